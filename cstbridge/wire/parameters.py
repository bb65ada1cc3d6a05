"""The quantities of a magnetic wire and of its drive.

The limits are far wider than any real wire: they catch a slip of the unit and keep the arithmetic
finite. The defaults depend on the temperature, and are in `model/properties.py`.
"""

import math

from cstbridge.core import units
from cstbridge.core.limits import require_between
from cstbridge.core.parameters import GYROMAGNETIC as GYROMAGNETIC
from cstbridge.core.parameters import Parameter
from cstbridge.core.units import Dimension

_STIFFNESS = Dimension("exchange stiffness", "10pJ/m or 1e-11J/m", {"J/m": 1.0, "erg/cm": 1e-5})
_HEAT_TRANSFER = Dimension(
    "heat transfer coefficient",
    "200W/m2K",
    dict.fromkeys(("W/m2K", "W/m^2K", "W/m²K", "W/m2/K", "W/(m2 K)", "W/(m^2 K)"), 1.0),
)
ENERGY_DENSITY = Dimension(
    "anisotropy energy",
    "200J/m3",
    {
        f"{unit}{cube}": size
        for unit, size in (("J/m", 1.0), ("erg/cm", 0.1))
        for cube in ("3", "^3", "³")
    },
)

DIAMETER = Parameter(
    "diameter",
    units.LENGTH,
    "Diameter of the metal core, without glass, e.g. 30um.",
    (1e-8, 0.1),
    key="diameter_m",
)
LENGTH = Parameter(
    "length", units.LENGTH, "Sample length between contacts, e.g. 5mm.", (1e-7, 1e4), key="length_m"
)
CONDUCTIVITY = Parameter(
    "conductivity",
    units.CONDUCTIVITY,
    "DC conductivity of the metal, e.g. 0.77MS/m.",
    (1.0, 1e10),
    key="conductivity_s_per_m",
)
MAGNETISATION = Parameter(
    "magnetisation",
    units.MAGNETISATION,
    "Saturation magnetisation, e.g. 0.81T or 645kA/m.",
    (10.0, 1e7),
    or_zero=True,
    key="ms_a_per_m",
)
ANISOTROPY = Parameter(
    "anisotropy",
    units.FIELD,
    "Anisotropy field HK, e.g. 500A/m, or energy density K, e.g. 200J/m3.",
    (0.0, 1e8),
    key="anisotropy_a_per_m",
)
EASY_AXIS = Parameter(
    "easy_axis",
    units.ANGLE,
    "Angle of the easy axis: 0 is axial and 90deg circumferential.",
    (-2.001 * math.pi, 2.001 * math.pi),
    key="easy_axis_rad",
)
DAMPING = Parameter(
    "damping", None, "Gilbert damping constant alpha, e.g. 0.01.", (0.0, 10.0), key="alpha"
)
EXCHANGE = Parameter(
    "exchange",
    _STIFFNESS,
    "Exchange stiffness, e.g. 10pJ/m. 0 turns exchange off.",
    (0.0, 1e-8),
    key="exchange_j_per_m",
)
_MATERIAL = (CONDUCTIVITY, MAGNETISATION, ANISOTROPY, EASY_AXIS, DAMPING, EXCHANGE, GYROMAGNETIC)
SHOWN = {p.name: p for p in (DIAMETER, LENGTH, *_MATERIAL)}
"""The properties that every command shows, in order."""

ANISOTROPY_ENERGY = Parameter(
    "anisotropy_energy",
    ENERGY_DENSITY,
    "The command line takes it as --anisotropy, so no flag can be named.",
    check=lambda _, value: require_between("anisotropy energy", value, 0, 1e8, "J/m3"),
)
COOLING = Parameter(
    "cooling",
    _HEAT_TRANSFER,
    "Heat transfer coefficient of the surface.  [default: 200W/m2K]",
    (1e-3, 1e9),
)
OF_WIRE = (*SHOWN.values(), ANISOTROPY_ENERGY, COOLING)

TEMPERATURE = Parameter(
    "temperature",
    units.TEMPERATURE,
    "Temperature, from 283K to 500K. It sets the default material parameters.",
    key="temperature_k",
    typical="300K",
)
FIELD = Parameter(
    "field",
    units.FIELD,
    "DC bias field along the wire.",
    (-1e8, 1e8),
    key="field_a_per_m",
    typical="0",
)
FREQUENCY = Parameter(
    "frequency",
    units.FREQUENCY,
    "Frequency: one value, a list, or a range to sweep.",
    (1e-3, 1e13),
    key="frequency_hz",
)
CURRENT = Parameter(
    "current",
    units.CURRENT,
    "Peak amplitude of the drive current (not RMS).",
    (1e-8, 1e3),
    key="current_a",
    typical="15mA",
)
CONDITIONS = {p.name: p for p in (TEMPERATURE, FIELD, FREQUENCY, CURRENT)}
"""What can be swept, with the one that runs fastest last."""
