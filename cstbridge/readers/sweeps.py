"""Parting rows into sweeps, and putting each in ascending order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.limits import require_within
from cstbridge.core.notes import Note
from cstbridge.core.units import pretty
from cstbridge.readers.conditions import TEMPERATURE, strain_question
from cstbridge.readers.context import ReadContext
from cstbridge.readers.traces import REPEATED_FREQUENCY, SweepId, Trace

MAX_TRACES = 100_000


@dataclass(frozen=True, eq=False)
class Setting:
    """A column that may step from sweep to sweep. A condition has a `key` and `si` values."""

    label: str
    written: Reals
    key: str | None = None
    si: Reals | None = None


@dataclass(frozen=True, eq=False)
class SweepRows:
    """The `rows` of one sweep, by ascending frequency."""

    rows: Reals | slice
    id: SweepId = field(default_factory=SweepId)
    conditions: Mapping[str, float] = field(default_factory=dict)

    def select(self, trace: Trace) -> Trace:
        """This sweep's share of a trace that holds every row."""

        def share(values: Reals | None) -> Reals | None:
            return None if values is None else values[self.rows]

        return replace(
            trace.in_sweep(self.id),
            frequency=trace.frequency[self.rows],
            values=share(trace.values),
            magnitude=share(trace.magnitude),
            as_written=share(trace.as_written),
            conditions={**trace.conditions, **self.conditions},
        )


def split_sweeps(
    frequency: Reals, lines: Reals, context: ReadContext, settings: Sequence[Setting] = ()
) -> list[SweepRows]:
    """The sweeps in file order, or an error if the frequencies are in no order at all."""
    usable = (frequency >= 0) & (frequency < 1e18)
    if not usable.all():
        row = np.argmin(usable)
        raise context.error(
            f"{frequency[row]:g} Hz is not a valid frequency. Correct that row, or if the "
            "frequency is in another column, name it with --columns.",
            lines[row],
        )
    settings = [setting for setting in settings if setting.key or _has_few_values(setting.written)]
    for setting in settings:
        if question := strain_question(setting.label, float(abs(setting.written).max(initial=0))):
            context.warn(question)
    steps = np.diff(frequency)
    if not settings and (steps >= 0).all():
        _note_repeats(int((steps == 0).sum()), context)
        return [SweepRows(slice(None))]
    if _steps_at_each_frequency(steps, settings):
        parts = _by_visit(frequency, settings)
    else:
        cuts = _setting_changes(steps, settings)
        parts = [
            start + rows
            for start, end in pairwise([0, *cuts, len(frequency)])
            for rows in _passes(frequency[start:end], lines[start:end], context)
        ]
    require_within(f"sweeps in {context.name}", len(parts), MAX_TRACES, "Split the table.")
    if any(frequency[rows[0]] > frequency[rows[-1]] for rows in parts):
        context.note("A sweep runs from high to low frequency, and is sorted.")
    parts = [rows[np.argsort(frequency[rows], kind="stable")] for rows in parts]
    _note_repeats(sum(int((np.diff(frequency[rows]) == 0).sum()) for rows in parts), context)
    numbered = len(parts) > 1 and not settings
    return [
        _identified(rows, settings, number * numbered, context)
        for number, rows in enumerate(parts, 1)
    ]


def _note_repeats(count: int, context: ReadContext) -> None:
    if count:
        rows = "1 row repeats" if count == 1 else f"{count:,} rows repeat"
        context.note(
            Note(REPEATED_FREQUENCY, f"{rows} the frequency of the row before; all are kept.")
        )


def _has_few_values(values: Reals) -> bool:
    return bool(np.isfinite(values).all()) and 1 < len(np.unique(values)) <= len(values) / 2


def _steps_at_each_frequency(steps: Reals, settings: Sequence[Setting]) -> bool:
    """Whether the frequency is held while a setting is swept."""
    held = steps == 0
    return held.sum() >= max(len(steps) / 2, 1) and any(
        np.mean(np.diff(setting.written)[held] != 0) > 0.6 for setting in settings
    )


