"""The result of `bulk extract`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cstbridge.bulk.inverse.fit import Setup, SlabFit
from cstbridge.bulk.results.display import material_charts, terms_table
from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band
from cstbridge.core.checks import Check
from cstbridge.core.command import Command
from cstbridge.core.source import Source
from cstbridge.core.units import percent, pretty, pretty_complex
from cstbridge.fitting.dispersion import BulkMaterial
from cstbridge.handoff.bulk_file import SavedBulk
from cstbridge.handoff.bulk_solvers import SolverFiles
from cstbridge.handoff.charts import Axis, Chart, Curve, decibels, frequency_axis
from cstbridge.handoff.folder import File, origin_of, publish, require_folder_name
from cstbridge.handoff.model_file import BULK_FORMAT, MODEL_FILE, VERSION
from cstbridge.handoff.names import check_name, name_after
from cstbridge.handoff.report import Answer, Fact, Report, Section, report_html
from cstbridge.handoff.tables import Column, by_key, by_label, json_text
from cstbridge.handoff.workbook import Sheet, SheetChart, summary_sheet, workbook_bytes
from cstbridge.workflows.result import DEFAULT_OUT, Result, Saved


@dataclass(frozen=True, eq=False, repr=False)
class ExtractedMaterial(Result):
    """A passive material, fitted to the S-parameters of a sample.

    Attributes
    ----------
    material : BulkMaterial
        Its `eps` and `mu` take frequencies in Hz.
    frequency : ndarray
        The points that were fitted [Hz].
    eps_fit, mu_fit : ndarray
        The fitted relative permittivity and permeability at those points [-]. Loss is a negative
        imaginary part.
    eps_fit_sd, mu_fit_sd : ndarray
        The standard errors of the real and imaginary parts, as one complex number [-].
    eps, mu : ndarray
        The point-by-point extraction, without a model [-].
    """

    kind = "bulk_extract"
    table_file = "eps_mu.csv"

    fit: SlabFit
    setup: Setup
    solvers: SolverFiles
    inputs: Sequence[Source]
    facts: Sequence[Fact]
    checks: Mapping[str, Check]
    warnings: Sequence[str]
    options: Mapping[str, Any]
    made_by: Command | None = None

    @property
    def material(self) -> BulkMaterial:
        return self.fit.material

    @property
    def frequency(self) -> Reals:
        return self.fit.faces.frequency

    @property
    def eps(self) -> Complexes:
        return np.asarray(self.fit.pointwise[0])

    @property
    def mu(self) -> Complexes:
        return np.asarray(self.fit.pointwise[1])

    @property
    def eps_fit(self) -> Complexes:
        return np.asarray(self.fit.fitted[0])

    @property
    def mu_fit(self) -> Complexes:
        return np.asarray(self.fit.fitted[1])

    @property
    def eps_fit_sd(self) -> Complexes:
        return np.asarray(self.fit.errors[0])

    @property
    def mu_fit_sd(self) -> Complexes:
        return np.asarray(self.fit.errors[1])

    @property
    def band(self) -> Band:
        """The band in which the material is valid, in Hz."""
        return self.solvers.band

    def sources(self) -> Sequence[Source]:
        return self.inputs

    def saved_bulk(self) -> SavedBulk:
        """What model.json would give after `save`."""
        content = self.document()
        source = Source.of(MODEL_FILE, json_text(content).encode())
        return SavedBulk(content["name"], self.material, self.band, source, content)

    def columns(self) -> Sequence[Column]:
        columns = [Column("frequency_hz", "frequency [Hz]", self.frequency)]
        for ending, words, both, sign in (
            ("_fit", "fit", self.fit.fitted, -1),
            ("", "point by point", self.fit.pointwise, -1),
            ("_fit_sd", "standard error", self.fit.errors, 1),
        ):
            for name, values in zip(("eps", "mu"), both, strict=True):
                columns += [
                    Column(name + ending, None, values),
                    Column(None, f"{name}' {words}", values.real),
                    Column(None, f"{name}'' {words}", sign * values.imag + 0.0),
                ]
        return columns

    def values(self) -> Mapping[str, Any]:
        faces, slab = self.fit.faces, self.setup.slab
        return {
            "format": BULK_FORMAT,
            "version": VERSION,
            "name": name_after(self.inputs[0]),
            "band_hz": self.band,
            "model": self.material,
            "source": {
                "file": self.inputs[0].name,
                "sha256": self.inputs[0].sha256,
                "options": self.options,
            },
            "sample": {
                "thickness_m": slab.thickness,
                "thickness_tolerance_m": self.setup.thickness_tolerance,
                "waveguide_m": slab.width,
                "air_gap_share": slab.gap,
                "non_magnetic": not self.setup.magnetic,
            },
            "fit": {
                "residual": self.fit.residual,
                "noise": faces.noise,
                "branch": self.fit.branch,
                "position_m": faces.position,
                "holder_m": faces.holder,
            },
            **by_key(self.columns()),
        }

    def report(self) -> Report:
        fit, names = self.fit, ("eps", "mu")[: 1 + self.setup.magnetic]
        charts = [
            chart
            for name, *arrays in zip(names, fit.fitted, fit.errors, fit.pointwise, strict=False)
            for chart in material_charts(name, self.frequency, *arrays)
        ]
        sections = [
            Section(
                "Permittivity and permeability",
                "The point-by-point values may spike where the sample is a whole number of half "
                "wavelengths thick; the axes leave out the largest spikes. The standard errors do "
                "not include errors of the calibration, of the holder's length or of an air gap.",
                charts,
            ),
            Section(
                "S-parameters",
                "They are de-embedded to the sample's faces, and referred to the impedance of the "
                "empty line.",
                self._s_charts(),
            ),
            Section(
                "Terms of the model",
                "Only their sum inside the band is measured. A single term need not correspond to "
                "a physical process.",
                table=terms_table(self.material),
            ),
        ]
        title = f"Bulk material from {self.inputs[0].name}"
        return Report(title, [*self.facts, *self._facts()], self.checks, self.warnings, sections)

    def _facts(self) -> list[Fact]:
        setup, faces, slab = self.setup, self.fit.faces, self.setup.slab
        line = f"a waveguide {pretty(slab.width, 'm')} wide" if slab.width else "a TEM line"
        gap = f", with air gaps of {percent(slab.gap)}" if slab.gap else ""
        holder = "none: S is at the sample's faces"
        if setup.holder is not None or setup.fit_holder:
            holder = (
                f"{pretty(faces.holder, 'm', 5)}{' (fitted)' * setup.fit_holder}, with the sample "
                f"{1e3 * faces.position:.3f} mm from port 1{' (found)' * (setup.position is None)}"
            )
        eps, mu = (part.pole_model.order for part in self.material.parts.values())
        order = f"order {eps} in eps" + (f" and {mu} in mu" if setup.magnetic else ", with mu = 1")
        facts = [
            ("Sample", f"{pretty(slab.thickness, 'm')} thick, in {line}{gap}"),
            ("Holder", holder),
            Answer("Model", f"{order}, from {len(self.frequency)} points, {self.band}"),
        ]
        for row in (0, len(self.frequency) // 2, -1):
            values = zip(
                ("eps", "mu"), self.fit.fitted[:, row], self.fit.errors[:, row], strict=True
            )
            text = ", ".join(
                f"{name} = {pretty_complex(value)} (+- {max(error.real, error.imag):.2g})"
                for name, value, error in values
                if error
            )
            facts.append(Answer(f"At {pretty(self.frequency[row], 'Hz')}", text))
        return facts

    def _s_charts(self) -> list[Chart]:
        frequency, measured, predicted = self.frequency, self.fit.faces.values, self.fit.predicted
        sizes, residuals = [], []
        for index, name in enumerate(("S11", "S21")):
            data, model = measured[:, index], predicted[:, index]
            sizes.append(Curve(frequency, decibels(data), f"{name} measured", "points", index))
            sizes.append(Curve(frequency, decibels(model), f"{name} fit", "line", index))
            residuals.append(Curve(frequency, decibels(data - model), name, "points", index))
        axis = frequency_axis(frequency)
        return [
            Chart("Reflection and transmission", axis, Axis("|S|", "dB"), sizes),
            Chart("Residual", axis, Axis("|measured − fit|", "dB"), residuals),
        ]

    def files(self, name: str) -> dict[str, File]:
        report, terms = self.cached_report, terms_table(self.material)
        chart = SheetChart(
            "Fit and point by point",
            Axis("Frequency", "Hz"),
            Axis("eps, mu"),
            range(5, 9),
            range(1, 5),
        )
        sheets = [
            summary_sheet(report),
            Sheet.of_columns("Material", by_label(self.columns()), chart),
            Sheet("Terms", terms.header, terms.rows),
        ]
        files = {
            "report": File("report.html", report_html(report)),
            "workbook": File(f"{name}.xlsx", workbook_bytes(sheets)),
            **super().files(name),
        }
        if self.failed:
            return files
        doubts = [check.message for check in self.checks.values() if check.verdict != "pass"]
        return {**files, **self.solvers.files(name, [*doubts, *self.warnings], has_report=True)}

    def save(
        self, out: str | Path = DEFAULT_OUT, name: str | None = None, overwrite: bool = False
    ) -> Saved:
        """Write the export folder `<out>/<name>/`. After a failed check it has no solver files."""
        require_folder_name(out)
        document = self.document()
        name = document["name"] = document["name"] if name is None else check_name(name)
        files, folder = self.files(name), Path(out, name)
        names = {role: file.name for role, file in files.items()} | {"model": MODEL_FILE}
        document["files"] = names
        record, origin = (
            File(MODEL_FILE, json_text(document)),
            origin_of(self.kind, self.inputs[:1]),
        )
        changes = publish(
            folder, [*files.values(), record], origin, self.inputs, overwrite, failed=self.failed
        )
        return Saved.of(folder, names, document, changes)
