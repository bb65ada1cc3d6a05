"""Is a model passive: stable poles, L >= 0, and Re zeta >= 0 from DC to infinity?

Re zeta is a ratio of polynomials in f², and its denominator is positive. So the question is
whether the numerator has a positive root, which Sturm's theorem answers in whole numbers, with no
grid and no rounding. A numerical search for the minima gives their depth, and a second opinion.
"""

import itertools
import math
from fractions import Fraction

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band, list_bands
from cstbridge.core.checks import Check
from cstbridge.core.units import pretty
from cstbridge.fitting import polynomials
from cstbridge.fitting.model import PoleModel
from cstbridge.fitting.polynomials import Polynomial

_SHORT_BITS = 96


def is_stable(model: PoleModel) -> bool:
    """Whether every pole lies strictly in the left half plane."""
    return all(term.alpha0 > 0 for term in model.first_order) and all(
        term.delta0 > 0 and term.delta1 > 0 for term in model.second_order
    )


def term_scale(model: PoleModel) -> float:
    """The sum of the sizes of a stable model's terms, which sets its rounding error."""
    peaks = [abs(term.gamma1 / term.delta1) for term in model.second_order]
    return abs(model.zeta_inf) + sum(abs(term.gain) for term in model.terms) + sum(peaks)


def _rounding(model: PoleModel) -> float:
    """A typed-in model whose terms cancel at DC is passive, though its last digit may say not."""
    return 4 * math.ulp(1.0) * term_scale(model)


def _resistance_numerator(model: PoleModel, unit: float) -> Polynomial:
    """A polynomial in (ω/unit)² with the sign of Re zeta."""
    x = Fraction(unit) ** 2
    ratios = []
    for first in model.first_order:
        alpha0, beta0 = Fraction(first.alpha0), Fraction(first.beta0)
        ratios.append(([alpha0 * beta0], [alpha0**2, x]))
    for second in model.second_order:
        d0, d1, g0, g1 = map(Fraction, (second.delta0, second.delta1, second.gamma0, second.gamma1))
        ratios.append(([g0 * d0, (g1 * d1 - g0) * x], [d0**2, (d1**2 - 2 * d0) * x, x**2]))
    constant = Fraction(model.zeta_inf) + Fraction(_rounding(model))
    numerator, denominator = polynomials.whole([constant], [Fraction(1)])
    for ratio in ratios:
        top, bottom = polynomials.whole(*ratio)
        numerator = polynomials.add(
            polynomials.multiply(numerator, bottom), polynomials.multiply(top, denominator)
        )
        denominator = polynomials.multiply(denominator, bottom)
    return numerator


def negative_bands(model: PoleModel) -> tuple[Band, ...]:
    """Exactly where a stable model has Re zeta < 0, in Hz."""
    # A power of two scales without rounding, and keeps the whole numbers short.
    unit = 2.0 ** round(float(np.mean(np.log2(np.abs(model.poles))))) if model.order else 1.0
    numerator = _resistance_numerator(model, unit)
    # A lower bound in short numbers is far quicker to prove positive, and nearly always is.
    if polynomials.is_positive(polynomials.rounded_down(numerator, _SHORT_BITS)):
        return ()
    chain = polynomials.sturm_chain(numerator)
    edges = [0.0, *_roots(chain, 2.0**-400, 2.0**400), math.inf]
    bands = []
    for low, high in itertools.pairwise(edges):
        inside = high if high == math.inf else (low + high) / 2
        if polynomials.sign_at(numerator, inside) < 0:
            bands.append(Band(*(unit * math.sqrt(edge) / (2 * math.pi) for edge in (low, high))))
    return tuple(bands)


def _roots(chain: list[Polynomial], low: float, high: float) -> list[float]:
    """The distinct roots in (low, high], by bisection."""
    count = polynomials.sign_changes(chain, low) - polynomials.sign_changes(chain, high)
    if not count:
        return []
    at_low = polynomials.sign_at(chain[0], low)
    alone = count == 1 and at_low * polynomials.sign_at(chain[0], high) < 0
    while low < (middle := math.sqrt(low) * math.sqrt(high)) < high:
        if not alone:
            return _roots(chain, low, middle) + _roots(chain, middle, high)
        same_side = polynomials.sign_at(chain[0], middle) == at_low
        low, high = (middle, high) if same_side else (low, middle)
    return [high]


def grid_around(poles: Complexes, per_decade: int) -> Reals:
    """Ascending angular frequencies from 0, which resolve each pole however sharp it is."""
    sizes = np.abs(poles)
    low, high = sizes.min() / 1e3, sizes.max() * 1e3
    decades = np.geomspace(low, high, int(per_decade * np.log10(high / low)))
    resonant = poles[poles.imag > 0]
    # In half widths, and as far out as the sharpest resonance's own frequency.
    reach = np.arcsinh(np.max(resonant.imag / np.abs(resonant.real), initial=4e3))
    steps = np.sinh(np.arange(-reach, reach, 2.3 / per_decade))
    near = (resonant.imag[:, None] + resonant.real[:, None] * steps).ravel()
    return np.unique(np.concatenate([[0.0], decades, near[(near > 0) & (near < high)]]))


def resistance_minima(model: PoleModel) -> tuple[Reals, Reals]:
    """The frequency in Hz and the value of each local minimum of Re zeta, infinity included."""
    if not model.order:
        return np.array([np.inf]), np.array([model.zeta_inf])
    grid = grid_around(model.poles, 20) / (2 * np.pi)
    resistance = np.concatenate([[np.inf], model(grid).real, [np.inf]])
    dips = np.flatnonzero((resistance[1:-1] < resistance[:-2]) & (np.diff(resistance)[1:] >= 0))
    low, high = grid[np.maximum(dips - 1, 0)], grid[np.minimum(dips + 1, len(grid) - 1)]
    dip = np.arange(len(dips))
    for _ in range(4):
        zoom = low[:, None] + (high - low)[:, None] * np.linspace(0, 1, 33)
        values = model(zoom).real
        best = values.argmin(axis=1)
        low, high = zoom[dip, np.maximum(best - 1, 0)], zoom[dip, np.minimum(best + 1, 32)]
    return np.append(zoom[dip, best], np.inf), np.append(values[dip, best], model.zeta_inf)


def check_passivity(model: PoleModel) -> Check:
    """The verdict of both methods. Either one can fail the model."""
    if not is_stable(model):
        pole = model.poles[np.argmax(model.poles.real)]
        where = pretty(abs(pole) / (2 * np.pi), "Hz")
        return Check("fail", f"The pole at {where} is unstable: it is not in the left half plane.")
    if model.inductance < 0:
        return Check("fail", f"The inductance is negative ({pretty(model.inductance, 'H')}).")
    frequency, resistance = resistance_minima(model)
    bands = negative_bands(model)
    if bands:
        inside = np.array([(band.low + band.high) / 2 for band in bands if band.high < np.inf])
        frequency = np.append(frequency, inside)
        resistance = np.append(resistance, model(inside).real)
    lowest = int(resistance.argmin())
    figures = {
        "least_resistance": float(resistance[lowest]),
        "least_at_hz": float(frequency[lowest]),
        "negative_bands_hz": bands,
    }
    if bands or resistance[lowest] < -1e3 * _rounding(model):
        where = list_bands(bands or [Band(frequency[lowest], frequency[lowest])])
        return Check(
            "fail",
            f"The resistance is negative at {where}, down to {resistance[lowest]:.3g}, "
            "so the model would create energy.",
            figures,
        )
    return Check(
        "pass",
        "The poles are stable, and the resistance is not negative at any frequency.",
        figures,
    )
