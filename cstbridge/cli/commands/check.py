"""`cstbridge check`"""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from cstbridge.cli.console import PLOT_OPTION, Output, output_options, show_or_save
from cstbridge.cli.declare import add_command, group
from cstbridge.cli.fitting import ORDER_OPTION, WEIGHT_OPTION
from cstbridge.cli.measuring import correction_options, sample_options
from cstbridge.cli.reading import read_options
from cstbridge.core.samples import Sample

if TYPE_CHECKING:
    from cstbridge.measurement.measure import Corrections
    from cstbridge.readers import ReadOptions


def command(
    file: Path = typer.Argument(
        ..., metavar="INPUT", help="A measurement file, or a saved model.json."
    ),
    corrections: "Corrections" = group(correction_options),
    order: int | None = ORDER_OPTION,
    weight: str = WEIGHT_OPTION,
    plot: bool = PLOT_OPTION,
    output: Output = group(output_options),
    sample: Sample | None = group(sample_options),
    reading: "ReadOptions" = group(read_options),
) -> None:
    """Test a measurement or a model for passivity and causality.

    It needs no geometry, and saves nothing unless you ask for plots. The exit code is 3 if a
    check fails.
    """
    from cstbridge.workflows.check import check

    result = check(
        file, sample, reading=reading, corrections=corrections, order=order, weight=weight.lower()
    )
    show_or_save(result, output, plot)


def register(app: typer.Typer) -> None:
    """Add the command."""
    add_command(
        app,
        "check",
        command,
        "check wire.csv --band :15GHz",
        "check exports/wire/model.json",
        headings={"Plot": "--plot"},
    )
