"""The sheets of an xlsx, xls or ods workbook, as lines of tab-separated text."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO

from cstbridge.core.errors import InputError
from cstbridge.core.limits import MAX_FILE_BYTES, require_within
from cstbridge.core.notes import one_of
from cstbridge.readers.percent_cells import show_percentages
from cstbridge.readers.text import repair_symbols

MAX_CELLS = 20_000_000
"""The most cells in the rectangle that a sheet spans. The parser holds the empty ones too."""

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ADVICE = "Copy the table to a new workbook, or save it as CSV."
_ROW = re.compile(rb' r="[A-Z]*([0-9]{1,12})"')
_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,7})[0-9]')
_REPEAT = re.compile(rb'number-(rows|columns)-repeated="([0-9]{1,12})"')


def is_workbook(content: bytes) -> bool:
    """Whether these bytes start as a workbook does."""
    return content.startswith(_SIGNATURES)


def read_sheets(content: bytes, name: str, wanted: str | None) -> dict[str, list[str]]:
    """The lines of the `wanted` sheet, or of every sheet that is not empty, by sheet name."""
    from python_calamine import CalamineWorkbook

    with _damage_reported(name):
        if content.startswith(b"PK"):
            _check_size(content, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names if wanted is None else [_pick(book.sheet_names, wanted, name)]
        sheets = {}
        for sheet in names:
            rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            show_percentages(rows, content, name, sheet)
            if rows:
                sheets[sheet] = ["\t".join(map(_cell_text, row)) for row in rows] + [""]
    if not sheets:
        raise InputError(f"{name if wanted is None else f'Sheet {wanted!r} of {name}'} is empty.")
    return sheets


def which_sheet(name: str, sheets: Sequence[str]) -> InputError:
    """The question to ask when several sheets could be meant."""
    return InputError(
        f"{name} has data on {len(sheets)} sheets: {', '.join(sheets[:20])}. "
        f'Choose one with --sheet, as in --sheet "{sheets[0]}".'
    ).offering(one_of(sheet=sheets))


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the parser's Rust code is no Exception.
        raise InputError(
            f"{name} cannot be opened as a workbook ({str(error)[:80]}). It may be damaged, locked "
            "by a password, or another kind of archive. Save it again as xlsx or CSV."
        ) from None


def _pick(names: Sequence[str], wanted: str, name: str) -> str:
    for sheet in names:
        if sheet.strip().casefold() == wanted.strip().casefold():
            return sheet
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"{name} has no sheet {wanted!r}. Give --sheet one of: {', '.join(names)}.")


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # The exponent keeps 1.234 from being read as thousands beside text with decimal commas.
        text = repr(cell)
        return text.removesuffix(".0") + ("e0" if text[-4:-3] == "." and "e" not in text else "")
    return " ".join(repair_symbols(str(cell)).replace('"', "''").split())


def _check_size(content: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_FILE_BYTES:
            raise InputError(
                f"{name} unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB. {_ADVICE}"
            )
        for member in members:
            # Reading to the end also proves, by the checksum, that the stated size is true.
            with archive.open(member) as stream:
                cells = _cells_spanned(stream)
            require_within(f"cells spanned by a sheet of {name}", cells, MAX_CELLS, _ADVICE)


def _cells_spanned(stream: IO[bytes]) -> int:
    """Rows times columns of a sheet's XML. A stray cell in a far corner makes it huge."""
    rows, columns, repeated, tail = 0, 1, 0, b""
    while piece := stream.read(2**22):
        xml = tail + piece
        tail = xml[-40:]
        rows = max([rows, *map(int, _ROW.findall(xml[-4096:]))])
        for letters in set(_FAR_COLUMN.findall(xml)):
            columns = max(columns, sum((c - 64) * 26**n for n, c in enumerate(letters[::-1])))
        repeated += _repeated_cells(xml)
    return max(rows * columns, repeated)


def _repeated_cells(xml: bytes) -> int:
    """An ods file says how often a row or cell repeats. Empty rows pad every sheet and are free."""
    total = 0
    if b"-repeated=" in xml:
        for row in xml.split(b"<table:table-row")[1:]:
            last_value = row.rfind(b"office:value-type")
            repeats = _REPEAT.findall(row[: row.find(b">", last_value)]) if last_value > 0 else []
            down = sum(int(count) for kind, count in repeats if kind == b"rows")
            across = sum(int(count) for kind, count in repeats if kind == b"columns")
            total += max(down, 1) * (across + row.count(b"office:value-type"))
    return total
