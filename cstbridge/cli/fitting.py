"""The options of the commands that fit a model and hand it to a solver."""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from cstbridge.cli.declare import option, plain, switch
from cstbridge.core import options

if TYPE_CHECKING:
    from cstbridge.workflows.export.options import ExportOptions

ORDER_OPTION = plain(options.ORDER, "N")
WEIGHT_OPTION = plain(options.WEIGHT, "KIND", "balanced")
IGNORE_CHECKS_OPTION = switch(options.IGNORE_CHECKS)
TARGET_OPTION = typer.Option(
    ["cst"],
    "--target",
    metavar="LIST",
    help="Solvers to write files for, separated by commas: cst, hfss, comsol, feko, nec, "
    "spice, touchstone, or all.",
)
TEMPLATES_OPTION = typer.Option(
    None,
    "--templates",
    metavar="DIR",
    help="Folder of your own templates, which replace the built-in ones or add targets.",
)


def export_options(
    order: int | None = ORDER_OPTION,
    weight: str = WEIGHT_OPTION,
    dipole_length: float = option(options.DIPOLE_LENGTH),
    dipole_frequency: float | None = option(options.DIPOLE_FREQUENCY, None),
    targets: list[str] = TARGET_OPTION,
    templates: Path | None = TEMPLATES_OPTION,
    ignore_checks: bool = IGNORE_CHECKS_OPTION,
) -> "ExportOptions":
    """How to fit, and what to hand off."""
    from cstbridge.workflows.export.options import ExportOptions

    return ExportOptions(
        order=order,
        weight=weight.lower(),
        dipole_length=dipole_length,
        dipole_frequency=dipole_frequency,
        targets=targets,
        templates=templates,
        ignore_checks=ignore_checks,
    )
