"""Finite volumes across the radius, and their equations in the form that the kernel takes."""

import math
from typing import NamedTuple

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.wire.model.linear import surface_tensor
from cstbridge.wire.model.properties import WireProperties


def core_radius(wire: WireProperties, field: float) -> float:
    """How far from the axis exchange holds a tilted magnetisation along the wire, in m."""
    stiffness = wire.anisotropy + abs(field)
    reach = math.sqrt(wire.exchange_field / stiffness) if stiffness else wire.radius
    return min(max(reach, 1e-4 * wire.radius), wire.radius)


def cell_faces(wire: WireProperties, frequency: float, field: float, cells: int) -> Reals:
    """The radii between the cells in m, from 0 to the wire's radius.

    The cells grow geometrically with the depth beyond the small-signal skin depth. Under a tilted
    easy axis they shrink again towards the core. Doubling `cells` halves each of them.

    Parameters
    ----------
    wire : WireProperties
        Its size and material, in SI.
    frequency : float
        [Hz].
    field : float
        The axial field [A/m].
    cells : int
        Their number.
    """
    radius = wire.radius
    zeta = surface_tensor(wire, frequency, field).zeta[0]
    skin = min(1 / (wire.conductivity * abs(zeta) * radius), 0.05)
    core = core_radius(wire, field) / radius

    def cells_below(x: Reals) -> Reals:
        towards_axis = 0.0 if wire.is_axial else 0.3 * np.log1p(x / core)
        return np.asarray(x + towards_axis - np.log1p(-x / (1 + skin)))

    wanted = np.linspace(0, 1, cells + 1) * cells_below(np.ones(1))
    x, step = np.full(cells + 1, 0.5), 0.5
    for _ in range(50):
        step /= 2
        x = np.where(cells_below(x) > wanted, x - step, x + step)
    x[0], x[-1] = 0.0, 1.0
    return np.asarray(radius * x)


class Coefficients(NamedTuple):
    """The discrete equations, as the kernel takes them.

    Arrays have a row for the axis, one for each cell, and one for the surface:
    - `spin`: the exchange field for a unit difference to the cell below and above, and of 1/r²
    - `eddy`: for Hphi and Hz, the weights (below, own, above) of the Laplacian over μ0σ
    - `joule`: the heat at the face above, for a unit step in r Hphi and in Hz
    - `thermal`: the heat capacity, the conductance to the row above, and the Gilbert heat
    - `flux`: the circular flux through the cell, for a unit Hphi + Mphi
    """

    radii: Reals
    spin: Reals
    eddy: Reals
    joule: Reals
    thermal: Reals
    flux: Reals
    magnetisation: float
    anisotropy: float
    easy_phi: float
    easy_z: float
    field: float
    inertia: float
    friction: float
    surface_field: float
    voltage: float
    axis_voltage: float
    period: float
    longest_step: float
    shortest_step: float
    tolerance: float
