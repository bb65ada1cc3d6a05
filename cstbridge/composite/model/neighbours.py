"""Which wires pass near each other, near a copy in the next cell, or near an image in a face."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cstbridge.composite.model.basis import batches
from cstbridge.composite.model.geometry import Cell, Space, Wires
from cstbridge.composite.model.layers import Image
from cstbridge.core.arrays import Complexes, Mask, Reals
from cstbridge.core.limits import require_within

MAX_NEIGHBOURS = 30_000_000
"""The limit on the pairs of wires whose centres are within about a length of each other."""

_ADVICE = "Use fewer or shorter wires, and check the units of the wires and of any cell."


class Links(NamedTuple):
    """Pairs of wires with `first` <= `second`, where the second may be a copy or an image.

    It then has its centre at `offset` from the first's, and the unit vector `tangent`. `charge`
    and `current` are an image's weights, and `gap` is the least distance between the axes.
    """

    first: Reals
    second: Reals
    offset: Reals
    tangent: Reals
    charge: Complexes
    current: Reals
    gap: Reals

    def take(self, rows: Reals | Mask | slice) -> "Links":
        """Only these."""
        return Links(*(field[rows] for field in self))

    def are_parallel(self, wires: Wires) -> Mask:
        """To within 6 degrees."""
        return np.asarray(abs(dot(wires.tangents[self.first], self.tangent)) > 0.995)

    def closeness(self, wires: Wires) -> Reals:
        """The longer wire's half length over the gap, which is about the terms that it excites."""
        return np.asarray(
            np.maximum(wires.halves[self.first], wires.halves[self.second]) / self.gap
        )


def _joined(parts: Sequence[Links]) -> Links:
    return Links(*map(np.concatenate, zip(*parts, strict=True)))


def dot(a: Reals, b: Reals) -> Reals:
    """Of each row with its partner."""
    return np.asarray(np.einsum("...i,...i->...", a, b))


def _links(wires: Wires, first: Reals, second: Reals, offset: Reals, tangent: Reals) -> Links:
    """With their gaps: the nearest points of the two lines, each held to its wire in turn."""
    own, h1, h2 = wires.tangents[first], wires.halves[first], wires.halves[second]
    cosine, a, b = dot(own, tangent), dot(own, offset), dot(tangent, offset)
    s = np.clip((a - cosine * b) / np.maximum(1 - cosine**2, 1e-15), -h1, h1)
    t = np.clip(cosine * s - b, -h2, h2)
    s = np.clip(cosine * t + a, -h1, h1)
    apart = offset + t[:, None] * tangent - s[:, None] * own
    ones = np.ones(len(first))
    return Links(first, second, offset, tangent, ones, ones, np.sqrt(dot(apart, apart)))


class Centres:
    """The wires' centres in a tree, with their copies up to `radius` around a cell."""

    def __init__(self, wires: Wires, space: Space, radius: float) -> None:
        self.home, self.owner = wires.centres.copy(), np.arange(len(wires))
        points = self.home
        if isinstance(space, Cell):
            self.home[:, :2] %= space.size
            for axis, side in enumerate(space.size):
                turns = np.ceil(radius / side)
                require_within("copies of wires", len(points) * turns, MAX_NEIGHBOURS / 10, _ADVICE)
                shifts = np.arange(-turns, turns + 1) * side
                moved = points[:, axis] + shifts[:, None]
                turn, which = np.nonzero(abs(moved - side / 2) <= side / 2 + radius)
                points, self.owner = points[which], self.owner[which]
                points[:, axis] += shifts[turn]
        self.tree = KDTree(points)

    def count(self, radius: Reals | float) -> float:
        """About how many centres lie within a radius of each wire's, summed over the wires."""
        some = slice(None, None, len(self.home) // 300 + 1)
        radii = np.broadcast_to(radius, len(self.home))[some]
        counts = self.tree.query_ball_point(self.home[some], radii, return_length=True)
        return float(np.mean(counts) * len(self.home))


def neighbours(wires: Wires, space: Space, reach: float) -> Links:
    """The pairs with a gap under `reach`. A wire meets each of its copies, but not itself."""
    radii = wires.lengths + reach
    centres = Centres(wires, space, radii.max())
    count = centres.count(radii)
    require_within("pairs of neighbouring wires", count / 2, MAX_NEIGHBOURS, _ADVICE)
    # The longer wire of a pair finds the shorter, so that one long wire widens no other's search.
    rank = np.argsort(np.argsort(wires.lengths, kind="stable"))
    parts = []
    for rows in batches(len(wires), int(count / len(wires)) + 1):
        found = centres.tree.query_ball_point(centres.home[rows], radii[rows])
        i = np.repeat(np.arange(rows.start, rows.stop), [len(each) for each in found])
        copy = np.fromiter(itertools.chain.from_iterable(found), int, len(i))
        j, offset = centres.owner[copy], centres.tree.data[copy] - centres.home[i]
        keep = (rank[j] < rank[i]) | ((i == j) & offset.any(axis=1))
        i, j, offset = i[keep], j[keep], offset[keep]
        offset[j < i] *= -1
        first, second = np.minimum(i, j), np.maximum(i, j)
        links = _links(wires, first, second, offset, wires.tangents[second])
        parts.append(links.take(links.gap < reach))
    return _joined(parts)


def with_images(
    wires: Wires, direct: Links, images: Sequence[Image], wanted: Callable[[Links], Mask]
) -> Links:
    """The `wanted` ones among these links and their images, sorted by pair.

    An image is never nearer than the wire itself, so only a wire's own images add pairs.
    """
    each = np.arange(len(wires))
    seeds = _joined([direct, _links(wires, each, each, 0 * wires.centres, wires.tangents)])
    heights = wires.centres[:, 2]
    parts = [direct.take(wanted(direct))]
    for image in images[1:]:
        offset = seeds.offset.copy()
        offset[:, 2] = image.sign * heights[seeds.second] + image.offset - heights[seeds.first]
        links = _links(wires, seeds.first, seeds.second, offset, seeds.tangent * [1, 1, image.sign])
        links = links._replace(
            charge=image.charge * links.charge, current=image.current * links.current
        )
        parts.append(links.take(wanted(links)))
    links = _joined(parts)
    return links.take(np.lexsort((links.second, links.first)))
