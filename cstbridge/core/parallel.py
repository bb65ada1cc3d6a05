"""Using the machine's cores: one BLAS thread each, and one process for each."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeVar

from cstbridge.core.errors import InputError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

Progress = Callable[[int, int], None]
"""Called with (steps done, steps in all)."""


class _NoProgress:
    def __call__(self, done: int, total: int) -> None:
        pass

    def __repr__(self) -> str:
        return "no_progress"  # A function would show its address in every signature.


no_progress: Progress = _NoProgress()
"""The default `Progress`, which shows nothing."""


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Small matrices run faster on one thread, and give the same digits on every run."""
    with _thread_pools(len(sys.modules)).limit(limits=1, user_api="blas"):
        yield


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """Finding the libraries takes milliseconds, and only an import can bring a new one."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def job_count(jobs: int | None) -> int:
    """The number of processes to use. None means one for each core."""
    if jobs is None:
        allowed = getattr(os, "sched_getaffinity", None)
        return len(allowed(0)) if allowed else os.cpu_count() or 1
    if jobs < 1:
        raise InputError(f"--jobs must be 1 or more, but it is {jobs}.")
    return jobs


def _on_one_thread(work: Callable[[Item], Outcome], item: Item) -> Outcome:
    with one_blas_thread():
        return work(item)


def map_parallel(
    work: Callable[[Item], Outcome],
    items: Sequence[Item],
    jobs: int | None = 1,
    progress: Progress = no_progress,
) -> list[Outcome]:
    """`work` on each item, in order. Processes start by spawn, as they must on Windows."""
    workers = min(job_count(jobs), len(items))
    progress(0, len(items))
    if workers <= 1:
        outcomes = []
        with one_blas_thread():
            for item in items:
                outcomes.append(work(item))
                progress(len(outcomes), len(items))
        return outcomes

    from concurrent.futures import ProcessPoolExecutor, as_completed
    from multiprocessing import get_context

    pool = ProcessPoolExecutor(workers, mp_context=get_context("spawn"))
    try:
        futures = [pool.submit(_on_one_thread, work, item) for item in items]
        for done, future in enumerate(as_completed(futures), start=1):
            future.result()
            progress(done, len(items))
        return [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)
