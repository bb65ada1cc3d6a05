"""The folder of a campaign, which is both its result and what lets a run go on after a stop.

Each material is a folder under `materials/`, with a hidden stamp that says what it was made from.
A first run fills the folder as it goes. A later one collects its materials in a hidden draft, and
changes the folder only when all its files are whole. campaign.json says whether it is complete.
"""

import io
import itertools
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from cstbridge.core.errors import InputError
from cstbridge.core.source import Source
from cstbridge.core.spectrum import Spectrum
from cstbridge.handoff.disk import discard, explaining, write_new
from cstbridge.handoff.folder import (
    File,
    holds_good_result,
    is_free,
    place_for_failed,
    planned,
    replace_files,
    require_free,
)
from cstbridge.handoff.lock import locked
from cstbridge.handoff.model_file import MODEL_FILE
from cstbridge.handoff.names import check_name
from cstbridge.handoff.record import RECORD, Changes, Record, checksum_of, file_checksum, respelled
from cstbridge.handoff.staging import Step, beside, clear_stages, recover, write_in_place
from cstbridge.handoff.tables import json_text

FORMAT = "cstbridge-campaign"
VERSION = 1
CAMPAIGN_FILE = "campaign.json"
MATERIALS = "materials"

_STAMP, _SPECTRUM, _SURVEYS = ".stamp.json", ".spectrum.npy", ".surveys.json"
_ORIGIN_OF_A_MATERIAL = ["a campaign"]
_FAILED = "~failed"  # No material's own name has a tilde.
_INCOMPLETE = json.dumps({"format": FORMAT, "version": VERSION, "complete": False}).encode()


def spectrum_file(spectrum: Spectrum) -> File:
    """The measured zeta, kept so that the curves can be drawn again without the input."""
    data = io.BytesIO()
    np.save(data, np.stack([spectrum.frequency, spectrum.values.real, spectrum.values.imag]))
    return File(_SPECTRUM, data.getvalue())


