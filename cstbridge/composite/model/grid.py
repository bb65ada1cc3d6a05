"""The far part by FFT: spread the charges and currents on a grid, convolve, and read the field.

Along x and y the grid has cubic B-splines. Across a slab or a thin sample it has a few levels, all
coupled with each other. A thick sample has splines and the FFT along z too.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce

import numpy as np
from scipy import fft
from scipy.sparse import csr_array

from cstbridge.composite.model.basis import Product, batches, rule
from cstbridge.composite.model.ewald import SlabSpectrum, far_kernel
from cstbridge.composite.model.geometry import Cell, Host, Wires, wavenumber
from cstbridge.composite.model.plan import FEW_LEVELS, Plan, padded
from cstbridge.composite.model.splines import Interpolation, interpolation
from cstbridge.core.arrays import Complexes, Reals

Spectra = list[Complexes]


def _splines(x: Reals, count: int) -> tuple[Reals, Reals]:
    """The four grid points around each x, which is in steps, and their weights."""
    below = np.floor(x)
    t = (x - below)[:, None]
    weights = np.hstack(
        [(1 - t) ** 3, 4 - 3 * t**2 * (2 - t), 4 - 3 * (1 - t) ** 2 * (1 + t), t**3]
    )
    return (below.astype(int)[:, None] + np.arange(-1, 3)) % count, weights / 6


def _sharpening(sizes: Sequence[int]) -> Reals:
    """What undoes the splines' smoothing of source and field, with the least error from aliases.

    It is Hockney and Eastwood's influence function, from zero to Nyquist's frequency on each axis.
    """
    factors = []
    for size in sizes:
        power = np.sinc(np.arange(size // 2 + 1) / size + np.arange(-3, 4)[:, None]) ** 8
        factors.append(power[3] / power.sum(axis=0) ** 2)
    return np.asarray(reduce(np.multiply.outer, factors))


def _unfolded(kernel: Complexes, sizes: Sequence[int]) -> Complexes:
    """An even kernel over all the FFT's frequencies, as [level, level, frequency]."""
    kernel = kernel.astype(np.complex64)
    for axis, size in enumerate(sizes, 2):
        kernel = kernel.take(np.minimum(np.arange(size), size - np.arange(size)), axis)
    return kernel.reshape(*kernel.shape[:2], -1)


