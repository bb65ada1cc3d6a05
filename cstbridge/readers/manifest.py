"""A manifest: a table with a `file` column, and a row for each measurement of a campaign."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

from cstbridge.core.errors import InputError
from cstbridge.core.source import Source, load_bytes
from cstbridge.core.units import FREQUENCY, LENGTH, TIME, Dimension, parse_quantity, parse_range
from cstbridge.readers.cells import Row, read_cells
from cstbridge.readers.conditions import (
    FIELD,
    STRAIN,
    STRESS,
    TEMPERATURE,
    Condition,
    condition_of_header,
    strain_question,
)
from cstbridge.readers.table.layout import Layout, is_comment
from cstbridge.readers.workbook import is_workbook, read_sheets

CONDITIONS = (FIELD, STRAIN, STRESS, TEMPERATURE)
SIZES = ("diameter", "length", "width", "thickness")
DIRECTIONS = {
    **dict.fromkeys(("up", "ascending", "increasing", "rising", "forward"), "up"),
    **dict.fromkeys(("down", "descending", "decreasing", "falling", "backward", "reverse"), "down"),
}

_FILE = re.compile(r"(data[ _]?)?file(s|[ _]?name|[ _]?path)?|path", re.IGNORECASE)
_HEADER_WITHIN_BYTES, _HEADER_WITHIN_ROWS = 8192, 30
_TEXTS = {
    **{word: word for word in ("name", "sample", "quantity", "trace", "sheet", "phase")},
    "material": "name",
}
_REMARK = re.compile(r"(note|comment|remark|description)s?|date|time|operator|no\.?|id|index|#|")
_MEASURE = re.compile(
    r"(?:(?:core|metal|wire|sample)[ _])?(diameter|length|width|thickness|delay)"
    r"(?:[ _/,]+in\b)?[ _/,]*[\[({]?\s*([^\s\])}]*)\s*[\])}]?",
    re.IGNORECASE,
)
_CONDITION_WORDS = {FIELD: "field", STRAIN: "strain", STRESS: "stress", TEMPERATURE: "temperature"}
_WITHOUT_UNIT = {FIELD: "field|^[hb]$", STRESS: "stress", TEMPERATURE: "temp|^t$"}
_NUMBER_AND_UNIT = re.compile(r"('?[+-]?[\d.,' ]*\d\.?(?:[eE][+-]?\d+)?)\s*(.*)")
_BLANK = ("", "-", "n/a", "na")


@dataclass(frozen=True)
class Listed:
    """One row: the `file` as it is written, and its other cells by key, in SI.

    The keys are those of `CONDITIONS` and `SIZES`, and name, sample, direction, delay, band,
    exclude, quantity, trace, sheet and phase. `problem` says why the row cannot be used.
    """

    file: str
    values: Mapping[str, Any] = field(default_factory=dict)
    problem: str = ""


@dataclass(frozen=True)
class Manifest:
    """The `rows`, the `keys` that have a column, and the labels of the columns left `unused`."""

    source: Source
    rows: tuple[Listed, ...]
    keys: frozenset[str]
    unused: tuple[str, ...]


def read_manifest(path: Path, texts: Mapping[str, str] | None = None) -> Manifest | None:
    """The manifest in a file, or None if the file is anything else or cannot be read.

    `texts` gives the key of each further column of text, by a pattern for its label.
    """
    try:
        source, rows, separator = _read_rows(path)
    except (InputError, OSError):
        return None
    header = _find_header(rows, separator)
    if header is None:
        return None
    start, layout = header
    labels = layout.cells(rows[start].text)
    column = next(index for index, label in enumerate(labels) if _FILE.fullmatch(label))
    rows = list(filter(_is_data, rows[start + 1 :]))
    if _is_a_spectrum(labels, [layout.cells(row.text)[column : column + 1] for row in rows]):
        return None
    body = list(_records(rows, layout))
    if body and _holds_units(body[0][1], column):
        units = [cell.strip("[]() ") for cell in body.pop(0)[1]]
        pairs = zip_longest(labels, units[: len(labels)])
        labels = [_with_unit(label, unit) for label, unit in pairs]
    if not body:
        raise InputError(f"The manifest {source.name} lists no file. Add a row for each.")
    numbers = _Numbers.of([cell for _, cells in body for cell in cells], layout.separator)
    parsers, unused = _columns(labels, column, numbers, source.name, texts or {})
    for index, (key, parse) in parsers.items():
        if key == STRAIN:
            bare = [numbers.bare(cell) for _, cells in body for cell in cells[index : index + 1]]
            if question := strain_question(labels[index], max(bare, key=abs, default=0)):
                parsers[index] = key, partial(_asking, numbers, question, parse)
    listed = [
        _listed(cells, labels, column, parsers, f"{source.name}, line {line}")
        for line, cells in body
        if any(cells) and cells != labels
    ]
    keys = frozenset(key for key, _ in parsers.values())
    return Manifest(source, tuple(listed), keys, tuple(unused))


def _read_rows(path: Path) -> tuple[Source, Sequence[Row], str | None]:
    """A file's rows if it may be a manifest. Splitting every spectrum would double its cost."""
    with path.open("rb") as stream:
        start = stream.read(_HEADER_WITHIN_BYTES)
    if is_workbook(start):
        sheets = read_sheets(load_bytes(path)[0], path.name, None)
        for sheet, lines in sheets.items():
            cells = "\t".join(lines[:_HEADER_WITHIN_ROWS]).split("\t")
            if any(map(_FILE.fullmatch, cells)):
                found = read_cells(path, sheet)
                return found.source, found.rows, "\t"
    elif re.search(rb"file|path", start.replace(b"\0", b""), re.IGNORECASE):
        found = read_cells(path)
        return found.source, found.rows, None
    raise InputError(f"{path} has no file column.")


