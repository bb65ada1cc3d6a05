"""The options of the commands that turn a measurement into the impedance of a sample."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from cstbridge.cli.declare import group, parsed, quantity, quantity_range
from cstbridge.core.errors import InputError
from cstbridge.core.samples import Sample, sample_of
from cstbridge.core.units import FREQUENCY, LENGTH, TIME, parse_quantity

if TYPE_CHECKING:
    from cstbridge.measurement.corrections import Corrections

CONJUGATE_OPTION = typer.Option(
    False, "--conjugate", help="Conjugate the data, if they use the exp(-i omega t) convention."
)
INPUT_ARGUMENT = typer.Argument(
    ...,
    metavar="INPUT",
    help="The measurement: a Touchstone file, a CSV table, a workbook or a VNA export.",
)


def sample_options(
    diameter: float | None = quantity(
        "--diameter", LENGTH, "Diameter of the wire's metal core, without glass, e.g. 19.1um."
    ),
    length: float | None = quantity(
        "--length", LENGTH, "Sample length between contacts, e.g. 20mm."
    ),
    width: float | None = quantity("--width", LENGTH, "Width of a ribbon, e.g. 1mm."),
    thickness: float | None = quantity("--thickness", LENGTH, "Thickness of a ribbon, e.g. 20um."),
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


def _file(flag: str, help: str) -> Any:
    return typer.Option(None, flag, metavar="FILE", help=help)


def _stage_options(
    left: Path | None = _file(
        "--left", "Two-port file of the fixture at port 1, e.g. from `cstbridge fixture`."
    ),
    right: Path | None = _file(
        "--right", "Two-port file of the fixture at port 2. Its port 1 faces the VNA."
    ),
    fixture: Path | None = _file(
        "--fixture", "Two-port file of one half of a symmetric fixture, removed at both ports."
    ),
    cell: str | None = typer.Option(
        None,
        "--cell",
        metavar="auto|line|lumped",
        help="Fit and remove the measuring cell of a magnetic wire, as a transmission line or as "
        "a pure delay; auto picks the better fit. Use it in place of --delay.",
    ),
    delay: Any = parsed(
        "--delay",
        _delay,
        "TIME|auto",
        "Electrical delay to remove, e.g. 78ps; auto estimates it.  [default: none]",
    ),
    line_reference: Path | None = _file(
        "--line-reference",
        "Measurement of a copper wire in the same cell, to de-embed the sample as a "
        "transmission line.",
    ),
    delay_tolerance: float | None = quantity(
        "--delay-tolerance",
        TIME,
        "Tolerance of the delay (plus or minus), e.g. 3ps.  [default: the range that "
        "--delay auto finds]",
    ),
    diameter_tolerance: float | None = quantity(
        "--diameter-tolerance", LENGTH, "Tolerance of the diameter (plus or minus), e.g. 0.5um."
    ),
    length_tolerance: float | None = quantity(
        "--length-tolerance", LENGTH, "Tolerance of the length (plus or minus), e.g. 0.2mm."
    ),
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
    quantity: str | None = typer.Option(
        None,
        "--quantity",
        metavar="z|s11|s21|zeta",
        help="Quantity that the file holds, or the one to use if it holds several.",
    ),
    shunt: bool = typer.Option(
        False, "--shunt", help="The device under test is in shunt to ground, not in series."
    ),
    band: Any = quantity_range(
        "--band", FREQUENCY, "Frequency range to use, e.g. 1MHz:15GHz or :15GHz."
    ),
    exclude: list[str] | None = quantity_range(
        "--exclude", FREQUENCY, "Frequency range to exclude, e.g. 6GHz:7.6GHz. It may be repeated."
    ),
    conjugate: bool = CONJUGATE_OPTION,
    stages: dict[str, Any] = group(_stage_options),
) -> "Corrections":
    """What to take from a measurement."""
    from cstbridge.measurement.corrections import Corrections

    gaps: Any = tuple(exclude or ())  # The parser has made each a range.
    return Corrections(
        quantity=quantity, band=band, exclude=gaps, conjugate=conjugate, shunt=shunt, **stages
    )
