"""A list of straight wires: a table with the two ends of a wire in each row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.errors import InputError
from cstbridge.core.source import Source
from cstbridge.core.units import LENGTH, parse_quantity
from cstbridge.readers.cells import Cells, Row, not_a_number, read_cells
from cstbridge.readers.table.layout import Layout, is_comment

_NAMES = ("x1", "y1", "z1", "x2", "y2", "z2")
_HEADER = ",".join(f"{name}_m" for name in _NAMES)
_ENDS = {
    **dict.fromkeys(("1", "start", "begin", "from"), 0),
    **dict.fromkeys(("2", "end", "to"), 3),
}
_END = "|".join(["0", *_ENDS])
_LABEL = re.compile(
    rf"(?:(?P<axis>[xyz])[ _.-]*(?P<end>{_END})|p?(?P<end_first>{_END})[ _.-]*(?P<axis_last>[xyz]))"
    r"(?:[ _/,]+in(?= \S))?(?:[ _/,]+|(?=[\[({])|$)[\[({]?\s*(?P<unit>[^\s\])}]*)\s*[\])}]?"
)
_SIZE = re.compile(r"diam|radius|^[dr]\b|^[dr]_", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]+)")
_SPELLED = (
    (r"met(er|re)s?$", "m"),
    (r"^milli", "m"),
    (r"^centi", "c"),
    (r"^microns?$", "um"),
    (r"^micro", "u"),
    (r"^inch(es)?$", "in"),
    (r"^mils$", "mil"),
)
_HEADER_WITHIN_ROWS = 50


@dataclass(frozen=True, eq=False)
class WireTable:
    """`ends[wire, end, axis]` in metres, the `lines` that they stand in and the file's `units`."""

    source: Source
    ends: Reals
    lines: Sequence[int] = ()
    units: Sequence[str] = ()
    warnings: Sequence[str] = ()


def read_wire_table(
    file: str | Path, unit: str | None = None, sheet: str | None = None
) -> WireTable:
    """The wires in a text file or a workbook. `unit` is that of columns which state none."""
    table = read_cells(file, sheet)
    name = table.source.name
    if unit is not None and _metres(unit) is None:
        raise InputError(f"--unit {unit!r} is not a unit of length. Give m, mm, um or in.")
    labels, rows = _header(table)
    columns, units = _columns(labels, name)
    rows = [row for row in rows if _is_data(row, columns, table.layout)]
    below = [_cell(rows[0], column).strip("[]() ") for column in columns] if rows else []
    if below and all(map(_metres, below)):
        units, rows = [own or under for own, under in zip(units, below, strict=True)], rows[1:]
    if not rows:
        raise InputError(f"{name} lists no wire. Add a row for each under the header.")
    for own in filter(None, units):
        if unit and _metres(own) != _metres(unit):
            raise InputError(f"{name} states the unit {own}, but --unit is {unit}. Leave it out.")

    ends, used = np.empty((len(rows), 6)), dict[str, None]()
    for number, row in enumerate(rows):
        if len(row.cells) > len(labels) and table.layout.number(row.cells[-1]) is not None:
            raise InputError(
                f"{name}, line {row.line}: the row has more numbers than the header has columns. "
                "If they have decimal commas, save the table with semicolons between the cells."
            )
        for place, (column, own) in enumerate(zip(columns, units, strict=True)):
            value, its_unit = _length(table, row, column, own or unit or "")
            ends[number, place], used[its_unit] = value, None
    warnings = [
        f"The column {label!r} of {name} is not used. All wires have one diameter: the model's, "
        "or --diameter."
        for label in labels
        if _SIZE.search(label)
    ]
    source = table.source.within(sheet) if sheet else table.source
    lines = [row.line for row in rows]
    return WireTable(source, ends.reshape(-1, 2, 3), lines, list(filter(None, used)), warnings)


