"""The command line as data."""

import typer

from cstbridge.cli.app import build_app


def all_commands():
    """Each command by its full name, such as `film fit`, in the order of the help."""

    def walk(command, words):
        if not hasattr(command, "commands"):
            yield " ".join(words), command
        else:
            for name in command.list_commands(None):
                yield from walk(command.commands[name], [*words, name])

    return dict(walk(typer.main.get_command(build_app()), []))


def options_of(command):
    return [each for each in command.params if each.param_type_name == "option"]
