"""The uniform layer that reflects and transmits as the wires in a slab do."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cstbridge.composite.model.geometry import Slab
from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.constants import C0

_STAGES, _STEPS = 8, 40
_SAME_RESIDUAL = 1e-4


@dataclass(frozen=True)
class Layer:
    """The part of a `slab` from z = `front` to z = `back` [m]. The rest of the slab is host.

    It `is_sheet` if the wires lie in a thinner part still, as those of a lattice do.
    """

    slab: Slab
    front: float
    back: float
    is_sheet: bool = False

    @classmethod
    def around(cls, slab: Slab, lowest: float, highest: float, least: float) -> "Layer":
        """The layer of wires between two heights, but at `least` this thick for a solver's mesh."""
        thickness = max(highest - lowest, least)
        front = min(max((lowest + highest - thickness) / 2, 0.0), slab.thickness - thickness)
        return cls(
            slab,
            float(f"{front:.12g}"),
            float(f"{front + thickness:.12g}"),
            highest - lowest < least,
        )

    def response(self, frequency: Reals | float, eps: Complexes | complex) -> Complexes:
        """R at z = 0 and T at the back of the slab, along a new last axis."""
        k0, host = 2 * np.pi * frequency / C0, complex(self.slab.permittivity)
        behind = 0.0 if self.slab.metal else 1.0
        electric: Complexes = np.asarray(behind + 0j)
        magnetic: Complexes = np.asarray(1 + 0j)  # Times the impedance of free space.
        for medium, thickness in (
            (host, self.slab.thickness - self.back),
            (eps, self.back - self.front),
            (host, self.front),
        ):
            phase = k0 * thickness * np.sqrt(medium + 0j)
            cosine, series = np.cos(phase), 1j * k0 * thickness * np.sinc(phase / np.pi)
            electric, magnetic = (
                cosine * electric + series * magnetic,
                cosine * magnetic + series * medium * electric,
            )
        incident = (electric + magnetic) / 2
        return np.stack([electric / incident - 1, behind / incident], axis=-1)

    def miss(self, frequency: Reals, eps: Complexes, response: Complexes) -> Reals:
        """The larger of the errors in R and in T."""
        return np.asarray(np.abs(self.response(frequency, eps) - response).max(axis=-1))

    def permittivity(self, frequency: Reals, response: Complexes) -> Complexes:
        """The eps[condition, frequency] that best gives `response[condition, frequency, (R, T)]`.

        A thick layer has several, so each frequency keeps to the branch of the one below it, unless
        the branch that starts at the host is closer. A sheet's eps goes through a pole instead.
        """
        eps = np.full(response.shape[:2], complex(self.slab.permittivity))
        bare = self.response(frequency, eps)
        for share in np.arange(1, _STAGES + 1) / _STAGES:
            eps, residual = self._descend(frequency, eps, bare + share * (response - bare))
        if self.is_sheet:
            return eps
        k0d = 2 * np.pi * frequency / C0 * (self.back - self.front)
        order = np.argsort(frequency)
        for below, point in pairwise(order):
            # While the layer is thin against the wavelength in it, there is no other branch.
            if np.abs(eps[:, [below, point]]).max() * k0d[point] ** 2 > 1:
                other, left = self._descend(frequency[point], eps[:, below], response[:, point])
                keeps = left <= residual[:, point] + _SAME_RESIDUAL
                eps[keeps, point] = other[keeps]
        return eps

    def _descend(
        self, frequency: Reals | float, eps: Complexes, wanted: Complexes
    ) -> tuple[Complexes, Reals]:
        """Gauss-Newton steps for every value at once, and the residual that they leave."""
        # The change of eps that makes the layer one radian thick.
        unit = (2 * np.pi * frequency / C0 * (self.back - self.front)) ** -2.0
        damping = np.ones(eps.shape)
        residual = wanted - self.response(frequency, eps)
        for _ in range(_STEPS):
            nudge = 1e-6 * (np.abs(eps) + np.sqrt(unit))
            slope = self.response(frequency, eps + nudge) - self.response(frequency, eps - nudge)
            slope /= 2 * nudge[..., None]
            step = np.vecdot(slope, residual) / (np.vecdot(slope, slope).real + 1e-300)
            reach = np.sqrt(unit * (np.abs(eps) + unit))
            step *= damping * reach / np.maximum(np.abs(step), reach)
            if np.all(np.abs(step) < 1e-9 * np.abs(eps)):
                break
            after = wanted - self.response(frequency, eps + step)
            gains = np.linalg.norm(after, axis=-1) < np.linalg.norm(residual, axis=-1)
            eps, residual = eps + gains * step, np.where(gains[..., None], after, residual)
            damping = np.where(gains, np.minimum(2 * damping, 1), damping / 8)
        return eps, np.linalg.norm(residual, axis=-1)
