"""`cstbridge dipole`."""

from pathlib import Path
from typing import Any

import typer

from cstbridge.cli.console import Output, output_options, progress_bar, save_and_show
from cstbridge.cli.declare import add_command, group, quantity_range
from cstbridge.cli.dipole_options import case_options, metal_options, one_material
from cstbridge.cli.fitting import IGNORE_CHECKS_OPTION
from cstbridge.core.units import FREQUENCY


def dipole(
    model: Path | None = typer.Argument(
        None, metavar="[MODEL]", help="A saved model.json, or the folder that holds it."
    ),
    metal: Any = group(metal_options),
    case: dict[str, Any] = group(case_options),
    band: Any = quantity_range(
        "--band",
        FREQUENCY,
        "Frequency range to sweep, e.g. 1GHz:15GHz. An empty end is that of the model's band.",
    ),
    points: int | None = typer.Option(
        None, "--points", help="Number of frequency points.  [default: 201]"
    ),
    ignore_checks: bool = IGNORE_CHECKS_OPTION,
    output: Output = group(output_options),
) -> None:
    """Solve the scattering of a plane wave by a straight wire.

    It gives the current, the polarisability and the cross-sections, with error estimates.
    At one frequency it also writes the macro that builds the same case in CST.
    """
    from cstbridge.workflows.dipole.simulate import simulate_dipole

    material = one_material(model, metal)
    with progress_bar("Solving") as progress:
        result = simulate_dipole(
            material,
            band=band,
            points=points,
            ignore_checks=ignore_checks,
            progress=progress,
            **case,
        )
    save_and_show(result, output)


def register(app: typer.Typer) -> None:
    """Add the command."""
    add_command(
        app,
        "dipole",
        dipole,
        "dipole --conductivity 58MS/m --diameter 19.1um --band 1GHz:15GHz --points 500",
        "dipole exports/wire/model.json --length 50mm --diameter 19.1um --frequency 1.5GHz",
        headings={
            "Wire": "--length --diameter --conductivity --perfect",
            "Frequency": "--frequency --band --points",
            "Incident wave and host": "--angle --amplitude --permittivity",
        },
    )
