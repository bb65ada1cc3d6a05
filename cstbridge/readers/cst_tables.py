"""CST's ASCII exports as tables of numbers under their labels."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.source import Source, load_bytes
from cstbridge.readers.context import ReadContext
from cstbridge.readers.table.blocks import Block, check_last_number, find_blocks
from cstbridge.readers.table.layout import Layout, detect_layout
from cstbridge.readers.text import decode, split_lines
from cstbridge.readers.traces import ReadOptions

_LABELS = re.compile(r"""[\s#%"']*(?:[xyz]\s*[\[(/]|freq|H_?[xyz]\W?(?:Re|Im))""", re.IGNORECASE)
_PARAMETER = re.compile(r"(\w+)\s*=\s*([^\s;{}]+)")


@dataclass(frozen=True, eq=False)
class CstTable:
    """`numbers[row, column]` under `labels`, which stand at `place` ("file, line 2")."""

    place: str
    labels: tuple[str, ...]
    numbers: Reals
    parameters: Mapping[str, float]


def read_tables(file: str | Path) -> tuple[list[CstTable], Source, list[str]]:
    """Every table of a 1D or field export, with or without `#`; its source; and any warnings."""
    content, source = load_bytes(file)
    lines = split_lines(decode(content, source.name), source.name)
    del content
    context = ReadContext(source.name, ReadOptions())
    tables = [_table(block, context) for block in find_blocks(lines, detect_layout(lines), context)]
    if not tables:
        raise context.error("there are no rows of numbers, so this is not a CST ASCII export.")
    check_last_number(lines, context)
    return (
        tables,
        source,
        [f"{source.name}: {text}" for text in (*context.notes, *context.warnings)],
    )


def _table(block: Block, context: ReadContext) -> CstTable:
    heads = [(line, text) for line, text in block.heading if _LABELS.match(text)]
    if not heads:
        raise context.error(
            'no labels such as "Frequency / GHz" or "x [mm]" are above this row, so this is '
            "not a CST ASCII export. Export it again from CST, or run the probe macro.",
            block.lines[0],
        )
    line, text = heads[-1]
    labels = _labels(text, block.layout, block.width)
    if labels is None:
        raise context.error(
            f"the labels do not match the {block.width} columns below them. Export it again.", line
        )
    numbers = np.column_stack(
        [block.checked(i, len(block.lines), context) for i in range(block.width)]
    )
    listed = "".join(text for _, text in block.heading if "Parameters" in text)
    values = {key: Layout(None).number(cell) for key, cell in _PARAMETER.findall(listed)}
    parameters = {key: value for key, value in values.items() if value is not None}
    return CstTable(f"{context.name}, line {line}", labels, numbers, parameters)


def _labels(line: str, layout: Layout, count: int) -> tuple[str, ...] | None:
    """Labels hold spaces, commas and semicolons, so the split that fits the columns is taken."""
    line = line.strip().lstrip("#% ")
    for parts in (
        re.findall(r'"([^"]*)"', line),
        layout.cells(line),
        re.split(r"\t+|\s{2,}", line),
        re.findall(r"[^\s\[]+(?:\s*\[[^\]]*\])?", line),
    ):
        labels = tuple(label for part in parts if (label := part.strip(' #"')))
        if len(labels) == count:
            return labels
    return None
