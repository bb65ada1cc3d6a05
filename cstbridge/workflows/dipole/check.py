"""The dipole check of an export: the current with the fit, and with the measured zeta."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.errors import InputError, require_positive
from cstbridge.core.samples import Wire
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import percent, pretty, pretty_complex
from cstbridge.dipole.problem import Dipole, require_solvable
from cstbridge.dipole.rings import NearField
from cstbridge.dipole.solver import Response, solve_dipole
from cstbridge.handoff.charts import Axis, Chart, Curve
from cstbridge.handoff.cst_dipole import dipole_files
from cstbridge.handoff.expected_probes import ExpectedProbes
from cstbridge.handoff.folder import File
from cstbridge.handoff.material import Material
from cstbridge.handoff.report import Fact, Section, Table
from cstbridge.handoff.tables import plain
from cstbridge.workflows.dipole.common import (
    DEFAULT_LENGTH,
    H_PHI,
    POSITION,
    band_warnings,
    default_frequency,
    phase_degrees,
    phasor_text,
    positions_along,
    solver_warnings,
)

_TITLE = "Current on a dipole"
# A step this many times wider than both its neighbours is a gap, as an excluded band leaves.
_GAP = 3.5


@dataclass(frozen=True, eq=False)
class DipoleCheck:
    """A wire of `material`, `length` metres long, in a broadside wave of 1 V/m at `frequency` (Hz).

    `zetas` holds the fit's value and, if there is one, the measured value; `response` has a row for
    each, with the current at `positions`. Where the thin-wire model does not apply, `response` is
    None, the warning says why, and there are no columns or files.
    """

    material: Material
    length: float
    diameter: float
    frequency: float
    zetas: dict[str, complex]
    positions: Reals
    response: Response | None
    warnings: tuple[str, ...]

    @property
    def dipole(self) -> Dipole:
        """The case, for `solve_dipole`."""
        return Dipole(Wire(self.diameter, self.length))

    @property
    def _field(self) -> NearField:
        return NearField(self.dipole, self.frequency, self.zetas["fit"])

    def _currents(self) -> dict[str, Complexes]:
        return dict(zip(self.zetas, self.response.current, strict=True)) if self.response else {}

    def _h_phi(self, current: Any) -> Any:
        return abs(current) / (np.pi * self.diameter)

    @property
    def difference(self) -> float | None:
        """How far the fit's centre current is from that with the measured zeta, relative to it."""
        if self.response is None or "measured" not in self.zetas:
            return None
        fit, measured = self.response.centre_current
        return float(abs(fit / measured - 1))

    def document(self) -> dict[str, Any]:
        """The `dipole` entry of model.json. `measured` is null if no row lies near."""
        case = {
            "length_m": self.length,
            "diameter_m": self.diameter,
            "frequency_hz": self.frequency,
        }
        if self.response is None:
            return {**case, "skipped": self.warnings[0]}
        solved = {
            key: {
                "zeta_si": zeta,
                "centre_current_a": self.response.centre_current[row],
                "centre_h_phi_a_per_m": self.response.centre_current[row] / (np.pi * self.diameter),
                "polarisability_m3": self.response.polarisability[row],
                "error_estimate": self.response.error[row],
            }
            for row, (key, zeta) in enumerate(self.zetas.items())
        }
        return dict(plain({**case, "measured": None, **solved, "difference": self.difference}))

    def case_fact(self) -> Fact:
        """The wire and the wave."""
        case = f"{pretty(self.length, 'm')} long, {pretty(self.frequency, 'Hz')}, 1 V/m broadside"
        return "Dipole", f"{case}: not solved" if self.response is None else case

    def facts(self) -> list[Fact]:
        """The lines of a summary."""
        if self.response is None:
            return [self.case_fact()]
        fit, *measured = (
            f"{phasor_text(current, 'A')} (H_phi {pretty(self._h_phi(current), 'A/m')})"
            for current in self.response.centre_current
        )
        other = "nothing was measured at this frequency"
        if self.difference is not None:
            other = (
                f"{measured[0]} with the measured zeta, a difference of {percent(self.difference)}"
            )
        return [self.case_fact(), ("Centre current", f"{fit} with the fit; {other}")]

    def section(self) -> Section:
        """The current along the wire, for a report."""
        if self.response is None:
            return Section(_TITLE, self.warnings[0])
        labels = {"fit": "with the fit", "measured": "with the measured ζ"}
        sizes, phases = [], []
        for key, current in self._currents().items():
            style: Any = "line" if key == "fit" else "dashed"
            phase = phase_degrees(current[1:-1])
            sizes.append(Curve(self.positions, self._h_phi(current), labels[key], style))
            phases.append(Curve(self.positions[1:-1], phase, labels[key], style))
        rows = [
            [
                labels[key],
                pretty_complex(zeta),
                phasor_text(current, "A"),
                pretty(self._h_phi(current), "A/m"),
            ]
            for (key, zeta), current in zip(
                self.zetas.items(), self.response.centre_current, strict=True
            )
        ]
        return Section(
            _TITLE,
            f"A {self.dipole.wire} in vacuum, at broadside incidence of a 1 V/m plane wave at "
            f"{pretty(self.frequency, 'Hz')}. The dipole macro builds this case in CST. These "
            "values are on the wire's surface; the values at CST's probes are in the next table. "
            f"The estimated error of the thin-wire solver is {self.response.error.max():.2%}.",
            [
                Chart("Field around the dipole", POSITION, H_PHI, sizes),
                Chart("Phase of the current", POSITION, Axis("Phase", "deg"), phases),
            ],
            Table(["", "ζ (Ω/sq)", "Current at the centre", "Surface |Hφ| at the centre"], rows),
        )

    def probe_sections(self) -> list[Section]:
        """What CST's probes should read, for a report."""
        return [ExpectedProbes.of(self._field).section()] if self.response else []

    def columns(self) -> dict[str, Reals]:
        """Real columns along the wire, each labelled `name [unit]`."""
        columns = {"Position [m]": self.positions} if self.response else {}
        for key, current in self._currents().items():
            columns[f"Re I, {key} [A]"] = current.real
            columns[f"Im I, {key} [A]"] = current.imag
            columns[f"|H_phi|, {key} [A/m]"] = self._h_phi(current)
        return columns

    def files(self) -> dict[str, File]:
        """The files that build this case in CST and judge its probes."""
        if self.response is None:
            return {}
        return dipole_files(self.material.name, self._field, self.material)


