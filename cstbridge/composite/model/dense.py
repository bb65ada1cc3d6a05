"""The smooth part of the matrix in full: wire by wire in a host, and order by order in a cell."""

import numpy as np
from scipy.spatial.distance import cdist

from cstbridge.composite.model.basis import batches, rule
from cstbridge.composite.model.ewald import SlabSpectrum
from cstbridge.composite.model.geometry import Cell, Host, Wires, wavenumber
from cstbridge.composite.model.plan import Plan
from cstbridge.composite.model.splines import interpolation
from cstbridge.core.arrays import Complexes, Reals


def _green(distance: Reals, k: complex, dtype: type) -> Reals:
    """The real and imaginary parts of G."""
    turns = distance * (k.real / (2 * np.pi))
    phase = (turns - np.rint(turns)).astype(dtype) * (-2 * np.pi)
    short: Reals = distance.astype(dtype)
    size = (np.exp(k.imag * short) if k.imag else 1) / (4 * np.pi * short)
    return np.array([np.cos(phase) * size, np.sin(phase) * size])


class DenseSample:
    """G between the nodes of every two wires."""

    def __init__(self, wires: Wires, host: Host, plan: Plan) -> None:
        self._wires, self._host, self._rule = wires, host, rule(plan.nodes, plan.terms)

    def at(self, frequency: float) -> Complexes:
        """The matrix, without the wires' own blocks."""
        wires, (along, current, charge) = self._wires, self._rule
        k, (nodes, terms), count = wavenumber(self._host, frequency), charge.shape, len(wires)
        points, arms = wires.points(along), wires.halves[:, None] * wires.tangents
        matrix = np.empty((count, terms, count, terms), complex)
        # Single precision is much quicker, but would lose the faint radiation of a short wire.
        dtype = np.float32 if abs(k) * wires.halves.min() > 0.2 else np.float64
        weights = np.array([charge, current], dtype)
        for rows in batches(count, count * nodes**2, 100_000):
            rest, size = slice(rows.start, None), rows.stop - rows.start
            apart = cdist(points[rows].reshape(-1, 3), points[rest].reshape(-1, 3))
            parts = _green(np.maximum(apart, wires.radius), k, dtype).reshape(2, 1, size, nodes, -1)
            tested = (weights.mT[:, None] @ parts).reshape(2, 2, -1, nodes) @ weights
            of_charge, of_current = (tested[0] + 1j * tested[1]).reshape(2, size, terms, -1, terms)
            blocks = of_charge - (k**2 * arms[rows] @ arms[rest].T)[:, None, :, None] * of_current
            blocks[np.arange(size), :, np.arange(size)] = 0
            matrix[rows, :, rest], matrix[rest, :, rows] = blocks, blocks.transpose(2, 3, 0, 1)
        return matrix.reshape(count * terms, -1)


def reciprocal_axes(cell: Cell, largest: float) -> list[Reals]:
    """The g along x and along y, up to this size."""
    steps = [2 * np.pi / side for side in cell.size]
    return [step * np.arange(-(largest // step), largest // step + 1) for step in steps]


class DenseCell:
    """The far part as a sum over the cell's orders. Each g stands for −g too."""

    def __init__(self, wires: Wires, cell: Cell, plan: Plan) -> None:
        self._wires, self._rule = wires, rule(plan.nodes, plan.terms)
        self._points = wires.points(self._rule.along)
        x, y = np.meshgrid(*reciprocal_axes(cell, plan.largest_g))
        kept = (np.hypot(x, y) <= plan.largest_g) & ((x > 0) | ((x == 0) & (y >= 0)))
        self._g = np.column_stack([x[kept], y[kept]])
        sizes, self._size_of = np.unique(np.hypot(*self._g.T), return_inverse=True)
        levels = interpolation(self._points[..., 2].ravel(), *plan.level_rule)
        self._spectrum = SlabSpectrum(cell, sizes, levels, plan.width, plan.images)
        self._shares = levels.spread().reshape(len(wires), plan.nodes, -1)

    def _sources(self, g: Reals) -> dict[str, Reals]:
        """Each term's share of each cosine and sine wave, as [g, part, level, unknown]."""
        wires, (_, current, charge) = self._wires, self._rule
        phase = g @ self._points[..., :2].mT
        waves = np.stack([np.cos(phase), np.sin(phase)], axis=2).reshape(len(wires), 2 * len(g), -1)

        def tested(weights: Reals) -> Reals:
            each = self._shares[..., None] * weights[:, None]
            found: Reals = waves @ each.reshape(len(wires), len(weights), -1)
            return found.reshape(len(wires), len(g), 2, -1, weights.shape[1]).transpose(
                1, 2, 3, 0, 4
            )

        flow, arms = tested(current), (wires.halves * wires.tangents.T)[..., None]
        sources = {"q": tested(charge), "t": np.hstack([flow * arms[0], flow * arms[1]])}
        if not wires.is_level:
            sources["z"] = flow * arms[2]
        return {key: each.reshape(*each.shape[:3], -1) for key, each in sources.items()}

    def at(self, frequency: float) -> Complexes:
        """The matrix, with the far part of the wires' own blocks."""
        kernels = self._spectrum.kernels(frequency)
        size = len(self._wires) * self._rule.charge.shape[1]
        parts = np.zeros((2, size, size))
        for rows in batches(len(self._g), size * self._shares.shape[2], 400_000):
            sources = self._sources(self._g[rows])
            twice = np.where(self._g[rows].any(axis=1), 2, 1)[:, None, None]
            for field, tests in sources.items():
                joined = {
                    s: twice * kernels[field + s][self._size_of[rows]]
                    for s in sources
                    if field + s in kernels
                }
                for total, part in zip(parts, (np.real, np.imag), strict=True):
                    fields = sum(
                        part(each).copy()[:, None] @ sources[s] for s, each in joined.items()
                    )
                    total += tests.reshape(-1, size).T @ np.reshape(fields, (-1, size))
        return np.asarray(parts[0] + 1j * parts[1])
