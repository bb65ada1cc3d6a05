"""`cstbridge export`"""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from cstbridge.cli.console import Output, output_options, save_and_show
from cstbridge.cli.declare import add_command, group
from cstbridge.cli.fitting import export_options
from cstbridge.cli.measuring import INPUT_ARGUMENT, correction_options, sample_options
from cstbridge.cli.reading import read_options
from cstbridge.core.samples import Sample

if TYPE_CHECKING:
    from cstbridge.measurement.measure import Corrections
    from cstbridge.readers import ReadOptions
    from cstbridge.workflows.export.options import ExportOptions


def command(
    file: Path = INPUT_ARGUMENT,
    sample: Sample | None = group(sample_options),
    corrections: "Corrections" = group(correction_options),
    options: "ExportOptions" = group(export_options),
    output: Output = group(output_options),
    reading: "ReadOptions" = group(read_options),
) -> None:
    """Turn a wire or ribbon measurement into a passive CST material.

    It converts Z to surface impedance, fits a rational model in CST's form, checks passivity and
    causality (Kramers-Kronig), and writes a folder with the solver files and a report.
    """
    from cstbridge.workflows.export.run import export

    result = export(file, sample, reading=reading, corrections=corrections, options=options)
    save_and_show(result, output)


def register(app: typer.Typer) -> None:
    """Add the command."""
    add_command(
        app,
        "export",
        command,
        "export wire.s2p --diameter 19.1um --length 20mm --cell auto",
        "export impedance.csv --diameter 19.1um --length 20mm --band :15GHz",
    )
