"""One way in for every kind of input. A file's kind is told by its content."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cstbridge.core.arrays import NetworkLike
from cstbridge.core.errors import InputError, require_positive
from cstbridge.core.limits import MAX_ROWS, require_within
from cstbridge.core.notes import Note
from cstbridge.core.source import Loaded, Source, load_bytes
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import FREQUENCY
from cstbridge.readers.cells import LARGEST_VALUE
from cstbridge.readers.context import ReadContext
from cstbridge.readers.formats.citi import is_citi, read_citi
from cstbridge.readers.formats.labone import is_labone, read_labone
from cstbridge.readers.formats.makers import find_table
from cstbridge.readers.formats.mdif import is_mdif, read_mdif
from cstbridge.readers.formats.touchstone import is_touchstone, read_touchstone
from cstbridge.readers.frames import FrameLike, as_file
from cstbridge.readers.network import network_traces, question_copies
from cstbridge.readers.table.frequency_unit import LOWEST_TOP
from cstbridge.readers.table.layout import detect_layout
from cstbridge.readers.table.pairs import FORMS
from cstbridge.readers.table.parse import add_phase, build_traces, parse_table
from cstbridge.readers.table.source import TableText
from cstbridge.readers.text import decode, split_lines
from cstbridge.readers.traces import ASSUMED_Z0, TAKEN_AS_OHMS, Reading, ReadOptions, Trace, listing
from cstbridge.readers.workbook import is_workbook, read_sheets, which_sheet

Readable: TypeAlias = (
    str
    | Path
    | Loaded
    | NetworkLike
    | Spectrum
    | Reading
    | tuple[ArrayLike, ArrayLike]
    | NDArray[Any]
    | FrameLike
)

_Reader: TypeAlias = Callable[[Sequence[str], ReadContext], tuple[str, list[Trace]]]


def read(data: Readable, options: ReadOptions | None = None) -> Reading:
    """The traces in a file, a Network, a table in memory or a pair (frequency in Hz, values)."""
    options = _checked(options or ReadOptions())
    # Every result is checked to be finite, so NumPy's warnings on the way add nothing.
    with np.errstate(all="ignore"):
        if isinstance(data, Reading):
            reading = data
        elif isinstance(data, str | os.PathLike | Loaded):
            reading = _read_file(data, options)
        elif isinstance(data, Spectrum) or (isinstance(data, tuple | list) and len(data) == 2):
            reading = _read_arrays(data, options)
        elif isinstance(data, np.ndarray | FrameLike):
            reading = _read_file(as_file(data), options)
        elif all(hasattr(data, name) for name in ("f", "s", "z0")):
            reading = _read_network(data, options)
        else:
            raise InputError(
                f"A {type(data).__name__} cannot be read. Give a file's path, a scikit-rf Network, "
                "a DataFrame, an array with a row for each frequency, or a pair (frequency in Hz, "
                "complex values)."
            )
    return reading if options.trace is None else _only(reading, options.trace)


def _checked(options: ReadOptions) -> ReadOptions:
    for name in ("columns", "form", "frequency_unit"):
        if not isinstance(value := getattr(options, name), str | None):
            raise InputError(f"`{name}` must be text, as on the command line, not {value!r}.")
    if not isinstance(options.z0, Real | None):
        raise InputError(f"`z0` must be a number of ohms, not {options.z0!r}.")
    form = options.form and options.form.strip().lower()
    unit = options.frequency_unit and options.frequency_unit.strip().lower()
    if form is not None and form not in FORMS:
        raise InputError(f"--form {options.form!r} is not known. Give ri, ma or db.")
    if unit is not None and unit not in FREQUENCY.units:
        raise InputError(
            f"--frequency-unit {options.frequency_unit!r} is not known. "
            "Give Hz, kHz, MHz, GHz or THz."
        )
    if options.z0 is not None:
        require_positive("reference impedance", options.z0)
    return replace(options, form=form, frequency_unit=unit)


def _read_file(path: str | Path | Loaded, options: ReadOptions) -> Reading:
    source, text, context = open_lines(path, options)
    if reader := _own_reader(text.lines, source.name):
        return _reading(source, *reader(text.lines, context), context)
    table, companions = parse_table(*find_table(text, context), context), []
    if options.phase is not None:
        companion, phases, other = open_lines(
            options.phase, replace(options, columns=None, form=None)
        )
        add_phase(table, parse_table(*find_table(phases, other), other), context, companion.name)
        context.warnings |= other.warnings
        companions.append(companion)
    dialect = table.dialect + " in a workbook" * bool(text.separator)
    reading = _reading(source, dialect, build_traces(table, context), context)
    return replace(reading, companions=tuple(companions))


def _own_reader(lines: Sequence[str], name: str) -> _Reader | None:
    """The reader of a format that is no table."""
    if is_citi(lines):
        return read_citi
    if is_labone(lines):
        return read_labone
    if is_mdif(lines):
        return read_mdif
    return read_touchstone if is_touchstone(lines, name) else None


def is_table(lines: Sequence[str], name: str) -> bool:
    """Whether these lines are for the table reader."""
    return _own_reader(lines, name) is None


def open_lines(
    path: str | Path | Loaded, options: ReadOptions
) -> tuple[Source, TableText, ReadContext]:
    """A file's lines, with tabs between the cells if it is a workbook."""
    content, source = load_bytes(path)
    context = ReadContext(source.name, options)
    if not is_workbook(content):
        if options.sheet is not None:
            context.note("--sheet does not apply: this is not a workbook.")
        text = decode(content, source.name)
        del content
        return source, TableText(split_lines(text, source.name)), context
    sheets = read_sheets(content, source.name, options.sheet)
    tables = [name for name, lines in sheets.items() if _has_table(lines)]
    if len(tables) > 1:
        raise which_sheet(source.name, tables)
    sheet = (tables or list(sheets))[0]
    context.name = f"{source.name}, sheet {sheet}"
    context.note(f"The table is on the sheet {sheet!r}.")
    if options.sheet is not None:
        source = source.within(sheet)
    return source, TableText(sheets[sheet], "\t"), context


