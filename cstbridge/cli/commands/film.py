"""`film simulate` and `film fit`: ferromagnetic resonance of a film on a microstrip."""

from dataclasses import dataclass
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
from cstbridge.cli.declare import (
    add_command,
    group,
    new_app,
    option,
    parsed,
    quantities,
    quantity,
    quantity_or_range,
    quantity_range,
)
from cstbridge.cli.reading import read_options
from cstbridge.core import units
from cstbridge.core.errors import InputError
from cstbridge.core.limits import require_within
from cstbridge.core.units import parse_quantity
from cstbridge.film import parameters

if TYPE_CHECKING:
    from cstbridge.readers.field_map import MapOptions

_METHOD = typer.Option(
    None,
    "--method",
    metavar="self-consistent|given-current",
    help="Method for the current distribution across the strip.  [default: self-consistent; "
    "given-current for a thick strip]",
)
_COMPARED = "Give several values to compare fixtures."


def _steps(values: Any, steps: int, flag: str, *, log: bool) -> list[float]:
    from cstbridge.core.band import sweep

    if not isinstance(values, tuple):
        return list(values) if isinstance(values, list) else [values]
    require_within("values in a range", steps, 1000, "Lower --fixture-points.")
    return list(sweep((values[0], values[1]), steps, flag, log=log))


def simulate(
    frequency: Any = option(
        parameters.FREQUENCY, None, "[default: 9.5GHz, unless the field is fixed]", form=quantities
    ),
    field: Any = option(parameters.FIELD, None, "[default: around the resonance]", form=quantities),
    band: Any = quantity_range(
        "--band", units.FREQUENCY, "Frequency range to sweep, the same as --frequency LO:HI."
    ),
    points: int = typer.Option(151, "--points", help="Number of points in each sweep."),
    strip_width: Any = option(parameters.STRIP_WIDTH, more_help=_COMPARED, form=quantities),
    substrate: float | None = option(parameters.SUBSTRATE),
    spacer: Any = option(parameters.SPACER, more_help=_COMPARED, form=quantities),
    strip_thickness: float = option(parameters.STRIP_THICKNESS),
    line_impedance: float = option(parameters.LINE_IMPEDANCE),
    thickness: float = option(parameters.THICKNESS),
    length: float = option(parameters.LENGTH),
    conductivity: float = option(parameters.CONDUCTIVITY),
    magnetisation: float = option(parameters.MAGNETISATION),
    damping: float = option(parameters.DAMPING),
    gyromagnetic: float = option(parameters.GYROMAGNETIC),
    inhomogeneous: float = option(parameters.INHOMOGENEOUS),
    anisotropy: float = option(parameters.ANISOTROPY),
    method: str | None = _METHOD,
    noise: float = NOISE_OPTION,
    seed: int = SEED_OPTION,
    steps: int = typer.Option(
        5,
        "--fixture-points",
        min=2,
        help="Number of values in a range of --strip-width or --spacer.",
    ),
    output: Output = group(output_options),
) -> None:
    """Simulate S21 against field or frequency, and the fixture's linewidth broadening.

    With several strip widths or spacers, it plots the broadening against the signal instead.
    """
    from cstbridge.film.api.design import design_film_fixture
    from cstbridge.film.api.simulate import simulate_film
    from cstbridge.film.model.parts import Film, FilmMagnetism, Stripline
    from cstbridge.workflows.result import Result

    widths = _steps(strip_width, steps, "--strip-width", log=True)
    spacers = _steps(spacer, steps, "--spacer", log=False)
    line = Stripline(widths[0], substrate, spacers[0], strip_thickness, line_impedance)
    film = Film(thickness, length, conductivity)
    magnetism = FilmMagnetism(magnetisation, damping, gyromagnetic, inhomogeneous, anisotropy)
    if band is not None:
        if frequency is not None:
            raise InputError("Give --frequency or --band, not both.")
        frequency = band
    elif frequency is None and not isinstance(field, float | list):
        frequency = 9.5e9
    result: Result
    with progress_bar("Solving") as progress:
        sweep = {"frequency": frequency, "field": field, "points": points, "method": method}
        if len(widths) == len(spacers) == 1:
            result = simulate_film(
                line, film, magnetism, noise=noise, seed=seed, progress=progress, **sweep
            )
        elif isinstance(frequency, float) and not noise:
            result = design_film_fixture(
                line, film, magnetism, widths=widths, spacers=spacers, progress=progress, **sweep
            )
        else:
            raise InputError("Fixtures are compared at one --frequency, and without --noise.")
    save_and_show(result, output)


