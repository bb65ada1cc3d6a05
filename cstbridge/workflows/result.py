"""What every result can do: print, plot, turn into JSON and save itself."""

import itertools
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, Any, ClassVar

from cstbridge.core.checks import Check, failures
from cstbridge.core.command import Command, typed_command
from cstbridge.core.errors import InputError
from cstbridge.core.source import Source
from cstbridge.core.text import printable
from cstbridge.handoff.figures import figure_files
from cstbridge.handoff.folder import File, is_free, origin_of, publish, require_folder_name
from cstbridge.handoff.names import check_name, name_after, safe_name
from cstbridge.handoff.record import Changes, Record
from cstbridge.handoff.report import Fact, Report, report_html, summary_text
from cstbridge.handoff.tables import Column, by_label, csv_text, json_text, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_OUT = "exports"
_PICTURES_IN_A_PLOT = 4
_LONGEST_SUBJECT = 50
_LINE_OF_NAMES = 72


@dataclass(frozen=True)
class Saved:
    """Where a result was saved. `files` maps each file's role to its name inside `folder`."""

    folder: Path
    files: Mapping[str, str]
    document: Mapping[str, Any]
    changes: Changes = field(default_factory=Changes)

    @classmethod
    def of(
        cls, folder: Path, files: Mapping[str, str], document: Mapping[str, Any], changes: Changes
    ) -> "Saved":
        """Add the folder, and what became of its earlier files, to the JSON document."""
        folder = changes.instead or folder
        told = {"folder": str(folder), "removed": [*changes.removed], "edited": {**changes.edited}}
        told["earlier_result"] = str(changes.earlier or "")
        told = {key: value for key, value in told.items() if value}
        return cls(folder, files, {**document, **told}, changes)

    def __repr__(self) -> str:
        return f"<Saved: {len(self.files)} files in {self.folder}>"

    def facts(self) -> list[Fact]:
        """The closing lines of a summary."""
        facts = [("Saved in", str(self.folder)), *_listed(_packed(self.files.values()))]
        if self.changes.earlier:
            facts.append(("Not replaced", f"{self.changes.earlier}, as this run failed its checks"))
        if self.changes.removed:
            facts.append(("Removed", "these files of an earlier run, which this one does not make"))
            facts += _listed(_packed(self.changes.removed))
        if self.changes.edited:
            facts.append(("Kept", "these files, which may hold your edits, under new names"))
            facts += _listed(f"{old} is now {new}" for old, new in self.changes.edited.items())
        return facts


def _packed(names: Iterable[str]) -> list[str]:
    """Several names to a line, so that a long list does not push the result off the screen."""
    lines: list[str] = []
    for name in names:
        if lines and len(lines[-1]) + len(name) <= _LINE_OF_NAMES:
            lines[-1] += f"  {name}"
        else:
            lines.append(name)
    return lines


def _listed(lines: Iterable[str]) -> list[Fact]:
    return [("", f"  {line}") for line in lines]


