"""`wire nonlinear`: what a large current, and its heat, do to a wire's impedance."""

from __future__ import annotations

import itertools
import math
from functools import partial
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.core.keywords import with_keywords
from cstbridge.core.limits import require_within
from cstbridge.core.parallel import Progress, map_parallel, no_progress
from cstbridge.wire.inputs import as_sweep
from cstbridge.wire.model.nonlinear import WireSolver, WireSolverKeywords
from cstbridge.wire.model.points import (
    solve_point,
)
from cstbridge.wire.model.properties import COLDEST, MagneticWire
from cstbridge.wire.model.transient import Drive, compile_kernel
from cstbridge.wire.parameters import CONDITIONS
from cstbridge.wire.results.nonlinear import DrivenWire

MAX_POINTS = 1000


@with_keywords
def drive_wire(
    wire: MagneticWire,
    frequency: ArrayLike,
    current: ArrayLike,
    *,
    field: ArrayLike = 0.0,
    temperature: ArrayLike = COLDEST,
    self_heating: bool = False,
    solver: WireSolver | None = None,
    jobs: int | None = 1,
    progress: Progress = no_progress,
    **keywords: Unpack[WireSolverKeywords],
) -> DrivenWire:
    """Solve Maxwell's, Gilbert's and the heat equation under the current I0 sin(2πft).

    Every combination of temperature, field, frequency and current is run.

    Parameters
    ----------
    wire : MagneticWire
        The wire's size and material properties.
    frequency : array_like
        The drive frequency f [Hz].
    current : array_like
        The amplitude I0, not the RMS value [A].
    field : array_like
        The axial DC bias field [A/m].
    temperature : array_like
        The temperature of the wire, or with `self_heating` of its surroundings [K].
    self_heating : bool
        Solve at the steady temperature that the wire reaches under continuous drive.
    solver : WireSolver, optional
        The number of cycles, the mesh and the time step.
    jobs : int or None
        The number of CPU cores to use; None takes all.
    progress : callable, optional
        Called with the number of steps done and the total.
    **keywords
        Any field of `WireSolver`, as in `cycles=4`.

    Returns
    -------
    DrivenWire
        The large-signal `impedance` and the waveforms of each run, and the limits of linearity.
    """
    solver = solver or WireSolver()
    asked = {"temperature": temperature, "field": field, "frequency": frequency, "current": current}
    sweeps = {name: np.unique(as_sweep(name, values)) for name, values in asked.items()}
    count = math.prod(map(len, sweeps.values()))
    require_within("nonlinear runs", count, MAX_POINTS, "Sweep fewer points, or fewer conditions.")
    for name in ("field", "frequency", "current"):
        CONDITIONS[name].require(sweeps[name].min(), sweeps[name].max())
    for kelvin in sweeps["temperature"]:
        wire.at(kelvin)
    compile_kernel()  # Once, here, and not in every process.

    grid = itertools.product(*(values.tolist() for values in sweeps.values()))
    cases = [(kelvin, Drive(hertz, amperes, bias)) for kelvin, bias, hertz, amperes in grid]
    solve = partial(solve_point, wire, solver, self_heating)
    if count == 1:
        points = [solve(cases[0], progress)]
    else:
        points = map_parallel(solve, cases, jobs, progress)
    return DrivenWire(wire, solver, self_heating, points)
