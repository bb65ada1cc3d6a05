"""The targets that a lab adds: `<target>/<file>.j2`, or `<target>.<extension>.j2` alone."""

import difflib
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import PurePosixPath

from cstbridge.core.errors import InputError
from cstbridge.handoff.folder import File
from cstbridge.handoff.names import safe_name
from cstbridge.handoff.targets.target import Job, Target
from cstbridge.handoff.templates import BUILT_IN, SUFFIX, Lab

STEPS = "steps.txt.j2"

# The roles of a hand-off's own files, and the word for every target.
_RESERVED = frozenset({"all", "model", "readme", "report", "table", "workbook"})


def _target_name(template: str) -> str:
    return template.split("/")[0].split(".")[0].lower()


def _is_ours(template: str) -> bool:
    name = _target_name(template)
    return name in _RESERVED or (BUILT_IN / name).is_dir()


def _outputs(lab: Lab) -> list[str]:
    """The templates that make a file. One whose name starts with _ is only for including."""
    return [name for name in lab.names if not name.startswith("_") and "/_" not in name]


def lab_targets(lab: Lab) -> dict[str, Target]:
    """The lab's own targets by name."""
    templates = defaultdict(list)
    for template in _outputs(lab):
        if not _is_ours(template) and not template.endswith(f"/{STEPS}"):
            templates[_target_name(template)].append(template)
    return {name: Target(partial(_files, name, own)) for name, own in templates.items()}


def _files(target: str, templates: Sequence[str], job: Job) -> dict[str, File]:
    files: dict[str, File] = {}
    for template in templates:
        path = PurePosixPath(template.removesuffix(SUFFIX))
        role = f"{target}_{path.stem}" if files else target
        if role in files:
            role = f"{target}_{path.name}"
        ending = "_".join(path.parts)
        if safe_name(ending) != ending:
            raise InputError(f"The template {template!r} gives no usable file name. Rename it.")
        files[role] = job.file(f"_{ending}", template)
    return files


def unused_warnings(lab: Lab) -> list[str]:
    """Templates that look meant to replace one of ours, and do not."""
    if not lab.names:
        return [f"{lab.folder} holds no templates: their names end in {SUFFIX}."]
    ours = [path.relative_to(BUILT_IN).as_posix() for path in BUILT_IN.glob(f"*/*{SUFFIX}")]
    return [
        f"The template {lab.folder / name} is not used, as no built-in template has that name. "
        f"The nearest is {difflib.get_close_matches(name, ours, 1, 0)[0]}."
        for name in _outputs(lab)
        if _is_ours(name) and name not in ours
    ]
