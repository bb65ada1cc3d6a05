"""The result of `strip simulate`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import pretty
from cstbridge.handoff.charts import (
    Axis,
    Chart,
    Curve,
    complex_chart,
    complex_curves,
    frequency_axis,
)
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Answer, Report, Section
from cstbridge.handoff.tables import Column, by_key, touchstone_text
from cstbridge.strip.checks import at_landmarks, depth_warnings
from cstbridge.strip.inputs.reference import steel_text
from cstbridge.strip.model.forward import (
    Connectors,
    Line,
    Steel,
    copper_zeta,
)
from cstbridge.strip.model.geometry import GeometryFactor, Microstrip
from cstbridge.strip.model.waves import WIDEST_STEP, Waves, series_noise, short_rows
from cstbridge.strip.results.display import (
    connector_values,
    connectors_text,
    line_text,
    magnitude_chart,
    rows_fact,
)
from cstbridge.workflows.result import Result

Z0 = 50.0
_USUAL_NOISE = 1e-3


def added_impedance(
    frequency: Reals, steel: Steel, strip: Microstrip, factor: GeometryFactor
) -> Complexes:
    """The series impedance in ohms that the steel has over copper."""
    return np.asarray(factor.squares(strip) * (steel.zeta(frequency) - copper_zeta(frequency)))


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedStrip(Result):
    """What an analyser would measure on a steel line and on a copper line of the same shape.

    Attributes
    ----------
    frequency : ndarray
        The sweep [Hz].
    s_steel, s_copper : ndarray, shape (points, 2, 2)
        S-parameters referred to 50 ohm [-].
    mu_error : ndarray
        The RMS relative error that the noise causes in μ at each point [-].
    """

    kind = "strip_simulate"
    table_file = "truth.csv"

    frequency: Reals
    s_steel: Complexes
    s_copper: Complexes
    steel: Steel
    strip: Microstrip
    line: Line
    factor: GeometryFactor
    connectors: Connectors
    noise: float
    seed: int

    @property
    def mu_error(self) -> Reals:
        """The rms relative error of one extracted mu, at this noise or at 1e-3 if there is none."""
        series, shunt = self.line.immittances(self.frequency)
        added = added_impedance(self.frequency, self.steel, self.strip, self.factor)
        short = short_rows(series, shunt)
        errors = [
            series_noise(impedance, shunt, Z0, short) for impedance in (series, series + added)
        ]
        whole = self.factor.squares(self.strip) * np.abs(self.steel.zeta(self.frequency))
        return np.asarray(2 * (self.noise or _USUAL_NOISE) * np.hypot(*errors) / whole)

    def values(self) -> dict[str, Any]:
        return {
            "steel": self.steel,
            "geometry": self.strip,
            "geometry_factor": self.factor.value,
            "line": {**self.line.document(), **connector_values(self.connectors)},
            "noise": self.noise,
            "seed": self.seed,
            **by_key(self.columns()),
            "mu_error": self.mu_error,
        }

    def columns(self) -> list[Column]:
        return [
            Column("frequency_hz", "Frequency [Hz]", self.frequency),
            Column("mu", "mu", self.steel.permeability(self.frequency)),
            Column("zeta_si", "zeta [ohm/sq]", self.steel.zeta(self.frequency)),
        ]

    def files(self, name: str) -> dict[str, File]:
        notes = [f"{label}: {text}" for label, text in self._setup()]
        files = {
            metal: File(
                f"{metal}.s2p",
                touchstone_text(self.frequency, s, Z0, [f"Simulated {metal} line", *notes]),
            )
            for metal, s in self._by_metal().items()
        }
        return files | super().files(name)

    def report(self) -> Report:
        errors = at_landmarks(self.frequency, self.mu_error)
        facts = [
            *self._setup(),
            rows_fact(self.frequency),
            Answer(
                "Error of mu",
                f"{errors}, in one point with noise of {self.noise or _USUAL_NOISE:g}",
            ),
        ]
        warnings = [*self.factor.warnings, *depth_warnings(self.frequency, self.steel, self.strip)]
        widest = WIDEST_STEP / (self.line.delay + abs(self.connectors.s21))
        if np.diff(self.frequency).max() > widest:
            warnings.append(
                "This sweep is too coarse to unwrap, so its files cannot be extracted. Raise "
                f"--points until the steps are well below {pretty(widest, 'Hz', 2)}."
            )
        return Report("A simulated steel strip", facts, {}, warnings, [self._section()])

    def _by_metal(self) -> dict[str, Complexes]:
        return {"steel": self.s_steel, "copper": self.s_copper}

    def _setup(self) -> list[tuple[str, str]]:
        return [
            ("Steel", steel_text(self.steel)),
            ("Strip", f"{self.strip}; {self.factor}"),
            ("Copper line", line_text(self.line)),
            ("Connectors", connectors_text(self.connectors, "added")),
            ("Noise", f"{self.noise:g} RMS on each S, seed {self.seed}" if self.noise else "none"),
        ]

    def _section(self) -> Section:
        frequency, x = self.frequency, frequency_axis(self.frequency)
        lines = {k: Waves(frequency, s[:, 0, 0], s[:, 1, 0]) for k, s in self._by_metal().items()}
        error = Curve(frequency, 100 * self.mu_error)
        charts = [
            magnitude_chart(lines),
            Chart(
                "Permeability",
                x,
                Axis("μ"),
                complex_curves(frequency, self.steel.permeability(frequency).conj(), ("μ′", "μ″")),
            ),
            complex_chart(
                "Surface impedance", Spectrum(frequency, self.steel.zeta(frequency), "zeta")
            ),
            Chart("Error of one extracted μ", x, Axis("Error", "%", log=True), [error]),
        ]
        text = "The steel shows as the difference between the two lines. μ = μ′ − iμ″."
        return Section("Simulated measurement", text, charts)
