"""Signals during a run. They only set a flag, so that none can cut a ramp short."""

import ctypes
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import TypeVar

from cstbridge.acquire.faults import InstrumentFault, Stopped
from cstbridge.core.units import pretty

Value = TypeVar("Value")

# Ctrl-Z would leave a suspended run with its coil on, so it stops the run too.
_SIGNALS = {
    "SIGINT": "Ctrl-C",
    "SIGBREAK": "Ctrl-Break",
    "SIGTERM": "SIGTERM",
    "SIGHUP": "the closing of its terminal",
    "SIGQUIT": "SIGQUIT",
    "SIGTSTP": "Ctrl-Z",
}
_CONSOLE_CLOSES = (2, 5, 6)  # CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT and CTRL_SHUTDOWN_EVENT
_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 1
_POLL_S = 0.02
_LONGEST_CLOSE_S = 60


class Stop:
    """Whether the user has asked the run to end, and waits that end when they have."""

    def __init__(self) -> None:
        self._asked: Stopped | None = None
        self.finished = threading.Event()

    def ask(self, by: str, number: int) -> None:
        """Safe in a signal handler: it takes no lock."""
        self._asked = self._asked or Stopped(f"The run was stopped by {by}.", number)

    def check(self) -> None:
        """Raise `Stopped` if a stop was asked for."""
        if self._asked:
            raise self._asked

    def wait(self, seconds: float) -> None:
        """Sleep, unless a stop is asked for."""
        end = time.perf_counter() + seconds
        self.check()
        while (left := end - time.perf_counter()) > 0:
            time.sleep(min(left, _POLL_S))
            self.check()

    def on_signal(self, number: int, frame: object) -> None:
        """The handler of every signal."""
        self.ask(_SIGNALS[signal.Signals(number).name], number)

    def on_console_event(self, event: int) -> bool:
        """Windows calls this on a thread of its own, and ends the process when it returns."""
        if event not in _CONSOLE_CLOSES:
            return False  # Ctrl-C and Ctrl-Break go on to Python's handlers.
        self.ask("the closing of its console", signal.SIGTERM)
        self.finished.wait(_LONGEST_CLOSE_S)
        return True


_active: ContextVar[Stop | None] = ContextVar("stop", default=None)


@contextmanager
def catching_signals() -> Iterator[Stop]:
    """Inside this block a signal ends nothing by itself. Nested blocks share one `Stop`."""
    if stop := _active.get():
        yield stop
        return
    stop = Stop()
    with ExitStack() as restore:
        restore.callback(_active.reset, _active.set(stop))
        in_main = threading.current_thread() is threading.main_thread()
        for name in filter(lambda name: in_main and hasattr(signal, name), _SIGNALS):
            number = getattr(signal, name)
            before = signal.getsignal(number)
            if name == "SIGHUP" and before == signal.SIG_IGN:  # Started with nohup.
                continue
            signal.signal(number, stop.on_signal)
            restore.callback(signal.signal, number, signal.SIG_DFL if before is None else before)
        # Last, as Windows asks the newest handler first, and the C runtime's would not wait.
        if sys.platform == "win32":
            restore.enter_context(_on_windows(stop))
        restore.callback(stop.finished.set)
        yield stop


if sys.platform == "win32":

    @contextmanager
    def _on_windows(stop: Stop) -> Iterator[None]:
        """Catch the closing of the console, and keep an idle computer awake."""
        kernel = ctypes.WinDLL("kernel32")
        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(stop.on_console_event)
        kernel.SetConsoleCtrlHandler(handler, True)
        kernel.SetThreadExecutionState(ctypes.c_uint(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED))
        try:
            yield
        finally:
            kernel.SetThreadExecutionState(ctypes.c_uint(_ES_CONTINUOUS))
            kernel.SetConsoleCtrlHandler(handler, False)


def in_background(work: Callable[[], Value]) -> Future[Value]:
    """Start work on a thread that can be abandoned. An executor's would hold up the exit."""
    future: Future[Value] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def watched(work: Callable[[], Value], who: str, seconds: float, stop: Stop | None = None) -> Value:
    """The result of a call that may hang, unless it takes too long or a stop is asked for."""
    future, end = in_background(work), time.perf_counter() + seconds
    while not wait([future], _POLL_S).done:
        if stop:
            stop.check()
        if time.perf_counter() > end and not future.done():
            raise InstrumentFault(
                f"The {who} did not answer within {pretty(seconds, 's')}. Check its cable, or "
                "give it a longer timeout."
            )
    return future.result()
