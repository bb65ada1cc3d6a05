"""The options of every command that reads a measurement."""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from cstbridge.cli.declare import parsed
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
    columns: str | None = typer.Option(
        None,
        "--columns",
        metavar="LIST",
        help="The frequency column and the two data columns, by number (1,4,5) or by name; or "
        "what each column holds (f,-,mag,deg).",
    ),
    form: str | None = typer.Option(
        None,
        "--form",
        metavar="ri|ma|db",
        help="Format of the data columns: real and imaginary, magnitude and degrees, or dB and "
        "degrees.",
    ),
    frequency_unit: str | None = typer.Option(
        None,
        "--frequency-unit",
        metavar="UNIT",
        help="Unit of the frequency column: Hz, kHz, MHz, GHz or THz.",
    ),
    sheet: str | None = typer.Option(
        None, "--sheet", metavar="NAME", help="Sheet to read from a workbook, by name or number."
    ),
    trace: str | None = typer.Option(
        None,
        "--trace",
        metavar="NAME",
        help="Trace to read, by name or number. `cstbridge read` lists them.",
    ),
    z0: float | None = parsed(
        "--z0", _ohms, "OHMS", "Reference impedance, if the file gives none.  [default: 50ohm]"
    ),
    phase: Path | None = typer.Option(
        None,
        "--phase",
        metavar="FILE",
        help="File with the phase, if it was saved separately from the magnitude.",
    ),
) -> "ReadOptions":
    """Answers to what a file does not say."""
    from cstbridge.readers.traces import ReadOptions

    return ReadOptions(columns, form, frequency_unit, sheet, trace, z0, phase)
