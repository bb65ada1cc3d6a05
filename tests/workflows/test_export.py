import json
import os
import re
import shlex
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from cstbridge import TABLE_1, Ribbon, Wire, export, load_model
from cstbridge.fitting.published import TABLE_1_WIRE
from cstbridge.workflows.example import example_spectrum
from tests.support.numbers import complexes, relative_error
from tests.support.outside import program, shared
from tests.support.vba import calls_in, check_interface, check_macro, parse

WIRE = ("--diameter", "19.1um", "--length", "20mm")
FREQUENCY = np.geomspace(1e6, 15e9, 60)
Z = 40 + 300 / (1 + 1j * FREQUENCY / 1e9)


def write(name="wire.csv", values=Z):
    np.savetxt(name, np.column_stack([FREQUENCY, values.real, values.imag]), delimiter=",")
    return name


def tree():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return export(example_spectrum(), TABLE_1_WIRE).save(tmp_path_factory.mktemp("out"), "wire")


def test_the_main_job_on_the_cobalt_wire(cli):
    file = shared("data/wire/cobalt_3.97Oe_Z.csv")
    run = cli("export", file, *WIRE, "--band", ":15GHz", "--json")
    result = run.json
    folder = Path(result.pop("folder"))
    assert (run.code, folder) == (0, Path("exports/cobalt_3.97Oe_Z"))
    assert result == json.loads((folder / "model.json").read_text())
    assert result["band_hz"] == [1e5, 15e9]
    assert result["sample"] == {"diameter_m": 19.1e-6, "length_m": 0.02}
    assert result["source"]["options"]["band"] == [None, 15e9]
    assert result["fit"]["error"] < 0.1127
    assert result["checks"]["kramers_kronig"]["verdict"] == "warn"
    assert result["dipole"]["difference"] < 0.05
    assert all((folder / name).is_file() for name in result["files"].values())


def test_the_macro_is_valid_and_its_rows_are_the_model(saved):
    model = load_model(saved.folder).model
    calls = check_macro((saved.folder / saved.files["material_macro"]).read_bytes())
    rows = np.array([call.arguments for call in calls if "FittingValue" in call.method], float)
    assert rows[:, 1:3] @ [1, 1j] == pytest.approx(model(rows[:, 0] * 1e9), rel=1e-9)
    assert set(rows[:, 3]) == {1.0}
    assert np.array_equal(np.loadtxt(saved.folder / saved.files["table"]), rows[:, :3])
    settings = {call.method: call.arguments for call in calls}
    assert settings["MaterialUnit"] == ["Frequency", "GHz"]
    assert settings["MaximalOrderNthModelFitTabSI"] == [str(model.order)] == ["8"]
    assert relative_error(model(FREQUENCY), TABLE_1(FREQUENCY)) < 0.003


@pytest.mark.parametrize(
    "line", [".DeleteTabulatedSurfaceImpedance", '.Name "a", "b"', '.Type "Lossy"']
)
def test_the_interface_check_can_fail(line):
    shared("reference/cst-api.json")
    with pytest.raises(AssertionError):
        check_interface(calls_in(f"With Material\n{line}\nEnd With"))


def test_the_syntax_check_can_fail():
    with pytest.raises(AssertionError, match="VBA line"):
        parse('Sub Main\nWith Material\n.Name "a"\nEnd Sub')


