"""The field about which a pass up and a pass down are mirror images of each other.

Reversing the field and its history leaves the impedance as it was, so Z_up(c + x) = Z_down(c - x).
Hysteresis moves the two passes apart by equal amounts, and a stray field moves their centre c.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import Akima1DInterpolator
from scipy.optimize import brentq

from cstbridge.core.arrays import Complexes, Reals

FEWEST_ON_A_SIDE = 4

_COMPONENTS = 3
_TRIALS = 81
_LEAST_ROUGHNESS = 0.1  # of the mean, so that no few points get all the weight
_JACKKNIFE_GROUPS = 16
_WORST_MISMATCH, _HARMLESS_MISMATCH = 0.4, 0.03


@dataclass(frozen=True, eq=False)
class Pass:
    """Real `values[point, component]` at each ascending `field` in A/m."""

    field: Reals
    values: Reals

    @cached_property
    def curve(self) -> Akima1DInterpolator:
        """It follows a peak better than straight lines do, and does not ring at a jump."""
        return Akima1DInterpolator(self.field, self.values)

    @cached_property
    def slope(self) -> Reals:
        """At the inner points, from their neighbours, so that it shares no noise with them."""
        return np.asarray(
            (self.values[2:] - self.values[:-2]) / (self.field[2:] - self.field[:-2])[:, None]
        )

    @cached_property
    def roughness(self) -> Reals:
        """The square of each inner point's distance from the chord of its neighbours."""
        chord = self.values[:-2] + self.slope * np.diff(self.field)[:-1, None]
        return np.asarray(np.sum((self.values[1:-1] - chord) ** 2, axis=1))

    def without(self, group: int, groups: int) -> "Pass":
        """With every `groups`-th inner point left out."""
        rows = np.arange(1 + group, len(self.field) - 1, groups)
        return Pass(np.delete(self.field, rows), np.delete(self.values, rows, axis=0))


Loop = tuple[Pass, Pass]


@dataclass(frozen=True)
class Centre:
    """The `field` in A/m with its standard error, or else the `reason` why there is none.

    `mismatch` is the RMS difference of the mirrored passes, over the RMS variation along them.
    """

    field: float | None = None
    stderr: float | None = None
    mismatch: float | None = None
    reason: str = ""


def loop_of(up: tuple[Reals, Complexes], down: tuple[Reals, Complexes]) -> Loop | None:
    """Two passes of (fields, spectra), reduced to the few ways in which the spectra vary most."""
    spectra = np.vstack([up[1], down[1]])
    spectra = spectra[:, np.isfinite(spectra).all(axis=0) & spectra.all(axis=0)]
    if not spectra.size:
        return None
    relative = np.log(spectra / spectra[0])
    relative -= relative.mean(axis=0)
    parts = np.hstack([relative.real, relative.imag])
    values = parts @ np.linalg.svd(parts, full_matrices=False)[2][:_COMPONENTS].T
    return Pass(up[0], values[: len(up[0])]), Pass(down[0], values[len(up[0]) :])


def centre_of(loops: Sequence[Loop]) -> Centre:
    """The one centre of these loops. Each pass has `FEWEST_ON_A_SIDE` points either side of 0."""
    fields = np.unique(np.concatenate([each.field for loop in loops for each in loop]))
    reach = min(min(-each.field[0], each.field[-1]) for loop in loops for each in loop)
    # A single peak is symmetric too, so the centre must leave much of both sides to compare.
    near = np.concatenate([[-reach / 2], fields[np.abs(fields) < reach / 2], [reach / 2]])
    trials = np.quantile(near, np.linspace(0, 1, _TRIALS))
    start = float(min(trials, key=lambda centre: _mismatch(loops, centre)[0]))
    step = float(np.diff(trials).min()) + 1e-6 * reach
    found = _refined(loops, start, step, reach / 2)
    mismatch, roughness = _mismatch(loops, start if found is None else found)
    if min(mismatch, roughness) > _WORST_MISMATCH:
        reason = "the steps are too coarse, or the field changes the impedance by too little"
        return Centre(mismatch=mismatch if np.isfinite(mismatch) else None, reason=reason)
    if found is None or mismatch > min(max(roughness, _HARMLESS_MISMATCH), _WORST_MISMATCH):
        reason = (
            "the passes up and down are not mirror images about any field near zero. The sweep may "
            "not saturate the sample on both sides, or a bias current may make it asymmetric"
        )
        return Centre(mismatch=mismatch, reason=reason)
    stderr = _jackknife(loops, found, step, reach / 2)
    if not np.isfinite(stderr):
        return Centre(mismatch=mismatch, reason="it depends on single points. Take smaller steps")
    return Centre(found, stderr, mismatch)


