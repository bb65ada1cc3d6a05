"""From a steel and a line to S-parameters. mu = mu' - i mu'' is relative."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.constants import C0, COPPER_CONDUCTIVITY, MU0
from cstbridge.core.parameters import Parameter, document, validate
from cstbridge.strip import parameters
from cstbridge.strip.model.geometry import Microstrip


@dataclass(frozen=True)
class Steel:
    """A steel whose relative permeability is μ = 1 + mu_s / (1 + i f/fa − (f/fr)²).

    Parameters
    ----------
    mu_s : float
        The static susceptibility, μ(0) − 1 [-].
    fa, fr : float
        The relaxation frequency and the resonance frequency [Hz].
    conductivity : float
        The DC conductivity [S/m].
    """

    mu_s: float
    fa: float
    fr: float
    conductivity: float

    PARAMETERS: ClassVar[tuple[Parameter, ...]] = parameters.OF_STEEL

    def __post_init__(self) -> None:
        validate(self)

    def permeability(self, frequency: Reals) -> Complexes:
        """The relative permeability at frequencies in Hz."""
        return 1 + self.mu_s / (1 + 1j * frequency / self.fa - (frequency / self.fr) ** 2)

    def zeta(self, frequency: Reals) -> Complexes:
        """The surface impedance in ohm per square."""
        return surface_impedance(frequency, self.permeability(frequency), self.conductivity)

    def skin_depth(self, frequency: Reals) -> Reals:
        """The depth in metres at which the field falls to 1/e. Its wave number is sigma zeta."""
        return np.asarray(1 / np.maximum(self.conductivity * self.zeta(frequency).real, 1e-30))

    def document(self) -> dict[str, float]:
        """The parameters under their JSON keys."""
        return document(self)


@dataclass(frozen=True)
class Line:
    """A uniform copper line. `Line.of` makes one from a `Microstrip`.

    Parameters
    ----------
    impedance : float
        Characteristic impedance [ohm].
    delay : float
        The delay from end to end [s].
    loss_tangent : float
        The line's loss tangent [-].
    """

    impedance: float
    delay: float
    loss_tangent: float = 0.0

    PARAMETERS: ClassVar[tuple[Parameter, ...]] = parameters.OF_LINE

    @classmethod
    def of(
        cls,
        strip: Microstrip,
        permittivity: float = parameters.PERMITTIVITY.default,
        loss_tangent: float = parameters.LOSS_TANGENT.default,
        impedance: float | None = None,
        delay: float | None = None,
    ) -> "Line":
        """The line on a substrate of this `permittivity`, unless `impedance` or `delay` is given.

        One of the two gives the other, through the inductance of the cross-section.
        """
        parameters.PERMITTIVITY.require(permittivity)
        inductance = strip.air_inductance * strip.length
        if delay is None and impedance is not None:
            parameters.LINE_IMPEDANCE.require(impedance)
            delay = inductance / impedance
        elif delay is None:
            delay = strip.length * math.sqrt(1 + strip.filling * (permittivity - 1)) / C0
        parameters.LINE_DELAY.require(delay)
        line = cls(inductance / delay if impedance is None else impedance, delay, loss_tangent)
        validate(line)  # Only here: a fitted line may lie outside the limits.
        return line

    def immittances(
        self, frequency: Reals, added: complex | Complexes = 0.0
    ) -> tuple[Complexes, Complexes]:
        """The total series impedance in ohms, with `added`, and shunt admittance in siemens."""
        phase = 2 * np.pi * frequency * self.delay
        shunt = phase * (1j + self.loss_tangent) / self.impedance
        return 1j * phase * self.impedance + added, shunt

    def document(self) -> dict[str, float]:
        """The parameters under their JSON keys."""
        return document(self)


class Connectors(NamedTuple):
    """The delays that the connectors add.

    They differ if the connectors do, or if the calibration's thru had a delay of its own.

    Parameters
    ----------
    s11, s21 : float
        The delay in each S-parameter [s].
    """

    s11: float = 0.0
    s21: float = 0.0


Connectors.PARAMETERS = parameters.OF_CONNECTORS  # type: ignore[attr-defined]


def surface_impedance(
    frequency: Reals, permeability: complex | Complexes, conductivity: float
) -> Complexes:
    """ζ = √(iωμ0μ/σ) of a conductor much thicker than its skin depth.

    Parameters
    ----------
    frequency : ndarray
        [Hz].
    permeability : complex or ndarray
        μ′ − iμ″, relative [-].
    conductivity : float
        σ [S/m].

    Returns
    -------
    ndarray
        [Ω per square].

    References
    ----------
    Tokpanov, Fermilab PARTI report (2011), whose (1 + j)√(ωμμ0/2σ) is the same if μ stays complex
    under the root.
    """
    return np.asarray(np.sqrt(2j * np.pi * frequency * MU0 * permeability / conductivity))


def to_permeability(frequency: Reals, zeta: Complexes, conductivity: float) -> Complexes:
    """μ = σζ²/(iωμ0), the inverse of `surface_impedance`. No branch has to be chosen.

    Parameters
    ----------
    frequency : ndarray
        [Hz].
    zeta : ndarray
        The surface impedance [Ω per square].
    conductivity : float
        σ [S/m].

    Returns
    -------
    ndarray
        μ′ − iμ″, relative [-].
    """
    return np.asarray(conductivity * zeta**2 / (2j * np.pi * frequency * MU0))


def copper_zeta(frequency: Reals) -> Complexes:
    """The surface impedance that the steel takes the place of."""
    return surface_impedance(frequency, 1.0, COPPER_CONDUCTIVITY)


def propagation(series: Complexes, shunt: Complexes) -> tuple[Complexes, Complexes]:
    """The characteristic impedance √(Z/Y) and the electrical length θ = √(−ZY) of a line.

    Parameters
    ----------
    series : ndarray
        Z of the whole length [Ω].
    shunt : ndarray
        Y of the whole length [S].

    Returns
    -------
    impedance, theta : ndarray
        [Ω] and [rad]. A wave changes by exp(−iθ) along the line.
    """
    root_series, root_shunt = np.sqrt(-1j * series), np.sqrt(-1j * shunt)
    return root_series / root_shunt, root_series * root_shunt


def scattering(
    frequency: Reals, line: Line, added: complex | Complexes = 0.0, z0: float = 50.0
) -> tuple[Complexes, Complexes]:
    """S11 = (1 − κ²)(χ² − 1)/D and S21 = 4κχ/D of a uniform line.

    D = (1 + κ)² − χ²(1 − κ)², where κ is the line's impedance over z0 and χ = exp(−iθ).

    Parameters
    ----------
    frequency : ndarray
        [Hz].
    line : Line
        With a copper strip.
    added : complex or ndarray
        The strip's series impedance beyond copper's, over its whole length [Ω].
    z0 : float
        The ports' impedance [Ω].

    Returns
    -------
    s11, s21 : ndarray
        [-].

    References
    ----------
    Tokpanov, Fermilab PARTI report (2011). Its Eqs. 15 and 16 print κ as ρ/R, which must be ρ/Z0.
    """
    impedance, theta = propagation(*line.immittances(frequency, added))
    kappa, chi = impedance / z0, np.exp(-1j * theta)
    denominator = (1 + kappa) ** 2 - chi**2 * (1 - kappa) ** 2
    return (1 - kappa**2) * (chi**2 - 1) / denominator, 4 * kappa * chi / denominator
