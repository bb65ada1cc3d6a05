"""A fit as a person reads it: summary lines, pictures and the table of poles."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import percent, pretty
from cstbridge.fitting.fit import Fit
from cstbridge.fitting.model import PoleModel
from cstbridge.fitting.verdicts import Verdicts
from cstbridge.fitting.weights import DecadeError, largest_error, relative_error
from cstbridge.handoff.charts import BLACK, Axis, Chart, Curve, frequency_axis, value_axis
from cstbridge.handoff.material import table_frequencies
from cstbridge.handoff.report import Answer, Fact, Section, Table

POLE_COLUMNS = ("Order", "f_p (GHz)", "Q", "f_z (GHz)", "g (Ω/sq)")
_SMITH_OHMS = 50.0
_Edges = tuple[Complexes, Complexes] | None
_WHAT_IS_EXPORTED = (
    "The fitted curve is exported, not the measured points. A positive reactance is inductive."
)


def fit_facts(fit: Fit) -> list[Fact]:
    """The model and its error."""
    model = fit.model
    terms = f"{len(model.first_order)} first-order and {len(model.second_order)} second-order"
    return [
        Answer("Model", f"pole-residue model of order {fit.order}, fitted from {fit.data.band}"),
        Answer("Fit error", error_text(fit.data, model(fit.data.frequency))),
        ("Terms", f"{terms}, fitted with {fit.weight} weights"),
    ]


def error_text(data: Spectrum, fitted: Complexes) -> str:
    """`14% relative RMS (maximum 111% at 7.18 GHz)`."""
    largest, where = largest_error(data, fitted)
    return (
        f"{percent(relative_error(fitted, data.values))} relative RMS (maximum {percent(largest)} "
        f"at {pretty(where, 'Hz')})"
    )


def decade_table(decades: Sequence[DecadeError], band: Band) -> Table:
    """The error of a fit in each decade of its `band`."""
    edges = [band.low, *(each.band.low for each in decades[1:])]
    rows = [
        (str(Band(low, min(each.band.high, band.high))), f"{each.rows:,}", percent(each.error))
        for low, each in zip(edges, decades, strict=True)
    ]
    return Table(("Frequency range", "Points", "Relative RMS error"), rows)


def pole_rows(model: PoleModel) -> list[tuple[float | None, ...]]:
    """Each term under `POLE_COLUMNS`, as Uddin et al. list CST's."""
    first = [(1, t.pole_frequency / 1e9, None, None, t.gain) for t in model.first_order]
    second = [
        (2, t.pole_frequency / 1e9, t.quality, t.zero_frequency / 1e9, t.gain)
        for t in model.second_order
    ]
    return [*first, *second]


def fit_sections(
    fit: Fit, verdicts: Verdicts, excluded: Sequence[Band] = (), edges: _Edges = None
) -> list[Section]:
    """Data against fit, the error by decade, the Kramers-Kronig residual, and each term."""
    frequency = table_frequencies(fit.model, fit.data.band)
    model = Spectrum(frequency, fit.model(frequency), fit.data.quantity)
    return [
        _agreement(fit.data, model, excluded, edges),
        _errors(fit, verdicts, excluded),
        _terms(fit.model, model),
    ]


