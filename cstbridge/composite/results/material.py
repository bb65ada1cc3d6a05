"""A composite as a uniform material for solvers, through the hand-off of a bulk material."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cstbridge.composite.checks import USELESS_MISS, material_fit
from cstbridge.composite.inputs import Materials
from cstbridge.composite.inverse.layer import Layer
from cstbridge.composite.inverse.material import FittedTensor
from cstbridge.composite.results.tuning import sweep_axis
from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.checks import Check
from cstbridge.core.units import pretty, pretty_complex
from cstbridge.fitting.dispersion import check_bulk_passivity
from cstbridge.handoff.bulk_solvers import SolverFiles
from cstbridge.handoff.charts import BLACK, Axis, Chart, Curve
from cstbridge.handoff.folder import File
from cstbridge.handoff.model_file import BULK_FORMAT, MODEL_FILE, VERSION
from cstbridge.handoff.report import Fact, Report
from cstbridge.handoff.tables import json_text


@dataclass(frozen=True, eq=False)
class Exported:
    """A passive `fit`, the `layer` that it fills in a slab, and the solvers that it is for."""

    fit: FittedTensor
    layer: Layer | None
    targets: Sequence[str]
    notes: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        fit: FittedTensor,
        materials: Materials,
        targets: Sequence[str],
        ignore_checks: bool,
        layer: Layer | None = None,
    ) -> "Exported":
        """A material that would mislead gives no solver files, unless the user asks for them."""
        if ignore_checks or not (materials.faults or fit.miss.max() > USELESS_MISS):
            return cls(fit, layer, targets)
        cause = "the wire's model fails a check" if materials.faults else "the material is far off"
        note = f"No solver files are written, as {cause}. --ignore-checks writes them anyway."
        return cls(fit, layer, (), [note])

    @cached_property
    def solvers(self) -> SolverFiles:
        """The makers of the files."""
        return SolverFiles(self.fit.material, self.fit.band, self.targets, self.placement)

    @property
    def placement(self) -> str:
        """How to build the sheet from this material."""
        if self.layer is None:
            return ""
        slab = self.layer.slab
        return (
            f"Fill only z = {pretty(self.layer.front, 'm', 6)} to "
            f"{pretty(self.layer.back, 'm', 6)} with this material, measured from the lit face. "
            f"The rest of the {pretty(slab.thickness, 'm', 6)} sheet is the host, of permittivity "
            f"{host_text(slab.permittivity)}, with {'metal' if slab.metal else 'air'} behind it. "
            "The material is valid for this stack only, at normal incidence."
        )

    @cached_property
    def checks(self) -> dict[str, Check]:
        """Its passivity, and how well it stands for the composite."""
        return {
            "passivity": check_bulk_passivity(self.fit.material),
            "material_fit": material_fit(self.fit, self.layer),
        }

    @property
    def warnings(self) -> list[str]:
        """Where the material, or a solver's file, says less than the composite."""
        return [*self.notes, *self.solvers.warnings()]

    def facts(self) -> list[Fact]:
        """The labelled lines for a summary."""
        x, y, z = (model.order for model in self.fit.models)
        text = f"An anisotropic permittivity of order {x} along x, {y} along y and {z} along z."
        return [("Exported", f"{text} {self.placement}".strip())] if self.targets else []

    def document(self) -> dict[str, Any]:
        """The entry `material` in JSON."""
        layer = {"layer_m": [self.layer.front, self.layer.back]} if self.layer else {}
        models = dict(zip("xyz", self.fit.models, strict=True))
        return {**models, **layer, "error": self.fit.miss.max()}

    def files(self, name: str, report: Report) -> dict[str, File]:
        """The solvers' files, and the model.json from which `render` makes others."""
        if not self.targets:
            return {}
        doubts = [check.message for check in report.checks.values() if check.verdict != "pass"]
        files = self.solvers.files(name, [*doubts, *report.warnings], has_report=True)
        content: Mapping[str, Any] = {
            "format": BULK_FORMAT,
            "version": VERSION,
            "name": name,
            "band_hz": self.fit.band,
            "model": self.fit.material,
            **({"placement": self.placement} if self.layer else {}),
            "checks": report.checks,
            "warnings": report.warnings,
        }
        return {**files, "model": File(MODEL_FILE, json_text(content, indent=2))}


def host_text(permittivity: complex) -> str:
    """`3`, or `3 - 0.05j`."""
    host = complex(permittivity)
    return pretty_complex(host, 6) if host.imag else f"{host.real:g}"


def permittivity_charts(frequency: Reals, eps: Complexes, exported: Exported | None) -> list[Chart]:
    """The real part and the loss of `eps[frequency, axis]`, with any passive fit."""
    alike: dict[int, list[str]] = {}
    for axis, name in enumerate(("xx", "yy", "zz")):
        first = next(other for other in range(3) if np.all(eps[:, other] == eps[:, axis]))
        alike.setdefault(first, []).append(name)
    charts = []
    for words, symbol, turn in (("real part", "ε′", 1), ("loss", "ε″", 1j)):
        curves = [
            Curve(frequency, (turn * eps[:, axis]).real, " = ".join(names), colour=axis)
            for axis, names in alike.items()
        ]
        if exported:
            grid, parts = exported.fit.frequency, list(exported.fit.material.parts.values())
            curves += [
                Curve(
                    grid,
                    (turn * parts[axis](grid)).real,
                    "passive fit" * (not axis),
                    "dashed",
                    BLACK,
                )
                for axis in alike
            ]
        title = f"Permittivity, {words}"
        charts.append(Chart(title, sweep_axis(frequency), Axis(symbol), curves))
    return charts
