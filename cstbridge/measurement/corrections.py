"""What to take from a measurement, and what to remove from it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

from cstbridge.core.band import Range
from cstbridge.core.errors import InputError, require_positive
from cstbridge.core.keywords import Options
from cstbridge.core.units import FREQUENCY, parse_quantity, parse_range
from cstbridge.measurement.cell.fitted import Cell
from cstbridge.measurement.delay import Delay
from cstbridge.readers import Readable
from cstbridge.readers.traces import ReadKeywords

TWO_PORTS = ("left", "right", "fixture", "line_reference")
"""The corrections that are files."""

_LONGEST_DELAY = 1e-3


@dataclass(frozen=True)
class Corrections(Options):
    """The frequencies of a measurement to use, and what to de-embed from it.

    Parameters
    ----------
    quantity : {"z", "s11", "s21", "zeta"}, optional
        What the values are, or which of a file's traces to use.
    band : (float, float) or str, optional
        The frequencies to keep [Hz]. None leaves an end open. Text such as ":3GHz" is also
        accepted.
    exclude : sequence of (float, float)
        One or more frequency ranges to exclude [Hz].
    conjugate : bool
        Conjugate the data, if they use the exp(-iωt) convention.
    left, right : path or skrf.Network, optional
        The half of the fixture at port 1 and at port 2, as two-ports.
    fixture : path or skrf.Network, optional
        One half of a symmetric fixture, de-embedded at both ports.
    delay : float or "auto", optional
        The electrical delay to remove [s]. "auto" estimates it from the data.
    line_reference : path or skrf.Network, optional
        A copper wire of the same size in the same cell, to de-embed the sample as a transmission
        line.
    delay_tolerance : float, optional
        The tolerance of the delay, plus or minus [s].
    diameter_tolerance, length_tolerance : float, optional
        The tolerances of the sample's size, plus or minus [m].
    shunt : bool
        The sample is in shunt between the ports, not in series.
    cell : {"auto", "line", "lumped"}, optional
        The model of the measuring cell to fit and remove. It takes the place of `delay`.
    """

    quantity: str | None = None
    band: Range | None = None
    exclude: Sequence[Range] = ()
    conjugate: bool = False
    left: Readable | None = None
    right: Readable | None = None
    fixture: Readable | None = None
    delay: float | Literal["auto"] | Delay | None = None
    line_reference: Readable | None = None
    delay_tolerance: float | None = None
    diameter_tolerance: float | None = None
    length_tolerance: float | None = None
    shunt: bool = False
    cell: Literal["auto", "line", "lumped"] | Cell | None = None

    def __post_init__(self) -> None:
        if self.band is not None:
            object.__setattr__(self, "band", _range(self.band, "band"))
        object.__setattr__(self, "exclude", _ranges(self.exclude))
        if not isinstance(self.quantity, str | None):
            raise InputError(f'The quantity must be text, such as "s21", not {self.quantity!r}.')
        self._check_cell()
        if self.shunt and (self.finds_delay or self.line_reference is not None):
            raise InputError(
                "--delay auto and --line-reference need a wire in series. With --shunt, remove "
                "the fixture or give the delay, as in --delay 78ps."
            )
        if self.fixture is not None and not (self.left is None and self.right is None):
            raise InputError("Give --fixture for two equal halves, or --left and --right.")
        if self.line_reference is not None and self.has_delay:
            raise InputError(
                "--line-reference takes the place of the delay. Leave out --delay and "
                "--delay-tolerance."
            )
        for name in ("delay", "diameter", "length"):
            if (tolerance := getattr(self, f"{name}_tolerance")) is not None:
                if not isinstance(tolerance, Real):
                    raise InputError(f"`{name}_tolerance` is a number in SI, not {tolerance!r}.")
                require_positive(f"--{name}-tolerance", float(tolerance), or_zero=True)
        if not (self.delay in (None, "auto") or isinstance(self.delay, Real | Delay)):
            raise InputError(f'The delay must be seconds or "auto", not {self.delay!r}.')
        for time in (self.delay, self.delay_tolerance):
            if isinstance(time, Real) and not math.fabs(time) <= _LONGEST_DELAY:
                raise InputError(
                    f"A delay of {float(time):g} s is too long for a wire. Check the unit: 78ps "
                    "is 78e-12 s."
                )

    def _check_cell(self) -> None:
        if self.cell is None:
            return
        if not (isinstance(self.cell, Cell) or self.cell in ("auto", "line", "lumped")):
            raise InputError(f"--cell must be auto, line or lumped, not {self.cell!r}.")
        if self.has_delay:
            flag = "--delay-tolerance" if self.delay is None else "--delay"
            raise InputError(
                "--cell fits the delay along the wire and its uncertainty, so it cannot be "
                f"combined with {flag}. Leave one of them out."
            )
        if self.line_reference is not None:
            raise InputError(
                "--cell and --line-reference are two ways to remove the same line. Give one."
            )
        if self.shunt:
            raise InputError(
                "--cell needs a wire in series between two ports, so it cannot be combined with "
                "--shunt."
            )

    @property
    def has_delay(self) -> bool:
        """Whether a delay or its tolerance is given."""
        return self.delay is not None or self.delay_tolerance is not None

    @property
    def finds_delay(self) -> bool:
        """Whether the delay comes from the data, of this file or of a whole campaign."""
        method = self.delay.method if isinstance(self.delay, Delay) else self.delay
        return method in ("auto", "common")

    @property
    def has_fixture(self) -> bool:
        """Whether any half of a fixture is to be removed."""
        return any(half is not None for half in (self.left, self.right, self.fixture))

    @property
    def has_stages(self) -> bool:
        """Whether anything is to be removed."""
        has_line = self.line_reference is not None or self.cell is not None
        return self.has_fixture or self.has_delay or has_line


class CorrectionKeywords(ReadKeywords, total=False):
    """The fields of `Corrections` and `ReadOptions`, as keywords."""

    quantity: str | None
    band: Range | str | None
    exclude: Sequence[Range | str] | Range | str
    conjugate: bool
    left: Readable | None
    right: Readable | None
    fixture: Readable | None
    delay: float | Literal["auto"] | Delay | None
    line_reference: Readable | None
    delay_tolerance: float | None
    diameter_tolerance: float | None
    length_tolerance: float | None
    shunt: bool
    cell: Literal["auto", "line", "lumped"] | Cell | None


def _is_end(value: Any) -> bool:
    return isinstance(value, Real | None) or (isinstance(value, str) and ":" not in value)


def _range(value: Any, name: str) -> Range:
    if isinstance(value, str):
        return parse_range(value, FREQUENCY)
    ends = list(value) if isinstance(value, Iterable) else []
    if len(ends) != 2 or not all(map(_is_end, ends)):
        raise InputError(
            f'`{name}` takes a range, as (1e9, 2e9) in Hz or as "1GHz:2GHz", not {value!r}.'
        )
    low, high = (parse_quantity(end, FREQUENCY) if isinstance(end, str) else end for end in ends)
    return None if low is None else float(low), None if high is None else float(high)


def _ranges(value: Any) -> tuple[Range, ...]:
    if value is None:
        return ()
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    is_one = len(items) == 2 and all(map(_is_end, items))
    return tuple(_range(item, "exclude") for item in ([items] if is_one else items))
