"""What the three results share: a row for each condition, and the exported material."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cstbridge.composite.inputs import Materials
from cstbridge.composite.model.geometry import Wires
from cstbridge.composite.results.material import Exported
from cstbridge.composite.results.tuning import Tuning
from cstbridge.core.arrays import Mask, Reals
from cstbridge.core.band import Band
from cstbridge.core.checks import Check
from cstbridge.core.source import Source
from cstbridge.core.units import pretty
from cstbridge.fitting.dispersion import AnisotropicMaterial
from cstbridge.handoff.checkpoint import discard_checkpoint
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Fact, Report, Section
from cstbridge.handoff.tables import Column, by_key, by_label
from cstbridge.handoff.templates import NOT_RUN_IN_CST
from cstbridge.handoff.workbook import Sheet, summary_sheet, workbook_bytes
from cstbridge.readers.wire_table import WireTable
from cstbridge.workflows.campaign.wording import counted
from cstbridge.workflows.result import DEFAULT_OUT, Result, Saved

_NOT_MEASURED = "The model has not been compared with a measured composite."
_METHODS = {"dense": "a dense matrix", "fast": "GMRES with an FFT grid"}


@dataclass(frozen=True, eq=False)
class Effort:
    """Which points were `solved`, and within what `tolerance`, in words, the others lie.

    `reused` solves came from the `checkpoint` of a run that was stopped.
    """

    solved: Mask
    tolerance: str
    method: str
    unknowns: int
    reused: int = 0
    checkpoint: Path | None = None

    def facts(self) -> list[Fact]:
        """The labelled lines for a summary."""
        facts = []
        if self.method in _METHODS:
            facts.append(("Solver", f"{_METHODS[self.method]}, {self.unknowns:,} unknowns"))
        if not self.solved.all():
            text = (
                f"{self.solved.sum():,} points were solved. The other {np.sum(~self.solved):,} are "
                f"interpolated within {self.tolerance}, checked by a fresh solve in each interval."
            )
            facts.append(("Interpolation", text))
        if self.reused:
            facts.append(("Resumed", f"with {counted(self.reused, 'solve')} of a stopped run"))
        return facts

    def document(self) -> dict[str, Any]:
        """The entry `solver` in JSON."""
        return {"method": self.method, "unknowns": self.unknowns, "reused": self.reused}


@dataclass(frozen=True, eq=False, repr=False)
class CompositeResult(Result):
    """The response of a composite. From a campaign, each array has a first axis of conditions."""

    table_file = "response.csv"

    materials: Materials
    frequency: Reals
    notes: Sequence[str]
    exported: Exported | None

    @property
    def material(self) -> AnisotropicMaterial | None:
        """The passive permittivity that was fitted over a band."""
        return self.exported.fit.material if self.exported else None

    @property
    def conditions(self) -> list[Mapping[str, float]]:
        """The conditions of each material of a campaign, in SI units."""
        return [setting.conditions for setting in self.materials.settings]

    @property
    def _effort(self) -> Effort | None:
        return None

    @property
    def _tuning(self) -> Tuning:
        return Tuning(self.materials, self.frequency)

    @abstractmethod
    def _quantities(self) -> list[Column]:
        """The arrays over frequency, shaped as the attributes are."""

    @abstractmethod
    def _case(self) -> Mapping[str, Any]:
        """The input under its JSON keys."""

    def _rows(self, values: Any) -> Reals:
        """An attribute with a first axis of conditions, even if there is only one."""
        return np.asarray(values if self.materials.settings else values[None])

    def sources(self) -> Sequence[Source]:
        return self.materials.sources

    def subject(self) -> str:
        return self.materials.name

    def values(self) -> Mapping[str, Any]:
        found, effort = by_key(self._quantities()), self._effort
        values = {**self._case(), "frequency_hz": self.frequency}
        values |= {"solver": effort, "solved": effort.solved} if effort else {}
        values |= {"material": self.exported} if self.exported else {}
        if not self.materials.settings:
            return {**values, **found}
        values["materials"] = [
            {
                "name": conductor.name,
                "conditions": setting.conditions,
                "direction": setting.direction or None,
                **{key: np.asarray(rows)[row] for key, rows in found.items()},
            }
            for row, (conductor, setting) in enumerate(
                zip(self.materials.conductors, self.materials.settings, strict=True)
            )
        ]
        return values

    def columns(self) -> Sequence[Column]:
        """A campaign gives one long table, with a row for each condition and frequency."""
        count, effort = len(self.materials), self._effort
        labelled = {"frequency [Hz]": np.tile(self.frequency, count)}
        if self.materials.settings:
            labelled = {**self._tuning.columns(), **labelled}
        labelled |= {label: np.ravel(v) for label, v in by_label(self._quantities()).items()}
        labelled |= {"solved": np.tile(effort.solved, count).astype(int)} if effort else {}
        return [Column(None, label, values) for label, values in labelled.items()]

    def _report(
        self,
        title: str,
        facts: Sequence[Fact],
        checks: Mapping[str, Check],
        sections: Sequence[Section],
    ) -> Report:
        hertz, exported = self.frequency, self.exported
        sweep = f"{len(hertz):,} points from {Band(hertz.min(), hertz.max())}"
        facts = [*facts, ("Wire material", str(self.materials))]
        facts.append(("Sweep", sweep) if len(hertz) > 1 else ("Frequency", pretty(hertz[0], "Hz")))
        facts += self._effort.facts() if self._effort else []
        if exported is None:
            return Report(title, facts, checks, self.notes, sections, _NOT_MEASURED)
        return Report(
            title,
            [*facts, *exported.facts()],
            {**checks, **exported.checks},
            [*self.notes, *exported.warnings],
            sections,
            f"{_NOT_MEASURED} {NOT_RUN_IN_CST}",
        )

    def files(self, name: str) -> dict[str, File]:
        files = super().files(name)
        if self.exported and not self.failed:
            report = self.cached_report
            sheets = [summary_sheet(report), Sheet.of_columns("Response", by_label(self.columns()))]
            files["workbook"] = File(f"{name}.xlsx", workbook_bytes(sheets))
            files |= self.exported.files(name, report)
        return files

    def save(
        self, out: str | Path = DEFAULT_OUT, name: str | None = None, overwrite: bool = False
    ) -> Saved:
        """Write the folder `<out>/<name>/`, with the solvers' files if there is a material."""
        saved = super().save(out, name, overwrite)
        discard_checkpoint(self._effort.checkpoint if self._effort else None)
        return saved


def tensor_columns(eps: Reals) -> list[Column]:
    """`permittivity` for JSON, and each axis's real part and loss for a table."""
    columns = [Column("permittivity", None, eps)]
    for axis, name in enumerate(("xx", "yy", "zz")):
        columns.append(Column(None, f"eps' {name}", eps[..., axis].real))
        columns.append(Column(None, f"eps'' {name}", 0.0 - eps[..., axis].imag))
    return columns


def table_text(wires: Wires, table: WireTable) -> str:
    """`3 wires from wires.csv (read in mm), 10 mm long`."""
    lengths = dict.fromkeys(pretty(pick(wires.lengths), "m") for pick in (np.min, np.max))
    origin = f" from {table.source.name} (read in {', '.join(table.units)})" if table.units else ""
    return f"{counted(len(wires), 'wire')}{origin}, {' to '.join(lengths)} long"
