"""Ewald's split of G into a near part of width σ and a smooth far part.

The near part is the first two terms, n0 + k² n1, of Ewald's series in k². So it is geometry alone,
and a sweep shares it. The far part is all the rest of G, so the split itself loses nothing.
"""

import numpy as np
from scipy.special import erfc, erfcx

from cstbridge.composite.model.geometry import Cell
from cstbridge.composite.model.layers import Image, Waves
from cstbridge.composite.model.splines import Interpolation
from cstbridge.core.arrays import Complexes, Reals

_ROOT_PI = float(np.sqrt(np.pi))


def near_kernels(distance: Reals, width: float) -> tuple[Reals, Reals]:
    """4π n0 and 4π n1."""
    x = distance / width
    tail = erfc(x)
    return tail / distance, (width / _ROOT_PI * np.exp(-x * x) - distance * tail) / 2


def far_kernel(distance: Reals, width: float, k: complex) -> Complexes:
    """G without its near part, in an endless host."""
    distance = np.maximum(distance, 1e-5 * width)
    kernel: Complexes = np.exp(-1j * k * distance) / distance
    inside = distance < 5 * width
    static, second = near_kernels(distance[inside], width)
    kernel[inside] -= static + k**2 * second
    return np.asarray(kernel / (4 * np.pi))


def _near_spectra(g: Reals, height: Reals, width: float) -> Reals:
    """The transforms of n0 and n1 over a plane at this height above the source."""
    # Both are even and smooth in g, and their formulas are 0/0 at g = 0.
    g = np.maximum(g, 2e-3 / width)
    x, y = height / width, g * width / 2
    bell = np.exp(-(x**2) - y**2)
    falling, rising = np.exp(-g * height) * erfc(x - y), bell * erfcx(x + y)
    static = (falling - rising) / (4 * g)
    second = 4 * static + height * (falling + rising) - 2 * width / _ROOT_PI * bell
    return np.array([static, second / (8 * g**2)])


class SlabSpectrum:
    """The far part of a cell's kernels, faces included, for these |g| and between these levels."""

    def __init__(
        self, cell: Cell, g: Reals, levels: Interpolation, width: float, images: list[Image]
    ) -> None:
        self._cell, self._g, self._levels = cell, g, levels
        z = levels.points
        self._near = {
            key: np.zeros((2, len(g), len(z), len(z)), complex) for key in ("qq", "tt", "zz")
        }
        for image in images:
            heights = abs(z[:, None] - image.sign * z - image.offset)
            inside = heights < 5 * width
            spectra = _near_spectra(g[:, None], heights[inside], width)
            weights = (image.charge, image.current, image.current * image.sign)
            for near, weight in zip(self._near.values(), weights, strict=True):
                near[:, :, inside] += weight * spectra

    def kernels(self, frequency: float, guided_apart: bool = False) -> dict[str, Complexes]:
        """[g, level, level] with the keys of `Waves.reflected`, for the levels' own weights."""
        waves, z = Waves(self._cell.slab, frequency, self._g), self._levels.points
        kernels = waves.reflected(z, guided_apart)
        gamma, k2 = waves.gamma[:, None, None], waves.k**2
        direct = np.exp(-gamma * abs(z[:, None] - z)) / (2 * gamma)
        for key, (static, second) in self._near.items():
            kernels[key] += (1 if key == "qq" else -k2) * (direct - static - k2 * second)
        # No wire has a net charge, and at low frequency this constant would swamp the digits.
        kernels["qq"][self._g == 0] -= 1 / (2 * gamma[self._g == 0])
        solve = self._levels.solve
        kernels = {key: solve @ each @ solve.T / self._cell.area for key, each in kernels.items()}
        return {**kernels, "zq": kernels["qz"].mT}