def test_the_workbook_holds_data_fit_poles_and_checks(saved):
    model = load_model(saved.folder).model
    workbook = openpyxl.load_workbook(saved.folder / saved.files["workbook"])
    rows = np.array(list(workbook["Surface impedance"].values)[1:])
    measured, fitted, measured_cgs, fitted_cgs = complexes(rows[:, 1:].reshape(-1, 4, 2)).T
    assert measured == pytest.approx(example_spectrum().values * 3.00022e-3, rel=1e-5)
    assert fitted == pytest.approx(model(rows[:, 0]))
    assert [*measured_cgs, *fitted_cgs] == pytest.approx(np.r_[measured, fitted] / 376.7303)
    assert len(workbook["Surface impedance"]._charts) == 1
    ohms = np.array(list(workbook["Impedance"].values)[1:])
    assert complexes(ohms[:, 1:3]) == pytest.approx(example_spectrum().values)
    assert complexes(ohms[:, 3:]) == pytest.approx(fitted / 3.00022e-3, rel=1e-5)
    assert workbook["Impedance"]._charts[0].anchor._from.col == 5
    assert workbook["Poles"]["B2"].value == pytest.approx(0.200253, rel=0.02)
    assert list(workbook["Checks"].values)[1][:2] == ("Passivity", "pass")


