"""The manual's commands and scripts run as they stand, and its site builds."""

import inspect
import re
import runpy
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import cstbridge
from cstbridge import TABLE_1, Wire, load_model
from tests.manual import reference
from tests.manual.pages import BLOCK, DOCS, PAGES, ROOT, blocks, run_lines, run_page
from tests.support.outside import package


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples_by_family():
    """The examples in the help. Those that simulate come first, as the others read their files."""
    families = {}
    for _, code in blocks(reference.PAGE, "sh"):
        for line in code.splitlines():
            families.setdefault(line.split()[1], []).append(line)
    return {
        name: sorted(lines, key=lambda line: " simulate " not in line)
        for name, lines in families.items()
    }


@pytest.fixture
def script(monkeypatch, capsys):
    def run(path, *arguments):
        monkeypatch.setattr(sys, "argv", [path, *arguments])
        runpy.run_path(str(ROOT / path), run_name="__main__")
        return capsys.readouterr().out

    return run


@pytest.fixture
def running(cli, monkeypatch):
    """The servers that a page starts, in an empty working folder."""
    monkeypatch.setattr("webbrowser.open", lambda address: True)
    with ExitStack() as stack:
        yield stack


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[] if page.name == "README.md" else [pytest.mark.slow])
        for page in PAGES
        if blocks(page, "sh", "python") and page != reference.PAGE
    ],
    ids=name_of,
)
def test_a_page_runs_from_top_to_bottom(page, running):
    run_page(page, running)


@pytest.mark.slow
@pytest.mark.parametrize("family", examples_by_family())
def test_the_examples_in_the_help_run(family, running):
    run_lines(examples_by_family()[family], running)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_command_stands_in_a_block_that_is_not_run(page):
    for _, code in blocks(page, "text"):
        assert not re.search(r"^cstbridge ", code, re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere_when_read_as_markdown(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}


@pytest.mark.slow
def test_the_site_builds_strictly_with_every_public_name(tmp_path):
    package("mkdocs")
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    run = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    api = (tmp_path / "reference" / "python.html").read_text(encoding="utf-8")
    for module, names in public_modules().items():
        assert f'id="{module.replace(".", "")}"' in api
        assert [name for name in names if f'.{name}"' not in api] == []


def public_modules():
    """The functions and classes of each."""
    modules = [cstbridge, *filter(inspect.ismodule, members_of(cstbridge))]
    return {
        module.__name__: [
            each.__name__
            for each in members_of(module)
            if (inspect.isfunction(each) or inspect.isclass(each))
            and "cstbridge" in each.__module__
        ]
        for module in modules
    }


def members_of(module):
    return [getattr(module, name) for name in module.__all__]


def test_every_picture_is_shown_and_has_a_script():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    scripts = "".join(path.read_text("utf-8") for path in (ROOT / "examples").rglob("*.py"))
    for picture in (DOCS / "pictures").iterdir():
        assert f"pictures/{picture.name})" in text
        assert f'"{picture.name}"' in scripts


def test_the_readme_links_every_tutorial_and_how_to_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    pages = [page for page in PAGES[1:] if page.parent.name != "theory"]
    assert [page.name for page in pages if f"({name_of(page)})" not in readme] == []


def test_the_command_reference_is_current():
    written = reference.PAGE.read_text(encoding="utf-8")
    assert written == reference.page(), "Run: python -m tests.manual.reference"


def test_the_first_export_recovers_the_model_behind_the_example(cli, script):
    cli("example", "--out", "first")
    script("examples/first_export.py", "first/synthetic_wire.csv")
    frequency = np.geomspace(1e6, 15e9, 50)
    model = load_model("exports/synthetic_wire").model
    assert model(frequency) == pytest.approx(TABLE_1(frequency), rel=0.01)


def test_the_paper_is_redrawn_with_the_reference_value_of_its_dipole(cli, script):
    printed = script("examples/redraw_paper.py")
    assert float(printed.split()[-2]) == pytest.approx(0.4059, rel=0.003)
    assert Path("paper.png").read_bytes().startswith(b"\x89PNG")


def test_the_sample_in_exports_is_what_render_writes_for_table_1(cli):
    sample = ROOT / "exports" / "table1"
    saved = load_model(sample)
    assert (saved.model, saved.band, saved.sample) == (TABLE_1, (1e6, 15e9), Wire(19.1e-6, 20e-3))
    run = cli("render", sample, "--json")
    table = Path(run.json["folder"], run.json["files"]["table"])
    assert np.loadtxt(sample / table.name) == pytest.approx(np.loadtxt(table))
