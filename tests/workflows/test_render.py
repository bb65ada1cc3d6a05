import json
from pathlib import Path

import numpy as np
import pytest

from cstbridge import TABLE_1
from cstbridge.fitting.published import TABLE_1_WIRE
from cstbridge.handoff.record import RECORD
from cstbridge.workflows.export import run

TARGETS = ["cst", "hfss", "comsol", "feko", "nec", "spice", "touchstone"]
WIRE = {"name": "wire", "sample": TABLE_1_WIRE.document(), "band_hz": [1e6, 15e9]}
EXPORT = ["export", "wire.csv", "--diameter", "19.1um", "--length", "20mm", "--order", "1"]


def write_model(model=None, **more):
    content = {"format": "cstbridge-model", "version": 1, "model": model or TABLE_1.document()}
    Path("m.json").write_text(json.dumps({**content, **more}), encoding="utf-8")
    return "m.json"


def write_measurement():
    hertz = np.geomspace(1e6, 1e10, 60)
    z = 60 + 200 / (1 + 1e9 / (1j * hertz))
    np.savetxt("wire.csv", np.column_stack([hertz, z.real, z.imag]), delimiter=",")


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}


def read(document, role):
    return Path(document["folder"], document["files"][role]).read_text(encoding="utf-8")


def test_all_targets_are_written_and_the_readme_tells_of_each_file(cli):
    document = cli("render", write_model(**WIRE), "--target", "all", "--out", "o", "--json").json
    assert Path(document["folder"]) == Path("o/wire")
    assert {*TARGETS, "table", "material_macro", "dipole_macro"} < document["files"].keys()
    assert contents("o/wire").keys() == set(document["files"].values())
    for role, name in document["files"].items():
        assert role == "readme" or name in read(document, "readme")
    assert document["warnings"] == []


def test_render_joins_a_hand_off_which_stays_its_exports_to_rerun(cli):
    write_measurement()
    exported = cli(*EXPORT, "--target", "Spice, cst", "--dipole-length", "9mm", "--json").json
    before = contents("exports/wire")
    assert "In SPICE" in read(exported, "readme")
    assert "HFSS" not in read(exported, "readme")

    rendered = cli("render", "exports/wire/model.json", "--target", "all", "--json").json
    assert rendered["folder"] == exported["folder"]
    assert before.items() < contents("exports/wire").items()
    assert "HFSS" in read(rendered, "readme")
    assert " -0.0045 " in read(rendered, "nec")

    after = contents("exports/wire")
    other = cli("render", "exports/wire", "--target", "spice", "--length", "5mm", "--json").json
    assert Path(other["folder"]).name == "wire_render"
    assert "5 mm long" in read(other, "spice")
    assert contents("exports/wire") == after

    rerun = cli(*EXPORT, "--target", "hfss", "--json").json
    assert contents("exports/wire").keys() == set(rerun["files"].values())
    assert not any(name.endswith(".mcr") for name in contents("exports/wire"))


def test_renders_add_up_until_the_model_changes(cli):
    for target in ("spice", "spice", "feko"):
        assert cli("render", write_model(**WIRE), "--target", target).code == 0
    names = {"model.json", "README.txt", "wire_feko.lua"}
    assert contents("exports/wire").keys() == {*names, "wire_spice.cir", "README_feko.txt"}
    assert cli("render", write_model({"zeta_inf": 1}, **WIRE), "--target", "feko").code == 0
    assert contents("exports/wire").keys() == names


def test_another_models_folder_needs_overwrite(cli):
    cli("render", write_model(**WIRE))
    Path(write_model({"zeta_inf": 1}, **WIRE)).rename("other.json")
    before = contents("exports/wire")
    assert "--overwrite" in cli("render", "other.json").err
    assert contents("exports/wire") == before
    assert cli("render", "other.json", "--overwrite").code == 0


def test_a_typed_in_model_gets_a_band_and_the_targets_that_need_no_sample(cli):
    document = cli("render", write_model(), "--target", "all", "--json").json
    assert document["targets"] == TARGETS[:4]
    assert document["band_hz"] == [1e6, 3e10]
    assert "from its poles" in document["warnings"][0]
    assert len(document["warnings"]) == 4

    sizes = ["--diameter", "19.1um", "--length", "20mm", "--band", "2MHz:3GHz"]
    document = cli("render", "m.json", "--target", "all", *sizes, "--json").json
    assert (document["targets"], document["warnings"]) == (TARGETS, [])
    assert read(document, "table").startswith("0.002\t")


def test_a_ribbon_has_a_circuit_but_no_dipole(cli):
    sizes = ["--width", "1mm", "--thickness", "20um", "--length", "1cm"]
    document = cli("render", write_model(), "--target", "all", *sizes, "--json").json
    assert set(TARGETS) - document["files"].keys() == {"nec"}


