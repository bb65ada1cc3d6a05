"""The delay along a wire in series, from the delays at which its impedance is physical.

With S21' = S21 exp(+iωt) of phase φ, Z = 2 z0 (1 - S21')/S21' has Re Z >= 0 where
cos φ >= |S21|, and Im Z <= 0 where φ >= 0. So each row allows a range of φ.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from cstbridge.core.arrays import Mask, Reals
from cstbridge.core.errors import InputError
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import pretty
from cstbridge.measurement.phase import (
    advanced,
    group_delay,
    phase_line,
    runs_of,
    spike_rows,
    without_spikes,
)

MOST_ACTIVE_SHARE = 0.01
_MOST_WRONG_REACTANCE_SHARE = 0.1
_STEPS_PER_TURN = 720
_MOST_TURNS = 6
_MOST_ROWS = 2000
_FEWEST_ROWS = 4
_CLEAR_CHANGE = 1.15
_STRETCHES, _LEAST_PEAK = 32, 0.3
_WIDE = 15e-12


@dataclass(frozen=True)
class Delay:
    """An electrical delay that is removed from a measurement.

    Attributes
    ----------
    value : float
        The delay [s].
    low, high : float
        The range that it may lie in [s].
    method : {"none", "given", "auto", "common"}
        Where it came from. A "common" delay is shared by several files.
    phase_slope : float or None
        The first estimate of Uddin et al., from a line through the unwrapped phase [s].
    """

    value: float = 0.0
    low: float = 0.0
    high: float = 0.0
    method: Literal["none", "given", "auto", "common"] = "none"
    phase_slope: float | None = None
    warnings: tuple[str, ...] = ()

    def document(self) -> dict[str, Any]:
        """The `delay` entry of JSON."""
        return {
            "value_s": self.value,
            "low_s": self.low,
            "high_s": self.high,
            "method": self.method,
            "phase_slope_s": self.phase_slope,
        }

    def __str__(self) -> str:
        ends = f" ({picoseconds(self.low)} to {picoseconds(self.high)})"
        return picoseconds(self.value) + (ends if self.low < self.high else "")


def picoseconds(time: float) -> str:
    """`73.8 ps`."""
    return f"{round(time * 1e12, 2) + 0:.4g} ps" if abs(time) < 1e-9 else pretty(time, "s")


def slope_delay(wave: Spectrum) -> float | None:
    """The paper's figure: the delay in s of a line through the unwrapped phase, without spikes."""
    calm = without_spikes(wave)
    return phase_line(calm)[0] if np.ptp(calm.frequency) else None


def find_delay(s21: Spectrum) -> Delay | None:
    """The middle and the ends of the window of allowed delays, or None if no delay is allowed."""
    s21 = without_spikes(s21)
    if len(s21.merged()) < _FEWEST_ROWS:
        raise InputError(
            f"--delay auto needs {_FEWEST_ROWS} frequencies or more. Widen --band, or give the "
            "delay, as in --delay 78ps."
        )
    slope, centre = phase_line(s21)[0], group_delay(s21)
    peak = _loss_peak(s21)
    delays, passive, capacitive, inductive = _scan(s21, centre, peak)
    if not passive.any():
        return None

    trend = "falls" if peak else _loss_trend(s21)
    resonant = trend == "falls" and bool((passive & capacitive).any())
    allowed = passive & capacitive if resonant else passive
    likely = allowed & inductive if trend == "rises" and (allowed & inductive).any() else allowed
    middles = [float(delays[run].mean()) for run in runs_of(likely)]
    value = min(middles, key=lambda middle: abs(middle - centre))
    low, high = delays[allowed][[0, -1]].tolist()
    return Delay(value, low, high, "auto", slope, _doubts(low, high, middles, resonant))


