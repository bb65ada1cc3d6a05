"""The result of `render` on a bulk material."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cstbridge.core.checks import Check
from cstbridge.core.source import Source
from cstbridge.handoff.bulk_file import SavedBulk
from cstbridge.handoff.bulk_solvers import SolverFiles
from cstbridge.handoff.folder import File, origin_of, our_files, publish, require_folder_name
from cstbridge.handoff.model_file import MODEL_FILE
from cstbridge.handoff.names import check_name, safe_name
from cstbridge.handoff.report import Answer, Report
from cstbridge.handoff.tables import json_text
from cstbridge.handoff.templates import lab_templates
from cstbridge.workflows.result import DEFAULT_OUT, Result, Saved


@dataclass(frozen=True, eq=False, repr=False)
class RenderedMaterial(Result):
    """Solver files for a bulk material.

    Attributes
    ----------
    checks : mapping of str to Check
        The passivity check.
    warnings : sequence of str
        The warnings, in addition to the check.
    """

    kind = "bulk_render"

    saved: SavedBulk
    solvers: SolverFiles
    templates: str | Path | None
    checks: Mapping[str, Check]
    warnings: Sequence[str]

    def sources(self) -> Sequence[Source]:
        return [self.saved.source]

    def values(self) -> Mapping[str, Any]:
        solvers = self.solvers
        return {"name": self.saved.name, "targets": solvers.targets, "band_hz": solvers.band}

    def report(self) -> Report:
        facts = [
            self.saved.fact(),
            Answer("Band", str(self.solvers.band)),
            Answer("Targets", ", ".join(self.solvers.targets)),
        ]
        return Report(f"Solver files for {self.saved.name}", facts, self.checks, self.warnings)

    def files(self, name: str) -> dict[str, File]:
        with lab_templates(self.templates):
            return self.solvers.files(name, self.warnings, has_report=False)

    def save(
        self, out: str | Path | None = None, name: str | None = None, overwrite: bool = False
    ) -> Saved:
        """Write `<out>/<name>/`. The name is also the material's in the solver.

        Without `out`, the files join the model's export folder, or go to `exports` if it has none.
        Files for another band go to `<name>_render` beside that folder.
        """
        saved, sources = self.saved, self.sources()
        name = saved.name if name is None else check_name(name)
        path, files = saved.source.path, self.files(name)
        home = path.parent if path and path.name in our_files(path.parent) else None
        if out is None and home:
            folder = home if name == saved.name else home.parent / name
        else:
            require_folder_name(out := DEFAULT_OUT if out is None else out)
            folder = Path(out, name)
        joins = path is not None and folder.resolve() / MODEL_FILE == path
        if joins and saved.band not in (None, self.solvers.band):
            folder, joins = folder.parent / safe_name(f"{name[:70]}_render"), False
        if joins and (folder / files["readme"].name).exists():
            readme = f"README_{'_'.join(self.solvers.targets)}.txt"
            files["readme"] = replace(files["readme"], name=readme)
        names = {role: file.name for role, file in files.items()} | {"model": MODEL_FILE}
        if not joins:
            content = {**saved.content, "name": name, "files": names}
            files["model"] = File(MODEL_FILE, json_text(content))
        origin = origin_of(self.kind, sources)
        changes = publish(folder, list(files.values()), origin, sources, overwrite, add=joins)
        return Saved.of(folder, names, {**self.document(), "name": name, "files": names}, changes)
