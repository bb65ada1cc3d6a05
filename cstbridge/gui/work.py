"""What the user has given to one job: the files, and the text of each field."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from cstbridge.core.errors import InputError
from cstbridge.core.notes import Change
from cstbridge.core.source import Loaded
from cstbridge.gui.job import READING, Job, Values
from cstbridge.handoff.names import check_name

# Answers about one file, which could make another be misread.
_OF_ONE_FILE = ("trace", "quantity", "name", *(each.name for each in READING))
_SPARE_FILES = 6


@dataclass(frozen=True, eq=False)
class Work:
    """A field of the kind "file" holds the name of one of the `files`.

    `example` is the command that writes the measurement, if that is the example. `checksum` is
    that of the measurement of a model.json that was reopened.
    """

    job: Job
    texts: Mapping[str, str]
    files: Mapping[str, Loaded] = field(default_factory=dict)
    example: str = ""
    checksum: str = ""

    @classmethod
    def of_example(cls, job: Job) -> Self:
        file, command, values = job.example()
        return replace(
            cls(job, job.initial).with_file(file, "file").changed(values), example=command
        )

    @property
    def file(self) -> Loaded | None:
        """The measurement."""
        return self.files.get(self.texts.get("file", ""))

    @property
    def values(self) -> Values:
        """The arguments from the fields that are filled in rightly."""
        return self._parsed[0]

    @property
    def errors(self) -> Mapping[str, InputError]:
        """What is wrong with each of the other fields."""
        return self._parsed[1]

    @property
    def fitted(self) -> Values | None:
        """The values that settle the model, or None if they are not ready for a fit."""
        if self.file is None or self.errors.keys() - self.job.unfitted:
            return None
        fitted = {name: v for name, v in self.values.items() if name not in self.job.unfitted}
        return {**fitted, "job": self.job.name}

    @property
    def awaited(self) -> dict[str, str]:
        """The files that a reopened model names and that have not come yet, by their fields."""
        return {role: name for role, name in self._named().items() if name not in self.files}

    def _named(self) -> dict[str, str]:
        return {n: t for n, t in self.texts.items() if t and self.job.fields[n].kind == "file"}

    @cached_property
    def _parsed(self) -> tuple[Values, Mapping[str, InputError]]:
        values: dict[str, Any] = {}
        errors = {
            role: InputError(f"The model was made with {name}. Drop that file here.")
            for role, name in self.awaited.items()
        }
        for name, text in self.texts.items():
            each = self.job.fields[name]
            try:
                if each.kind == "file":
                    values |= {name: self.files[text]} if text in self.files else {}
                elif text.strip(f" {each.between}") or each.kind == "several":
                    parse = check_name if name == "name" else each.parse
                    values[name] = parse(text.strip())
            except InputError as error:
                errors[name] = error
        return values, errors

    def typed(self, texts: Mapping[str, str]) -> Self:
        """With these texts in their fields. Another measurement starts with no answers."""
        kept, work = dict(self.texts), self
        if texts.get("file", kept.get("file")) != kept.get("file"):
            work = self._for_another_file(self.files.get(texts["file"]))
        known = {name: str(text) for name, text in texts.items() if name in self.job.fields}
        return replace(work, texts={**work.texts, **known})

    def changed(self, change: Change) -> Self:
        """With these values, in SI."""
        fields = self.job.fields
        return self.typed(
            {name: fields[name].text(v) for name, v in change.items() if name in fields}
        )

    def _for_another_file(self, file: Loaded | None) -> Self:
        if self.example:  # Its sizes would give a plausible and wrong model of the user's sample.
            return replace(self, texts=self.job.initial, example="")
        dropped = (*_OF_ONE_FILE, *(self.job.stated_by(file) if file else ()))
        texts = {name: text for name, text in self.texts.items() if name not in dropped}
        return replace(self, texts=texts, checksum="")

    def with_file(self, file: Loaded, role: str = "") -> Self:
        """With a file for a field. Without a role it is only kept, to be chosen later."""
        name, old = file.source.name, self.files.get(file.source.name)
        others = [
            self.job.fields[r].label for r, n in self._named().items() if n == name and r != role
        ]
        if old and others and old.source.sha256 != file.source.sha256:
            raise InputError(
                f"Another file named {name} is already in use for {others[0]}. Rename one of them."
            )
        work = self
        if role == "file" and role not in self.awaited:
            work = self._for_another_file(file)
        texts = {**work.texts, role: name} if role else work.texts
        spare = [n for n in self.files if n != name and n not in texts.values()]
        files = {n: each for n, each in self.files.items() if n not in spare[:-_SPARE_FILES]}
        return replace(work, texts=texts, files={**files, name: file})

    def role_of(self, file: Loaded, is_first: bool) -> str:
        """The field for a file that was dropped on none. `is_first` is among those of one drop."""
        for role, name in self.awaited.items():
            if name == file.source.name or (role == "file" and file.source.sha256 == self.checksum):
                return role
        return "file" if is_first and ("file" in self.awaited or not self.awaited) else ""

    def reopened(self, values: dict[str, Any], checksum: str) -> Self:
        """With the options of a saved model. Its measurement may be here under another name."""
        if "all" in values.get("targets", ()):
            values["targets"] = tuple(self.job.fields["targets"].parameter.choices)
        for name, file in self.files.items():
            if file.source.sha256 == checksum:
                values["file"] = name
        return replace(self.changed(values), checksum=checksum)
