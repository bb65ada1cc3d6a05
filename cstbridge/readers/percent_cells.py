"""A spreadsheet stores the 0.5% that it shows as 0.005, also under the label `strain [%]`."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree

from cstbridge.core.errors import InputError

_LABEL_WITHIN_ROWS = 100
_SMALL = 0.1  # A column that stays under this many per cent may well hold fractions.
_STRAIN = re.compile(r"strain|elongation", re.IGNORECASE)
_PER_CENT = re.compile(r"%|pct|per ?cent", re.IGNORECASE)
_PERCENT_STYLE = re.compile(rb"""numFmtId=["'](?:9|10)["']|%""")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def show_percentages(rows: Sequence[list[Any]], content: bytes, name: str, sheet: str) -> None:
    """In each column of strain in per cent, put the number that a cell shows in its place."""
    for column in _strain_columns(rows):
        numbers = {n: row[column] for n, row in enumerate(rows) if _is_number(row[column])}
        formatted = _percent_rows(content, sheet, column, len(rows))
        if formatted is None and 0 < max(map(abs, numbers.values()), default=0) < _SMALL:
            largest = max(numbers.values(), key=abs)
            raise InputError(
                f"{name}: the strain {largest:g} may be {largest:g}% or, if the cell is formatted "
                f"as a percentage, {100 * largest:g}%. Save the workbook as xlsx, which records "
                "the cell's format."
            )
        for number in numbers.keys() & (formatted or ()):
            rows[number][column] = float(f"{100 * numbers[number]:.15g}")


def _is_number(cell: object) -> bool:
    return isinstance(cell, int | float)


def _strain_columns(rows: Sequence[list[Any]]) -> set[int]:
    """The unit stands in the label, or in the cell under it."""
    return {
        column
        for labels, units in pairwise(rows[:_LABEL_WITHIN_ROWS])
        for column, (label, unit) in enumerate(zip(labels, units, strict=True))
        if isinstance(label, str) and _STRAIN.search(label) and _PER_CENT.search(f"{label} {unit}")
    }


def _percent_rows(content: bytes, sheet: str, column: int, count: int) -> set[int] | None:
    """The rows, from 0, that are formatted as percentages. None for xls and xlsb."""
    if not content.startswith(b"PK"):
        return None
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.namelist()
        if "content.xml" in members:
            return set(_in_ods(archive.read("content.xml"), sheet, column, count))
        if "xl/workbook.bin" in members:
            return None
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in members else b""
    return _in_xlsx(content, sheet, column, count) if _PERCENT_STYLE.search(styles) else set()


def _in_xlsx(content: bytes, sheet: str, column: int, count: int) -> set[int]:
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about what would be lost on saving.
        book = load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
        cells = book[sheet].iter_rows(1, count, column + 1, column + 1)
        formats = [cell.number_format or "" for (cell,) in cells]
    book.close()
    # A sign in quotes, as in 0.0"%", is only printed after the number.
    return {row for row, text in enumerate(formats) if "%" in _LITERAL.sub("", text)}


def _in_ods(xml: bytes, sheet: str, column: int, count: int) -> Iterator[int]:
    if b"percentage" not in xml:
        return
    tables = ElementTree.fromstring(xml).iter(f"{_TABLE}table")
    table = next(found for found in tables if found.get(f"{_TABLE}name") == sheet)
    top = 0
    for row in table.iter(f"{_TABLE}table-row"):
        bottom, right = top + int(row.get(f"{_TABLE}number-rows-repeated", 1)), 0
        for cell in row:
            right += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if right > column:
                if cell.get(_VALUE_TYPE) == "percentage":
                    yield from range(top, min(bottom, count))
                break
        top = bottom
