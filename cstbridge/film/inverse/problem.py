"""The least-squares problem of the full model: each sweep under an unknown gain and baseline."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import make_interp_spline

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.estimation import Linearised, gauss_newton, noise_rms
from cstbridge.film.inverse.background import Background, values_at
from cstbridge.film.inverse.kittel import Resonance
from cstbridge.film.inverse.linear import lag_inflation, powers, solve_linear
from cstbridge.film.model.forward import LoadedLine, Observable
from cstbridge.film.model.parts import FilmMagnetism
from cstbridge.film.model.sweeps import FmrSweep, Swept, without_delay

LEAST_DAMPING = 0.01
"""The lowest damping that a fit tries, as a part of the apparent one."""

_MOST_ITERATIONS = 25
_RELATIVE = ("magnetisation", "gyromagnetic")
_NODE_STEP = 0.11
_MOST_NODES = 400
_DIFFERENCE_STEP = 1e-6
_QUIETEST = 3e-4  # of the line's depth: the model's own accuracy


@dataclass(frozen=True)
class Baseline:
    """The degree of the polynomial that multiplies the model, and the degrees that add to it."""

    gain: int
    added: tuple[int, ...] = ()

    @property
    def terms(self) -> int:
        """The number of coefficients in each sweep."""
        return self.gain + 1 + len(self.added)


def baselines_for(swept: Swept, additive: bool) -> list[Baseline]:
    """The kinds of drift to choose from. The second is a safe one to start with.

    The depth of a transmission's dip is what fixes the coupling, so it gets no added constant. Nor
    does it get both kinds of drift at once: they would cancel in the background and reshape the
    dip alone, which hides a wrong geometry.
    """
    degrees = range(3) if swept == "field" else range(1, 5)
    if additive:
        plain = [Baseline(0, tuple(range(degree + 1))) for degree in degrees]
        return plain + [Baseline(degree, tuple(range(degree + 1))) for degree in degrees[1:]]
    return [*map(Baseline, degrees), Baseline(0, (1,)), Baseline(0, (1, 2))]


def _sampling(
    sweep: FmrSweep, magnetism: FilmMagnetism
) -> tuple[FmrSweep, Callable[[Complexes], Complexes]]:
    """Where to solve a sweep, and how to get from there to its rows.

    The response is smooth in asinh(detuning/width), so a long sweep costs no more than a short one.
    """
    if sweep.swept == "field":
        centre = float(np.sign(sweep.x[0] + sweep.x[-1]) * magnetism.resonance_field(sweep.held))
        width = float(magnetism.half_width(sweep.held))
    else:
        centre = max(float(magnetism.resonance_frequency(sweep.held)), sweep.x[0])
        width = float(magnetism.half_width(centre) * magnetism.slope(centre))
    along = np.arcsinh((sweep.x - centre) / (2 * width))
    count = int(np.clip(np.ptp(along) / _NODE_STEP + 16, 0, _MOST_NODES))
    if count >= len(sweep.x):
        return sweep, lambda values: values
    nodes = np.linspace(along[0], along[-1], count)
    x = np.clip(centre + 2 * width * np.sinh(nodes), sweep.x[0], sweep.x[-1])
    return replace(sweep, x=x), lambda values: make_interp_spline(nodes, values, k=5)(along)


def response(
    sweep: FmrSweep, observable: Observable, loaded: LoadedLine, magnetism: FilmMagnetism
) -> Complexes:
    """What the analyser would see at the rows of a sweep. A field of NaN stands for no film."""
    if np.isnan(sweep.held):
        impedance = loaded.empty_impedance(sweep.frequency)
    else:
        nodes, to_rows = _sampling(sweep, magnetism)
        impedance = to_rows(loaded.impedance(magnetism, nodes.frequency, nodes.field))
    values = loaded.observed(observable, sweep.frequency, impedance)
    return values if sweep.has_phase else np.abs(values) ** 2


@dataclass(frozen=True, eq=False)
class SeriesImpedance:
    """The `values` in ohm/m at the rows of a sweep, and their `slopes` by each unknown's name."""

    values: Complexes
    slopes: Mapping[str, Complexes]

    @classmethod
    def of(cls, sweep: FmrSweep, loaded: LoadedLine, magnetism: FilmMagnetism) -> "SeriesImpedance":
        """The impedance is analytic in the two reduced fields, so two slopes give them all."""
        nodes, to_rows = _sampling(sweep, magnetism)
        frequency, ms = nodes.frequency, magnetism.magnetisation
        lossy, larmor = magnetism.reduced_fields(frequency, nodes.field)
        impedance, by_lossy, by_larmor = loaded.impedance_and_slopes(frequency, lossy, larmor)
        by_h = by_larmor + 1j * magnetism.damping * by_lossy
        slopes = {
            "magnetisation": -(lossy * by_lossy + larmor * by_larmor) / ms,
            "gyromagnetic": -larmor * by_h / magnetism.gyromagnetic,
            "damping": 1j * larmor * by_lossy,
            "inhomogeneous": 1j * by_lossy / ms,
            "anisotropy": by_lossy / ms,
        }
        values, *rows = to_rows(np.column_stack([impedance, *slopes.values()])).T
        return cls(values, dict(zip(slopes, rows, strict=True)))


