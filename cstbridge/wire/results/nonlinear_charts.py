"""The pictures of a nonlinear run and of a sweep."""

from collections.abc import Sequence

import numpy as np

from cstbridge.core.arrays import Reals, subsample
from cstbridge.handoff.charts import (
    BLACK,
    Axis,
    Chart,
    ColourMap,
    Curve,
    Picture,
    complex_curves,
    family_colour,
)
from cstbridge.handoff.report import Section
from cstbridge.wire.model.nonlinear import WireResponse
from cstbridge.wire.model.points import LINEAR_WITHIN, Point
from cstbridge.wire.model.waveforms import PHASES, Waveforms
from cstbridge.wire.parameters import CONDITIONS

_TIME = Axis("Time", "s")
_MOST_LABELS = 8


def sections(points: Sequence[Point], featured: Point) -> list[Section]:
    """The sweep, if there is one, and the `featured` point in time."""
    response = featured.response
    in_time: list[Picture] = [_voltage(featured), _magnetisation(response), _warming(response)]
    text = (
        "The last two cycles, and the warming since the start. Red and blue are the two "
        "directions of the circular magnetisation. Under a strong drive, a domain wall between "
        "them moves inwards."
    )
    sweep = _sweep(points) if len(points) > 1 else []
    details = Section("Harmonics and settling", "", [_harmonics(response), _settling(response)])
    run = Section(f"Waveforms at {featured.describe()}", text, in_time)
    inside = [_voltage_parts(points, featured), _profiles(points, featured)]
    if not sweep:
        return [run, *inside, details]
    # The saved picture holds the first four: the sweep's Z, and the run in time.
    return [
        Section("Sweep", "Z is taken from the first harmonic of each run's last cycle.", sweep[:1]),
        run,
        Section(
            "Linearity", "The waveforms above are those of the most nonlinear point.", sweep[1:]
        ),
        *inside,
        details,
    ]


def _voltage(point: Point) -> Chart:
    waves, drive = point.response.waveforms, point.response.drive
    linear = (point.linear * drive.current * np.exp(2j * np.pi * drive.frequency * waves.time)).imag
    curves = [
        Curve(waves.time, waves.voltage, "Voltage"),
        Curve(waves.time, linear, "Small-signal model", "dashed"),
    ]
    return Chart("Voltage", _TIME, Axis("Voltage", "V"), curves)


def _voltage_parts(points: Sequence[Point], featured: Point) -> Section:
    waves = featured.response.waveforms
    curves = [
        Curve(waves.time, waves.ohmic, "Ohmic", colour=0),
        Curve(waves.time, waves.inductive, "Inductive", colour=1),
        Curve(waves.time, waves.voltage, "Total", "dashed", BLACK),
    ]
    wire, drive = featured.response.wire, featured.response.drive
    steady = wire.resistance * drive.current * np.sin(2 * np.pi * drive.frequency * waves.time)
    in_time = [*curves, Curve(waves.time, steady, "Rdc I", "dashed", 2)]
    charts = [Chart("Components of the voltage", _TIME, Axis("Voltage", "V"), in_time)]
    for name, row in _rows_through(points, featured).items():
        x = np.array([point.conditions[name] for point in row])
        parts = np.abs([[r.ohmic, r.inductive, r.harmonics[0]] for r in (p.response for p in row)])
        sizes = [
            Curve(x, size, curve.label, "markers", curve.colour)
            for size, curve in zip(parts.T, curves, strict=True)
        ]
        title = f"First harmonic against {name}"
        charts.append(Chart(title, _swept_axis(name, x), Axis("Amplitude", "V"), sizes))
    text = (
        "The voltage is the ohmic drop along the axis, l Ez(0), plus the rate of change of the "
        "circular flux inside the wire, dΦ/dt. The ohmic part is Rdc I at low frequency, and "
        "vanishes once the skin effect keeps the current from the axis. Amplitudes add as phasors. "
        f"The waveforms are those at {featured.describe()}."
    )
    return Section("Ohmic and inductive voltage", text, charts)


