"""Whether an impedance is the wire's own, which causality and passivity cannot tell."""

import numpy as np

from cstbridge.core.arrays import Complexes
from cstbridge.core.band import bands_where, list_bands
from cstbridge.core.checks import Check
from cstbridge.core.errors import CstbridgeError
from cstbridge.core.notes import Note
from cstbridge.core.samples import Wire
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import percent
from cstbridge.estimation import noise_rms
from cstbridge.fitting.fit import Fit
from cstbridge.fitting.weights import relative_error
from cstbridge.measurement.cell.removal import separate
from cstbridge.measurement.cell.source import wire_sweep
from cstbridge.measurement.sweep import Sweep
from cstbridge.physics.surface import zeta_per_ohm

_SILVER = 6.3e7  # S/m. No wire conducts better.
_NEAR_DC = 30e6
_MARGIN, _STANDARD_DEVIATIONS, _ROWS_AVERAGED = 0.03, 4.0, 5
_LINE_EFFECT = 0.1


def check_dc_resistance(zeta: Spectrum, wire: Wire, may_fit_cell: bool) -> Check:
    """A uniform current has the least loss, so Re Z is at least the DC resistance everywhere."""
    z = zeta.merged()
    values, count = z.values / zeta_per_ohm(wire), min(_ROWS_AVERAGED, len(z))
    least, first = wire.length / (_SILVER * np.pi * wire.radius**2), values[0]
    # The skin effect adds less to the resistance than X²/R, so this errs on the low side.
    shown = first.real - first.imag**2 / first.real if first.real > 0 else 0.0
    is_measured = z.frequency[0] <= _NEAR_DC and shown > least
    resistance = float(shown if is_measured else least)
    stated = f"its DC value, which the first point puts at {resistance:.3g} ohm or more"
    if not is_measured:
        stated = f"{least:.3g} ohm, the DC value of a silver wire; the sweep does not show its own"

    def part_noise(rows: Complexes) -> float:
        return noise_rms(rows, 3) / np.sqrt(2) if len(rows) > 3 else 0.0

    mean = np.convolve(values.real, np.ones(count) / count, "valid")
    stretches = np.array_split(values, max(len(z) // 50, 1))
    noise = np.repeat([part_noise(rows) for rows in stretches], list(map(len, stretches)))
    of_first = abs(first) * part_noise(np.log(values[:50] + 1e-30))
    centres = slice(count // 2, count // 2 + len(mean))
    allowed = _STANDARD_DEVIATIONS * np.hypot(
        noise[centres] / np.sqrt(count), of_first * is_measured
    )
    below = mean < (1 - _MARGIN) * resistance - allowed
    bands = bands_where(z.frequency[centres], below)
    figures = {
        "resistance_ohm": resistance if is_measured else None,
        "lowest_ratio": float(mean.min() / resistance),
        "bands_hz": bands,
    }
    if not bands:
        return Check("pass", f"Within the noise, the resistance stays above {stated}.", figures)
    finding = (
        f"At {list_bands(bands)} the resistance falls as low as {mean.min():.4g} ohm, below "
        f"{stated}. That is not possible for a wire, so the measurement cell is not fully "
        "de-embedded."
    )
    advice = {"cell": "For a magnetic wire, --cell auto removes it."} if may_fit_cell else {}
    changes = [{"cell": "auto"}] * may_fit_cell
    return Check("warn", Note("under_dc_resistance", finding, advice, changes), figures)


def check_line_effect(fit: Fit, sweep: Sweep, wire: Wire) -> Check:
    """How far a model that had a pure delay removed lies from the cell fit's wire."""
    try:
        found = separate(wire_sweep(sweep, wire))
    except CstbridgeError:
        message = (
            "A wire over ground is a transmission line, which a pure delay does not remove. How "
            "much that matters here is unknown, as the cell cannot be fitted to this sweep."
        )
        return Check("warn", message, {"difference": None})
    frequency = fit.data.frequency
    difference = relative_error(fit.model(frequency), found.z.at(frequency) * zeta_per_ohm(wire))
    finding = (
        f"The model differs by {percent(difference)} (relative RMS) from the result of a cell fit"
    )
    if difference <= _LINE_EFFECT:
        return Check("pass", f"{finding}.", {"difference": difference})
    finding += ". The stated uncertainty does not include this difference."
    advice = {"cell": "Give --cell auto in place of --delay."}
    changes = [{"cell": "auto", "delay": None, "delay_tolerance": None}]
    return Check("warn", Note("line_effect", finding, advice, changes), {"difference": difference})
