"""`cstbridge ferrite simulate`: the S-parameters and modes of the loaded cell."""

from __future__ import annotations

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.band import Band, Range, sweep
from cstbridge.core.limits import require_within
from cstbridge.core.noise import noisy, require_noise
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.ferrite.model.cell import FerriteCell, at_ports
from cstbridge.ferrite.model.forward import (
    field_profile,
    propagation_constants,
    require_single_mode,
    solve_sweep,
)
from cstbridge.ferrite.model.tensor import Ferrite
from cstbridge.ferrite.model.threads import part_of, threaded_map
from cstbridge.ferrite.results.cst import to_cst
from cstbridge.ferrite.results.simulation import FerriteSimulation

MOST_POINTS = 20_001

_PAPER_BAND = (0.1e9, 10e9)
_ANALYSER_OHMS = 50.0


def _frequencies(cell: FerriteCell, band: Range | None, points: int, single: float | None) -> Reals:
    if band is None and single is not None:
        return np.array([single], float)
    require_within("points in a ferrite sweep", points, MOST_POINTS, "Lower --points.")
    low, high = band or (None, None)
    if high is None:
        high = min(_PAPER_BAND[1], float(f"{0.9 * cell.cutoff:.2g}"))
    if low is None:
        low = min(_PAPER_BAND[0], high / 10)
    if low == high:
        return np.array([low], float)
    return sweep(Band.of((low, high)), points, "--band")


def simulate_ferrite(
    ferrite: Ferrite | None = None,
    cell: FerriteCell | None = None,
    *,
    band: Range | None = None,
    points: int = 201,
    frequency: float | None = None,
    noise: float = 0.0,
    seed: int = 0,
    jobs: int | None = 1,
    progress: Progress = no_progress,
) -> FerriteSimulation:
    """The S-parameters, modes and field of a ferrite between two dielectrics in a stripline.

    S refers to the empty cell at the sample's faces, or to 50 ohm if the cell has `leads`.

    Parameters
    ----------
    ferrite : Ferrite, optional
        By default that of Lezaca, Queffelec and Chevalier (2011).
    cell : FerriteCell, optional
        By default theirs too.
    band : (float, float), optional
        The ends of the sweep [Hz]; by default 100 MHz to 10 GHz, or to below the cell's cut-off.
    points : int
        The number of points in the sweep.
    frequency : float, optional
        The frequency at which the field is drawn and the CST material's losses are matched [Hz].
        Without a `band` it is the only point.
    noise : float
        RMS of the complex noise to add to each S-parameter [-].
    seed : int
        The seed of the random noise.
    jobs : int or None
        The number of CPU cores to use; None takes all.
    progress : callable, optional
        Called with the number of steps done and the total.

    Returns
    -------
    FerriteSimulation
        The S-parameters `s`, the propagation constants `beta`, and μ and κ at each frequency.
    """
    ferrite, cell = ferrite or Ferrite(), cell or FerriteCell()
    require_noise(noise, seed)
    rows = _frequencies(cell, band, points, frequency)
    with threaded_map(jobs) as map_fn:
        require_single_mode(cell, rows)
        drawn = float(rows[len(rows) * 3 // 10]) if frequency is None else frequency
        profile = field_profile(cell, ferrite, drawn)
        solved = solve_sweep(cell, ferrite, rows, map_fn, part_of(progress, 0, 80))
        beta = propagation_constants(cell, solved, map_fn, part_of(progress, 80, 100))
    z0 = cell.impedance if cell.leads is None else _ANALYSER_OHMS
    s = noisy(at_ports(cell, z0, rows, solved.s)[0], noise, seed)
    return FerriteSimulation(
        ferrite, cell, solved, s, z0, beta, profile, to_cst(ferrite, rows, frequency), noise
    )
