"""A saved model as solver files, and the folder that they go to."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from cstbridge.core.checks import Check
from cstbridge.core.errors import InputError
from cstbridge.core.samples import Wire
from cstbridge.core.source import Source
from cstbridge.handoff.disk import explaining
from cstbridge.handoff.folder import (
    File,
    origin_of,
    our_files,
    replace_files,
    require_folder_name,
    require_free,
)
from cstbridge.handoff.lock import locked
from cstbridge.handoff.material import Material
from cstbridge.handoff.model_file import BOUND_NAMES, MODEL_FILE, SavedBound, SavedModel, load_model
from cstbridge.handoff.names import check_name, safe_name
from cstbridge.handoff.readme import README
from cstbridge.handoff.report import Answer, Report
from cstbridge.handoff.tables import json_text
from cstbridge.handoff.targets.choice import Choice, merged
from cstbridge.handoff.templates import lab_templates
from cstbridge.workflows.dipole.check import DipoleCheck, check_dipole
from cstbridge.workflows.export.options import ExportOptions, bound_files, choose_targets
from cstbridge.workflows.result import DEFAULT_OUT, Result, Saved

METHOD_FILES = {"strip": "cstbridge.strip.results.bulk:saved_steel_files"}
"""By a method's key in model.json, the function that gives its own files for CST."""


@dataclass(frozen=True, eq=False, repr=False)
class Rendered(Result):
    """A saved model, ready for solvers. `.save()` writes their files.

    Attributes
    ----------
    saved : SavedModel
        The model file as it was read.
    material : Material
        Its model, band [Hz] and sample, as the solvers get them.
    is_altered : bool
        Whether an option contradicts the band, sample or dipole in the saved file.
    bounds : mapping
        The lower and upper bound, under "low" and "high", if the file has them.
    """

    kind = "render"

    saved: SavedModel
    material: Material
    options: ExportOptions
    checks: Mapping[str, Check]
    notes: Sequence[str]
    is_altered: bool
    bounds: Mapping[str, SavedBound]

    def __post_init__(self) -> None:
        choose_targets(self.material, self.options)  # Refuses a target that cannot take it.

    @property
    def _choice(self) -> Choice:
        return choose_targets(self.material, self.options)

    @cached_property
    def _dipole(self) -> DipoleCheck | None:
        wanted = not self._choice.targets.keys().isdisjoint({"cst", "nec"})
        if not (wanted and isinstance(self.material.sample, Wire)):
            return None
        options = self.options
        return check_dipole(self.material, None, options.dipole_length, options.dipole_frequency)

    @property
    def failed(self) -> bool:
        """Always False: a model that fails a check is rendered only with `ignore_checks`."""
        return False

    @property
    def warnings(self) -> tuple[str, ...]:
        """All warnings, in addition to the checks."""
        of_dipole = self._dipole.warnings if self._dipole else ()
        return (*self.notes, *self._choice.warnings, *of_dipole)

    def sources(self) -> Sequence[Source]:
        return [self.saved.source]

    def values(self) -> dict[str, Any]:
        return {
            "name": self.material.name,
            "targets": list(self._choice.targets),
            "sample": self.material.sample,
            "band_hz": self.material.band,
            "dipole": self._dipole,
        }

    def report(self) -> Report:
        material = self.material
        sample = (
            "a device under test, in ohm"
            if material.is_part
            else str(material.sample or "none given")
        )
        facts = [
            Answer("Model", f"{self.saved.source.name}, order {material.model.order}"),
            Answer("Band", str(material.band)),
            ("Sample", sample),
            *([self._dipole.case_fact()] if self._dipole else []),
            *(
                [("Bounds", " and ".join(BOUND_NAMES[n] for n in self.bounds))]
                if self.bounds
                else []
            ),
            Answer("Targets", ", ".join(self._choice.targets)),
        ]
        return Report(f"Solver files for {material.name}", facts, self.checks, self.warnings)

    def files(self, name: str) -> dict[str, File]:
        with lab_templates(self.options.templates):
            groups = [self._choice.files()]
            if "cst" in self._choice.targets:
                groups += [self._dipole.files()] if self._dipole else []
                groups += [
                    resolve_name(function)(self.saved, self.material)
                    for key, function in METHOD_FILES.items()
                    if key in self.saved.content
                ]
            files = merged([*groups, bound_files(self.bounds, self.options, self.material)])
        readme = replace(self._choice, warnings=self.warnings).readme(files, self.checks)
        return {**files, "readme": readme}

    def save(
        self, out: str | Path | None = None, name: str | None = None, overwrite: bool = False
    ) -> Saved:
        """Write `<out>/<name>/`. The name is also the material's in the solver.

        Without `out`, the files join the model's export folder, or go to `exports` if it has none.
        Files that would contradict that folder's report go to `<name>_render` beside it.
        """
        name = self.material.name if name is None else check_name(name)
        folder = self._folder(out, name)
        named = replace(self, material=replace(self.material, name=name))
        files, sources = named.files(name), self.sources()
        origin = origin_of(self.kind, sources)
        # Locked before the look at its model, which another run could replace.
        with locked(folder), explaining(folder):
            if joins := self._lies_in(folder):
                files["readme"] = replace(files["readme"], name=self._readme_name(folder, files))
            names = {role: file.name for role, file in files.items()} | {"model": MODEL_FILE}
            if not joins:
                require_free(folder, origin, overwrite)
                content = {**self.saved.content, "name": name, "files": names}
                files["model"] = File(MODEL_FILE, json_text(content, indent=2))
            changes = replace_files(folder, files.values(), origin, sources, overwrite, add=joins)
        return Saved.of(folder, names, {**named.document(), "files": names}, changes)

    def _folder(self, out: str | Path | None, name: str) -> Path:
        home = _hand_off_of(self.saved) if out is None else None
        if home is None:
            require_folder_name(out := DEFAULT_OUT if out is None else out)
            folder = Path(out, name)
        else:
            folder = _as_typed(home if name == self.saved.name else home.parent / name)
        if self.is_altered and self._lies_in(folder) and (folder / "report.html").exists():
            return folder.parent / safe_name(f"{name[:70]}_render")
        return folder

    def _lies_in(self, folder: Path) -> bool:
        try:
            there = load_model(folder / MODEL_FILE)
        except (InputError, OSError):
            return False
        compared = attrgetter("model", "band", "sample", "is_part")
        return bool(compared(there) == compared(self.saved))

    def _readme_name(self, folder: Path, files: Mapping[str, File]) -> str:
        """A README is replaced only together with every file that it tells of."""
        replaced = {MODEL_FILE, *(file.name for file in files.values())}
        ours = our_files(folder)
        if not (folder / README).exists() or (README in ours and ours <= replaced):
            return README
        return safe_name(f"README_{'_'.join(self.options.targets)}") + ".txt"


def _hand_off_of(saved: SavedModel) -> Path | None:
    """The folder in which a model lies with the files that we made from it, if it does."""
    path, listed = saved.source.path, saved.content.get("files")
    if path is None or path.name != MODEL_FILE:
        return None
    # A copy may have lost the hidden record, but the model names its companions too.
    names = map(str, listed.values()) if isinstance(listed, dict) else ()
    beside = (name != MODEL_FILE and os.path.lexists(path.parent / name) for name in names)
    return path.parent if MODEL_FILE in our_files(path.parent) or any(beside) else None


def _as_typed(folder: Path) -> Path:
    """Relative, where the folder lies below the working one."""
    here = Path.cwd().resolve()
    return folder.relative_to(here) if here in folder.parents else folder
