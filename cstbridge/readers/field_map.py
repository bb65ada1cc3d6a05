"""Measurements over field and frequency: long tables, maps, and one file for each field."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Range
from cstbridge.core.brief import Brief
from cstbridge.core.errors import InputError
from cstbridge.core.keywords import Options
from cstbridge.core.limits import MAX_ROWS, require_within
from cstbridge.core.notes import code_of
from cstbridge.core.source import Source
from cstbridge.readers.conditions import FIELD, conditions_from_name
from cstbridge.readers.dispatch import Readable, read
from cstbridge.readers.field_table import amperes_in, read_field_table
from cstbridge.readers.name_checks import CURRENT_KEY, name_warnings
from cstbridge.readers.traces import (
    ASSUMED_Z0,
    REPEATED_FREQUENCY,
    TAKEN_AS_OHMS,
    Reading,
    ReadKeywords,
    ReadOptions,
    Trace,
    listing,
)
from cstbridge.readers.waves import looks_like_s

_QUANTITIES = {"S21": "S21", "S12": "S21", "S11": "S11", "S22": "S11", "Z": "Z"}
_LARGEST = {"frequency": 1e15, "field": 1e9, "value": 1e100}
_CURRENT_IN_A_NAME = re.compile(
    r"(?:(?<=[_ =])(-)|(?<![\d.]))(\d+(?:[.,p]\d+)?)[ _]?(m?)A(?![a-z/\d])"
)


@dataclass(frozen=True)
class MapOptions(Options):
    """How to read a field map.

    Parameters
    ----------
    quantity : {"S21", "S11", "Z"}, optional
        What to fit; by default the first of these that the files hold.
    field_per_ampere : float, optional
        The magnet's constant, for a map against its current [(A/m)/A].
    field : float or (float, float), optional
        The field of a file that states none, or the range to keep [A/m].
    frequency : float, optional
        The frequency of a field sweep whose file states none [Hz].
    band : (float, float), optional
        The frequencies to keep [Hz].
    sweep : {"field", "frequency"}, optional
        How to cut a map into sweeps; by default along the axis with more points.
    read : ReadOptions, optional
        How to read a file that does not state its columns, format or units.
    """

    quantity: str | None = None
    field_per_ampere: float | None = None
    field: float | Range | None = None
    frequency: float | None = None
    band: Range | None = None
    sweep: str | None = None
    read: ReadOptions | None = None


class MapKeywords(ReadKeywords, total=False):
    """The fields of `MapOptions` and `ReadOptions`, as keywords."""

    quantity: str | None
    field_per_ampere: float | None
    field: float | Range | None
    frequency: float | None
    band: Range | None
    sweep: str | None


@dataclass(frozen=True, eq=False)
class FieldMap(Brief):
    """Measured points against frequency and field. `FieldMap.of` makes one from arrays.

    Parameters
    ----------
    frequency : ndarray
        The frequency of each point [Hz].
    field : ndarray
        The applied field at each point [A/m].
    values : ndarray
        An S-parameter [-], or Z. Real values are magnitudes that were saved without a phase.
    quantity : {"S21", "S11", "Z"}
        What the values are.
    sources : tuple of Source
        The files that were read.
    notes, warnings : tuple of str
        What was assumed in reading them, and what is in doubt.
    """

    frequency: Reals
    field: Reals
    values: Complexes
    quantity: str
    sources: tuple[Source, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, frequency: ArrayLike, field: ArrayLike, values: ArrayLike, quantity: str = "S21"
    ) -> FieldMap:
        """Check a caller's arrays, which may have any shapes that broadcast together."""
        try:
            given = np.asarray(frequency, float), np.asarray(field, float), np.asarray(values) * 1.0
            hertz, fields, numbers = (array.ravel() for array in np.broadcast_arrays(*given))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"Frequency, field and values must be numbers of one shape: {error}."
            ) from None
        source = Source.of("arrays", hertz.tobytes() + fields.tobytes() + numbers.tobytes())
        found = cls(hertz, fields, numbers, _QUANTITIES[_named(quantity)], (source,))
        return found.checked()

    def checked(self, *, field_known: bool = True) -> FieldMap:
        """Return this map, or raise an error if a number in it cannot be a measurement."""
        name = self.sources[0].name
        require_within("rows", len(self.values), MAX_ROWS, "Use fewer points.")
        columns = {"frequency": self.frequency, "field": self.field, "value": self.values}
        for what, column in columns.items():
            usable = np.abs(column) <= _LARGEST[what]
            if not usable.all() and (field_known or what != "field"):
                raise InputError(
                    f"{name} has a {what} of {column[usable.argmin()]:g} in SI. Correct or remove "
                    "that row, or check the column's unit."
                )
        return self


