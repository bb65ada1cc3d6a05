"""The checks alone, on a measurement or a saved model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

from cstbridge.core.checks import Check
from cstbridge.core.errors import InputError
from cstbridge.core.keywords import with_keywords
from cstbridge.core.samples import Sample
from cstbridge.core.source import Source
from cstbridge.fitting.dispersion import AnisotropicMaterial, AnyMaterial, BulkMaterial
from cstbridge.fitting.model import PoleModel
from cstbridge.fitting.verdicts import check_model
from cstbridge.handoff.bulk_file import HasBulk, SavedBulk, as_saved, is_bulk_file
from cstbridge.handoff.fit_report import fit_facts, fit_sections
from cstbridge.handoff.model_file import SavedModel, is_model_file, load_model
from cstbridge.handoff.report import Answer, Fact, Report, Section
from cstbridge.measurement.corrections import CorrectionKeywords
from cstbridge.measurement.deembedding import deembed
from cstbridge.measurement.measure import Corrections, remove_cell
from cstbridge.measurement.sweep import select
from cstbridge.physics.surface import to_zeta
from cstbridge.readers import Readable, ReadOptions, read
from cstbridge.workflows.fitted import fit_measurement, judge_measurement, with_wire_checks
from cstbridge.workflows.remedies import Remedies
from cstbridge.workflows.result import Result
from cstbridge.workflows.stages import stage_sections


@dataclass(frozen=True, eq=False, repr=False)
class Checked(Result):
    """The outcome of `check`.

    Attributes
    ----------
    checks : mapping of str to Check
        Each has a `verdict` ("pass", "warn" or "fail"), a `message` and `figures` in SI.
    warnings : sequence of str
        The warnings, in addition to the checks.
    """

    kind = "check"

    checks: Mapping[str, Check]
    warnings: Sequence[str] = ()
    inputs: Sequence[Source] = ()
    facts: Sequence[Fact] = ()
    sections: Sequence[Section] = ()
    details: Mapping[str, Any] | None = None

    def sources(self) -> Sequence[Source]:
        return self.inputs

    def values(self) -> Mapping[str, Any]:
        return self.details or {}

    def report(self) -> Report:
        title = f"Checks on {self.inputs[0].name if self.inputs else 'a model'}"
        return Report(title, self.facts, self.checks, self.warnings, self.sections)


@with_keywords
def check(
    data: Readable
    | PoleModel
    | SavedModel
    | BulkMaterial
    | AnisotropicMaterial
    | SavedBulk
    | HasBulk,
    sample: Sample | None = None,
    *,
    reading: ReadOptions | None = None,
    corrections: Corrections | None = None,
    order: int | None = None,
    weight: str = "balanced",
    **keywords: Unpack[CorrectionKeywords],
) -> Checked:
    """Test a measurement, a model or a model.json for passivity and causality.

    Parameters
    ----------
    data : path, skrf.Network, (frequency, values), PoleModel, SavedModel or BulkMaterial
        A measurement is fitted first, as `fit_impedance` does.
    sample : Wire or Ribbon, optional
        The sample's size. Only the checks specific to a wire and a cell fit need it.
    reading : ReadOptions, optional
        How to read a file that does not state its columns, format or units.
    corrections : Corrections, optional
        The band to use, and the fixture and the cell or delay to de-embed.
    order : int, optional
        The maximum number of poles. None takes the lowest order up to 10 that more poles would not
        clearly improve.
    weight : {"balanced", "uniform", "relative"}
        "uniform" minimises the overall RMS error, and "relative" the relative error of each point.
        "balanced" is uniform, but shares a tenth of the weight equally among the decades.
    **keywords
        Any field of `ReadOptions` or `Corrections`, as in `band=(None, 15e9)`.

    Returns
    -------
    Checked
        The verdict of each check in `checks`, and `failed` if any of them failed.
    """
    if isinstance(data, AnyMaterial | HasBulk):
        data = as_saved(data)
    elif isinstance(data, str | Path) and is_model_file(data):
        data = as_saved(data) if is_bulk_file(data) else load_model(data)
    is_model = isinstance(data, PoleModel | SavedModel | SavedBulk)
    if is_model and corrections and corrections.has_stages:
        raise InputError(
            "A fixture, a cell or a delay is removed from a measurement, not from a model. Leave "
            "out those options, or check the measurement."
        )
    if isinstance(data, PoleModel):
        return Checked(check_model(data), facts=[Answer("Model", f"order {data.order}")])
    if isinstance(data, SavedModel):
        return _check_saved(data)
    if isinstance(data, SavedBulk):
        return Checked(data.passivity(), data.doubts(), [data.source], [data.fact()])
    sweep = deembed(select(read(data, reading), reading, corrections or Corrections()))
    remedies = Remedies(sweep, sample, order, weight)
    with remedies.on_error():
        measurement = remove_cell(sweep, sample)
    spectrum = to_zeta(measurement.spectrum, sample) if sample else measurement.spectrum
    fit = fit_measurement(spectrum, measurement, sample, order, weight)
    measurement, verdicts = remedies.for_fit(measurement, judge_measurement(fit, measurement))
    verdicts = with_wire_checks(verdicts, fit, sweep, measurement, sample)
    return Checked(
        verdicts.checks,
        (*measurement.warnings, *verdicts.warnings),
        measurement.sources,
        (*measurement.facts, *fit_facts(fit)),
        [*fit_sections(fit, verdicts, measurement.excluded), *stage_sections(measurement)],
        {"source": measurement.source_document(), **measurement.values(), "fit": fit},
    )


def _check_saved(saved: SavedModel) -> Checked:
    band = f", {saved.band}" if saved.band else ""
    warnings = [
        f"The data behind this model failed a check when it was fitted: {message}"
        for message in saved.failed_checks.values()
    ]
    unit = "ohm" if saved.is_part else "ohm per square"
    facts = [Answer("Model", f"{saved.name}, in {unit}, order {saved.model.order}{band}")]
    return Checked(check_model(saved.model), warnings, [saved.source], facts)
