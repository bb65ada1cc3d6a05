"""Is a model causal: does its reactance follow from its resistance?"""

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.checks import Check
from cstbridge.core.units import percent
from cstbridge.fitting.model import PoleModel
from cstbridge.fitting.passivity import grid_around, term_scale

# The quadrature itself is good to better than 1e-8.
_TOLERANCE = 1e-6
_ROUNDING = 1e-15


def reactance_from_resistance(terms: PoleModel, edges: Reals, frequency: Reals) -> Reals:
    """X(f) = (2f/π) PV∫ R(u)/(u² - f²) du, for a model that vanishes at infinity.

    Taking R(f) from R(u) removes the singularity and changes nothing else. The integral is
    Gauss-Legendre on the panels between `edges`, with R(u) = 0 beyond the last.
    """
    nodes, weights = np.polynomial.legendre.leggauss(8)
    half = np.diff(edges)[:, None] / 2
    u, du = (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()
    f, resistance = frequency[:, None], terms(frequency).real
    # In a panel that is only a few digits wide, a node may round onto a test frequency.
    distance = np.where(u == f, np.inf, (u - f) * (u + f))
    inside = ((terms(u).real - resistance[:, None]) / distance) @ du
    beyond = -resistance * np.arctanh(frequency / edges[-1]) / frequency
    return np.asarray(2 * frequency / np.pi * (inside + beyond))


def check_model_causality(model: PoleModel) -> Check:
    """The Kramers-Kronig integral on the model's own numbers, without zeta_inf and sL."""
    terms = PoleModel(0.0, 0.0, model.first_order, model.second_order)
    poles = terms.poles
    if np.any(poles.real == 0):
        return Check(
            "fail",
            "A pole lies on the frequency axis: it has no loss, so the model is infinite there.",
        )
    residual = 0.0
    if terms.order and term_scale(terms):
        edges = grid_around(poles, 3) / (2 * np.pi)
        # On the edges, the test frequencies lie between the nodes.
        frequency = edges[1:-1][edges[1:-1] < edges[-1] / 30][::2]
        edges = np.concatenate([edges, edges[-1] * np.geomspace(2, 1024, 10)])
        values = terms(frequency)
        mismatch = np.abs(reactance_from_resistance(terms, edges, frequency) - values.imag).max()
        residual = float(mismatch / max(np.abs(values).max(), 1e-6 * term_scale(terms)))
    if not np.isfinite(residual):
        return Check("fail", "The model's values overflow. Check the size of its coefficients.")
    figures = {"residual": residual}
    stated = f"The model violates the Kramers-Kronig relations by {percent(residual)}."
    # Near a sharp resonance, the last digit of a frequency moves the model by Q times as much.
    sharpest = float(np.max(np.abs(poles) / np.abs(poles.real), initial=0))
    if residual > _TOLERANCE and np.any(poles.real > 0):
        return Check(
            "fail", f"{stated} A pole lies in the right half plane: check the signs.", figures
        )
    if residual > _TOLERANCE + _ROUNDING * sharpest:
        return Check(
            "fail", f"{stated} Its poles are stable: look for huge terms that cancel.", figures
        )
    return Check(
        "pass",
        f"The model obeys the Kramers-Kronig relations to {residual:.0e}.",
        figures,
    )
