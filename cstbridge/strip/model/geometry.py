"""The cross-section of a microstrip: its inductance, and how much of the strip's ζ it feels."""

import math
from dataclasses import dataclass
from typing import ClassVar

from cstbridge.core.constants import MU0
from cstbridge.core.errors import InputError
from cstbridge.core.parameters import Parameter, document, validate
from cstbridge.core.units import pretty
from cstbridge.strip.parameters import OF_MICROSTRIP

_PAPER_VALID_TO = 10.0
_WHEELER_VALID = (0.01, 100.0)


@dataclass(frozen=True)
class Microstrip:
    """A strip above its ground plane.

    Parameters
    ----------
    width, thickness : float
        The width and thickness of the strip's metal [m].
    height : float
        The height of the substrate, from the ground to the strip [m].
    length : float
        The length without the connectors [m].
    """

    width: float
    height: float
    thickness: float
    length: float

    PARAMETERS: ClassVar[tuple[Parameter, ...]] = OF_MICROSTRIP

    def __post_init__(self) -> None:
        validate(self)

    @property
    def air_inductance(self) -> float:
        """The inductance per length in H/m, for perfect conductors."""
        return _air_inductance(self.width, self.height, self.thickness)

    @property
    def filling(self) -> float:
        """The filling factor q: eps_eff = 1 + q (eps_r - 1) at low frequency.

        This is Hammerstad and Jensen's formula for eps_r near 4, where it hardly depends on eps_r.
        """
        u = self.width / self.height
        shape = 1 + math.log((u**4 + (u / 52) ** 2) / (u**4 + 0.432)) / 49
        shape += math.log(1 + (u / 18.1) ** 3) / 18.7
        return float(1 + (1 + 10 / u) ** (-0.54 * max(shape, 0.0))) / 2

    def document(self) -> dict[str, float]:
        """The `geometry` entry of JSON."""
        return document(self)

    def __str__(self) -> str:
        width, height, thickness, length = (pretty(size, "m") for size in vars(self).values())
        return f"{width} wide, {thickness} thick and {length} long, {height} above the ground"


def _air_inductance(width: float, height: float, thickness: float) -> float:
    """The inductance per length of a microstrip of perfect conductors, with its thickness.

    Parameters
    ----------
    width, height, thickness : float
        Of the strip; `height` is above the ground [m].

    Returns
    -------
    float
        [H/m].

    References
    ----------
    Hammerstad and Jensen (1980).
    """
    u, t = width / height, thickness / height
    v = u + t / math.pi * math.log1p(4 * math.e * math.tanh(math.sqrt(6.517 * u)) ** 2 / t)
    shape = 6 + (2 * math.pi - 6) * math.exp(-((30.666 / v) ** 0.7528))
    return MU0 / (2 * math.pi) * math.log1p(shape / v + math.sqrt(1 + 4 / v**2) - 1)


def _wheeler(strip: Microstrip) -> float:
    """Wheeler's rule: g = (W/μ0) dL/dn, as every face of the strip recedes by n.

    Parameters
    ----------
    strip : Microstrip
        Its cross-section [m].

    Returns
    -------
    float
        g in R = g ζ/W [-].
    """
    step = 1e-4 * min(strip.width, strip.height, strip.thickness)
    receded, swollen = (
        _air_inductance(strip.width - 2 * n, strip.height + n, strip.thickness - 2 * n)
        for n in (step, -step)
    )
    return strip.width / MU0 * (receded - swollen) / (2 * step)


def _paper(strip: Microstrip) -> float:
    """g = LR (1/π + ln(4πW/T)/π²), with the loss ratio LR a parabola in W/H.

    Parameters
    ----------
    strip : Microstrip
        Its cross-section [m].

    Returns
    -------
    float
        g in R = g ζ/W [-].

    References
    ----------
    Tokpanov, Fermilab PARTI report (2011), Eq. 11. LR holds up to W/H = 10, and g is too high even
    there.
    """
    u = strip.width / strip.height
    loss_ratio = 1.0 if u <= 0.5 else 0.94 + 0.132 * u - 0.0062 * u**2
    crowding = math.log(4 * math.pi * strip.width / strip.thickness) / math.pi**2
    return loss_ratio * (1 / math.pi + crowding)


_RULES = {"wheeler": _wheeler, "paper": _paper}


@dataclass(frozen=True)
class GeometryFactor:
    """g in R = g ζ / W, the `rule` that gave it, and what speaks against that rule here."""

    value: float
    rule: str
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, strip: Microstrip, choice: str | float = "wheeler") -> "GeometryFactor":
        """`choice` is "wheeler", "paper" (Tokpanov's Eq. 11) or the number itself."""
        rule = str(choice).strip().lower()
        if rule not in _RULES:
            return cls(_given(rule), "given")
        value = _RULES[rule](strip)
        if not value > 0:
            raise InputError(
                f"--geometry-factor {rule} gives g = {value:.3g} at W/H = "
                f"{strip.width / strip.height:.3g}, far outside the formula's range. Check the "
                "sizes, or give another --geometry-factor."
            )
        warnings = _paper_warnings(strip, value) if rule == "paper" else _wheeler_warnings(strip)
        return cls(value, rule, tuple(warnings))

    def squares(self, strip: Microstrip) -> float:
        """The series impedance of the whole strip over its surface impedance."""
        return self.value * strip.length / strip.width

    def __str__(self) -> str:
        rules = {"wheeler": "by Wheeler's rule", "paper": "by Tokpanov's Eq. 11"}
        return f"g = {self.value:.4g}, {rules.get(self.rule, 'as given')}"


def _given(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 1e-6 < value < 1e6:
        raise InputError(
            f"--geometry-factor {text!r} is not known. Give wheeler, paper or a positive number "
            "such as 0.8."
        )
    return value


def _wheeler_warnings(strip: Microstrip) -> list[str]:
    u, (low, high) = strip.width / strip.height, _WHEELER_VALID
    if not low <= u <= high:
        cause = f"W/H = {u:.3g} is outside its range of {low:g} to {high:g}"
    elif strip.thickness > min(strip.width, strip.height):
        cause = "a strip thicker than its width or its height is outside its range"
    else:
        return []
    return [
        f"Wheeler's geometry factor is based on the Hammerstad-Jensen formula, and {cause}. mu "
        "scales as 1/g^2: take g from a field solver and give it as --geometry-factor."
    ]


def _paper_warnings(strip: Microstrip, value: float) -> list[str]:
    u, wheeler = strip.width / strip.height, _wheeler(strip)
    warnings = [
        f"Tokpanov's geometry factor is for comparison only: it is {value:.3g} where Wheeler's "
        f"rule gives {wheeler:.3g}, which multiplies mu by about {(wheeler / value) ** 2:.2g}."
    ]
    if u > _PAPER_VALID_TO:
        warnings.append(
            f"W/H = {u:.3g} is outside the range of Tokpanov's geometry factor, which is "
            f"published for W/H up to {_PAPER_VALID_TO:g} and falls to zero at 26.9."
        )
    return warnings
