"""The log of the simulated bench: a row for each change of its coil's current."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cstbridge.core.errors import InputError
from cstbridge.handoff.disk import explaining

HEADER = "time_s,current_a"


def starts_with(path: Path, text: str) -> bool:
    """Whether a file is missing, is empty, or starts as one of ours does."""
    try:
        with path.open("rb") as stream:
            return stream.read(len(text)) in (b"", text.encode())
    except OSError:
        return not path.exists()


@contextmanager
def current_log(path: Path) -> Iterator[Callable[[float, float], None]]:
    """A function that appends seconds and amperes at once, so that another program can follow."""
    if not starts_with(path, HEADER):
        raise InputError(f"{path} exists and is not the log of a bench. Choose another --log.")
    with explaining(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        stream = path.open("ab", buffering=0)

    def append(seconds: float, amperes: float) -> None:
        with suppress(OSError, ValueError):  # A full disk must not stop the instruments.
            stream.write(f"{seconds:.6f},{amperes:.9g}\n".encode())

    with stream:
        if not stream.tell():
            stream.write(f"{HEADER}\n".encode())
        yield append
