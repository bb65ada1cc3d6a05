"""The CSV files of the sweeper in Zurich Instruments' LabOne.

Each row is `chunk;timestamp;size;fieldname` and then one quantity's values over the sweep. A chunk
is one sweep. Phases are in radians, and a point that the sweep did not reach is NaN.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.readers.cells import LARGEST_VALUE, not_a_number
from cstbridge.readers.context import ReadContext, some
from cstbridge.readers.sweeps import split_sweeps
from cstbridge.readers.table.layout import Layout, detect_layout
from cstbridge.readers.traces import SweepId, Trace

_HEADER = re.compile(r'"?chunk"?([;,\t]) ?"?timestamp"?\1 ?"?size"?\1 ?"?fieldname', re.IGNORECASE)
_PAIRS = (("realz", "imagz"), ("absz", "phasez"), ("x", "y"))
_LEADING = 4
_Rows = Mapping[str, tuple[int, str]]


def is_labone(text: Sequence[str]) -> bool:
    """Whether the sweeper's header stands at the top."""
    return any(map(_HEADER.match, text[:20]))


def read_labone(text: Sequence[str], context: ReadContext) -> tuple[str, list[Trace]]:
    """The dialect and a trace for each chunk."""
    start, header = next((n, m) for n, line in enumerate(text) if (m := _HEADER.match(line)))
    layout = detect_layout(text, header[1])
    chunks: dict[str, dict[str, tuple[int, str]]] = {}
    for number, line in enumerate(text[start + 1 :], start + 2):
        cells = layout.cells(line[:200].lower())
        if sum(layout.number(cell) is not None for cell in cells) < 2:
            continue  # A title or the header again: a row starts with three numbers.
        if len(cells) <= _LEADING or cells[3] in chunks.setdefault(cells[0], {}):
            raise context.error(
                "this row is repeated or does not belong to a LabOne sweep. Correct or remove it.",
                number,
            )
        chunks[cells[0]][cells[3]] = number, line
    context.self_described("a LabOne file")
    sweeps = [trace for rows in chunks.values() for trace in _traces(rows, layout, context)]
    if not sweeps:
        raise context.error("this LabOne file holds no measured point. Save the sweep again.")
    if len(sweeps) > 1:
        sweeps = [trace.in_sweep(SweepId(number)) for number, trace in enumerate(sweeps, 1)]
    return "Zurich Instruments LabOne", sweeps


def _traces(rows: _Rows, layout: Layout, context: ReadContext) -> list[Trace]:
    pair = next((names for names in _PAIRS if set(names) <= rows.keys()), None)
    axis = next((name for name in ("frequency", "grid") if name in rows), None)
    if pair is None or axis is None:
        raise context.error(
            f"this LabOne sweep has {some(list(rows))}, but the frequency with realz and imagz is "
            "needed. Save the sweeper's impedance sample."
        )
    if axis == "grid":
        context.warn("LabOne's grid is taken as the frequency in Hz. Check that it was swept.")
    frequency, first, second = (_values(*rows[name], layout, context) for name in (axis, *pair))
    line = rows[axis][0]
    if not len(frequency) == len(first) == len(second):
        raise context.error("the rows of this LabOne sweep differ in size. Save it again.", line)
    values = first * np.exp(1j * second) if "absz" in pair else first + 1j * second
    measured = np.isfinite(frequency + values)
    if not measured.all():
        context.warn(
            f"The sweep at line {line} is unfinished: {np.count_nonzero(~measured):,} of its "
            f"{len(measured):,} points are NaN and are excluded."
        )
    if not measured.any():
        return []
    frequency = frequency[measured] * (context.hertz(1.0) or 1.0)
    if len(frequency) > 1 and not np.ptp(frequency):
        raise context.error("LabOne swept something other than the frequency.", line)
    trace = Trace(frequency, values[measured], "Z", context.reference(None), "Z")
    if "x" in pair:
        doubt = "LabOne's x and y are a demodulator's signal, not an impedance."
        trace = replace(trace, quantity=None, label="x and y", doubt=doubt)
    lines = np.full(len(frequency), line)
    return [sweep.select(trace) for sweep in split_sweeps(frequency, lines, context)]


def _values(number: int, line: str, layout: Layout, context: ReadContext) -> Reals:
    cells = layout.cells(line)
    size = int(layout.number(cells[2]) or 0)
    if not 0 < size <= len(cells) - _LEADING:
        raise context.error(
            f"this row states {size:,} points but holds {len(cells) - _LEADING:,}. The file seems "
            "to be truncated: save it again.",
            number,
        )
    values = []
    for column, cell in enumerate(cells[_LEADING : _LEADING + size], _LEADING):
        value = np.nan if cell.lower().lstrip("-") in ("nan", "") else layout.number(cell)
        if value is None or abs(value) >= LARGEST_VALUE:
            raise not_a_number(f"{context.name}, line {number}", column, cell)
        values.append(value)
    return np.array(values)
