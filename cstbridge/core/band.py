"""Ranges of frequency, and sweeps over a range."""

from collections.abc import Iterable, Sized
from typing import NamedTuple

import numpy as np

from cstbridge.core.arrays import Mask, Reals
from cstbridge.core.errors import InputError, require_number
from cstbridge.core.limits import MAX_SWEEP_POINTS, require_within
from cstbridge.core.units import pretty

Range = tuple[float | None, float | None]
"""(low, high) in SI. None leaves that end open."""


def require_range(ends: Range) -> Range:
    """Refuse anything but two numbers or None, such as the command line's "1GHz:3GHz"."""
    if isinstance(ends, str) or not isinstance(ends, Sized) or len(ends) != 2:
        raise InputError(f"A range is (low, high) in SI, as in (1e6, 15e9), not {repr(ends)[:40]}.")
    for end in ends:
        if end is not None:
            require_number("end of a range", end)
    return ends


class Band(NamedTuple):
    """A frequency range that includes its ends.

    Attributes
    ----------
    low, high : float
        The lowest and highest frequency [Hz].
    """

    low: float
    high: float

    @classmethod
    def of(cls, ends: Range | None) -> "Band":
        """The band between two ends, either of which may be open."""
        low, high = require_range(ends or (None, None))
        band = cls(0.0 if low is None else low, np.inf if high is None else high)
        if not 0 <= band.low <= band.high:
            raise InputError(
                f"The band {band} is empty or negative. Give the lower frequency first."
            )
        return band

    def contains(self, frequency: Reals) -> Mask:
        """Which frequencies lie inside. An end counts even if a change of unit rounded it."""
        return (frequency >= self.low * (1 - 1e-12)) & (frequency <= self.high * (1 + 1e-12))

    def __str__(self) -> str:
        if self.high == np.inf:
            return f"{pretty(self.low, 'Hz')} and up"
        if self.low == self.high:
            return pretty(self.low, "Hz")
        return f"{pretty(self.low, 'Hz')} to {pretty(self.high, 'Hz')}"


def kept_rows(frequency: Reals, band: Range | None, exclude: Iterable[Range] = ()) -> Mask:
    """Which frequencies lie in the band and in none of the excluded ranges."""
    keep = Band.of(band).contains(frequency)
    for gap in exclude:
        keep &= ~Band.of(gap).contains(frequency)
    return keep


def bands_where(frequency: Reals, flagged: Mask, most: int = 4) -> tuple[Band, ...]:
    """The runs of flagged rows, with the narrowest gaps closed until at most `most` are left."""
    rows = np.flatnonzero(flagged)
    if not rows.size:
        return ()
    gaps = np.diff(rows)
    widest = np.argsort(-gaps, kind="stable")[: most - 1]
    breaks = np.sort(widest[gaps[widest] > 1 + len(frequency) // 200])
    runs = np.split(rows, breaks + 1)
    return tuple(Band(float(frequency[run[0]]), float(frequency[run[-1]])) for run in runs)


def list_bands(bands: Iterable[Band]) -> str:
    """Bands as they read in a sentence."""
    return ", ".join(map(str, bands))


def sweep(ends: Range, points: int, name: str, *, log: bool = False) -> Reals:
    """`points` values from one end of a range to the other. `name` is the option, for messages."""
    low, high = require_range(ends)
    if low is None or high is None:
        raise InputError(f"A sweep needs both ends of {name}, as LO:HI.")
    if points < 2 or low == high:
        raise InputError(f"A sweep of {name} needs two different ends and --points of 2 or more.")
    require_within("points in a sweep", points, MAX_SWEEP_POINTS, "Lower --points.")
    if log and min(low, high) <= 0:
        raise InputError(f"A logarithmic sweep needs both ends of {name} above zero.")
    return np.geomspace(low, high, points) if log else np.linspace(low, high, points)
