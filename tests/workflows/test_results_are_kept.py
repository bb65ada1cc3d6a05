"""No command replaces or removes a result without a word."""

import errno
import gc
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cstbridge import InputError, Wire, convert, load_model
from cstbridge.core.checks import Check
from cstbridge.core.source import Source
from cstbridge.handoff.lock import locked
from cstbridge.handoff.names import check_name, name_after
from tests.readers.files import F, Z, ri, rows, save_xlsx
from tests.support.folders import names_in, snapshot

WIRE = ("--diameter", "20um", "--length", "10mm")
QUICK = (*WIRE, "--order", 1)
HEADER = ["Frequency [Hz]", "Re Z [ohm]", "Im Z [ohm]"]


def two_sheets():
    tables = [[HEADER, *np.column_stack([F, *ri(z)]).tolist()] for z in (Z, 2 * Z)]
    return save_xlsx("wires.xlsx", A=tables[0], B=tables[1])


def test_each_sheet_gets_its_own_hand_off(cli):
    file = two_sheets()
    for sheet, scale in (("A", 1), ("2", 2)):
        found = cli("export", file, "--sheet", sheet, *QUICK, "--json").json
        assert found["name"] == f"wires_{'AB'[scale - 1]}"
    for name, scale in (("wires_A", 1), ("wires_B", 2)):
        assert load_model(f"exports/{name}").model(F) == pytest.approx(scale * Z * np.pi / 500)
    refused = cli("export", file, "--sheet", "B", *QUICK, "--name", "wires_A")
    assert (refused.code, "--overwrite" in refused.err) == (2, True)


def test_each_trace_gets_its_own_result(cli):
    header = "Frequency [Hz],Re S11,Im S11,Re S22,Im S22\n"
    Path("two.csv").write_text(header + rows(F, *ri(Z / (Z + 100)), *ri(Z / (Z + 50))))

    def run(trace, *more):
        return cli("convert", "two.csv", "--trace", trace, *WIRE, *more, "--json")

    assert Path(run("S11").json["folder"]).name == "two_S11_convert"
    assert Path(run("2").json["folder"]).name == "two_trace2_convert"
    codes = [run(trace, "--name", "x").code for trace in ("S11", "s11", "S22")]
    assert codes == [0, 0, 2]
    assert run("S22", "--name", "x", "--overwrite").code == 0


def test_a_long_name_keeps_its_sheet_and_trace():
    source = Source("w" * 200 + ".xlsx", "", Path("w"), ("A", "S2/1"))
    assert check_name(name_after(source)).endswith("w_A_S2_1")


def test_a_rerun_tells_what_it_removed_and_what_it_kept(cli):
    Path("w.csv").write_text(rows(F, *ri(Z)))
    first = cli("export", "w.csv", *QUICK, "--json").json
    assert first.keys().isdisjoint({"removed", "edited"})
    macro = Path("exports/w/w_material.mcr")
    macro.write_bytes(edited := macro.read_bytes() + b"' mine\r\n")

    second = cli("export", "w.csv", *QUICK, "--target", "touchstone", "--json").json
    gone = set(first["files"].values()) - {*second["files"].values(), macro.name}
    assert second["removed"] == sorted(gone)
    assert second["edited"] == {"w_material.mcr": "w_material_edited.mcr"}
    assert macro.with_stem("w_material_edited").read_bytes() == edited

    cli("render", "exports/w", "--target", "spice")
    Path("exports/w/report.html").write_text("a note")
    removed, kept = cli("export", "w.csv", *QUICK).out.split("Removed")[1].split("Kept")
    assert "w_spice.cir" in removed
    assert "report.html is now report_edited.html" in kept


@pytest.mark.parametrize("out", ["zeta.csv", "a/Wire.XLSX", "model.json", "z.s1p"])
def test_an_out_that_looks_like_a_file_is_refused(cli, out):
    refused = cli("convert", "not even read.csv", *WIRE, "--out", out)
    assert refused.code == 2
    assert f"--name {Path(out).stem}" in refused.err
    with pytest.raises(InputError, match="looks like a file"):
        convert((F, Z), Wire(2e-5, 0.01)).save(out)
    assert not list(Path().iterdir())


def test_a_folder_may_have_a_dot_in_its_name(cli):
    Path("there.csv").mkdir()
    for out in ("3.97Oe", "there.csv"):
        assert convert((F, Z), Wire(2e-5, 0.01)).save(out).folder.is_dir()


