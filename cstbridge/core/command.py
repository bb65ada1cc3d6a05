"""The command line that made a result, written so that it can be pasted into a shell."""

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Real
from pathlib import Path, PurePath
from types import ModuleType
from typing import Any

from cstbridge.core import options as shared_options
from cstbridge.core.parameters import Parameter
from cstbridge.core.units import Dimension, exact_text

FILES = ("left", "right", "fixture", "line_reference", "phase", "empty", "templates")
"""The options that name a file or a folder."""


@dataclass(frozen=True)
class Command:
    """The words after `cstbridge`. It has none if no command line can give the result."""

    words: tuple[str | PurePath, ...] = ()

    @classmethod
    def of(
        cls, name: str, data: object, options: Mapping[str, Any], *declared_in: ModuleType
    ) -> "Command":
        """A command on one file, from its options in SI under their names in Python.

        `declared_in` are the modules with the `Parameter` of each option that is a method's own.
        """
        dimensions = {
            each.name: each.dimension
            for module in (shared_options, *declared_in)
            for each in vars(module).values()
            if isinstance(each, Parameter)
        }
        try:
            flags = [
                word for key in options for word in _words(key, options[key], dimensions.get(key))
            ]
            return cls((*name.split(), _path(data), *flags))
        except _InMemory:
            return cls()

    def __str__(self) -> str:
        return " ".join(["cstbridge", *map(quoted, self.words)]) if self.words else ""

    def for_report(self) -> str:
        """With only the name of a file that is given from the root or from a folder above."""

        def shortened(word: str | PurePath) -> str | PurePath:
            is_outside = isinstance(word, PurePath) and (word.anchor or ".." in word.parts)
            return PurePath(PurePath(word).name) if is_outside else word

        return str(Command(tuple(map(shortened, self.words))))


def quoted(word: str | PurePath) -> str:
    """One argument for sh, PowerShell and the Command Prompt alike.

    No quoting serves all three for $, `, ! and ". Those get single quotes, which the Command
    Prompt does not know.
    """
    if isinstance(word, PurePath):
        word = "./" * str(word).startswith("-") + word.as_posix()
    # PowerShell reads a comma as a list, and splits -0.5Oe at the point.
    if re.fullmatch(r"(--|[\w./:+])[\w./:+-]*|-\w", word):
        return word
    return shlex.quote(word) if re.search(r'[$`!"“”„]|\\(\\|$)', word) else f'"{word}"'


def recorded(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options as JSON keeps them: a file is named without its folder."""
    return {name: _name_of(value) if name in FILES else value for name, value in options.items()}


def _name_of(data: Any) -> str:
    if isinstance(data, str | PurePath):
        return PurePath(data).name
    return str(data.source.name if hasattr(data, "source") else "network")


class _InMemory(TypeError):
    """A value that cannot be typed, such as a Network."""


def _path(data: object) -> PurePath:
    from cstbridge.core.source import Loaded  # It loads hashlib, which --help can do without.

    if isinstance(data, Loaded):
        return data.source.path or PurePath(data.source.name)
    if isinstance(data, str | PurePath):
        return PurePath(data)
    raise _InMemory


def _words(name: str, value: Any, dimension: Dimension | None) -> list[str | PurePath]:
    flag = f"--{name.replace('_', '-')}"
    if value is None or value is False:
        return []
    if value is True:
        return [flag]
    if name in FILES:
        return [flag, _path(value)]
    if name == "exclude":
        return [word for gap in value for word in (flag, option_text(gap, dimension, ":"))]
    flag = "--target" if name == "targets" else flag
    return [flag, option_text(value, dimension, ":" if name == "band" else ",")]


def option_text(value: Any, dimension: Dimension | None, between: str) -> str:
    """A value in SI as it is typed, with `between` between the parts of a range or a list."""
    if isinstance(value, str | None):
        return value or ""
    if isinstance(value, Real) or getattr(value, "shape", None) == ():
        return exact_text(float(value), dimension) if dimension else str(value)
    if isinstance(value, Iterable):
        return between.join(option_text(part, dimension, between) for part in value)
    raise _InMemory


_TYPED: ContextVar[Command] = ContextVar("typed")


def typed_command() -> Command:
    """What the user typed to start this run. It is empty in a call from Python."""
    return _TYPED.get(Command())


@contextmanager
def running(arguments: Sequence[str]) -> Iterator[None]:
    """Make these arguments the `typed_command`."""
    words = [part for word in arguments for part in _split_at_equals(word)]
    token = _TYPED.set(Command(tuple(Path(word) if _is_path(word) else word for word in words)))
    try:
        yield
    finally:
        _TYPED.reset(token)


def _split_at_equals(word: str) -> list[str]:
    return word.split("=", 1) if word.startswith("--") else [word]


def _is_path(word: str) -> bool:
    """Whether a word leads through a folder. 28GHz/T and a trace /dev1/imps/0 do not."""
    path = Path(word)
    try:
        return path.name != word and Path(*path.parts[: 1 + bool(path.anchor)]).is_dir()
    except OSError:
        return False
