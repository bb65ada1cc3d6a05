import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from cstbridge.core.constants import OERSTED
from cstbridge.handoff.tables import touchstone_text
from cstbridge.workflows.campaign import tasks
from tests.support.outside import shared
from tests.support.vba import check_macro
from tests.workflows.campaign.made_up import (
    FREQUENCY,
    QUICK,
    SIZE,
    by_name,
    impedance,
    model_of,
    write,
    write_sweep,
)

FOLDER = Path("exports/data_campaign")


def macro_of(document):
    return Path(document["folder"], document["files"]["library_macro"]).read_bytes()


def names_in(document):
    return re.findall(r'\.Name ""([^"]*)""', macro_of(document).decode("ascii"))


@pytest.mark.slow
def test_the_real_wires_make_one_library(cli):
    wires = shared("data/wire")
    Path("wires.csv").write_text(
        "file,sample,field [Oe],strain [%],diameter [um],length [mm],delay [ps],quantity\n"
        f"{wires}/cobalt_3.97Oe_Z.csv,cobalt,3.97,0,19.1,20\n"
        f"{wires}/cobalt_3.97Oe_S21.csv,cobalt,3.97,0,19.1,20,,s21\n"
        f"{wires}/Field5.5Oe_ZeroStrain.csv,strained,5.5,0,18.6,25\n"
        f"{wires}/ZeroField_1.7%Strain.csv,strained,0,1.7,18.6,25\n"
        f"{wires}/raw_S21.csv,raw,,,19.1,20,auto,s21\n"
        f"{wires}/raw_Z_78ps.csv,raw,,,19.1,20\n"
    )
    run = cli("campaign", "wires.csv", "--band", ":15GHz", "--jobs", "1", "--json")
    assert run.code == 0
    materials = by_name(run.json)
    assert materials["ZeroField_1.7%Strain"]["conditions"] == {"field_a_per_m": 0, "strain": 0.017}
    assert materials["cobalt_3.97Oe_Z"]["conditions"]["field_a_per_m"] == pytest.approx(
        315.92, 1e-4
    )
    assert materials["cobalt_3.97Oe_Z"]["error"] < 0.1127  # CST's own fit, in the paper.

    calls = check_macro(macro_of(run.json))
    assert [call.arguments[0] for call in calls if call.method == "Name"] == list(materials)
    assert {call.arguments[0] for call in calls if call.method == "Folder"} == {"wires_campaign"}
    rows = [call.arguments[:3] for call in calls if call.method.startswith("AddTabulated")]
    tables = [Path(run.json["folder"], m["files"]["table"]).read_text() for m in materials.values()]
    assert rows == [line.split() for table in tables for line in table.splitlines()]

    options = "--diameter 19.1um --length 20mm --band :15GHz --quantity s21 --delay auto --json"
    alone = cli("export", wires / "raw_S21.csv", *options.split()).json
    assert model_of(run.json["folder"], "raw_S21")["model"] == alone["model"]


def test_conditions_come_from_names_and_the_summary_shows_them(cli):
    for name in ("cobalt_3.97Oe_Z", "Field5.5Oe_1.7%Strain", "ZeroField_ZeroStrain", "py1001_040G"):
        write(f"run [2]/{name}.csv", impedance(1))
    run = cli("campaign", "run [2]/*.csv", *QUICK)
    assert run.code == 0 and run.out.isascii()
    for line in (
        "cobalt_3.97Oe_Z.csv: 3.97 Oe",
        "Field5.5Oe_1.7%Strain.csv: 5.5 Oe, 1.7% strain",
        "ZeroField_ZeroStrain.csv: 0 Oe, 0% strain",
        "py1001_040G.csv: 40 Oe",
    ):
        assert line + "\n" in run.out


