"""`cstbridge convert`"""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from cstbridge.cli.console import Output, output_options, save_and_show
from cstbridge.cli.declare import add_command, group
from cstbridge.cli.measuring import INPUT_ARGUMENT, correction_options, sample_options
from cstbridge.cli.reading import read_options
from cstbridge.core.samples import Sample

if TYPE_CHECKING:
    from cstbridge.measurement.measure import Corrections
    from cstbridge.readers import ReadOptions


def command(
    file: Path = INPUT_ARGUMENT,
    sample: Sample | None = group(sample_options),
    corrections: "Corrections" = group(correction_options),
    output: Output = group(output_options),
    reading: "ReadOptions" = group(read_options),
) -> None:
    """Convert a measurement to Z and surface impedance, without a fit."""
    from cstbridge.workflows.convert import convert

    save_and_show(convert(file, sample, reading=reading, corrections=corrections), output)


def register(app: typer.Typer) -> None:
    """Add the command."""
    add_command(app, "convert", command, "convert wire.s2p --diameter 19.1um --length 20mm")