def _has_table(lines: Sequence[str]) -> bool:
    """Whether three rows have two numbers each, as a sheet of remarks has not."""
    layout = detect_layout(lines, "\t")
    counts = (sum(layout.number(c) is not None for c in layout.cells(line)) for line in lines)
    return len(list(islice((count for count in counts if count > 1), 3))) == 3


def _read_arrays(data: Any, options: ReadOptions) -> Reading:
    context = ReadContext("arrays", options)
    quantity = data.quantity if isinstance(data, Spectrum) else None
    frequency, values = (data.frequency, data.values) if quantity else data
    spectrum = Spectrum.of(frequency, values, quantity or "the value")
    if (size := abs(spectrum.values)).max() >= LARGEST_VALUE:
        raise context.error(
            f"the value at {spectrum.frequency[size.argmax()]:g} Hz is {size.max():g}, which "
            "instruments write for an overload. Remove that point."
        )
    if quantity is None:
        context.note(Note(TAKEN_AS_OHMS, "The values are ohms, unless `quantity` says otherwise."))
    hertz = spectrum.frequency * (context.hertz(1.0 if quantity else None) or 1.0)
    if quantity is None and options.frequency_unit is None and hertz[-1] < LOWEST_TOP:
        context.warn(
            f"The frequencies end at {hertz[-1]:g} and are taken as Hz. If they are in GHz or MHz, "
            'convert them or give ReadOptions(frequency_unit="GHz").'
        )
    trace = Trace(hertz, spectrum.values, quantity, context.reference(None), quantity or "")
    source = Source.of(context.name, hertz.tobytes() + spectrum.values.tobytes())
    return _reading(source, "arrays", [trace], context)


def _read_network(network: Any, options: ReadOptions) -> Reading:
    context = ReadContext(getattr(network, "name", None) or "network", options)
    frequency, s = np.array(network.f, dtype=float), np.array(network.s, dtype=complex)
    if not s.size:
        raise context.error("the Network is empty.")
    require_within("rows", len(frequency), MAX_ROWS, "Use fewer points.")
    references = np.array(network.z0, dtype=complex)
    if references.imag.any() and getattr(network, "s_def", "traveling") != "traveling":
        # At a complex reference, S depends on how the waves are defined.
        travelling = network.copy()
        travelling.renormalize(references, s_def="traveling")
        s = np.array(travelling.s)
    rows = np.arange(1, len(frequency) + 1)
    traces = network_traces(frequency, "S", s, references, rows, context)
    source = Source.of(context.name, frequency.tobytes() + s.tobytes() + references.tobytes())
    return _reading(source, "scikit-rf Network", traces, context)


def _reading(
    source: Source, dialect: str, traces: Sequence[Trace], context: ReadContext
) -> Reading:
    traces = question_copies(traces, context)
    complete = (t for t in traces if t.is_s and t.values is not None)
    unstated = (not t.z0_stated and t.as_written is None for t in complete)
    if context.options.z0 is None and any(unstated):
        context.note(
            Note(ASSUMED_Z0, "No reference impedance is stated: 50 ohm is assumed (see --z0).")
        )
    return Reading(source, dialect, tuple(traces), tuple(context.notes), tuple(context.warnings))


def _only(reading: Reading, wanted: str | int) -> Reading:
    """The traces that `--trace` means: by number, by quantity or label, or by part of a label."""
    word, traces = str(wanted).strip().casefold(), reading.traces
    if word.isdecimal():
        chosen = [trace for number, trace in enumerate(traces, 1) if number == int(word[:18])]
    else:
        within = re.compile(rf"(?<![^\W_]){re.escape(word)}(?![^\W_]|\.\d)")
        chosen = [t for t in traces if word == t.label.casefold()]
        chosen = chosen or [t for t in traces if word == (t.quantity or "").casefold()]
        chosen = chosen or [t for t in traces if word and within.search(t.label.casefold())]
    if not chosen:
        raise InputError(
            f"{reading.source.name} has no trace {wanted!r}. Give --trace the number or the name "
            f"of one of: {listing(traces, traces)}."
        )
    part = f"trace{int(word[:18])}" if word.isdecimal() else str(wanted).strip()
    return replace(reading, source=reading.source.within(part), traces=tuple(chosen))