def part_sections(
    fit: Fit, verdicts: Verdicts, sweep: Reals, excluded: Sequence[Band] = ()
) -> list[Section]:
    """The Bode, Nyquist and Smith charts of an impedance in ohm, with the model along `sweep`."""
    data, fitted = fit.data, fit.model(sweep)

    def curves(
        x: Callable[..., Reals], y: Callable[..., Reals], most: float = math.inf
    ) -> list[Curve]:
        shown = np.where(np.abs(fitted) <= most, fitted, complex(np.nan, np.nan))
        return [
            Curve(x(data.frequency, data.values), y(data.values), "Data", "points", 0),
            Curve(x(sweep, shown), y(shown), "Model", colour=BLACK),
        ]

    def reflection(z: Complexes) -> Complexes:
        # Active data near -50 ohm would lie so far outside as to shrink the chart to a dot.
        is_shown = np.abs(z - _SMITH_OHMS) < 2 * np.abs(z + _SMITH_OHMS)
        s11 = np.full(len(z), complex(np.nan, np.nan))
        np.divide(z - _SMITH_OHMS, z + _SMITH_OHMS, out=s11, where=is_shown)
        return s11

    x, largest = frequency_axis(data.frequency), np.abs(data.values).max()
    # Between two rows, the peak of a lossless part would shrink all the data to a dot.
    size = curves(lambda f, _: f, np.abs, 100 * largest)
    phase = curves(lambda f, _: f, partial(np.angle, deg=True))
    ohms, unit = (1e6, "MΩ") if largest > 1e6 else (1e3, "kΩ") if largest > 1e3 else (1.0, "Ω")
    nyquist = curves(lambda _, z: z.real / ohms, lambda z: z.imag / ohms, 2 * largest)
    smith = curves(lambda _, z: reflection(z).real, lambda z: reflection(z).imag)
    charts = [
        Chart("Bode: magnitude", x, Axis("|Z|", "Ω", log=True), size, excluded, "Excluded"),
        Chart("Bode: phase", x, Axis("Phase of Z", "deg", limits=(-100, 100)), phase, excluded),
        Chart(
            "Nyquist", Axis("Resistance", unit), Axis("Reactance", unit), nyquist, plane="complex"
        ),
        Chart(f"Smith, {_SMITH_OHMS:g} Ω", Axis("Re S11"), Axis("Im S11"), smith, plane="smith"),
    ]
    return [
        Section("Measurement and fit", _WHAT_IS_EXPORTED, charts),
        _errors(fit, verdicts, excluded),
        _poles_and_residues(fit.model),
    ]


def _poles_and_residues(model: PoleModel) -> Section:
    rows = [
        [
            pretty(abs(pole) / (2 * np.pi), "Hz", 9),
            f"{abs(pole / pole.real) / 2:.6g}" if pole.imag else "",
            *(f"{value:.9g}" if pole.imag else f"{value.real:.9g}" for value in (pole, residue)),
        ]
        for pole, residue in zip(model.poles.tolist(), model.residues.tolist(), strict=True)
        if pole.imag >= 0
    ]
    return Section(
        "Poles and residues",
        f"Z = {model.zeta_inf:.6g} Ω + s × {pretty(model.inductance, 'H', 6)} + the sum of "
        "residue / (s − pole), with s = iω. Each complex pole has a conjugate, which is not "
        "listed. A term may be negative; only the sum must be passive.",
        table=Table(("Frequency", "Q", "Pole (rad/s)", "Residue (Ω rad/s)"), rows)
        if rows
        else None,
    )


def _agreement(data: Spectrum, model: Spectrum, excluded: Sequence[Band], edges: _Edges) -> Section:
    real, imaginary = (edges and (part(edges[0]), part(edges[1])) for part in (np.real, np.imag))
    curves = [
        Curve(data.frequency, data.values.real, "Measured resistance", "points", 0, real),
        Curve(data.frequency, data.values.imag, "Measured reactance", "points", 1, imaginary),
        Curve(model.frequency, model.values.real, "Model", colour=BLACK),
        Curve(model.frequency, model.values.imag, colour=BLACK),
    ]
    x = frequency_axis(data.frequency)
    charts = [
        Chart(
            "Measurement and fitted model",
            x,
            value_axis(data.quantity),
            curves,
            excluded,
            "Excluded",
        )
    ]
    shading = " The shading is the uncertainty of the measurement." if edges else ""
    if x.log:
        plain = [replace(curve, spread=None) for curve in curves]  # A later chart shades it so.
        title = "On a linear frequency scale"
        charts.append(replace(charts[0], title=title, x=replace(x, log=False), curves=plain))
    return Section("Measurement and fit", _WHAT_IS_EXPORTED + shading, charts)


