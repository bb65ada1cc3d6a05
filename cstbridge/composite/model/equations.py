"""The equations of one frequency, solved for one load after another."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import bsr_array
from scipy.sparse.linalg import LinearOperator, gmres

from cstbridge.composite.model.basis import Product, apply
from cstbridge.composite.model.plan import RESTART
from cstbridge.composite.model.preconditioner import Coupling, preconditioner
from cstbridge.core.arrays import Complexes
from cstbridge.core.errors import CheckFailed
from cstbridge.core.units import pretty

TOLERANCE = 1e-4
"""The residual, relative to the incident field, that the fast path must reach."""

MAX_ITERATIONS = 3000

_DENSE_TOLERANCE = 1e-7
_MOST_FOR_LU = 400
_STARTS_KEPT = 12


class Answer(NamedTuple):
    """The coupled terms [wire, term], and the `remainder` of the drive that they leave."""

    terms: Complexes
    remainder: Complexes
    iterations: int


class Equations:
    """(own blocks + near + far) x = drive. Only the own blocks depend on the load.

    `far` is a matrix on the dense path, and a product on the fast one. `surroundings` are the
    near part's blocks of each wire with itself, and `coupling` is for the preconditioner.
    """

    def __init__(
        self,
        near: bsr_array,
        far: Complexes | Product,
        surroundings: Complexes,
        drive: Complexes,
        frequency: float,
        coupling: Coupling | None,
        dtype: type,
    ) -> None:
        self._near, self._far, self._surroundings = near, far, surroundings
        self._drive, self._frequency, self._coupling = drive, frequency, coupling
        self._dtype = dtype
        self._starts: list[tuple[Complexes, Complexes]] = []

    def _coupled(self, x: Complexes) -> Complexes:
        flat: Complexes = x.ravel().astype(self._dtype, copy=False)
        far = self._far(flat) if callable(self._far) else self._far @ flat
        return np.asarray(far + self._near @ flat.astype(self._near.dtype, copy=False)).reshape(
            x.shape
        )

    def start_from(self, x: Complexes) -> Complexes:
        """Keep these terms for later solves to start from, and return their coupled field."""
        self._starts = [*self._starts[1 - _STARTS_KEPT :], (x, self._coupled(x))]
        return self._starts[-1][1]

    def solve(self, own: Complexes) -> Answer:
        """With these blocks [wire, term, term]. It raises `CheckFailed` if it does not converge."""
        if not self._drive.any():
            return Answer(self._drive, self._drive, 0)
        if callable(self._far):
            answer = self._iterate(own, TOLERANCE, MAX_ITERATIONS)
        else:
            # GMRES is tried for about the time that LU would take.
            size = self._drive.size
            answer = self._iterate(own, _DENSE_TOLERANCE, size // 12 * (size > _MOST_FOR_LU))
            if not self.residual(answer) <= _DENSE_TOLERANCE:
                answer = self._factorise(own, self._far)
        if not self.residual(answer) <= TOLERANCE:
            raise CheckFailed(
                f"The wires' currents did not converge at {pretty(self._frequency, 'Hz')}: after "
                f"{answer.iterations:,} iterations the residual is {self.residual(answer):.1e}, "
                f"and it must be under {TOLERANCE:.0e}. Many resonant wires with almost no loss "
                "cause this. Give the host its loss, as in --permittivity 3-0.05j, or use fewer "
                "wires."
            )
        return answer

    def residual(self, answer: Answer) -> float:
        """Relative to the drive."""
        return float(np.linalg.norm(answer.remainder) / (np.linalg.norm(self._drive) or 1))

    def _factorise(self, own: Complexes, far: Complexes) -> Answer:
        matrix, each = self._near.toarray(), np.arange(len(own))
        matrix += far
        matrix.reshape(*self._drive.shape, *self._drive.shape)[each, :, each] += own
        # The transpose is in LAPACK's order, so it is factorised in place.
        factors = lu_factor(matrix.T, overwrite_a=True, check_finite=False)
        x = lu_solve(factors, self._drive.ravel(), 1, check_finite=False).reshape(self._drive.shape)
        return Answer(x, self._drive - apply(own, x) - self._coupled(x), 0)

    def _best_start(self, own: Complexes) -> tuple[Complexes, Complexes]:
        """The mix of earlier solutions that leaves the least of the drive, and what it leaves."""
        if not self._starts:
            return np.zeros_like(self._drive), self._drive
        fields = np.array([(apply(own, x) + coupled).ravel() for x, coupled in self._starts]).T
        mix = np.linalg.lstsq(fields, self._drive.ravel(), rcond=1e-6)[0]
        x = np.tensordot(mix, [x for x, _ in self._starts], 1)
        return x, self._drive - (fields @ mix).reshape(x.shape)

    def _iterate(self, own: Complexes, tolerance: float, most: int) -> Answer:
        """Restarted GMRES, preconditioned from the right so that its residual is the true one."""
        x, remainder = self._best_start(own)
        dtype, goal, count = self._dtype, tolerance * np.linalg.norm(self._drive), 0
        coupling = self._coupling
        inverse = preconditioner(own + self._surroundings, coupling, dtype)
        blocks: Complexes = own.astype(dtype)

        def product(y: Complexes) -> Complexes:
            nonlocal count
            count += 1
            step = inverse(y.reshape(x.shape))
            return np.asarray(apply(blocks, step) + self._coupled(step)).ravel()

        operator: LinearOperator = LinearOperator((x.size, x.size), product, dtype=dtype)
        while count < most:
            size = np.linalg.norm(remainder)
            if size > 0.9 * goal:
                scaled = (remainder.ravel() / size).astype(dtype)
                y, _ = gmres(
                    operator, scaled, rtol=0.9 * goal / size, restart=min(RESTART, most), maxiter=1
                )
                x = x + size * inverse(y.reshape(x.shape))
            remainder = self._drive - apply(own, x) - self.start_from(x)
            left = np.linalg.norm(remainder)
            if not left > goal:
                break
            if coupling is not None and goal < size < 2 * left:
                # The coupled preconditioner can be nearly singular. Each wire's own block is not.
                coupling, inverse = None, preconditioner(own + self._surroundings, None, dtype)
            elif goal < size < left / 0.99:
                break
        return Answer(x, remainder, count)
