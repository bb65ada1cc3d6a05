"""`cstbridge compare`: what CST computed, beside what it should have."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band
from cstbridge.core.errors import InputError, require_number
from cstbridge.core.source import Source
from cstbridge.core.units import pretty
from cstbridge.dipole.problem import Dipole, require_solvable
from cstbridge.dipole.rings import NearField, Samples, average_rings, find_wire
from cstbridge.dipole.solver import solve_dipole
from cstbridge.fitting.model import PoleModel
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Report
from cstbridge.handoff.tables import csv_text
from cstbridge.readers.cst_fields import CstResults, Probe, read_cst_results
from cstbridge.workflows.dipole.agreement import FieldAgreement, FitAgreement
from cstbridge.workflows.dipole.common import DEFAULT_LENGTH, default_frequency, solver_warnings
from cstbridge.workflows.dipole.conductor import Conductor, WireMaterial
from cstbridge.workflows.result import Result

_CASE_KEYS = {
    "length": "length_m",
    "diameter": "diameter_m",
    "frequency": "frequency_hz",
    "permittivity": "permittivity",
    "angle": "angle_rad",
    "amplitude": "amplitude_v_per_m",
}
# CST prints frequencies and positions with as few as six digits.
_PRINTED = 1e-5
_WIDE_STEP = 0.05
_LEAK = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """CST's results against the reference solution. `checks` has a verdict for each comparison.

    Attributes
    ----------
    field
        The comparison of H around the wire [A/m], or None.
    fit
        The comparison of CST's own fit of the material [ohm per square], or None.
    """

    kind: ClassVar[str] = "compare"

    conductor: Conductor
    exports: tuple[Source, ...]
    field: FieldAgreement | None
    fit: FitAgreement | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def _parts(self) -> dict[str, FieldAgreement | FitAgreement]:
        parts = {"field": self.field, "material_fit": self.fit}
        return {name: part for name, part in parts.items() if part}

    def sources(self) -> tuple[Source, ...]:
        return (*self.exports, *self.conductor.sources)

    def subject(self) -> str:
        return self.conductor.subject or super().subject()

    def values(self) -> dict[str, Any]:
        return {
            "material": str(self.conductor),
            **(self.field.values() if self.field else {}),
            "material_fit": self.fit.values() if self.fit else None,
            "notes": self.notes,
        }

    def files(self, name: str) -> dict[str, File]:
        return {
            f"{role}_table": File(f"{role}.csv", csv_text(part.columns()))
            for role, part in self._parts().items()
        }

    def report(self) -> Report:
        parts = self._parts()
        names = [source.name for source in self.exports]
        read = ", ".join(names[:4]) + (f" and {len(names) - 4} more" if names[4:] else "")
        return Report(
            "Comparison of CST with cstbridge",
            [
                ("Material", str(self.conductor)),
                ("Input", "; ".join([read, *self.notes])),
                *(fact for part in parts.values() for fact in part.facts()),
            ],
            {name: part.check() for name, part in parts.items()},
            self.warnings,
            [part.section() for part in parts.values()],
        )


def _recorded(entries: object) -> dict[str, Any]:
    """The part of a case that a probe export or a model.json's `dipole` entry holds."""
    known = entries if isinstance(entries, Mapping) else {}
    return {
        name: float(known[key])
        for name, key in _CASE_KEYS.items()
        if isinstance(known.get(key), int | float) and abs(known[key]) < 1e100
    }


