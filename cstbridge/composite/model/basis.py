"""The terms sin(nθ) of a wire's current, at s = h cos θ, and their midpoint rule in θ.

Every matrix of this package is K = iωε Z = ∫∫ (I′ I′ − k² t·t I I) G, which stays finite as the
frequency falls. G is exp(−ikR)/4πR between the axes.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cstbridge.core.arrays import Complexes, Reals

# Work on this many numbers at once stays in the processor's cache.
_BATCH = 150_000

Product = Callable[[Complexes], Complexes]


class Rule(NamedTuple):
    """Nodes `along` a wire of half length 1, with weights [node, term] for I ds and for I′ ds."""

    along: Reals
    current: Reals
    charge: Reals


@lru_cache(maxsize=64)
def rule(nodes: int, terms: int) -> Rule:
    """The midpoint rule, which is exact to the polynomial degree 2 `nodes` − 1."""
    theta = (np.arange(nodes)[:, None] + 0.5) * np.pi / nodes
    n = np.arange(1, terms + 1)
    current, charge = np.sin(theta) * np.sin(n * theta), -n * np.cos(n * theta)
    return Rule(np.cos(theta[:, 0]), np.pi / nodes * current, np.pi / nodes * charge)


def project(kernel: Complexes, weights: Reals) -> Complexes:
    """From a kernel [pair, node, node] to its matrices [pair, term, term]."""
    weights = weights.astype(kernel.real.dtype, copy=False)
    half = kernel.reshape(-1, len(weights)) @ weights
    return np.asarray(weights.T @ half.reshape(len(kernel), len(weights), -1))


def batches(count: int, each: int, at_once: int = _BATCH) -> Iterator[slice]:
    """Slices of `count` items that hold `each` numbers."""
    step = max(at_once // each, 1)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def apply(blocks: Complexes, vectors: Complexes) -> Complexes:
    """Each matrix times its own vector."""
    return np.asarray(blocks @ vectors[..., None])[..., 0]


def summed(keys: Reals, blocks: Complexes) -> tuple[Reals, Complexes]:
    """The distinct keys, and the sum of the blocks that have each."""
    distinct, which = np.unique(keys, return_inverse=True)
    if len(distinct) == len(keys):
        return keys, blocks
    adder = csr_array((np.ones(len(keys)), (which, np.arange(len(keys)))))
    return distinct, (adder @ blocks.reshape(len(keys), -1)).reshape(-1, *blocks.shape[1:])
