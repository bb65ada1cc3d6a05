"""The main job, from top to bottom."""

from __future__ import annotations

from dataclasses import replace
from typing import Unpack

from cstbridge.core.brief import given
from cstbridge.core.command import Command
from cstbridge.core.keywords import with_keywords
from cstbridge.core.samples import Sample, Wire
from cstbridge.fitting.fit import Fit
from cstbridge.handoff.material import Material
from cstbridge.handoff.names import name_after
from cstbridge.handoff.workbook import Sheet
from cstbridge.measurement.deembedding import deembed
from cstbridge.measurement.measure import Corrections, Measurement, remove_cell
from cstbridge.measurement.sweep import select
from cstbridge.physics.surface import to_zeta
from cstbridge.readers import Readable, ReadOptions, read
from cstbridge.workflows.dipole.check import DipoleCheck, check_dipole
from cstbridge.workflows.export.addition import Addition
from cstbridge.workflows.export.options import ExportKeywords, ExportOptions
from cstbridge.workflows.export.result import Export
from cstbridge.workflows.export.uncertainty import Bracket, bracket
from cstbridge.workflows.fitted import fit_measurement, judge_measurement, with_wire_checks
from cstbridge.workflows.remedies import Remedies
from cstbridge.workflows.stages import stage_sections
from cstbridge.workflows.tolerances import zeta_band


@with_keywords
def export(
    data: Readable,
    sample: Sample | None = None,
    *,
    reading: ReadOptions | None = None,
    corrections: Corrections | None = None,
    options: ExportOptions | None = None,
    **keywords: Unpack[ExportKeywords],
) -> Export:
    """Fit and check a passive surface impedance for a measured wire or ribbon.

    Parameters
    ----------
    data : path, skrf.Network or (frequency, values)
        The measurement. Arrays are in Hz, with complex values.
    sample : Wire or Ribbon, optional
        The sample's size [m]. It may be left out if the values are zeta already.
    reading : ReadOptions, optional
        How to read a file that does not state its columns, format or units.
    corrections : Corrections, optional
        The band to use, and the fixture and the cell or delay to de-embed.
    options : ExportOptions, optional
        How to fit, and which solvers to write for.
    **keywords
        Any field of `ReadOptions`, `Corrections` or `ExportOptions`, as in
        `band=(None, 15e9), cell="auto", order=8`.

    Returns
    -------
    Export
        The passive `model`, its `fit` error and its `checks`. `.save()` writes the solver files.
    """
    options = options or ExportOptions()
    found = read(data, reading)
    sweep = deembed(select(found, reading, corrections or Corrections()))
    remedies = Remedies(sweep, sample, options.order, options.weight)
    with remedies.on_error():
        measurement = remove_cell(sweep, sample)
    zeta = to_zeta(measurement.spectrum, sample)
    fit = fit_measurement(zeta, measurement, sample, options.order, options.weight)
    measurement, verdicts = remedies.for_fit(measurement, judge_measurement(fit, measurement))
    verdicts = with_wire_checks(verdicts, fit, sweep, measurement, sample)
    material = Material(name_after(measurement.sources[0]), fit.model, zeta.band, sample)
    additions = _additions(material, measurement, fit, options)
    command = Command.of("export", data, given(sample, corrections, options, reading))
    return Export(material, measurement, fit, verdicts, options, additions, made_by=command)


def _additions(
    material: Material, measurement: Measurement, fit: Fit, options: ExportOptions
) -> tuple[Addition, ...]:
    """The stages in pictures, the dipole check of a wire, and the uncertainty if there is any."""
    band, dipole = zeta_band(measurement, material.sample, fit.model), None
    if isinstance(material.sample, Wire):
        dipole = check_dipole(material, fit.data, options.dipole_length, options.dipole_frequency)
    ends = bracket(band, fit, dipole) if band else None
    return (
        Addition(measurement.values(), sections=stage_sections(measurement, band)),
        *([_dipole_addition(dipole, ends)] if dipole else []),
        *([ends.addition(options)] if ends else []),
    )


def _dipole_addition(dipole: DipoleCheck, ends: Bracket | None) -> Addition:
    return Addition(
        {"dipole": dipole},
        dipole.facts(),
        dipole.warnings,
        [ends.shaded(dipole.section()) if ends else dipole.section(), *dipole.probe_sections()],
        [Sheet.of_columns("Dipole", dipole.columns())] if dipole.response else [],
        lambda material: replace(dipole, material=material).files(),
    )
