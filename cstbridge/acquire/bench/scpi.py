"""The SCPI that all the bench's instruments share, and a loopback server for one of them."""

import re
import socket
import socketserver
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress

Answer = str | bytes | None
Handler = Callable[[str], Answer]

_LONGEST_LINE, _LONGEST_QUEUE = 4096, 20
_OPTIONAL_NODES = ("SOUR", "SENS", "STAT", "IMM", "DC", "NEXT")


def header_of(text: str) -> str:
    """One spelling for a header: short forms, with no optional node and no suffix 1."""
    nodes = []
    for place, node in enumerate(text.upper().strip(":?").split(":")):
        word, suffix = re.fullmatch(r"(.*?)(\d*)", node).groups()  # type: ignore[union-attr]
        if len(word) > 4 and word[0] != "*":
            word = word[:3] if word[3] in "AEIOU" else word[:4]
        is_optional = word in (_OPTIONAL_NODES[2:] if place else _OPTIONAL_NODES[:2])
        nodes += [] if is_optional else [word + suffix * (suffix != "1")]
    return ":".join(nodes) + "?" * text.endswith("?")


def is_on(text: str) -> bool:
    """A SCPI boolean."""
    return bool(("0", "OFF", "1", "ON").index(text.upper()) // 2)


class Instrument:
    """It keeps its `settings` as text, and its `handlers` do the rest.

    An unknown or malformed command gets no answer and leaves an error, as on real instruments.
    `heard` lists every command, for a test to look at.
    """

    def __init__(self, identity: str, settings: Mapping[str, str]) -> None:
        self.identity = identity
        self.settings = {header_of(key): value for key, value in settings.items()}
        self.errors: list[str] = []
        self.heard: list[str] = []
        self.hears = self.answers = True
        self.hangs_up = False
        self._handlers: dict[str, Handler] = {}
        self._lock = threading.Lock()
        self.handle(
            {
                "*IDN?": lambda _: self.identity,
                "*OPC?": lambda _: "1",
                "*CLS": lambda _: self.errors.clear(),
                "SYST:ERR?": lambda _: self.errors.pop(0) if self.errors else '0,"No error"',
            }
        )

    def handle(self, handlers: Mapping[str, Handler]) -> None:
        """Add commands. Each handler gets the text after the header."""
        self._handlers |= {header_of(key): handler for key, handler in handlers.items()}

    def reply(self, line: str) -> bytes:
        """What goes back for a line of commands."""
        with self._lock:
            commands = filter(None, map(str.strip, line.split(";"))) if self.hears else ()
            answers = [answer for each in commands if (answer := self._do(each)) is not None]
        parts = [each.encode() if isinstance(each, str) else each for each in answers]
        return b";".join(parts) + b"\n" if parts and self.answers else b""

    def _do(self, command: str) -> Answer:
        self.heard.append(command)
        written, _, argument = command.partition(" ")
        header, argument = header_of(written), argument.strip()
        try:
            if header in self._handlers:
                return self._handlers[header](argument)
            if header.rstrip("?") not in self.settings:
                self.errors.append('-113,"Undefined header"')
            elif header.endswith("?"):
                return self.settings[header[:-1]]
            else:
                self.settings[header] = {"ON": "1", "OFF": "0"}.get(argument.upper(), argument)
        except (ValueError, LookupError):
            self.errors.append('-224,"Illegal parameter value"')
        del self.errors[_LONGEST_QUEUE:]
        return None


class Server(socketserver.ThreadingTCPServer):
    """An instrument on a free port of this computer, which no other computer can reach."""

    daemon_threads = True

    def __init__(self, instrument: Instrument) -> None:
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self.instrument = instrument
        self.address = f"TCPIP0::127.0.0.1::{self.server_address[1]}::SOCKET"

    def finish_request(self, request: socket.socket, client_address: object) -> None:  # type: ignore[override]
        request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with suppress(OSError), request.makefile("rb") as lines:
            while line := lines.readline(_LONGEST_LINE):
                if self.instrument.hangs_up:
                    self.instrument.hangs_up = False
                    return
                request.sendall(self.instrument.reply(line.decode("latin-1")))
