"""Every error that cstbridge raises on purpose."""

import math
import numbers
from collections.abc import Iterable
from typing import Self

from cstbridge.core.notes import Change, changes_of, offering


class CstbridgeError(Exception):
    """The base of cstbridge's errors. The message gives the cause and what to do.

    A flag in a message, such as --band, is shown in Python as the matching argument.
    """

    def __str__(self) -> str:
        from cstbridge.core.arguments import with_arguments

        return with_arguments(super().__str__(), self.__traceback__)

    def offering(self, changes: Iterable[Change]) -> Self:
        """Attach changes of the options, any one of which resolves this error."""
        self.args = (offering(self.args[0], changes),)
        return self

    @property
    def changes(self) -> tuple[Change, ...]:
        """The changes of the options that the error proposes, if any."""
        return changes_of(self.args[0])


class InputError(CstbridgeError, ValueError):
    """A file, an option or an output folder cannot be used. The command exits with 2."""


class CheckFailed(CstbridgeError):
    """A physical check failed and no result can be given. The command exits with 3."""


def as_subject(name: str) -> str:
    """`The length` for a noun, and a flag as it is."""
    return name if name.startswith("--") else f"The {name}"


def require_number(name: str, value: object) -> None:
    """Refuse what is no real number, such as the command line's "20um" in a call from Python."""
    # A NumPy array without dimensions serves as a number too.
    if not (isinstance(value, numbers.Real) or getattr(value, "shape", None) == ()):
        raise InputError(
            f"{as_subject(name)} must be a number in SI, not {repr(value)[:40]}. Only the "
            "command line takes units: in Python, 20um is 20e-6 and 1.5GHz is 1.5e9."
        )


def require_positive(name: str, value: float, *, or_zero: bool = False) -> None:
    """Refuse a value that is not a finite number above zero."""
    require_number(name, value)
    if not (math.isfinite(value) and (value > 0 or (or_zero and value == 0))):
        bound = "zero or more" if or_zero else "above zero"
        raise InputError(f"{as_subject(name)} must be {bound}, but it is {value:g}.")
