"""Bokeh's server on the loopback address, behind a token."""

import asyncio
import secrets
import socket
import sys
from collections.abc import Callable
from typing import Any

from bokeh.document import Document
from bokeh.resources import Resources
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from tornado import httputil, netutil, web
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop

from cstbridge.core.errors import InputError
from cstbridge.core.source import Loaded
from cstbridge.gui.session import Session
from cstbridge.gui.tab import Tab
from cstbridge.gui.transfers import Download, Upload

_ADDRESS = "127.0.0.1"
_LARGEST_MESSAGE = 2**20
# Bokeh writes its start-up code and its styles into the page, and compiles our callbacks.
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self' 'unsafe-inline' "
    "'unsafe-eval'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
}


class _Refusal(web.RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish("Open the whole address that `cstbridge gui` printed when it started.")


class _WithHeaders(web.OutputTransform):
    def transform_first_chunk(
        self, status_code: int, headers: httputil.HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, httputil.HTTPHeaders, bytes]:
        headers.update(_HEADERS)
        return status_code, headers, chunk


class _Application(BokehTornado):  # type: ignore[misc]
    """Every route lies under the token, and every request passes `find_handler` first."""

    def __init__(self, port: int, file: Loaded | None) -> None:
        self._file, self._tabs = file, dict[str, Tab]()
        self._closed: dict[str, Session] = {}
        self._hosts = [f"{name}:{port}" for name in (_ADDRESS, "localhost")]
        self._hosts += [_ADDRESS, "localhost"] * (port == 80)
        tabs = {"tabs": self._tabs}
        super().__init__(
            self._open,
            prefix=secrets.token_hex(16),
            extra_websocket_origins=self._hosts,
            extra_patterns=[("/upload", Upload, tabs), ("/download", Download, tabs)],
            use_index=False,
            unused_session_lifetime_milliseconds=120_000,  # Time for a slow browser to connect.
            include_headers=[],
            include_cookies=[],
            websocket_max_message_size_bytes=_LARGEST_MESSAGE,
            transforms=[_WithHeaders],
            log_function=lambda handler: None,
        )

    def find_handler(self, request: httputil.HTTPServerRequest, **kwargs: Any) -> Any:
        host, token = request.headers.get("Host", ""), f"{self.prefix}/".encode()
        is_ours = (
            host in self._hosts
            and request.headers.get("Origin") in (None, f"http://{host}")
            and secrets.compare_digest(f"{request.path}/".encode()[: len(token)], token)
        )
        if not is_ours:
            return self.get_handler_delegate(request, _Refusal)
        return super().find_handler(request, **kwargs)

    def resources(self, absolute_url: str | bool | None = None) -> Resources:
        """BokehJS from this server, whatever the user's Bokeh settings say."""
        root = f"{self.prefix}/"
        return Resources("server", root_url=root, components=["bokeh"], log_level="warn")

    def _open(self, document: Document) -> None:
        key, context = secrets.token_hex(8), document.session_context
        tab = self._tabs[key] = Tab(document, key)
        document.on_session_destroyed(lambda context: self._close(key))
        asked = context.request.arguments.get("tab", [b""])[0]
        session = tab.session
        sessions = {key: tab.session for key, tab in self._tabs.items()} | self._closed
        if before := sessions.get(asked.decode(errors="replace")):  # The page was reloaded.
            session.works = dict(before.works)
            session.take(before.work)
        else:
            session.act(lambda: session.with_file(self._file) if self._file else session.work)

    def _close(self, key: str) -> None:
        """The last work is kept, as the connection may only have been lost in the night."""
        session = self._tabs.pop(key).session
        if session.work.file:
            self._closed = {key: session}


def serve(file: Loaded | None, port: int, started: Callable[[str], None]) -> None:
    """Serve the page until Ctrl+C. `started` gets its address once that answers."""
    try:
        sockets = netutil.bind_sockets(port, _ADDRESS)
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used: {error.strerror}. Leave out --port to take a free one."
        ) from None
    # Bokeh sends a message in several frames, which must not wait for each other's receipt.
    sockets[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = sockets[0].getsockname()[1]

    async def run() -> None:
        application = _Application(port, file)
        http = HTTPServer(application, max_body_size=_LARGEST_MESSAGE)
        http.add_sockets(sockets)
        BaseServer(IOLoop.current(), application, http).start()
        started(f"http://{_ADDRESS}:{port}{application.prefix}/")
        await asyncio.Event().wait()

    sys.setswitchinterval(0.001)  # Or each step of a slider waits its turns behind a fit.
    asyncio.run(run())
