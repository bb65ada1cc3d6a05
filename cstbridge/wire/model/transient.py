"""A wire under a sine current, followed cycle by cycle on one mesh."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.constants import MU0
from cstbridge.core.errors import CheckFailed
from cstbridge.core.extras import require_extra
from cstbridge.core.units import pretty
from cstbridge.wire.model.linear import rest_angle
from cstbridge.wire.model.mesh import Coefficients, cell_faces, core_radius
from cstbridge.wire.model.properties import MagneticWire, WireProperties

HARMONICS = 9
MAX_STEPS = 200_000
"""In one cycle, with those that the error control adds."""

FRAMES = 200
"""Pictures of the magnetisation and the field in a cycle."""


@dataclass(frozen=True)
class Drive:
    """The current `current` sin(2π `frequency` t), in A and Hz, in an axial `field` in A/m."""

    frequency: float
    current: float
    field: float = 0.0

    def __str__(self) -> str:
        return f"{pretty(self.current, 'A')} at {pretty(self.frequency, 'Hz')}"


@dataclass(frozen=True)
class Resolution:
    """The `cells` across the radius, and the least number of `steps` in a cycle."""

    cells: int
    steps: int

    def scaled(self, factor: float) -> "Resolution":
        """This many times finer, in radius and in time."""
        return Resolution(round(self.cells * factor), round(self.steps * factor))


@dataclass(frozen=True, eq=False)
class Cycle:
    """One period, at the solver's own steps.

    `time` (s) counts from the cycle's start. `voltage` is in V, and `power`, the Joule and Gilbert
    heat, in W. `rise[:, 0]` and `rise[:, 1]` are the warming of the surface and of the axis in K.
    `parts[:, 0]` and `parts[:, 1]` are the ohmic voltage l Ez(0) and the inductive one dΦ/dt.
    `frames[frame, cell]` is (mphi, mz, Hphi) at the end of each of `FRAMES` equal intervals.
    """

    time: Reals
    voltage: Reals
    power: Reals
    rise: Reals
    parts: Reals
    frames: Reals

    def _mean(self, values: Complexes) -> Complexes:
        return np.asarray(np.trapezoid(values, self.time) / self.time[-1])

    def harmonics(self, count: int = HARMONICS) -> Complexes:
        """V_n in V, such that the voltage is the sum of Im(V_n exp(inωt)) from n = 1."""
        phase = np.outer(np.arange(1, count + 1), 2 * np.pi * self.time / self.time[-1])
        return 2j * self._mean(self.voltage * np.exp(-1j * phase))

    @property
    def part_phasors(self) -> Complexes:
        """The first harmonic of the ohmic and of the inductive voltage, as in `harmonics`."""
        return 2j * self._mean(self.parts.T * np.exp(-2j * np.pi * self.time / self.time[-1]))

    def sampled_rise(self, count: int = 40) -> Reals:
        """`rise` at the end of each of `count` equal intervals."""
        times = np.arange(1, count + 1) * self.time[-1] / count
        return np.column_stack([np.interp(times, self.time, column) for column in self.rise.T])

    @property
    def mean_power(self) -> float:
        """In W."""
        return float(self._mean(self.power))


def discretise(wire: WireProperties, drive: Drive, resolution: Resolution) -> Coefficients:
    """The finite volumes. Every difference is a flux through a face, so energy is conserved.

    Parameters
    ----------
    wire : WireProperties
        Its size and material, in SI.
    drive : Drive
        The current [A], its frequency [Hz] and the axial field [A/m].
    resolution : Resolution
        The cells across the radius and the steps in a cycle.
    """
    faces = cell_faces(wire, drive.frequency, drive.field, resolution.cells)
    centres, widths = (faces[1:] + faces[:-1]) / 2, np.diff(faces)
    radii = np.concatenate([[0], centres, faces[-1:]])
    areas = centres * widths  # Per radian, as are `links` and `rings`.
    links, rings = faces / np.diff(radii), np.diff(radii**2) / 2
    inside = np.append(links[:-1], 0)  # No exchange acts through the surface.

    spin = np.column_stack([inside[:-1] / areas, inside[1:] / areas, centres**-2])
    below, above = 1 / (rings[:-1] * widths), 1 / (rings[1:] * widths)
    circular = np.column_stack([below * radii[:-2], (below + above) * centres, above * radii[2:]])
    axial = np.column_stack([links[:-1], links[:-1] + links[1:], links[1:]]) / areas[:, None]
    eddy = np.stack([circular, axial], axis=1) / (MU0 * wire.conductivity)

    turn = 2 * np.pi * wire.length
    conductance = np.append(wire.thermal_conductivity * links[1:-1], wire.cooling * wire.radius)
    gilbert = wire.damping * MU0 * wire.magnetisation / wire.gamma
    thermal = turn * np.column_stack([wire.heat_capacity * areas, conductance, gilbert * areas])

    def padded(rows: Reals) -> Reals:
        return np.pad(rows, [(1, 1)] + [(0, 0)] * (rows.ndim - 1))

    period = 1 / drive.frequency
    # Without magnetisation m acts on nothing, and is held still so that it costs no steps.
    inertia = 1 / wire.gamma if wire.magnetisation else 1e30
    return Coefficients(
        radii=radii,
        spin=padded(wire.exchange_field * spin),
        eddy=padded(eddy),
        joule=np.column_stack([1 / rings, links]) * turn / wire.conductivity,
        thermal=padded(thermal),
        flux=padded(MU0 * wire.length * widths),
        magnetisation=float(wire.magnetisation),
        anisotropy=float(wire.anisotropy),
        easy_phi=math.sin(wire.easy_axis),
        easy_z=math.cos(wire.easy_axis),
        field=float(drive.field),
        inertia=inertia,
        friction=inertia * (wire.damping if wire.magnetisation else 1.0),
        surface_field=drive.current / (2 * math.pi * wire.radius),
        voltage=float(wire.length / (wire.conductivity * rings[-1])),
        axis_voltage=float(wire.length * centres[0] / (wire.conductivity * rings[0])),
        period=period,
        longest_step=period / resolution.steps,
        shortest_step=period * 1e-14,
        tolerance=(60 / resolution.steps) ** 3,
    )


class Transient:
    """The state of one run, which starts at rest. `advance` moves it on by a cycle."""

    def __init__(self, wire: WireProperties, drive: Drive, resolution: Resolution) -> None:
        self.drive, self.resolution = drive, resolution
        self.coefficients = discretise(wire, drive, resolution)
        rows = resolution.cells + 2
        self._history = np.zeros((4, rows, 5))
        self._heat = np.zeros((2, rows))
        self._work = tuple(np.zeros((rows, *shape)) for shape in [(5,), (5,), (2, 3), (4, 9)])
        self._trace = np.zeros((MAX_STEPS + 1, 7))
        self._steps = np.zeros(3)
        self._come_to_rest(wire)

    @property
    def radii(self) -> Reals:
        """The centres of the cells, in m."""
        return self.coefficients.radii[1:-1]

    @property
    def state(self) -> Reals:
        """(mr, mphi, mz, Hphi, Hz - He) in each cell, now."""
        return self._history[1, 1:-1].copy()

    def _come_to_rest(self, wire: WireProperties) -> None:
        """Find the static state, lest its settling be taken for the answer to a small current."""
        field, c = self.drive.field, self.coefficients
        along = math.pi * (field < 0)
        tilt = 0.0 if wire.is_axial else rest_angle(wire, field) - along
        angle = along + tilt * (np.tanh(c.radii / core_radius(wire, field)) if wire.exchange else 1)
        self._history[:, :, 1], self._history[:, :, 2] = np.sin(angle), np.cos(angle)
        if not wire.is_axial and wire.exchange_field:
            # Heavy damping, and far longer than the eddy currents can last.
            calm = discretise(replace(wire, damping=1.0), self.drive, self.resolution)
            self._steps[:] = 1e-9
            self._run(
                calm._replace(
                    surface_field=0.0,
                    period=1e3,
                    longest_step=50.0,
                    shortest_step=1e-18,
                    tolerance=1e-3,
                )
            )
            self._history[2:] = self._history[1]
            self._heat[:], self._trace[0] = 0.0, 0.0
        # The current starts with a kink, so the first steps are short.
        self._steps[:] = c.longest_step / 64

    def advance(self) -> Cycle:
        """The next cycle."""
        return self._run(self.coefficients)

    def _run(self, c: Coefficients) -> Cycle:
        from cstbridge.wire.model.kernel import run_cycle

        frames = np.zeros((FRAMES, self.resolution.cells, 3), dtype=np.float32)
        count = run_cycle(
            c, self._history, self._steps, self._heat, self._work, self._trace[1:], frames
        )
        if count < 0:
            cause = (
                "a time step does not converge, however short it is made"
                if count == -1
                else f"a cycle needs more than the limit of {MAX_STEPS:,} time steps"
            )
            raise CheckFailed(
                f"The solver cannot integrate the wire's response to {self.drive}: {cause}. The "
                "magnetisation jumps or rings too fast. Lower --current, or raise --damping or "
                "--exchange."
            )
        trace = self._trace[: count + 1].copy()
        self._trace[0, 1:] = trace[-1, 1:]  # The next cycle starts where this one ends.
        return Cycle(trace[:, 0], trace[:, 1], trace[:, 2], trace[:, 3:5], trace[:, 5:], frames)


def compile_kernel() -> None:
    """Compile the kernel or load it from its cache. Without numba, say how to get it."""
    require_extra("nonlinear", "numba", "The nonlinear model")
    Transient(MagneticWire().at(), Drive(1e9, 1e-6), Resolution(4, 16)).advance()
