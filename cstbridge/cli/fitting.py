"""The options of the commands that fit a model and hand it to a solver."""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from cstbridge.cli.declare import quantity
from cstbridge.core.units import FREQUENCY, LENGTH

if TYPE_CHECKING:
    from cstbridge.workflows.export.options import ExportOptions

ORDER_OPTION = typer.Option(
    None,
    "--order",
    metavar="N",
    help="Maximum number of poles.  [default: the lowest order up to 10 that more poles "
    "would not clearly improve]",
)
WEIGHT_OPTION = typer.Option(
    "balanced",
    "--weight",
    metavar="KIND",
    help="Weighting of the fit: uniform minimises the overall RMS error, relative the "
    "relative error of each point, and balanced is uniform with extra weight for sparse "
    "decades.",
)
IGNORE_CHECKS_OPTION = typer.Option(
    False, "--ignore-checks", help="Write the solver files even if a physical check fails."
)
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
    dipole_length: float = quantity(
        "--dipole-length",
        LENGTH,
        "Wire length for the dipole check, a test case to repeat in the solver.",
        "50mm",
    ),
    dipole_frequency: float | None = quantity(
        "--dipole-frequency",
        FREQUENCY,
        "Frequency of the dipole check.  [default: 1.5GHz, or mid-band]",
    ),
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
