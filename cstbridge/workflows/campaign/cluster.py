"""Running tasks on a Dask cluster."""

import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from cstbridge.core.errors import InputError
from cstbridge.core.extras import require_extra
from cstbridge.core.version import __version__
from cstbridge.workflows.campaign.workers import DIED, Failure, Tag, Task, Value, attempt

_SECONDS_TO_CONNECT, _SECONDS_FOR_A_WORKER = 10, 60
_SECONDS_WITHOUT_WORKERS = 30  # Dask restarts a worker that crashed in a few.
# Matplotlib's settings and the number of BLAS threads belong to a whole process.
_ONE_AT_A_TIME = threading.Lock()


def _attempt_as(version: str, task: Task) -> Any:
    if version != __version__:
        raise InputError(f"a worker has cstbridge {__version__}")
    with _ONE_AT_A_TIME:
        return attempt(task)


class ClusterWorkers:
    """The workers of the scheduler at `address`, which is called once there is work."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._dask = require_extra("cluster", "distributed", "--scheduler")
        self._client: Any = None

    def map(self, tasks: Iterable[tuple[Tag, Task]]) -> Iterator[tuple[Tag, Any]]:
        """See `Workers`. Dask itself moves the tasks of a worker that dies."""
        waiting = iter(tasks)
        first = list(islice(waiting, 1))
        if not first:
            return
        waiting, tags = chain(first, waiting), dict[Any, Tag]()
        self._connect()
        try:
            running = self._dask.as_completed(loop=self._client.loop)
            while True:
                room = 2 * len(self._client.nthreads()) + 2 - len(tags)
                for tag, task in islice(waiting, max(room, 0)):
                    tags[future := self._submit(task)] = tag
                    running.add(future)
                if not tags:
                    return
                self._await_any(tags)
                future = next(running)
                yield tags.pop(future), self._result(future)
        except (OSError, CancelledError, self._dask.client.ClosedClientError):
            raise InputError(
                f"The connection to the scheduler at {self._address} was lost. Run the same "
                "command again: finished materials are kept."
            ) from None

    def _await_any(self, futures: Iterable[Any]) -> None:
        """Return when one is done. Dask alone waits for ever once its last worker has left."""
        while True:
            with suppress(TimeoutError), self._client.as_current():
                self._dask.wait(list(futures), timeout=1, return_when="FIRST_COMPLETED")
                return
            try:
                self._client.wait_for_workers(1, timeout=_SECONDS_WITHOUT_WORKERS)
            except TimeoutError:
                raise InputError(
                    f"The scheduler at {self._address} has had no workers for "
                    f"{_SECONDS_WITHOUT_WORKERS} s. Start some with `dask worker "
                    f"{self._address}`, and run the same command again: finished materials are "
                    "kept."
                ) from None

    def aside(self, task: Callable[[], Value]) -> Callable[[], Value]:
        """See `Workers`. A cluster has no process here."""
        return task

    def _connect(self) -> None:
        if self._client is not None:
            return
        try:
            self._client = self._dask.Client(
                self._address, timeout=_SECONDS_TO_CONNECT, set_as_default=False
            )
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise InputError(
                f"--scheduler: no Dask scheduler answers at {self._address} ({error}). Start one "
                "with `dask scheduler`, and give the address that it prints."
            ) from None
        try:
            self._client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
        except OSError:
            raise InputError(
                f"The scheduler at {self._address} has no workers. Start some with "
                f"`dask worker {self._address}`."
            ) from None

    def _submit(self, task: Task) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # A file goes only once.
            return self._client.submit(_attempt_as, __version__, task, pure=False)

    def _result(self, future: Any) -> Any:
        try:
            return future.result()
        except self._dask.KilledWorker:
            return Failure(DIED)
        except (OSError, CancelledError):
            raise
        # `attempt` raises nothing, so this task could not even be unpacked.
        except Exception as error:
            raise InputError(
                f"The cluster cannot run this work ({error}). Install cstbridge "
                f"{__version__} for the scheduler and for every worker."
            ) from None

    def close(self) -> None:
        """See `Workers`. The scheduler drops the tasks of a client that leaves."""
        if self._client is not None:
            self._client.close()
