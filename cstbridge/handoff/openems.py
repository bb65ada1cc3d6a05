"""A material as the Lorentz terms that openEMS takes, which have no gamma1 and no sign."""

import math

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.constants import EPS0
from cstbridge.fitting.dispersion import Dispersion
from cstbridge.fitting.model import SecondOrder

DEBYE_RATE = 17.0
"""A Debye term becomes an overdamped resonance at this many times the highest frequency."""


def as_lorentz(part: Dispersion, frequency: Reals) -> Dispersion:
    """The same in the band, with Lorentz terms alone. openEMS's Debye terms ignore mu."""
    top = 2 * math.pi * float(frequency[-1])
    takes = all(term.beta0 >= 0 and term.alpha0 for term in part.first_order) and all(
        term.gamma0 >= 0 and not term.gamma1 for term in part.second_order
    )
    if not takes or part.conductivity < 0:
        part = _refitted(part, frequency)
    stiff = (DEBYE_RATE * top) ** 2
    terms = [SecondOrder(stiff, stiff / t.alpha0, stiff * t.gain, 0.0) for t in part.first_order]
    kept = tuple(term for term in (*terms, *part.second_order) if term.gamma0)
    return Dispersion(part.inf, (), kept, part.conductivity)


def _refitted(part: Dispersion, frequency: Reals) -> Dispersion:
    """Enough narrow lines draw any passive curve, and openEMS has no limit on their number."""
    from scipy.optimize import nnls

    omega = 2 * np.pi * frequency
    lines = [
        (rate, rate * damping)
        for damping in (0.1, 0.3, 1.0, 3.0, 30.0)
        for rate in np.geomspace(omega[0] / 4, omega[-1] * 4, 60)
    ]
    for term in part.second_order:
        centre = math.sqrt(term.delta0)
        rates = centre + term.delta1 * np.sinh(np.linspace(-3, 3, 49)) / 2
        lines += [
            (rate, (term.delta1 + abs(rate - centre)) * share)
            for rate in rates[(rates > 0) & (rates < 4 * omega[-1])]
            for share in (0.15, 0.4, 1.0)
        ]
    terms = [SecondOrder(rate**2, width, rate**2, 0.0) for rate, width in lines]
    # The conductivity is fitted anew, as negative terms may have cancelled most of it in the band.
    conducting, unit = omega[0] / (1j * omega), EPS0 * omega[0]
    values, least = part(frequency), min(part.inf, 1.0) / 2
    shapes = np.array([np.ones(len(omega)), conducting, *(term.at(1j * omega) for term in terms)])
    weights = 1 / np.maximum(np.abs(values), 1)
    target = (values - least) * weights
    # The small ridge keeps the strengths from running away outside the band.
    rows = np.vstack([(shapes * weights).view(float).T, 1e-4 * np.eye(len(shapes))])
    target = np.append(target.view(float), np.zeros(len(shapes)))
    constant, conduction, *strengths = nnls(rows, target, maxiter=100 * len(shapes))[0].tolist()
    scaled = [
        SecondOrder(term.delta0, term.delta1, term.gamma0 * strength, 0.0)
        for term, strength in zip(terms, strengths, strict=True)
    ]
    return Dispersion(least + constant, (), tuple(scaled), float(conduction * unit))


def attributes(prefix: str, part: Dispersion) -> dict[str, float]:
    """Those of a LorentzMaterial's Property, in Hz and s. openEMS multiplies each term by inf."""
    found = {prefix: part.inf}
    for number, term in enumerate(part.second_order, 1):
        plasma = math.sqrt(term.gamma0 / part.inf) / (2 * math.pi)
        found[f"{prefix}PlasmaFrequency_{number}"] = plasma
        found[f"{prefix}LorPoleFrequency_{number}"] = term.pole_frequency
        found[f"{prefix}RelaxTime_{number}"] = 1 / term.delta1 if term.delta1 else 0.0
    return found
