"""The outcome of a physical check."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Verdict = Literal["pass", "warn", "fail"]


@dataclass(frozen=True)
class Check:
    """The outcome of one physical check.

    Attributes
    ----------
    verdict : {"pass", "warn", "fail"}
        Whether the check passed.
    message : str
        What was found, and what it means.
    figures : mapping
        The numbers behind the verdict, in SI.
    """

    verdict: Verdict
    message: str
    figures: Mapping[str, Any] = field(default_factory=dict)

    def document(self) -> dict[str, Any]:
        """The entry under `checks` in JSON."""
        return {"verdict": self.verdict, **self.figures, "message": self.message}


def failures(checks: Mapping[str, Check]) -> list[str]:
    """The names of the checks that failed."""
    return [name for name, check in checks.items() if check.verdict == "fail"]
