"""The pictures of a steel over a series of bias fields."""

from collections.abc import Sequence

import numpy as np

from cstbridge.core.arrays import Complexes, Reals, subsample
from cstbridge.core.units import pretty
from cstbridge.handoff.charts import Axis, Chart, Curve, family_colour, frequency_axis
from cstbridge.handoff.report import Section
from cstbridge.readers.conditions import FIELD
from cstbridge.strip.inputs.series import Series
from cstbridge.strip.results.extraction import ExtractedSteel
from cstbridge.workflows.campaign.branches import sweeps, varied
from cstbridge.workflows.campaign.wording import conditions_text

_MOST_SPECTRA = 6
_PARTS = {"μ′": np.real, "μ″": lambda mu: -np.imag(mu)}


def field_section(series: Series, mu_s: Reals, at: Reals, mu: Complexes) -> Section:
    """mu_s (its value and its error, as two rows), and the parts of mu at the frequencies `at`."""
    scale, pairs = series.scales[FIELD], series.pairs
    field = np.array([pair.field for pair in pairs]) / scale.size
    settings, passes = [pair.setting for pair in pairs], []
    others = {key: series.scales[key] for key in varied(settings) if key != FIELD}
    for sweep in sweeps(settings, FIELD):
        for direction, rows in sweep.items():
            first = settings[rows[0]]
            words = first.group, conditions_text(first.conditions, others), direction
            passes.append((", ".join(filter(None, words)), sorted(rows, key=field.__getitem__)))
    x, (value, stderr) = Axis("Bias field", scale.unit), mu_s
    static = [
        Curve(
            field[r], value[r], label, "markers", spread=((value - stderr)[r], (value + stderr)[r])
        )
        for label, r in passes
    ]
    charts = []
    for symbol, part in _PARTS.items():
        curves = [
            Curve(field[rows], part(mu[rows, n]), f"{pretty(hertz, 'Hz', 3)} {label}", "markers")
            for n, hertz in enumerate(at)
            for label, rows in passes
        ]
        charts.append(Chart(f"{symbol} against field", x, Axis(symbol), curves))
    if np.isfinite(value).any():
        charts.insert(0, Chart("Static susceptibility", x, Axis("μs"), static))
    text = (
        "μ = μ′ − iμ″ of each exported material, and μs of its fitted model with one standard "
        "error. A μs that the data do not determine is not drawn. Sweeps up and down have curves "
        "of their own."
    )
    return Section("Against field", text, charts)


def spectra_section(
    field: Reals, labels: Sequence[str], steels: Sequence[ExtractedSteel]
) -> Section:
    """Each part of mu against frequency, measured and fitted, at a few of the fields."""
    rows, charts = subsample(np.argsort(field).tolist(), _MOST_SPECTRA), []
    for symbol, part in _PARTS.items():
        curves = []
        for place, row in enumerate(rows):
            steel, colour = steels[row], family_colour(place, len(rows))
            curves += [
                Curve(steel.frequency, part(steel.mu), "", "points", colour),
                Curve(
                    steel.frequency,
                    part(steel.fitted_mu(steel.frequency)),
                    labels[row],
                    "line",
                    colour,
                ),
            ]
        # The noise of the lowest frequencies would flatten the rest.
        fitted = np.nan_to_num(np.concatenate([[0, 1], *(curve.y for curve in curves[1::2])]))
        margin = 0.2 * np.ptp(fitted)
        y = Axis(symbol, limits=(fitted.min() - margin, fitted.max() + margin))
        charts.append(
            Chart(f"{symbol} against frequency", frequency_axis(steels[0].frequency), y, curves)
        )
    return Section("Against frequency", "Points are measured, and lines are fitted.", charts)
