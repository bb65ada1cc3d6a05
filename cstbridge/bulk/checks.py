"""Verdicts and warnings on a bulk sample's fit."""

import numpy as np

from cstbridge.bulk.inverse.branch import CLOSE
from cstbridge.bulk.inverse.fit import Setup, SlabFit
from cstbridge.bulk.inverse.planes import Faces
from cstbridge.bulk.parameters import PLANE_ERROR
from cstbridge.core.band import bands_where, list_bands
from cstbridge.core.checks import Check
from cstbridge.core.notes import Change, Note, offering
from cstbridge.core.units import percent, pretty
from cstbridge.fitting.dispersion import check_bulk_passivity

_CONJUGATE_GAIN = 3.0
_SMALL_RESIDUAL, _LARGE_RESIDUAL, _NO_FIT = 1e-3, 0.05, 0.15
_LARGE_GAP_CORRECTION, _LOOSE = 0.1, 0.05
_STATED_POSITION = 1e-4


def judge(fit: SlabFit, setup: Setup, conjugated: bool) -> dict[str, Check]:
    """Every check, by name."""
    return {
        "passivity": check_bulk_passivity(fit.material),
        "transmission": _transmission(fit.faces),
        "convention": _convention(fit, conjugated),
        "branch": _branch(fit),
        "residual": _residual(fit, setup),
    }


def _transmission(faces: Faces) -> Check:
    share = float(faces.dark.mean())
    figures = {"opaque_share": share}
    if share <= 0.02:
        return Check("pass", "S21 is well above the noise floor.", figures)
    where = f"S21 is within 3 times its noise at {percent(share)} of the points"
    if share > 0.5:
        return Check(
            "fail",
            f"The sample is opaque: {where}. The reflection gives only mu / eps, so both may be "
            "wrong several times over. Measure a thinner sample, or limit --band to where it "
            "transmits.",
            figures,
        )
    bands = list_bands(bands_where(faces.frequency, faces.dark))
    message = (
        f"{where} ({bands}). There eps and mu come from the fitted model alone. A thinner sample "
        "would help."
    )
    return Check("warn", message, figures)


def _convention(fit: SlabFit, conjugated: bool) -> Check:
    figures = {"conjugate_gain": fit.conjugate_gain}
    if (fit.conjugate_gain or 0) < _CONJUGATE_GAIN:
        return Check(
            "pass",
            "The data show no sign of the opposite time convention, exp(-i omega t).",
            figures,
        )
    advice = (
        "The file is in the usual time convention: leave out --conjugate."
        if conjugated
        else "The file is in the time convention exp(-i omega t): give --conjugate."
    )
    message = f"The complex conjugate of the data fits {fit.conjugate_gain:.0f} times better."
    return Check("fail", offering(f"{message} {advice}", [{"conjugate": not conjugated}]), figures)


def _branch(fit: SlabFit) -> Check:
    margin = fit.branch_margin
    figures = {"margin": margin}
    if margin >= CLOSE:
        rival = f"The next best has {margin:.1f} times the residual." if margin < np.inf else ""
        return Check(
            "pass",
            f"Only phase branch {fit.branch} fits a passive material. {rival}".strip(),
            figures,
        )
    return Check(
        "warn",
        f"Phase branch {fit.branch} is used, but another number of wavelengths in the sample fits "
        f"nearly as well ({margin:.2f} times the residual), with very different eps and mu. "
        "Confirm it with a thinner sample or a wider band.",
        figures,
    )


def _residual(fit: SlabFit, setup: Setup) -> Check:
    residual, noise = fit.residual, fit.faces.noise
    figures = {"residual": residual, "noise": noise}
    finding = f"The RMS residual in S is {residual:.2g}, and the noise {noise:.2g}."
    worst = max(residual, noise)  # Wrong planes also show as a difference between S11 and S22.
    if residual <= max(3 * noise, _SMALL_RESIDUAL) and worst < _LARGE_RESIDUAL:
        return Check("pass", finding, figures)
    advice = {"--thickness": "Check --thickness, --waveguide, --band and the calibration."}
    changes: list[Change] = []
    if setup.holder is None:
        advice["--holder"] = (
            "If there is air between the sample and the calibration planes, give --holder or "
            "--empty."
        )
    elif not setup.fit_holder:
        advice["--fit-holder"] = "Check the holder's length: try --empty or --fit-holder."
        changes.append({"fit_holder": True})
    if setup.position is not None and fit.faces.two_way:
        advice["--position"] = "Leave out --position to estimate it from the data."
        changes.append({"position": None})
    if not setup.magnetic:
        advice["--non-magnetic"] = "Leave out --non-magnetic if the sample may be magnetic."
        changes.append({"non_magnetic": False})
    if worst > _NO_FIT:
        return Check(
            "fail",
            Note("no_fit", f"{finding} No passive uniform sample fits the data.", advice, changes),
            figures,
        )
    finding += " The data deviate from those of a uniform sample."
    return Check("warn", Note("large_residual", finding, advice, changes), figures)


def fit_warnings(fit: SlabFit, setup: Setup, stated_position: float | None) -> list[str]:
    """What the user should know beside the verdicts."""
    faces, warnings = fit.faces, []
    seen = setup.slab.with_gap(*fit.fitted)[0]
    if (correction := float(np.max(np.abs(fit.fitted[0] / seen - 1)))) > _LARGE_GAP_CORRECTION:
        warnings.append(
            f"The air gap correction changes eps by up to {percent(correction)}, so the result is "
            "only as good as the diameters. Use a tighter ring, or fill the gaps with metal paste."
        )
    if setup.fit_holder and setup.magnetic:
        warnings.append(
            "When mu is fitted too, the holder's length is strongly correlated with eps and mu. "
            "Use --fit-holder only with --non-magnetic, or measure the length with --empty."
        )
    given = setup.slab.thickness if setup.holder is None else setup.holder
    if abs(faces.holder - given) > 0.99 * PLANE_ERROR:
        warnings.append(
            f"The fitted length of the holder reached its limit, {pretty(PLANE_ERROR, 'm')} from "
            "the given length. Check --holder, or measure it with --empty."
        )
    if stated_position is not None and abs(faces.position - stated_position) > _STATED_POSITION:
        warnings.append(
            f"The header puts the sample at {pretty(stated_position, 'm')}, but S11 and S22 put "
            f"it at {pretty(faces.position, 'm')}, which is used. --position overrides that."
        )
    loose = np.median(np.abs(fit.errors / fit.fitted), axis=1)
    if loose.max() > _LOOSE:
        warnings.append(
            f"The data determine {('eps', 'mu')[loose.argmax()]} only to {percent(loose.max())} "
            "(one standard error). A sample of about a quarter of a wavelength gives the best "
            "accuracy."
        )
    return warnings
