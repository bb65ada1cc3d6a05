"""Seeded random fillings of a slab, as periodic cells whose wires never overlap."""

import math

import numpy as np

from cstbridge.composite.model.geometry import Cell, Slab, Space, Wires
from cstbridge.composite.model.limits import MAX_WIRES, overlapping
from cstbridge.composite.model.neighbours import neighbours
from cstbridge.core.arrays import Reals
from cstbridge.core.errors import InputError, require_positive
from cstbridge.core.limits import require_within
from cstbridge.core.samples import Wire
from cstbridge.core.units import pretty

# A cell is at most this many wire lengths wide, unless it would then hold too few wires.
_WIDEST = 60
_FEWEST = 12
_MOST_ROUNDS = 200
_MOST_CLASHES = 3


def scattered_wires(
    rng: np.random.Generator, arms: Reals, box: Reals, diameter: float, space: Space
) -> Wires:
    """Wires from centre − arm to centre + arm, with centres uniform between the box's two corners.

    A wire that overlaps another is drawn again.
    """
    centres, again = np.empty(arms.shape), np.arange(len(arms))
    for _ in range(_MOST_ROUNDS):
        centres[again] = rng.uniform(box[0], box[1], (len(again), 3))
        wires = Wires(centres[:, None] + arms[:, None] * [[-1], [1]], diameter)
        clashes = overlapping(wires, neighbours(wires, space, diameter))
        if not len(clashes.gap):
            return wires
        if len(clashes.gap) > _MOST_CLASHES * len(arms):
            break
        # The wire that lay there before stays, or the crowd would never settle.
        again = np.unique(np.where(np.isin(clashes.second, again), clashes.second, clashes.first))
    raise InputError(
        "There is no room to place so many wires at random without overlap. Lower --fraction, "
        "or give the wires a thicker layer with a smaller --cover."
    )


def random_cell(
    slab: Slab,
    length: float,
    diameter: float,
    fraction: float,
    orientation: str,
    cover: float,
    seed: int,
    index: int,
    count: int = 1000,
) -> tuple[Wires, Cell]:
    """Cell number `index` of the series `seed`, with about `count` level wires.

    The sides differ from cell to cell, so that the spikes of their grazing and guided orders
    average out. The angles of `planar` wires are evenly spaced, and `aligned` ones lie along x.
    """
    wire = Wire(diameter, length)
    require_positive("fraction", fraction)
    require_positive("cover", cover, or_zero=True)
    if orientation not in ("aligned", "planar"):
        raise InputError(f"The wires of a slab are aligned or planar, not {orientation}.")
    if max(2 * cover, diameter) > slab.thickness * (1 + 1e-12):
        raise InputError(
            f"A slab {pretty(slab.thickness, 'm')} thick has no room for wires "
            f"{pretty(diameter, 'm')} across with a cover of {pretty(cover, 'm')} at each face. "
            "Lower --cover, or raise --thickness."
        )
    rng = np.random.default_rng([seed, index])
    per_area = fraction * slab.thickness / (math.pi * wire.radius**2 * length)
    usual = max(min(count, per_area * (_WIDEST * length) ** 2), min(count, _FEWEST))
    # Aligned wires would meet their own copies in a cell that is not longer than they are.
    number = max(round(max(usual, per_area * (1.5 * length) ** 2) * rng.uniform(0.85, 1.15)), 1)
    side, stretch = math.sqrt(number / per_area), rng.uniform(0.9, 1.1)
    cell = Cell(slab, (side * stretch, side / stretch))

    require_within("wires in a cell", number, MAX_WIRES, "Lower --fraction.")
    angles = (np.arange(number) + rng.random()) * np.pi / number * (orientation == "planar")
    arms = length / 2 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    inside = min(max(cover, wire.radius), slab.thickness / 2)
    box = np.array([[0, 0, inside], [*cell.size, slab.thickness - inside]])
    return scattered_wires(rng, rng.permutation(arms), box, diameter, cell), cell
