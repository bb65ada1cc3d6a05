"""A wire's answer to a large current: settled, checked on a finer mesh, and warmed by its loss."""

import math
from collections import deque
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from cstbridge.core.arrays import Complexes
from cstbridge.core.errors import CheckFailed, InputError
from cstbridge.core.keywords import Options
from cstbridge.core.limits import require_within
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.core.units import pretty
from cstbridge.wire.model.linear import surface_tensor
from cstbridge.wire.model.properties import HOTTEST, MagneticWire, WireProperties
from cstbridge.wire.model.transient import Cycle, Drive, Resolution, Transient
from cstbridge.wire.model.waveforms import Waveforms, build_waveforms

MAX_CYCLES = 2000
MAX_CELLS = 2048
MAX_LEAST_STEPS = 50_000
MAX_WORK = 1e9
"""Cells times time steps in one run: a few minutes."""

PEAK_ACCURACY = 0.03
"""The fraction by which a finer run may still move the peak voltage, which is often a spike."""

_FIRST_RESOLUTION = Resolution(128, 512)
_SETTLING_CYCLES = 400
_TRIAL_CYCLES = 6
_AFFORDABLE_WORK = 1e8  # Refining and settling stop here, and the verdicts say so.
_SETTLED_CHANGE, _SETTLED_CREEP = 1e-4, 5e-4
_SMALL_FIELD = 1e-3  # A/m at the surface


@dataclass(frozen=True, kw_only=True)
class WireSolver(Options):
    """The duration, mesh and time step of the nonlinear model.

    Parameters
    ----------
    cycles : int, optional
        The number of drive cycles. Without it, the run continues until Z settles.
    accuracy : float
        The mesh and the time step are halved until that changes Z by less than this fraction [-].
    cells, steps : int, optional
        The number of cells along the radius, and the minimum number of time steps per cycle. Giving
        either fixes both.
    """

    cycles: int | None = None
    accuracy: float = 2e-3
    cells: int | None = None
    steps: int | None = None

    def __post_init__(self) -> None:
        for name, least, most in (
            ("cycles", 1, MAX_CYCLES),
            ("cells", 16, MAX_CELLS),
            ("steps", 64, MAX_LEAST_STEPS),
        ):
            count = getattr(self, name)
            if count is not None:
                if count < least:
                    raise InputError(f"--{name} must be {least} or more, but it is {count}.")
                require_within(name, count, most, f"Lower --{name}.")
        if not 1e-5 <= self.accuracy <= 0.02:
            raise InputError(
                f"--accuracy must lie from 0.001% to 2%, but it is {100 * self.accuracy:g}%."
            )
        start = self.first_resolution
        work = start.cells * start.steps * (self.cycles or _TRIAL_CYCLES)
        require_within("cell-steps", work, MAX_WORK, "Lower --cycles, --cells or --steps.")

    @property
    def first_resolution(self) -> Resolution:
        """The mesh and time step that the refinement starts from."""
        return Resolution(
            self.cells or _FIRST_RESOLUTION.cells, self.steps or _FIRST_RESOLUTION.steps
        )


class WireSolverKeywords(TypedDict, total=False):
    """The fields of `WireSolver`, as keywords."""

    cycles: int | None
    accuracy: float
    cells: int | None
    steps: int | None


@dataclass(frozen=True, eq=False)
class WireResponse:
    """The outcome of a run. Whatever does not name a cycle is of the last one.

    `impedances` holds each cycle's first harmonic in ohm, `harmonics` the voltage's in V, and
    `power` the mean heat in W. `refinement` and `peak_refinement` are the fractions by which Z and
    the peak voltage differ from a run with half the cells and half the steps. `ohmic` and
    `inductive` are the first harmonics in V of l Ez(0) and dΦ/dt, which add up to the voltage.
    """

    wire: WireProperties
    drive: Drive
    resolution: Resolution
    impedances: Complexes
    harmonics: Complexes
    ohmic: complex
    inductive: complex
    peak_voltage: float
    power: float
    refinement: float
    peak_refinement: float
    length_error: float
    waveforms: Waveforms

    @property
    def impedance(self) -> complex:
        """In ohm."""
        return complex(self.impedances[-1])

    @property
    def change_per_cycle(self) -> float | None:
        """How far Z moved in the last cycle, as a fraction. None after a single cycle."""
        z = self.impedances
        return float(abs(z[-2] / z[-1] - 1)) if len(z) > 1 else None

    @property
    def settled(self) -> bool:
        """Whether Z has stopped moving."""
        return _has_settled(self.impedances)

    @property
    def supplied_power(self) -> float:
        """I0² Re Z / 2, in W."""
        return self.drive.current**2 * self.impedance.real / 2

    @property
    def steady_rise(self) -> float:
        """The warming in K at which the surface sheds the supplied power."""
        wire = self.wire
        return self.supplied_power / (math.pi * wire.diameter * wire.length * wire.cooling)


