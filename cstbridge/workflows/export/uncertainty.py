"""The low and the high material of an export, and the range of the dipole's current."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cstbridge.core.arrays import Complexes
from cstbridge.core.samples import Sample, Wire
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import percent
from cstbridge.dipole.problem import Dipole
from cstbridge.dipole.solver import solve_dipole
from cstbridge.fitting.continued import refit_continued
from cstbridge.fitting.fit import Fit, refit
from cstbridge.fitting.model import PoleModel
from cstbridge.fitting.passivity import check_passivity
from cstbridge.handoff.model_file import BOUND_NAMES
from cstbridge.handoff.report import Section
from cstbridge.handoff.workbook import Sheet
from cstbridge.measurement.cell.separation import sample_rows
from cstbridge.measurement.delay import picoseconds
from cstbridge.physics.surface import to_zeta
from cstbridge.workflows.dipole.check import DipoleCheck
from cstbridge.workflows.dipole.current_range import CurrentRange, corners
from cstbridge.workflows.export.addition import Addition
from cstbridge.workflows.export.options import ExportOptions, bound_files
from cstbridge.workflows.tolerances import ZetaBand

_POOR_FIT, _MUCH_WORSE = 0.15, 1.5
_SHEET_ROWS = 250
_HOW_TO_READ = (
    "Each bound is a passive fit with its own solver files, named _low and _high. Simulate both "
    "to bracket a result, each on a wire of its own diameter. The lower bound uses the sample "
    "size that gives the lower ζ, and {}. The upper bound uses the opposite."
)
_OF_CELL = "follows the lower edge of the shaded band as nearly as a causal curve can"
_OF_DELAY = (
    "the end of the delay's range with the lower resistance. A delay rotates the phase of ζ "
    "rather than scaling it, so at some frequencies the two curves cross"
)


@dataclass(frozen=True)
class Bound:
    """A passive `model` at one `delay` in seconds and one size, with its relative L2 `error`."""

    delay: float
    sample: Sample | None
    model: PoleModel
    error: float

    def document(self) -> dict[str, Any]:
        """The `low` or `high` entry under `uncertainty`."""
        return {
            "delay_s": self.delay,
            "sample": self.sample,
            "model": self.model,
            "error": self.error,
            "passivity": check_passivity(self.model).verdict,
        }


@dataclass(frozen=True, eq=False)
class Bracket:
    """The `band` of zeta, the `bounds` named "low" and "high", and the `dipole`'s range.

    `half_width` is the table of the uncertainty that a cell fit leaves, if there was one.
    """

    band: ZetaBand
    bounds: Mapping[str, Bound]
    dipole: CurrentRange | None
    half_width: Spectrum | None
    warnings: Sequence[str]

    def addition(self, options: ExportOptions) -> Addition:
        """Its figures, its sheet, and the two materials' files for every chosen target."""
        facts = [self.band.fact()]
        facts += [
            (f"{BOUND_NAMES[name].capitalize()}", _told(each)) for name, each in self.bounds.items()
        ]
        facts += [("Current range", str(self.dipole))] if self.dipole else []
        values = {**self.band.document(), **self.bounds, "dipole": self.dipole}
        if (table := self.half_width) is not None:
            values["by_frequency"] = {
                "frequency_hz": table.frequency,
                "half_width_si": table.values,
            }
        how_to_read = _HOW_TO_READ.format(_OF_DELAY if table is None else _OF_CELL)
        return Addition(
            {"uncertainty": values},
            facts,
            self.warnings,
            [Section("Lower and upper bounds", how_to_read)],
            [_sheet(self.band, self.bounds)],
            partial(bound_files, self.bounds, options),
            target=None,
            edges=(self.band.lowest, self.band.highest),
        )

    def shaded(self, section: Section) -> Section:
        """The dipole check's section, with the range shaded around the field of the fit."""
        if self.dipole is None:
            return section
        chart, *others = section.pictures
        of_fit, *curves = chart.curves
        chart = replace(chart, curves=[replace(of_fit, spread=self.dipole.field), *curves])
        text = f"{section.text} The shading is the range that the uncertainty of ζ allows."
        return replace(section, text=text, pictures=[chart, *others])