def _profiles(points: Sequence[Point], featured: Point) -> Section:
    waves = featured.response.waveforms
    # The second half of a cycle mirrors the first, unless the easy axis is tilted.
    shown = range(len(PHASES) // 2) if featured.response.wire.is_axial else range(len(PHASES))
    charts = _across("through a cycle", [(f"ωt = {PHASES[n]}°", waves, n) for n in shown])
    crest = PHASES.tolist().index(90)
    for name, row in _rows_through(points, featured).items():
        each = [(p.describe([name]), p.response.waveforms, crest) for p in row]
        charts += _across(f"at peak current, by {name}", subsample(each, _MOST_LABELS))
    text = (
        f"The last cycle at {featured.describe()}. The current is I0 sin ωt, so it peaks at 90°. "
        "In a sweep, one condition at a time is varied from that point."
    )
    return Section("Radial profiles", text, charts)


def _across(when: str, profiles: Sequence[tuple[str, Waveforms, int]]) -> list[Chart]:
    """Hφ and Mφ against the radius, for each label, run and index into `PHASES`."""
    fields, turns = [], []
    for index, (label, waves, phase) in enumerate(profiles):
        colour = family_colour(index, len(profiles))
        fields.append(Curve(waves.radius, waves.h_phi[phase], label, colour=colour))
        turns.append(Curve(waves.radius, waves.m_phi[phase], label, colour=colour))
    radius = Axis("Radius", "m")
    return [
        Chart(f"Hφ {when}", radius, Axis("Hφ", "A/m"), fields),
        Chart(f"Mφ {when}", radius, Axis("Mφ / Ms"), turns),
    ]


def _rows_through(points: Sequence[Point], featured: Point) -> dict[str, list[Point]]:
    """For each swept condition, the points that differ from `featured` in it alone."""
    rows = {
        name: [
            p for p in points if p.conditions == featured.conditions | {name: p.conditions[name]}
        ]
        for name in CONDITIONS
    }
    return {name: row for name, row in rows.items() if len(row) > 1}


def _swept_axis(name: str, x: Reals) -> Axis:
    log = name in ("frequency", "current") and x[-1] > 30 * x[0]
    return Axis(name.capitalize(), CONDITIONS[name].unit, log=bool(log))


def _magnetisation(response: WireResponse) -> ColourMap:
    waves = response.waveforms
    # The line is broken where one wall ends and the next starts.
    jumps = np.diff(waves.wall, prepend=np.nan) > 0.25 * response.wire.radius
    wall = Curve(waves.frame_time, np.where(jumps, np.nan, waves.wall), "Domain wall", colour=BLACK)
    return ColourMap(
        "Circular magnetisation",
        _TIME,
        Axis("Radius", "m", limits=(0, response.wire.radius)),
        Axis("Mφ / Ms"),
        waves.frame_time,
        waves.radius,
        waves.circular.T.astype(float),
        [wall] if np.isfinite(wall.y).any() else [],
        signed=True,
    )


def _warming(response: WireResponse) -> Chart:
    time, rise = response.waveforms.rise_time, 1e3 * response.waveforms.rise
    curves = [Curve(time, rise[:, 0], "Surface"), Curve(time, rise[:, 1], "Axis", "dashed")]
    return Chart("Temperature rise", _TIME, Axis("Rise", "mK"), curves)


def _harmonics(response: WireResponse) -> Chart:
    ratios = np.maximum(abs(response.harmonics / response.harmonics[0]), 1e-6)
    # Each harmonic is a stem of its own.
    orders = np.repeat(np.arange(1.0, len(ratios) + 1), 3)
    stems = np.column_stack([np.full_like(ratios, 1e-6), ratios, np.full_like(ratios, np.nan)])
    size = Axis("Relative to the fundamental", log=True, limits=(1e-5, 2 * ratios.max()))
    curve = Curve(orders, stems.ravel(), style="markers")
    return Chart("Harmonics of the voltage", Axis("Harmonic"), size, [curve])


def _settling(response: WireResponse) -> Chart:
    z = response.impedances
    curve = Curve(np.arange(1.0, len(z) + 1), 100 * abs(z / z[-1] - 1), style="markers")
    return Chart("Settling", Axis("Cycle"), Axis("Difference from the final Z", "%"), [curve])


def _sweep(points: Sequence[Point]) -> list[Picture]:
    """Against the fastest-running swept condition, with a curve for each value of the others."""
    *others, name = [n for n in CONDITIONS if len({p.conditions[n] for p in points}) > 1]
    x = np.unique([point.conditions[name] for point in points])
    axis = _swept_axis(name, x)
    z = np.reshape([point.response.impedance for point in points], (-1, len(x)))
    linear = np.reshape([point.linear for point in points], z.shape)

    def family(rows: Reals) -> list[Curve]:
        labels = [point.describe(others) for point in points[:: len(x)]]
        labels = labels if len(rows) <= _MOST_LABELS else [""] * len(rows)
        return [
            Curve(x, row, labels[n], "markers", n / len(rows) if others else 0)
            for n, row in enumerate(rows)
        ]

    if others:
        impedance = Chart("Impedance", axis, Axis("|Z|", "Ω"), family(abs(z)))
    else:
        curves = complex_curves(x, z[0], style="markers")
        curves += complex_curves(x, linear[0], ("Re, linear", "Im, linear"), style="dashed")
        impedance = Chart("Impedance", axis, Axis("Z", "Ω"), curves)
    limit = Curve(x[[0, -1]], np.full(2, 100 * LINEAR_WITHIN), "1%", "dashed", BLACK)
    departures = [*family(100 * abs(z / linear - 1)), limit]
    return [
        impedance,
        Chart("Departure from linear", axis, Axis("Departure", "%", log=True), departures),
    ]
