"""An extracted steel on its way through the passive fit to the solvers' files."""

from collections.abc import Mapping

import numpy as np

from cstbridge.core.checks import Check
from cstbridge.core.errors import InputError
from cstbridge.core.samples import Ribbon, Sample, Wire
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import pretty
from cstbridge.handoff.folder import File
from cstbridge.handoff.material import Material
from cstbridge.handoff.report import Section
from cstbridge.handoff.tables import by_label, csv_text
from cstbridge.handoff.workbook import Sheet
from cstbridge.measurement.measure import Measurement
from cstbridge.strip.inverse.extraction import Extraction
from cstbridge.strip.model.geometry import Microstrip
from cstbridge.strip.results.bulk import BulkSteel
from cstbridge.strip.results.display import connector_values
from cstbridge.strip.results.extraction import steel_columns
from cstbridge.workflows.export.addition import Addition
from cstbridge.workflows.export.options import ExportOptions
from cstbridge.workflows.export.result import Export
from cstbridge.workflows.export.zeta import export_zeta

_CIRCUIT_TARGETS = frozenset({"spice", "touchstone", "all"})
_ADVICE = {
    "connectors": "Check that the two lines differ only in their metal, and give the connectors' "
    "delays if you know them (--s11-delay, --s21-delay).",
    "band": "Or narrow --band.",
}
_LAW_ROWS = 200
_NOISIEST_ZETA = 0.25
_SKIN_DEPTHS_IN_A_RADIUS = 10


def exported_sample(strip: Microstrip, diameter: float | None, options: ExportOptions) -> Sample:
    """The part for the targets that need one: the strip, or a wire of its steel and length."""
    if diameter is not None:
        return Wire(diameter, strip.length)
    if "nec" in options.targets:
        raise InputError(
            "--target nec models round wires only. Give the --diameter of a wire of this steel."
        )
    return Ribbon(strip.width, strip.thickness, strip.length)


def measured_zeta(found: Extraction) -> Spectrum:
    """Without the rows that are mostly noise, as the passive fit knows no error bars."""
    errors = found.zeta_sd / np.abs(found.fit.steel.zeta(found.frequency))
    keep = errors <= max(_NOISIEST_ZETA, np.sort(errors)[len(errors) // 2 :][:8].max())
    return Spectrum(found.frequency, found.zeta, "zeta").rows(keep)


def law_zeta(found: Extraction) -> Spectrum:
    """On rows of its own, so that neither end of the band depends on how the sweep was spaced."""
    ends = found.frequency[0], found.frequency[-1]
    frequency = np.union1d(np.geomspace(*ends, _LAW_ROWS), np.linspace(*ends, _LAW_ROWS))
    return Spectrum(frequency, found.fit.steel.zeta(frequency), "zeta")


def hand_off_steel(
    found: Extraction,
    measurement: Measurement,
    checks: Mapping[str, Check],
    section: Section,
    hand_off: str,
    sample: Sample,
    options: ExportOptions,
) -> Export:
    """Fit poles to the "law" or the "data", with the strip's own `checks` and `section` first."""
    return export_zeta(
        measurement,
        sample,
        options,
        title="Permeability and surface impedance",
        checks=checks,
        additions=[
            Addition(warnings=_sample_warnings(found, sample, options)),
            *_additions(found, hand_off, section),
        ],
        advice=_ADVICE,
        law=law_zeta(found) if hand_off == "law" else None,
    )


def _sample_warnings(found: Extraction, sample: Sample, options: ExportOptions) -> list[str]:
    warnings = []
    if _CIRCUIT_TARGETS.intersection(options.targets):
        warnings.append(
            f"The SPICE and Touchstone files hold the internal impedance of a free {sample}, with "
            "a uniform current around it. They are not the microstrip line."
        )
    depth = float(found.fit.steel.skin_depth(found.frequency).max())
    if isinstance(sample, Wire) and _SKIN_DEPTHS_IN_A_RADIUS * depth > sample.radius:
        warnings.append(
            f"The skin depth reaches {pretty(depth, 'm', 3)}, over a tenth of the wire's radius. "
            "The zeta of a flat surface is not valid there: raise --diameter or the start of "
            "--band."
        )
    return warnings


def _additions(found: Extraction, hand_off: str, section: Section) -> list[Addition]:
    """The bulk material for CST, and the measured values for every target."""
    line, columns = found.reference, by_label(steel_columns(found))

    def tables(material: Material) -> dict[str, File]:
        from cstbridge.handoff.drawing import png

        return {
            "mu_table": File(f"{material.name}_mu.csv", csv_text(columns)),
            "plot": File("plot.png", png(section.pictures)),
        }

    summary = {
        "geometry": found.strip,
        "geometry_factor": found.factor.value,
        "line": {
            **line.line.document(),
            **connector_values(line.connectors if line.separated else None),
        },
        "noise": found.noise,
        "hand_off": hand_off,
        "fit": found.fit,
    }
    sheets = [Sheet.of_columns("Permeability", columns)]
    return [
        Addition(files=BulkSteel(found.fit.steel, hand_off == "law").files),
        Addition({"strip": summary}, sections=[section], sheets=sheets, files=tables, target=None),
    ]
