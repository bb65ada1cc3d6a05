"""The options of the commands that turn a measurement into the impedance of a sample."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from cstbridge.cli.declare import group, option, parsed, plain, quantity_range, switch
from cstbridge.core import options
from cstbridge.core.errors import InputError
from cstbridge.core.samples import Sample, sample_of
from cstbridge.core.units import TIME, parse_quantity

if TYPE_CHECKING:
    from cstbridge.measurement.corrections import Corrections

CONJUGATE_OPTION = switch(options.CONJUGATE)
INPUT_ARGUMENT = typer.Argument(..., metavar="INPUT", help=options.FILE.help)


def sample_options(
    diameter: float | None = option(options.DIAMETER, None),
    length: float | None = option(options.LENGTH_OF_SAMPLE, None),
    width: float | None = option(options.WIDTH, None),
    thickness: float | None = option(options.THICKNESS, None),
) -> Sample | None:
    """A wire, a ribbon, or None if no size is given."""
    return sample_of(diameter, length, width, thickness)


def _delay(text: str) -> float | str:
    if text.strip().lower() == "auto":
        return "auto"
    try:
        return parse_quantity(text, TIME)
    except InputError as error:
        raise InputError(f"{error} Or give auto.") from None


def _stage_options(
    left: Path | None = plain(options.LEFT, "FILE"),
    right: Path | None = plain(options.RIGHT, "FILE"),
    fixture: Path | None = plain(options.FIXTURE, "FILE"),
    cell: str | None = plain(options.CELL, "auto|line|lumped"),
    delay: Any = parsed(options.DELAY.flag, _delay, "TIME|auto", options.DELAY.help),
    line_reference: Path | None = plain(options.LINE_REFERENCE, "FILE"),
    delay_tolerance: float | None = option(options.DELAY_TOLERANCE, None),
    diameter_tolerance: float | None = option(options.DIAMETER_TOLERANCE, None),
    length_tolerance: float | None = option(options.LENGTH_TOLERANCE, None),
) -> dict[str, Any]:
    return {
        "left": left,
        "right": right,
        "fixture": fixture,
        "cell": cell and cell.strip().lower(),
        "delay": delay,
        "line_reference": line_reference,
        "delay_tolerance": delay_tolerance,
        "diameter_tolerance": diameter_tolerance,
        "length_tolerance": length_tolerance,
    }


def correction_options(
    quantity: str | None = plain(options.QUANTITY, "z|s11|s21|zeta"),
    shunt: bool = switch(options.SHUNT),
    band: Any = option(options.BAND, None, form=quantity_range),
    exclude: list[str] | None = option(options.EXCLUDE, None, form=quantity_range),
    conjugate: bool = CONJUGATE_OPTION,
    stages: dict[str, Any] = group(_stage_options),
) -> "Corrections":
    """What to take from a measurement."""
    from cstbridge.measurement.corrections import Corrections

    gaps: Any = tuple(exclude or ())  # The parser has made each a range.
    return Corrections(
        quantity=quantity, band=band, exclude=gaps, conjugate=conjugate, shunt=shunt, **stages
    )
