"""One point of a nonlinear sweep, and the current up to which a row of them is linear."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from cstbridge.core.brief import Brief
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.core.units import percent, pretty
from cstbridge.wire.model.nonlinear import (
    WireResponse,
    WireSolver,
    respond,
    respond_when_warm,
    small_signal_impedance,
)
from cstbridge.wire.model.properties import MagneticWire
from cstbridge.wire.model.transient import Drive
from cstbridge.wire.parameters import CONDITIONS

LINEAR_WITHIN = 0.01
_WIDEST_BRACKET = 5.0


@dataclass(frozen=True, eq=False)
class Point(Brief):
    """A run, and the small-signal Z in ohm (`linear`) at the `ambient` temperature in K."""

    ambient: float
    response: WireResponse
    linear: complex

    @property
    def conditions(self) -> dict[str, float]:
        """In SI, under the names of `CONDITIONS`."""
        return {"temperature": self.ambient, **vars(self.response.drive)}

    @property
    def departure(self) -> float:
        """|Z - linear| / |linear|."""
        return abs(self.response.impedance / self.linear - 1)

    @property
    def steady_temperature(self) -> float:
        """In K, under continuous drive. Without self-heating it is a first estimate."""
        return self.ambient + self.response.steady_rise

    def describe(self, names: Iterable[str] = CONDITIONS) -> str:
        """Such as `1 MHz, 15 mA`."""
        return ", ".join(pretty(self.conditions[name], CONDITIONS[name].unit) for name in names)


# All the currents of a sweep share one small-signal run.
_small_signal = lru_cache(maxsize=16)(small_signal_impedance)


def solve_point(
    wire: MagneticWire,
    solver: WireSolver,
    self_heating: bool,
    case: tuple[float, Drive],
    progress: Progress = no_progress,
) -> Point:
    """One run, for a `case` of ambient temperature and drive."""
    ambient, drive = case
    if self_heating:
        response = respond_when_warm(wire, ambient, drive, solver, progress)
    else:
        response = respond(wire.at(ambient), drive, solver, progress)
    linear = _small_signal(wire.at(ambient), drive.frequency, drive.field, solver)
    return Point(ambient, response, linear)


@dataclass(frozen=True, eq=False)
class LinearLimit(Brief):
    """Of the sweep that starts at `first`, the `largest` current in A up to which Z is linear.

    It is None if even the first is not. `beyond` is the sweep's next current, if it has one.
    `crossing` is where between the two Z leaves the 1%, if they are close enough to tell.
    """

    first: Point
    largest: float | None
    beyond: float | None = None
    crossing: float | None = None

    def document(self) -> dict[str, Any]:
        """An entry of `linear_limits` in JSON."""
        held = {c.key: self.first.conditions[n] for n, c in CONDITIONS.items() if n != "current"}
        return {**held, "largest_current_a": self.largest, "crossing_current_a": self.crossing}

    def __str__(self) -> str:
        if self.largest is None:
            return (
                f"at none of these currents; Z differs by {percent(self.first.departure)} at "
                f"{self.first.describe(['current'])}. Start the sweep lower"
            )
        reach = f"up to {pretty(self.largest, 'A')}"
        if self.beyond is None:
            return f"{reach}, the end of the sweep"
        if self.crossing is None:
            return f"{reach}; the limit is below {pretty(self.beyond, 'A')}"
        return f"{reach}; the limit is near {pretty(self.crossing, 'A', 2)}"


def linear_limits(points: Sequence[Point]) -> list[LinearLimit]:
    """A limit for each run of points that differ only in their ascending current."""
    grouped = itertools.groupby(points, lambda point: {**point.conditions, "current": None})
    rows = [list(row) for _, row in grouped]
    return [_limit(row) for row in rows if len(row) > 1]


def _limit(row: Sequence[Point]) -> LinearLimit:
    linear = list(itertools.takewhile(lambda point: point.departure <= LINEAR_WITHIN, row))
    if not linear:
        return LinearLimit(row[0], None)
    last, current = linear[-1], linear[-1].conditions["current"]
    if len(linear) == len(row):
        return LinearLimit(row[0], current)
    after, beyond = row[len(linear)], row[len(linear)].conditions["current"]
    if beyond > _WIDEST_BRACKET * current:
        return LinearLimit(row[0], current, beyond)
    # The departure starts as the square of the current, so it is interpolated in that.
    share = (LINEAR_WITHIN - last.departure) / (after.departure - last.departure)
    crossing = math.sqrt(current**2 + share * (beyond**2 - current**2))
    return LinearLimit(row[0], current, beyond, crossing)
