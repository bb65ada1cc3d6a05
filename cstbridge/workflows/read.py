"""What a file holds, and what had to be assumed to read it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Unpack

import numpy as np

from cstbridge.core.errors import InputError
from cstbridge.core.keywords import with_keywords
from cstbridge.core.source import Source
from cstbridge.core.units import pretty, pretty_complex
from cstbridge.handoff.charts import (
    FREQUENCY_AXIS,
    Axis,
    Chart,
    Curve,
    Style,
    decibels,
    frequency_axis,
    is_log_sweep,
)
from cstbridge.handoff.report import Answer, Fact, Report, Section
from cstbridge.measurement.corrections import Corrections
from cstbridge.measurement.deembedding import deembed
from cstbridge.measurement.sweep import select
from cstbridge.readers import Readable, Reading, ReadOptions, Trace, read
from cstbridge.readers.traces import ReadKeywords
from cstbridge.workflows.result import Result

_TRACES_LISTED, _TRACES_DRAWN = 16, 8
_UNITS = {"Z": "ohm", "Y": "S", "zeta": "ohm/sq"}


@dataclass(frozen=True, repr=False)
class Contents(Result):
    """The traces of one file.

    Attributes
    ----------
    traces : sequence of Trace
        Each has a `label`, a `quantity`, its `frequency` [Hz], complex `values` and `z0` [ohm].
    reading : Reading
        The parsed file. It can be passed to any function in place of the path.
    """

    kind: ClassVar[str] = "read"
    reading: Reading

    @property
    def traces(self) -> Sequence[Trace]:
        """Each has a `label`, a `quantity`, its `frequency` in Hz, complex `values` and `z0`."""
        return self.reading.traces

    def sources(self) -> Sequence[Source]:
        """The file, and any that was read with it."""
        return (self.reading.source, *self.reading.companions)

    def values(self) -> dict[str, Any]:
        """The file's format, each trace as the file has it, and the assumptions."""
        return {
            "file": self.reading.source.name,
            "dialect": self.reading.dialect,
            "traces": [_document(trace) for trace in self.reading.traces],
            "assumptions": self.reading.notes,
        }

    def report(self) -> Report:
        """One line for each trace, the assumptions, and what an impedance would be made from."""
        reading, traces = self.reading, self.reading.traces
        facts: list[Fact] = [Answer("Format", reading.dialect)]
        facts += [
            Answer(f"Trace {n}", _describe(t)) for n, t in enumerate(traces[:_TRACES_LISTED], 1)
        ]
        if len(traces) > _TRACES_LISTED:
            more = len(traces) - _TRACES_LISTED
            facts.append(Answer("", f"and {more:,} more; --json lists them all"))
        facts += [("" if place else "Notes", note) for place, note in enumerate(reading.notes)]
        facts.append(("Impedance", _impedance(reading)))
        charts = _charts(traces[:_TRACES_DRAWN])
        sections = [Section("Traces", pictures=charts)] if charts else []
        return Report(reading.source.name, facts, warnings=reading.warnings, sections=sections)


@with_keywords
def read_traces(
    data: Readable,
    *,
    reading: ReadOptions | None = None,
    **keywords: Unpack[ReadKeywords],
) -> Contents:
    """Read a measurement, as every command does.

    Parameters
    ----------
    data : path, skrf.Network or (frequency, values)
        The measurement. Arrays are frequencies [Hz] and complex values.
    reading : ReadOptions, optional
        How to read a file that does not state its columns, format or units.
    **keywords
        Any field of `ReadOptions`, as in `frequency_unit="MHz"`.

    Returns
    -------
    Contents
        The file's `traces`, each with its frequencies and complex values.
    """
    return Contents(read(data, reading))


def _written(trace: Trace) -> Any:
    return trace.values if trace.as_written is None else trace.as_written


def _reference(trace: Trace) -> float | None:
    """The reference impedance, where one real value applies."""
    applies = trace.z0_stated or (trace.is_s and trace.values is not None)
    return trace.z0 if applies and trace.as_written is None else None


def _document(trace: Trace) -> dict[str, Any]:
    return {
        "label": trace.label,
        "quantity": trace.quantity,
        "z0": _reference(trace),
        "conditions": trace.conditions,
        "frequency_hz": trace.frequency,
        "values": _written(trace),
        "magnitude": trace.magnitude,
    }


def _describe(trace: Trace) -> str:
    ends = " to ".join(pretty(hertz, "Hz") for hertz in trace.frequency[[0, -1]])
    words = [f"{len(trace.frequency):,} point{'s' * (len(trace.frequency) > 1)}", ends]
    if trace.values is None:
        words.append("no complex values")
    else:
        unit = _UNITS.get(trace.quantity or "", "")
        words.append(f"first {pretty_complex(_written(trace)[0])} {unit}".strip())
    if (z0 := _reference(trace)) is not None:
        words.append(f"reference {z0:g} ohm")
    return f"{trace.label or 'unnamed'}: {', '.join(words)}"


def _impedance(reading: Reading) -> str:
    try:
        sweep = deembed(select(reading, None, Corrections()))
        trace, spectrum = sweep.trace, sweep.impedance(sweep.inner)
    except InputError as error:
        return f"It cannot be computed with these options. {error}"
    origin = f"from {trace.quantity}" + ", as a device in series" * (trace.quantity == "S21")
    value = f"{pretty_complex(spectrum.values[0])} {_UNITS[spectrum.quantity]}"
    added = [warning for warning in sweep.warnings if warning not in reading.warnings]
    doubts = "".join(f". {warning.rstrip('.')}" for warning in added)
    return f"{value} at {pretty(spectrum.frequency[0], 'Hz')}, {origin}{doubts}"


def _charts(traces: Sequence[Trace]) -> list[Chart]:
    """Traces share a chart only if they share a unit."""
    kinds: dict[str, list[Trace]] = {}
    for trace in traces:
        kinds.setdefault("S" if trace.is_s else trace.quantity or "", []).append(trace)
    return [chart for kind, same in kinds.items() for chart in _charts_of(kind, same)]


def _charts_of(kind: str, traces: Sequence[Trace]) -> list[Chart]:
    sizes, angles, reals, imaginaries = [], [], [], []
    for colour, trace in enumerate(traces):
        # On a symmetric device these lie on top of S21 and S11.
        style: Style = "dashed" if trace.quantity in ("S12", "S22") else "line"
        curve = partial(Curve, trace.frequency, label=trace.label, style=style, colour=colour)
        values = _written(trace)
        size = trace.magnitude if values is None else abs(values)
        if size is not None:
            sizes.append(curve(decibels(size) if kind == "S" else size))
        if values is not None:
            angles.append(curve(np.angle(values, deg=True)))
            reals.append(curve(values.real))
            imaginaries.append(curve(values.imag))
    frequency = np.concatenate([trace.frequency for trace in traces])
    x = frequency_axis(frequency) if is_log_sweep(frequency) else FREQUENCY_AXIS
    unit, of = _UNITS.get(kind, ""), f" of {kind}" * bool(kind)
    log = kind != "S" and all(each.y.min() > 0 for each in sizes)
    charts = [
        Chart(
            f"Magnitude{of}", x, Axis("Magnitude", "dB" if kind == "S" else unit, log=log), sizes
        ),
        Chart(f"Phase{of}", x, Axis("Phase", "deg"), angles),
        Chart(f"Real part{of}", x, Axis("Real part", unit), reals),
        Chart(f"Imaginary part{of}", x, Axis("Imaginary part", unit), imaginaries),
    ]
    return [chart for chart in charts if chart.curves]
