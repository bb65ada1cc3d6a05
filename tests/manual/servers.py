"""Commands that are a server or need one. Each gets one of our own, on loopback."""

import os
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

from tests.support.outside import package


@contextmanager
def in_background(words):
    environment = {**os.environ, "BROWSER": f"{sys.executable} -c 0 %s"}
    command = [sys.executable, "-m", "cstbridge", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process
        finally:
            process.terminate()


def open_gui(words):
    package("bokeh")
    with in_background(words) as process:
        address = process.stdout.readline().strip()
        assert address.startswith("http://127.0.0.1:")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(address, timeout=60) as page:
            assert b"cstbridge" in page.read()


def start_bench(words, running):
    package("pyvisa_py")
    setup = Path(words[words.index("--setup") + 1])
    setup.unlink(missing_ok=True)
    process = running.enter_context(in_background(words))
    while not setup.exists():
        assert process.poll() is None
        time.sleep(0.05)


def start_for(words, running):
    """The words that are left to run, once any server is up."""
    if words[0] == "gui":
        return open_gui(words)
    if words[:2] == ["acquire", "bench"]:
        return start_bench(words, running)
    if "lab.toml" in words and words[1] != "setup" and not Path("lab.csv").exists():
        # The bench's own setup stands in for the one that the reader has filled in.
        start_bench(["acquire", "bench", "--setup", "lab.toml", "--log", "lab.csv"], running)
    if "--scheduler" in words:
        here = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}
        cluster = package("distributed").LocalCluster(
            n_workers=1, processes=False, protocol="tcp://", scheduler_kwargs=here, host="127.0.0.1"
        )
        address = running.enter_context(cluster).scheduler_address
        return [address if word.startswith("tcp://") else word for word in words]
    return words
