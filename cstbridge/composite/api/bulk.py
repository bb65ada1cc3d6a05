"""`composite bulk`: the permittivity of a dilute composite."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.composite.checks import crowding_warnings
from cstbridge.composite.inputs import (
    CompositeMaterial,
    Materials,
    require_choice,
    require_dielectric,
)
from cstbridge.composite.inverse.material import fit_tensor, fitting_grid
from cstbridge.composite.model.dilute import ORIENTATIONS, solve_dilute
from cstbridge.composite.parameters import FRACTION, WIRE_LENGTH
from cstbridge.composite.results.bulk import DiluteComposite
from cstbridge.composite.results.material import Exported
from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Range
from cstbridge.core.parallel import Progress, no_progress, one_blas_thread
from cstbridge.core.samples import Wire
from cstbridge.dipole.problem import Dipole, require_solvable
from cstbridge.handoff.bulk_solvers import bulk_targets
from cstbridge.workflows.dipole.common import solver_warnings

_GOAL = 1e-3


def dilute_permittivity(
    material: CompositeMaterial,
    length: float,
    fraction: float,
    orientation: str = "planar",
    *,
    diameter: float | None = None,
    permittivity: complex = 1.0,
    frequency: ArrayLike | None = None,
    band: Range | None = None,
    points: int | None = None,
    targets: Sequence[str] = ("cst",),
    ignore_checks: bool = False,
    progress: Progress = no_progress,
) -> DiluteComposite:
    """The permittivity tensor of short wires that lie too far apart to affect each other.

    Parameters
    ----------
    material : path, Export, PoleModel, Metal or Campaign
        The wires' surface impedance, as a model.json, a model or a metal. A campaign, or its
        folder, gives a result for each of its conditions.
    length : float
        The length of each wire [m].
    fraction : float
        The volume fraction of the metal in the composite [-].
    orientation : {"aligned", "planar", "random"}
        Whether the wires lie along x, at random in the xy plane, or at random in space.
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
    targets : sequence of str, or str
        The programs to write the material for: any of cst, hfss, comsol and openems, or all.
    ignore_checks : bool
        Write the solvers' files even if the wire's model fails a check, or the passive material
        fits the composite poorly.
    progress : callable, optional
        A function that is called with the number of conditions done and their total number.

    Returns
    -------
    DiluteComposite
    """
    WIRE_LENGTH.require(length)
    FRACTION.require(fraction)
    orientation = require_choice("--orientation", orientation, ORIENTATIONS)
    materials, names = Materials.of(material), bulk_targets(targets)
    dipole = Dipole(Wire(materials.diameter(diameter), length), require_dielectric(permittivity))
    hertz = materials.frequencies(frequency, band, points)
    require_solvable(dipole, hertz.min(), hertz.max())
    has_material = band is not None and not materials.settings
    grid = fitting_grid(hertz) if has_material else hertz
    asked = np.searchsorted(grid, hertz) if has_material else slice(None)

    found = []
    with one_blas_thread():
        for zeta in materials.zeta(grid, dipole.wire.diameter).T:
            found.append(solve_dilute(dipole, fraction, orientation, grid, zeta))
            progress(len(found), len(materials))
    warnings = [*crowding_warnings(dipole.wire, fraction, orientation)]
    warnings += materials.warnings(dipole.wire.diameter)
    warnings += solver_warnings(
        dipole, max((f.broadside for f in found), key=lambda r: max(r.error))
    )

    exported = None
    if has_material:
        eps = found[0].permittivity

        def miss(axis: int, fitted: Complexes) -> Reals:
            return np.asarray(np.abs(fitted - eps[:, axis]) / np.maximum(np.abs(eps[:, axis]), 1))

        fit = fit_tensor(grid, eps, miss, _GOAL)
        exported = Exported.of(fit, materials, names, ignore_checks)
    return DiluteComposite(
        materials,
        hertz,
        warnings,
        exported,
        dipole,
        fraction,
        orientation,
        *(
            materials.shaped(np.array(rows)[:, asked])
            for rows in (
                [each.permittivity for each in found],
                [each.broadside.polarisability for each in found],
                [each.scattered for each in found],
            )
        ),
    )
