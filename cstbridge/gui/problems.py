"""An error, and the control that it is shown beside."""

import logging
from dataclasses import dataclass

from cstbridge.core.arguments import FLAG_AND_NEXT_WORD
from cstbridge.core.errors import CheckFailed, CstbridgeError
from cstbridge.core.notes import changes_of, offering
from cstbridge.core.source import Loaded
from cstbridge.gui.work import Work

RESULT = "result"
"""The place of a problem that belongs to no one control."""


@dataclass(frozen=True)
class Problem:
    """A message at a `place`, which is the name of a field or `RESULT`."""

    place: str
    message: str

    @classmethod
    def of(cls, error: Exception, work: Work, otherwise: str) -> "Problem":
        """Beside the fixture or option that the error names. A question stays where it arose."""
        message = told(error)
        for name, file in work.values.items():
            if name != "file" and isinstance(file, Loaded) and message.startswith(file.source.name):
                return cls(name, offering(message, ()))  # Our answers are for the measurement.
        if changes_of(message) or isinstance(error, CheckFailed):
            return cls(otherwise, message)
        names = {field.parameter.flag: name for name, field in work.job.fields.items()}
        named = [names[flag] for flag, _ in FLAG_AND_NEXT_WORD.findall(message) if flag in names]
        given = [name for name in named if name in work.values]
        return cls([*given, *named, otherwise][0], message)


def told(error: Exception) -> str:
    """An error's message, with the changes that it offers. A fault of ours is logged too."""
    if isinstance(error, CstbridgeError):
        return offering(str(error), error.changes)
    logging.getLogger(__name__).error("A step of the page failed.", exc_info=error)
    return f"This failed unexpectedly ({error!r:.300}). The terminal has the details."
