"""A straight wire in a plane wave, and where the thin-wire model of it holds."""

import cmath
import math
from dataclasses import dataclass

from cstbridge.core.constants import C0, ETA0
from cstbridge.core.errors import InputError, require_number, require_positive
from cstbridge.core.samples import Wire
from cstbridge.core.units import pretty, pretty_complex

MAX_WAVELENGTHS = 100
"""The longest wire, in wavelengths of the host."""

MAX_SLENDERNESS = 1e9
LOWEST_FREQUENCY = 1e-3

# The model has no end caps and no current around the wire. Each pair is (warned of, refused).
_LEAST_SLENDERNESS = (50, 5)
_MOST_KA = (0.1, 0.5)
# Past this, rounding at the bright end of the wire swamps the current at its centre.
_MOST_NEPERS = 20


def require_host(permittivity: complex) -> None:
    """Refuse a relative permittivity that has gain, or in which no plane wave travels."""
    host = complex(permittivity)
    if not (host.real > 0 and 1e-9 < abs(host) < 1e12):
        raise InputError(
            f"No plane wave travels in a host of permittivity {pretty_complex(host)}. "
            "Give the relative permittivity, with a real part above zero, as in 4-0.1j."
        )
    if host.imag > 0:
        raise InputError(
            f"A host of permittivity {pretty_complex(host)} has gain: with exp(+j omega t), "
            f"loss is a negative imaginary part. Write {host.real:g}-{host.imag:g}j."
        )


@dataclass(frozen=True)
class Dipole:
    """A `wire` along x in a host of relative `permittivity`, lit by a plane wave.

    The wave travels at `angle` (rad) to +x with E in the plane of incidence. At the wire's centre
    it has `amplitude` (V/m, peak) and zero phase. A lossy host has Im permittivity < 0.
    """

    wire: Wire
    permittivity: complex = 1.0
    angle: float = math.pi / 2
    amplitude: float = 1.0

    def __post_init__(self) -> None:
        require_positive("amplitude", self.amplitude)
        if not 1e-30 <= self.amplitude <= 1e30:
            raise InputError(f"An amplitude of {self.amplitude:g} V/m is not physical.")
        require_number("angle", self.angle)
        if not 0 <= self.angle <= math.pi * (1 + 1e-12):
            raise InputError(
                f"The angle is {math.degrees(self.angle):g} deg. Give it from the wire's axis, "
                "between 0deg and 180deg; 90deg is broadside."
            )
        require_host(self.permittivity)

    @property
    def index(self) -> complex:
        """The host's refractive index."""
        return cmath.sqrt(self.permittivity)

    @property
    def wave_impedance(self) -> complex:
        """The host's, in ohm."""
        return ETA0 / self.index

    @property
    def is_lossless(self) -> bool:
        """Whether the host takes no power."""
        return complex(self.permittivity).imag == 0

    @property
    def direction(self) -> tuple[float, float]:
        """The cosine and sine of the angle, exactly 0 at broadside and along the axis."""
        return round(math.cos(self.angle), 14), abs(round(math.sin(self.angle), 14))

    def wavenumber(self, frequency: float) -> complex:
        """The host's k in rad/m at a frequency in Hz."""
        return 2 * math.pi * frequency * self.index / C0

    def wavelengths(self, frequency: float) -> float:
        """The wire's length in wavelengths of the host."""
        return abs(self.wavenumber(frequency)) * self.wire.length / (2 * math.pi)


def _thickness(dipole: Dipole, frequency: float, level: int) -> str | None:
    """Why the wire is too thick, by the first limit of each pair (0) or the second (1)."""
    wire = dipole.wire
    slenderness = wire.length / wire.diameter
    ka = abs(dipole.wavenumber(frequency)) * wire.radius
    if slenderness < _LEAST_SLENDERNESS[level] * (1 - 1e-12):
        return (
            f"The wire is too thick for the thin-wire model: it is {slenderness:.3g} diameters "
            f"long (under {_LEAST_SLENDERNESS[level]}), and the model has no end caps."
        )
    if ka > _MOST_KA[level]:
        return (
            f"The wire is too thick for the thin-wire model: ka is {ka:.3g} at "
            f"{pretty(frequency, 'Hz')} (over {_MOST_KA[level]}), and the model has no current "
            "around the wire."
        )
    return None


def thickness_warnings(dipole: Dipole, highest: float) -> list[str]:
    """A warning if the wire is thick enough, up to this frequency in Hz, to cost accuracy."""
    reason = _thickness(dipole, highest, 0)
    return [f"{reason} Expect errors of a per cent or more."] if reason else []


def require_solvable(dipole: Dipole, lowest: float, highest: float) -> None:
    """Refuse what the model or the solver cannot do between two frequencies in Hz."""
    if not (lowest >= LOWEST_FREQUENCY and math.isfinite(highest)):
        bad = highest if lowest >= LOWEST_FREQUENCY else lowest
        raise InputError(
            f"A dipole needs a finite frequency above zero ({LOWEST_FREQUENCY:g} Hz or more), "
            f"but got {bad:g} Hz. A static field drives no current in it."
        )
    wire = dipole.wire
    if dipole.wavelengths(highest) > MAX_WAVELENGTHS:
        raise InputError(
            f"At {pretty(highest, 'Hz')} the wire is {dipole.wavelengths(highest):,.4g} "
            f"wavelengths long, over the limit of {MAX_WAVELENGTHS}. "
            "Shorten it or lower the frequency."
        )
    if wire.length > MAX_SLENDERNESS * wire.diameter or wire.diameter < 1e-10 or wire.length > 1e7:
        raise InputError(
            f"A {wire} is outside the limits: at least 0.1 nm in diameter, and at most 10,000 km "
            f"and {MAX_SLENDERNESS:.0e} diameters long. Check the units."
        )
    if reason := _thickness(dipole, highest, 1):
        raise InputError(f"{reason} Check the diameter and its unit, or use a full-wave solver.")
    nepers = abs(dipole.wavenumber(highest).imag * dipole.direction[0]) * wire.length
    if nepers > _MOST_NEPERS:
        raise InputError(
            f"In this host the wave is attenuated by {nepers:.3g} nepers along the wire, over the "
            f"limit of {_MOST_NEPERS}. Shorten the wire, or bring the angle nearer to 90deg."
        )
