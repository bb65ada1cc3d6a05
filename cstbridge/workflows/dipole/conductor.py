"""What a dipole is made of: a model, a plain metal or a perfect conductor."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band
from cstbridge.core.errors import InputError
from cstbridge.core.samples import Sample, Wire
from cstbridge.core.source import Source
from cstbridge.core.units import pretty
from cstbridge.fitting.model import PoleModel
from cstbridge.fitting.verdicts import check_model
from cstbridge.handoff.material import Material
from cstbridge.handoff.model_file import HasModel, SavedModel, load_model, recorded
from cstbridge.handoff.report import check_title
from cstbridge.physics.surface import round_wire_zeta
from cstbridge.workflows.dipole.common import band_warnings
from cstbridge.workflows.dipole.current_range import corners


@dataclass(frozen=True)
class Metal:
    """A non-magnetic metal. `Metal()` is a perfect conductor.

    Parameters
    ----------
    conductivity : float
        The DC conductivity [S/m].
    """

    conductivity: float = math.inf

    def __post_init__(self) -> None:
        if not (1e-9 <= self.conductivity <= 1e15 or self.conductivity == math.inf):
            raise InputError(
                f"The conductivity must lie between 1e-9 and 1e15 S/m, but it is "
                f"{self.conductivity:g}. Copper is 58MS/m; for no loss at all give --perfect, "
                "which is Metal() in Python."
            )


WireMaterial: TypeAlias = str | Path | SavedModel | HasModel | Material | PoleModel | Metal
"""A model.json or its folder, the result of `export`, a model (ohm per square), or a `Metal`."""


@dataclass(frozen=True)
class Conductor:
    """Any `WireMaterial`, with what is known of it. `stored` is its model.json, if any."""

    name: str
    law: PoleModel | Metal
    band: Band | None = None
    sample: Sample | None = None
    sources: tuple[Source, ...] = ()
    stored: SavedModel | None = None

    @classmethod
    def of(cls, material: WireMaterial) -> "Conductor":
        """Read the file, if it is one."""
        if isinstance(material, str | Path):
            material = load_model(material)
        elif isinstance(material, HasModel):
            material = material.saved_model()
        if isinstance(material, SavedModel):
            material.require_surface_impedance()
            known = (material.name, material.model, material.band, material.sample)
            return cls(*known, (material.source,), material)
        if isinstance(material, Material):
            return cls(material.name, material.model, material.band, material.sample)
        if isinstance(material, PoleModel | Metal):
            return cls("metal" if isinstance(material, Metal) else "model", material)
        raise InputError(
            f"A wire is made of a model.json, the result of `export`, a PoleModel or a Metal, not "
            f"a {type(material).__name__}."
        )

    def __str__(self) -> str:
        if self.law == Metal():
            return "a perfect conductor"
        if isinstance(self.law, Metal):
            return f"a metal of {pretty(self.law.conductivity, 'S/m')}, by the Bessel formula"
        band = f", fitted from {self.band}" if self.band else ", with no band stated"
        failed = "; it FAILED its checks" if self.faults else ""
        return f"{self.name}, of order {self.law.order}{band}{failed}"

    @property
    def subject(self) -> str:
        """The name that a result's folder takes from a model. A metal gives none."""
        return "" if isinstance(self.law, Metal) else self.name

    @cached_property
    def faults(self) -> tuple[str, ...]:
        """A warning for each check that the model fails now, or failed when it was fitted."""
        if isinstance(self.law, Metal):
            return ()
        faults = {
            name: f"The model failed the {check_title(name)} check of its export, so this result "
            f"may be far from the real wire's. That export said: {message}"
            for name, message in (self.stored.failed_checks if self.stored else {}).items()
        }
        for name, check in check_model(self.law).items():
            if check.verdict == "fail":
                lacks = "passive" if name == "passivity" else "causal"
                faults[name] = (
                    f"The model is not {lacks}, so it cannot describe a real wire. {check.message}"
                )
        return tuple(faults.values())

    @property
    def doubts(self) -> list[str]:
        """A warning for each check of its export that warned of a model far from the wire."""
        warned = recorded(self.stored.content, "warn") if self.stored else {}
        return [
            f"The {check_title(name)} check of the model's export gave a warning, so this result "
            "may be far from the real wire's. That export's report has the cause and a remedy."
            for name in ("dc_resistance", "line_effect", "fit")
            if name in warned
        ]

    def wire(self, diameter: float | None, length: float) -> Wire:
        """A wire of this material, by default as thick as the one that was measured."""
        if diameter is not None:
            return Wire(diameter, length)
        if isinstance(self.sample, Wire):
            return Wire(self.sample.diameter, length)
        raise InputError(
            "The wire's diameter is not known, as no model names a round sample. "
            "Give --diameter, as in --diameter 19.1um."
        )

    def zeta(self, frequency: Reals, radius: float = 0.0) -> Complexes:
        """Ohm per square at each frequency in Hz. Only a metal's depends on the radius."""
        if self.law == Metal():
            return np.zeros(len(frequency), complex)
        if isinstance(self.law, Metal):
            return round_wire_zeta(frequency, radius, self.law.conductivity)
        # The solver refuses, by name, the infinity of a pole that lies on the frequency axis.
        with np.errstate(all="ignore"):
            return self.law(frequency)

    def extremes(self, frequency: Reals) -> Complexes:
        """zeta at the edges of the uncertainty that the export stated, as [case, frequency]."""
        if self.stored is None:
            return np.empty((0, len(frequency)), complex)
        bounds = self.stored.bounds().values()
        cases = [
            # The measurement fixes Z per metre, so a bound's own diameter is taken out again.
            bound.model(frequency) * self.sample.perimeter / bound.sample.perimeter
            for bound in bounds
            if self.sample and bound.sample
        ]
        if half_width := self.stored.half_width():
            edges = corners(self.zeta(frequency), half_width.at(frequency))
            lengths = {bound.sample.length for bound in bounds if bound.sample}
            scales = [self.sample.length / each for each in lengths] if self.sample else []
            cases += [scale * edge for scale in scales or [1.0] for edge in edges]
        return np.reshape(cases, (-1, len(frequency)))

    def for_cst(self, frequency: float, radius: float) -> Material | None:
        """The material of a CST project at this frequency. None stands for PEC."""
        around = Band(frequency / 2, frequency * 2)
        if self.law == Metal():
            return None
        if isinstance(self.law, PoleModel):
            return Material(self.name, self.law, self.band or around)
        # CST's own lossy metal is flat, so it misses the Bessel formula on a thin wire.
        zeta = complex(self.zeta(np.array([frequency]), radius)[0])
        series = PoleModel(zeta.real, max(zeta.imag, 0) / (2 * math.pi * frequency))
        return Material(self.name, series, around)

    def warnings(self, wire: Wire, frequency: Reals) -> list[str]:
        """Why this material may not describe this wire at these frequencies."""
        warnings = band_warnings(self.band, frequency)
        sample = self.sample
        if sample and not (
            isinstance(sample, Wire) and math.isclose(sample.diameter, wire.diameter, rel_tol=0.02)
        ):
            warnings.append(
                f"The model was measured on a {sample}, and this wire is "
                f"{pretty(wire.diameter, 'm')} in diameter. The surface impedance is valid for "
                "another cross-section only if the skin depth is much smaller than both."
            )
        return warnings
