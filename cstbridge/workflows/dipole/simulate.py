"""`cstbridge dipole`: the current on a wire in a plane wave, at one frequency or over a band."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band, Range, require_range, sweep
from cstbridge.core.checks import Check
from cstbridge.core.errors import InputError
from cstbridge.core.parallel import Progress, no_progress, one_blas_thread
from cstbridge.core.source import Source
from cstbridge.core.units import pretty, pretty_complex
from cstbridge.dipole.problem import Dipole, require_solvable
from cstbridge.dipole.rings import NearField
from cstbridge.dipole.solver import Response, solve_dipole
from cstbridge.handoff.charts import BLACK, Axis, Chart, Curve, frequency_axis
from cstbridge.handoff.cst_dipole import LOSSY_HOST, dipole_files
from cstbridge.handoff.expected_probes import ExpectedProbes
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Answer, Fact, Report, Section
from cstbridge.handoff.tables import csv_text
from cstbridge.handoff.templates import NOT_RUN_IN_CST
from cstbridge.workflows.dipole.common import (
    DEFAULT_FREQUENCY,
    DEFAULT_LENGTH,
    H_PHI,
    POSITION,
    dipole_document,
    phase_degrees,
    phasor_text,
    positions_along,
    solver_warnings,
    wave_text,
)
from cstbridge.workflows.dipole.conductor import Conductor, WireMaterial
from cstbridge.workflows.dipole.current_range import CurrentRange
from cstbridge.workflows.result import Result

DEFAULT_POINTS = 201
_ENERGY_TOLERANCE = 1e-3
_CROSS_SECTIONS = ("extinction", "scattering", "absorption")


@dataclass(frozen=True, eq=False, repr=False)
class DipoleResult(Result):
    """A wire dipole in a plane wave, at one frequency or over a sweep.

    Attributes
    ----------
    response : Response
        The solution at each frequency, with its `centre_current` [A].
    zeta : ndarray
        The wire's surface impedance at each frequency [ohm per square].
    positions : ndarray
        Positions along the wire, from one end [m].
    current : ndarray
        The complex current at those positions [A]. It is empty for a sweep.
    h_phi : ndarray
        The magnetic field around the wire, on its surface [A/m].
    uncertainty
        The range of the current, if the model's export stated an uncertainty of ζ.
    """

    kind: ClassVar[str] = "dipole"

    conductor: Conductor
    dipole: Dipole
    zeta: Complexes
    positions: Reals
    response: Response
    warnings: tuple[str, ...]
    has_macros: bool
    uncertainty: CurrentRange | None = None

    @property
    def current(self) -> Complexes:
        """The complex current at `positions`, in A. It is empty for a sweep."""
        return np.asarray(self.response.current[0])

    @property
    def h_phi(self) -> Complexes:
        """The magnetic field around the wire, on its surface."""
        return self.current / self.dipole.wire.perimeter

    @property
    def _is_sweep(self) -> bool:
        return not self.positions.size

    @property
    def _field(self) -> NearField:
        return NearField(self.dipole, float(self.response.frequency[0]), complex(self.zeta[0]))

    def sources(self) -> tuple[Source, ...]:
        return self.conductor.sources

    def subject(self) -> str:
        return self.conductor.subject

    def values(self) -> dict[str, Any]:
        found = self.response
        along = {
            "position_m": self.positions,
            "current_a": self.current,
            "h_phi_a_per_m": self.h_phi,
        }
        return {
            "material": str(self.conductor),
            **dipole_document(self.dipole),
            "frequency_hz": found.frequency,
            "zeta_si": self.zeta,
            "centre_current_a": found.centre_current,
            "polarisability_m3": found.polarisability,
            **{f"{name}_m2": getattr(found, name) for name in _CROSS_SECTIONS},
            "error_estimate": found.error,
            "unknowns": found.unknowns,
            **({} if self._is_sweep else along),
            **({"uncertainty": self.uncertainty} if self.uncertainty else {}),
        }

    def files(self, name: str) -> dict[str, File]:
        found = self.response
        by_frequency = {
            "frequency [Hz]": found.frequency,
            "zeta [ohm/sq]": self.zeta,
            "centre current [A]": found.centre_current,
            "polarisability [m^3]": found.polarisability,
            **{f"{each} [m^2]": getattr(found, each) for each in _CROSS_SECTIONS},
            "estimated error": found.error,
        }
        if self.uncertainty:
            labels = "lowest |centre current| [A]", "highest |centre current| [A]"
            by_frequency |= zip(labels, self.uncertainty.size, strict=True)
        response = File("response.csv", csv_text(by_frequency))
        if self._is_sweep:
            return {"table": response}
        along = {
            "position [m]": self.positions,
            "current [A]": self.current,
            "H_phi [A/m]": self.h_phi,
            "|H_phi| [A/m]": abs(self.h_phi),
        }
        files = {"table": File("current.csv", csv_text(along)), "response_table": response}
        if self.has_macros:
            material = self.conductor.for_cst(self._field.frequency, self.dipole.wire.radius)
            stem, is_model = name.removesuffix("_dipole"), bool(self.conductor.subject)
            files |= dipole_files(stem, self._field, material, is_model=is_model)
        return files

    def report(self) -> Report:
        found = self.response
        fewest, most = found.unknowns.min(), found.unknowns.max()
        unknowns = f"{most}" if fewest == most else f"{fewest} to {most}"
        facts = [
            ("Material", str(self.conductor)),
            ("Dipole", f"a {self.dipole.wire}"),
            ("Wave", wave_text(self.dipole)),
            *(self._sweep_facts() if self._is_sweep else self._single_facts()),
            *([Answer("Current range", str(self.uncertainty))] if self.uncertainty else []),
            Answer(
                "Solver error",
                f"{100 * found.error.max():.2g}% (estimated), with {unknowns} unknowns",
            ),
        ]
        if not self.dipole.is_lossless:
            facts.append(("Lossy host", "scattering includes the power absorbed in the host"))
            facts += [("CST macro", f"{LOSSY_HOST}.")] if self.has_macros else []
        sections = [self._sweep_section() if self._is_sweep else self._single_section()]
        sections += [ExpectedProbes.of(self._field).section()] if self.has_macros else []
        return Report(
            "Current on a wire dipole",
            facts,
            {"energy_balance": _energy_balance(found)} if self.dipole.is_lossless else {},
            self.warnings,
            sections,
            NOT_RUN_IN_CST if self.has_macros else "",
        )

    def _single_facts(self) -> list[Fact]:
        found, hertz = self.response, self.response.frequency[0]
        peak = int(np.argmax(abs(self.h_phi)))
        areas = (f"{name} {getattr(found, name)[0]:.4g}" for name in _CROSS_SECTIONS)
        wavelengths = self.dipole.wavelengths(hertz)
        return [
            ("Frequency", f"{pretty(hertz, 'Hz')}; the wire is {wavelengths:.3g} wavelengths long"),
            ("Zeta", f"{pretty_complex(self.zeta[0])} ohm/sq"),
            Answer("Centre current", phasor_text(found.centre_current[0], "A")),
            Answer(
                "Peak H_phi",
                f"{pretty(abs(self.h_phi[peak]), 'A/m')}, "
                f"{pretty(self.positions[peak], 'm')} from one end",
            ),
            Answer("Polarisability", f"{pretty_complex(found.polarisability[0])} m^3"),
            ("Cross-sections", f"{', '.join(areas)} m^2"),
        ]

    def _sweep_facts(self) -> list[Fact]:
        found = self.response
        hertz, current = found.frequency, abs(found.centre_current)
        facts = [("Sweep", f"{len(hertz):,} points from {Band(hertz.min(), hertz.max())}")]
        for label, values, text in (
            ("Peak current", current, f"{pretty(current.max(), 'A')} at the centre"),
            ("Peak extinction", found.extinction, f"{found.extinction.max():.4g} m^2"),
        ):
            facts.append(Answer(label, f"{text}, at {pretty(hertz[np.argmax(values)], 'Hz')}"))
        return facts

    def _single_section(self) -> Section:
        x, current = self.positions, self.current
        field = Curve(
            x, abs(self.h_phi), spread=self.uncertainty.field if self.uncertainty else None
        )
        phase = Curve(x[1:-1], phase_degrees(current[1:-1]))
        return Section(
            "Along the wire",
            "Amplitudes are peak values, with exp(+iωt). The phase is relative to the incident "
            "wave at the wire's centre.",
            [
                Chart("Field around the wire", POSITION, H_PHI, [field]),
                Chart("Current", POSITION, Axis("I", "A"), _parts(x, current)),
                Chart("Phase of the current", POSITION, Axis("Phase", "deg"), [phase]),
            ],
        )

    def _sweep_section(self) -> Section:
        found = self.response
        hertz, axis = found.frequency, frequency_axis(found.frequency)
        current = [*_parts(hertz, found.centre_current)]
        sizes = self.uncertainty.size if self.uncertainty else None
        current.append(Curve(hertz, abs(found.centre_current), "magnitude", "dashed", BLACK, sizes))
        areas = [Curve(hertz, 1e6 * getattr(found, name), name) for name in _CROSS_SECTIONS]
        volumes = _parts(hertz, 1e6 * found.polarisability)
        return Section(
            "Frequency response",
            "Amplitudes are peak values, with exp(+iωt), so loss is a negative imaginary "
            "polarisability.",
            [
                Chart("Current at the centre", axis, Axis("I", "A"), current),
                Chart("Polarisability", axis, Axis("α", "cm³"), volumes),
                Chart("Cross-sections", axis, Axis("σ", "mm²"), areas),
                Chart("Surface impedance", axis, Axis("ζ", "Ω/sq"), _parts(hertz, self.zeta)),
            ],
        )


def _parts(x: Reals, values: Complexes) -> list[Curve]:
    return [Curve(x, values.real, "real"), Curve(x, values.imag, "imaginary")]


def _energy_balance(found: Response) -> Check:
    """Extinction comes from the wave, scattering from the far field, absorption from zeta."""
    scale = found.scattering + abs(found.absorption)
    gap = abs(found.extinction - found.scattering - found.absorption)
    residual = float(np.max(gap / np.where(scale > 0, scale, 1)))
    if residual <= _ENERGY_TOLERANCE:
        text = f"Extinction equals scattering plus absorption within {max(residual, 1e-15):.0e}."
        return Check("pass", text, {"residual": residual})
    text = (
        f"Extinction differs from scattering plus absorption by {residual:.2%}, so all three are "
        "unreliable."
    )
    return Check("warn", text, {"residual": residual})


def frequencies_of(
    frequency: ArrayLike | None, band: Range | None, points: int | None, fitted: Band | None
) -> Reals:
    """In Hz, from --frequency or from --band and --points. An open end is that of `fitted`."""
    if band is None:
        if points is not None:
            raise InputError("--points needs --band, as in --band 1GHz:15GHz --points 201.")
        given = DEFAULT_FREQUENCY if frequency is None else frequency
        try:
            return np.atleast_1d(np.asarray(given, float))
        except (TypeError, ValueError):
            raise InputError(
                f"The frequency must be in Hz, as 1.5e9 or a list of such, not {repr(given)[:40]}."
            ) from None
    if frequency is not None:
        raise InputError("Give --frequency for one frequency or --band for a sweep, not both.")
    low, high = require_range(band)
    if fitted:
        high = fitted.high if high is None else high
        low = (fitted.low or high / 1e3) if low is None else low
    Band.of((low, high))
    return sweep((low, high), DEFAULT_POINTS if points is None else points, "--band")


def simulate_dipole(
    material: WireMaterial,
    *,
    length: float = DEFAULT_LENGTH,
    diameter: float | None = None,
    frequency: ArrayLike | None = None,
    band: Range | None = None,
    points: int | None = None,
    permittivity: complex = 1.0,
    angle: float = math.pi / 2,
    amplitude: float = 1.0,
    ignore_checks: bool = False,
    progress: Progress = no_progress,
) -> DipoleResult:
    """The current on a straight wire in a plane wave, whose E lies in the plane of incidence.

    Parameters
    ----------
    material : path, Export, PoleModel or Metal
        A model.json, the result of `export`, a model, or a plain metal.
    length : float
        The wire's length [m].
    diameter : float, optional
        The diameter of its metal core [m]; by default that of the model's sample.
    frequency : array_like, optional
        One or more frequencies [Hz]; by default 1.5 GHz.
    band : (float, float), optional
        A sweep in place of `frequency` [Hz]. An end that is None comes from the model's band.
    points : int, optional
        The number of points in that sweep.
    permittivity : complex
        The relative permittivity of the host medium, with Im < 0 for loss [-].
    angle : float
        The angle between the wave's direction and the wire's axis [rad].
    amplitude : float
        The wave's peak electric field [V/m].
    ignore_checks : bool
        Write macros even for a model that fails a check. It gets a warning either way.
    progress : callable, optional
        Called with the number of steps done and the total.

    Returns
    -------
    DipoleResult
        The centre current at each frequency. At one frequency, also the current and H along the
        wire.
    """
    conductor = Conductor.of(material)
    dipole = Dipole(conductor.wire(diameter, length), permittivity, angle, amplitude)
    hertz = frequencies_of(frequency, band, points, conductor.band)
    if not hertz.size:
        raise InputError("The list of frequencies is empty.")
    require_solvable(dipole, hertz.min(), hertz.max())
    zeta = conductor.zeta(hertz, dipole.wire.radius)
    positions = positions_along(dipole, hertz[0], 100) if hertz.size == 1 else np.empty(0)
    with one_blas_thread():
        response = solve_dipole(dipole, hertz, zeta, positions, progress=progress)
        cases = [solve_dipole(dipole, hertz, each, positions) for each in conductor.extremes(hertz)]
    responses = [(each, dipole.wire.perimeter) for each in (response, *cases)]
    spread = CurrentRange.of(response.centre_current, responses) if cases else None
    warnings, has_macros = list(conductor.faults), hertz.size == 1
    if has_macros and conductor.faults and not ignore_checks:
        has_macros = False
        warnings[-1] += " No CST macro is written, unless you give --ignore-checks."
    warnings += conductor.doubts
    warnings += conductor.warnings(dipole.wire, hertz) + solver_warnings(dipole, response)
    if not dipole.direction[1]:
        warnings.append(
            "A wave along the wire has no E along it and drives no current. "
            "--angle is measured from the wire's axis: broadside is 90deg."
        )
    return DipoleResult(
        conductor, dipole, zeta, positions, response, tuple(warnings), has_macros, spread
    )
