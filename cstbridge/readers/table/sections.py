"""Blocks with their labels: which are data, which carry on the one before, what sets them apart."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cstbridge.readers.conditions import conditions_in_text
from cstbridge.readers.context import ReadContext
from cstbridge.readers.table.blocks import Block
from cstbridge.readers.table.columns import assign_columns, which_columns
from cstbridge.readers.table.header import Header, could_be_data, unknown_header, unmatched_header
from cstbridge.readers.table.labels import Column
from cstbridge.readers.table.layout import is_comment
from cstbridge.readers.table.source import Maker

_FRAME = re.compile(r"\W*(END|BEGIN( CH\d+_DATA)?|TRACE: [AB]|FORMAT:.*)?\W*", re.IGNORECASE)
_ROWS_IN_A_PREAMBLE = 9


@dataclass(frozen=True, eq=False)
class Section:
    """A block, its header's labels if it has any, their meanings, and the words above them."""

    block: Block
    labels: Sequence[str] | None
    columns: Sequence[Column]
    words: Sequence[str]

    @property
    def axes(self) -> list[int]:
        """The frequency columns."""
        return [index for index, column in enumerate(self.columns) if column.role == "frequency"]


def find_sections(
    blocks: Sequence[Block], headers: Sequence[Header | None], maker: Maker, context: ReadContext
) -> list[Section]:
    """The blocks that hold data. One with no header of its own has that of the block before."""
    first = next((index for index, header in enumerate(headers) if header), 0)
    if any(len(block.lines) > _ROWS_IN_A_PREAMBLE for block in blocks[:first]):
        first = 0
    if first:
        like_data = any(block.width == blocks[first].width for block in blocks[:first])
        tell = context.warn if like_data else context.note
        tell(f"Numbers above the header, from line {blocks[0].lines[0]}, are not read.")
    is_labelled = any(headers)
    runs: list[list[Section]] = []
    for block, header in zip(blocks[first:], headers[first:], strict=True):
        before = runs[-1][-1] if runs else None
        if header is None and is_labelled and not _holds_a_row(block):
            header = unknown_header(block)  # Another table, such as a record in time.
        _check_lost_rows(block, header, context)
        labels: Sequence[str] | None = header.labels if header else None
        words = [text for line, text in block.heading if not header or line != header.line]
        if before and block.width == before.block.width and labels in (None, before.labels):
            section = Section(block, before.labels, before.columns, words)
            if _carries_on(before, section, header is not None, context):
                runs[-1].append(section)
                continue
        else:
            if (
                labels is None
                and context.options.columns is None
                and (line := unmatched_header(block))
            ):
                lacking = f"this header does not line up with the {block.width} columns below it"
                raise context.error(which_columns(None, lacking), line)
            section = Section(block, labels, assign_columns(block, labels, maker, context), words)
        runs.append([section])
    return [_joined(run) for run in runs]


def section_titles(sections: Sequence[Section]) -> list[str]:
    """For each section, the words above it that not all the others have."""
    pieces = [
        [
            piece.strip(' \t,#!%"')
            for text in section.words
            if not _FRAME.fullmatch(text) and not re.match(r"! ?(DATA|FREQ|CORRECTION)", text)
            for piece in re.split(r"[;{}]", text)
        ]
        for section in sections
    ]
    common = set.intersection(*map(set, pieces))
    most = max(map(len, pieces[1:]), default=0)
    # The first section also stands under the opening of the whole file.
    own = [words[len(words) - most :] if len(words) > most else words for words in pieces]
    return [", ".join(piece for piece in words if piece and piece not in common) for words in own]


def _holds_a_row(block: Block) -> bool:
    """Whether the words above a block could be a damaged row, or name a sweep's conditions."""
    above = [text for _, text in block.heading[-2:]]
    return any(could_be_data(text, block) or conditions_in_text(text) for text in above)


def _check_lost_rows(block: Block, header: Header | None, context: ReadContext) -> None:
    """A first row that is too damaged to pass for data must not pass for a title."""
    below = [(n, text) for n, text in block.heading if n > header.line] if header else None
    for line, text in block.heading[-1:] if below is None else below:
        cells = [cell for cell in block.layout.cells(text) if cell]
        is_whole = len(cells) >= np.isfinite(block.numbers[0]).sum()
        if is_comment(text) or not re.search(r"[^\W_]", text):
            continue
        words = [cell for cell in cells if block.layout.number(cell) is None]
        leads = could_be_data(cells[0], block) if cells else False
        if (is_whole and leads) or (header and not words):
            found = f"holds {words[0][:40]!r}, not a number" if words else "has too few numbers"
            raise context.error(
                f"this row {found}. Correct or remove it, or start it with # if it is a title.",
                line,
            )
        if (is_whole or could_be_data(text, block)) if header else _precedes(cells[0], block):
            context.warn(
                f"Line {line} ({text.strip()[:40]!r}) is not read. If it is a row of data, "
                "correct it; if it is a title, start it with #."
            )


def _precedes(cell: str, block: Block) -> bool:
    """Whether a cell could be the frequency before a block's first. A count of rows is none."""
    value, (first, second) = block.layout.number(cell), block.numbers[[0, 1 % len(block.lines)], 0]
    if value is None or value == len(block.lines) or first == second:
        return False
    return bool(0 < (first - value) / (second - first) < 3)


def _carries_on(before: Section, section: Section, headed: bool, context: ReadContext) -> bool:
    """Whether a sweep goes on across a comment or a repeated header."""
    if not before.axes or conditions_in_text(" ".join(section.words)):
        return False
    earlier, later = (part.block.column(before.axes[0]) for part in (before, section))
    rising = np.sign(earlier[-1] - earlier[0]) or np.sign(later[-1] - later[0])
    if (later[0] - earlier[-1]) * rising < 0:
        return False
    for line, text in section.block.heading:
        if text in section.words and not is_comment(text) and not _FRAME.fullmatch(text):
            if headed:
                return False
            raise context.error(
                f"{text[:40]!r} is where a row of numbers is expected. Correct or remove that "
                "line, or start it with # if it is a comment.",
                line,
            )
    return not headed or set(section.words) <= set(before.words) or not section.words


def _joined(run: Sequence[Section]) -> Section:
    if len(run) == 1:
        return run[0]
    numbers = np.concatenate([section.block.numbers for section in run])
    lines = np.concatenate([section.block.lines for section in run])
    parts = [section.block.imaginary for section in run if section.block.imaginary is not None]
    imaginary = np.concatenate(parts) if parts else None
    block = replace(run[0].block, numbers=numbers, lines=lines, imaginary=imaginary)
    return replace(run[0], block=block)
