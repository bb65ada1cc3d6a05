"""A command starts fast because it loads only what it uses."""

import shlex
import subprocess
import sys

import pytest

from cstbridge.workflows.example import write_example
from tests.release.test_stored_files import MODEL

FITTER = "scipy.linalg scipy.optimize skrf"
DRAWING = "matplotlib"
# What no command below needs, unless its row says so.
HEAVY = {
    *f"numpy {FITTER} {DRAWING} matplotlib.pyplot openpyxl python_calamine rich".split(),
    *("bokeh", "tornado", "numba", "distributed", "scipy.signal", "scipy.stats"),
    *(f"cstbridge.{name}.model" for name in ("strip", "film", "ferrite", "wire")),
}
SIZE = "--diameter 19.1um --length 20mm"
PROGRAM = """
import sys
from cstbridge.cli import main
code = main(sys.argv[1:])
print(*sys.modules, file=sys.stderr)
sys.exit(code)
"""


@pytest.mark.parametrize(
    ("command", "allowed"),
    [
        ("--help", ""),
        ("export --help", ""),
        ("gui --help", ""),
        ("read synthetic_wire.csv", "numpy"),
        ("check MODEL", "numpy scipy.linalg"),
        ("render MODEL --target all", "numpy"),
        ("dipole MODEL", f"numpy {DRAWING}"),
        (f"convert synthetic_wire.csv {SIZE}", f"numpy scipy.linalg {DRAWING}"),
        (f"export synthetic_wire.csv {SIZE}", f"numpy {FITTER} {DRAWING} openpyxl"),
        ("bulk simulate", f"numpy {DRAWING}"),
        ("wire linear --frequency 1GHz", f"numpy {DRAWING} cstbridge.wire.model"),
        ("ferrite simulate --points 3", f"numpy {DRAWING} cstbridge.ferrite.model"),
    ],
)
def test_a_command_imports_only_what_it_uses(command, allowed, tmp_path):
    write_example(tmp_path)
    arguments = [MODEL if word == "MODEL" else word for word in shlex.split(command)]
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM, *arguments], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert HEAVY.intersection(run.stderr.split()) <= set(allowed.split())
