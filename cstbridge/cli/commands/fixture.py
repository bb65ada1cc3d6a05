"""`cstbridge fixture`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from cstbridge.cli.console import FIGURES_OPTION, JSON_OPTION, Output, save_and_show
from cstbridge.cli.declare import add_command, group, quantity, quantity_range
from cstbridge.cli.reading import read_options
from cstbridge.core.units import CAPACITANCE, FREQUENCY, INDUCTANCE, RESISTANCE

if TYPE_CHECKING:
    from cstbridge.readers import ReadOptions
    from cstbridge.workflows.fixture.standards import Standards


def _measured(name: str) -> Any:
    return typer.Option(
        ..., f"--{name}", metavar="FILE", help=f"Reflection measured with the {name} standard."
    )


def _model(name: str) -> Any:
    text = f"Known reflection of the {name} standard, in place of its parasitics."
    return typer.Option(None, f"--{name}-model", metavar="FILE", help=text)


def _standards(
    short_inductance: float = quantity(
        "--short-inductance", INDUCTANCE, "Parasitic inductance of the short, e.g. 20pH.", "0"
    ),
    open_capacitance: float = quantity(
        "--open-capacitance", CAPACITANCE, "Fringing capacitance of the open, e.g. 50fF.", "0"
    ),
    load_resistance: float | None = quantity(
        "--load-resistance",
        RESISTANCE,
        "Resistance of the load, e.g. 49.9ohm.  [default: the reference impedance]",
    ),
    load_inductance: float = quantity(
        "--load-inductance", INDUCTANCE, "Series inductance of the load, e.g. 30pH.", "0"
    ),
    short_model: Path | None = _model("short"),
    open_model: Path | None = _model("open"),
    load_model: Path | None = _model("load"),
) -> "Standards":
    from cstbridge.workflows.fixture.standards import Standards

    return Standards(
        short_inductance=short_inductance,
        open_capacitance=open_capacitance,
        load_resistance=load_resistance,
        load_inductance=load_inductance,
        short_model=short_model,
        open_model=open_model,
        load_model=load_model,
    )


def command(
    short: Path = _measured("short"),
    open_: Path = _measured("open"),
    load: Path = _measured("load"),
    port: int = typer.Option(
        1,
        "--port",
        metavar="1|2",
        help="VNA port of the fixture. Port 2 takes S22 from two-port files.",
    ),
    band: Any = quantity_range(
        "--band", FREQUENCY, "Frequency range to use, e.g. 1MHz:15GHz or :15GHz."
    ),
    standards: "Standards" = group(_standards),
    out: Path = typer.Option(
        "exports",
        "--out",
        metavar="FILE.s2p|DIR",
        help="Touchstone file to write, with a plot beside it; or the parent folder of a full "
        "report.",
    ),
    overwrite: bool = typer.Option(
        False, "--overwrite", help="Replace a file that came from other standards."
    ),
    json: bool = JSON_OPTION,
    open_report: bool = typer.Option(  # Here --open is a standard.
        False, "--open-report", help="Open the report, or the plot beside a Touchstone file."
    ),
    figures: str | None = FIGURES_OPTION,
    reading: "ReadOptions" = group(read_options),
) -> None:
    """Find a fixture's S-parameters from short, open and load (SOL).

    Measure the three standards at the inner end of one half of the fixture. To de-embed it, give
    the result to --left, --right or --fixture, or load it into the VNA.
    """
    from cstbridge.workflows.fixture.run import solve_fixture

    result = solve_fixture(short, open_, load, standards, port=port, band=band, reading=reading)
    save_and_show(result, Output(out, None, overwrite, json, open_report, figures))


def register(app: typer.Typer) -> None:
    """Add the command."""
    standards = "fixture --short short.s2p --open open.s2p --load load.s2p"
    examples = (f"{standards} --out left.s2p", f"{standards} --port 2 --out right.s2p")
    add_command(
        app,
        "fixture",
        command,
        *examples,
        headings={
            "Measured standards": "--short --open --load --port",
            "Output": "--out",
            "Non-ideal standards": "--short-inductance --open-capacitance --load-resistance "
            "--load-inductance --short-model --open-model --load-model",
        },
    )