def _doubts(low: float, high: float, middles: list[float], resonant: bool) -> tuple[str, ...]:
    ends = f"{picoseconds(low)} to {picoseconds(high)}"
    warnings = []
    if not resonant:
        warnings.append(
            f"The delay is poorly determined: only passivity limits it, to the wide range {ends}. "
            "A narrower range needs the negative reactance above a magnetic resonance, but this "
            "band does not include one, or the wire is a plain metal. Widen --band, or give "
            "--delay."
        )
    elif high - low > _WIDE:
        warnings.append(
            f"The band is too narrow to determine the delay: its range is wide, {ends}. The "
            "estimate also assumes that the upper half of the band lies above the magnetic "
            "resonance. Widen --band, or give --delay."
        )
    if len(middles) > 1:
        warnings.append(
            f"The band starts too high to unwrap the phase: {len(middles)} separate delays fit, "
            f"from {picoseconds(middles[0])} to {picoseconds(middles[-1])}. The one nearest the "
            "slope of the phase is taken. Start --band lower, or give --delay."
        )
    if high < -_WIDE:
        warnings.append(
            f"The delay is negative, {ends}, which is not physical. Too much delay was removed "
            "before, or the data use exp(-i omega t) and need --conjugate."
        )
    return tuple(warnings)


def active_spikes(s21: Spectrum, delay: float) -> list[slice]:
    """The spikes that no passive part can give at this delay. A sharp resonance is not one."""
    values = advanced(s21, delay).values
    size = np.abs(values)
    active = values.real - size**2 < -0.05 * size
    return [run for run in spike_rows(s21) if active[run].any()]


def _scan(s21: Spectrum, centre: float, peak: float | None) -> tuple[Reals, Mask, Mask, Mask]:
    """Trial delays, and at which Z is passive, capacitive above mid-band and inductive below.

    A `peak` of the loss in the upper half of the band takes the place of the middle.
    """
    low, high = s21.band
    # A passive phase moves by half a turn at most, which bounds the error of the group delay.
    steps = int(_STEPS_PER_TURN * min(high / (high - low), _MOST_TURNS))
    offsets = np.arange(-steps, steps + 1) / (_STEPS_PER_TURN * high)
    rows = np.linspace(0, len(s21) - 1, min(len(s21), _MOST_ROWS)).astype(int)
    frequency, values = s21.frequency[rows], advanced(s21, centre).values[rows]
    start = (np.angle(values) / (2 * np.pi)).astype(np.float32)
    limit = np.where(np.abs(values) <= 1, np.arccos(np.minimum(np.abs(values), 1)), -1)
    limit = (limit / (2 * np.pi)).astype(np.float32)
    middle = int(np.searchsorted(frequency, max((low + high) / 2, peak or 0)))
    shares = []
    for block in np.array_split(offsets, len(offsets) // 64):
        turns = start + np.outer(block.astype(np.float32), frequency.astype(np.float32))
        turns -= np.rint(turns)
        wrong = (np.abs(turns) > limit, turns[:, middle:] < 0, turns[:, :middle] > 0)
        shares.append([np.count_nonzero(each, axis=1) / each.shape[1] for each in wrong])
    active, inductive, capacitive = np.concatenate(shares, axis=1)
    return (
        centre + offsets,
        active <= MOST_ACTIVE_SHARE,
        inductive <= _MOST_WRONG_REACTANCE_SHARE,
        capacitive <= _MOST_WRONG_REACTANCE_SHARE,
    )


def _loss_peak(s21: Spectrum) -> float | None:
    """Where the loss first peaks, in Hz, if it clearly falls again: the magnetic resonance.

    What the loss does further up says nothing, as standing waves and ripple lift it again.
    """
    loss = 1 / np.maximum(np.abs(s21.values), 1e-300) - 1
    edges = np.linspace(*s21.band, _STRETCHES + 1)
    stretch = np.digitize(s21.frequency, edges[1:-1])
    filled = np.unique(stretch)
    medians = np.array([np.median(loss[stretch == n]) for n in filled])
    highest = np.maximum.accumulate(medians)
    has_fallen = (_CLEAR_CHANGE * medians < highest) & (highest > _LEAST_PEAK)
    if not has_fallen.any():
        return None
    return float(edges[filled[medians[: has_fallen.argmax()].argmax()] + 1])


def _loss_trend(s21: Spectrum) -> Literal["rises", "falls", "flat"]:
    """What the loss, which no delay changes, does above mid-band. It falls past a resonance."""
    loss = 1 / np.maximum(np.abs(s21.values), 1e-300) - 1
    eighth = np.digitize(s21.frequency, np.linspace(*s21.band, 9)[1:-1])
    lower, upper = (
        [np.median(loss[eighth == n]) for n in half if n in eighth]
        for half in (range(4), range(4, 8))
    )
    if max(upper) > _CLEAR_CHANGE * max(lower):
        return "rises"
    return "falls" if _CLEAR_CHANGE * min(upper) < max(lower) else "flat"
