"""The result of `wire fit`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band, bands_where, list_bands
from cstbridge.core.checks import Check
from cstbridge.core.source import Source
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import percent, pretty
from cstbridge.estimation import Estimate
from cstbridge.fitting.weights import errors_by_decade, relative_error
from cstbridge.handoff.charts import Axis, Chart, Curve, Picture, complex_curves, frequency_axis
from cstbridge.handoff.fit_report import decade_table, error_text
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Answer, Fact, Report, Section
from cstbridge.handoff.tables import Column, by_key, by_label, csv_text
from cstbridge.measurement.measure import Measurement
from cstbridge.physics.surface import zeta_per_ohm
from cstbridge.readers.conditions import FIELD
from cstbridge.readers.name_checks import name_warnings
from cstbridge.wire.model.linear import surface_tensor
from cstbridge.wire.model.properties import (
    WireProperties,
)
from cstbridge.wire.parameters import SHOWN
from cstbridge.wire.results.display import (
    property_label,
    property_text,
    wire_document,
    wire_facts,
)
from cstbridge.workflows.result import Result
from cstbridge.workflows.stages import stage_sections

_RESIDUAL_LIMIT = 0.05
_STRETCHES_IN_A_DECADE = 10


@dataclass(frozen=True, eq=False, repr=False)
class WireFit(Result):
    """The wire whose small-signal impedance is closest to a measurement.

    Attributes
    ----------
    wire : WireProperties
        Every property, fitted or fixed, in SI.
    estimates : mapping of str to Estimate
        The fitted properties with their standard errors, by name.
    undetermined : list of str
        The fitted properties that the data do not determine.
    data : Spectrum
        The measured Z [ohm].
    model : ndarray
        The model's Z at the same frequencies [ohm].
    error : float
        The relative RMS error [-].
    field : float
        The axial field [A/m].
    """

    kind: ClassVar[str] = "wire_fit"

    measurement: Measurement
    data: Spectrum
    model: Complexes
    wire: WireProperties
    given: frozenset[str]
    field: float
    field_origin: str
    estimates: Mapping[str, Estimate]

    @property
    def error(self) -> float:
        """The relative RMS error over all points: |model - data| / |data| in the L2 norm."""
        return relative_error(self.model, self.data.values)

    @property
    def residual(self) -> Complexes:
        """(model - data) / |data| at each point."""
        return np.asarray((self.model - self.data.values) / abs(self.data.values))

    @property
    def s21_residual(self) -> float | None:
        """After a cell fit, the relative RMS residual in S21 of this wire in that cell."""
        if (found := self.measurement.separation) is None:
            return None
        return found.residual(replace(self.data, values=self.model).at(found.z.frequency))

    @property
    def missed_bands(self) -> tuple[Band, ...]:
        """The bands where the residual is over 5%, averaged over a tenth of a decade."""
        frequency = self.data.frequency
        stretch = np.floor(_STRETCHES_IN_A_DECADE * np.log10(frequency / frequency[0]))
        _, first, count = np.unique(stretch, return_index=True, return_counts=True)
        residual = abs(np.add.reduceat(self.model - self.data.values, first))
        size = np.add.reduceat(abs(self.data.values), first)
        missed = bands_where(np.arange(len(first)), residual > _RESIDUAL_LIMIT * size)
        last = first + count - 1
        return tuple(
            Band(float(frequency[first[int(low)]]), float(frequency[last[int(high)]]))
            for low, high in missed
        )

    @property
    def undetermined(self) -> list[str]:
        """The fitted properties that the data do not determine."""
        return [name for name, estimate in self.estimates.items() if not estimate.fixed_by_data]

    def sources(self) -> Sequence[Source]:
        return self.measurement.sources

    def values(self) -> Mapping[str, Any]:
        return {
            "source": self.measurement.source_document(),
            "field_a_per_m": self.field,
            "wire": wire_document(self.wire, self.given | self.estimates.keys()),
            "parameters": {
                SHOWN[name].key: {
                    "value": e.value,
                    "uncertainty": e.stderr,
                    "fixed_by_data": e.fixed_by_data,
                }
                for name, e in self.estimates.items()
            },
            "undetermined": [SHOWN[name].key for name in self.undetermined],
            "error": self.error,
            "error_by_decade": errors_by_decade(self.data, self.model),
            "missed_bands_hz": self.missed_bands,
            **by_key(self.columns()),
            **(found.values() if (found := self.measurement.separation) else {}),
            **({"s21_residual": self.s21_residual} if found else {}),
        }

    def columns(self) -> list[Column]:
        return [
            Column("frequency_hz", "frequency [Hz]", self.data.frequency),
            Column("measured_z_ohm", "measured Z [ohm]", self.data.values),
            Column("z_ohm", "model Z [ohm]", self.model),
            Column("residual", "relative residual", self.residual),
        ]

    def files(self, name: str) -> dict[str, File]:
        frequency, first = np.unique(self.data.frequency, return_index=True)
        model = {"frequency [Hz]": frequency, "Z [ohm]": self.model[first]}
        return {
            "table": File("impedance.csv", csv_text(model)),
            "residual": File("residual.csv", csv_text(by_label(self.columns()))),
        }

    def report(self) -> Report:
        fitted = {property_label(name): self._estimate_text(name) for name in self.estimates}
        facts: list[Fact] = [
            *self.measurement.facts,
            ("Field", f"{pretty(self.field, 'A/m')} ({self.field_origin})"),
            *(
                Answer(label, fitted[label]) if label in fitted else (label, text)
                for label, text in wire_facts(self.wire, self.given)
            ),
            *self._residual_facts(),
        ]
        checks = {"agreement": self._agreement(), "parameters": self._determination()}
        text = "The residual is (model − data) / |data|. "
        sections = []
        if self.measurement.separation:
            text += (
                "The data are the de-embedded Z of the wire, smoothed where fixture ripple hides "
                "it."
            )
            sections = stage_sections(self.measurement)
        else:
            text += "No points are smoothed or excluded."
        table = decade_table(errors_by_decade(self.data, self.model), self.data.band)
        sections.insert(
            0, Section("Measurement and fit", text, self._pictures(), table, in_summary=True)
        )
        return Report(
            "Fitted small-signal model of a wire", facts, checks, self._warnings(), sections
        )

    def _residual_facts(self) -> list[Fact]:
        facts: list[Fact] = [Answer("Fit error", error_text(self.data, self.model))]
        if (in_s21 := self.s21_residual) is not None:
            text = f"{percent(in_s21)} relative RMS, with this wire in the cell"
            facts.append(("Residual in S21", text))
        return facts

    def _estimate_text(self, name: str) -> str:
        estimate = self.estimates[name]
        value = property_text(name, estimate.value)
        if estimate.uncertainty is None and name == "exchange":
            return "not fitted, as the model neglects exchange when the easy axis is tilted"
        if estimate.uncertainty is not None and estimate.uncertainty < 10 * estimate.value:
            value += f" +- {property_text(name, estimate.uncertainty, 2)}"
        if not estimate.fixed_by_data:
            return f"{value} (NOT determined by the data)"
        if estimate.uncertainty is None:
            return f"{value} (fits clearly better than any tilt)"
        return f"{value} (fitted)"

    def _agreement(self) -> Check:
        figures, missed = {"error": self.error}, self.missed_bands
        if missed:
            message = (
                f"The residual is over {_RESIDUAL_LIMIT:.0%} at {list_bands(missed)}, so the "
                "fitted values are at best effective values. The model assumes one uniform domain "
                "and no fixture. For a field solver, `export` the measurement itself."
            )
            return Check("warn", message, figures)
        if self.error > _RESIDUAL_LIMIT:
            message = (
                f"The model follows the trend, but the points scatter by {percent(self.error)}."
            )
            return Check("warn", message, figures)
        return Check(
            "pass",
            f"The mean residual is below {_RESIDUAL_LIMIT:.0%} in every part of the band.",
            figures,
        )

    def _determination(self) -> Check:
        loose = [n for n in self.undetermined if n != "exchange" or self.wire.is_axial]
        if not self.estimates:
            return Check("pass", "Every parameter was given, so none was fitted.")
        if not loose:
            return Check("pass", "The data determine every fitted parameter.")
        flags = ", ".join(SHOWN[name].flag for name in loose)
        advice = (
            "Give any of these that you know, or measure across the resonance in a known field."
        )
        return Check("warn", f"The data do not determine {flags}. {advice}")

    def _warnings(self) -> list[str]:
        warnings = list(self.measurement.warnings)
        sizes = ["diameter"] + ["length"] * (self.measurement.spectrum.quantity == "Z")
        missing = [f"--{name}" for name in sizes if name not in self.given]
        if missing:
            warnings.append(
                f"Without {' and '.join(missing)} the size is the default wire's. If yours "
                "differs, the fitted values are wrong, however well the curves agree."
            )
        if self.field_origin == "assumed":
            warnings.append("Without --field, any bias field is attributed to the anisotropy.")
        elif self.field_origin != "given":
            warnings += name_warnings([self.measurement.sources[0].name], [FIELD])
        left_out = len(self.measurement.spectrum) - len(self.data)
        if left_out:
            warnings.append(f"Points at 0 Hz or with Z = 0 are excluded: {left_out:,} of them.")
        return warnings

    def _pictures(self) -> list[Picture]:
        frequency, axis = self.data.frequency, frequency_axis(self.data.frequency)
        shaded: dict[str, Any] = {"shaded": self.missed_bands, "shaded_label": "Poor fit"}
        # The model is drawn between the rows too, where a sweep is sparse.
        dense = np.geomspace(*self.data.band, 600)
        smooth = surface_tensor(self.wire, dense, self.field).zeta / zeta_per_ohm(self.wire.sample)

        def compared(title: str, data: Reals, model: Reals) -> Chart:
            curves = [Curve(frequency, data, "Data", "points"), Curve(dense, model, "Model")]
            return Chart(title, axis, Axis(title, "Ω"), curves)

        residual = complex_curves(frequency, 100 * self.residual, style="points")
        return [
            compared("Re Z", self.data.values.real, smooth.real),
            compared("Im Z", self.data.values.imag, smooth.imag),
            Chart("Residual", axis, Axis("Residual", "%"), residual, **shaded),
        ]
