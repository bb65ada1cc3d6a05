"""`cstbridge example`"""

from dataclasses import replace
from pathlib import Path

import typer

from cstbridge.cli.console import Output, output_options, show_saved
from cstbridge.cli.declare import add_command, group
from cstbridge.core.command import quoted


def command(
    raw: bool = typer.Option(
        False, "--raw", help="Only write raw VNA files of a mounted wire and three standards."
    ),
    output: Output = group(output_options),
) -> None:
    """Export a synthetic wire, to see what cstbridge produces."""
    (_write_raw if raw else _export)(output)


def _write_raw(output: Output) -> None:
    from cstbridge.handoff.tables import json_text
    from cstbridge.workflows.example import write_raw_sweeps

    files = {path.stem: path.name for path in write_raw_sweeps(output.out, output.overwrite)}
    if output.json:
        typer.echo(json_text({"folder": str(output.out), "files": files, "warnings": []}), nl=False)
    else:
        typer.echo(f"Saved {', '.join(files.values())} in {output.out.resolve()}")


def _export(output: Output) -> None:
    from cstbridge.workflows.example import example, write_example, write_example_sweep

    file = write_example(output.out, output.overwrite)
    sweep = write_example_sweep(output.out, output.overwrite)
    result = example(file)
    saved = result.save(output.out, output.name, output.overwrite)
    next_command = _export_of(file)
    show_saved(result, output, replace(saved, document={**saved.document, "next": next_command}))
    if not output.json:
        report = saved.folder / saved.files["report"]
        typer.echo(
            f"\nOpen {report} in a browser.\n\n"
            "This is a published curve that had only a delay removed, so the warning on its\n"
            "DC resistance is right. Give a magnetic wire's sweep --cell auto, which removes the\n"
            "transmission line that the wire forms over ground:"
        )
        typer.echo(
            f"\n  {_export_of(sweep)} --cell auto\n\nA table of the wire's own Z needs no option:"
        )
        typer.echo(f"\n  {next_command}")


def _export_of(file: Path) -> str:
    return f"cstbridge export {quoted(file)} --diameter 19.1um --length 20mm"


def register(app: typer.Typer) -> None:
    """Add the command."""
    add_command(
        app,
        "example",
        command,
        "example",
        "example --raw --out .",
        headings={"Example files": "--raw"},
    )
