"""The wave that lights the wires, and what their currents send out."""

import cmath
from typing import Any

import numpy as np

from cstbridge.composite.model.basis import batches, rule
from cstbridge.composite.model.dense import reciprocal_axes
from cstbridge.composite.model.geometry import Cell, Host, Space, Wires, wavenumber
from cstbridge.composite.model.layers import TM, Waves, bare_slab, incident
from cstbridge.composite.model.splines import interpolation
from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.constants import C0, ETA0, MU0


def _tested(wires: Wires, space: Space, frequency: float, terms: int) -> Complexes:
    """∫ E_x I_n ds of the incident wave, as [wire, term]."""
    along, current, _ = rule(terms + 4, terms)
    z = wires.points(along)[..., 2]
    if isinstance(space, Cell):
        field = incident(space.slab, frequency, z)
    else:
        field = np.exp(-1j * wavenumber(space, frequency) * z)
    return np.asarray(wires.halves[:, None] * field @ current)


def voltages(wires: Wires, space: Space, frequency: float, terms: int) -> Complexes:
    """What the incident wave drives each term with, as [wire, term]."""
    return np.asarray(wires.tangents[:, :1] * _tested(wires, space, frequency, terms))


def cross_sections(
    wires: Wires, host: Host, frequency: float, currents: Complexes, taken: Reals, heat: Reals
) -> dict[str, Any]:
    """A sample's results, from its coefficients [zeta, wire, term] and twice its powers in W."""
    intensity = cmath.sqrt(host.permittivity).real / ETA0
    # The wave that goes back has the phases of the one that came.
    moments = np.sum(currents * _tested(wires, host, frequency, currents.shape[2]), axis=2)
    back = 2 * np.pi * frequency * MU0 * moments @ wires.tangents[:, :2]
    return {
        "extinction": taken / intensity,
        "absorption": heat / intensity,
        "backscatter": np.sum(abs(back) ** 2, axis=1) / (4 * np.pi),
    }


def power_shares(waves: Waves, frequency: float, fields: Complexes, heat: Reals) -> dict[str, Any]:
    """A slab's results, from the wires' fields [zeta, face, polarisation, g] and the heat's share.

    The order g = 0 must have the direction x, so that its TM wave is the incident one's.
    """
    straight = np.flatnonzero(waves.g == 0)[0]
    mean = fields[:, :, TM, straight] + bare_slab(waves.slab, frequency)
    powers = waves.power(fields)
    powers[:, :, TM, straight] = 0
    scattered = powers.sum(axis=(1, 2, 3))
    return {
        "reflection": mean[:, 0],
        "transmission": mean[:, 1],
        "scattered": scattered,
        "absorbed": 1 - np.sum(abs(mean) ** 2, axis=1) - scattered,
        "heat": heat,
    }


def slab_waves(
    wires: Wires, cell: Cell, frequency: float, currents: Complexes, heat: Reals
) -> dict[str, Any]:
    """A cell's results, from its coefficients [zeta, wire, term] and twice its heat in W."""
    k0, terms = 2 * np.pi * frequency / C0, currents.shape[2]
    gx, gy = reciprocal_axes(cell, k0)
    g = np.stack(np.meshgrid(gx, gy, indexing="ij"), axis=-1).reshape(-1, 2)
    waves = Waves(cell.slab, frequency, np.hypot(*g.T))
    along, weights, _ = rule(terms + 4, terms)
    points = wires.points(along).reshape(-1, 3)
    levels = interpolation(points[:, 2], max(abs(waves.k), k0), 1e-7)
    shares, arms = levels.matrix(), np.repeat(wires.halves[:, None] * wires.tangents, len(along), 0)
    axes = 2 if wires.is_level else 3

    spectra = np.zeros((len(currents), 3, len(levels.points), len(gx), len(gy)), complex)
    for rows in batches(len(points), axes * len(levels.points) * len(gx) + len(gy), 1_000_000):
        x, y = (
            np.exp(1j * np.outer(gx, points[rows, 0])),
            np.exp(1j * np.outer(points[rows, 1], gy)),
        )
        sources = arms[rows].T[:axes, None, None] * shares[rows].T[:, None] * x
        for spectrum, each in zip(spectra, currents, strict=True):
            flow = (each @ weights.T).reshape(-1, 1)[rows]
            spectrum[:axes] += np.tensordot(sources, flow * y, 1)

    # Orders in the corners of the rectangle do not travel, and `power` gives them none.
    direction = np.where(waves.g[:, None] > 0, g / np.maximum(waves.g, 1e-300)[:, None], [1, 0])
    spectra = spectra.reshape(*spectra.shape[:3], -1) / cell.area
    at_faces = np.einsum("zalg,gfl->zagf", spectra, waves.from_faces(levels.points))
    fields = np.array([waves.leaving(direction, each) for each in at_faces])
    return power_shares(waves, frequency, fields, heat * ETA0 / cell.area)
