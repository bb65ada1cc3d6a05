"""Options as keywords: `export(file, wire, order=8)` beside `options=ExportOptions(order=8)`."""

import difflib
import functools
import inspect
import typing
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ParamSpec, TypeVar

from cstbridge.core.brief import Brief, given

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class Options(Brief):
    """The base of a dataclass whose fields may be keywords of the functions that take it."""


def option_objects(taker: Callable[..., Any]) -> dict[str, type[Options]]:
    """The arguments of a function or class that are `Options`, with their classes."""
    return {
        name: kind
        for name, parameter in inspect.signature(taker, eval_str=True).parameters.items()
        for kind in typing.get_args(parameter.annotation)
        if inspect.isclass(kind) and issubclass(kind, Options)
    }


def keywords_of(taker: Callable[..., Any]) -> dict[str, type[Options]]:
    """Each field of those objects, and of the ones inside them, with the class that has it."""
    found: dict[str, type[Options]] = {}
    for kind in option_objects(taker).values():
        own = inspect.signature(kind).parameters
        found |= {name: kind for name in own if name not in option_objects(kind)}
        found |= keywords_of(kind)
    return found


def with_keywords(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Move the function's `**keywords` into its option objects before it runs.

    It declares `**keywords: Unpack[...]`, so that editors and type checkers see them.
    """
    signature = inspect.signature(function)

    @functools.wraps(function)
    def call(*positional: Arguments.args, **named: Arguments.kwargs) -> Value:
        try:
            bound = signature.bind(*positional, **named)
        except TypeError:
            return function(*positional, **named)  # Python's own message names the function.
        keywords = bound.arguments.pop("keywords", {})
        for name in keywords:
            if name not in keywords_of(function):
                raise TypeError(_unknown(name, function))
        bound.arguments.update(_filled(function, bound.arguments, keywords))
        return function(*bound.args, **bound.kwargs)

    return call


def _unknown(name: str, function: Callable[..., Any]) -> str:
    known = [*inspect.signature(function).parameters, *keywords_of(function)]
    known.remove("keywords")
    close = difflib.get_close_matches(name, known, 1)
    advice = f"Did you mean {close[0]!r}?" if close else f"It takes {', '.join(known)}."
    if "sample" in known and name in ("diameter", "length", "width", "thickness"):
        advice = "Give the size as sample=Wire(diameter, length), or as a Ribbon."
    return f"{function.__name__}() got an unexpected keyword argument {name!r}. {advice}"


def _filled(
    taker: Callable[..., Any], arguments: Mapping[str, Any], keywords: Mapping[str, Any]
) -> dict[str, Any]:
    """Those of the taker's option objects that the keywords change."""
    filled = {}
    for argument, kind in option_objects(taker).items():
        old: Any = arguments.get(argument)
        own = inspect.signature(kind).parameters
        changes = {name: value for name, value in keywords.items() if name in own}
        for name in sorted(changes.keys() & given(old).keys()):
            raise TypeError(
                f"{name!r} is given twice: as a keyword and in `{argument}`. Leave one out."
            )
        if changes := changes | _filled(kind, given(old), keywords):
            filled[argument] = kind(**changes) if old is None else replace(old, **changes)
    return filled
