"""How many terms of each wire are coupled."""

import math

import numpy as np

from cstbridge.composite.model.geometry import Cell, Space, Wires
from cstbridge.composite.model.neighbours import Links

# Up to these unknowns, more terms cost too little to save.
_CHEAP = 800
_MOST_IF_CHEAP = 48
# A crowd gets more terms up to these unknowns. In a large cell the errors of single wires cancel.
_WORTH_IT, _WORTH_IT_IN_A_CELL = 20_000, 4_000
_MOST_IN_A_CROWD = 24


def _crossings(wires: Wires, near: Links) -> float:
    """How often, on average, another wire passes within a sixteenth of a wire's length."""
    closeness = near.closeness(wires) * (near.first != near.second)
    # Wires in a bundle are close all along, and count fourfold.
    bundled = (closeness > 40) & near.are_parallel(wires)
    return 2 * float(np.sum((closeness > 8) + 3 * bundled)) / len(wires)


def _for_crowd(wires: Wires, near: Links) -> int:
    """Crossings are corrected pair by pair, so a wire with many of them needs more terms."""
    return min(round(5 + 1.4 * _crossings(wires, near)), _MOST_IN_A_CROWD)


def choose_terms(wires: Wires, space: Space, k: float, near: Links) -> tuple[int, int]:
    """The terms that are best, and the fewest that will do, up to the wavenumber |k|.

    The fewest give the cross-sections, R and T. More only sharpen the currents of single wires.
    """
    size = k * wires.halves.max()
    for_gaps = min(_for_crowd(wires, near) + 1, 8) if len(near.gap) else 4
    fewest = max(math.ceil(size + 2.5 * size ** (1 / 3) + 1), for_gaps)
    if not _crossings(wires, near):
        return max(fewest, min(_CHEAP // 2 // len(wires), 2 * fewest)), fewest
    worth_it = _WORTH_IT_IN_A_CELL if isinstance(space, Cell) else _WORTH_IT
    crowded = min(_for_crowd(wires, near), worth_it // len(wires))
    return max(fewest, crowded, min(_CHEAP // len(wires), _MOST_IF_CHEAP)), fewest


def crowd_warnings(wires: Wires, space: Space, near: Links, terms: int) -> list[str]:
    """A warning if a sample is too crowded for these terms to give each wire's current well."""
    if isinstance(space, Cell) or _for_crowd(wires, near) <= terms + 2:
        return []
    return [
        "These wires cross each other closely in many places. The current of a single wire may "
        "be off by several per cent. The cross-sections, which sum over all wires, are much "
        "less affected."
    ]
