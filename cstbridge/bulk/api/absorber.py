"""`bulk absorber`: the reflection loss of a layer on metal."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.bulk.inputs import band_for
from cstbridge.bulk.model import reflection_on_metal
from cstbridge.bulk.parameters import THICKNESS
from cstbridge.bulk.results.absorber import Absorber
from cstbridge.core.arrays import Reals
from cstbridge.core.band import Range, sweep
from cstbridge.core.errors import InputError
from cstbridge.core.limits import MAX_SWEEP_POINTS, require_within
from cstbridge.handoff.bulk_file import BulkLike, as_saved
from cstbridge.handoff.charts import decibels, frequency_axis

_MAP_POINTS = 201
_MOST_LAYERS = 1000


def reflection_loss(
    model: BulkLike, thickness: ArrayLike, *, band: Range | None = None, points: int = 401
) -> Absorber:
    """The reflection of a layer of the material on metal, at normal incidence.

    Parameters
    ----------
    model : path, ExtractedMaterial or BulkMaterial
        A model.json, its folder, or a material.
    thickness : float or sequence of float
        The thickness of each layer [m].
    band : (float, float), optional
        The frequencies [Hz]; by default the model's.
    points : int
        The number of evenly spaced points in the band.

    Returns
    -------
    Absorber
        The `reflection_db` of each layer against frequency, and its `bands` below -10 dB.

    Raises
    ------
    CheckFailed
        If the material is not passive, or failed a check when it was fitted.
    """
    saved = as_saved(model)
    material = saved.isotropic
    given = np.ravel(np.asarray(thickness, dtype=object)).tolist()
    if not given:
        raise InputError("--thickness is empty. Give at least one.")
    require_within("layers", len(given), _MOST_LAYERS, "Give fewer thicknesses.")
    THICKNESS.require(*given)
    layers, checks = np.array(given, dtype=float), saved.require_sound()
    ends, warnings = band_for(saved.band, band)
    frequency = sweep(ends, points, "--band")
    require_within("values", len(layers) * points, MAX_SWEEP_POINTS, "Lower --points.")

    def loss(frequency: Reals, thickness: Reals) -> Reals:
        eps, mu = material.eps(frequency), material.mu(frequency)
        return decibels(reflection_on_metal(frequency, eps, mu, thickness))

    spread = (layers.min(), layers.max()) if np.ptp(layers) else (layers[0] / 2, layers[0] * 2)
    across = sweep(ends, _MAP_POINTS, "--band", log=frequency_axis(frequency).log)
    up = np.linspace(*spread, _MAP_POINTS)
    colours = across, up, loss(across, up)
    warnings += saved.doubts()
    return Absorber(saved, frequency, layers, loss(frequency, layers), colours, checks, warnings)
