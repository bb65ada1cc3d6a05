"""`cstbridge composite bulk`, `composite sample` and `composite slab`"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from cstbridge.cli.console import (
    JOBS_OPTION,
    Output,
    output_options,
    progress_bar,
    save_and_show,
    tell,
)
from cstbridge.cli.declare import add_command, group, new_app, option, parsed, quantity_range
from cstbridge.cli.dipole_options import case_options, metal_options, one_material
from cstbridge.cli.fitting import IGNORE_CHECKS_OPTION
from cstbridge.composite import parameters
from cstbridge.core.errors import InputError
from cstbridge.core.units import FREQUENCY, LENGTH, parse_quantity

if TYPE_CHECKING:
    from cstbridge.workflows.result import Result

Arguments = dict[str, Any]

_INTERRUPTED = 130
_WIRES_HELP = "A table with a wire in each row, headed x1_m,y1_m,z1_m,x2_m,y2_m,z2_m."


def _wave_options(
    model: Path | None = typer.Argument(
        None, metavar="[MODEL]", help="The wire's model.json, its folder, or a campaign's folder."
    ),
    metal: Any = group(metal_options),
    case: Arguments = group(case_options, without=("length", "angle", "amplitude")),
    band: Any = quantity_range(
        "--band",
        FREQUENCY,
        "Frequency range to sweep, e.g. 1GHz:15GHz. An empty end is that of the model's band.",
    ),
    points: int | None = typer.Option(
        None, "--points", metavar="N", help="Number of frequency points.  [default: 201]"
    ),
) -> Arguments:
    return {"material": one_material(model, metal), **case, "band": band, "points": points}


def _export_options(
    targets: list[str] = typer.Option(
        ["cst"],
        "--target",
        metavar="LIST",
        help="With --band, write the material for cst, hfss, comsol, openems, or all.",
    ),
    ignore_checks: bool = IGNORE_CHECKS_OPTION,
) -> Arguments:
    return {"targets": targets, "ignore_checks": ignore_checks}


def _solver_options(
    unit: str | None = typer.Option(
        None,
        "--unit",
        metavar="UNIT",
        help="Length unit of a table of wires that states none, e.g. mm.",
    ),
    sheet: str | None = typer.Option(
        None, "--sheet", metavar="NAME", help="The workbook's sheet that lists the wires."
    ),
    tolerance: float = option(parameters.TOLERANCE),
    solver: str = typer.Option(
        "auto",
        "--solver",
        metavar="auto|dense|fast",
        help="Linear solver: a dense matrix (dense), or GMRES with FFTs (fast).",
    ),
    jobs: int | None = JOBS_OPTION,
    scheduler: str | None = typer.Option(
        None,
        "--scheduler",
        metavar="ADDRESS",
        help="Address of a Dask scheduler, to run on a cluster in place of this machine.",
    ),
) -> Arguments:
    if scheduler and jobs is not None:
        raise InputError("Give --jobs for this machine, or --scheduler for a cluster.")
    machines = {"jobs": jobs, "scheduler": scheduler}
    return {"unit": unit, "sheet": sheet, "tolerance": tolerance, "solver": solver, **machines}


def _cell(text: str) -> tuple[float, ...]:
    sides = re.split(r"\s*[,x]\s*", text)
    if len(sides) != 2:
        raise InputError(f"{text!r} is not two lengths. Write them as in 12mm,6mm.")
    return tuple(parse_quantity(side, LENGTH) for side in sides)


def _solve(function: Callable[..., "Result"], output: Output, **arguments: Any) -> None:
    try:
        with progress_bar("Solving") as progress:
            result = function(**arguments, checkpoint=output.out, progress=progress)
    except KeyboardInterrupt:
        tell("Stopped. What is solved is kept: run the same command to go on.")
        raise typer.Exit(_INTERRUPTED) from None
    save_and_show(result, output)


def bulk(
    wave: Arguments = group(_wave_options),
    wire_length: float = option(parameters.WIRE_LENGTH, ...),
    fraction: float = option(parameters.FRACTION, ...),
    orientation: str = typer.Option(
        "planar",
        "--orientation",
        metavar="aligned|planar|random",
        help="Wire orientation: along x, random in the xy plane, or random in space.",
    ),
    export: Arguments = group(_export_options),
    output: Output = group(output_options),
) -> None:
    """Compute the permittivity tensor of a dilute composite of short wires.

    Each wire is taken to be alone, and a warning says when they are too close for that. With --band
    the tensor is also fitted by a passive model and written for CST.
    """
    from cstbridge.composite.api.bulk import dilute_permittivity

    filling: Arguments = {"length": wire_length, "fraction": fraction, "orientation": orientation}
    with progress_bar("Solving") as progress:
        result = dilute_permittivity(**wave, **filling, **export, progress=progress)
    save_and_show(result, output)


def sample(
    wave: Arguments = group(_wave_options),
    wires: Path = typer.Option(..., "--wires", metavar="FILE", help=_WIRES_HELP),
    solver: Arguments = group(_solver_options),
    output: Output = group(output_options),
) -> None:
    """Solve the currents and cross-sections of any set of coupled straight wires.

    They lie in an unbounded host. The wave travels along +z, with 1 V/m along x. A run that is
    stopped goes on when you give the same command again.
    """
    from cstbridge.composite.api.sample import scatter_from_wires

    _solve(scatter_from_wires, output, wires=wires, **wave, **solver)


def slab(
    wave: Arguments = group(_wave_options),
    thickness: float = option(parameters.THICKNESS, ...),
    backing: str = typer.Option(
        "air", "--backing", metavar="air|metal", help="Medium behind the sheet."
    ),
    pitch: float | None = option(parameters.PITCH, None),
    wires: Path | None = typer.Option(None, "--wires", metavar="FILE", help=_WIRES_HELP),
    cell: Any = parsed("--cell", _cell, "X,Y", parameters.CELL.help),
    wire_length: float | None = option(parameters.WIRE_LENGTH, None),
    fraction: float | None = option(parameters.FRACTION, None),
    orientation: str | None = typer.Option(
        None,
        "--orientation",
        metavar="aligned|planar",
        help="Wire orientation: along x, or random in the plane.  [default: planar]",
    ),
    cover: float | None = option(parameters.COVER, None, "[default: a quarter of the thickness]"),
    seed: int = typer.Option(0, "--seed", metavar="N", help="Seed of the random cells."),
    standard_error: float = option(parameters.STANDARD_ERROR),
    cell_wires: int = typer.Option(
        parameters.CELL_WIRES,
        "--cell-wires",
        metavar="N",
        help="Number of wires in each random cell.",
    ),
    layer: float | None = option(parameters.LAYER, None, "[default: a tenth of the thickness]"),
    solver: Arguments = group(_solver_options),
    export: Arguments = group(_export_options),
    output: Output = group(output_options),
) -> None:
    """Compute the reflection, transmission and absorption of a sheet with wires in it.

    The wave comes from the air at normal incidence, with E along x. Give one filling: a grid of
    wires, a periodic cell or a random filling. With --band the wires' layer is also written as a
    material for CST. A run that is stopped goes on when you give the same command again.
    """
    from cstbridge.composite.api.slab import reflect_from_slab

    _solve(
        reflect_from_slab,
        output,
        thickness=thickness,
        backing=backing,
        pitch=pitch,
        wires=wires,
        cell=cell,
        length=wire_length,
        fraction=fraction,
        orientation=orientation,
        cover=cover,
        seed=seed,
        standard_error=standard_error,
        cell_wires=cell_wires,
        layer=layer,
        **wave,
        **solver,
        **export,
    )


def register(app: typer.Typer) -> None:
    """Add the commands."""
    family = new_app("Simulate a composite of many coupled wires, from one measured wire.")
    shared = {
        "Frequency": "--frequency --band --points",
        "Wire and host": "--permittivity --diameter --conductivity --perfect",
    }
    add_command(
        family,
        "bulk",
        bulk,
        "composite bulk exports/wire --length 10mm --fraction 1e-6 --permittivity 3 --band 1GHz:",
        headings={"Filling": "--length --fraction --orientation", **shared},
    )
    add_command(
        family,
        "sample",
        sample,
        "composite sample exports/wire --wires wires.csv --permittivity 3 --frequency 9GHz",
        headings={"Wires": "--wires --unit --sheet", **shared, "Accuracy": "--tolerance --solver"},
    )
    add_command(
        family,
        "slab",
        slab,
        "composite slab exports/wire --thickness 2mm --pitch 5mm --permittivity 3 --band 1GHz:",
        "composite slab exports/wire --thickness 2mm --wires wires.csv --cell 12mm,6mm",
        "composite slab exports/wire --thickness 2mm --backing metal --length 10mm --fraction 4e-5",
        headings={
            "Sheet": "--thickness --backing",
            "Wire grid": "--pitch",
            "Periodic cell": "--wires --cell --unit --sheet",
            "Random filling": "--length --fraction --orientation --cover --seed",
            **shared,
            "Accuracy": "--standard-error --cell-wires --tolerance --solver",
            "Solver files": "--target --layer --ignore-checks",
        },
    )
    app.add_typer(family, name="composite")
