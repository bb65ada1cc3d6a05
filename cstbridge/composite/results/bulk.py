"""The result of `composite bulk`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cstbridge.composite.checks import wires_per_cube
from cstbridge.composite.results.common import CompositeResult, tensor_columns
from cstbridge.composite.results.material import host_text, permittivity_charts
from cstbridge.composite.results.tuning import Tuned, sweep_axis
from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.units import percent, pretty, pretty_complex
from cstbridge.dipole.problem import Dipole
from cstbridge.handoff.charts import Axis, Chart, Curve, complex_curves
from cstbridge.handoff.report import Answer, Fact, Report, Section
from cstbridge.handoff.tables import Column

_DIRECTIONS = {
    "aligned": "along x",
    "planar": "random in the xy plane",
    "random": "random in space",
}


@dataclass(frozen=True, eq=False, repr=False)
class DiluteComposite(CompositeResult):
    """The permittivity of wires that do not affect each other.

    From a campaign, each array but `frequency` has a first axis over its `conditions`.

    Attributes
    ----------
    frequency : ndarray
        The frequencies of the result [Hz].
    permittivity : ndarray
        The effective relative permittivity, with xx, yy and zz along the last axis [-]. Loss is
        a negative imaginary part.
    polarisability : ndarray
        The polarisability of one wire, for a plane wave at normal incidence with its electric
        field along the wire [m^3].
    scattered_share : ndarray
        The fraction of the wires' loss that is radiated rather than dissipated as heat [-].
    material : AnisotropicMaterial or None
        The passive model of the permittivity, if a band was given. Its `eps_x`, `eps_y` and
        `eps_z` take frequencies in Hz.
    conditions : list of mapping
        The conditions, such as field or stress, of each material of a campaign, in SI units.
    """

    kind = "composite_bulk"

    dipole: Dipole
    fraction: float
    orientation: str
    permittivity: Complexes
    polarisability: Complexes
    scattered_share: Reals

    def _case(self) -> Mapping[str, Any]:
        return {
            **self.dipole.wire.document(),
            "host_permittivity": complex(self.dipole.permittivity),
            "fraction": self.fraction,
            "orientation": self.orientation,
            "wires_per_length_cubed": wires_per_cube(self.dipole.wire, self.fraction),
        }

    def _quantities(self) -> list[Column]:
        return [
            *tensor_columns(self.permittivity),
            Column("polarisability_m3", "polarisability [m^3]", self.polarisability),
            Column("scattered_share", "scattered share of the loss", self.scattered_share),
        ]

    def report(self) -> Report:
        wire = self.dipole.wire
        count = f"{wires_per_cube(wire, self.fraction):.3g} wires in a cube of one wire's length"
        facts = [
            ("Wires", f"each a {wire}, {_DIRECTIONS[self.orientation]}"),
            ("Volume fraction", f"{self.fraction:g}, or {count}"),
            ("Host", f"unbounded, of permittivity {host_text(self.dipole.permittivity)}"),
        ]
        if self.conditions:
            xx = self.permittivity[..., 0]
            tuned = [Tuned(Axis("eps'' xx"), -xx.imag), Tuned(Axis("eps' xx"), xx.real)]
            answers, sections = self._tuning.answers(tuned), self._tuning.sections(tuned)
        else:
            answers, sections = self._answers(), [self._section()] * (len(self.frequency) > 1)
        return self._report("Dilute wire composite", [*answers, *facts], {}, sections)

    def _answers(self) -> list[Fact]:
        point = int(self.permittivity[:, 0].imag.argmin())
        at = pretty(self.frequency[point], "Hz")
        axes = zip(("xx", "yy", "zz"), self.permittivity[point], strict=True)
        share = f"{percent(self.scattered_share[point])} of the wires' loss at {at}"
        fate = "is radiated" if self.dipole.is_lossless else "is radiated or heats the host nearby"
        return [
            *([Answer("Highest loss", f"at {at}, where:")] if len(self.frequency) > 1 else []),
            *(Answer(f"Permittivity {name}", pretty_complex(value, 5)) for name, value in axes),
            ("Polarisability", f"{pretty_complex(self.polarisability[point])} m^3 at {at}"),
            Answer("Scattering", f"{share} {fate}. The permittivity counts that as loss too."),
        ]

    def _section(self) -> Section:
        hertz, axis = self.frequency, sweep_axis(self.frequency)
        alpha = complex_curves(hertz, 1e9 * self.polarisability)
        share = [Curve(hertz, 100 * self.scattered_share)]
        return Section(
            "Over the band",
            "ε = ε′ − jε″. The loss ε″ includes the power that the wires scatter diffusely."
            + " In this lossy host, the scattered share includes the heat left around a wire."
            * (not self.dipole.is_lossless),
            [
                *permittivity_charts(hertz, self.permittivity, self.exported),
                Chart("Polarisability of one wire", axis, Axis("α", "mm³"), alpha),
                Chart("Scattered share of the wires' loss", axis, Axis("Share", "%"), share),
            ],
        )
