"""Settling what each column of a block is, from its header, the user's answers and its numbers."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cstbridge.readers.context import ReadContext, some
from cstbridge.readers.table.blocks import Block
from cstbridge.readers.table.labels import Column, frequency_column, parse_label
from cstbridge.readers.table.pairs import FORMS
from cstbridge.readers.table.source import Maker
from cstbridge.readers.waves import looks_like_s

_SKIP = ("", "-", "_", "skip")
_TWO_PORT = ("S11", "S21", "S12", "S22")
_HOW = "by number (--columns 1,2,3), or by what each holds (--columns f,-,re,im)"


def assign_columns(
    block: Block, labels: Sequence[str] | None, maker: Maker, context: ReadContext
) -> list[Column]:
    """One meaning for each column. No column is a frequency if none can be told."""
    if context.options.columns is not None:
        return _as_told(context.options.columns, labels or [""] * block.width, context)
    if labels is None:
        return _by_position(block, context)
    columns = [maker.parse_label(label) for label in labels]
    _check_alignment(block, columns, context)
    for column in columns:
        if column.warning:
            context.warn(column.warning)
    if not labels[0] and not any(column.role == "frequency" for column in columns):
        columns[0] = Column(role="frequency")  # The unnamed index of a pandas table.
    return columns


def which_columns(labels: Sequence[str] | None, lacking: str) -> str:
    """The question to ask about a table whose columns are not understood."""
    found = f"its columns are {some([repr(label) for label in labels])}, and " if labels else ""
    return f"{found}{lacking}. Name the frequency and a pair of columns {_HOW}."


def _check_alignment(block: Block, columns: Sequence[Column], context: ReadContext) -> None:
    """Several tabs between two labels leave a column without one, and shift those after it."""
    labelled = [index for index, column in enumerate(columns) if column.label]
    parts = [index for index, column in enumerate(columns) if column.is_part]
    if block.layout.separator != "\t" or not parts:
        return
    gaps = [i for i in range(labelled[0], parts[-1]) if not columns[i].label]
    if not (gaps := [i for i in gaps if np.isfinite(block.column(i)).any()]):
        return
    lacking = f"column {gaps[0] + 1} has no label, so tabs may have shifted the header"
    if parts[-1] >= block.width or (np.diff(labelled) > 1).all():
        raise context.error(which_columns(None, lacking))
    context.warn(f"In the table, {lacking}. If they have, name the columns {_HOW}.")


def _by_position(block: Block, context: ReadContext) -> list[Column]:
    """With no header: the frequency, then one pair, or a two-port's four."""
    along = np.diff(block.numbers[0, 1:])
    if block.width > max(3 * len(block.lines), 9) and ((along > 0).all() or (along < 0).all()):
        raise context.error(
            "the sweep seems to run along the rows. Transpose the table, so that each frequency "
            "has a row."
        )
    share = np.isfinite(block.numbers).mean(axis=0)
    used = [int(index) for index in np.flatnonzero(share > 0)]
    used = used[:3] + [index for index in used[3:] if share[index] > 0.5]
    columns = [Column(role="other")] * block.width
    if len(used) < 2:
        return columns
    columns[used[0]] = Column(role="frequency")
    if len(used) > 2 and used[2] - used[1] > used[1] - used[0] and context.options.form is None:
        raise context.error(which_columns(None, f"column {used[1] + 2} holds no numbers"))
    names: Sequence[str | None] = [None] * (len(used) - 1)
    if len(used) == 9 and (context.options.form or _all_like_s(block, used[1:])):
        names = [name for name in _TWO_PORT for _ in range(2)]
        context.note("No header or option line: the four pairs are taken as S11, S21, S12, S22.")
    elif len(used) == 3 and context.name.lower().endswith(".s1p") and _all_like_s(block, used[1:]):
        names = ["S11", "S11"]
        context.note("No option line: the pair is taken as S11.")
    for index, name in zip(used[1:], names, strict=True):
        columns[index] = Column(quantity=name)
    return columns


def _all_like_s(block: Block, indices: list[int]) -> bool:
    return looks_like_s(np.nan_to_num(block.numbers[:, indices]))


