"""A magnetic wire as the user knows it, completed from the CoFeSiB wire of Eason and Lee.

J. Magn. Magn. Mater. (2010), doi:10.1016/j.jmmm.2009.12.023.
"""

import math
from dataclasses import dataclass, fields
from typing import ClassVar

from cstbridge.core.constants import MU0
from cstbridge.core.errors import InputError
from cstbridge.core.parameters import Parameter, validate
from cstbridge.core.samples import Wire
from cstbridge.wire.parameters import OF_WIRE

COLDEST, HOTTEST = 300.0, 500.0
"""The ends of the paper's table, in K."""

COLDEST_ROOM = 283.0
"""From here up to the table, in K, a wire has the table's first properties."""

_TABLE_TEMPERATURES = (300.0, 400.0, 500.0)
_ANISOTROPY_ENERGY = (0.1912, 0.1547, 0.1148)
_THERMAL_CONDUCTIVITY = (74.23, 61.22, 54.77)
_SPECIFIC_HEAT = (301.49, 327.99, 347.88)
_DENSITY = 7700.0
_CURIE_TEMPERATURE = 583.15


@dataclass(frozen=True)
class WireProperties:
    """Every number that the models need, at one temperature. The units are `MagneticWire`'s.

    `thermal_conductivity` is in W/(m K) and `heat_capacity` in J/(m³ K).
    """

    diameter: float
    length: float
    conductivity: float
    magnetisation: float
    anisotropy: float
    easy_axis: float
    damping: float
    exchange: float
    gyromagnetic: float
    cooling: float
    temperature: float
    thermal_conductivity: float
    heat_capacity: float

    @property
    def sample(self) -> Wire:
        """The size alone."""
        return Wire(self.diameter, self.length)

    @property
    def radius(self) -> float:
        """In metres."""
        return self.diameter / 2

    @property
    def gamma(self) -> float:
        """The gyromagnetic ratio in m/(A s), which turns a field into rad/s."""
        return 2 * math.pi * MU0 * self.gyromagnetic

    @property
    def exchange_field(self) -> float:
        """2A/(mu0 Ms) in A m: times the curvature of the unit magnetisation, it is a field."""
        return 2 * self.exchange / (MU0 * self.magnetisation) if self.magnetisation else 0.0

    @property
    def resistance(self) -> float:
        """At DC, in ohm."""
        return self.length / (self.conductivity * math.pi * self.radius**2)

    @property
    def is_axial(self) -> bool:
        """Whether the magnetisation rests along the wire at every axial field."""
        return self.anisotropy == 0 or abs(math.sin(self.easy_axis)) < 1e-12


@dataclass(frozen=True, kw_only=True)
class MagneticWire:
    """A wire's size and material. A value of None is that of Eason and Lee's CoFeSiB wire (2010).

    A value that is given is used at every temperature.

    Parameters
    ----------
    diameter, length : float, optional
        The diameter of the metal core, and the length between the contacts [m].
    conductivity : float, optional
        The DC conductivity [S/m].
    magnetisation : float, optional
        The saturation magnetisation Ms [A/m].
    anisotropy : float, optional
        The anisotropy field HK [A/m].
    anisotropy_energy : float, optional
        In place of `anisotropy`, the energy density K = μ0 Ms HK / 2 [J/m³].
    easy_axis : float, optional
        The angle of the easy axis, from the wire's axis towards the circumference [rad].
    damping : float, optional
        The Gilbert damping α [-].
    exchange : float, optional
        The exchange stiffness A [J/m].
    gyromagnetic : float, optional
        The gyromagnetic ratio γ/2π [Hz/T].
    cooling : float, optional
        The heat transfer coefficient of the surface [W/(m² K)].
    """

    diameter: float | None = None
    length: float | None = None
    conductivity: float | None = None
    magnetisation: float | None = None
    anisotropy: float | None = None
    anisotropy_energy: float | None = None
    easy_axis: float | None = None
    damping: float | None = None
    exchange: float | None = None
    gyromagnetic: float | None = None
    cooling: float | None = None

    PARAMETERS: ClassVar[tuple[Parameter, ...]] = OF_WIRE

    def __post_init__(self) -> None:
        validate(self)
        if self.anisotropy_energy is not None and self.anisotropy is not None:
            raise InputError("Give the anisotropy as a field or as an energy, not as both.")
        if self.anisotropy_energy is not None and self.magnetisation == 0:
            raise InputError("An anisotropy energy needs a magnetisation above zero.")
        Wire(self.at().diameter, self.at().length)

    def _known(self) -> dict[str, float]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    @property
    def given(self) -> frozenset[str]:
        """The names of the `WireProperties` that do not come from Eason and Lee."""
        return frozenset(name.removesuffix("_energy") for name in self._known())

    def at(self, temperature: float = COLDEST) -> WireProperties:
        """All of the wire's properties at a temperature in K."""
        values = _papers_wire(temperature) | self._known()
        if "anisotropy_energy" in values:
            energy = values.pop("anisotropy_energy")
            values["anisotropy"] = 2 * energy / (MU0 * values["magnetisation"])
        return WireProperties(**values)


def _papers_wire(temperature: float) -> dict[str, float]:
    if not COLDEST_ROOM <= temperature <= HOTTEST:
        raise InputError(
            f"The temperature {temperature:g} K is outside the material's table, which runs from "
            f"{COLDEST_ROOM:g} K to {HOTTEST:g} K. Choose a --temperature inside it; for another, "
            "leave it out and give the --conductivity, --magnetisation and --anisotropy there."
        )
    tabled = max(temperature, COLDEST)

    def parabola(column: tuple[float, float, float]) -> float:
        t = (tabled - _TABLE_TEMPERATURES[1]) / (HOTTEST - _TABLE_TEMPERATURES[1])
        cold, middle, hot = column
        return middle + t * (hot - cold) / 2 + t * t * ((hot + cold) / 2 - middle)

    below_curie = (_CURIE_TEMPERATURE - tabled) / (_CURIE_TEMPERATURE - COLDEST)
    polarisation = 0.8101 * below_curie**0.36
    return {
        "diameter": 30e-6,
        "length": 5e-3,
        "conductivity": 1 / (4e-7 + 1e-11 * tabled**2),
        "magnetisation": polarisation / MU0,
        "anisotropy": 2 * parabola(_ANISOTROPY_ENERGY) / polarisation,
        "easy_axis": 0.0,
        "damping": 0.01,
        "exchange": 1e-11,
        "gyromagnetic": 2.2102e5 / (2 * math.pi * MU0),
        "cooling": 200.0,
        "temperature": temperature,
        "thermal_conductivity": parabola(_THERMAL_CONDUCTIVITY),
        "heat_capacity": _DENSITY * parabola(_SPECIFIC_HEAT),
    }
