"""A sweep of the loaded cell that refines its own mesh where it must."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from cstbridge.core.arrays import Complexes, Mask, Reals
from cstbridge.core.brief import Brief
from cstbridge.core.errors import InputError
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.core.units import pretty
from cstbridge.ferrite.model.cell import FerriteCell
from cstbridge.ferrite.model.elements import Mesh
from cstbridge.ferrite.model.modes import FieldProfile, ModeSolver
from cstbridge.ferrite.model.scattering import Medium, Solver, element_size
from cstbridge.ferrite.model.tensor import CORNER_EXPONENT, Ferrite, corner_exponent
from cstbridge.ferrite.model.threads import Map, batches

LOWEST_FREQUENCY = 1e3
"""In Hz. Below it the waves are lost in the rounding of the static field."""

MESHES = (Mesh(4, 2), Mesh(5, 3), Mesh(6, 5), Mesh(8, 7))
TOLERANCE = 1e-4
"""A row is solved on finer meshes until S changes by less than this."""

_MODE_ROWS_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class CellSweep(Brief):
    """The cell at each `frequency` in Hz.

    `s` (rows, 2, 2) is at the sample's faces, against the empty line. `error` is its change on
    the last refinement of the mesh. `exponent` is that of the field at the ferrite's corners.
    """

    frequency: Reals
    mu: Complexes
    kappa: Complexes
    eps: Complexes
    s: Complexes
    error: Reals
    exponent: Reals

    @property
    def in_corner_band(self) -> Mask:
        """The rows whose field is so singular at the corners that meshes converge slowly."""
        return self.exponent < CORNER_EXPONENT


def require_single_mode(cell: FerriteCell, frequency: Reals) -> None:
    """Refuse frequencies at which two ports do not describe the cell."""
    if frequency.max() >= cell.cutoff:
        raise InputError(
            f"The sweep reaches {pretty(frequency.max(), 'Hz')}, but the empty cell's first "
            f"higher mode propagates above its cut-off of {pretty(cell.cutoff, 'Hz')} (the cell "
            f"is {pretty(cell.total_width, 'm')} wide), and two ports no longer describe it. End "
            "--band below that, or use a narrower cell."
        )
    if frequency.min() < LOWEST_FREQUENCY:
        raise InputError(
            f"The sweep starts at {pretty(frequency.min(), 'Hz')}. "
            f"Start --band at {pretty(LOWEST_FREQUENCY, 'Hz')} or above."
        )


def _finite_tensor(ferrite: Ferrite, frequency: Reals) -> tuple[Complexes, Complexes]:
    """A row on a pole or zero of a lossless tensor is taken one part in a million higher."""
    with np.errstate(divide="ignore", invalid="ignore"):
        mu, kappa = ferrite.tensor(frequency)
        sizes = np.abs([mu, mu + kappa, mu - kappa])
    regular = ((sizes > 1e-8) & (sizes < 1e8)).all(axis=0)
    return ferrite.tensor(np.where(regular, frequency, frequency * (1 + 1e-6)))


def _size(cell: FerriteCell, frequency: Reals, medium: Medium) -> float:
    return element_size(cell, frequency.max(), np.abs(medium.eps[frequency.argmax()]))


def _solve_rows(solver: Solver, frequency: Reals, medium: Medium, rows: Reals) -> Complexes:
    return solver.solve(frequency[rows], medium.rows(rows), solver.outside(frequency[rows]))[:, 0]


def solve_sweep(
    cell: FerriteCell,
    ferrite: Ferrite,
    frequency: Reals,
    map_fn: Map = map,
    progress: Progress = no_progress,
    tolerance: float = TOLERANCE,
) -> CellSweep:
    """S of the loaded cell, with the mesh refined at each point until it converges.

    Parameters
    ----------
    cell : FerriteCell
        Its sizes [m] and permittivities.
    ferrite : Ferrite
        The material.
    frequency : ndarray
        [Hz].
    map_fn : callable
        Like `map`; it shares the work among the cores.
    progress : callable
        Told of the points done and their total.
    tolerance : float
        The change in S from one mesh to the next that counts as converged [-].

    References
    ----------
    Lezaca, Quéffélec and Chevalier, Int. J. Microw. Wirel. Technol. (2011), which matches modes in
    place of finite elements. For a bias along +y, the κ of its Eq. 1 is minus the usual one, used
    here.
    """
    require_single_mode(cell, frequency)
    mu, kappa = _finite_tensor(ferrite, frequency)
    medium = Medium.of(mu, kappa, ferrite.permittivity(frequency))
    size, count = _size(cell, frequency, medium), len(frequency)
    exponent = corner_exponent(cell, mu, kappa)
    s, error = np.full((count, 2, 2), np.inf, complex), np.full(count, np.inf)
    for stage, mesh in enumerate(MESHES):
        unconverged = error > tolerance
        if mesh is MESHES[-1]:
            unconverged &= exponent >= CORNER_EXPONENT  # There it would cost much and gain little.
        if not unconverged.any():
            break
        solver = Solver(cell, mesh, size)
        runs = batches(np.flatnonzero(unconverged), solver.rows_at_once)
        solved = map_fn(partial(_solve_rows, solver, frequency, medium), runs)
        for run, finer in zip(runs, solved, strict=True):
            error[run], s[run] = np.abs(finer - s[run]).max(axis=(1, 2)), finer
            progress(stage * count + run[-1] + 1, len(MESHES) * count)
    return CellSweep(frequency, mu, kappa, medium.eps, s, error, exponent)


def propagation_constants(
    cell: FerriteCell, sweep: CellSweep, map_fn: Map = map, progress: Progress = no_progress
) -> Complexes:
    """beta in 1/m, in the shape (rows, forward or backward, modes), least damped first."""
    frequency, medium = sweep.frequency, Medium.of(sweep.mu, sweep.kappa, sweep.eps)
    modes, beta = ModeSolver(cell, _size(cell, frequency, medium)), []
    runs = batches(np.arange(len(frequency)), _MODE_ROWS_AT_ONCE)
    for constants in map_fn(lambda run: modes.constants(frequency[run], medium.rows(run)), runs):
        beta.append(constants)
        progress(len(beta), len(runs))
    return np.concatenate(beta)


def field_profile(cell: FerriteCell, ferrite: Ferrite, frequency: float) -> FieldProfile:
    """The field of the least damped modes across the cell, at a frequency in Hz."""
    row = np.array([frequency])
    require_single_mode(cell, row)
    medium = Medium.of(*_finite_tensor(ferrite, row), ferrite.permittivity(row))
    return ModeSolver(cell, _size(cell, row, medium) / 2).profile(frequency, medium)
