"""`cstbridge ferrite simulate` and `cstbridge ferrite fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from cstbridge.cli.console import (
    JOBS_OPTION,
    NOISE_OPTION,
    SEED_OPTION,
    Output,
    output_options,
    progress_bar,
    save_and_show,
)
from cstbridge.cli.declare import (
    add_command,
    group,
    new_app,
    option,
    parsed,
    quantity,
    quantity_range,
)
from cstbridge.cli.dipole_options import parse_permittivity
from cstbridge.cli.measuring import CONJUGATE_OPTION
from cstbridge.cli.reading import read_options
from cstbridge.core.errors import InputError
from cstbridge.core.parameters import Parameter
from cstbridge.core.units import (
    FREQUENCY,
    LENGTH,
    parse_quantity,
)
from cstbridge.ferrite import parameters

if TYPE_CHECKING:
    from cstbridge.ferrite.api.fit import FerriteStart
    from cstbridge.ferrite.model.cell import FerriteCell
    from cstbridge.ferrite.model.tensor import Ferrite
    from cstbridge.readers.traces import ReadOptions

_SIGNS = {"auto": None, "+": 1, "+1": 1, "1": 1, "positive": 1, "-": -1, "-1": -1, "negative": -1}


def _permittivity(parameter: Parameter, *, is_start: bool = False) -> Any:
    default = None if is_start else parameter.typical
    return parsed(parameter.flags, parse_permittivity, "COMPLEX", parameter.help, default)


def _leads(text: str) -> tuple[float, float]:
    lengths = [parse_quantity(part, LENGTH) for part in text.split(",", 1)]
    return lengths[0], lengths[-1]


def _sign(text: str) -> int | None:
    if text.lower() not in _SIGNS:
        raise InputError(f"{text!r} is not a sign. Give +1, -1 or auto.")
    return _SIGNS[text.lower()]


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _cell(
    width: float = option(parameters.WIDTH),
    length: float = option(parameters.LENGTH),
    left_width: float = option(parameters.LEFT_WIDTH),
    left_eps: Any = _permittivity(parameters.LEFT_EPS),
    right_width: float = option(parameters.RIGHT_WIDTH),
    right_eps: Any = _permittivity(parameters.RIGHT_EPS),
    impedance: float = option(parameters.IMPEDANCE),
    leads: Any = parsed(
        "--leads",
        _leads,
        "LENGTH[,LENGTH]",
        "Length of empty line between each port and the sample, for S-parameters in 50 ohm. "
        "It may be 0.  [default: the reference planes are the sample's faces]",
    ),
) -> "FerriteCell":
    from cstbridge.ferrite.model.cell import FerriteCell

    slabs = (left_width, left_eps, right_width, right_eps)
    return FerriteCell(width, length, *slabs, impedance, leads)


def _ferrite(
    magnetisation: float = option(parameters.MAGNETISATION),
    field: float = option(parameters.FIELD),
    linewidth: float | None = option(
        parameters.LINEWIDTH,
        None,
        f"[default: {parameters.LINEWIDTH.typical}, or 0 with --damping]",
    ),
    damping: float | None = option(parameters.DAMPING),
    m: float = option(parameters.M),
    model: str = typer.Option(
        "polder",
        "--model",
        metavar="polder|green-sandy",
        help="Model of the permeability tensor. Green-Sandy is lossless, takes no field and is "
        "valid above fm = gamma mu0 Ms / 2 pi.",
    ),
    eps: Any = _permittivity(parameters.EPS),
    debye_strength: float = option(parameters.DEBYE_STRENGTH),
    debye_time: float | None = option(parameters.DEBYE_TIME),
    gyromagnetic: float = option(parameters.GYROMAGNETIC),
) -> "Ferrite":
    from cstbridge.ferrite.model.tensor import Ferrite

    if bool(debye_strength) != bool(debye_time):
        raise InputError("A Debye relaxation needs both --debye-strength and --debye-time.")
    if linewidth is None and damping is not None:
        linewidth = 0.0
    return Ferrite(
        magnetisation,
        field,
        m=m,
        eps=eps,
        debye_strength=debye_strength,
        gyromagnetic=gyromagnetic,
        **_given(linewidth=linewidth, damping=damping, debye_time=debye_time, model=model.lower()),
    )


def _start(
    magnetisation: float | None = option(parameters.MAGNETISATION, None),
    field: float | None = option(parameters.FIELD, None),
    linewidth: float | None = option(parameters.LINEWIDTH, None),
    damping: float | None = option(parameters.DAMPING, None),
    eps: Any = _permittivity(parameters.EPS, is_start=True),
) -> "FerriteStart":
    from cstbridge.ferrite.api.fit import FerriteStart

    return FerriteStart(magnetisation, field, linewidth, damping, eps)


def simulate(
    ferrite: "Ferrite" = group(_ferrite),
    cell: "FerriteCell" = group(_cell),
    band: Any = quantity_range(
        "--band", FREQUENCY, "Frequency range to sweep.  [default: 100MHz:10GHz]"
    ),
    points: int = typer.Option(201, "--points", help="Number of frequency points."),
    frequency: float | None = quantity(
        "--frequency",
        FREQUENCY,
        "Frequency at which the field is plotted and the CST material's losses are matched. "
        "Without --band, only this frequency is solved.",
    ),
    noise: float = NOISE_OPTION,
    seed: int = SEED_OPTION,
    jobs: int | None = JOBS_OPTION,
    output: Output = group(output_options),
) -> None:
    """Simulate the S-parameters, modes and field of a ferrite in a stripline cell.

    The defaults are the cell and the ferrite of Lezaca, Queffelec and Chevalier (2011).
    """
    from cstbridge.ferrite.api.simulate import simulate_ferrite

    with progress_bar("Solving") as progress:
        result = simulate_ferrite(
            ferrite,
            cell,
            band=band,
            points=points,
            frequency=frequency,
            noise=noise,
            seed=seed,
            jobs=jobs,
            progress=progress,
        )
    save_and_show(result, output)


def fit(
    file: Path = typer.Argument(
        ..., metavar="FILE", help="Two-port measurement of the loaded cell."
    ),
    cell: "FerriteCell" = group(_cell),
    magnitudes: bool = typer.Option(
        False, "--magnitudes", help="Fit only the magnitudes of the S-parameters."
    ),
    conjugate: bool = CONJUGATE_OPTION,
    debye: bool = typer.Option(
        False, "--debye", help="Add a Debye relaxation to the permittivity."
    ),
    loss: str = typer.Option(
        "auto",
        "--loss",
        metavar="auto|linewidth|damping|both",
        help="Loss model: a constant linewidth, Gilbert damping or both. auto picks from the data.",
    ),
    saturated: bool = typer.Option(
        False, "--saturated", help="Take the ferrite as saturated, with |M/Ms| fixed at 1."
    ),
    bias_sign: Any = parsed(
        "--bias-sign", _sign, "+1|-1", "Direction of the bias field.  [default: try both]"
    ),
    noise: float | None = typer.Option(
        None,
        "--noise",
        help="RMS error of the S-parameters, including calibration.  [default: estimated]",
    ),
    start: "FerriteStart" = group(_start),
    rounds: int = typer.Option(
        12, "--rounds", help="Maximum number of rounds of the global search."
    ),
    band: Any = quantity_range("--band", FREQUENCY, "Frequency range to use, e.g. 1GHz:8GHz."),
    frequency: float | None = quantity(
        "--frequency",
        FREQUENCY,
        "Frequency at which the CST material's losses are matched.  [default: the Larmor "
        "frequency f0]",
    ),
    gyromagnetic: float = option(parameters.GYROMAGNETIC),
    reading: "ReadOptions" = group(read_options),
    jobs: int | None = JOBS_OPTION,
    output: Output = group(output_options),
) -> None:
    """Fit a ferrite's permeability tensor and permittivity to one two-port sweep.

    It needs no start values, and writes a CST macro if the ferrite is saturated.
    """
    from cstbridge.ferrite.api.fit import fit_ferrite

    with progress_bar("Fitting") as progress:
        result = fit_ferrite(
            file,
            cell,
            start=start,
            magnitudes=magnitudes,
            conjugate=conjugate,
            debye=debye,
            saturated=saturated,
            bias_sign=bias_sign,
            noise=noise,
            band=band,
            frequency=frequency,
            gyromagnetic=gyromagnetic,
            rounds=rounds,
            reading=reading,
            jobs=jobs,
            progress=progress,
            **_given(loss=loss.lower()),
        )
    save_and_show(result, output)


def register(app: typer.Typer) -> None:
    """Add `ferrite` and its two commands."""
    family = new_app("Permeability tensor of a biased ferrite, from a stripline cell.")
    add_command(
        family,
        "simulate",
        simulate,
        "ferrite simulate --magnetisation 1780G --field 900Oe --linewidth 45Oe --name garnet",
        headings={
            "Ferrite": "--magnetisation --field --linewidth --damping --m --gyromagnetic --model "
            "--eps --debye-strength --debye-time",
            "Stripline cell": "--width --length --left-width --left-eps --right-width --right-eps "
            "--cell-impedance --leads",
            "Frequency sweep": "--band --points --frequency",
            "Noise": "--noise --seed",
        },
    )
    add_command(
        family,
        "fit",
        fit,
        "ferrite fit exports/garnet/garnet.s2p",
        "ferrite fit exports/garnet/garnet.s2p --magnitudes --magnetisation 1800G --eps 15",
        headings={
            "Stripline cell": "--width --length --left-width --left-eps --right-width --right-eps "
            "--cell-impedance --leads",
            "Fit": "--band --magnitudes --loss --saturated --debye --bias-sign --gyromagnetic "
            "--noise --rounds",
            "Start values": "--magnetisation --field --linewidth --damping --eps",
            "CST material": "--frequency",
        },
    )
    app.add_typer(family, name="ferrite")
