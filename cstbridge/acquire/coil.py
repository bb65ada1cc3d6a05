"""A coil, the limits that its user states, and the ramp that keeps to them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cstbridge.core.errors import InputError, require_number, require_positive
from cstbridge.core.limits import require_between

_STEPS_TO_THE_LIMIT = 20
_PLAIN_STEP_S = 0.1
_STEP_IN_TIME_CONSTANTS = 0.4


@dataclass(frozen=True, kw_only=True)
class Coil:
    """A coil with its source, and the limits that no run may exceed. No limit has a default.

    Parameters
    ----------
    constant : float
        The field at the sample per ampere [A/m per A].
    max_current : float
        The largest current, of either sign [A].
    max_setting : float
        The largest value that the source may be set to, in its own unit [V or A].
    ramp_rate : float
        The fastest change of the current [A/s].
    gain : float
        The current per unit of the source's setting [A/V or A/A].
    time_constant : float, optional
        The coil's L/R [s]. With it, `ramp_rate` also bounds dI/dt within each step of a ramp.
    tolerance : float
        How far the measured current may be from the expected one, as a fraction [-].
    zero_current : float, optional
        The largest reading that counts as zero [A]. The default is 0.5% of `max_current`.
    """

    constant: float
    max_current: float
    max_setting: float
    ramp_rate: float
    gain: float = 1.0
    time_constant: float | None = None
    tolerance: float = 0.1
    zero_current: float | None = None

    def __post_init__(self) -> None:
        for name, value in {"coil's constant": self.constant, "source's gain": self.gain}.items():
            require_number(name, value)
            require_positive(f"magnitude of the {name}", abs(value))
        require_positive("largest current", self.max_current)
        require_positive("largest setting", self.max_setting)
        require_positive("ramp rate", self.ramp_rate)
        require_between("tolerance of the current", self.tolerance, 0.001, 0.3)
        if self.time_constant is not None:
            require_number("time constant", self.time_constant)
            if not 1e-3 <= self.time_constant <= 100:
                raise InputError(
                    "The coil's time constant must be from 1 ms to 100 s. Leave out a shorter one."
                )
        if self.zero_current is not None:
            largest = self.max_current / _STEPS_TO_THE_LIMIT
            require_between("current that counts as zero", self.zero_current, 1e-12, largest, "A")

    @property
    def zero(self) -> float:
        """The largest reading that counts as zero, in A."""
        return self.zero_current or 0.005 * self.max_current

    @property
    def _rate(self) -> float:
        """Under the limit even if the gain is as high as its tolerance allows."""
        return 0.98 * self.ramp_rate / (1 + self.tolerance)

    @property
    def step(self) -> float:
        """The largest step of a ramp, in A."""
        tau = self.time_constant
        seconds = _STEP_IN_TIME_CONSTANTS * tau if tau else _PLAIN_STEP_S
        return min(self._rate * seconds, self.max_current / _STEPS_TO_THE_LIMIT)

    def pause(self, step: float) -> float:
        """The wait in seconds between the previous step and one of `step` amperes."""
        if tau := self.time_constant:
            # dI/dt is the current's lag over L/R, so the lag must decay to make room for the step.
            return -tau * math.log1p(-abs(step) / (self._rate * tau))
        return abs(step) / self._rate

    def ramp_time(self, change: float) -> float:
        """The minimum time in seconds for a change of the current in A."""
        return abs(change) / self.step * self.pause(self.step)
