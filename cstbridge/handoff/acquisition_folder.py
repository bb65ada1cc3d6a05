"""The folder of a live field sweep, which holds all that a stopped run needs to go on.

Each sweep is a Touchstone file. acquisition.json records the plan, the instruments and each
sweep's currents, and manifest.csv lists the sweeps for `campaign`.
"""

import itertools
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from cstbridge.core.errors import InputError
from cstbridge.core.version import __version__
from cstbridge.handoff.disk import explaining
from cstbridge.handoff.folder import File, replace_files, require_folder_name
from cstbridge.handoff.lock import locked
from cstbridge.handoff.names import check_name
from cstbridge.handoff.record import RECORD, Changes, checksum_of, holds
from cstbridge.handoff.tables import csv_text, plain, touchstone_text
from cstbridge.measurement.networks import Scattering

FORMAT = "cstbridge-acquisition"
VERSION = 1
ACQUISITION_FILE, MANIFEST = "acquisition.json", "manifest.csv"

_DEFAULT_NAME = "field_sweep"
_ORIGIN = ["an acquisition"]


@dataclass(frozen=True)
class Measured:
    """One saved sweep. `step` counts from 1, and the field is the one that was measured."""

    step: int
    direction: str
    planned_field_a_per_m: float
    field_a_per_m: float
    current_before_a: float
    current_after_a: float
    time: str
    file: str = ""
    sha256: str = ""


