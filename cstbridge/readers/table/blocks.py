"""Lines of text as blocks of numbers, each under the lines that head it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.errors import InputError
from cstbridge.readers.cells import LARGEST_VALUE, not_a_number, require_columns
from cstbridge.readers.context import ReadContext
from cstbridge.readers.table.layout import Layout, is_comment, tidy
from cstbridge.readers.table.spelling import without_markup

_SMALLEST_RUN, _LARGEST_RUN = 32, 16384
_NUMBER_LIKE = re.compile(
    r"[+-]?(?:[.,]?\d[\d.,]*(?:e[+-]?\d*)?|nan|inf(?:inity)?|1\.#\w+|n/a)|#[\w/]+[!?]?"
    r"|ovld?|ovf|over ?(?:load|flow|range)|invalid",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Block:
    """Rows of `numbers`, with NaN for any cell that holds none, and the line of each row.

    `heading` has the number and the text of each line since the block before. Where cells are
    complex, `numbers` are their real parts; `imaginary` has NaN for any other cell.
    """

    heading: Sequence[tuple[int, str]]
    numbers: Reals
    lines: Reals
    text: Sequence[str]
    layout: Layout
    imaginary: Reals | None = None

    @property
    def width(self) -> int:
        """The number of columns."""
        return int(self.numbers.shape[1])

    @cached_property
    def is_clean(self) -> bool:
        """Whether every cell holds a usable number."""
        return bool(self.numbers.min() > -LARGEST_VALUE and self.numbers.max() < LARGEST_VALUE)

    def column(self, index: int) -> Reals:
        """A column as it stands. One beyond the last is empty."""
        return self.numbers[:, index] if index < self.width else np.full(len(self.lines), np.nan)

    def checked(self, index: int, rows: int, context: ReadContext) -> Reals:
        """The first `rows` of a column, or an error that names the first cell with no number."""
        values = self.column(index)[:rows]
        if index < self.width and self.is_clean:
            return values
        usable = abs(values) < LARGEST_VALUE
        if not usable.all():
            line = int(self.lines[np.argmin(usable)])
            cells = self.layout.cells(self.text[line - 1])
            raise not_a_number(
                f"{context.name}, line {line}", index, "".join(cells[index : index + 1])
            )
        return values


@dataclass(frozen=True, eq=False)
class _Rows:
    """Rows that were parsed together. `cells` and `reach` count to the last cell and number."""

    numbers: Reals
    lines: Reals
    cells: int
    reach: int


def find_blocks(text: Sequence[str], layout: Layout, context: ReadContext) -> list[Block]:
    """Every run of rows of numbers. Blank lines count for nothing."""
    blocks: list[Block] = []
    heading: list[tuple[int, str]] = []
    pieces: list[_Rows] = []
    for item in _scan(text, layout, context.name):
        if isinstance(item, _Rows):
            pieces.append(item)
            continue
        if pieces:
            blocks.append(_block(heading, pieces, text, layout, context))
            heading, pieces = [], []
        heading.append((item, without_markup(tidy(text[item - 1])).strip("\n ")))
    if pieces:
        blocks.append(_block(heading, pieces, text, layout, context))
    elif blocks:
        _note_footer(heading, context)
    return blocks


def check_last_number(text: Sequence[str], context: ReadContext) -> None:
    """A file that stops inside its last number still parses, but that number's shape differs."""
    ends = [re.search(r"(?<![^\s,;|])[+-]?[\d.]+([eE][+-]?\d*)?$", line) for line in text[-21:]]
    *before, last = [end and end[0] for end in ends]
    earlier = [cell for cell in before if cell]
    if not last or len(earlier) < 3:
        return

    def shape(cell: str) -> tuple[int, int]:
        mantissa, _, exponent = cell.lower().partition("e")
        return len(mantissa.rpartition(".")[2].lstrip("+-")), len(exponent)

    decimals, exponents = zip(*map(shape, earlier), strict=True)
    # A free format drops trailing zeros, so its numbers are now and then short.
    fixed = any(re.search(r"\.\d*0([eE]|$)", cell) for cell in earlier) or min(exponents) > 0
    uniform = fixed and len(set(decimals)) == 1 and len(earlier) > 5
    short = shape(last)[0] < min(decimals) or shape(last)[1] < min(exponents)
    if short and uniform:
        raise context.error(
            f"the file stops inside a number ({last!r}), so it is truncated. Save it again, or "
            "remove that row.",
            len(text),
        )
    if shape(last)[0] < min(decimals) - 2 or shape(last)[1] < min(exponents):
        context.warn(
            f"The last number ({last}) is shorter than the rest: the file may be truncated."
        )


