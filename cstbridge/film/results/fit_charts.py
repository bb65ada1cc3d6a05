"""The pictures of a film's fit: the sweeps, Kittel's law, and the width against frequency."""

from collections.abc import Sequence

import numpy as np

from cstbridge.core.arrays import Complexes, Reals, subsample
from cstbridge.core.constants import OERSTED
from cstbridge.core.units import percent, pretty
from cstbridge.film.inputs import FilmMeasurement
from cstbridge.film.inverse.background import share_a_grid
from cstbridge.film.inverse.full_model import FullFit
from cstbridge.film.inverse.kittel import MagnetismFit, Resonance
from cstbridge.film.inverse.survey import Survey
from cstbridge.film.model.sweeps import FmrSweep, oersted
from cstbridge.film.results.display import (
    FIELD_AXIS,
    drawn_x,
    x_axis,
    x_text,
)
from cstbridge.handoff.charts import (
    BLACK,
    FREQUENCY_AXIS,
    Axis,
    Chart,
    ColourMap,
    Curve,
    Picture,
    family_colour,
)
from cstbridge.handoff.report import Section, Table

_SHOWN, _FEWEST_IN_A_MAP, _MAP_SIDE, _TABLE_ROWS = 6, 8, 600, 200


def sections(
    measured: FilmMeasurement,
    found: Survey,
    apparent: MagnetismFit | None,
    intrinsic: MagnetismFit | None,
    full: FullFit | None,
) -> list[Section]:
    """The first four pictures are the ones that the saved plot shows."""
    resonances = found.resonances
    lorentzians = [(resonance.line.window, resonance.line.curve) for resonance in resonances]
    fits = list(zip(full.windows, full.curves, strict=True)) if full else lorentzians
    fitted = "the model of film and line" if full else "the Lorentzians"
    laws: list[Picture] = [_kittel(resonances, apparent)]
    if apparent:
        laws.append(_widths(resonances, apparent, intrinsic))
    result = [
        Section(
            "Sweeps",
            f"Points are the data near each resonance; lines are {fitted}.",
            _traces(measured, fits),
        ),
        Section(
            "Resonance and width",
            "The slope of the apparent width includes the fixture's broadening, which grows with "
            "frequency just as Gilbert damping does.",
            laws,
            _table(resonances),
        ),
    ]
    if len(found.sweeps) >= _FEWEST_IN_A_MAP and share_a_grid(found.sweeps):
        result.append(
            Section("Map", "All sweeps, with the resonances on top.", [_map(measured, found)])
        )
    return result


def _size(values: Complexes) -> Reals:
    return np.abs(values) if np.iscomplexobj(values) else np.sqrt(np.abs(values))


def _traces(measured: FilmMeasurement, fits: Sequence[tuple[FmrSweep, Complexes]]) -> list[Picture]:
    """A transmission is drawn over its level at the ends, so that all sweeps share one scale."""
    shown, name = subsample(fits, _SHOWN), measured.observable.split()[0]
    additive, has_phase = measured.background.additive, shown[0][0].has_phase

    def drawn(sweep: FmrSweep, values: Complexes, curve: Complexes) -> list[Reals]:
        if additive and has_phase:
            return [values.real, values.imag]
        size = _size(values) / max(np.mean(_size(curve[[0, -1]])), 1e-300)
        if not has_phase:
            return [size]
        steady = np.interp(sweep.x, sweep.x[[0, -1]], np.unwrap(np.angle(curve))[[0, -1]])
        return [size, np.degrees(np.angle(values * np.exp(-1j * steady)))]

    titles = [
        ("Magnitude", Axis(f"|{name}| relative to the background")),
        ("Phase", Axis("Phase minus background", "deg")),
    ]
    if additive and has_phase:
        titles = [("Real part", Axis(f"Re {name}")), ("Imaginary part", Axis(f"Im {name}"))]
    curves: list[list[Curve]] = [[] for _ in titles[: 1 + has_phase]]
    for index, (sweep, curve) in enumerate(shown):
        colour, x = family_colour(index, len(shown)), drawn_x(sweep)
        parts = zip(
            curves, drawn(sweep, sweep.values, curve), drawn(sweep, curve, curve), strict=True
        )
        for chart, data, model in parts:
            label = str(sweep) if chart is curves[0] else ""
            chart += [Curve(x, data, "", "points", colour), Curve(x, model, label, "line", colour)]
    return [
        Chart(title, x_axis(shown[0][0]), axis, chart)
        for (title, axis), chart in zip(titles, curves, strict=False)
    ]


def _kittel(resonances: Sequence[Resonance], apparent: MagnetismFit | None) -> Chart:
    field = np.abs([resonance.field for resonance in resonances])
    frequency = np.array([resonance.frequency for resonance in resonances])
    curves = [Curve(field / OERSTED, frequency, "resonances", "points", BLACK)]
    if apparent:
        along = np.linspace(0, 1.05**0.5, 200) ** 2 * field.max()
        law = apparent.magnetism.resonance_frequency(along)
        curves.insert(0, Curve(along / OERSTED, law, "Kittel equation", "line", 5))
    return Chart("Kittel plot", FIELD_AXIS, FREQUENCY_AXIS, curves)


def _widths(
    resonances: Sequence[Resonance], apparent: MagnetismFit, intrinsic: MagnetismFit | None
) -> Chart:
    frequency = np.array([resonance.frequency for resonance in resonances])
    width = np.array(
        [resonance.line.width / resonance.per_field(apparent.magnetism) for resonance in resonances]
    )
    curves = [Curve(frequency, width / OERSTED, "Lorentzian widths", "points", BLACK)]
    along = np.array([0, 1.05 * frequency.max()])
    for colour, (name, estimate) in enumerate(
        {"apparent": apparent, "intrinsic": intrinsic}.items(), 1
    ):
        if estimate:
            label = f"{name}, α = {estimate.magnetism.damping:.3g}"
            curves.append(
                Curve(along, estimate.magnetism.half_width(along) / OERSTED, label, "line", colour)
            )
    return Chart("Width against frequency", FREQUENCY_AXIS, Axis("Half width", "Oe"), curves)


def _map(measured: FilmMeasurement, found: Survey) -> ColourMap:
    sweeps = subsample(found.sweeps, _MAP_SIDE)
    rows = subsample(range(len(sweeps[0].x)), _MAP_SIDE)
    field = np.array([resonance.field for resonance in found.resonances]) / OERSTED
    frequency = np.array([resonance.frequency for resonance in found.resonances])
    return ColourMap(
        "Field and frequency",
        FIELD_AXIS,
        FREQUENCY_AXIS,
        Axis(f"|{measured.observable.split()[0]}|"),
        np.array([sweep.held for sweep in sweeps]) / OERSTED,
        sweeps[0].x[rows],
        np.column_stack([_size(sweep.values[rows]) for sweep in sweeps]),
        [Curve(field, frequency, "", "points", 1)],
    )


def _table(resonances: Sequence[Resonance]) -> Table:
    rows = [
        [
            pretty(resonance.frequency, "Hz", 5),
            oersted(resonance.field),
            f"{x_text(line.width, swept)} ± {x_text(line.width_error, swept, 2)}",
            percent(line.misfit),
        ]
        for resonance in subsample(resonances, _TABLE_ROWS)
        for line, swept in [(resonance.line, resonance.line.window.swept)]
    ]
    return Table(("Frequency", "Field", "Apparent half width", "Residual / depth"), rows)
