"""The result of `wire nonlinear`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.core.arrays import Complexes, Reals, subsample
from cstbridge.core.units import percent, pretty, pretty_complex
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Answer, Fact, Report, Section, Table
from cstbridge.handoff.tables import Column, by_key, by_label, csv_text
from cstbridge.wire.checks import heating_warnings, validity_warnings, verdicts
from cstbridge.wire.model.nonlinear import WireSolver
from cstbridge.wire.model.points import (
    LinearLimit,
    Point,
    linear_limits,
)
from cstbridge.wire.model.properties import MagneticWire
from cstbridge.wire.model.waveforms import PHASES
from cstbridge.wire.parameters import CONDITIONS
from cstbridge.wire.results.display import PAPER, span_text, wire_document, wire_facts
from cstbridge.wire.results.nonlinear_charts import sections
from cstbridge.workflows.result import Result

_LINES_IN_A_SUMMARY = 12


@dataclass(frozen=True, eq=False, repr=False)
class DrivenWire(Result):
    """The large-signal response of a wire.

    There is a run for each combination of temperature, field, frequency and current, in that order.

    Attributes
    ----------
    impedance : ndarray
        Each run's Z, from the first harmonic of its last cycle [ohm].
    points : sequence of Point
        Each with its `conditions`, its `response` and its `departure` from the small-signal Z.
    linear_limits : list of LinearLimit
        For each sweep of the current, the `largest` [A] at which Z stays within 1% of linear.
    """

    kind: ClassVar[str] = "wire_nonlinear"
    table_file = "impedance.csv"

    wire: MagneticWire
    solver: WireSolver
    self_heating: bool
    points: Sequence[Point]

    @property
    def impedance(self) -> Complexes:
        """Each run's Z in ohm, from the first harmonic of the last cycle."""
        return np.array([point.response.impedance for point in self.points])

    @property
    def linear_limits(self) -> list[LinearLimit]:
        """For each sweep of the current, how far Z stays within 1% of linear."""
        return linear_limits(self.points)

    @property
    def _featured(self) -> Point:
        """The point whose waveforms are drawn and saved."""
        return max(self.points, key=lambda point: point.departure)

    def _condition(self, name: str) -> Reals:
        return np.array([point.conditions[name] for point in self.points])

    def values(self) -> Mapping[str, Any]:
        responses = [point.response for point in self.points]
        limits = self.linear_limits
        return {
            **by_key(self.columns()),
            **by_key(self._part_columns()),
            "profiles": [r.waveforms.profiles() for r in responses],
            "harmonics_v": [r.harmonics for r in responses],
            "harmonic_ratios": [abs(r.harmonics / r.harmonics[0]) for r in responses],
            "change_per_cycle": [r.change_per_cycle for r in responses],
            "cycles": [len(r.impedances) for r in responses],
            "settled": [r.settled for r in responses],
            "linear_z_ohm": [point.linear for point in self.points],
            "largest_linear_current_a": [limit.largest for limit in limits],
            "linear_limits": limits,
            "wire_temperature_k": [r.wire.temperature for r in responses],
            "steady_temperature_k": [point.steady_temperature for point in self.points],
            "temperature_rise_k": [r.waveforms.rise[-1, 0] for r in responses],
            "heat_w": [r.power for r in responses],
            "supplied_power_w": [r.supplied_power for r in responses],
            "refinement_change": [r.refinement for r in responses],
            "magnetisation_length_error": [r.length_error for r in responses],
            "cells": [r.resolution.cells for r in responses],
            "steps": [r.resolution.steps for r in responses],
            "self_heating": self.self_heating,
            "wire": wire_document(responses[0].wire, self.wire.given),
        }

    def _condition_columns(self) -> list[Column]:
        conditions = []
        for name, parameter in CONDITIONS.items():
            values = self._condition(name)
            in_table = name == "frequency" or np.ptp(values)
            conditions.append(Column(parameter.key, parameter.label if in_table else None, values))
        return conditions

    def columns(self) -> list[Column]:
        peaks = [point.response.peak_voltage for point in self.points]
        departures = [point.departure for point in self.points]
        return [
            *self._condition_columns(),
            Column("z_ohm", "Z [ohm]", self.impedance),
            Column("peak_voltage_v", "peak voltage [V]", peaks),
            Column("departure_from_linear", "departure from linear", departures),
        ]

    def _part_columns(self) -> list[Column]:
        """Apart from the main table, where `export` must find no complex value but Z."""
        responses = [point.response for point in self.points]
        return [
            Column("ohmic_voltage_v", "ohmic voltage [V]", [r.ohmic for r in responses]),
            Column(
                "inductive_voltage_v", "inductive voltage [V]", [r.inductive for r in responses]
            ),
        ]

    def _profile_table(self) -> dict[str, Reals]:
        """A row for each point, phase and radius."""
        blocks = []
        for point in self.points:
            waves = point.response.waveforms
            held = [point.conditions[name] for name in CONDITIONS]
            profile = PHASES[:, None], waves.radius, waves.h_phi, waves.m_phi, waves.m_z
            blocks.append([each.ravel() for each in np.broadcast_arrays(*held, *profile)])
        labels = [parameter.label for parameter in CONDITIONS.values()]
        labels += ["phase [deg]", "radius [m]", "Hphi [A/m]", "Mphi/Ms", "Mz/Ms"]
        return dict(zip(labels, np.hstack(blocks), strict=True))

    def files(self, name: str) -> dict[str, File]:
        waves, drive = self._featured.response.waveforms, self._featured.response.drive
        tables: dict[str, Mapping[str, ArrayLike]] = {
            "voltage": {
                "time [s]": waves.time,
                "current [A]": drive.current * np.sin(2 * np.pi * drive.frequency * waves.time),
                "voltage [V]": waves.voltage,
                "ohmic voltage [V]": waves.ohmic,
                "inductive voltage [V]": waves.inductive,
            },
            "voltage_parts": by_label([*self._condition_columns(), *self._part_columns()]),
            "profiles": self._profile_table(),
            "wall": {"time [s]": waves.frame_time, "wall radius [m]": waves.wall},
            "heating": {
                "time [s]": waves.rise_time,
                "surface rise [K]": waves.rise[:, 0],
                "axis rise [K]": waves.rise[:, 1],
            },
        }
        waveforms = {stem: File(f"{stem}.csv", csv_text(table)) for stem, table in tables.items()}
        return super().files(name) | waveforms

    def report(self) -> Report:
        first = self.points[0].response.wire
        facts = wire_facts(first, self.wire.given)
        if self.self_heating or np.ptp(self._condition("temperature")):
            held = "default values change with temperature, and given values do not"
            facts.append(("Material", f"as shown at {first.temperature:.1f} K; {held}"))
        facts += [
            ("Cooling", f"{first.cooling:g} W/m2K"),
            *(
                (name.capitalize(), span_text(self._condition(name), condition.unit))
                for name, condition in CONDITIONS.items()
            ),
            *(self._one_point() if len(self.points) == 1 else self._sweep()),
        ]
        warnings = validity_warnings(first, self._condition("frequency").max())
        if not self.self_heating:
            warnings += heating_warnings(self.points)
        return Report(
            "Large-signal response of a wire",
            facts,
            verdicts(self.points, self.solver),
            warnings,
            sections(self.points, self._featured) + ([self._table()] if self.points[1:] else []),
            f"The model and the default wire follow {PAPER}.",
        )

    def _one_point(self) -> list[Fact]:
        point, response = self.points[0], self.points[0].response
        ratios = abs(response.harmonics / response.harmonics[0])
        cycles = len(response.impedances)
        rise = pretty(response.waveforms.rise[-1, 0], "K", 3)
        heat = [("Heat", f"{pretty(response.power, 'W')}, which adds {rise} during the run")]
        if self.self_heating:
            heat.append(("Steady temperature", f"{response.wire.temperature:.1f} K"))
        return [
            Answer("Z", f"{pretty_complex(response.impedance, 5)} ohm in cycle {cycles}"),
            Answer("Small-signal Z", f"{pretty_complex(point.linear, 5)} ohm"),
            Answer("Peak voltage", pretty(response.peak_voltage, "V")),
            (
                "First harmonic",
                f"ohmic {pretty(abs(response.ohmic), 'V', 3)} and inductive "
                f"{pretty(abs(response.inductive), 'V', 3)}, which add as phasors to "
                f"{pretty(abs(response.harmonics[0]), 'V', 3)}",
            ),
            Answer("Harmonics", ", ".join(f"{n}f {100 * ratios[n - 1]:.1f}%" for n in (2, 3, 5))),
            *heat,
        ]

    @property
    def _swept(self) -> list[str]:
        return [name for name in CONDITIONS if np.ptp(self._condition(name))]

    def _table(self) -> Section:
        header = ["Point", "Z (ohm)", "Departure from linear", "Peak voltage"]
        header += ["Temperature"] * self.self_heating
        rows = [
            [
                point.describe(self._swept),
                pretty_complex(point.response.impedance),
                percent(point.departure),
                pretty(point.response.peak_voltage, "V", 3),
                *[f"{point.response.wire.temperature:.1f} K"] * self.self_heating,
            ]
            for point in subsample(self.points, _LINES_IN_A_SUMMARY)
        ]
        text = "The saved table has every point." * (len(rows) < len(self.points))
        return Section("Points of the sweep", text, table=Table(header, rows), in_summary=True)

    def _sweep(self) -> list[Fact]:
        swept, worst = self._swept, self._featured
        departure = (
            f"Z differs from linear by {percent(worst.departure)} at {worst.describe(swept)}"
        )
        facts: list[Fact] = [Answer("Largest departure", departure)]
        others = [name for name in swept if name != "current"]
        for limit in self.linear_limits[:_LINES_IN_A_SUMMARY]:
            where = f"at {limit.first.describe(others)}: " if others else ""
            facts.append(Answer("Within 1% of linear", f"{where}{limit}"))
        return facts