def ragged_row(context: ReadContext, line: int, found: int, usual: int, last: bool) -> InputError:
    """The error for a row with too few or too many numbers."""
    cause = "The file seems to be truncated. " if last and found < usual else ""
    return context.error(
        f"this row has {found} number{'' if found == 1 else 's'} where the others have {usual}. "
        f"{cause}Correct or remove that row.",
        line,
    )


def _scan(text: Sequence[str], layout: Layout, name: str) -> Iterator[_Rows | int]:
    """Rows of numbers, and the number of each line of words.

    NumPy's parser takes ever longer runs of lines while they are clean. Around anything else
    the runs shrink, and the shortest is read cell by cell.
    """
    start, size, width = 0, _SMALLEST_RUN, 0
    while start < len(text):
        run = text[start : start + size]
        rows = _clean_rows(run, start + 1, layout)
        if rows is not None:
            require_columns(rows.reach, name)
            yield rows
            start, size, width = start + size, min(2 * size, _LARGEST_RUN), rows.cells
        elif size > _SMALLEST_RUN:
            size = max(size // 4, _SMALLEST_RUN)
        else:
            for line, content in enumerate(run, start + 1):
                cells = layout.cells(content)
                if any(cells):
                    require_columns(len(cells), name)
                    rows = None if is_comment(content) else _row(cells, line, layout, width)
                    width = rows.cells if rows else 0
                    yield rows or line
            start += size


def _clean_rows(run: Sequence[str], first: int, layout: Layout) -> _Rows | None:
    separator, lines = layout.separator, np.arange(first, first + len(run))
    if not all(run):
        run, lines = list(filter(None, run)), lines[list(map(bool, run))]
    closed = separator is not None and all(line.endswith(separator) for line in run)
    if closed:
        run = [line[:-1] for line in run]
    if layout.decimal == ",":
        joined = "\n".join(run)
        if separator == "," or "." in joined:
            return None
        run = joined.replace(",", ".").split("\n")
    if not run or not run[0].strip():
        return None
    try:
        numbers = np.loadtxt(run, delimiter=separator, comments=None, quotechar='"', ndmin=2)
    except ValueError:
        return None
    rows, width = numbers.shape
    if rows < len(lines) or width < 2:
        return None
    return _Rows(numbers, lines, width + closed, width)


def _row(cells: list[str], line: int, layout: Layout, width: int) -> _Rows | None:
    """The line as a row of data, however damaged, or None if it is words.

    `width` is that of the row before, and 0 after words.
    """
    numbers = [layout.number(cell) if cell else None for cell in cells]
    filled = [index for index, cell in enumerate(cells) if cell]
    numeric = [i for i in filled if numbers[i] is not None or _NUMBER_LIKE.fullmatch(cells[i])]
    leads, words = numeric[:1] == filled[:1], len(filled) - len(numeric)
    if len(numeric) > 1:
        is_data = len(numeric) > words or numeric[:2] == filled[:2] or (leads and width > 0)
    else:
        is_data = width > 0 and bool(numeric) and (not words or (leads and len(cells) == width))
    if not is_data:
        return None
    reach = numeric[-1] + 1
    return _Rows(np.array([numbers[:reach]], dtype=float), np.array([line]), len(cells), reach)


def _block(
    heading: list[tuple[int, str]],
    pieces: list[_Rows],
    text: Sequence[str],
    layout: Layout,
    context: ReadContext,
) -> Block:
    sizes = [len(piece.lines) for piece in pieces]
    cells = int(np.bincount([piece.cells for piece in pieces], sizes).argmax())
    reach = int(np.bincount([piece.reach for piece in pieces], sizes).argmax())
    for piece in pieces:
        # A cell more or less shifts its neighbours. A remark after the last number does not.
        if piece.cells != cells and piece.reach != reach:
            raise ragged_row(context, piece.lines[0], piece.reach, reach, piece is pieces[-1])
    numbers = np.full((sum(sizes), max(piece.reach for piece in pieces)), np.nan)
    for piece, end in zip(pieces, np.cumsum(sizes), strict=True):
        numbers[end - len(piece.lines) : end, : piece.reach] = piece.numbers
    return Block(heading, numbers, np.concatenate([piece.lines for piece in pieces]), text, layout)


def _note_footer(footer: list[tuple[int, str]], context: ReadContext) -> None:
    for line, content in footer:
        if re.match(
            r"""["'\s]*[+-]?\d[\d.,]*(e[+-]?\d+)?( ?[kmg]?hz)?["']?([\t;,|]|\s+[+-]?\d)""",
            content,
            re.I,
        ):
            raise context.error(
                f"{content[:40]!r} is not a row of numbers. Correct or remove it.", line
            )
    words = [line for line, text in footer if not is_comment(text) and text.upper()[:3] != "END"]
    if words:
        context.note(f"Text below the table, from line {words[0]}, is not read.")
