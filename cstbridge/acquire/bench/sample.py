"""What the bench's analyser sees: a magnetic wire in a cell that is less tidy than the cell fit's.

The wire sags towards the ground, its two ends differ, each connector is a little mismatched, and
the reverse path has drifted since the calibration, so that S12 is not S21.
"""

import math

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.constants import C0, MU0
from cstbridge.physics.surface import zeta_per_ohm
from cstbridge.wire.model.linear import surface_tensor
from cstbridge.wire.model.properties import MagneticWire

WIRE = MagneticWire(
    diameter=19.1e-6,
    length=20e-3,
    conductivity=0.8e6,
    magnetisation=0.8 / MU0,
    anisotropy=250.0,
    easy_axis=math.radians(60),
    damping=0.02,
)
REVERSE_DRIFT = 0.998 * np.exp(0.002j)

_HEIGHTS = (1.0e-3, 0.85e-3, 0.75e-3, 0.8e-3, 0.95e-3)
_PERMITTIVITY = 1.4 - 0.004j
# Of each end: a connector's impedance and delay, a pad's capacitance and a joint's inductance.
_ENDS = ((51.0, 3e-12, 25e-15, 0.12e-9), (49.2, 2e-12, 18e-15, 0.17e-9))


def wire_zeta(frequency: Reals, field: float) -> Complexes:
    """The true surface impedance, in ohm per square."""
    return surface_tensor(WIRE.at(), frequency, field).zeta


def _chain(*entries: Complexes | float) -> Complexes:
    return np.stack(np.broadcast_arrays(*entries), axis=-1).reshape(-1, 2, 2)


def _line(angle: Complexes, impedance: Complexes | float) -> Complexes:
    cosh, sinh = np.cosh(angle), np.sinh(angle)
    return _chain(cosh, impedance * sinh, sinh / impedance, cosh)


def scattering(frequency: Reals, field: float, z0: float) -> Complexes:
    """S of the shape (points, 2, 2), without noise."""
    wire, s = WIRE.at(), 2j * np.pi * frequency
    piece = wire.length / len(_HEIGHTS)
    internal = wire_zeta(frequency, field) / zeta_per_ohm(wire.sample) / len(_HEIGHTS)
    middle = []
    for height in _HEIGHTS:
        inductance = MU0 / (2 * np.pi) * math.acosh(height / wire.radius)
        series = internal + s * inductance * piece
        impedance = np.sqrt(series / (s * piece * _PERMITTIVITY / (inductance * C0**2)))
        middle.append(_line(series / impedance, impedance))
    left, right = (
        [_line(s * delay, ohms), _chain(1, 0, s * pad, 1), _chain(1, s * joint, 0, 1)]
        for ohms, delay, pad, joint in _ENDS
    )
    whole = np.eye(2, dtype=complex)
    for part in (*left, *middle, *right[::-1]):
        whole = whole @ part
    (a, b), (c, d) = whole.transpose(1, 2, 0)
    b, c = b / z0, c * z0
    waves = _chain(a + b - c - d, 2 * REVERSE_DRIFT, 2, b + d - a - c)
    return np.asarray(waves / (a + b + c + d)[:, None, None])
