"""The delay along the wire: of one file, or common to many files of one mounted sample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cstbridge.core.band import Band
from cstbridge.core.errors import CheckFailed, InputError
from cstbridge.core.notes import Note
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import percent
from cstbridge.measurement.corrections import Corrections
from cstbridge.measurement.deembedding import deembed
from cstbridge.measurement.delay import (
    MOST_ACTIVE_SHARE,
    Delay,
    active_spikes,
    find_delay,
    picoseconds,
    slope_delay,
)
from cstbridge.measurement.impedance import is_reflection
from cstbridge.measurement.sweep import Sweep, select
from cstbridge.readers import Readable, ReadOptions, read

_MOST_NAMES = 5
_FEWEST_ROWS_FOR_A_HINT = 8


@dataclass(frozen=True)
class DelayWindow:
    """What `--delay auto` finds in the file `name`. `delay` is None if it allows no delay."""

    name: str
    delay: Delay | None


def delay_window(
    data: Readable, reading: ReadOptions | None = None, corrections: Corrections | None = None
) -> DelayWindow:
    """The delays that one file allows, after its other corrections. It is for `common_delay`."""
    sweep = deembed(select(read(data, reading), reading, corrections or Corrections()))
    return DelayWindow(sweep.reading.source.name, find_delay(_transmission(sweep)))


def common_delay(windows: Sequence[DelayWindow]) -> Delay:
    """One delay for many files: the middle of the range that most of them allow.

    If they disagree, the range is widened until it meets every window, and a warning names the
    files. Give the result as `Corrections.delay`; its `warnings` are the caller's to show.
    """
    found = [window.delay for window in windows if window.delay]
    if not found:
        raise _no_window("any file")
    lows, highs = np.array([(delay.low, delay.high) for delay in found]).T
    agree = max(((lows <= low) & (low <= highs) for low in np.sort(lows)), key=np.count_nonzero)
    low, high = float(lows[agree].max()), float(highs[agree].min())
    value, warnings = (low + high) / 2, []
    if all(delay.warnings for delay in found):
        tightest = found[int(np.argmin(np.where(agree, highs - lows, np.inf)))]
        value = tightest.value if low <= tightest.value <= high else value
        warnings += [f"No file determines the delay well. {tightest.warnings[0]}"]
    others = [w for w in windows if not (w.delay and w.delay.low <= value <= w.delay.high)]
    if others:
        named = [f"{w.name} allows {w.delay or 'none'}" for w in others[:_MOST_NAMES]]
        warnings.append(
            f"The files disagree on the delay: {len(others)} of {len(windows)} do not allow "
            f"{picoseconds(value)}; {', '.join(named)}. Check that the sample stayed mounted."
        )
    slope = float(np.median([delay.phase_slope or 0.0 for delay in found]))
    low, high = min(low, float(highs.min())), max(high, float(lows.max()))
    return Delay(value, low, high, "common", slope, tuple(warnings))


def _no_window(name: str) -> CheckFailed:
    finding = (
        f"--delay auto finds no delay that makes {name} passive: the resistance is negative in "
        "over 1% of the points at every delay."
    )
    advice = (
        "Narrow --band to the calibrated range, --exclude any spikes, remove the fixture, or give "
        "the delay, as in --delay 78ps."
    )
    return CheckFailed(Note("no_delay", finding, {"delay": advice}))


def delayed_wave(sweep: Sweep) -> Spectrum:
    """The S-parameter that holds the delay. An impedance is that of a part in series."""
    inner, z0 = sweep.inner, sweep.trace.z0
    if inner.quantity.startswith("S"):
        return inner
    if inner.quantity == "zeta":
        raise InputError(
            f"A cell or a delay belongs to the measured S21 or Z, but {sweep.reading.source.name} "
            "holds a surface impedance. Give the measurement, or leave out --cell and --delay."
        )
    loop = 2 * z0 + sweep.impedance(inner).values
    return Spectrum(inner.frequency, 2 * z0 / np.where(loop == 0, 1e-12, loop), "S21")


def _transmission(sweep: Sweep) -> Spectrum:
    wave = delayed_wave(sweep)
    if is_reflection(wave.quantity):
        raise InputError(
            f"--delay auto needs a wire in series: a reflection such as {wave.quantity} is "
            "passive at every delay. Give the round-trip delay, as in --delay 78ps."
        )
    return wave


def settle_delay(sweep: Sweep, corrections: Corrections) -> tuple[Delay, tuple[Band, ...]]:
    """The delay to remove, and the spikes that an automatic delay leaves out."""
    wave, asked = delayed_wave(sweep), corrections.delay
    if isinstance(asked, Delay):
        delay = replace(asked, warnings=())
    elif asked == "auto":
        if (found := find_delay(_transmission(sweep))) is None:
            raise _no_window(sweep.reading.source.name)
        delay = found
    else:
        value = float(asked or 0)
        delay = Delay(value, value, value, "given", slope_delay(wave))
    if (tolerance := corrections.delay_tolerance) is not None:
        delay = replace(delay, low=delay.value - tolerance, high=delay.value + tolerance)
    spikes = active_spikes(wave, delay.value) if delay.method in ("auto", "common") else []
    return delay, tuple(Band(*wave.frequency[run][[0, -1]].tolist()) for run in spikes)


def delay_hint(sweep: Sweep, z: Spectrum, delay: Delay) -> list[str]:
    """A warning if another delay, or any at all, would make an active impedance passive."""
    if delay.method not in ("none", "given") or sweep.corrections.shunt:
        return []
    active = float(np.mean(z.values.real < -1e-9 * np.abs(z.values)))
    if active <= 2 * MOST_ACTIVE_SHARE or z.quantity != "Z" or is_reflection(sweep.inner.quantity):
        return []
    if len(z.merged()) < _FEWEST_ROWS_FOR_A_HINT:
        return []
    found = find_delay(delayed_wave(sweep))
    if found is None or found.low <= delay.value <= found.high:
        return []
    state = "contain a delay" if delay.method == "none" else "need another delay"
    finding = (
        f"The data seem to {state}: the resistance is negative in {percent(active)} of the "
        f"points, and removing {found} would correct that."
    )
    return [Note("delay_left_in", finding, {"delay": "Try --delay auto."}, [{"delay": "auto"}])]
