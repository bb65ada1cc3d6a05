"""The three ways to fill a slab: each is checked when it is made, and then gives its response."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from cstbridge.composite import checks
from cstbridge.composite.api.options import SolverOptions
from cstbridge.composite.api.solving import Solves
from cstbridge.composite.inputs import Materials, mirrored
from cstbridge.composite.model.adaptive import MARGIN, Swept, sweep_adaptively
from cstbridge.composite.model.endless import require_endless, solve_endless
from cstbridge.composite.model.filling import random_cell
from cstbridge.composite.model.geometry import Cell, Slab, Wires
from cstbridge.composite.model.layers import bare_slab
from cstbridge.composite.model.solution import SlabSolution
from cstbridge.composite.model.solver import Solver, cell_solver
from cstbridge.composite.results.common import Effort, table_text
from cstbridge.composite.results.slab import Filled
from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.constants import C0
from cstbridge.core.errors import InputError
from cstbridge.core.samples import Wire
from cstbridge.core.units import pretty
from cstbridge.dipole.problem import Dipole, thickness_warnings
from cstbridge.readers.wire_table import WireTable

_FEWEST_CELLS, _MOST_CELLS = 4, 200
_SPARSE = 30  # Squares of one wire's length for each wire.
_STANDARD_ERRORS = 2
_BELOW_FIRST_ORDER = 0.95
_R, _T, _SCATTERED, _ABSORBED, _HEAT = range(5)


@dataclass(frozen=True, eq=False)
class Sheet:
    """What all fillings share."""

    slab: Slab
    materials: Materials
    diameter: float
    frequency: Reals
    options: SolverOptions

    @property
    def zeta(self) -> Complexes:
        """As [frequency, condition]."""
        return self.materials.zeta(self.frequency, self.diameter)

    def solver(self, wires: Wires, cell: Cell) -> Solver[SlabSolution]:
        """For one cell. It refuses what cannot be solved."""
        ends = self.frequency.min(), self.frequency.max()
        return cell_solver(wires, cell, *ends, method=self.options.solver)

    def spacing(self, length: float) -> Reals:
        """Of the points that must be solved, for wires of this length."""
        return self.materials.spacing(self.frequency, self.diameter, length, self.options.tolerance)

    def allowed(self, points: Reals, values: Complexes) -> Reals:
        """The error of interpolation for `values[point, ..., output]`.

        It shrinks with the wires' effect, so that a weak one still gives the right permittivity.
        """
        bare = np.array([bare_slab(self.slab, hertz) for hertz in self.frequency[points]])
        effect = np.abs(np.moveaxis(values[..., :2], 0, -2) - bare).sum(axis=-1)
        allowed = MARGIN * self.options.tolerance * np.clip(np.moveaxis(effect, -1, 0), 1e-6, 1)
        return np.broadcast_to(allowed[..., None], values.shape)


@dataclass(frozen=True)
class _Outputs:
    """R, T and the shares of the power."""

    def __call__(self, s: SlabSolution) -> Complexes:
        return np.column_stack([s.reflection, s.transmission, s.scattered, s.absorbed, s.heat])


def _unexplained(values: Complexes) -> Reals:
    """The power that neither leaves nor heats the wires, for each solve."""
    return np.asarray((values[..., _ABSORBED] - values[..., _HEAT]).real.ravel())


def endless_wires(sheet: Sheet, pitch: float) -> Filled:
    """Wires along x in the mid-plane. A solve is so quick that none is spared."""
    slab, count = sheet.slab, len(sheet.frequency)
    warnings = require_endless(slab, pitch, sheet.diameter, sheet.frequency.max())
    rows = []
    for hertz, zetas in zip(sheet.frequency.tolist(), sheet.zeta, strict=True):
        rows.append(_Outputs()(solve_endless(slab, pitch, sheet.diameter, hertz, zetas)))
        sheet.options.progress(len(rows), count)
    values = np.swapaxes(rows, 0, 1)
    return Filled(
        f"infinitely long wires along x, {pretty(pitch, 'm')} apart",
        {"pitch_m": pitch},
        (slab.thickness / 2, slab.thickness / 2),
        values[..., :2],
        None,
        values[..., _SCATTERED].real,
        np.zeros(values.shape[:2]),
        Effort(np.ones(count, bool), "", "series", 1),
        checks.energy_balance(slab, _unexplained(values), "dense"),
        warnings,
    )


def periodic_cell(
    sheet: Sheet, wires: Wires, table: WireTable, size: tuple[float, float], exact: Reals
) -> Filled:
    """The user's wires, repeated in x and y. The points with the indices `exact` are solved."""
    slab, frequency = sheet.slab, sheet.frequency
    solvers = [sheet.solver(wires, Cell(slab, size))]
    if np.any(wires.tangents[:, 1]):  # Only then does the layer's yy differ from the host's.
        solvers.append(sheet.solver(mirrored(wires), Cell(slab, size[::-1])))
    spacing = sheet.spacing(float(wires.lengths.max()))
    # A grazing order makes a cusp, and one that the slab guides a resonance of any sharpness.
    first_order = C0 / (max(size) * abs(slab.permittivity) ** 0.5)
    spacing[frequency >= _BELOW_FIRST_ORDER * first_order] = spacing[exact] = 0
    unexplained = []

    with Solves(solvers[0], frequency, sheet.zeta, sheet.options) as solves:

        def solve(points: Reals) -> tuple[Complexes, Reals]:
            values = np.swapaxes(solves.solve(solvers, points, _Outputs()), 0, 1)
            unexplained.append(_unexplained(values))
            allowed = sheet.allowed(points, kept := values[..., :3])
            return kept.reshape(len(points), -1), allowed.reshape(len(points), -1)

        swept = sweep_adaptively(frequency, spacing, solve)
        effort = solves.effort(swept.solved, f"{sheet.options.tolerance:g}")
    values = np.moveaxis(swept.values.reshape(len(frequency), len(solvers), -1, 3), 0, 2)
    return Filled(
        f"{table_text(wires, table)}, repeated every {pretty(size[0], 'm')} in x and "
        f"{pretty(size[1], 'm')} in y",
        {"wires": len(wires), "cell_m": size},
        (float(wires.ends[..., 2].min()), float(wires.ends[..., 2].max())),
        values[0, ..., :2],
        values[1, ..., :2] if len(solvers) > 1 else None,
        values[0, ..., _SCATTERED].real,
        np.zeros(values.shape[1:3]),
        effort,
        checks.energy_balance(slab, np.concatenate(unexplained), solvers[0].method),
        [*table.warnings, *solvers[0].warnings, *checks.tilt_warnings(wires)],
        (table.source,),
    )


