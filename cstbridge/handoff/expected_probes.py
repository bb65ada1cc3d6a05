"""Where the dipole's probes stand in CST, and the field that each should read."""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.core.arrays import Complexes
from cstbridge.core.constants import MU0
from cstbridge.core.samples import Wire
from cstbridge.dipole.rings import NearField
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Section, Table
from cstbridge.handoff.tables import csv_text

PROBE_SPACING = 5e-3

PROBE_RADIUS = 1.5
"""In wire radii. On the surface itself a probe may fall inside the meshed metal and read zero."""

# Each probe of a ring: its side, its direction from the axis, and the component along H_phi.
_RING = (("+x", 1, 0, "Y"), ("+y", 0, 1, "X"), ("-x", -1, 0, "Y"), ("-y", 0, -1, "X"))


class Probe(NamedTuple):
    """A probe's place in metres, and the component of H that runs around the wire there."""

    x: float
    y: float
    z: float
    component: str


def probe_spacing(length: float) -> float:
    """5 mm, unless that gives too few rings of probes or too many."""
    if length <= 2.5 * PROBE_SPACING:
        return length / 10
    return max(PROBE_SPACING, length / 100)


def probes(wire: Wire) -> list[Probe]:
    """Rings of four probes around a wire on the z axis, with one ring at its centre."""
    spacing, r = probe_spacing(wire.length), PROBE_RADIUS * wire.radius
    each_side = math.ceil(wire.length / 2 / spacing - 0.1) - 1
    return [
        Probe(r * x, r * y, step * spacing, component)
        for step in range(-each_side, each_side + 1)
        for _, x, y, component in _RING
    ]


@dataclass(frozen=True, eq=False)
class ExpectedProbes:
    """The `probes`, and the total field `h` in A/m that each reads on a perfect mesh."""

    probes: Sequence[Probe]
    h: Complexes

    @classmethod
    def of(cls, field: NearField) -> "ExpectedProbes":
        """The field of the wire's current, plus the incident wave as the wire distorts it."""
        dipole, wire = field.dipole, field.dipole.wire
        places, radius = probes(wire), np.array([PROBE_RADIUS * wire.radius])
        # A conductor pushes the wave's transverse H out, and a high zeta draws it in.
        ratio = field.zeta / (2j * math.pi * field.frequency * MU0 * wire.radius)
        distortion = (1 - ratio) / (1 + ratio) / PROBE_RADIUS**2
        across = dipole.wavenumber(field.frequency) * dipole.direction[1] * radius[0]
        h = []
        for probe in places[:: len(_RING)]:
            h_phi, (wave, _) = field.scattered(probe.z, radius)[0], field.incident(probe.z, radius)
            # The wave's H points along -y, so only the probes on the x axis see it.
            h += [
                x * h_phi - wave * (np.exp(-1j * across * x) + distortion) if x else -y * h_phi
                for _, x, y, _ in _RING
            ]
        return cls(places, np.array(h))

    @classmethod
    def read(cls, file: File) -> "ExpectedProbes":
        """What `file` wrote."""
        rows = np.loadtxt(io.BytesIO(file.data), str, delimiter=",", skiprows=1, encoding="ascii")
        size, phase = rows[:, 4:].astype(float).T
        points = zip(rows[:, :3].astype(float) / 1e3, rows[:, 3], strict=True)
        places = [Probe(x, y, z, component[1].upper()) for (x, y, z), component in points]
        return cls(places, size * np.exp(1j * np.radians(phase)))

    def file(self, name: str) -> File:
        """One row for each probe, in the millimetres of the CST project."""
        columns = {
            f"{axis} [mm]": [float(f"{getattr(probe, axis) * 1e3:.12g}") for probe in self.probes]
            for axis in "xyz"
        }
        readings: dict[str, ArrayLike] = {
            "component": [f"H{probe.component.lower()}" for probe in self.probes],
            "magnitude [A/m]": abs(self.h),
            "phase [deg]": np.angle(self.h, deg=True),
        }
        return File(f"{name}_expected_probes.csv", csv_text({**columns, **readings}))

    def table(self) -> Table:
        """One row for each ring."""
        header = ["z (mm)", *(f"H{component.lower()} at {side}" for side, *_, component in _RING)]
        rings = zip(self.probes[:: len(_RING)], self.h.reshape(-1, len(_RING)), strict=True)
        rows = [
            [f"{probe.z * 1e3:g}", *(f"{abs(h):#.4g}, {np.angle(h, deg=True):z.1f}" for h in ring)]
            for probe, ring in rings
        ]
        return Table(header, rows)

    def section(self) -> Section:
        """The table, for a report."""
        return Section(
            "Expected values of CST's probes",
            "Each entry is the magnitude in A/m (peak), then the phase in degrees. The probes are "
            f"{PROBE_RADIUS} radii ({self.probes[0].x * 1e3:.6g} mm) from the axis, where the "
            "wire's field is a third lower than on its surface. Compare them with this table, not "
            "with the curves of the surface field. A mesh is good if the probes agree within 3% "
            "and 2 degrees.",
            table=self.table(),
        )
