"""Nodes and weights for the integrals over the wavenumber, in x = k w/2.

They hold the Bessel functions and depend on nothing else, so that one table serves every field,
frequency and line. Far out, each product of Bessel functions fades into its part that does not
oscillate, which a few wide panels integrate.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from cstbridge.core.arrays import Complexes, Reals

_GAUSS_POINTS = 8
_NEAR_START, _LINEAR_START, _FAR_END = 1e-5, 2.0, 1e10
_PANEL_WIDTH, _NEAR_RATIO, _FAR_RATIO = 3.0, 2.0, 2.5
_FADE_LENGTH = 60.0


@dataclass(frozen=True)
class Resolution:
    """`orders` Chebyshev currents (0 for the given current); each panel cut in `density` parts."""

    orders: int
    density: int = 1

    @property
    def nodes(self) -> int:
        """For each sign of k."""
        return (len(_panel_edges(self.orders)) - 1) * self.density * _GAUSS_POINTS

    def halved(self) -> "Resolution":
        """Half the orders, on half the nodes where there are any to spare."""
        return Resolution(self.orders // 2, max(self.density // 2, 1))

    @property
    def table_size(self) -> int:
        """The number of weights."""
        return self.nodes * max(self.orders * (self.orders + 1) // 2, 1)


@dataclass(frozen=True, eq=False)
class Quadrature:
    """`even[node, pair]` and `odd[node, pair]` weigh Jm Jn for even and odd m + n.

    `place[m, n]` is the pair's column in the two tables laid side by side. A weight is the sum over
    the terms of `factors[term, m, node] * factors[term, n, node]`.
    """

    x: Reals
    even: Reals
    odd: Reals
    place: Reals
    factors: Complexes


def _linear_end(orders: int) -> float:
    return max(60, 4 * orders) + _FADE_LENGTH / 2


def _panel_edges(orders: int) -> Reals:
    def geometric(start: float, end: float, ratio: float) -> Reals:
        return np.geomspace(start, end, math.ceil(math.log(end / start, ratio)) + 1)

    end = _linear_end(orders)
    linear = np.linspace(_LINEAR_START, end, math.ceil((end - _LINEAR_START) / _PANEL_WIDTH) + 1)
    # The phase of Jm Jn's slow part is (m² - n²)/2x, which still turns where the far panels start.
    middle = geometric(end, 8 * end, 1 + min(1.0, 24 / max(orders, 1)))
    near = geometric(_NEAR_START, _LINEAR_START, _NEAR_RATIO)
    far = geometric(middle[-1], _FAR_END, _FAR_RATIO)
    return np.concatenate([[0], near[:-1], linear[:-1], middle[:-1], far])


def _nodes(resolution: Resolution) -> tuple[Reals, Reals]:
    coarse = _panel_edges(resolution.orders)
    steps = np.arange((len(coarse) - 1) * resolution.density + 1) / resolution.density
    edges = np.interp(steps, np.arange(len(coarse)), coarse)
    points, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + points)).ravel(), (half * weights).ravel()


def _faded(x: Reals, orders: int) -> Reals:
    """A smooth step from 0 to 1 over the last stretch of the linear panels."""
    along = (x - _linear_end(orders)) / _FADE_LENGTH + 0.5
    return np.where(np.abs(along) < 0.5, (1 + special.erf(9 * along)) / 2, along > 0)


def _hankel(x: Reals, orders: int) -> Complexes:
    """Jn + i Yn by node and order. Yn is left out where x < orders: the fade starts later."""
    table = np.zeros((len(x), orders), complex)
    split = np.searchsorted(x, orders)
    table[:split] = special.jv(np.arange(orders), x[:split, None])
    far = x[split:]
    # Upward recurrence is stable for x > n, and much quicker than jv and yv.
    this, following = (
        special.j0(far) + 1j * special.y0(far),
        special.j1(far) + 1j * special.y1(far),
    )
    for order in range(orders):
        table[split:, order] = this
        this, following = following, 2 * (order + 1) / far * following - this
    return table


@lru_cache(maxsize=2)
def quadrature(resolution: Resolution) -> Quadrature:
    """The table for one resolution. The last are kept, since a fit asks again and again."""
    x, weight = _nodes(resolution)
    slow = _faded(x, resolution.orders) / 2
    if not resolution.orders:
        given = (1 - slow) * special.j0(x) * np.sin(x) - slow * special.y0(x) * np.cos(x)
        even = (weight * given / x)[:, None]
        factors = np.sqrt(even.T[None] + 0j)
        return Quadrature(x, even, np.zeros((len(x), 0)), np.zeros((1, 1), int), factors)

    hankel = _hankel(x, resolution.orders)
    first = hankel.real.T * np.sqrt(weight * (1 - slow))
    second = hankel.imag.T * np.sqrt(weight * slow)
    m, n = np.triu_indices(resolution.orders)
    by_parity = np.argsort((m + n) % 2, kind="stable")
    m, n = m[by_parity], n[by_parity]
    table = np.empty((len(m), len(x)))
    for start in range(0, len(m), 64):
        rows = slice(start, start + 64)
        table[rows] = first[m[rows]] * first[n[rows]] + second[m[rows]] * second[n[rows]]
    place = np.empty((resolution.orders, resolution.orders), int)
    place[m, n] = place[n, m] = np.arange(len(m))
    evens = np.count_nonzero((m + n) % 2 == 0)
    return Quadrature(
        x, table[:evens].T, table[evens:].T, place, np.array([first, second], complex)
    )
