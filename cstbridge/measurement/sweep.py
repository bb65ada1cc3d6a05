"""The first stage of a measurement: choosing its trace and its band."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cstbridge.core.arrays import Mask, Reals
from cstbridge.core.band import Band, kept_rows, list_bands
from cstbridge.core.brief import given
from cstbridge.core.command import recorded
from cstbridge.core.errors import InputError
from cstbridge.core.source import Source
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.text import Fact
from cstbridge.measurement.cell.fitted import Cell
from cstbridge.measurement.corrections import Corrections
from cstbridge.measurement.delay import Delay
from cstbridge.measurement.impedance import (
    choose_trace,
    is_reflection,
    to_impedance,
)
from cstbridge.measurement.networks import Scattering
from cstbridge.readers import Reading, ReadOptions, Trace


@dataclass(frozen=True, eq=False)
class Sweep:
    """The chosen rows of one `trace` of a file: `raw`, and `inner` without the fixture.

    `keep` marks those rows in the trace, and `options` are the user's, as JSON records them.
    Where all four S-parameters are needed, `network` holds them without the fixture, and
    `reference` holds those of the line reference. `excluded` are the bands that took rows out.
    """

    reading: Reading
    trace: Trace
    keep: Mask
    corrections: Corrections
    options: Mapping[str, Any]
    raw: Spectrum
    inner: Spectrum
    warnings: tuple[str, ...] = ()
    excluded: tuple[Band, ...] = ()
    network: Scattering | None = None
    reference: Scattering | None = None
    others: tuple[Source, ...] = ()
    facts: tuple[Fact, ...] = ()

    @property
    def in_series(self) -> bool:
        """Whether the part lies between two ports, and not to ground."""
        return not (self.corrections.shunt or is_reflection(self.inner.quantity))

    def impedance(self, values: Spectrum) -> Spectrum:
        """Z from any quantity, at the file's reference impedance."""
        trace = Trace(values.frequency, values.values, values.quantity, self.trace.z0)
        return to_impedance(trace, shunt=self.corrections.shunt)


def select(found: Reading, reading: ReadOptions | None, corrections: Corrections) -> Sweep:
    """The trace that is meant, inside the band."""
    trace = _chosen_trace(found, corrections)
    assert trace.values is not None and trace.quantity is not None
    keep = _chosen_rows(found.source.name, trace.frequency, corrections)
    values = np.conj(trace.values[keep]) if corrections.conjugate else trace.values[keep]
    raw = Spectrum(trace.frequency[keep], values, trace.quantity)
    gaps = tuple(map(Band.of, corrections.exclude))
    excluded = tuple(gap for gap in gaps if gap.contains(trace.frequency).any())
    idle = [
        f"--exclude {gap} matches no point of {found.source.name}, which runs from "
        f"{Band(trace.frequency[0], trace.frequency[-1])}."
        for gap in gaps
        if gap not in excluded
    ]
    options = _recorded(reading, corrections)
    warnings = (*found.warnings, *idle)
    return Sweep(found, trace, keep, corrections, options, raw, raw, warnings, excluded)


def _chosen_trace(found: Reading, corrections: Corrections) -> Trace:
    wanted = corrections.quantity
    if corrections.shunt and not wanted and any(t.quantity == "S21" for t in found.traces):
        wanted = "s21"
    trace = choose_trace(found, wanted)
    if corrections.shunt and (not trace.is_s or is_reflection(trace.quantity)):
        raise InputError(
            f"--shunt turns S21 into Z, but {trace.quantity} is taken from {found.source.name}. "
            "Leave out --shunt, or give a transmission with --quantity s21."
        )
    return trace


def _chosen_rows(name: str, frequency: Reals, corrections: Corrections) -> Mask:
    band, excluded = Band.of(corrections.band), tuple(map(Band.of, corrections.exclude))
    keep = kept_rows(frequency, band, excluded)
    if not keep.any():
        raise InputError(
            f"No point of {name} is left in the band "
            f"{band}{f' without {list_bands(excluded)}' if excluded else ''}: the file runs from "
            f"{Band(frequency[0], frequency[-1])}. Change --band or --exclude."
        )
    return keep


def _recorded(reading: ReadOptions | None, corrections: Corrections) -> dict[str, Any]:
    options = recorded(given(reading, corrections))
    # A campaign found these for all its files.
    if isinstance(corrections.delay, Delay):
        options["delay"] = corrections.delay.value
    if isinstance(corrections.cell, Cell):
        options["cell"] = corrections.cell.kind
    return options
