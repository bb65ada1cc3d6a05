"""Values with units, as people type and read them. Everything else in the package is SI."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from cstbridge.core.constants import MU0, OERSTED
from cstbridge.core.errors import InputError


@dataclass(frozen=True)
class Dimension:
    """A kind of value: the size in SI of each unit that it may be given in."""

    name: str
    example: str
    units: Mapping[str, float]
    offsets: Mapping[str, float] = field(default_factory=dict)


# Nobody sweeps in millihertz, so the careless spellings of MHz are safe to take.
_HERTZ = {
    spelling: size
    for unit, size in {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12}.items()
    for spelling in (unit, unit.lower(), unit.upper(), unit.capitalize())
}
_CELSIUS = ("C", "degC", "°C")
_AS_FLUX_DENSITY = {"T": 1 / MU0, "G": OERSTED, "Gs": OERSTED}

FREQUENCY = Dimension("frequency", "1.5GHz", _HERTZ)
LENGTH = Dimension("length", "20mm or 19.1um", {"m": 1.0, "mil": 25.4e-6, "in": 0.0254})
TIME = Dimension("time", "78ps", {"s": 1.0})
ANGLE = Dimension("angle", "60deg", {"rad": 1.0, "deg": math.pi / 180, "°": math.pi / 180})
FIELD = Dimension("field", "3.97Oe or 316A/m", {"A/m": 1.0, "Oe": OERSTED, **_AS_FLUX_DENSITY})
MAGNETISATION = Dimension("magnetisation", "0.8T or 640kA/m", {"A/m": 1.0, **_AS_FLUX_DENSITY})
GYROMAGNETIC = Dimension("gyromagnetic ratio", "28GHz/T", {"Hz/T": 1.0, "Hz/Oe": 1e4, "Hz/G": 1e4})
CONDUCTIVITY = Dimension("conductivity", "2.3MS/m", {"S/m": 1.0})
RESISTANCE = Dimension("resistance", "50ohm", dict.fromkeys(("ohm", "Ohm", "ohms", "Ω"), 1.0))
INDUCTANCE = Dimension("inductance", "20pH", {"H": 1.0})
CAPACITANCE = Dimension("capacitance", "50fF", {"F": 1.0})
CURRENT = Dimension("current", "15mA", {"A": 1.0})
ELECTRIC_FIELD = Dimension("electric field", "1V/m", {"V/m": 1.0})
STRESS = Dimension("stress", "250MPa", {"Pa": 1.0})
TEMPERATURE = Dimension(
    "temperature",
    "300K or 27C",
    dict.fromkeys(("K", *_CELSIUS), 1.0),
    dict.fromkeys(_CELSIUS, 273.15),
)

_NUMBER_AND_UNIT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL)
_SECOND_VALUE = re.compile(r"(?<=[A-DF-Za-df-z])(?:[\s,;-]{1,3}|\.\.)\d[\d.]*\s*[A-Za-z]")
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2126": "Ω", "µ": "u", "μ": "u"})


@cache
def _quantity_type() -> Any:
    """A private quantiphy class, so that our preferences never reach the user's own."""
    from quantiphy import Quantity

    private = type("Quantity", (Quantity,), {})
    private.set_prefs(input_sf="TGMkKcmunpf", output_sf="TGMkmunpf")  # type: ignore[attr-defined]
    return private


def has_several_values(text: str) -> bool:
    """Whether a text is a range or a list, as `1GHz:3GHz`, `1GHz-3GHz` and `1GHz,2GHz` are."""
    return ":" in text or _SECOND_VALUE.search(text.translate(_LOOKALIKES)) is not None


def parse_quantity(text: str, dimension: Dimension) -> float:
    """The SI value of a text such as `19.1um`. A bare number other than 0 is refused."""
    advice = f"Write the {dimension.name} with its unit, as in {dimension.example}."
    if has_several_values(text):
        raise InputError(
            f"{text!r} is a range or a list, but one {dimension.name} is wanted, as in "
            f"{dimension.example}."
        )
    match = _NUMBER_AND_UNIT.fullmatch(text.translate(_LOOKALIKES).strip())
    if match is None:
        raise InputError(f"{text!r} does not start with a number. {advice}")
    number, unit = match.groups()
    if unit.startswith(","):
        raise InputError(f"{text!r} has a comma; use a decimal point. {advice}")
    if not unit:
        if float(number) == 0:
            return 0.0
        raise InputError(f"{text!r} has no unit. {advice}")
    # The whole unit is looked up first: in 0.02m, 0.8T and 300K the letter is no prefix.
    if unit in dimension.units:
        value = float(number) * dimension.units[unit] + dimension.offsets.get(unit, 0.0)
    elif unit[0] in "TGMkKcmunpf" and unit[1:] in dimension.units.keys() - dimension.offsets.keys():
        value = float(number) * float(_quantity_type()(f"1{unit[0]}")) * dimension.units[unit[1:]]
    else:
        raise InputError(f"{unit!r} in {text!r} is not a unit of {dimension.name}. {advice}")
    if not math.isfinite(value):
        raise InputError(f"{text!r} is too large. {advice}")
    # Rounding makes 19.1um the same double as 19.1e-6. A value in SI keeps all its digits.
    return value if value == float(number) else float(f"{value:.15g}")


def exact_text(value: float, dimension: Dimension) -> str:
    """`19.1um` for 19.1e-6: a text that `parse_quantity` turns into the very same double."""
    unit = next(iter(dimension.units))
    if not math.isfinite(value):
        return ""  # The open end of a range.
    short = pretty(value, unit, 15).replace(" ", "")
    return short if parse_quantity(short, dimension) == value else f"{value!r}{unit}"


def parse_range(text: str, dimension: Dimension) -> tuple[float | None, float | None]:
    """The ends of `LO:HI` in SI. An empty end is None."""
    ends = text.split(":")
    if len(ends) != 2:
        raise InputError(
            f"{text!r} is not a range. Write LO:HI, each end with its unit "
            f"(as in {dimension.example}); an end may be empty."
        )
    low, high = (parse_quantity(end, dimension) if end.strip() else None for end in ends)
    return low, high


def pretty(value: float, unit: str, digits: int = 4) -> str:
    """`1.5 GHz` for (1.5e9, "Hz"). The prefixes are ASCII, so any console can show them."""
    return str(_quantity_type()(float(value), unit).render(prec=digits - 1))


def pretty_complex(value: complex, digits: int = 4) -> str:
    """`0.9067 - 0.583j`."""
    sign = "-" if value.imag < 0 else "+"
    return f"{value.real:.{digits}g} {sign} {abs(value.imag):.{digits}g}j"


def percent(fraction: float) -> str:
    """`11.3%` for 0.1127, with three significant digits."""
    return f"{100 * fraction:.3g}%" if abs(fraction) < 9.99 else f"{100 * fraction:.0f}%"
