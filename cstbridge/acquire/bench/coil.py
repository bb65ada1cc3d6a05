"""The bench's generator, amplifier and RL coil. Its log holds the current that really flows."""

import math
import threading
import time
from collections.abc import Callable

CONSTANT = 1250.0  # A/m per A
GAIN = 0.5  # A/V, as the setup file states it.
TIME_CONSTANT = 0.02

_TRUE_GAIN = 0.995 * GAIN  # The coil is a little warm.
_CLIPS_AT = 0.1  # A, under that fault.
_SETTLED_A, _CLOSEST_ROWS_S = 1e-6, 1e-3


class SimulatedCoil:
    """L dI/dt + R I = V, solved exactly between two changes of the drive.

    The generator starts as such instruments do: set for a 50 ohm load, so that it gives twice its
    setting into the amplifier.
    """

    def __init__(self, log: Callable[[float, float], None]) -> None:
        self.setting, self.output, self.expects_50_ohm = 0.0, False, True
        self.is_open = self.clips = False
        self._log, self._lock = log, threading.RLock()
        self._epoch = time.time() - time.perf_counter()
        self._start = self._target = self._logged = 0.0
        self._started_at = self._logged_at = -math.inf

    def _at(self, moment: float) -> float:
        gap = (self._start - self._target) * math.exp((self._started_at - moment) / TIME_CONSTANT)
        return self._target + gap * (abs(gap) > _SETTLED_A)

    def current(self) -> float:
        """In A. Looking at it logs any change."""
        with self._lock:
            moment = time.perf_counter()
            current = self._at(moment)
            if current != self._logged:
                self._note(moment, current)
            return current

    def change(self, **state: float | bool) -> None:
        """Change the drive or the circuit, by the names of the attributes."""
        with self._lock:
            moment = time.perf_counter()
            current = self._at(moment)
            vars(self).update(state)
            target = self.output * self.setting * (1 + self.expects_50_ohm) * _TRUE_GAIN + 0.0
            if self.clips:
                target = max(-_CLIPS_AT, min(target, _CLIPS_AT))
            if self.is_open:
                target = 0.0
            if target != self._target:
                self._note(moment, current)  # Or a step after a rest would look slow.
                self._start = 0.0 if self.is_open else current
                self._target, self._started_at = target, moment

    def _note(self, moment: float, current: float) -> None:
        if moment - self._logged_at >= _CLOSEST_ROWS_S:
            self._log(self._epoch + moment, current)
            self._logged, self._logged_at = current, moment
