"""Where the strip method stops being true, as checks and warnings with their reasons."""

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import bands_where, list_bands
from cstbridge.core.checks import Check, Verdict
from cstbridge.core.constants import C0, MU0
from cstbridge.core.units import percent, pretty
from cstbridge.strip.inverse.extraction import Extraction
from cstbridge.strip.inverse.line_fit import UNSEEN_DELAY, LineFit
from cstbridge.strip.inverse.resonance import FAINTEST_SIGNAL, WIDEST_ERROR, ResonanceFit
from cstbridge.strip.model.forward import Steel
from cstbridge.strip.model.geometry import Microstrip

LAW_HOLDS_WITHIN = 0.02
_FEWEST_SKIN_DEPTHS = 4.0
_DEEPEST_FIELD = 0.1
_NOISY = 0.2
_INDUCTANCE_WITHIN = 0.15
_HARMLESS_GAP = 0.02
_MOST_SCATTER = 0.03


def landmarks(frequency: Reals) -> list[int]:
    """The rows nearest to a hundredth and a tenth of the highest frequency, and the last."""
    shares = (0.01, 0.1, 1.0)
    return sorted({int(np.argmin(np.abs(frequency - share * frequency[-1]))) for share in shares})


def at_landmarks(frequency: Reals, fractions: Reals) -> str:
    """`3% at 10 MHz, 7% at 100 MHz, 37% at 1 GHz`."""
    return ", ".join(
        f"{percent(float(f'{fractions[row]:.2g}'))} at {pretty(frequency[row], 'Hz', 3)}"
        for row in landmarks(frequency)
    )


def depth_warnings(frequency: Reals, steel: Steel, strip: Microstrip) -> list[str]:
    """A field that reaches too far into the steel for a surface impedance or a constant g."""
    zeta, warnings = steel.zeta(frequency), []
    skin_depth = steel.skin_depth(frequency)
    if (thin := _FEWEST_SKIN_DEPTHS * skin_depth > strip.thickness).any():
        warnings.append(
            f"The skin depth reaches {pretty(skin_depth.max(), 'm', 3)}, near the strip's "
            f"thickness of {pretty(strip.thickness, 'm')}, at "
            f"{list_bands(bands_where(frequency, thin))}. The field penetrates the whole strip "
            "there, so the half-space approximation fails and mu is wrong. Use a thicker strip, "
            "or a higher --band."
        )
    reach = np.abs(zeta) / (2 * np.pi * frequency * MU0 * strip.height)
    if (deep := reach > _DEEPEST_FIELD).any():
        warnings.append(
            "A constant geometry factor needs |zeta|/(omega mu0) well below the height, but it is "
            f"over a tenth of it at {list_bands(bands_where(frequency, deep))} (up to "
            f"{reach.max():.2g} times). The current spreads out there, and |mu| comes out low, "
            "often by 10 to 20%. A greater height reduces this error."
        )
    return warnings


def check_line(fit: LineFit, name: str, warn_above: float, fail_above: float) -> Check:
    """Whether a uniform line between two delays describes the file."""
    figures = {"departure": fit.departure, "noise": fit.noise}
    if fit.departure <= warn_above and fit.noise > _MOST_SCATTER:
        message = (
            f"{name} scatters by {fit.noise:.2g} in S about a uniform line, which would hide a "
            "misfit. Measure more points, with a narrower IF bandwidth."
        )
        return Check("warn", message, figures)
    if fit.departure <= warn_above:
        residual = f"{fit.departure:.1e} in S" if fit.departure > 1e-9 else "its noise"
        return Check("pass", f"A uniform line fits {name} to within {residual}.", figures)
    verdict: Verdict = "fail" if fit.departure > fail_above else "warn"
    message = (
        f"The model of a uniform line between two delays leaves a residual on {name} of "
        f"{fit.departure:.2g} in S (noise {fit.noise:.1e}), which the error bars do not include. "
        "Likely causes are connector reflections, a poor calibration or a higher mode. Try a "
        "lower --band."
    )
    return Check(verdict, message, figures)


def check_law(fit: ResonanceFit) -> Check:
    """Whether the three parameters describe the steel."""
    figures = {"departure": fit.departure}
    if fit.departure <= LAW_HOLDS_WITHIN:
        residual = percent(fit.departure) if fit.departure > 1e-6 else "its noise"
        return Check("pass", f"The permeability model fits zeta to within {residual}.", figures)
    message = (
        f"The permeability model differs from zeta by {percent(fit.departure)} beyond the noise "
        f"at {fit.departure_band}, so mu_s, fa and fr are only a rough description. Either the "
        "steel is more complex, or the two lines differ in more than their metal."
    )
    return Check("warn", message, figures)


def check_mu_s(fit: ResonanceFit) -> Check:
    """Whether the steel shows clearly enough for mu_s and its error bar to be trusted."""
    error = fit.mu_s_sd / fit.steel.mu_s
    figures = {"relative_sd": error, "signal_to_noise": fit.signal}
    if "mu_s" not in fit.undetermined:
        within = percent(error) if error > 1e-6 else "rounding"
        return Check("pass", f"The data determine mu_s to {within}.", figures)
    if fit.signal < FAINTEST_SIGNAL:
        cause = (
            f"over all points together the steel's signal is only {fit.signal:.2g} times the "
            f"noise, and {FAINTEST_SIGNAL:g} is needed."
        )
    elif error <= WIDEST_ERROR:
        cause = "the best fit has a resonance of unknown width, which noise alone can give."
    else:
        cause = (
            f"its error bar is over {percent(WIDEST_ERROR)}, and the true error may be several "
            "times that. The strip may be non-magnetic or saturated."
        )
    message = (
        f"mu_s is undetermined, and fa and fr with it: {cause} Use a longer or narrower strip, "
        "lower the noise, or measure more points at low frequencies."
    )
    return Check("warn", message, figures)


