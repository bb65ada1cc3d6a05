"""S11 and S21 of a uniform line, and its electrical length in closed form."""

from dataclasses import dataclass, replace

import numpy as np

from cstbridge.core.arrays import Complexes, Mask, Reals
from cstbridge.core.band import Band
from cstbridge.core.constants import C0
from cstbridge.core.errors import InputError
from cstbridge.core.units import pretty
from cstbridge.strip.model.forward import Connectors, propagation

FEWEST_ROWS = 8
_SHORT = 0.1  # In radians.
WIDEST_STEP = 0.4  # In turns. At half a turn the direction of a step is lost.


@dataclass(frozen=True, eq=False)
class Waves:
    """`s11` and `s21` in `z0` ohms at distinct, ascending, positive `frequency` in Hz."""

    frequency: Reals
    s11: Complexes
    s21: Complexes
    z0: float = 50.0
    name: str = "the line"

    def __len__(self) -> int:
        return len(self.frequency)

    @property
    def omega(self) -> Reals:
        """In rad/s."""
        return 2 * np.pi * self.frequency

    @property
    def band(self) -> Band:
        """From the first row to the last."""
        return Band(float(self.frequency[0]), float(self.frequency[-1]))

    def rows(self, keep: Mask | slice) -> "Waves":
        """Some of the rows."""
        return replace(self, frequency=self.frequency[keep], s11=self.s11[keep], s21=self.s21[keep])

    def thinned(self, most: int) -> "Waves":
        """Every nth row, so that at most `most` are left."""
        return self.rows(slice(None, None, -(-len(self) // most)))

    def without(self, connectors: Connectors) -> "Waves":
        """As seen at the ends of the line itself."""
        s11 = self.s11 * np.exp(1j * self.omega * connectors.s11)
        return replace(self, s11=s11, s21=self.s21 * np.exp(1j * self.omega * connectors.s21))


def impedance_ratio(waves: Waves) -> Complexes:
    """κ = √(((1 + S11)² − S21²)/((1 − S11)² − S21²)), the line's impedance over z0.

    It is all noise at the half-wave points.

    Parameters
    ----------
    waves : Waves
        S11 and S21 at the ends of the line, without connectors.
    """
    above, below = (1 + waves.s11) ** 2 - waves.s21**2, (1 - waves.s11) ** 2 - waves.s21**2
    squared = np.divide(above, below, out=np.ones_like(above), where=above * below != 0)
    return np.asarray(np.sqrt(squared))


def electrical_length(waves: Waves, near: Complexes, kappa: Complexes | None = None) -> Complexes:
    """θ = kl from exp(−iθ) = S21/(1 − S11 (κ − 1)/(κ + 1)). It has no half-wave spikes.

    Parameters
    ----------
    waves : Waves
        S11 and S21 at the ends of the line, without connectors.
    near : ndarray
        An estimate of θ. The branch that starts nearest to it is taken [rad].
    kappa : ndarray, optional
        In place of the measured `impedance_ratio`, if a better one is known [-].

    Returns
    -------
    ndarray
        [rad].
    """
    kappa = impedance_ratio(waves) if kappa is None else kappa
    chi = waves.s21 / (1 - waves.s11 * (kappa - 1) / (kappa + 1))
    beyond = np.unwrap(np.angle(chi * np.exp(1j * near.real)))
    return np.asarray(near.real - beyond + 1j * np.log(np.abs(chi)))


def length_noise(kappa: Complexes, theta: Complexes) -> Reals:
    """sd(theta) for independent complex noise of rms 1 on S11 and S21.

    This is |sin theta| sd(kappa)/|kappa| with the zero and the pole at each half-wave cancelled.

    Parameters
    ----------
    kappa : ndarray
        The line's impedance over z0 [-].
    theta : ndarray
        The electrical length [rad].
    """
    reflection, chi = (kappa - 1) / (kappa + 1), np.exp(-1j * theta)
    even, odd = np.abs(1 + reflection * chi) ** 4, np.abs(1 - reflection * chi) ** 4
    return np.asarray(np.sqrt((even + odd) / 2) / np.abs(chi * (1 - reflection**2)))


def series_impedance(waves: Waves, theta: Complexes, shunt: Complexes, short: Mask) -> Complexes:
    """The line's whole Z in ohms, from theta² = -Z Y with a known admittance Y.

    Where the line is `short`, theta² is a product of two noises, and Z comes from the chain
    matrix's B = Z sin(theta)/theta instead.

    Parameters
    ----------
    waves : Waves
        S11 and S21 at the ends of the line, without connectors.
    theta : ndarray
        The electrical length [rad].
    shunt : ndarray
        Y of the whole line [S].
    short : ndarray of bool
        Where the line is electrically short.
    """
    chain = waves.z0 * ((1 + waves.s11) ** 2 - waves.s21**2) / (2 * waves.s21)
    return np.asarray(np.where(short, chain / np.sinc(theta / np.pi), -(theta**2) / shunt))


def series_noise(series: Complexes, shunt: Complexes, z0: float, short: Mask) -> Reals:
    """The rms error in ohms of `series_impedance`, for noise of rms 1 on S11 and S21.

    Parameters
    ----------
    series : ndarray
        Z of the whole line [Ω].
    shunt : ndarray
        Y of the whole line [S].
    z0 : float
        The ports' impedance [Ω].
    short : ndarray of bool
        Where the line is electrically short.
    """
    theta = propagation(series, shunt)[1]
    sinc = np.sinc(theta / np.pi)
    voltage = np.cos(theta) + series * sinc / z0
    of_chain = z0 * np.hypot(np.abs(voltage), np.abs(voltage**2 + 1) / 2) / np.abs(sinc)
    of_theta = np.abs(2 * theta / shunt) * length_noise(implied_ratio(theta, shunt, z0), theta)
    return np.asarray(np.where(short, of_chain, of_theta))


def short_rows(series: Complexes, shunt: Complexes) -> Mask:
    """Where the reference line is electrically short."""
    return np.asarray(np.abs(series * shunt) < _SHORT**2)


def implied_ratio(theta: Complexes, shunt: Complexes, z0: float) -> Complexes:
    """The kappa that theta implies, which is smooth through the half-wave points."""
    kappa = 1j * theta / (shunt * z0)
    return np.asarray(np.where(kappa.real > 0, kappa, np.abs(kappa) + 1e-9))


def total_delay(waves: Waves, length: float) -> float:
    """The phase delay of S21 in s, with the connectors, or an error if it cannot be unwrapped.

    Too coarse a sweep looks like a fine one of a shorter line. Only the speed of light over
    `length` metres tells them apart.
    """
    omega, light = waves.omega, length / C0
    _require_fine_steps(waves, light)
    phase = -np.unwrap(np.angle(waves.s21))
    weight = np.abs(waves.s21)
    slope, at_dc = np.polyfit(omega / omega[-1], phase, 1, w=weight)
    if abs(slope) * omega[0] / omega[-1] > np.pi / 2:
        phase -= 2 * np.pi * np.round(at_dc / (2 * np.pi))
    delay = float(np.sum(weight * omega * phase) / np.sum(weight * omega**2))
    if delay < -0.9 * light:
        raise InputError(
            f"The phase of S21 in {waves.name} gives a negative delay, {pretty(delay, 's')}, as "
            "data in the exp(-i omega t) convention do. Give --conjugate, or leave it out if you "
            "gave it; it applies to every file. Otherwise the sweep is too coarse to unwrap (its "
            f"steps reach {pretty(np.diff(waves.frequency).max(), 'Hz')})."
        )
    if delay < 0.9 * light:
        raise InputError(
            f"The phase of S21 in {waves.name} gives a delay of {pretty(delay, 's')}, but light "
            f"needs {pretty(light, 's')} for {pretty(length, 'm')}. Either the sweep is too "
            f"coarse to unwrap (its steps reach {pretty(np.diff(waves.frequency).max(), 'Hz')}: "
            "measure more points), or the length is wrong, or the analyser has already removed "
            "the delay."
        )
    _require_fine_steps(waves, delay)
    return delay


def _require_fine_steps(waves: Waves, delay: float) -> None:
    steps = np.diff(waves.frequency)
    coarse = np.flatnonzero(steps * delay > WIDEST_STEP)
    if coarse.size:
        row = coarse[0]
        narrower = ", or stop there with --band" if row >= FEWEST_ROWS else ""
        raise InputError(
            f"The sweep in {waves.name} is too coarse to unwrap: from "
            f"{pretty(waves.frequency[row], 'Hz')} a step of {pretty(steps[row], 'Hz')} turns the "
            f"phase by {360 * steps[row] * delay:.0f} degrees or more. Check the line's length, "
            f"and measure with steps well below {pretty(WIDEST_STEP / delay, 'Hz', 2)}{narrower}."
        )
