"""The ferrite's permeability tensor and permittivity, in the exp(+i omega t) convention.

With the bias along y, mu_xx = mu_zz = mu and mu_xz = -i kappa = -mu_zx.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.constants import FREE_ELECTRON, MU0
from cstbridge.core.errors import InputError
from cstbridge.core.parameters import Parameter, document, validate
from cstbridge.core.units import pretty
from cstbridge.ferrite import parameters
from cstbridge.ferrite.model.cell import FerriteCell
from cstbridge.ferrite.parameters import require_permittivity
from cstbridge.physics.polder import polder

CORNER_EXPONENT = 0.5
"""The corner band is where the exponent of the field at a corner lies below this."""


def debye(frequency: Reals, strength: Any, time: Any) -> Complexes:
    """Δε/(1 + iωτ), which a Debye relaxation adds to the relative permittivity.

    Parameters
    ----------
    frequency : ndarray
        [Hz].
    strength : array_like
        Δε [-].
    time : array_like
        τ [s].
    """
    return np.asarray(strength / (1 + 2j * np.pi * frequency * time))


@dataclass(frozen=True)
class Ferrite:
    """A biased ferrite. The default is that of Lezaca, Queffelec and Chevalier (2011).

    Parameters
    ----------
    magnetisation : float
        The saturation magnetisation Ms [A/m].
    field : float
        The internal static field [A/m]. A negative one reverses the bias.
    linewidth : float
        The full linewidth [A/m].
    damping : float
        Gilbert damping, which adds a width that grows with frequency [-].
    m : float
        M/Ms, from -1 to 1 [-]. A negative one reverses the bias.
    eps : complex
        Relative permittivity, with Im < 0 for loss [-].
    debye_strength : float
        The permittivity gains debye_strength / (1 + iω debye_time) [-].
    debye_time : float
        The relaxation time [s].
    gyromagnetic : float
        The gyromagnetic ratio γ/2π [Hz/T].
    model : {"polder", "green-sandy"}
        "polder" scales κ by m. "green-sandy" is lossless, takes no field and is valid only above
        fm.
    """

    magnetisation: float = 0.182 / MU0
    field: float = parameters.FIELD.default
    linewidth: float = parameters.LINEWIDTH.default
    damping: float = 0.0
    m: float = 1.0
    eps: complex = parameters.EPS.default
    debye_strength: float = 0.0
    debye_time: float = 0.0
    gyromagnetic: float = FREE_ELECTRON
    model: Literal["polder", "green-sandy"] = "polder"

    PARAMETERS: ClassVar[tuple[Parameter, ...]] = parameters.OF_FERRITE

    def __post_init__(self) -> None:
        validate(self)
        if self.debye_strength and not self.debye_time:
            raise InputError("A Debye relaxation needs both --debye-strength and --debye-time.")
        require_permittivity("--eps plus --debye-strength", self.eps + self.debye_strength)
        if self.model not in ("polder", "green-sandy"):
            raise InputError(f"--model must be polder or green-sandy, not {self.model!r}.")

    @property
    def fm(self) -> float:
        """The magnetisation as a frequency, gamma mu0 Ms, in Hz."""
        return self.gyromagnetic * MU0 * self.magnetisation

    @property
    def f0(self) -> float:
        """The resonance, gamma mu0 |H|, in Hz."""
        return self.gyromagnetic * MU0 * abs(self.field)

    @property
    def df(self) -> float:
        """The full linewidth at the resonance, in Hz."""
        return float(self.width_at(self.f0))

    @property
    def signed_m(self) -> float:
        """M/Ms along +y."""
        return -self.m if self.field < 0 else self.m

    def width_at(self, frequency: Any) -> Any:
        """The full linewidth in Hz."""
        return self.gyromagnetic * MU0 * self.linewidth + 2 * self.damping * frequency

    def tensor(self, frequency: Reals) -> tuple[Complexes, Complexes]:
        """mu and kappa at frequencies in Hz."""
        if self.model == "polder":
            resonance = self.f0 + 0.5j * self.width_at(frequency)
            return polder(frequency, self.fm, resonance, self.signed_m)
        if frequency.min() <= self.fm:
            raise InputError(
                f"The Green-Sandy model is valid only above fm = {pretty(self.fm, 'Hz')}. Start "
                "--band above that, or use --model polder."
            )
        ratio = self.fm / frequency + 0j
        unmagnetised = (1 + 2 * np.sqrt(1 - ratio**2)) / 3
        return unmagnetised + (1 - unmagnetised) * abs(self.m) ** 1.5, -self.signed_m * ratio

    def permittivity(self, frequency: Reals) -> Complexes:
        """The relative permittivity at frequencies in Hz."""
        return self.eps + debye(frequency, self.debye_strength, self.debye_time)

    def document(self) -> dict[str, Any]:
        """The `ferrite` entry in JSON."""
        entries = {
            "model": self.model,
            **document(self),
            "fm_hz": self.fm,
            "m": self.signed_m,
            "eps": complex(self.eps),
        }
        line = {
            parameters.FIELD.key: abs(self.field),
            parameters.LINEWIDTH.key: self.df / (self.gyromagnetic * MU0),
            parameters.DAMPING.key: self.damping,
            "f0_hz": self.f0,
            "df_hz": self.df,
        }
        if self.model == "polder":
            return entries | line
        return {key: value for key, value in entries.items() if key not in line}


def corner_exponent(cell: FerriteCell, mu: Complexes, kappa: Complexes) -> Reals:
    """Re λ of the strongest field r^λ at the ferrite's corners.

    Beside a dielectric, cos(πλ/2) = ½ √(((μ − 1)² − κ²)/((μ + 1)² − κ²)). At 0 the field's energy
    there is infinite, and no mesh converges.

    Parameters
    ----------
    cell : FerriteCell
        Its sizes [m] and permittivities.
    mu, kappa : ndarray
        The elements of the relative permeability tensor [-].
    """
    exponents = []
    if cell.left_width or cell.right_width:
        # The small loss keeps a lossless ferrite at the band's very edge from dividing by zero.
        cosine = np.sqrt(((mu - 1) ** 2 - kappa**2) / ((mu + 1) ** 2 - kappa**2 + 1e-30j)) / 2
        exponents.append(np.arccos(cosine).real)
    if not (cell.left_width and cell.right_width):
        # Where the ferrite meets a magnetic wall, tan(pi lambda / 2) = ±i (mu + 1) / kappa.
        turn = np.angle((kappa + mu + 1) * np.conj(kappa - mu - 1))
        exponents.append(np.abs(turn) / 2)
    return np.asarray(2 / math.pi * np.min(exponents, axis=0))
