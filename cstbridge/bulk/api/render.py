"""`render`, for a bulk material."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from cstbridge.bulk.inputs import band_for
from cstbridge.bulk.results.rendered import RenderedMaterial
from cstbridge.core.band import Range
from cstbridge.core.checks import Check
from cstbridge.fitting.passivity import is_stable
from cstbridge.handoff.bulk_file import BulkLike, as_saved
from cstbridge.handoff.bulk_solvers import SolverFiles, bulk_targets


def render_material(
    model: BulkLike,
    *,
    targets: Sequence[str] = ("cst",),
    templates: str | Path | None = None,
    band: Range | None = None,
    ignore_checks: bool = False,
) -> RenderedMaterial:
    """Prepare solver files for a bulk material that was fitted before, or typed in.

    Parameters
    ----------
    model : path, ExtractedMaterial or BulkMaterial
        A model.json, its folder, or a material.
    targets : sequence of str, or str
        The solvers to write files for: any of cst, hfss, comsol and openems, or all.
    templates : path, optional
        A folder of your own templates, which replace the built-in ones.
    band : (float, float), optional
        The frequency range of the tables [Hz]; by default the model's.
    ignore_checks : bool
        Write the files even if a check fails, unless a pole is unstable.

    Returns
    -------
    RenderedMaterial
        The checked material. `.save()` writes the solver files.

    Raises
    ------
    CheckFailed
        If the material is not passive, or failed a check when it was fitted.
    """
    saved, names = as_saved(model), bulk_targets(targets)
    parts = saved.material.parts.values()
    if ignore_checks and all(part.inf > 0 and is_stable(part.times_s()) for part in parts):
        checks = saved.passivity()
    else:
        checks = saved.require_sound()
    ends, warnings = band_for(saved.band, band)
    if (passivity := checks["passivity"]).verdict == "fail":
        warnings.append(f"Written in spite of a failed check: {passivity.message}")
        checks = {"passivity": Check("warn", passivity.message, passivity.figures)}
    solvers = SolverFiles(saved.material, ends, names, saved.placement)
    warnings += [*saved.doubts(), *solvers.warnings()]
    return RenderedMaterial(saved, solvers, templates, checks, warnings)
