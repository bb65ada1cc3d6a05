"""Text and charts that the bulk results share."""

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.units import pretty
from cstbridge.fitting.dispersion import BulkMaterial
from cstbridge.handoff.charts import Axis, Chart, Curve, frequency_axis
from cstbridge.handoff.report import Table

_SYMBOLS = {"eps": ("Permittivity", "ε"), "mu": ("Permeability", "μ")}
TERM_HEADER = ("Quantity", "Term", "Strength", "Frequency", "Q")


def material_charts(
    name: str, frequency: Reals, fitted: Complexes, errors: Complexes, pointwise: Complexes
) -> list[Chart]:
    """The real part and the loss, each with two standard errors and the point-by-point values."""
    title, symbol = _SYMBOLS[name]
    charts = []
    for words, mark, fit, error, points in (
        ("real part", "′", fitted.real, errors.real, pointwise.real),
        ("loss", "″", -fitted.imag, errors.imag, -pointwise.imag),
    ):
        spread = fit - 2 * error, fit + 2 * error
        # The spikes of the point-by-point values would flatten everything else.
        known = points[np.isfinite(points)]
        shown = [*(np.quantile(known, [0.04, 0.96]) if known.size else ()), fit.min(), fit.max()]
        margin = 0.3 * max(float(np.ptp(shown)), 1e-3)
        curves = [
            Curve(frequency, points, "Point by point", "points", 1),
            Curve(frequency, fit, "Passive fit, ± 2 standard errors", "line", 0, spread),
        ]
        axis = Axis(symbol + mark, limits=(min(shown) - margin, max(shown) + margin))
        charts.append(Chart(f"{title}, {words}", frequency_axis(frequency), axis, curves))
    return charts


def terms_table(material: BulkMaterial) -> Table:
    """Each term as an engineer would quote it."""
    rows = []
    for name, part in material.parts.items():
        rows.append((name, "at infinite frequency", f"{part.inf:.5g}", "", ""))
        if part.conductivity:
            rows.append((name, "conductivity", pretty(part.conductivity, "S/m"), "", ""))
        for debye in part.first_order:
            rows.append(
                (name, "Debye", f"{debye.gain:.5g}", pretty(debye.pole_frequency, "Hz"), "")
            )
        for line in part.second_order:
            kind, where = "Gilbert" if line.gamma1 else "Lorentz", pretty(line.pole_frequency, "Hz")
            rows.append((name, kind, f"{line.gain:.5g}", where, f"{line.quality:.3g}"))
    return Table(TERM_HEADER, rows)
