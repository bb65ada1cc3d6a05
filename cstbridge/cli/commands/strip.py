"""`cstbridge strip line`, `strip extract` and `strip simulate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from cstbridge.cli.console import (
    NOISE_OPTION,
    SEED_OPTION,
    Output,
    output_options,
    progress_bar,
    save_and_show,
)
from cstbridge.cli.declare import add_command, group, new_app, option, quantity, quantity_range
from cstbridge.cli.fitting import export_options
from cstbridge.cli.measuring import CONJUGATE_OPTION
from cstbridge.cli.reading import read_options
from cstbridge.core.errors import InputError
from cstbridge.core.units import FREQUENCY, LENGTH
from cstbridge.strip import parameters

if TYPE_CHECKING:
    from cstbridge.readers import ReadOptions
    from cstbridge.strip.model.forward import Connectors
    from cstbridge.workflows.export.options import ExportOptions

_FROM_GEOMETRY = "[default: from the geometry]"
_BAND_OPTION = quantity_range("--band", FREQUENCY, "Frequency range to use, e.g. 5MHz:1GHz.")
_FACTOR_OPTION = typer.Option(
    "wheeler",
    "--geometry-factor",
    metavar="wheeler|paper|NUMBER",
    help="Geometry factor g in R = g zeta / W: from Wheeler's incremental inductance rule, "
    "from Tokpanov's Eq. 11 (paper), or a number.",
)


def _connectors(s11: float | None, s21: float | None) -> "Connectors | None":
    """One delay stands for both, as it does with equal connectors and a flush thru."""
    from cstbridge.strip.model.forward import Connectors

    given = [delay for delay in (s11, s21) if delay is not None]
    for parameter, delay in zip(parameters.OF_CONNECTORS, (s11, s21), strict=True):
        parameter.require(delay or 0.0)
    return Connectors(given[0], given[-1]) if given else None


def known_connectors(
    s11_delay: float | None = option(parameters.S11_DELAY, None, "[default: as in S21]"),
    s21_delay: float | None = option(
        parameters.S21_DELAY, None, "Give 0 if it is calibrated out.  [default: from the data]"
    ),
) -> "Connectors | None":
    """Delays that replace those found from the data."""
    return _connectors(s11_delay, s21_delay)


def line(
    file: Path = typer.Argument(
        ..., metavar="FILE", help="Two-port measurement of the line, with S11 and S21."
    ),
    length: float = option(parameters.LENGTH, ...),
    second: Path | None = typer.Option(
        None, "--second", metavar="FILE", help="Measurement of the same line at another length."
    ),
    second_length: float | None = option(parameters.SECOND_LENGTH),
    width: float | None = option(
        parameters.WIDTH, None, "With --height it gives the substrate's permittivity."
    ),
    height: float | None = option(parameters.HEIGHT, None),
    thickness: float = option(parameters.THICKNESS, "35um"),
    connectors: "Connectors | None" = group(known_connectors),
    band: Any = _BAND_OPTION,
    conjugate: bool = CONJUGATE_OPTION,
    output: Output = group(output_options),
    reading: "ReadOptions" = group(read_options),
) -> None:
    """Find a line's impedance, delay, loss tangent and effective permittivity."""
    from cstbridge.strip.api.line import measure_line
    from cstbridge.strip.model.geometry import Microstrip

    if (width is None) != (height is None):
        raise InputError("The substrate's permittivity needs both --width and --height.")
    result = measure_line(
        file,
        length if width is None or height is None else Microstrip(width, height, thickness, length),
        second=second,
        second_length=second_length,
        connectors=connectors,
        band=band,
        conjugate=conjugate,
        reading=reading,
    )
    save_and_show(result, output)


def extract(
    steel: Path = typer.Argument(
        ...,
        metavar="STEEL",
        help="Two-port measurement of the steel line, or a manifest of bias fields.",
    ),
    reference: Path | None = typer.Option(
        None,
        "--reference",
        metavar="FILE",
        help="Measurement of a copper line with the same dimensions.",
    ),
    width: float = option(parameters.WIDTH, ...),
    height: float = option(parameters.HEIGHT, ...),
    thickness: float = option(parameters.THICKNESS, ...),
    length: float = option(parameters.LENGTH, ...),
    conductivity: float = option(parameters.CONDUCTIVITY, ...),
    geometry_factor: str = _FACTOR_OPTION,
    reference_model: Path | None = typer.Option(
        None,
        "--reference-model",
        metavar="FILE",
        help="Material of the reference line, if it is a known steel: its model.json, or a JSON "
        "file with mu_s, fa_hz and fr_hz.",
    ),
    correct_gap: bool = typer.Option(
        False,
        "--correct-gap",
        help="Correct for an air gap, from the measured difference in capacitance of the two "
        "lines.",
    ),
    hand_off: str = typer.Option(
        "auto",
        "--hand-off",
        metavar="auto|law|data",
        help="What to export: the fitted permeability model (law) or the measured surface "
        "impedance (data). auto takes the model if it fits.",
    ),
    diameter: float | None = quantity(
        "--diameter", LENGTH, "Export a round steel wire of this diameter, as --target nec needs."
    ),
    connectors: "Connectors | None" = group(known_connectors),
    band: Any = _BAND_OPTION,
    conjugate: bool = CONJUGATE_OPTION,
    options: "ExportOptions" = group(export_options),
    output: Output = group(output_options),
    reading: "ReadOptions" = group(read_options),
) -> None:
    """Extract a steel's permeability and surface impedance, and write solver files.

    For a series over bias field, give a manifest: a table with the columns file, reference and
    field [Oe]. It gives mu against field, and one material library.
    """
    from cstbridge.readers.manifest import read_manifest
    from cstbridge.strip.api.extract import extract_steel
    from cstbridge.strip.model.geometry import Microstrip

    strip = Microstrip(width, height, thickness, length)
    settings: dict[str, Any] = dict(  # noqa: C408 (they are keywords)
        geometry_factor=geometry_factor,
        reference_model=reference_model,
        connectors=connectors,
        correct_gap=correct_gap,
        hand_off=hand_off.lower(),
        diameter=diameter,
        band=band,
        conjugate=conjugate,
        reading=reading,
        options=options,
    )
    if reference and not (steel.is_file() and read_manifest(steel)):
        save_and_show(extract_steel(steel, reference, strip, conductivity, **settings), output)
        return
    from cstbridge.strip.api.series import extract_steel_series

    with progress_bar("Bias fields") as progress:
        series = extract_steel_series(
            steel, strip, conductivity, reference=reference, progress=progress, **settings
        )
    save_and_show(series, output)


