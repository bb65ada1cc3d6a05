"""The table of targets, and the files of those that a user chose."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from cstbridge.core.checks import Check
from cstbridge.core.errors import InputError
from cstbridge.handoff.folder import File
from cstbridge.handoff.readme import doubts, folder_values, readme_file
from cstbridge.handoff.targets import comsol, cst, feko, hfss, nec, spice, touchstone
from cstbridge.handoff.targets.lab import STEPS, lab_targets, unused_warnings
from cstbridge.handoff.targets.target import Job, Target
from cstbridge.handoff.templates import Lab, lab_templates, render

TARGETS = {
    "cst": cst.TARGET,
    "hfss": hfss.TARGET,
    "comsol": comsol.TARGET,
    "feko": feko.TARGET,
    "nec": nec.TARGET,
    "spice": spice.TARGET,
    "touchstone": touchstone.TARGET,
}
PART_TARGETS = ("spice", "touchstone")
"""Those that take a part's impedance in ohm. CST takes either as a lumped element."""
ALL = "all"


def _known(lab: Lab | None) -> dict[str, Target]:
    return TARGETS | (lab_targets(lab) if lab else {})


def target_names(asked: str | Iterable[str], templates: str | Path | None) -> tuple[str, ...]:
    """The names in a list such as "cst, HFSS", once they and the templates are found good."""
    known = [*_known(Lab(templates) if templates else None), ALL]
    listed = asked if isinstance(asked, str) else ",".join(asked)
    names = tuple(dict.fromkeys(filter(None, map(str.strip, listed.lower().split(",")))))
    for name in names or [""]:
        if name not in known:
            near = difflib.get_close_matches(name, known, 1)
            guess = f" Did you mean {near[0]}?" if near else ""
            raise InputError(
                f"--target {name!r} is unknown.{guess} Choose from {', '.join(known)}, with "
                "commas between them, or add your own with --templates."
            )
    return names


def part_targets(names: Sequence[str]) -> Sequence[str]:
    """The targets that these names stand for when the model is of a part."""
    for name in names:
        if name not in (*PART_TARGETS, "cst", ALL):
            raise InputError(
                f"--target {name} takes a surface impedance, and this is the impedance of a "
                f"device in ohm. Choose from {', '.join(PART_TARGETS)}; or for a wire or a "
                "ribbon, run `cstbridge export` with its size."
            )
    return names if set(names) <= set(PART_TARGETS) else PART_TARGETS


def merged(groups: Iterable[Mapping[str, File]]) -> dict[str, File]:
    """Files by role from several makers, of which none may take another's role or name."""
    files: dict[str, File] = {}
    for group in groups:
        for role, file in group.items():
            if role in files or file.name.lower() in (old.name.lower() for old in files.values()):
                raise InputError(
                    f"Two files would be {file.name} or have the role {role!r}. "
                    "Rename the one in --templates."
                )
            files[role] = file
    return files


@dataclass(frozen=True)
class Choice:
    """The `targets` by name that will be written for a job, and the `warnings` on them."""

    job: Job
    targets: Mapping[str, Target]
    warnings: Sequence[str]
    lab: Lab | None

    @classmethod
    def of(cls, job: Job, names: Sequence[str], templates: str | Path | None) -> "Choice":
        """A target that cannot take the job is left out of "all", and refused if it is named."""
        lab = Lab(templates) if templates else None
        targets, warnings = {}, unused_warnings(lab) if lab else []
        if job.material.is_part:
            names = part_targets(names)
        for name, target in _known(lab).items():
            if name not in names and ALL not in names:
                continue
            obstacle = target.obstacle(job)
            if obstacle is None:
                targets[name] = target
                warnings += target.warnings(job)
            elif name in names:
                raise InputError(f"--target {name} {obstacle}")
            else:
                warnings.append(f"The target {name} is left out: it {obstacle}")
        return cls(job, targets, warnings, lab)

    def files(self) -> dict[str, File]:
        """The files of every target, by role."""
        with lab_templates(self.lab.folder if self.lab else None):
            return merged(target.files(self.job) for target in self.targets.values())

    def readme(self, files: Mapping[str, File], checks: Mapping[str, Check]) -> File:
        """The steps for each target, in a folder that holds `files`."""
        values = {
            **self.job.values,
            **folder_values(files),
            "targets": list(self.targets),
            "has_bounds": any(role.startswith("low_") for role in files),
        }
        with lab_templates(self.lab.folder if self.lab else None):
            steps = [render(self._steps(name), **values, target=name) for name in self.targets]
            page = "handoff/part.txt.j2" if self.job.material.is_part else "handoff/README.txt.j2"
            return readme_file(
                page, **values, steps=steps, checks=doubts(checks), notes=self.warnings
            )

    def _steps(self, name: str) -> str:
        if name in TARGETS:
            return f"{name}/{STEPS}"
        theirs = {template.lower(): template for template in self.lab.names} if self.lab else {}
        return theirs.get(f"{name}/{STEPS}", f"handoff/{STEPS}")
