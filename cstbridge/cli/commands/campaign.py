"""`cstbridge campaign`"""

import inspect
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import typer

from cstbridge.cli.console import (
    JOBS_OPTION,
    Output,
    output_options,
    progress_bar,
    show,
    show_saved,
    shows_summary,
    tell,
)
from cstbridge.cli.declare import add_command, group, parsed
from cstbridge.cli.fitting import export_options
from cstbridge.cli.measuring import correction_options, sample_options
from cstbridge.cli.reading import read_options
from cstbridge.core.errors import InputError
from cstbridge.core.units import FIELD, FREQUENCY, parse_quantity

if TYPE_CHECKING:
    from cstbridge.measurement.measure import Corrections
    from cstbridge.readers import ReadOptions
    from cstbridge.workflows.export.options import ExportOptions

_INTERRUPTED = 130


def _sizes(**sizes: float | None) -> dict[str, float]:
    """The options of a sample, not yet checked for being complete: a manifest may add to them."""
    return {name: size for name, size in sizes.items() if size is not None}


_sizes.__signature__ = inspect.signature(sample_options)  # type: ignore[attr-defined]


def _frequencies(text: str) -> Any:
    parts = text.split(",")
    if any(part.strip().isdigit() for part in parts[:-1]):
        parts = [text]  # A decimal comma, for which there is a message.
    return [parse_quantity(part, FREQUENCY) for part in parts]


def _offset(text: str) -> float | str:
    return "auto" if text.strip().lower() == "auto" else parse_quantity(text, FIELD)


def command(
    inputs: list[str] = typer.Argument(
        ...,
        metavar="INPUT...",
        help="The measurements: files, a folder, a wildcard pattern, a manifest, or one table "
        "with all spectra.",
    ),
    sizes: dict[str, float] = group(_sizes),
    at: list[str] | None = parsed(
        "--at",
        _frequencies,
        "FREQUENCY",
        "Frequency at which to plot Z against field, strain or temperature, e.g. 900MHz. It "
        "may be repeated.  [default: three across the band]",
    ),
    full: bool = typer.Option(
        False, "--full", help="Write all the files of `export`, with a report, for each material."
    ),
    field_offset: Any = parsed(
        "--field-offset",
        _offset,
        "FIELD|auto",
        "Offset to subtract from every field, such as the Earth's field, e.g. 0.4Oe. auto finds "
        "it from sweeps up and down.  [default: none]",
    ),
    jobs: int | None = JOBS_OPTION,
    scheduler: str | None = typer.Option(
        None,
        "--scheduler",
        metavar="ADDRESS",
        help="Address of a Dask scheduler, to run on a cluster in place of this machine.",
    ),
    corrections: "Corrections" = group(correction_options),
    options: "ExportOptions" = group(export_options),
    output: Output = group(output_options),
    reading: "ReadOptions" = group(read_options),
) -> None:
    """Turn a field, strain or temperature series into a CST library.

    Each spectrum is fitted and checked as by `export`. Conditions come from a manifest (a table
    with a `file` column), from names such as wire_4Oe.csv, or from the columns of one table with
    all spectra. One bad file does not stop the rest, and a second run fits only what is missing
    or has changed.
    """
    from cstbridge.workflows.campaign.result import MOST_LINES
    from cstbridge.workflows.campaign.run import campaign

    if scheduler and jobs is not None:
        raise InputError("Give --jobs for this machine, or --scheduler for a cluster.")
    lists: Any = at or []  # The parser has made each a list.
    try:
        with progress_bar("Campaign") as progress:
            result = campaign(
                inputs,
                sizes,
                reading=reading,
                corrections=corrections,
                options=options,
                at=[hertz for each in lists for hertz in each],
                field_offset=field_offset,
                full=full,
                out=output.out,
                name=output.name,
                overwrite=output.overwrite,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
            )
    except KeyboardInterrupt:
        tell("Stopped. What is finished is kept: run the same command to go on.")
        raise typer.Exit(_INTERRUPTED) from None
    with suppress(typer.Exit):  # An unusable file goes before a failed check.
        if saved := result.saved:
            show_saved(result, output, saved)
        else:
            show(result, output.json)
    # The summary has the first causes.
    for cause in result.causes()[MOST_LINES * shows_summary(output.json) :]:
        tell(f"Error: {cause}")
    if result.unusable or result.failed:
        raise typer.Exit(2 if result.unusable else 3)


def register(app: typer.Typer) -> None:
    """Add the command."""
    add_command(
        app,
        "campaign",
        command,
        'campaign "sweep/*Oe.csv" --diameter 19.1um --length 20mm --at 900MHz',
        "campaign manifest.xlsx --band :15GHz --cell auto",
        headings={
            "Sample": "--diameter --length --width --thickness",
            "Library": "--at --field-offset --full",
        },
    )