def _origin_if_same(folder: Path, document: Mapping[str, Any]) -> Sequence[str]:
    """The origin of a folder that holds this simulation, even as an earlier release saved it."""
    try:
        stored = dict(json.loads((folder / "result.json").read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return ()
    keys = stored.keys() - {"checks", "warnings", "files"}
    is_same = keys and all(_agrees(stored[key], document.get(key)) for key in keys)
    return Record.of(folder).origin if is_same else ()


def _agrees(old: Any, new: Any) -> bool:
    """Whether `new` holds all of `old`, with each number the same to six digits."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(_agrees(value, new.get(key)) for key, value in old.items())
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_agrees, old, new))
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-6)
    return bool(old == new)


class _FromReport:
    """A part of a result's report. A subclass may hold a field or property of that name instead."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, result: "Result | None", owner: type) -> Any:
        if result is None:  # Or a dataclass would take this for its field's default.
            raise AttributeError(self.name)
        return getattr(result.cached_report, self.name)


class Result(ABC):
    """The base of every result.

    A subclass is a frozen dataclass with `repr=False` that gives its `kind`, `report()` and
    `values()`, its `columns()` if it has a table, and its `sources()` if it read any.

    Attributes
    ----------
    checks : mapping of str to Check
        Each has a `verdict` ("pass", "warn" or "fail"), a `message` and `figures` in SI.
    warnings : sequence of str
        The warnings, in addition to the checks.
    failed : bool
        Whether a physical check failed.
    command : str
        The command line that gives this result. It is empty if none is known.
    """

    kind: ClassVar[str]
    """The command, as in `film_fit`. It ends the name of the result's folder."""

    table_file: ClassVar[str] = "table.csv"
    """The file that `columns()` are saved in."""

    if TYPE_CHECKING:

        @property
        def checks(self) -> Mapping[str, Check]: ...
        @property
        def warnings(self) -> Sequence[str]: ...
        @property
        def made_by(self) -> Command | None: ...

    else:
        checks, warnings = _FromReport(), _FromReport()
        made_by = None  # A field of each result that can write its command from its options.

    @abstractmethod
    def report(self) -> Report:
        """The content of the report: results, checks, warnings and plots."""

    @abstractmethod
    def values(self) -> Mapping[str, Any]:
        """The numbers in SI, under their JSON keys."""

    @cached_property
    def cached_report(self) -> Report:
        """`report()`, built once for every view of the result."""
        return replace(self.report(), command=(self.made_by or typed_command()).for_report())

    @property
    def command(self) -> str:
        """The command line that gives this result, with the paths as they were given."""
        return str(self.made_by or typed_command())

    def columns(self) -> Sequence[Column]:
        """The arrays of the main table, listed once for its CSV file and for `values()`."""
        return ()

    def files(self, name: str) -> dict[str, File]:
        """The tables and macros to save, keyed by their role."""
        table = by_label(self.columns())
        return {"table": File(self.table_file, csv_text(table))} if table else {}

    def sources(self) -> Sequence[Source]:
        """The files that were read."""
        return ()

    def subject(self) -> str:
        """The name of the sample or material, if any. It starts the name of the result's folder."""
        return name_after(self.sources()[0], _LONGEST_SUBJECT) if self.sources() else ""

    @property
    def failed(self) -> bool:
        """Whether a physical check failed."""
        return bool(failures(self.checks))

    def document(self) -> dict[str, Any]:
        """What `--json` prints: plain lists and numbers in SI, a complex number as [re, im]."""
        report = self.cached_report
        checks = {"checks": report.checks} if report.checks else {}
        return dict(plain({**self.values(), **checks, "warnings": report.warnings}))

    def plot(self) -> "Figure":
        """The main plots as a pyplot figure."""
        from matplotlib import pyplot

        from cstbridge.handoff.drawing import figure_of

        pictures = self.cached_report.pictures[:_PICTURES_IN_A_PLOT]
        if not pictures:
            raise InputError("This result has no curves to plot.")
        return figure_of(pictures, pyplot.figure())

    def save(
        self, out: str | Path = DEFAULT_OUT, name: str | None = None, overwrite: bool = False
    ) -> Saved:
        """Write the folder `<out>/<name>/` with the tables, a picture, a report and result.json.

        Without a name, a folder that holds another result is left alone and a number is added.
        """
        require_folder_name(out)
        report, document = self.cached_report, self.document()
        sources = self.sources() or [Source.of(self.kind, json_text(document).encode())]
        origin = origin_of(self.kind, sources)

        def origin_in(name: str) -> list[str]:
            earlier = () if self.sources() else _origin_if_same(Path(out, name), document)
            return list(dict.fromkeys([*origin, *earlier]))

        if name is None:
            subject = self.subject()[:_LONGEST_SUBJECT]
            stem = safe_name(f"{subject}_{self.kind}" if subject else self.kind)
            names = itertools.chain([stem], (f"{stem}_{n}" for n in itertools.count(2)))
            name = next(n for n in names if overwrite or is_free(Path(out, n), origin_in(n)))
        folder, origin = Path(out, check_name(name)), origin_in(name)

        files = {**self.files(name), "report": File("report.html", report_html(report))}
        if "readme" not in files and any(file.name.endswith(".mcr") for file in files.values()):
            from cstbridge.handoff.readme import macro_readme

            files["readme"] = macro_readme(report, files)
        if report.pictures:
            from cstbridge.handoff.drawing import png

            files["plot"] = File("plot.png", png(report.pictures[:_PICTURES_IN_A_PLOT]))
        document["files"] = {role: file.name for role, file in files.items()}
        record = File("result.json", json_text(document))
        changes = publish(
            folder, [*files.values(), record], origin, sources, overwrite, failed=self.failed
        )
        return Saved.of(folder, document["files"], document, changes)

    def save_figures(
        self, folder: str | Path, format: str = "svg", overwrite: bool = False
    ) -> Saved:
        """Write each plot of the report as a file of its own, such as `figure_1_magnitude.svg`.

        Parameters
        ----------
        folder : path
            A new folder, or that of the saved result. Figures that were saved there are replaced.
        format : {"svg", "pdf", "png"}
            SVG and PDF are vector graphics whose text can be edited.
        overwrite : bool
            Also replace a file of the same name that cstbridge did not write.
        """
        files, folder = figure_files(self.cached_report.pictures, format), Path(folder)
        origin, failed = origin_of("figures", self.sources()), Record.of(folder).failed
        changes = publish(
            folder, files.values(), origin, self.sources(), overwrite, add=True, failed=failed
        )
        names = {role: file.name for role, file in files.items()}
        return Saved.of(folder, names, {"files": names}, changes)

    def __str__(self) -> str:
        return summary_text(self.cached_report)

    def __repr__(self) -> str:
        report = self.cached_report
        answers = [f"{label}: {text}" for label, text in report.answer[:1]]
        words = [shorten(printable(text), 120) for text in (report.title, *answers)]
        return f"<{type(self).__name__}: {'; '.join([*words, *report.tally.values()])}>"

    def _repr_html_(self) -> str:
        return report_html(self.cached_report, whole_page=False)
