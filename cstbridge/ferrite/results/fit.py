"""The result of `cstbridge ferrite fit`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.checks import Check
from cstbridge.core.constants import MU0
from cstbridge.core.source import Source
from cstbridge.core.units import pretty
from cstbridge.ferrite.checks import LABELS, FerriteValues, cell_error_text, rows_text
from cstbridge.ferrite.inverse import unknowns as u
from cstbridge.ferrite.inverse.fit import SweepFit
from cstbridge.ferrite.inverse.problem import LEAST_NOISE, NAMES
from cstbridge.ferrite.inverse.sensitivity import Sensitivity
from cstbridge.ferrite.model.cell import FerriteCell
from cstbridge.ferrite.model.tensor import Ferrite
from cstbridge.ferrite.results import display
from cstbridge.ferrite.results.cst import CstFerrite
from cstbridge.handoff.charts import FREQUENCY_AXIS, Axis, Chart, Curve, decibels
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Answer, Fact, Report, Section, Table
from cstbridge.handoff.tables import Column, by_key, by_label, csv_text, touchstone_text
from cstbridge.workflows.result import Result


def _json_values(figures: FerriteValues, sign: int = -1) -> dict[str, Any]:
    fm, f0, df, m, real, loss = figures
    return {"fm_hz": fm, "f0_hz": f0, "df_hz": df, "m": m, "eps": complex(real, sign * loss)}


@dataclass(frozen=True, repr=False, eq=False)
class FerriteFit(Result):
    """The ferrite fitted to a sweep of the loaded cell.

    Attributes
    ----------
    ferrite : Ferrite
        The fitted material. Its `tensor(frequency)` gives μ and κ.
    cell : FerriteCell
        The cell as it was entered.
    frequency : ndarray
        The points of the sweep [Hz].
    estimate
        The fit's details: its covariance, its residual and the points that it used.
    sensitivities : sequence of Sensitivity
        How the result changes if one value of the cell is entered slightly too high.
    cst : CstFerrite
        The closest material that CST can represent, if there is one.
    """

    kind: ClassVar[str] = "ferrite_fit"

    ferrite: Ferrite
    cell: FerriteCell
    estimate: SweepFit
    sensitivities: Sequence[Sensitivity]
    checks: Mapping[str, Check]
    cst: CstFerrite
    source: Source
    notes: Sequence[str]
    warnings: Sequence[str]

    @property
    def frequency(self) -> Reals:
        """The frequencies in Hz."""
        return self.estimate.data.frequency

    @property
    def mistakes(self) -> Sequence[Sensitivity]:
        """The first release's name for `sensitivities`."""
        return self.sensitivities

    def sources(self) -> Sequence[Source]:
        return (self.source,)

    def columns(self) -> list[Column]:
        frequency, ferrite = self.frequency, self.ferrite
        mu, kappa = ferrite.tensor(frequency)
        return display.tensor_columns(frequency, mu, kappa, ferrite.permittivity(frequency))

    def _shift(self, sensitivity: Sensitivity) -> FerriteValues:
        return FerriteValues(
            *np.subtract(FerriteValues.of(sensitivity.x), FerriteValues.of(self.estimate.x))
        )

    def values(self) -> Mapping[str, Any]:
        estimate = self.estimate
        stderrs = {name: each.stderr or 0.0 for name, each in estimate.estimates.items()}
        uncertainty = {
            **_json_values(FerriteValues.stderr(estimate), sign=1),
            "alpha": stderrs["damping"],
            "debye_strength": stderrs["debye_strength"],
            "debye_time_s": stderrs["debye_time"],
        }
        fit = {
            **self.ferrite.document(),
            "loss": estimate.bounds.loss_law,
            "uncertainty": uncertainty,
            "residual": estimate.residual,
            "noise": estimate.noise,
            "magnitudes": estimate.data.magnitudes,
        }
        sensitivity = {
            sensitivity.name: {
                "error_m" if sensitivity.is_length else "relative_error": sensitivity.error,
                "shift": _json_values(self._shift(sensitivity)),
            }
            for sensitivity in self.sensitivities
        }
        model = zip(NAMES, estimate.s.reshape(-1, 4).T, strict=True)
        return {
            "fit": fit,
            "sensitivity": sensitivity,
            **by_key(self.columns()),
            "fitted": {name.lower(): column for name, column in model},
            "used": estimate.used,
            "z0_ohm": estimate.data.z0,
            "cell": self.cell,
            "cst": self.cst,
            "source": {"file": self.source.name, "sha256": self.source.sha256},
        }

    def _input_facts(self) -> list[Fact]:
        estimate, data = self.estimate, self.estimate.data
        form = "magnitudes of" if data.magnitudes else "complex"
        entries = ", ".join(NAMES[entry] for entry in data.entries)
        reasons = {
            "because of the corner singularity": estimate.final.corner,
            "unconverged": estimate.final.unconverged,
            "on a resonance too sharp for the sweep": estimate.final.unresolved,
        }
        return [
            (
                "Input",
                f"{self.source.name}: {display.sweep_text(self.frequency)}, {form} {entries}",
            ),
            *(("", note) for note in self.notes),
            *display.cell_facts(self.cell, data.z0),
            *(
                ("Excluded", f"{rows_text(self.frequency, rows)}, {reason}")
                for reason, rows in reasons.items()
                if rows.any()
            ),
        ]

    def _ferrite_facts(self) -> list[Fact]:
        ferrite, estimate = self.ferrite, self.estimate
        best, stderr = FerriteValues.of(estimate.x), FerriteValues.stderr(estimate)

        def hertz(value: float, error: float) -> str:
            return f"{pretty(value, 'Hz', 5)} +- {pretty(error, 'Hz', 2)}"

        law = {
            "linewidth": "the same at every frequency",
            "damping": f"at f0, from a Gilbert damping of {ferrite.damping:.4g}",
            "both": f"at f0, a constant plus a Gilbert damping of {ferrite.damping:.4g}",
        }[estimate.bounds.loss_law]
        width = display.field_text(ferrite.df / (MU0 * ferrite.gyromagnetic))
        magnetisation = display.magnetisation_text(ferrite.magnetisation)
        gamma = pretty(ferrite.gyromagnetic, "Hz/T")
        m = (
            f"{best.m:+.4f} +- {stderr.m:.2g}"
            if estimate.bounds.free[u.M]
            else f"{best.m:+g} (fixed)"
        )
        loss = f"{best.eps_loss:.3g} +- {stderr.eps_loss:.2g}"
        facts = [
            Answer(
                "Magnetisation", f"{magnetisation} at {gamma}; fm = {hertz(best.fm, stderr.fm)}"
            ),
            Answer(
                "Internal field",
                f"{display.field_text(ferrite.field)}; f0 = {hertz(best.f0, stderr.f0)}",
            ),
            Answer("Linewidth", f"{width}, {law}; df = {hertz(best.df, stderr.df)}"),
            Answer("M / Ms", f"m = {m}"),
            Answer(
                "Permittivity", f"eps' {best.eps_real:.5g} +- {stderr.eps_real:.2g}, eps'' {loss}"
            ),
        ]
        if estimate.bounds.free[u.DEBYE_STRENGTH]:
            stderrs = np.sqrt(np.diag(estimate.covariance))
            strength = f"{ferrite.debye_strength:.4g} +- {stderrs[u.DEBYE_STRENGTH]:.2g}"
            times = (ferrite.debye_time, stderrs[u.DEBYE_TIME])
            time = " +- ".join(pretty(value, "s", 3) for value in times)
            facts.append(Answer("Debye term", f"strength {strength}, time {time}"))
        noise = f"{estimate.noise:.2g}"
        if estimate.noise < LEAST_NOISE:
            noise += f", taken as {LEAST_NOISE:g}"
        return [*facts, ("Residual", f"{estimate.residual:.2g} RMS in S (noise {noise})")]

    def _percentages(self, change: FerriteValues, form: str = "+.2f") -> list[str]:
        parts = np.array(change[:5]) / FerriteValues.of(self.estimate.x).scales()
        return [f"{100 * part:{form}}%" for part in parts]

    def report(self) -> Report:
        return Report(
            f"Ferrite fitted to {self.source.name}",
            [*self._input_facts(), *self._ferrite_facts(), self.cst.fact()],
            self.checks,
            self.warnings,
            [
                display.tensor_section(self.ferrite, self.frequency),
                self._fit_section(),
                *self._cell_section(),
            ],
            display.FOOTER,
        )

    def _fit_section(self) -> Section:
        estimate, data, frequency = self.estimate, self.estimate.data, self.frequency
        names = [NAMES[entry] for entry in data.entries]
        model = estimate.s.reshape(-1, 4)[:, data.entries]
        left_out = display.shading(frequency, ~estimate.used)

        def compared(title: str, y: Axis, measured: Reals, fitted: Reals) -> Chart:
            curves = [
                *display.s_curves(
                    frequency, dict(zip(names, measured.T, strict=True)), measured=True
                ),
                *display.s_curves(frequency, dict(zip(names, fitted.T, strict=True))),
            ]
            return Chart(title, FREQUENCY_AXIS, y, curves, left_out, "Excluded")

        both = (data.values, model)
        charts = [compared("Magnitude", Axis("|S|", "dB"), *map(decibels, both))]
        residual = np.linalg.norm(data.residual(estimate.s), axis=1) / np.sqrt(len(names))
        curves = [
            Curve(frequency, residual + 1e-12, "residual", "points"),
            Curve(frequency[[0, -1]], np.full(2, estimate.noise + 1e-12), "noise", "dashed"),
        ]
        y = Axis("RMS of |ΔS|", log=True)
        charts.append(Chart("Residual", FREQUENCY_AXIS, y, curves, left_out, "Excluded"))
        if not data.magnitudes:
            phases = (np.angle(s, deg=True) for s in both)
            charts.append(compared("Phase", Axis("Phase", "deg"), *phases))
        text = (
            "Dots are measured and lines fitted; S22 is dashed, as it lies on S11. The residual "
            "of a good fit looks like random noise."
        )
        return Section("Measured and fitted S", text, charts)

    def _cell_section(self) -> list[Section]:
        if not self.sensitivities:
            return []
        shifts = {
            cell_error_text(sensitivity): self._shift(sensitivity)
            for sensitivity in self.sensitivities
        }
        rows = [[text, *self._percentages(s), f"{s.eps_loss:+.2g}"] for text, s in shifts.items()]
        stderr = FerriteValues.stderr(self.estimate)
        rows.append(["Noise alone", *self._percentages(stderr, ".3f"), f"{stderr.eps_loss:.2g}"])
        table = Table(["Shift if the input is wrong", *LABELS, "eps''"], rows)
        text = (
            "Each row is the same sweep fitted again with one value of the cell entered wrongly. "
            "Such errors usually outweigh the noise, and the standard errors above do not include "
            "them."
        )
        return [
            Section(
                "Sensitivity to errors in the cell's description",
                text,
                table=table,
                in_summary=True,
            )
        ]

    def files(self, name: str) -> dict[str, File]:
        estimate = self.estimate
        comment = f"The ferrite model fitted to {self.source.name}"
        touchstone = touchstone_text(self.frequency, estimate.s, estimate.data.z0, [comment])
        return {
            "tensor": File(f"{name}_tensor.csv", csv_text(by_label(self.columns()))),
            "touchstone": File(f"{name}_fitted.s2p", touchstone),
            **self.cst.files(name),
        }
