"""The ferrite from a sweep of the loaded cell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from cstbridge.core.arrays import Complexes, Mask, Reals
from cstbridge.core.brief import Brief
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.estimation import Estimate, State
from cstbridge.ferrite.inverse.candidates import (
    FAR_OFF,
    Candidate,
    Refiner,
    working_problem,
)
from cstbridge.ferrite.inverse.final import FinalFit, final_fit, fit_covariance, with_better_law
from cstbridge.ferrite.inverse.problem import LEAST_NOISE, MOST_NOISE, Measured, sweep_noise
from cstbridge.ferrite.inverse.search import search
from cstbridge.ferrite.inverse.unknowns import (
    COUNT,
    DAMPING,
    DF,
    EPS,
    F0,
    FM,
    UNKNOWNS,
    Bounds,
    LossLaw,
    M,
)
from cstbridge.ferrite.model.cell import FerriteCell
from cstbridge.ferrite.model.threads import Map

AT_THE_NOISE = 1.5
"""A residual of at most this many times the noise leaves nothing to explain."""

_WINS = 3
_AS_GOOD = 25.0
"""A local minimum whose chi-squared is higher by less than this is not ruled out."""


@dataclass(frozen=True)
class FitOptions:
    """What to fit.

    `signs` are those of the bias to try. `start` holds data-sheet values by their place among the
    unknowns. `noise` is the rms error of S, or None to estimate it.
    """

    signs: tuple[int, ...] = (1, -1)
    loss: LossLaw | Literal["auto"] = "auto"
    debye: bool = False
    saturated: bool = False
    start: Mapping[int, float] = field(default_factory=dict)
    noise: float | None = None
    rounds: int = 12


@dataclass(frozen=True, eq=False)
class SweepFit(Brief):
    """The unknowns `x` that fit `data` best within `bounds`, and their `covariance`.

    `s` is the model at the ports. The points `used` are those that the `final` fit kept, and
    `residual` and `noise` are rms over them. `opposite` is the residual with the bias turned
    round, and `local_minima` fit about as well as `x`.
    """

    data: Measured
    covariance: Reals
    s: Complexes
    final: FinalFit
    residual: float
    noise: float
    opposite: float | None
    local_minima: Sequence[Reals]

    @property
    def x(self) -> Reals:
        """The unknowns."""
        return self.final.minimum.x

    @property
    def bounds(self) -> Bounds:
        """Their bounds."""
        return self.final.bounds

    @property
    def used(self) -> Mask:
        """The points that were fitted."""
        return self.final.used

    @property
    def estimates(self) -> dict[str, Estimate]:
        """Each unknown by name, but `df` is the full width at the resonance, under either law."""
        x, bounds, gradients = self.x, self.bounds, np.eye(COUNT)
        gradients[DF, [F0, DAMPING]] = 2 * x[DAMPING], 2 * x[F0]
        stderrs = np.sqrt(np.abs(np.diag(gradients @ self.covariance @ gradients.T)))
        values = x.copy()
        values[DF] += 2 * x[DAMPING] * x[F0]

        def state(place: int) -> State:
            if not stderrs[place]:
                return "fixed"
            return (
                "at_bound" if values[place] in (bounds.low[place], bounds.high[place]) else "fitted"
            )

        return {
            name: Estimate(float(values[place]), float(stderrs[place]) or None, state(place))
            for place, name in enumerate(UNKNOWNS)
        }


def _alike(first: Reals, second: Reals, tolerance: float) -> bool:
    """Whether two vectors are the same ferrite, but for its losses."""
    sizes = [first[FM], first[F0] + 0.2 * first[FM], 3.0, first[EPS]]
    return bool((np.abs(first - second)[[FM, F0, M, EPS]] < tolerance * np.array(sizes)).all())


class _MultiStart:
    """The search for one way of understanding the sweep, and every minimum refined so far."""

    def __init__(self, cell: FerriteCell, data: Measured, options: FitOptions, map_fn: Map) -> None:
        bounds = Bounds.around(data.frequency, relaxing=options.debye, saturated=options.saturated)
        self.refiner = Refiner(cell, data, map_fn)
        self.found: list[Candidate] = []
        self._signed_bounds = {sign: bounds.signed(sign) for sign in options.signs}
        self._cell, self._options, self._map_fn = cell, options, map_fn
        self._tried: list[Reals] = []
        self._winners: list[Reals] = []

    @property
    def best(self) -> Candidate:
        return min(self.found, key=lambda candidate: candidate.rms)

    def search_again(self, turn: int) -> None:
        centre = self._options.start if turn == 0 else {}
        if turn % 3 == 2:  # The truth often lies one valley away from the best so far.
            centre = {place: self.best.x[place] for place in (FM, F0, EPS)}
        minima = search(
            self._cell, self.refiner.data, self._signed_bounds, turn, centre, self._map_fn
        )
        if not centre:
            self._winners.append(minima[0].x)
        for rough in [each.x for each in minima[:3] if each.cost <= 1.3 * minima[0].cost]:
            if not any(_alike(rough, x, 0.03) for x in self._tried):
                self._tried.append(rough)
                self._refine(rough)

    def _refine(self, rough: Reals) -> None:
        refiner, signs, loss = self.refiner, self._options.signs, self._options.loss
        sign = signs[0] if len(signs) == 1 else int(np.copysign(1, rough[M]))
        to_beat = self.best.rms if self.found else FAR_OFF
        candidate = refiner.refine(rough, self._signed_bounds[sign], to_beat)
        if candidate.rms < 1.5 * to_beat or loss != "auto":
            candidate = refiner.with_loss(candidate, loss)
        self.found.append(candidate)
        if len(signs) > 1 and candidate is self.best and candidate.rms < FAR_OFF:
            turned = candidate.x.copy()
            turned[M] *= -1
            self.found.append(refiner.refine(turned, candidate.bounds.signed(-sign), candidate.rms))

    @property
    def is_over(self) -> bool:
        """Whether the best is at the noise, or is near and has won time and again."""
        best = self.best
        if best.rms <= AT_THE_NOISE * max(min(best.noise, MOST_NOISE), LEAST_NOISE):
            return True
        wins = sum(_alike(best.x, x, 0.06) for x in self._winners)
        return wins >= _WINS and best.rms < max(FAR_OFF / 2, self._options.noise or 0)


def _run_searches(
    multistarts: Sequence[_MultiStart], rounds: int, progress: Progress
) -> _MultiStart:
    """Let the searches take turns, and return the one that fits best."""
    turns = [(turn, multistart) for turn in range(rounds) for multistart in multistarts]
    for done, (turn, multistart) in enumerate(turns, start=1):
        multistart.search_again(turn)
        progress(done, len(turns))
        leader = min((each for each in multistarts if each.found), key=lambda each: each.best.rms)
        if leader.is_over:
            break
    return leader


def _as_good(refiner: Refiner, other: Candidate, best: Candidate) -> bool:
    """An error that is not noise does not average out, so another must lose by more than it."""
    systematic = best.rms > AT_THE_NOISE * max(best.noise, LEAST_NOISE)
    if systematic and other.rms**2 < 2 * best.rms**2 - best.noise**2:
        return True
    return refiner.excess(other, best) < _AS_GOOD


def fit_sweep(
    cell: FerriteCell,
    readings: Sequence[Measured],
    options: FitOptions,
    map_fn: Map = map,
    progress: Progress = no_progress,
) -> SweepFit:
    """The best ferrite for any of the `readings`: one sweep, understood in several ways."""
    multistart = _run_searches(
        [_MultiStart(cell, data, options, map_fn) for data in readings], options.rounds, progress
    )
    refiner, best = multistart.refiner, multistart.best
    data, few = refiner.data, refiner.problem
    problem = few if few.data is data else working_problem(cell, data, map_fn)

    # A fit that is far off needs the meshes no better than its residual.
    tolerance = max(best.rms, LEAST_NOISE) / 2
    final = final_fit(problem, best.x, best.bounds, tolerance, map_fn)
    either_law = options.loss == "auto" and best.bounds.loss_law != "both" and best.rms < FAR_OFF
    if either_law:
        final = with_better_law(problem, final, options.noise, tolerance, map_fn)
    x, residual = final.minimum.x, final.minimum.residual[final.used]
    opposite = [each.rms for each in multistart.found if each.x[M] * best.x[M] < 0]
    return SweepFit(
        data=data,
        covariance=fit_covariance(problem, final, options.noise, either_law),
        s=problem.ports(problem.faces(x[None]))[0],
        final=final,
        residual=data.rms(residual),
        noise=options.noise or sweep_noise(data, residual),
        opposite=min(opposite, default=None),
        local_minima=[
            each.x
            for each in multistart.found
            if _as_good(refiner, each, best) and not _alike(best.x, each.x, 0.02)
        ],
    )
