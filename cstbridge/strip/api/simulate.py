"""`strip simulate`: the files that a steel line and its copper twin would give."""

from __future__ import annotations

import numpy as np

from cstbridge.core.band import Range, sweep
from cstbridge.core.constants import C0
from cstbridge.core.errors import InputError
from cstbridge.core.noise import noisy, require_noise
from cstbridge.core.units import pretty
from cstbridge.strip.model.forward import (
    Connectors,
    Line,
    Steel,
    propagation,
    scattering,
)
from cstbridge.strip.model.geometry import GeometryFactor, Microstrip
from cstbridge.strip.model.waves import Waves
from cstbridge.strip.results.simulation import Z0, SimulatedStrip, added_impedance

_MOST_NEPERS = 100


def simulate_strip(
    steel: Steel,
    strip: Microstrip,
    line: Line | None = None,
    *,
    band: Range = (1e6, 1e9),
    points: int = 1000,
    log: bool = False,
    geometry_factor: str | float = "wheeler",
    connectors: Connectors | None = None,
    noise: float = 0.0,
    seed: int = 0,
) -> SimulatedStrip:
    """The S-parameters of a steel microstrip and of a copper line of the same shape.

    Parameters
    ----------
    steel : Steel
        The strip's metal.
    strip : Microstrip
        The dimensions of both lines.
    line : Line, optional
        The copper line. Without it, the substrate is FR-4.
    band : (float, float)
        The ends of the sweep [Hz].
    points : int
        The number of points in the sweep.
    log : bool
        Space the points logarithmically.
    geometry_factor : {"wheeler", "paper"} or float
        The factor g in R = g ζ / W [-]: by Wheeler's incremental inductance rule, by Tokpanov's Eq.
        11, or your own.
    connectors : Connectors, optional
        Delays to add.
    noise : float
        RMS of the complex noise to add to each S-parameter [-].
    seed : int
        The seed of the random noise.

    Returns
    -------
    SimulatedStrip
        The S-parameters `s_steel` and `s_copper`. `.save()` writes both Touchstone files.
    """
    line, connectors = line or Line.of(strip), connectors or Connectors()
    frequency = sweep(band, points, "--band", log=log)
    if not 1 <= frequency[0] < frequency[-1] <= 1e13:
        raise InputError("--band must rise from 1 Hz or more to 10 THz or less, as 1MHz:1GHz does.")
    if line.delay < 0.999 * strip.length / C0:
        raise InputError(
            f"A delay of {pretty(line.delay, 's')} is less than light needs for "
            f"{pretty(strip.length, 'm')}. Change --line-delay, --line-impedance or the geometry."
        )
    require_noise(noise, seed)
    factor = GeometryFactor.of(strip, geometry_factor)
    added = added_impedance(frequency, steel, strip, factor)
    if (loss := -propagation(*line.immittances(frequency, added))[1].imag.min()) > _MOST_NEPERS:
        raise InputError(
            f"The steel line would lose {8.686 * loss:.3g} dB, which no analyser can measure. "
            "Shorten --length, or lower --band."
        )
    matrices = []
    for series in (added, 0.0):
        waves = Waves(frequency, *scattering(frequency, line, series, Z0))
        waves = waves.without(Connectors(-connectors.s11, -connectors.s21))
        s = np.array([[waves.s11, waves.s21], [waves.s21, waves.s11]]).transpose(2, 0, 1)
        matrices.append(s)
    of_steel, of_copper = noisy(np.array(matrices), noise, seed)
    return SimulatedStrip(
        frequency, of_steel, of_copper, steel, strip, line, factor, connectors, noise, seed
    )
