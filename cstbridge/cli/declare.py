"""Declaring commands, options with units, and groups of options that commands share.

No command module imports NumPy at its top, so that `--help` starts at once.
"""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import typer

from cstbridge.cli.headings import GroupedCommand, GroupedCommands, Headings
from cstbridge.core.errors import InputError
from cstbridge.core.parameters import Parameter
from cstbridge.core.units import Dimension, has_several_values, parse_quantity, parse_range

Value = TypeVar("Value")
Flags = str | tuple[str, ...]
"""A flag, or a flag and its other spellings."""

_TYPICAL = object()


def new_app(help: str | None = None, headings: Headings | None = None) -> typer.Typer:
    """The program, or a family of commands such as `film`."""
    return typer.Typer(
        cls=type("Program", (GroupedCommands,), {"headings": headings}) if headings else None,
        help=help,
        short_help=help,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,  # Loading rich would double the time of --help.
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def add_command(
    app: typer.Typer,
    name: str,
    function: Callable[..., None],
    *examples: str,
    headings: Headings | None = None,
) -> None:
    """Add a command, whose help ends with its examples.

    `headings` group its own options, as in {"Holder": "--holder --position"}.
    """

    def command(**options: Any) -> None:
        _call(function, options)

    parameters = _flat_parameters(function)
    command.__doc__ = function.__doc__
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    # \b keeps the lines as they are.
    epilog = "\n".join(["\b", "Example:", *(f"  cstbridge {example}" for example in examples)])
    summary = (function.__doc__ or "").partition("\n")[0]  # Left to click, it would be cut short.
    kind = type("Command", (GroupedCommand,), {"headings": headings or {}})
    app.command(name, cls=kind, epilog=epilog, short_help=summary)(command)


@dataclass(frozen=True)
class _Group:
    build: Callable[..., Any]
    without: tuple[str, ...]


def group(build: Callable[..., Value], without: tuple[str, ...] = ()) -> Value:
    """A parameter's default that stands for the options of `build`, and gets its result.

    The parameters in `without` are no options of the command, and `build` gets None for them.
    """
    return _Group(build, without)  # type: ignore[return-value]


def _flat_parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    flat = []
    for parameter in inspect.signature(function).parameters.values():
        if isinstance(parameter.default, _Group):
            members = _flat_parameters(parameter.default.build)
            flat += [member for member in members if member.name not in parameter.default.without]
        else:
            flat.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))
    return flat


def _call(function: Callable[..., Value], options: Mapping[str, Any]) -> Value:
    return function(
        **{
            name: _call(
                parameter.default.build, {**dict.fromkeys(parameter.default.without), **options}
            )
            if isinstance(parameter.default, _Group)
            else options[name]
            for name, parameter in inspect.signature(function).parameters.items()
        }
    )


class _SweepForOne(typer.BadParameter):
    """Several values for --frequency. It points to --band in the commands that have one."""

    def format_message(self) -> str:
        options = self.ctx.command.params if self.ctx else []
        has_band = any("--band" in option.opts for option in options)
        return super().format_message() + " For a range, give --band LO:HI." * has_band


def parsed(
    flag: Flags, parse: Callable[[str], Any], metavar: str, help: str, default: Any = None
) -> Any:
    """An option whose text goes through `parse`. A default is text too; `...` makes it required."""

    def parser(text: Any) -> Any:
        try:
            return parse(text) if isinstance(text, str) else text
        except InputError as error:
            is_sweep = "--frequency" in flags and has_several_values(text)
            raise (_SweepForOne if is_sweep else typer.BadParameter)(str(error)) from None

    flags = [flag] if isinstance(flag, str) else flag
    return typer.Option(default, *flags, parser=parser, metavar=metavar, help=help)


def quantity(flag: Flags, dimension: Dimension, help: str, default: Any = None) -> Any:
    """An option with a unit, such as `--length 20mm`. The command gets a float in SI."""
    metavar = dimension.name.upper().replace(" ", "_")
    return parsed(flag, lambda text: parse_quantity(text, dimension), metavar, help, default)


def quantity_range(flag: Flags, dimension: Dimension, help: str, default: Any = None) -> Any:
    """An option `LO:HI`. The command gets (low, high); annotate the parameter as `Any`."""
    return parsed(flag, lambda text: parse_range(text, dimension), "LO:HI", help, default)


def quantities(flag: Flags, dimension: Dimension, help: str, default: Any = None) -> Any:
    """An option that is one value (a float), `A,B,C` (a list) or `LO:HI` (a tuple)."""

    def parse(text: str) -> Any:
        if ":" in text:
            return parse_range(text, dimension)
        # A comma between digits is a decimal comma, and gets that message; 0 needs no unit.
        parts = re.split(r"(?<=\D),|,(?=[\s+-])|(?<=^0),(?=[1-9].*,)", text)
        values = [parse_quantity(part, dimension) for part in parts]
        return values if len(values) > 1 else values[0]

    return parsed(flag, parse, "VALUE|A,B,C|LO:HI", help, default)


def quantity_or_range(flag: Flags, dimension: Dimension, help: str, default: Any = None) -> Any:
    """An option that is one value or `LO:HI`. The command gets a float or (low, high)."""

    def parse(text: str) -> Any:
        return (parse_range if ":" in text else parse_quantity)(text, dimension)

    return parsed(flag, parse, "VALUE|LO:HI", help, default)


def option(
    parameter: Parameter,
    default: Any = _TYPICAL,
    more_help: str = "",
    *,
    form: Callable[[Flags, Dimension, str, Any], Any] = quantity,
) -> Any:
    """The option of a declared parameter. Its default is the typical value, unless one is given.

    `form` is `quantities` or the like, for an option that takes more than one value.
    """
    flags = parameter.flags or (parameter.flag,)
    help = f"{parameter.help} {more_help}".strip()
    default = parameter.typical if default is _TYPICAL else default
    if parameter.dimension:
        return form(flags, parameter.dimension, help, default)
    number = float(default) if isinstance(default, str) else default
    return typer.Option(number, *flags, metavar="NUMBER", help=help)


def plain(parameter: Parameter, metavar: str, default: str | None = None) -> Any:
    """The option of a declared parameter that takes a word, a whole number or a file."""
    return typer.Option(default, parameter.flag, metavar=metavar, help=parameter.help)


def switch(parameter: Parameter) -> Any:
    """The option of a declared parameter that takes no value."""
    return typer.Option(False, parameter.flag, help=parameter.help)
