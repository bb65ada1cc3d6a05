"""How near CST comes: in its field around the wire, and in its fit of the material."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cstbridge.core.arrays import Complexes, Mask, Reals
from cstbridge.core.band import Band
from cstbridge.core.brief import Brief
from cstbridge.core.checks import Check, Verdict
from cstbridge.core.units import percent, pretty
from cstbridge.dipole.rings import NearField, Rings
from cstbridge.handoff.charts import Axis, Chart, Curve, frequency_axis
from cstbridge.handoff.report import Answer, Fact, Section
from cstbridge.workflows.dipole.common import (
    H_PHI,
    POSITION,
    dipole_document,
    positions_along,
    wave_text,
)
from cstbridge.workflows.dipole.phase import PhaseAgreement

FIELD_TOLERANCE = 0.03
FIT_TOLERANCE = 0.01

# Near an end or a node a tiny error is a large share, so the worst figures leave those rings out.
_STRONG = 0.2
_PART_NAMES = {"re": "Re", "im": "Im"}


def _from_zero(label: str, unit: str, curves: Sequence[Curve]) -> Axis:
    """An axis that holds 0 and 1, so that rounding noise is not blown up to fill the chart."""
    values = np.concatenate([[0, 1], *(curve.y for curve in curves)])
    low, high = np.nanmin(values), np.nanmax(values)
    return Axis(label, unit, limits=(low - 0.06 * (high - low), high + 0.06 * (high - low)))


@dataclass(frozen=True, eq=False)
class FieldAgreement(Brief):
    """CST's H_phi beside ours, ring by ring."""

    field: NearField
    rings: Rings
    has_phase: bool

    @property
    def difference(self) -> Reals:
        """|CST| / |ours| − 1 at each ring."""
        return np.asarray(abs(self.rings.theirs) / abs(self.rings.ours) - 1)

    @property
    def mean_difference(self) -> float:
        """The same for the sums over all rings."""
        return float(abs(self.rings.theirs).sum() / abs(self.rings.ours).sum() - 1)

    @property
    def phase_difference(self) -> Reals:
        """CST's phase less ours in degrees; NaN if CST gave magnitudes only."""
        phase = np.angle(self.rings.theirs / self.rings.ours, deg=True)
        return np.where(self.has_phase, phase, np.nan)

    @property
    def _strong(self) -> Mask:
        ours = abs(self.rings.ours)
        return np.asarray(ours >= _STRONG * ours.max())

    @property
    def phase(self) -> PhaseAgreement | None:
        """What the phases say, if CST gave any."""
        theirs, ours = self.rings.theirs[self._strong], self.rings.ours[self._strong]
        return PhaseAgreement.of(theirs, ours) if self.has_phase else None

    def largest(self, values: Reals) -> float:
        """The value furthest from zero, among the rings where the field is strong."""
        strong = values[self._strong & np.isfinite(values)]
        return float(strong[np.argmax(abs(strong))]) if strong.size else np.nan

    def values(self) -> dict[str, Any]:
        """The JSON keys."""
        rings = self.rings
        return {
            **dipole_document(self.field.dipole),
            "frequency_hz": self.field.frequency,
            "axis": "xyz"[rings.placement.axis],
            "centre_m": rings.placement.centre,
            "position_m": rings.position,
            "h_phi_a_per_m": rings.ours,
            "cst_h_phi_a_per_m": rings.theirs,
            "difference": self.difference,
            "phase_difference_deg": self.phase_difference,
            "ripple": rings.ripple,
            "mean_difference": self.mean_difference,
            "largest_difference": self.largest(self.difference),
            "largest_ripple": self.largest(rings.ripple),
        }

    def columns(self) -> dict[str, Any]:
        """The table."""
        rings = self.rings
        return {
            "position [m]": rings.position,
            "|H_phi| ours [A/m]": abs(rings.ours),
            "|H_phi| CST [A/m]": abs(rings.theirs),
            "difference": self.difference,
            "phase difference [deg]": self.phase_difference,
            "ripple": rings.ripple,
            "ripple of the wave alone": rings.wave_ripple,
            "points in the ring": rings.count,
            "radius of the ring [m]": rings.radius,
        }

    def facts(self) -> list[Fact]:
        """The lines of the summary."""
        rings, dipole = self.rings, self.field.dipole
        ripple, phase = self.largest(rings.ripple), self.largest(self.phase_difference)
        return [
            ("Dipole", f"a {dipole.wire}, {rings.placement}"),
            ("Wave", f"{pretty(self.field.frequency, 'Hz')}, {wave_text(dipole)}"),
            (
                "Field samples",
                f"{rings.count.sum():,} point(s) in {len(rings.position):,} ring(s) around the "
                f"wire, about {pretty(float(np.median(rings.radius)), 'm')} from its axis",
            ),
            Answer(
                "Difference",
                f"{self.mean_difference:+z.1%} in |H_phi| (maximum "
                f"{self.largest(self.difference):+z.1%})"
                + (
                    f"; up to {phase:+z.1f} deg in phase"
                    if self.has_phase
                    else "; the export has no phase"
                ),
            ),
            (
                "Ripple",
                f"up to {ripple:.1%} around the wire; the incident wave alone gives up to "
                f"{self.largest(rings.wave_ripple):.1%}"
                if np.isfinite(ripple)
                else "unknown, as each ring has only one point",
            ),
        ]

    def check(self) -> Check:
        """A disagreement is a warning: it is CST's project that is in doubt, not the model."""
        (verdict, of_size), phase = self._judge_size(), self.phase
        figures = {
            "mean_difference": self.mean_difference,
            "largest_difference": self.largest(self.difference),
            "phase": phase and phase.finding,
            "phase_offset_deg": phase and phase.offset,
            "phase_spread_deg": phase and phase.spread,
        }
        if phase and phase.finding != "agrees":
            verdict = "warn"
        of_phase = phase or "The export has no phase, so only the magnitude is compared."
        return Check(verdict, f"{of_size} {of_phase}", figures)

    def _judge_size(self) -> tuple[Verdict, str]:
        mean, largest = self.mean_difference, self.largest(self.difference)
        excess = self.largest(np.maximum(self.rings.ripple - self.rings.wave_ripple, 0))
        if abs(largest) > FIELD_TOLERANCE:
            advice = (
                "Refine the mesh at the wire and run again."
                if 0.5 < 1 + mean < 2
                else "Check that CST solved this case: its size, frequency, amplitude and units."
            )
            side = "below" if mean < 0 else "above"
            off = (
                f"{abs(mean):.1%} {side} the reference solution (maximum difference "
                f"{abs(largest):.1%})"
            )
            return "warn", f"CST's |H_phi| is {off}. {advice}"
        text = f"CST's |H_phi| is within {abs(largest):.1%} of the reference solution"
        if excess > FIELD_TOLERANCE:
            uneven = (
                f"it varies around the wire by {excess:.1%} more than the incident wave explains"
            )
            return "warn", f"{text}, but {uneven}. Refine the mesh."
        return "pass", f"{text}."

    def section(self) -> Section:
        """CST over ours, then the difference, the ripple and the phase."""
        rings, wire = self.rings, self.field.dipole.wire
        x = positions_along(self.field.dipole, self.field.frequency, 200)
        ours = abs(self.field.current(x - wire.length / 2)) / wire.perimeter
        style: Any = "markers" if len(rings.position) < 60 else "line"
        along = Axis(POSITION.label, "m", limits=(0, wire.length))

        def theirs(values: Reals, label: str = "") -> Curve:
            return Curve(rings.position, values, label, style, 1)

        def level(values: Reals, label: str = "") -> Curve:
            return Curve(rings.position, values, label, "dashed", 0)

        zero = level(np.zeros(len(rings.position)))
        fields = [Curve(x, ours, "cstbridge"), theirs(abs(rings.theirs), "CST")]
        ripples = [
            theirs(100 * rings.ripple, "CST"),
            level(100 * rings.wave_ripple, "Incident wave alone"),
        ]
        differences = [zero, theirs(100 * self.difference)]
        charts = [
            Chart("Field around the wire", along, H_PHI, fields),
            Chart(
                "|Hφ|: CST relative to cstbridge",
                along,
                _from_zero("Difference", "%", differences),
                differences,
            ),
            Chart("Ripple around the wire", along, _from_zero("Ripple", "%", ripples), ripples),
        ]
        if self.has_phase:
            phases = [zero, theirs(self.phase_difference)]
            axis = _from_zero("Difference", "deg", phases)
            charts.append(Chart("Phase: CST relative to cstbridge", along, axis, phases))
        return Section(
            "Magnetic field",
            "CST's Hφ is averaged around the wire and extrapolated to its surface. The reference "
            "is cstbridge's thin-wire solution. The incident wave adds on one side and subtracts "
            "on the other, so some ripple is physical. Any more than that comes from the mesh.",
            charts,
        )


