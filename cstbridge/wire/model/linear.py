"""The small-signal surface impedance tensor of a wire in an axial field.

Angles run from the wire's axis z towards the circumference phi. The functions broadcast over
frequency and field; `axial_zeta` and `tilted_tensor` also over arrays in the wire's properties,
which lets a fit try many wires in one call.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.brief import Brief
from cstbridge.core.constants import MU0
from cstbridge.core.errors import InputError
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.core.units import pretty
from cstbridge.physics.surface import bessel_ratio
from cstbridge.wire.model.exchange import ratio_with_exchange
from cstbridge.wire.model.helical import SECTORS, surface_matrix
from cstbridge.wire.model.properties import WireProperties

_ROWS_AT_ONCE = 4096  # They stay in the processor's cache.
_NEGLIGIBLE_EXCHANGE = 1e-24  # J/m


@dataclass(frozen=True, eq=False)
class SurfaceTensor(Brief):
    """In ohm per square: ez = zeta hphi - off_diagonal hz, ephi = off_diagonal hphi - circular hz.

    `angle` is the magnetisation's, in rad. `permeability` is the relative one across the
    magnetisation, without exchange.
    """

    zeta: Complexes
    off_diagonal: Complexes
    circular: Complexes
    angle: Reals
    permeability: Complexes


def rest_angle(wire: WireProperties, field: ArrayLike) -> Reals:
    """The angle of least energy, -He cos(theta) - HK cos²(theta - psi)/2, in rad.

    It lies between the field and the nearer end of the easy axis, where the torque has one zero.

    Parameters
    ----------
    wire : WireProperties
        Its size and material, in SI.
    field : array_like
        The axial field He [A/m].
    """
    strength = np.abs(field)
    # The margin keeps 90 degrees at +90, however its digits were rounded.
    easy = wire.easy_axis - np.pi * np.ceil(wire.easy_axis / np.pi - 0.5 - 1e-12)
    reach = np.minimum(np.abs(easy), np.pi / 2)
    angle = step = reach / 2 + 0 * (strength + wire.anisotropy)
    for _ in range(52 if np.any(reach) else 0):
        torque = strength * np.sin(angle) + wire.anisotropy / 2 * np.sin(2 * (angle - reach))
        step = step / 2
        angle = np.where(torque >= 0, angle - step, angle + step)
    return np.asarray(np.copysign(angle, easy) + np.pi * np.less(field, 0))


def _precession_rates(
    wire: WireProperties, omega: Reals, field: Reals, angle: Reals
) -> tuple[Complexes, Complexes]:
    """How stiffly the magnetisation is held in the surface and out of it, in rad/s."""
    along, tilt, loss = field * np.cos(angle), angle - wire.easy_axis, 1j * wire.damping * omega
    in_surface = along + wire.anisotropy * np.cos(2 * tilt)
    radial = along + wire.anisotropy * np.cos(tilt) ** 2 + wire.magnetisation
    return wire.gamma * in_surface + loss, wire.gamma * radial + loss


def _permeability(wire: WireProperties, omega: Reals, field: Reals, angle: Reals) -> Complexes:
    """mu = 1 + γ Ms w2/(w1 w2 - ω²) across the magnetisation, without exchange."""
    w1, w2 = _precession_rates(wire, omega, field, angle)
    return np.asarray(1 + wire.gamma * wire.magnetisation * w2 / (w1 * w2 - omega**2))


def _eddy_number(wire: WireProperties, omega: Reals) -> Complexes:
    """q = iωμ0σa²."""
    return 1j * omega * MU0 * wire.conductivity * wire.radius**2


def axial_zeta(wire: WireProperties, frequency: Reals, field: Reals) -> Complexes:
    """ζ, with exchange, of a wire whose easy axis is its own axis.

    Without exchange it is k J0(ka)/(σ J1(ka)), with k² = −iωμ0μσ.

    Parameters
    ----------
    wire : WireProperties
        Its size and material, in SI.
    frequency : ndarray
        [Hz].
    field : array_like
        The axial field He [A/m].

    Returns
    -------
    ndarray
        [Ω per square].
    """
    omega, strength, angle = 2 * np.pi * frequency, np.abs(field), np.zeros(1)
    q = _eddy_number(wire, omega)
    if np.all(wire.exchange < _NEGLIGIBLE_EXCHANGE) or not np.all(wire.magnetisation):
        ratio = bessel_ratio(-q * _permeability(wire, omega, strength, angle))
    else:
        exchange = np.maximum(wire.exchange, _NEGLIGIBLE_EXCHANGE)
        rate = 2 * wire.gamma * exchange / (MU0 * wire.magnetisation * wire.radius**2)
        w1, w2 = _precession_rates(wire, omega, strength, angle)
        w_m = wire.gamma * wire.magnetisation
        ratio = ratio_with_exchange(q, w1 / rate, w2 / rate, omega / rate, w_m / rate)
    return ratio / (wire.conductivity * wire.radius)


def _axial_tensor(wire: WireProperties, frequency: Reals, field: Reals) -> SurfaceTensor:
    omega, zeta = 2 * np.pi * frequency, axial_zeta(wire, frequency, field)
    angle, q = np.pi * (field < 0), _eddy_number(wire, omega)
    # An axial alternating field lies along the magnetisation, and so meets no permeability.
    circular = q / bessel_ratio(-q) / (wire.conductivity * wire.radius)
    mu = _permeability(wire, omega, field, angle)
    return SurfaceTensor(zeta, np.zeros_like(zeta), circular, angle, mu)


def tilted_tensor(
    wire: WireProperties, frequency: Reals, field: Reals, sectors: int = SECTORS
) -> SurfaceTensor:
    """The surface impedance tensor for any easy axis, without exchange.

    Parameters
    ----------
    wire : WireProperties
        Its size and material, in SI.
    frequency : ndarray
        [Hz].
    field : array_like
        The axial field He [A/m].
    sectors : int
        The steps across the radius. Fewer are quicker and rougher.
    """
    omega, angle = 2 * np.pi * frequency, rest_angle(wire, field)
    mu = _permeability(wire, omega, field, angle)
    g11, g12, g22 = surface_matrix(_eddy_number(wire, omega), mu, angle, sectors)
    size = wire.conductivity * wire.radius
    return SurfaceTensor(g11 / size, -g12 / size, g22 / size, angle, mu)


def surface_tensor(
    wire: WireProperties, frequency: ArrayLike, field: ArrayLike, progress: Progress = no_progress
) -> SurfaceTensor:
    """The surface impedance tensor at each pair of frequency and axial field.

    Exchange is included if `wire.is_axial`; for a tilted easy axis it has no exact form. This is
    the small-signal limit of the equations in `kernel.run_cycle`, and is not in their paper.

    Parameters
    ----------
    wire : WireProperties
        Its size and material, in SI.
    frequency : ndarray
        [Hz].
    field : array_like
        The axial field He [A/m].
    progress : callable
        Told of the points done and their total.
    """
    hertz, fields = np.broadcast_arrays(np.atleast_1d(frequency), np.asarray(field, float))
    solve = _axial_tensor if wire.is_axial else tilted_tensor
    parts = []
    for start in range(0, len(hertz), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        with np.errstate(all="ignore"):
            parts.append(vars(solve(wire, hertz[rows], fields[rows])).values())
        progress(min(rows.stop, len(hertz)), len(hertz))
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    infinite = ~np.isfinite(columns).all(axis=0)
    if infinite.any():
        raise InputError(
            f"The model has no finite value at {pretty(hertz[infinite][0], 'Hz')}, where the wire "
            "resonates without loss. Give a --damping above zero."
        )
    return SurfaceTensor(*columns)
