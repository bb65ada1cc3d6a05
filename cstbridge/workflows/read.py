"""What a file holds, and what had to be assumed to read it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Unpack

import numpy as np

from cstbridge.core.errors import InputError
from cstbridge.core.keywords import with_keywords
from cstbridge.core.source import Source
from cstbridge.core.units import pretty, pretty_complex
from cstbridge.handoff.charts import Axis, Chart, Curve, frequency_axis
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
        It goes wherever a file can.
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
        """The dialect, each trace as the file has it, and the assumptions."""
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
        Answers to what a file does not say.
    **keywords
        Any field of `ReadOptions`, as in `frequency_unit="MHz"`.

    Returns
    -------
    Contents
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
    sizes, angles = [], []
    for colour, trace in enumerate(traces):
        size = trace.magnitude if trace.values is None else abs(_written(trace))
        if size is not None:
            sizes.append(Curve(trace.frequency, size, trace.label, colour=colour))
        if trace.values is not None:
            angle = np.angle(_written(trace), deg=True)
            angles.append(Curve(trace.frequency, angle, trace.label, colour=colour))
    x = frequency_axis(np.concatenate([trace.frequency for trace in traces]))
    log = all(curve.y.min() > 0 for curve in sizes)
    charts = [
        Chart("Magnitude", x, Axis("Magnitude", log=log), sizes),
        Chart("Phase", x, Axis("Phase", "deg"), angles),
    ]
    return [chart for chart in charts if chart.curves]
