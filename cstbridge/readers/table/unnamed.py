"""Giving roles to columns whose labels name no part, or asking for them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.notes import one_of
from cstbridge.readers.context import ReadContext
from cstbridge.readers.table.columns import which_columns
from cstbridge.readers.table.pairs import FORMS, Part
from cstbridge.readers.table.polar import is_derived, may_be_polar, polar_sign


def with_roles(parts: Sequence[Part], context: ReadContext) -> list[Part]:
    """The columns that belong to traces, each with its role or as a lone "value"."""
    parts = _without_extras(parts)
    named = [part for part in parts if part.column.is_part]
    bare = [part for part in named if part.column.role == "phase" and not part.column.quantity]
    if len(bare) > 1:
        named = [part for part in named if part not in bare or not _is_held(part)]
    by_quantity: dict[tuple[str | None, str], list[Part]] = {}
    for part in sorted(parts, key=lambda part: part.column.place):
        column = part.column
        if column.role == "value" and (column.quantity or not named):
            key = (column.quantity, column.tag if column.quantity else "")
            by_quantity.setdefault(key, []).append(part)
    has_phase = any(part.column.role == "phase" for part in named)
    for run in by_quantity.values():
        if len(run) > 1:
            named += _pair(run, context)
        else:
            named.append(run[0].named("magnitude") if has_phase else run[0])
    return sorted(named, key=lambda part: part.index)


def _without_extras(parts: Sequence[Part]) -> list[Part]:
    """A loss or a ratio with no phase of its own must not claim that of a proper size."""
    sizes = [part for part in parts if part.column.role in ("value", "magnitude", "db", "real")]
    extras = [p for p in sizes if p.column.role != "real" and (p.column.loss or p.column.unknown)]
    if not any(p not in extras and (p.column.is_part or p.column.quantity) for p in sizes):
        return list(parts)
    phases = [part.column for part in parts if part.column.role == "phase"]
    if len(phases) >= sum(p.column.role != "real" and bool(p.column.quantity) for p in sizes) > 1:
        return list(parts)
    return [part for part in parts if part not in extras]


def _is_held(angle: Part) -> bool:
    """Whether an angle stays as it is through a sweep, as a magnet's does and a phase does not."""
    return not np.ptp(angle.written()[angle.axis.sweeps[0].rows])


def _pair(run: list[Part], context: ReadContext) -> list[Part]:
    form = context.options.form
    first, second = run[:2]
    one_value = context.options.phase is not None or "formatted" in first.column.label.lower()
    if one_value and form != "ri" and not second.written().any():
        return [first]  # An analyser fills the second column of a scalar format with zeros.
    proven = False
    if len(run) > 2:
        first, second, proven = _among_several(run, context)
    if form is None and not proven and (sign := polar_sign(*_longest_sweep(first, second))):
        raise context.error(
            f"the format of {first.title} and {second.title} is not stated, and they look like a "
            f"magnitude and a phase: {sign}. Give --form ma for magnitude and degrees, --form db "
            "for dB and degrees, --form ri for real and imaginary parts, or --columns f,mag,rad."
        ).offering(one_of(form=("ma", "db", "ri")))
    if form is None and not proven and may_be_polar(*_longest_sweep(first, second)):
        context.warn(
            f"The format of {first.title} and {second.title} is not stated, and the numbers could "
            "be a magnitude and a phase. They are taken as real and imaginary parts. Give --form "
            "ri to confirm that, or --form ma for magnitude and degrees."
        )
    elif form is None:
        pair_is = (
            "The pairs"
            if first.column.quantity
            else f"The values in {first.title} and {second.title}"
        )
        context.note(f"{pair_is} are taken as real and imaginary parts.")
    if not second.written().any():
        context.warn(f"Every value in {second.title} is zero. Was the phase saved?")
    tags = [part.column.tag for part in (first, second) if part.column.tag]
    tag = " and ".join(dict.fromkeys(tags))
    assumed = form is None and not proven
    pair = [replace(p, column=replace(p.column, tag=tag), assumed=assumed) for p in (first, second)]
    return [part.named(role) for part, role in zip(pair, FORMS[form or "ri"], strict=True)]


def _longest_sweep(first: Part, second: Part) -> tuple[Reals, Reals, Reals]:
    hertz = first.axis.frequency
    rows = max(first.axis.sweeps, key=lambda sweep: len(hertz[sweep.rows])).rows
    return hertz[rows], first.written()[rows], second.written()[rows]


def _among_several(run: list[Part], context: ReadContext) -> tuple[Part, Part, bool]:
    """The pair, and whether another column proves it to be real and imaginary parts."""
    numbers = [part.block.column(part.index)[: len(part.axis.frequency)] for part in run]
    for start in range(min(len(run) - 1, 3) if context.options.form in (None, "ri") else 0):
        others = numbers[:start] + numbers[start + 2 :]
        derived = [is_derived(other, numbers[start], numbers[start + 1]) for other in others]
        if any(derived) and len(others) - sum(derived) < 2 and all(derived[:start]):
            return run[start], run[start + 1], True
    if sum(bool(np.nan_to_num(other).any()) for other in numbers[2:]) > 1:
        labels = [part.column.label for part in run if part.column.label]
        lacking = (
            f"the file does not state which of {len(run)} columns of values are the pair to read"
        )
        raise context.error(which_columns(labels, lacking))
    context.warn(
        f"The meaning of {run[2].title} is unknown. If it belongs to the pair, give --columns."
    )
    return run[0], run[1], False
