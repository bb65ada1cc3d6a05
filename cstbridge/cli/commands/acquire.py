"""`cstbridge acquire`"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import typer

from cstbridge.acquire.choices import DRIVERS, FAULTS
from cstbridge.cli.console import (
    JSON_OPTION,
    Output,
    output_options,
    progress_bar,
    show,
    show_saved,
    tell,
)
from cstbridge.cli.declare import add_command, group, new_app, quantities, quantity
from cstbridge.core.errors import CheckFailed, CstbridgeError, InputError
from cstbridge.core.units import FIELD, FREQUENCY, TIME

_SETUP = typer.Argument(
    ...,
    metavar="SETUP.toml",
    help="Setup file that describes the instruments, the coil and the limits.",
)
_BY_A_SIGNAL = 128


@contextmanager
def _telling_how_it_ended() -> Iterator[None]:
    """Signals are held until the message is out, as it says whether the coil is at zero."""
    from cstbridge.acquire.faults import Stopped
    from cstbridge.acquire.stopping import catching_signals

    with catching_signals():
        try:
            yield
        except (CstbridgeError, Stopped) as error:
            if isinstance(error, Stopped):
                message, code = str(error), _BY_A_SIGNAL + error.signal
            else:
                message, code = f"Error: {error}", 3 if isinstance(error, CheckFailed) else 2
            with suppress(OSError):  # The terminal may be gone.
                tell("\n".join([message, *getattr(error, "__notes__", ())]))
            raise typer.Exit(code) from None


def run(
    setup: Path = _SETUP,
    field: Any = quantities(
        "--field",
        FIELD,
        "Bias fields to measure at: a list, e.g. -5Oe,0Oe,5Oe, or a range with --points.",
        ...,
    ),
    points: int | None = typer.Option(
        None, "--points", metavar="N", help="Number of evenly spaced fields in the range."
    ),
    loop: bool = typer.Option(False, "--loop", help="Measure the same fields on the way back."),
    saturate: float | None = quantity(
        "--saturate",
        FIELD,
        "Saturating field to apply before each pass, on the side where the pass starts.",
    ),
    settle: float | None = quantity(
        "--settle", TIME, "Settling time before each sweep.  [default: 10 L/R of the coil, or 1s]"
    ),
    dry_run: bool = typer.Option(
        False, "--dry-run", help="Print the plan, and send nothing to the instruments."
    ),
    resume: bool = typer.Option(False, "--resume", help="Continue a run that was stopped."),
    at: Any = quantities(
        "--at",
        FREQUENCY,
        "Frequencies at which to plot Z against the field.  [default: 10MHz,100MHz,500MHz]",
    ),
    output: Output = group(output_options, without=("overwrite",)),
) -> None:
    """Step a coil's field, and save a sweep of the network analyser at each step.

    The whole plan is checked against the setup's limits first. Every change of the current is a
    ramp that the meter watches, and the coil is ramped to zero however the run ends. `campaign`
    reads the folder as it is. No real instrument has been driven: set a current limit in hardware.
    """
    from cstbridge.acquire.run import measure_sweep, plan_sweep

    if isinstance(field, tuple) != (points is not None):
        raise InputError("Give --field LO:HI with --points N, or a list of fields without it.")
    if isinstance(at, tuple):
        raise InputError("--at takes a frequency or a list, as in 100MHz,500MHz.")
    plan: dict[str, Any] = {"points": points, "loop": loop, "saturate": saturate, "settle": settle}
    if dry_run:
        show(plan_sweep(setup, field, **plan), output.json)
        return
    with _telling_how_it_ended(), progress_bar("Field sweep") as progress:
        result = measure_sweep(
            setup,
            field,
            **plan,
            at=() if at is None else at,
            out=output.out,
            name=output.name,
            resume=resume,
            progress=progress,
            notify=tell,
        )
    assert result.saved
    show_saved(result, output, result.saved)


def zero(setup: Path = _SETUP, json: bool = JSON_OPTION) -> None:
    """Ramp the coil to zero, confirm that on the meter, and switch the source off.

    Use it after a kill, a crash or a cut cable. It does not need the analyser.
    """
    from cstbridge.acquire.zero import zero_coil

    with _telling_how_it_ended():
        show(zero_coil(setup), json)


def setup(
    file: Path = typer.Argument("setup.toml", metavar="[FILE]", help="The file to write."),
    overwrite: bool = typer.Option(False, "--overwrite", help="Replace a file that exists."),
    json: bool = JSON_OPTION,
) -> None:
    """Write a setup file for you to fill in.

    It holds the SCPI lines for the instruments of Uddin et al., and explains every key.
    """
    from cstbridge.acquire.setup import write_setup
    from cstbridge.handoff.tables import json_text

    write_setup(file, overwrite)
    told = f"Wrote {file}. Fill in its limits, addresses, gain and coil constant.\n"
    typer.echo(json_text({"setup": file, "warnings": []}) if json else told, nl=False)


def bench(
    setup: Path = typer.Option(..., "--setup", metavar="FILE", help="The setup file to write."),
    log: Path | None = typer.Option(
        None, "--log", metavar="FILE", help="Append each change of the coil's current to this CSV."
    ),
    driver: str = typer.Option(
        DRIVERS[0], "--driver", metavar="NAME", help=f"The analyser: {', '.join(DRIVERS)}."
    ),
    sweep_time: float = quantity(
        "--sweep-time", TIME, "Duration of one simulated VNA sweep.", "0.4s"
    ),
    fault: list[str] | None = typer.Option(
        None, "--fault", metavar="NAME", help=f"Rehearse a fault: {', '.join(FAULTS)}. Repeatable."
    ),
    fault_after: int = typer.Option(
        0, "--fault-after", metavar="N", help="Number of good sweeps before the fault."
    ),
    overwrite: bool = typer.Option(
        False, "--overwrite", help="Replace a setup file that no bench has written."
    ),
    json: bool = JSON_OPTION,
) -> None:
    """Run simulated instruments on this computer, to rehearse without hardware.

    They are a generator with an RL coil, a multimeter, and an analyser that sees a 19.1 um by 20 mm
    wire in a cell. They listen on free loopback ports until you press Ctrl-C.
    """
    from cstbridge.acquire.bench.run import Bench
    from cstbridge.acquire.faults import Stopped
    from cstbridge.acquire.stopping import catching_signals
    from cstbridge.core.command import quoted
    from cstbridge.handoff.tables import json_text

    simulated = Bench(
        setup,
        log,
        driver=driver,
        sweep_time=sweep_time,
        faults=fault or (),
        fault_after=fault_after,
        overwrite=overwrite,
    )
    with catching_signals() as stop, simulated, suppress(Stopped):
        document = {"setup": setup, "log": log, "addresses": simulated.addresses}
        told = (
            "The bench is listening. Press Ctrl-C to end it. In another terminal, run:\n\n"
            f"  cstbridge acquire run {quoted(setup)} --field -1kA/m:1kA/m --points 21\n"
        )
        typer.echo(json_text({**document, "warnings": []}) if json else told, nl=False)
        stop.wait(float("inf"))


def register(app: typer.Typer) -> None:
    """Add the commands."""
    family = new_app("Measure a field sweep live, with a coil and a network analyser.")
    add_command(family, "setup", setup, "acquire setup lab.toml")
    add_command(
        family,
        "run",
        run,
        "acquire run lab.toml --field -1kA/m:1kA/m --points 41 --loop --dry-run",
        "acquire run lab.toml --field 0Oe,2Oe,5Oe,10Oe --settle 2s --name wire_A",
        headings={
            "Bias field": "--field --points --loop --saturate --settle",
            "Run": "--dry-run --resume --at",
        },
    )
    add_command(family, "zero", zero, "acquire zero lab.toml")
    add_command(
        family,
        "bench",
        bench,
        "acquire bench --setup bench.toml --log current.csv",
        headings={
            "Bench": "--setup --log --driver --sweep-time",
            "Faults": "--fault --fault-after",
        },
    )
    app.add_typer(family, name="acquire")
