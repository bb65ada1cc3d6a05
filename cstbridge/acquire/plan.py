"""The path of the field, checked against the limits before anything is connected."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.acquire.coil import Coil
from cstbridge.core.errors import InputError, require_number
from cstbridge.core.limits import require_between, require_within
from cstbridge.core.units import pretty
from cstbridge.handoff.report import Answer, Report, Section, Table
from cstbridge.workflows.result import Result

MAX_STEPS = 2000

_SETTLE_S, _SETTLE_IN_TIME_CONSTANTS = 1.0, 10
_TEST_STEP = 0.05  # Of the largest current.
_CONSOLE_CLOSE_S = 4.0  # Windows allows about 5.


@dataclass(frozen=True)
class Point:
    """A field in A/m. A sweep is measured there if it has a `step`, which counts from 1."""

    field: float
    step: int = 0
    direction: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class SweepPlan(Result):
    """What a run will do. It keeps to the coil's limits.

    Attributes
    ----------
    path : sequence of Point
        Each has a `field` [A/m], and a `step` and `direction` if a sweep is measured there.
    settle : float
        The wait before each sweep [s].
    coil : Coil
        Its constant and limits.
    """

    kind: ClassVar[str] = "acquire_plan"

    path: Sequence[Point]
    settle: float
    coil: Coil

    @property
    def steps(self) -> list[Point]:
        """The points at which a sweep is measured."""
        return [point for point in self.path if point.step]

    @property
    def currents(self) -> list[float]:
        """The current at each point of the path, in A."""
        return [point.field / self.coil.constant + 0.0 for point in self.path]

    @property
    def peak(self) -> float:
        """The largest current, in A."""
        return max(map(abs, self.currents))

    @property
    def test_current(self) -> float:
        """The small step that checks the gain and sign, in A, on the side of the first field."""
        coil = self.coil
        size = max(min(_TEST_STEP * coil.max_current, self.peak), 4 * coil.zero)
        side = next(filter(None, self.currents), coil.gain)
        return math.copysign(min(size, coil.max_setting * abs(coil.gain)), side)

    @property
    def duration(self) -> float:
        """The minimum time of the ramps and waits, in seconds."""
        travel = sum(abs(b - a) for a, b in pairwise([0, *self.currents, 0]))
        return self.coil.ramp_time(travel) + self.settle * len(self.path)

    def stored(self) -> dict[str, Any]:
        """All that must be the same when a run is resumed."""
        return {
            "field_a_per_m": [point.field for point in self.path],
            "measured": [bool(point.step) for point in self.path],
            "settle_s": self.settle,
            "coil_constant_per_m": self.coil.constant,
            "source_gain": self.coil.gain,
        }

    def values(self) -> Mapping[str, Any]:
        return {
            **self.stored(),
            "direction": [point.direction for point in self.path],
            "current_a": self.currents,
            "setting": [current / self.coil.gain for current in self.currents],
            "least_duration_s": self.duration,
        }

    def report(self) -> Report:
        coil, peak = self.coil, self.peak
        fields = [point.field for point in self.steps]
        span = f"{pretty(min(fields), 'A/m')} to {pretty(max(fields), 'A/m')}"
        facts = [
            Answer("Plan", f"{len(fields)} sweeps from {span}, within the limits"),
            (
                "Largest current",
                f"{pretty(peak, 'A')}; the limit is {pretty(coil.max_current, 'A')}",
            ),
            ("Largest setting", f"{peak / abs(coil.gain):.4g}; the limit is {coil.max_setting:g}"),
            (
                "Ramps",
                f"under {pretty(coil.ramp_rate, 'A/s')}, in steps of {pretty(coil.step, 'A', 3)}",
            ),
            ("Test step", f"to {pretty(self.test_current, 'A', 3)} first, to check the gain"),
            ("Settling time", pretty(self.settle, "s")),
            ("Duration", f"at least {self.duration:.0f} s, and the instruments' own time"),
        ]
        warnings = []
        if (down := coil.ramp_time(peak)) > _CONSOLE_CLOSE_S:
            warnings.append(
                f"The ramp to zero takes up to {down:.0f} s, and Windows ends a program about 5 s "
                "after its window is closed. Stop a run with Ctrl-C, never by closing the window."
            )
        rows = [
            [
                str(point.step or "-"),
                *(f"{value:.5g}" for value in (point.field, current, current / coil.gain + 0.0)),
                point.direction or "saturation, no sweep",
            ]
            for point, current in zip(self.path, self.currents, strict=True)
        ]
        table = Table(["Step", "Field [A/m]", "Current [A]", "Setting", "Direction"], rows)
        sections = [Section("Field sequence", table=table, in_summary=True)]
        return Report("Plan of a field sweep (nothing was sent)", facts, {}, warnings, sections)


def make_plan(
    coil: Coil,
    field: ArrayLike,
    points: int | None,
    loop: bool,
    saturate: float | None,
    settle: float | None,
) -> SweepPlan:
    """The plan, or an error that names the limit which it would pass."""
    fields = _fields(field, points)
    legs = [fields, fields[::-1]] if loop else [fields]
    require_within("sweeps", len(legs) * len(fields), MAX_STEPS, "Measure at fewer fields.")
    if saturate is not None:
        require_number("--saturate", saturate)
        if not abs(saturate) >= max(map(abs, fields)):
            raise InputError("--saturate must be at least as strong as every field of the sweep.")
    if settle is None:
        tau = coil.time_constant
        settle = float(f"{_SETTLE_IN_TIME_CONSTANTS * tau:.9g}") if tau else _SETTLE_S
    require_between("--settle", settle, 0, 3600, "s", example="--settle 0.5s")
    plan = SweepPlan(_path(legs, saturate), float(settle), coil)
    _require_within_limits(plan)
    return plan


def _fields(field: ArrayLike, points: int | None) -> list[float]:
    values = np.atleast_1d(np.asarray(field, object))
    if values.ndim != 1 or not values.size or any(value is None for value in values):
        raise InputError("Give --field as a list of fields, or as both ends of a range.")
    for value in values:
        require_number("--field", value)
        if not math.isfinite(value):
            raise InputError(f"--field must be finite, but it is {value}.")
    if points is None:
        return [float(value) + 0.0 for value in values]
    if values.size != 2 or values[0] == values[1]:
        raise InputError("--points needs a range with two different ends. A list takes none.")
    if not isinstance(points, int | np.integer) or not 2 <= points <= MAX_STEPS:
        raise InputError(f"--points must be from 2 to {MAX_STEPS}, but it is {points}.")
    # Rounding to the range's own scale makes a middle of 1e-14 an exact zero.
    low, high = map(float, values)
    digits = 12 - math.ceil(math.log10(max(abs(low), abs(high))))
    return [round(value, digits) + 0.0 for value in np.linspace(low, high, points).tolist()]


def _path(legs: Sequence[Sequence[float]], saturate: float | None) -> list[Point]:
    """Each sweep is labelled by the move that reached it, and a leg's first by the next move."""
    path: list[Point] = []
    passes, step, label = Counter[str](), 0, ""
    for leg in legs:
        moves = [after - before for before, after in pairwise(leg)]
        first = next(filter(None, moves), 0.0)
        if saturate is not None:
            path.append(Point(-math.copysign(saturate, first) if first else float(saturate)))
        first = first or leg[0] - (path[-1].field if path else 0)
        for field, move in zip(leg, [first, *moves], strict=True):
            word = "down" if move < 0 else "up"
            if not label or (move and not label.startswith(word)):
                passes[word] += 1
                label = word if passes[word] == 1 else f"{word} {passes[word]}"
            step += 1
            path.append(Point(field, step, label))
    return path


def _require_within_limits(plan: SweepPlan) -> None:
    coil, peak = plan.coil, plan.peak
    setting = peak / abs(coil.gain)
    allowed = min(coil.max_current, coil.max_setting * abs(coil.gain))
    if peak <= allowed * (1 + 1e-12):
        return
    if peak > coil.max_current:
        need = f"{pretty(peak, 'A')}, over the limit of {pretty(coil.max_current, 'A')}"
    else:
        need = f"a source setting of {setting:.4g}, over the limit of {coil.max_setting:g}"
    strongest = max(plan.path, key=lambda point: abs(point.field))
    raise InputError(
        f"The field {pretty(strongest.field, 'A/m')} needs {need}. Nothing was sent. Keep "
        f"{'--field' if strongest.step else '--saturate'} under "
        f"{pretty(allowed * abs(coil.constant), 'A/m')}."
    )
