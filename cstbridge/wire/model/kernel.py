"""The compiled inner loop: one cycle of Maxwell's, Gilbert's and the heat equation.

This is the only module that imports numba. It uses plain loops throughout, since every array
expression would add to the time of the first compilation.

A cell's state is (mr, mphi, mz, Hphi, Hz - He). A step is BDF2, solved by Newton's method for four
unknowns a cell: two turns of the magnetisation at right angles to itself, which keep |m| = 1, and
the two fields. `history[0]` is the state being solved for and `history[1:]` the last three.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from cstbridge.core.arrays import Reals
from cstbridge.wire.model.mesh import Coefficients

Function = TypeVar("Function", bound=Callable[..., Any])

_NEWTON_TOLERANCE = 1e-4  # rad; what is left after such a turn is of the order of its square.
_NEWTON_ITERATIONS = 8

# The kernel allocates nothing. Leaving out reference counts and wrappers shortens its compilation.
_OPTIONS = {
    "error_model": "numpy",
    "fastmath": {"contract", "arcp"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def _inner(function: Function) -> Function:
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def _cached(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # There is no folder that the cache may be written to.
        return cast(Function, numba.njit(**_OPTIONS)(function))


@_inner
def _turn_directions(state: Reals, turns: Reals) -> None:
    """Put every m back on the unit sphere, and find the two directions that it can turn in."""
    for i in range(state.shape[0]):
        size = 1 / math.sqrt(state[i, 0] ** 2 + state[i, 1] ** 2 + state[i, 2] ** 2)
        mr, mp, mz = state[i, 0] * size, state[i, 1] * size, state[i, 2] * size
        state[i, 0], state[i, 1], state[i, 2] = mr, mp, mz
        flat = math.sqrt(mp * mp + mz * mz)
        sin, cos = mp / flat, mz / flat
        turns[i, 0, 0], turns[i, 0, 1], turns[i, 0, 2] = 0.0, cos, -sin
        turns[i, 1, 0], turns[i, 1, 1], turns[i, 1, 2] = -flat, mr * sin, mr * cos


@_inner
def _linearise(
    c: Coefficients, state: Reals, past: Reals, rate: float, turns: Reals, rows: Reals
) -> None:
    """Newton's equations, where d/dt of the state is `rate` times it plus `past`.

    `rows[i]` is cell i's 4x4 block, its coupling to cell i + 1, and minus its residual.
    """
    for i in range(1, state.shape[0] - 1):
        mr, mp, mz, hp, hz = state[i, 0], state[i, 1], state[i, 2], state[i, 3], state[i, 4]
        dr, dp, dz = rate * mr + past[i, 0], rate * mp + past[i, 1], rate * mz + past[i, 2]
        inner, outer, bend = c.spin[i, 0], c.spin[i, 1], c.spin[i, 2]
        pull = c.anisotropy * (mp * c.easy_phi + mz * c.easy_z)
        # Gilbert's equation says that this vector, a field, lies along m.
        gr = inner * (mr - state[i - 1, 0]) + outer * (mr - state[i + 1, 0])
        gp = inner * (mp - state[i - 1, 1]) + outer * (mp - state[i + 1, 1])
        gz = inner * (mz - state[i - 1, 2]) + outer * (mz - state[i + 1, 2])
        gr += c.friction * dr + c.inertia * (mp * dz - mz * dp) + (bend + c.magnetisation) * mr
        gp += c.friction * dp + c.inertia * (mz * dr - mr * dz) + bend * mp - hp - pull * c.easy_phi
        gz += c.friction * dz + c.inertia * (mr * dp - mp * dr) - hz - c.field - pull * c.easy_z
        diagonal = c.friction * rate + inner + outer - (mr * gr + mp * gp + mz * gz)
        gyration = c.inertia * (rate - (mr * dr + mp * dp + mz * dz))
        for k in range(2):
            tr, tp, tz = turns[i, k, 0], turns[i, k, 1], turns[i, k, 2]
            easy = c.anisotropy * (tp * c.easy_phi + tz * c.easy_z)
            for j in range(2):
                ur, up, uz = turns[i, j, 0], turns[i, j, 1], turns[i, j, 2]
                rows[i, k, j] = (
                    (diagonal if j == k else (k - j) * gyration)
                    + (bend + c.magnetisation) * tr * ur
                    + bend * tp * up
                    - easy * (up * c.easy_phi + uz * c.easy_z)
                )
                rows[i, k, 4 + j] = -outer * (
                    tr * turns[i + 1, j, 0] + tp * turns[i + 1, j, 1] + tz * turns[i + 1, j, 2]
                )
                rows[i, k, 2 + j] = -turns[i, k, 1 + j]
                rows[i, 2 + j, k] = rate * c.magnetisation * turns[i, k, 1 + j]
                rows[i, k, 6 + j] = rows[i, 2 + k, 4 + j] = 0.0
            rows[i, k, 8] = -(tr * gr + tp * gp + tz * gz)
            # The diffusion of Hphi (k = 0) and of Hz (k = 1).
            below, centre, above = c.eddy[i, k, 0], c.eddy[i, k, 1], c.eddy[i, k, 2]
            rows[i, 2 + k, 2 + k], rows[i, 2 + k, 3 - k] = rate + centre, 0.0
            rows[i, 2 + k, 6 + k], rows[i, 2 + k, 7 - k] = -above, 0.0
            rows[i, 2 + k, 8] = (
                below * state[i - 1, 3 + k]
                + above * state[i + 1, 3 + k]
                - (rate + centre) * state[i, 3 + k]
                - past[i, 3 + k]
                - c.magnetisation * (dz if k else dp)
            )


@_inner
def _correct(c: Coefficients, state: Reals, turns: Reals, rows: Reals) -> float:
    """Solve the block-tridiagonal equations and apply the answer. Returns the largest turn."""
    last = state.shape[0] - 2
    for i in range(1, last + 1):
        for k in range(2):
            for j in range(2):
                link = c.spin[i, 0] * (
                    turns[i, k, 0] * turns[i - 1, j, 0]
                    + turns[i, k, 1] * turns[i - 1, j, 1]
                    + turns[i, k, 2] * turns[i - 1, j, 2]
                )
                for column in range(4):
                    rows[i, k, column] += link * rows[i - 1, j, 4 + column]
                rows[i, k, 8] += link * rows[i - 1, j, 8]
            link = c.eddy[i, k, 0]
            for column in range(4):
                rows[i, 2 + k, column] += link * rows[i - 1, 2 + k, 4 + column]
            rows[i, 2 + k, 8] += link * rows[i - 1, 2 + k, 8]
        # The fields go first: their pivots are always large, and they stiffen the turns' pivots.
        for pivot in range(3, -1, -1):
            scale = 1 / rows[i, pivot, pivot]
            for column in range(9):
                rows[i, pivot, column] *= scale
            for row in range(4):
                if row != pivot:
                    factor = rows[i, row, pivot]
                    for column in range(9):
                        rows[i, row, column] -= factor * rows[i, pivot, column]
    largest = 0.0
    for i in range(last, 0, -1):
        for row in range(4):
            for column in range(4):
                rows[i, row, 8] -= rows[i, row, 4 + column] * rows[i + 1, column, 8]
        first, second = rows[i, 0, 8], rows[i, 1, 8]
        for k in range(3):
            state[i, k] += first * turns[i, 0, k] + second * turns[i, 1, k]
        state[i, 3] += rows[i, 2, 8]
        state[i, 4] += rows[i, 3, 8]
        turn = abs(first) + abs(second)
        if not turn <= largest:  # Written so that a NaN is passed on.
            largest = turn
    return largest


@_inner
def _warm(
    c: Coefficients, state: Reals, past: Reals, rate: float, step: float, heat: Reals
) -> float:
    """Advance the temperature rise `heat[0]` by backward Euler. Returns the power in W."""
    last, power, inner = state.shape[0] - 2, 0.0, 0.0
    for i in range(last + 1):
        # The Joule heat at the face above cell i; the cells on its two sides share it.
        axial = c.radii[i + 1] * state[i + 1, 3] - c.radii[i] * state[i, 3]
        circular = state[i + 1, 4] - state[i, 4]
        outer = c.joule[i, 0] * axial * axial + c.joule[i, 1] * circular * circular
        if i > 0:
            speed = 0.0
            for k in range(3):
                speed += (rate * state[i, k] + past[i, k]) ** 2
            source = inner + (outer if i == last else outer / 2) + c.thermal[i, 2] * speed
            power += source
            store, below, above = c.thermal[i, 0] / step, c.thermal[i - 1, 1], c.thermal[i, 1]
            scale = 1 / (store + below * (1 - heat[1, i - 1]) + above)
            heat[1, i] = above * scale
            heat[0, i] = (store * heat[0, i] + source + below * heat[0, i - 1]) * scale
        inner = outer / 2 if i > 0 else outer
    for i in range(last - 1, 0, -1):
        heat[0, i] += heat[1, i] * heat[0, i + 1]
    return power


@_cached
def run_cycle(
    c: Coefficients,
    history: Reals,
    steps: Reals,
    heat: Reals,
    work: tuple[Reals, ...],
    trace: Reals,
    frames: Reals,
) -> int:
    """Advance by one period of the drive.

    It solves μ0σ ∂(H + Ms m)/∂t = ∇²H, ∂m/∂t = −γ m × F + α m × ∂m/∂t and the heat equation.

    Parameters
    ----------
    c : Coefficients
        The discrete equations.
    history : ndarray, shape (4, cells + 2, 5)
        The state being solved for and the last three: m [-], then Hφ and Hz − He [A/m].
    steps : ndarray
        The next time step and the last two [s].
    heat : ndarray, shape (2, cells + 2)
        The temperature rise [K], and a row of work space.
    work : tuple of ndarray
        More work space, as the kernel allocates nothing.
    trace : ndarray
        A row gets a step's time [s], voltage [V], power [W], temperature rise at the surface and
        on the axis [K], and the ohmic and inductive parts of the voltage, l Ez(0) and dΦ/dt [V].
    frames : ndarray, shape (frames, cells, 3)
        Gets mφ, mz [-] and Hφ [A/m] at even intervals.

    Returns
    -------
    int
        The number of steps: -1 if one fails, -2 if `trace` is full.

    References
    ----------
    Eason and Lee, J. Magn. Magn. Mater. (2010), doi:10.1016/j.jmmm.2009.12.023. Its Eqs. 3 and 5
    give the same radial field, which counts once here. Its Eq. 4 omits the Gilbert heat. The
    voltage is l Ez(a), as its Eq. 12 has the wrong sign and Rdc I in place of l Ez(0).
    """
    past, guess, turns, rows = work
    state, last = history[0], history.shape[1] - 2
    time, count, frame, interval = 0.0, 0, 0, c.period / frames.shape[0]
    while time < c.period:
        left = c.period - time
        pieces = math.ceil(left / steps[0] - 1e-6)
        step, h1, h2 = left / pieces, steps[1], steps[2]
        end = time + step if pieces > 1 else c.period
        if step < c.shortest_step:
            return -1
        if count == trace.shape[0]:
            return -2

        rate = 1 / step + 1 / (step + h1)
        older = step / (h1 * (step + h1))
        slope = step * (1 + (step + h1) / (h1 + h2)) / h1
        curve = step * (step + h1) / (h2 * (h1 + h2))
        for i in range(1, last + 1):
            for k in range(5):
                now, change = history[1, i, k], history[1, i, k] - history[2, i, k]
                past[i, k] = -rate * now - older * change
                guess[i, k] = now + slope * change - curve * (history[2, i, k] - history[3, i, k])
                state[i, k] = guess[i, k]
        state[last + 1, 3] = c.surface_field * math.sin(2 * math.pi * end / c.period)

        _turn_directions(state, turns)
        turn = 1.0
        for _ in range(_NEWTON_ITERATIONS):
            _linearise(c, state, past, rate, turns, rows)
            turn = _correct(c, state, turns, rows)
            _turn_directions(state, turns)
            if not _NEWTON_TOLERANCE < turn < 1.0:
                break
        if not turn <= _NEWTON_TOLERANCE:
            steps[0] = step / 4
            continue

        # The distance from the extrapolated guess measures the error, which goes as the step cubed.
        error = 1e-30
        for i in range(1, last + 1):
            miss = abs(state[i, 1] - guess[i, 1]) + abs(state[i, 2] - guess[i, 2])
            if miss > error:
                error = miss
        growth = (c.tolerance / error) ** (1 / 3)
        steps[0] = min(step * min(max(growth, 0.2), 1.5), c.longest_step)
        if growth < 0.7:
            continue

        curl = c.radii[last + 1] * state[last + 1, 3] - c.radii[last] * state[last, 3]
        trace[count, 0], trace[count, 1] = end, c.voltage * curl
        trace[count, 2] = _warm(c, state, past, rate, step, heat)
        trace[count, 3], trace[count, 4] = heat[0, last], heat[0, 1]
        trace[count, 5], trace[count, 6] = c.axis_voltage * state[1, 3], 0.0
        for i in range(1, last + 1):
            turning = c.magnetisation * (rate * state[i, 1] + past[i, 1])
            trace[count, 6] += c.flux[i] * (rate * state[i, 3] + past[i, 3] + turning)
        while frame < frames.shape[0] and (pieces == 1 or (frame + 1) * interval <= end):
            share = ((frame + 1) * interval - time) / step
            for i in range(last):
                for k in range(3):
                    before = history[1, i + 1, k + 1]
                    frames[frame, i, k] = before + share * (state[i + 1, k + 1] - before)
            frame += 1
        for age in range(3, 0, -1):
            for i in range(1, last + 1):
                for k in range(5):
                    history[age, i, k] = history[age - 1, i, k]
        steps[1], steps[2] = step, h1
        time, count = end, count + 1
    return count
