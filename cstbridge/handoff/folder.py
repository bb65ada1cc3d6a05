"""Writing to disk so that nothing is half written or lost.

A folder is built beside its place and swapped in whole. A small record in it says which input it
came from and which files are ours, with their checksums. Everything else in it is the user's, and
is carried over. So is a file of ours that was edited, under another name.
"""

import hashlib
import itertools
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from cstbridge.core.errors import InputError
from cstbridge.core.source import Source
from cstbridge.handoff.disk import explaining
from cstbridge.handoff.lock import locked
from cstbridge.handoff.record import (
    RECORD,
    Changes,
    Record,
    checksum_of,
    fates,
    holds,
    is_one_of,
    respelled,
)
from cstbridge.handoff.staging import (
    Step,
    is_working_folder,
    recover,
    write_and_swap,
    write_in_place,
)

_FILE_ENDING = re.compile(
    r"\.(csv|tsv|txt|dat|tab|xlsx?|ods|json|html?|png|svg|pdf|s\d+p|ts|mcr|mtd|cst|cir|nec|lua|py)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class File:
    """A file to write: its name inside the folder, and its content. Text is written as UTF-8."""

    name: str
    content: str | bytes

    @property
    def data(self) -> bytes:
        """The bytes on disk. Line ends stay as the content has them."""
        return self.content if isinstance(self.content, bytes) else _encode(self.content)


def _encode(text: str) -> bytes:
    # A file name in another code page reaches us with lone surrogates in it.
    return text.encode("utf-8", errors="replace")


def origin_of(kind: str, sources: Sequence[Source]) -> list[str]:
    """Fingerprints of a run's input. Two runs that share one ran on the same files.

    A file counts as the same if it has the same content or lies in the same place. Another sheet
    or trace of it is another input.
    """
    by_content = [source.sha256 for source in sources]
    by_place = [str(source.path or source.sha256) for source in sources]
    chosen = [part.casefold() for source in sources for part in source.parts]
    return [
        hashlib.sha256(_encode("\n".join([kind, *files, *chosen]))).hexdigest()[:24]
        for files in (by_content, by_place)
    ]


def require_folder_name(out: str | Path) -> None:
    """Refuse an --out such as zeta.csv, where the user expects a file and would get a folder."""
    path = Path(out)
    if _FILE_ENDING.fullmatch(path.suffix) and not os.path.isdir(path):  # noqa: PTH112 (no error)
        raise InputError(
            f"--out {path} looks like a file, but --out names a folder: the result is several "
            f"files, in OUT/NAME. For the folder {path.with_suffix('')}, give "
            f"--out {path.parent} --name {path.stem}."
        )


def our_files(folder: Path) -> set[str]:
    """The names of the files that we wrote in a folder."""
    return set(Record.of(folder).files)


def is_free(folder: Path, origin: Iterable[str]) -> bool:
    """Whether a folder is missing, empty, or was written from the same input."""
    with explaining(folder):
        if not folder.exists():
            return True
        return folder.is_dir() and (
            not any(folder.iterdir()) or not set(origin).isdisjoint(Record.of(folder).origin)
        )


def require_free(folder: Path, origin: Iterable[str], overwrite: bool) -> None:
    """Refuse a folder that holds something else, unless the user allows it."""
    if is_free(folder, origin):
        return
    if not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder. Choose another --name or --out.")
    if not overwrite:
        raise InputError(
            f"{folder} already exists and was not written from this input, sheet or trace. Choose "
            "another --name or --out, or give --overwrite to replace cstbridge's files in it."
        )


def holds_good_result(folder: Path) -> bool:
    """Whether a folder holds anything but the files of a run that failed its checks."""
    return folder.is_dir() and any(folder.iterdir()) and not Record.of(folder).failed


def place_for_failed(folder: Path, origin: Sequence[str]) -> Path:
    """`NAME_failed` beside a folder, with a number added if that holds something else."""
    endings = itertools.chain(["failed"], (f"failed_{n}" for n in itertools.count(2)))
    places = (folder.with_name(f"{folder.name}_{ending}") for ending in endings)
    return next(each for each in places if is_free(each, origin) and not holds_good_result(each))


def publish(
    folder: Path,
    files: Iterable[File],
    origin: Sequence[str],
    inputs: Iterable[Source] = (),
    overwrite: bool = False,
    *,
    add: bool = False,
    failed: bool = False,
) -> Changes:
    """Replace our files in `folder` all at once, and keep the user's and those that they edited.

    With `add`, the files join whatever is there, and the folder keeps the origin that it has.
    The files of a run that `failed` its checks go beside a good result, never in its place.
    """
    with locked(folder), explaining(folder):
        if not add:
            require_free(folder, origin, overwrite)
        if failed and holds_good_result(folder):
            instead = place_for_failed(folder, origin)
            changes = publish(instead, files, origin, inputs, overwrite, failed=True)
            return replace(changes, earlier=folder, instead=instead)
        return replace_files(folder, files, origin, inputs, overwrite, add=add, failed=failed)


def replace_files(
    folder: Path,
    files: Iterable[File],
    origin: Sequence[str],
    inputs: Iterable[Source] = (),
    overwrite: bool = False,
    *,
    add: bool = False,
    failed: bool = False,
) -> Changes:
    """The writing in `publish`, for a caller that holds the lock and explains an OSError."""
    place, contents = folder.resolve(), {file.name: file.data for file in files}
    record = Record(origin, {name: checksum_of(data) for name, data in contents.items()}, failed)
    recover(place / RECORD)
    changes, record = planned(folder, record, inputs, overwrite, add=add)
    contents[RECORD] = record.data  # Last, so that it never tells of a file that is not there.
    if place.exists() and (add or is_working_folder(place)):
        steps: list[Step] = [*((name, None) for name in changes.removed), *contents.items()]
        write_in_place(place / RECORD, steps, changes.edited)
    else:
        write_and_swap(place, contents, changes)
    return changes


def planned(
    folder: Path, new: Record, inputs: Iterable[Source], overwrite: bool, *, add: bool = False
) -> tuple[Changes, Record]:
    """What the `new` files do to those in a folder, and its record then. It refuses a clash."""
    earlier, sources = Record.of(folder), [source.path for source in inputs if source.path]
    ours = respelled(folder, earlier.files, new.files)
    for name, checksum in new.files.items():
        _protect(
            folder / name, sources, overwrite or name in ours or holds(folder / name, checksum)
        )
    # An earlier file of ours that serves as an input now has become the user's.
    outdated = {
        name: checksum
        for name, checksum in ours.items()
        if name in new.files or not (add or is_one_of(folder / name, sources))
    }
    changes = fates(folder, outdated, new.files)
    if add:  # What was added is worth keeping after a failed check, unless it is of that run.
        return changes, Record(earlier.origin or new.origin, {**ours, **new.files}, new.failed)
    return changes, new


def write_file(
    path: Path, content: str | bytes, inputs: Iterable[Source] = (), overwrite: bool = False
) -> None:
    """Write one file whole or not at all."""
    with locked(path), explaining(path):
        replace_loose(path, [File(path.name, content)], {}, inputs, overwrite)


def replace_loose(
    path: Path,
    files: Sequence[File],
    ours: Mapping[str, str],
    inputs: Iterable[Source],
    overwrite: bool,
) -> Changes:
    """Write a locked file and its companions among the user's, all or none.

    No record lies there, so the caller gives the checksums of the files that are `ours`.
    """
    folder, sources = path.parent, [source.path for source in inputs if source.path]
    checksums = {file.name: checksum_of(file.data) for file in files}
    for name, checksum in checksums.items():
        _protect(
            folder / name, sources, overwrite or name in ours or holds(folder / name, checksum)
        )
    changes = fates(folder, ours, checksums)
    write_in_place(path, [(file.name, file.data) for file in files], changes.edited)
    return changes


def _protect(path: Path, inputs: Iterable[Path], may_replace: bool) -> None:
    if is_one_of(path, inputs):
        raise InputError(f"{path} is an input and is never written over. Choose another --out.")
    if path.is_dir():
        raise InputError(f"{path} is a folder where a file must go. Move it, or change --out.")
    if path.exists() and not may_replace:
        raise InputError(f"{path} already exists. Move it, or give --overwrite to replace it.")
