"""The result of `strip line`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.constants import C0
from cstbridge.core.source import Source
from cstbridge.core.units import percent, pretty, pretty_complex
from cstbridge.handoff.charts import Axis, Chart, Curve
from cstbridge.handoff.report import Answer, Fact, Report, Section
from cstbridge.handoff.tables import Column, by_key
from cstbridge.strip.checks import check_line, landmarks
from cstbridge.strip.inputs.reading import LineFile
from cstbridge.strip.inverse.permittivity import Propagation, unlike_copper
from cstbridge.strip.model.forward import Connectors, Line
from cstbridge.strip.model.geometry import Microstrip
from cstbridge.strip.results.display import (
    connector_values,
    connectors_text,
    line_text,
    magnitude_chart,
    trusted_axis,
)
from cstbridge.workflows.result import Result

_POOR_LINE, _NO_LINE = 0.01, 0.25
_EPS_WITHIN = 0.005
_STRAY_CAPACITANCE, _HARMLESS_STRAY = 0.1e-12, 0.02


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredLine(Result):
    """A line's constants against frequency.

    Attributes
    ----------
    frequency : ndarray
        The points that were used [Hz].
    eps_eff : ndarray
        The effective permittivity ε′ − iε″, with the conductors' loss in it [-].
    eps_substrate : ndarray or None
        The substrate's quasi-static permittivity [-], if the microstrip's size was given.
    line : Line
        The impedance, delay and loss tangent.
    connectors : Connectors or None
        The delays that were removed, or None if the data do not show them.
    """

    kind = "strip_line"
    table_file = "line.csv"

    propagation: Propagation
    inputs: tuple[LineFile, ...]
    facts: tuple[Fact, ...]
    given_connectors: bool
    strip: Microstrip | None

    @property
    def frequency(self) -> Reals:
        """The frequencies in Hz."""
        return self.propagation.frequency

    @property
    def eps_eff(self) -> Complexes:
        """eps' - i eps'', with the conductors' loss in it."""
        return self.propagation.eps_eff

    @property
    def line(self) -> Line:
        """The impedance in ohms, the delay in seconds and the loss tangent."""
        return self.propagation.line

    @property
    def connectors(self) -> Connectors | None:
        """The delays that were removed, or None if the data do not show them."""
        return self.propagation.connectors

    @property
    def eps_substrate(self) -> Complexes | None:
        """The quasi-static permittivity of a microstrip's substrate, if its size was given."""
        return None if self.strip is None else 1 + (self.eps_eff - 1) / self.strip.filling

    def sources(self) -> Sequence[Source]:
        return [source for file in self.inputs for source in file.sources]

    def values(self) -> dict[str, Any]:
        found = self.propagation
        return {
            "length_m": found.length,
            **self.line.document(),
            "includes_conductors": found.lumped,
            **connector_values(self.connectors),
            **by_key(self.columns()),
        }

    def columns(self) -> list[Column]:
        substrate = self.eps_substrate
        return [
            Column("frequency_hz", "Frequency [Hz]", self.frequency),
            Column("eps_eff", "eps_eff", self.eps_eff),
            Column("eps_eff_sd", "sd eps_eff", self.propagation.eps_eff_sd),
            Column("attenuation_db_per_m", "Attenuation [dB/m]", self.propagation.attenuation),
            *([] if substrate is None else [Column("eps_substrate", "eps_substrate", substrate)]),
        ]

    def report(self) -> Report:
        found, name = self.propagation, self.inputs[0].waves.name
        is_pair = len(self.inputs) == 2
        how = "cancelled by the second line" if is_pair else "found from the ripple and removed"
        if self.given_connectors and not is_pair:
            how = "as given"
        connectors = connectors_text(self.connectors, how)
        if found.left_in:
            share = percent(2 * abs(found.left_in.s21) / self.line.delay)
            how = (
                f"too short for connectors, so they are not removed and make up {share} of eps_eff"
            )
            connectors = f"none; the ripple gives {connectors_text(found.left_in, how)}"
        facts = [
            *self.facts,
            Answer("Line", line_text(self.line) + ", with the conductors' loss" * found.lumped),
            ("Connectors", connectors),
            Answer("eps_eff", self._at_landmarks(self.eps_eff)),
        ]
        if self.eps_substrate is not None:
            facts.append(
                Answer("Substrate", f"{self._at_landmarks(self.eps_substrate)} (quasi-static)")
            )
        # A second line cancels what a uniform line cannot describe, so a pair only fails.
        check = check_line(found.fit, name, _POOR_LINE, _NO_LINE)
        checks = {} if is_pair and check.verdict == "warn" else {"uniform_line": check}
        return Report(
            f"Transmission line in {name}", facts, checks, self._warnings(), self._sections()
        )

    def _at_landmarks(self, values: Complexes) -> str:
        return ", ".join(
            f"{pretty_complex(np.round(values[row], 4))} at {pretty(self.frequency[row], 'Hz', 3)}"
            for row in landmarks(self.frequency)
        )

    def _warnings(self) -> list[str]:
        warnings = [warning for file in self.inputs for warning in file.warnings]
        if self.connectors is None:
            error = percent((1 + 50e-12 / self.line.delay) ** 2 - 1)
            warnings.append(
                "The connectors cannot be separated from the line, as S11 shows no clear ripple "
                "of the line's own. Their delay is not removed: 50 ps of it makes eps_eff about "
                f"{error} too high. Add a line of another length with --second, or give "
                "--s21-delay."
            )
        elif len(self.inputs) == 1 and not self.given_connectors:
            warnings += self._doubts_of_connectors()
        if unlike_copper(self.propagation.fit):
            warnings.append(
                "The conductors have a large impedance that does not follow copper's skin effect. "
                "If the strip is magnetic, eps_eff includes its permeability, and the line's "
                "impedance, delay and loss tangent are only approximate: use `strip extract` with "
                "a copper line."
            )
        if self.line.delay < 0.98 * self.propagation.length / C0:
            warnings.append(
                "eps_eff is below 1, which is not possible for a TEM line. Check --length."
            )
        return warnings

    def _doubts_of_connectors(self) -> list[str]:
        """Only a full period of the ripple tells the line's delay from theirs."""
        error = 2 * self.propagation.fit.connectors_stderr.s21 / self.line.delay
        z0 = self.propagation.fit.z0
        step = (self.line.impedance - z0) / (self.line.impedance + z0)
        # A capacitance turns the phase of the step's reflection as a delay would.
        stray = _STRAY_CAPACITANCE * z0 * (1 + step) ** 2 / (max(abs(step), 1e-9) * self.line.delay)
        if self.frequency[-1] * self.line.delay < 0.5:
            half_wave = pretty(0.5 / self.line.delay, "Hz", 3)
            cause = (
                f"The sweep ends below the line's first half-wave point at {half_wave}, so the "
                "connector delays depend on the line's model, and eps_eff may be several percent "
                "off."
            )
        elif stray > _HARMLESS_STRAY and not self.propagation.left_in:
            cause = (
                f"The line is so near {z0:g} ohm that a connector's own reflection is mistaken "
                f"for a delay: {pretty(_STRAY_CAPACITANCE, 'F')} at each end would shift eps_eff "
                f"by {percent(float(f'{stray:.2g}')) if stray < 0.2 else '20% or more'}."
            )
        elif error > _EPS_WITHIN:
            cause = (
                f"The ripple is faint, and the error of the connector delays adds {percent(error)} "
                "to that of every eps_eff."
            )
        else:
            return []
        return [f"{cause} Add a line of another length with --second, or give --s21-delay."]

    def _sections(self) -> list[Section]:
        found, x = self.propagation, Axis("Frequency", "Hz")
        stderr = found.eps_eff_sd / np.sqrt(2)
        charts = [
            Chart(
                title,
                x,
                trusted_axis(label, part, stderr),
                [Curve(self.frequency, part, spread=(part - stderr, part + stderr))],
            )
            for title, label, part in (
                ("Effective permittivity", "ε′", self.eps_eff.real),
                ("Loss, including conductor loss", "ε″", -self.eps_eff.imag),
            )
        ]
        loss = Curve(self.frequency, found.attenuation)
        charts.append(Chart("Attenuation", x, Axis("Attenuation", "dB/m"), [loss]))
        labels = ("line", "second line")
        charts.append(
            magnitude_chart({k: v.waves for k, v in zip(labels, self.inputs, strict=False)})
        )
        text = "ε = ε′ − iε″ = (k/k₀)². The band around a curve is one standard deviation of noise."
        return [Section("Propagation on the line", text, charts)]