def test_a_folder_gives_its_measurements_and_the_conditions_of_its_subfolders(cli):
    for path in ("data/300K/up/1Oe.csv", "data/350K/down/1Oe.csv", "data/2Oe.csv", "data/.x.csv"):
        write(path, impedance(1))
    Path("data/README.txt").write_text("Measured on a Monday.")
    flat = cli("campaign", "data", *QUICK, "--json", "--out", "data").json
    assert list(by_name(flat)) == ["2Oe"]
    assert "Not read in data: 300K, 350K." in flat["warnings"][0]
    deep = by_name(cli("campaign", "data/**/*", *QUICK, "--json").json)
    assert list(deep) == ["2Oe", "300K_up_1Oe", "350K_down_1Oe"]
    assert deep["350K_down_1Oe"]["conditions"]["temperature_k"] == 350
    assert deep["350K_down_1Oe"]["direction"] == "down"


def test_a_manifest_and_the_options_complete_each_other(cli):
    for name in "abc":
        write(f"data/{name}.csv", impedance(1))
    Path("data/list.csv").write_text(
        "file,diameter [um],width [mm],thickness [um],angle\na.csv,10\nb.csv,,1,20\nc.csv\n"
    )
    run = cli("campaign", "data", "--length", "20mm", "--jobs", "1", "--json")
    a, b, c = run.json["materials"]
    assert a["sample"] == {"diameter_m": 1e-5, "length_m": 0.02}
    assert b["sample"] == {"width_m": 1e-3, "thickness_m": 2e-5, "length_m": 0.02}
    assert run.code == 2 and "Give --diameter too" in c["message"]
    assert "are not used: angle" in run.json["warnings"][0]


def test_the_wire_models_table_is_a_campaign(cli):
    field = ("--field", "0:2kA/m", "--field-points", "3", "--points", "60", "--name", "w", "--json")
    simulated = cli("wire", "linear", *field).json
    size = ("--diameter", "30um", "--length", "5mm")
    run = cli("campaign", "exports/w/impedance.csv", *size, "--at", "10GHz", "--jobs", 1, "--json")
    assert run.code == 0
    materials = by_name(run.json)
    assert list(materials) == ["impedance_0Apm", "impedance_1000Apm", "impedance_2000Apm"]
    for number, material in enumerate(materials.values()):
        assert material["conditions"] == {"field_a_per_m": 1000 * number}
        assert material["z_ohm"][0] == pytest.approx(simulated["z_ohm"][60 * number + 59])
    alone = cli("export", "exports/w/impedance.csv", *size, "--trace", "2", "--json").json
    assert model_of(run.json["folder"], "impedance_1000Apm")["model"] == alone["model"]


def test_a_long_table_keeps_its_up_and_down_sweeps_apart(cli):
    levels = [(0, 1.0), (5, 1.1), (10, 1.2), (5, 1.5), (0, 1.4)]
    lines = [
        f"{field},{hertz},{z.real},{z.imag}"
        for field, level in levels
        for hertz, z in zip(FREQUENCY, impedance(level), strict=True)
    ]
    Path("loop.csv").write_text("\n".join(["H (Oe),f (Hz),Re Z,Im Z", *lines]))
    materials = by_name(cli("campaign", "loop.csv", *QUICK, "--at", "2GHz", "--json").json)
    names = ["loop_0Oe_up", "loop_5Oe_up", "loop_10Oe", "loop_5Oe_down", "loop_0Oe_down"]
    assert list(materials) == names
    resistances = [material["z_ohm"][0][0] for material in materials.values()]
    assert resistances == pytest.approx([330 * level for _, level in levels])


def write_delayed(path, level, delay):
    frequency = np.linspace(1e7, 15e9, 300)
    s21 = 100 / (100 + impedance(level, frequency)) * np.exp(-2j * np.pi * frequency * delay)
    write(path, s21, frequency, "S21")


