"""Every check on a model, and on a fit and its data."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cstbridge.core.arrays import Complexes
from cstbridge.core.band import bands_where, list_bands
from cstbridge.core.checks import Check
from cstbridge.core.notes import Note
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import percent, pretty
from cstbridge.fitting.causality import check_model_causality
from cstbridge.fitting.fit import Fit
from cstbridge.fitting.kramers_kronig import check_kramers_kronig, likely_cause
from cstbridge.fitting.model import PoleModel
from cstbridge.fitting.passivity import check_passivity
from cstbridge.fitting.past_band import MOST_RISE, PAST_BAND, Rise

POOR_FIT, _USELESS_FIT = 0.15, 0.5
_POOR_DECADE = 0.3
_VISIBLE_PEAK = 0.05
_SHARP_Q, _TALL_PEAK = 20.0, 0.5


@dataclass(frozen=True, eq=False)
class Verdicts:
    """The `checks` by name, and the nearest `causal` values at the rows of the data."""

    checks: Mapping[str, Check]
    warnings: tuple[str, ...]
    causal: Complexes


def check_model(model: PoleModel) -> dict[str, Check]:
    """The checks that need no data."""
    return {"passivity": check_passivity(model), "model_causality": check_model_causality(model)}


def judge(fit: Fit, measured: Spectrum | None = None) -> Verdicts:
    """All the checks on a fit, and its warnings.

    Data that were smoothed are causal by their form, so Kramers-Kronig then tests the `measured`
    values on the same rows.
    """
    tested = fit if measured is None else fit.against(measured)
    of_model, kramers_kronig = check_model(fit.model), check_kramers_kronig(tested)
    checks = {
        "passivity": of_model["passivity"],
        "kramers_kronig": kramers_kronig.check,
        "model_causality": of_model["model_causality"],
        "fit": _check_fit(fit),
    }
    warnings = [*_negative_resistance(fit), *_poor_decades(fit), *fit.warnings]
    warnings += [*_unresolved(fit), *_just_above_band(fit), *_outlier(fit)]
    causal = kramers_kronig.causal + (fit.data.values - tested.data.values)
    return Verdicts(checks, tuple(warnings), causal)


def _negative_resistance(fit: Fit) -> list[str]:
    data = fit.data
    negative = data.values.real < -1e-9 * np.abs(data.values)
    if not negative.any():
        return []
    return [
        f"The resistance is negative in {negative.sum():,} of {len(data):,} points, at "
        f"{list_bands(bands_where(data.frequency, negative))}. These points are not passive, so "
        "the model is the nearest passive one and departs from the data there."
    ]


def _check_fit(fit: Fit) -> Check:
    """Causal data can still be far from every passive model: a delay is causal, and so is noise."""
    figures = {"error": fit.error}
    if fit.error <= POOR_FIT:
        message = f"The relative RMS error is {percent(fit.error)} (limit {percent(POOR_FIT)})."
        return Check("pass", message, figures)
    cause, advice = likely_cause(fit.data)
    if cause == "unknown":
        advice = {"exclude": "Narrow --band, --exclude any spikes, or allow a higher --order."}
    return Check(
        "fail" if fit.error > _USELESS_FIT else "warn",
        Note(
            "poor_fit",
            f"The best passive model has a relative RMS error of {percent(fit.error)} (limit "
            f"{percent(POOR_FIT)}).",
            advice,
        ),
        figures,
    )


def _unresolved(fit: Fit) -> list[str]:
    """Resonances whose peak may lie between two rows, and is large enough to matter."""
    rows = fit.data.merged().frequency
    sharp = []
    for term in fit.model.second_order:
        centre = term.pole_frequency
        if not rows[0] < centre < rows[-1]:
            continue
        above = np.searchsorted(rows, centre)
        peak = abs(term.at(np.array(2j * np.pi * centre)) / fit.model(centre))
        if centre / term.quality < (rows[above] - rows[above - 1]) / 2 and peak > _VISIBLE_PEAK:
            sharp.append(f"{pretty(centre, 'Hz')} (Q = {term.quality:.3g})")
    if not sharp:
        return []
    return [
        f"The sweep does not resolve the resonance at {' or '.join(sharp)}. Its height is "
        "inferred from the neighbouring points; measure more points there."
    ]


def _just_above_band(fit: Fit) -> list[str]:
    """Sharp resonances of which only a flank was measured. A higher one has the fit's warning."""
    top = fit.data.band.high
    rise = Rise.of(fit.model, top)
    sharp = [
        f"{pretty(term.pole_frequency, 'Hz')} (Q = {term.quality:.3g})"
        for term in fit.model.second_order
        if top < term.pole_frequency < PAST_BAND * top
        and term.quality > _SHARP_Q
        and abs(term.at(np.array(2j * np.pi * term.pole_frequency))) > _TALL_PEAK * rise.last_peak
    ]
    if not sharp or rise.ratio >= MOST_RISE:
        return []
    return [
        f"The model has a sharp resonance just above the band, at {' and '.join(sharp)}, whose "
        "peak was not measured. Keep the solver's excitation inside the band."
    ]


def _outlier(fit: Fit) -> list[str]:
    """A row that the model misses far more than any other near it."""
    data = fit.data.merged()
    fitted = fit.model(data.frequency)
    residual = np.abs(data.values - fitted) / np.maximum(np.abs(fitted), 1e-300)
    row = int(residual.argmax())
    near = np.delete(residual, row)[max(row - 10, 0) : row + 10]
    if residual[row] < max(_VISIBLE_PEAK, 5 * near.max()) or row in (0, len(data) - 1):
        return []
    return [
        f"The point at {pretty(data.frequency[row], 'Hz')} is an outlier, "
        f"{percent(residual[row])} from the model. If it is a sharp resonance and not a glitch, "
        "measure more points there."
    ]


def _poor_decades(fit: Fit) -> list[str]:
    poor = [decade for decade in fit.error_by_decade if decade.error > _POOR_DECADE]
    if not poor or fit.error > POOR_FIT:
        return []
    listed = ", ".join(f"{percent(decade.error)} at {decade.band}" for decade in poor)
    advice = " Try --weight balanced." if fit.weight == "uniform" else ""
    return [f"The relative RMS error is large in part of the band: {listed}.{advice}"]
