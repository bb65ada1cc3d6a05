"""The two-port of one half of a fixture, from its reflection with three standards at its end."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cstbridge.core.arrays import Complexes, Mask, Reals
from cstbridge.core.errors import InputError
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import pretty
from cstbridge.measurement.networks import largest_gain
from cstbridge.measurement.phase import group_delay, unwrapped_phase

STANDARDS = ("short", "open", "load")

LEAST_SEPARATION = 0.1
"""Reflections closer than this magnify the noise over ten times as much as ideal ones do."""

_PAIRS = tuple(itertools.combinations(range(3), 2))
_ALIKE = 0.03
_CLEARLY_ACTIVE = 1.3
_FEWEST_ROWS_TO_EXTRAPOLATE = 8
_SURE_PHASE = math.pi / 4


@dataclass(frozen=True, eq=False)
class Half:
    """A reciprocal two-port `s` of shape (rows, 2, 2), with port 1 at the analyser.

    `phase_at_dc` is where the phase of S21² extrapolates to, within a half turn, and `phase_doubt`
    how far off that may be, in radians. A line gives 0. `separation` is the least distance between
    two of the three reflections at each row. `coarse` marks rows where the phase leaps.
    """

    s: Complexes
    phase_at_dc: float
    phase_doubt: float
    separation: Reals
    coarse: Mask

    @property
    def is_active(self) -> bool:
        """Whether it has clear gain over most of the band."""
        return bool(np.median(largest_gain(self.s)) > _CLEARLY_ACTIVE)

    @property
    def is_inverted(self) -> bool:
        """Whether S21² is surely negative at DC, as a short taken for the open makes it."""
        return abs(self.phase_at_dc) > max(3 * _SURE_PHASE, 2 * (_SURE_PHASE + self.phase_doubt))

    @property
    def sign_is_sure(self) -> bool:
        """Whether the phase extrapolates near enough to 0 to settle the sign of S21."""
        return abs(self.phase_at_dc) + self.phase_doubt < 2 * _SURE_PHASE


def solve_half(frequency: Reals, measured: Complexes, true: Complexes) -> Half:
    """Solve x + M G y + G z = M at each row, for `measured` M and `true` G of shape (rows, 3).

    Then S11 = x, S22 = y and S21 = S12 = ±sqrt(z + xy). The root is the continuous one whose
    phase extrapolates to 0 at DC.
    """
    separation = np.minimum(_distances(measured).min(axis=0), _distances(true).min(axis=0))
    matrix = np.stack([np.ones_like(measured), measured * true, true], axis=-1)
    singular = (separation < 1e-12) | (np.abs(np.linalg.det(matrix)) < 1e-14)
    if singular.any():
        raise InputError(
            "The three standards do not determine the fixture at "
            f"{pretty(frequency[singular][0], 'Hz')} ({singular.sum():,} of {singular.size:,} "
            "points): two of them are equal there. Measure them again, or exclude those points "
            "with --band."
        )
    x, y, z = np.linalg.solve(matrix, measured[..., None])[..., 0].T
    product = Spectrum(frequency, z + x * y, "S21")
    phase = unwrapped_phase(product)
    at_dc, doubt = _extrapolated(frequency, phase)
    turns = 2 * np.pi * np.round(at_dc / (2 * np.pi))
    s21 = np.sqrt(np.abs(product.values)) * np.exp(0.5j * (phase - turns))
    level = phase + 2 * np.pi * frequency * group_delay(product)
    coarse = np.abs(np.diff(level, prepend=level[0])) > 2 * _SURE_PHASE
    s = np.stack([x, s21, s21, y], axis=-1).reshape(-1, 2, 2)
    return Half(s, float(at_dc - turns), doubt, separation, coarse)


def require_right_standards(
    frequency: Reals, measured: Complexes, true: Complexes, names: Sequence[str]
) -> None:
    """Refuse a standard that is given twice, or files that make sense only in another order."""
    for values, what in ((measured, "measurement"), (true, "definition")):
        distances = np.median(_distances(values), axis=1)
        if distances.min() <= _ALIKE * distances.max():
            first, second = _PAIRS[int(np.argmin(distances))]
            files = f" ({names[first]}, {names[second]})" if values is measured else ""
            raise InputError(
                f"The {STANDARDS[first]} and the {STANDARDS[second]} have the same {what}{files}: "
                "one standard is given twice. Three different ones are needed."
            )
    given = solve_half(frequency, measured, true)
    if not (given.is_active or given.is_inverted):
        return
    orders = list(itertools.permutations(range(3)))[1:]
    halves = {order: solve_half(frequency, measured[:, order], true) for order in orders}
    passive = [order for order, half in halves.items() if not (half.is_active or half.is_inverted)]
    if not passive:
        return
    order = min(passive, key=lambda order: abs(halves[order].phase_at_dc))
    moved = [f"--{STANDARDS[place]}" for place in range(3) if order[place] != place]
    symptom = "has gain" if given.is_active else "turns a short into an open at DC"
    listed = f"{', '.join(moved[:-1])} and {moved[-1]}"
    right = " ".join(f"--{each} {names[row]}" for each, row in zip(STANDARDS, order, strict=True))
    raise InputError(
        f"The files of {listed} seem to be swapped: as given, the fixture {symptom}. "
        f"It is a passive line with {right}."
    )


def _distances(reflections: Complexes) -> Reals:
    return np.array([np.abs(reflections[:, i] - reflections[:, j]) for i, j in _PAIRS])


def _extrapolated(frequency: Reals, phase: Reals) -> tuple[float, float]:
    """The phase at DC and its doubt, from a stretch that is longer than the way down to DC."""
    near = frequency <= 3 * frequency[0]
    near[:_FEWEST_ROWS_TO_EXTRAPOLATE] = True
    omega, phase = 2 * np.pi * frequency[near], phase[near]
    if not np.ptp(omega):
        return float(phase[0]), np.pi
    level = phase - omega * np.polyfit(omega - omega.mean(), phase, 1)[0]
    # Ripple does not average out as noise does, so the count of rows earns nothing here.
    return float(level.mean()), float(level.std() * np.hypot(1, omega.mean() / omega.std()))
