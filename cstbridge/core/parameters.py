"""A quantity declared once: its limits, its JSON key, its table heading and its option."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

from cstbridge.core import units
from cstbridge.core.errors import require_number, require_positive
from cstbridge.core.limits import require_between
from cstbridge.core.units import Dimension, parse_quantity


@dataclass(frozen=True)
class Parameter:
    """What a class, its command and its output share of one quantity.

    Parameters
    ----------
    name : str
        The field or argument in Python.
    dimension : Dimension or None
        None for a plain number.
    help : str
        For --help.
    limits : (float, float) or None
        In SI, and wide: they catch a slip of the unit. None takes any finite value above zero.
    or_zero : bool
        Whether 0 is allowed too.
    key : str
        In JSON.
    typical : str or None
        The default as it is typed, such as "50ohm".
    flags : tuple of str
        The flag, if it is not the name, and then any other spellings of it.
    check : callable or None
        Takes the flag and a value, and replaces the test of the limits.
    choices : mapping of str to str
        The words that it takes, each with its meaning.
    """

    name: str
    dimension: Dimension | None
    help: str
    limits: tuple[float, float] | None = None
    or_zero: bool = False
    key: str = ""
    typical: str | None = None
    flags: tuple[str, ...] = ()
    check: Callable[[str, Any], None] | None = None
    choices: Mapping[str, str] = field(default_factory=dict, hash=False)

    @property
    def flag(self) -> str:
        """The flag that messages name."""
        return self.flags[0] if self.flags else f"--{self.name.replace('_', '-')}"

    @property
    def unit(self) -> str:
        """The SI unit."""
        return next(iter(self.dimension.units)) if self.dimension else ""

    @property
    def label(self) -> str:
        """A table's heading, such as `strip width [m]`."""
        words = self.flag.removeprefix("--").replace("-", " ")
        return f"{words} [{self.unit}]" if self.unit else words

    @property
    def default(self) -> Any:
        """`typical` in SI."""
        assert self.typical is not None
        if self.dimension:
            return parse_quantity(self.typical, self.dimension)
        return complex(self.typical) if self.typical.endswith("j") else float(self.typical)

    def require(self, *values: Any, name: str = "") -> None:
        """Refuse a value that is no number or out of limits. `name` stands in for the flag."""
        example = (
            f"{self.flag} {self.typical}" if not name and self.typical not in (None, "0") else ""
        )
        name = name or self.flag
        for value in values:
            if self.check:
                self.check(name, value)
            elif self.limits:
                require_between(
                    name, value, *self.limits, self.unit, or_zero=self.or_zero, example=example
                )
            else:
                require_positive(name, value, or_zero=self.or_zero)


GYROMAGNETIC = Parameter(
    "gyromagnetic",
    units.GYROMAGNETIC,
    "Gyromagnetic ratio gamma / 2 pi, e.g. 28GHz/T.",
    (1e9, 1e12),
    key="gamma_hz_per_t",
    typical="28GHz/T",
)


class Declared(Protocol):
    """A class with a field for each of its parameters."""

    PARAMETERS: ClassVar[tuple[Parameter, ...]]


def validate(instance: Declared, *, limits: bool = True) -> None:
    """Refuse a field that is no number or, with `limits`, outside them. Some may be None."""
    for parameter in instance.PARAMETERS:
        value = getattr(instance, parameter.name)
        if value is None and getattr(type(instance), parameter.name, 0) is None:
            continue
        if limits:
            parameter.require(value)
        else:
            require_number(parameter.flag, value)


def document(instance: Declared) -> dict[str, Any]:
    """The fields under their JSON keys."""
    return {p.key: getattr(instance, p.name) for p in instance.PARAMETERS if p.key}
