"""Frequencies at which an order of the cell is a guided or grazing wave of the bare slab.

Without loss that order's kernel is infinite there. The wires' currents pass such a point smoothly,
but their equations lose digits near it, and a large cell has hundreds of them in a sweep.
"""

import numpy as np

from cstbridge.composite.model.dense import reciprocal_axes
from cstbridge.composite.model.geometry import Cell, Wires, wavenumber
from cstbridge.composite.model.layers import Waves

_MOST_IN_SINGLE_PRECISION = 50.0
_MOST = 1e4
# A host like air guides nothing. Its peaks are grazing waves, which the grid holds less well.
_MOST_IN_AIR = 1e2
_SHIFTS = 1e-6 * np.array([0, 1, -1, 3, -3, 10, -10, 30, -30])


def _peak(wires: Wires, cell: Cell, frequency: float) -> float:
    """The strongest order's coupling of the wires, over a wire's own static term."""
    k = wavenumber(cell, frequency)
    largest = 1.01 * max(abs(k), abs(k / cell.permittivity**0.5))
    g = np.unique(np.hypot.outer(*reciprocal_axes(cell, largest)))
    waves = Waves(cell.slab, frequency, g)
    heights = np.linspace(wires.ends[..., 2].min(), wires.ends[..., 2].max(), 4)
    faces = {key: each.diagonal(0, 1, 2).T for key, each in waves.reflected(heights).items()}
    direct = 1 / (2 * waves.gamma)
    kernels = [faces["tt"] - k**2 * direct, g**2 * (faces["qq"] + direct)]
    if not wires.is_level:
        kernels.append(faces["zz"] - k**2 * direct)
    return float(np.abs(kernels).max() * np.sum(wires.halves**3) / cell.area)


def beside_poles(wires: Wires, cell: Cell, frequency: float) -> tuple[float, bool]:
    """The frequency to solve at, within 3 in 10⁵ of this one, and if it needs double precision."""
    peaks, most = {}, _MOST_IN_AIR if abs(cell.permittivity - 1) < 0.01 else _MOST
    for shifted in map(float, frequency * (1 + _SHIFTS)):
        peaks[shifted] = _peak(wires, cell, shifted)
        if peaks[shifted] < most:
            break
    best = min(peaks, key=peaks.__getitem__)
    return best, peaks[best] > _MOST_IN_SINGLE_PRECISION
