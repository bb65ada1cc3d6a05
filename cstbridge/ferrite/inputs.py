"""From what a file holds to the rows and S-parameters that a ferrite is fitted to."""

from dataclasses import replace

import numpy as np

from cstbridge.core.band import Band, Range
from cstbridge.core.errors import InputError
from cstbridge.core.units import pretty
from cstbridge.ferrite.inverse.candidates import FEWEST_ROWS
from cstbridge.ferrite.inverse.problem import NAMES, Measured
from cstbridge.ferrite.model.cell import FerriteCell
from cstbridge.ferrite.model.forward import LOWEST_FREQUENCY
from cstbridge.measurement.two_port import TwoPort, two_port
from cstbridge.readers.traces import Reading

MOST_ROWS = 2001
"""A longer sweep is thinned to this: by then the cell's errors outweigh the noise a hundredfold."""

_MOST_PASSIVE = 1.5


def _measured_parameters(found: TwoPort, magnitudes: bool, warnings: list[str]) -> Measured:
    name = found.name
    if not {"S21", "S12"} & found.s.keys():
        kind = "is a one-port file" if list(found.s) == ["S11"] else "names no transmission"
        raise InputError(
            f"{name} {kind}: it holds {', '.join(found.s)}. The tensor comes from the difference "
            "between S21 and S12, so save the whole two-port, as a .s2p file or a table whose "
            "header names each S-parameter."
        )
    # No S-parameter of a loaded cell is constant, so any constant is a placeholder.
    columns = {entry: s for entry, s in found.s.items() if len(s) < 2 or np.ptp(np.abs(s))}
    if not {"S21", "S12"} & columns.keys():
        raise InputError(
            f"In {name} the transmission is the same at every point, so it is a placeholder from "
            "a one-port measurement. Measure both ports of the loaded cell."
        )
    if missing := [entry for entry in NAMES if entry not in columns]:
        warnings.append(
            f"{name} has no data for {', '.join(missing)}. The fit uses {', '.join(columns)}."
        )
    if not magnitudes and not all(map(np.iscomplexobj, columns.values())):
        warnings.append(f"{name} lacks the phase, so magnitudes alone are fitted.")
        magnitudes = True
    values = np.column_stack([np.abs(s) if magnitudes else s for s in columns.values()])
    if (typical := np.quantile(np.abs(values), 0.9)) > _MOST_PASSIVE:
        raise InputError(
            f"{name} has |S| of {typical:.3g} and more, but a passive cell stays below 1. "
            "Check the calibration, and say how the columns are written with --form."
        )
    return Measured(found.frequency, values, tuple(map(NAMES.index, columns)), found.z0)


def measured(
    reading: Reading,
    cell: FerriteCell,
    band: Range | None,
    magnitudes: bool,
    conjugate: bool = False,
) -> tuple[Measured, list[str]]:
    """The rows to fit, and a warning for whatever of the file is left out."""
    name, warnings = reading.source.name, list(reading.warnings)
    found = two_port(
        reading, "A ferrite's fit", needs=(), optional=NAMES, conjugate=conjugate, needs_phase=False
    )
    data = _measured_parameters(found, magnitudes, warnings)
    data = data.rows(Band.of(band).contains(data.frequency) & (data.frequency >= LOWEST_FREQUENCY))
    above = data.frequency >= cell.cutoff
    cutoff = (
        f"{pretty(cell.cutoff, 'Hz')}, the cut-off of the empty cell's first higher mode, "
        "where two ports no longer describe the cell"
    )
    if (count := len(np.unique(data.frequency[~above]))) < FEWEST_ROWS:
        cause = f" The others lie above {cutoff}." if above.any() else ""
        raise InputError(
            f"{name} ({found.whole}) has {count} frequencies that can be fitted, and a fit needs "
            f"{FEWEST_ROWS}.{cause} Check --band, the cell's widths and the unit of frequency."
        )
    if above.any():
        warnings.append(f"{above.sum()} points are excluded, since they lie above {cutoff}.")
    data = data.rows(~above)
    if len(data.frequency) > MOST_ROWS:
        warnings.append(
            f"Of {len(data.frequency)} points, {MOST_ROWS} evenly spaced ones are fitted."
        )
    return data.thinned(MOST_ROWS), warnings


def has_negative_delay(data: Measured) -> bool:
    """Whether the transmission's phase rises with frequency, weighted by its power."""
    passed = data.values[:, [NAMES[entry] in ("S21", "S12") for entry in data.entries]]
    return bool(np.sum(passed[1:] * passed[:-1].conj()).imag > 0)


def with_each_z0(data: Measured, cell: FerriteCell) -> list[Measured]:
    """The ways to understand the file's reference impedance, its own word first.

    A calibration at the sample's faces refers to the empty cell, yet analysers label it 50 ohm.
    """
    if cell.leads is not None or data.z0 == cell.impedance:
        return [data]
    return [data, replace(data, z0=cell.impedance)]
