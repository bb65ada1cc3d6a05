"""`bulk simulate`: the S-parameters of a material in a holder."""

from __future__ import annotations

import numpy as np

from cstbridge.bulk.inputs import (
    USUAL_BAND,
    band_for,
    require_above_cutoff,
    require_inside,
    slab_of,
)
from cstbridge.bulk.results.simulation import SimulatedSample
from cstbridge.core.band import Range, sweep
from cstbridge.core.noise import noisy, require_noise
from cstbridge.core.units import pretty
from cstbridge.fitting.dispersion import BulkMaterial, Dispersion
from cstbridge.fitting.model import FirstOrder, SecondOrder
from cstbridge.handoff.bulk_file import BulkLike, as_saved
from cstbridge.handoff.report import Answer

_RESONANCE = 2 * np.pi * 7e9
_MADE_UP = BulkMaterial(
    Dispersion(9.0, (FirstOrder.from_gain(5e9, 1.5),)),
    Dispersion(
        1.0,
        (FirstOrder.from_gain(2e9, 1.0),),
        (SecondOrder(_RESONANCE**2, 1.5 * _RESONANCE, _RESONANCE**2, 0.0),),
    ),
)


def simulate_sample(
    model: BulkLike | None = None,
    thickness: float = 2e-3,
    *,
    holder: float | None = None,
    position: float | None = None,
    waveguide: float | None = None,
    band: Range | None = None,
    points: int = 401,
    noise: float = 0.0,
    seed: int = 0,
) -> SimulatedSample:
    """The sweep that a sample of a material would give.

    Parameters
    ----------
    model : path, ExtractedMaterial or BulkMaterial, optional
        The material. Without it, a synthetic magnetic absorber.
    thickness : float
        The sample's thickness [m].
    holder : float, optional
        The length between the calibration planes [m]. Without it, S is at the sample's faces.
    position : float, optional
        The length of air between port 1 and the sample [m]; by default the sample lies in the
        middle.
    waveguide : float, optional
        The broad-wall width of a rectangular waveguide [m]. Without it, the line is TEM.
    band : (float, float), optional
        The frequencies [Hz]; by default the model's.
    points : int
        The number of evenly spaced points in the band.
    noise : float
        RMS of the complex noise to add to each S-parameter [-].
    seed : int
        The seed of the random noise.

    Returns
    -------
    SimulatedSample
        The S-parameters `s` at each `frequency`. `.save()` writes a Touchstone file.
    """
    saved, slab = as_saved(_MADE_UP if model is None else model), slab_of(thickness, waveguide)
    require_noise(noise, seed)
    checks = saved.require_sound()
    require_inside(slab, holder, position)
    ends, warnings = band_for(saved.band, (band or USUAL_BAND) if model is None else band)
    frequency = sweep(ends, points, "--band")
    require_above_cutoff(frequency, slab)
    air = (holder or thickness) - thickness
    before = air / 2 if position is None else position
    material = saved.isotropic
    at_faces = slab.scattering(frequency, material.eps(frequency), material.mu(frequency))
    delay = np.exp(-np.outer(slab.propagation(frequency), [before, air - before]))
    s = at_faces[:, [[0, 1], [1, 0]]] * delay[:, :, None] * delay[:, None, :]
    line = f"a waveguide {pretty(waveguide, 'm')} wide" if waveguide else "a TEM line"
    facts = [
        Answer("Model", "a synthetic magnetic absorber") if model is None else saved.fact(),
        Answer("Sample", f"{pretty(thickness, 'm')} thick, in {line}"),
        ("Holder", f"{pretty(thickness + air, 'm')}, the sample {pretty(before, 'm')} from port 1"),
    ]
    return SimulatedSample(frequency, noisy(s, noise, seed), facts, checks, warnings)
