"""Whether a wire's models hold, a nonlinear run can be trusted, and the wire was linear in it."""

import math
from collections.abc import Callable, Sequence

from cstbridge.core.checks import Check, Verdict
from cstbridge.core.constants import C0, EPS0
from cstbridge.core.units import percent, pretty
from cstbridge.wire.model.nonlinear import PEAK_ACCURACY, WireSolver
from cstbridge.wire.model.points import LINEAR_WITHIN, Point
from cstbridge.wire.model.properties import (
    HOTTEST,
    WireProperties,
)
from cstbridge.wire.parameters import CONDITIONS

_UNRESOLVED = 0.05
_BALANCED = 0.003
_NOTABLE_WARMING = 5.0  # K; about 1% of the default wire's Z.


def verdicts(points: Sequence[Point], solver: WireSolver) -> dict[str, Check]:
    """Each check, at the point where it is worst."""
    return {
        "linearity": _linearity(points),
        "settling": _settling(points, solver),
        "resolution": _resolution(points, solver),
        "power_balance": _power_balance(points),
    }


def _worst(points: Sequence[Point], badness: Callable[[Point], float]) -> tuple[Point, float, str]:
    """The worst point, its figure, and the words that say where in a sweep it is."""
    worst = max(points, key=badness)
    swept = [name for name in CONDITIONS if len({p.conditions[name] for p in points}) > 1]
    return worst, badness(worst), f" (at {worst.describe(swept)})" if swept else ""


def _linearity(points: Sequence[Point]) -> Check:
    worst, departure, where = _worst(points, lambda point: point.departure)
    found = f"Z differs by {percent(departure)} from its small-signal value{where}."
    if departure <= LINEAR_WITHIN:
        return Check("pass", found, {"departure": departure})
    advice = "A surface impedance does not describe the wire under this drive."
    if not worst.response.settled:
        advice = "Part of that may be the start-up transient, which has not decayed."
    return Check("warn", f"{found} {advice}", {"departure": departure})


def _settling(points: Sequence[Point], solver: WireSolver) -> Check:
    def unrest(point: Point) -> float:
        return (not point.response.settled) + (point.response.change_per_cycle or 0.0)

    worst, _, where = _worst(points, unrest)
    change, cycles = worst.response.change_per_cycle, len(worst.response.impedances)
    figures = {"change_per_cycle": change}
    found = "One cycle cannot show whether Z has settled."
    if change is not None:
        found = f"Z changed by {100 * change:.2g}% in cycle {cycles}{where}."
    if worst.response.settled:
        return Check("pass", found, figures)
    advice = "It has not settled, and may never become periodic. Run more cycles with --cycles."
    if solver.cycles:
        advice = (
            "These cycles are too few to rule out a slow drift; without --cycles the run goes on "
            "until it settles."
        )
    return Check("warn", f"{found} {advice}", figures)


def _resolution(points: Sequence[Point], solver: WireSolver) -> Check:
    worst, change, where = _worst(points, lambda point: point.response.refinement)
    _, peak, peak_where = _worst(points, lambda point: point.response.peak_refinement)
    used = worst.response.resolution
    message = (
        f"Z changes by {100 * change:.2g}% between {used.cells} cells with {used.steps} steps a "
        f"cycle and half as many{where}."
    )
    verdict: Verdict = "pass"
    if peak > PEAK_ACCURACY:
        verdict, message = (
            "warn",
            f"{message} The peak voltage changes by {percent(peak)}{peak_where}.",
        )
    if change > solver.accuracy:
        verdict = "fail" if change > _UNRESOLVED else "warn"
        message += f" That exceeds the requested accuracy of {percent(solver.accuracy)} in Z."
    if verdict != "pass":
        message += " Raise --cells and --steps."
    return Check(verdict, message, {"change": change, "peak_voltage_change": peak})


def _power_balance(points: Sequence[Point]) -> Check:
    def imbalance(point: Point) -> float:
        return abs(point.response.supplied_power / point.response.power - 1)

    _, gap, where = _worst(points, imbalance)
    found = f"The dissipated power differs from the supplied power by {100 * gap:.2g}%{where}."
    if gap <= _BALANCED:
        return Check("pass", found, {"imbalance": gap})
    advice = "The stored energy is still changing, or the steps are too long."
    return Check("warn", f"{found} {advice}", {"imbalance": gap})


def heating_warnings(points: Sequence[Point]) -> list[str]:
    """For runs that held the material at the ambient temperature."""
    _, hottest, hottest_where = _worst(points, lambda point: point.steady_temperature)
    _, rise, where = _worst(points, lambda point: point.response.steady_rise)
    if rise <= _NOTABLE_WARMING:
        return []
    if hottest > HOTTEST:
        return [
            f"Continuous drive would heat the wire past {HOTTEST:g} K{hottest_where}, where the "
            "material's table ends. The result is valid only for a burst too short to warm it."
        ]
    return [
        f"Continuous drive would warm the wire by about {rise:.0f} K{where}. The result is valid "
        "for a short burst; --self-heating finds the steady state."
    ]


def validity_warnings(wire: WireProperties, highest: float) -> list[str]:
    """What both models leave out, if it matters at the `highest` frequency in Hz."""
    omega = 2 * math.pi * highest
    if omega * EPS0 < 0.01 * wire.conductivity and omega * wire.radius < C0:
        return []
    return [
        f"At {pretty(highest, 'Hz')} this wire is not a thin, good conductor. The model neglects "
        "displacement currents, so it is not valid there."
    ]
