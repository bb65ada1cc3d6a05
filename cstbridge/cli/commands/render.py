"""`cstbridge render`"""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import typer

from cstbridge.cli.console import JSON_OPTION, NAME_OPTION, OVERWRITE_OPTION, show
from cstbridge.cli.declare import add_command, group, quantity, quantity_range
from cstbridge.cli.fitting import IGNORE_CHECKS_OPTION, TARGET_OPTION, TEMPLATES_OPTION
from cstbridge.cli.measuring import sample_options
from cstbridge.core.errors import InputError
from cstbridge.core.samples import Sample
from cstbridge.core.units import FREQUENCY, LENGTH

Sizes = dict[str, float | None]


def _size_options(
    diameter: float | None = quantity(
        "--diameter", LENGTH, "Diameter of the wire's metal core, without glass, e.g. 19.1um."
    ),
    length: float | None = quantity(
        "--length", LENGTH, "Length of the device in the spice and touchstone files, e.g. 20mm."
    ),
    width: float | None = quantity("--width", LENGTH, "Width of a ribbon, e.g. 1mm."),
    thickness: float | None = quantity("--thickness", LENGTH, "Thickness of a ribbon, e.g. 20um."),
) -> Sizes:
    return {"diameter": diameter, "length": length, "width": width, "thickness": thickness}


def _sample(sizes: Sizes, saved: Sample | None) -> Sample | None:
    """The saved sample, with the sizes that are given in place of its own."""
    given = {name: size for name, size in sizes.items() if size is not None}
    known = asdict(saved) if saved else {}
    if not given.keys() <= known.keys():  # Another shape shares only the length.
        known = {"length": known.get("length")}
    return sample_options(**{**sizes, **known, **given})


def command(
    file: Path = typer.Argument(
        ..., metavar="MODEL", help="A saved model.json, or the folder that holds it."
    ),
    targets: list[str] = TARGET_OPTION,
    templates: Path | None = TEMPLATES_OPTION,
    sizes: Sizes = group(_size_options),
    band: Any = quantity_range(
        "--band",
        FREQUENCY,
        "Frequency range of the tables, e.g. 1MHz:15GHz.  [default: the model's]",
    ),
    dipole_length: float | None = quantity(
        "--dipole-length",
        LENGTH,
        "Wire length for the dipole check.  [default: the model's, or 50mm]",
    ),
    dipole_frequency: float | None = quantity(
        "--dipole-frequency",
        FREQUENCY,
        "Frequency of the dipole check.  [default: the model's, or 1.5GHz]",
    ),
    ignore_checks: bool = IGNORE_CHECKS_OPTION,
    out: Path | None = typer.Option(
        None,
        "--out",
        metavar="DIR",
        help="Parent folder of the result, which is saved in DIR/NAME.  [default: add to the "
        "model's own folder, or exports if it has none]",
    ),
    name: str | None = NAME_OPTION,
    overwrite: bool = OVERWRITE_OPTION,
    json: bool = JSON_OPTION,
) -> None:
    """Write a saved model for other solvers, without fitting again.

    The sample and the band are those in the model unless you give others. The new files are added
    to the model's folder. A model that is not passive is refused with exit code 3. A component
    model from `fit` can be written for spice and touchstone, and a bulk material for cst, hfss,
    comsol and openems.
    """
    from cstbridge.handoff.bulk_file import is_bulk_file
    from cstbridge.handoff.model_file import load_model
    from cstbridge.workflows.render import render_model

    if is_bulk_file(file):
        from cstbridge.bulk.api.render import render_material

        if any(size is not None for size in (*sizes.values(), dipole_length, dipole_frequency)):
            raise InputError("A bulk material has no size and no dipole. Leave out those options.")
        bulk = render_material(
            file, targets=targets, templates=templates, band=band, ignore_checks=ignore_checks
        )
        show(bulk, json, bulk.save(out, name, overwrite))
        return
    saved = load_model(file)
    if any(size is not None for size in sizes.values()):
        saved.require_surface_impedance()
    result = render_model(
        saved,
        _sample(sizes, saved.sample),
        targets=targets,
        templates=templates,
        band=band,
        dipole_length=dipole_length,
        dipole_frequency=dipole_frequency,
        ignore_checks=ignore_checks,
    )
    show(result, json, result.save(out, name, overwrite))


def register(app: typer.Typer) -> None:
    """Add the command."""
    add_command(
        app,
        "render",
        command,
        "render exports/wire/model.json --target hfss,spice",
        "render published.json --target all --diameter 19.1um --length 20mm --band 1MHz:15GHz",
        headings={"Solver files": "--target --band"},
    )
