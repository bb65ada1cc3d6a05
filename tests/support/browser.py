"""`cstbridge gui` in a process of its own, and a user at its page in Chromium."""

import base64
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

_QUIET = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
)
_DROP = """(target, files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, content] of files) {
    dataTransfer.items.add(new File([Uint8Array.from(atob(content), c => c.charCodeAt(0))], name));
  }
  target.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


@contextmanager
def server(*arguments, stderr=None):
    """The address that the command prints."""
    command = [sys.executable, "-m", "cstbridge", "gui", "--port", "0", "--no-browser", *arguments]
    # A shell's background job ignores Ctrl-C, and so would its children.
    listen = None if os.name == "nt" else lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    streams = {"stdout": subprocess.PIPE, "stderr": stderr, "text": True}
    with subprocess.Popen(command, preexec_fn=listen, **streams) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.send_signal(signal.SIGTERM if os.name == "nt" else signal.SIGINT)
            try:
                process.wait(20)
            finally:
                process.kill()


@contextmanager
def chromium(path):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        try:
            yield browser.new_context()  # One for all tabs, which then share its cache.
        finally:
            browser.close()


class User:
    """One tab. `errors` are its console's, and `requests` every address that it asked for."""

    def __init__(self, browser, address, size=(1366, 768)):
        self.page = page = browser.new_page()
        page.set_viewport_size({"width": size[0], "height": size[1]})
        self.errors, self.requests = [], []
        page.set_default_timeout(90_000)
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("websocket", lambda socket: self.requests.append(socket.url))
        page.goto(address)
        self.settled()

    def settled(self):
        """Wait for the answer to all that was done, and give the page's status."""
        self.page.wait_for_selector("body:not([data-status=busy], [data-status=loading])")
        return self.page.get_attribute("body", "data-status")

    def painted(self):
        self.page.evaluate("new Promise(end => requestAnimationFrame(() => setTimeout(end)))")

    def drop(self, *files, on="main"):
        """Each file is a path, or a name and bytes."""
        named = [(f.name, f.read_bytes()) if isinstance(f, Path) else f for f in files]
        encoded = [(name, base64.b64encode(content).decode()) for name, content in named]
        self.page.locator(on).evaluate(_DROP, encoded)
        return self.settled()

    def type(self, **texts):
        for name, text in texts.items():
            self.page.fill(f"[name={name}]", text)
            self.page.press(f"[name={name}]", "Enter")
        return self.settled()

    def click(self, selector):
        self.page.click(selector)
        return self.settled()

    def hold(self, selector, start, end):
        """Press at one share of an element's width, and move to another."""
        box = self.page.locator(selector).bounding_box()
        y = box["y"] + box["height"] / 2
        self.page.mouse.move(box["x"] + start * box["width"], y)
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + end * box["width"], y, steps=3)

    def drag(self, selector, start, end):
        self.hold(selector, start, end)
        self.page.mouse.up()
        return self.settled()

    def curve(self, place, label):
        """The x and the y that a plot draws."""
        return self.page.evaluate(
            """([place, wanted]) => {
              const {xs, ys, label} = marks.plots[place].figure.renderers.at(-1).data_source.data;
              return [xs, ys].map(all => [...all[label.indexOf(wanted)]]);
            }""",
            [place, label],
        )

    def text(self, selector):
        return self.page.text_content(selector)

    def download(self):
        """The path of the zip."""
        with self.page.expect_download() as download:
            self.page.click("#download")
        return download.value.path()
