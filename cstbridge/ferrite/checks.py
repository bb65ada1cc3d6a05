"""Whether a simulated sweep has converged, and whether a fitted ferrite can be believed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cstbridge.core.arrays import Mask, Reals
from cstbridge.core.band import bands_where, list_bands
from cstbridge.core.checks import Check, failures
from cstbridge.core.units import percent, pretty
from cstbridge.ferrite.inputs import has_negative_delay
from cstbridge.ferrite.inverse import unknowns as u
from cstbridge.ferrite.inverse.fit import AT_THE_NOISE, FitOptions, SweepFit
from cstbridge.ferrite.inverse.problem import LEAST_NOISE, MOST_NOISE
from cstbridge.ferrite.inverse.sensitivity import Sensitivity
from cstbridge.ferrite.model.forward import (
    CellSweep,
)
from cstbridge.ferrite.parameters import OF_CELL

_SETTLED = 1e-3
_LOST = 0.1
_NO_SOLUTION = 1e-6
"""A corner exponent that only the want of any loss gives."""


_MISSED = 3.0
"""A residual of more than this many times the noise is a miss."""
_UNKNOWN = 0.1
_MOSTLY = 0.7


class FerriteValues(NamedTuple):
    """What a user reads of a ferrite. `df` is the full width at the resonance."""

    fm: float
    f0: float
    df: float
    m: float
    eps_real: float
    eps_loss: float

    @classmethod
    def of(cls, x: Reals) -> "FerriteValues":
        """The values of a vector of unknowns."""
        df = x[u.DF] + 2 * x[u.DAMPING] * x[u.F0]
        return cls(*map(float, (x[u.FM], x[u.F0], df, x[u.M], x[u.EPS], x[u.EPS_LOSS])))

    @classmethod
    def stderr(cls, estimate: SweepFit) -> "FerriteValues":
        """The standard errors that the residual leaves."""
        estimates = estimate.estimates
        return cls(*(estimates[name].stderr or 0.0 for name in cls._fields))

    def scales(self) -> Reals:
        """What a change in each of the first five is relative to. f0 and m may rightly be 0."""
        return np.array([self.fm, max(self.f0, self.fm / 50), self.df + 1.0, 1.0, self.eps_real])


LABELS = ("fm", "f0", "df", "m", "eps'")
_WELL_FIXED = np.array([0.005, 0.005, 0.02, 0.005, 0.005]) / 2


def cell_error_text(sensitivity: Sensitivity, times: float = 1.0) -> str:
    """`--length 50 um too high`, or a multiple of that error."""
    flag = next(p.flag for p in OF_CELL if p.name == sensitivity.name)
    error = float(f"{abs(times) * sensitivity.error:.2g}")
    size = pretty(error, "m") if sensitivity.is_length else percent(error)
    return f"{flag} {size} too {'high' if times > 0 else 'low'}"


def _suspect(sensitivities: Sequence[Sensitivity]) -> str:
    """The one value of the cell, if there is one, that would account for most of the residual."""
    best = max(sensitivities, key=lambda sensitivity: sensitivity.explains, default=None)
    if best is None or best.explains < _MOSTLY:
        return ""
    return f" Likely cause: {cell_error_text(best, -best.remedy)}."


def residual_check(
    estimate: SweepFit, sensitivities: Sequence[Sensitivity], noise_given: bool
) -> Check:
    """Whether the model explains the measurement."""
    residual, noise = estimate.residual, estimate.noise
    ratio = residual / max(noise if noise_given else min(noise, MOST_NOISE), LEAST_NOISE)
    figures = {"residual": residual, "noise": noise, "ratio": ratio}
    if ratio <= AT_THE_NOISE:
        return Check("pass", "The residual is at the noise level.", figures)
    if ratio <= _MISSED:
        message = (
            f"The residual is {ratio:.2g} times the noise, so the uncertainties may be too small."
            f"{_suspect(sensitivities)} Check the cell's sizes and permittivities."
        )
        return Check("warn", message, figures)
    missed = (
        f"The model does not fit: the RMS residual is {residual:.2g}, {ratio:.3g} times the noise."
    )
    # Near the resonance a true delay can be negative too, so this only explains a failure.
    if has_negative_delay(estimate.data):
        cause = (
            "The transmission has a negative delay, as data in the exp(-i omega t) convention "
            "have. Give --conjugate, or leave it out if you gave it."
        )
        return Check("fail", f"{missed} {cause}", figures)
    message = (
        f"{missed}{_suspect(sensitivities)} Check the cell's sizes and permittivities, --leads "
        "and --cell-impedance; try --debye, start values or more --rounds. If the measurement's "
        "noise really is this high, give it with --noise."
    )
    return Check("fail", message, figures)


def determined_check(estimate: SweepFit) -> Check:
    """Whether the sweep fixes each figure, given the noise and any rival that fits as well."""
    best = FerriteValues.of(estimate.x)
    uncertainty = np.array(FerriteValues.stderr(estimate)[:5])
    for other in estimate.local_minima:
        apart = np.abs(np.abs(FerriteValues.of(other)[:5]) - np.abs(best[:5]))
        uncertainty = np.maximum(uncertainty, apart / 2)
    relative = uncertainty / best.scales()
    figures = {"relative_spread": dict(zip(FerriteValues._fields[:5], relative, strict=True))}
    if (relative <= _WELL_FIXED).all():
        return Check(
            "pass",
            "The data determine fm, f0, m and eps' to within 0.5%, and df to within 2%.",
            figures,
        )
    loose = [
        f"{label} only to {percent(part)}" if part < 1 else f"{label} not at all"
        for label, part, bound in zip(LABELS, relative, _WELL_FIXED, strict=True)
        if part > bound
    ]
    message = (
        f"The sweep determines {', '.join(loose)}. Sweep across the whole resonance, from below "
        "f0 to above f0 + fm, or lower the noise."
    )
    if best.df < np.diff(estimate.data.frequency).max():
        message += (
            " The line is narrower than the step between points: measure more points, and give "
            "--loss if you know how the linewidth depends on frequency."
        )
    # A ferrite whose linewidth is too small to see is still of use.
    lost = (np.delete(relative, LABELS.index("df")) > _UNKNOWN).any()
    return Check("fail" if lost else "warn", message, figures)


def sign_check(estimate: SweepFit) -> Check:
    """Whether the data tell the two directions of the bias apart."""
    m, figures = estimate.x[u.M], {"opposite_residual": estimate.opposite}
    if abs(m) < 3 * FerriteValues.stderr(estimate).m or any(
        x[u.M] * m < 0 for x in estimate.local_minima
    ):
        message = (
            "Both signs of the bias fit about as well, so the sign of m and kappa is not known. "
            "The cell is nearly symmetric, or the loss is too low to show in magnitudes alone. "
            "Give --bias-sign."
        )
        return Check("warn", message, figures)
    message = f"The bias is along {'+' if m > 0 else '-'}y, if the ports and slabs are as entered."
    if estimate.opposite is not None:
        message += f" The other sign gives a residual of {estimate.opposite:.2g}."
    return Check("pass", message, figures)


def rows_text(frequency: Reals, rows: Mask) -> str:
    """`8 rows (4.01 GHz to 4.357 GHz)`."""
    noun = "point" if rows.sum() == 1 else "points"
    return f"{rows.sum()} {noun} ({list_bands(bands_where(frequency, rows))})"


def convergence_check(sweep: CellSweep) -> Check:
    """Whether S has settled on the finest mesh."""
    outside = ~sweep.in_corner_band
    errors = sweep.error[outside] if outside.any() else sweep.error
    figures = {"median_error": np.median(errors), "worst_error": errors.max()}
    unconverged = outside & (sweep.error > _SETTLED)
    if unconverged.any():
        message = (
            f"S still changes by up to {errors.max():.1g} on the finest mesh, at "
            f"{rows_text(sweep.frequency, unconverged)}. The modes are closely spaced there when "
            "the loss is low: give a larger --linewidth or --damping."
        )
        return Check("fail" if errors.max() > _LOST else "warn", message, figures)
    change = f"{np.median(errors):.1g} (median), at most {errors.max():.1g}"
    message = f"The last mesh refinement changed S by {change}"
    if not outside.any():
        return Check("pass" if errors.max() <= _SETTLED else "warn", f"{message}.", figures)
    return Check(
        "pass",
        message + ("." if outside.all() else ", outside the band of the corner singularity."),
        figures,
    )


def corner_band_check(sweep: CellSweep) -> Check:
    """Whether any point lies where the field at the ferrite's corners is too singular."""
    frequency, inside = sweep.frequency, sweep.in_corner_band
    figures = {"bands_hz": bands_where(frequency, inside), "least_exponent": sweep.exponent.min()}
    if (unbounded := sweep.exponent < _NO_SOLUTION).any():
        message = (
            "A lossless ferrite has no solution in the band of the corner singularity: at "
            f"{rows_text(frequency, unbounded)} the field at its corners has infinite energy, and "
            "S is meaningless. Give a --linewidth or --damping, or choose a --band without those "
            "frequencies."
        )
        return Check("fail", message, figures)
    if inside.any():
        message = (
            f"At {rows_text(frequency, inside)}, the field at the ferrite's corners is so "
            f"singular that S may be wrong by {sweep.error[inside].max():.1g} or more, and a real "
            "sample's edges matter."
        )
        return Check("warn", message, figures)
    return Check(
        "pass",
        "The field singularity at the ferrite's corners is weak enough at every point.",
        figures,
    )


def fit_checks(
    estimate: SweepFit, errors: Sequence[Sensitivity], options: FitOptions
) -> dict[str, Check]:
    """Every check on a fit, by name."""
    checks = {"residual": residual_check(estimate, errors, options.noise is not None)}
    if not failures(checks):  # The others mean nothing for a fit that misses.
        checks["determined"] = determined_check(estimate)
        if len(options.signs) > 1:
            checks["bias_sign"] = sign_check(estimate)
    return checks


def fit_warnings(estimate: SweepFit, file_z0: float) -> list[str]:
    """What the fit took otherwise than the file says, or left out."""
    warnings = []
    if estimate.data.z0 != file_z0:
        warnings.append(
            f"The file is read as {file_z0:g} ohm, but it fits better when referred to the empty "
            f"cell's {estimate.data.z0:g} ohm, as after a calibration at the sample's faces, so "
            f"that was used. To keep {file_z0:g} ohm, give --leads (0 if there are none)."
        )
    if estimate.final.outliers.any():
        rows = rows_text(estimate.data.frequency, estimate.final.outliers)
        warnings.append(f"Excluded from the fit as outliers: {rows}.")
    return warnings
