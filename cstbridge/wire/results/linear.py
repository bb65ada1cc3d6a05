"""The result of `wire linear`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from cstbridge.core.arrays import Complexes, Reals, subsample
from cstbridge.core.units import pretty, pretty_complex
from cstbridge.handoff.charts import (
    Axis,
    Chart,
    ColourMap,
    Curve,
    Picture,
    complex_curves,
    frequency_axis,
)
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Answer, Fact, Report, Section
from cstbridge.handoff.tables import Column, by_key, by_label, csv_text
from cstbridge.physics.surface import zeta_per_ohm
from cstbridge.wire.checks import validity_warnings
from cstbridge.wire.model.linear import SurfaceTensor
from cstbridge.wire.model.properties import (
    WireProperties,
)
from cstbridge.wire.parameters import FIELD, FREQUENCY
from cstbridge.wire.results.display import (
    PAPER,
    span_text,
    wire_document,
    wire_facts,
)
from cstbridge.workflows.result import Result

_MOST_CURVES = 6
_MOST_MAP_LINES = 400
_FIELD_AXIS = Axis("Axial field", "A/m")


@dataclass(frozen=True, eq=False, repr=False)
class WireSimulation(Result):
    """The small-signal response at each pair of field and frequency. Frequency varies fastest.

    Attributes
    ----------
    frequency : ndarray
        The frequency of each point [Hz].
    field : ndarray
        The applied field at each point [A/m].
    impedance : ndarray
        The internal impedance Z [ohm].
    tensor : SurfaceTensor
        The surface impedance tensor: `zeta`, `off_diagonal` and `circular` [ohm per square].
    wire : WireProperties
        Every property that was used, in SI.
    """

    kind: ClassVar[str] = "wire_linear"
    table_file = "impedance.csv"

    wire: WireProperties
    given: frozenset[str]
    frequency: Reals
    field: Reals
    tensor: SurfaceTensor

    @property
    def impedance(self) -> Complexes:
        """The internal impedance Z in ohm."""
        return self.tensor.zeta / zeta_per_ohm(self.wire.sample)

    @property
    def includes_exchange(self) -> bool:
        """Whether exchange is modelled: False if it is off, or if the easy axis is tilted."""
        return self.wire.is_axial and self.wire.exchange_field > 0

    def values(self) -> Mapping[str, Any]:
        return {
            **by_key([*self.columns(), *self._tensor_columns()]),
            "permeability": self.tensor.permeability,
            "magnetisation_angle_rad": self.tensor.angle,
            "dc_resistance_ohm": self.wire.resistance,
            "exchange_included": self.includes_exchange,
            "wire": wire_document(self.wire, self.given),
        }

    def _conditions(self) -> list[Column]:
        return [
            Column(FIELD.key, FIELD.label if np.ptp(self.field) else None, self.field),
            Column(FREQUENCY.key, FREQUENCY.label, self.frequency),
        ]

    def columns(self) -> list[Column]:
        return [*self._conditions(), Column("z_ohm", "Z [ohm]", self.impedance)]

    def _tensor_columns(self) -> list[Column]:
        return [
            *self._conditions(),
            Column("zeta_si", "zeta [ohm/sq]", self.tensor.zeta),
            Column("zeta_off_diagonal", "zeta_zp [ohm/sq]", self.tensor.off_diagonal),
            Column("zeta_circular", "zeta_pp [ohm/sq]", self.tensor.circular),
        ]

    def files(self, name: str) -> dict[str, File]:
        tensor = File("tensor.csv", csv_text(by_label(self._tensor_columns())))
        return {**super().files(name), "tensor": tensor}

    def report(self) -> Report:
        wire = self.wire
        warnings = validity_warnings(wire, self.frequency.max())
        if wire.exchange_field and not wire.is_axial:
            warnings.append(
                "Exchange is neglected, as there is no closed form for it with a tilted easy "
                "axis. It matters most near the resonance; `wire nonlinear` at a small current "
                "includes it."
            )
        facts = [
            *wire_facts(wire, self.given),
            ("Temperature", f"{wire.temperature:.5g} K"),
            ("Field", span_text(self.field, "A/m")),
            ("Frequency", span_text(self.frequency, "Hz")),
            Answer("DC resistance", pretty(wire.resistance, "ohm", 5)),
            *self._findings(),
        ]
        text = (
            "The internal impedance for a small current, with exp(+iωt). The tensor gives the "
            "surface fields: ez = ζ hφ − ζzφ hz and eφ = ζzφ hφ − ζφφ hz."
        )
        sections = [Section("Impedance", text, self._pictures())]
        footer = f"The default wire is that of {PAPER}."
        return Report("Small-signal impedance of a wire", facts, {}, warnings, sections, footer)

    def _findings(self) -> list[Fact]:
        z, tensor, facts = self.impedance, self.tensor, []
        if not np.ptp(self.field):
            facts.append(("Magnetised at", f"{math.degrees(tensor.angle[0]):.2f} deg to the axis"))
        if len(z) == 1:
            return [
                *facts,
                Answer("Z", f"{pretty_complex(z[0], 6)} ohm"),
                Answer("zeta", f"{pretty_complex(tensor.zeta[0], 5)} ohm/sq"),
                Answer("Off-diagonal zeta", f"{pretty_complex(tensor.off_diagonal[0], 5)} ohm/sq"),
            ]
        top = abs(z).argmax()
        where = f"{pretty(self.frequency[top], 'Hz')} and {pretty(self.field[top], 'A/m')}"
        return [*facts, Answer("Largest |Z|", f"{pretty(abs(z[top]), 'ohm')} at {where}")]

    def _pictures(self) -> list[Picture]:
        if np.ptp(self.field) and np.ptp(self.frequency):
            return self._maps()
        x, axis = self.frequency, frequency_axis(self.frequency)
        if np.ptp(self.field):
            x, axis = self.field, _FIELD_AXIS
        charts = [
            ("Impedance", Axis("Z", "Ω"), self.impedance),
            ("Surface impedance", Axis("ζ", "Ω per square"), self.tensor.zeta),
        ]
        if not self.wire.is_axial:
            charts += [
                ("Off-diagonal", Axis("ζzφ", "Ω per square"), self.tensor.off_diagonal),
                ("Circular", Axis("ζφφ", "Ω per square"), self.tensor.circular),
            ]
        return [Chart(title, axis, y, complex_curves(x, values)) for title, y, values in charts]

    def _maps(self) -> list[Picture]:
        fields, frequency = np.unique(self.field), np.unique(self.frequency)
        z, axis = self.impedance.reshape(len(fields), -1), frequency_axis(frequency)
        shown = subsample(range(len(fields)), _MOST_CURVES)
        pictures: list[Picture] = []
        for name, part in (("Re Z", z.real), ("Im Z", z.imag)):
            curves = [
                Curve(frequency, part[i], pretty(fields[i], "A/m", 3), colour=i / len(fields))
                for i in shown
            ]
            pictures.append(Chart(f"{name} at each field", axis, Axis(name, "Ω"), curves))
        rows, columns = (slice(None, None, 1 + n // _MOST_MAP_LINES) for n in z.shape)
        grid = frequency[columns], fields[rows], abs(z[rows, columns])
        return [*pictures, ColourMap("|Z|", axis, _FIELD_AXIS, Axis("|Z|", "Ω"), *grid)]
