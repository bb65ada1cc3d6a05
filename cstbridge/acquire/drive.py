"""Everything that changes the coil's current: checked ramps, and the way back to zero.

Currents are the expected ones, the source's setting times its gain, unless they are a `reading`.
"""

import math
import time
from collections.abc import Iterator
from contextlib import suppress

from cstbridge.acquire.faults import CoilMayBeLive, InstrumentFault, cause_of
from cstbridge.acquire.rig import Rig
from cstbridge.acquire.stopping import Stop
from cstbridge.core.units import pretty

_OVERLOAD = 1e30  # SCPI sends 9.9E+37 for an overload, and 9.91E+37 for no number.
_ATTEMPTS = 3
_POLL_S = 0.01
_SETTLED = 7  # Time constants, which leave 0.1%.
_LEAST_PATIENCE_S, _PATIENCE_S = 0.3, 2.0  # For a current to follow, with and without a known L/R.
_UNPROVEN_GAIN = 2  # A generator that expects 50 ohms gives twice its setting.
_WORST_GAIN = 10


def _amperes(current: float) -> str:
    return pretty(current, "A", 3)


class Drive:
    """The coil's source under the watch of its meter."""

    def __init__(self, rig: Rig, stop: Stop) -> None:
        self._rig, self._coil, self._stop = rig, rig.coil, stop
        self._tau = rig.coil.time_constant or 0.0
        self._patience = max(_LEAST_PATIENCE_S, _SETTLED * self._tau) if self._tau else _PATIENCE_S
        self._current: float | None = None  # None until we have set the source.
        self._lag, self._moved_at = 0.0, -math.inf
        self._ratio: float | None = None  # Of the measured gain to the stated one.
        self._source_answers = self._read_back_is_right = True

    def start(self, test: float, peak: float, settle: float) -> None:
        """Begin at zero, and prove the gain and sign with one small step, to `test`."""
        self.to_zero()
        self._stop.check()
        self._rig.switch(True)
        at_zero = self._settled_reading()
        self.move(test / 5)  # Even a gain that is far too high then stays under the limit.
        self._settled_reading()
        self.move(test)
        self._check_read_back(test)
        self._stop.wait(0 if self._tau else settle)
        end = time.perf_counter() + self._patience
        while True:
            is_late = time.perf_counter() > end
            change = self._settled_reading() - at_zero
            if abs(change / test - 1) <= self._coil.tolerance:
                break
            if is_late:
                raise InstrumentFault(_mismatch(change, test))
            self._stop.wait(_POLL_S)
        self._ratio = change / test
        self._require_room(peak)

    def move(self, target: float) -> None:
        """Ramp to a current. A step is taken only when the meter has followed the one before."""
        assert self._current is not None
        self._require_room(target)
        for current in self._steps(self._current, target, self._coil.step):
            self._stop.wait(self._pause_before(current))
            if error := self._set(current):
                raise InstrumentFault(f"The source reports the error {error}.")
            self.reading()

    def reading(self, *, at_once: bool = False) -> float:
        """The measured current. If it is not as expected, it gets a moment, unless `at_once`."""
        coil, expected = self._coil, self._current or 0.0
        margin = coil.tolerance * abs(expected) + coil.zero
        end = time.perf_counter() + self._patience
        while True:
            is_late = at_once or time.perf_counter() > end
            low, high = sorted((expected, expected - 1.2 * self._present_lag()))
            reading = self._read()
            is_over = abs(reading) > coil.max_current
            if low - margin <= reading <= high + margin and not is_over:
                return reading
            if is_over or is_late:
                break
            self._stop.wait(_POLL_S)
        self._ratio = abs(reading / expected) if expected else None  # For the way down.
        if is_over:
            raise InstrumentFault(
                f"The meter reads {_amperes(reading)}, over the limit of "
                f"{_amperes(coil.max_current)}. Check the source's gain and the coil."
            )
        raise InstrumentFault(_mismatch(reading, expected))

    def may_be_on(self) -> bool:
        """Whether we have set the source, or someone left it away from zero."""
        with suppress(Exception):
            return self._current is not None or self._present_current() != 0
        return False

    def to_zero(self) -> float:
        """Ramp to zero, confirm it, switch off, and give the last reading. No signal stops it."""
        try:
            # A gain that is higher than stated would make the ramp too fast.
            excess = min(max(self._ratio or _UNPROVEN_GAIN, 1), _WORST_GAIN)
            self._current = self._present_current()
            for current in [*self._steps(self._current, 0, self._coil.step / excess)] or [0.0]:
                time.sleep(self._pause_before(current, excess))
                self._lower(current)
            reading = self._confirmed_zero()
        except BaseException as error:
            raise CoilMayBeLive(
                f"THE COIL MAY BE LIVE. {cause_of(error)} The source's output was not switched "
                "off. Turn the current down by hand, or correct the fault and run `cstbridge "
                "acquire zero`. Do not unplug the coil while current flows."
            ) from error
        try:
            self._rig.switch(False)
        except Exception as error:
            raise CoilMayBeLive(
                f"THE COIL MAY BE LIVE. The meter reads {_amperes(reading)}, but the source's "
                f"output may still be on. {cause_of(error)} Switch it off by hand."
            ) from error
        return reading

    @staticmethod
    def _steps(start: float, end: float, largest: float) -> Iterator[float]:
        count = math.ceil(abs(end - start) / largest)
        return (end + (start - end) * left / count for left in reversed(range(count)))

    def _pause_before(self, current: float, excess: float = 1) -> float:
        pause = self._coil.pause(excess * (current - (self._current or 0.0)))
        return max(0, self._moved_at + pause - time.perf_counter())

    def _present_lag(self) -> float:
        """How far the current in an RL coil is behind the setting."""
        since = time.perf_counter() - self._moved_at
        return self._lag * math.exp(-since / self._tau) if self._tau else 0.0

    def _set(self, current: float) -> str:
        """Take one step, and give the source's error. The next pause counts from its answer."""
        step, self._current = current - (self._current or 0.0), current
        try:
            self._rig.set(current / self._coil.gain + 0.0)
            return self._rig.source_error() if self._source_answers else ""
        finally:
            self._lag, self._moved_at = self._present_lag() + step, time.perf_counter()

    def _read(self) -> float:
        reading = self._rig.current()
        if not abs(reading) < _OVERLOAD:
            raise InstrumentFault(
                f"The meter is overloaded: it answers {reading:g}. Choose a higher range."
            )
        return reading

    def _settled_reading(self) -> float:
        self._stop.wait(_SETTLED * self._tau)
        return self.reading()

    def _require_room(self, target: float) -> None:
        reached = abs(target) * max(self._ratio or 1, 1)
        if reached > self._coil.max_current * (1 + 1e-9):
            raise InstrumentFault(
                f"With the gain that was measured, the sweep would reach {_amperes(reached)}, over "
                f"the limit of {_amperes(self._coil.max_current)}. Correct the source's gain, or "
                "sweep a smaller --field."
            )

    def _check_read_back(self, current: float) -> None:
        """The way down starts from what the source reports, so that must be what we set."""
        told, sent = self._rig.setting(), current / self._coil.gain
        if told is not None and not abs(told - sent) <= 0.2 * abs(sent):
            self._read_back_is_right = False
            raise InstrumentFault(
                f"The source was set to {sent:.4g}, but reports {told:.4g}. Check that setting it "
                "and reading it back refer to the same quantity."
            )

    def _present_current(self) -> float:
        """Where the way down starts. A source that was reset or turned by hand has moved."""
        coil, setting = self._coil, None
        try:
            setting = self._rig.setting() if self._read_back_is_right else None
        except Exception:
            if self._current is None:
                raise
        if setting is not None and not abs(setting) < _OVERLOAD:
            setting = None
        if setting is not None and abs(setting) <= 1.001 * coil.max_setting:  # It may round.
            return setting * coil.gain
        if self._current is not None and setting is None:
            return self._current
        # What is past the limit, or unknown, is sent to the source only on the meter's word.
        reading = self._read()
        if abs(reading) <= coil.zero:
            return 0.0
        if setting is None and abs(reading / coil.gain) <= coil.max_setting:
            return reading
        if setting is not None and 0.4 < reading / (setting * coil.gain) < 2.5:
            return setting * coil.gain
        raise InstrumentFault(
            f"The meter reads {_amperes(reading)}, and no setting of the source is known to match."
        )

    def _lower(self, current: float) -> None:
        """One step down. The next may follow only when the source or the meter confirms this one.

        Otherwise a source that missed some steps and then woke up would jump.
        """
        before, failure = self._current or 0.0, None
        for _ in range(_ATTEMPTS):
            try:
                self._set(current)  # An entry in the error queue is no reason to stay on.
                if self._source_answers:
                    return
            except BaseException as error:
                failure = error
            self._source_answers = not self._has_followed(before, current)
            if not self._source_answers:  # It obeys, though it is mute.
                return
        cause = f" {cause_of(failure)}" if failure else ""
        raise InstrumentFault(f"The source did not follow the ramp to zero.{cause}")

    def _has_followed(self, before: float, current: float) -> bool:
        half_way = abs(before + current) / 2 * (self._ratio or 1)
        end = time.perf_counter() + self._patience
        with suppress(Exception):
            while True:
                is_late = time.perf_counter() > end
                if abs(self._read()) <= max(half_way, self._coil.zero):
                    return True
                if is_late:
                    break
                time.sleep(_POLL_S)
        return False

    def _confirmed_zero(self) -> float:
        """Two readings of zero in a row. A current that is still falling gets more time."""
        time.sleep(_SETTLED * self._tau)
        zeros, failures, lowest, end = 0, 0, math.inf, math.inf
        while True:
            is_late = time.perf_counter() > end
            try:
                reading = self._read()
            except Exception as error:
                if (failures := failures + 1) == 2:
                    raise InstrumentFault(
                        f"The source is set to zero, but the meter cannot confirm it. "
                        f"{cause_of(error)}"
                    ) from error
                continue
            zeros = zeros + 1 if abs(reading) <= self._coil.zero else 0
            if zeros == 2:
                return reading
            if abs(reading) < 0.9 * lowest:
                lowest, end = abs(reading), time.perf_counter() + self._patience
            elif is_late and not zeros:
                raise InstrumentFault(
                    f"The source is set to zero, but the meter reads {_amperes(reading)}, where "
                    f"up to {_amperes(self._coil.zero)} counts as zero."
                )
            time.sleep(_POLL_S)


def _mismatch(reading: float, expected: float) -> str:
    ratio = reading / expected if expected else math.inf
    if abs(ratio) < 0.1:
        advice = "The coil's circuit may be open, a fuse blown, or the amplifier off."
    elif ratio < 0:
        advice = "The sign is wrong: swap the meter's leads, or change the sign of the gain."
    elif ratio < 1:
        advice = "The amplifier may be clipping, or the source's gain is lower than stated."
    elif 1.7 < ratio < 2.3:
        advice = (
            "A generator that is set for a 50 ohm load gives twice the voltage into a high one."
        )
    else:
        advice = "Check the source's gain, and the offset of the amplifier."
    return f"The meter reads {_amperes(reading)} where {_amperes(expected)} is expected. {advice}"