def simulate(
    mu_s: float = option(parameters.MU_S),
    fa: float = option(parameters.FA),
    fr: float = option(parameters.FR),
    conductivity: float = option(parameters.CONDUCTIVITY),
    width: float = option(parameters.WIDTH),
    height: float = option(parameters.HEIGHT),
    thickness: float = option(parameters.THICKNESS),
    length: float = option(parameters.LENGTH),
    permittivity: float = option(parameters.PERMITTIVITY),
    loss_tangent: float = option(parameters.LOSS_TANGENT),
    impedance: float | None = option(parameters.LINE_IMPEDANCE, None, _FROM_GEOMETRY),
    delay: float | None = option(parameters.LINE_DELAY, None, _FROM_GEOMETRY),
    geometry_factor: str = _FACTOR_OPTION,
    s11_delay: float | None = option(parameters.S11_DELAY, None, "[default: as in S21]"),
    s21_delay: float | None = option(parameters.S21_DELAY, None, "[default: 0]"),
    noise: float = NOISE_OPTION,
    seed: int = SEED_OPTION,
    band: Any = quantity_range("--band", FREQUENCY, "Frequency range to sweep.", "1MHz:1GHz"),
    points: int = typer.Option(1000, "--points", metavar="N", help="Number of frequency points."),
    log: bool = typer.Option(False, "--log", help="Space the frequency points logarithmically."),
    output: Output = group(output_options),
) -> None:
    """Simulate the S-parameters of a steel line and of its copper reference."""
    from cstbridge.strip.api.simulate import simulate_strip
    from cstbridge.strip.model.forward import Line, Steel
    from cstbridge.strip.model.geometry import Microstrip

    strip = Microstrip(width, height, thickness, length)
    result = simulate_strip(
        Steel(mu_s, fa, fr, conductivity),
        strip,
        Line.of(strip, permittivity, loss_tangent, impedance, delay),
        band=band,
        points=points,
        log=log,
        geometry_factor=geometry_factor,
        connectors=_connectors(s11_delay, s21_delay),
        noise=noise,
        seed=seed,
    )
    save_and_show(result, output)


def register(app: typer.Typer) -> None:
    """Add the commands."""
    family = new_app("Permeability and surface impedance of steel, from a microstrip.")
    add_command(
        family,
        "line",
        line,
        "strip line exports/demo/copper.s2p --length 300mm",
        "strip line 100mm.s2p --length 100mm --second 200mm.s2p --second-length 200mm",
        headings={
            "Line": "--length --width --height --thickness",
            "Second line": "--second --second-length",
            "Connectors": "--s11-delay --s21-delay",
        },
    )
    add_command(
        family,
        "extract",
        extract,
        "strip extract exports/demo/steel.s2p --reference exports/demo/copper.s2p --width 12mm "
        "--height 0.75mm --thickness 0.65mm --length 300mm --conductivity 2.3MS/m",
        headings={
            "Steel line": "--width --height --thickness --length --conductivity --geometry-factor",
            "Reference line": "--reference --reference-model --correct-gap",
            "Connectors": "--s11-delay --s21-delay",
            "Exported material": "--hand-off --diameter",
        },
    )
    add_command(
        family,
        "simulate",
        simulate,
        "strip simulate --mu-s 100 --fa 200MHz --noise 1e-3 --s21-delay 42ps --name demo",
        headings={
            "Steel": "--mu-s --fa --fr --conductivity",
            "Microstrip": "--width --height --thickness --length --permittivity --loss-tangent "
            "--line-impedance --line-delay --geometry-factor",
            "Frequency sweep": "--band --points --log",
            "Connectors": "--s11-delay --s21-delay",
            "Noise": "--noise --seed",
        },
    )
    app.add_typer(family, name="strip")
