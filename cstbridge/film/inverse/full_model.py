"""Fitting the model of film and line to the sweeps, for the damping of the film alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cstbridge.core.arrays import Complexes, subsample
from cstbridge.core.constants import FREE_ELECTRON
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.estimation import Linearised
from cstbridge.film.inverse.background import Background
from cstbridge.film.inverse.kittel import SEPARABLE, Fixed, MagnetismFit, Resonance
from cstbridge.film.inverse.linear import smooth_rms, solve_linear
from cstbridge.film.inverse.lorentzian import REACH, window_around
from cstbridge.film.inverse.problem import (
    LEAST_DAMPING,
    Baseline,
    FilmProblem,
    Modelled,
    Window,
    baselines_for,
    plainest_baseline,
    stacked,
)
from cstbridge.film.model.convergence import ENOUGH, Convergence, Method, converge
from cstbridge.film.model.forward import LoadedLine, Observable
from cstbridge.film.model.parts import (
    Film,
    FilmMagnetism,
    Stripline,
)
from cstbridge.film.model.quadrature import Resolution
from cstbridge.film.model.sweeps import FmrSweep
from cstbridge.film.parameters import FILM_LENGTHS

MOST_SWEEPS = 48

# A point's cost grows as the cube of the orders, so the long first steps are taken with fewer.
_CHEAP = Resolution(32)
_REFERENCE_PASSES = 3
_LENGTH_STEPS = 5
_STEP = 1e-4


@dataclass(frozen=True)
class FilmFixture:
    """What is known of the measurement: the line, the film's size, and how to model them."""

    line: Stripline
    film: Film
    method: Method
    observable: Observable
    spacer_tolerance: float = 0.0


@dataclass(frozen=True)
class Coupling:
    """The film's `length` in metres that suits the depth of the dips, and the `magnetism` then.

    The length stands for all that sets the coupling: thickness, spacer, strip and impedance too.
    """

    length: float
    magnetism: FilmMagnetism


@dataclass(frozen=True, eq=False)
class FullFit:
    """The intrinsic `estimate`, with the fitted `curves` over the `windows` of some `resonances`.

    `misfit` is the rms residual beyond noise, over the depth of the lines. `at_wider_spacer` is
    what the fit finds if the spacer is taken as larger by its uncertainty. `coupling` is None
    unless the dips are clearly deeper or shallower than the geometry makes them.
    `at_half_resolution` is None unless the model has not converged.
    """

    estimate: MagnetismFit
    resonances: Sequence[Resonance]
    windows: Sequence[FmrSweep]
    curves: Sequence[Complexes]
    misfit: float
    ran_out_of_damping: bool
    convergence: Convergence
    at_wider_spacer: FilmMagnetism
    coupling: Coupling | None
    at_half_resolution: FilmMagnetism | None


@dataclass(frozen=True, eq=False)
class _Task:
    """All that stays the same through the passes of one fit."""

    cuts: Sequence[FmrSweep]
    resonances: Sequence[Resonance]
    background: Background
    fixture: FilmFixture
    damping: float
    width: float

    def resolved(self, magnetism: FilmMagnetism, line: Stripline) -> Convergence:
        frequency = np.concatenate([cut.frequency for cut in self.cuts])
        field = np.concatenate([cut.field for cut in self.cuts])
        film, method = self.fixture.film, self.fixture.method
        return converge(line, film, magnetism, frequency, field, method, ENOUGH)

    def solved(
        self,
        loaded: LoadedLine,
        magnetism: FilmMagnetism,
        free: Sequence[str],
        baseline: Baseline,
        passes: int,
        model: Sequence[Modelled] = (),
    ) -> tuple[MagnetismFit, Sequence[Modelled]]:
        """The model of the references is frozen in each pass, since it moves so little.

        `model` is that of this cross-section and resolution at `magnetism`, if it is at hand.
        """
        background = self.background
        for _ in range(passes if background.references else 1):
            windows = Window.cut_all(
                self.cuts, self.resonances, background, self.fixture.observable, loaded, magnetism
            )
            problem = FilmProblem(loaded, windows, free, self.damping, self.width)
            magnetism, model = problem.solve(magnetism, baseline, model)
        # A sweep that is one of its own references divides out a share of its own signal.
        kept = 1 - background.common / max(len(background.references), 1)
        stderrs = np.sqrt(np.diag(stacked(model, baseline).covariance())) / kept
        errors = {
            name: stderr * problem.unit(name, magnetism)
            for name, stderr in zip(free, stderrs.tolist(), strict=True)
        }
        return MagnetismFit(magnetism, errors), model

    def coupling(
        self,
        loaded: LoadedLine,
        estimate: MagnetismFit,
        model: Sequence[Modelled],
        baseline: Baseline,
    ) -> Coupling | None:
        """The fit with the film's length free, if the data clearly ask for another."""
        if self.background.additive:
            return None  # A free offset and a free gain leave no depth to compare.
        free, found = list(estimate.errors), None
        for _ in range(_LENGTH_STEPS):
            windows, state = [each.window for each in model], stacked(model, baseline)
            longer = FilmProblem(_stretched(loaded, _STEP), windows, free, self.damping, self.width)
            stretched = stacked(longer.modelled(estimate.magnetism, model), baseline)
            change = state.residual - stretched.residual
            jacobian = np.column_stack([state.jacobian, change / _STEP])
            step, residual = solve_linear(jacobian, state.residual)
            stderr = np.sqrt(Linearised(residual, jacobian, state.parts).covariance()[-1, -1])
            if abs(step[-1]) < max((1 if found else 4) * stderr, 0.003):
                break
            loaded = _stretched(loaded, float(np.clip(step[-1], -0.7, 0.7)))
            estimate, model = self.solved(loaded, estimate.magnetism, free, baseline, 1, model)
            found = Coupling(loaded.film.length, estimate.magnetism)
        return found


