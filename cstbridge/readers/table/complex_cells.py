"""Cells that hold a whole complex number, as NumPy, pandas, MATLAB and Excel write them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cstbridge.readers.context import ReadContext
from cstbridge.readers.table.blocks import Block, find_blocks
from cstbridge.readers.table.layout import Layout, detect_layout, is_comment, sample_lines, tidy

_ROW = re.compile(r"""["'\s(]*[+-]?\.?\d""")
_MARK = "\1"
_POINT = Layout(None)


def _pattern(marks: str) -> re.Pattern[str]:
    """`(20+2j)`, `20 - 2i` or `2j`. Old releases of NumPy write `20+-2j`."""
    number = rf"(?:\d+(?:[{marks}]\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
    return re.compile(
        rf"""(?<![^\s,;|"'])\(?(?:(?P<real>[+-]?{number})(?=[+-]| [+-] ))?"""
        rf"""(?P<imag>(?: [+-] |\+-|[+-])?{number})\*?[ijI]\)?(?![^\s,;|"'])"""
    )


def complex_blocks(
    text: Sequence[str], separator: str | None, context: ReadContext
) -> list[Block] | None:
    """The blocks of a table with complex cells, or None if it has no such column."""
    rows = [tidy(line) for line in sample_lines(text) if _ROW.match(line)]
    cell = _pattern(".," if any(re.search(r"[;\t]", line) for line in rows) else ".")
    if sum(bool(cell.search(line)) for line in rows) <= len(rows) / 4:
        return None
    real = [cell.sub(lambda match: match["real"] or "0", tidy(line)) for line in text]
    layout = detect_layout(real, separator)
    # Each part in turn stands for its cell, so the columns keep their numbers.
    blocks = []
    for block in find_blocks(real, layout, context):
        imaginary = np.full(block.numbers.shape, np.nan)
        for row, line in enumerate(block.lines.tolist()):
            cells = layout.cells(cell.sub(_marked, tidy(text[line - 1])))[: block.width]
            for index, each in enumerate(cells):
                if each.startswith(_MARK):
                    part = _POINT.number(each[1:])
                    imaginary[row, index] = np.inf if part is None else part
        _refuse_cut(block, ~np.isnan(imaginary), context)
        blocks.append(replace(block, imaginary=imaginary))
    read = {line for block in blocks for line in block.lines.tolist()}
    for line, content in enumerate(text, 1):
        if line not in read and not is_comment(content) and _has_both_parts(cell, content):
            raise context.error("this row has no frequency. Correct or remove it.", line)
    return blocks


def _has_both_parts(cell: re.Pattern[str], line: str) -> bool:
    return any(match["real"] for match in cell.finditer(tidy(line)))


def _marked(match: re.Match[str]) -> str:
    return _MARK + match["imag"].replace(" ", "").replace("+-", "-").replace(",", ".")


def _refuse_cut(block: Block, is_complex: np.ndarray, context: ReadContext) -> None:
    """A file that stops before the sign of its last imaginary part still parses."""
    if len(is_complex) > 3 and is_complex[:-1, -1].all() and not is_complex[-1, -1]:
        raise context.error(
            "this row alone has no imaginary part, so the file seems to be truncated. Save it "
            "again, or remove that row.",
            block.lines[-1],
        )
