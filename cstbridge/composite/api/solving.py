"""Solves on every core or on a cluster, each done once even if the run is killed."""

import copy
import hashlib
import math
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from cstbridge.composite.api.options import SolverOptions
from cstbridge.composite.model.solver import Solver
from cstbridge.composite.results.common import Effort
from cstbridge.core.arrays import Complexes, Mask, Reals
from cstbridge.core.errors import CheckFailed, InputError
from cstbridge.core.parallel import job_count, one_blas_thread
from cstbridge.core.units import pretty
from cstbridge.core.version import __version__
from cstbridge.handoff.checkpoint import Checkpoint
from cstbridge.workflows.campaign.cluster import ClusterWorkers
from cstbridge.workflows.campaign.workers import DIED, Failure, LocalWorkers, Workers

Outputs = Callable[[Any], Complexes]
"""From a solution to the values[condition, output] that are kept of it. It must pickle."""

_MEMORY_OF_ALL_CORES, _MEMORY_FOR_GEOMETRY = 8e9, 1e9
# Starting processes takes a second, which a few small solves do not repay.
_SMALL_UNKNOWNS, _SECONDS_ALONE = 600, 1.5
_TASKS_WANTED, _MOST_CONDITIONS_IN_A_TASK = 8, 16
_USUAL_POINTS = 33

_PREPARED: dict[tuple[str, str], Solver[Any]] = {}
"""The solvers whose geometry this process has computed, by run and case."""


@dataclass(frozen=True, eq=False)
class _Task:
    """One `frequency` of one `case`, for some conditions."""

    run: str
    case: str
    solver: Solver[Any]
    frequency: float
    zetas: Complexes
    outputs: Outputs

    @property
    def key(self) -> str:
        return _digest(self.case, self.frequency, self.zetas, self.outputs)

    def __call__(self) -> Complexes:
        return self.outputs(self._prepared().solve(self.frequency, self.zetas))

    def _prepared(self) -> Solver[Any]:
        if (self.run, self.case) not in _PREPARED:
            # Cells come round in turn, so dropping the newest keeps the most of them.
            for key in reversed(list(_PREPARED)):
                held = sum(solver.memory for solver in _PREPARED.values())
                if key[0] != self.run or held + self.solver.memory > _MEMORY_FOR_GEOMETRY:
                    del _PREPARED[key]
            _PREPARED[self.run, self.case] = copy.copy(self.solver)
        return _PREPARED[self.run, self.case]


def _digest(*parts: Any) -> str:
    digest = hashlib.sha256(__version__.encode())
    for part in parts:
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return digest.hexdigest()[:32]


class Solves:
    """The solves of one run at its `frequency` and `zeta[frequency, condition]`.

    The `first` solver names the checkpoint. Use it in a `with` block, which stops the workers.
    """

    def __init__(
        self, first: Solver[Any], frequency: Reals, zeta: Complexes, options: SolverOptions
    ) -> None:
        self._frequency, self._zeta, self._progress = frequency, zeta, options.progress
        self._first, self._run = first, uuid.uuid4().hex
        folder = None if options.checkpoint is None else Path(options.checkpoint)
        self._store = Checkpoint(folder, self._case(first))
        self._earlier, self._used = set(self._store.arrays), set[str]()
        jobs = job_count(options.jobs)
        if options.jobs is None:
            jobs = max(min(jobs, int(_MEMORY_OF_ALL_CORES // max(first.memory, 1))), 1)
        self._workers: Workers = (
            ClusterWorkers(options.scheduler) if options.scheduler else LocalWorkers(jobs)
        )
        is_small = first.unknowns <= _SMALL_UNKNOWNS and not options.scheduler
        self._seconds_alone = _SECONDS_ALONE * is_small
        # Conditions share a frequency's matrix, but one frequency must still fill the cores.
        self._together = min(math.ceil(zeta.size / _TASKS_WANTED), _MOST_CONDITIONS_IN_A_TASK)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._workers.close()
        _PREPARED.clear()

    def _case(self, solver: Solver[Any]) -> str:
        wires, ends = solver.wires, (self._frequency.min(), self._frequency.max())
        return _digest(wires.ends, wires.diameter, solver.space, solver.method, solver.terms, ends)

    def solve(
        self,
        solvers: Sequence[Solver[Any]],
        points: Reals,
        outputs: Outputs,
        conditions: list[int] | None = None,
    ) -> Complexes:
        """The values[solver, point, condition, output] at the frequencies with these indices."""
        zeta = self._zeta[:, conditions] if conditions else self._zeta
        starts = range(0, zeta.shape[1], self._together)
        tasks = [
            _Task(self._run, case, solver, float(self._frequency[point]), zetas, outputs)
            for solver, case in zip(solvers, map(self._case, solvers), strict=True)
            for point in points
            for zetas in (zeta[point, start : start + self._together] for start in starts)
        ]
        keys, known = [task.key for task in tasks], self._store.arrays
        missing = {key: task for key, task in zip(keys, tasks, strict=True) if key not in known}
        self._used.update(keys)
        expected = min(len(self._frequency), _USUAL_POINTS) * len(solvers) * len(starts)
        total, done = max(len(self._used), expected), len(self._used) - len(missing)
        self._progress(done, total)
        for count, (key, values) in enumerate(self._finished(missing), done + 1):
            self._store.add(key, values)
            self._progress(count, total)
        found = np.concatenate([known[key] for key in keys])
        return found.reshape(len(solvers), len(points), zeta.shape[1], -1)

    def _finished(self, tasks: dict[str, _Task]) -> Iterator[tuple[str, Complexes]]:
        waiting = iter(tasks.items())
        while self._seconds_alone > 0 and (job := next(waiting, None)):
            started = time.monotonic()
            with one_blas_thread():
                values = job[1]()
            self._seconds_alone -= time.monotonic() - started
            yield job[0], values
        for key, values in self._workers.map(waiting):
            if isinstance(values, Failure):
                raise _error(values, tasks[key])
            yield key, values

    def effort(self, solved: Mask, tolerance: str) -> Effort:
        """What the run took, with the points that were `solved`."""
        self._progress(len(self._used), len(self._used))
        first, reused = self._first, len(self._used & self._earlier)
        return Effort(solved, tolerance, first.method, first.unknowns, reused, self._store.path)


def _error(failure: Failure, task: _Task) -> Exception:
    if failure.message == DIED:
        return InputError(
            f"The process that solves {pretty(task.frequency, 'Hz')} died again and again, perhaps "
            f"for lack of memory: it needs about {task.solver.memory / 1e9:.2g} GB. Give fewer "
            "--jobs and run the same command again: what is solved is kept."
        )
    return (CheckFailed if failure.physical else InputError)(failure.message)
