"""`cstbridge wire`: a magnetic wire's impedance from its material, and the reverse."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from cstbridge.cli.console import JOBS_OPTION, Output, output_options, progress_bar, save_and_show
from cstbridge.cli.declare import (
    add_command,
    group,
    new_app,
    option,
    parsed,
    quantities,
    quantity,
    quantity_range,
)
from cstbridge.cli.measuring import INPUT_ARGUMENT, correction_options
from cstbridge.cli.reading import read_options
from cstbridge.core import units
from cstbridge.core.errors import InputError
from cstbridge.core.units import Dimension, parse_quantity
from cstbridge.wire import parameters

if TYPE_CHECKING:
    from cstbridge.measurement.measure import Corrections
    from cstbridge.readers import ReadOptions
    from cstbridge.wire.model.nonlinear import WireSolver
    from cstbridge.wire.model.properties import MagneticWire

_FRACTION = Dimension("accuracy", "0.2%", {"%": 0.01})

_DEFAULT_BAND = (1e6, 1e10)
_OF_THE_WIRE = (
    "--diameter --length --conductivity --magnetisation --anisotropy --easy-axis "
    "--damping --exchange --gyromagnetic"
)


def _anisotropy(text: str) -> dict[str, float]:
    if "J" in text or "erg" in text:
        return {"anisotropy_energy": parse_quantity(text, parameters.ENERGY_DENSITY)}
    return {"anisotropy": parse_quantity(text, units.FIELD)}


def _wire_options(
    diameter: float | None = option(parameters.DIAMETER),
    length: float | None = option(parameters.LENGTH),
    conductivity: float | None = option(parameters.CONDUCTIVITY),
    magnetisation: float | None = option(parameters.MAGNETISATION),
    anisotropy: Any = parsed("--anisotropy", _anisotropy, "FIELD", parameters.ANISOTROPY.help),
    easy_axis: float | None = option(parameters.EASY_AXIS),
    damping: float | None = option(parameters.DAMPING),
    exchange: float | None = option(parameters.EXCHANGE),
    gyromagnetic: float | None = option(parameters.GYROMAGNETIC, None),
) -> "MagneticWire":
    from cstbridge.wire.model.properties import MagneticWire

    return MagneticWire(
        diameter=diameter,
        length=length,
        conductivity=conductivity,
        magnetisation=magnetisation,
        easy_axis=easy_axis,
        damping=damping,
        exchange=exchange,
        gyromagnetic=gyromagnetic,
        **(anisotropy or {}),
    )


def _frequency_options(
    frequency: Any = option(parameters.FREQUENCY, form=quantities),
    band: Any = quantity_range(
        "--band", units.FREQUENCY, "Frequency range to sweep logarithmically, e.g. 1MHz:10GHz."
    ),
) -> Any:
    if frequency is not None and band is not None:
        raise InputError("Give --frequency or --band, not both.")
    return frequency if band is None else band


def _solver_options(
    cycles: int | None = typer.Option(
        None, "--cycles", help="Number of drive cycles to simulate.  [default: until Z settles]"
    ),
    accuracy: float = quantity(
        "--accuracy",
        _FRACTION,
        "Refine the mesh and the time step until Z changes by less than this.",
        "0.2%",
    ),
    cells: int | None = typer.Option(
        None, "--cells", help="Fixed number of mesh cells across the radius."
    ),
    steps: int | None = typer.Option(
        None, "--steps", help="Fixed minimum number of time steps per cycle."
    ),
) -> "WireSolver":
    from cstbridge.wire.model.nonlinear import WireSolver

    return WireSolver(cycles=cycles, accuracy=accuracy, cells=cells, steps=steps)


def _swept(value: Any, points: int, flag: str, log_beyond: float = math.inf) -> Any:
    """Values as they are, or a range as a sweep: logarithmic if HI/LO is over `log_beyond`."""
    from cstbridge.core.band import sweep

    if not isinstance(value, tuple):
        return value
    low, high = value
    wide = None not in value and min(value) > 0 and max(value) / min(value) > log_beyond
    return sweep((low, high), points, flag, log=wide)


def _require_a_range(points: int | None, *values: Any) -> None:
    if points not in (None, 1) and not any(isinstance(value, tuple) for value in values):
        raise InputError("--points needs a range to sweep, as in --band 1MHz:1GHz.")


def linear(
    wire: "MagneticWire" = group(_wire_options),
    field: Any = option(parameters.FIELD, form=quantities),
    temperature: float = option(parameters.TEMPERATURE),
    frequency: Any = group(_frequency_options),
    points: int | None = typer.Option(
        None,
        "--points",
        help="Number of frequency points or, at one frequency, of field points.  [default: 401]",
    ),
    field_points: int | None = typer.Option(
        None,
        "--field-points",
        help="Number of points in the field range.  [default: 11 with a band]",
    ),
    output: Output = group(output_options),
) -> None:
    """Simulate the small-signal impedance and the surface impedance tensor.

    The defaults are a CoFeSiB wire of 30 um diameter and 5 mm length, from 1 MHz to 10 GHz.
    The saved impedance.csv can be given to `export` or, with a field range, to `campaign`.
    """
    from cstbridge.wire.api.linear import simulate_wire

    frequency = _DEFAULT_BAND if frequency is None else frequency
    _require_a_range(points, frequency, field)
    if field_points not in (None, 1) and not isinstance(field, tuple):
        raise InputError("--field-points needs a range of fields, as in --field 0:1kA/m.")
    points = 401 if points is None else points
    if field_points is None:
        field_points = 11 if isinstance(frequency, tuple) else points
    with progress_bar("Solving") as progress:
        result = simulate_wire(
            wire,
            _swept(frequency, points, "--band", log_beyond=1),
            field=_swept(field, field_points, "--field"),
            temperature=temperature,
            progress=progress,
        )
    save_and_show(result, output)


def nonlinear(
    wire: "MagneticWire" = group(_wire_options),
    field: Any = option(parameters.FIELD, form=quantities),
    temperature: Any = option(parameters.TEMPERATURE, form=quantities),
    frequency: Any = group(_frequency_options),
    current: Any = option(parameters.CURRENT, form=quantities),
    points: int | None = typer.Option(
        None, "--points", help="Number of points in each range.  [default: 7]"
    ),
    self_heating: bool = typer.Option(
        False,
        "--self-heating",
        help="Include Joule heating: solve at the steady temperature of continuous drive.",
    ),
    cooling: float | None = option(parameters.COOLING),
    solver: "WireSolver" = group(_solver_options),
    jobs: int | None = JOBS_OPTION,
    output: Output = group(output_options),
) -> None:
    """Simulate the impedance, harmonics and heating at a large drive current.

    The defaults are a CoFeSiB wire of 30 um diameter and 5 mm length, at 1 MHz. A sweep of
    --current also gives the largest current at which Z stays within 1% of its small-signal value.
    """
    from cstbridge.wire.api.nonlinear import drive_wire

    frequency = 1e6 if frequency is None else frequency
    _require_a_range(points, frequency, current, field, temperature)
    points = 7 if points is None else points
    with progress_bar("Solving") as progress:
        result = drive_wire(
            replace(wire, cooling=cooling),
            _swept(frequency, points, "--band", log_beyond=1),
            _swept(current, points, "--current", log_beyond=30),
            field=_swept(field, points, "--field"),
            temperature=_swept(temperature, points, "--temperature"),
            self_heating=self_heating,
            solver=solver,
            jobs=jobs,
            progress=progress,
        )
    save_and_show(result, output)


def fit(
    file: Path = INPUT_ARGUMENT,
    wire: "MagneticWire" = group(_wire_options),
    field: float | None = option(parameters.FIELD, None, "[default: from the file's name, or 0]"),
    temperature: float = option(parameters.TEMPERATURE),
    corrections: "Corrections" = group(correction_options),
    output: Output = group(output_options),
    reading: "ReadOptions" = group(read_options),
) -> None:
    """Fit the small-signal model to a measured spectrum, and show the residuals.

    Conductivity, magnetisation, anisotropy, easy axis, damping and exchange are fitted. Any of
    them that you give is fixed.
    """
    from cstbridge.wire.api.fit import fit_wire

    with progress_bar("Fitting") as progress:
        result = fit_wire(
            file,
            wire,
            field=field,
            temperature=temperature,
            reading=reading,
            corrections=corrections,
            progress=progress,
        )
    save_and_show(result, output)


def register(app: typer.Typer) -> None:
    """Add the `wire` commands."""
    family = new_app("Simulate or fit the magneto-impedance (GMI) of a magnetic wire.")
    add_command(
        family,
        "linear",
        linear,
        "wire linear --field 1kA/m --band 1MHz:10GHz",
        "wire linear --anisotropy 500A/m --easy-axis 60deg --field 250A/m --frequency 100MHz",
        headings={
            "Wire": _OF_THE_WIRE,
            "Conditions": "--field --frequency --band --temperature --points --field-points",
        },
    )
    add_command(
        family,
        "nonlinear",
        nonlinear,
        "wire nonlinear --frequency 1MHz --current 15mA",
        "wire nonlinear --frequency 10MHz --field 100A/m --current 1mA:5mA --points 5",
        headings={
            "Wire": _OF_THE_WIRE,
            "Conditions": "--current --field --frequency --band --temperature --points",
            "Heating": "--self-heating --cooling",
            "Numerical accuracy": "--accuracy --cycles --cells --steps",
        },
    )
    add_command(
        family,
        "fit",
        fit,
        "wire fit exports/wire_linear/impedance.csv --diameter 30um --length 5mm --field 1kA/m",
        headings={"Wire": _OF_THE_WIRE, "Conditions": "--field --temperature"},
    )
    app.add_typer(family, name="wire")