def _measured_at(measured: Spectrum, frequency: float) -> complex | None:
    """The straight line between the two nearest rows, unless they lie across a gap."""
    if not measured.band.contains(np.array(frequency)):
        return None
    rows = np.unique(measured.frequency)
    after = int(np.searchsorted(rows, frequency))
    if 0 < after < len(rows) and not np.isclose(rows, frequency, rtol=1e-9, atol=0).any():
        steps = np.diff(rows)
        neighbours = [steps[i] for i in (after - 2, after) if 0 <= i < len(steps)]
        if neighbours and steps[after - 1] > _GAP * max(neighbours):
            return None
    return complex(measured.at(frequency))


def check_dipole(
    material: Material,
    measured: Spectrum | None,
    length: float = DEFAULT_LENGTH,
    frequency: float | None = None,
) -> DipoleCheck:
    """Solve a dipole of the material's own wire, with the fit and with the `measured` zeta.

    `length` is in metres. `frequency` is in Hz: by default 1.5 GHz, or mid-band if that is outside.
    """
    if not isinstance(material.sample, Wire):
        raise InputError("The dipole check needs a round wire. Give --diameter and --length.")
    frequency = default_frequency(material.band) if frequency is None else frequency
    require_positive("dipole's length", length)
    require_positive("dipole's frequency", frequency)
    case = (material, length, material.sample.diameter, frequency)
    try:
        dipole = Dipole(Wire(material.sample.diameter, length))
        require_solvable(dipole, frequency, frequency)
    except InputError as error:
        reason = f"The dipole check is skipped (see --dipole-length, --dipole-frequency). {error}"
        return DipoleCheck(*case, {}, np.empty(0), None, (reason,))

    zetas = {"fit": complex(material.model(frequency))}
    if measured is not None and (value := _measured_at(measured, frequency)) is not None:
        zetas["measured"] = value
    positions = positions_along(dipole, frequency, 50)
    response = solve_dipole(dipole, frequency, list(zetas.values()), positions)
    warnings = band_warnings(material.band, response.frequency) + solver_warnings(dipole, response)
    return DipoleCheck(*case, zetas, positions, response, tuple(warnings))
