"""How a case will be solved, and what that costs: the terms, the path and the width of the split.

The costs are counts of operations times rough nanoseconds. Only their ratios choose the path.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.fft import next_fast_len
from scipy.special import erfc

from cstbridge.composite.model.geometry import Cell, Space, Wires
from cstbridge.composite.model.layers import ITSELF, Image, images
from cstbridge.composite.model.neighbours import Centres, Links
from cstbridge.composite.model.splines import spline_size
from cstbridge.core.arrays import Reals
from cstbridge.core.errors import InputError

MAX_MEMORY = 4e9
"""The limit in bytes on the estimate for one process."""

RESTART = 300
"""The vectors that GMRES keeps."""

_STEPS_IN_WIDTH = 1.5
_MOST_LEVELS_OF_A_SAMPLE = 8
_ITERATIONS = 40
_SMALL = 400


@dataclass(frozen=True, eq=False)
class Plan:
    """`terms` coupled terms and `nodes` nodes on each wire, and Ewald's σ as `width` (0 for none).

    On the fast path `shape` counts the grid's points along the FFT's axes, and a sample's grid
    lies along the columns of `axes`. `memory` is in bytes and `cost` in nanoseconds a frequency.
    """

    method: str
    terms: int
    width: float = 0.0
    nodes: int = 0
    images: list[Image] = field(default_factory=lambda: [ITSELF])
    shape: tuple[int, ...] = ()
    axes: Reals = field(default_factory=lambda: np.eye(3))
    memory: float = 0.0
    cost: float = 0.0

    @property
    def is_fast(self) -> bool:
        """Whether the far part is on a grid."""
        return self.method == "fast"

    @property
    def real(self) -> type:
        """The fast path works in single precision."""
        return np.float32 if self.is_fast else np.float64

    @property
    def complex(self) -> type:
        """The same for complex numbers."""
        return np.complex64 if self.is_fast else np.complex128

    @property
    def reach(self) -> float:
        """The gap at which the near part is cut off."""
        return (2.4 if self.is_fast else 3.4) * self.width

    @property
    def step(self) -> float:
        """Of the grid, at most."""
        return self.width / _STEPS_IN_WIDTH

    @property
    def largest_g(self) -> float:
        """Where the dense path stops its sum over a cell's orders."""
        return 6.8 / self.width

    @property
    def level_rule(self) -> tuple[float, float, int]:
        """The rate, tolerance and degree with which the far part is interpolated along z."""
        return (2.2 / self.width, 3e-3, 3) if self.is_fast else (3 / self.width, 2e-5, 7)


def padded(shape: Sequence[int]) -> list[int]:
    """Even FFT sizes at which a sample's grid does not meet its own copies."""
    return [2 * next_fast_len(count + 1, real=True) for count in shape]