def _compared(loops: Sequence[Loop], centre: float) -> Iterator[tuple[Pass, Pass, Reals]]:
    """Each pass, its partner, and where in the partner its inner points have their images."""
    for loop in loops:
        for own, other in (loop, loop[::-1]):
            yield own, other, 2 * centre - own.field[1:-1]


def _weights(own: Pass, other: Pass, images: Reals) -> Reals:
    """A point counts less at a jump or a corner, where interpolation fails."""
    rough = own.roughness + np.interp(images, other.field[1:-1], other.roughness)
    inside = (other.field[0] < images) & (images < other.field[-1])
    weights = inside / (rough + _LEAST_ROUGHNESS * rough.mean() + 1e-30)
    return np.asarray(weights / (weights.sum() or 1.0))


def _residual(own: Pass, other: Pass, images: Reals, weights: Reals) -> Reals:
    """Less its mean: images lie half a loop apart in time, so a steady drift adds alike to all."""
    residual = own.values[1:-1] - other.curve(np.clip(images, *other.field[[0, -1]]))
    return np.asarray(residual - weights @ residual)


def _mismatch(loops: Sequence[Loop], centre: float) -> tuple[float, float]:
    """The RMS residual, and the most that noise and steps explain, over the RMS variation."""
    sums = np.zeros(3)
    for own, other, images in _compared(loops, centre):
        weights, values = _weights(own, other, images), own.values[1:-1]
        residual = np.sum(_residual(own, other, images, weights) ** 2, axis=1)
        # A straight line has no centre, and is all that drift makes of a sample that is inert.
        root = np.sqrt(weights)[:, None]
        line = root * np.vander(own.field[1:-1] / np.ptp(own.field), 2)
        curved = root * values - line @ np.linalg.lstsq(line, root * values)[0]
        sums += [weights @ residual, 4 * weights @ own.roughness, np.sum(curved**2)]
    if sums[2] < 1e-18:
        return np.inf, np.inf
    return float(np.sqrt(sums[0] / sums[2])), float(np.sqrt(sums[1] / sums[2]))


def _refined(loops: Sequence[Loop], start: float, step: float, limit: float) -> float | None:
    """The centre near `start` at which the residuals are orthogonal to the slopes.

    Least squares would favour the centres whose images fall between points, since interpolation
    averages the noise there.
    """
    weights = [_weights(*each) for each in _compared(loops, start)]

    def score(centre: float) -> float:
        total = 0.0
        for (own, other, images), weight in zip(_compared(loops, centre), weights, strict=True):
            total += weight @ np.sum(_residual(own, other, images, weight) * own.slope, axis=1)
        return total

    while abs(start) + step <= 1.5 * limit:
        if score(start - step) < 0 < score(start + step):
            found = float(brentq(score, start - step, start + step, xtol=1e-9 * limit))
            return found if abs(found) < limit else None
        step *= 2
    return None


def _jackknife(loops: Sequence[Loop], found: float, step: float, limit: float) -> float:
    """The standard error from leaving out fields. It holds the error of interpolation too.

    The frequencies of one spectrum share their errors, so they are not counted as independent.
    """
    variance = 0.0
    groups = min(_JACKKNIFE_GROUPS, *(len(each.field) - 2 for loop in loops for each in loop))
    for side in (0, 1):
        centres = []
        for group in range(groups):
            fewer = [(loop[side].without(group, groups), loop[1 - side]) for loop in loops]
            centres.append(_refined(fewer, found, step, limit))
        variance += (groups - 1) * np.var(np.array(centres, float))
    return float(np.sqrt(variance))
