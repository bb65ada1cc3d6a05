"""A smooth function of a wire's height or length, from its values at a few of them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebpts1
from scipy.interpolate import BSpline

from cstbridge.core.arrays import Complexes, Reals


@dataclass(frozen=True, eq=False)
class Interpolation:
    """f(value) = Σ weights[value, j] (solve @ f(points))[first[value] + j]."""

    points: Reals
    solve: Reals
    first: Reals
    weights: Reals

    def spread(self) -> Reals:
        """[value, spline]: the weights with all their zeros."""
        full = np.zeros((len(self.first), len(self.points)))
        np.put_along_axis(
            full, self.first[:, None] + np.arange(self.weights.shape[1]), self.weights, 1
        )
        return full

    def matrix(self, rows: Reals | slice = slice(None)) -> Reals:
        """[value, point]: the weights of f(points) themselves."""
        columns = self.first[rows, None] + np.arange(self.weights.shape[1])
        return np.asarray(np.einsum("vj,vjp->vp", self.weights[rows], self.solve[columns]))

    def __call__(self, known: Complexes, rows: Reals | slice = slice(None)) -> Complexes:
        """From f at the points, along the first axis, to f at these of the values."""
        return np.tensordot(self.matrix(rows), known, 1)


def spline_size(span: float, rate: float, tolerance: float, degree: int) -> tuple[int, int]:
    """The degree, up to this one, and the points that follow exp(i rate x) over a span."""
    for count in range(1, degree + 2):
        if 2 * (rate * span / 4) ** count / math.factorial(count) < tolerance:
            return count - 1, count
    step = 2 * math.pi / rate * (tolerance / 4) ** (1 / (degree + 1))
    return degree, degree + max(math.ceil(span / step), 2)


def interpolation(values: Reals, rate: float, tolerance: float, degree: int = 7) -> Interpolation:
    """A polynomial over a short span and a spline over a long one, or the values if few."""
    low, high = values.min(), values.max()
    degree, count = spline_size(high - low, rate, tolerance, degree)
    _, examples, which = np.unique(np.round((values - low) * rate, 9), True, True)
    if len(examples) <= count:
        return Interpolation(
            values[examples], np.eye(len(examples)), which, np.ones((len(which), 1))
        )

    knots = np.pad(np.linspace(low, high, count - degree + 1), degree, "edge")
    if count == degree + 1:
        points = low + (high - low) * (chebpts1(count) + 1) / 2
    else:
        points = np.convolve(knots[1:-1], np.ones(degree) / degree, "valid").clip(low, high)
    solve = np.linalg.inv(BSpline.design_matrix(points, knots, degree).toarray())
    design = BSpline.design_matrix(values, knots, degree)
    first = design.indices[:: degree + 1]
    return Interpolation(points, solve, first, design.data.reshape(-1, degree + 1))