@dataclass(frozen=True, eq=False)
class Window:
    """The rows of a sweep near its resonance. Their model is `factor` x response - `offset`."""

    sweep: FmrSweep
    observable: Observable
    noise: float
    factor: Complexes
    offset: Complexes

    @classmethod
    def cut_all(
        cls,
        cuts: Sequence[FmrSweep],
        resonances: Sequence[Resonance],
        background: Background,
        observable: Observable,
        loaded: LoadedLine,
        magnetism: FilmMagnetism,
    ) -> list["Window"]:
        """The references hold the film too, so the model is divided by theirs as the data were."""
        against_frequency = cuts[0].swept == "frequency"
        references = [
            replace(each, values=response(each, observable, loaded, magnetism))
            for each in (background.references if against_frequency else ())
        ]
        windows = []
        for cut, resonance in zip(cuts, resonances, strict=True):
            factor, offset = np.ones(len(cut.x)), np.zeros(len(cut.x))
            if references:
                level = np.mean([values_at(each, cut) for each in references], axis=0)
                factor, offset = (factor, level) if background.additive else (1 / level, offset)
            if against_frequency and cut.has_phase and observable.startswith("S"):
                model = factor * response(cut, observable, loaded, magnetism) - offset
                delay_factor = without_delay(
                    replace(cut, values=cut.values * np.exp(-1j * np.angle(model)))
                )[1]
                factor, offset = factor * delay_factor, offset * delay_factor
            residual = resonance.line.window.values - resonance.line.curve
            noise = max(noise_rms(residual, order=4), _QUIETEST * abs(resonance.line.peak))
            windows.append(cls(cut, observable, noise, factor, offset))
        return windows

    def modelled(
        self, loaded: LoadedLine, series: SeriesImpedance, units: Mapping[str, float]
    ) -> "Modelled":
        """The model, and its change for a step of `units` in each unknown."""
        rows = np.column_stack([series.values, *(series.slopes[n] * u for n, u in units.items())])
        values, ahead = (
            loaded.observed(self.observable, self.sweep.frequency, rows[:, 0] * each)
            for each in (1, 1 + _DIFFERENCE_STEP)
        )
        jacobian = ((ahead - values) / (_DIFFERENCE_STEP * rows[:, 0]))[:, None] * rows[:, 1:]
        if not self.sweep.has_phase:
            values, jacobian = np.abs(values) ** 2, 2 * (values.conj()[:, None] * jacobian).real
        values, jacobian = self.factor * values - self.offset, self.factor[:, None] * jacobian
        return Modelled(self, series, values, jacobian)


@dataclass(frozen=True, eq=False)
class Modelled:
    """A window's model `values`, and their `jacobian` by point and unknown."""

    window: Window
    series: SeriesImpedance
    values: Complexes
    jacobian: Complexes

    def curve(self, baseline: Baseline) -> Complexes:
        """The model under its best gain and drift."""
        data = self.window.sweep.values
        return np.asarray(data - solve_linear(self._columns(baseline), data)[1])

    def linearised(self, baseline: Baseline) -> Linearised:
        """In units of the noise, with gain and drift projected out (Kaufman's approximation)."""
        sweep, columns = self.window.sweep, self._columns(baseline)
        found, residual = solve_linear(columns, sweep.values)
        gain = (
            powers(sweep.x, baseline.gain) @ found[: baseline.gain + 1] / np.abs(self.values).max()
        )
        jacobian = solve_linear(columns, gain[:, None] * self.jacobian)[1]
        return Linearised.of(residual / self.window.noise, jacobian / self.window.noise)

    def _columns(self, baseline: Baseline) -> Complexes:
        terms = powers(self.window.sweep.x, max((baseline.gain, *baseline.added)))
        model = self.values / np.abs(self.values).max()
        return np.hstack(
            [model[:, None] * terms[:, : baseline.gain + 1], terms[:, list(baseline.added)]]
        )


