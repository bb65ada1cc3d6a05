"""Is a measurement causal? Fit it with many fixed, stable poles, and look at what is left."""

from dataclasses import dataclass

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band, bands_where, list_bands
from cstbridge.core.checks import Check
from cstbridge.core.limits import USUAL_ORDER
from cstbridge.core.notes import Note
from cstbridge.core.parallel import one_blas_thread
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import percent
from cstbridge.fitting.convention import doubt_of_convention
from cstbridge.fitting.fit import Fit, fit_spectrum
from cstbridge.fitting.points import Points
from cstbridge.fitting.poles import Poles
from cstbridge.fitting.weights import relative_error, row_weights

PASS_BELOW, FAIL_ABOVE = 0.02, 0.15
_MOST_PAIRS, _REAL_PER_DECADE = 60, 4
_RIDGE = 1e-6
_MOSTLY_NOISE = 0.4
_POINTS = 600
# More rows of some 150 functions would leave the cache, and take several times as long.
_ROWS_AT_ONCE = 200


@dataclass(frozen=True, eq=False)
class KramersKronig:
    """The verdict, and the nearest `causal` values at the rows of the data."""

    check: Check
    causal: Complexes


def _fixed_poles(points: Points, fit: Fit) -> Poles:
    """An RC chain, resonances spread like the rows, and the fit's poles for any sharp one."""
    # With more than one pole to three rows, anything would pass.
    spare = max(len(points) // 3 - fit.order, 0)
    low = points.lowest / 3
    chain = np.geomspace(low, 3, min(int(_REAL_PER_DECADE * np.log10(3 / low)) + 1, spare // 2))
    pairs = min(_MOST_PAIRS, (spare - len(chain)) // 2)
    rows = fit.data.frequency[fit.data.frequency > 0] / fit.data.band.high
    edges = np.unique(np.quantile(rows, np.linspace(0, 1, pairs + 1)))
    resonant = -np.diff(edges) + 1j * (edges[1:] + edges[:-1]) / 2
    own = fit.model.poles / (2 * np.pi * fit.data.band.high)
    return Poles.from_roots(
        np.concatenate([chain, -own[own.imag == 0].real]),
        np.concatenate([resonant, own[own.imag > 0]]),
    )


def _nearest_causal(fit: Fit) -> tuple[Complexes, Complexes, float]:
    """The causal fits of the data and of their conjugate, and the share of freedom they use."""
    data = fit.data
    rows = Points.of(data, row_weights(data, "balanced"))
    poles = _fixed_poles(rows, fit)
    starts = rows.bin_starts(_POINTS)
    bins = rows.binned(starts)
    # Averaging the functions over each bin, as the data are, leaves no error from curvature.
    functions = np.concatenate(
        [
            np.add.reduceat(poles.basis(rows.omega[part]) * rows.weight[part], first, axis=1)
            for part, first in _stretches(starts, len(rows))
        ],
        axis=1,
    )
    columns = (functions / bins.root_weight).view(float)
    sizes = np.linalg.norm(columns, axis=1)[:, None]
    columns = columns / sizes
    targets = (np.stack([bins.values, bins.values.conj()]) * bins.root_weight).view(float)
    gram = columns @ columns.T + _RIDGE * np.eye(len(columns))
    coefficients = np.linalg.solve(gram, columns @ targets.T) / sizes
    parts = np.array_split(data.frequency / data.band.high, 1 + len(data) // _ROWS_AT_ONCE)
    fitted = np.hstack([coefficients.T @ poles.basis(omega).view(float) for omega in parts])
    causal, of_conjugate = fitted.view(complex)
    return causal, of_conjugate, len(columns) / (2 * len(rows))


def _stretches(starts: Reals, count: int) -> list[tuple[slice, Reals]]:
    """Runs of whole bins, short enough to stay in the cache, each with its own bin starts."""
    runs = np.split(starts, np.flatnonzero(np.diff(starts // _ROWS_AT_ONCE)) + 1)
    ends = [run[0] for run in runs[1:]] + [count]
    return [(slice(run[0], end), run - run[0]) for run, end in zip(runs, ends, strict=True)]


def noise_of(data: Spectrum) -> float:
    """The relative error that scatter from row to row would leave in a perfect fit."""
    merged = Points.of(data, row_weights(data, "uniform"))
    return float(np.hypot(merged.noise(), merged.lost_in_merging()))


def _suspect_bands(data: Spectrum, causal: Complexes, noise: float) -> tuple[Band, ...]:
    """Where the residual, smoothed over a fiftieth of the rows, stands out."""
    parts = np.array_split(np.arange(len(data)), min(len(data), 50))
    local = np.array([relative_error(causal[rows], data.values[rows]) for rows in parts])
    level = min(max(PASS_BELOW, 2 * noise, 0.5 * local.max()), local.max())
    return bands_where(data.frequency, np.repeat(local >= level, [len(rows) for rows in parts]))


def likely_cause(data: Spectrum) -> tuple[str, dict[str, str]]:
    """What is probably wrong with data that no passive model fits, and the advice by option."""
    values = data.values
    if np.linalg.norm(values.imag) < 1e-3 * np.linalg.norm(values):
        return "phase_missing", {
            "cause": "The phase is missing: the imaginary part is zero throughout.",
            "phase": "Save the complex values, or give the phase with --phase.",
        }
    if np.mean(values.real < 0) > 0.05:
        return "delay", {
            "cause": (
                "The resistance turns negative, as it does when a delay has not been removed or "
                "the band exceeds the calibrated range."
            ),
            "delay": "Remove the delay (--delay auto), or narrow --band.",
        }
    return "unknown", {
        "delay": (
            "Look for a remaining delay (--delay auto), a fixture resonance (--exclude), a band "
            "that exceeds the calibrated range (--band), or columns in the wrong order."
        )
    }


def check_kramers_kronig(fit: Fit) -> KramersKronig:
    """Judge the data behind a fit, and name the likely cause of a failure."""
    outcome = _test(fit)
    usual = min(USUAL_ORDER, len(fit.data.merged()) // 2)
    if outcome.check.verdict == "fail" and fit.allowed_order < usual:
        # The data are not to blame for a resonance that a low order left out.
        return _test(fit_spectrum(fit.data, usual, fit.weight))
    return outcome


def _test(fit: Fit) -> KramersKronig:
    data = fit.data
    cause, advice = likely_cause(data)
    with one_blas_thread():
        causal, causal_conjugate, freedom = _nearest_causal(fit)
    residual = linear_residual = relative_error(causal, data.values)
    conjugate_residual = relative_error(causal_conjugate, data.values.conj())
    if fit.error < residual:
        # The model is causal too, and can beat the linear fit at a tall, sharp resonance.
        causal, residual = fit.model(data.frequency), fit.error
    noise = noise_of(data)
    # The poles take up their share of any error, so a short file is judged on what they leave.
    left = np.sqrt(max(1 - freedom, 0.1))
    judged, limit = residual / left, left * max(PASS_BELOW, 1.25 * noise)
    figures = {"residual": residual, "noise": noise}
    stated = f"residual is {percent(residual)} (limit {percent(limit)}, noise {percent(noise)})"

    either_way = conjugate_residual <= max(fit.error, 1.1 * linear_residual)
    if (either_way or residual >= FAIL_ABOVE) and (doubt := doubt_of_convention(fit)):
        check = Check(doubt.verdict, doubt.message, {**figures, "cause": "time_convention"})
    elif _MOSTLY_NOISE < judged <= 2 * noise and cause != "phase_missing":
        message = (
            f"The data are too noisy to test: the {stated}. Check that this is the right trace."
        )
        check = Check("warn", message, figures)
    elif residual <= limit:
        check = Check("pass", f"The data are causal: the {stated}.", figures)
    elif judged > max(FAIL_ABOVE, 2 * noise) or cause == "phase_missing":
        message = Note("not_causal", f"The data are not causal: the {stated}.", advice)
        check = Check("fail", message, {**figures, "cause": cause})
    else:
        bands = _suspect_bands(data, causal, noise)
        if cause == "unknown":
            advice = {"exclude": "Likely cause: fixture ripple and resonances."}
        message = f"The Kramers-Kronig {stated}, mostly at {list_bands(bands)}."
        check = Check(
            "warn", Note("nearly_causal", message, advice), {**figures, "bands_hz": bands}
        )
    return KramersKronig(check, causal)
