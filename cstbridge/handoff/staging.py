"""Files are written aside first, and take their place only when all of them are whole.

The caller holds the place's lock, so whatever else lies beside it was left by a run that died.
"""

import ctypes
import os
import re
import secrets
import shutil
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from cstbridge.core.errors import InputError
from cstbridge.handoff.disk import discard, link, missing_folders, retried, write_new
from cstbridge.handoff.record import Changes, respelled

Step = tuple[str, bytes | Path | None]
"""A name inside a folder, and its new content: bytes, another file's, or None to remove it."""


def beside(place: Path, purpose: str) -> Path:
    """A hidden neighbour. Its name is short, since a whole path has 259 characters on Windows."""
    mark = zlib.crc32(os.fsencode(os.path.normcase(place.name)))
    return place.with_name(f".cstbridge-{mark:08x}-{purpose}")


def _old(place: Path) -> Path:
    """Where a folder waits between two renames. It keeps its name, so that a user can find it."""
    return place.with_name(f".{place.name}.cstbridge-old")


@contextmanager
def _stage_beside(anchor: Path, place: Path) -> Iterator[Path]:
    stage = beside(anchor, secrets.token_hex(2))
    stage.mkdir()
    try:
        yield stage
    finally:
        discard(stage, place)


def write_and_swap(place: Path, contents: Mapping[str, bytes], changes: Changes) -> None:
    """Build the new folder beside its place, and swap it in whole."""
    place.parent.mkdir(parents=True, exist_ok=True)
    with _stage_beside(place, place) as stage:
        if place.exists():
            _carry_over(place, stage, {*changes.removed, *contents} - changes.edited.keys())
        for name, kept in changes.edited.items():
            retried(Path.rename, stage / name, stage / kept)
        for name, data in contents.items():
            (stage / name).parent.mkdir(parents=True, exist_ok=True)
            write_new(stage / name, [data])
        _swap(stage, place)


def write_in_place(anchor: Path, steps: Iterable[Step], edited: Mapping[str, str]) -> None:
    """Change the folder that `anchor` lies in: write every file aside, then move each in.

    The `edited` files get their new names first. An error on the way undoes the moves.
    """
    place, steps = anchor.parent, list(steps)
    recover(anchor)
    with _stage_beside(anchor, place) as stage, _undoing(place) as undo:
        for number, (_, content) in enumerate(steps):
            if isinstance(content, Path):
                link(content, stage / f"new{number}")
            elif content is not None:
                write_new(stage / f"new{number}", [content])
        for name, kept in edited.items():
            retried(Path.rename, place / name, place / kept)
            undo.append(partial(Path.rename, place / kept, place / name))
        for number, (name, content) in enumerate(steps):
            path, spare = place / name, stage / f"old{number}"
            for folder in missing_folders(path.parent):
                folder.mkdir()
                undo.append(folder.rmdir)
            if content is not None:
                if existed := path.exists():
                    link(path, spare)
                retried(Path.replace, stage / f"new{number}", path)
                undo.append(partial(spare.replace, path) if existed else path.unlink)
            elif path.exists():
                retried(Path.rename, path, spare)
                undo.append(partial(spare.replace, path))


@contextmanager
def _undoing(place: Path) -> Iterator[list[Callable[[], object]]]:
    """A list of steps that are taken backwards after an error or Ctrl-C."""
    undo: list[Callable[[], object]] = []
    try:
        yield undo
    except BaseException:
        try:
            for step in reversed(undo):
                retried(step)
        except OSError as error:
            raise InputError(
                f"Cannot write {place}, nor undo the partial write: {error.strerror or error}. It "
                "now holds files of two runs. Run the same command again before you use them."
            ) from None
        raise


def is_working_folder(place: Path) -> bool:
    """Windows cannot swap such a folder, and elsewhere the user's shell would stay in the old."""
    try:
        return Path.cwd().resolve().is_relative_to(place)
    except OSError:
        return False


def _carry_over(place: Path, stage: Path, leave: set[str]) -> None:
    """Put the user's files into the stage, as hard links where possible: a CST project is large."""

    def ours(parent: str, names: list[str]) -> list[str]:
        inside = Path(parent).relative_to(place)
        found = {(inside / name).as_posix(): name for name in names}
        return [name for path, name in respelled(place, found, leave).items() if path in leave]

    shutil.copytree(
        place, stage, symlinks=True, ignore=ours, copy_function=link, dirs_exist_ok=True
    )


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step where the system can, and say whether it did."""
    try:
        renameat2 = ctypes.CDLL(None).renameat2
    except (OSError, TypeError, AttributeError):
        return False
    working_folder, exchange = -100, 2  # AT_FDCWD and RENAME_EXCHANGE
    return not renameat2(working_folder, bytes(first), working_folder, bytes(second), exchange)


def _swap(stage: Path, place: Path) -> None:
    if not place.exists():
        retried(Path.rename, stage, place)
    elif not _exchange(stage, place):
        retried(Path.rename, place, _old(place))
        try:
            retried(Path.rename, stage, place)
        finally:
            recover(place)


def clear_stages(folder: Path) -> None:
    """Remove what a killed run left in a folder that is locked as a whole."""
    for stage in folder.glob(".cstbridge-????????-????"):
        discard(stage, folder)


def recover(place: Path) -> None:
    """Undo what a killed run left: put its old folder back if need be, and clear its stage."""
    old = _old(place)
    if old.exists() and not place.exists():
        try:
            retried(Path.rename, old, place)
        except OSError as error:
            raise InputError(
                f"Cannot write {place}: {error.strerror or error}. The earlier result is intact "
                f"in {old}, and the next run puts it back."
            ) from None
    with suppress(OSError):
        if old.exists():  # Renamed first, so that a part of it is never put back.
            retried(Path.rename, old, beside(place, secrets.token_hex(2)))
    # Version 0.1.0 gave its stages the longer names.
    ours = (
        re.escape(beside(place, "").name),
        re.escape(f".{place.name}.cstbridge-") + "(new|gone)-",
    )
    stage = re.compile(f"({'|'.join(ours)})[0-9a-f]+")
    with suppress(OSError):
        # Names, not paths: a campaign comes here once for each of thousands of neighbours.
        for name in filter(stage.fullmatch, os.listdir(place.parent)):  # noqa: PTH208
            discard(place.parent / name, place)
