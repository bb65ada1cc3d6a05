"""Sets of wires for the tests and the benchmark, and the power that a sample radiates."""

import numpy as np
from numpy.polynomial.legendre import leggauss

from cstbridge import TABLE_1
from cstbridge.composite.model.filling import scattered_wires
from cstbridge.composite.model.geometry import Cell, Host, Slab, Wires, wavenumber
from cstbridge.composite.model.solver import Solver

DIAMETER, LENGTH, RESONANCE = 19.1e-6, 10e-3, 8.3e9
HOST = Host(3.0)


def in_mm(*rows, **names):
    return Wires(np.reshape(rows, (-1, 2, 3)) * 1e-3, DIAMETER, **names)


def strewn(count, density=3, z=(0, 1), *, tilt=0, lengths=(10, 10), gap=0, stretch=1, slab=None):
    """Wires and their space, with `density` wires per (10 mm)² and the other sizes in mm.

    `z` holds the centres, `tilt` is the largest sine of the angle to the xy plane, and `gap` is
    the least distance between two axes.
    """
    rng, side = np.random.default_rng(count), LENGTH * np.sqrt(count / density)
    angle, rise = rng.uniform(0, np.pi, count), rng.uniform(-tilt, tilt, count)
    level = np.sqrt(1 - rise**2)
    arms = np.column_stack([level * np.cos(angle), level * np.sin(angle), rise])
    arms *= rng.uniform(*lengths, (count, 1)) * 1e-3 / 2
    size = (side * stretch, side / stretch)
    space = Cell(slab, size) if slab else HOST
    box = np.array([[0, 0, z[0] * 1e-3], [*size, z[1] * 1e-3]])
    wires = scattered_wires(rng, arms, box, max(gap * 1e-3, DIAMETER), space)
    return Wires(wires.ends, DIAMETER), space


def kinds(count):
    """Each kind of composite that the fast path must hold, with the frequency of its resonance."""
    air, metal, thick = Slab(2e-3, 3.0), Slab(2e-3, 3.0, metal=True), Slab(16e-3, 3.0)
    few = count // 2
    return {
        "mat": (*strewn(count), RESONANCE),
        "tilted wires": (*strewn(count, z=(0, 3), tilt=0.5), RESONANCE),
        "thick cloud": (*strewn(count, 8, z=(0, 25), tilt=1), RESONANCE),
        "unequal lengths": (*strewn(count, lengths=(3, 16)), RESONANCE),
        "narrow strip": (*strewn(count, stretch=6), RESONANCE),
        "cell in air": (*strewn(few, z=(0.5, 1.5), slab=air), 9e9),
        "cell near a face": (*strewn(few, z=(0.01, 0.2), slab=air), 10.5e9),
        "cell from face to metal": (*strewn(few, z=(0.01, 1.99), slab=metal), 9e9),
        "cell of a thin film": (*strewn(few, z=(0.02, 0.18), slab=Slab(2e-4, 3.0)), 10.5e9),
        "cell of tilted wires": (*strewn(few, z=(5, 11), tilt=0.99, slab=thick), RESONANCE),
    }


def solve(wires, space, frequency, zeta=None, **options):
    zeta = TABLE_1(frequency) if zeta is None else zeta
    return Solver(wires, space, frequency, frequency, **options).solve(frequency, zeta)


def radiated(wires, host, solution):
    """The scattering cross-section in m², from the far field over a sphere."""
    k = wavenumber(host, solution.frequency).real
    nodes = solution.coefficients.shape[2] // 2 + 16
    theta = (np.arange(nodes) + 0.5) * np.pi / nodes
    flow = solution.current((1 + np.cos(theta)) / 2)[0] * np.sin(theta) * np.pi / nodes
    moments = (flow[..., None] * (wires.halves * wires.tangents.T).T[:, None]).reshape(-1, 3)
    points = wires.points(np.cos(theta)).reshape(-1, 3) - wires.centres.mean(axis=0)
    count = int(k * np.linalg.norm(points, axis=1).max()) + 10
    phi, total = np.arange(2 * count) * np.pi / count, 0
    for cosine, weight in zip(*leggauss(count), strict=True):
        sine = np.sqrt(1 - cosine**2)
        out = np.column_stack([sine * np.cos(phi), sine * np.sin(phi), cosine + 0 * phi])
        pattern = np.cross(out, np.exp(1j * k * out @ points.T) @ moments)
        total += weight * np.pi / count * np.sum(abs(pattern) ** 2)
    return total * (2e-7 * np.pi * solution.frequency) ** 2


def imbalance(wires, space, solution):
    """The power that is not accounted for, over the extinction or over the incident power."""
    if isinstance(space, Cell):
        return abs(solution.absorbed[0] - solution.heat[0])
    return abs(
        (solution.absorption[0] + radiated(wires, space, solution)) / solution.extinction[0] - 1
    )
