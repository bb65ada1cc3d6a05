"""Words and pictures that the strip commands share."""

from typing import Any

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.band import Band
from cstbridge.core.units import pretty
from cstbridge.handoff.charts import Axis, Chart, Curve
from cstbridge.handoff.report import Fact
from cstbridge.measurement.delay import picoseconds
from cstbridge.strip.model.forward import Connectors, Line
from cstbridge.strip.model.waves import Waves
from cstbridge.strip.parameters import S11_DELAY, S21_DELAY


def line_text(line: Line) -> str:
    """The impedance, delay and loss tangent."""
    return (
        f"{line.impedance:.4g} ohm, delay {pretty(line.delay, 's')}, "
        f"loss tangent {round(line.loss_tangent, 5) + 0:.3g}"
    )


def connectors_text(connectors: Connectors | None, how: str) -> str:
    """The two delays, and `how` they came about."""
    if connectors is None:
        return "not found, so not removed"
    return f"{picoseconds(connectors.s11)} in S11 and {picoseconds(connectors.s21)} in S21, {how}"


def connector_values(connectors: Connectors | None) -> dict[str, Any]:
    """The JSON keys of the delays, which are null where none were found."""
    s11, s21 = connectors or (None, None)
    return {S11_DELAY.key: s11, S21_DELAY.key: s21}


def magnitude_chart(lines: dict[str, Waves]) -> Chart:
    """|S11| and |S21| of each labelled line."""
    curves = []
    for colour, (label, waves) in enumerate(lines.items()):
        curves += [
            Curve(waves.frequency, np.abs(waves.s21), f"|S21|, {label}", "line", colour),
            Curve(waves.frequency, np.abs(waves.s11), f"|S11|, {label}", "dashed", colour),
        ]
    return Chart("S-parameters", Axis("Frequency", "Hz"), Axis("Magnitude"), curves)


def trusted_axis(label: str, values: Reals, stderr: Reals, unit: str = "") -> Axis:
    """An axis that spans the better rows, so that the noisy ones do not flatten the rest."""
    good = values[stderr <= 4 * np.median(stderr)]
    margin = max(0.1 * float(np.ptp(good)), 1e-3 * float(np.abs(good).max()), 1e-6)
    return Axis(label, unit, limits=(float(good.min() - margin), float(good.max() + margin)))


def rows_fact(frequency: Reals) -> Fact:
    """How many rows were used, and their band."""
    return "Points used", f"{len(frequency):,}, {Band(frequency[0], frequency[-1])}"