@pytest.mark.parametrize(
    ("option", "warning"),
    [(["--band", ":20GHz"], "extrapolated"), (["--diameter", "40um"], "cross-section")],
)
def test_going_beyond_the_measurement_is_warned_of(cli, option, warning):
    document = cli("render", write_model(**WIRE), "--target", "spice", *option, "--json").json
    assert warning in document["warnings"][0]
    assert warning in read(document, "readme")


@pytest.mark.parametrize(
    ("model", "more", "cause"),
    [
        ({"zeta_inf": 1, "first_order": [{"alpha0": -1e9, "beta0": 1e8}]}, {}, "unstable"),
        ({"zeta_inf": 1, "first_order": [{"alpha0": 1e9, "beta0": -2e9}]}, {}, "negative"),
        (None, {"checks": {"kramers_kronig": {"verdict": "fail", "message": "Delay."}}}, "Delay"),
    ],
)
def test_a_model_that_fails_a_check_needs_ignore_checks(cli, model, more, cause):
    command = ["render", write_model(model, **WIRE, **more), "--target", "all"]
    refused = cli(*command)
    assert (refused.code, Path("exports").exists()) == (3, False)
    assert cause in refused.err
    allowed = cli(*command, "--ignore-checks", "--json")
    assert allowed.code == 0
    assert "FAIL" in read(allowed.json, "readme")


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (None, ["--target", "hfs"], "Did you mean hfss"),
        (None, ["--target", ","], "unknown"),
        (None, ["--target", "spice"], "--length"),
        (None, ["--target", "all,nec"], "round wire"),
        (None, ["--length", "5mm"], "--diameter"),
        (None, ["--band", "2GHz:1GHz"], "empty"),
        (None, ["--band", ":1e300Hz"], "outside"),
        (None, ["--dipole-length", "0"], "above zero"),
        (None, ["--templates", "nowhere"], "not a folder"),
        ({"zeta_inf": "one"}, ["--ignore-checks"], "zeta_inf"),
        (
            {"first_order": [{"alpha0": 0, "beta0": 1}]},
            ["--ignore-checks", "--band", "0:1GHz"],
            "infinite at 0 Hz",
        ),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(cli, model, options, cause):
    refused = cli("render", write_model(model), *options)
    assert (refused.code, Path("exports").exists()) == (2, False)
    assert cause in refused.err


def test_export_refuses_an_unknown_target_before_it_fits(cli, monkeypatch):
    write_measurement()
    monkeypatch.delattr(run, "fit_measurement")
    assert "ansys" in cli(*EXPORT, "--target", "ansys").err


@pytest.mark.parametrize("has_record", [True, False])
def test_the_readmes_command_adds_to_a_hand_off_that_was_moved(cli, monkeypatch, has_record):
    write_measurement()
    cli(*EXPORT)
    monkeypatch.chdir(Path("exports/wire").rename("moved"))
    if not has_record:
        Path(RECORD).unlink()
    before = contents(".")
    document = cli("render", "model.json", "--target", "all", "--json").json
    assert Path(document["folder"]) == Path.cwd()
    assert contents(".").keys() == {*before, *document["files"].values()}
    assert before.items() < contents(".").items()
    shorter = cli("render", ".", "--target", "spice", "--length", "5mm", "--json").json
    assert Path(shorter["folder"]) == Path.cwd().parent / "wire_render"


def test_a_lone_model_json_goes_to_exports(cli):
    Path(write_model(**WIRE, files={"model": "model.json", "table": "t.txt"})).rename("model.json")
    assert Path(cli("render", "model.json", "--json").json["folder"]) == Path("exports/wire")


def test_the_low_and_high_materials_are_rendered_as_they_were_exported(cli):
    write_measurement()
    targets = ["--target", "hfss,spice"]
    exported = cli(*EXPORT, *targets, "--diameter-tolerance", "2um", "--json").json
    rendered = cli("render", "exports/wire", *targets, "--out", "new", "--json").json
    for role in ("low_hfss", "high_hfss_resistance", "low_spice", "high_spice"):
        assert read(rendered, role) == read(exported, role)
    assert "Lower and upper bounds" in read(rendered, "readme")
    shorter = cli("render", "exports/wire", *targets, "--length", "5mm", "--json").json
    assert "17.1 um in diameter and 5 mm long" in read(shorter, "low_spice")


@pytest.mark.parametrize(("value", "code"), [(-1, 3), ("one", 2)])
def test_a_bound_is_held_to_the_checks_of_the_model(cli, value, code):
    refused = cli("render", write_model(uncertainty={"low": {"model": {"zeta_inf": value}}}))
    assert (refused.code, Path("exports").exists()) == (code, False)
    assert "low" in refused.err