def _stretched(loaded: LoadedLine, logarithm: float) -> LoadedLine:
    """With a longer film, within the range that `Film` takes."""
    length = float(np.clip(loaded.film.length * np.exp(logarithm), *FILM_LENGTHS))
    return replace(loaded, film=replace(loaded.film, length=length))


def fit_full_model(
    sweeps: Sequence[FmrSweep],
    background: Background,
    resonances: Sequence[Resonance],
    apparent: MagnetismFit,
    fixed: Fixed,
    fixture: FilmFixture,
    progress: Progress = no_progress,
) -> FullFit:
    """The film's own parameters, from the apparent ones as a start.

    A first fit settles the kind of drift, the resolution, and whether gamma can be had.
    """
    resonances = subsample(resonances, MOST_SWEEPS)
    if background.common:
        background = replace(background, references=subsample(background.references, MOST_SWEEPS))
    cuts = [_cut(background.removed(sweeps[each.index]), each) for each in resonances]
    start, width = _start(resonances, apparent)
    task = _Task(cuts, resonances, background, fixture, start.damping, width)
    free = list({**apparent.errors, **({} if fixed.gyromagnetic else {"gyromagnetic": 0.0})})
    baselines = baselines_for(cuts[0].swept, background.additive)

    progress(0, 3)
    assumed = replace(start, damping=0.7 * start.damping)
    convergence = task.resolved(assumed, fixture.line)
    loaded, near = LoadedLine.of(fixture.line, fixture.film, convergence.resolution), start
    if convergence.resolution.orders > _CHEAP.orders:
        cheap = LoadedLine.of(fixture.line, fixture.film, _CHEAP)
        near = task.solved(cheap, start, free, baselines[1], passes=1)[0].magnetism
    first, model = task.solved(loaded, near, free, baselines[1], passes=1)
    baseline, found = plainest_baseline(model, baselines), first.magnetism
    if first.errors.get("gyromagnetic", 0.0) > SEPARABLE / 2 * found.gyromagnetic:
        free.remove("gyromagnetic")
        found, model = _at_usual_gamma(found, resonances), ()
    lowest = min(each.frequency for each in resonances)
    if found.half_width(lowest) < 0.9 * assumed.half_width(lowest):
        convergence = task.resolved(found, fixture.line)
        loaded, model = LoadedLine.of(fixture.line, fixture.film, convergence.resolution), ()
    progress(1, 3)
    estimate, model = task.solved(loaded, found, free, baseline, _REFERENCE_PASSES, model)
    coupling = task.coupling(loaded, estimate, model, baseline)
    progress(2, 3)

    def refitted(line: Stripline, resolution: Resolution) -> FilmMagnetism:
        other = LoadedLine.of(line, fixture.film, resolution)
        return task.solved(other, estimate.magnetism, free, baseline, _REFERENCE_PASSES)[
            0
        ].magnetism

    wider, coarser = estimate.magnetism, None
    if fixture.spacer_tolerance:
        line = replace(fixture.line, spacer=fixture.line.spacer + fixture.spacer_tolerance)
        wider = refitted(line, task.resolved(estimate.magnetism, line).resolution)
    if convergence.change > ENOUGH:
        coarser = refitted(fixture.line, convergence.resolution.halved())
    progress(3, 3)

    curves = [each.curve(baseline) for each in model]
    ran_out = estimate.magnetism.damping < 1.01 * LEAST_DAMPING * start.damping
    misfit = _misfit(cuts, curves, resonances)
    return FullFit(
        estimate, resonances, cuts, curves, misfit, ran_out, convergence, wider, coupling, coarser
    )


def _cut(sweep: FmrSweep, resonance: Resonance) -> FmrSweep:
    return window_around(sweep, resonance.line.centre, REACH[sweep.swept] * resonance.line.width)


def _start(resonances: Sequence[Resonance], apparent: MagnetismFit) -> tuple[FilmMagnetism, float]:
    """The apparent values with a damping that is surely positive, and a typical width in A/m."""
    magnetism = apparent.magnetism
    widths = np.array([each.line.width / each.per_field(magnetism) for each in resonances])
    whole = float(
        np.median(widths / magnetism.larmor_field([each.frequency for each in resonances]))
    )
    start = replace(
        magnetism,
        damping=float(np.clip(magnetism.damping, 0.3 * whole, whole)),
        inhomogeneous=float(np.clip(magnetism.inhomogeneous, 0, widths.min())),
    )
    return start, float(np.median(widths))


def _at_usual_gamma(magnetism: FilmMagnetism, resonances: Sequence[Resonance]) -> FilmMagnetism:
    """The free electron's gamma, with the Ms that keeps a middle resonance where it is."""
    frequency = np.median([each.frequency for each in resonances])
    inside = magnetism.resonance_field(frequency) + magnetism.anisotropy
    usual = replace(magnetism, gyromagnetic=FREE_ELECTRON)
    magnetisation = usual.larmor_field(frequency) ** 2 / inside - inside
    return replace(usual, magnetisation=max(float(magnetisation), magnetism.magnetisation / 100))


def _misfit(
    cuts: Sequence[FmrSweep], curves: Sequence[Complexes], resonances: Sequence[Resonance]
) -> float:
    shares = [
        smooth_rms(cut.values - curve) / abs(resonance.line.peak)
        for cut, curve, resonance in zip(cuts, curves, resonances, strict=True)
    ]
    return float(np.sqrt(np.mean(np.square(shares))))
