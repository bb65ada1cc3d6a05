"""`cstbridge gui`"""

import threading
from contextlib import suppress
from pathlib import Path

import typer

from cstbridge.cli.console import tell
from cstbridge.cli.declare import add_command


def command(
    file: Path | None = typer.Argument(
        None, metavar="[FILE]", help="A measurement or a model.json to start with."
    ),
    port: int = typer.Option(
        0,
        "--port",
        metavar="N",
        min=0,
        max=65535,
        help="The port to listen on. 0 takes a free one.",
    ),
    no_browser: bool = typer.Option(
        False, "--no-browser", help="Only print the address, and do not open it."
    ),
) -> None:
    """See the curves in a browser, and choose the band and the cell by eye.

    The page runs on this computer only, and needs the extra 'gui'. The first line printed is its
    address. Press Ctrl+C to stop.
    """
    import webbrowser

    from cstbridge.core.extras import require_extra
    from cstbridge.core.source import Loaded, load_bytes

    # The page's command shows the path as it was typed.
    loaded = Loaded.of(load_bytes(file)[0], file) if file else None
    require_extra("gui", "bokeh", "cstbridge gui")
    from cstbridge.gui.server import serve

    def started(address: str) -> None:
        typer.echo(address)
        tell("The page works while this program runs. Press Ctrl+C to stop it.")
        if not no_browser:  # Some browsers return only when they are closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    with suppress(KeyboardInterrupt):
        serve(loaded, port, started)


def register(app: typer.Typer) -> None:
    """Add the command."""
    add_command(
        app, "gui", command, "gui", "gui wire.s2p", headings={"Server": "--port --no-browser"}
    )
