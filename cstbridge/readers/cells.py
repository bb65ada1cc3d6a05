"""Any text file or workbook as rows of cells, for tables that are not spectra."""

from dataclasses import dataclass
from pathlib import Path

from cstbridge.core.errors import InputError
from cstbridge.core.limits import MAX_COLUMNS, require_within
from cstbridge.core.source import Source, load_bytes
from cstbridge.readers.table.layout import Layout, detect_layout
from cstbridge.readers.text import decode, split_lines
from cstbridge.readers.workbook import is_workbook, read_sheets, which_sheet

LARGEST_VALUE = 1e20
"""No measured value reaches this. An instrument marks an overload with one such as 9.9E37."""


@dataclass(frozen=True)
class Row:
    """A line that is not blank: its number from 1, its trimmed cells, and its whole text."""

    line: int
    cells: tuple[str, ...]
    text: str


@dataclass(frozen=True)
class Cells:
    """The rows of a file. Titles and comments are rows too; `layout.number(cell)` tries a cell."""

    source: Source
    rows: tuple[Row, ...]
    layout: Layout

    def number(self, row: Row, column: int) -> float:
        """The number in a row's `column`, counted from 0, or an error that names the place."""
        cell = row.cells[column] if column < len(row.cells) else ""
        value = self.layout.number(cell)
        if value is None:
            raise not_a_number(f"{self.source.name}, line {row.line}", column, cell)
        return value


def not_a_number(place: str, column: int, cell: str) -> InputError:
    """The error for a cell, in a `column` counted from 0, that should hold a number."""
    if abs(Layout(None, mixed=True).number(cell) or 0) >= LARGEST_VALUE:
        return InputError(
            f"{place}: column {column + 1} holds {cell[:40]}, which is too large to be physical. "
            "Instruments write such values for an overload. Remove that row, or measure again."
        )
    found = f"holds {cell[:40]!r}, which is not a finite number" if cell else "is empty"
    return InputError(f"{place}: column {column + 1} {found}. Correct or remove that row.")


def require_columns(count: int, name: str) -> None:
    """Refuse a row with more cells than a spreadsheet has."""
    if count > MAX_COLUMNS:
        advice = "Save one row for each frequency: transpose the table, or split it."
        require_within(f"columns in {name}", count, MAX_COLUMNS, advice)


def read_cells(file: str | Path, sheet: str | None = None) -> Cells:
    """A file's rows, decoded and split. Empty cells at the end of a row are left off."""
    content, source = load_bytes(file)
    if is_workbook(content):
        sheets = read_sheets(content, source.name, sheet)
        if len(sheets) > 1:
            raise which_sheet(source.name, list(sheets))
        (lines,) = sheets.values()
        layout = detect_layout(lines, "\t")
    else:
        lines = split_lines(decode(content, source.name), source.name)
        layout = detect_layout(lines)
    rows = []
    for number, line in enumerate(lines, 1):
        cells = layout.cells(line)
        while cells and not cells[-1]:
            cells.pop()
        require_columns(len(cells), source.name)
        if cells and not (number == 1 and line.lower().startswith("sep=")):
            rows.append(Row(number, tuple(cells), line))
    return Cells(source, tuple(rows), layout)
