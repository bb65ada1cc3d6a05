"""A fitted, checked material, and the folder that it becomes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cstbridge.core.brief import given
from cstbridge.core.checks import Check, failures
from cstbridge.core.command import Command, recorded
from cstbridge.core.samples import Wire
from cstbridge.core.source import Source
from cstbridge.core.version import __version__
from cstbridge.fitting.fit import Fit
from cstbridge.fitting.model import PoleModel
from cstbridge.fitting.verdicts import Verdicts
from cstbridge.handoff.fit_report import fit_facts, fit_sections
from cstbridge.handoff.fit_sheets import fit_sheets, impedance_sheet
from cstbridge.handoff.folder import File, origin_of, publish, require_folder_name
from cstbridge.handoff.material import Material
from cstbridge.handoff.model_file import FORMAT, MODEL_FILE, VERSION, SavedModel
from cstbridge.handoff.names import check_name
from cstbridge.handoff.report import Answer, Report, report_html
from cstbridge.handoff.tables import json_text
from cstbridge.handoff.targets.choice import Choice, merged
from cstbridge.handoff.targets.touchstone import one_port
from cstbridge.handoff.templates import NOT_RUN_IN_CST, lab_templates
from cstbridge.handoff.workbook import summary_sheet, workbook_bytes
from cstbridge.measurement.measure import Measurement
from cstbridge.workflows.convert import sample_facts
from cstbridge.workflows.export.addition import Addition
from cstbridge.workflows.export.options import ExportOptions, choose_targets
from cstbridge.workflows.result import DEFAULT_OUT, Result, Saved

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from skrf import Frequency, Network

_NO_UNCERTAINTY = Answer(
    "Uncertainty", "not estimated, as no --diameter-tolerance or --length-tolerance was given"
)


@dataclass(frozen=True, eq=False, repr=False)
class Export(Result):
    """A passive model of a surface impedance. `.save()` writes the solver files and the report.

    Attributes
    ----------
    model : PoleModel
        The surface impedance ζ [ohm per square], callable with frequencies in Hz.
    fit : Fit
        The `data` that were fitted, the `order` and the relative RMS `error`.
    measurement : Measurement
        The de-embedded `spectrum`, and what was removed from it.
    failed : bool
        Whether a failed check prevents the solver files from being written.
    """

    kind = "export"

    material: Material
    measurement: Measurement
    fit: Fit
    verdicts: Verdicts
    options: ExportOptions
    additions: tuple[Addition, ...] = ()
    method_title: str = ""
    """The title of a method that measured zeta itself, whose sections then precede the fit's."""
    made_by: Command | None = None

    def __post_init__(self) -> None:
        choose_targets(self.material, self.options)  # Refuses a target that cannot take it.

    @property
    def _choice(self) -> Choice:
        return choose_targets(self.material, self.options)

    @property
    def model(self) -> PoleModel:
        """The surface impedance in ohm per square, callable with frequencies in Hz."""
        return self.fit.model

    @property
    def checks(self) -> Mapping[str, Check]:
        """The verdicts by name."""
        return self.verdicts.checks

    @property
    def failed(self) -> bool:
        """Whether a failed check prevents the solver files from being written."""
        return bool(failures(self.checks)) and not self.options.ignore_checks

    @property
    def warnings(self) -> tuple[str, ...]:
        """All warnings, in addition to the checks."""
        warnings = [*self.measurement.warnings, *self.verdicts.warnings]
        warnings += [warning for addition in self.additions for warning in addition.warnings]
        warnings += self._choice.warnings
        if self.failed:
            warnings.append(
                "A check failed, so no solver files were written. --ignore-checks writes them "
                "anyway."
            )
        elif failures(self.checks):
            warnings.append(
                "A check failed, but the solver files were written because of --ignore-checks."
            )
        return tuple(warnings)

    def sources(self) -> Sequence[Source]:
        return self.measurement.sources

    def values(self) -> dict[str, Any]:
        source = self.measurement.source_document()
        fitted_with = {"order": self.options.order, "weight": self.options.weight}
        fitted_with |= recorded(given(self.options))
        return {
            "format": FORMAT,
            "version": VERSION,
            "name": self.material.name,
            "written_by": f"cstbridge {__version__}",
            "source": {**source, "options": {**source["options"], **fitted_with}},
            "sample": self.material.sample,
            "band_hz": self.material.band,
            "model": self.model,
            "fit": self.fit,
            **{key: value for addition in self.additions for key, value in addition.values.items()},
        }

    def to_network(
        self, frequency: "ArrayLike | Frequency | None" = None, z0: float = 50.0
    ) -> "Network":
        """The fitted impedance of the sample or device, as a one-port to ground.

        Parameters
        ----------
        frequency : array_like or skrf.Frequency, optional
            Ascending frequencies [Hz]. By default those that were fitted.
        z0 : float
            The port's reference impedance [ohm].
        """
        rows = self.fit.data.merged().frequency if frequency is None else frequency
        return one_port(self.material, rows, z0)

    def saved_model(self) -> SavedModel:
        """What `load_model` would give after `save`."""
        material, content = self.material, self.document()
        source = Source.of(material.name, json_text(content).encode())
        return SavedModel(
            material.name, material.model, material.band, material.sample, source, content
        )

    def report(self) -> Report:
        # A method's zeta does not come from the sample's Z.
        sample = [] if self.method_title else sample_facts(self.material.sample)
        facts = [*self.measurement.facts, *sample, *fit_facts(self.fit)]
        facts += [fact for addition in self.additions for fact in addition.facts]
        is_of_wire = isinstance(self.material.sample, Wire) and not self.method_title
        if is_of_wire and self.measurement.spectrum.quantity == "Z":
            facts += [] if "Uncertainty" in dict(facts) else [_NO_UNCERTAINTY]
        added = [section for addition in self.additions for section in addition.sections]
        edges = next((addition.edges for addition in self.additions if addition.edges), None)
        fitted = fit_sections(self.fit, self.verdicts, self.measurement.excluded, edges)
        sections = [*added, *fitted] if self.method_title else [*fitted, *added]
        title = f"{self.method_title or 'Surface impedance'} of {self.material.name}"
        footer = NOT_RUN_IN_CST if "cst" in self._choice.targets else ""
        return Report(title, facts, self.checks, self.warnings, sections, footer)

    def solver_files(self) -> dict[str, File]:
        """The tables, macros and scripts by role."""
        with lab_templates(self.options.templates):
            files = self._choice.files()
            for addition in self.additions:
                if addition.files and addition.target in (None, *self._choice.targets):
                    files = merged([files, addition.files(self.material)])
        return files

    def files(self, name: str) -> dict[str, File]:
        report = self.cached_report
        with lab_templates(self.options.templates):
            solver_files = {} if self.failed else self.solver_files()
            page = {"report": File("report.html", report_html(report))}
        if self.failed:
            return page
        sheets = [*fit_sheets(self.fit, self.material), summary_sheet(report)]
        sheets += [sheet for addition in self.additions for sheet in addition.sheets]
        # Last, for programs that take a sheet by its place. A method's zeta comes from no Z.
        if self.material.sample and not self.method_title:
            sheets.append(impedance_sheet(self.fit, self.material.sample))
        workbook = File(f"{name}.xlsx", workbook_bytes(sheets))
        files = {**solver_files, "workbook": workbook, **page}
        return {**files, "readme": self._choice.readme(files, self.checks)}

    def save(
        self, out: str | Path = DEFAULT_OUT, name: str | None = None, overwrite: bool = False
    ) -> Saved:
        """Write the export folder `<out>/<name>/`. The name is also the material's in the solver.

        After a failed check it holds only the report and model.json, which go to `<name>_failed`
        if a good result is there. A folder that came from another input is replaced only with
        `overwrite`; files that the user added are kept.
        """
        require_folder_name(out)
        name = self.material.name if name is None else check_name(name)
        made_by = self.made_by
        if made_by and made_by.words and name != self.material.name:
            made_by = Command((*made_by.words, "--name", name))
        named = replace(self, material=replace(self.material, name=name), made_by=made_by)
        files = named.files(name)
        names = {role: file.name for role, file in files.items()} | {"model": MODEL_FILE}
        document = {**named.document(), "files": names}
        record = File(MODEL_FILE, json_text(document, indent=2))
        folder, sources = Path(out, name), self.sources()
        # Other fixtures or options on the same measurement are a rerun, not a clash.
        origin = origin_of(self.kind, sources[:1])
        changes = publish(
            folder, [*files.values(), record], origin, sources, overwrite, failed=self.failed
        )
        return Saved.of(folder, names, document, changes)