def _has_settled(z: Complexes) -> bool:
    """The start's offset diffuses away slowly, so the whole second half must be still too.

    A run too short to show that has settled only if its last step could never add up to a creep.
    """
    if len(z) < _TRIAL_CYCLES:
        return len(z) > 1 and bool(abs(z[-2] / z[-1] - 1) * MAX_CYCLES < _SETTLED_CREEP)
    moved = abs(z[len(z) // 2 - 1 :] / z[-1] - 1)
    return bool(moved[-2] < _SETTLED_CHANGE and moved.max() < _SETTLED_CREEP)


class _Run:
    """A transient, and what is kept of its cycles."""

    def __init__(self, wire: WireProperties, drive: Drive, resolution: Resolution) -> None:
        self.transient = Transient(wire, drive, resolution)
        self.recent: deque[Cycle] = deque(maxlen=2)
        self.impedances = np.zeros(0, complex)
        self.rise = [np.zeros((1, 2))]
        self.peaks: list[float] = []
        self.work = 0

    def run_to(self, cycles: int, progress: Progress = no_progress) -> None:
        while len(self.impedances) < cycles:
            cycle = self.transient.advance()
            self.recent.append(cycle)
            z = cycle.harmonics(1) / self.transient.drive.current
            self.impedances = np.append(self.impedances, z)
            self.peaks.append(float(abs(cycle.voltage).max()))
            self.rise.append(cycle.sampled_rise())
            self.work += len(cycle.time) * self.transient.resolution.cells
            require_within("cell-steps", self.work, 2 * MAX_WORK, "Lower --cycles or --current.")
            progress(len(self.impedances), cycles)

    def settle(self, progress: Progress) -> None:
        while not _has_settled(self.impedances) and self.work < _AFFORDABLE_WORK:
            if len(self.impedances) >= _SETTLING_CYCLES:
                return
            self.run_to(len(self.impedances) + 1)
            progress(len(self.impedances), _SETTLING_CYCLES)

    def differs_from(self, other: "_Run") -> tuple[float, float]:
        """As fractions, in Z and in the peak voltage of this run's last cycle."""
        last = len(self.impedances) - 1
        other.run_to(last + 1)
        z_change = abs(other.impedances[last] / self.impedances[last] - 1)
        return float(z_change), abs(other.peaks[last] / self.peaks[last] - 1)


def respond(
    wire: WireProperties, drive: Drive, solver: WireSolver, progress: Progress = no_progress
) -> WireResponse:
    """Follow the wire from rest, with its material held at one temperature."""
    start, may_refine = solver.first_resolution, solver.cells is None and solver.steps is None
    coarse, fine = _Run(wire, drive, start.scaled(0.5)), _Run(wire, drive, start)

    def is_final() -> bool:
        affordable = 5 * fine.work < _AFFORDABLE_WORK
        room = may_refine and affordable and 2 * fine.transient.resolution.cells <= MAX_CELLS
        z_change, peak_change = fine.differs_from(coarse)
        return not room or (z_change <= solver.accuracy and peak_change <= PEAK_ACCURACY)

    while True:
        # A few cycles show a poor mesh, before many are spent on it.
        fine.run_to(min(solver.cycles or _TRIAL_CYCLES, _TRIAL_CYCLES), progress)
        if is_final():
            if solver.cycles:
                fine.run_to(solver.cycles, progress)
            else:
                fine.settle(progress)
            if is_final():
                break
        coarse, fine = fine, _Run(wire, drive, fine.transient.resolution.scaled(2))

    last, transient = fine.recent[-1], fine.transient
    refinement, peak_refinement = fine.differs_from(coarse)
    ohmic, inductive = last.part_phasors.tolist()
    return WireResponse(
        wire=wire,
        drive=drive,
        resolution=transient.resolution,
        impedances=fine.impedances,
        harmonics=last.harmonics(),
        ohmic=ohmic,
        inductive=inductive,
        peak_voltage=fine.peaks[-1],
        power=last.mean_power,
        refinement=refinement,
        peak_refinement=peak_refinement,
        length_error=float(abs(np.linalg.norm(transient.state[:, :3], axis=1) - 1).max()),
        waveforms=build_waveforms(fine.recent, len(fine.impedances), transient.radii, fine.rise),
    )


def respond_when_warm(
    wire: MagneticWire,
    ambient: float,
    drive: Drive,
    solver: WireSolver,
    progress: Progress = no_progress,
) -> WireResponse:
    """The response at the temperature where continuous drive leaves the wire, from `ambient` K."""
    temperature, before = ambient, None
    for _ in range(15):
        response = respond(wire.at(temperature), drive, solver, progress)
        excess = ambient + response.steady_rise - temperature
        if abs(excess) < 0.005 + 5e-4 * response.steady_rise:
            return response
        if temperature == HOTTEST and excess > 0:
            raise InputError(
                f"Under {drive} the wire would heat past {HOTTEST:g} K, where the material's "
                "table ends: there it still dissipates "
                f"{pretty(response.supplied_power, 'W', 3)}, enough for "
                f"{ambient + response.steady_rise:.0f} K. Lower --current or --temperature, or "
                "raise --cooling."
            )
        # A secant step, unless the loss grows so fast that it would point the wrong way.
        slope = (excess - before[1]) / (temperature - before[0]) if before else -1.0
        before = temperature, excess
        temperature = min(max(temperature - excess / min(slope, -0.1), ambient), HOTTEST)
    raise CheckFailed(
        f"Under {drive} the temperature does not reach a steady state, since Z jumps as the wire "
        "warms. Sweep --temperature without --self-heating to see where."
    )


def small_signal_impedance(
    wire: WireProperties, frequency: float, field: float, solver: WireSolver
) -> complex:
    """The Z in ohm that the nonlinear model tends to as the current falls."""
    if wire.is_axial or not wire.exchange_field:
        zeta = surface_tensor(wire, frequency, field).zeta[0]
        return complex(zeta * wire.length / wire.sample.perimeter)
    # The linear model has no exchange under a tilted axis, and that alone would look nonlinear.
    faint = Drive(frequency, _SMALL_FIELD * wire.sample.perimeter, field)
    return respond(wire, faint, solver).impedance
