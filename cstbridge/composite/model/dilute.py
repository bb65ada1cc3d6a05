"""The dilute rule: every wire answers the wave as if it were alone.

eps = eps_host (1 + n alpha w), after Makhnovskiy and Panina, with n wires in a cubic metre.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.constants import EPS0
from cstbridge.core.samples import Wire
from cstbridge.dipole.galerkin import gauss_rule
from cstbridge.dipole.problem import Dipole
from cstbridge.dipole.solver import Response, solve_dipole

_SHARES = {"aligned": (1, 0, 0), "planar": (0.5, 0.5, 0), "random": (1, 1, 1)}
ORIENTATIONS = tuple(_SHARES)


@dataclass(frozen=True, eq=False)
class Dilute:
    """`permittivity[point, axis]`, and the response of one wire that is lit `broadside`.

    `scattered` is the share of the wires' loss that they radiate, and that is no heat in them.
    """

    permittivity: Complexes
    scattered: Reals
    broadside: Response


def number_density(wire: Wire, fraction: float) -> float:
    """Wires in a cubic metre, if their metal fills this fraction of it."""
    return fraction / (math.pi * wire.radius**2 * wire.length)


def solve_dilute(
    dipole: Dipole, fraction: float, orientation: str, frequency: Reals, zeta: Complexes
) -> Dilute:
    """At each pair of `frequency` in Hz and `zeta` in ohm per square."""
    broadside = solve_dipole(dipole, frequency, zeta)
    if orientation == "random":
        alpha, scattering, extinction = _mean_over_directions(dipole, frequency, zeta)
    else:
        alpha = broadside.polarisability
        scattering, extinction = broadside.scattering, broadside.extinction
    susceptibility = number_density(dipole.wire, fraction) * np.outer(alpha, _SHARES[orientation])
    scattered = scattering.real / np.where(extinction != 0, extinction.real, 1)
    return Dilute(dipole.permittivity * (1 + susceptibility), scattered, broadside)


def _mean_over_directions(dipole: Dipole, frequency: Reals, zeta: Complexes) -> Complexes:
    """The forward polarisability, the scattering and the extinction, as three rows.

    A third of the broadside value would ignore the phase along a tilted wire.
    """
    half, wavelengths = dipole.wire.length / 2, dipole.wavelengths(frequency.max())
    angles, nodes = 4 + math.ceil(3 * wavelengths), 48 + math.ceil(8 * wavelengths)
    theta = (np.arange(nodes) + 0.5) * np.pi / nodes
    x, dx = half * np.cos(theta), half * np.sin(theta) * np.pi / nodes
    k = dipole.wavenumber(1.0) * frequency
    admittivity = 2j * np.pi * frequency * EPS0 * dipole.permittivity
    mean = np.zeros((3, len(frequency)), complex)
    for cosine, weight in zip(*(each[angles:] for each in gauss_rule(2 * angles)), strict=True):
        lit = solve_dipole(replace(dipole, angle=math.acos(cosine)), frequency, zeta, half + x)
        moment = (lit.current * np.exp(1j * np.outer(k, x * cosine))) @ dx
        alpha = math.sqrt(1 - cosine**2) * moment / (admittivity * dipole.amplitude)
        # On average, half of the wave's power has its E in the plane of incidence.
        mean += weight / 2 * np.array([alpha, lit.scattering, lit.extinction])
    return mean
