"""The line, the film that lies on it, and the film's magnetism."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.constants import FREE_ELECTRON, MU0
from cstbridge.core.errors import InputError
from cstbridge.core.parameters import Parameter, document, validate
from cstbridge.core.units import pretty
from cstbridge.film import parameters


@dataclass(frozen=True)
class Stripline:
    """The microstrip under a film.

    Parameters
    ----------
    width : float
        The strip's width [m].
    substrate : float, optional
        The substrate's height, from the ground to the strip [m]; by default twice the width.
    spacer : float
        The gap from the top of the strip to the film [m].
    thickness : float
        The thickness of the strip's metal [m].
    impedance : float
        The characteristic impedance of the empty line [ohm].
    """

    width: float
    substrate: float | None = None
    spacer: float = 0.0
    thickness: float = 0.0
    impedance: float = 50.0

    PARAMETERS: ClassVar[tuple[Parameter, ...]] = parameters.OF_LINE

    def __post_init__(self) -> None:
        validate(self)

    @property
    def height(self) -> float:
        """The strip's height above the ground, in metres."""
        return 2 * self.width if self.substrate is None else self.substrate

    def document(self) -> dict[str, float]:
        """The `line` entry in JSON."""
        return {**document(self), parameters.SUBSTRATE.key: self.height}

    def __str__(self) -> str:
        thick = f" and {pretty(self.thickness, 'm')} thick" if self.thickness else ""
        assumed = " (assumed: twice the width)" if self.substrate is None else ""
        return (
            f"{pretty(self.impedance, 'ohm')}, strip {pretty(self.width, 'm')} wide{thick}, "
            f"substrate {pretty(self.height, 'm')}{assumed}, spacer {pretty(self.spacer, 'm')}"
        )


@dataclass(frozen=True)
class Film:
    """A film's size and conductivity.

    Parameters
    ----------
    thickness : float
        The film's thickness [m].
    length : float
        Its length along the strip [m].
    conductivity : float
        Its conductivity [S/m], or 0 for an insulator.
    """

    thickness: float
    length: float
    conductivity: float = 0.0

    PARAMETERS: ClassVar[tuple[Parameter, ...]] = parameters.OF_FILM

    def __post_init__(self) -> None:
        validate(self)

    def document(self) -> dict[str, float]:
        """The `film` entry in JSON."""
        return document(self)

    def __str__(self) -> str:
        conducts = pretty(self.conductivity, "S/m") if self.conductivity else "insulating"
        return f"{pretty(self.thickness, 'm')} thick, {pretty(self.length, 'm')} long, {conducts}"


@dataclass(frozen=True)
class FilmMagnetism:
    """A film that is saturated in its plane, along the strip.

    Parameters
    ----------
    magnetisation : float
        The saturation magnetisation Ms [A/m].
    damping : float
        The Gilbert damping α [-].
    gyromagnetic : float
        The gyromagnetic ratio γ/2π [Hz/T].
    inhomogeneous : float
        The inhomogeneous broadening ΔH0: the half linewidth at zero frequency [A/m].
    anisotropy : float
        An anisotropy field that adds to the applied field [A/m].
    """

    magnetisation: float
    damping: float
    gyromagnetic: float = FREE_ELECTRON
    inhomogeneous: float = 0.0
    anisotropy: float = 0.0

    PARAMETERS: ClassVar[tuple[Parameter, ...]] = parameters.OF_MAGNETISM

    def __post_init__(self) -> None:
        validate(self, limits=False)  # A fit's values may be unphysical.

    def larmor_field(self, frequency: ArrayLike) -> Reals:
        """h = ω/(γ μ0) in A/m, for a frequency in Hz."""
        return np.asarray(np.asarray(frequency, float) / (self.gyromagnetic * MU0))

    def half_width(self, frequency: ArrayLike) -> Reals:
        """The half linewidth α h + ΔH0 in A/m."""
        return self.damping * self.larmor_field(frequency) + self.inhomogeneous

    def resonance_field(self, frequency: ArrayLike) -> Reals:
        """The applied field in A/m at which H (H + Ms) = h²."""
        h, half = self.larmor_field(frequency), self.magnetisation / 2
        return np.asarray(h**2 / (np.hypot(half, h) + half) - self.anisotropy)

    def resonance_frequency(self, field: ArrayLike) -> Reals:
        """The Kittel frequency in Hz, for an applied field in A/m of either sign."""
        inside = np.maximum(np.abs(field) + self.anisotropy, 0)
        return np.asarray(self.gyromagnetic * MU0 * np.sqrt(inside * (inside + self.magnetisation)))

    def slope(self, frequency: ArrayLike) -> Reals:
        """df/dH along the resonance in Hz/(A/m), which turns a width in field into one in Hz."""
        h = self.larmor_field(frequency)
        return np.asarray(self.gyromagnetic * MU0 * np.hypot(self.magnetisation / 2, h) / h)

    def reduced_fields(self, frequency: Reals, field: Reals) -> tuple[Complexes, Reals]:
        """(H + i(α h + ΔH0))/Ms and h/Ms, which alone determine the permeability."""
        lossy = np.abs(field) + self.anisotropy + 1j * self.half_width(frequency)
        return lossy / self.magnetisation, self.larmor_field(frequency) / self.magnetisation

    def require_physical(self) -> None:
        """Refuse what cannot be simulated. A fit's apparent values need not pass."""
        validate(self)
        if self.damping < 1e-9 and not self.inhomogeneous:
            raise InputError("Without damping the resonance is infinite. Give --damping above 0.")

    def document(self) -> dict[str, float]:
        """The five parameters under their JSON keys."""
        return document(self)
