"""One run at a time in a folder. The lock is the system's, so it ends with its process."""

import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from cstbridge.core.errors import InputError
from cstbridge.handoff.disk import explaining, missing_folders
from cstbridge.handoff.record import RECORD, checksum_of
from cstbridge.handoff.staging import recover

_WAIT_S = 0.5  # A virus scanner may still hold the lock file of the run before.


@contextmanager
def locked(path: Path) -> Iterator[Path]:
    """Keep other runs from a folder or file. Gives the path beside which hidden files can go."""
    with ExitStack() as held:
        with explaining(path):
            anchor = place = path.resolve()
            for folder in missing_folders(place.parent):
                folder.mkdir(exist_ok=True)
                held.callback(_remove_if_empty, folder)
            try:
                held.enter_context(_lock_beside(anchor, path))
            except PermissionError:  # A user may own a folder, and not the one above it.
                if not place.is_dir():
                    raise
                held.enter_context(_lock_beside(anchor := place / RECORD, path))
            recover(place)
        yield anchor


@contextmanager
def source_locked(name: str, *, urgent: bool = False) -> Iterator[None]:
    """Keep this user's other runs from a coil's source. If `urgent`, a full disk is no obstacle."""
    refusal = (
        f"Another cstbridge run is driving the source {name}, so it is locked. Wait for that run "
        "to end, or press Ctrl-C in its window, which ramps the coil to zero."
    )
    with ExitStack() as held:
        try:
            mark = checksum_of(name.casefold().encode(errors="replace"))[:24]
            file = Path(tempfile.gettempdir(), f".cstbridge-source-{mark}")
            held.enter_context(_holding(file, refusal))
        except OSError as error:
            if not urgent:
                raise InputError(
                    f"Cannot lock the source in the folder for temporary files: {error}."
                ) from None
        yield


def _lock_beside(anchor: Path, path: Path) -> AbstractContextManager[None]:
    return _holding(
        anchor.with_name(f".{anchor.name}.cstbridge-lock"),
        f"Another cstbridge run is writing {path}, so it is locked. Wait for that run to end, "
        "or choose another --name or --out.",
    )


@contextmanager
def _holding(file: Path, refusal: str) -> Iterator[None]:
    from filelock import FileLock, Timeout

    try:
        lock = FileLock(file, timeout=_WAIT_S).acquire()
    except Timeout:
        raise InputError(refusal) from None
    with lock:
        try:
            yield
        finally:
            # Safe only while it is held. Windows refuses this, and there filelock removes it.
            with suppress(OSError):
                file.unlink()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
