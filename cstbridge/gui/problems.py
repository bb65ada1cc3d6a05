"""An error, and the control that it is shown beside."""

import logging
from dataclasses import dataclass

from cstbridge.core.arguments import FLAG_AND_NEXT_WORD
from cstbridge.core.errors import CheckFailed, CstbridgeError
from cstbridge.core.notes import offering
from cstbridge.gui.job import Job

RESULT = "result"
"""The place of a problem that belongs to no one control."""


@dataclass(frozen=True)
class Problem:
    """A message at a `place`, which is the name of a field or `RESULT`."""

    place: str
    message: str

    @classmethod
    def of(cls, error: Exception, job: Job, otherwise: str) -> "Problem":
        """Beside the first option that the error names. A question stays where it arose."""
        if not isinstance(error, CstbridgeError):
            logging.getLogger(__name__).error("A step of the page failed.", exc_info=error)
            told = f"This failed unexpectedly ({error!r:.300}). The terminal has the details."
            return cls(otherwise, told)
        message = offering(str(error), error.changes)
        if error.changes or isinstance(error, CheckFailed):
            return cls(otherwise, message)
        names = {field.parameter.flag: name for name, field in job.fields.items()}
        named = (names.get(flag) for flag, _ in FLAG_AND_NEXT_WORD.findall(message))
        return cls(next(filter(None, named), otherwise), message)
