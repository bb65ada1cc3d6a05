"""`cstbridge compare`."""

from pathlib import Path
from typing import Any

import typer

from cstbridge.cli.console import Output, output_options, save_and_show
from cstbridge.cli.declare import add_command, group, parsed
from cstbridge.cli.dipole_options import case_options, metal_options, one_material
from cstbridge.core.errors import InputError
from cstbridge.core.units import LENGTH, parse_quantity


def _point(text: str) -> tuple[float, ...]:
    if text.count(",") != 2:
        raise InputError(f"{text!r} is not a point. Write X,Y,Z with units, as in 0,0,25mm.")
    return tuple(parse_quantity(part, LENGTH) for part in text.split(","))


def compare(
    files: list[Path] = typer.Argument(
        ...,
        help="The model.json, then CST's ASCII exports of H-field probes, the H field or the "
        "material fit.",
    ),
    metal: Any = group(metal_options),
    case: dict[str, Any] = group(case_options),
    axis: str | None = typer.Option(
        None,
        "--axis",
        metavar="x|y|z",
        help="Axis of the wire in CST.  [default: found from the field]",
    ),
    centre: Any = parsed(
        "--centre",
        _point,
        "X,Y,Z",
        "Centre of the wire in CST, e.g. 0,0,25mm.  [default: the wire's centre or one end "
        "is at the origin]",
    ),
    output: Output = group(output_options),
) -> None:
    """Compare CST's dipole field or material fit with cstbridge's.

    The wire and the wave are taken from the probe export or from the model's dipole check. An
    option overrides them, and the defaults below apply where neither records a value.
    """
    from cstbridge.handoff.model_file import is_model_file
    from cstbridge.workflows.dipole.compare import compare_with_cst

    models = [file for file in files if is_model_file(file)]
    if len(models) > 1:
        raise InputError(f"{models[0]} and {models[1]} are both models. Compare one at a time.")
    if models and models[0] != files[0] and metal is None:
        raise InputError(
            f"The model.json comes first, then CST's exports. Put {models[0]} before {files[0]}."
        )
    has_model = metal is None or bool(models)
    material = one_material((models or files)[0] if has_model else None, metal)
    exports = files[1:] if has_model else files
    save_and_show(compare_with_cst(material, exports, axis=axis, centre=centre, **case), output)


def register(app: typer.Typer) -> None:
    """Add the command."""
    add_command(
        app,
        "compare",
        compare,
        "compare exports/wire/model.json wire_probes.txt",
        "compare exports/wire/model.json h-field.txt material_fit.txt --frequency 1.5GHz",
        headings={
            "Wire": "--length --diameter --conductivity --perfect --axis --centre",
            "Incident wave and host": "--frequency --angle --amplitude --permittivity",
        },
    )
