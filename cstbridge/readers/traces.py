"""What a reader is told, and what it finds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypedDict

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.brief import Brief
from cstbridge.core.keywords import Options
from cstbridge.core.notes import code_of
from cstbridge.core.source import Loaded, Source

# The codes of the notes that do not apply to every use of a file.
TAKEN_AS_OHMS = "taken_as_ohms"
ASSUMED_Z0 = "assumed_z0"
RENORMALISED = "renormalised"
REPEATED_FREQUENCY = "repeated_frequency"
"""The end of a note that `--quantity` makes void."""


@dataclass(frozen=True)
class ReadOptions(Options):
    """How to read a file that does not state its columns, format or units.

    Parameters
    ----------
    columns : str, optional
        The frequency column and the two data columns, by number ("1,4,5") or by name; or what each
        column holds ("f,-,mag,deg").
    form : {"ri", "ma", "db"}, optional
        The data columns are real and imaginary, magnitude and degrees, or dB and degrees.
    frequency_unit : {"Hz", "kHz", "MHz", "GHz", "THz"}, optional
        The unit of the frequency column.
    sheet : str, optional
        The sheet of a workbook, by name or number.
    trace : str, optional
        The trace, by name or number.
    z0 : float, optional
        The reference impedance, if the file gives none [ohm]; by default 50.
    phase : path, optional
        A file with the phase, if it was saved separately from the magnitude.
    """

    columns: str | None = None
    form: str | None = None
    frequency_unit: str | None = None
    sheet: str | None = None
    trace: str | None = None
    z0: float | None = None
    phase: str | Path | Loaded | None = None


class ReadKeywords(TypedDict, total=False):
    """The fields of `ReadOptions`, as keywords."""

    columns: str | None
    form: str | None
    frequency_unit: str | None
    sheet: str | None
    trace: str | None
    z0: float | None
    phase: str | Path | Loaded | None


@dataclass(frozen=True)
class SweepId:
    """What sets a sweep apart from the others in its file.

    `settings` are the labels and values, as written, of what steps from sweep to sweep. Sweeps
    that have none have a `number` from 1. A file's only sweep has neither.
    """

    number: int = 0
    settings: tuple[tuple[str, float], ...] = ()

    def __str__(self) -> str:
        names = [f"sweep {self.number}"] if self.number else []
        return ", ".join(names + [f"{label} = {value:.6g}" for label, value in self.settings])


@dataclass(frozen=True, eq=False)
class Trace(Brief):
    """One curve of a file.

    Attributes
    ----------
    frequency : ndarray
        Ascending frequencies [Hz].
    values : ndarray or None
        The complex values. None if only a `magnitude` was saved.
    quantity : str or None
        "S11", "S21", ..., "Z" [ohm], "Y" [S], "zeta" [ohm per square], or None if not stated.
    z0 : float
        The reference impedance of S-parameters [ohm]. If the file's own is not one real value,
        `values` are renormalised to `z0`, and `as_written` keeps the file's.
    conditions : mapping of str to float
        In SI, under keys such as "field_a_per_m". A long table gives a trace for each set.
    sweep
        The same for all traces that were measured together.
    doubt : str
        What the user must be told before this trace is used as an impedance.
    unit_question : str
        Shown instead if the values' unit is not understood. Naming a quantity does not clear it.
    quantity_assumed : bool
        Whether the quantity comes from a header that `columns` replaced.
    """

    frequency: Reals
    values: Complexes | None
    quantity: str | None = None
    z0: float = 50.0
    label: str = ""
    magnitude: Reals | None = None
    conditions: Mapping[str, float] = field(default_factory=dict)
    as_written: Complexes | None = None
    z0_stated: bool = False
    doubt: str = ""
    form_assumed: bool = False
    unit_question: str = ""
    quantity_assumed: bool = False
    sweep: SweepId = SweepId()

    def in_sweep(self, sweep: SweepId) -> Trace:
        """This trace as part of a sweep, which its label then names."""
        settings = (*self.sweep.settings, *sweep.settings)
        label = ", ".join(filter(None, (self.label, str(sweep))))
        return replace(self, label=label, sweep=replace(sweep, settings=settings))

    @property
    def is_s(self) -> bool:
        """Whether this is an S-parameter."""
        return (self.quantity or "").startswith("S")


@dataclass(frozen=True)
class Reading(Brief):
    """Everything that was read from one file.

    Attributes
    ----------
    traces : tuple of Trace
        The file's curves.
    notes : tuple of str
        What was assumed in reading it.
    companions : tuple of Source
        The other files that were read with it, such as a phase file.
    """

    source: Source
    dialect: str
    traces: tuple[Trace, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    companions: tuple[Source, ...] = ()

    def assumptions(self, quantity: str | None) -> list[str]:
        """The notes that still apply if the user has named the quantity."""
        return [note for note in self.notes if not (quantity and code_of(note) == TAKEN_AS_OHMS)]


def parameter_name(letter: str, row: int, column: int) -> str:
    """`S21` for ("S", 2, 1), and `S10,1` where a port has two digits."""
    return f"{letter}{row}{',' if max(row, column) > 9 else ''}{column}"


def listing(traces: Sequence[Trace], among: Sequence[Trace], most: int = 8) -> str:
    """`1 (S11), 2 (S21)`: each trace with the number that it has `among` the file's."""
    numbers = {id(trace): number for number, trace in enumerate(among, 1)}
    shown = [f"{numbers[id(t)]} ({t.label or t.quantity or 'unnamed'})" for t in traces[:most]]
    return ", ".join(shown) + (f" and {len(traces) - most} more" if len(traces) > most else "")
