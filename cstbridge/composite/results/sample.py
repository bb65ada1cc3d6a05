"""The result of `composite sample`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cstbridge.composite.model.geometry import Wires
from cstbridge.composite.results.common import CompositeResult, Effort, table_text
from cstbridge.composite.results.material import host_text
from cstbridge.composite.results.tuning import Tuned, sweep_axis
from cstbridge.core.arrays import Complexes, Mask, Reals
from cstbridge.core.source import Source
from cstbridge.core.units import pretty
from cstbridge.handoff.charts import Axis, Chart, Curve, Segments
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Answer, Fact, Report, Section, Table
from cstbridge.handoff.tables import Column, csv_text
from cstbridge.readers.wire_table import WireTable
from cstbridge.workflows.dipole.common import phasor_text

_CROSS_SECTIONS = ("extinction", "absorption", "backscatter")
_MOST_LISTED = 10
_FLAT = 0.15


@dataclass(frozen=True, eq=False)
class CurrentMap:
    """The `current[wire, piece]` in A on equal pieces, at one `frequency` and `condition`."""

    frequency: float
    condition: int
    current: Complexes


@dataclass(frozen=True, eq=False, repr=False)
class ScatteringSample(CompositeResult):
    """Coupled wires in a plane wave of 1 V/m.

    From a campaign, the cross-sections and currents have a first axis over its `conditions`.

    Attributes
    ----------
    frequency : ndarray
        The frequencies of the result [Hz].
    extinction, absorption : ndarray
        The extinction and absorption cross-sections: the power taken from the wave, and the
        power dissipated in the wires, each divided by the incident intensity [m^2].
    backscatter : ndarray
        The monostatic radar cross-section, summed over both polarisations [m^2].
    wire_current : ndarray or None
        The complex peak current at each wire's centre, flowing from end 1 to end 2 [A]. It is
        None for several frequencies.
    solved : ndarray of bool
        True at each frequency that was solved, and False at each that was interpolated.
    conditions : list of mapping
        The conditions, such as field or stress, of each material of a campaign, in SI units.
    """

    kind = "composite_sample"

    wires: Wires
    table: WireTable
    host: complex
    effort: Effort
    drawn: CurrentMap
    wire_current: Complexes | None
    extinction: Reals
    absorption: Reals
    backscatter: Reals

    @property
    def solved(self) -> Mask:
        return self.effort.solved

    @property
    def _effort(self) -> Effort:
        return self.effort

    def sources(self) -> Sequence[Source]:
        return [*self.materials.sources, self.table.source]

    def _case(self) -> Mapping[str, Any]:
        diameter = self.wires.diameter
        return {"wires": len(self.wires), "diameter_m": diameter, "host_permittivity": self.host}

    def _quantities(self) -> list[Column]:
        columns = [Column(f"{n}_m2", f"{n} [m^2]", getattr(self, n)) for n in _CROSS_SECTIONS]
        if self.wire_current is not None:
            columns.append(Column("wire_current_a", None, self.wire_current))
        return columns

    def files(self, name: str) -> dict[str, File]:
        files = super().files(name)
        if self.wire_current is not None:
            labels = [f"{axis}{end} [m]" for end in "12" for axis in "xyz"]
            columns = dict(zip(labels, self.wires.ends.reshape(-1, 6).T, strict=True))
            for row, current in enumerate(self._rows(self.wire_current)):
                at = f" at {self._tuning.labels[row]}" if self.conditions else ""
                columns[f"centre current{at} [A]"] = current
            files["currents"] = File("currents.csv", csv_text(columns))
        return files

    def report(self) -> Report:
        spans = " x ".join(pretty(span, "m", 3) for span in np.ptp(self.wires.ends, axis=(0, 1)))
        across = pretty(self.wires.diameter, "m")
        facts = [
            (
                "Wires",
                f"{table_text(self.wires, self.table)} and {across} in diameter, within {spans}",
            ),
            ("Wave", f"1 V/m along x, travelling along +z in a host of {host_text(self.host)}"),
        ]
        areas = [
            Tuned(Axis(n.capitalize(), "mm²"), 1e6 * getattr(self, n)) for n in _CROSS_SECTIONS
        ]
        if self.conditions:
            answers, sections = self._tuning.answers(areas), self._tuning.sections(areas)
        else:
            answers, sections = self._answers(areas), self._sweep(areas)
        title = "Scattering by coupled wires"
        return self._report(title, [*answers, *facts], {}, [*sections, self._currents()])

    def _answers(self, areas: Sequence[Tuned]) -> list[Fact]:
        answers: list[Fact] = []
        for area in areas:
            text = area.text(area.values.max())
            if len(self.frequency) > 1:
                text = f"up to {text}, at {pretty(self.frequency[area.values.argmax()], 'Hz')}"
            answers.append(Answer(area.axis.label, text))
        sizes = np.abs(self.drawn.current).max(axis=1)
        largest = f"{pretty(sizes.max(), 'A', 3)} on wire {sizes.argmax() + 1}"
        at = pretty(self.drawn.frequency, "Hz")
        return [*answers, Answer("Largest current", f"{largest}, at {at}")]

    def _sweep(self, areas: Sequence[Tuned]) -> list[Section]:
        if len(self.frequency) == 1:
            return []
        hertz, solved = self.frequency, self.solved
        curves = [Curve(hertz, area.values, area.axis.label.lower()) for area in areas[:2]]
        if not solved.all():
            curves.append(Curve(hertz[solved], areas[0].values[solved], "solved", "points", 0))
        axes = sweep_axis(hertz), Axis("σ", "mm²")
        charts = [
            Chart("Extinction and absorption", *axes, curves),
            Chart("Backscatter", *axes, [Curve(hertz, areas[2].values)]),
        ]
        text = "Extinction is absorption plus scattering. Backscatter is the radar cross-section."
        return [Section("Over the band", text, charts)]

    def _currents(self) -> Section:
        ends, current = self.wires.ends, self.drawn.current
        shares = np.linspace(0, 1, current.shape[1] + 1)[:, None]
        corners = ends[:, :1] + shares * (ends[:, 1:] - ends[:, :1])
        pieces = np.stack([corners[:, :-1], corners[:, 1:]], axis=2).reshape(-1, 2, 3)
        spans, at = np.ptp(ends, axis=(0, 1)), pretty(self.drawn.frequency, "Hz")
        at += f", {self._tuning.labels[self.drawn.condition]}" if self.conditions else ""
        views = [(0, 1), (0, 2)] if spans[2] > _FLAT * spans.max() else [(0, 1)]
        pictures = [
            Segments(
                f"Currents at {at}",
                Axis("x", "m"),
                Axis("xyz"[view[1]], "m"),
                Axis("|I|", "A"),
                pieces[..., view],
                np.abs(current).ravel(),
            )
            for view in views
        ]
        text = "Peak values along each wire."
        if self.wire_current is None or self.conditions:
            return Section("Currents", f"{text} They are drawn where extinction peaks.", pictures)
        rows = [
            (f"{wire + 1}", pretty(self.wires.lengths[wire], "m"), phasor_text(centre, "A"))
            for wire, centre in enumerate(self.wire_current[:_MOST_LISTED])
        ]
        table = Table(("Wire", "Length", "Centre current"), rows)
        if len(self.wires) > _MOST_LISTED:
            return Section("Currents", f"{text} currents.csv lists them.", pictures)
        return Section("Currents", text, pictures, table, in_summary=True)
