"""The result of `film simulate`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from cstbridge.core.arrays import Complexes, Reals, subsample
from cstbridge.core.brief import Brief
from cstbridge.core.constants import OERSTED
from cstbridge.core.units import percent
from cstbridge.film.inverse.lorentzian import Lorentzian
from cstbridge.film.model.convergence import Convergence, Method
from cstbridge.film.model.forward import LoadedLine
from cstbridge.film.model.parts import Film, FilmMagnetism, Stripline
from cstbridge.film.model.sweeps import FmrSweep
from cstbridge.film.results.current import StripCurrent
from cstbridge.film.results.display import (
    drawn_x,
    magnetism_text,
    model_warnings,
    x_axis,
    x_text,
)
from cstbridge.handoff.charts import BLACK, Axis, Chart, Curve, family_colour
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Answer, Fact, Report, Section
from cstbridge.handoff.tables import Column, by_key, csv_text
from cstbridge.readers.field_map import FieldMap
from cstbridge.workflows.paths import CURRENT_FILE
from cstbridge.workflows.result import Result

_LISTED = 8
_CHARTS = {
    "Transmission": Axis("|S21|"),
    "Phase": Axis("Phase of S21 / background", "deg"),
    "Series resistance": Axis("Re Z", "kΩ/m"),
    "Series reactance": Axis("Im Z added by the film", "kΩ/m"),
}


@dataclass(frozen=True, eq=False)
class SimulatedSweep(Brief):
    """S21 along one `sweep`, with `s11`, the series `impedance` in ohm/m, and Lorentzian fits.

    `resonance` and `intrinsic_width` are the film's own, in the unit of the sweep; the resonance
    is None where the film has none.
    """

    sweep: FmrSweep
    s11: Complexes
    impedance: Complexes
    resonance: float | None
    intrinsic_width: float | None
    apparent: Lorentzian | None
    in_impedance: Lorentzian | None

    @property
    def signal(self) -> float | None:
        """The depth of the dip in S21 over its background."""
        return abs(self.apparent.peak / self.apparent.background) if self.apparent else None

    @property
    def broadening(self) -> float | None:
        """The apparent width over the intrinsic one, less 1."""
        if not self.apparent or not self.intrinsic_width:
            return None
        return self.apparent.width / self.intrinsic_width - 1

    @property
    def nearest_resonance(self) -> tuple[float, float]:
        """The frequency and the field of the nearest point. Of two polarities, the later."""
        distance = np.abs(np.abs(self.sweep.x) - (self.resonance or 0.0))
        row = np.flatnonzero(np.isclose(distance, distance.min()))[-1]
        return float(self.sweep.frequency[row]), float(self.sweep.field[row])

    def document(self, magnetism: FilmMagnetism) -> dict[str, Any]:
        """The resonance and its half widths, each in A/m and in Hz."""
        in_field = self.sweep.swept == "field"
        field, frequency = (self.resonance, self.sweep.held)[:: 1 if in_field else -1]
        slope = float(magnetism.slope(frequency)) if frequency else math.nan
        widths = {
            "intrinsic": self.intrinsic_width,
            "apparent": self.apparent and self.apparent.width,
            "z": self.in_impedance and self.in_impedance.width,
        }
        scales = {"a_per_m": 1.0, "hz": slope} if in_field else {"a_per_m": 1 / slope, "hz": 1.0}
        return {
            "resonance_field_a_per_m": field,
            "resonance_frequency_hz": frequency,
            **{
                f"{name}_half_width_{unit}": width and width * scale
                for name, width in widths.items()
                for unit, scale in scales.items()
            },
            "broadening": self.broadening,
            "signal": self.signal,
        }


@dataclass(frozen=True, eq=False, repr=False)
class FilmSimulation(Result):
    """One or more simulated sweeps. The arrays list the points of all of them, sweep by sweep.

    Attributes
    ----------
    frequency : ndarray
        The frequency of each point [Hz].
    field : ndarray
        The applied field at each point [A/m].
    s21, s11 : ndarray
        The S-parameters at the ends of the film, on a matched line [-].
    impedance, empty_impedance : ndarray
        The line's series impedance with the film and without [ohm/m].
    sweeps : sequence of SimulatedSweep
        Each with its `resonance`, `intrinsic_width`, `broadening` and `signal`.
    current : StripCurrent
        The current per unit width, over the total current [1/m], at each `position` [m]: `empty`
        without the film, and `loaded` with it, in a row for each sweep's point nearest to the
        resonance.
    """

    kind: ClassVar[str] = "film_simulate"
    table_file = "sweep.csv"

    line: Stripline
    film: Film
    magnetism: FilmMagnetism
    method: Method
    noise: float
    sweeps: Sequence[SimulatedSweep]
    empty_impedance: Complexes
    convergence: Convergence

    @property
    def frequency(self) -> Reals:
        """The frequency of each point, in Hz."""
        return np.concatenate([simulated.sweep.frequency for simulated in self.sweeps])

    @property
    def field(self) -> Reals:
        """The applied field at each point, in A/m."""
        return np.concatenate([simulated.sweep.field for simulated in self.sweeps])

    @property
    def s21(self) -> Complexes:
        """The transmission between the two ends of the film."""
        return np.concatenate([simulated.sweep.values for simulated in self.sweeps])

    @property
    def s11(self) -> Complexes:
        """The reflection at one end of the film, with the line matched behind the other."""
        return np.concatenate([simulated.s11 for simulated in self.sweeps])

    @property
    def impedance(self) -> Complexes:
        """The line's series impedance in ohm/m."""
        return np.concatenate([simulated.impedance for simulated in self.sweeps])

    @cached_property
    def current(self) -> StripCurrent:
        """The current across the strip, at each sweep's point nearest to the resonance."""
        frequency, field = np.transpose([each.nearest_resonance for each in self.sweeps])
        loaded = LoadedLine.of(self.line, self.film, self.convergence.for_current)
        return StripCurrent.of(loaded, self.magnetism, frequency, field)

    def field_map(self) -> FieldMap:
        """S21 as `fit_film` takes it."""
        return FieldMap.of(self.frequency, self.field, self.s21)

    def values(self) -> Mapping[str, Any]:
        summaries = [simulated.document(self.magnetism) for simulated in self.sweeps]
        return {
            "method": self.method,
            "line": self.line,
            "film": {**self.film.document(), **self.magnetism.document()},
            "swept": self.sweeps[0].sweep.swept,
            **(summaries[0] if len(summaries) == 1 else {}),
            "sweeps": summaries,
            **by_key(self.columns()),
            "z_empty_ohm_per_m": self.empty_impedance,
            "current": self.current,
        }

    def files(self, name: str) -> dict[str, File]:
        current = File(CURRENT_FILE, csv_text(self.current.table()))
        return super().files(name) | {"current": current}

    def columns(self) -> list[Column]:
        return [
            Column("frequency_hz", "frequency [Hz]", self.frequency),
            Column("field_a_per_m", None, self.field),
            Column(None, "field [Oe]", self.field / OERSTED),
            Column("s21", "S21", self.s21),
            Column("s11", "S11", self.s11),
            Column("z_ohm_per_m", "Z [ohm/m]", self.impedance),
        ]

    def report(self) -> Report:
        facts = [
            ("Line", str(self.line)),
            ("Film", f"{self.film}; {magnetism_text(self.magnetism)}"),
            (
                "Method",
                self.method + (f", noise of {self.noise:g} RMS added" if self.noise else ""),
            ),
            *(_summary(simulated) for simulated in subsample(self.sweeps, _LISTED)),
        ]
        text = (
            "The dashed lines are the Lorentzians that give the apparent widths. The series "
            "impedance is broadened by eddy currents and spin waves; S21 also by radiation "
            "into the line."
        )
        return Report(
            "Stripline resonance of a film",
            facts,
            {"convergence": self.convergence.check()},
            self._warnings(),
            [Section("Sweeps", text, self._charts()), self.current.section(self.method)],
        )

    def _warnings(self) -> list[str]:
        warnings = model_warnings(self.line, self.film, self.method)
        missing = [simulated for simulated in self.sweeps if not simulated.apparent]
        if missing:
            at = ", ".join(str(simulated.sweep) for simulated in subsample(missing, _LISTED))
            warnings.append(
                f"No resonance shows in the sweep at {at}, so it has no apparent width. Sweep "
                "several half widths to either side of the resonance, with enough --points."
            )
        return warnings

    def _charts(self) -> list[Chart]:
        """Phase and reactance leave out the line's own, beside which a resonance would not show."""
        shown = subsample(self.sweeps, _LISTED)
        empties = subsample(np.split(self.empty_impedance, len(self.sweeps)), _LISTED)
        curves: list[list[Curve]] = [[] for _ in _CHARTS]
        for index, (simulated, empty) in enumerate(zip(shown, empties, strict=True)):
            x, s21, added = (
                drawn_x(simulated.sweep),
                simulated.sweep.values,
                simulated.impedance - empty,
            )
            phase = np.unwrap(np.angle(s21))
            phase -= np.linspace(phase[0], phase[-1], len(phase))
            parts = (np.abs(s21), np.degrees(phase), added.real / 1e3, added.imag / 1e3)
            for chart, y in zip(curves, parts, strict=True):
                chart.append(
                    Curve(x, y, str(simulated.sweep), colour=family_colour(index, len(shown)))
                )
            if fit := simulated.apparent:
                curves[0].append(Curve(drawn_x(fit.window), np.abs(fit.curve), "", "dashed", BLACK))
        return [
            Chart(title, x_axis(shown[0].sweep), axis, chart)
            for (title, axis), chart in zip(_CHARTS.items(), curves, strict=True)
        ]


def _summary(simulated: SimulatedSweep) -> Fact:
    swept = simulated.sweep.swept
    if simulated.resonance is None or simulated.intrinsic_width is None:
        return Answer(f"At {simulated.sweep}", "the film has no resonance")
    text = (
        f"resonance at {x_text(simulated.resonance, swept, 6)}; "
        f"half width {x_text(simulated.intrinsic_width, swept)} intrinsic"
    )
    if simulated.in_impedance:
        text += f", {x_text(simulated.in_impedance.width, swept)} in Z"
    if simulated.apparent and simulated.broadening is not None and simulated.signal is not None:
        text += (
            f", {x_text(simulated.apparent.width, swept)} apparent in S21 "
            f"({simulated.broadening:+.1%}); dip {percent(simulated.signal)} of the background"
        )
    return Answer(f"At {simulated.sweep}", text)
