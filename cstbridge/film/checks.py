"""How far a film's fit can be trusted."""

from collections.abc import Sequence

import numpy as np

from cstbridge.core.arrays import subsample
from cstbridge.core.checks import Check, Verdict
from cstbridge.core.constants import MU0
from cstbridge.core.units import percent, pretty
from cstbridge.film.inverse.background import Background
from cstbridge.film.inverse.full_model import FullFit
from cstbridge.film.inverse.kittel import Fixed, MagnetismFit, Resonance
from cstbridge.film.inverse.lorentzian import is_a_derivative
from cstbridge.film.inverse.survey import GOOD_FIT, Survey
from cstbridge.film.model.parts import Film
from cstbridge.film.model.sweeps import oersted

_WIDTHS_OFF, _FAR_OFF = 0.5, 0.08
_SLIGHT_MISFIT, _GROSS_MISFIT = 0.01, 0.15
_SLIGHT_SHIFT, _GROSS_SHIFT = 0.02, 0.25
_ALPHA_WITHIN, _MS_WITHIN = 0.025, 0.003
_USUAL_GAMMA = (24e9, 35e9)
_ADVISED_SPAN = 2.5
_SHAPES_TRIED = 7
_STRONGEST_INSULATOR = 0.65 / MU0


def shape_check(resonances: Sequence[Resonance]) -> Check:
    """Whether the lines are Lorentzian, as the apparent widths assume."""
    misfit = float(np.median([resonance.line.excess for resonance in resonances]))
    figures = {"misfit": misfit}
    if not misfit:
        return Check("pass", "A Lorentzian fits the resonances to the noise level.", figures)
    found = (
        f"The residual of a Lorentzian fit, beyond noise, is {percent(misfit)} of the resonance "
        "depth."
    )
    tried = subsample(resonances, _SHAPES_TRIED)
    if 2 * sum(is_a_derivative(resonance.line) for resonance in tried) > len(tried):
        return Check(
            "fail",
            f"{found} The resonances have the shape of its derivative, as from a lock-in "
            "amplifier, and their widths would come out far too small. Integrate each sweep over "
            "the field, or measure without modulation.",
            figures,
        )
    if misfit > GOOD_FIT:
        return Check(
            "warn",
            f"{found} The apparent widths may be wrong by more than their standard errors. The "
            "cause may be an uneven background (see --reference), overlapping modes, or the "
            "fixture's broadening.",
            figures,
        )
    return Check("pass", found, figures)


def kittel_check(resonances: Sequence[Resonance], apparent: MagnetismFit | None) -> Check:
    """Whether the resonances follow the law of a film that is magnetised in its plane."""
    causes = (
        "The field may be out of the plane or in another unit, the film not saturated, or the "
        "resonances the fixture's own (see --reference)."
    )
    if apparent is None:
        return Check("fail", f"No positive magnetisation fits the resonance positions. {causes}")
    magnetism = apparent.magnetism
    frequency = np.array([resonance.frequency for resonance in resonances])
    off = magnetism.resonance_frequency([resonance.field for resonance in resonances]) - frequency
    in_field = np.array(
        [resonance.line.width / resonance.per_field(magnetism) for resonance in resonances]
    )
    relative = float(np.sqrt(np.mean((off / frequency) ** 2)))
    widths = float(np.sqrt(np.mean((off / magnetism.slope(frequency) / in_field) ** 2)))
    found = (
        f"The RMS deviation from the Kittel equation is {percent(relative)} in frequency, or "
        f"{widths:.2g} half widths."
    )
    figures = {"relative_deviation": relative, "deviation_in_half_widths": widths}
    if len(resonances) <= len(apparent.errors.keys() - {"damping", "inhomogeneous"}):
        return Check(
            "warn",
            "There are no more resonances than unknowns, so the Kittel equation cannot be tested.",
            figures,
        )
    if relative > _FAR_OFF:
        return Check("fail", f"{found} {causes}", figures)
    if widths > _WIDTHS_OFF and relative > 0.005:
        return Check(
            "warn", f"{found} Check the field's calibration, or try --anisotropy fit.", figures
        )
    return Check("pass", found, figures)


