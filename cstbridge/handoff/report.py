"""One description of a result, shown as a summary in a terminal or as a web page."""

import base64
import re
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cstbridge.core.checks import Check, Verdict
from cstbridge.core.text import Answer as Answer
from cstbridge.core.text import Fact as Fact
from cstbridge.core.text import printable
from cstbridge.handoff.charts import Picture
from cstbridge.handoff.templates import render

_CHECK_TITLES = {
    "kramers_kronig": "Kramers-Kronig",
    "dc_resistance": "DC resistance",
    "corner_band": "Singularity",
    "determined": "Identifiability",
    "convention": "Time convention",
    "branch": "Phase branch",
    "kittel_law": "Kittel equation",
    "resonance_law": "Permeability fit",
    "static_permeability": "Static mu",
}
OUTCOMES: dict[Verdict, str] = {"fail": "failed", "warn": "with a warning", "pass": "passed"}


@dataclass(frozen=True)
class Table:
    """Rows of text under a header."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Section:
    """A heading, a paragraph on how to read what follows, then pictures and a table.

    The terminal shows only a table that is `in_summary`, which must be narrow and in ASCII.
    """

    title: str
    text: str = ""
    pictures: Sequence[Picture] = ()
    table: Table | None = None
    in_summary: bool = False


@dataclass(frozen=True)
class Report:
    """The facts that are an `Answer`, the verdicts and the first picture lead; the rest follows."""

    title: str
    facts: Sequence[Fact]
    checks: Mapping[str, Check] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    sections: Sequence[Section] = ()
    footer: str = ""
    command: str = ""

    @property
    def answer(self) -> list[Fact]:
        """The result and its uncertainty."""
        return [fact for fact in self.facts if isinstance(fact, Answer)]

    @property
    def details(self) -> list[Fact]:
        """The other facts: the input, the settings and lesser results."""
        return [fact for fact in self.facts if not isinstance(fact, Answer)]

    @property
    def pictures(self) -> list[Picture]:
        """Every picture, in order."""
        return [picture for section in self.sections for picture in section.pictures]

    @property
    def tally(self) -> dict[str, str]:
        """How many checks gave each verdict, in words. The worst comes first."""
        counts = Counter(check.verdict for check in self.checks.values())
        return {
            verdict: f"{counts[verdict]} check{'s' * (counts[verdict] > 1)} {words}"
            for verdict, words in OUTCOMES.items()
            if counts[verdict]
        }


def check_title(name: str) -> str:
    """`Model causality` for `model_causality`."""
    return _CHECK_TITLES.get(name, name.replace("_", " ").capitalize())


def summary_text(report: Report, closing: Sequence[Fact] = (), height: int | None = None) -> str:
    """The answer, verdicts, warnings and details in two columns. `closing` lines are never wrapped.

    If the answer would scroll off a terminal of `height` lines, it is repeated at the end.
    """
    verdicts = [
        (check_title(name), f"{check.verdict.upper()}  {check.message}")
        for name, check in report.checks.items()
    ]
    groups = [report.answer, verdicts, [("Warning", text) for text in report.warnings]]
    groups.append(report.details)
    width = max((len(label) for group in [*groups, closing] for label, _ in group), default=0) + 2

    def columns(facts: Sequence[Fact], wrap: bool = True) -> list[str]:
        return [
            f"  {'' if place else label:{width}}{part}".rstrip()
            for label, text in facts
            for place, part in enumerate(_wrapped(text, max(98 - width, 40)) if wrap else [text])
        ]

    blocks = [[report.title], *map(columns, groups)]
    blocks += [_table_lines(s.table) for s in report.sections if s.table and s.in_summary]
    blocks = [block for block in (*blocks, columns(closing, wrap=False)) if block]
    if height and report.answer and sum(len(block) + 1 for block in blocks) > height:
        counts = [*report.tally.values()]
        if count := len(report.warnings):
            counts.append(f"{count} other warning{'s' * (count > 1)}")
        above = [("See above", ", ".join(counts))] if counts else []
        blocks += [["In short"], columns([*report.answer, *above])]
    return "\n\n".join("\n".join(map(printable, block)) for block in blocks)


def _table_lines(table: Table) -> list[str]:
    widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    rows = [table.header, ["-" * width for width in widths], *table.rows]
    return [f"  {'   '.join(map(str.ljust, row, widths))}".rstrip() for row in rows]


def _wrapped(text: str, width: int) -> list[str]:
    """Lines that never part a number from the word after it."""
    glued = re.sub(r"(?<=\d) (?=[A-Za-z])", "\0", text)
    lines = textwrap.wrap(glued, width, break_long_words=False, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in lines] or [""]


def _data_uri(picture: Picture) -> str:
    from cstbridge.handoff.drawing import svg

    return "data:image/svg+xml;base64," + base64.b64encode(svg(picture)).decode()


def report_html(report: Report, *, whole_page: bool = True) -> str:
    """A page that needs no other file and runs no script, or its body for a notebook."""
    drawn: dict[int, str] = {}  # The first picture is shown twice: at the top and in its section.

    def data_uri(picture: Picture) -> str:
        if id(picture) not in drawn:
            drawn[id(picture)] = _data_uri(picture)
        return drawn[id(picture)]

    template = "report/page.html.j2" if whole_page else "report/body.html.j2"
    return render(template, report=report, data_uri=data_uri, check_title=check_title)