def now() -> str:
    """The time in UTC, as the record holds it."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def unfinished_run_warnings(folder: Path) -> list[str]:
    """For whoever reads the manifest of a run that was stopped."""
    try:
        stored = _stored(folder)
        planned = sum(stored["plan"]["measured"]) if stored else 0
    except (InputError, KeyError, TypeError):  # The manifest and the sweeps can do without it.
        return []
    if not stored or len(stored["steps"]) >= planned:
        return []
    return [
        f"The measurement in {folder.resolve().name} was stopped after {len(stored['steps'])} of "
        f"{planned} sweeps, so the curves are incomplete. Finish it with `cstbridge acquire run` "
        "and the same options plus --resume."
    ]


def _stored(folder: Path) -> dict[str, Any] | None:
    file = folder / ACQUISITION_FILE
    if not file.is_file():
        return None
    try:
        record = json.loads(file.read_bytes())
        if record["format"] != FORMAT:
            raise ValueError("it has another format")
        if record["version"] > VERSION:
            raise InputError(
                f"{file} has version {record['version']}, and this cstbridge reads up to "
                f"{VERSION}. Upgrade cstbridge, or choose another --name."
            )
        steps = [Measured(*(row[key.name] for key in fields(Measured))) for row in record["steps"]]
        parts = {key: dict(record[key]) for key in ("plan", "instruments")}
        return {**record, **parts, "breaks": list(record["breaks"]), "steps": steps}
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(
            f"{file} is damaged ({error}), so its run cannot go on. The sweeps there are kept. "
            "Choose another --name."
        ) from None


def _is_free(folder: Path) -> bool:
    """Whether a new run may have it: a measurement is never written over."""
    if not folder.is_dir():
        return not folder.exists()
    names = {path.name for path in folder.iterdir()}
    try:
        stored = _stored(folder)
    except InputError:
        return False
    return not names or bool(stored and not stored["steps"] and names <= {ACQUISITION_FILE, RECORD})


def _place(out: Path, name: str | None, resume: bool) -> Path:
    if name is not None:
        return out / check_name(name)
    if resume:
        pattern = f"{_DEFAULT_NAME}*/{ACQUISITION_FILE}"
        ours = [
            file
            for file in out.glob(pattern)
            if file.parent.name.rstrip("_0123456789") == _DEFAULT_NAME
        ]
        newest = max(ours, key=lambda file: file.stat().st_mtime_ns, default=None)
        return newest.parent if newest else out / _DEFAULT_NAME
    names = itertools.chain([_DEFAULT_NAME], (f"{_DEFAULT_NAME}_{n}" for n in itertools.count(2)))
    return next(out / each for each in names if _is_free(out / each))


@contextmanager
def acquisition_folder(
    out: str | Path, name: str | None, plan: Mapping[str, Any], resume: bool
) -> Iterator["AcquisitionFolder"]:
    """The locked folder of a new run, or of the stopped run with the same plan."""
    require_folder_name(out)
    with explaining(Path(out)):
        path = _place(Path(out), name, resume)
    with locked(path):
        with explaining(path):
            stored = _stored(path) if resume else None
            if resume and not stored:
                raise InputError(f"{path} holds no run to go on with. Leave out --resume.")
            if not (resume or _is_free(path)):
                raise InputError(
                    f"{path} already exists, and a measurement is never written over. Choose "
                    "another --name, or give --resume to finish a run that was stopped."
                )
            folder = AcquisitionFolder(path, plain(plan), stored)
        yield folder


class AcquisitionFolder:
    """A folder that its caller has locked. `steps` are the sweeps that lie whole in it."""

    def __init__(self, path: Path, plan: dict[str, Any], stored: dict[str, Any] | None) -> None:
        self.path, self.changes = path, Changes()
        self.record: dict[str, Any] = {
            "format": FORMAT,
            "version": VERSION,
            "cstbridge": __version__,
            "complete": False,
            "stopped": None,
            "plan": plan,
            "instruments": {},
            "breaks": [],
        }
        self.steps: dict[int, Measured] = {}
        self.was_complete = bool(stored and stored.get("complete"))
        if stored and stored["steps"]:
            self._require_same("plan", stored["plan"], plan)
            self.record |= {key: stored.get(key) for key in ("stopped", "instruments", "breaks")}
            self.steps = {
                each.step: each
                for each in stored["steps"]
                if each.file == Path(each.file).name and holds(path / each.file, each.sha256)
            }

    def begin(self, instruments: Mapping[str, Any], first_step: int | None) -> None:
        """Record the instruments, and any break. This also proves that the folder is writable."""
        if self.steps:
            self._require_same("instruments", self.record["instruments"], plain(instruments))
        if self.steps and first_step:
            cause = self.record["stopped"] or "The run ended without a record, as after a kill."
            self.record["breaks"].append({"before_step": first_step, "cause": cause, "time": now()})
        self.record |= {"instruments": plain(instruments), "stopped": None}
        self._write([])

    def add(self, step: Measured, sweep: Scattering) -> None:
        """Save a sweep whole, together with its row in the record and the manifest."""
        comments = [
            f"Step {step.step} ({step.direction}) of a field sweep by cstbridge, {step.time}",
            f"Measured field: {step.field_a_per_m!r} A/m",
            f"Coil current: {step.current_before_a!r} A before, {step.current_after_a!r} A after",
        ]
        text = touchstone_text(sweep.frequency, sweep.s, sweep.z0, comments)
        file = File(f"step_{step.step:04d}.s{sweep.s.shape[1]}p", text)
        self.steps[step.step] = replace(step, file=file.name, sha256=checksum_of(file.data))
        try:
            try:
                self._write([file, self._manifest()])
            except InputError:  # The manifest may be open in Excel. The end writes it again.
                self._write([file])
        except BaseException:
            del self.steps[step.step]
            raise

    def note_stop(self, cause: str) -> None:
        """Record why the run ended early."""
        self.record["stopped"] = cause
        self._write([])

    def finish(self, files: Iterable[File]) -> None:
        """Add the report, and mark the run as complete."""
        self.record |= {"complete": True, "stopped": None}
        self._write([*files, self._manifest()])

    @property
    def measured(self) -> list[Measured]:
        """The steps in the order of the plan."""
        return [self.steps[number] for number in sorted(self.steps)]

    def _manifest(self) -> File:
        keys = {"file": "file", "field [A/m]": "field_a_per_m", "direction": "direction"}
        columns = {
            label: [getattr(each, key) for each in self.measured] for label, key in keys.items()
        }
        return File(MANIFEST, csv_text(columns))

    def _write(self, files: list[File]) -> None:
        record = {**self.record, "steps": [vars(each) for each in self.measured]}
        files = [*files, File(ACQUISITION_FILE, json.dumps(record) + "\n")]
        with explaining(self.path, "What was saved before is kept."):
            # A name that no step of the record has is a sweep that a kill left half registered.
            changes = replace_files(self.path, files, _ORIGIN, overwrite=True, add=True)
        self.changes = Changes(edited={**self.changes.edited, **changes.edited})

    def _require_same(self, what: str, then: Mapping[str, Any], here: Mapping[str, Any]) -> None:
        for key in {**then, **here}:
            if then.get(key) != here.get(key):
                raise InputError(
                    f"The run in {self.path} cannot go on, as its {what} changed: "
                    f"{_change(key, then.get(key), here.get(key))} Put that back, or leave out "
                    "--resume and choose another --name."
                )


def _change(key: str, then: Any, here: Any) -> str:
    if key not in ("field_a_per_m", "measured"):
        return f"{key} was {str(then)[:120]}, and is now {str(here)[:120]}."
    was = f"it had {len(then)} fields, and now has {len(here)}"
    if len(then) == len(here):
        was = "it has other fields now"
    return f"{was}. They follow from --field, --points, --loop and --saturate."
