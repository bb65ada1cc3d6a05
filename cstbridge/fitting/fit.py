"""The passive fit of CST's pole template to a spectrum.

The search loads SciPy, so it is imported where it starts: `render` does not need it.
"""

from __future__ import annotations

import operator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.core.arrays import NetworkLike, Reals
from cstbridge.core.errors import InputError
from cstbridge.core.limits import MAX_ORDER, USUAL_ORDER
from cstbridge.core.notes import Note
from cstbridge.core.parallel import one_blas_thread
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import percent
from cstbridge.fitting.model import PoleModel
from cstbridge.fitting.past_band import MOST_RISE, Rise
from cstbridge.fitting.points import Points
from cstbridge.fitting.poles import Poles
from cstbridge.fitting.weights import (
    DecadeError,
    errors_by_decade,
    largest_error,
    relative_error,
    row_weights,
)

if TYPE_CHECKING:
    from cstbridge.fitting.search import Solution

FEWEST_ROWS = 8
_MOST_POINTS = 50_000
_REFIT_BINS = 300
# The share of its error that an automatic fit gives up to stay low past the band.
_COST_OF_CEILING = 0.04


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A passive pole model and its fit error.

    Attributes
    ----------
    model : PoleModel
        Callable with frequencies in Hz. It has the unit of the data.
    data : Spectrum
        The points that were fitted.
    error : float
        The relative RMS error over all points, as a fraction [-].
    error_by_decade : tuple of DecadeError
        The same `error` for each decade, with its `band` [Hz].
    ceiling : float or None
        The limit imposed on |model| above the band, relative to the largest data value [-].
    """

    model: PoleModel
    data: Spectrum
    weight: str
    allowed_order: int
    is_automatic: bool
    error: float
    error_by_decade: tuple[DecadeError, ...]
    warnings: tuple[str, ...] = ()
    ceiling: float | None = None

    @property
    def order(self) -> int:
        """The number of poles."""
        return self.model.order

    def against(self, data: Spectrum) -> Fit:
        """The same model, with its errors from other data."""
        fitted = self.model(data.frequency)
        error, by_decade = relative_error(fitted, data.values), errors_by_decade(data, fitted)
        return replace(self, data=data, error=error, error_by_decade=by_decade)

    def document(self) -> dict[str, Any]:
        """The `fit` entry of model.json."""
        largest, where = largest_error(self.data, self.model(self.data.frequency))
        return {
            "order": self.order,
            "error": self.error,
            "max_error": largest,
            "max_error_frequency_hz": where,
            "error_by_decade": self.error_by_decade,
            "weight": self.weight,
            "rows": len(self.data),
        }

    def __repr__(self) -> str:
        return (
            f"Passive fit of order {self.order}, relative RMS error {percent(self.error)}, "
            f"{self.data.band}"
        )


def fit_impedance(
    frequency: ArrayLike | NetworkLike,
    values: ArrayLike | None = None,
    order: int | None = None,
    weight: str = "balanced",
) -> Fit:
    """Fit a passive pole model to complex impedances.

    Parameters
    ----------
    frequency : array_like or skrf.Network
        The frequency of each point [Hz]. A Network is given alone, and its impedance in ohm is
        fitted: that of a one-port to ground, or of a device in series between two ports.
    values : array_like, optional
        The complex impedances, with exp(+iωt) [ohm, ohm per square or any other unit]. The model
        has the same unit.
    order : int, optional
        The maximum number of poles. None takes the lowest order up to 10 that more poles would not
        clearly improve.
    weight : {"balanced", "uniform", "relative"}
        "uniform" minimises the overall RMS error, and "relative" the relative error of each point.
        "balanced" is uniform, but shares a tenth of the weight equally among the decades.

    Returns
    -------
    Fit
        The `model`, callable with frequencies in Hz, and its relative RMS `error`.
    """
    if not isinstance(frequency, NetworkLike):
        if values is None:
            raise InputError("Give the frequencies and the impedances, or a scikit-rf Network.")
        return fit_spectrum(Spectrum.of(frequency, values, "Z"), order, weight)
    if values is not None:
        raise InputError("A Network holds its own values. Give the order by name, as in order=8.")
    from cstbridge.measurement.measure import measure

    measured = measure(frequency)
    fit = fit_spectrum(measured.spectrum, order, weight)
    return replace(fit, warnings=(*measured.warnings, *fit.warnings))


def fit_spectrum(
    data: Spectrum, order: int | None = None, weight: str = "balanced", is_continued: bool = False
) -> Fit:
    """`fit_impedance` for a spectrum.

    If it `is_continued` past the measured band by a physical model, that holds the fit there.
    """
    from cstbridge.fitting.search import Search
    from cstbridge.fitting.selection import best_of_all_orders, lowest_order

    highest = highest_order(data, order)
    points, size = _scaled_points(data, weight)
    scatter = points.lost_in_merging()
    points = points.binned(points.bin_starts(_MOST_POINTS))

    def chosen(search: Search, lowest: bool) -> Fit:
        if lowest:
            solution = lowest_order(search, scatter)
        else:
            solution = best_of_all_orders(search, weight == "balanced")
        outcome = _outcome(solution, data, size)
        return Fit(weight=weight, allowed_order=highest, is_automatic=order is None, **outcome)

    with one_blas_thread():
        fit = chosen(Search(points, highest), lowest=order is None)
        rise = Rise.of(fit.model, data.band.high)
        is_high = rise.ratio >= MOST_RISE and not is_continued
        if is_high and order is None:
            # The peak in the band moves a little too, so the ceiling leaves some room.
            search = Search(points, highest, 0.9 * MOST_RISE * rise.last_peak / size)
            for lowest in (True, False):
                other = chosen(search, lowest)
                affordable = other.error <= (1 + _COST_OF_CEILING) * fit.error
                if affordable and Rise.of(other.model, data.band.high).ratio < MOST_RISE:
                    return other
    warnings = [rise.warning(order is None)] if is_high else []
    if fit.order > USUAL_ORDER:
        finding = (
            f"Order {fit.order} is above the usual {USUAL_ORDER}. Check that it does not fit noise."
        )
        in_cst = (
            f"CST's own macros use at most {USUAL_ORDER} for a surface impedance material, so "
            "check that your version accepts it."
        )
        warnings.append(Note("high_order", finding, {"cst": in_cst}))
    return replace(fit, warnings=tuple(warnings))


def refit(fit: Fit, data: Spectrum) -> Fit:
    """Move the poles of a fit to suit new data on the same rows. The order stays.

    This is several times quicker than a new search, and the two models differ as the data do,
    where two searches might also differ in which ripple they follow.
    """
    from cstbridge.fitting.finish import polish
    from cstbridge.fitting.refine import Problem
    from cstbridge.fitting.search import Solution

    poles = Poles.of(fit.model.poles / (2 * np.pi * data.band.high))
    points, size = _scaled_points(data, fit.weight)
    points = points.binned(points.bin_starts(_MOST_POINTS))
    starts, ceiling = points.bin_starts(_REFIT_BINS), fit.ceiling
    with one_blas_thread():
        problem = Problem(points.binned(starts), ceiling=ceiling)
        trial = problem.refine([problem.solve(poles, fit.error)], 1e-3, 25)
        solution = polish(Solution(trial, points, starts, ceiling))
    return replace(fit, **_outcome(solution, data, size))


def _outcome(solution: Solution, data: Spectrum, size: float) -> dict[str, Any]:
    """The fields of a `Fit` that follow from a solution in units of `size`."""
    from cstbridge.fitting.finish import proved_passive

    trial = solution.trial
    model = trial.poles.model(trial.coefficients, 2 * np.pi * data.band.high)
    model = proved_passive(model.scaled(size))
    fitted = model(data.frequency)
    return {
        "model": model,
        "data": data,
        "error": relative_error(fitted, data.values),
        "error_by_decade": errors_by_decade(data, fitted),
        "ceiling": solution.ceiling,
    }


def _scaled_points(data: Spectrum, weight: str) -> tuple[Points, float]:
    """The weighted rows in units of their largest value, and that value."""
    size = float(np.abs(data.values).max())
    if not 1e-30 < size < 1e30:
        raise InputError(
            f"The largest value is {size:g}, which is not a plausible impedance. Check the columns."
        )
    # A search can magnify the last digit, which a workbook or a change of unit does not keep.
    values = _rounded((data.values / size).view(float), bits=32).view(complex)
    # A sweep across a crystal's resonance is so narrow that it needs more digits of frequency.
    bits = min(40 - int(np.log2(1 - data.band.low / data.band.high)), 53)
    scaled = replace(data, frequency=_rounded(data.frequency, bits), values=values)
    return Points.of(scaled, row_weights(scaled, weight)), size


def _rounded(numbers: Reals, bits: int) -> Reals:
    fraction, exponent = np.frexp(numbers)
    return np.asarray(np.ldexp(np.round(fraction * 2**bits), exponent - bits))


def highest_order(data: Spectrum, order: int | None) -> int:
    """The most poles to try, or an error if the order or the rows do not allow a fit."""
    distinct = np.count_nonzero(np.diff(data.frequency)) + 1
    if order is None:
        if distinct < FEWEST_ROWS:
            raise InputError(
                f"Too few points: there are {distinct} distinct frequencies, and choosing an "
                f"order needs {FEWEST_ROWS}. Measure more points, widen --band, or give a low "
                "--order."
            )
        return min(USUAL_ORDER, int(distinct) // 2)
    if not 1 <= operator.index(order) <= MAX_ORDER:
        raise InputError(f"--order must be from 1 to the limit of {MAX_ORDER}, not {order}.")
    if distinct < order + 2:
        raise InputError(
            f"Too few points for order {order}: it needs {order + 2} distinct frequencies and "
            f"there are {distinct}. Lower --order, widen --band or measure more points."
        )
    return order
