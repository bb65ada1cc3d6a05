"""The command line. Nothing outside this package prints or exits."""

import gc
import glob
import io
import os
import re
import sys
from collections.abc import Sequence

from cstbridge.core.errors import CheckFailed, CstbridgeError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    from cstbridge.cli.app import build_app
    from cstbridge.cli.console import tell
    from cstbridge.core.command import running

    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        with running(arguments):
            build_app(arguments)(args=arguments, prog_name="cstbridge", windows_expand_args=False)
    except SystemExit as stop:
        return int(stop.code or 0)
    except CstbridgeError as error:
        tell(f"Error: {error}")
        return 3 if isinstance(error, CheckFailed) else 2
    except OSError as error:  # As when the output is sent to a file on a full disk.
        tell(f"Error: {error}")
        return 2
    return 0


def expanded_for_windows(arguments: Sequence[str]) -> list[str]:
    """What a Unix shell would have made of `~`, `*` and `?`. Windows leaves that to each program.

    Brackets are ordinary in a file's name, so wire[1].csv never means wire1.csv.
    """
    # These tell measurements from other files when they expand a pattern themselves.
    takes_patterns = list(arguments[:1]) == ["campaign"] or list(arguments[:2]) == ["film", "fit"]
    expanded = []
    for argument in arguments:
        if start := re.match(r"(~|%\w+%)(?=[\\/]|$)", argument):
            argument = os.path.expanduser(os.path.expandvars(start[0])) + argument[start.end() :]  # noqa: PTH111
        matches = []
        if re.search(r"[*?]", argument) and not takes_patterns:
            matches = sorted(glob.glob(argument.replace("[", "[[]"), recursive=True))  # noqa: PTH207
        expanded += matches or [argument]
    return expanded


def run() -> None:
    """The entry point of the `cstbridge` program."""
    # Set before NumPy loads, this also spares it the start of a thread pool.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # The console may not be UTF-8.
    # Imports make many objects and no garbage. Searching them, now and at exit, takes 0.3 s.
    gc.set_threshold(100_000)
    code = main(expanded_for_windows(sys.argv[1:]) if os.name == "nt" else None)
    gc.freeze()
    sys.exit(code)


def run_gui() -> None:
    """The entry point of `cstbridge-gui`, for a double click. Its window stays to show an error."""
    sys.argv.insert(1, "gui")
    try:
        run()
    except SystemExit as stop:
        if stop.code and os.name == "nt" and sys.stdin.isatty():
            input("Press Enter to close this window.")
        raise
