"""`cstbridge fit`"""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from cstbridge.cli.console import Output, output_options, save_and_show
from cstbridge.cli.declare import add_command, group
from cstbridge.cli.fitting import IGNORE_CHECKS_OPTION, ORDER_OPTION, WEIGHT_OPTION
from cstbridge.cli.measuring import INPUT_ARGUMENT, correction_options
from cstbridge.cli.reading import read_options
from cstbridge.core.samples import NEED_A_SAMPLE

if TYPE_CHECKING:
    from cstbridge.measurement.measure import Corrections
    from cstbridge.readers import ReadOptions


def command(
    file: Path = INPUT_ARGUMENT,
    corrections: "Corrections" = group(correction_options, without=NEED_A_SAMPLE),
    order: int | None = ORDER_OPTION,
    weight: str = WEIGHT_OPTION,
    targets: list[str] = typer.Option(
        ["spice", "touchstone"],
        "--target",
        metavar="LIST",
        help="Formats to write, separated by commas: spice, touchstone.",
    ),
    templates: Path | None = typer.Option(
        None,
        "--templates",
        metavar="DIR",
        help="Folder of your own templates, which replace the built-in ones.",
    ),
    ignore_checks: bool = IGNORE_CHECKS_OPTION,
    output: Output = group(output_options),
    reading: "ReadOptions" = group(read_options),
) -> None:
    """Fit a passive model to a component, e.g. a bead or a crystal.

    It needs no geometry. It fits Z in ohms, checks passivity and causality (Kramers-Kronig), and
    writes a SPICE subcircuit and a Touchstone file, which CST can use as a lumped element.
    """
    from cstbridge.workflows.part import fit

    result = fit(
        file,
        reading=reading,
        corrections=corrections,
        order=order,
        weight=weight.lower(),
        targets=targets,
        templates=templates,
        ignore_checks=ignore_checks,
    )
    save_and_show(result, output)


def register(app: typer.Typer) -> None:
    """Add the command."""
    add_command(app, "fit", command, "fit bead.s1p", "fit choke.s2p --band :500MHz --order 6")
