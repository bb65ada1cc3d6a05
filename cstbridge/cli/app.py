"""The table of commands."""

import importlib
from typing import Annotated

import typer

from cstbridge.cli.declare import new_app
from cstbridge.core.version import __version__

# Each is a module in `commands`. The help lists them in this order, under these headings.
COMMANDS = {
    "Start here": "example",
    "From a measurement to a solver": "export fit campaign render",
    "Measure, inspect and de-embed": "read check convert fixture",
    "Extract material parameters": "bulk wire strip film ferrite",
    "Simulate wires and check a solver": "dipole compare",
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


def build_app() -> typer.Typer:
    """The whole command line."""
    app = new_app(_ABOUT, COMMANDS)
    app.callback()(_cstbridge)
    for name in " ".join(COMMANDS.values()).split():
        importlib.import_module(f"cstbridge.cli.commands.{name}").register(app)
    return app
