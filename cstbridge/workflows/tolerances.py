"""What the cell's uncertainty or the delay's window, and the size's tolerances, do to zeta."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cstbridge.core.arrays import Complexes
from cstbridge.core.brief import Brief
from cstbridge.core.errors import InputError
from cstbridge.core.samples import Sample, Wire
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import percent, pretty
from cstbridge.fitting.model import PoleModel
from cstbridge.handoff.report import Answer, Fact
from cstbridge.measurement.delay import picoseconds
from cstbridge.measurement.measure import Measurement
from cstbridge.physics.surface import to_zeta, zeta_per_ohm

_DELAYS = 13


@dataclass(frozen=True, eq=False)
class ZetaBand(Brief):
    """The `lowest` and `highest` real and imaginary part that `zeta` can have, at each row.

    `samples` are the sizes at the corners of the tolerances, from the lowest zeta to the highest.
    `of_cell` is the half width of each part that a cell fit leaves, at the nominal size.
    """

    zeta: Spectrum
    lowest: Complexes
    highest: Complexes
    sample: Sample | None
    samples: tuple[Sample | None, ...]
    measurement: Measurement
    of_cell: Complexes | None = None

    def scale(self, sample: Sample | None) -> float:
        """zeta for a sample of this size, over zeta for the nominal one."""
        return zeta_per_ohm(sample) / zeta_per_ohm(self.sample) if sample and self.sample else 1.0

    @property
    def half_width(self) -> float:
        """Half the band, relative to zeta in the L2 norm."""
        size = float(np.linalg.norm(self.zeta.values))
        return float(np.linalg.norm(self.highest - self.lowest)) / 2 / size if size else 0.0

    def document(self) -> dict[str, Any]:
        """The start of the `uncertainty` entry of JSON."""
        return {
            "diameter_tolerance_m": self.measurement.diameter_tolerance,
            "length_tolerance_m": self.measurement.length_tolerance,
            "zeta_half_width": self.half_width,
        }

    def columns(self) -> dict[str, Complexes]:
        """The band's edges, for a table."""
        return {"lowest zeta [ohm/sq]": self.lowest, "highest zeta [ohm/sq]": self.highest}

    def fact(self) -> Fact:
        """The band's size, and its causes."""
        measurement, delay = self.measurement, self.measurement.delay
        causes = [f"a delay of {picoseconds(delay.low)} to {picoseconds(delay.high)}"]
        causes = causes if delay.low < delay.high else []
        causes += ["the cell fit"] if self.of_cell is not None else []
        sizes = {"diameter": measurement.diameter_tolerance, "length": measurement.length_tolerance}
        causes += [f"+-{pretty(size, 'm')} in {name}" for name, size in sizes.items() if size]
        size = f"zeta +-{percent(self.half_width)} (RMS over the band)"
        return Answer("Uncertainty", f"{size}, from {', '.join(causes)}")


def zeta_band(
    measurement: Measurement, sample: Sample | None, model: PoleModel | None = None
) -> ZetaBand | None:
    """The worst case over the cell or the delay and the tolerances, or None if there are none.

    After a cell fit, the band also holds the error of the `model` that stands for the data.
    """
    delay, samples = measurement.delay, _corners(measurement, sample)
    if delay.low == delay.high and len(samples) == 1 and not measurement.separation:
        return None
    zeta = to_zeta(measurement.spectrum, sample)
    band = ZetaBand(zeta, zeta.values, zeta.values, sample, samples, measurement)
    cases: Iterable[Complexes]
    if measurement.separation and sample:
        width = measurement.separation.half_width * zeta_per_ohm(sample)
        if model is not None:
            error = model(zeta.frequency) - zeta.values
            width = np.hypot(width.view(float), error.view(float)).view(complex)
        band, cases = replace(band, of_cell=width), (zeta.values - width, zeta.values + width)
    else:
        # A part of zeta may turn inside the window, so its ends are not enough.
        delays = {delay.value, *np.linspace(delay.low, delay.high, _DELAYS).tolist()}
        cases = (to_zeta(measurement.at_delay(time), sample).values for time in delays)
    lowest, highest = (np.array(zeta.values, dtype=complex) for _ in range(2))
    for values in cases:
        for size in (samples[0], samples[-1]):
            parts = np.asarray(band.scale(size) * values, dtype=complex).view(float)
            np.minimum(lowest.view(float), parts, out=lowest.view(float))
            np.maximum(highest.view(float), parts, out=highest.view(float))
    return replace(band, lowest=lowest, highest=highest)


def _corners(measurement: Measurement, sample: Sample | None) -> tuple[Sample | None, ...]:
    across, along = measurement.diameter_tolerance, measurement.length_tolerance
    if not (across or along):
        return (sample,)
    if sample is None or measurement.spectrum.quantity == "zeta":
        raise InputError(
            "A size tolerance applies to the conversion from Z to zeta, so it needs a measured Z "
            "and the sample's size. Leave out --diameter-tolerance and --length-tolerance, or "
            "give those."
        )
    if across and not isinstance(sample, Wire):
        raise InputError("--diameter-tolerance is for a wire; a ribbon takes --length-tolerance.")
    if along >= sample.length or (isinstance(sample, Wire) and across >= sample.diameter):
        flag = "--length-tolerance" if along >= sample.length else "--diameter-tolerance"
        raise InputError(f"{flag} is no smaller than that size of the {sample}. Check its unit.")
    corners = dict.fromkeys(
        replace(sample, diameter=sample.diameter + wider, length=sample.length + longer)
        if isinstance(sample, Wire)
        else replace(sample, length=sample.length + longer)
        for wider, longer in itertools.product((-across, across), (-along, along))
    )
    return tuple(sorted(corners, key=zeta_per_ohm))