def _header(table: Cells) -> tuple[Sequence[str], Sequence[Row]]:
    """The labels and the rows below them. Six columns without labels are in the usual order."""
    for place, row in enumerate(table.rows[:_HEADER_WITHIN_ROWS]):
        text = row.text.lstrip("#%!/* ") if is_comment(row.text) else row.text
        if table.layout.separator is None:
            text = re.sub(r"\s+(?=[\[(])", "", text)  # A unit is no column of its own.
        for separator in (table.layout.separator, *"\t;,|"):
            labels = Layout(separator).cells(text)
            if sum(bool(_LABEL.fullmatch(label.lower())) for label in labels) > 1:
                below = [each for each in table.rows[place + 1 :] if each.cells != row.cells]
                if len({len(each.cells) for each in below} - {1}) == 0:  # The header knows best.
                    below = [
                        replace(r, cells=tuple(Layout(separator).cells(r.text))) for r in below
                    ]
                return labels, below
    rows = [row for row in table.rows if len(row.cells) > 1 and not is_comment(row.text)]
    if rows and len(rows[0].cells) == 6 and any(re.match(r"[-+.\d]", c) for c in rows[0].cells):
        return _NAMES, table.rows
    raise InputError(
        f"{table.source.name} has no header that names the ends of the wires. Head its columns "
        f"{_HEADER}, or as in 'x1 [mm]'."
    )


def _columns(labels: Sequence[str], name: str) -> tuple[list[int], list[str]]:
    """The column of each coordinate, and the unit in its label."""
    found: dict[int, tuple[int, str]] = {}
    matches = {
        n: match for n, text in enumerate(labels) if (match := _LABEL.fullmatch(text.lower()))
    }
    words = {column: match["end"] or match["end_first"] for column, match in matches.items()}
    ends = {**_ENDS, "0": 0, "1": 3} if "0" in words.values() else _ENDS
    for column, match in matches.items():
        label, place = labels[column], ends[words[column]]
        place += "xyz".index(match["axis"] or match["axis_last"])
        if place in found:
            raise InputError(f"{name} has two columns for {_NAMES[place]}. Remove or rename one.")
        if match["unit"] and _metres(match["unit"]) is None:
            raise InputError(f"{name}: the unit of the column {label!r} is not m, mm, um or in.")
        found[place] = column, match["unit"]
    if missing := [each for place, each in enumerate(_NAMES) if place not in found]:
        raise InputError(f"{name} has no column for {', '.join(missing)}. It needs {_HEADER}.")
    return [found[place][0] for place in range(6)], [found[place][1] for place in range(6)]


def _is_data(row: Row, columns: Sequence[int], layout: Layout) -> bool:
    """A comment, a rule or a remark of a few words is none. A damaged row is, and is refused."""
    cells = [_cell(row, column) for column in columns]
    if is_comment(row.text) or not any(re.search(r"\w", cell) for cell in cells):
        return False
    has_numbers = any(layout.number(cell) is not None for cell in cells)
    is_prose = layout.separator is None and not has_numbers and not all(map(_metres, cells))
    return has_numbers or (sum(map(bool, cells)) > 1 and not is_prose)


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _length(table: Cells, row: Row, column: int, unit: str) -> tuple[float, str]:
    """A cell in metres, and its unit. One in the cell goes before the column's `unit`."""
    cell, place = _cell(row, column), f"{table.source.name}, line {row.line}"
    value = table.layout.number(cell)
    if value is None and (match := _WITH_UNIT.fullmatch(cell)) and _metres(match[2]):
        value, unit = table.layout.number(match[1]), match[2]
    if value is None:
        raise not_a_number(place, column, cell)
    if value and not unit:
        raise InputError(
            f"{place}: the coordinates have no unit. Give it as in --unit mm, or head the columns "
            "as in 'x1 [mm]'."
        )
    return value * (_metres(unit) or 0.0), unit


@cache
def _metres(unit: str) -> float | None:
    """The size of a unit of length, or None if it is none."""
    unit = unit.strip().lower()
    for pattern, symbol in _SPELLED:
        unit = re.sub(pattern, symbol, unit)
    try:
        return parse_quantity(f"1{unit}", LENGTH) if unit.isalpha() else None
    except InputError:
        return None
