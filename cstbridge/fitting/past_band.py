"""What a model does just above its band, where a solver's pulse still reaches."""

from dataclasses import dataclass

import numpy as np

from cstbridge.core.units import pretty
from cstbridge.fitting.model import PoleModel
from cstbridge.fitting.passivity import grid_around

PAST_BAND = 1.5
"""How far a model is watched, as a multiple of its top frequency."""
MOST_RISE = 2.0
"""How high |zeta| may go there, as a multiple of its peak in the last octave."""


@dataclass(frozen=True)
class Rise:
    """Past the band |zeta| peaks at `frequency`, at `ratio` times its `last_peak` in the band."""

    frequency: float
    ratio: float
    last_peak: float

    @classmethod
    def of(cls, model: PoleModel, top: float) -> "Rise":
        """For a band that ends at `top`, in Hz."""
        near_poles = grid_around(model.poles, 20) / (2 * np.pi) if model.order else np.zeros(0)
        peaks = []
        for low, high in ((top / 2, top), (top, PAST_BAND * top)):
            frequency = np.append(np.linspace(low, high, 50), np.clip(near_poles, low, high))
            size = np.abs(model(frequency))
            peaks.append((float(frequency[size.argmax()]), float(size.max())))
        (_, inside), (where, outside) = peaks
        return cls(where, outside / inside if inside else 1.0, inside)

    def warning(self, is_automatic: bool) -> str:
        """For a model that is kept though it rises."""
        cause = (
            "The data rise towards a resonance that lies outside the measured band."
            if is_automatic
            else (
                "Without --order the fit suppresses this peak, unless the data rise towards a "
                "resonance."
            )
        )
        return (
            f"Above the band the model rises to {self.ratio:.3g} times its peak in the last "
            f"octave, at {pretty(self.frequency, 'Hz')}. {cause} Keep the solver's excitation "
            "inside the band, or measure to a higher frequency."
        )
