"""Instruments for a live sweep: ideal ones as callables, and the verdict of the bench's log."""

import time

import numpy as np

from cstbridge.acquire import Coil, Instruments

BENCH_LIMIT_A, BENCH_RATE_A_PER_S = 1.0, 2.0
FREQUENCY = np.array([1e6, 1e7, 1e8, 1e9])


class Lab:
    """A source whose current follows at once. `settings` lists (time, value) for each change."""

    def __init__(self, setting=0.0, gain=1.0, **limits):
        stated = {"max_current": 1, "max_setting": 1, "ramp_rate": 200, "time_constant": 1e-3}
        self.coil = Coil(constant=1000, **(stated | limits))
        self.gain, self.settings, self.switched, self.swept_at = gain, [(-np.inf, setting)], [], []

    @property
    def path(self):
        return np.array([value for _, value in self.settings])

    def set(self, value):
        self.settings.append((time.perf_counter(), value))

    def get(self):
        return self.settings[-1][1]

    def read(self):
        return self.gain * self.get()

    def switch(self, on):
        self.switched.append((on, self.read()))

    def sweep(self):
        """100 ohms in series, and 50 more for each ampere. S12 is half of S21."""
        self.swept_at.append(self.read())
        s21 = 100 / (200 + 50 * self.read())
        return FREQUENCY, np.tile([[1 - s21, s21 / 2], [s21, 1 - s21]], (4, 1, 1))

    def instruments(self, **changes):
        own = {"set_source": self.set, "read_current": self.read, "sweep": self.sweep}
        own |= {"read_source": self.get, "switch": self.switch}
        return Instruments(coil=self.coil, **(own | changes))

    def assert_ramped_to_zero(self):
        times, values = np.transpose(self.settings)
        assert values[-1] == 0
        assert abs(np.diff(values)).max() <= 0.05 * self.coil.max_current + 1e-12
        assert abs(np.diff(values) / np.diff(times)).max() <= self.coil.ramp_rate
        assert all(abs(current) <= self.coil.zero for _, current in self.switched)


def logged(bench):
    """The times and currents in the bench's log, once its coil has come to rest."""
    for _ in range(1000):
        before = bench.coil.current()
        time.sleep(0.01)
        if bench.coil.current() == before:
            break
    rows = bench.log.read_text(encoding="utf-8").splitlines()
    assert rows[0] == "time_s,current_a"
    return np.array([row.split(",") for row in rows[1:]], float).reshape(-1, 2).T


def assert_safe(bench, reached):
    """The log alone shows the limit, the ramp rate and a final zero, after a real excursion."""
    times, currents = logged(bench)
    assert 0.98 * reached <= abs(currents).max() <= BENCH_LIMIT_A
    assert abs(np.diff(currents) / np.diff(times)).max() <= BENCH_RATE_A_PER_S
    assert currents[-1] == 0


def turning_points(values, least):
    """The values at which a curve turns back by more than `least`."""
    turns, extreme, sign = [], values[0], 0
    for value in values:
        if sign * (value - extreme) > 0 or (not sign and abs(value - extreme) > least):
            sign, extreme = sign or np.sign(value - extreme), value
        elif sign and abs(value - extreme) > least:
            turns.append(extreme)
            sign, extreme = -sign, value
    return turns
