"""Distances and static potentials between the nodes of two wires, however near they pass."""

from collections.abc import Iterator

import numpy as np

from cstbridge.composite.model.basis import rule
from cstbridge.composite.model.geometry import Wires
from cstbridge.composite.model.neighbours import Links, dot
from cstbridge.core.arrays import Reals

_LADDER = np.array([2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192])


def rungs(closeness: Reals) -> Iterator[tuple[int, Reals]]:
    """The rows in groups, each with a closeness that none exceeds but those past the ladder."""
    rung = _LADDER[np.searchsorted(_LADDER[:-1], closeness)]
    return ((int(each), np.flatnonzero(rung == each)) for each in np.unique(rung))


def nodes_for(closeness: int, terms: int) -> int:
    """The nodes that resolve a gap for `potentials`."""
    return max(terms // 2 + 2 * closeness, terms) + 4


def _feet(wires: Wires, links: Links, along: Reals) -> tuple[Reals, Reals]:
    """The first wire's nodes in the second's frame: along its axis, and the square across."""
    arm = wires.halves[links.first, None] * wires.tangents[links.first]
    arm_along, centre_along = dot(arm, links.tangent), dot(links.offset, links.tangent)
    arm_across = arm - arm_along[:, None] * links.tangent
    centre_across = links.offset - centre_along[:, None] * links.tangent
    across = arm_across.T[..., None] * along - centre_across.T[..., None]
    return np.outer(arm_along, along) - centre_along[:, None], np.sum(across**2, axis=0)


def _distances(foot: Reals, across: Reals, nodes: Reals, dtype: type) -> Reals:
    found: Reals = foot.astype(dtype)[:, :, None] - nodes.astype(dtype)[:, None]
    found *= found
    found += across.astype(dtype)[:, :, None]
    return np.asarray(np.sqrt(found, out=found))


def distances(wires: Wires, links: Links, nodes: int, dtype: type = float) -> Reals:
    """[link, node of the first wire, node of the second]."""
    along = rule(nodes, 1).along
    return _distances(
        *_feet(wires, links, along), np.outer(wires.halves[links.second], along), dtype
    )


def potentials(wires: Wires, links: Links, nodes: int) -> tuple[Reals, Reals]:
    """The distances R in single precision, and a 1/R that the rule integrates well at any gap.

    Where a node lies nearer to the other wire than that wire's nodes lie to each other, the
    nearest of them gets the value that makes the potential of a uniform charge exact.
    """
    along, half = rule(nodes, 1).along, wires.halves[links.second, None]
    foot, across = _feet(wires, links, along)
    apart = _distances(foot, across, half * along, np.float32)
    inverse = 1 / apart

    widths = np.pi / nodes * np.sqrt(1 - along**2)
    nearest = (
        (np.arccos(np.clip(foot / half, -1, 1)) * nodes / np.pi).astype(int).clip(max=nodes - 1)
    )
    link, node = np.nonzero((abs(foot) < half) & (across < (1.2 * half * widths[nearest]) ** 2))
    h, s, d = half[link, 0], foot[link, node], np.sqrt(across[link, node])
    exact = (np.arcsinh((h - s) / d) + np.arcsinh((h + s) / d)) / h
    other = nearest[link, node]
    inverse[link, node, other] += (exact - inverse[link, node] @ widths) / widths[other]
    return apart, inverse
