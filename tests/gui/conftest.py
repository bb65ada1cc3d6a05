import tempfile
from urllib.parse import urlsplit

import pytest

from tests.support import browser, outside


@pytest.fixture(scope="session")
def address():
    """One server for all tests. It must have nothing to complain of."""
    outside.package("bokeh")
    with tempfile.TemporaryFile("w+") as told:
        with browser.server(stderr=told) as address:
            yield address
        told.seek(0)
        assert "Traceback" not in told.read()


@pytest.fixture(scope="module")
def chromium():
    outside.package("bokeh")
    outside.package("playwright")
    with browser.chromium(outside.program("chromium")) as chromium:
        yield chromium


@pytest.fixture
def user(address, chromium):
    """A new tab, which must end with no error in its console and no request to another host."""
    user = browser.User(chromium, address)
    yield user
    user.page.close()
    assert user.errors == []
    hosts = {
        urlsplit(url).netloc for url in user.requests if not url.startswith(("data:", "blob:"))
    }
    assert hosts == {urlsplit(address).netloc}