def choose_terms(wires: Wires, k: float, near: Links) -> int:
    """The terms to couple: enough for the wave, and more where wires crowd or are few."""
    size = k * wires.halves.max()
    terms = math.ceil(size + 2.5 * size ** (1 / 3) + 1)
    terms = max(terms, 8 if len(near.gap) else 4)
    return max(terms, min(_SMALL // len(wires), 2 * terms))


def _frame(wires: Wires, step: float) -> tuple[Reals, Reals]:
    """The given axes or the principal ones, whichever need the smaller grid, and the extents."""
    points = wires.ends.reshape(-1, 3)
    frames = []
    for axes in (np.eye(3), np.linalg.eigh(np.cov(points.T))[1]):
        extents = np.ptp(points @ axes, axis=0)
        order = np.argsort(-extents, kind="stable")
        frames.append((axes[:, order], extents[order]))
    given, principal = (np.prod(extents + 2 * step) for _, extents in frames)
    return frames[int(principal < 0.8 * given)]


class _Planner:
    """The candidates for one case. `k` is the largest |k| of the sweep."""

    def __init__(self, wires: Wires, space: Space, k: float, terms: int) -> None:
        self.wires, self.space, self.k, self.terms = wires, space, k, terms
        self.unknowns, self.half = len(wires) * terms, float(wires.halves.max())
        self.heights = wires.ends[..., 2]

    def _split(self, method: str, width: float) -> tuple[Plan, float]:
        """A plan with its near part counted, and the entries of that part."""
        plan, wires = Plan(method, self.terms, width), self.wires
        resolved = (
            self.terms / 2 + 2 + (2.2 if plan.is_fast else 3) * self.half / width if width else 0
        )
        plan = replace(plan, nodes=max(self.terms + 4, math.ceil(resolved)))
        if isinstance(self.space, Cell):
            least = float(erfc(plan.reach / width))
            plan = replace(plan, images=images(self.space.slab, max(plan.reach, self.half), least))
        radii = 0.55 * (wires.halves + wires.halves.mean()) + max(plan.reach, self.half / 3)
        links = Centres(wires, self.space, radii.max()).count(radii) / 2
        entries = min(links, len(wires) ** 2 / 2) * self.terms**2
        links *= len(plan.images)
        # A sweep shares the links' integrals, so a tenth of their time is counted.
        cost = 3 * links * plan.nodes**2 + 10 * entries
        memory = 250 * links + (24 if plan.is_fast else 48) * entries * (
            1 + isinstance(self.space, Cell)
        )
        memory += (8 * RESTART + 100 * self.terms + 3000) * self.unknowns + 1e8
        return replace(plan, cost=cost, memory=memory), entries

    def dense(self, width: float) -> Plan:
        plan, _ = self._split("dense", width)
        cost = self.unknowns**2 * min(0.08 * self.unknowns, _ITERATIONS)
        memory = 40.0 * self.unknowns**2
        if isinstance(self.space, Cell):
            orders = math.prod(1 + plan.largest_g * side / math.pi for side in self.space.size)
            levels = spline_size(np.ptp(self.heights), *plan.level_rule)[1]
            cost += orders * levels * (0.4 * self.unknowns**2 + 100 * self.unknowns + 100 * levels)
            memory += orders * (80 * levels**2 + 100)
        else:
            cost += 25 * (len(self.wires) * plan.nodes) ** 2
        return replace(plan, cost=plan.cost + cost, memory=plan.memory + memory)

    def fast(self, width: float) -> Plan:
        plan, entries = self._split("fast", width)
        if isinstance(self.space, Cell):
            axes, level = plan.axes, self.wires.is_level
            degree, levels = spline_size(np.ptp(self.heights), *plan.level_rule)
            shape = sizes = [next_fast_len(math.ceil(side / plan.step)) for side in self.space.size]
            kernel_bytes = 120
        else:
            axes, extents = _frame(self.wires, plan.step)
            level = abs(self.wires.tangents @ axes[:, 2]).max() < 1e-9
            degree, levels = spline_size(extents[2], *plan.level_rule)
            shape = [int(extent / plan.step) + 5 for extent in extents]
            if levels > _MOST_LEVELS_OF_A_SAMPLE:
                degree, levels = 0, 1
            else:
                shape.pop()
            sizes, kernel_bytes = padded(shape), 24
        kinds, points = 3 if level else 4, levels * math.prod(map(float, sizes))
        weights = len(self.wires) * plan.nodes * (degree + 1) * 4 ** len(shape)
        product = 3 * entries + 7 * weights + kinds * points * (12 + 1.5 * levels) + 5e5
        memory = 12 * weights + points * (10 * kinds + 24 + kernel_bytes * levels)
        cost = plan.cost + _ITERATIONS * product
        return replace(plan, shape=tuple(shape), axes=axes, cost=cost, memory=plan.memory + memory)

    def candidates(self, method: str) -> Iterator[Plan]:
        """Each path from its widest split down, for as long as that may pay."""
        in_cell = isinstance(self.space, Cell)
        extent = (
            math.sqrt(self.space.area)
            if isinstance(self.space, Cell)
            else np.ptp(self.wires.ends, axis=(0, 1)).max()
        )
        widths = 0.8 ** np.arange(30)
        for name, widest in (("dense", 0.8 / self.k), ("fast", self._widest_fast())):
            if method not in ("auto", name):
                continue
            if name == "dense" and not in_cell:
                yield self.dense(0.0)
                continue
            best = math.inf
            for width in min(widest, extent / 3) * widths:
                plan = self.fast(float(width)) if name == "fast" else self.dense(float(width))
                yield plan
                if plan.cost > 1.3 * best:
                    break
                best = min(best, plan.cost)

    def _widest_fast(self) -> float:
        return 1.2 / self.k


def make_plan(wires: Wires, space: Space, k: float, terms: int, method: str) -> Plan:
    """The quickest plan that fits in memory. `method` is auto, dense or fast."""
    if method not in ("auto", "dense", "fast"):
        raise InputError(f"--solver is auto, dense or fast, not {method!r}.")
    plans = list(_Planner(wires, space, k, terms).candidates(method))
    fitting = [plan for plan in plans if plan.memory <= MAX_MEMORY]
    if not fitting:
        least = min(plan.memory for plan in plans)
        raise InputError(
            f"These {len(wires):,} wires would need about {least / 1e9:,.1f} GB "
            f"of memory, over the limit of {MAX_MEMORY / 1e9:g} GB. Use fewer wires, keep them "
            "within a smaller space, or lower the highest frequency."
        )
    # A small case is solved in full even if that is a little slower, since it cannot fail.
    return min(fitting, key=lambda plan: plan.cost + 2e7 * plan.is_fast)
