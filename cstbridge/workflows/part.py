"""Any passive one-port, such as a bead, a choke or a crystal: Z in ohm, with no geometry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

from cstbridge.core.arrays import Complexes
from cstbridge.core.brief import given
from cstbridge.core.command import Command
from cstbridge.core.errors import InputError
from cstbridge.core.keywords import with_keywords
from cstbridge.core.notes import Note
from cstbridge.core.samples import NEED_A_SAMPLE
from cstbridge.core.units import percent
from cstbridge.fitting.fit import fit_spectrum
from cstbridge.fitting.verdicts import judge
from cstbridge.fitting.weights import relative_error
from cstbridge.handoff.fit_report import fit_facts, part_sections
from cstbridge.handoff.folder import File
from cstbridge.handoff.material import Material
from cstbridge.handoff.model_file import PART_FORMAT
from cstbridge.handoff.names import name_after
from cstbridge.handoff.report import Answer, Report, report_html
from cstbridge.handoff.tables import Column, by_label, csv_text
from cstbridge.handoff.targets.choice import PART_TARGETS, part_targets
from cstbridge.handoff.targets.touchstone import sweep_of
from cstbridge.handoff.templates import lab_templates
from cstbridge.measurement.corrections import CorrectionKeywords
from cstbridge.measurement.deembedding import deembed
from cstbridge.measurement.measure import Corrections, Measurement, remove_cell
from cstbridge.measurement.sweep import select
from cstbridge.readers import Readable, ReadOptions, read
from cstbridge.workflows.export.addition import Addition
from cstbridge.workflows.export.options import ExportOptions
from cstbridge.workflows.export.result import Export
from cstbridge.workflows.remedies import Remedies
from cstbridge.workflows.stages import stage_sections

_LONGEST_STEM = 50


@dataclass(frozen=True, eq=False, repr=False)
class FittedPart(Export):
    """A passive model of a lumped component's impedance. `.save()` writes its folder.

    Attributes
    ----------
    model : PoleModel
        The impedance Z [ohm], callable with frequencies in Hz.
    poles, residues : ndarray
        Z = model.zeta_inf + s model.inductance + the sum of residue / (s - pole), with s = iω
        [rad/s and ohm rad/s]. Both poles of a pair are listed.
    fit : Fit
        Its `order`, its relative RMS `error`, and the `data` that were fitted.
    """

    kind = "fit"

    @property
    def poles(self) -> Complexes:
        """The poles in rad/s."""
        return self.model.poles

    @property
    def residues(self) -> Complexes:
        """The residue of each pole, in ohm rad/s."""
        return self.model.residues

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings, without the advice on CST's materials: this is a lumped element there."""
        return tuple(w.without({"cst"}, {}) if isinstance(w, Note) else w for w in super().warnings)

    def values(self) -> dict[str, Any]:
        values = {key: value for key, value in super().values().items() if key != "sample"}
        return {**values, "format": PART_FORMAT, "poles": self.poles, "residues": self.residues}

    def columns(self) -> Sequence[Column]:
        data = self.fit.data
        return [
            Column(None, "frequency [Hz]", data.frequency),
            Column(None, "Z measured [ohm]", data.values),
            Column(None, "Z fitted [ohm]", self.model(data.frequency)),
        ]

    def report(self) -> Report:
        measurement = self.measurement
        facts = [*measurement.facts, *fit_facts(self.fit)]
        facts += [fact for addition in self.additions for fact in addition.facts]
        sections = [
            *part_sections(self.fit, self.verdicts, sweep_of(self.material), measurement.excluded),
            *stage_sections(measurement),
        ]
        title = f"Impedance of {self.material.name}"
        return Report(title, facts, self.checks, self.warnings, sections)

    def files(self, name: str) -> dict[str, File]:
        with lab_templates(self.options.templates):
            files = {"report": File("report.html", report_html(self.cached_report))}
        if self.failed:
            return files
        table = File("data_and_fit.csv", csv_text(by_label(self.columns())))
        files = {**self.solver_files(), "table": table, **files}
        return {**files, "readme": self._choice.readme(files, self.checks)}


@with_keywords
def fit(
    data: Readable,
    *,
    reading: ReadOptions | None = None,
    corrections: Corrections | None = None,
    order: int | None = None,
    weight: str = "balanced",
    targets: Sequence[str] = PART_TARGETS,
    templates: str | Path | None = None,
    ignore_checks: bool = False,
    **keywords: Unpack[CorrectionKeywords],
) -> FittedPart:
    """Fit and check a passive model of any one-port's impedance, in ohm.

    Parameters
    ----------
    data : path, skrf.Network or (frequency, values)
        The device under test is to ground in a one-port, and in series in a two-port. Arrays are in
        Hz and ohm.
    reading : ReadOptions, optional
        How to read a file that does not state its columns, format or units.
    corrections : Corrections, optional
        The band to use, and the fixture and delay to de-embed.
    order, weight
        As for `fit_impedance`.
    targets : sequence of str
        What `save` writes: "spice", "touchstone" or both.
    templates : path, optional
        A folder of your own templates, which replace the built-in ones.
    ignore_checks : bool
        Whether `save` writes those files even if a check fails.
    **keywords
        Any field of `ReadOptions` or `Corrections`, as in `band=(None, 15e9)`.

    Returns
    -------
    FittedPart
        The passive `model` of Z, its `poles`, `residues` and `checks`. `.save()` writes the files.
    """
    options = ExportOptions(
        order=order,
        weight=weight,
        targets=targets,
        templates=templates,
        ignore_checks=ignore_checks,
    )
    part_targets(options.targets)
    for name in NEED_A_SAMPLE:
        if getattr(corrections, name, None) is not None:
            raise InputError(f"`{name}` needs the size of a sample. Leave it out, or use `export`.")
    sweep = deembed(select(read(data, reading), reading, corrections or Corrections()))
    measurement = remove_cell(sweep, None)
    z, source = measurement.spectrum, measurement.sources[0]
    if z.quantity != "Z":
        raise InputError(
            f"{source.name} holds a surface impedance in ohm per square, not the impedance of a "
            "device in ohm. Give it to `cstbridge export`."
        )
    fitted = fit_spectrum(z, order, weight)
    remedies = Remedies(sweep, None, order, weight, is_part=True)
    measurement, verdicts = remedies.for_fit(measurement, judge(fitted))
    part = Material(f"{name_after(source, _LONGEST_STEM)}_fit", fitted.model, z.band, is_part=True)
    asked = given(corrections, options, reading)
    if tuple(options.targets) == PART_TARGETS:
        del asked["targets"]
    command = Command.of("fit", data, asked)
    additions = (_of_delay(measurement),)
    return FittedPart(part, measurement, fitted, verdicts, options, additions, made_by=command)


def _of_delay(measurement: Measurement) -> Addition:
    """What was removed, and how far the ends of the delay's range would move Z."""
    delay, z = measurement.delay, measurement.spectrum.values
    warnings = []
    if delay.method == "auto":
        warnings.append(
            "--delay auto assumes a magnetic wire, and mistakes the inductance of any other "
            "device for a delay. For another device, give the delay of its fixture, as in --delay "
            "78ps."
        )
    if delay.low == delay.high:
        return Addition(measurement.values(), warnings=warnings)
    change = max(
        relative_error(measurement.at_delay(end).values, z) for end in (delay.low, delay.high)
    )
    fact = Answer(
        "Uncertainty",
        f"Z changes by up to {percent(change)} (relative RMS) at the ends of the delay's range",
    )
    return Addition({**measurement.values(), "uncertainty": {"of_delay": change}}, [fact], warnings)