def _errors(fit: Fit, verdicts: Verdicts, excluded: Sequence[Band]) -> Section:
    data, decades = fit.data, fit.error_by_decade
    x = frequency_axis(data.frequency)
    low = data.frequency[data.frequency > 0][0]
    edges = np.clip([edge for decade in decades for edge in decade.band], low, data.band.high)
    by_decade = [
        Curve(edges, 100 * np.repeat([decade.error for decade in decades], 2), "Each decade"),
        Curve(edges[[0, -1]], np.full(2, 100 * fit.error), "Overall", "dashed", BLACK),
    ]
    highest = max(curve.y[np.isfinite(curve.y)].max(initial=1e-12) for curve in by_decade)
    size = np.maximum(np.abs(verdicts.causal), 1e-3 * np.abs(data.values).mean())
    left = 100 * (data.values - verdicts.causal) / size
    residual = [
        Curve(data.frequency, left.real, "Resistance", "points"),
        Curve(data.frequency, left.imag, "Reactance", "points"),
    ]
    # The residual belongs to the rows, so it is drawn on the scale that spreads them evenly.
    like_rows = replace(x, log=x.log and np.median(data.frequency) < data.band.high / 5)
    return Section(
        "Fit error and Kramers-Kronig residual",
        "The relative RMS error is the RMS of model − data, divided by the RMS of the data. The "
        "Kramers-Kronig residual is the difference between the data and the nearest causal curve. "
        "Uniform scatter in it is noise, while ripple and spikes come from the fixture.",
        [
            Chart("Error by decade", x, Axis("Error", "%", limits=(0, 1.15 * highest)), by_decade),
            Chart(
                "Kramers-Kronig residual",
                like_rows,
                Axis("Residual", "%"),
                residual,
                excluded,
                "Excluded",
            ),
        ],
        decade_table(decades, data.band),
        in_summary=True,
    )


def _terms(model: PoleModel, total: Spectrum) -> Section:
    frequency = total.frequency
    s = 2j * np.pi * frequency
    parts = {
        f"{n}: {pretty(term.pole_frequency, 'Hz', 3)}": term.at(s)
        for n, term in enumerate(model.terms, 1)
    }
    parts["ζ∞ + sL"] = model.zeta_inf + s * model.inductance
    x, y = frequency_axis(frequency), value_axis(total.quantity)
    charts: list[Chart] = []
    for title, part_of in (("Resistance by term", np.real), ("Reactance by term", np.imag)):
        curves = [Curve(frequency, part_of(total.values), "Sum", "dashed", BLACK)]
        curves += [
            Curve(frequency, part_of(values), label, colour=index + (index >= 6))
            for index, (label, values) in enumerate(parts.items())
        ]
        charts.append(Chart(title, x, y, curves))
    size = np.linalg.norm(total.values) or 1.0
    rows = [
        [
            str(number),
            *(
                "" if cell is None else f"{cell:.6g}" if math.isfinite(cell) else "∞"
                for cell in row
            ),
            percent(float(np.linalg.norm(term.at(s)) / size)),
        ]
        for number, (term, row) in enumerate(zip(model.terms, pole_rows(model), strict=True), 1)
    ]
    header = ("Term", *POLE_COLUMNS[:-1], f"g ({y.unit})", "RMS relative to the sum")
    # What only keeps the model clear of rounding is shown as 0.
    dust = 1e-9 * np.abs(total.values).max()
    constant = model.zeta_inf if abs(model.zeta_inf) > dust else 0.0
    inductance = model.inductance if abs(model.inductance * s[-1]) > dust else 0.0
    return Section(
        "Terms of the model",
        f"The model is {constant:.6g} {y.unit} + s × {pretty(inductance, 'H', 6)} + the terms "
        "below. A term's gain g may be negative; only the sum must be passive. Sharp second-order "
        "terms are often fixture resonances. To remove them, exclude their band with --exclude.",
        charts,
        Table(header, rows) if rows else None,
    )
