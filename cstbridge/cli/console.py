"""What reaches the terminal: summaries, JSON, messages and progress."""

import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from cstbridge.cli.declare import parsed
from cstbridge.core import options
from cstbridge.core.errors import InputError
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.core.text import printable

if TYPE_CHECKING:
    from cstbridge.workflows.result import Result, Saved

JSON_OPTION = typer.Option(
    False, "--json", help="Print the result as JSON in SI units, in place of the summary."
)
JOBS_OPTION = typer.Option(None, "--jobs", help="Number of CPU cores to use.  [default: all]")
NOISE_OPTION = typer.Option(
    0.0, "--noise", metavar="RMS", help="RMS noise to add to each S-parameter, e.g. 1e-3."
)
SEED_OPTION = typer.Option(0, "--seed", metavar="N", help="Random seed of the noise.")


@dataclass(frozen=True)
class Output:
    """Where a command saves its result, and how it prints it."""

    out: Path
    name: str | None
    overwrite: bool
    json: bool
    open_report: bool = False
    figures: str | None = None


def _checked_name(text: str) -> str:
    from cstbridge.handoff.names import check_name

    return check_name(text)


NAME_OPTION = parsed(options.NAME.flag, _checked_name, "NAME", options.NAME.help)
OVERWRITE_OPTION = typer.Option(
    False, "--overwrite", help="Replace a result that came from another input."
)


def _figure_format(text: str) -> str:
    from cstbridge.handoff.figures import checked_format

    return checked_format(text)


OPEN_OPTION = typer.Option(
    False, "--open", "--open-report", help="Open the report in the web browser."
)
FIGURES_OPTION = parsed(
    "--figures", _figure_format, "svg|pdf|png", "Also save each plot as a file in this format."
)
PLOT_OPTION = typer.Option(
    False, "--plot", help="Draw the data, and save the picture and a report in DIR/NAME."
)


def output_options(
    out: Path = typer.Option(
        "exports",
        "--out",
        metavar="DIR",
        help="Parent folder of the result, which is saved in DIR/NAME.",
    ),
    name: str | None = NAME_OPTION,
    overwrite: bool = OVERWRITE_OPTION,
    json: bool = JSON_OPTION,
    open_report: bool = OPEN_OPTION,
    figures: str | None = FIGURES_OPTION,
) -> Output:
    """The options of every command that saves a folder."""
    from cstbridge.handoff.folder import require_folder_name

    require_folder_name(out)  # Before the work, which may be long.
    return Output(out, name, overwrite, json, open_report, figures)


def tell(message: str) -> None:
    """A message on stderr, with no control character that a file may have put in it."""
    typer.echo("\n".join(map(printable, message.split("\n"))), err=True)


def shows_summary(json: bool) -> bool:
    """Whether stderr goes to the terminal that has the summary, so that it need repeat nothing."""
    return not json and sys.stdout.isatty() and sys.stderr.isatty()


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
    for name in () if shows_summary(json) else failures(report.checks):
        tell(f"{check_title(name)} check failed: {report.checks[name].message}")
    if result.failed:
        raise typer.Exit(3)


def save_and_show(result: "Result", output: Output) -> None:
    """The end of most commands."""
    show_saved(result, output, result.save(output.out, output.name, output.overwrite))


def show_or_save(result: "Result", output: Output, plot: bool) -> None:
    """The end of a command that saves only if its plots are asked for."""
    if plot or output.open_report or output.figures:
        if not result.cached_report.pictures:
            show(result, output.json)
            raise InputError("This result has no curves to plot, so nothing was saved.")
        save_and_show(result, output)
    else:
        show(result, output.json)


def show_saved(result: "Result", output: Output, saved: "Saved") -> None:
    """Add the figures and open the report, if they are asked for, and print the result."""
    if output.figures:
        saved = _with_figures(result, saved, output.figures, output.overwrite)
    if output.open_report:  # Also after a failed check, which the report explains.
        _open(saved.folder / (saved.files.get("report") or saved.files["plot"]))
    show(result, output.json, saved)


def _with_figures(result: "Result", saved: "Saved", format: str, overwrite: bool) -> "Saved":
    if not result.cached_report.pictures:
        tell("This result has no curves to plot, so --figures saved nothing.")
        return saved
    # A file that was saved on its own lies among the user's files.
    inside = "" if "report" in saved.files else f"{Path(saved.files['plot']).stem}_figures/"
    added = result.save_figures(saved.folder / inside, format, overwrite)
    files = {**saved.files, **{role: inside + name for role, name in added.files.items()}}
    changes = replace(saved.changes, edited={**saved.changes.edited, **added.changes.edited})
    changes = replace(changes, removed=[n for n in changes.removed if n not in files.values()])
    document = {key: value for key, value in saved.document.items() if key != "removed"}
    return saved.of(saved.folder, files, {**document, "files": files}, changes)


def _open(file: Path) -> None:
    import webbrowser

    if not webbrowser.open(file.resolve().as_uri()):
        tell(f"No web browser was found. Open {file} yourself.")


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