def _case(conductor: Conductor, cst: CstResults, given: Mapping[str, Any]) -> dict[str, Any]:
    """Options first, then what the exports say of themselves, then the model's dipole check."""
    exported = _recorded(cst.parameters) if "metres_per_unit" in cst.parameters else {}
    if "permittivity" in exported and (loss := cst.parameters.get("permittivity_imag")):
        exported["permittivity"] += 1j * loss
    if cst.probes and all(np.ptp(probe.frequency) == 0 for probe in cst.probes):
        exported["frequency"] = float(cst.probes[0].frequency[0])
    for name in sorted(given.keys() & exported.keys() - {"frequency"}):
        if abs(given[name] - exported[name]) > _PRINTED * abs(exported[name]):
            cst.warnings.append(
                f"--{name} is {given[name]:g}, but the probe macro was written for "
                f"{exported[name]:g} (both in SI). The option is used."
            )
    if cst.fields and "frequency" not in {**exported, **given}:
        cst.notes.append("a field export names no frequency, so check the one below")
    return {
        "length": DEFAULT_LENGTH,
        "diameter": None,
        "frequency": default_frequency(conductor.band),
        "permittivity": 1.0,
        "angle": math.pi / 2,
        "amplitude": 1.0,
        **_recorded(conductor.stored.content.get("dipole") if conductor.stored else None),
        **exported,
        **given,
    }


def _value_at(probe: Probe, frequency: float, cst: CstResults) -> complex:
    hertz = probe.frequency
    if not hertz[0] * (1 - _PRINTED) <= frequency <= hertz[-1] * (1 + _PRINTED):
        raise InputError(
            f"CST's probes hold {Band(hertz[0], hertz[-1])}, not {pretty(frequency, 'Hz')}. "
            "Give a --frequency that CST solved."
        )
    if abs(hertz - frequency).min() > _WIDE_STEP / 2 * frequency:
        cst.warnings.append(
            f"CST's probes have no point near {pretty(frequency, 'Hz')}, so they are interpolated "
            "over a wide step. Give a --frequency that CST solved."
        )
    return complex(np.interp(frequency, hertz, probe.values))


def _samples(cst: CstResults, frequency: float) -> tuple[Reals, Complexes]:
    """The points, and H at each, of the probes and the fields together."""
    at_point: dict[tuple[float, ...], Complexes] = {}
    for probe in cst.probes:
        h = at_point.setdefault(probe.point, np.full(3, np.nan, complex))
        h[probe.component] = _value_at(probe, frequency, cst)
    return (
        np.vstack([*at_point, *(each.points for each in cst.fields)]),
        np.vstack([*at_point.values(), *(each.h for each in cst.fields)]),
    )


def _compare_field(
    conductor: Conductor,
    cst: CstResults,
    case: Mapping[str, Any],
    axis: int | None,
    centre: tuple[float, ...] | None,
) -> FieldAgreement:
    wire, hertz = conductor.wire(case["diameter"], case["length"]), case["frequency"]
    dipole = Dipole(wire, case["permittivity"], case["angle"], case["amplitude"])
    require_solvable(dipole, hertz, hertz)
    if not dipole.direction[1]:
        raise InputError("A wave along the wire drives no current to compare. Broadside is 90deg.")
    zeta = conductor.zeta(np.array([hertz]), wire.radius)
    response = solve_dipole(dipole, hertz, zeta)
    cst.warnings += conductor.warnings(wire, response.frequency) + solver_warnings(dipole, response)

    field = NearField(dipole, hertz, complex(zeta[0]))
    has_phase = all(probe.has_phase for probe in cst.probes)
    samples = Samples(*_samples(cst, hertz), has_phase)
    try:
        rings = average_rings(field, samples, find_wire(field, samples, axis, centre))
    except InputError as error:
        raise InputError(f"{', '.join(source.name for source in cst.sources)}: {error}") from None
    agreement = FieldAgreement(field, rings, has_phase)
    cst.warnings += _ring_warnings(agreement)
    return agreement


def _ring_warnings(agreement: FieldAgreement) -> list[str]:
    rings, leak = agreement.rings, agreement.largest(agreement.rings.leak)
    warnings = []
    if leak > _LEAK:
        warnings.append(
            "The points do not surround the wire evenly, so the incident wave does not cancel in "
            f"their mean and may shift it by up to {leak:.1%}. Export points on opposite sides of "
            "the wire."
        )
    if rings.zeros:
        warnings.append(
            f"H_phi is exactly zero at {rings.zeros:,} of the points beside the wire, as it is "
            "inside a meshed metal. They are excluded."
        )
    if rings.repeats:
        warnings.append(
            f"{rings.repeats:,} of the points are given more than once, and the last value is "
            "used. Compare one run at a time."
        )
    return warnings


