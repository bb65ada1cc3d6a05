"""Running tasks in this process or in several, and outliving a worker that dies.

`ProcessPoolExecutor` will not do. One death breaks all its tasks, a death in the middle of an
answer hangs it, and its workers outlive a parent that is killed.
"""

import gc
import itertools
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import get_context, parent_process
from multiprocessing.connection import wait
from typing import Any, Protocol, TypeVar

from cstbridge.core.errors import CheckFailed, InputError
from cstbridge.core.parallel import one_blas_thread
from cstbridge.handoff.sandbox import TooSlow

Tag = TypeVar("Tag")
Value = TypeVar("Value")
Task = Callable[[], Any]

ATTEMPTS = 3
DIED = (
    f"The worker process crashed on this file {ATTEMPTS} times, perhaps for lack of memory. Try "
    "`export` on it alone, or fewer --jobs."
)


@dataclass(frozen=True)
class Failure:
    """Why a task gave no result. It is `physical` if the input was usable and a check failed.

    It `ends_run` if every other task would take as long to fail in the same way.
    """

    message: str
    physical: bool = False
    ends_run: bool = False


class Workers(Protocol):
    """Where tasks run."""

    def map(self, tasks: Iterable[tuple[Tag, Task]]) -> Iterator[tuple[Tag, Any]]:
        """Each tag with its task's result or `Failure`, as they finish. Few tasks are held."""

    def aside(self, task: Callable[[], Value]) -> Callable[[], Value]:
        """Start a task if a process of this machine is idle. Call the answer for its result."""

    def close(self) -> None:
        """Stop at once, whatever is running."""


def attempt(task: Task) -> Any:
    """A task's result, or its `Failure`."""
    try:
        with one_blas_thread():
            return task()
    except (InputError, CheckFailed) as error:
        return Failure(str(error), isinstance(error, CheckFailed), isinstance(error, TooSlow))
    # Whatever one file provokes, the others must go on.
    except Exception as error:
        return Failure(f"cstbridge could not handle this file: {type(error).__name__}: {error}")


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    gc.set_threshold(100_000)
    # Once glibc has freed a block this large, it reuses smaller ones instead of mapping each anew.
    bytes(30 << 20)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        pipe.send(None)
        while True:
            pipe.send(attempt(pipe.recv()))


def _end_with_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(1)


@dataclass
class _Job:
    tag: Any
    task: Task
    deaths: int = 0


class LocalWorkers:
    """Up to `jobs` processes, started by spawn when there is work for them."""

    def __init__(self, jobs: int) -> None:
        self._jobs = min(jobs, 60)  # The most that Windows can wait for.
        self._processes: dict[Any, Any] = {}
        self._idle: list[Any] = []
        self._false_starts = 0

    def map(self, tasks: Iterable[tuple[Tag, Task]]) -> Iterator[tuple[Tag, Any]]:
        """See `Workers`. A task whose worker dies goes to a new one."""
        jobs = (_Job(tag, task) for tag, task in tasks)
        waiting = deque(itertools.islice(jobs, self._jobs))
        if len(waiting) < 2:  # One job or one task is not worth a process.
            for job in itertools.chain(waiting, jobs):
                yield job.tag, attempt(job.task)
            return
        # A pipe that has no job belongs to a worker that is still starting.
        busy: dict[Any, _Job | None] = dict.fromkeys(self._processes.keys() - self._idle)
        finished: list[tuple[Tag, Any]] = []
        while waiting or finished or any(busy.values()):
            self._hand_out(waiting, busy)
            # Only now, so that the workers are not idle while the caller writes.
            yield from finished
            waiting.extend(itertools.islice(jobs, max(self._jobs - len(waiting), 0)))
            finished = self._collect(waiting, busy) if any(busy.values()) or waiting else []

    def aside(self, task: Callable[[], Value]) -> Callable[[], Value]:
        """See `Workers`. If it fails there it runs again here, where its error can be raised."""
        if not self._idle:
            return task
        pipe = self._idle.pop()
        with suppress(OSError):
            pipe.send(task)

        def result() -> Any:
            try:
                answer = pipe.recv()
            except (EOFError, OSError):
                return task()
            return task() if isinstance(answer, Failure) else answer

        return result

    def _hand_out(self, waiting: deque[_Job], busy: dict[Any, _Job | None]) -> None:
        while waiting and self._idle:
            pipe = self._idle.pop()
            busy[pipe] = job = waiting.popleft()
            with suppress(OSError):  # A dead worker shows when its answer is awaited.
                pipe.send(job.task)
        starting = sum(job is None for job in busy.values())
        for _ in range(min(len(waiting) - starting, self._jobs - len(self._processes))):
            busy[self._start()] = None

    def _start(self) -> Any:
        context = get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        process.start()
        theirs.close()
        self._processes[ours] = process
        return ours

    def _collect(self, waiting: deque[_Job], busy: dict[Any, _Job | None]) -> list[tuple[Any, Any]]:
        finished = []
        pipe: Any
        for pipe in wait(list(busy)) if busy else ():
            job = busy.pop(pipe)
            try:
                answer = pipe.recv()
            except (EOFError, OSError):
                self._stop(pipe)
                if job is None:
                    self._note_false_start()
                elif job.deaths + 1 < ATTEMPTS:
                    waiting.appendleft(_Job(job.tag, job.task, job.deaths + 1))
                else:
                    finished.append((job.tag, Failure(DIED)))
            else:
                self._idle.append(pipe)
                self._false_starts = 0
                finished += [(job.tag, answer)] if job else []
        return finished

    def _note_false_start(self) -> None:
        self._false_starts += 1
        if self._false_starts > self._jobs + 1:
            raise InputError(
                "The worker processes do not start. Give --jobs 1; or in a script, put the call "
                'under `if __name__ == "__main__":`.'
            )

    def _stop(self, pipe: Any) -> None:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()

    def close(self) -> None:
        """See `Workers`. They write nothing, so nothing is left half done."""
        for pipe in list(self._processes):
            self._stop(pipe)
