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
from cstbridge.handoff.report import Answer, Fact, Report, Section, Table
from cstbridge.handoff.tables import csv_text
from cstbridge.measurement.corrections import CorrectionKeywords
from cstbridge.measurement.measure import Corrections, Measurement, measure
from cstbridge.physics.surface import to_cgs, to_zeta, zeta_per_ohm
from cstbridge.readers import Readable, ReadOptions
from cstbridge.workflows.result import Result
from cstbridge.workflows.stages import stage_sections
from cstbridge.workflows.tolerances import ZetaBand, zeta_band

_POINTS_SHOWN = 5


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
        zeta, peak = self.zeta, abs(self.zeta.values).argmax()
        largest = f"{abs(zeta.values[peak]):.4g} ohm/sq at {pretty(zeta.frequency[peak], 'Hz')}"
        facts = [
            Answer("Result", f"zeta at {len(zeta):,} points, {zeta.band}"),
            Answer("Largest |zeta|", largest),
            *([self.band.fact()] if self.band else []),
            *self.measurement.facts,
            *sample_facts(self.sample),
        ]
        charts = [complex_chart("Surface impedance", zeta)]
        charts += [complex_chart("Impedance", self.z)] if self.z else []
        result = Section("Result", pictures=charts, table=self._some_points(), in_summary=True)
        return Report(
            f"Surface impedance of {self.sources()[0].stem}",
            facts,
            warnings=self.measurement.warnings,
            sections=[result, *stage_sections(self.measurement, self.band)],
        )

    def _some_points(self) -> Table:
        last = len(self.zeta) - 1
        some = sorted({last * step // (_POINTS_SHOWN - 1) for step in range(_POINTS_SHOWN)})
        frequency, zeta = self.zeta.frequency[some], self.zeta.values[some]
        rows = [
            (pretty(hertz, "Hz"), pretty_complex(si), pretty_complex(cgs))
            for hertz, si, cgs in zip(frequency, zeta, to_cgs(zeta), strict=True)
        ]
        return Table(("Frequency", "zeta (ohm/sq)", "zeta (cgs)"), rows)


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
        How to read a file that does not state its columns, format or units.
    corrections : Corrections, optional
        The band to use, and the fixture and the cell or delay to de-embed.
    **keywords
        Any field of `ReadOptions` or `Corrections`, as in `band=(None, 15e9)`.

    Returns
    -------
    Conversion
        The de-embedded impedance `z` and surface impedance `zeta` at the measured points.
    """
    measurement = measure(data, reading, corrections, sample)
    zeta = to_zeta(measurement.spectrum, sample)
    z = measurement.spectrum if measurement.spectrum.quantity == "Z" else None
    if z is None and sample:
        z = Spectrum(zeta.frequency, zeta.values / zeta_per_ohm(sample), "Z")
    return Conversion(measurement, sample, z, zeta, zeta_band(measurement, sample))
