"""The high terms that close wires excite in each other.

Where two wires pass at a gap d, their charges bunch over a length d, and the coupled terms alone
converge as 1/terms. What they miss is static, so it is eliminated once for all frequencies: first
for each wire with its own copies and images, then for both wires of each close pair together.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cstbridge.composite.model.basis import apply, batches, project, rule, summed
from cstbridge.composite.model.neighbours import Links
from cstbridge.composite.model.own import OwnMatrices, followers
from cstbridge.composite.model.pairs import nodes_for, potentials, rungs
from cstbridge.core.arrays import Complexes, Reals

CLOSE = 2.5
"""A pair is close if its gap is under this many half lengths over the coupled terms."""


class Group(NamedTuple):
    """Single wires or pairs, as `members[item, wire]`, with their coupled terms side by side.

    `change[item]` adds to their matrix, and `high[item]` gives their high terms.
    """

    members: Reals
    change: Complexes
    high: Complexes


class Crossings:
    """The corrections for the close ones among some links, which are sorted by pair."""

    def __init__(self, own: OwnMatrices, links: Links) -> None:
        self._own, self._wires, self._terms = own, own.wires, own.terms
        self._links = links.take(links.closeness(own.wires) > own.terms / CLOSE)
        self._closeness = self._links.closeness(own.wires)
        self._keys = self._links.first * len(own.wires) + self._links.second
        each = np.arange(len(own.wires))
        self._surrounded = np.isin(each * (len(each) + 1), self._keys)

    def groups(self) -> Iterator[Group]:
        """Every correction, a batch at a time."""
        keys, starts = np.unique(self._keys, return_index=True)
        pairs = np.column_stack(np.divmod(keys, len(self._wires)))
        closest = np.maximum.reduceat(self._closeness, starts)
        alone = pairs[:, 0] == pairs[:, 1]
        for kind, correct in ((alone, self._alone), (~alone, self._together)):
            for closeness, rows in rungs(closest[kind]):
                terms, chosen = self._terms_for(closeness), pairs[kind][rows]
                for batch in batches(len(rows), terms**2, 400_000):
                    yield correct(chosen[batch], terms)

    def _terms_for(self, closeness: int) -> int:
        return min(self._terms + closeness + 2, self._own.static_terms)

    def _mutual(self, first: Reals, second: Reals, terms: int) -> Complexes:
        """The static matrices of these pairs, summed over their close links."""
        keys = first * len(self._wires) + second
        start, stop = np.searchsorted(self._keys, [keys, keys + 1])
        pair = np.repeat(np.arange(len(keys)), stop - start)
        index = np.arange(len(pair)) + (stop - np.cumsum(stop - start))[pair]
        total = np.zeros((len(keys), terms, terms), self._links.charge.dtype)
        for closeness, rows in rungs(self._closeness[index]):
            used = min(terms, self._terms_for(closeness))
            nodes = nodes_for(closeness, used)
            for batch in batches(len(rows), nodes**2):
                links = self._links.take(index[rows[batch]])
                each = project(potentials(self._wires, links, nodes)[1], rule(nodes, used).charge)
                weights = links.charge[:, None, None] / (4 * np.pi)
                which, each = summed(pair[rows[batch]], weights * each)
                total[which, :used, :used] += each
        return total

    def _surroundings(self, wires: Reals, terms: int) -> Complexes:
        """What a wire's own copies and images add to its static matrix."""
        added = self._mutual(wires, wires, terms)
        return np.asarray((added + added.mT) / 2)

    def _alone(self, pairs: Reals, terms: int) -> Group:
        m, wires = self._terms, pairs[:, 0]
        free = self._own.static(wires, terms)
        held = free + self._surroundings(wires, terms)
        before, after = followers(free, m), followers(held, m)
        return Group(
            pairs[:, :1], held[:, :m, m:] @ after - free[:, :m, m:] @ before, after - before
        )

    def _response(self, wires: Reals, terms: int) -> tuple[Complexes, Complexes]:
        """The inverse of each wire's high block, and its followers. Like wires share theirs."""
        m = self._terms
        if self._surrounded[wires].any():
            static = self._own.static(wires, terms) + self._surroundings(wires, terms)
        else:
            like = np.ptp(self._wires.halves[wires]) < 1e-6 * self._wires.halves[wires[0]]
            static = self._own.static(wires[:1] if like else wires, terms)
        inverse = np.linalg.inv(static[:, m:, m:])
        return inverse, -inverse @ static[:, m:, :m]

    def _together(self, pairs: Reals, terms: int) -> Group:
        m = self._terms
        (one, after_one), (two, after_two) = (self._response(each, terms) for each in pairs.T)
        mutual = self._mutual(pairs[:, 0], pairs[:, 1], terms)
        # The field of each wire's coupled terms, with their own followers, on the other wire.
        on_one = mutual[:, :, :m] + mutual[:, :, m:] @ after_two
        on_two = mutual.mT[:, :, :m] + mutual.mT[:, :, m:] @ after_one
        direct = on_one[:, :m] + after_one.mT @ on_one[:, m:] - mutual[:, :m, :m]

        # The high terms of each wire answer that field, and those of the other wire.
        on_one, on_two, between = on_one[:, m:], on_two[:, m:], mutual[:, m:, m:]
        there, back, alone = one @ between, two @ between.mT, two @ on_two
        drive = np.concatenate([there @ alone, -one @ on_one], axis=2)
        first = np.linalg.solve(np.eye(terms - m) - there @ back, drive)
        second = -back @ first
        second[:, :, :m] -= alone
        change = np.hstack([on_two.mT @ second, on_one.mT @ first])
        change[:, :m, m:] += direct
        change[:, m:, :m] += direct.mT
        return Group(pairs, change, np.hstack([first, second]))


def add_high_terms(
    coefficients: Complexes, excited: list[tuple[Reals, Complexes]], terms: int
) -> Complexes:
    """The coefficients [wire, term] with what each group's `members` and `high` add to them."""
    widths = [terms + high.shape[1] // members.shape[1] for members, high in excited]
    total = np.pad(
        coefficients,
        ((0, 0), (0, max([*widths, 0, coefficients.shape[1]]) - coefficients.shape[1])),
    )
    for (members, high), width in zip(excited, widths, strict=True):
        added = apply(high, coefficients[members, :terms].reshape(len(members), -1))
        np.add.at(total[:, terms:width], members.ravel(), added.reshape(members.size, -1))
    return total
