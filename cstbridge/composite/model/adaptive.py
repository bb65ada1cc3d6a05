"""A sweep that solves some of its points, and interpolates the rest where that is verified.

Between two solved points the response is a rational function through the nearest solved ones. The
point in the middle is then solved as well. If the functions with and without it differ nowhere in
the interval by more than is allowed, the interval is done; otherwise each half is tried in the same
way.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from cstbridge.core.arrays import Complexes, Mask, Reals
from cstbridge.core.constants import MU0

ALWAYS_SOLVED = 17
"""A sweep of so few points is never interpolated."""

_FIRST_INTERVALS = 8
_NEAREST, _POLES = 15, 8
# Poles must earn their place, in units of the allowed error, or they would follow noise.
_RIDGE = 0.01
_HALF_WIDTHS = 8

MARGIN = 0.25
"""The share of a tolerance to allow. So much of a resonance shows at the nearest solved point."""

Solve = Callable[[Reals], tuple[Complexes, Reals]]
"""From the indices of points to their values[point, output] and the error allowed in each."""


@dataclass(frozen=True, eq=False)
class Swept:
    """The `values[point, output]`, and which points were `solved`."""

    values: Complexes
    solved: Mask


def safe_spacing(
    frequency: Reals, zeta: Callable[[Reals], Complexes], diameter: float, length: float
) -> Reals:
    """How far apart solved points may lie, in Hz, so that no resonance can hide between them.

    However a mode is coupled, its current flows through the wires' resistance. So its half width is
    at least R / (2 |dZ/df|), with Z per metre. `zeta` gives [frequency, condition].
    """
    here, step = zeta(frequency), 1e-6 * frequency[:, None]
    slope = np.abs(zeta(frequency + step[:, 0]) - here) / step
    # The external inductance of a metre is mu0 ln(2 l / a) / (2 pi), and Z = zeta / (pi d).
    external = np.pi * diameter * MU0 * np.log(4 * length / diameter)
    return np.asarray(_HALF_WIDTHS * np.min(np.maximum(here.real, 0) / (2 * (slope + external)), 1))


def sweep_adaptively(frequency: Reals, spacing: Reals, solve: Solve) -> Swept:
    """The response at each ascending `frequency`. A point whose `spacing` is 0 is always solved.

    Each round's points go to `solve` together, and depend on nothing but the earlier values.
    """
    nodes = _first_nodes(frequency, spacing)
    first, first_allowed = solve(nodes)
    values = np.zeros((len(frequency), first.shape[1]), complex)
    allowed, solved = np.ones(values.shape), np.zeros(len(frequency), bool)
    values[nodes], allowed[nodes], solved[nodes] = first, first_allowed, True

    def interpolated(low: int, high: int, nodes: Reals) -> Complexes:
        middle = int(np.searchsorted(nodes, (low + high) // 2))
        start = max(min(middle - _NEAREST // 2, len(nodes) - _NEAREST), 0)
        near = nodes[start : start + _NEAREST]
        scale = np.maximum(allowed[near].mean(axis=0), 1e-300)
        inside = _rational(frequency[near], values[near] / scale, frequency[low + 1 : high])
        return np.asarray(scale * inside)

    fresh, settled = list(pairwise(nodes)), list[tuple[int, int]]()
    while fresh := [(low, high) for low, high in fresh if high - low > 1]:
        middles = np.array([(low + high) // 2 for low, high in fresh])
        values[middles], allowed[middles] = solve(middles)
        solved[middles] = True
        # A settled interval is judged again, as new points nearby may show what it holds.
        nodes, intervals = np.flatnonzero(solved), [*settled, *fresh]
        fresh, settled = [], []
        for low, high in intervals:
            middle, inside = (low + high) // 2, slice(low + 1, high)
            if high - low == 2:
                continue
            without = interpolated(low, high, nodes[nodes != middle])
            through = interpolated(low, high, nodes)
            if np.all(np.abs(through - without) <= allowed[[low, middle, high]].min(axis=0)):
                values[inside] = np.where(solved[inside, None], values[inside], through)
                settled.append((low, high))
            else:
                fresh += [(low, middle), (middle, high)]
    return Swept(values, solved)


def _first_nodes(frequency: Reals, spacing: Reals) -> Reals:
    """The ends of the first intervals. Each is halved, so it may be twice the spacing wide."""
    count = len(frequency)
    if count <= ALWAYS_SOLVED:
        return np.arange(count)
    nodes, room = [0], np.inf
    for point in range(1, count - 1):
        room = min(room, 2 * spacing[point])
        is_long = (point - nodes[-1]) * _FIRST_INTERVALS >= count - 1
        if is_long or frequency[point + 1] - frequency[nodes[-1]] > room:
            nodes.append(point)
            room = np.inf
    return np.array([*nodes, count - 1])


def _rational(nodes: Reals, values: Complexes, wanted: Reals) -> Complexes:
    """A rational function through `values[node, output]`, with the same poles for all outputs.

    The denominator is the one that leaves the values nearest to polynomials. Those are fitted by
    least squares and what is left is interpolated linearly, which does not amplify noise.
    """
    x, at = ((2 * f - nodes[0] - nodes[-1]) / (nodes[-1] - nodes[0]) for f in (nodes, wanted))
    degree = max(len(x) - 4, 1)
    poles = min(_POLES, degree)
    basis, basis_at = chebvander(x, degree), chebvander(at, degree)
    to_series = np.linalg.pinv(basis)
    rest = np.eye(len(x)) - basis @ to_series
    terms = np.einsum("ij,jo,jk->iok", rest, values, basis[:, : poles + 1]).reshape(-1, poles + 1)
    rows = np.vstack([terms[:, 1:], _RIDGE * np.eye(poles)])
    series = np.append(1, np.linalg.lstsq(rows, np.append(-terms[:, 0], np.zeros(poles)))[0])
    numerator = values * (basis[:, : poles + 1] @ series)[:, None]
    linear = np.column_stack([np.interp(at, x, unit) for unit in np.eye(len(x))])
    through = basis_at @ to_series + linear @ rest
    return np.asarray(through @ numerator / (basis_at[:, : poles + 1] @ series)[:, None])
