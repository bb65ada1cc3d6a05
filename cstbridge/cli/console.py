"""What reaches the terminal: summaries, JSON, messages and progress."""

import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from cstbridge.cli.declare import parsed
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.core.text import printable

if TYPE_CHECKING:
    from cstbridge.workflows.result import Result, Saved

JSON_OPTION = typer.Option(
    False, "--json", help="Print one JSON document, in SI, and nothing else."
)
JOBS_OPTION = typer.Option(None, "--jobs", help="Cores to use.  [default: all]")
NOISE_OPTION = typer.Option(0.0, "--noise", metavar="RMS", help="Added to each S, as 1e-3.")
SEED_OPTION = typer.Option(0, "--seed", metavar="N", help="Of the noise.")


@dataclass(frozen=True)
class Output:
    """Where a command saves its result, and how it prints it."""

    out: Path
    name: str | None
    overwrite: bool
    json: bool


def _checked_name(text: str) -> str:
    from cstbridge.handoff.names import check_name

    return check_name(text)


NAME_OPTION = parsed("--name", _checked_name, "NAME", "Name of the result's folder.")
OVERWRITE_OPTION = typer.Option(
    False, "--overwrite", help="Replace a result that came from another input."
)


def output_options(
    out: Path = typer.Option("exports", "--out", metavar="DIR", help="Save in DIR/NAME."),
    name: str | None = NAME_OPTION,
    overwrite: bool = OVERWRITE_OPTION,
    json: bool = JSON_OPTION,
) -> Output:
    """The options of every command that saves a folder."""
    from cstbridge.handoff.folder import require_folder_name

    require_folder_name(out)  # Before the work, which may be long.
    return Output(out, name, overwrite, json)


def tell(message: str) -> None:
    """A message on stderr, with no control character that a file may have put in it."""
    typer.echo("\n".join(map(printable, message.split("\n"))), err=True)


def show(result: "Result", json: bool, saved: "Saved | None" = None) -> None:
    """Print a result for a person or as JSON, and exit with 3 if a check failed."""
    from cstbridge.core.checks import failures
    from cstbridge.handoff.report import check_title, summary_text
    from cstbridge.handoff.tables import json_text

    report = result.cached_report
    if json:
        typer.echo(json_text(saved.document if saved else result.document()), nl=False)
    else:
        height = shutil.get_terminal_size().lines if sys.stdout.isatty() else None
        typer.echo(summary_text(report, saved.facts() if saved else (), height))
    for name in failures(report.checks):
        tell(f"{check_title(name)} check failed: {report.checks[name].message}")
    if result.failed:
        raise typer.Exit(3)


def save_and_show(result: "Result", output: Output) -> None:
    """The end of most commands."""
    show(result, output.json, result.save(output.out, output.name, output.overwrite))


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar on stderr that appears once the work has taken a second, and only on a terminal."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    bar = Bar(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, started = bar.add_task(label), time.monotonic()
    with ExitStack() as shown:

        def update(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            if not bar.live.is_started and time.monotonic() - started > 1:
                shown.enter_context(bar)

        yield update
