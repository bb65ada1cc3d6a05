"""Files on their way in and out. They go over HTTP, as a WebSocket message is held whole."""

import asyncio
from collections.abc import Mapping
from functools import partial
from pathlib import Path, PureWindowsPath
from urllib.parse import quote

from tornado import web

from cstbridge.core.errors import CstbridgeError
from cstbridge.core.limits import MAX_FILE_BYTES
from cstbridge.core.source import Loaded
from cstbridge.core.text import printable
from cstbridge.gui.tab import Tab
from cstbridge.handoff.archive import zipped

_LONGEST_NAME = 255


class _ForATab(web.RequestHandler):
    def initialize(self, tabs: Mapping[str, Tab]) -> None:
        self._tabs = tabs

    def prepare(self) -> None:
        if (tab := self._tabs.get(self.get_query_argument("tab"))) is None:
            raise web.HTTPError(404)
        self.tab = tab


@web.stream_request_body
class Upload(_ForATab):
    """Takes a file into memory. Its name is only a label, and opens nothing."""

    def prepare(self) -> None:
        super().prepare()
        size = self.request.headers.get("Content-Length", "")
        if size.isdecimal() and int(size) > MAX_FILE_BYTES:
            raise web.HTTPError(413)
        self.request.connection.set_max_body_size(MAX_FILE_BYTES)  # type: ignore[union-attr]
        self._chunks: list[bytes] = []

    def data_received(self, chunk: bytes) -> None:
        self._chunks.append(chunk)

    async def post(self) -> None:
        name = PureWindowsPath(printable(self.get_query_argument("name", strip=False))).name
        path = Path(name[-_LONGEST_NAME:] if name.strip(". ") else "upload")
        role, is_first = self.get_query_argument("role", ""), "later" not in self.request.arguments
        session = self.tab.session
        if role and getattr(session.work.job.fields.get(role), "kind", None) != "file":
            raise web.HTTPError(400)
        loading = asyncio.create_task(asyncio.to_thread(Loaded.of, b"".join(self._chunks), path))
        await asyncio.wait([loading])
        earlier = None if is_first else session.refusal
        session.act(lambda: session.with_file(loading.result(), role, is_first), role or "file")
        session.refusal = session.refusal or earlier
        self.set_status(204)


class Download(_ForATab):
    """The folder of the result that the page shows, as a zip."""

    async def get(self) -> None:
        session = self.tab.session
        outcome, work = session.outcome, session.work
        if not (outcome and outcome.result) or work.errors:
            self.set_status(409)
            self.write({"error": "There is no result to download yet."})
            return
        save = partial(outcome.result.save, name=work.values.get("name"))
        try:
            async with _SAVING:
                name, content = await asyncio.to_thread(zipped, lambda out: save(out).folder)
        except (CstbridgeError, OSError) as error:
            self.set_status(500)
            self.write({"error": str(error)})
            return
        self.set_header("Content-Type", "application/zip")
        self.set_header("Content-Disposition", f"attachment; filename*=UTF-8''{quote(name)}")
        self.write(content)


_SAVING = asyncio.Lock()  # matplotlib draws for one thread at a time.