def test_the_report_opens_in_a_browser_with_every_picture_and_no_other_file(saved, tmp_path):
    page = (saved.folder / "report.html").read_text(encoding="utf-8")
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert page.index("Passivity") < page.index("<img")
    for text in (page, (saved.folder / "README.txt").read_text()):
        assert "have not been run in CST" in text.replace("&#39;", "'")
    count = "document.title = [...document.images].filter(i => i.naturalWidth > 0).length"
    probe = tmp_path / "probe.html"
    probe.write_text(page.replace("<body", f'<body onload="{count}"'), encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " no-sandbox"
    command = [program("chromium"), *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={tmp_path / 'profile'}", probe.as_uri()]
    shown = subprocess.run(command, capture_output=True, timeout=120, check=True).stdout.decode()
    assert f"<title>{page.count('<img')}</title>" in shown
    assert page.count("<img") >= 6


def test_a_failed_check_holds_back_the_solver_files_until_it_is_mended_or_ignored(cli):
    command = ("export", write(values=Z.conj()), *WIRE, "--json", "--order", 2)
    folder = Path("exports/wire")

    ignored = cli(*command, "--ignore-checks")
    assert ignored.code == 0
    assert (folder / ignored.json["files"]["material_macro"]).is_file()

    failed, folder = cli(*command), Path("exports/wire_failed")
    assert failed.code == 3
    assert "--conjugate" in failed.err
    left = {path.name for path in folder.glob("[!.]*")}
    assert left == {"report.html", "model.json"}
    assert "failed a check" in cli("check", folder / "model.json").out

    mended = cli(*command, "--conjugate")
    assert (mended.code, mended.json["fit"]["order"]) == (0, 1)


def test_the_summary_says_how_a_bare_table_was_read_and_which_rows_were_used(cli):
    run = cli("check", write(), "--band", "10MHz:", "--exclude", "1GHz:2GHz", "--exclude", "9GHz:")
    used = np.sum((FREQUENCY >= 1e7) & (FREQUENCY < 9e9) & ((FREQUENCY < 1e9) | (FREQUENCY > 2e9)))
    summary = " ".join(run.out.split())
    assert run.code == 0
    assert "taken as Hz" in summary
    assert "No header: values too large for S are ohms" in summary
    assert "are ohms" not in cli("check", "wire.csv", "--quantity", "zeta").out
    assert "Z = 340 - 0.3j ohm at 1 MHz" in summary
    assert f"{used} of 60" in summary
    assert run.out.isascii()
    assert not Path("exports").exists()


def test_convert_gives_z_and_zeta_of_a_ribbon(cli):
    ribbon = ("--width", "1mm", "--thickness", "20um", "--length", "10mm")
    result = cli("convert", write(), *ribbon, "--json").json
    assert result["frequency_hz"] == pytest.approx(FREQUENCY)
    assert complexes(result["z_ohm"]) == pytest.approx(Z)
    assert complexes(result["zeta_si"]) == pytest.approx(0.204 * Z)
    assert complexes(result["zeta_cgs"]) == pytest.approx(0.204 * Z / 376.7303)
    table = Path(result["folder"], result["files"]["table"])
    model = export(table, Ribbon(1e-3, 20e-6, 10e-3)).model
    assert model(1e9) == pytest.approx(0.204 * (190 - 150j))


def test_check_fails_a_model_that_is_not_passive(cli):
    model = {"zeta_inf": 0.1, "first_order": [{"alpha0": 1e9, "beta0": -2e8}]}
    Path("m.json").write_text(
        json.dumps({"format": "cstbridge-model", "version": 1, "model": model})
    )
    run = cli("check", "m.json", "--json")
    assert run.code == 3
    # 0.1 - 0.2/(1 + (omega/1e9)²) is negative below 1e9 rad/s.
    (band,) = run.json["checks"]["passivity"]["negative_bands_hz"]
    assert band == pytest.approx([0, 1e9 / (2 * np.pi)])


def test_the_example_prints_a_command_that_works(cli):
    run = cli("example")
    assert run.code == 0
    assert "Synthetic" in Path("exports/synthetic_wire.csv").read_text()
    before = Path("exports/synthetic_wire/model.json").read_bytes()
    assert cli(*shlex.split(run.out.splitlines()[-1])[1:]).code == 0
    assert Path("exports/synthetic_wire/model.json").read_bytes() == before
    [with_cell] = [line for line in run.out.splitlines() if line.endswith("20mm --cell auto")]
    found = cli(*shlex.split(with_cell)[1:], "--json").json
    assert found["cell"]["impedance_ohm"] == pytest.approx(215, rel=0.05)
    assert not found["warnings"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("missing.csv", *WIRE), "does not exist"),
        (("empty.csv", *WIRE), "is empty"),
        (("text.csv", *WIRE), "line 31"),
        (("nan.csv", *WIRE), "line 31"),
        (("s21.csv", *WIRE), "--quantity"),
        (("wire.csv",), "--diameter and --length"),
        (("wire.csv", "--diameter", "19.1um"), "--length"),
        (("wire.csv", *WIRE, "--width", "1mm"), "wire or"),
        (("wire.csv", "--diameter", "19.1", "--length", "20mm"), "19.1um"),
        (("wire.csv", *WIRE, "--band", "20GHz:"), "runs from 1 MHz to 15 GHz"),
        (("wire.csv", *WIRE, "--band", "5GHz:", "--order", 10), "Too few points"),
        (("wire.csv", *WIRE, "--order", 31), "30"),
        (("wire.csv", *WIRE, "--name", "../up"), "--name"),
        (("wire.csv", *WIRE, "--name", 'a"\nShell "calc'), "--name"),
        (("wire.csv", *WIRE, "--out", "empty.csv/x"), "Cannot write"),
        (("wire.csv", *WIRE, "--out", ".", "--name", "theirs"), "--overwrite"),
    ],
)
def test_bad_input_exits_2_with_the_cause_and_changes_nothing(cli, arguments, cause):
    lines = Path(write()).read_text().splitlines()
    for name, cell in (("text.csv", "oops"), ("nan.csv", "nan")):
        damaged = [*lines[:30], f"{FREQUENCY[30]},{cell},1", *lines[31:]]
        Path(name).write_text("\n".join(damaged) + "\n")
    write("s21.csv", 100 / (100 + Z))
    Path("empty.csv").touch()
    Path("theirs").mkdir()
    Path("theirs/report.html").write_text("theirs")
    before = tree()
    run = cli("export", *arguments, "--json")
    assert (run.code, run.out) == (2, "")
    assert cause.lower() in run.err.lower()
    assert tree() == before


def test_the_first_plot_shades_the_stated_uncertainty():
    result = export(example_spectrum(), Wire(20e-6, 20e-3), order=4, diameter_tolerance=2e-6)
    resistance = result.report().pictures[0].curves[0]
    low, high = resistance.spread
    assert low == pytest.approx(0.9 * resistance.y) and high == pytest.approx(1.1 * resistance.y)
