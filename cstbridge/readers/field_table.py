"""Field sweeps that are no spectra: with no frequency column, or against a magnet's current."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.errors import InputError
from cstbridge.core.units import FREQUENCY
from cstbridge.readers.conditions import FIELD
from cstbridge.readers.context import ReadContext
from cstbridge.readers.dispatch import is_table, open_lines
from cstbridge.readers.formats.makers import find_table
from cstbridge.readers.name_checks import FREQUENCY_KEY, name_warnings
from cstbridge.readers.table.blocks import Block, check_last_number, find_blocks
from cstbridge.readers.table.header import Header
from cstbridge.readers.table.labels import Column
from cstbridge.readers.table.layout import detect_layout
from cstbridge.readers.table.source import Maker, TableText
from cstbridge.readers.traces import Reading, ReadOptions, SweepId, Trace

_CURRENT = (
    r"(?:(?:magnet|coil)[ _]?)?(?:current|i)(?:[ _]?(?:magnet|mag|coil|set))?"
    r"[ _/(\[]+(m?)a(?:mps?)?[)\]]?"
)
_FREQUENCY_IN_A_NAME = re.compile(r"(?<![\d.])(\d+(?:[.,p]\d+)?)[ _]?([kmg]hz)", re.IGNORECASE)


def amperes_in(sweep: SweepId) -> float | None:
    """The magnet's current, if it is one of a sweep's settings."""
    currents = (value * unit for label, value in sweep.settings if (unit := _ampere(label)))
    return next(currents, None)


def _ampere(label: str) -> float | None:
    """The unit in A, for a label such as `current [mA]`."""
    match = re.fullmatch(_CURRENT, label, re.IGNORECASE)
    return (1e-3 if match[1] else 1.0) if match else None


@dataclass(frozen=True)
class _Table:
    """The `blocks` of numbers under one header, and which of its `columns` is `swept`."""

    blocks: Sequence[Block]
    columns: Sequence[Column]
    swept: int
    context: ReadContext

    def numbers(self, index: int) -> Reals:
        return np.concatenate([b.checked(index, len(b.lines), self.context) for b in self.blocks])


def read_field_table(
    file: str | Path, options: ReadOptions | None, frequency: float | None
) -> Reading | None:
    """One trace for each field or current, or None if the file is no such table."""
    source, text, context = open_lines(file, options or ReadOptions())
    if not is_table(text.lines, source.name):
        return None
    maker, text = find_table(text, context)
    table = _table(text, maker, context)
    if table is None:
        return None
    check_last_number(text.lines, context)
    hertz = _frequencies(table, frequency, source.name)
    swept, settings, traces = table.columns[table.swept], table.numbers(table.swept), []
    order = np.lexsort((hertz, settings))
    for whole in _whole_traces(table, hertz):
        for part in np.split(order, np.flatnonzero(np.diff(settings[order])) + 1):
            setting = float(settings[part[0]])
            traces.append(
                replace(
                    whole.in_sweep(SweepId(settings=((swept.label, setting),))),
                    frequency=hertz[part],
                    values=None if whole.values is None else whole.values[part],
                    magnitude=None if whole.magnitude is None else whole.magnitude[part],
                    conditions={FIELD: swept.condition.to_si(setting)} if swept.condition else {},
                )
            )
    if not traces:
        raise context.error(
            f"it is a sweep of {swept.label!r}, but no column is a part of S21, S11 or Z. Label "
            "them as in 'Re S21, Im S21', or 'S21 [dB], phase [deg]'. A derivative signal from a "
            "lock-in amplifier cannot be fitted."
        )
    return Reading(
        source, "field sweep", tuple(traces), tuple(context.notes), tuple(context.warnings)
    )


def _table(text: TableText, maker: Maker, context: ReadContext) -> _Table | None:
    """The table under the first header, unless the general reader takes such a table."""
    blocks = find_blocks(text.lines, detect_layout(text.lines, text.separator), context)
    headers = [text.header(block) or _header_with_a_current(block) for block in blocks]
    first = next((n for n, header in enumerate(headers) if header), None)
    if first is None or (header := headers[first]) is None:
        return None
    columns = [maker.parse_label(label) for label in header.labels]
    fields = [n for n, c in enumerate(columns) if c.condition and c.condition.key == FIELD]
    currents = [n for n, c in enumerate(columns) if _ampere(c.label)]
    has_axis = any(column.role == "frequency" for column in columns)
    if not (fields or currents or has_axis) and (lacks := [c for c in columns if c.warning]):
        raise context.error(lacks[0].warning)
    if not (fields or currents) or (fields and has_axis):
        return None
    for block, other in zip(blocks[first + 1 :], headers[first + 1 :], strict=True):
        retuned = any(_FREQUENCY_IN_A_NAME.search(line) for _, line in block.heading)
        if (other and other.labels != header.labels) or (retuned and not has_axis):
            raise context.error(
                "another table starts here. Save each in a file of its own, or make one long "
                "table with a column 'frequency [Hz]'.",
                block.heading[0][0],
            )
    return _Table(blocks[first:], columns, (fields or currents)[0], context)


def _header_with_a_current(block: Block) -> Header | None:
    """A current and one more label, which are too little for the general reader to go by."""
    for line, text in block.heading[-1:]:
        labels = tuple(block.layout.cells(text.lstrip("#%! ")))
        if any(map(_ampere, labels)):
            return Header(labels, line)
    return None


def _frequencies(table: _Table, given: float | None, name: str) -> Reals:
    for index, column in enumerate(table.columns):
        if column.role == "frequency":
            stated = (table.context.options.frequency_unit or "").strip().lower()
            unit = column.scale or FREQUENCY.units.get(stated)
            if unit is None:
                raise table.context.error("the frequency has no unit. Give --frequency-unit.")
            return table.numbers(index) * unit
    rows = sum(len(block.lines) for block in table.blocks)
    for warning in name_warnings([] if given else [name], [FREQUENCY_KEY]):
        table.context.warn(warning)
    return np.full(rows, given or _frequency_from_name(name))


def _frequency_from_name(name: str) -> float:
    found = {
        float(re.sub("[,pP]", ".", number)) * FREQUENCY.units[unit.lower()]
        for number, unit in _FREQUENCY_IN_A_NAME.findall(name)
    }
    if len(found) != 1:
        raise InputError(
            f"{name} does not say at what frequency it was measured. Add a column such as "
            "'frequency [Hz]', put it in the name (film_9.5GHz.csv), or give --frequency."
        )
    return found.pop()


def _whole_traces(table: _Table, hertz: Reals) -> list[Trace]:
    """A trace over all rows for each quantity that has a pair of columns, or a magnitude."""
    columns = table.columns
    places: dict[tuple[str | None, str], dict[str, int]] = {}
    for index, column in enumerate(columns):
        if column.is_part or (column.role == "value" and (column.quantity or "").startswith("S")):
            role = column.role if column.is_part else "magnitude"
            places.setdefault((column.quantity, column.tag), {}).setdefault(role, index)
    # A column headed only `phase` completes the magnitude that has a name.
    if len(places) == 2 and set(places.get((None, ""), ())) == {"phase"}:
        lone = places.pop((None, ""))
        next(iter(places.values())).update(lone)
    traces = []
    for (quantity, tag), place in places.items():
        part = {
            role: table.numbers(index) * (-1 if columns[index].negated else 1)
            for role, index in place.items()
        }
        trace = Trace(hertz, None, quantity, label=f"{quantity or ''} {tag}".strip())
        if "real" in part and "imag" in part:
            traces.append(replace(trace, values=part["real"] + 1j * part["imag"]))
        elif "db" in part or "magnitude" in part:
            role = "db" if "db" in part else "magnitude"
            size = _linear(part[role], columns[place[role]], table.context)
            if "phase" not in part:
                traces.append(replace(trace, magnitude=size))
                continue
            phase = columns[place["phase"]]
            if phase.scale is None:
                raise table.context.error(
                    f"the column {phase.label!r} has no unit. "
                    "Label it 'phase [deg]' or 'phase [rad]'."
                )
            traces.append(replace(trace, values=size * np.exp(1j * part["phase"] * phase.scale)))
    return traces


def _linear(size: Reals, column: Column, context: ReadContext) -> Reals:
    """A magnitude from its column, which may be in dB without saying so."""
    if column.role != "db" and context.options.form != "db":
        if size.min() >= 0:
            return size
        if context.options.form or column.quantity == "Z" or np.mean(size < 0) < 0.9:
            raise context.error(
                f"the magnitude in {column.label!r} is negative in places. If it is in dB, give "
                "--form db. A derivative signal from a lock-in amplifier cannot be fitted."
            )
        context.note(f"{column.label!r} is negative, so it is taken as dB.")
    return np.asarray(10 ** (np.minimum(size, 600) / 20))
