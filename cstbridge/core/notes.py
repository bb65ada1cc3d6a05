"""A message whose parts a program can use without parsing its text."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, Self

Change = Mapping[str, Any]
"""Options by their names in Python, each with a value in SI, or None to leave it out."""


class Note(str):
    """A warning or a check's message: a `finding`, then `advice` by the option that each needs.

    It is its own text, so it goes wherever a string does, into JSON too. Programs tell notes apart
    by `code`, which stays when the words change. Any one of the `changes` follows the advice.
    """

    code: str
    finding: str
    advice: Mapping[str, str]
    changes: tuple[Change, ...]

    def __new__(
        cls,
        code: str,
        finding: str,
        advice: Mapping[str, str] | None = None,
        changes: Iterable[Change] = (),
    ) -> Self:
        advice = dict(advice or {})
        note = super().__new__(cls, " ".join([finding, *advice.values()]))
        note.code, note.finding, note.advice, note.changes = code, finding, advice, tuple(changes)
        return note

    def __getnewargs__(self) -> tuple[str, str, Mapping[str, str]]:  # type: ignore[override]
        return self.code, self.finding, self.advice  # For pickle, and so for a campaign's workers.

    def without(self, options: Collection[str], instead: Mapping[str, str]) -> "Note":
        """For a command that lacks these options: any advice on them gives way to `instead`."""
        kept = {option: text for option, text in self.advice.items() if option not in options}
        return self if kept == self.advice else Note(self.code, self.finding, {**kept, **instead})


def code_of(message: str) -> str | None:
    """The code of a note, or None for plain text."""
    return message.code or None if isinstance(message, Note) else None


def offering(message: str, changes: Iterable[Change]) -> Note:
    """The message, with the changes that would answer it or follow its advice."""
    note = message if isinstance(message, Note) else Note("", message)
    return Note(note.code, note.finding, note.advice, changes)


def changes_of(message: str) -> tuple[Change, ...]:
    """What a note offers. Plain text offers nothing."""
    return message.changes if isinstance(message, Note) else ()


def one_of(**options: Iterable[Any]) -> list[Change]:
    """A change for each of these values, as in `one_of(form=("ri", "ma"))`."""
    return [{name: value} for name, values in options.items() for value in values]
