"""How a case will be solved, and what that costs: the path, the width of the split and the grid.

The costs are counts of operations times rough nanoseconds. Only their ratios choose the path.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.fft import next_fast_len
from scipy.special import erfc

from cstbridge.composite.model.crossings import CLOSE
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

FEW_LEVELS = 8
"""The most levels of a grid that every node is spread on."""

_STEPS_IN_WIDTH = 2
_ITERATIONS = 40
_MOST_K_WIDTH = 1.3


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
    far_nodes: int = 0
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
    def is_thin(self) -> bool:
        """Whether the grid is flat, so that a sparse LU of the neighbours stays sparse."""
        return len(self.shape) == 2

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
        return (2.3 if self.is_fast else 3.4) * self.width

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
    return [2 * next_fast_len(count + 3, real=True) for count in shape]


def most_orders(wires: int) -> int:
    """How many of a cell's orders the preconditioner may invert."""
    return min(wires, 600, 6_000_000 // wires)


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

    def __init__(self, wires: Wires, space: Space, k: float, terms: int, near: Links) -> None:
        self.wires, self.space, self.k, self.terms = wires, space, k, terms
        self.unknowns, self.half = len(wires) * terms, float(wires.halves.max())
        self.heights = wires.ends[..., 2]
        closeness = near.closeness(wires)
        excited = np.minimum(1.2 * closeness[closeness > terms / CLOSE] + 2, 120)
        self.high_entries = 4 * terms * float(excited.sum())

    def _split(self, method: str, width: float) -> tuple[Plan, float]:
        """A plan with its near part counted, and the entries of that part."""
        plan, wires, terms = Plan(method, self.terms, width), self.wires, self.terms
        resolved = terms / 2 + 2 + (2.2 if plan.is_fast else 3) * self.half / (width or math.inf)
        nodes, far_nodes = (max(terms + more, math.ceil(resolved)) for more in (4, 1))
        plan = replace(plan, nodes=nodes, far_nodes=far_nodes)
        size = 4 if plan.is_fast else 8
        stored = size
        if isinstance(self.space, Cell):
            least = float(erfc(plan.reach / width))
            plan = replace(plan, images=images(self.space.slab, max(plan.reach, self.half), least))
            stored *= 2 if complex(self.space.permittivity).imag else 1
        radii = 0.55 * (wires.halves + wires.halves.mean()) + max(plan.reach, self.half / 3)
        links = Centres(wires, self.space, radii.max()).count(radii) / 2
        entries = min(links, len(wires) ** 2 / 2) * terms**2
        links *= len(plan.images)
        # A sweep shares the links' integrals, so a tenth of their time is counted.
        cost = 3 * links * plan.nodes**2 + 10 * entries
        memory = (
            1.5e8 + 200 * links + 4 * size * entries + stored * (3 * entries + self.high_entries)
        )
        memory += (size * RESTART + 100 * terms) * self.unknowns + 40 * len(wires) * most_orders(
            len(wires)
        )
        return replace(plan, cost=cost, memory=memory), entries

    def dense(self, width: float) -> Plan:
        plan, _ = self._split("dense", width)
        cost = self.unknowns**2 * min(0.08 * self.unknowns, 0.7 * _ITERATIONS)
        memory = 34.0 * self.unknowns**2
        if isinstance(self.space, Cell):
            orders = math.prod(1 + plan.largest_g * side / math.pi for side in self.space.size)
            levels = spline_size(np.ptp(self.heights), *plan.level_rule)[1]
            cost += orders * levels * (0.4 * self.unknowns**2 + 100 * self.unknowns + 100 * levels)
            memory += orders * (100 * levels**2 + 200)
        else:
            cost += 15 * (len(self.wires) * plan.nodes) ** 2
        return replace(plan, cost=plan.cost + cost, memory=plan.memory + memory)

    def fast(self, width: float) -> Plan:
        plan, entries = self._split("fast", width)
        if isinstance(self.space, Cell):
            axes, span = plan.axes, np.ptp(self.heights)
            shape = sizes = [next_fast_len(math.ceil(side / plan.step)) for side in self.space.size]
        else:
            axes, extents = _frame(self.wires, plan.step)
            is_thick = spline_size(extents[2], *plan.level_rule)[1] > FEW_LEVELS
            shape = [int(extent / plan.step) + 5 for extent in extents[: 2 + is_thick]]
            sizes, span = padded(shape), 0 if is_thick else extents[2]
        levels = spline_size(span, *plan.level_rule)[1]
        kinds = 3 if abs(self.wires.tangents @ axes[:, 2]).max() < 1e-9 else 4
        rows, columns = (1, levels) if levels <= FEW_LEVELS else (4, 1)
        weights = len(self.wires) * plan.far_nodes * rows * 4 ** len(shape)
        points = levels * math.prod(map(float, sizes))
        product = 4 * entries + (8 + 2 * columns) * weights + kinds * points * (9 + levels) + 5e5
        kernels = levels * (130 if isinstance(self.space, Cell) else 20)
        memory = 24 * weights + points * (8 * kinds + 28 + kernels)
        cost = plan.cost + _ITERATIONS * product
        return replace(plan, shape=tuple(shape), axes=axes, cost=cost, memory=plan.memory + memory)

    def candidates(self, method: str) -> Iterator[Plan]:
        """The plans of one path, or of both."""
        if isinstance(self.space, Cell):
            size = math.sqrt(self.space.area)
            # Images hold only the static part of a reflection, and the grid must resolve the rest.
            cover = min(self.heights.min(), self.space.slab.thickness - self.heights.max())
            widest = float(np.clip(6 * cover * self.k, 0.7, _MOST_K_WIDTH))
            dense = _while_it_pays(self.dense, min(0.8 / self.k, size / 3))
        else:
            size, widest = np.ptp(self.wires.ends, axis=(0, 1)).max(), _MOST_K_WIDTH
            dense = map(self.dense, [0.0])
        if method != "fast":
            yield from dense
        if method != "dense":
            yield from _while_it_pays(self.fast, min(widest / self.k, size / 3))


def _while_it_pays(plan_at: Callable[[float], Plan], widest: float) -> Iterator[Plan]:
    """Plans with ever narrower splits, until their cost and memory have both begun to rise."""
    cost = memory = math.inf
    for step in range(40):
        yield (plan := plan_at(float(widest) * 0.8**step))
        if plan.cost > 1.3 * cost and (plan.memory > memory or memory < MAX_MEMORY):
            return
        cost, memory = min(cost, plan.cost), min(memory, plan.memory)


def make_plan(
    wires: Wires, space: Space, k: float, terms: Sequence[int], method: str, near: Links
) -> Plan:
    """The quickest plan that fits in memory, with the first of these `terms` that allows one."""
    if method not in ("auto", "dense", "fast"):
        raise InputError(f"--solver is auto, dense or fast, not {method!r}.")
    for each in terms:
        plans = list(_Planner(wires, space, k, each, near).candidates(method))
        if fitting := [plan for plan in plans if plan.memory <= MAX_MEMORY]:
            # A small case is solved in full even if that is a little slower, since LU cannot fail.
            return min(fitting, key=lambda plan: plan.cost + 3e7 * plan.is_fast)
    advice = "Use fewer wires, keep them within a smaller space, or lower the highest frequency."
    raise InputError(
        f"With --solver {method}, these {len(wires):,} wires would need about "
        f"{min(plan.memory for plan in plans) / 1e9:,.1f} GB of memory, over the limit of "
        f"{MAX_MEMORY / 1e9:g} GB. {advice if method == 'auto' else 'Try --solver auto.'}"
    )
