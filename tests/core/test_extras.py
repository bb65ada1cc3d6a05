"""A missing extra gets the command for this kind of installation. `.ci/install` runs them."""

import sys

import pytest

from cstbridge.core import extras
from cstbridge.core.errors import InputError


@pytest.fixture
def advice(monkeypatch, tmp_path):
    def lines(executable, files=(), has_pip=True):
        prefix = tmp_path / "cstbridge"
        prefix.mkdir()
        for name, text in files:
            (prefix / name).write_text(text)
        with monkeypatch.context() as patch, pytest.raises(InputError) as error:
            patch.setattr(sys, "prefix", str(prefix))
            patch.setattr(sys, "executable", executable)
            patch.setitem(sys.modules, "numba", None)
            patch.setattr(extras, "find_spec", lambda _: has_pip)
            patch.setattr(
                "importlib.metadata.requires",
                lambda _: ["numpy>=2", "numba>=0.61; extra == 'nonlinear'", "x; extra == 'test'"],
            )
            extras.require_extra("nonlinear", "numba", "The model")
        return [line.strip() for line in str(error.value).splitlines()]

    return lines


@pytest.mark.parametrize(
    ("files", "has_pip", "command"),
    [
        ([], True, "/env/python -m pip install"),
        ([("pipx_metadata.json", "{}")], True, "pipx inject cstbridge"),
        ([("pyvenv.cfg", "home = /\nuv = 0.9\n")], False, "uv pip install --python /env/python"),
        ([("pyvenv.cfg", "home = /\nuv = 0.9\n")], True, "/env/python -m pip install"),
    ],
)
def test_the_command_suits_the_installer(advice, files, has_pip, command):
    assert advice("/env/python", files, has_pip)[-1] == f'{command} "numba>=0.61"'


def test_a_path_with_a_space_is_quoted_for_both_shells_of_windows(advice, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    reason, command = advice(r"C:\Lab PC\python.exe")
    assert command.startswith(r'"C:\Lab PC\python.exe" -m pip') and "with & in front" in reason
