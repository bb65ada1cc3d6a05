"""`cstbridge bulk extract`, `bulk absorber` and `bulk simulate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from cstbridge.bulk import parameters
from cstbridge.cli.console import NOISE_OPTION, SEED_OPTION, Output, output_options, save_and_show
from cstbridge.cli.declare import (
    add_command,
    group,
    new_app,
    option,
    parsed,
    plain,
    quantities,
    quantity_range,
    switch,
)
from cstbridge.cli.measuring import CONJUGATE_OPTION
from cstbridge.cli.reading import read_options
from cstbridge.core.errors import InputError
from cstbridge.core.parameters import Parameter
from cstbridge.core.units import FREQUENCY, LENGTH, parse_quantity

if TYPE_CHECKING:
    from cstbridge.readers import ReadOptions

_HOLDER_OPTION = option(
    parameters.HOLDER, None, "[default: the calibration planes are the sample's faces]"
)
_WAVEGUIDE_OPTION = option(parameters.WAVEGUIDE, None, "[default: a coaxial airline or free space]")
_BAND_OPTION = quantity_range(
    "--band", FREQUENCY, "Frequency range to sweep, e.g. 2GHz:18GHz.  [default: the model's]"
)
_POINTS_OPTION = typer.Option(401, "--points", metavar="N", help="Number of frequency points.")


def _diameters(parameter: Parameter) -> Any:
    def parse(text: str) -> tuple[float, ...]:
        if text.count(",") != 1:
            raise InputError(f"{text!r} is not two diameters. Write them as in 3.04mm,7mm.")
        return tuple(parse_quantity(part, LENGTH) for part in text.split(","))

    return parsed(parameter.flag, parse, "INNER,OUTER", parameter.help)


def extract(
    file: Path = typer.Argument(
        ..., metavar="FILE", help="Calibrated two-port measurement of the sample."
    ),
    thickness: float | None = option(
        parameters.THICKNESS, None, "[default: from the file's header]"
    ),
    holder: float | None = _HOLDER_OPTION,
    empty: Path | None = plain(parameters.EMPTY, "FILE"),
    position: float | None = option(parameters.POSITION, None, "[default: from S11 and S22]"),
    fit_holder: bool = switch(parameters.FIT_HOLDER),
    waveguide: float | None = _WAVEGUIDE_OPTION,
    coax: Any = _diameters(parameters.COAX),
    ring: Any = _diameters(parameters.RING),
    non_magnetic: bool = switch(parameters.NON_MAGNETIC),
    thickness_tolerance: float = option(parameters.THICKNESS_TOLERANCE, "0"),
    band: Any = quantity_range("--band", FREQUENCY, "Frequency range to use, e.g. 2GHz:18GHz."),
    conjugate: bool = CONJUGATE_OPTION,
    targets: list[str] = typer.Option(
        ["all"],
        "--target",
        metavar="LIST",
        help="Solvers to write files for, separated by commas: cst, hfss, comsol, openems, or all.",
    ),
    output: Output = group(output_options),
    reading: "ReadOptions" = group(read_options),
) -> None:
    """Extract a passive permittivity and permeability from a sample's S-parameters.

    The point-by-point (Nicolson-Ross-Weir) values are drawn and saved beside the fit. If a check
    fails, the report is saved without solver files and the exit code is 3.
    """
    from cstbridge.bulk.api.extract import extract_material

    result = extract_material(
        file,
        thickness,
        holder=holder,
        empty=empty,
        position=position,
        fit_holder=fit_holder,
        waveguide=waveguide,
        coax=coax,
        ring=ring,
        non_magnetic=non_magnetic,
        thickness_tolerance=thickness_tolerance,
        band=band,
        conjugate=conjugate,
        targets=targets,
        reading=reading,
    )
    save_and_show(result, output)


def absorber(
    model: Path = typer.Argument(
        ..., metavar="MODEL", help="The model.json of a bulk material, or the folder that holds it."
    ),
    thickness: Any = quantities(
        "--thickness", LENGTH, "Layer thickness: one value, a list or a range, e.g. 1mm:5mm.", ...
    ),
    thickness_points: int = typer.Option(
        41, "--thickness-points", metavar="N", min=2, help="Number of thicknesses in a range."
    ),
    band: Any = _BAND_OPTION,
    points: int = _POINTS_OPTION,
    output: Output = group(output_options),
) -> None:
    """Compute the reflection loss of a metal-backed layer, and its -10 dB bands."""
    from cstbridge.bulk.api.absorber import reflection_loss
    from cstbridge.core.band import sweep

    if isinstance(thickness, tuple):
        thickness = sweep(thickness, thickness_points, "--thickness")
    save_and_show(reflection_loss(model, thickness, band=band, points=points), output)


def simulate(
    model: Path | None = typer.Argument(
        None,
        metavar="[MODEL]",
        help="The model.json of a bulk material.  [default: a synthetic absorber]",
    ),
    thickness: float = option(parameters.THICKNESS),
    holder: float | None = _HOLDER_OPTION,
    position: float | None = option(parameters.POSITION, None, "[default: in the middle]"),
    waveguide: float | None = _WAVEGUIDE_OPTION,
    band: Any = _BAND_OPTION,
    points: int = _POINTS_OPTION,
    noise: float = NOISE_OPTION,
    seed: int = SEED_OPTION,
    output: Output = group(output_options),
) -> None:
    """Simulate the S-parameters of a sample in an airline or a waveguide."""
    from cstbridge.bulk.api.simulate import simulate_sample

    result = simulate_sample(
        model,
        thickness,
        holder=holder,
        position=position,
        waveguide=waveguide,
        band=band,
        points=points,
        noise=noise,
        seed=seed,
    )
    save_and_show(result, output)


def register(app: typer.Typer) -> None:
    """Add the commands."""
    family = new_app("Permittivity and permeability in an airline or a waveguide.")
    add_command(
        family,
        "extract",
        extract,
        "bulk extract exports/demo/sample.s2p --thickness 2mm --holder 50mm",
        "bulk extract plate.s2p --thickness 3mm --waveguide 22.86mm --empty empty.s2p",
        headings={
            "Sample": "--thickness --non-magnetic --thickness-tolerance",
            "Sample holder": "--holder --empty --position --fit-holder --waveguide",
            "Air gap correction": "--coax --ring",
        },
    )
    add_command(
        family,
        "absorber",
        absorber,
        "bulk absorber exports/sample --thickness 1.5mm,2mm",
        "bulk absorber exports/sample --thickness 1mm:5mm",
        headings={
            "Absorber layer": "--thickness --thickness-points",
            "Frequency sweep": "--band --points",
        },
    )
    add_command(
        family,
        "simulate",
        simulate,
        "bulk simulate --holder 50mm --noise 2e-3 --name demo",
        headings={
            "Sample and holder": "--thickness --holder --position --waveguide",
            "Frequency sweep": "--band --points",
            "Noise": "--noise --seed",
        },
    )
    app.add_typer(family, name="bulk")