def separation_check(estimate: MagnetismFit, known: Fixed) -> Check:
    """Whether the data tell Ms from gamma. At low fields they fix only Ms γ²."""
    gamma = estimate.magnetism.gyromagnetic
    held = f"{gamma / 1e9:.5g} GHz/T"
    effect = "Ms falls by about 2% for each 1% that gamma is higher."
    if known.gyromagnetic:
        return Check("pass", f"Gamma is fixed at {held}, as given. {effect}", {"separable": None})
    if "gyromagnetic" not in estimate.errors:
        return Check(
            "warn",
            f"The data cannot separate Ms from gamma, so gamma is assumed to be {held}. {effect} "
            "Give --gyromagnetic, or measure up to fields nearer to Ms.",
            {"separable": False},
        )
    error = percent(estimate.errors["gyromagnetic"] / gamma)
    found = f"The data separate Ms from gamma, which they determine to {error}."
    if not _USUAL_GAMMA[0] < gamma < _USUAL_GAMMA[1]:
        doubt = f"But {held} is far from the usual 28 to 30: check the field's calibration."
        return Check("warn", f"{found} {doubt}", {"separable": True})
    return Check("pass", found, {"separable": True})


def model_check(full: FullFit, film: Film) -> Check:
    """Whether the model of film and line has the shape and the depth of the measured lines."""
    figures, depth, shift = {"misfit": full.misfit}, "", 0.0
    if coupling := full.coupling:
        alpha = coupling.magnetism.damping
        shift = alpha / full.estimate.magnetism.damping - 1
        figures |= {"matching_length_m": coupling.length, "alpha_at_matching_length": alpha}
        depth = (
            f" The depth of the dips corresponds to a film {pretty(coupling.length, 'm', 3)} "
            f"long, which would make alpha {alpha:.3g} instead of the "
            f"{full.estimate.magnetism.damping:.3g} that the given geometry needs ({shift:+.1%})."
        )
    advice = "Check the spacer, the sizes of strip and film, the conductivity and --termination."
    if not film.conductivity and full.estimate.magnetism.magnetisation > _STRONGEST_INSULATOR:
        advice = f"A film this magnetic is likely a metal: give its --conductivity. {advice}"
    if full.ran_out_of_damping:
        found = "This fixture alone would give wider or shallower lines than were measured."
        return Check("fail", f"{found}{depth} {advice}", figures)
    found = (
        f"The residual of the model, beyond noise, is {percent(full.misfit)} of the resonance "
        "depth."
        if full.misfit
        else "The model fits the sweeps to the noise level."
    )
    if full.misfit <= _SLIGHT_MISFIT and abs(shift) <= _SLIGHT_SHIFT:
        return Check("pass", found + depth, figures)
    verdict: Verdict = (
        "fail" if full.misfit > _GROSS_MISFIT or abs(shift) > _GROSS_SHIFT else "warn"
    )
    return Check(
        verdict, f"{found}{depth} The error of alpha may exceed the one stated. {advice}", figures
    )


def convergence_check(full: FullFit) -> Check:
    """A model that has not converged in every row is judged by what that does to the fit."""
    check, best, coarser = (
        full.convergence.check(),
        full.estimate.magnetism,
        full.at_half_resolution,
    )
    if coarser is None:
        return check
    alpha = abs(coarser.damping / best.damping - 1)
    ms = abs(coarser.magnetisation / best.magnetisation - 1)
    return Check(
        "warn" if alpha <= _ALPHA_WITHIN and ms <= _MS_WITHIN else "fail",
        f"{check.message} Halving the resolution changes alpha by {percent(alpha)} and Ms by "
        f"{percent(ms)}.",
        {**check.figures, "alpha_change": alpha, "ms_change": ms},
    )


