"""The lines of a summary, and text that came from a user's file."""

from typing import Self

Fact = tuple[str, str]
"""A short label and its text. Facts reach the terminal, so our own words in them are ASCII."""


class Answer(tuple[str, str]):
    """A fact that a report leads with: the result or its uncertainty."""

    def __new__(cls, label: str, text: str) -> Self:
        return super().__new__(cls, (label, text))

    def __getnewargs__(self) -> Fact:
        return self[0], self[1]  # For pickle and copy.


def printable(text: str) -> str:
    """The text without control characters, which would steer a terminal or break XML."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)
