"""From a measurement to a table of Z and the surface impedance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Unpack

from cstbridge.core.keywords import with_keywords
from cstbridge.core.samples import Sample
from cstbridge.core.source import Source
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import pretty, pretty_complex
from cstbridge.handoff.charts import complex_chart
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Fact, Report, Section
from cstbridge.handoff.tables import csv_text
from cstbridge.measurement.corrections import CorrectionKeywords
from cstbridge.measurement.measure import Corrections, Measurement, measure
from cstbridge.physics.surface import to_cgs, to_zeta, zeta_per_ohm
from cstbridge.readers import Readable, ReadOptions
from cstbridge.workflows.result import Result
from cstbridge.workflows.stages import stage_sections
from cstbridge.workflows.tolerances import ZetaBand, zeta_band

_ROWS_SHOWN = 5


@dataclass(frozen=True, eq=False, repr=False)
class Conversion(Result):
    """A measurement as an impedance and as a surface impedance.

    Attributes
    ----------
    zeta : Spectrum
        Its `frequency` [Hz] and complex `values` [ohm per square].
    z : Spectrum or None
        The impedance [ohm], unless the sample's size is unknown.
    band : ZetaBand or None
        The uncertainty of ζ, if the delay has a range or the size a tolerance.
    """

    kind = "convert"

    measurement: Measurement
    sample: Sample | None
    z: Spectrum | None
    zeta: Spectrum
    band: ZetaBand | None = None

    def sources(self) -> Sequence[Source]:
        return self.measurement.sources

    def values(self) -> dict[str, Any]:
        uncertainty = {}
        if band := self.band:
            edges = {"zeta_lowest_si": band.lowest, "zeta_highest_si": band.highest}
            uncertainty["uncertainty"] = {**band.document(), **edges}
        return {
            "source": self.measurement.source_document(),
            "sample": self.sample,
            **self.measurement.values(),
            "frequency_hz": self.zeta.frequency,
            "z_ohm": self.z.values if self.z else None,
            "zeta_si": self.zeta.values,
            "zeta_cgs": to_cgs(self.zeta.values),
            **uncertainty,
        }

    def files(self, name: str) -> dict[str, File]:
        columns = {
            "frequency [Hz]": self.zeta.frequency,
            **({"Z [ohm]": self.z.values} if self.z else {}),
            "zeta [ohm/sq]": self.zeta.values,
            "zeta [cgs]": to_cgs(self.zeta.values),
            **(self.band.columns() if self.band else {}),
        }
        return {"table": File(f"{name}.csv", csv_text(columns))}

    def report(self) -> Report:
        charts = [complex_chart("Impedance", self.z)] if self.z else []
        charts.append(complex_chart("Surface impedance", self.zeta))
        facts = [*self.measurement.facts, *sample_facts(self.sample)]
        facts += [self.band.fact()] if self.band else []
        result = Section("Result" if self.measurement.stages else "As measured", pictures=charts)
        return Report(
            f"Surface impedance of {self.sources()[0].stem}",
            [*facts, *self._some_rows()],
            warnings=self.measurement.warnings,
            sections=[*stage_sections(self.measurement, self.band), result],
        )

    def _some_rows(self) -> list[Fact]:
        last = len(self.zeta) - 1
        facts = []
        for row in sorted({last * step // (_ROWS_SHOWN - 1) for step in range(_ROWS_SHOWN)}):
            zeta, cgs = self.zeta.values[row], to_cgs(self.zeta.values[[row]])[0]
            text = f"zeta = {pretty_complex(zeta)} ohm/sq = {pretty_complex(cgs)} cgs"
            facts.append((pretty(self.zeta.frequency[row], "Hz"), text))
        return facts


def sample_facts(sample: Sample | None) -> list[Fact]:
    """The sample's size, and the factor that it gives."""
    return [("Sample", f"{sample}; zeta = {zeta_per_ohm(sample):.6g} Z")] if sample else []


@with_keywords
def convert(
    data: Readable,
    sample: Sample | None = None,
    *,
    reading: ReadOptions | None = None,
    corrections: Corrections | None = None,
    **keywords: Unpack[CorrectionKeywords],
) -> Conversion:
    """Turn a measurement into its surface impedance, without a fit.

    Parameters
    ----------
    data : path, skrf.Network or (frequency, values)
        The measurement. Arrays are frequencies [Hz] and complex values.
    sample : Wire or Ribbon, optional
        The size of the measured sample. It may be None if the values are ζ already.
    reading : ReadOptions, optional
        Answers to what a file does not say.
    corrections : Corrections, optional
        The band to keep, and the fixture and delay to remove.
    **keywords
        Any field of `ReadOptions` or `Corrections`, as in `band=(None, 15e9)`.

    Returns
    -------
    Conversion
    """
    measurement = measure(data, reading, corrections, sample)
    zeta = to_zeta(measurement.spectrum, sample)
    z = measurement.spectrum if measurement.spectrum.quantity == "Z" else None
    if z is None and sample:
        z = Spectrum(zeta.frequency, zeta.values / zeta_per_ohm(sample), "Z")
    return Conversion(measurement, sample, z, zeta, zeta_band(measurement, sample))