@pytest.mark.slow
def test_each_mounted_sample_gets_one_delay(cli):
    for name, level, delay in (("a", 1, 60), ("b", 2, 60), ("c", 1, 110), ("d", 2, 110)):
        write_delayed(f"{name}.csv", level, delay * 1e-12)
    rows = "a.csv,1,x\nb.csv,2,x\nc.csv,1,y\nd.csv,2,y\nc.csv,3,y,110ps\n"
    Path("list.csv").write_text(f"file,field [Oe],sample,delay\n{rows}")
    document = cli("campaign", "list.csv", *QUICK, "--delay", "auto", "--json").json
    x, y = document["delays"]
    assert x["low_s"] <= 60e-12 <= x["high_s"] < y["low_s"] <= 110e-12 <= y["high_s"]
    delays = [material["delay_s"] for material in document["materials"]]
    assert delays == [x["value_s"], x["value_s"], y["value_s"], y["value_s"], 110e-12]

    mixed = cli("campaign", "?.csv", *QUICK, "--delay", "auto", "--json").json
    assert sum("The files disagree on the delay" in text for text in mixed["warnings"]) == 1


def test_a_fixture_is_removed_from_every_file_and_its_change_is_seen(cli, fits):
    def two_port(path, z):
        s = np.array([[z, np.full_like(z, 100)], [np.full_like(z, 100), z]]) / (z + 100)
        Path(path).write_text(touchstone_text(FREQUENCY, s.transpose(2, 0, 1)))

    Path("data").mkdir()
    for field in (1, 2):
        two_port(f"data/{field}Oe.s2p", impedance(field) + 10)
    for ohms, left in ((5, 0), (4, 2)):
        two_port("data/half.s2p", np.full(len(FREQUENCY), ohms, complex))
        run = cli(
            "campaign", "data", *QUICK, "--fixture", "data/half.s2p", "--at", "2GHz", "--json"
        )
        resistances = [material["z_ohm"][0][0] for material in run.json["materials"]]
        assert resistances == pytest.approx([330 + left, 660 + left])
    assert len(fits) == 4


def test_a_bad_file_does_not_stop_the_rest(cli):
    write_sweep("data", 2)
    write("data/wire_7Oe.csv", impedance(1).conj())
    run = cli("campaign", "data", *QUICK, "--json")
    assert run.code == 3
    assert "--conjugate" in by_name(run.json)["wire_7Oe"]["message"]
    assert names_in(run.json) == ["wire_0Oe", "wire_1Oe"]
    assert list(FOLDER.glob("materials/wire_7Oe/*.txt")) == []

    Path("data/wire_8Oe.csv").write_text("")
    run = cli("campaign", "data", *QUICK, "--json")
    assert run.code == 2 and "wire_8Oe.csv is empty" in run.err
    statuses = [material["status"] for material in run.json["materials"]]
    assert statuses == ["ok", "ok", "failed", "failed"]
    table = (FOLDER / "report.html").read_text(encoding="utf-8").split("Errors and verdicts")[1]
    assert re.findall(r"<tr><td>(\w+)", table)[:2] == ["wire_8Oe", "wire_7Oe"]

    Path("data/wire_8Oe.csv").unlink()
    run = cli("campaign", "data", *QUICK, "--json", "--ignore-checks")
    assert run.code == 0 and "wire_7Oe" in names_in(run.json)


def test_a_run_that_makes_no_model_changes_nothing(cli):
    write_sweep("data", 2)
    cli("campaign", "data", *QUICK)
    before = {path: path.read_bytes() for path in FOLDER.rglob("*") if path.is_file()}
    run = cli("campaign", "data", "--jobs", "1", "--json")
    assert run.code == 2 and run.json["folder"] is None
    assert run.err.count("needs the sample's size") == 1
    assert before == {path: path.read_bytes() for path in FOLDER.rglob("*") if path.is_file()}


def test_a_rerun_fits_only_what_is_missing_or_changed(cli, fits):
    def fitted(*options):
        fits.clear()
        assert cli("campaign", "data", *QUICK, *options).code == 0
        return fits

    files = write_sweep("data", 3)
    assert len(fitted()) == 3
    files[0].touch()
    assert fitted("--at", "3GHz") == []

    times = files[1].stat()
    files[1].write_text(files[1].read_text().replace("e+01", "e+01 ", 1)[:-1])
    assert files[1].stat().st_size == times.st_size
    os.utime(files[1], ns=(times.st_atime_ns, times.st_mtime_ns))
    assert fitted() == ["wire_1Oe.csv"]

    (FOLDER / "materials/wire_2Oe/wire_2Oe_cst_table.txt").write_text("1 2 3")
    write("data/wire_9Oe.csv", impedance(2))
    assert fitted() == ["wire_2Oe.csv", "wire_9Oe.csv"]
    assert len(fitted("--band", ":5GHz")) == 4


