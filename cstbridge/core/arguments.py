"""An error names the flag on the command line, and the argument in Python.

Messages are written once, with flags. When an error leaves the package, its traceback shows which
public function or class was called, and that one's signature gives the argument for each flag.
"""

import contextlib
import inspect
import re
import sys
import traceback
import typing
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, is_dataclass
from types import FrameType, TracebackType
from typing import Any

from cstbridge.core import units
from cstbridge.core.errors import InputError
from cstbridge.core.keywords import keywords_of

FLAG_AND_NEXT_WORD = re.compile(r"(?<![\w/\\.'\"-])(--[a-z][a-z\d-]*)(?: (?!--)([\w.:/+-]*[\w:]))?")


@dataclass(frozen=True)
class _Argument:
    """An argument of the function that was called, or of a class (its `owner`) that it takes."""

    owner: str
    parameter: inspect.Parameter
    docstring: str

    def written(self, next_word: str | None) -> str:
        """As Python spells it, with the next word of the message if that is its value."""
        name, rest = self.parameter.name, f" {next_word}" if next_word else ""
        if self.parameter.default is False:
            value = "True"
        elif next_word and (value := self._value(next_word)):
            rest = ""
        else:
            return f"`{self.owner}{'.' * bool(self.owner)}{name}`{rest}"
        return f"`{self.owner}({name}={value})`{rest}" if self.owner else f"`{name}={value}`{rest}"

    def _value(self, word: str) -> str:
        if f'"{word}"' in self.docstring:
            return f'"{word}"'
        for dimension in vars(units).values():
            if isinstance(dimension, units.Dimension):
                with contextlib.suppress(InputError):
                    if ":" not in word:
                        return f"{units.parse_quantity(word, dimension):.12g}"
                    ends = units.parse_range(word, dimension)
                    return f"({', '.join('None' if e is None else f'{e:.12g}' for e in ends)})"
        return ""


def with_arguments(message: str, raised_through: TracebackType | None) -> str:
    """The message with each flag as the caller's argument. A flag that has none stays."""
    frames = [frame for frame, _ in traceback.walk_tb(raised_through)]
    if not frames or _is_ours(frames[0]):  # We caught it ourselves, as the command line does.
        return message
    called = next(filter(None, map(_public_callable, filter(_is_ours, frames))), None)
    arguments: dict[str, _Argument] = {}
    for flag, argument in _arguments(called) if called else ():
        arguments.setdefault(flag, argument)

    def replaced(match: re.Match[str]) -> str:
        argument = arguments.get(match[1]) or arguments.get(f"{match[1]}s")
        return argument.written(match[2]) if argument else match[0]

    return FLAG_AND_NEXT_WORD.sub(replaced, message)


def _is_ours(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).startswith("cstbridge.")


def _public_callable(frame: FrameType) -> Callable[..., Any] | None:
    """The public function, class or method that runs in this frame, if it is one."""
    public = set(sys.modules["cstbridge"].__all__)
    package = frame.f_globals["__name__"].split(".")[1]
    if package in public:  # A method, such as `film`, has public names of its own.
        public.update(getattr(sys.modules[f"cstbridge.{package}"], "__all__", ()))
    name = frame.f_code.co_name
    bound = frame.f_locals.get("self", frame.f_locals.get("cls"))
    if bound is None:
        return frame.f_globals.get(name) if name in public else None
    owner = bound if isinstance(bound, type) else type(bound)
    if public.isdisjoint(base.__name__ for base in owner.__mro__):
        return None
    member = owner if name in ("__init__", "__post_init__") else getattr(owner, name, None)
    return member if callable(member) else None


def _parameters(called: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(called, eval_str=True).parameters
    except NameError:  # A type that is imported only for the type checker.
        return inspect.signature(called).parameters


def _arguments(called: Callable[..., Any], owner: str = "") -> Iterator[tuple[str, _Argument]]:
    """Each flag and its argument: the callable's own first, then those of the classes it takes."""
    declared = getattr(getattr(called, "__self__", called), "PARAMETERS", ())
    flags = {parameter.name: parameter.flag for parameter in declared}
    parameters = _parameters(called)
    for name, parameter in parameters.items():
        flag = flags.get(name, f"--{name.replace('_', '-')}")
        yield flag, _Argument(owner, parameter, called.__doc__ or "")
    if "keywords" in parameters:
        for name, kind in keywords_of(called).items():
            argument = _Argument("", _parameters(kind)[name], kind.__doc__ or "")
            yield f"--{name.replace('_', '-')}", argument
    # Options come last, and must win over a field of the data that has the same name.
    for parameter in reversed([*parameters.values()]):
        for kind in typing.get_args(parameter.annotation) or [parameter.annotation]:
            takes_options = is_dataclass(kind) or hasattr(kind, "PARAMETERS")
            if takes_options and not hasattr(kind, "report") and isinstance(kind, type):
                yield from _arguments(kind, kind.__name__)
