"""`composite sample`: any set of coupled wires in an unbounded host."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.composite.api.options import SolverKeywords, SolverOptions
from cstbridge.composite.api.solving import Solves
from cstbridge.composite.inputs import (
    CompositeMaterial,
    Materials,
    require_dielectric,
    wires_from,
)
from cstbridge.composite.model.adaptive import MARGIN, sweep_adaptively
from cstbridge.composite.model.geometry import Host
from cstbridge.composite.model.solution import SampleSolution
from cstbridge.composite.model.solver import sample_solver
from cstbridge.composite.results.sample import CurrentMap, ScatteringSample
from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Range
from cstbridge.core.constants import C0
from cstbridge.core.keywords import with_keywords
from cstbridge.core.limits import MAX_ROWS, require_within
from cstbridge.core.units import percent

_FEWEST_PIECES, _PIECES_IN_A_PICTURE = 7, 300


@dataclass(frozen=True)
class _Outputs:
    """The three cross-sections. With `pieces`, each wire's current at its centre and on those."""

    pieces: int = 0

    def __call__(self, found: SampleSolution) -> Complexes:
        columns = [found.extinction, found.absorption, found.backscatter]
        if self.pieces:
            along = found.current((np.arange(self.pieces) + 0.5) / self.pieces)
            columns += [found.centre_current, along.reshape(len(along), -1)]
        return np.column_stack(columns)


@with_keywords
def scatter_from_wires(
    material: CompositeMaterial,
    wires: str | Path | ArrayLike,
    *,
    diameter: float | None = None,
    permittivity: complex = 1.0,
    frequency: ArrayLike | None = None,
    band: Range | None = None,
    points: int | None = None,
    unit: str | None = None,
    sheet: str | None = None,
    options: SolverOptions | None = None,
    **keywords: Unpack[SolverKeywords],
) -> ScatteringSample:
    """The currents and cross-sections of coupled straight wires in an unbounded host medium.

    The wave travels along +z with E along x. It has 1 V/m and zero phase at z = 0.

    Parameters
    ----------
    material : path, Export, PoleModel, Metal or Campaign
        The wires' surface impedance, as a model.json, a model or a metal. A campaign, or its
        folder, gives a result for each of its conditions.
    wires : path or array_like
        The end points of the wires, as a table file or as an array with a row x1, y1, z1, x2,
        y2, z2 for each wire [m].
    diameter : float, optional
        The diameter of the wires' metal core [m]; by default that of the model's sample.
    permittivity : complex
        The relative permittivity of the host, with a negative imaginary part for loss [-].
    frequency : array_like, optional
        The frequency or frequencies at which to compute [Hz]; by default 1.5 GHz.
    band : (float, float), optional
        The start and stop frequencies of a sweep, in place of `frequency` [Hz]. An end that is
        None is taken from the model's band.
    points : int, optional
        The number of frequency points in the sweep over `band`.
    unit : str, optional
        The length unit of a table of wires that states none, such as "mm".
    sheet : str, optional
        The worksheet that holds the wires, if the workbook has several.
    options : SolverOptions, optional
        The accuracy of a sweep, the solver, and the cores or the cluster to use.
    **keywords
        Any field of `SolverOptions`, such as `jobs=4`.

    Returns
    -------
    ScatteringSample

    Raises
    ------
    CheckFailed
        If a solve does not converge.
    """
    options = options or SolverOptions()
    materials, host = Materials.of(material), require_dielectric(permittivity)
    diameter = materials.diameter(diameter)
    hertz = materials.frequencies(frequency, band, points)
    geometry, table = wires_from(wires, diameter, unit, sheet)
    prepared = sample_solver(geometry, Host(host), hertz.min(), hertz.max(), method=options.solver)
    longest, count = float(geometry.lengths.max()), len(geometry)
    if len(hertz) == 1:  # The currents of every condition are kept.
        advice = "Name one material's folder, or sweep a --band."
        require_within("wires times conditions", count * len(materials), MAX_ROWS, advice)
    spacing = materials.spacing(hertz, diameter, longest, options.tolerance if band else 0)
    wavelengths = longest * hertz.max() * abs(host) ** 0.5 / C0
    pieces = max(_FEWEST_PIECES, math.ceil(8 * wavelengths), min(_PIECES_IN_A_PICTURE // count, 41))

    with Solves(prepared, hertz, materials.zeta(hertz, diameter), options) as solves:

        def solve(points: Reals) -> tuple[Complexes, Reals]:
            values = solves.solve([prepared], points, _Outputs(pieces * (len(hertz) == 1)))
            values = values[0, ..., :3].reshape(len(points), -1)
            return values, MARGIN * options.tolerance * np.abs(values)

        swept = sweep_adaptively(hertz, spacing, solve)
        areas = swept.values.real.reshape(len(hertz), -1, 3).T
        condition, point = np.unravel_index(np.argmax(areas[0]), areas[0].shape)
        drawn = [int(condition)] if len(hertz) > 1 else None
        currents = solves.solve([prepared], np.array([point]), _Outputs(pieces), drawn)[0, 0, :, 3:]
        effort = solves.effort(swept.solved, percent(options.tolerance))

    along = currents[0 if drawn else condition, count:].reshape(count, pieces)
    return ScatteringSample(
        materials,
        hertz,
        [*table.warnings, *materials.warnings(diameter), *prepared.warnings],
        None,
        geometry,
        table,
        host,
        effort,
        CurrentMap(float(hertz[point]), int(condition), along),
        None if drawn else materials.shaped(currents[:, :count]),
        *map(materials.shaped, areas),
    )
