"""CST's template of first- and second-order poles."""

from __future__ import annotations

import cmath
import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.core.arrays import Complexes


def _ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else math.inf


@dataclass(frozen=True)
class FirstOrder:
    """The term beta0 / (alpha0 + s), with s = iω.

    Parameters
    ----------
    alpha0 : float
        The negative of the pole [rad/s].
    beta0 : float
        The residue [the model's unit times rad/s].
    """

    alpha0: float
    beta0: float

    @classmethod
    def from_gain(cls, pole_frequency: float, gain: float) -> FirstOrder:
        """The term with this pole frequency in Hz and this value at DC."""
        alpha0 = 2 * math.pi * pole_frequency
        return cls(alpha0, gain * alpha0)

    @property
    def pole_frequency(self) -> float:
        """The pole frequency f_p in Hz."""
        return self.alpha0 / (2 * math.pi)

    @property
    def gain(self) -> float:
        """The gain g, which is the term's value at DC."""
        return _ratio(self.beta0, self.alpha0)

    def at(self, s: Complexes) -> Complexes:
        """The term at the complex frequency s, in rad/s."""
        return self.beta0 / (self.alpha0 + s)


@dataclass(frozen=True)
class SecondOrder:
    """The term (gamma0 + s gamma1) / (delta0 + s delta1 + s²), with s = iω.

    Parameters
    ----------
    delta0 : float
        The square of the resonance's angular frequency [(rad/s)²].
    delta1 : float
        The resonance's full width [rad/s].
    gamma0 : float
        The numerator's constant [the model's unit times (rad/s)²].
    gamma1 : float
        The numerator's coefficient of s [the model's unit times rad/s].
    """

    delta0: float
    delta1: float
    gamma0: float
    gamma1: float

    @classmethod
    def from_gain(
        cls, pole_frequency: float, quality: float, zero_frequency: float, gain: float
    ) -> SecondOrder:
        """The term with these pole and zero frequencies in Hz, this Q and this value at DC."""
        omega = 2 * math.pi * pole_frequency
        gamma0 = gain * omega**2
        return cls(omega**2, omega / quality, gamma0, gamma0 / (2 * math.pi * zero_frequency))

    @property
    def pole_frequency(self) -> float:
        """The pole frequency f_p in Hz."""
        return math.sqrt(abs(self.delta0)) / (2 * math.pi)

    @property
    def quality(self) -> float:
        """The quality factor Q."""
        return _ratio(math.sqrt(abs(self.delta0)), self.delta1)

    @property
    def zero_frequency(self) -> float:
        """The zero's frequency f_z in Hz. It is negative for a zero in the right half plane."""
        return _ratio(self.gamma0, 2 * math.pi * self.gamma1)

    @property
    def gain(self) -> float:
        """The gain g, which is the term's value at DC."""
        return _ratio(self.gamma0, self.delta0)

    @property
    def poles(self) -> tuple[complex, complex]:
        """The two roots of the denominator, in rad/s."""
        half = self.delta1 / 2
        root = cmath.sqrt(half**2 - self.delta0)
        if root.imag:
            return root - half, -root - half
        # The smaller real root would cancel, so it comes from their product.
        larger = -half - math.copysign(root.real, half)
        return larger, self.delta0 / larger if larger else 0.0

    def at(self, s: Complexes) -> Complexes:
        """The term at the complex frequency s, in rad/s."""
        return (self.gamma0 + s * self.gamma1) / (self.delta0 + s * (self.delta1 + s))


@dataclass(frozen=True)
class PoleModel:
    """zeta(s) = zeta_inf + s inductance + the sum of the terms, with s = iω in rad/s.

    Call it with frequencies in Hz. It has the unit of the values that it was fitted to: ohm per
    square for a surface impedance, and ohm for a lumped component.

    Parameters
    ----------
    zeta_inf : float
        The constant term [ohm per square, or ohm].
    inductance : float
        The coefficient of s [H per square, or H].
    first_order : tuple of FirstOrder
        A term for each real pole.
    second_order : tuple of SecondOrder
        A term for each pair of poles.
    """

    zeta_inf: float = 0.0
    inductance: float = 0.0
    first_order: tuple[FirstOrder, ...] = ()
    second_order: tuple[SecondOrder, ...] = ()

    def __call__(self, frequency: ArrayLike) -> Complexes:
        s = 2j * np.pi * np.asarray(frequency, dtype=float)
        total: Complexes = self.zeta_inf + s * self.inductance
        for term in self.terms:
            total = total + term.at(s)
        return total

    @property
    def terms(self) -> tuple[FirstOrder | SecondOrder, ...]:
        """The first-order terms, then the second-order ones."""
        return (*self.first_order, *self.second_order)

    @property
    def order(self) -> int:
        """The number of poles: a second-order term counts twice."""
        return len(self.first_order) + 2 * len(self.second_order)

    @property
    def poles(self) -> Complexes:
        """Every pole in rad/s, with both of each pair."""
        pairs = [term.poles for term in self.second_order]
        return np.concatenate([[-term.alpha0 for term in self.first_order], *pairs], dtype=complex)

    @property
    def residues(self) -> Complexes:
        """The residue of each of `poles`: the terms add up to the sum of residue / (s - pole)."""
        pairs = self.poles[len(self.first_order) :].reshape(-1, 2)
        of_pairs = [
            (term.gamma0 + term.gamma1 * pair) / (pair - pair[::-1])
            for term, pair in zip(self.second_order, pairs, strict=True)
        ]
        return np.concatenate([[term.beta0 for term in self.first_order], *of_pairs], dtype=complex)

    def scaled(self, factor: float) -> PoleModel:
        """The model times a number, as from zeta to the Z of a sample."""
        return PoleModel(
            self.zeta_inf * factor,
            self.inductance * factor,
            tuple(FirstOrder(term.alpha0, term.beta0 * factor) for term in self.first_order),
            tuple(
                SecondOrder(term.delta0, term.delta1, term.gamma0 * factor, term.gamma1 * factor)
                for term in self.second_order
            ),
        )

    def document(self) -> dict[str, Any]:
        """The `model` entry of model.json."""
        return asdict(self)
