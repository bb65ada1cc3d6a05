"""Running a lab's templates: in jinja2's sandbox, on plain copies of our values."""

import dataclasses
import inspect
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from jinja2 import nodes
from jinja2.compiler import CodeGenerator, Frame
from jinja2.exceptions import SecurityError
from jinja2.runtime import Context
from jinja2.sandbox import SandboxedEnvironment

from cstbridge.core.errors import InputError

MAX_OUTPUT = 50_000_000
"""Characters that one template may write."""

MAX_SECONDS, MAX_SECONDS_FOR_A_REPORT = 10, 60
"""The time that one template may take. A report also draws its pictures."""

_MOST_BITS = 100_000


class TooSlow(InputError):
    """A template has used up its time."""


class _TimedLoops(CodeGenerator):
    """Compiles `for x in items` as `for x in environment.timed(items)`."""

    def visit_For(self, node: nodes.For, frame: Frame) -> None:
        timed = nodes.EnvironmentAttribute("timed")
        node.iter = nodes.Call(timed, [node.iter], [], None, None, lineno=node.lineno)
        super().visit_For(node, frame)


class Sandbox(SandboxedEnvironment):
    """jinja2's sandbox, which also stops a slip from filling the memory or running for ever.

    A template repeats itself only by a loop, a call or an include, and each looks at the clock.
    """

    intercepted_binops = frozenset({"*", "**"})
    code_generator_class = _TimedLoops
    _seconds = _deadline = float("inf")

    def allow(self, seconds: float) -> None:
        """Start the clock. It counts processor time, so a busy machine makes no difference."""
        self._seconds, self._deadline = seconds, time.thread_time() + seconds

    def _check_time(self) -> None:
        if time.thread_time() > self._deadline:
            raise TooSlow(f"it has run for {self._seconds:g} s. Look for an endless loop")

    def timed(self, items: Iterable[Any]) -> Iterator[Any]:
        """The items of a loop, for as long as there is time."""
        for item in items:
            self._check_time()
            yield item

    def call(self, context: Context, function: Any, /, *arguments: Any, **named: Any) -> Any:
        self._check_time()
        return super().call(context, function, *arguments, **named)

    def join_path(self, template: str, parent: str) -> str:
        self._check_time()
        return template

    def call_binop(self, context: Context, operator: str, left: Any, right: Any) -> Any:
        if isinstance(left, int) and isinstance(right, int):
            too_large = left.bit_length() * (right if operator == "**" else 1) > _MOST_BITS
        else:
            too_large = any(
                isinstance(items, str | list | tuple)
                and isinstance(times, int)
                and len(items) * times > MAX_OUTPUT
                for items, times in ((left, right), (right, left))
            )
        if too_large:
            raise SecurityError(f"the result of {operator} is too large")
        return super().call_binop(context, operator, left, right)


class _Record(dict[str, Any]):
    """The copy of one of our objects, which prints as the object does."""

    def __init__(self, original: object, entries: Mapping[str, Any]) -> None:
        super().__init__(entries)
        self._original = original

    def __str__(self) -> str:
        has_words = type(self._original).__str__ is not object.__str__
        return str(self._original) if has_words else super().__repr__()


def plain_data(value: Any) -> Any:
    """A copy made of numbers, text, lists and dictionaries.

    The sandbox lets a template call any public method, and a NumPy array or a path has some that
    write files. So an object gives only its fields and properties.
    """
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if value is None or isinstance(value, str | int | float | complex):
        return value
    if isinstance(value, Mapping):
        return {key: plain_data(item) for key, item in value.items()}
    if names := _attributes(value):
        return _Record(value, {name: plain_data(getattr(value, name)) for name in names})
    if isinstance(value, list | tuple):
        return [plain_data(item) for item in value]
    return _helper(value) if inspect.isfunction(value) else str(value)


def _attributes(value: Any) -> list[str]:
    if not dataclasses.is_dataclass(value):
        return list(getattr(value, "_fields", ()))
    properties = inspect.getmembers(type(value), lambda member: isinstance(member, property))
    names = [field.name for field in dataclasses.fields(value)] + [name for name, _ in properties]
    return [name for name in names if not name.startswith("_")]


def _helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """One of our functions for a template, as the one that draws a report's pictures."""

    def call(*arguments: Any) -> Any:
        originals = [item._original if isinstance(item, _Record) else item for item in arguments]
        return plain_data(function(*originals))

    return call
