"""How many terms of each wire are coupled."""

import math

import numpy as np

from cstbridge.composite.model.geometry import Cell, Space, Wires
from cstbridge.composite.model.neighbours import Links

# Up to these unknowns, more terms cost too little to save.
_CHEAP_IN_A_CELL = 400
_CHEAP = 800
_WORTH_IT_IN_A_CROWD = 20_000
_MOST_IN_A_CROWD = 24


def _for_crowd(wires: Wires, near: Links) -> int:
    """Crossings are corrected pair by pair, so a wire with many of them needs more terms."""
    crossings = 2 * np.count_nonzero(near.closeness(wires) > 8) / len(wires)
    return min(round(5 + 1.4 * crossings), _MOST_IN_A_CROWD)


def choose_terms(wires: Wires, space: Space, k: float, near: Links) -> tuple[int, int]:
    """The terms that are best, and the fewest that will do, up to the wavenumber |k|.

    The fewest give the cross-sections, R and T. More only sharpen the currents of single wires.
    """
    size = k * wires.halves.max()
    for_gaps = min(_for_crowd(wires, near) + 1, 8) if len(near.gap) else 4
    fewest = max(math.ceil(size + 2.5 * size ** (1 / 3) + 1), for_gaps)
    if isinstance(space, Cell) or not len(near.gap):
        return max(fewest, min(_CHEAP_IN_A_CELL // len(wires), 2 * fewest)), fewest
    crowded = min(_for_crowd(wires, near), _WORTH_IT_IN_A_CROWD // len(wires))
    return max(fewest, crowded, min(_CHEAP // len(wires), 32)), fewest


def crowd_warnings(wires: Wires, space: Space, near: Links, terms: int) -> list[str]:
    """A warning if a sample is too crowded for these terms to give each wire's current well."""
    if isinstance(space, Cell) or _for_crowd(wires, near) <= terms + 2:
        return []
    return [
        "These wires cross each other closely in many places. The current of a single wire may "
        "be off by several per cent. The cross-sections, which sum over all wires, are much "
        "less affected."
    ]