def bracket(band: ZetaBand, fit: Fit, dipole: DipoleCheck | None) -> Bracket:
    """Fit the two edges of the band or ends of the delay's range, and scale them to the sizes."""
    ends = _fits_at_delays(band, fit) if band.of_cell is None else _fits_at_edges(band, fit)
    sizes = band.samples[0], band.samples[-1]
    bounds = {
        name: Bound(delay, sample, end.model.scaled(band.scale(sample)), end.error)
        for name, (delay, end), sample in zip(("low", "high"), ends, sizes, strict=True)
    }
    currents, half_width = None, _width_table(band)
    if dipole:
        zetas = [model(dipole.frequency) for model in (fit.model, *(end.model for _, end in ends))]
        if half_width is not None:
            zetas += list(corners(zetas[0], half_width.at(dipole.frequency)))
        currents = _dipole_range(band, np.array(zetas), dipole)
    warnings = _warnings(bounds, fit) if band.of_cell is None else []
    return Bracket(band, bounds, currents, half_width, warnings)


def _fits_at_delays(band: ZetaBand, fit: Fit) -> list[tuple[float, Fit]]:
    """The end with the lower resistance comes first."""
    measurement, delay = band.measurement, band.measurement.delay
    fits = {
        end: refit(fit, to_zeta(measurement.at_delay(end), band.sample))
        for end in {delay.low, delay.high} - {delay.value}
    }
    ends = [(end, fits.get(end, fit)) for end in (delay.low, delay.high)]
    return sorted(ends, key=lambda end: float(end[1].data.values.real.sum()))


def _fits_at_edges(band: ZetaBand, fit: Fit) -> list[tuple[float, Fit]]:
    assert band.measurement.separation and band.of_cell is not None
    outside = to_zeta(band.measurement.separation.outside, band.sample)
    beyond = replace(band.zeta, values=band.of_cell).at(outside.frequency)

    def at_edge(sign: int) -> Fit:
        assert band.of_cell is not None
        data = replace(band.zeta, values=band.zeta.values + sign * band.of_cell)
        return refit_continued(fit, data, replace(outside, values=outside.values + sign * beyond))

    return [(0.0, at_edge(-1)), (0.0, at_edge(1))]


def _width_table(band: ZetaBand) -> Spectrum | None:
    """The half width that a cell fit leaves, as its RMS around a few dozen frequencies."""
    if band.of_cell is None:
        return None
    rows = sample_rows(band.zeta.frequency)
    starts = np.r_[0, (rows[1:] + rows[:-1] + 1) // 2]
    power = np.add.reduceat(band.of_cell.view(float).reshape(-1, 2) ** 2, starts)
    power /= np.diff(starts, append=len(band.zeta))[:, None]
    return Spectrum(band.zeta.frequency[rows], np.sqrt(power) @ [1, 1j], "zeta")


def _told(bound: Bound) -> str:
    parts = [bound.delay and f"delay {picoseconds(bound.delay)}", bound.sample, "passive"]
    return f"{', '.join(str(part) for part in parts if part)}, fit error {percent(bound.error)}"


def _warnings(bounds: Mapping[str, Bound], fit: Fit) -> list[str]:
    return [
        f"The {BOUND_NAMES[name]} has a relative RMS error of {percent(bound.error)}: at a delay "
        f"of {picoseconds(bound.delay)} the data are far from passive and causal, so it does not "
        "reach the edge of the uncertainty band. A smaller --delay-tolerance may be nearer the "
        "truth."
        for name, bound in bounds.items()
        if bound.error > max(_POOR_FIT, _MUCH_WORSE * fit.error)
    ]


def _dipole_range(band: ZetaBand, zetas: Complexes, dipole: DipoleCheck) -> CurrentRange | None:
    """Over every zeta and size. The dipole is of the measured wire, so its diameter moves too."""
    if dipole.response is None:
        return None
    responses = []
    wires = [each for each in (band.sample, *band.samples) if isinstance(each, Wire)]
    for diameter in dict.fromkeys(wire.diameter for wire in wires):
        scales = list({band.scale(wire) for wire in wires if wire.diameter == diameter})
        case = Dipole(Wire(diameter, dipole.length))
        cases = np.outer(scales, zetas).ravel()
        solved = solve_dipole(case, dipole.frequency, cases, dipole.positions)
        responses.append((solved, case.wire.perimeter))
    return CurrentRange.of(dipole.response.centre_current[0], responses)


def _sheet(band: ZetaBand, bounds: Mapping[str, Bound]) -> Sheet:
    """The band at evenly spread rows: every row would double the workbook."""
    count = len(band.zeta)
    rows = np.linspace(0, count - 1, min(count, _SHEET_ROWS)).astype(int)
    frequency = band.zeta.frequency[rows]
    columns = {
        "Frequency [Hz]": frequency,
        **{label: values[rows] for label, values in band.columns().items()},
        **{f"{name} material [ohm/sq]": bound.model(frequency) for name, bound in bounds.items()},
    }
    return Sheet.of_columns("Uncertainty", columns)
