"""From the places and widths of the resonances to Ms, gamma and the damping."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.brief import Brief
from cstbridge.core.constants import FREE_ELECTRON, MU0, OERSTED
from cstbridge.estimation import Estimate, Linearised, State, covariance, gauss_newton
from cstbridge.film.inverse.linear import solve_linear
from cstbridge.film.inverse.lorentzian import Lorentzian
from cstbridge.film.model.parts import FilmMagnetism

SEPARABLE = 0.05
"""The largest relative uncertainty at which gamma counts as measured."""

_SHAPE_ERROR = 0.02  # of a half width: no real line is quite Lorentzian
_STRAY_FIELD = OERSTED
_LEAST_SPAN = 1.25
_WIDTHS = ("damping", "inhomogeneous")
_MOST_SEEDS, _NEIGHBOURS = 40, 5


@dataclass(frozen=True, eq=False)
class Resonance(Brief):
    """The Lorentzian that was taken for the film's in the sweep of that `index`."""

    index: int
    line: Lorentzian

    @property
    def in_field(self) -> bool:
        """Whether the field was swept."""
        return self.line.window.swept == "field"

    @property
    def field(self) -> float:
        """In A/m, with its sign."""
        return self.line.centre if self.in_field else self.line.window.held

    @property
    def frequency(self) -> float:
        """In Hz."""
        return self.line.window.held if self.in_field else self.line.centre

    def per_field(self, magnetism: FilmMagnetism) -> float:
        """The sweep's x for each A/m along the resonance."""
        return 1.0 if self.in_field else float(magnetism.slope(self.frequency))


@dataclass(frozen=True)
class MagnetismFit:
    """Fitted `magnetism`, and the standard `errors` of what was not held, by attribute name.

    If a free fit puts α or ΔH0 below zero, that one is held at 0 and the free fit is `unbounded`.
    The errors stay those of the free fit, since a bound makes nothing better known.
    """

    magnetism: FilmMagnetism
    errors: Mapping[str, float]
    unbounded: FilmMagnetism | None = None

    @property
    def estimates(self) -> dict[str, Estimate]:
        """Each parameter of `magnetism`, by attribute name."""

        def state(name: str) -> State:
            if name not in self.errors:
                return "fixed"
            negative = name in _WIDTHS and self.unbounded and getattr(self.unbounded, name) < 0
            return "at_bound" if negative else "fitted"

        return {
            name: Estimate(value, self.errors.get(name), state(name))
            for name, value in vars(self.magnetism).items()
        }

    def document(self) -> dict[str, Any]:
        """The values, with `uncertainty` under the same keys. A held value has none.

        A ΔH0 that could not be fitted is unknown, not zero.
        """
        values = self.magnetism.document()
        stderrs = {
            key: estimate.stderr if estimate.state == "fitted" else None
            for key, estimate in zip(values, self.estimates.values(), strict=True)
        }
        return {
            **values,
            **({} if "inhomogeneous" in self.errors else {"dh0_a_per_m": None}),
            "uncertainty": stderrs,
            "held": [key for key, stderr in stderrs.items() if stderr is None],
        }


@dataclass(frozen=True)
class Fixed:
    """What the user fixes. With no `anisotropy`, it is 0 unless the resonances clearly need one."""

    gyromagnetic: float | None = None
    anisotropy: float | None = None
    fit_anisotropy: bool = False

    @property
    def fewest_frequencies(self) -> int:
        """Ms alone needs one. With gamma free, one more than the unknowns, to test the law."""
        return (1 if self.gyromagnetic else 3) + self.fit_anisotropy


def on_one_branch(candidates: Sequence[Resonance], fixed: Fixed) -> list[Resonance]:
    """At most one resonance for each sweep: those that share one Kittel curve.

    A fixture has resonances of its own, which stay put. Each pair of candidates proposes a curve,
    and the one that most sweeps agree with wins. Without any, each sweep's first candidate stays.
    """
    index = np.array([each.index for each in candidates])
    firsts = np.flatnonzero(np.diff(index, prepend=-1))
    if len(firsts) == len(candidates) <= 3:
        return list(candidates)
    field = np.abs([each.field for each in candidates])
    frequency = np.array([each.frequency for each in candidates])
    relative = np.array([each.line.width / abs(each.line.centre) for each in candidates])
    curves = _proposed_curves(field, frequency**2, fixed)
    predicted = np.sqrt(np.maximum(curves @ np.vander(field, 3).T, 0))
    distance = (
        np.minimum(np.abs(predicted / frequency - 1) / (np.minimum(relative, 0.2) + 0.04), 1) ** 2
    )
    # Between two candidates on the curve, the more significant one comes first and wins.
    rank = np.arange(len(index)) - np.repeat(firsts, np.diff(firsts, append=len(index)))
    distance = np.minimum(distance + 0.1 * rank, 1)
    agreement = np.sum(1 - np.minimum.reduceat(distance, firsts, axis=1), axis=1)
    if not len(curves) or agreement.max() < 0.3 * len(firsts):
        return [candidates[row] for row in firsts.tolist()]
    best = distance[agreement.argmax()]
    groups = np.split(np.arange(len(index)), firsts[1:])

    def nearest() -> list[int]:
        return [row for rows in groups if best[row := rows[best[rows].argmin()]] < 1]

    # Where the film's curve crosses a resonance of the fixture, only the width tells them apart.
    chosen, width = np.array(nearest()), np.array([each.line.width for each in candidates])
    if len(chosen) > _NEIGHBOURS:
        for row in np.flatnonzero(best < 1):
            near = chosen[np.argsort(np.abs(frequency[chosen] - frequency[row]))[:_NEIGHBOURS]]
            if not 1 / 3 < width[row] / np.median(width[near]) < 3:
                best[row] = 1
    return [candidates[row] for row in nearest()]