def _compare_fit(conductor: Conductor, cst: CstResults) -> FitAgreement:
    if not isinstance(conductor.law, PoleModel):
        raise InputError("CST's fit of a material is compared with a model. Give the model.json.")
    curves = list(cst.fit.values())
    hertz = curves[0][0]
    shared = Band(max(f[0] for f, _ in curves), min(f[-1] for f, _ in curves))
    fitted = conductor.band or Band(0, math.inf)
    inside = shared.contains(hertz) & fitted.contains(hertz)
    if not inside.any():
        raise InputError(
            f"CST's fit covers {shared} and the model {fitted}, so they share no frequency. "
            "Check that both are of the same material."
        )
    if not inside.all():
        cst.notes.append(
            f"points of the fit excluded as outside the model's band: {(~inside).sum():,}"
        )
    ours = conductor.zeta(hertz[inside])
    if not (np.isfinite(ours).all() and ours.any()):
        raise InputError("The model is zero or infinite at CST's frequencies. Check the model.")
    if len(curves) < 2:
        cst.warnings.append("Only one part of CST's fit is given. Export both Z' and Z''.")
    theirs = {
        part: values[inside] if f is hertz else np.interp(hertz[inside], f, values)
        for part, (f, values) in cst.fit.items()
    }
    return FitAgreement(hertz[inside], ours, theirs)


def compare_with_cst(
    material: WireMaterial,
    exports: str | Path | Sequence[str | Path],
    *,
    length: float | None = None,
    diameter: float | None = None,
    frequency: float | None = None,
    permittivity: complex | None = None,
    angle: float | None = None,
    amplitude: float | None = None,
    axis: str | None = None,
    centre: Sequence[float] | None = None,
) -> Comparison:
    """Compare what CST computed for the dipole check with cstbridge's reference solution.

    A value that is not given comes from the probe export, or else from the model's dipole check.

    Parameters
    ----------
    material : path, Export, PoleModel or Metal
        A model.json, the result of `export`, a model, or a plain metal.
    exports : path or sequence of paths
        CST's ASCII exports: H probes, H fields, the material's fit.
    length, diameter : float, optional
        The size of the dipole [m].
    frequency : float, optional
        The frequency of the incident wave [Hz].
    permittivity : complex, optional
        The relative permittivity of the host medium, with Im < 0 for loss [-].
    angle : float, optional
        The angle of incidence, from the wire's axis [rad].
    amplitude : float, optional
        The wave's peak electric field [V/m].
    axis : {"x", "y", "z"}, optional
        The wire's direction in CST; by default found from the field.
    centre : sequence of float, optional
        The wire's centre in CST [m]; by default found from the field.

    Returns
    -------
    Comparison
        The differences in the H `field` and in the material's `fit`, with a check for each.
    """
    files = [exports] if isinstance(exports, str | Path) else exports
    if not files:
        raise InputError("Name the model and then at least one of CST's exports.")
    if axis is not None and axis.lower() not in ("x", "y", "z"):
        raise InputError(f"--axis must be x, y or z, not {axis!r}.")
    if centre is not None and (len(centre) != 3 or not np.isfinite(centre).all()):
        raise InputError("The centre must be three lengths: x, y and z.")
    conductor, cst = Conductor.of(material), read_cst_results(files)
    field = None
    if cst.probes or cst.fields:
        options = (length, diameter, frequency, permittivity, angle, amplitude)
        given = {name: v for name, v in zip(_CASE_KEYS, options, strict=True) if v is not None}
        for name in sorted(given.keys() - {"permittivity"}):
            require_number(name, given[name])
        field = _compare_field(
            conductor,
            cst,
            _case(conductor, cst, given),
            None if axis is None else "xyz".index(axis.lower()),
            None if centre is None else tuple(centre),
        )
    fit = _compare_fit(conductor, cst) if cst.fit else None
    warnings = tuple(dict.fromkeys([*conductor.faults, *cst.warnings]))
    return Comparison(conductor, tuple(cst.sources), field, fit, tuple(cst.notes), warnings)
