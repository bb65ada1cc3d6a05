"""The options that `dipole` and `compare` share."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from cstbridge.cli.declare import parsed, quantity
from cstbridge.core.errors import InputError
from cstbridge.core.units import ANGLE, CONDUCTIVITY, ELECTRIC_FIELD, FREQUENCY, LENGTH

if TYPE_CHECKING:
    from cstbridge.workflows.dipole.conductor import Metal, WireMaterial


def parse_permittivity(text: str) -> complex:
    """`4-0.1j`, also written with i, or with the j first."""
    plain = "".join(text.lower().split()).replace("\u2212", "-").replace("i", "j")
    try:
        return complex(re.sub(r"j\*?([\d.][\d.e+-]*)$", r"\1j", plain))
    except ValueError:
        raise InputError(
            f"{text!r} is not a number. Write the relative permittivity as in 4 or 4-0.1j."
        ) from None


def case_options(
    length: float | None = quantity("--length", LENGTH, "Length of the wire.  [default: 50mm]"),
    diameter: float | None = quantity(
        "--diameter", LENGTH, "Diameter of the metal core.  [default: that of the model's sample]"
    ),
    frequency: float | None = quantity(
        "--frequency", FREQUENCY, "Frequency of the incident wave.  [default: 1.5GHz]"
    ),
    permittivity: Any = parsed(
        ("--permittivity", "--eps"),
        parse_permittivity,
        "EPS",
        "Relative permittivity of the host medium, e.g. 4-0.1j.  [default: 1]",
    ),
    angle: float | None = quantity(
        "--angle", ANGLE, "Angle of incidence, measured from the wire's axis.  [default: 90deg]"
    ),
    amplitude: float | None = quantity(
        "--amplitude", ELECTRIC_FIELD, "Peak electric field of the incident wave.  [default: 1V/m]"
    ),
) -> dict[str, Any]:
    """The keyword arguments that the user gave."""
    given = {
        "length": length,
        "diameter": diameter,
        "frequency": frequency,
        "permittivity": permittivity,
        "angle": angle,
        "amplitude": amplitude,
    }
    return {name: value for name, value in given.items() if value is not None}


def metal_options(
    perfect: bool = typer.Option(
        False, "--perfect", help="Use a perfect conductor (PEC) in place of a model."
    ),
    conductivity: float | None = quantity(
        "--conductivity",
        CONDUCTIVITY,
        "Use a non-magnetic metal of this conductivity in place of a model, e.g. 58MS/m.",
    ),
) -> "Metal | None":
    """The metal that stands in for a model, if any does."""
    from cstbridge.workflows.dipole.conductor import Metal

    if perfect and conductivity is not None:
        raise InputError("Give --perfect or --conductivity, not both.")
    if conductivity is not None:
        return Metal(conductivity)
    return Metal() if perfect else None


def one_material(model: Path | None, metal: "Metal | None") -> "WireMaterial":
    """The model or the metal, whichever was given."""
    if model and metal:
        raise InputError(
            f"--perfect and --conductivity stand in for a model. Leave them or {model} out."
        )
    if material := model or metal:
        return material
    raise InputError("Name the wire's material: a model.json, --perfect or --conductivity 58MS/m.")
