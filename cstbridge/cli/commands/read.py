"""`cstbridge read`."""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from cstbridge.cli.console import PLOT_OPTION, Output, output_options, show_or_save
from cstbridge.cli.declare import add_command, group
from cstbridge.cli.reading import read_options

if TYPE_CHECKING:
    from cstbridge.readers.traces import ReadOptions


def read(
    file: Path = typer.Argument(
        metavar="FILE",
        help="A Touchstone file, a CITIfile, an instrument's export, a CSV table or a workbook.",
    ),
    options: "ReadOptions" = group(read_options),
    plot: bool = PLOT_OPTION,
    output: Output = group(output_options),
) -> None:
    """List or plot the traces in a file, and show how it was read."""
    from cstbridge.workflows.read import read_traces

    show_or_save(read_traces(file, reading=options), output, plot)


def register(app: typer.Typer) -> None:
    """Add the command."""
    add_command(
        app,
        "read",
        read,
        "read wire.s2p --plot --open",
        "read table.csv --columns 1,4,5 --form ma --frequency-unit MHz",
        "read magnitude.csv --phase phase.csv",
        headings={"Plot": "--plot", "File layout": "--trace"},
    )
