"""Whether the labels settle which two columns make a pair, and how they combine."""

import re
from collections.abc import Sequence

import numpy as np

from cstbridge.readers.context import ReadContext
from cstbridge.readers.table.labels import Column
from cstbridge.readers.table.pairs import PAIRS, Group, Part

_SPARE_COLUMNS_TRIED = 20
_PARALLEL = re.compile(r"\b(parallel|[lc]p[-_ ]?(rp|[dgq]))\b", re.IGNORECASE)


def check_circuit(groups: Sequence[Group], opening: str, context: ReadContext) -> None:
    """Say where L or C is taken to be in series without its label saying so.

    A plain R and L are, by custom. A meter shows a capacitance either way, and may name its
    mode in the `opening` lines.
    """
    for group in groups:
        roles = group.pair() or ()
        parts = [group.parts[role] for role in roles]
        if not {"Ls", "Cs"} & {*roles} or any(part.column.in_series for part in parts):
            continue
        taken = f"{parts[0].title} and {parts[1].title} are taken as elements in series."
        if "Cs" in roles or group.tag or _PARALLEL.search(opening):
            context.warn(
                f"{taken} Name them Rs, Ls or Cs to confirm that, or Rp, Lp or Cp if they are in "
                "parallel, in the header or with --columns."
            )
        else:
            context.note(taken)


def check_pairing(groups: Sequence[Group], context: ReadContext) -> None:
    """Question a pair whose labels disagree, or of which a spare column could as well be part."""
    spares = [part for group in groups if group.pair() is None for part in group.parts.values()]
    for group in groups:
        if (roles := group.pair()) is None:
            continue
        first, second = (group.parts[role] for role in roles)
        advice = "Name the frequency and the pair with --columns, as in --columns 1,3,4."
        if _agreement(first.column, second.column) < 0:
            context.warn(
                f"{first.title} and {second.title} are taken as a pair, though their labels name "
                f"different traces. {advice}"
            )
        for part, partner in ((first, second), (second, first)):
            for spare in spares[:_SPARE_COLUMNS_TRIED]:
                if _could_replace(spare, part, partner):
                    doubt = f"{spare.title} could pair with {partner.title} as well as {part.title}"
                    is_apart = spare.column.quantity != part.column.quantity
                    if not is_apart or spare.index < max(first.index, second.index):
                        raise context.error(f"{doubt}. {advice}")
                    context.warn(f"The column {doubt}, which is taken. {advice}")


def _agreement(one: Column, other: Column) -> int:
    """How much two labels have in common, or -1 if they name different traces."""
    names = [(one.quantity, other.quantity), (one.tag, other.tag)]
    # An analyser shows the two parts of a named quantity as two traces.
    channels = (one.channel, other.channel)
    names += [channels] * (
        not all(c.quantity or c.tag for c in (one, other)) or len({*channels}) == 1
    )
    return -1 if any(a and b and a != b for a, b in names) else sum(a == b for a, b in names)


def _could_replace(spare: Part, part: Part, partner: Part) -> bool:
    roles = {spare.column.role, partner.column.role}
    if spare.axis is not part.axis or not any(roles == {*pair} for pair in PAIRS):
        return False
    ranks = [_agreement(one.column, partner.column) for one in (spare, part)]
    if ranks[0] < max(ranks[1], 0):
        return False
    ours, theirs = (p.block.column(p.index) * (p.column.scale or 1) for p in (spare, part))
    return not np.allclose(ours, theirs, rtol=1e-3, atol=0)
