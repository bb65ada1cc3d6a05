"""What `film fit` found."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from cstbridge.core.arrays import subsample
from cstbridge.core.checks import Check
from cstbridge.core.constants import OERSTED
from cstbridge.core.source import Source
from cstbridge.core.units import pretty
from cstbridge.film.checks import (
    bias_warnings,
    convergence_check,
    damping_warnings,
    model_check,
    separation_check,
    survey_warnings,
)
from cstbridge.film.inputs import FilmMeasurement
from cstbridge.film.inverse.full_model import FilmFixture, FullFit
from cstbridge.film.inverse.kittel import Fixed, MagnetismFit, Resonance
from cstbridge.film.inverse.survey import Survey
from cstbridge.film.model.parts import Film
from cstbridge.film.model.sweeps import oersted
from cstbridge.film.results.display import estimate_text, model_warnings, row_columns, x_text
from cstbridge.film.results.fit_charts import sections
from cstbridge.handoff.cst_gyrotropic import GyrotropicMaterial, gyrotropic_macro
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Answer, Fact, Report
from cstbridge.handoff.tables import Column
from cstbridge.workflows.result import Result

_LISTED = 20
_COLUMNS = {
    "frequency_hz": "frequency [Hz]",
    "field_a_per_m": "field [A/m]",
    "half_width_a_per_m": "half width [A/m]",
    "half_width_hz": "half width [Hz]",
}


@dataclass(frozen=True, eq=False, repr=False)
class FilmFit(Result):
    """A film's magnetisation and damping, from its resonances.

    Attributes
    ----------
    resonances : sequence of Resonance
        Each has a `field` [A/m], a `frequency` [Hz] and its Lorentzian `line`.
    apparent
        The fit of the Kittel equation and the linewidths, with the fixture's broadening in its
        damping. Its `magnetism` is a `FilmMagnetism`. None if a check failed.
    intrinsic
        The same from the model of film and line, without that broadening. None if a check failed,
        or without the geometry.
    """

    kind: ClassVar[str] = "film_fit"
    table_file = "resonances.csv"

    measurement: FilmMeasurement
    survey: Survey
    known: Fixed
    shape: Check
    kittel: Check
    apparent: MagnetismFit | None
    film: Film | None
    fixture: FilmFixture | None
    full: FullFit | None
    bias: tuple[float, float, float] | None

    @property
    def resonances(self) -> Sequence[Resonance]:
        """Each has a `field` in A/m, a `frequency` in Hz, and its Lorentzian `line`."""
        return self.survey.resonances

    @property
    def intrinsic(self) -> MagnetismFit | None:
        """The film's own parameters, without the fixture's broadening."""
        failed = any(check.verdict == "fail" for check in self._model_checks().values())
        return self.full.estimate if self.full and not failed else None

    def sources(self) -> Sequence[Source]:
        return self.measurement.sources

    def values(self) -> Mapping[str, Any]:
        values: dict[str, Any] = {
            "quantity": self.measurement.observable,
            "swept": self.survey.sweeps[0].swept,
            "resonances": self._resonance_rows(),
            "apparent": self.apparent,
        }
        if self.fixture and self.full:
            values |= {"intrinsic": self.intrinsic, "method": self.fixture.method}
            values |= {"line": self.fixture.line, "film": self.fixture.film}
        if sensitivity := self._spacer_sensitivity():
            values["spacer_sensitivity"] = sensitivity
        if material := self.material():
            values["material"] = {
                "bias_a_per_m": material.bias,
                "resonance_frequency_hz": material.reference_frequency,
                "alpha": material.damping,
            }
        return values

    def _spacer_sensitivity(self) -> dict[str, float] | None:
        if not (self.fixture and self.full and self.intrinsic and self.fixture.spacer_tolerance):
            return None
        wider, best = self.full.at_wider_spacer, self.intrinsic.magnetism
        return {
            "spacer_step_m": self.fixture.spacer_tolerance,
            "alpha": wider.damping,
            "alpha_change": wider.damping / best.damping - 1,
            "ms_change": wider.magnetisation / best.magnetisation - 1,
        }

    def columns(self) -> list[Column]:
        return row_columns(self._resonance_rows(), _COLUMNS)

    def files(self, name: str) -> dict[str, File]:
        files = super().files(name)
        if material := self.material(name):
            whose = (
                "intrinsic" if self.intrinsic else "apparent, and includes the fixture's broadening"
            )
            notes = [f"The damping is {whose}", "Lay the film so that the bias lies in its plane"]
            files["material_macro"] = gyrotropic_macro(material, notes)
        return files

    def _for_cst(self) -> MagnetismFit | None:
        return self.intrinsic if self.full else self.apparent

    def material(self, name: str = "film") -> GyrotropicMaterial | None:
        """The film at the bias field, with the damping that gives its total linewidth there."""
        best = self._for_cst()
        if self.bias is None or best is None:
            return None
        magnetism, size = best.magnetism, math.hypot(*self.bias)
        frequency = float(magnetism.resonance_frequency(size))
        if frequency <= 0:
            return None
        x, y, z = (part * (1 + magnetism.anisotropy / size) for part in self.bias)
        return GyrotropicMaterial(
            name,
            magnetism.magnetisation,
            (x, y, z),
            float(magnetism.half_width(frequency) / magnetism.larmor_field(frequency)),
            frequency,
            magnetism.gyromagnetic,
            conductivity=self.film.conductivity if self.film else 0.0,
        )

    def report(self) -> Report:
        best = self.intrinsic or self.apparent
        checks = {"line_shape": self.shape, "kittel_law": self.kittel}
        if best:
            checks["ms_and_gamma"] = separation_check(best, self.known)
        return Report(
            "Ferromagnetic resonance of a film",
            [*self._input_facts(), *self._resonance_facts(), *self._estimate_facts()],
            checks | self._model_checks(),
            self._warnings(),
            sections(self.measurement, self.survey, self.apparent, self.intrinsic, self.full),
        )

    def _model_checks(self) -> dict[str, Check]:
        if not (self.full and self.film):
            return {}
        return {
            "model": model_check(self.full, self.film),
            "convergence": convergence_check(self.full),
        }

    def _resonance_rows(self) -> list[dict[str, Any]]:
        """A width is measured along the sweep; in the other unit it takes Kittel's slope."""
        rows = []
        for resonance in self.resonances:
            slope = (
                float(self.apparent.magnetism.slope(resonance.frequency))
                if self.apparent
                else math.nan
            )
            width, line = resonance.line.width, resonance.line
            place, unit = ("field", "a_per_m") if resonance.in_field else ("frequency", "hz")
            rows.append(
                {
                    "field_a_per_m": resonance.field,
                    "frequency_hz": resonance.frequency,
                    "half_width_a_per_m": width if resonance.in_field else width / slope,
                    "half_width_hz": width * slope if resonance.in_field else width,
                    "uncertainty": {
                        f"{place}_{unit}": line.centre_error,
                        f"half_width_{unit}": line.width_error,
                    },
                    "misfit": line.misfit,
                }
            )
        return rows

    def _input_facts(self) -> list[Fact]:
        measured, background = self.measurement, self.measurement.background
        first, others = measured.sources[0].name, len(measured.sources) - 1
        sweeps = f"{len(measured.sweeps)} {measured.sweeps[0].swept} sweep(s) of {measured.meaning}"
        removed = "fitted as a drift in each sweep"
        if background.references:
            reference = background.references[0]
            known_field = reference.swept == "frequency" and not math.isnan(reference.held)
            which = f"the sweep at {reference}" if known_field else "the reference"
            which = "the median of the sweeps" if background.common else which
            removed = f"{which} is {'subtracted' if background.additive else 'divided out'}"
        facts = [
            ("Input", f"{first}{f' and {others} more' if others else ''}: {sweeps}"),
            *(("", note) for note in measured.notes),
            ("Background", removed),
        ]
        if self.fixture:
            facts += [("Line", f"{self.fixture.line}; {self.fixture.method}")]
        return facts + ([("Film", str(self.film))] if self.film else [])

    def _resonance_facts(self) -> list[Fact]:
        shown = subsample(self.resonances, _LISTED)
        lines = [
            f"{pretty(resonance.frequency, 'Hz')} at {oersted(resonance.field)}, half width "
            + x_text(resonance.line.width, resonance.line.window.swept, 3)
            for resonance in shown
        ]
        if len(shown) < len(self.resonances):
            lines.append(f"and {len(self.resonances) - len(shown)} more between these")
        return [("" if index else "Resonances", line) for index, line in enumerate(lines)]

    def _estimate_facts(self) -> list[Fact]:
        facts: list[Fact] = []
        for label, estimate in (("Intrinsic", self.intrinsic), ("Apparent", self.apparent)):
            lines = estimate_text(estimate) if estimate else []
            facts += [Answer("" if index else label, line) for index, line in enumerate(lines)]
        if effect := self._spacer_sensitivity():
            step, damping = pretty(effect["spacer_step_m"], "m"), effect["alpha"]
            facts.append(
                (
                    "Spacer",
                    f"If it were {step} thicker than given, alpha would be {damping:.3g} "
                    f"({effect['alpha_change']:+.1%}) and Ms would change by "
                    f"{effect['ms_change']:+.2%}. The standard errors do not include this.",
                )
            )
        if material := self.material():
            facts.append(
                (
                    "CST material",
                    f"gyrotropic, internal bias {math.hypot(*material.bias) / OERSTED:.5g} Oe; "
                    f"alpha {material.damping:.3g} gives the total linewidth at its resonance, "
                    f"{pretty(material.reference_frequency, 'Hz')}",
                )
            )
        return facts

    def _warnings(self) -> list[str]:
        best = self.intrinsic or self.apparent
        warnings = [
            *self.measurement.warnings,
            *survey_warnings(self.survey, self.measurement.background, best),
            *(damping_warnings(self.resonances, best) if best else ()),
        ]
        if self.fixture and self.full:
            warnings += model_warnings(self.fixture.line, self.fixture.film, self.fixture.method)
            if len(self.full.resonances) < len(self.resonances):
                count = len(self.full.resonances)
                warnings.append(f"The full model was fitted to {count} evenly spread sweeps.")
        elif self.apparent:
            warnings.append(
                "The apparent damping includes the fixture's broadening. For the intrinsic "
                "damping, give --strip-width, --substrate, --spacer, --thickness, --length and "
                "--conductivity."
            )
        if self.bias and (chosen := self._for_cst()):
            warnings += bias_warnings(math.hypot(*self.bias), self.resonances, chosen)
        elif self.bias:
            warnings.append("No CST material is written for a fit that failed its checks.")
        return warnings