def _proposed_curves(field: Reals, square: Reals, fixed: Fixed) -> Reals:
    """Rows (a, b, c) of f² = a H² + b H + c: with gamma free, or with an anisotropy field."""
    seeds = np.unique(np.linspace(0, len(field) - 1, _MOST_SEEDS).astype(int))
    one, two = (seeds[each] for each in np.triu_indices(len(seeds), 1))
    usable = (np.abs(field[one] - field[two]) > 1e-3 * field.max()) & (field[one] * field[two] > 0)
    one, two = one[usable], two[usable]
    h1, h2, usual = field[one], field[two], ((fixed.gyromagnetic or FREE_ELECTRON) * MU0) ** 2
    a = (square[one] / h1 - square[two] / h2) / (h1 - h2)
    by_gamma = np.column_stack([a, square[one] / h1 - a * h1, 0 * a])
    b = (square[one] - square[two]) / (h1 - h2) - usual * (h1 + h2)
    by_anisotropy = np.column_stack([usual + 0 * b, b, square[one] - usual * h1**2 - b * h1])
    return np.vstack(
        [
            by_gamma[(a > 0) & (by_gamma[:, 1] > 0)],
            by_anisotropy[np.abs(by_anisotropy[:, 2]) < 3 * b * np.maximum(h1, h2)],
        ]
    )


def fit_kittel(resonances: Sequence[Resonance], fixed: Fixed) -> MagnetismFit | None:
    """Ms and γ from Kittel's H (H + Ms) = h², and α and ΔH0 from the half widths α h + ΔH0.

    h = ω/(γμ0). A γ that the data cannot separate from Ms is held at the free electron's.

    Parameters
    ----------
    resonances : sequence of Resonance
        One for each sweep.
    fixed : Fixed
        γ/2π [Hz/T] and the anisotropy field [A/m], where the user gives them.

    Returns
    -------
    MagnetismFit or None
        The apparent values, or None if no positive Ms puts the resonances where they are.
    """
    field = np.abs([each.field for each in resonances]) + (fixed.anisotropy or 0.0)
    start = FilmMagnetism(1.0, 0.0, fixed.gyromagnetic or FREE_ELECTRON, 0, fixed.anisotropy or 0.0)
    h = start.larmor_field([each.frequency for each in resonances])
    magnetisation = np.sum(h**2 - field**2) / max(np.sum(field), 1e-300)
    if not 10 < magnetisation < 1e9:
        return None
    places = _Places.of(resonances, replace(start, magnetisation=float(magnetisation)))
    free = ["magnetisation", *["anisotropy"] * fixed.fit_anisotropy]
    may_add_anisotropy = fixed.anisotropy is None and not fixed.fit_anisotropy
    estimate = None
    if not fixed.gyromagnetic:
        estimate = places.best([*free, "gyromagnetic"], may_add_anisotropy)
        if places.gamma_uncertainty(estimate) > SEPARABLE:
            estimate = None
    return _with_widths(resonances, estimate or places.best(free, may_add_anisotropy))


