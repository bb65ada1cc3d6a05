"""An approximate inverse, which leaves GMRES few iterations.

Each wire's own block is inverted exactly. Near resonance the wires also act strongly on each other
through their first terms, in two ways that are inverted too: between neighbours, by a sparse LU,
and across a cell through its few grazing and guided orders, by Woodbury's formula.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import bsr_array, coo_array, diags_array
from scipy.sparse.linalg import splu
from scipy.special import j1

from cstbridge.composite.model.basis import Product, apply
from cstbridge.composite.model.dense import reciprocal_axes
from cstbridge.composite.model.ewald import SlabSpectrum
from cstbridge.composite.model.geometry import Cell, Wires, wavenumber
from cstbridge.composite.model.plan import Plan, most_orders
from cstbridge.composite.model.splines import interpolation
from cstbridge.core.arrays import Complexes

# A coupling is inverted if it returns more than this share of the field that drives it.
_WEAK_NEIGHBOUR = 0.02
_WEAK_ORDER = 0.4
_ORDINARY = 8.0


class Orders(NamedTuple):
    """A matrix between the wires' first terms, as `fields[wire, order] @ sources[order, wire]`."""

    fields: Complexes
    sources: Complexes


class StrongOrders:
    """The orders of a cell of level wires, ranked by how strongly they couple the first terms."""

    def __init__(self, wires: Wires, cell: Cell, plan: Plan, frequency: float) -> None:
        self._wires = wires
        axes = reciprocal_axes(cell, 1.5 * abs(wavenumber(cell, frequency)))
        self._g = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        sizes, self._size_of = np.unique(np.hypot(*self._g.T), return_inverse=True)
        levels = interpolation(wires.centres[:, 2], *plan.level_rule)
        kernels = SlabSpectrum(cell, sizes, levels, plan.width, plan.images).kernels(frequency)
        # TE couples the currents across g, and TM those along it, which carry the charge.
        both = np.array([kernels["tt"], kernels["tt"] + sizes[:, None, None] ** 2 * kernels["qq"]])
        self._profiles, mix = np.linalg.qr(levels.spread())
        self._left, strengths, self._right = np.linalg.svd(mix @ both @ mix.T)
        self._strengths = strengths[:, self._size_of]

    def __call__(self, responses: Complexes) -> Orders:
        """Those that matter for wires whose first terms answer a unit field by `responses`."""
        wires, strengths = self._wires, self._strengths
        effects = strengths.ravel() * np.mean(abs(responses) * wires.halves**2)
        chosen = np.argsort(-effects, kind="stable")[: most_orders(len(wires))]
        is_tm, order, mode = np.unravel_index(
            chosen[effects[chosen] > _WEAK_ORDER], strengths.shape
        )
        g, size = self._g[order], self._size_of[order]
        angle = np.arctan2(g[:, 1], g[:, 0]) + np.pi / 2 * (1 - is_tm)
        arms = wires.halves[:, None] * wires.tangents[:, :2]
        along = np.maximum(abs(arms @ g.T), 1e-6)
        waves = np.exp(1j * (wires.centres[:, :2] @ g.T))
        waves *= np.pi * j1(along) / along * (arms @ [np.cos(angle), np.sin(angle)])
        fields = self._profiles @ self._left[is_tm, size, :, mode].T * strengths[is_tm, order, mode]
        sources = self._right[is_tm, size, mode] @ self._profiles.T
        return Orders(fields * waves.conj(), sources * waves.T)


class Coupling(NamedTuple):
    """Between the wires' first terms: of `neighbours`, and through a cell's `orders`."""

    neighbours: coo_array | None
    orders: Callable[[Complexes], Orders] | None


def _first_terms(responses: Complexes, coupling: Coupling) -> Product:
    """From the first terms of wires alone to those of the same wires coupled."""
    matrix: Any = diags_array(np.ones(len(responses)))
    if (near := coupling.neighbours) is not None:
        scale = np.sqrt(abs(responses))
        kept = abs(near.data) * scale[near.row] * scale[near.col] > _WEAK_NEIGHBOUR
        row, column = near.row[kept], near.col[kept]
        matrix += coo_array((responses[row] * near.data[kept], (row, column)), shape=near.shape)
    none, dtype = np.empty((len(responses), 0)), responses.dtype
    orders = coupling.orders(responses) if coupling.orders else (none, none.T)
    fields, sources = (each.astype(dtype) for each in orders)
    fields = responses[:, None] * fields
    # The own blocks already hold what ordinary orders give a wire from itself, but not a pole's.
    itself = fields * sources.T
    share = _ORDINARY / np.maximum(abs(itself).sum(axis=0), _ORDINARY)
    matrix -= diags_array(itself @ share)
    options = {"SymmetricMode": True}
    solve = splu(matrix.tocsc().astype(dtype), "MMD_AT_PLUS_A", 0.01, options=options).solve
    fields = solve(fields)
    mix = np.linalg.inv(np.eye(len(sources)) + sources @ fields).astype(dtype)

    def coupled(alone: Complexes) -> Complexes:
        first = solve(alone)
        return np.asarray(first - fields @ (mix @ (sources @ first)))

    return coupled


def preconditioner(blocks: Complexes, coupling: Coupling | None, dtype: type) -> Product:
    """From a field [wire, term] to roughly its terms, for these blocks of each wire with itself."""
    inverse: Complexes = np.linalg.inv(blocks).astype(dtype)
    if coupling is None:
        return lambda field: apply(inverse, field)
    responses = inverse[:, 0, 0]
    coupled, shapes = _first_terms(responses, coupling), inverse[:, :, 0] / responses[:, None]

    def solve(field: Complexes) -> Complexes:
        terms = apply(inverse, field.astype(dtype, copy=False))
        return np.asarray(terms + shapes * (coupled(terms[:, 0]) - terms[:, 0])[:, None])

    return solve


def between_first_terms(near: bsr_array) -> coo_array:
    """The near part's entries that join the first terms of two different wires."""
    row = np.repeat(np.arange(len(near.indptr) - 1), np.diff(near.indptr))
    apart = row != near.indices
    shape = (len(near.indptr) - 1,) * 2
    return coo_array((near.data[apart, 0, 0], (row[apart], near.indices[apart])), shape=shape)
