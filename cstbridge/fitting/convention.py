"""Were the data written with exp(-iωt)? Fit their conjugate too, and see which is more natural.

Within its band, a smooth spectrum such as R - iωL is causal either way. A passive model follows it
only badly, or with many poles that its conjugate does not need.
"""

from dataclasses import replace

from cstbridge.core.checks import Check
from cstbridge.core.units import percent
from cstbridge.fitting.fit import FEWEST_ROWS, Fit, fit_spectrum

_ADVICE = (
    "The time convention here is exp(+i omega t), with a positive reactance for an inductor. "
    "Give --conjugate, or leave it out if you gave it."
)
_CLEARLY_MISSED = 0.02
# Below this, errors differ only by where the search for poles stopped.
_SAME_ERROR = 2e-5


def doubt_of_convention(fit: Fit) -> Check | None:
    """A failure or a warning if the conjugate of the data is the better reading, else None."""
    data = fit.data
    conjugate = replace(data, values=data.values.conj())
    if fit.error >= _CLEARLY_MISSED or len(data.merged()) < FEWEST_ROWS:
        other = fit_spectrum(conjugate, fit.allowed_order, fit.weight)
        if other.error < fit.error / 2 and fit.error >= _CLEARLY_MISSED:
            return Check("fail", f"The data look conjugated: {_compared(fit, other)}. {_ADVICE}")
        if len(data.merged()) < FEWEST_ROWS:
            return None
    # Orders can be compared only if each is the lowest that will do.
    ours = fit if fit.is_automatic else fit_spectrum(data, None, fit.weight)
    other = fit_spectrum(conjugate, None, fit.weight)
    gain = max(ours.error, _SAME_ERROR) / max(other.error, _SAME_ERROR)
    spared = ours.order - other.order
    if gain > 2 and spared >= 2:
        return Check("fail", f"The data look conjugated: {_compared(ours, other)}. {_ADVICE}")
    if (gain > 0.95 and spared >= 2) or (gain > 2 and spared >= 0):
        return Check("warn", f"The data may be conjugated: {_compared(ours, other)}. {_ADVICE}")
    return None


def _compared(ours: Fit, other: Fit) -> str:
    return (
        f"their relative RMS fit error is {percent(ours.error)} at order {ours.order}, and that "
        f"of their conjugate is {percent(other.error)} at order {other.order}"
    )
