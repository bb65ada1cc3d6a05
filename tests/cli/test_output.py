"""--open, --plot and --figures, and where a failure is told."""

import sys
from pathlib import Path

import numpy as np
import pytest

from cstbridge import InputError, read_traces
from cstbridge.handoff import drawing
from cstbridge.handoff.record import Record
from tests.release.test_stored_files import MODEL
from tests.support.commands import all_commands, options_of

FREQUENCY = np.linspace(1e8, 1e9, 20)


@pytest.fixture
def files(cli):
    for name, resistance in (("good.csv", 10.0), ("active.csv", -10.0)):
        columns = np.c_[FREQUENCY, np.full(20, resistance), 1e-8 * FREQUENCY]
        np.savetxt(name, columns, delimiter=",", header="f [Hz],R [ohm],X [ohm]", comments="")


@pytest.fixture
def opened(monkeypatch):
    addresses = []
    monkeypatch.setattr("webbrowser.open", lambda address: addresses.append(address) or True)
    return addresses


@pytest.fixture
def blank_figures(monkeypatch):
    monkeypatch.setattr(drawing, "figure_file", lambda picture, format: b"figure")


def test_read_saves_only_when_it_is_to_plot(cli, files, opened, blank_figures):
    assert cli("read", "good.csv").code == 0 and not Path("exports").exists()
    run = cli("read", "good.csv", "--plot", "--open", "--figures", "SVG", "--json")
    folder = Path(run.json["folder"])
    assert opened == [(folder / "report.html").resolve().as_uri()]
    assert run.json["files"]["figure_2"] == "figure_2_phase_of_z.svg"
    assert all((folder / name).exists() for name in run.json["files"].values())
    assert "removed" not in cli("read", "good.csv", "--figures", "svg", "--json").json

    cli("read", "good.csv", "--plot")  # The figures of an earlier run must not stay as if new.
    assert not list(folder.glob("*.svg"))


def test_s_parameters_are_drawn_in_decibels(tmp_path):
    (tmp_path / "a.s1p").write_text("# GHz S MA R 50\n1 0.1 30\n2 0.01 -60\n")
    size, phase, *_ = read_traces(tmp_path / "a.s1p").cached_report.pictures
    assert (size.y.unit, [*size.curves[0].y]) == ("dB", pytest.approx([-20, -40]))
    assert phase.curves[0].y == pytest.approx([30, -60])


@pytest.mark.parametrize(("format", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_a_figure_is_vector_graphics_without_a_date(tmp_path, format, start):
    (tmp_path / "a.csv").write_text("f [Hz],|S21| [dB]\n1e9,-3\n2e9,-6\n3e9,-9\n")
    result = read_traces(tmp_path / "a.csv")
    assert result.cached_report.pictures[0].curves[0].y == pytest.approx([-3, -6, -9])
    (name,) = result.save_figures(tmp_path / "paper", format).files.values()
    content = (tmp_path / "paper" / name).read_bytes()
    assert content.startswith(start) and b"date" not in content.lower()
    with pytest.raises(InputError, match="svg, pdf or png"):
        result.save_figures(tmp_path, "docx")


def test_a_failed_run_opens_its_report_and_stays_failed(cli, files, opened, blank_figures):
    run = cli("fit", "active.csv", "--order", 1, "--open", "--figures", "pdf", "--json")
    assert (run.code, len(opened)) == (3, 1)
    assert Record.of(Path(run.json["folder"])).failed


def test_a_missing_browser_or_plot_is_told(cli, files, monkeypatch):
    monkeypatch.setattr("webbrowser.open", lambda address: False)
    run = cli("read", "good.csv", "--open")
    assert run.code == 0 and "report.html" in run.err
    run = cli("check", MODEL, "--plot")
    assert run.code == 2 and "no curves" in run.err


def test_every_command_that_saves_a_report_can_open_it():
    for name, command in all_commands().items():
        flags = {flag for option in options_of(command) for flag in option.opts}
        if "--out" in flags and name not in ("render", "gui"):
            assert {"--open-report", "--figures"} <= flags, name


@pytest.mark.parametrize(
    ("terminal", "flags", "on_stderr"),
    [(True, [], False), (True, ["--json"], True), (False, [], True)],
)
def test_a_terminal_gets_a_failure_once(cli, files, monkeypatch, terminal, flags, on_stderr):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    run = cli("check", "active.csv", "--order", 1, *flags)
    assert (run.code, "check failed" in run.err) == (3, on_stderr)
    assert "fail" in run.out.lower()
