"""`wire linear`: the small-signal impedance of a wire, from its material."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.core.limits import MAX_SWEEP_POINTS, require_within
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.wire.inputs import as_sweep
from cstbridge.wire.model.linear import surface_tensor
from cstbridge.wire.model.properties import (
    COLDEST,
    MagneticWire,
)
from cstbridge.wire.parameters import FIELD, FREQUENCY
from cstbridge.wire.results.linear import WireSimulation


def simulate_wire(
    wire: MagneticWire,
    frequency: ArrayLike,
    *,
    field: ArrayLike = 0.0,
    temperature: float = COLDEST,
    progress: Progress = no_progress,
) -> WireSimulation:
    """The small-signal impedance and surface impedance tensor of a magnetic wire.

    Every frequency is solved at every field. Both come back in ascending order, each value once.

    Parameters
    ----------
    wire : MagneticWire
        The wire's size and material properties.
    frequency : array_like
        One or more frequencies [Hz].
    field : array_like
        The axial DC bias field, one or several [A/m].
    temperature : float
        From 283 to 500 [K]. It sets the default of each property that `wire` does not give.
    progress : callable, optional
        Called with the number of steps done and the total.

    Returns
    -------
    WireSimulation
        The `impedance` and the surface impedance `tensor` at each field and frequency.
    """
    frequencies, fields = as_sweep("frequency", frequency), as_sweep("field", field)
    require_within(
        "points in a sweep",
        frequencies.size * fields.size,
        MAX_SWEEP_POINTS,
        "Sweep fewer frequencies or fields.",
    )
    FREQUENCY.require(frequencies.min(), frequencies.max())
    FIELD.require(fields.min(), fields.max())
    properties = wire.at(temperature)
    hertz, amperes = (g.ravel() for g in np.meshgrid(np.unique(frequencies), np.unique(fields)))
    tensor = surface_tensor(properties, hertz, amperes, progress)
    return WireSimulation(properties, wire.given, hertz, amperes, tensor)
