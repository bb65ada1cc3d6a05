"""When a cell fit must not give a result, and which route to take then."""

import numpy as np

from cstbridge.core.arrays import Complexes
from cstbridge.core.constants import C0
from cstbridge.core.errors import CheckFailed, InputError
from cstbridge.core.notes import Note
from cstbridge.core.samples import Wire
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import percent, pretty
from cstbridge.measurement.cell import model
from cstbridge.measurement.cell.bins import WireSweep
from cstbridge.measurement.cell.model import scattering, smooth_impedance
from cstbridge.measurement.cell.posterior import Posterior

_FEWEST_FREQUENCIES = 30
_WAVELENGTHS, _SPAN = 1 / 8, 8
_WIDEST = 0.6
_LEAST_RESPONSE, _MOST_DEPARTURE, _MOST_RIPPLE = 0.08, 0.25, 0.7
# Twice the conductivity of pure nickel, in S/m, and γ times the 2.4 T of iron-cobalt, in Hz.
_BEST_CONDUCTIVITY, _HIGHEST_ANTIRESONANCE = 3e7, 70e9

_NO_WIRE = "The model of a magnetic wire in its cell does not fit this sweep"
_WIDEN = "Widen --band or measure a wider sweep; or leave out --cell and give --delay."


def require_band(sweep: WireSweep) -> None:
    """Refuse a sweep that cannot show both the wire's resonance and the line's standing waves."""
    band, count = sweep.s21.band, len(np.unique(sweep.s21.frequency))
    needed = _WAVELENGTHS * C0 / sweep.sample.length
    if band.high < needed:
        cause = (
            f"it must reach {pretty(needed, 'Hz', 2)}, where this wire is an eighth of a "
            "wavelength long"
        )
    elif band.low * _SPAN > band.high:
        cause = f"it must start at {pretty(band.high / _SPAN, 'Hz', 2)} or lower"
    elif count < _FEWEST_FREQUENCIES:
        cause = f"it has {count} frequencies, and {_FEWEST_FREQUENCIES} are needed"
    else:
        return
    raise InputError(f"The band {band} is too narrow to determine the cell: {cause}. {_WIDEN}")


def require_fixed(z: Spectrum, half_width: Complexes) -> None:
    """Refuse a result that says next to nothing."""
    width = float(np.linalg.norm(half_width) / np.linalg.norm(z.values))
    if not width <= _WIDEST:
        raise InputError(
            f"The band {z.band} is too narrow or too noisy to determine the cell: the wire's "
            f"impedance would be uncertain by {percent(width)}. Check --length. {_WIDEN}"
        )


def symptoms(fit: Posterior) -> tuple[float, float, float]:
    """How much magnetism changes S21, how far the data are from a smooth wire, and the ripple."""
    bins, smooth = fit.problem.wires[0].bins, fit.smooth()
    plain = smooth.copy()
    plain[model.MAGNETIC_SHARE] = -np.inf
    z = np.array([smooth_impedance(each, bins.frequency, bins.length) for each in (smooth, plain)])
    cell = fit.x[fit.problem.slices[0]]
    s21, _ = scattering(cell, fit.problem.is_line, z, bins.frequency, bins.z0)
    lower = bins.frequency <= bins.frequency[-1] / 3
    response = np.log(abs(s21[1] / s21[0]))[lower].max()
    departure = np.sqrt(np.mean(abs(np.log(s21[0] / bins.s[0])[lower]) ** 2))
    return float(response), float(departure), fit.ripples[0].size


def conductivity_of(resistance: float, sample: Wire) -> float:
    """In S/m, from the DC resistance in ohms."""
    return sample.length / (resistance * np.pi * sample.radius**2)


def _objection(fit: Posterior, sample: Wire, cell_is_known: bool) -> str | None:
    response, departure, ripple = symptoms(fit)
    resistance, antiresonance = np.exp(fit.smooth()[[model.RESISTANCE, model.ANTIRESONANCE]])
    is_good_conductor = conductivity_of(resistance, sample) > _BEST_CONDUCTIVITY
    if not (departure <= _MOST_DEPARTURE and ripple <= _MOST_RIPPLE):
        cause = f"the best fit differs from S21 by {percent(max(departure, ripple))}"
    # In a known cell, a wire that a strong field has saturated needs no magnetic loss.
    elif not response >= _LEAST_RESPONSE and (is_good_conductor or not cell_is_known):
        return (
            f"{_NO_WIRE}: it shows no magnetic loss in the lower third of the band, which is "
            "needed to separate the wire from its cell. For a saturated wire, run a campaign with "
            "weaker fields in the same mounting. For a plain metal wire, leave out --cell, and "
            "give --delay, or --line-reference with a separate sweep of a copper wire."
        )
    elif is_good_conductor or antiresonance > _HIGHEST_ANTIRESONANCE:
        cause = "at this size it would need a conductivity or a magnetisation above any alloy's"
    else:
        return None
    advice = (
        "For a bead, a capacitor or another lumped component, use `cstbridge fit`, or leave out "
        "--cell and give any --delay. For a wire, check its size, remove the fixture, and limit "
        "--band to the calibrated range."
    )
    return Note("no_wire", f"{_NO_WIRE}: {cause}.", {"cell": advice})


def is_magnetic_wire(fit: Posterior, sample: Wire) -> bool:
    """Whether `require_magnetic_wire` would let this fit pass."""
    return _objection(fit, sample, cell_is_known=False) is None


def require_magnetic_wire(fit: Posterior, sample: Wire, cell_is_known: bool = False) -> None:
    """Refuse to force a magnetic wire on a part that is none."""
    if objection := _objection(fit, sample, cell_is_known):
        raise CheckFailed(objection)