def read_field_map(
    inputs: Sequence[Readable], options: MapOptions, *, field_needed: bool = True
) -> FieldMap:
    """All the rows of all the inputs. An unknown field is NaN, unless it is `field_needed`."""
    if not inputs:
        raise InputError("There is no input. Name one or more files.")
    maps = [
        _read_one(item, options, field_needed).checked(field_known=field_needed) for item in inputs
    ]
    kinds = {(part.quantity, np.iscomplexobj(part.values)): part for part in maps}
    if len(kinds) > 1:
        held = (
            f"{each.sources[0].name} holds {quantity}{'' if phase else ' without phase'}"
            for (quantity, phase), each in kinds.items()
        )
        raise InputError(f"{', but '.join(held)}. Fit one kind at a time, or give --quantity.")
    return FieldMap(
        np.concatenate([part.frequency for part in maps]),
        np.concatenate([part.field for part in maps]),
        np.concatenate([part.values for part in maps]),
        maps[0].quantity,
        tuple(source for part in maps for source in part.sources),
        tuple(dict.fromkeys(note for part in maps for note in part.notes)),
        tuple(dict.fromkeys(warning for part in maps for warning in part.warnings))
        + _doubts_on_names(maps, options),
    ).checked(field_known=field_needed)


def _doubts_on_names(maps: Sequence[FieldMap], options: MapOptions) -> tuple[str, ...]:
    """The warnings on the names that a field or a current was taken from."""
    by_field, by_current = [], []
    for part in maps:
        name = part.sources[0].name
        named = conditions_from_name(name).get(FIELD)
        if named is not None and (part.field == named).all():
            by_field.append(name)
        elif named is None and options.field_per_ampere and np.ptp(part.field) == 0:
            by_current.append(name)
    return (*name_warnings(by_field, [FIELD]), *name_warnings(by_current, [CURRENT_KEY]))


def _named(quantity: str) -> str:
    if quantity.strip().upper() not in _QUANTITIES:
        raise InputError(f"--quantity must be one of {', '.join(_QUANTITIES)}, not {quantity!r}.")
    return quantity.strip().upper()


def _read_one(data: Readable, options: MapOptions, field_needed: bool) -> FieldMap:
    def as_field_sweeps() -> Reading | None:
        is_file = isinstance(data, str | Path)
        return read_field_table(data, options.read, options.frequency) if is_file else None  # type: ignore[arg-type]

    try:
        reading = read(data, options.read)
    except InputError:
        if (swept := as_field_sweeps()) is None:
            raise
        reading = swept
    # A swept magnet current is no condition of the general reader's: it shows as repeated rows.
    if any(
        np.mean(np.diff(trace.frequency, prepend=-1) == 0) > 0.4 for trace in reading.traces[:3]
    ):
        reading = as_field_sweeps() or reading

    quantity, traces, assumed = _chosen(reading, options.quantity)
    _require_one_state(reading, traces)
    fields = [_find_field(trace, reading.source, options, field_needed) for trace in traces]
    irrelevant = (TAKEN_AS_OHMS, ASSUMED_Z0, REPEATED_FREQUENCY)
    notes = [note for note in reading.notes if code_of(note) not in irrelevant]
    return FieldMap(
        np.concatenate([trace.frequency for trace in traces]),
        np.repeat(fields, [len(trace.frequency) for trace in traces]),
        np.concatenate(
            [
                np.asarray(trace.magnitude if trace.values is None else trace.values)
                for trace in traces
            ]
        ),
        quantity,
        (reading.source, *reading.companions),
        (*notes, *assumed),
        reading.warnings,
    )