def survey_warnings(found: Survey, background: Background, best: MagnetismFit | None) -> list[str]:
    """Sweeps that were left out, and a background that holds a resonance."""

    def listed(indices: Sequence[int]) -> str:
        more = " among others" if len(indices) > 6 else ""
        return ", ".join(str(found.sweeps[index]) for index in subsample(indices, 6)) + more

    used = {resonance.index for resonance in found.resonances}
    empty = [n for n in range(len(found.sweeps)) if n not in used and n not in found.outliers]
    warnings = []
    if empty:
        warnings.append(f"No resonance was found in {len(empty)} sweep(s): at {listed(empty)}.")
    if found.outliers:
        warnings.append(
            f"{len(found.outliers)} sweep(s) were excluded as outliers, as their resonance does "
            f"not match the others in position or width: at {listed(found.outliers)}."
        )
    centres = [resonance.line.centre for resonance in found.resonances]
    if background.common and np.ptp(centres) < 6 * np.median(
        [r.line.width for r in found.resonances]
    ):
        warnings.append(
            "The resonances overlap, so their median contains part of them and the widths are "
            "biased. Give a --reference at a field far from these."
        )
    if best and len(background.references) == 1 and found.sweeps[0].swept == "frequency":
        (reference,) = background.references
        own = (
            0.0
            if np.isnan(reference.held)
            else float(best.magnetism.resonance_frequency(reference.held))
        )
        if reference.x[0] < own < reference.x[-1]:
            warnings.append(
                f"The reference has a resonance of its own at {pretty(own, 'Hz')}, which distorts "
                "the lines near it. A reference at a higher field would have none."
            )
    return warnings


def bias_warnings(bias: float, resonances: Sequence[Resonance], best: MagnetismFit) -> list[str]:
    """Where the size of the bias, in A/m, lies beyond the measured resonances and their widths."""
    if bias + best.magnetism.anisotropy <= 0:
        return [
            "No CST material is written: the anisotropy field of "
            f"{oersted(best.magnetism.anisotropy)} exceeds this --bias, so the film is not "
            "saturated along it."
        ]
    fields = np.abs([resonance.field for resonance in resonances])
    widths = np.array(
        [resonance.line.width / resonance.per_field(best.magnetism) for resonance in resonances]
    )
    if np.min(fields - widths) <= bias <= np.max(fields + widths):
        return []
    return [
        f"The --bias of {oersted(bias)} lies outside the measured resonances, "
        f"{oersted(fields.min())} to {oersted(fields.max())}. The CST material is extrapolated, "
        "and assumes that the film is saturated there."
    ]


def damping_warnings(resonances: Sequence[Resonance], best: MagnetismFit) -> list[str]:
    """Where the frequencies are too few or too close to tell α from ΔH0."""
    frequency = np.array([resonance.frequency for resonance in resonances])
    alpha, span = best.magnetism.damping, frequency.max() / frequency.min()
    if "inhomogeneous" not in best.errors:
        return [
            "Too few frequencies, or too close, to separate alpha from the inhomogeneous width "
            "dH0: alpha includes both, and is an upper bound. Measure over a factor of 3 in "
            "frequency."
        ]
    if best.errors["damping"] > alpha / 2:
        return [
            "The widths do not rise clearly with frequency, so these data do not determine alpha."
        ]
    if best.unbounded and best.unbounded.damping > (1 + _ALPHA_WITHIN) * alpha:
        return [
            "A straight line through the widths gives a negative dH0, which is not physical, so "
            f"dH0 is fixed at 0. That makes alpha {alpha:.3g} instead of "
            f"{best.unbounded.damping:.3g}. The widths scatter, or rise faster than Gilbert "
            "damping predicts."
        ]
    if span < _ADVISED_SPAN or len(resonances) < 3:
        return [
            f"There are {len(resonances)} frequencies over a factor of {span:.2g}. Three or more "
            "over a factor of 3 separate alpha from dH0 better."
        ]
    return []
