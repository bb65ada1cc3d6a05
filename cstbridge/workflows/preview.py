"""A whole sweep before any fit, to choose a band, exclusions and a delay by."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.band import Band, kept_rows
from cstbridge.core.checks import Check
from cstbridge.core.errors import InputError
from cstbridge.core.samples import Sample, Wire
from cstbridge.core.spectrum import Spectrum
from cstbridge.measurement.corrections import Corrections
from cstbridge.measurement.deembedding import deembed
from cstbridge.measurement.delay import slope_delay
from cstbridge.measurement.delay_removal import delayed_wave, settle_delay
from cstbridge.measurement.phase import advanced, unwrapped_phase, without_spikes
from cstbridge.measurement.sweep import Sweep, select
from cstbridge.physics.surface import to_zeta
from cstbridge.readers import Reading
from cstbridge.workflows.wire_checks import check_dc_resistance


@dataclass(frozen=True, eq=False)
class Preview:
    """A de-embedded `sweep` with all its points, from which any delay is quickly removed."""

    sweep: Sweep

    @classmethod
    def of(cls, found: Reading, corrections: Corrections) -> "Preview":
        """Only the band is kept if the fixture's files do not cover more."""
        with suppress(InputError):
            return cls(deembed(select(found, None, replace(corrections, band=None, exclude=()))))
        return cls(deembed(select(found, None, replace(corrections, exclude=()))))

    @cached_property
    def wave(self) -> Spectrum | None:
        """The S-parameter that holds the delay. A file of zeta has none."""
        return None if self.sweep.inner.quantity == "zeta" else delayed_wave(self.sweep)

    @cached_property
    def slope(self) -> float:
        """The delay of a straight line through the phase, in seconds."""
        return (slope_delay(self.wave) if self.wave else None) or 0.0

    @cached_property
    def _phase(self) -> Reals:
        assert self.wave is not None
        # A spike may wind the phase by a whole turn, so the turns are counted without it.
        calm = without_spikes(self.wave)
        near = np.interp(self.wave.frequency, calm.frequency, unwrapped_phase(calm))
        return np.asarray(near + np.angle(self.wave.values * np.exp(-1j * near)))

    def phase(self, delay: float = 0.0) -> Reals:
        """The unwrapped phase of `wave` in degrees, without a delay in seconds."""
        return np.asarray(np.degrees(self._phase) + 360 * self.sweep.inner.frequency * delay)

    def delay(self, corrections: Corrections) -> tuple[float, tuple[Band, ...]]:
        """The delay that an export removes, in seconds, and the spikes that it leaves out."""
        if not corrections.finds_delay:
            return corrections.delay if isinstance(corrections.delay, float) else 0.0, ()
        sweep = deembed(select(self.sweep.reading, None, corrections))
        delay, spikes = settle_delay(sweep, corrections)
        return delay.value, spikes

    def impedance(self, delay: float, sample: Sample | None) -> Spectrum:
        """zeta without a delay in seconds, or Z while the sample's size is unknown."""
        wave = advanced(self.wave, delay) if self.wave and delay else self.sweep.inner
        z = self.sweep.impedance(wave)
        return to_zeta(z, sample) if sample else z


def dc_check(zeta: Spectrum, sample: Sample | None, corrections: Corrections) -> Check | None:
    """The check of a round wire's DC resistance, on the points that the corrections keep."""
    kept = zeta.rows(kept_rows(zeta.frequency, corrections.band, corrections.exclude))
    if not (isinstance(sample, Wire) and len(kept)):
        return None
    return check_dc_resistance(kept, sample, may_fit_cell=False)
