"""What a wrong size or permittivity of the cell does to the fitted ferrite."""

from dataclasses import dataclass, replace

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.brief import Brief
from cstbridge.ferrite.inverse.candidates import settle, working_problem
from cstbridge.ferrite.inverse.fit import SweepFit
from cstbridge.ferrite.model.cell import FerriteCell
from cstbridge.ferrite.model.threads import Map

LENGTH_ERROR = 50e-6
"""In metres."""
RELATIVE_ERROR = 0.01

_ROWS = 101


@dataclass(frozen=True, eq=False)
class Sensitivity(Brief):
    """A value of the cell entered too high by its `error`, and the unknowns `x` that then fit.

    `name` is the field of `FerriteCell`. If instead the value as entered is the wrong one, then
    moving it by `remedy` times the error removes the part `explains` of the squared residual.
    """

    name: str
    x: Reals
    remedy: float
    explains: float

    @property
    def is_length(self) -> bool:
        """Whether the error is in metres. Otherwise it is a part of the value."""
        return _is_length(self.name)

    @property
    def error(self) -> float:
        """By how much the value is too high."""
        return LENGTH_ERROR if self.is_length else RELATIVE_ERROR


def _is_length(name: str) -> bool:
    return name.endswith(("length", "width"))


def _perturbed_cells(cell: FerriteCell, z0: float) -> dict[str, FerriteCell]:
    names = ["length", "width"]
    for side in ("left", "right"):
        if getattr(cell, f"{side}_width"):
            names += [f"{side}_width", f"{side}_eps"]
    if z0 != cell.impedance:
        names.append("impedance")

    def raised(name: str) -> FerriteCell:
        value = getattr(cell, name)
        error = LENGTH_ERROR if _is_length(name) else RELATIVE_ERROR * value
        return replace(cell, **{name: value + error})

    return {name: raised(name) for name in names}


def sensitivities(cell: FerriteCell, estimate: SweepFit, map_fn: Map) -> list[Sensitivity]:
    """The same measurement fitted again with each value of the cell in turn entered wrongly."""
    cells = _perturbed_cells(cell, estimate.data.z0)
    cutoff = min(each.cutoff for each in cells.values())
    sound = (estimate.used | estimate.final.outliers) & (estimate.data.frequency < cutoff)
    data = estimate.data.rows(sound).thinned(_ROWS)
    if len(data.frequency) < len(cells):
        return []
    every = np.ones(len(data.frequency), bool)
    # At |m| = 1 the bound would take up an error one way, and hide what it does the other way.
    bounds = estimate.bounds.beyond_saturation()
    (entered, outliers), *refits = (
        settle(working_problem(each, data, map_fn), estimate.x, bounds, every, 0.05)
        for each in (cell, *cells.values())
    )
    found = []
    for name, (refit, more_outliers) in zip(cells, refits, strict=True):
        rows = ~outliers & ~more_outliers
        residual = entered.residual[rows].ravel()
        change = refit.residual[rows].ravel() - residual
        remedy = -(change @ residual) / (change @ change + 1e-30)
        explains = -remedy * (change @ residual) / (residual @ residual + 1e-30)
        # Fewer rows and a coarser mesh shift the fit a little too, so that shift is taken out.
        found.append(Sensitivity(name, refit.x + estimate.x - entered.x, remedy, explains))
    return found