def _by_visit(frequency: Reals, settings: Sequence[Setting]) -> list[Reals]:
    """Rows with equal settings, keeping apart each time that a frequency comes back to them."""
    visits: dict[tuple[object, ...], int] = {}
    parts: dict[tuple[object, ...], list[int]] = {}
    states = zip(*(setting.written.tolist() for setting in settings), strict=True)
    for row, (hertz, state) in enumerate(zip(frequency.tolist(), states, strict=True)):
        visits[hertz, state] = visit = visits.get((hertz, state), 0) + 1
        parts.setdefault((state, visit), []).append(row)
    return [np.array(rows) for rows in parts.values()]


def _setting_changes(steps: Reals, settings: Sequence[Setting]) -> list[int]:
    """The rows where a set value steps. A value that is read back drifts inside sweeps too."""
    signs = np.sign(steps)
    turns = (signs != np.roll(signs, 1)) | (signs != np.roll(signs, -1))
    cuts = np.zeros(len(steps), dtype=bool)
    for setting in settings:
        changes = np.diff(setting.written) != 0
        if not changes.any() or changes.mean() > 0.5:
            continue
        sizes = abs(np.diff(setting.written))
        large = sizes[changes].min() > 0.005 * abs(setting.written).max()
        if turns[changes].all() or (large and setting.key not in (None, TEMPERATURE)):
            cuts |= changes
    return [int(row) + 1 for row in np.flatnonzero(cuts)]


def _passes(frequency: Reals, lines: Reals, context: ReadContext) -> list[Reals]:
    """One sweep, repeats of it, passes up and down, or segments of one sweep."""
    rows, signs = np.arange(len(frequency)), np.sign(np.diff(frequency))
    backwards = np.flatnonzero(signs == (-1 if signs.sum() >= 0 else 1)) + 1
    if not backwards.size:
        return [rows]
    starts = np.array([0, *backwards])
    lengths = np.diff([*starts, len(rows)])
    if lengths.min() > 1 and np.allclose(frequency[starts], frequency[0], rtol=1e-6, atol=0):
        return np.split(rows, backwards)
    moving = np.flatnonzero(signs)
    turns = moving[:-1][np.diff(signs[moving]) != 0] + 1
    at_an_end = np.isin(frequency[turns], (frequency.min(), frequency.max())).all()
    if at_an_end and np.diff([0, *turns, len(rows) - 1]).min() > 1:
        return np.split(rows, turns + 1)
    slips = abs(frequency[backwards] - frequency[backwards - 1])
    if (
        len(slips) < len(rows) / 10
        and (slips < 0.005 * np.minimum(frequency[backwards], np.ptp(frequency))).all()
    ):
        context.warn(
            f"The frequency steps back a little at line {lines[backwards[0]]}, probably from "
            f"rounding ({len(slips):,} such rows). The rows are sorted."
        )
        return [rows]
    if lengths.min() >= 5 and len(starts) <= 20 and _are_segments(np.split(frequency, backwards)):
        context.warn(
            f"The frequency steps back at line {lines[backwards[0]]}. The {len(starts)} "
            "segments are taken as one sweep, and sorted."
        )
        return [rows]
    row = backwards[0]
    raise context.error(
        f"the frequency goes from {pretty(frequency[row - 1], 'Hz', 6)} to "
        f"{pretty(frequency[row], 'Hz', 6)}, out of order (as at {len(backwards):,} of "
        f"{len(rows):,} rows). If the column was scrambled, save the file again; if whole rows "
        "were moved, sort them; if the frequency is in another column, give --columns.",
        lines[row],
    )


def _are_segments(runs: Sequence[Reals]) -> bool:
    """Whether the runs overlap little. One stray value makes an overlap of one row."""
    for low, high in pairwise(sorted(runs, key=np.min)):
        shared = [np.count_nonzero(low >= high.min()), np.count_nonzero(high <= low.max())]
        if any(shared) and (min(shared) < 2 or max(shared) > min(len(low), len(high)) / 2):
            return False
    return True


def _identified(
    rows: Reals, settings: Sequence[Setting], number: int, context: ReadContext
) -> SweepRows:
    values, conditions = [], {}
    for setting in settings:
        written = setting.written[rows]
        steady = written.min() == written.max()
        if steady or setting.key:
            values.append((setting.label, float(written[0] if steady else written.mean())))
        if setting.key and setting.si is not None:
            conditions[setting.key] = float(
                setting.si[rows[0]] if steady else setting.si[rows].mean()
            )
            if not steady:
                context.warn(f"{setting.label!r} varies within a sweep, so its mean is used.")
    return SweepRows(rows, SweepId(number, tuple(values)), conditions)
