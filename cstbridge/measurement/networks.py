"""S-parameters on another grid, and without the fixture around them."""

from dataclasses import dataclass

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band, bands_where, list_bands
from cstbridge.core.brief import Brief
from cstbridge.core.errors import InputError
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import pretty
from cstbridge.readers.waves import renormalised

PASSIVE_GAIN = 1.01
"""A gain up to this is put down to noise."""

# Frequencies that agree this well are the same ones, written with fewer digits.
_SAME_FREQUENCY = 1e-8
_END_SLACK = 1e-6
_WIDEST_TURN = np.radians(60)
_NOTABLE_ERROR, _UNSAFE_ERROR = 1e-3, 2e-2


@dataclass(frozen=True, eq=False)
class Scattering(Brief):
    """`s` of shape (rows, ports, ports) at ascending `frequency` in Hz, referred to `z0` ohms."""

    name: str
    frequency: Reals
    s: Complexes
    z0: float = 50.0

    def parameter(self, row: int, column: int) -> Spectrum:
        """S21 for (2, 1)."""
        return Spectrum(self.frequency, self.s[:, row - 1, column - 1], f"S{row}{column}")


def largest_gain(s: Complexes) -> Reals:
    """The larger singular value of a two-port at each row. It is at most 1 if that is passive."""
    power = np.sum(np.abs(s) ** 2, axis=(1, 2))
    determinant = np.abs(s[:, 0, 0] * s[:, 1, 1] - s[:, 0, 1] * s[:, 1, 0])
    return np.asarray(np.sqrt((power + np.sqrt(np.maximum(power**2 - 4 * determinant**2, 0))) / 2))


def sign_jump(half: Scattering) -> float | None:
    """The first frequency in Hz at which S21 alone flips, between rows that are otherwise alike."""
    s21, steps = half.s[:, 1, 0], np.diff(half.frequency)
    if len(steps) < 3:
        return None
    kept, flipped = np.abs(s21[1:] - s21[:-1]), np.abs(s21[1:] + s21[:-1])
    smooth = np.median(kept) < 0.5 * np.median(flipped)
    # Across a band that was left out, the phase may well turn by half.
    jumps = smooth & (flipped < 0.25 * kept) & (steps < 1.5 * np.median(steps))
    return float(half.frequency[1:][jumps][0]) if jumps.any() else None


def aligned(network: Scattering, frequency: Reals, z0: float) -> tuple[Scattering, list[str]]:
    """The network at these frequencies and this reference, and any warning about that."""
    own, wanted = network.frequency, Band(float(frequency[0]), float(frequency[-1]))
    if wanted.low < own[0] * (1 - _END_SLACK) or wanted.high > own[-1] * (1 + _END_SLACK):
        raise InputError(
            f"{network.name} covers {Band(own[0], own[-1])}, not the whole band, {wanted}, and "
            "is never extrapolated. Narrow --band, or measure it over the whole band."
        )
    warnings: list[str] = []
    if len(own) == len(frequency) and np.allclose(own, frequency, _SAME_FREQUENCY, 0):
        s = network.s
    else:
        s, warnings = _interpolated(network, np.clip(frequency, own[0], own[-1]))
    if network.z0 != z0:
        s = renormalised(s, np.full(s.shape[:2], network.z0), z0)
    return Scattering(network.name, frequency, s, z0), warnings


def _interpolated(network: Scattering, frequency: Reals) -> tuple[Complexes, list[str]]:
    """Cubic splines. Their distance from splines of another degree estimates their error."""
    own, first, count = np.unique(network.frequency, return_index=True, return_counts=True)
    s = np.add.reduceat(network.s, first) / count[:, None, None]
    after = np.minimum(np.searchsorted(own, frequency * (1 - _SAME_FREQUENCY)), len(own) - 1)
    between = ~np.isclose(own[after], frequency, _SAME_FREQUENCY, 0)
    if not between.any():
        return s[after], []

    from scipy.interpolate import make_interp_spline

    degree = min(3, len(own) - 1)
    values, other = (
        make_interp_spline(own / own[-1], s, k)(frequency / own[-1])
        for k in (degree, 5 if len(own) > 5 else degree - 1)
    )
    error = (np.abs(values - other) / np.maximum(np.abs(values), 1)).max(axis=(1, 2))
    unsafe = error > _UNSAFE_ERROR
    if s.shape[1] == 2:
        unsafe |= np.abs(np.angle(s[after, 1, 0] * s[after - 1, 1, 0].conj())) > _WIDEST_TURN
    if (unsafe := unsafe & between).any():
        raise InputError(
            f"{network.name} is on other frequencies, and too coarse to interpolate at "
            f"{list_bands(bands_where(frequency, unsafe))}: it changes too much from point to "
            "point. Measure it with more points or the same sweep, or exclude that band."
        )
    rough = bands_where(frequency, between & (error > _NOTABLE_ERROR))
    warning = (
        f"{network.name} is interpolated, with an estimated error in S of up to "
        f"{error.max():.1g} at {list_bands(rough)}. The same sweep for all files avoids that."
    )
    return values, [warning] if rough else []


def deembedded(
    measured: Scattering, left: Scattering | None, right: Scattering | None = None
) -> Scattering:
    """What lies between two halves on the same rows, each with its port 1 at the analyser."""
    from skrf.network import connect_s, flip

    s = measured.s
    with np.errstate(all="ignore"):
        if left is not None:
            s = connect_s(_inverse(left), 1, s, 0)
        if right is not None:
            s = flip(connect_s(_inverse(right), 1, flip(s), 0))
    return Scattering(measured.name, measured.frequency, s, measured.z0)


def _inverse(half: Scattering) -> Complexes:
    """The two-port that undoes a half: S⁻¹ with its ports exchanged.

    scikit-rf's `inv` gives the same by way of T, and takes as long as the whole fit.
    """
    from skrf.network import flip

    (s11, s12), (s21, s22) = half.s.transpose(1, 2, 0)
    dead = np.minimum(np.abs(s21 * s12), np.abs(s11 * s22 - s21 * s12)) < 1e-14
    if dead.any():
        raise InputError(
            f"{half.name} cannot be removed at {pretty(half.frequency[dead][0], 'Hz')} "
            f"({dead.sum():,} of {dead.size:,} points): it does not transmit both ways there. A "
            "fixture needs all four S-parameters; `cstbridge fixture` makes them."
        )
    return np.asarray(flip(np.linalg.inv(half.s)))