@dataclass(frozen=True, eq=False)
class _Places:
    """The resonance fields and their errors, in A/m, for Kittel's law."""

    frequency: Reals
    field: Reals
    stderr: Reals
    width: float
    start: FilmMagnetism

    @classmethod
    def of(cls, resonances: Sequence[Resonance], start: FilmMagnetism) -> "_Places":
        scale = np.array([each.per_field(start) for each in resonances])
        width = float(np.median([each.line.width for each in resonances] / scale))
        stderr = np.hypot(
            [each.line.centre_error for each in resonances] / scale, _SHAPE_ERROR * width
        )
        frequency = np.array([each.frequency for each in resonances])
        return cls(frequency, np.abs([each.field for each in resonances]), stderr, width, start)

    def best(self, free: Sequence[str], may_add_anisotropy: bool) -> MagnetismFit:
        """The fit of these unknowns, and of an anisotropy field if it cures a clear misfit."""
        plain, cost = self.fit(free)
        spare = len(np.unique(self.frequency)) - len(free) - 1
        if may_add_anisotropy and spare >= 2 and cost > 9 * len(self.field):
            richer, richer_cost = self.fit([*free, "anisotropy"])
            if cost - richer_cost > 20 * richer_cost / spare:
                return richer
        return plain

    def fit(self, free: Sequence[str]) -> tuple[MagnetismFit, float]:
        """The estimate and its χ². Ms and gamma move by their logarithms."""

        def moved(at: Reals) -> FilmMagnetism:
            values = {
                name: self.width * x
                if name == "anisotropy"
                else getattr(self.start, name) * np.exp(x)
                for name, x in zip(free, at, strict=True)
            }
            return replace(self.start, **{name: float(value) for name, value in values.items()})

        limit = np.array([{"anisotropy": 1e6, "gyromagnetic": 2.0}.get(name, 8.0) for name in free])
        at, state = gauss_newton(
            lambda at: self.linearised(moved(at), free), np.zeros(len(free)), (-limit, limit), 60
        )
        found = moved(at)
        errors = np.sqrt(np.diag(_scaled_covariance(state)))
        units = [self.width if name == "anisotropy" else getattr(found, name) for name in free]
        return MagnetismFit(
            found, dict(zip(free, (errors * units).tolist(), strict=True))
        ), state.cost

    def linearised(self, magnetism: FilmMagnetism, free: Sequence[str]) -> Linearised:
        predicted = magnetism.resonance_field(self.frequency)
        inside, ms = predicted + magnetism.anisotropy, magnetism.magnetisation
        derivatives = {
            "magnetisation": -inside * ms / (2 * inside + ms),
            "gyromagnetic": -2 * inside * (inside + ms) / (2 * inside + ms),
            "anisotropy": np.full(len(inside), -self.width),
        }
        jacobian = np.column_stack([derivatives[name] for name in free])
        return Linearised((self.field - predicted) / self.stderr, jacobian / self.stderr[:, None])

    def gamma_uncertainty(self, estimate: MagnetismFit) -> float:
        """Relative, with what an unnoticed stray field would do. Infinite if gamma ran away."""
        magnetism, free = estimate.magnetism, list(estimate.errors)
        if abs(np.log(magnetism.gyromagnetic / self.start.gyromagnetic)) > 1.9:
            return np.inf
        jacobian = self.linearised(magnetism, free).jacobian
        shift = np.linalg.lstsq(jacobian, _STRAY_FIELD / self.stderr, rcond=1e-12)[0]
        relative = estimate.errors["gyromagnetic"] / magnetism.gyromagnetic
        return float(np.hypot(relative, shift[free.index("gyromagnetic")]))


def _scaled_covariance(state: Linearised) -> Reals:
    """From the rows' own errors, or from their scatter where that is larger."""
    rows, unknowns = state.jacobian.shape
    return np.asarray(covariance(state.jacobian) * max(state.cost / max(rows - unknowns, 1), 1))


def _with_widths(resonances: Sequence[Resonance], places: MagnetismFit) -> MagnetismFit:
    """Adds α and ΔH0 from a straight line, or α alone if the frequencies lie too close."""
    magnetism = places.magnetism
    scale = np.array([each.per_field(magnetism) for each in resonances])
    width = np.array([each.line.width for each in resonances]) / scale
    stderr = np.array([each.line.width_error for each in resonances]) / scale
    stderr = np.hypot(stderr, _SHAPE_ERROR * np.median(width))
    h = magnetism.larmor_field([each.frequency for each in resonances])
    free = _WIDTHS[: 1 + int(h.max() > _LEAST_SPAN * h.min())]
    design = np.column_stack([h, np.ones(len(h))])[:, : len(free)]
    # Scatter that the lines' own errors do not explain is common to all of them.
    scatter = np.sum(solve_linear(design, width)[1] ** 2) / max(len(h) - len(free), 1)
    stderr = np.sqrt(stderr**2 + max(scatter - np.mean(stderr**2), 0))
    jacobian = design / stderr[:, None]
    found = np.linalg.lstsq(jacobian, width / stderr, rcond=1e-14)[0]
    errors = np.sqrt(
        np.diag(_scaled_covariance(Linearised(width / stderr - jacobian @ found, jacobian)))
    )
    from_gamma = places.errors.get("gyromagnetic", 0.0) / magnetism.gyromagnetic
    errors[0] = np.hypot(errors[0], found[0] * from_gamma)
    estimate = MagnetismFit(
        replace(magnetism, **dict(zip(free, found.tolist(), strict=True))),
        {**places.errors, **dict(zip(free, errors.tolist(), strict=True))},
    )
    if found.min() >= 0:
        return estimate
    # Widths are positive, so only one of the two can be negative. The other takes the whole width.
    kept = int(found.argmax())
    column = jacobian[:, kept]
    bounded = dict.fromkeys(free, 0.0) | {
        free[kept]: float(column @ (width / stderr) / (column @ column))
    }
    return MagnetismFit(replace(magnetism, **bounded), estimate.errors, estimate.magnetism)
