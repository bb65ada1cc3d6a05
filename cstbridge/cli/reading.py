"""The options of every command that reads a measurement."""

from pathlib import Path
from typing import TYPE_CHECKING

from cstbridge.cli.declare import parsed, plain
from cstbridge.core import options
from cstbridge.core.errors import require_positive
from cstbridge.core.units import RESISTANCE, parse_quantity

if TYPE_CHECKING:
    from cstbridge.readers.traces import ReadOptions


def _ohms(text: str) -> float:
    """A bare number is taken too, since it can only be ohms."""
    try:
        ohms = float(text)
    except ValueError:
        ohms = parse_quantity(text, RESISTANCE)
    require_positive("reference impedance", ohms)
    return ohms


def read_options(
    columns: str | None = plain(options.COLUMNS, "LIST"),
    form: str | None = plain(options.FORM, "ri|ma|db"),
    frequency_unit: str | None = plain(options.FREQUENCY_UNIT, "UNIT"),
    sheet: str | None = plain(options.SHEET, "NAME"),
    trace: str | None = plain(options.TRACE, "NAME"),
    z0: float | None = parsed(options.Z0.flag, _ohms, "OHMS", options.Z0.help),
    phase: Path | None = plain(options.PHASE, "FILE"),
) -> "ReadOptions":
    """Answers to what a file does not say."""
    from cstbridge.readers.traces import ReadOptions

    return ReadOptions(columns, form, frequency_unit, sheet, trace, z0, phase)