class _Grid:
    """The wires' nodes on a grid of the plan's shape, which the FFT pads to `sizes`.

    A few levels are columns of one sparse product, which is quicker than a row for each.
    """

    def __init__(
        self, wires: Wires, plan: Plan, places: Reals, levels: Interpolation, sizes: Sequence[int]
    ) -> None:
        self._shape, self._sizes, self._levels = plan.shape, sizes, len(levels.points)
        _, current, charge = rule(plan.far_nodes, plan.terms)
        self._weights = np.vstack([charge, current]).astype(np.complex64)
        self._kinds = "qtt" if wires.is_level else "qttz"
        arms = (wires.halves * wires.tangents.T)[: len(self._kinds) - 1]
        self._arms = np.repeat(arms, plan.far_nodes, axis=1).astype(np.complex64)

        if self._levels <= FEW_LEVELS:
            self._columns = levels.spread().T.astype(np.complex64, order="C")
            index, weights = (
                np.zeros((len(places), 1), np.int32),
                np.ones((len(places), 1), np.float32),
            )
        else:
            self._columns = np.ones((1, len(places)), np.complex64)
            index = (levels.first[:, None] + np.arange(levels.weights.shape[1])).astype(np.int32)
            weights = levels.weights.astype(np.float32)
        for x, count in zip(places.T, plan.shape, strict=True):
            points, shares = _splines(x, count)
            index = (index[..., None] * count + points.astype(np.int32)[:, None]).reshape(
                len(x), -1
            )
            weights = (weights[..., None] * shares.astype(np.float32)[:, None]).reshape(len(x), -1)
        starts = np.arange(len(index) + 1, dtype=np.int32) * index.shape[1]
        shape = (len(index), self._levels // len(self._columns) * math.prod(plan.shape))
        self._read = csr_array((weights.ravel(), index.ravel(), starts), shape=shape)
        self._spread = self._read.T.tocsr()

    def _product(self, convolve: Callable[[Spectra], Spectra], x: Complexes) -> Complexes:
        kinds, nodes = self._kinds, len(self._weights) // 2
        x = x.reshape(-1, self._weights.shape[1])
        charge, current = ((x @ each.T).ravel() for each in np.split(self._weights, 2))
        sources = np.vstack([charge, current * self._arms])[:, None] * self._columns
        grid = _times(self._spread, sources.reshape(-1, len(charge))).reshape(len(kinds), -1)

        spectra = convolve([self._forward(each) for each in grid])
        fields = np.array([self._backward(each) for each in spectra])
        read = _times(self._read, fields.reshape(-1, self._read.shape[1])).reshape(sources.shape)
        read = np.sum(read * self._columns, axis=1)
        tested = [
            read[0].reshape(-1, nodes),
            np.sum(read[1:] * self._arms, axis=0).reshape(-1, nodes),
        ]
        return np.asarray(np.hstack(tested) @ self._weights).ravel()

    def _convolved(self, kernels: dict[str, Complexes], spectra: Spectra) -> Spectra:
        """The spectrum of each kind of field, from those of the sources."""
        fields, sources = [], list(zip(self._kinds, spectra, strict=True))
        for kind, own in sources:
            # The currents along x and y share a kernel, and neither drives any other field.
            driving = [(kind, own)] if kind == "t" else sources
            fields.append(
                _mixed([(kernels[kind + s], x) for s, x in driving if kind + s in kernels])
            )
        return fields

    def _forward(self, values: Complexes) -> Complexes:
        """An axis at a time, so that the padding's zeros are not transformed."""
        values = values.reshape(self._levels, *self._shape)
        for axis, size in enumerate(self._sizes, 1):
            values = fft.fft(values, size, axis, overwrite_x=True)
        return values.reshape(self._levels, -1)

    def _backward(self, values: Complexes) -> Complexes:
        values = values.reshape(self._levels, *self._sizes)
        for axis, count in reversed(list(enumerate(self._shape, 1))):
            kept = (slice(None),) * axis + (slice(count),)
            values = fft.ifft(values, axis=axis, overwrite_x=True)[kept]
        return values.ravel()


def _times(matrix: csr_array, rows: Complexes) -> Complexes:
    """The real matrix times each of these complex rows."""
    product = matrix @ np.ascontiguousarray(rows.T).view(rows.real.dtype)
    return np.ascontiguousarray(product.view(rows.dtype).T)


def _mixed(parts: list[tuple[Complexes, Complexes]]) -> Complexes:
    """The field at each level, from kernels and the spectra of their sources at all levels."""
    field = np.zeros_like(parts[0][1])
    for some in batches(field.shape[1], len(field), 30_000):
        for kernel, spectrum in parts:
            for level, source in enumerate(spectrum):
                field[:, some] += kernel[:, level, some] * source[some]
    return field


class SampleGrid(_Grid):
    """In an endless host. The grid lies along the plan's axes, and is padded to twice its size."""

    def __init__(self, wires: Wires, host: Host, plan: Plan) -> None:
        wires = Wires(wires.ends @ plan.axes, wires.diameter)
        points = wires.points(rule(plan.far_nodes, plan.terms).along).reshape(-1, 3)
        axes = len(plan.shape)
        self._heights = interpolation(points[:, 2] * (axes == 2), *plan.level_rule)
        self._host, self._plan = host, plan
        places = (points - points.min(axis=0))[:, :axes] / plan.step + 1
        super().__init__(wires, plan, places, self._heights, padded(plan.shape))

    def at(self, frequency: float) -> Product:
        """The product with the far part of the matrix."""
        k, z, solve = wavenumber(self._host, frequency), self._heights.points, self._heights.solve
        squares = [(self._plan.step * np.arange(size // 2 + 1)) ** 2 for size in self._sizes]
        across, sharpening = reduce(np.add.outer, squares), _sharpening(self._sizes)
        heights, which = np.unique(abs(z[:, None] - z), return_inverse=True)
        kernels = (far_kernel(np.sqrt(across + h**2), self._plan.width, k) for h in heights)
        spectra = np.array([fft.dctn(each, 1) * sharpening for each in kernels])
        weights = np.einsum(
            "ai,bj,ijh->abh", solve, solve, np.eye(len(heights))[which.reshape(len(z), -1)]
        )
        charge = _unfolded(np.tensordot(weights, spectra, 1), self._sizes)
        current = np.complex64(-(k**2)) * charge
        return partial(
            self._product, partial(self._convolved, {"qq": charge, "tt": current, "zz": current})
        )


class CellGrid(_Grid):
    """In a periodic cell, where the FFT's frequencies are the cell's own orders."""

    def __init__(self, wires: Wires, cell: Cell, plan: Plan) -> None:
        points = wires.points(rule(plan.far_nodes, plan.terms).along).reshape(-1, 3)
        levels = interpolation(points[:, 2], *plan.level_rule)
        x, y = (
            2 * np.pi * fft.fftfreq(n, side / n)
            for side, n in zip(cell.size, plan.shape, strict=True)
        )
        self._g = np.reshape(np.meshgrid(x, y, indexing="ij"), (2, -1))
        g = np.hypot.outer(x[: len(x) // 2 + 1], y[: len(y) // 2 + 1]).ravel()
        self._spectrum = SlabSpectrum(cell, g, levels, plan.width, plan.images)
        super().__init__(wires, plan, points[:, :2] / cell.size * plan.shape, levels, plan.shape)

    def at(self, frequency: float) -> Product:
        """The product with the far part of the matrix."""
        scale = _sharpening(self._sizes) * math.prod(self._sizes)
        kernels = {
            key: _unfolded(
                np.moveaxis(each, 0, 2).reshape(*each.shape[1:], *scale.shape) * scale, self._sizes
            )
            for key, each in self._spectrum.kernels(frequency, guided_apart=True).items()
            if set(key) <= {*self._kinds, "n"}
        }
        guided = np.flatnonzero(kernels["nn"].any(axis=(0, 1)))
        across, (gx, gy) = kernels.pop("nn")[..., guided], self._g[:, guided]
        normal = np.array([-gy, gx]) / np.hypot(gx, gy)

        def convolve(spectra: Spectra) -> Spectra:
            fields = self._convolved(kernels, spectra)
            current = normal[0] * spectra[1][:, guided] + normal[1] * spectra[2][:, guided]
            for field, share in zip(fields[1:3], normal, strict=True):
                field[:, guided] += share * np.einsum("lmg,mg->lg", across, current)
            return fields

        return partial(self._product, convolve)
