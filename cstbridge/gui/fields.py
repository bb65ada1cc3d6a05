"""The controls of a form. Each is a declared `Parameter`, and holds the text of its flag."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from cstbridge.core.band import Band
from cstbridge.core.command import option_text
from cstbridge.core.errors import InputError
from cstbridge.core.parameters import Parameter
from cstbridge.core.units import parse_quantity, parse_range

Kind = Literal["value", "range", "ranges", "pair", "count", "text", "several", "switch", "file"]


@dataclass(frozen=True)
class Field:
    """A parameter under a `label`. `unset` tells what holds while it is empty."""

    parameter: Parameter
    label: str
    kind: Kind = "value"
    unset: str = ""

    @property
    def name(self) -> str:
        """The argument in Python."""
        return self.parameter.name

    @property
    def between(self) -> str:
        """What stands between the parts of a value."""
        return ":" if self.kind in ("range", "ranges") else ","

    def parse(self, text: str) -> Any:
        """The argument, from a text. Only that of the kind "several" may be empty."""
        parameter, dimension = self.parameter, self.parameter.dimension
        if self.kind == "switch":
            return True
        if self.kind == "several":
            if not text:
                raise InputError("Tick at least one.")
            return tuple(text.split(","))
        if self.kind == "count":
            if not re.fullmatch(r"\d{1,9}", text):
                raise InputError(f"{text!r} is not a whole number.")
            return int(text)
        if dimension is None:
            return text
        if text.lower() in parameter.choices:
            return text.lower()
        if self.kind in ("range", "ranges"):
            # A comma between digits is a decimal comma, and gets that message.
            listed = re.split(r";|(?<=\D),|,\s", text) if self.kind == "ranges" else [text]
            ranges = tuple(parse_range(each, dimension) for each in listed if each.strip())
            for ends in ranges:
                Band.of(ends)
            return ranges if self.kind == "ranges" else ranges[0]
        parts = text.split(",", 1) if self.kind == "pair" else [text]
        if self.kind == "pair" and (len(parts) < 2 or not all(parts)):
            raise InputError("Give both the inner and the outer diameter.")
        values = tuple(parse_quantity(part, dimension) for part in parts)
        parameter.require(*values)
        return values if self.kind == "pair" else values[0]

    def text(self, value: Any) -> str:
        """What `parse` turns into this value."""
        if value is None or isinstance(value, bool):
            return "on" if value else ""
        listed = value if self.kind == "ranges" else [value]
        return ", ".join(option_text(v, self.parameter.dimension, self.between) for v in listed)

    def told(self, value: Any) -> str:
        """The value in words, for a button."""
        if self.kind == "switch":
            return "on" if value else "off"
        with suppress(KeyError, TypeError):
            return self.parameter.choices[value]
        if self.kind == "range" and value:
            low, high = (self.text(end) for end in value)
            return f"{low} to {high}" if low else f"up to {high}"
        return self.text(value) or self.unset or "none"


@dataclass(frozen=True)
class Group:
    """Fields under a heading. One that `is_folded` opens on a click, or to show a problem."""

    title: str
    fields: Sequence[Field]
    is_folded: bool = False
    layout: str = "rows"
    """The macro in page/form.html.j2 that lays it out."""

    @property
    def by_name(self) -> Mapping[str, Field]:
        return {field.name: field for field in self.fields}
