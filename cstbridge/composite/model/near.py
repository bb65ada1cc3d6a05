"""The sparse part of the matrix, as a polynomial in k² whose coefficients are geometry alone."""

import numpy as np
from scipy.sparse import bsr_array
from scipy.special import erfc

from cstbridge.composite.model.basis import batches, project, rule, summed
from cstbridge.composite.model.crossings import CLOSE, Crossings, Group
from cstbridge.composite.model.ewald import far_kernel, near_kernels
from cstbridge.composite.model.geometry import Space
from cstbridge.composite.model.neighbours import Links, dot, neighbours, with_images
from cstbridge.composite.model.own import OwnMatrices
from cstbridge.composite.model.pairs import distances, nodes_for, potentials, rungs
from cstbridge.composite.model.plan import Plan
from cstbridge.core.arrays import Complexes, Mask, Reals


class NearPart:
    """Ewald's near part, if the plan has a split, and what the plan's nodes and terms miss.

    It keeps a block for each pair with first <= second. The matrix is those plus their transposes.
    """

    def __init__(self, own: OwnMatrices, space: Space, plan: Plan) -> None:
        self._own, self._wires, self._plan = own, own.wires, plan
        # Past this closeness the plan's nodes do not resolve a gap.
        self._sharp = min((plan.nodes - plan.terms / 2) / 3, plan.terms / CLOSE)
        self._unit = float(own.wires.halves.max())
        direct = neighbours(own.wires, space, max(plan.reach, self._unit / self._sharp))
        links = with_images(own.wires, direct, plan.images, self._matters)

        count = len(own.wires)
        self._keys = np.union1d(links.first * count + links.second, np.arange(count) * (count + 1))
        dtype = np.result_type(
            plan.real, np.complex64 if np.iscomplexobj(links.charge) else plan.real
        )
        self._powers = np.zeros((len(self._keys), 3, plan.terms, plan.terms), dtype)
        if plan.width:
            for rows in batches(len(links.gap), plan.nodes**2):
                some = links.take(rows)
                self._add(
                    some,
                    *near_kernels(distances(own.wires, some, plan.nodes, plan.real), plan.width),
                )
        self._resolve_gaps(links.take(links.closeness(own.wires) > self._sharp))
        self.excited = [self._add_group(group, dtype) for group in Crossings(own, links).groups()]

    def _matters(self, links: Links) -> Mask:
        wanted = links.closeness(self._wires) > self._sharp
        if width := self._plan.width:
            wanted |= abs(links.charge) * erfc(links.gap / width) > erfc(self._plan.reach / width)
        return np.asarray(wanted)

    def _places(self, first: Reals, second: Reals) -> Reals:
        return np.asarray(np.searchsorted(self._keys, first * len(self._wires) + second))

    def _add(self, links: Links, static: Reals, second: Reals) -> None:
        """Add the blocks of the kernel (static + k² second)/4π, given at the links' nodes."""
        wires, (_, current, charge) = self._wires, rule(static.shape[1], self._plan.terms)
        share = np.where(links.first == links.second, 0.5, 1) / (4 * np.pi)
        lengths = wires.halves[links.first] * wires.halves[links.second] / self._unit**2
        aligned = dot(wires.tangents[links.first], links.tangent)
        of_charge = (share * links.charge)[:, None, None]
        of_current = (share * links.current * lengths * aligned)[:, None, None]
        second = second / self._unit**2
        blocks = [of_charge * project(static, charge), of_charge * project(second, charge)]
        if of_current.any():
            blocks[1] -= of_current * project(static, current)
            blocks.append(-of_current * project(second, current))
        places, total = summed(self._places(links.first, links.second), np.stack(blocks, axis=1))
        self._powers[places, : len(blocks)] += total

    def _resolve_gaps(self, links: Links) -> None:
        """Integrate the sharp terms of G, 1/R − k²R/2, again with the nodes that each gap needs."""
        for rows in batches(len(links.gap), self._plan.nodes**2):
            some = links.take(rows)
            apart = distances(self._wires, some, self._plan.nodes, self._plan.real)
            self._add(some, -1 / apart, apart / 2)
        for closeness, chosen in rungs(links.closeness(self._wires)):
            nodes = max(nodes_for(closeness, self._plan.terms), 3 * self._plan.nodes // 2)
            for rows in batches(len(chosen), nodes**2):
                some = links.take(chosen[rows])
                apart, inverse = potentials(self._wires, some, nodes)
                self._add(some, inverse, apart / -2)

    def _add_group(self, group: Group, dtype: np.dtype) -> tuple[Reals, Complexes]:
        items, size = group.members.shape
        change = group.change.reshape(items, size, self._plan.terms, size, -1)
        for i, j in zip(*np.triu_indices(size), strict=True):
            places = self._places(group.members[:, i], group.members[:, j])
            places, total = summed(places, change[:, i, :, j])
            self._powers[places, 0] += total / (1 + (i == j))
        return group.members, group.high.astype(dtype)

    def matrix(self, k: complex) -> tuple[bsr_array, Complexes]:
        """The sparse matrix, and each wire's block with its own copies, images and crossings.

        With a split the far part holds each wire's own field too, so this matrix takes it out.
        """
        plan, count = self._plan, len(self._wires)
        first, second = np.divmod(self._keys, count)
        apart = np.flatnonzero(first != second)
        rows, columns = np.append(first, second[apart]), np.append(second, first[apart])
        order = np.lexsort((columns, rows))
        place = np.argsort(order)
        mirror = place[: len(first)].copy()
        mirror[apart] = place[len(first) :]

        data: Complexes = np.empty((len(rows), plan.terms, plan.terms), plan.complex)
        square = plan.complex((k * self._unit) ** 2)
        for some in batches(len(first), plan.terms**2):
            static, linear, quadratic = self._powers[some].swapaxes(0, 1)
            blocks = static + square * (linear + square * quadratic)
            data[place[some]], data[mirror[some]] = blocks, blocks.mT
        diagonal = mirror[first == second]
        own = data[diagonal] + data[diagonal].mT
        data[diagonal] = own
        if plan.width:
            kernel = far_kernel(self._own.distances(plan.nodes), plan.width, k)
            data[diagonal] -= self._own.smooth_blocks(kernel, k)
        starts = np.searchsorted(rows[order], np.arange(count + 1))
        return bsr_array((data, columns[order], starts), shape=(count * plan.terms,) * 2), own
