"""A repr that fits a line or two, however large the arrays in an object."""

from dataclasses import fields, is_dataclass
from numbers import Number
from pathlib import PurePath
from typing import Any

_LONGEST = 200


class Brief:
    """The base of a dataclass whose repr leaves out defaults, and names what is large."""

    def __init_subclass__(cls) -> None:
        # `dataclass` writes a repr unless the class itself has one.
        if "__repr__" not in vars(cls):
            cls.__repr__ = _repr  # type: ignore[method-assign]


def given(*objects: Any) -> dict[str, Any]:
    """The fields of these dataclasses that are not at their defaults. None has none."""
    return {
        field.name: bool(value) if field.default is False else value
        for each in objects
        for field in (() if each is None else fields(each))
        if (value := getattr(each, field.name)) is not field.default
        and not (isinstance(value, str | Number | tuple) and value == field.default)
    }


def _repr(self: Any) -> str:
    parts: list[str] = []
    for name, value in given(self).items():
        parts.append(f"{name}={_short(value)}")
        if len(", ".join(parts)) > _LONGEST:
            parts[-1] = "..."
            break
    return f"{type(self).__name__}({', '.join(parts)})"


def _short(value: Any) -> str:
    if isinstance(value, str):
        return repr(value if len(value) <= 80 else f"{value[:77]}...")
    if isinstance(value, Number | PurePath | None):
        return str(value) if isinstance(value, Number) else repr(value)
    if hasattr(value, "shape"):
        return f"<array {value.shape}>"
    if is_dataclass(value) or len(text := repr(value)) > 60:
        size = f" of {len(value)}" if hasattr(value, "__len__") else ""
        return f"<{type(value).__name__}{size}>"
    return text
