"""The pictures that a page's own commands save, so that a reader gets what the page shows."""

import runpy
import shutil
import sys
import tempfile
from contextlib import ExitStack, chdir
from pathlib import Path
from unittest import mock

from tests.manual.pages import DOCS, ROOT, run_page
from tests.support import browser

SAVED = {
    "tutorials/first-material.md": {
        "first-read.png": "exports/synthetic_sweep_read/plot.png",
        "report.png": "exports/first/report.html",
    },
    "tutorials/raw-sweeps.md": {
        "raw-fixture.png": "microstrip.png",
        "raw-export.png": "exports/wire/report.html",
    },
    "tutorials/field-sweep.md": {"field-sweep.png": "exports/gmi/report.html"},
    "tutorials/absorbing-sheet.md": {"composite_absorber.png": "exports/absorber/report.html"},
    "export.md": {"export.png": "exports/wire/report.html"},
    "fixture.md": {"delay.png": "exports/bounds/report.html"},
    "fit.md": {"fit.png": "exports/bead/report.html"},
    "dipole.md": {"dipole.png": "exports/one_frequency/plot.png"},
    "bulk.md": {"bulk.png": "exports/sample/report.html"},
    "strip.md": {"strip.png": "exports/steel/report.html"},
    "film.md": {"film.png": "exports/permalloy/plot.png"},
    "ferrite.md": {"ferrite.png": "exports/garnet_ferrite_fit/plot.png"},
    "wire-model.md": {
        "wire-linear.png": "exports/predicted/plot.png",
        "wire-nonlinear.png": "exports/driven/plot.png",
    },
}


def first_screen(report: Path, picture: Path) -> None:
    with browser.chromium(shutil.which("chromium")) as chromium:
        page = chromium.new_page()
        page.set_viewport_size({"width": 1280, "height": 560})
        page.goto(report.resolve().as_uri())
        page.screenshot(path=picture)


def draw(folder: Path) -> None:
    for page, pictures in SAVED.items():
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch), ExitStack() as running:
            run_page(DOCS / page, running)
            for name, saved in pictures.items():
                take = first_screen if saved.endswith(".html") else shutil.copy
                take(Path(saved), folder / name)
    with chdir(folder), mock.patch.object(sys, "argv", ["redraw_paper.py"]):
        runpy.run_path(str(ROOT / "examples" / "redraw_paper.py"))
