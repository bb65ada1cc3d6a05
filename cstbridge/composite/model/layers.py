"""Plane waves in a slab: what its faces reflect, and what leaves it.

A wave has the tangential wave vector g, and varies as exp(∓γz) with γ² = g² − k².
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from cstbridge.composite.model.geometry import Slab, wavenumber
from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.constants import C0, ETA0

TE, TM = 0, 1

# A wave counts as guided if the faces return this many times the field that it began with.
_GUIDED = 5

# exp(−γz) decays from the front face, and exp(−γ(D − z)) from the back. These are their slopes.
_SLOPES = np.array([-1.0, 1.0])


def _decay(g: Reals, k: complex) -> Complexes:
    """γ of a wave that decays or travels outward. One that grazes is moved aside by 5 in 10⁹."""
    square, least = g**2 - complex(k) ** 2, 1e-8 * abs(k) ** 2
    square = np.where(abs(square) < least, least, square)
    return np.asarray(np.sqrt(square.real + 1j * abs(square.imag)))


class Waves:
    """The waves of a `slab` at one frequency, for a flat array of |g|."""

    def __init__(self, slab: Slab, frequency: float, g: Reals) -> None:
        self.slab, self.g = slab, g
        self.k, self.k0 = wavenumber(slab, frequency), 2 * math.pi * frequency / C0
        self.gamma, self.in_air = _decay(g, self.k), _decay(g, self.k0)
        host = np.array([self.gamma, slab.permittivity * self.in_air])
        air = np.array([self.in_air, self.gamma])
        # The reflection of tangential E from inside, as [polarisation, g].
        self.front = (host - air) / (host + air)
        self.back = -np.ones_like(self.front) if slab.metal else self.front
        self.across = np.exp(-self.gamma * slab.thickness)
        self.echoes = 1 / (1 - self.front * self.back * self.across**2)

    def from_faces(self, z: Reals) -> Complexes:
        """[g, face, z]: the waves that are 1 at the front face and at the back."""
        return np.asarray(np.exp(-self.gamma[:, None, None] * [z, self.slab.thickness - z]))

    def _bounces(self) -> Complexes:
        """[polarisation, g, face, face]: from a wave that meets one face to one that leaves one."""
        both = self.front * self.back * self.across
        bounces = self.echoes * np.array([[self.front, both], [both, self.back]])
        return np.asarray(np.moveaxis(bounces, (0, 1), (2, 3)))

    def reflected(self, z: Reals, guided_apart: bool = False) -> dict[str, Complexes]:
        """The faces' share of the kernels, as [g, z of the field, z of the source].

        The keys name what a kernel joins: q is the charge I′, t the current along the faces and
        z the current across them. The kernels of currents hold their factor −k².

        Near a guided TE wave, huge terms in q and t cancel to more digits than a grid keeps. With
        `guided_apart` such a wave is in nn alone, which joins the currents normal to g.
        """
        te, tm = self._bounces()
        k2, gamma, waves = self.k**2, self.gamma[:, None, None], self.from_faces(z)
        if guided_apart:
            strength = abs(np.sum(waves * (te @ waves), axis=1)).max(axis=1)
            guided = te * ((strength > _GUIDED) & (self.g > 0))[:, None, None]
            te = te - guided
        # At g = 0 the wave has no field across the faces, and does not see the charge.
        over_g2 = np.divide(1, self.g**2, out=np.zeros(len(self.g)), where=self.g > 0)[
            :, None, None
        ]
        weights = {
            "tt": -k2 * te,
            "qq": (gamma**2 * tm + k2 * te) * over_g2,
            "qz": k2 * gamma * (te - tm) * over_g2 * _SLOPES,
            "zz": k2 * (k2 * tm + gamma**2 * te) * over_g2 * np.outer(_SLOPES, _SLOPES),
        }
        if guided_apart:
            weights["nn"] = -k2 * guided
        return {key: waves.mT @ (each / (2 * gamma)) @ waves for key, each in weights.items()}

    def leaving(self, direction: Reals, currents: Complexes) -> Complexes:
        """Tangential E just outside, as [face, polarisation, g].

        `direction[g, axis]` is the unit vector of g, and `currents[axis, g, face]` is ∫ J times
        the wave `from_faces` times exp(ig·ρ), for each unit of area.
        """
        (x, y), gamma, g = direction.T[..., None], self.gamma[:, None], self.g[:, None]
        along, normal = x * currents[0] + y * currents[1], x * currents[1] - y * currents[0]
        te = -1j * normal / gamma
        tm = (1j * gamma * along + _SLOPES * g * currents[2]) / self.k**2
        forward, backward = np.moveaxis(self.k0 * ETA0 / 2 * np.array([te, tm]), 2, 0)
        front = (1 + self.front) * (forward + self.back * self.across * backward)
        back = (1 + self.back) * (backward + self.front * self.across * forward)
        return np.asarray(self.echoes * np.array([front, back]))

    def power(self, fields: Complexes) -> Reals:
        """The share of the incident power in each of the fields that `leaving` gives."""
        admittance = np.array([self.in_air / (1j * self.k0), 1j * self.k0 / self.in_air])
        return np.asarray(abs(fields) ** 2 * admittance.real)


def incident(slab: Slab, frequency: float, z: Reals) -> Complexes:
    """E_x inside the slab without its wires, for 1 V/m that arrives at z = 0."""
    k, index = wavenumber(slab, frequency), cmath.sqrt(slab.permittivity)
    front = (index - 1) / (index + 1)
    echo = (-1 if slab.metal else front) * cmath.exp(-1j * k * slab.thickness)
    entering = (1 - front) / (1 - front * echo * cmath.exp(-1j * k * slab.thickness))
    return np.asarray(
        entering * (np.exp(-1j * k * z) + echo * np.exp(-1j * k * (slab.thickness - z)))
    )


def bare_slab(slab: Slab, frequency: float) -> tuple[complex, complex]:
    """R and T of the slab without wires."""
    front, back = incident(slab, frequency, np.array([0, slab.thickness]))
    return complex(front - 1), 0j if slab.metal else complex(back)


class Image(NamedTuple):
    """A static image at `sign` z + `offset`, with the weights of its charge and of its current."""

    sign: float
    offset: float
    charge: complex
    current: float


ITSELF = Image(1.0, 0.0, 1.0, 1.0)


def images(slab: Slab, reach: float, least: float) -> list[Image]:
    """The wire itself, then its images that may lie within `reach` and weigh more than `least`."""
    front = (slab.permittivity - 1) / (slab.permittivity + 1)
    front = front if complex(front).imag else front.real
    back, period = -1.0 if slab.metal else front, 2 * slab.thickness
    found = [ITSELF]
    for n in range(math.ceil(reach / period)):
        weight = (front * back) ** n
        if abs(weight) < least:
            break
        # A dielectric face has no image of a current, and a metal one has only the first.
        current = -1.0 if slab.metal and n == 0 else 0.0
        found += [
            Image(-1.0, -n * period, weight * front, 0.0),
            Image(-1.0, (n + 1) * period, weight * back, current),
            Image(1.0, (n + 1) * period, weight * front * back, 0.0),
            Image(1.0, -(n + 1) * period, weight * front * back, 0.0),
        ]
    return [image for image in found if abs(image.charge) >= least]