def _is_data(row: Row) -> bool:
    return not (is_comment(row.text) and len(row.cells) < 2) and not row.text.startswith("# ")


def _records(rows: Iterable[Row], layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Each row's line and cells. A cell in quotes may run over several lines, as a note does."""
    opens = re.compile(rf'(?:^|{re.escape(layout.separator or " ")})\s*"')
    line, text = 0, ""
    for row in rows:
        line, text = (line, f"{text} {row.text}") if text else (row.line, row.text)
        if text.count('"') % 2 == 0 or not opens.search(text):
            yield line, layout.cells(text)
            text = ""
    if text:
        raise InputError(f"Line {line} of the manifest opens a quote that is never closed.")


def _holds_units(cells: Sequence[str], file_column: int) -> bool:
    """Whether a row under the header is like `,Oe,%,um`."""
    has_file = any(cell.strip("-") for cell in cells[file_column : file_column + 1])
    return not has_file and not any(map(_NUMBER_AND_UNIT.fullmatch, cells))


def _with_unit(label: str, unit: str | None) -> str:
    has_one = label.endswith(("]", ")"))
    return f"{label} [{unit}]" if unit and unit != "-" and not has_one else label


def _find_header(rows: Sequence[Row], separator: str | None) -> tuple[int, Layout] | None:
    """The header decides the separator, as file names may hold spaces and numbers."""
    for index, row in enumerate(rows[:_HEADER_WITHIN_ROWS]):
        for each in separator or "\t;,|":
            if any(map(_FILE.fullmatch, Layout(each).cells(row.text))):
                alone = separator is None and len(Layout(each).cells(row.text)) == 1
                return index, Layout("\t" if alone else each)
    return None


def _is_a_spectrum(labels: Sequence[str], files: Sequence[Sequence[str]]) -> bool:
    """An analyser may write `File,...` above its numbers, and a long table may name its files."""
    names = [cell for cells in files for cell in cells if cell]
    numbers = sum(not re.search(r"[^\d\s.,;eE+-]", name) for name in names)
    has_frequency = any(re.match(r"freq|f\b", label, re.IGNORECASE) for label in labels)
    return numbers > len(names) / 2 or (has_frequency and len(set(names)) < len(names) / 2)


@dataclass(frozen=True)
class _Numbers:
    """The decimal mark of a manifest, or None if nothing in it tells."""

    decimal: str | None

    @classmethod
    def of(cls, cells: Sequence[str], separator: str | None) -> "_Numbers":
        texts = [match[1] for cell in cells if (match := _NUMBER_AND_UNIT.fullmatch(cell))]
        fits = [[Layout(None, mark).number(text) is not None for mark in ".,"] for text in texts]
        point, comma = [True, False] in fits, [False, True] in fits
        if point != comma:
            return cls("." if point else ",")
        return cls("." if separator == "," and not comma else None)

    def split(self, cell: str) -> tuple[float, str]:
        """The number that a cell starts with, and the unit after it."""
        match = _NUMBER_AND_UNIT.fullmatch(cell)
        text, unit = match.groups() if match else ("", "")
        read = {mark: Layout(None, mark).number(text) for mark in ".,"}
        values = [value for value in read.values() if value is not None]
        if not values:
            raise InputError(f"{cell[:40]!r} is not a number.")
        if len(set(values)) == 1:
            return values[0], unit
        if self.decimal is None and "," in text:
            raise InputError(f"{cell!r} may be {values[0]:g} or {values[1]:g}. Write one of those.")
        return values[self.decimal == ","], unit

    def bare(self, cell: str) -> float:
        """The number in a cell that has no unit, or else 0."""
        try:
            value, unit = self.split(cell)
        except InputError:
            return 0.0
        return 0.0 if unit else value


_Parser = tuple[str, Callable[[str], Any]]


def _columns(
    labels: Sequence[str], file_column: int, numbers: _Numbers, name: str, texts: Mapping[str, str]
) -> tuple[dict[int, _Parser], list[str]]:
    parsers: dict[int, _Parser] = {}
    unused = []
    for index, label in enumerate(labels):
        parser = None if index == file_column else _parser(label, numbers, texts)
        if parser is None:
            is_remark = index == file_column or _REMARK.fullmatch(label.lower())
            unused += [] if is_remark else [label]
            continue
        for earlier, (key, _) in parsers.items():
            if key == parser[0]:
                raise InputError(
                    f"{name}: the columns {labels[earlier]!r} and {label!r} give the same thing. "
                    "Remove or rename one."
                )
        parsers[index] = parser
    return parsers, unused


def _parser(label: str, numbers: _Numbers, texts: Mapping[str, str]) -> _Parser | None:
    word = label.lower()
    for pattern, key in {**_TEXTS, **texts}.items():
        if re.fullmatch(pattern, word):
            return key, str
    if re.fullmatch(r"(sweep[ _])?direction|sweep|branch", word):
        return "direction", _direction
    if word == "band":
        return word, partial(parse_range, dimension=FREQUENCY)
    if word == "exclude":
        return word, lambda cell: [parse_range(part, FREQUENCY) for part in re.split("[,;]", cell)]
    if match := _MEASURE.fullmatch(label):
        key = match[1].lower()
        return key, partial(_measure, numbers, TIME if key == "delay" else LENGTH, match[2])
    try:
        condition = condition_of_header(label)
    except InputError:
        condition = None
    if condition:
        return condition.key, partial(_condition, numbers, condition.key, condition)
    for key, pattern in _WITHOUT_UNIT.items():
        if re.search(pattern, word) and re.fullmatch(r"[a-z _]+", word):
            return key, partial(_condition, numbers, key, None)
    return None


def _asking(numbers: _Numbers, question: str, parse: Callable[[str], Any], cell: str) -> Any:
    """If one number of a column is in per cent, the small ones beside it are too."""
    if numbers.bare(cell):
        raise InputError(question)
    return parse(cell)


def _direction(cell: str) -> str:
    return DIRECTIONS.get(cell.lower(), cell)


def _measure(numbers: _Numbers, dimension: Dimension, unit: str, cell: str) -> float | str:
    if dimension is TIME and cell.lower() == "auto":
        return "auto"
    value, own_unit = numbers.split(cell)
    return parse_quantity(f"{value!r}{(own_unit or unit).lower()}", dimension)


def _condition(numbers: _Numbers, key: str, of_column: Condition | None, cell: str) -> float:
    value, unit = numbers.split(cell)
    word = _CONDITION_WORDS[key]
    condition = condition_of_header(f"{word} [{unit}]") if unit else of_column
    if condition is None and unit:
        raise InputError(f"{unit!r} is not a unit of {word}.")
    if condition is None and (value or key == TEMPERATURE):
        raise InputError(
            "The number has no unit. Label the column as in 'field [Oe]', 'stress [MPa]' or "
            "'temperature [K]'."
        )
    value = (condition or Condition(key)).to_si(value) + 0.0
    if key == STRAIN and abs(value) >= 1:
        raise InputError(
            f"A strain of {value:.0%} is not likely. For per cent, write 'strain [%]'."
        )
    if key == TEMPERATURE and value < 0:
        raise InputError(f"{value:g} K is below absolute zero. Check the unit.")
    return value


def _listed(
    cells: Sequence[str],
    labels: Sequence[str],
    file_column: int,
    parsers: Mapping[int, _Parser],
    place: str,
) -> Listed:
    row = Listed(cells[file_column] if file_column < len(cells) else "")
    if not row.file:
        return Listed(
            place, problem=f"{place}: the file's name is missing. Correct or remove the row."
        )
    if any(cells[max(index for index, label in enumerate(labels) if label) + 1 :]):
        return replace(
            row,
            problem=f"{place}: the row has more cells than the header. Put quotes around a cell "
            "that holds the separator, such as a decimal comma.",
        )
    values = {}
    for index, (key, parse) in parsers.items():
        if index < len(cells) and cells[index].lower() not in _BLANK:
            try:
                values[key] = parse(cells[index])
            except InputError as error:
                return replace(row, problem=f"{place}, column {labels[index]!r}: {error}")
    return replace(row, values=values)