def _json_in(path: Path) -> dict[str, Any]:
    """What cannot be read counts as missing, and is made again."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


class CampaignFolder:
    """A campaign's place on disk, locked inside a `with` block. The first material creates it."""

    def __init__(
        self, path: Path, origin: Sequence[str], inputs: Sequence[Source], overwrite: bool
    ) -> None:
        self.path, self._origin, self._inputs, self._overwrite = path, origin, inputs, overwrite
        self.name = path.name
        self.names = {
            "library_macro": f"{path.name}_library.mcr",
            "workbook": f"{path.name}.xlsx",
            "report": "report.html",
            "readme": "README.txt",
            "campaign": CAMPAIGN_FILE,
        }
        self.changes = Changes()
        self._found: dict[str, Path] = {}
        self._homes: dict[str, str] = {}
        self._failed = self._has_added = False

    def __enter__(self) -> Self:
        with ExitStack() as locks:
            self._draft = beside(locks.enter_context(locked(self.path)), "draft")
            require_free(self.path, self._origin, self._overwrite)
            self._require_known_version()
            clear_stages(self.path / MATERIALS)
            self._is_new = is_free(self.path, ())
            saved = _json_in(self._draft / _SURVEYS) or _json_in(self.path / _SURVEYS)
            is_whole = saved.pop("checksum", None) == checksum_of(json.dumps(saved).encode())
            self.surveys = saved if is_whole else {}
            self._locks = locks.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._locks.close()

    def _require_known_version(self) -> None:
        earlier = _json_in(self.path / CAMPAIGN_FILE)
        version = earlier.get("version")
        if earlier.get("format") == FORMAT and isinstance(version, int) and version > VERSION:
            raise InputError(
                f"{self.path} holds version {version} of the format {FORMAT}, and this cstbridge "
                f"knows up to version {VERSION}. Install a newer cstbridge, or choose another "
                "--name."
            )

    @staticmethod
    def place(out: Path, stem: str, origin: Sequence[str], overwrite: bool) -> Path:
        """`<out>/<stem>`, with a number added if that holds another result."""
        names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
        return next(out / check_name(n) for n in names if overwrite or is_free(out / n, origin))

    def material(self, name: str) -> Path:
        """Where a material that was kept or added lies until `finish`."""
        return self._found[name]

    def kept(self, name: str, key: str) -> str | None:
        """A material's `read_as`, if it was made under this key and its files are as written."""
        home = self.path / MATERIALS / name
        for folder in (home, home.with_name(name + _FAILED), self._draft / name):
            stamp = _json_in(folder / _STAMP)
            if stamp.get("key") != key:
                continue
            try:
                read_as = str(stamp["read_as"])
                found = {file: file_checksum(folder / file) for file in stamp["files"]}
            except (OSError, KeyError, TypeError):
                continue
            if MODEL_FILE in found and found == stamp["files"]:
                self._found[name] = folder
                return read_as
        return None

    def spectrum(self, name: str) -> Spectrum:
        """What `spectrum_file` kept of a material."""
        path = self.material(name) / _SPECTRUM
        try:
            frequency, real, imaginary = np.load(path, allow_pickle=False)
        except (OSError, ValueError, EOFError):
            raise InputError(f"{path} was changed during the run. Run it again.") from None
        return Spectrum(frequency, real + 1j * imaginary, "zeta")

    def add(self, name: str, key: str, files: Sequence[File], read_as: str, failed: bool) -> None:
        """Write one material, with a stamp that holds its `key` and how it was read."""
        checksums = {file.name: checksum_of(file.data) for file in files}
        stamp = File(_STAMP, json_text({"key": key, "files": checksums, "read_as": read_as}))
        folder = (self.path / MATERIALS if self._is_new else self._draft) / name
        with self._explaining():
            if not self._has_added:
                self._begin()
            recover(folder)
            replace_files(folder, [*files, stamp], _ORIGIN_OF_A_MATERIAL, (), True, failed=failed)
        self._found[name] = folder

    def _begin(self) -> None:
        """Save what a later run needs to go on from here."""
        if self._is_new:
            files = [File(CAMPAIGN_FILE, _INCOMPLETE), File(_SURVEYS, self._surveys_data())]
            record = Record(self._origin, dict.fromkeys(file.name for file in files))
            self._create()
            steps = [(RECORD, record.data), *((file.name, file.data) for file in files)]
            write_in_place(self.path / RECORD, steps, {})
        else:
            self._into_draft(_SURVEYS, [self._surveys_data()])
        self._has_added = True

    def _create(self) -> None:
        """The folder comes with its record, or a run after a kill would not know it as ours."""
        if not self.path.exists():
            replace_files(self.path, [], self._origin, failed=self._failed)

    def _surveys_data(self) -> bytes:
        checksum = checksum_of(json.dumps(self.surveys).encode())
        return json.dumps({**self.surveys, "checksum": checksum}).encode()

    def _into_draft(self, name: str, pieces: Iterable[bytes]) -> Path:
        self._draft.mkdir(exist_ok=True)
        (path := self._draft / name).unlink(missing_ok=True)
        write_new(path, pieces)
        return path

    def _explaining(self) -> AbstractContextManager[None]:
        outcome = "The campaign is not complete" if self._is_new else "The folder is unchanged"
        return explaining(self.path, f"{outcome}, and a rerun keeps what is fitted so far.")

    def settle(self, good: set[str]) -> Mapping[str, str]:
        """Choose each material's folder under `materials`, so that no failure replaces a success.

        If none is `good`, and an earlier one was, the whole run goes to another `path`.
        """
        self._failed = not good
        with self._explaining():
            earlier = (self.path / MATERIALS).glob("[!.]*")
            if self._failed and not self._is_new and any(map(holds_good_result, earlier)):
                instead = place_for_failed(self.path, self._origin)
                self.changes, self.path = Changes(earlier=self.path, instead=instead), instead
                self._locks.enter_context(locked(instead))
                self._is_new = not instead.exists()
            for name, found in self._found.items():
                home = self.path / MATERIALS / name
                goes_beside = name not in good and found != home and holds_good_result(home)
                self._homes[name] = name + _FAILED * goes_beside
        return self._homes

    def others(self) -> list[str]:
        """The materials that an earlier run left, beside those that were settled."""
        materials = self.path / MATERIALS
        found = {model.parent.name: None for model in materials.glob(f"[!.]*/{MODEL_FILE}")}
        left = respelled(materials, found, self._homes.values()).keys() - self._homes.values()
        return sorted(name for name in left if not name.endswith(_FAILED))

    def finish(self, files: Mapping[str, Iterable[bytes]], document: Mapping[str, Any]) -> None:
        """Move in the materials, the campaign's own `files` by role and campaign.json, or none."""
        # campaign.json does not name its own folder: that may be moved.
        content = {key: value for key, value in document.items() if key != "folder"}
        text = json.JSONEncoder(indent=2, allow_nan=False).iterencode(content)
        with self._explaining():
            # A material's name never starts with a dot.
            own = {self.names[role]: self._into_draft(f".{role}", files[role]) for role in files}
            last = self._into_draft(".campaign", (piece.encode() for piece in text))
            checksums = {name: file_checksum(path) for name, path in own.items()}
            record = Record(
                self._origin, {**checksums, CAMPAIGN_FILE: None, _SURVEYS: None}, self._failed
            )
            place = self.path.resolve()
            inputs = [
                each for each in self._inputs if each.path and each.path.is_relative_to(place)
            ]
            changes, _ = planned(self.path, record, inputs, self._overwrite)
            materials, inside = self._material_steps(inputs)
            edited = {**changes.edited, **inside.edited}
            # The old library goes first, so that not even a kill leaves it beside new materials.
            steps: list[Step] = [(CAMPAIGN_FILE, _INCOMPLETE)]
            steps += [(name, None) for name in (*changes.removed, *own)]
            steps += [(RECORD, record.data), *materials, *own.items()]
            steps += [(_SURVEYS, self._surveys_data()), (CAMPAIGN_FILE, last)]
            self._create()
            write_in_place(place / RECORD, steps, edited)
        discard(self._draft, place)
        removed = sorted([*changes.removed, *inside.removed])
        self.changes = replace(self.changes, removed=removed, edited=dict(sorted(edited.items())))

    def _material_steps(self, inputs: Sequence[Source]) -> tuple[list[Step], Changes]:
        """What brings each material from where it lies to its folder."""
        steps: list[Step] = []
        removed: list[str] = []
        edited: dict[str, str] = {}
        for name, found in self._found.items():
            inside = f"{MATERIALS}/{self._homes[name]}/"
            if found == (home := self.path / inside):
                continue
            require_free(home, _ORIGIN_OF_A_MATERIAL, self._overwrite)
            changes, record = planned(home, Record.of(found), inputs, self._overwrite)
            removed += [inside + file for file in changes.removed]
            edited |= {inside + old: inside + new for old, new in changes.edited.items()}
            # In this order a kill leaves no file that disagrees with the record, and looks edited.
            steps += [(inside + file, None) for file in (*changes.removed, *record.files)]
            steps += [(inside + file, found / file) for file in (RECORD, *record.files)]
        return steps, Changes(removed, edited)
