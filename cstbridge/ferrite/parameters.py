"""The quantities of a ferrite and its cell. The typical values are the paper's."""

import cmath
import numbers

from cstbridge.core import units
from cstbridge.core.constants import MU0
from cstbridge.core.errors import InputError, require_number
from cstbridge.core.parameters import GYROMAGNETIC as GYROMAGNETIC
from cstbridge.core.parameters import Parameter
from cstbridge.core.units import pretty_complex

LEAST_MAGNETISATION = 10.0
"""In A/m. A smaller number is a value in tesla."""

_STRONGEST = 100 / MU0
_MOST_PERMITTIVITY = 1e4


def require_permittivity(flag: str, eps: complex) -> None:
    """Refuse a relative permittivity that no passive dielectric has."""
    if not isinstance(eps, numbers.Complex):
        require_number(flag, eps)
    if not (cmath.isfinite(eps) and eps.real >= 1 and abs(eps) <= _MOST_PERMITTIVITY):
        raise InputError(
            f"{flag} is {pretty_complex(eps)}, but a relative permittivity must lie "
            f"between 1 and {_MOST_PERMITTIVITY:g}."
        )
    if eps.imag > 0:
        raise InputError(
            f"{flag} is {pretty_complex(eps)}, which has gain. With exp(+j omega t), loss is a "
            f"negative imaginary part: write {eps.real:g}-{eps.imag:g}j."
        )


def _permittivity(name: str, help: str, typical: str) -> Parameter:
    flag = f"--{name.replace('_', '-')}"
    flags = (flag, flag.replace("eps", "permittivity"))
    return Parameter(
        name, None, help, key=name, typical=typical, flags=flags, check=require_permittivity
    )


MAGNETISATION = Parameter(
    "magnetisation",
    units.MAGNETISATION,
    "Saturation magnetisation, as Ms (A/m), mu0 Ms (T) or 4 pi Ms (G).",
    (LEAST_MAGNETISATION, _STRONGEST),
    or_zero=True,
    key="ms_a_per_m",
    typical="0.182T",
)
FIELD = Parameter(
    "field",
    units.FIELD,
    "Internal bias field. A negative value reverses the bias.",
    (-_STRONGEST, _STRONGEST),
    key="field_a_per_m",
    typical="51724A/m",
)
LINEWIDTH = Parameter(
    "linewidth",
    units.FIELD,
    "Full resonance linewidth (FWHM), e.g. 45Oe.",
    (0, _STRONGEST),
    key="linewidth_a_per_m",
    typical="1671A/m",
)
DAMPING = Parameter("damping", None, "Gilbert damping constant alpha.", (0, 10), key="alpha")
M = Parameter(
    "m",
    None,
    "Ratio M/Ms of a partly magnetised ferrite, from -1 to 1.",
    (-1, 1),
    key="m",
    typical="1",
)
EPS = _permittivity("eps", "Relative permittivity of the ferrite.", "13.5-0.01j")
DEBYE_STRENGTH = Parameter(
    "debye_strength",
    None,
    "Strength of a Debye relaxation: what it adds to --eps at low frequency.",
    or_zero=True,
    key="debye_strength",
    typical="0",
)
DEBYE_TIME = Parameter(
    "debye_time",
    units.TIME,
    "Time constant of the Debye relaxation, e.g. 10ps.",
    or_zero=True,
    key="debye_time_s",
)
OF_FERRITE = (
    MAGNETISATION,
    FIELD,
    LINEWIDTH,
    DAMPING,
    M,
    EPS,
    DEBYE_STRENGTH,
    DEBYE_TIME,
    GYROMAGNETIC,
)

WIDTH = Parameter(
    "width", units.LENGTH, "Width of the ferrite, across the strip.", key="width_m", typical="5mm"
)
LENGTH = Parameter(
    "length",
    units.LENGTH,
    "Length of the ferrite and of the dielectric slabs.",
    key="length_m",
    typical="7mm",
)
LEFT_WIDTH = Parameter(
    "left_width",
    units.LENGTH,
    "Width of the left dielectric slab.",
    or_zero=True,
    key="left_width_m",
    typical="2mm",
)
LEFT_EPS = _permittivity(
    "left_eps", "Relative permittivity of the left dielectric slab.", "1.07-0.001j"
)
RIGHT_WIDTH = Parameter(
    "right_width",
    units.LENGTH,
    "Width of the right dielectric slab.",
    or_zero=True,
    key="right_width_m",
    typical="2mm",
)
RIGHT_EPS = _permittivity(
    "right_eps", "Relative permittivity of the right dielectric slab.", "36.5-0.01j"
)
IMPEDANCE = Parameter(
    "impedance",
    units.RESISTANCE,
    "Characteristic impedance of the empty cell.",
    key="impedance_ohm",
    typical="18.4ohm",
    flags=("--cell-impedance", "--line-impedance"),
)
OF_CELL = (WIDTH, LENGTH, LEFT_WIDTH, LEFT_EPS, RIGHT_WIDTH, RIGHT_EPS, IMPEDANCE)
