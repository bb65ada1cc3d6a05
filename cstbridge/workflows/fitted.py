"""Fitting a measurement and judging the fit, as `export` and `check` both do."""

from dataclasses import replace

import numpy as np

from cstbridge.core.samples import Sample, Wire
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import percent
from cstbridge.fitting.continued import fit_continued
from cstbridge.fitting.fit import Fit, fit_spectrum
from cstbridge.fitting.verdicts import Verdicts, judge
from cstbridge.measurement.measure import Measurement
from cstbridge.measurement.sweep import Sweep
from cstbridge.physics.surface import to_zeta
from cstbridge.workflows.wire_checks import check_dc_resistance, check_line_effect


def fit_measurement(
    data: Spectrum, measurement: Measurement, sample: Sample | None, order: int | None, weight: str
) -> Fit:
    """The passive fit of a measurement's `data`. A cell fit also says what lies past the band."""
    if measurement.separation is None:
        return fit_spectrum(data, order, weight)
    return fit_continued(data, to_zeta(measurement.separation.outside, sample), order, weight)


def judge_measurement(fit: Fit, measurement: Measurement) -> Verdicts:
    """The checks that any fit gets."""
    if (found := measurement.separation) is None:
        return judge(fit)
    # The wire times what the cell fit leaves of S21 is causal only if the measurement is.
    left = found.s21_of(found.z.values) / found.sweep.s21.values
    left = np.where(found.sweep.passive, left, 1)
    verdicts = judge(fit, replace(fit.data, values=fit.data.values * left))
    if (of_fit := verdicts.checks["fit"]).verdict == "pass":
        message = (
            f"The relative RMS error is {percent(fit.error)} against the de-embedded wire. The "
            "error of the de-embedding is given by the uncertainty."
        )
        of_fit = replace(of_fit, message=message)
    return replace(verdicts, checks={**verdicts.checks, "fit": of_fit})


def with_wire_checks(
    verdicts: Verdicts, fit: Fit, sweep: Sweep, measurement: Measurement, sample: Sample | None
) -> Verdicts:
    """For a round wire: its DC resistance, and after a pure delay what that leaves of the line."""
    if not isinstance(sample, Wire):
        return verdicts
    has_delay = measurement.delay.method != "none"
    may_fit_cell = sweep.in_series and measurement.spectrum.quantity == "Z"
    may_fit_cell &= not (measurement.separation or measurement.line_noise or has_delay)
    checks = {"dc_resistance": check_dc_resistance(fit.data, sample, may_fit_cell)}
    if has_delay and sweep.in_series:
        checks["line_effect"] = check_line_effect(fit, sweep, sample)
    return replace(verdicts, checks={**verdicts.checks, **checks})
