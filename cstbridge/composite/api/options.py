"""The options of the solver for coupled wires: its accuracy, its method and its cores."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

from cstbridge.composite.inputs import require_choice, require_whole
from cstbridge.composite.parameters import CELL_WIRES, STANDARD_ERROR, TOLERANCE
from cstbridge.core.keywords import Options
from cstbridge.core.parallel import Progress, job_count, no_progress


@dataclass(frozen=True, kw_only=True)
class SolverOptions(Options):
    """The options of the solver for coupled wires: its accuracy, its method and its cores.

    Parameters
    ----------
    tolerance : float
        The error allowed where a sweep is interpolated: relative in a cross-section, and absolute
        in R and T [-]. With 0, every point is solved.
    standard_error : float
        The target standard error of a slab's reflection R and transmission T [-]. Random cells
        are added to the average until it is reached.
    cell_wires : int
        The approximate number of wires in each random cell.
    solver : {"auto", "dense", "fast"}
        The linear solver: "dense" factorises the full matrix, and "fast" uses GMRES with FFTs.
        By default the number of wires decides.
    jobs : int or None
        The number of processor cores to use; None takes all. With more than one, a script needs
        `if __name__ == "__main__":`.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    checkpoint : path, optional
        A folder that keeps each solve until the result is saved, so that a killed run can go on.
    progress : callable, optional
        A function that is called with the number of solves done and their expected total.
    """

    tolerance: float = 1e-3
    standard_error: float = 0.005
    cell_wires: int = CELL_WIRES
    solver: str = "auto"
    jobs: int | None = 1
    scheduler: str | None = None
    checkpoint: str | Path | None = None
    progress: Progress = no_progress

    def __post_init__(self) -> None:
        TOLERANCE.require(self.tolerance)
        STANDARD_ERROR.require(self.standard_error)
        require_whole("--cell-wires", self.cell_wires, 4)
        job_count(self.jobs)
        method = require_choice("--solver", self.solver, ("auto", "dense", "fast"))
        object.__setattr__(self, "solver", method)


class SolverKeywords(TypedDict, total=False):
    """The fields of `SolverOptions`, as keywords."""

    tolerance: float
    standard_error: float
    cell_wires: int
    solver: str
    jobs: int | None
    scheduler: str | None
    checkpoint: str | Path | None
    progress: Progress