def _as_told(text: str, labels: Sequence[str], context: ReadContext) -> list[Column]:
    items = [item.strip() for item in re.split(r",(?![^(\[]*[)\]])(?<![SZY]\d,(?=\d))", text)]
    known = [label.strip().casefold() for label in labels]
    if len(items) < 2:
        raise context.error(f"--columns {text!r} is too short. Name the columns {_HOW}.")
    if all(item.isdecimal() or (item and item.casefold() in known) for item in items):
        chosen = [int(i) - 1 if i.isdecimal() else known.index(i.casefold()) for i in items]
        if not all(0 <= index < len(labels) for index in chosen) or len(set(chosen)) < len(chosen):
            raise context.error(
                f"--columns {text} must name different columns, counted from 1 to {len(labels)}."
            )
        return _selected(chosen, labels, context)
    if len(items) > len(labels):
        raise context.error(f"--columns names {len(items)} columns, but there are {len(labels)}.")
    columns = [
        _relabelled(item, label, context) for item, label in zip(items, labels, strict=False)
    ]
    if not any(column.role == "frequency" for column in columns):
        raise context.error(f"--columns {text} has no frequency. Name the columns {_HOW}.")
    pair = [i for i, column in enumerate(columns) if column.is_part or column.role == "value"]
    if len(pair) == 2:
        own = [parse_label(labels[i]) if columns[i].quantity_assumed else columns[i] for i in pair]
        for index in (i for i in pair if columns[i].quantity_assumed):
            columns[index] = replace(columns[index], quantity=_shared_quantity(own))
    return columns + [Column(label, "other") for label in labels[len(items) :]]


def _shared_quantity(pair: Sequence[Column]) -> str | None:
    """The quantity that two labels agree on. A lone `B` beside an `A` is no susceptance."""
    named = {column.quantity for column in pair}
    if len(named) > 1:
        named = {c.quantity for c in pair if not (c.is_part and len(c.label) == 1)} - {None}
        named = named if any(column.quantity is None for column in pair) else set()
    return named.pop() if len(named) == 1 else None


def _selected(chosen: list[int], labels: Sequence[str], context: ReadContext) -> list[Column]:
    """The chosen columns keep what their labels say; the conditions stay too."""
    own = [parse_label(label) for label in labels]
    columns = [column if column.condition else replace(column, role="other") for column in own]
    axis = next((index for index in chosen if own[index].role == "frequency"), chosen[0])
    columns[axis] = frequency_column(labels[axis])
    pair = [index for index in chosen if index != axis and not own[index].condition]
    labelled = all(own[index].is_part for index in pair) and context.options.form is None
    if context.options.form is None and len(pair) == 2 and not labelled:
        labelled = _half_labelled([own[index] for index in pair], context)
    shared = _shared_quantity([own[index] for index in pair])
    for place, index in enumerate(pair):
        column = own[index]
        if not labelled:
            taken_as = Column(role=FORMS[context.options.form or "ri"][place % 2])
            scale = column.scale if column.measures == taken_as.measures else None
            column = replace(column, role="value", tag="", scale=scale, quantity_assumed=True)
            column = column if len(pair) > 2 else replace(column, quantity=shared)
        column = column if len(pair) > 2 else replace(column, tag="", channel="")
        columns[index] = replace(column, place=place)
    return columns


def _half_labelled(pair: Sequence[Column], context: ReadContext) -> bool:
    """Whether one label settles both parts. A pair that it shows not to be `re, im` is refused."""
    roles = {column.role for column in pair}
    if roles == {"value", "phase"} and any(c.quantity for c in pair if c.role == "value"):
        return True
    for column, other, role in zip(pair, pair[::-1], FORMS["ri"], strict=True):
        if column.is_part and column.role != role:
            raise context.error(
                f"no column is known to pair with {column.label!r}: {other.label!r} is not "
                "labelled as a real part, imaginary part, magnitude or phase. Say what each "
                "column holds, as in --columns f,mag,deg or f,db,deg (f,-db,deg for a loss in "
                "positive dB)."
            )
    return False


def _relabelled(item: str, label: str, context: ReadContext) -> Column:
    """A column as the user describes it. Only a unit or quantity left unsaid is the header's."""
    if item.lower() in _SKIP:
        return Column(label, "other")
    told = parse_label(item)
    if told.role == "value" and told.quantity is None:
        raise context.error(
            f"{item!r} in --columns is neither a column's name nor a known keyword. Use f, re, "
            "im, mag, db, deg, rad, R, X, L[uH], field[Oe], or - to skip a column."
        )
    own = Column() if told.condition else parse_label(label)
    if told.role == "frequency":
        own = frequency_column(label)
        if context.options.frequency_unit and not told.scale:
            return told
    names_s = (told.quantity or "").startswith("S")
    if told.quantity is None:
        told = replace(told, quantity=own.quantity, quantity_assumed=True)
    if told.scale or told.unknown or names_s or own.measures != told.measures:
        return told
    if own.unknown and told.is_part and not (own.is_part or own.quantity):
        context.warn(
            f"{own.unknown} Its numbers are used unscaled; --columns can give them a unit, as in "
            "re[kohm]."
        )
        return told
    return replace(
        told,
        label=label if own.unknown else item,
        scale=own.scale,
        unknown=own.unknown,
        per_length=own.per_length,
        loss=own.loss and told.role == "db" and not told.negated,
        angular=told.angular or own.angular,
    )