@dataclass(frozen=True)
class _Amperes:
    current: float


def _per_ampere(text: str) -> float:
    field = parse_quantity(text.strip().removesuffix("/A"), units.FIELD)
    if not field:
        raise InputError("The field for each ampere cannot be zero.")
    return field


def _reference(text: str) -> Any:
    if text in ("median", "none"):
        return text
    if not Path(text).is_file():
        for dimension, made in ((units.FIELD, float), (units.CURRENT, _Amperes)):
            try:
                return made(parse_quantity(text, dimension))
            except InputError:
                continue
    return Path(text)


def _anisotropy(text: str) -> Any:
    return text if text == "fit" else parse_quantity(text, units.FIELD)


def _map_options(
    quantity_name: str | None = typer.Option(
        None,
        "--quantity",
        metavar="S21|S11|Z",
        help="Quantity to fit.  [default: the first of these that the files hold]",
    ),
    field_per_ampere: float | None = parsed(
        "--field-per-ampere",
        _per_ampere,
        "FIELD",
        "Coil constant, for data recorded against the magnet's current, e.g. 71.4mT/A.",
    ),
    field: Any = quantity_or_range(
        "--field", units.FIELD, "Field range to use, or the bias field of a file that states none."
    ),
    frequency: float | None = quantity(
        "--frequency", units.FREQUENCY, "Frequency of a field sweep whose file states none."
    ),
    band: Any = quantity_range(
        "--band", units.FREQUENCY, "Frequency range to use, e.g. 4GHz:12GHz."
    ),
    sweep: str | None = typer.Option(
        None,
        "--sweep",
        metavar="field|frequency",
        help="Fit a field-frequency map as field sweeps or as frequency sweeps.  [default: along "
        "the axis with more points]",
    ),
    reading: Any = group(read_options),
) -> "MapOptions":
    from cstbridge.readers.field_map import MapOptions

    return MapOptions(quantity_name, field_per_ampere, field, frequency, band, sweep, reading)


def _geometry(
    strip_width: float | None = option(parameters.STRIP_WIDTH, None),
    substrate: float | None = option(parameters.SUBSTRATE),
    spacer: float | None = option(parameters.SPACER, None, "[default: 0]"),
    strip_thickness: float | None = option(parameters.STRIP_THICKNESS, None, "[default: 0]"),
    line_impedance: float | None = option(parameters.LINE_IMPEDANCE, None, "[default: 50ohm]"),
    thickness: float | None = option(parameters.THICKNESS, None),
    length: float | None = option(parameters.LENGTH, None),
    conductivity: float | None = option(parameters.CONDUCTIVITY, None, "[default: 0]"),
) -> Any:
    """The line and the film, each None if none of its options is given."""
    from cstbridge.film.model.parts import Film, Stripline

    of_line = {
        "substrate": substrate,
        "spacer": spacer,
        "thickness": strip_thickness,
        "impedance": line_impedance,
    }
    given = {name: value for name, value in of_line.items() if value is not None}
    needed = {"--strip-width": strip_width} if given or strip_width is not None else {}
    if needed or (thickness, length, conductivity) != (None, None, None):
        needed |= {"--thickness": thickness, "--length": length}
    if missing := [flag for flag, value in needed.items() if value is None]:
        raise InputError(f"The geometry is incomplete: give {' and '.join(missing)} too.")
    line = None if strip_width is None else Stripline(strip_width, **given)
    film = (
        None
        if thickness is None or length is None
        else Film(thickness, length, conductivity or 0.0)
    )
    return line, film


