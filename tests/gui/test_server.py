"""The command, and what its server refuses."""

import http.client
import re
import socket
import sys
from urllib.parse import urlsplit

import pytest

from cstbridge.core.limits import MAX_FILE_BYTES
from tests.support import outside

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


def ask(address, path, method="GET", headers=None, body=None):
    """Our own server's answer. A Host or an Origin here is only a header's text."""
    connection = http.client.HTTPConnection("127.0.0.1", urlsplit(address).port, timeout=60)
    try:
        connection.request(method, path, body, headers or {})
        answer = connection.getresponse()
        return answer.status, answer.headers, "" if answer.status == 101 else answer.read().decode()
    finally:
        connection.close()


@pytest.fixture(scope="module")
def routes(address):
    """For each route of a new tab: its method, path and headers, and the status when allowed."""
    page = ask(address, urlsplit(address).path)[2]
    tab, token = (re.search(rf'"{key}": ?"(.*?)"', page)[1] for key in ("key", "token"))
    return {
        "page": ("GET", "", {}, 200),
        "script": ("GET", "static/js/bokeh.min.js", {}, 200),
        "socket": ("GET", "ws", {**UPGRADE, "Sec-WebSocket-Protocol": f"bokeh, {token}"}, 101),
        "upload": ("POST", f"upload?tab={tab}&name=a.csv", {}, 204),
        "download": ("GET", f"download?tab={tab}", {}, 409),
    }


@pytest.mark.parametrize("route", ["page", "script", "upload", "download", "socket"])
def test_a_route_needs_the_token_and_our_host_and_origin(address, routes, route):
    method, path, headers, allowed = routes[route]
    _, host, prefix, *_ = urlsplit(address)

    def status(prefix=prefix, **more):
        return ask(address, prefix + path, method, headers | more)[0]

    assert status(Origin=f"http://{host}") == allowed
    assert {status(other) for other in ("/", f"{prefix[:-2]}x/", f"{prefix[:-1]}0/")} == {403}
    assert status(Host=host.replace("127.0.0.1", "other.invalid")) == 403
    for origin in ("http://other.invalid", "http://127.0.0.1:1", "null"):
        assert status(Origin=origin) == 403


def test_the_address_is_loopback_with_a_long_token_and_the_page_may_load_nothing_else(address):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[0-9a-f]{32}/", address)
    policy = ask(address, urlsplit(address).path)[1]["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "http" not in policy and "*" not in policy


def test_an_upload_over_the_limit_is_refused_before_it_is_read(address, routes):
    path = urlsplit(address).path + routes["upload"][1]
    assert ask(address, path, "POST", {"Content-Length": str(MAX_FILE_BYTES + 1)})[0] == 413
    assert ask(address, path, "POST", body=b" " * 3 * 2**20)[0] == 204
    assert ask(address, f"{path}&role=diameter", "POST", body=b"1")[0] == 400


def test_a_port_in_use_and_a_missing_file_get_a_message(cli):
    outside.package("bokeh")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = cli("gui", "--no-browser", "--port", taken.getsockname()[1])
    assert (run.code, run.out) == (2, "") and "--port" in run.err
    run = cli("gui", "absent.csv", "--no-browser")
    assert (run.code, run.out) == (2, "") and "absent.csv" in run.err


def test_without_the_extra_the_command_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "bokeh", None)
    run = cli("gui", "--no-browser")
    assert (run.code, run.out) == (2, "") and "'gui'" in run.err and "install" in run.err
