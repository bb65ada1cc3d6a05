"""From the user's files to sweeps and their background."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from cstbridge.core.errors import InputError
from cstbridge.core.limits import require_within
from cstbridge.core.source import Source
from cstbridge.film.inverse.background import Background, share_a_grid
from cstbridge.film.inverse.lorentzian import FEWEST_ROWS
from cstbridge.film.inverse.survey import FEWEST_FOR_A_MEDIAN, is_conjugated, needs_a_median
from cstbridge.film.model.forward import Observable
from cstbridge.film.model.sweeps import FmrSweep, Swept, by_polarity, oersted, split_sweeps
from cstbridge.readers import Readable
from cstbridge.readers.field_map import FieldMap, MapOptions, read_field_map, within
from cstbridge.workflows.paths import expanded

Measurements: TypeAlias = FieldMap | Readable | Iterable[Any]
"""A map, a simulation, or one or more folders, patterns or inputs of `cstbridge.readers.read`."""

Reference: TypeAlias = float | str | Path | FieldMap | None
"""The field in A/m of the sweep to divide by, a file, "median", "none", or None to decide."""

MAX_SWEEPS = 5000

_MEANINGS: dict[Observable, str] = {
    "S21": "S21",
    "S11": "S11 of a matched line",
    "S11 shorted": "S11 of a line that is shorted behind the film",
    "Z": "Z, the line's series impedance",
    "Z shorted": "Z of a line that is shorted behind the film",
}


@dataclass(frozen=True, eq=False)
class FilmMeasurement:
    """The `sweeps` as measured, what they are of, and the `background` to take out of them."""

    sweeps: Sequence[FmrSweep]
    observable: Observable
    background: Background
    sources: Sequence[Source]
    notes: Sequence[str]
    warnings: Sequence[str]

    @property
    def meaning(self) -> str:
        """What was measured, in words."""
        return _MEANINGS[self.observable] + ("" if self.sweeps[0].has_phase else ", without phase")


def prepare(
    data: Measurements, options: MapOptions, reference: Reference, termination: str | None
) -> FilmMeasurement:
    """Read, part into sweeps, and settle the background."""
    data = within(_field_map(data, options, reference), options)
    observable = _observable(data, termination)
    swept = _swept(data, options.sweep)
    sweeps, warnings = _sweeps(data, swept)
    background = Background(additive=observable not in ("S21", "S11 shorted"))
    sources = list(data.sources)

    if reference == "median" and (len(sweeps) < FEWEST_FOR_A_MEDIAN or not share_a_grid(sweeps)):
        raise InputError(
            f"--reference median needs {FEWEST_FOR_A_MEDIAN} or more frequency sweeps over the "
            "same frequencies."
        )
    if isinstance(reference, float | int):
        chosen = _sweep_at(reference, sweeps, data)
        background = replace(background, references=[chosen])
        sweeps = [sweep for sweep in sweeps if sweep is not chosen]
        if not sweeps:
            raise InputError("The only sweep is the --reference. Give the other sweeps too.")
    elif reference is not None and reference not in ("median", "none"):
        other = _reference_map(reference, data, options)
        sources += other.sources
        background = replace(background, references=_reference_sweeps(other))
        sweeps = [
            s for s in sweeps if not any(_is_copy(s, r) for r in background.references)
        ] or sweeps
    elif reference == "median" or (
        reference is None and needs_a_median(sweeps, background.additive)
    ):
        background = replace(background, references=sweeps, common=True)

    if sweeps[0].has_phase and is_conjugated(sweeps, background):
        sweeps = _conjugated(sweeps)
        background = replace(background, references=_conjugated(background.references))
        warnings.append(
            "The phase of the resonances has the wrong sign, as with exp(-i omega t) or with the "
            "real and imaginary parts swapped. The complex conjugate was fitted."
        )
    return FilmMeasurement(
        sweeps, observable, background, sources, data.notes, [*data.warnings, *warnings]
    )


def _field_map(data: Any, options: MapOptions, reference: Reference) -> FieldMap:
    if isinstance(data, FieldMap):
        return data
    # Any other tuple is a pair of frequencies and values.
    names = isinstance(data, tuple | set) and all(isinstance(item, str | Path) for item in data)
    not_inputs = {Path(reference).resolve()} if isinstance(reference, str | Path) else set()
    inputs: list[Readable] = []
    warnings: list[str] = []
    for each in data if names or isinstance(data, list | Iterator) else [data]:
        try:
            inputs += (
                expanded(each, not_inputs, warnings) if isinstance(each, str | Path) else [each]
            )
        except OSError as error:
            raise InputError(f"{each} cannot be read: {error.strerror}.") from None
    found = read_field_map(inputs, options)
    return replace(found, warnings=(*warnings, *found.warnings))


def _observable(data: FieldMap, termination: str | None) -> Observable:
    if termination not in (None, "matched", "short"):
        raise InputError(f"--termination must be matched or short, not {termination!r}.")
    if data.quantity == "S21":
        if termination == "short":
            raise InputError(
                "A shorted line has no S21. Give --quantity S11, or drop --termination."
            )
        return "S21"
    if data.quantity == "Z":
        return "Z shorted" if termination == "short" else "Z"
    reflects = (
        np.median(np.abs(data.values)) > 0.5 if termination is None else termination == "short"
    )
    return "S11 shorted" if reflects else "S11"


def _swept(data: FieldMap, asked: str | None) -> Swept:
    """The way round that gives the longer sweeps."""
    if asked is None:
        many_fields = len(np.unique(data.field)) >= len(np.unique(data.frequency))
        return "field" if many_fields else "frequency"
    if asked not in ("field", "frequency"):
        raise InputError(f"--sweep must be field or frequency, not {asked!r}.")
    return "field" if asked == "field" else "frequency"


def _all_sweeps(data: FieldMap, swept: Swept) -> list[FmrSweep]:
    """|S|² is Lorentzian where S is, and |S| is not."""
    values = data.values if np.iscomplexobj(data.values) else data.values**2
    return split_sweeps(data.frequency, data.field, values, swept)


def _sweeps(data: FieldMap, swept: Swept) -> tuple[list[FmrSweep], list[str]]:
    count = len(np.unique(data.frequency if swept == "field" else data.field))
    require_within(
        f"{swept} sweeps", count, MAX_SWEEPS, "Narrow --band or --field, or see --sweep."
    )
    whole = _all_sweeps(data, swept)
    sweeps = [part for sweep in whole for part in by_polarity(sweep) if len(part.x) >= FEWEST_ROWS]
    if not sweeps:
        raise InputError(
            f"The longest {swept} sweep in {data.sources[0].name} has "
            f"{max(len(sweep.x) for sweep in whole)} points, and a resonance needs {FEWEST_ROWS}. "
            "The points of one sweep must share one frequency, or one field."
        )
    warnings = []
    if short := sum(len(sweep.x) < FEWEST_ROWS for sweep in whole):
        warnings.append(f"{short} sweep(s) of fewer than {FEWEST_ROWS} points were excluded.")
    if repeats := len(data.values) - sum(len(sweep.x) for sweep in whole):
        warnings.append(
            f"{repeats:,} points repeat the field and frequency of another, and were averaged."
        )
    return sweeps, warnings


def _sweep_at(field: float, sweeps: Sequence[FmrSweep], data: FieldMap) -> FmrSweep:
    """The frequency sweep at a field, be it one of the `sweeps` or a cut across them."""
    across = sweeps if sweeps[0].swept == "frequency" else _all_sweeps(data, "frequency")
    nearest = min(across, key=lambda each: abs(each.held - field))
    if abs(nearest.held - field) > 0.02 * np.abs(data.field).max():
        raise InputError(
            f"There is no sweep at {oersted(field)} for --reference. "
            f"The nearest is at {oersted(nearest.held)}."
        )
    return nearest


def _reference_map(
    reference: str | Path | FieldMap, data: FieldMap, options: MapOptions
) -> FieldMap:
    if not isinstance(reference, FieldMap):
        own = replace(options, field=None)
        reference = read_field_map([reference], own, field_needed=False)
    if (reference.quantity, reference.values.dtype.kind) != (data.quantity, data.values.dtype.kind):
        raise InputError(
            f"The reference {reference.sources[0].name} must hold {data.quantity} in the form "
            "that the data have, with a phase or without. See --quantity."
        )
    return reference


def _reference_sweeps(other: FieldMap) -> list[FmrSweep]:
    """One frequency sweep, or a field sweep of the empty line for each frequency."""
    fields = np.unique(other.field)
    if len(fields) == 1:
        (sweep,) = _all_sweeps(replace(other, field=np.zeros(len(other.field))), "frequency")
        sweeps = [replace(sweep.rows(sweep.x > 0), held=float(fields[0]))]
    else:
        sweeps = _all_sweeps(other, "field")
    if min(len(sweep.x) for sweep in sweeps) < FEWEST_ROWS:
        raise InputError(
            f"The reference {other.sources[0].name} must be one frequency sweep, or a field sweep "
            f"for each frequency, of {FEWEST_ROWS} points or more."
        )
    return sweeps


def _is_copy(sweep: FmrSweep, other: FmrSweep) -> bool:
    return np.array_equal(sweep.values, other.values)


def _conjugated(sweeps: Sequence[FmrSweep]) -> list[FmrSweep]:
    return [replace(sweep, values=sweep.values.conj()) for sweep in sweeps]
