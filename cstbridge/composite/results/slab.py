"""The result of `composite slab`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cstbridge.composite.inverse.layer import Layer
from cstbridge.composite.results.common import CompositeResult, Effort, tensor_columns
from cstbridge.composite.results.material import host_text, permittivity_charts
from cstbridge.composite.results.tuning import Tuned, sweep_axis
from cstbridge.core.arrays import Complexes, Mask, Reals
from cstbridge.core.band import bands_where, list_bands
from cstbridge.core.checks import Check
from cstbridge.core.source import Source
from cstbridge.core.units import pretty, pretty_complex
from cstbridge.handoff.charts import BLACK, Axis, Chart, Curve, decibels
from cstbridge.handoff.report import Answer, Fact, Report, Section
from cstbridge.handoff.tables import Column

_FLOOR_DB = -60.0


@dataclass(frozen=True, eq=False)
class Filled:
    """What a filling gives, with arrays over [condition, frequency].

    `along_x` and `along_y` hold R and T for E along that axis; None means that the wires take no
    part. `heights` are the lowest and highest z of the wires, and `case` has the JSON keys.
    """

    description: str
    case: Mapping[str, Any]
    heights: tuple[float, float]
    along_x: Complexes
    along_y: Complexes | None
    scattered: Reals
    standard_error: Reals
    effort: Effort
    checks: Mapping[str, Check]
    warnings: Sequence[str]
    sources: Sequence[Source] = ()

    def at(self, points: Reals) -> "Filled":
        """At some of the frequencies."""
        arrays = ("along_x", "along_y", "scattered", "standard_error")
        kept = {n: getattr(self, n)[:, points] for n in arrays if getattr(self, n) is not None}
        return replace(self, effort=replace(self.effort, solved=self.effort.solved[points]), **kept)


@dataclass(frozen=True, eq=False, repr=False)
class CompositeSlab(CompositeResult):
    """A sheet with wires in it, at normal incidence with E along x.

    From a campaign, each array but `frequency` and `solved` has a first axis over its `conditions`.

    Attributes
    ----------
    frequency : ndarray
        The frequencies of the result [Hz].
    reflection, transmission : ndarray
        The complex reflection and transmission coefficients: the mean E_x at the front and at
        the back face, divided by the incident E_x at the front face [-].
    scattered, absorbed : ndarray
        The fractions of the incident power that are scattered into another direction or
        polarisation, and that are absorbed in the sheet [-].
    standard_error : ndarray
        The standard error of `reflection` and `transmission`, from the scatter among random
        cells [-]. It is 0 for wires that are not random.
    permittivity : ndarray
        The relative permittivity of the uniform `layer` that best reproduces the reflection and
        the transmission, with xx, yy and zz along the last axis [-].
    layer : Layer
        The equivalent uniform layer, from z = `front` to z = `back` [m]. The rest of the sheet
        is the host material.
    material : AnisotropicMaterial or None
        The passive model of the layer's permittivity, if a band was given.
    solved : ndarray of bool
        True at each frequency that was solved, and False at each that was interpolated.
    conditions : list of mapping
        The conditions, such as field or stress, of each material of a campaign, in SI units.
    """

    kind = "composite_slab"

    layer: Layer
    diameter: float
    filled: Filled
    permittivity: Complexes

    @property
    def reflection(self) -> Complexes:
        return self.materials.shaped(self.filled.along_x[..., 0])

    @property
    def transmission(self) -> Complexes:
        return self.materials.shaped(self.filled.along_x[..., 1])

    @property
    def scattered(self) -> Reals:
        return self.materials.shaped(np.maximum(self.filled.scattered, 0))

    @property
    def absorbed(self) -> Reals:
        left = 1 - abs(self.reflection) ** 2 - abs(self.transmission) ** 2 - self.scattered
        return np.asarray(left if self.materials.faults else np.maximum(left, 0))

    @property
    def standard_error(self) -> Reals:
        return self.materials.shaped(self.filled.standard_error)

    @property
    def solved(self) -> Mask:
        return self.filled.effort.solved

    @property
    def _effort(self) -> Effort:
        return self.filled.effort

    def sources(self) -> Sequence[Source]:
        return [*self.materials.sources, *self.filled.sources]

    def _case(self) -> Mapping[str, Any]:
        slab = self.layer.slab
        return {
            "thickness_m": slab.thickness,
            "backing": "metal" if slab.metal else "air",
            "host_permittivity": complex(slab.permittivity),
            "diameter_m": self.diameter,
            **self.filled.case,
            "layer_m": [self.layer.front, self.layer.back],
        }

    def _quantities(self) -> list[Column]:
        names = ("reflection", "transmission", "scattered", "absorbed", "standard_error")
        return [
            *(Column(name, name.replace("_", " "), getattr(self, name)) for name in names),
            Column(None, "reflection [dB]", decibels(self.reflection)),
            *tensor_columns(self.permittivity),
        ]

    def _waves(self) -> dict[str, Complexes]:
        behind = {} if self.layer.slab.metal else {"Transmission": self.transmission}
        return {"Reflection": self.reflection, **behind}

    def report(self) -> Report:
        slab = self.layer.slab
        where = "on metal" if slab.metal else "in air"
        host = f"of permittivity {host_text(slab.permittivity)}"
        facts = [
            (
                "Sheet",
                f"{pretty(slab.thickness, 'm')} {host}, {where}; E along x, normal incidence",
            ),
            ("Wires", self.filled.description),
            ("Diameter", pretty(self.diameter, "m")),
        ]
        if self.conditions:
            tuned = [Tuned(Axis("Absorbed", "%"), 100 * self.absorbed)]
            tuned += [Tuned(Axis(name, "dB"), _db(wave)) for name, wave in self._waves().items()]
            answers, sections = self._tuning.answers(tuned), self._tuning.sections(tuned)
        elif len(self.frequency) == 1:
            answers, sections = self._at_one_frequency(), []
        else:
            answers, sections = self._over_the_band(), [self._response(), self._material()]
        title = f"Wire composite sheet {where}"
        return self._report(title, [*answers, *facts], self.filled.checks, sections)

    def _error_text(self, point: int) -> str:
        error = self.standard_error[point]
        return f" +- {error:.2g}" if error else ""

    def _at_one_frequency(self) -> list[Fact]:
        waves = [
            Answer(name, f"{pretty_complex(w[0])}{self._error_text(0)} ({decibels(w)[0]:.2f} dB)")
            for name, w in self._waves().items()
        ]
        xx, yy, _ = map(pretty_complex, self.permittivity[0])
        layer = f"from z = {pretty(self.layer.front, 'm')} to {pretty(self.layer.back, 'm')}"
        return [
            *waves,
            Answer("Absorbed", f"{self.absorbed[0]:.2%} of the incident power"),
            Answer("Scattered", f"{self.scattered[0]:.2%}, in other directions or polarisation"),
            ("Equivalent layer", f"permittivity {xx} along x and {yy} along y, {layer}"),
        ]

    def _over_the_band(self) -> list[Fact]:
        def at(point: Any) -> str:
            return f"at {pretty(self.frequency[point], 'Hz')}"

        answers: list[Fact] = []
        name, wave = list(self._waves().items())[-1]
        point = int(abs(wave).argmin())
        size = f"|{name[0]}| = {abs(wave[point]):.3g}{self._error_text(point)}"
        answers.append(
            Answer(f"Minimum {name.lower()}", f"{_db(wave)[point]:.1f} dB {at(point)} ({size})")
        )
        order = np.argsort(self.frequency)
        if below := bands_where(self.frequency[order], _db(wave)[order] < -10):
            answers.append(Answer("Below -10 dB", list_bands(below)))
        for name, share in (("Absorbed", self.absorbed), ("Scattered", self.scattered)):
            most = f"up to {share.max():.1%} of the power, {at(share.argmax())}"
            answers.append(Answer(name, most if share.max() >= 5e-4 else "none"))
        return answers

    def _response(self) -> Section:
        hertz, axis, error = self.frequency, sweep_axis(self.frequency), self.standard_error
        sizes, phases = [], []
        for colour, (name, wave) in enumerate(self._waves().items()):
            edges = _db(np.maximum(abs(wave) - 2 * error, 0)), _db(abs(wave) + 2 * error)
            spread = edges if error.any() else None
            sizes.append(Curve(hertz, _db(wave), name.lower(), colour=colour, spread=spread))
            phases.append(Curve(hertz, np.degrees(np.unwrap(np.angle(wave))), name.lower()))
        if not self.solved.all():
            solved = _db(self.reflection)[self.solved]
            sizes.append(Curve(hertz[self.solved], solved, "solved", "points", 0))
        if self.exported:
            fit = self.exported.fit
            waves = self.layer.response(fit.frequency, fit.material.eps_x(fit.frequency)).T
            for wave, label in zip(waves[: len(phases)], ("exported layer", ""), strict=False):
                sizes.append(Curve(fit.frequency, _db(wave), label, "dashed", BLACK))
        powers = {
            "reflected": abs(self.reflection) ** 2,
            "transmitted": abs(self.transmission) ** 2,
        }
        powers |= {"absorbed": self.absorbed, "scattered": self.scattered}
        shares = [
            Curve(hertz, 100 * share, name, colour=colour)
            for colour, (name, share) in enumerate(powers.items())
            if share.any()
        ]
        text = "Scattered power leaves in another direction or polarisation than the mean wave."
        return Section(
            "Over the band",
            text + " The shading is two standard errors." * bool(error.any()),
            [
                Chart(" and ".join(self._waves()).capitalize(), axis, Axis("Level", "dB"), sizes),
                Chart("Where the power goes", axis, Axis("Share", "%"), shares),
                Chart("Phase, at the faces", axis, Axis("Phase", "deg"), phases),
            ],
        )

    def _material(self) -> Section:
        charts = permittivity_charts(self.frequency, self.permittivity, self.exported)
        if self.exported:
            fit = self.exported.fit
            axes = sweep_axis(self.frequency), Axis("Error in R and T")
            charts.append(
                Chart("Error of the exported layer", *axes, [Curve(fit.frequency, fit.miss)])
            )
        text = (
            f"A uniform layer from z = {pretty(self.layer.front, 'm')} to "
            f"{pretty(self.layer.back, 'm')} with this permittivity best gives R and T. "
            "ε = ε′ − jε″."
        )
        return Section("The equivalent layer", text, charts)


def _db(wave: Complexes) -> Reals:
    return np.asarray(np.maximum(decibels(wave), _FLOOR_DB))
