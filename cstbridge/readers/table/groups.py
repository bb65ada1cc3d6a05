"""The columns of a table, gathered into one group for each trace."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cstbridge.readers.context import ReadContext
from cstbridge.readers.sweeps import Setting, split_sweeps
from cstbridge.readers.table.frequency_unit import hertz_per_unit
from cstbridge.readers.table.labels import Column
from cstbridge.readers.table.pairs import Axis, Group, Part
from cstbridge.readers.table.remarks import other_ohms_in
from cstbridge.readers.table.sections import Section
from cstbridge.readers.table.unnamed import with_roles

_NO_VALUES = ("other", "condition")


def group_columns(
    section: Section, title: str, remarks: Sequence[str], in_hertz: bool, context: ReadContext
) -> list[Group]:
    """The groups of one section, under the `remarks` that apply to it.

    A frequency column serves the columns up to the next one.
    """
    groups: list[Group] = []
    axes, columns = section.axes, section.columns
    for place, index in enumerate(axes):
        end = axes[place + 1] if place + 1 < len(axes) else len(columns)
        served = [i for i in range(index if place else 0, end) if i not in axes]
        if not served and place:
            continue
        if not served:
            served = list(range(end, axes[2] if len(axes) > 2 else len(columns)))[1:]
            axes = [index]  # The same frequency in two units.
        axis = _axis(section, index, served, remarks, in_hertz, context)
        parts = [Part(columns[i], section.block, i, axis, context) for i in served]
        parts = [half for part in parts for half in _halves(part, len(parts) == 1)]
        groups += _gathered(_under_remarks(with_roles(parts, context), remarks), title)
        if len(axes) == 1:
            break
    return groups


def _halves(part: Part, alone: bool) -> list[Part]:
    """The real and imaginary part of a column of complex cells. Any other stays as it is."""
    block, column = part.block, part.column
    if block.imaginary is None or part.index >= block.width or column.role in _NO_VALUES:
        return [part]
    cells = block.imaginary[:, part.index]
    if np.isnan(cells).all() or not (alone or np.nan_to_num(cells).any()):
        return [part]
    if column.is_part:
        raise part.context.error(
            f"{part.title} is labelled as a real quantity, but holds complex numbers. Rename it."
        )
    imaginary = replace(block, numbers=np.where(np.isnan(block.imaginary), 0, block.imaginary))
    return [part.named("real"), replace(part.named("imag"), block=imaginary)]


def _under_remarks(parts: list[Part], remarks: Sequence[str]) -> list[Part]:
    """A comment that names kilohms does not say which columns it means, so it is asked about."""
    bare = [
        part
        for part in parts
        if part.column.scale is None
        and part.column.quantity in (None, "Z")
        and part.column.role in ("real", "imag", "magnitude")
    ]
    if not bare or not (unit := other_ohms_in(remarks)):
        return parts
    doubt = f"{bare[0].title} has no unit, and the text above the table names {unit}."
    return [
        replace(part, column=replace(part.column, unknown=doubt)) if part in bare else part
        for part in parts
    ]


def _gathered(parts: Sequence[Part], title: str) -> list[Group]:
    by_key: dict[tuple[str | None, str, str], list[Group]] = {}
    groups = []
    for part in parts:
        column = part.column
        alike = by_key.setdefault((column.quantity, column.tag, column.channel), [])
        group = next((other for other in alike if column.role not in other.parts), None)
        if group is None:
            group = Group(part.axis, column.quantity, column.tag, title)
            alike.append(group)
            groups.append(group)
        group.parts[column.role] = part
    return groups


def _axis(
    section: Section,
    index: int,
    served: list[int],
    remarks: Sequence[str],
    in_hertz: bool,
    context: ReadContext,
) -> Axis:
    block, columns = section.block, section.columns
    rows = len(block.lines)
    if len(section.axes) > 1 or np.isnan(block.column(index)[-1]):
        # Beside a longer trace or a side table, this one ends where all its columns do.
        own = [index, *(i for i in served if columns[i].role != "other")]
        filled = np.flatnonzero(np.isfinite([block.column(i) for i in own]).any(axis=0))
        blank = not any(
            cell
            for line in block.lines[filled[-1] + 1 if filled.size else 0 :]
            for i, cell in enumerate(block.layout.cells(block.text[line - 1]))
            if i in own
        )
        rows = filled[-1] + 1 if blank and filled.size else rows
    written = block.checked(index, rows, context)
    if block.imaginary is not None and np.nan_to_num(block.imaginary[:, index]).any():
        raise context.error(f"column {index + 1} is complex. Name the frequency with --columns.")
    frequency = written * hertz_per_unit(
        columns[index], written, remarks, in_hertz, section.labels is not None, context
    )
    has_parts = any(columns[i].is_part for i in served)
    settings = []
    for i, column in enumerate(columns):
        if column.condition and (i in served or i < section.axes[0]):
            values = block.checked(i, rows, context)
            key, si = column.condition.key, column.condition.to_si(values)
            settings.append(Setting(column.label, values, key, si))
        elif i in served and column.label and has_parts and _may_be_setting(column):
            settings.append(Setting(column.label, block.column(i)[:rows]))
    lines = block.lines[:rows]
    return Axis(frequency, lines, split_sweeps(frequency, lines, context, settings))


def _may_be_setting(column: Column) -> bool:
    return column.role in ("value", "other") and column.quantity is None