def test_a_campaign_keeps_edited_files_and_tells_what_it_removed(cli):
    Path("w_1Oe.csv").write_text(rows(F, *ri(Z)))
    command = ("campaign", "w_1Oe.csv", *QUICK, "--name", "c", "--jobs", 1, "--json")
    cli(*command)
    for name in ("c.xlsx", "materials/w_1Oe/model.json"):
        Path("exports/c", name).write_text("mine")
    found = cli(*command, "--target", "spice").json
    kept = [Path("exports/c", name).read_text() for name in found["edited"].values()]
    assert kept == ["mine", "mine"]
    assert "c_library.mcr" in found["removed"]
    assert cli(*command, "--target", "spice").json.keys().isdisjoint({"removed", "edited"})


def test_an_export_that_fails_its_checks_leaves_the_good_hand_off(cli):
    Path("w.csv").write_text(rows(F, *ri(Z)))
    assert Path(cli("export", "w.csv", *QUICK, "--conjugate", "--json").json["folder"]).name == "w"
    assert cli("export", "w.csv", *QUICK).code == 0
    before = snapshot("exports/w")
    failed = cli("export", "w.csv", *QUICK, "--conjugate", "--json")
    assert (failed.code, snapshot("exports/w")) == (3, before)
    assert Path(failed.json["earlier_result"]) == Path("exports/w")
    assert Path(failed.json["folder"], "report.html").is_file()
    assert "Not replaced" in cli("export", "w.csv", *QUICK, "--conjugate", "--overwrite").out
    assert (names_in("exports"), snapshot("exports/w")) == (["w", "w_failed"], before)


def test_any_other_result_that_fails_does_the_same(tmp_path, monkeypatch):
    result = convert((F, Z), Wire(2e-5, 0.01))
    before = snapshot(folder := result.save(tmp_path, "w").folder)
    failing = replace(result.report(), checks={"passivity": Check("fail", "It gives power.")})
    monkeypatch.setattr(type(result), "report", lambda _: failing)
    assert replace(result).save(tmp_path, "w", overwrite=True).folder == tmp_path / "w_failed"
    assert snapshot(folder) == before


def test_the_input_may_be_typed_in_another_case(cli):
    Path("cobalt.csv").write_text(rows(F, *ri(Z)))
    cli("export", "cobalt.csv", *QUICK)
    Path("cobalt.csv").rename("Cobalt.csv")
    again = cli("export", "Cobalt.csv", *QUICK, "--json").json
    assert again.keys().isdisjoint({"removed", "edited"})
    assert len(names_in(again["folder"])) == len(again["files"]) + 1


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_full_temporary_folder_is_explained(cli, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("openpyxl.worksheet._writer.write_cell", full)
    Path("w.csv").write_text(rows(F, *ri(Z)))
    run = cli("export", "w.csv", *QUICK)
    gc.collect()
    assert (run.code, "temporary folder" in run.err, Path("exports").exists()) == (2, True, False)


def test_render_adds_nothing_to_a_folder_that_another_run_is_writing(cli):
    Path("w.csv").write_text(rows(F, *ri(Z)))
    cli("export", "w.csv", *QUICK, "--target", "touchstone")
    before = snapshot("exports/w")
    with locked(Path("exports/w")):
        run = cli("render", "exports/w", "--target", "spice")
    assert (run.code, "Another cstbridge run" in run.err) == (2, True)
    assert snapshot("exports/w") == before


def test_a_simulation_replaces_its_own_folder_after_its_messages_were_reworded(cli, monkeypatch):
    command = ("bulk", "simulate", "--points", 11, "--name", "demo")
    with monkeypatch.context() as earlier:
        earlier.setattr("cstbridge.core.checks.Check.document", lambda _: {"message": "Old."})
        assert cli(*command).code == 0
    assert "Old." in Path("exports/demo/result.json").read_text()
    assert cli(*command).code == 0
    assert cli(*command, "--thickness", "3mm").code == 2


@pytest.mark.parametrize(("change", "code"), [(1e-9, 0), (1e-4, 2)])
def test_a_simulation_replaces_its_own_folder_from_a_release_that_rounded_otherwise(
    cli, change, code
):
    command = ("dipole", "--perfect", "--diameter", "20um", "--name", "demo", "--length")
    assert cli(*command, f"{50 * (1 + change):.12f}mm").code == 0
    assert cli(*command, "50mm").code == code
