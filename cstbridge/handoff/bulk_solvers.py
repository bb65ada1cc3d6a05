"""A bulk material's files for CST, HFSS, COMSOL and openEMS."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band
from cstbridge.core.constants import EPS0
from cstbridge.core.errors import InputError
from cstbridge.core.limits import USUAL_ORDER
from cstbridge.core.units import percent
from cstbridge.fitting.dispersion import AnisotropicMaterial, AnyMaterial, Dispersion
from cstbridge.handoff import openems
from cstbridge.handoff.escaping import exact
from cstbridge.handoff.folder import File
from cstbridge.handoff.macros import HistoryBlock, history_macro, windows_text
from cstbridge.handoff.names import ascii_name
from cstbridge.handoff.templates import render

TARGETS = ("cst", "hfss", "comsol", "openems")
_TABLE_POINTS = 201
_CST_ERROR_LIMIT = 1e-3
_OPENEMS_ERROR = 0.01


def bulk_targets(asked: str | Iterable[str]) -> tuple[str, ...]:
    """The names in a list such as "cst, HFSS" or "all"."""
    listed = asked if isinstance(asked, str) else ",".join(asked)
    names = [name.strip() for name in listed.lower().split(",") if name.strip()]
    for name in names or [""]:
        if name not in (*TARGETS, "all"):
            raise InputError(
                f"--target {name!r} does not support a bulk material. Choose from "
                f"{', '.join(TARGETS)}, with commas between them, or all."
            )
    return tuple(name for name in TARGETS if name in names or "all" in names)


@dataclass(frozen=True, eq=False)
class SolverFiles:
    """The files of a `material` for some `targets`, with tables over its `band`.

    `placement` tells the user where in a structure the material belongs.
    """

    material: AnyMaterial
    band: Band
    targets: Sequence[str]
    placement: str = ""

    @property
    def _is_tensor(self) -> bool:
        return isinstance(self.material, AnisotropicMaterial)

    @cached_property
    def frequency(self) -> Reals:
        """Even in the logarithm, and closer at each sharp resonance."""
        points = [np.geomspace(*self.band, _TABLE_POINTS)]
        step = math.log(self.band.high / self.band.low) / _TABLE_POINTS
        for part in self.material.parts.values():
            for term in part.second_order:
                if term.quality * step > 0.1 and term.delta1:
                    offsets = np.sinh(np.linspace(-3, 3, 61)) / (2 * term.quality)
                    around = term.pole_frequency * (1 + offsets)
                    points.append(around[(around > self.band.low) & (around < self.band.high)])
        merged = np.unique(np.concatenate(points))
        return np.asarray(merged[np.append(np.diff(merged) > 1e-9 * merged[1:], True)])

    @cached_property
    def _tables(self) -> dict[str, Complexes]:
        return {name: part(self.frequency) for name, part in self.material.parts.items()}

    @cached_property
    def _lorentz(self) -> dict[str, Dispersion]:
        parts = self.material.parts.items()
        return {name: openems.as_lorentz(part, self.frequency) for name, part in parts}

    def warnings(self) -> list[str]:
        """Where a solver's file says less than the model."""
        found = []
        for name, values in self._tables.items():
            if "hfss" in self.targets and values.real.min() <= 0:
                found.append(
                    f"{name}' falls below zero in the band, where the loss tangent that HFSS "
                    "takes has a pole. Keep HFSS's sweep away from the zero crossings."
                )
            if "openems" in self.targets:
                change = self._lorentz[name](self.frequency) - values
                error = float(np.max(np.abs(change) / np.maximum(np.abs(values), 1)))
                if error > _OPENEMS_ERROR:
                    found.append(
                        f"openEMS takes only Lorentz terms, with which its {name} differs from "
                        f"the model's by up to {percent(error)}."
                    )
        return found

    def files(self, name: str, doubts: Sequence[str], has_report: bool) -> dict[str, File]:
        """By role, with a README that repeats the `doubts`."""
        values = {"name": name, "solver_name": ascii_name(name), "band_text": str(self.band)}
        makers: Mapping[str, Callable[[Mapping[str, Any]], dict[str, File]]] = {
            "cst": self._cst_tensor if self._is_tensor else self._cst,
            "hfss": self._hfss,
            "comsol": self._comsol,
            "openems": self._openems,
        }
        files: dict[str, File] = {}
        for target in self.targets:
            files |= makers[target](values)
        report = {"report": "report.html"} if has_report else {}
        text = render(
            "bulk/README.txt.j2",
            **values,
            files={role: file.name for role, file in files.items()} | report,
            targets=self.targets,
            doubts=[*filter(None, [self.placement]), *doubts],
            is_tensor=self._is_tensor,
            time_step=self._time_step() if "openems" in self.targets else None,
        )
        return {**files, "readme": File("README.txt", text.replace("\n", "\r\n"))}

    def _rows(self, *columns: Reals, unit: float = 1.0) -> list[list[float]]:
        return list(np.column_stack([self.frequency / unit, *columns]).tolist())

    def _cst(self, values: Mapping[str, Any]) -> dict[str, File]:
        name, solver_name = values["name"], values["solver_name"]
        parts, files = {}, {}
        for key, part in self.material.parts.items():
            rows = self._rows(self._tables[key].real, -self._tables[key].imag, unit=1e9)
            order = _order(part)
            parts[key.capitalize()] = {
                "constant": float(part.inf) if not order else 1.0,
                "rows": rows if order else [],
                "order": max(order, USUAL_ORDER),
            }
            table = render("bulk/table.txt.j2", heading=[], rows=rows)
            files[f"{key}_table"] = File(f"{name}_cst_{key}.txt", windows_text(table))
        code = render("bulk/cst.vba.j2", name=solver_name, parts=parts, limit=_CST_ERROR_LIMIT)
        return {"material_macro": self._macro(values, code, "tables of eps and mu"), **files}

    def _cst_tensor(self, values: Mapping[str, Any]) -> dict[str, File]:
        rows = self._rows(*self._real_and_loss(), unit=1e9)
        order = max(USUAL_ORDER, *map(_order, self.material.parts.values()))
        code = render(
            "bulk/cst_tensor.vba.j2",
            name=values["solver_name"],
            rows=rows,
            order=order,
            limit=_CST_ERROR_LIMIT,
        )
        table = windows_text(render("bulk/table.txt.j2", heading=[], rows=rows))
        return {
            "material_macro": self._macro(values, code, "a table of eps along x, y and z"),
            "eps_table": File(f"{values['name']}_cst_eps.txt", table),
        }

    def _macro(self, values: Mapping[str, Any], code: str, holding: str) -> File:
        valid = f"Valid from {self.band}. A positive imaginary part is loss, with any conductivity"
        placement = self.placement.encode("ascii", "replace").decode().removesuffix(".")
        macro = history_macro(
            f"Creates the bulk material {values['solver_name']}, with {holding}",
            [HistoryBlock(f"define material: {values['solver_name']}", code)],
            [valid, *filter(None, [placement])],
        )
        return File(f"{values['name']}_material.mcr", macro)

    def _real_and_loss(self) -> list[Reals]:
        return [part for table in self._tables.values() for part in (table.real, -table.imag)]

    def _hfss(self, values: Mapping[str, Any]) -> dict[str, File]:
        files = {}
        for key, table in self._tables.items():
            tangent = -table.imag / np.where(table.real == 0, 1e-12, table.real)
            for label, column in ((key, table.real), (f"{key}_tan_delta", tangent)):
                heading = [f'"Frequency [Hz]"\t"{label}"']
                text = render("bulk/table.txt.j2", heading=heading, rows=self._rows(column))
                files[f"hfss_{label}"] = File(f"{values['name']}_hfss_{label}.tab", text)
        return files

    def _comsol(self, values: Mapping[str, Any]) -> dict[str, File]:
        heading = [
            f"% Valid from {self.band}. eps = eps' - j eps'' and mu = mu' - j mu''.",
            "% Frequency (Hz)" + "".join(f"\t{key}'\t{key}''" for key in self._tables),
        ]
        table = render(
            "bulk/table.txt.j2", heading=heading, rows=self._rows(*self._real_and_loss())
        )
        lines = [f"{key}_r {_formula(part)}\n" for key, part in self.material.parts.items()]
        return {
            "comsol": File(f"{values['name']}_comsol.txt", table),
            "comsol_formula": File(f"{values['name']}_comsol_variables.txt", "".join(lines)),
        }

    def _openems(self, values: Mapping[str, Any]) -> dict[str, File]:
        axes = [
            {"Kappa": part.conductivity, **openems.attributes("Epsilon", part)}
            for name, part in self._lorentz.items()
            if name != "mu"
        ]
        if not self._is_tensor:
            axes[0] |= openems.attributes("Mue", self._lorentz["mu"])
        # An axis with fewer terms than another is filled up with terms of no strength.
        vectors = {key: [axis.get(key, 0.0) for axis in axes] for key in max(axes, key=len)}
        text = render(
            "bulk/openems.xml.j2",
            **values,
            attributes=vectors if self._is_tensor else axes[0],
            is_tensor=self._is_tensor,
            time_step=self._time_step(),
        )
        return {"openems": File(f"{values['name']}_openems.xml", text)}

    def _time_step(self) -> float:
        """Half the step at which the terms make openEMS diverge, in seconds."""
        rates = [
            math.sqrt(
                max(term.delta0 for term in part.second_order)
                + sum(term.gamma0 for term in part.second_order) / part.inf
            )
            for part in self._lorentz.values()
            if part.second_order
        ]
        return 1 / max([20 * math.pi * self.band.high, *rates])


def _order(part: Dispersion) -> int:
    return part.pole_model.order + bool(part.conductivity)


def _formula(part: Dispersion) -> str:
    """In COMSOL's language, without spaces, as a file of variables needs it."""
    s = "(2*pi*i*freq[1/Hz])"
    terms = [exact(part.inf)]
    if part.conductivity:
        terms.append(f"({exact(part.conductivity / EPS0)})/{s}")
    terms += [f"({exact(t.beta0)})/({exact(t.alpha0)}+{s})" for t in part.first_order]
    terms += [
        f"({exact(t.gamma0)}+({exact(t.gamma1)})*{s})/"
        f"({exact(t.delta0)}+({exact(t.delta1)})*{s}+{s}^2)"
        for t in part.second_order
    ]
    return "+".join(terms)