def _gap_effect(found: Extraction, change: float) -> Reals:
    """The relative error of mu if the steel line's capacitance differs by this share."""
    zeta: Complexes = found.fit.steel.zeta(found.frequency)
    return np.asarray(np.abs((1 - change * found.per_capacitance / zeta) ** 2 - 1))


def check_gap(found: Extraction) -> Check:
    """Whether the two lines have one capacitance, as the method assumes."""
    gap = found.gap
    if gap is None:
        return Check("warn", "Without the connector delays the capacitances cannot be compared.")
    figures = {"capacitance_change": gap.change, "capacitance_change_sd": gap.stderr}
    stated = (
        f"The steel line's capacitance differs from the reference's by {100 * gap.change:+.3f}% "
        f"+- {100 * gap.stderr:.3f}%"
    )
    effect = _gap_effect(found, gap.change)
    if gap.corrected:
        stated += ", which is corrected"
        # A layer of air takes about eps_eff times more off C than it adds to L.
        eps_eff = max((C0 * found.reference.line.delay / found.strip.length) ** 2, 1)
        effect = _gap_effect(found, -gap.change / eps_eff)
    if abs(gap.change) < 4 * gap.stderr or effect.max() < _HARMLESS_GAP:
        return Check("pass", f"{stated}.", figures)
    shifts = at_landmarks(found.frequency, effect)
    if gap.corrected:
        message = (
            f"{stated}. A gap also lifts the strip, and that inductance is attributed to the "
            f"steel: with air in the gap it shifts mu by about {shifts}, and with glue by more."
        )
    else:
        message = (
            f"{stated}, as from an air gap or glue under a strip. That shifts mu by {shifts}. "
            "Clamp both strips alike; --correct-gap removes most of the effect of air."
        )
    return Check("warn", message, figures)


def extraction_warnings(found: Extraction) -> list[str]:
    """Everything beside the checks that limits this result."""
    frequency = found.frequency
    gap = (
        "An air gap is this method's largest error, as the two lines must differ only in their "
        "metal: 1% less capacitance under the steel would shift mu by "
        f"{at_landmarks(frequency, _gap_effect(found, -0.01))}."
    )
    return [
        *found.factor.warnings,
        *_size_warnings(found),
        *_undetermined(found),
        *depth_warnings(frequency, found.fit.steel, found.strip),
        *_row_warnings(found),
        gap,
    ]


def _size_warnings(found: Extraction) -> list[str]:
    line, strip = found.reference.line, found.strip
    measured = line.impedance * line.delay / strip.length
    if not found.reference.separated:
        return [
            "The reference line's reflection does not show the connector delays, so they are not "
            "removed. Near the analyser's impedance they cancel between the two lines to first "
            f"order, and the error bars allow for {pretty(UNSEEN_DELAY, 's')} more in S11 than in "
            "S21. If you know them, give --s11-delay and --s21-delay."
        ]
    if abs(measured / strip.air_inductance - 1) <= _INDUCTANCE_WITHIN:
        return []
    return [
        f"The reference line has {pretty(measured, 'H/m', 3)}, but this geometry gives "
        f"{pretty(strip.air_inductance, 'H/m', 3)}. mu scales as (W / g l)^2: check --width, "
        "--height and --length."
    ]


def _undetermined(found: Extraction) -> list[str]:
    fit, top = found.fit, pretty(found.frequency[-1], "Hz")
    if "mu_s" in fit.undetermined:
        return []  # check_mu_s says so.
    reasons = {
        "fa": "fa is undetermined: the band shows too little relaxation to determine it.",
        "fr": (
            f"fr is undetermined: the sweep ends at {top} and shows only that fr is above about "
            f"{pretty(fit.fr_at_least, 'Hz', 2)}. The fit is valid inside the band only."
        ),
    }
    return [reasons[name] for name in fit.undetermined]


def _row_warnings(found: Extraction) -> list[str]:
    frequency, mu, sd, warnings = found.frequency, found.mu, found.mu_sd, []
    if (noisy := sd > _NOISY * np.abs(found.fit.steel.permeability(frequency))).any():
        warnings.append(
            f"Noise is over {percent(_NOISY)} of mu in {noisy.sum():,} of {len(mu):,} points, at "
            f"{list_bands(bands_where(frequency, noisy))}: the steel changes S too little there. "
            "The fit weights each point by its error."
        )
    if np.mean(active := mu.imag > 3 * sd + 1e-6 * np.abs(mu)) > 0.01:
        warnings.append(
            f"mu'' is negative beyond the noise at {list_bands(bands_where(frequency, active))}, "
            "which is not passive. The steel line is slower than its loss allows: look for a "
            "difference in length, glue or connectors."
        )
    return warnings