@dataclass(frozen=True, eq=False)
class FitAgreement(Brief):
    """`theirs` ("re", "im" or both) beside `ours`, in ohm per square at `frequency` in Hz."""

    frequency: Reals
    ours: Complexes
    theirs: Mapping[str, Reals]

    def _ours(self, part: str) -> Reals:
        return self.ours.real if part == "re" else self.ours.imag

    @property
    def _gap(self) -> Reals:
        squares = [(values - self._ours(part)) ** 2 for part, values in self.theirs.items()]
        return np.asarray(np.sqrt(np.sum(squares, axis=0)))

    @property
    def difference(self) -> Reals:
        """|CST − ours| / |ours| at each frequency."""
        return np.asarray(self._gap / np.maximum(abs(self.ours), 1e-9 * abs(self.ours).max()))

    @property
    def error(self) -> float:
        """The relative L2 norm of the difference."""
        return float(np.linalg.norm(self._gap) / np.linalg.norm(self.ours))

    def values(self) -> dict[str, Any]:
        """The JSON keys."""
        return {
            "error": self.error,
            "largest_difference": self.difference.max(),
            "largest_at_hz": self.frequency[self.difference.argmax()],
            "frequency_hz": self.frequency,
            "zeta_si": self.ours,
            **{f"cst_zeta_{part}": values for part, values in self.theirs.items()},
            "difference": self.difference,
        }

    def columns(self) -> dict[str, Any]:
        """The table."""
        return {
            "frequency [Hz]": self.frequency,
            "zeta ours [ohm/sq]": self.ours,
            **{f"{_PART_NAMES[part]} zeta CST [ohm/sq]": v for part, v in self.theirs.items()},
            "difference": self.difference,
        }

    def facts(self) -> list[Fact]:
        """The line of the summary."""
        parts = " and ".join(_PART_NAMES[part] for part in self.theirs)
        band = Band(self.frequency[0], self.frequency[-1])
        return [("CST's fit", f"{parts} zeta at {len(self.frequency):,} frequencies, {band}")]

    def check(self) -> Check:
        """Whether CST's transient solver, which uses this fit, sees our material."""
        worst = int(self.difference.argmax())
        text = (
            f"CST's fit differs from the exported model by {percent(self.error)} relative RMS "
            f"(maximum {percent(self.difference[worst])} at "
            f"{pretty(self.frequency[worst], 'Hz')})."
        )
        if self.error <= FIT_TOLERANCE and self.difference[worst] <= 5 * FIT_TOLERANCE:
            return Check("pass", text, {"error": self.error})
        advice = "In CST's material, raise the order or lower the error limit."
        return Check("warn", f"{text} {advice}", {"error": self.error})

    def section(self) -> Section:
        """The two fits, and the distance between them."""
        hertz, axis = self.frequency, frequency_axis(self.frequency)
        curves = []
        for colour, (part, values) in enumerate(self.theirs.items()):
            curves.append(
                Curve(hertz, self._ours(part), f"{_PART_NAMES[part]}, cstbridge", "line", colour)
            )
            curves.append(Curve(hertz, values, f"{_PART_NAMES[part]}, CST", "dashed", colour))
        gap = [Curve(hertz, 100 * self.difference)]
        return Section(
            "CST's fit of the material",
            "CST fits its own model to the exported table. Its transient solver uses that fit, "
            "not cstbridge's model.",
            [
                Chart("Surface impedance", axis, Axis("ζ", "Ω/sq"), curves),
                Chart(
                    "CST's fit relative to the exported model",
                    axis,
                    Axis("Relative difference", "%"),
                    gap,
                ),
            ],
        )