@dataclass(frozen=True)
class RandomFilling:
    """Wires of one `length` at random places."""

    length: float
    fraction: float
    orientation: Any
    cover: float
    seed: int


def random_cells(sheet: Sheet, filling: RandomFilling) -> Filled:
    """The mean over as many cells as bring the standard error down to the one asked for."""
    slab, frequency, options = sheet.slab, sheet.frequency, sheet.options
    shape = (filling.length, sheet.diameter, filling.fraction, filling.orientation, filling.cover)

    @cache
    def solver(index: int) -> Solver[SlabSolution]:
        wires, cell = random_cell(slab, *shape, filling.seed, index, options.cell_wires)
        try:
            return sheet.solver(wires, cell)
        except InputError as error:  # It speaks of wires and a cell that the user never chose.
            raise InputError(
                f"With this --length and --fraction, a random cell has {len(wires):,} wires and is "
                f"{pretty(max(cell.size), 'm', 3)} wide. {error.args[0]}"
                + " So sparse a filling needs only `cstbridge composite bulk`."
                * (cell.area > _SPARSE * len(wires) * filling.length**2)
            ) from None

    solvers = [solver(index) for index in range(_FEWEST_CELLS)]
    with Solves(solvers[0], frequency, sheet.zeta, sheet.options) as solves:
        while True:
            swept, errors, unexplained = _mean(sheet, filling, solvers, solves)
            excess = errors.max() / options.standard_error
            if excess < 1 or len(solvers) >= _MOST_CELLS:
                break
            # A few cells give only a rough standard error, so it is not followed all the way.
            wanted = min(math.ceil(len(solvers) * min(excess**2, 1.5) + 1e-9), _MOST_CELLS)
            solvers = [solver(index) for index in range(wanted)]
        effort = solves.effort(swept.solved, f"{_STANDARD_ERRORS} standard errors")

    values = np.swapaxes(swept.values.reshape(len(frequency), -1, 3), 0, 1)
    count = round(float(np.mean([len(each.wires) for each in solvers])))
    cells: list[Any] = [each.space for each in solvers]
    dipole = Dipole(Wire(sheet.diameter, filling.length), slab.permittivity)
    along = "along x" if filling.orientation == "aligned" else "at random angles in the plane"
    return Filled(
        f"{pretty(filling.length, 'm')} long, {along}, at a volume fraction of "
        f"{filling.fraction:g}; the mean of {len(solvers)} random cells of about "
        f"{count:,} wires, with seed {filling.seed}",
        {
            "length_m": filling.length,
            "fraction": filling.fraction,
            "orientation": filling.orientation,
            "cover_m": filling.cover,
            "seed": filling.seed,
            "cells": len(solvers),
            "wires": count,
        },
        (filling.cover, slab.thickness - filling.cover),
        values[..., :2],
        values[..., :2] if filling.orientation == "planar" else None,
        values[..., _SCATTERED].real,
        errors,
        effort,
        {
            **checks.averaging(float(errors.max()), options.standard_error, len(solvers)),
            **checks.energy_balance(slab, unexplained, max(each.method for each in solvers)),
        },
        # Two wires that happen to lie close do not move the mean, so only thickness is warned of.
        [
            *thickness_warnings(dipole, frequency.max()),
            *checks.cell_warnings(cells, filling.length, frequency),
        ],
    )


def _mean(
    sheet: Sheet, filling: RandomFilling, solvers: Sequence[Solver[SlabSolution]], solves: Solves
) -> tuple[Swept, Reals, Reals]:
    """The sweep of these cells, its standard error[condition, frequency], and `_unexplained`."""
    errors, unexplained = np.zeros((len(sheet.frequency), len(sheet.materials))), []

    def solve(points: Reals) -> tuple[Complexes, Reals]:
        cells = solves.solve(solvers, points, _Outputs())
        unexplained.append(_unexplained(cells))
        mean = cells.mean(axis=0)[..., :3]
        # What varies from cell to cell is not in the mean wave, so it counts as diffuse.
        mean[..., _SCATTERED] += cells[..., :2].var(axis=0).sum(axis=-1)
        error = cells[..., :2].std(axis=0, ddof=1) / math.sqrt(len(solvers))
        errors[points] = error.max(axis=-1)
        noise = _STANDARD_ERRORS * errors[points, :, None]
        allowed = np.maximum(sheet.allowed(points, mean), noise)
        return mean.reshape(len(points), -1), allowed.reshape(len(points), -1)

    swept = sweep_adaptively(sheet.frequency, sheet.spacing(filling.length), solve)
    solved, hertz = swept.solved, sheet.frequency
    for row in errors.T:
        row[~solved] = np.interp(hertz[~solved], hertz[solved], row[solved])
    return swept, errors.T, np.concatenate(unexplained)
