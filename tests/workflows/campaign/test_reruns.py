"""Whatever stops a second run, the folder holds one campaign, and the message is true."""

import errno
import itertools
import json
import os
import shutil
from pathlib import Path

import pytest

from cstbridge import ExportOptions, Wire, campaign
from cstbridge.handoff import disk, staging, templates
from tests.support.folders import names_in, snapshot
from tests.workflows.campaign.made_up import (
    QUICK,
    by_name,
    impedance,
    solver_files,
    write,
    write_sweep,
)

FOLDER = Path("exports/data_campaign")
FIRST = ("campaign", "data", *QUICK, "--json")
THICKER = (*FIRST, "--diameter", "30um")


@pytest.fixture
def before(cli):
    write_sweep("data", 2)
    assert cli(*FIRST).code == 0
    return snapshot(FOLDER)


def diameters():
    models = [json.loads(path.read_bytes()) for path in FOLDER.glob("materials/*/model.json")]
    return {round(model["sample"]["diameter_m"] * 1e6) for model in models}


def test_a_second_run_is_refused_while_the_first_is_under_way(cli):
    write_sweep("data", 2)
    others = []

    def halfway(*_):
        if not others and any(FOLDER.glob("materials/*/model.json")):
            export = ("export", "data/wire_0Oe.csv", *QUICK[:-2], "--name", FOLDER.name)
            others.extend([cli(*THICKER), cli(*export, "--overwrite")])

    campaign("data", Wire(20e-6, 20e-3), options=ExportOptions(order=2), progress=halfway)
    assert [(run.code, "Another cstbridge run" in run.err) for run in others] == [(2, True)] * 2
    assert diameters() == {20}
    assert names_in("exports") == [FOLDER.name]


def test_a_rerun_that_fails_every_check_goes_beside_the_library(cli, before):
    for _ in range(2):
        run = cli(*FIRST, "--conjugate")
        assert (run.code, Path(run.json["earlier_result"])) == (3, FOLDER)
        assert snapshot(FOLDER) == before
        assert names_in("exports") == [FOLDER.name, f"{FOLDER.name}_failed"]
        model = Path(run.json["folder"], run.json["materials"][0]["files"]["model"])
        assert '"fail"' in model.read_text(encoding="utf-8")
    assert cli(*FIRST).json["reused"] == 2


def test_a_material_that_fails_now_leaves_its_good_folder(cli, before):
    good = snapshot(FOLDER / "materials/wire_1Oe")
    write("data/wire_1Oe.csv", impedance(1).conj())
    for reused in (1, 2):
        run = cli(*FIRST)
        assert (run.code, run.json["reused"]) == (3, reused)
        assert snapshot(FOLDER / "materials/wire_1Oe") == good
        assert "not in the library: wire_1Oe." in run.json["warnings"][0]
        model = FOLDER / by_name(run.json)["wire_1Oe"]["files"]["model"]
        assert '"fail"' in model.read_text(encoding="utf-8")
        assert b"wire_1Oe" not in (FOLDER / run.json["files"]["library_macro"]).read_bytes()


def full_after(count, fsync=os.fsync):
    calls = itertools.count()

    def failing(file):
        if next(calls) >= count:
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(file)

    return failing


@pytest.mark.parametrize("files", [0, 8, 13, 17])
def test_a_full_disk_leaves_the_earlier_campaign(cli, before, monkeypatch, files):
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_after(files))
        run = cli(*THICKER)
    assert (run.code, "The folder is unchanged" in run.err) == (2, True)
    assert snapshot(FOLDER) == before
    assert cli(*THICKER).json["reused"] == min(files // 6, 2)
    assert diameters() == {30}
    assert names_in("exports") == [FOLDER.name]


def test_a_first_run_on_a_full_disk_says_that_it_is_not_complete(cli, monkeypatch):
    write_sweep("data", 2)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_after(11))
        assert "The campaign is not complete" in cli(*FIRST).err
    assert json.loads((FOLDER / "campaign.json").read_bytes())["complete"] is False
    assert cli(*FIRST).json["reused"] == 1


def test_an_open_workbook_leaves_the_earlier_campaign(cli, before, monkeypatch):
    def rename(path, target, rename=Path.rename):
        if path.suffix == ".xlsx":
            raise PermissionError(errno.EACCES, "Access is denied")
        return rename(path, target)

    monkeypatch.setattr(disk, "_PAUSES_S", ())
    with monkeypatch.context() as patch, (FOLDER / "data_campaign.xlsx").open("rb"):
        if os.name != "nt":  # There the open file is enough.
            patch.setattr(Path, "rename", rename)
        run = cli(*THICKER)
    assert (run.code, "The folder is unchanged" in run.err, "Excel" in run.err) == (2, True, True)
    assert snapshot(FOLDER) == before
    assert cli(*THICKER).json["reused"] == 2


def test_a_kill_among_the_last_moves_never_leaves_a_macro_beside_other_materials(
    cli, before, monkeypatch
):
    states = []

    def copying(step, *paths):
        step(*paths)
        if any(FOLDER.resolve() in path.parents for path in paths):
            states.append(shutil.copytree("exports", f"states/{len(states)}"))

    old = solver_files(FOLDER)
    with monkeypatch.context() as patch:
        patch.setattr(staging, "retried", copying)
        cli(*THICKER)
    new = solver_files(FOLDER)
    assert len(states) > 20
    for folder in (Path(state, FOLDER.name) for state in states):
        assert not any(folder.glob("*.mcr")) or solver_files(folder) in (old, new)
        is_complete = json.loads((folder / "campaign.json").read_bytes())["complete"]
        assert is_complete == (folder.parent == Path(states[-1]))
    for state in states[::6]:
        run = cli(*THICKER, "--out", state).json
        assert (run["reused"], "edited" in run) == (2, False)
        assert solver_files(run["folder"]) == new
        assert names_in(state) == [FOLDER.name]


def test_names_may_change_their_case(cli, before):
    Path("data/wire_0Oe.csv").rename("data/Wire_0Oe.csv")
    run = cli(*THICKER, "--name", "Data_campaign")
    assert run.json["warnings"] == []
    assert (run.code, "edited" in run.json, "removed" in run.json) == (0, False, False)
    assert len(list(Path(run.json["folder"]).glob("*.mcr"))) == 1


def test_a_template_that_runs_for_ever_stops_the_run_at_the_first_material(cli, fits, monkeypatch):
    monkeypatch.setattr(templates, "MAX_SECONDS", 0.05)
    write_sweep("data", 3)
    Path("lab").mkdir()
    Path("lab/ours.txt.j2").write_text("{% for _ in range(99999) %}" * 3 + "{% endfor %}" * 3)
    run = cli(*FIRST, "--templates", "lab", "--target", "ours")
    assert (run.code, "an endless loop" in run.err, len(fits)) == (2, True, 1)