def fit(
    inputs: list[Path] = typer.Argument(
        ...,
        metavar="INPUT...",
        help="The measurements: one table or map with all sweeps, a file for each field or "
        "frequency, a folder, or a wildcard pattern.",
    ),
    geometry: Any = group(_geometry),
    gyromagnetic: float | None = option(
        parameters.GYROMAGNETIC, None, "It is fixed if given.  [default: fitted]"
    ),
    anisotropy: Any = parsed(
        "--anisotropy",
        _anisotropy,
        "FIELD|fit",
        f"{parameters.ANISOTROPY.help}  [default: 0, unless clearly needed]",
    ),
    reference: Any = parsed(
        "--reference",
        _reference,
        "FILE|FIELD|CURRENT|median|none",
        "Background sweep to divide by: a file, or the sweep at this field or current.  "
        "[default: the median of the sweeps, if that helps]",
    ),
    termination: str | None = typer.Option(
        None,
        "--termination",
        metavar="matched|short",
        help="Termination of the line, for S11 and Z data.  [default: short if |S11| is over 0.5]",
    ),
    method: str | None = _METHOD,
    spacer_tolerance: float = option(parameters.SPACER_TOLERANCE),
    bias: float | None = quantity(
        "--bias", units.FIELD, "Also write a CST material for this bias field, e.g. 500Oe."
    ),
    bias_axis: str = typer.Option(
        "z",
        "--bias-axis",
        metavar="x|y|z",
        help="CST axis of the bias field, which must lie in the film's plane.",
    ),
    options: Any = group(_map_options),
    output: Output = group(output_options),
) -> None:
    """Fit the FMR lines, and find Ms, the gyromagnetic ratio and the damping.

    With the dimensions of the film and the microstrip, it also finds the intrinsic damping, without
    the broadening that the fixture adds.
    """
    from cstbridge.film.api.fit import fit_film

    if bias_axis not in ("x", "y", "z"):
        raise InputError(f"--bias-axis must be x, y or z, not {bias_axis!r}.")
    if isinstance(reference, _Amperes):
        if not options.field_per_ampere:
            raise InputError("A --reference in amperes needs --field-per-ampere.")
        reference = reference.current * options.field_per_ampere
    vector: Any = None if bias is None else tuple(bias * (axis == bias_axis) for axis in "xyz")
    with progress_bar("Fitting") as progress:
        result = fit_film(
            inputs,
            *geometry,
            gyromagnetic=gyromagnetic,
            anisotropy=anisotropy,
            reference=reference,
            termination=termination,
            method=method,
            spacer_tolerance=spacer_tolerance,
            bias=vector,
            options=options,
            progress=progress,
        )
    save_and_show(result, output)


def register(app: typer.Typer) -> None:
    """Add `film simulate` and `film fit`."""
    family = new_app("Magnetisation and damping of a thin film, from stripline FMR.")
    add_command(
        family,
        "simulate",
        simulate,
        "film simulate --frequency 9.5GHz --field 700Oe:1400Oe --conductivity 4.5MS/m",
        "film simulate --frequency 6GHz,9.5GHz,14GHz,18GHz --spacer 33um --noise 1e-3 --name demo",
        "film simulate --strip-width 20um:1.5mm --spacer 0:100um --conductivity 4.5MS/m",
        headings={
            "Sweep": "--frequency --field --band --points",
            "Film": "--thickness --length --conductivity --magnetisation --damping "
            "--gyromagnetic --inhomogeneous --anisotropy",
            "Microstrip": "--strip-width --spacer --substrate --strip-thickness --line-impedance "
            "--fixture-points --method",
            "Noise": "--noise --seed",
        },
    )
    add_command(
        family,
        "fit",
        fit,
        "film fit exports/demo/sweep.csv --strip-width 100um --spacer 33um --thickness 60nm "
        "--length 7mm",
        'film fit "py_*G.csv" --gyromagnetic 29.4GHz/T',
        "film fit map.csv --field-per-ampere 71.4mT/A --reference 3.8A",
        headings={
            "Film": "--thickness --length --conductivity --gyromagnetic --anisotropy",
            "Microstrip": "--strip-width --spacer --substrate --strip-thickness --line-impedance "
            "--spacer-tolerance --termination --method",
            "Measured sweeps": "--field --frequency --band --field-per-ampere --sweep --reference",
            "CST material": "--bias --bias-axis",
        },
    )
    app.add_typer(family, name="film")
