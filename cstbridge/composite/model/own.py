"""Each wire alone in the host. It is solved with many terms, and only the first few are coupled."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cstbridge.composite.model.basis import project, rule
from cstbridge.composite.model.geometry import Wires
from cstbridge.composite.model.splines import interpolation
from cstbridge.core.arrays import Complexes, Reals
from cstbridge.dipole.galerkin import Tube

_FEWEST_TERMS = 64
_FEWEST_STATIC_TERMS = 128


def _interleaved(even: Complexes, odd: Complexes) -> Complexes:
    """One matrix over n = 1, 2, 3, ... from those of the dipole's two families."""
    matrix = np.zeros((2 * len(even),) * 2, even.dtype)
    matrix[::2, ::2], matrix[1::2, 1::2] = even, odd
    return matrix


def followers(matrices: Complexes, terms: int) -> Complexes:
    """[..., high term, low term]: the undriven high terms that go with each low one."""
    return -np.linalg.solve(matrices[..., terms:, terms:], matrices[..., terms:, :terms])


class Loaded(NamedTuple):
    """With one load: `blocks[wire, term, term]`, and the `followers` of each reference length."""

    blocks: Complexes
    followers: Complexes


class OwnMatrices:
    """The dipole's matrices at a few reference lengths, from which every wire's follow."""

    def __init__(self, wires: Wires, terms: int, highest_k: float) -> None:
        self.wires, self.terms = wires, terms
        self.static_terms = max(_FEWEST_STATIC_TERMS, 4 * terms)
        rate = 3 + highest_k * wires.halves.max()
        self.between = interpolation(np.log(wires.halves), rate, 1e-6)
        self.halves = np.exp(self.between.points)
        family = max(_FEWEST_TERMS // 2, terms)
        self._tubes = [Tube(wires.radius / half, family) for half in self.halves]
        self._static = np.array([_interleaved(*map(t.electrostatic, (0, 1))) for t in self._tubes])
        self._overlap = _interleaved(*map(self._tubes[0].overlap, (0, 1)))

    @cached_property
    def _finest_static(self) -> Reals:
        tubes = (Tube(self.wires.radius / half, self.static_terms // 2) for half in self.halves)
        return np.array([_interleaved(*map(each.electrostatic, (0, 1))) for each in tubes])

    def static(self, which: Reals, terms: int) -> Reals:
        """The static matrices of these wires."""
        known = self._static if terms <= len(self._overlap) else self._finest_static
        return self._of_wires(known[:, :terms, :terms], which)

    def _of_wires(self, scaled: Complexes, which: Reals | slice = slice(None)) -> Complexes:
        return np.asarray(self.between(scaled, which) / self.wires.halves[which, None, None])

    def unloaded(self, k: complex) -> Complexes:
        """h K of a perfect conductor at each reference length."""
        sizes = k * self.halves
        moving = [
            _interleaved(*t.electrodynamic(s, (0, 1)))
            for t, s in zip(self._tubes, sizes, strict=True)
        ]
        matrices = self._static - sizes[:, None, None] ** 2 * np.array(moving)
        # Between wires the current is a line on the axis. Unless a wire also radiates as a line,
        # and not as a tube, the powers miss their balance by (ka)².
        nodes = 2 * self.terms + 8
        line = self.distances(nodes)
        tube = np.hypot(line, np.sqrt(2) * self.wires.radius)
        change = np.sinc(k.real * line / np.pi) - np.sinc(k.real * tube / np.pi)
        matrices[:, : self.terms, : self.terms] += self._tested(-0.25j * k.real / np.pi * change, k)
        return np.asarray(matrices)

    def distances(self, nodes: int) -> Reals:
        """[reference length, node, node] along the axis."""
        along = rule(nodes, self.terms).along
        return np.asarray(self.halves[:, None, None] * abs(along[:, None] - along))

    def _tested(self, kernel: Complexes, k: complex) -> Complexes:
        _, current, charge = rule(kernel.shape[1], self.terms)
        half = self.halves[:, None, None]
        return np.asarray(
            half * (project(kernel, charge) - (k * half) ** 2 * project(kernel, current))
        )

    def smooth_blocks(self, kernel: Complexes, k: complex) -> Complexes:
        """Every wire's block of a smooth kernel, which is given at `distances`."""
        return self._of_wires(self._tested(kernel, k))

    def loaded(self, unloaded: Complexes, load: complex) -> Loaded:
        """With `load`, iωε times the impedance per length, and the high terms eliminated."""
        m = self.terms
        matrices = unloaded + load * self.halves[:, None, None] ** 2 * self._overlap
        high = followers(matrices, m)
        return Loaded(self._of_wires(matrices[:, :m, :m] + matrices[:, :m, m:] @ high), high)

    def with_high_terms(self, loaded: Loaded, low: Complexes) -> Complexes:
        """[wire, term] with all the terms."""
        shares = self.between.matrix().T[..., None]
        high = sum(
            share * low @ each.T for share, each in zip(shares, loaded.followers, strict=True)
        )
        return np.hstack([low, high])

    def squared_current(self, coefficients: Complexes) -> float:
        """∫|I|² ds over all wires."""
        each = np.sum(coefficients.conj() * (coefficients @ self._overlap), axis=1).real
        return float(each @ self.wires.halves)
