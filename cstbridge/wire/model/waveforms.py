"""The curves that are kept of a nonlinear run, small enough to keep for every point of a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cstbridge.core.arrays import Reals, subsample
from cstbridge.wire.model.transient import FRAMES, Cycle

PHASES = np.arange(45, 361, 45)
"""Of the current sin ωt in degrees, at which the profiles across the radius are kept."""

_MOST_RADII = 64
_MOST_TEMPERATURES = 1000


@dataclass(frozen=True, eq=False)
class Waveforms:
    """The last two cycles, and the warming since the start. Times are in s from the start.

    - `voltage` in V at each `time`, and its `ohmic` and `inductive` parts
    - `circular[frame, row]`: mphi at each `frame_time` and `radius` (m)
    - `h_phi` in A/m, `m_phi` and `m_z`: `[phase, row]` at each of `PHASES` in the last cycle
    - `wall`: the outermost wall's radius in m at each `frame_time`, or NaN while there is none
    - `rise`: the warming of the surface and of the axis in K, as two columns, at each `rise_time`
    """

    time: Reals
    voltage: Reals
    ohmic: Reals
    inductive: Reals
    frame_time: Reals
    radius: Reals
    circular: Reals
    h_phi: Reals
    m_phi: Reals
    m_z: Reals
    wall: Reals
    rise_time: Reals
    rise: Reals

    def profiles(self) -> dict[str, Reals]:
        """An entry of `profiles` in JSON."""
        return {
            "phase_rad": np.radians(PHASES),
            "radius_m": self.radius,
            "h_phi_a_per_m": self.h_phi,
            "m_phi": self.m_phi,
            "m_z": self.m_z,
        }


def wall_radius(radii: Reals, circular: Reals) -> float:
    """Where mphi changes sign between two domains. The nodes of a small wave are no wall."""
    domains = np.flatnonzero(abs(circular) > 0.1)
    reversals = np.flatnonzero(np.diff(np.sign(circular[domains])))
    if not reversals.size or abs(circular).max() < 0.5:
        return np.nan
    inner, outer = domains[reversals[-1]], domains[reversals[-1] + 1]
    cell = inner + np.flatnonzero(circular[inner:outer] * circular[inner] > 0)[-1]
    share = circular[cell] / (circular[cell] - circular[cell + 1])
    return float(radii[cell] + share * (radii[cell + 1] - radii[cell]))


def build_waveforms(
    recent: Sequence[Cycle], cycles: int, radii: Reals, rises: Sequence[Reals]
) -> Waveforms:
    """From the `recent` cycles of a run of `cycles`, and the warming at even times through it."""
    period, first = recent[0].time[-1], cycles - len(recent)
    circular = np.concatenate([cycle.frames[:, :, 0] for cycle in recent])
    rows = subsample(range(len(radii)), _MOST_RADII)
    m_phi, m_z, h_phi = np.moveaxis(recent[-1].frames[PHASES * FRAMES // 360 - 1][:, rows], 2, 0)
    ohmic, inductive = np.concatenate([cycle.parts[1:] for cycle in recent]).T
    rise = np.concatenate(rises)
    kept = np.array(subsample(range(len(rise)), _MOST_TEMPERATURES))
    return Waveforms(
        time=np.concatenate([(first + n) * period + c.time[1:] for n, c in enumerate(recent)]),
        voltage=np.concatenate([cycle.voltage[1:] for cycle in recent]),
        ohmic=ohmic,
        inductive=inductive,
        frame_time=period * (first + np.arange(1, len(circular) + 1) / FRAMES),
        radius=radii[rows],
        circular=circular[:, rows].astype(np.float16),
        h_phi=h_phi.astype(float),
        m_phi=m_phi.astype(float),
        m_z=m_z.astype(float),
        wall=np.array([wall_radius(radii, frame) for frame in circular]),
        rise_time=cycles * period * kept / (len(rise) - 1),
        rise=rise[kept],
    )