def test_a_damaged_record_is_made_again(cli, monkeypatch):
    write_sweep("data", 2)
    first = cli("campaign", "data", *QUICK, "--json").json
    for file in (".surveys.json", "materials/wire_0Oe/.stamp.json"):
        text = (FOLDER / file).read_text()
        (FOLDER / file).write_text(text.replace("read_as", "x").replace("conditions", "y"))
    (FOLDER / "campaign.json").write_text("{")
    again = cli("campaign", "data", *QUICK, "--json").json
    assert (again["folder"], again["fitted"], again["reused"]) == (first["folder"], 1, 1)

    monkeypatch.setattr(tasks, "read", None)  # With the records whole, no file is parsed.
    assert cli("campaign", "data", *QUICK, "--json").json["reused"] == 2


def test_another_release_fits_again(cli, fits, monkeypatch):
    write_sweep("data", 1)
    cli("campaign", "data", *QUICK)
    monkeypatch.setattr("cstbridge.workflows.campaign.plan.__version__", "99")
    cli("campaign", "data", *QUICK)
    assert len(fits) == 2


def test_nothing_of_the_users_is_lost(cli):
    files = write_sweep("data", 2)
    cli("campaign", "data", *QUICK)
    mine = [FOLDER / "antenna.cst", FOLDER / "materials/wire_0Oe/notes.txt"]
    for path in mine:
        path.write_text("mine")
    files[1].unlink()
    run = cli("campaign", "data", *QUICK, "--weight", "uniform", "--json")
    assert [path.read_text() for path in mine] == ["mine", "mine"]
    assert names_in(run.json) == ["wire_0Oe"]
    assert "not in the library: wire_1Oe" in run.json["warnings"][0]
    assert (FOLDER / "materials/wire_1Oe/model.json").exists()

    other = write("other/data/wire_0Oe.csv", impedance(7)).parent
    assert cli("campaign", other, *QUICK, "--json").json["folder"] == f"{FOLDER}_2"
    refused = cli("campaign", other, *QUICK, "--name", FOLDER.name)
    assert refused.code == 2 and "--overwrite" in refused.err


def test_two_samples_with_the_same_manifest_get_two_folders(cli):
    for level, sample in enumerate("ab", 1):
        write(f"{sample}/b é.csv", impedance(level))
        Path(sample, "list.csv").write_text("file\n.\\b e\u0301.csv", encoding="utf-8")
    first, second = (cli("campaign", f"{s}/list.csv", *QUICK, "--json").json for s in "ab")
    assert first["folder"] != second["folder"]
    Path("a").rename("moved")
    again = cli("campaign", "moved/list.csv", *QUICK, "--json").json
    assert (again["folder"], again["reused"]) == (first["folder"], 1)


def test_an_input_is_never_written_over(cli):
    file = write("lib/README.txt", impedance(1))
    before = file.read_bytes()
    run = cli("campaign", file, *QUICK, "--out", ".", "--name", "lib", "--overwrite")
    assert run.code == 2 and "is an input" in run.err
    assert file.read_bytes() == before


def test_a_newer_folder_is_refused_by_name(cli):
    write_sweep("data", 1)
    cli("campaign", "data", *QUICK)
    record = json.loads((FOLDER / "campaign.json").read_text())
    assert (record["format"], record["version"], record["complete"]) == (
        "cstbridge-campaign",
        1,
        True,
    )
    (FOLDER / "campaign.json").write_text(json.dumps({**record, "version": 2}))
    run = cli("campaign", "data", *QUICK, "--overwrite")
    assert run.code == 2 and "version 2 of the format cstbridge-campaign" in run.err


