"""Slow work away from the server's loop."""

import threading
from collections.abc import Callable


class Lane:
    """Runs one task at a time on a thread. Of the tasks that wait, only the newest is kept.

    So tasks end in the order in which they were given, and a drag never builds up a queue.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: Callable[[], None] | None = None
        self._is_running = False

    def submit(self, task: Callable[[], None] | None) -> None:
        """Put a task, which must not raise, in the place of any that waits. None only clears."""
        with self._lock:
            self._waiting = task
            if task and not self._is_running:
                self._is_running = True
                # A daemon, so that Ctrl+C does not wait for a fit.
                threading.Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        while True:
            with self._lock:
                task, self._waiting = self._waiting, None
                if task is None:
                    self._is_running = False
                    return
            task()