@dataclass(frozen=True, eq=False)
class FilmProblem:
    """The windows to fit, the names of the unknowns, and the size of a unit step in each."""

    loaded: LoadedLine
    windows: Sequence[Window]
    free: Sequence[str]
    damping: float
    width: float

    def unit(self, name: str, magnetism: FilmMagnetism) -> float:
        """What a step of 1 in an unknown stands for."""
        if name in _RELATIVE:
            return float(getattr(magnetism, name))
        return self.damping if name == "damping" else self.width

    def modelled(self, magnetism: FilmMagnetism, known: Sequence[Modelled] = ()) -> list[Modelled]:
        """Each window's model and its derivatives.

        A model that is `known` at this magnetism, cross-section and resolution lends its series
        impedance, which is nearly all of the work.
        """
        units = {name: self.unit(name, magnetism) for name in self.free}
        solved = [each.series for each in known] or [
            SeriesImpedance.of(window.sweep, self.loaded, magnetism) for window in self.windows
        ]
        pairs = zip(self.windows, solved, strict=True)
        return [window.modelled(self.loaded, series, units) for window, series in pairs]

    def solve(
        self, start: FilmMagnetism, baseline: Baseline, known: Sequence[Modelled] = ()
    ) -> tuple[FilmMagnetism, list[Modelled]]:
        """The best magnetism near `start`, and the model there. That at `start` may be `known`.

        The steps are taken in γ² Ms and γ². Kittel's law is linear in these, so that the narrow
        valley between Ms and gamma is straight.
        """
        seen: dict[bytes, list[Modelled]] = {}
        of_ms = self.free.index("magnetisation")
        of_gamma = self.free.index("gyromagnetic") if "gyromagnetic" in self.free else None

        def moved(at: Reals) -> FilmMagnetism:
            values = {
                name: getattr(start, name) + self.unit(name, start) * x
                for name, x in zip(self.free, at.tolist(), strict=True)
            }
            square = 1.0 if of_gamma is None else 1 + float(at[of_gamma])
            values["gyromagnetic"] = start.gyromagnetic * square**0.5
            values["magnetisation"] /= square
            return replace(start, **values)

        def linearise(at: Reals) -> Linearised:
            seen[at.tobytes()] = self.modelled(moved(at), () if at.any() else known)
            state, chain = stacked(seen[at.tobytes()], baseline), np.eye(len(at))
            chain[of_ms, of_ms] = 1 / (1 + at[of_ms])
            if of_gamma is not None:
                chain[[of_ms, of_gamma], of_gamma] = np.array([-1, 0.5]) / (1 + at[of_gamma])
            return replace(state, jacobian=state.jacobian @ chain)

        floors = {
            "damping": LEAST_DAMPING - start.damping / self.damping,
            "inhomogeneous": -start.inhomogeneous / self.width,
            "anisotropy": -1e3,
        }
        lower = np.array([min(floors.get(name, -0.9), 0.0) for name in self.free])
        upper = np.array([9.0 if name in _RELATIVE else 1e3 for name in self.free])
        at, _ = gauss_newton(linearise, np.zeros(len(self.free)), (lower, upper), _MOST_ITERATIONS)
        return moved(at), seen[at.tobytes()]


def stacked(model: Sequence[Modelled], baseline: Baseline) -> Linearised:
    """All windows as one problem."""
    parts = [each.linearised(baseline) for each in model]
    return Linearised(
        np.concatenate([each.residual for each in parts]),
        np.vstack([each.jacobian for each in parts]),
        parts[0].parts,
    )


def plainest_baseline(model: Sequence[Modelled], baselines: Sequence[Baseline]) -> Baseline:
    """The drift of fewest terms that does about as well as the best, once the film has adapted."""
    sweep = model[0].window.sweep
    linearised = {}
    for baseline in baselines:
        state = stacked(model, baseline)
        step = np.linalg.lstsq(state.jacobian, state.residual, rcond=1e-12)[0]
        linearised[baseline] = replace(state, residual=state.residual - state.jacobian @ step)
    best = min(baselines, key=lambda baseline: linearised[baseline].cost)
    cost, rows = linearised[best].cost, len(linearised[best].residual)
    # Drift can mimic a part of the misfit of a wrong geometry, and would hide it.
    correlated = 1 - 1 / lag_inflation(linearised[best].residual)
    misfit = 4 * cost * correlated if sweep.swept == "field" else 0.0

    def will_do(baseline: Baseline) -> bool:
        spared = max(best.terms - baseline.terms, 1) * len(model) * (1 + sweep.has_phase)
        by_chance = (spared + 3 * np.sqrt(2 * spared)) * max(cost / rows, 0.1)
        return bool(linearised[baseline].cost - cost <= by_chance + misfit)

    return min(
        filter(will_do, baselines), key=lambda baseline: (baseline.terms, linearised[baseline].cost)
    )
