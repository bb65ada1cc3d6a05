"""Coupled wires, in an endless host or in a slab's periodic cell, over a sweep."""

from functools import cached_property
from typing import Any, Generic, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import bsr_array

from cstbridge.composite.model.crossings import add_high_terms
from cstbridge.composite.model.dense import DenseCell, DenseSample
from cstbridge.composite.model.equations import Equations
from cstbridge.composite.model.fields import cross_sections, slab_waves, voltages
from cstbridge.composite.model.geometry import Cell, Host, Space, Wires, wavenumber
from cstbridge.composite.model.grid import CellGrid, SampleGrid
from cstbridge.composite.model.limits import require_apart, require_wires, surface_impedances
from cstbridge.composite.model.near import NearPart
from cstbridge.composite.model.neighbours import neighbours
from cstbridge.composite.model.own import OwnMatrices
from cstbridge.composite.model.plan import make_plan
from cstbridge.composite.model.poles import beside_poles
from cstbridge.composite.model.preconditioner import Coupling, StrongOrders, between_first_terms
from cstbridge.composite.model.solution import SampleSolution, SlabSolution, Solution, current_at
from cstbridge.composite.model.terms import choose_terms, crowd_warnings
from cstbridge.core.constants import EPS0
from cstbridge.core.errors import InputError
from cstbridge.core.units import pretty

Found = TypeVar("Found", bound=Solution, covariant=True)


class Solver(Generic[Found]):
    """One geometry, for frequencies from `lowest` to `highest` in Hz.

    Making it only checks and plans. The geometry's integrals are made at the first solve and
    kept, but are not pickled. `method` is auto, dense or fast, and `terms` overrides the number
    of coupled terms on each wire.
    """

    def __init__(
        self,
        wires: Wires,
        space: Space,
        lowest: float,
        highest: float,
        *,
        method: str = "auto",
        terms: int | None = None,
    ) -> None:
        self.wires, self.space, self.lowest, self.highest = wires, space, lowest, highest
        self.warnings = require_wires(wires, space, lowest, highest)
        near = neighbours(wires, space, wires.halves.max() / 2)
        self.warnings += require_apart(wires, near)
        self._k = abs(wavenumber(space, highest))
        choices = [terms] if terms else choose_terms(wires, space, self._k, near)
        self._plan = plan = make_plan(wires, space, self._k, choices, method, near)
        self.method, self.terms, self.memory = plan.method, plan.terms, plan.memory
        self.unknowns = self.terms * len(wires)
        self.warnings += crowd_warnings(wires, space, near, self.terms)

    def __getstate__(self) -> dict[str, Any]:
        return {
            key: value for key, value in vars(self).items() if key not in ("_own", "_near", "_far")
        }

    @cached_property
    def _own(self) -> OwnMatrices:
        return OwnMatrices(self.wires, self.terms, self._k)

    @cached_property
    def _near(self) -> NearPart:
        return NearPart(self._own, self.space, self._plan)

    @cached_property
    def _far(self) -> DenseSample | DenseCell | SampleGrid | CellGrid:
        wires, space, plan = self.wires, self.space, self._plan
        if isinstance(space, Cell):
            return (CellGrid if plan.is_fast else DenseCell)(wires, space, plan)
        return (SampleGrid if plan.is_fast else DenseSample)(wires, space, plan)

    def _coupling(self, near: bsr_array, frequency: float) -> Coupling | None:
        wires, space, plan = self.wires, self.space, self._plan
        if not plan.is_fast:
            return None
        neighbours = between_first_terms(near) if plan.is_thin else None
        if isinstance(space, Cell) and wires.is_level:
            return Coupling(neighbours, StrongOrders(wires, space, plan, frequency))
        return Coupling(neighbours, None)

    def solve(self, frequency: float, zetas: ArrayLike, guess: Solution | None = None) -> Found:
        """Solve for each of `zetas` (ohm per square) at one frequency in Hz.

        `guess` is this solver's solution at a nearby frequency, for the iterations to start from.
        It raises `CheckFailed` if they do not converge.
        """
        if not self.lowest * (1 - 1e-9) <= frequency <= self.highest * (1 + 1e-9):
            raise InputError(
                f"{pretty(frequency, 'Hz')} is outside the band that this solver was made for, "
                f"{pretty(self.lowest, 'Hz')} to {pretty(self.highest, 'Hz')}."
            )
        wires, space, own, m = self.wires, self.space, self._own, self.terms
        per_length = surface_impedances(zetas, frequency) / (np.pi * wires.diameter)
        asked, dtype = frequency, self._plan.complex
        if isinstance(space, Cell):
            frequency, is_near_pole = beside_poles(wires, space, frequency)
            dtype = np.complex128 if is_near_pole else dtype
        k = wavenumber(space, frequency)
        admittivity = 2j * np.pi * frequency * EPS0 * space.permittivity
        drive, unloaded = voltages(wires, space, frequency, m), own.unloaded(k)
        near, surroundings = self._near.matrix(k)
        far, coupling = self._far.at(frequency), self._coupling(near, frequency)
        equations = Equations(near, far, surroundings, drive, frequency, coupling, dtype)

        rows = []
        for index, impedance in enumerate(per_length):
            if guess is not None and index < len(guess.coefficients):
                equations.start_from(guess.coefficients[index, :, :m])
            loaded = own.loaded(unloaded, admittivity * impedance)
            answer = equations.solve(loaded.blocks)
            currents = own.with_high_terms(loaded, admittivity * answer.terms)
            # Without the remainder this is the power that these very currents give off, which
            # keeps its digits when the current is nearly all reactive.
            taken = np.vdot(drive - answer.remainder, currents[:, :m]).real
            heat = impedance.real * own.squared_current(currents)
            currents = add_high_terms(currents, self._near.excited, m)
            rows.append((answer.iterations, equations.residual(answer), currents, taken, heat))

        iterations, residual, currents, taken, heat = map(np.array, zip(*rows, strict=True))
        shared = (asked, iterations, residual, currents, current_at(currents, [0.5])[..., 0])
        if isinstance(space, Cell):
            waves = slab_waves(wires, space, frequency, currents[..., :m], heat)
            return cast(Found, SlabSolution(*shared, **waves))
        areas = cross_sections(wires, space, frequency, currents[..., :m], taken, heat)
        return cast(Found, SampleSolution(*shared, **areas))


def sample_solver(
    wires: Wires, host: Host, lowest: float, highest: float, **options: Any
) -> Solver[SampleSolution]:
    """A `Solver` for wires in an endless host."""
    return Solver(wires, host, lowest, highest, **options)


def cell_solver(
    wires: Wires, cell: Cell, lowest: float, highest: float, **options: Any
) -> Solver[SlabSolution]:
    """A `Solver` for wires that repeat in a slab."""
    return Solver(wires, cell, lowest, highest, **options)
