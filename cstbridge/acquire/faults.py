"""The ways in which a run ends early."""

from cstbridge.core.errors import CheckFailed, CstbridgeError


class InstrumentFault(CheckFailed):
    """An instrument failed, or the current was not as expected. The command exits with 3."""


class CoilMayBeLive(InstrumentFault):
    """The coil could not be brought to zero, or the meter could not confirm it."""


class Stopped(KeyboardInterrupt):
    """Ctrl-C or another signal ended the run. It is raised once the coil is at zero.

    Parameters
    ----------
    message : str
        What was received, and what is saved.
    signal : int
        The signal's number.
    """

    def __init__(self, message: str, signal: int) -> None:
        super().__init__(message)
        self.signal = signal


def cause_of(error: BaseException) -> str:
    """A sentence for any error, as a user's own driver may raise."""
    if isinstance(error, CstbridgeError | Stopped):
        return str(error.args[0])
    return f"{type(error).__name__}: {error}".rstrip(":. ") + "."
