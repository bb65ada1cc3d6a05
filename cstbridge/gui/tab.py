"""A session as a Bokeh document. page/page.js is the other end of its two messages."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from bokeh.core.properties import String
from bokeh.document import Document
from bokeh.events import ConnectionLost, DocumentReady
from bokeh.model import DataModel
from bokeh.models import CustomJS

from cstbridge.core.errors import InputError
from cstbridge.core.source import require_file_size
from cstbridge.gui import panels
from cstbridge.gui.screen import Screen
from cstbridge.gui.session import JOBS, Session, Shown
from cstbridge.gui.work import Work


class Messages(DataModel):  # type: ignore[misc]
    """The page's last `request`, and the `state` that it is to show, as JSON."""

    request = String(default="")
    state = String(default="")


class Tab:
    """Turns requests into the session's actions, and its views into plots and HTML."""

    def __init__(self, document: Document, key: str) -> None:
        self._document, self._screen, self._messages = document, Screen(), Messages(name="messages")
        self.session = Session(self.later, self._show)
        self._shown = Shown(self.session.work)
        self._reported: Shown | None = None  # The last with a result, which stays during a fit.
        self._request = 0
        figures = [plot.figure for plot in self._screen.plots]
        for place, figure in enumerate(figures):
            figure.name = f"plot{place}"
            document.add_root(figure)
        document.add_root(self._messages)
        document.title, document.template = "cstbridge", panels.template("index")
        document.template_variables.update(panels.page_values(key))
        document.config.update(reconnect_session=False, notify_connection_status=False)
        self._messages.on_change("request", self._on_request)
        self._messages.js_on_change("state", CustomJS(code="page.show(cb_obj.state)"))
        ends = {"messages": self._messages, "plots": figures}
        document.js_on_event(DocumentReady, CustomJS(args=ends, code="page.start(messages, plots)"))
        document.js_on_event(ConnectionLost, CustomJS(code="page.stop()"))

    def later(self, call: Callable[[], None]) -> None:
        """Call it on the server's loop, with the document's lock. Any thread may ask."""
        with suppress(AttributeError):  # The page was closed, and Bokeh has emptied its document.
            self._document.add_next_tick_callback(call)

    def _on_request(self, attr: str, old: str, new: str) -> None:
        request, session = json.loads(new), self.session
        self._request, action, value = request["number"], request["action"], request.get("value")
        if action == "view":
            self._screen.zoom, self._screen.log = value["zoom"], value["log"]
            self._screen.redraw()
        if action in ("view", "look"):
            self._send()
        else:
            place = request.get("place") or "file"
            session.act(partial(self._changed, action, value), place, fit=action != "slide")

    def _changed(self, action: str, value: Any) -> Work:
        work = self.session.work
        match action:
            case "type":
                return work.typed(value)
            case "apply" | "slide":
                return work.changed(value)
            case "job":
                return self.session.switched(value)
            case "example":
                return Work.of_example(JOBS[work.job.name])
            case "size":  # Of a file that the page does not send, as it would be refused.
                require_file_size(value["name"], value["size"])
            case "unreadable":
                raise InputError(
                    f"{value} cannot be read. Check that it is a file and not a folder."
                )
        return work

    def _show(self, shown: Shown) -> None:
        before, self._shown = self._shown.work, shown
        if (before.job, before.file) != (shown.work.job, shown.work.file):
            self._screen.clear()
            self._reported = None
        if shown.outcome:
            self._reported = shown
        is_complete = bool(shown.result)
        self._screen.show(shown.view, shown.work.values, is_complete)
        self._send()

    def _send(self) -> None:
        session, shown = self.session, self._shown
        is_current = shown.work is session.work and shown.outcome is session.outcome
        is_busy = not is_current or (shown.work.fitted is not None and not shown.outcome)
        state = panels.state(shown, self._reported, session.refusal, self._screen, is_busy)
        # The page takes the fields' texts only from the answer to its last request.
        self._messages.state = json.dumps({**state, "answers": is_current and self._request})
