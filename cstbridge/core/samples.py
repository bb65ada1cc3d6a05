"""The shapes whose impedance becomes a surface impedance."""

import math
from dataclasses import dataclass

from cstbridge.core.errors import InputError, require_positive
from cstbridge.core.units import pretty

NEED_A_SAMPLE = ("cell", "line_reference", "diameter_tolerance", "length_tolerance")
"""The corrections that use the sample's size, and so do not apply to a device under test."""


@dataclass(frozen=True)
class Wire:
    """A round wire.

    Parameters
    ----------
    diameter : float
        The diameter of the metal core, without any glass [m].
    length : float
        The length between the contacts [m].
    """

    diameter: float
    length: float

    def __post_init__(self) -> None:
        require_positive("diameter", self.diameter)
        require_positive("length", self.length)
        if self.diameter >= self.length:
            raise InputError(
                f"A {self} is no longer than it is thick. "
                "Check the units of the diameter and the length, and their order."
            )

    @property
    def radius(self) -> float:
        """The radius in metres."""
        return self.diameter / 2

    @property
    def perimeter(self) -> float:
        """The circumference in metres."""
        return math.pi * self.diameter

    def document(self) -> dict[str, float]:
        """The `sample` entry of model.json."""
        return {"diameter_m": self.diameter, "length_m": self.length}

    def __str__(self) -> str:
        return f"wire {pretty(self.diameter, 'm')} in diameter and {pretty(self.length, 'm')} long"


@dataclass(frozen=True)
class Ribbon:
    """A flat conductor of rectangular cross-section.

    Parameters
    ----------
    width, thickness : float
        The size of its cross-section [m].
    length : float
        The length between the contacts [m].
    """

    width: float
    thickness: float
    length: float

    def __post_init__(self) -> None:
        require_positive("width", self.width)
        require_positive("thickness", self.thickness)
        require_positive("length", self.length)

    @property
    def perimeter(self) -> float:
        """The perimeter of the cross-section in metres."""
        return 2 * (self.width + self.thickness)

    def document(self) -> dict[str, float]:
        """The `sample` entry of model.json."""
        return {"width_m": self.width, "thickness_m": self.thickness, "length_m": self.length}

    def __str__(self) -> str:
        return (
            f"ribbon {pretty(self.width, 'm')} wide, {pretty(self.thickness, 'm')} thick "
            f"and {pretty(self.length, 'm')} long"
        )


Sample = Wire | Ribbon


def require_sample(sample: object) -> None:
    """Refuse anything but a wire, a ribbon or None."""
    if not (sample is None or isinstance(sample, Sample)):
        raise InputError(
            f"The sample must be a Wire or a Ribbon, not {repr(sample)[:40]}. With sizes in "
            "metres, write Wire(diameter=20e-6, length=10e-3) or "
            "Ribbon(width=1e-3, thickness=20e-6, length=10e-3)."
        )


def sample_of(
    diameter: float | None = None,
    length: float | None = None,
    width: float | None = None,
    thickness: float | None = None,
) -> Sample | None:
    """The wire or ribbon of these sizes in metres, or None if none is given."""
    is_ribbon = width is not None or thickness is not None
    if diameter is not None and is_ribbon:
        raise InputError("Give --diameter for a wire or --width and --thickness for a ribbon.")
    if diameter is not None and length is not None:
        return Wire(diameter, length)
    if width is not None and thickness is not None and length is not None:
        return Ribbon(width, thickness, length)
    if diameter is None and length is None and not is_ribbon:
        return None
    needed = {"--width": width, "--thickness": thickness} if is_ribbon else {"--diameter": diameter}
    missing = [flag for flag, value in {**needed, "--length": length}.items() if value is None]
    raise InputError(f"The sample's size is not complete. Give {' and '.join(missing)} too.")
