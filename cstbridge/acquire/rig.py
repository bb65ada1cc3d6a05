"""What a run needs of its instruments, whether a setup file or callables stand behind them."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any, Protocol

from cstbridge.acquire.coil import Coil
from cstbridge.acquire.stopping import Stop
from cstbridge.measurement.networks import Scattering


class Rig(Protocol):
    """A source, a meter and an analyser. Any call may raise, and none may hang."""

    coil: Coil

    def reserved(self, *, urgent: bool = False) -> AbstractContextManager[None]:
        """Lock the source against other runs. If `urgent`, an unwritable lock is no obstacle."""

    def describe(self, stop: Stop) -> Mapping[str, Any]:
        """Each instrument's identity and the analyser's settings, which a resumed run compares."""

    def set(self, setting: float) -> None:
        """Send the source a setting, without waiting for it."""

    def source_error(self) -> str:
        """Wait until the source has done all that it was sent, and give its error, if any."""

    def setting(self) -> float | None:
        """The source's present setting, or None if it has no way to tell."""

    def switch(self, on: bool) -> None:
        """Switch the source's output. Called only at zero current."""

    def current(self) -> float:
        """A new reading of the meter, in A."""

    def sweep(self, stop: Stop) -> Scattering:
        """A new sweep of the analyser."""
