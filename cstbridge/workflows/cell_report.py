"""A cell fit in pictures: the measurement, the cell and the wire, each apart."""

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import pretty
from cstbridge.handoff.charts import (
    BLACK,
    FREQUENCY_AXIS,
    Axis,
    Chart,
    Curve,
    complex_curves,
    decibels,
    frequency_axis,
    value_axis,
)
from cstbridge.handoff.report import Section, Table
from cstbridge.measurement.cell.fitted import Cell
from cstbridge.measurement.cell.separation import Separation
from cstbridge.measurement.phase import unwrapped_phase

_PARAMETERS = {
    "impedance_ohm": ("Characteristic impedance", "Ω"),
    "delay_s": ("Delay", "s"),
    "inductance_h": ("External inductance", "H"),
    "pad_capacitance_f": ("Capacitance of each pad", "F"),
    "joint_inductance_h": ("Inductance of each joint", "H"),
    "loss_tangent": ("Loss tangent", ""),
    "extra_delay_s": ("Delay outside the wire", "s"),
}


def cell_sections(
    found: Separation, raw: Spectrum | None, edges: tuple[Complexes, Complexes] | None
) -> list[Section]:
    """`raw` is S21 with the fixture. `edges` bound Z in ohms."""
    return [_measurement(found, raw), _cell(found), _wire(found, edges)]


def _measurement(found: Separation, raw: Spectrum | None) -> Section:
    data, passive = found.sweep.s21, found.sweep.passive
    frequency, fitted = data.frequency, found.s21_of(found.z.values)
    sizes = [
        Curve(frequency, decibels(data.values), "De-embedded" if raw else "Measured", colour=0),
        Curve(frequency, decibels(fitted), "Fitted model of wire and cell", colour=BLACK),
        *([Curve(frequency, decibels(raw.values), "Raw", colour=2)] if raw else []),
    ]
    phase = _degrees(frequency, fitted)
    measured = np.where(passive, phase + np.angle(data.values / fitted, deg=True), np.nan)
    phases = [
        Curve(frequency, measured, sizes[0].label, colour=0),
        Curve(frequency, phase, sizes[1].label, colour=BLACK),
    ]
    return Section(
        "Measured and fitted S21",
        "The wire and its measurement cell are fitted to S21 together. The residual between the "
        "curves is taken as fixture ripple.",
        [
            Chart("Transmission", FREQUENCY_AXIS, Axis("|S21|", "dB"), sizes),
            Chart("Unwrapped phase", FREQUENCY_AXIS, Axis("Phase of S21", "deg"), phases),
        ],
    )


def _cell(found: Separation) -> Section:
    data, frequency = found.sweep.s21, found.z.frequency
    empty = found.s21_of(0 * found.z.values)
    left = np.where(found.sweep.passive, data.values / found.s21_of(found.z.values) - 1, np.nan)
    alone = [Curve(frequency, decibels(empty))]
    loss = Axis("|S21|", "dB", limits=(min(1.1 * alone[0].y.min(), -3), 0.5))
    ripple = complex_curves(frequency, 100 * left, ("Real", "Imaginary"))
    return Section(
        "Measurement cell",
        f"The cell is {found.cell}. A small resonance of the wire above about 5 GHz changes S21 "
        "in the same way as a fixture resonance, and is then attributed to the fixture.",
        [
            Chart("S21 of the cell with a lossless wire", FREQUENCY_AXIS, loss, alone),
            Chart("Residual of S21", FREQUENCY_AXIS, Axis("Relative residual", "%"), ripple),
        ],
        _table(found.cell),
    )


def _wire(found: Separation, edges: tuple[Complexes, Complexes] | None) -> Section:
    frequency, z = found.z.frequency, found.z.values
    low, high = edges or (z - found.half_width, z + found.half_width)
    curves = [
        Curve(frequency, z.real, "Resistance", colour=0, spread=(low.real, high.real)),
        Curve(frequency, z.imag, "Reactance", colour=1, spread=(low.imag, high.imag)),
        Curve(frequency, found.smooth.real, "Physical wire model", "dashed", BLACK),
        Curve(frequency, found.smooth.imag, "", "dashed", BLACK),
    ]
    share = [Curve(frequency, 100 * found.measured)]
    return Section(
        "De-embedded wire",
        "The shaded band is the uncertainty. The result is a weighted mean of the measured points "
        "and a smooth physical model of the wire. At a data weight of 100% it follows the "
        "measured points. At 0% the fixture's ripple hides the wire, and the result is the "
        "physical model.",
        [
            Chart("Impedance of the de-embedded wire", FREQUENCY_AXIS, value_axis("Z"), curves),
            Chart(
                "Weight of the measured data",
                frequency_axis(frequency),
                Axis("Data weight", "%", limits=(0, 105)),
                share,
            ),
        ],
    )


def _degrees(frequency: Reals, s21: Complexes) -> Reals:
    return np.degrees(unwrapped_phase(Spectrum(frequency, s21, "S21")))


def _table(cell: Cell) -> Table:
    rows = []
    for key, estimate in cell.estimates().items():
        label, unit = _PARAMETERS[key]
        if estimate:
            shown = zip(estimate, (4, 2), strict=True)
            rows.append([label, *(pretty(x, unit, n) if unit else f"{x:.2g}" for x, n in shown)])
    return Table(["Parameter", "Value", "Standard error"], rows)
