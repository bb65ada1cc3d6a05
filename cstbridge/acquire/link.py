"""One instrument's VISA session. It opens only the address that the user gave."""

import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from cstbridge.acquire.faults import InstrumentFault, cause_of
from cstbridge.acquire.setup import Connection
from cstbridge.core.errors import CstbridgeError, InputError
from cstbridge.core.extras import require_extra
from cstbridge.core.units import pretty

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?) ?(?:[AV](?:DC)?)?", re.IGNORECASE)
_NO_ERROR = re.compile(r"""["']?([+-]?0+\b|no error)""", re.IGNORECASE)
_LONGEST_OPEN_S = 5.0


def require_visa() -> Any:
    """The module pyvisa."""
    require_extra("instruments", "pyvisa_py", "Driving instruments")
    return require_extra("instruments", "pyvisa", "Driving instruments")


def configure(resource: Any, timeout: float) -> None:
    """Give a session a timeout and line ends, and have a socket send each line at once."""
    resource.timeout = 1e3 * timeout
    resource.read_termination = resource.write_termination = "\n"
    resource.encoding = "latin-1"
    # VISA's default, which pyvisa-py lacks: a query after a command would wait for up to 0.2 s.
    with suppress(AttributeError, KeyError, OSError):
        interface = resource.visalib.sessions[resource.session].interface
        interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


class Link:
    """A session that is closed after any failure, so that a late answer is never read as a new one.

    The next call opens it again, and `sessions` counts how often.
    """

    def __init__(self, connection: Connection) -> None:
        self.connection, self.sessions = connection, 0
        self._resource: Any = None

    @property
    def is_open(self) -> bool:
        """False before the first call, and after a failure."""
        return self._resource is not None

    def identify(self) -> str:
        """The answer to *IDN?, if it is that of the model which the setup file names."""
        role, model = self.connection.role, self.connection.model
        try:
            identity = self.query("*IDN?")
        except InstrumentFault as fault:
            raise InputError(f"{fault} Check {role}.address in the setup file.") from None
        if model.casefold() not in identity.casefold():
            raise InputError(
                f"The {role} at {self.connection.address} is {identity[:100]!r}, not a {model}. "
                f"Check {role}.address and {role}.model in the setup file."
            )
        self.write("*CLS")  # Errors from before this run.
        return identity

    def write(self, line: str) -> None:
        """Send a command."""
        with self.explaining(line):
            self._opened().write(line)

    def query(self, line: str) -> str:
        """Send a query, and give its answer."""
        with self.explaining(line):
            return str(self._opened().query(line)).strip()

    def number(self, line: str) -> float:
        """The answer to a query for one number."""
        answer = self.query(line)
        if not (match := _NUMBER.fullmatch(answer)):
            self.close()
            raise InstrumentFault(
                f"The {self.connection.role} answers {line} with {answer[:60]!r}, which is not one "
                "number."
            )
        return float(match[1])

    def error(self) -> str:
        """The oldest entry in the instrument's error queue, if it has one."""
        answer = self.query(self.connection.errors) if self.connection.errors else "0"
        return "" if _NO_ERROR.match(answer) else repr(answer[:200])

    def require_no_error(self, after: str) -> None:
        """Stop on an entry in the error queue."""
        if error := self.error():
            role = self.connection.role
            raise InstrumentFault(f"The {role} reports the error {error} after {after}.")

    def send(self, *lines: str) -> None:
        """Send commands, each of which the instrument must accept."""
        for line in lines:
            self.write(line)
            self.require_no_error(line)

    def adopt(self, resource: Any) -> None:
        """Go on in a session that a driver has opened."""
        self._resource = resource
        configure(resource, self.connection.timeout)

    def close(self) -> None:
        """End the session, if there is one."""
        resource, self._resource = self._resource, None
        with suppress(Exception):
            resource.close()

    @contextmanager
    def explaining(self, asked: str) -> Iterator[None]:
        """Turn whatever the backends raise, which includes a bare Exception, into our fault."""
        try:
            yield
        except CstbridgeError:
            raise
        except Exception as error:
            self.close()
            where = f"The {self.connection.role} at {self.connection.address}"
            if getattr(error, "abbreviation", "") == "VI_ERROR_TMO":
                within = pretty(self.connection.timeout, "s")
                raise InstrumentFault(f"{where} did not answer {asked} within {within}.") from error
            raise InstrumentFault(f"{where} failed at {asked}: {cause_of(error)}") from error

    def _opened(self) -> Any:
        if self._resource is None:
            own = self.connection
            manager = require_visa().ResourceManager(own.library)
            opening = round(1e3 * min(own.timeout, _LONGEST_OPEN_S))
            self.adopt(manager.open_resource(own.address, open_timeout=opening))
            self.sessions += 1
        return self._resource
