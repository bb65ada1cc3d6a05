"""The table of commands."""

import importlib
from collections.abc import Sequence
from typing import Annotated

import typer

from cstbridge.cli.declare import new_app
from cstbridge.core.version import __version__

# Each is a module in `commands`. The help lists them in this order, under these headings.
COMMANDS = {
    "Start here": "example gui",
    "From a measurement to a solver": "export fit campaign render",
    "Measure, inspect and de-embed": "acquire read check convert fixture",
    "Extract material parameters": "bulk wire strip film ferrite",
    "Simulate wires and check a solver": "dipole composite compare",
}

_ABOUT = """Turn VNA measurements into passive material models for CST and other field solvers.

Start with `cstbridge example`. Give every value with its unit (19.1um, 1.5GHz), and a range as
LO:HI. The exit code is 0 on success, 2 for bad input and 3 if a physical check fails.
"""


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"cstbridge {__version__}")
        raise typer.Exit


def _cstbridge(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """The options that come before a command."""


def build_app(arguments: Sequence[str] = ()) -> typer.Typer:
    """The whole command line, or as much as the `arguments` need: options take long to build."""
    app = new_app(_ABOUT, COMMANDS)
    app.callback()(_cstbridge)
    names, first = " ".join(COMMANDS.values()).split(), next(iter(arguments), "")
    for name in [first] if first in names else names:
        register = importlib.import_module(f"cstbridge.cli.commands.{name}").register
        if first in ("-h", "--help"):
            register(own := typer.Typer())
            app.command(name, short_help=_summary(own))(_listed)
        else:
            register(app)
    return app


def _summary(app: typer.Typer) -> str | None:
    """That of the one command, or the one family, in the app."""
    families = [each.typer_instance.info for each in app.registered_groups if each.typer_instance]
    return (app.registered_commands[0] if app.registered_commands else families[0]).short_help


def _listed() -> None:
    """It stands for a command in the list of commands."""