def _chosen(reading: Reading, wanted: str | None) -> tuple[str, list[Trace], list[str]]:
    """The quantity, its traces, and what was assumed: S21 if there is one, then S11, then Z."""
    by_name: dict[str | None, list[Trace]] = {}
    for trace in reading.traces:
        if trace.values is not None or trace.magnitude is not None:
            per_length = trace.quantity is None and "relative Z" in trace.label
            by_name.setdefault("Z" if per_length else trace.quantity, []).append(trace)
    for name in [_named(wanted)] if wanted else _QUANTITIES:
        traces = by_name.get(name, [])
        with_phase = [trace for trace in traces if trace.values is not None]
        # An analyser fills the parameters that it did not measure with a constant.
        sample = [
            trace.magnitude if trace.values is None else trace.values for trace in traces[:50]
        ]
        if traces and (len(by_name) == 1 or np.ptp(np.abs(np.concatenate(sample))) > 0):  # type: ignore[arg-type]
            return _QUANTITIES[name], with_phase or traces, []
    unnamed = by_name.get(None, [])
    if not unnamed:
        raise _nothing_to_fit(reading, wanted)
    unnamed = [trace for trace in unnamed if trace.values is not None] or unnamed
    if wanted:
        return _QUANTITIES[_named(wanted)], unnamed, []
    values = [trace.values for trace in unnamed if trace.values is not None]
    guess = "S21" if not values or looks_like_s(np.concatenate(values)) else "Z"
    return guess, unnamed, [f"No quantity is named: {guess} is assumed (see --quantity)."]


def _nothing_to_fit(reading: Reading, wanted: str | None) -> InputError:
    name, names = reading.source.name, [_named(wanted)] if wanted else [*_QUANTITIES]
    near = [trace for trace in reading.traces if trace.quantity in (None, *names)]
    if half := next((t for t in near if t.values is None and t.magnitude is None), None):
        return InputError(
            f"{name} has one column for {half.quantity or 'its signal'}, which is not a "
            "magnitude. The fit needs a magnitude or both parts: label them as in 'S21 [dB]' or "
            "'Re S21, Im S21'. A derivative signal from a lock-in amplifier cannot be fitted."
        )
    if near:
        return InputError(
            f"In {name}, {near[0].quantity} has the same magnitude at every point, so it was "
            "probably not measured. See --quantity."
        )
    return InputError(
        f"{name} has no {wanted or 'S21, S11 or Z'}; it holds "
        f"{listing(reading.traces, reading.traces)}. See --quantity, --columns and --form."
    )


def _require_one_state(reading: Reading, traces: Sequence[Trace]) -> None:
    """Sweeps at two temperatures, say, must not be averaged."""
    for key in {key for trace in traces for key in trace.conditions} - {FIELD}:
        values = np.array([trace.conditions[key] for trace in traces if key in trace.conditions])
        if np.ptp(values) > 0.02 * np.abs(values).max():
            raise InputError(
                f"{reading.source.name} holds sweeps at several values of {key.split('_')[0]}. "
                "Fit one at a time: choose it with --trace, or split the table."
            )


def _find_field(trace: Trace, source: Source, options: MapOptions, needed: bool) -> float:
    """In A/m: from the table, from the magnet's current, from the file's name, or as given."""
    if FIELD in trace.conditions:
        return trace.conditions[FIELD]
    named = conditions_from_name(source.name).get(FIELD)
    current = amperes_in(trace.sweep)
    if current is None and named is None and (match := _CURRENT_IN_A_NAME.search(source.stem)):
        size = float(re.sub("[,p]", ".", match[2])) * (1e-3 if match[3] else 1)
        current = (-size if match[1] else size) if options.field_per_ampere else None
    if current is not None:
        if not options.field_per_ampere:
            raise InputError(
                f"{source.name} gives the magnet's current, not its field. "
                "Give --field-per-ampere, as in --field-per-ampere 71.4mT/A."
            )
        return current * options.field_per_ampere
    if named is not None:
        return named
    if isinstance(options.field, float | int):
        return options.field
    if needed:
        raise InputError(
            f"{source.name} does not say at what field it was measured. Add a column such as "
            "'field [Oe]', put the field in the name (film_250Oe.s2p), or give --field."
        )
    return np.nan


def within(data: FieldMap, options: MapOptions) -> FieldMap:
    """The rows inside the band and the range of field. A row at 0 Hz says nothing of a film."""
    keep = data.frequency > 0
    ranges = {"--band": (data.frequency, options.band), "--field": (data.field, options.field)}
    for flag, (column, ends) in ranges.items():
        if isinstance(ends, tuple):
            low, high = (
                default if end is None else end
                for end, default in zip(ends, (-np.inf, np.inf), strict=True)
            )
            keep &= ~((column < low - 1e-9 * abs(low)) | (column > high + 1e-9 * abs(high)))
            if not keep.any():
                raise InputError(
                    f"No point of the data lies inside {flag}. Widen it, low end first."
                )
    if not keep.any():
        raise InputError("No point of the data has a frequency above zero. Check the columns.")
    return replace(
        data, frequency=data.frequency[keep], field=data.field[keep], values=data.values[keep]
    )
