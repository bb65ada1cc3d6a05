"""What one frequency gives. Every array has a first axis over the surface impedances."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.core.arrays import Complexes, Reals


@dataclass(frozen=True, eq=False)
class Solution:
    """The currents in A (peak) from end 1 to end 2, for an incident wave of 1 V/m.

    A wire's current is Σ `coefficients[zeta, wire, n − 1]` sin(nθ), where θ is 0 at end 2.
    `iterations` is 0 for a direct solve, and `residual` is relative to the incident field.
    """

    frequency: float
    iterations: Reals
    residual: Reals
    coefficients: Complexes
    centre_current: Complexes

    def current(self, positions: ArrayLike) -> Complexes:
        """[zeta, wire, position], at positions from 0 at end 1 to 1 at end 2."""
        return current_at(self.coefficients, positions)


def current_at(coefficients: Complexes, positions: ArrayLike) -> Complexes:
    """The current of these coefficients, whose last axis becomes the positions."""
    theta = np.arccos(2 * np.asarray(positions, float) - 1)
    return np.asarray(coefficients @ np.sin(np.outer(np.arange(coefficients.shape[-1]) + 1, theta)))


@dataclass(frozen=True, eq=False)
class SampleSolution(Solution):
    """With cross-sections in m². `absorption` is the heat in the wires."""

    extinction: Reals
    absorption: Reals
    backscatter: Reals


@dataclass(frozen=True, eq=False)
class SlabSolution(Solution):
    """With the mean E_x at each face, and shares of the incident power.

    `scattered` leaves in any other direction or polarisation, `absorbed` does not leave, and
    `heat` is the part of that which the wires take.
    """

    reflection: Complexes
    transmission: Complexes
    scattered: Reals
    absorbed: Reals
    heat: Reals
