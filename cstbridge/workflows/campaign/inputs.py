"""From files, folders, patterns and manifests to the list of a campaign's files."""

import os
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from cstbridge.core.errors import InputError
from cstbridge.core.limits import require_within
from cstbridge.handoff.acquisition_folder import unfinished_run_warnings
from cstbridge.readers.conditions import conditions_from_name, without_conditions
from cstbridge.readers.context import some
from cstbridge.readers.manifest import CONDITIONS, DIRECTIONS, Manifest, read_manifest
from cstbridge.readers.name_checks import name_warnings
from cstbridge.workflows.paths import expanded

MAX_SPECTRA = 20_000

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_A-Za-z]+")
_BESIDE_A_CONDITION = {"field", "strain", "stress", "temp", "temperature", "h", "b", "t", "sweep"}


@dataclass(frozen=True)
class Entry:
    """One file, shown as `label`. `values` are its conditions and its row of a manifest.

    `group` tells the files of one sample from those of another, where no manifest does.
    `stated` are the conditions that its manifest has a column for. `counter` holds the other
    numbers in its name, which may tell the order of the measurements.
    """

    path: Path
    label: str
    values: Mapping[str, Any] = field(default_factory=dict)
    group: str = ""
    in_manifest: bool = False
    stated: frozenset[str] = frozenset()
    problem: str = ""
    counter: tuple[int, ...] = ()


@dataclass(frozen=True)
class Inputs:
    """The `entries` in order, the `manifests` that listed some, and a `stem` for the campaign."""

    entries: Sequence[Entry]
    manifests: Sequence[Path]
    stem: str
    warnings: Sequence[str]


def gather(inputs: Sequence[str | Path], fixtures: Iterable[Path] = ()) -> Inputs:
    """Every file that the inputs mean, once. The `fixtures` are no measurements."""
    warnings: list[str] = []
    not_inputs = {path.resolve() for path in fixtures}
    found: dict[Path, Path] = {}
    for given in inputs:
        try:
            paths = expanded(given, not_inputs, warnings)
        except OSError as error:
            raise InputError(f"{given} cannot be read: {error.strerror}.") from None
        for path in paths:
            # A shell may have expanded a pattern that also matches the fixture.
            if len(inputs) == 1 or path.resolve() not in not_inputs:
                found.setdefault(Path(os.path.abspath(path)), path)  # noqa: PTH100 (keeps links)
    if not found:
        raise InputError("No input is given. Name files, a folder, a pattern or a manifest.")
    require_within("files", len(found), MAX_SPECTRA, "Split the campaign.")
    manifests = {path: each for path in found.values() if (each := read_manifest(path))}
    entries = [entry for path, each in manifests.items() for entry in entries_of(path, each)]
    taken = {entry.path.resolve() for entry in entries}
    taken |= {entry.values["phase"].resolve() for entry in entries if "phase" in entry.values}
    loose = {
        place: path
        for place, path in found.items()
        if path not in manifests and path.resolve() not in taken
    }
    warnings += [
        f"{path.name}: these columns are not known, and are not used: {some(manifest.unused)}."
        for path, manifest in manifests.items()
        if manifest.unused
    ]
    warnings += [text for path in manifests for text in unfinished_run_warnings(path.parent)]
    root = _root(loose)
    first = next(iter(manifests or found.values()))
    stem = first.stem if manifests or [first] == list(map(Path, inputs)) else root.name
    entries += _by_name(loose, root)
    return Inputs(entries, list(manifests), stem, [*warnings, *doubts_on_names(entries)])


def doubts_on_names(entries: Sequence[Entry]) -> list[str]:
    """Warnings on the names whose conditions are used, and can be read in two ways."""
    names: dict[frozenset[str], list[str]] = {}
    for entry in entries:
        name = entry.path.name if entry.in_manifest else entry.label
        names.setdefault(frozenset(CONDITIONS) - entry.stated, []).append(name)
    return [warning for keys, each in names.items() for warning in name_warnings(each, keys)]


def _root(places: Iterable[Path]) -> Path:
    try:
        return Path(os.path.commonpath([place.parent for place in places]))
    except ValueError:  # No files, or files on several drives.
        return Path()


def entries_of(path: Path, manifest: Manifest) -> list[Entry]:
    """The rows of the manifest at `path`, with their files found and their names read."""
    stated = manifest.keys.intersection(CONDITIONS)
    beside = partial(_beside, path.parent)
    entries = []
    for row in manifest.rows:
        named = _said_by([beside(row.file).name])
        values = {**{key: named[key] for key in named if key not in stated}, **row.values}
        values |= {key: beside(values[key]) for key in ("phase", "reference") if key in values}
        group = values.get("sample", "")
        entries.append(Entry(beside(row.file), row.file, values, group, True, stated, row.problem))
    return entries


def _beside(folder: Path, written: str) -> Path:
    """The file that a manifest means, though another system may spell its name in other bytes."""
    name = written.replace("\\", "/").replace("\0", "?")
    forms = (name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name))
    paths = [folder / os.fsdecode(form.encode(errors="replace")) for form in forms]
    return next(filter(os.path.exists, paths), paths[0])


def _by_name(files: Mapping[Path, Path], root: Path) -> list[Entry]:
    """The folders below the common one count as part of a name, as in 300K/up/5Oe.csv."""
    inside = [place.relative_to(root) if root.is_absolute() else place for place in files]
    groups = _groups([" ".join([*each.parent.parts, each.stem]) for each in inside])
    return [
        Entry(path, name.as_posix(), _said_by(name.parts), group, counter=_counter(name))
        for path, name, group in zip(files.values(), inside, groups, strict=True)
    ]


def _counter(name: Path) -> tuple[int, ...]:
    rest = " ".join(map(without_conditions, (*name.parent.parts, name.stem)))
    return tuple(map(int, re.findall(r"[0-9]{1,18}", rest)))


def _said_by(parts: Sequence[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for part in parts:
        values |= conditions_from_name(part)
        words = _WORD.findall(without_conditions(part))
        directions = {DIRECTIONS[word] for word in map(str.lower, words) if word in DIRECTIONS}
        if len(directions) == 1:
            values["direction"] = directions.pop()
    return values


def _groups(names: Sequence[str]) -> list[str]:
    """What is left of each name without its conditions. Counters and dates are dropped too."""
    ignored = _BESIDE_A_CONDITION | DIRECTIONS.keys()
    words = [
        [word for word in _WORD.findall(without_conditions(name)) if word.lower() not in ignored]
        for name in names
    ]
    for keep, most in ((str.isalnum, len(names) / 2), (str.isalpha, len(names) - 1)):
        groups = [" ".join(filter(keep, each)).lower() for each in words]
        if len(set(groups)) <= most:
            return groups
    return [""] * len(names)
