"""`composite slab`: a sheet with wires in it, in air or on metal."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.composite import parameters
from cstbridge.composite.api import fillings
from cstbridge.composite.api.options import SolverKeywords, SolverOptions
from cstbridge.composite.checks import diffuse_warnings
from cstbridge.composite.inputs import (
    CompositeMaterial,
    Materials,
    require_choice,
    require_dielectric,
    require_whole,
    wires_from,
)
from cstbridge.composite.inverse.layer import Layer
from cstbridge.composite.inverse.material import FEWEST_POINTS, fit_tensor, fitting_grid
from cstbridge.composite.model.adaptive import ALWAYS_SOLVED
from cstbridge.composite.model.geometry import Slab
from cstbridge.composite.results.material import Exported
from cstbridge.composite.results.slab import CompositeSlab, Filled
from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Range
from cstbridge.core.errors import InputError
from cstbridge.core.keywords import with_keywords
from cstbridge.core.limits import require_between
from cstbridge.handoff.bulk_solvers import bulk_targets

# A cell of so few wires is quick to solve at more points than were asked for, for the fit.
_FEW_WIRES = 30
_GOAL = 0.002
_FILLINGS = (
    "--pitch for a wire grid; --wires and --cell for a periodic cell; or --length, --fraction "
    "and --orientation for a random filling"
)


@with_keywords
def reflect_from_slab(
    material: CompositeMaterial,
    thickness: float,
    *,
    backing: str = "air",
    pitch: float | None = None,
    wires: str | Path | ArrayLike | None = None,
    cell: tuple[float, float] | None = None,
    length: float | None = None,
    fraction: float | None = None,
    orientation: str | None = None,
    cover: float | None = None,
    seed: int = 0,
    diameter: float | None = None,
    permittivity: complex = 1.0,
    frequency: ArrayLike | None = None,
    band: Range | None = None,
    points: int | None = None,
    unit: str | None = None,
    sheet: str | None = None,
    layer: float | None = None,
    targets: Sequence[str] = ("cst",),
    ignore_checks: bool = False,
    options: SolverOptions | None = None,
    **keywords: Unpack[SolverKeywords],
) -> CompositeSlab:
    """The reflection, transmission and absorption of a sheet with wires in it.

    The sheet fills 0 < z < thickness. The wave comes from the air along +z, with E along x. Give
    `pitch`; or `wires` and `cell`; or `length`, `fraction` and `orientation`.

    Parameters
    ----------
    material : path, Export, PoleModel, Metal or Campaign
        The wires' surface impedance, as a model.json, a model or a metal. A campaign, or its
        folder, gives a result for each of its conditions.
    thickness : float
        The thickness of the sheet [m].
    backing : {"air", "metal"}
        The medium behind the sheet.
    pitch : float, optional
        The spacing of infinitely long wires that run along x in the sheet's mid-plane [m].
    wires : path or array_like, optional
        The end points of the wires, as a table file or as an array with a row x1, y1, z1, x2,
        y2, z2 for each wire [m].
    cell : (float, float), optional
        The periods in x and y of the unit cell in which `wires` are repeated [m].
    length : float, optional
        The length of each wire of a random filling [m].
    fraction : float, optional
        The volume fraction of the metal in the whole sheet, for a random filling [-].
    orientation : {"aligned", "planar"}, optional
        Whether the wires of a random filling lie along x or, by default, at random in the plane.
    cover : float, optional
        The minimum distance of a random wire from each face of the sheet [m]; by default a
        quarter of the thickness.
    seed : int
        The seed of the random number generator that places the wires.
    diameter : float, optional
        The diameter of the wires' metal core [m]; by default that of the model's sample.
    permittivity : complex
        The relative permittivity of the host, with a negative imaginary part for loss [-].
    frequency : array_like, optional
        The frequency or frequencies at which to compute [Hz]; by default 1.5 GHz.
    band : (float, float), optional
        The start and stop frequencies of a sweep, in place of `frequency` [Hz]. A sweep also
        gives a passive material for solvers.
    points : int, optional
        The number of frequency points in the sweep over `band`.
    unit : str, optional
        The length unit of a table of wires that states none, such as "mm".
    sheet : str, optional
        The worksheet that holds the wires, if the workbook has several.
    layer : float, optional
        The minimum thickness of the equivalent layer [m]; by default a tenth of the sheet's.
    targets : sequence of str, or str
        The programs to write the material for: any of cst, hfss, comsol and openems, or all.
    ignore_checks : bool
        Write the solvers' files even if the wire's model fails a check, or the passive material
        fits the composite poorly.
    options : SolverOptions, optional
        The accuracy of a sweep, the solver, and the cores or the cluster to use.
    **keywords
        Any field of `SolverOptions`, such as `jobs=4`.

    Returns
    -------
    CompositeSlab

    Raises
    ------
    CheckFailed
        If a solve does not converge.
    """
    _require_one_filling(
        [pitch], [wires, cell, unit, sheet], [length, fraction, orientation, cover]
    )
    parameters.THICKNESS.require(thickness)
    options = options or SolverOptions()
    least = thickness / 10 if layer is None else layer
    require_between("--layer", least, 1e-6 * thickness, thickness, "m")
    on_metal = require_choice("--backing", backing, ("air", "metal")) == "metal"
    slab = Slab(thickness, require_dielectric(permittivity), on_metal)
    materials, names = Materials.of(material), bulk_targets(targets)
    hertz = materials.frequencies(frequency, band, points)
    has_material = band is not None and not materials.settings
    case = fillings.Sheet(
        slab,
        materials,
        materials.diameter(diameter),
        hertz,
        options if band else replace(options, tolerance=0),
    )
    finer = replace(case, frequency=fitting_grid(hertz)) if has_material else case

    if pitch is not None:
        parameters.PITCH.require(pitch)
        filled = fillings.endless_wires(case := finer, pitch)
    elif wires is not None:
        size = _cell_size(cell)
        geometry, table = wires_from(wires, case.diameter, unit, sheet)
        case = finer if len(geometry) <= _FEW_WIRES else case
        exact = np.flatnonzero(np.isin(case.frequency, hertz) & (len(hertz) <= ALWAYS_SOLVED))
        filled = fillings.periodic_cell(case, geometry, table, size, exact)
    else:
        cover = thickness / 4 if cover is None else cover
        filling = _random_filling(length, fraction, orientation, cover, seed)
        filled = fillings.random_cells(case, filling)

    grid, part = case.frequency, Layer.around(slab, *filled.heights, least)
    eps = _tensor(part, grid, filled)
    warnings = [*materials.warnings(case.diameter), *filled.warnings]
    exported = None
    if has_material and len(grid) < FEWEST_POINTS:
        warnings.append(f"A material for solvers needs --points of {FEWEST_POINTS} or more.")
    elif has_material:

        def miss(axis: int, fitted: Complexes) -> Reals:
            response = (filled.along_x, filled.along_y, None)[axis]
            wanted = part.response(grid, slab.permittivity) if response is None else response[0]
            return part.miss(grid, fitted, wanted)

        fit = fit_tensor(grid, eps[0], miss, max(_GOAL, filled.standard_error.max()))
        exported = Exported.of(fit, materials, names, ignore_checks, part)
        warnings += diffuse_warnings(grid, filled.scattered[0])
    asked = np.arange(len(hertz)) if grid is hertz else np.searchsorted(grid, hertz)
    filled, tensor = filled.at(asked), materials.shaped(eps[:, asked])
    return CompositeSlab(materials, hertz, warnings, exported, part, case.diameter, filled, tensor)


def _require_one_filling(*options: Sequence[Any]) -> None:
    given = [[value is not None for value in each] for each in options]
    if sum(map(any, given)) != 1 or not all(next(filter(any, given))[:2]):
        raise InputError(f"Give one filling, with all its options: {_FILLINGS}.")


def _cell_size(cell: Any) -> tuple[float, float]:
    if np.shape(cell) != (2,):
        raise InputError("--cell must be two lengths: the periods in x and in y.")
    parameters.CELL.require(*cell)
    return float(cell[0]), float(cell[1])


def _random_filling(*values: Any) -> fillings.RandomFilling:
    filling = fillings.RandomFilling(*values)
    parameters.WIRE_LENGTH.require(filling.length)
    parameters.FRACTION.require(filling.fraction)
    parameters.COVER.require(filling.cover)
    require_whole("--seed", filling.seed, 0)
    word = require_choice("--orientation", filling.orientation or "planar", ("aligned", "planar"))
    return replace(filling, orientation=word)


def _tensor(layer: Layer, frequency: Reals, filled: Filled) -> Complexes:
    """eps[condition, frequency, axis]. A wave at normal incidence says nothing of zz."""
    eps = np.full((*filled.scattered.shape, 3), complex(layer.slab.permittivity))
    for axis, response in enumerate((filled.along_x, filled.along_y)):
        if response is not None:
            eps[..., axis] = layer.permittivity(frequency, response)
    return eps