def test_files_of_one_name_never_overwrite_each_other(cli):
    long = "проволока_" * 4
    paths = ["a/wire.csv", "b/WIRE.csv", "b/wíre.csv", "b/wire.txt", f"{long}1.csv", f"{long}2.csv"]
    for level, path in enumerate(paths, 1):
        write(path, impedance(level))
    Path("list.csv").write_text("\n".join(["file", *paths, paths[0]]), encoding="utf-8")
    document = cli("campaign", "list.csv", *QUICK, "--json").json
    assert len({name.lower() for name in names_in(document)}) == 7
    assert len({name.casefold() for name in by_name(document)}) == 7
    sizes = [model_of(document["folder"], name)["model"]["zeta_inf"] for name in by_name(document)]
    assert np.array(sizes) / sizes[0] == pytest.approx([1, 2, 3, 4, 5, 6, 1], rel=1e-4)


def test_targets_templates_and_the_full_hand_off(cli, fits):
    write_sweep("data", 1)
    cli("campaign", "data", *QUICK)
    run = cli("campaign", "data", *QUICK, "--target", "spice", "--json")
    assert set(run.json["materials"][0]["files"]) == {"spice", "model"}
    assert "library_macro" not in run.json["files"] and not list(FOLDER.glob("*.mcr"))

    Path("lab/cst").mkdir(parents=True)
    Path("lab/cst/material.vba.j2").write_text(
        '{% include "header.txt" %}\n{% include "built-in/cst/material.vba.j2" %}'
    )
    for header in ("' Our lab", "' Our new lab"):
        Path("lab/header.txt").write_text(header + "\n")
        run = cli("campaign", "data", *QUICK, "--templates", "lab", "--full", "--json")
        files = run.json["materials"][0]["files"]
        assert header in (FOLDER / files["material_macro"]).read_text()
        assert header.encode() in macro_of(run.json)
    alone = cli("export", "data/wire_0Oe.csv", *SIZE, "--order", "2", "--json").json
    assert files.keys() == alone["files"].keys()


def test_the_workbook_holds_the_curves_and_text_stays_text(cli):
    files = write_sweep("data", 3)
    rows = [f"{file},{field},=1+1<b>" for field, file in enumerate(files)]
    Path("list.csv").write_text("\n".join(["file,H [Oe],sample", *rows]))
    document = cli("campaign", "list.csv", *QUICK, "--at", "2GHz", "--json").json
    folder = Path(document["folder"])
    book = CalamineWorkbook.from_path(folder / document["files"]["workbook"])
    header, *rows = book.get_sheet_by_name("Against field").to_python()
    assert header[2:] == ["Field [Oe]", "|Z| at 2 GHz [ohm]", "Ratio at 2 GHz [%]"]
    expected = [[0, 330, -100 / 6], [1, 363, -100 / 12], [2, 396, 0]]
    assert np.array([row[2:] for row in rows]) == pytest.approx(np.array(expected))
    assert book.get_sheet_by_name("Materials").to_python()[1][5].startswith("=1+1<b>")
    assert document["sensitivity"][0]["ratio_per_si_unit"] == pytest.approx(1 / 12 / OERSTED)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["data/*.s2p"], "No file matches"),
        (["."], "holds no table"),
        (["data", "--at", "900"], "has no unit"),
        (["data", "--at", "1,5GHz"], "decimal point"),
        (["data", "--jobs", "0"], "1 or more"),
        (["data", "--length", "20mm"], "Give --diameter too"),
        (["data", "--phase", "p.csv"], "belongs to one file"),
        (["data", "--fixture", "none.s2p"], "does not exist"),
        (["data", "--jobs", "2", "--scheduler", "x"], "or --scheduler"),
    ],
)
def test_bad_usage_is_explained_and_writes_nothing(cli, arguments, cause):
    write_sweep("data", 2)
    run = cli("campaign", *arguments)
    assert run.code == 2 and cause in run.err
    assert not Path("exports").exists()
