"""Files as earlier releases stored them. They are never edited: a new format adds a folder."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from cstbridge import TABLE_1, InputError, Wire, acquire, load_model
from cstbridge.handoff.bulk_file import as_saved
from tests.support.acquire import Lab

MODEL = Path(__file__).with_name("model-1") / "model.json"


def test_a_model_of_version_1_opens_whole():
    saved = load_model(MODEL)
    assert saved.content == json.loads(MODEL.read_text(encoding="utf-8"))
    assert (saved.name, saved.sample, saved.band) == (
        "synthetic_wire",
        Wire(19.1e-6, 20e-3),
        (1e6, 15e9),
    )
    assert json.loads(json.dumps(saved.model.document())) == saved.content["model"]
    frequency = np.geomspace(1e6, 15e9, 50)
    assert saved.model(frequency) == pytest.approx(TABLE_1(frequency), rel=0.01)


def test_the_commands_still_take_it(cli):
    assert cli("check", MODEL).code == 0
    assert cli("render", MODEL, "--target", "all").code == 0
    stored = load_model(MODEL).content["dipole"]["fit"]["centre_current_a"]
    [solved] = cli("dipole", MODEL, "--json").json["centre_current_a"]
    assert complex(*solved) == pytest.approx(complex(*stored), rel=3e-3)


def test_a_bulk_material_of_version_1_opens_whole(cli):
    file = MODEL.parent.with_name("bulk-1") / "model.json"
    stored, material = json.loads(file.read_text(encoding="utf-8")), as_saved(file).material
    for name, part in material.parts.items():
        assert part(stored["frequency_hz"]) == pytest.approx(np.dot(stored[f"{name}_fit"], [1, 1j]))
    assert cli("render", file, "--target", "all", "--out", "again").code == 0


def test_a_composites_material_of_version_1_opens_whole(cli):
    saved = as_saved(MODEL.parent.with_name("composite-1"))
    # The layer's permittivity at 9 GHz, before it was fitted.
    at_9_ghz = [part(9e9) for part in saved.material.parts.values()]
    assert at_9_ghz == pytest.approx([75.5 - 28.3j, 3, 3], rel=2e-3)
    assert cli("render", saved.source.path, "--target", "all", "--out", "again").code == 0
    assert "z = 900 um to 1.1 mm" in Path("again/lattice/README.txt").read_text()


def test_a_campaign_of_version_1_goes_on_from_its_manifest(cli, tmp_path):
    shutil.copytree(Path(__file__).with_name("campaign-1"), tmp_path, dirs_exist_ok=True)
    stored = json.loads((tmp_path / "library" / "campaign.json").read_text(encoding="utf-8"))
    options = "--target touchstone --out . --name library --jobs 1 --json"
    run = cli("campaign", "manifest.csv", *options.split())
    assert (run.code, run.json["warnings"]) == (0, [])
    assert "edited" not in run.json
    for old, new in zip(stored["materials"], run.json["materials"], strict=True):
        for key in ("name", "conditions", "sample", "files"):
            assert new[key] == old[key]
        model = load_model(tmp_path / "library" / old["files"]["model"]).model
        z = model(stored["at_hz"][0]) * 10e-3 / (np.pi * 20e-6)
        assert z == pytest.approx(complex(*old["z_ohm"][0]), rel=0.01)


def test_a_stopped_acquisition_of_version_1_is_resumed(cli, tmp_path):
    shutil.copytree(Path(__file__).with_name("acquisition-1"), tmp_path, dirs_exist_ok=True)
    plan = acquire.plan_sweep("setup.toml", [1000])
    assert (plan.currents, plan.settle, plan.coil.max_setting) == ([0.8], 0.2, 2)
    lab, fields = Lab(), [-20, 0, 20]
    result = acquire.measure_sweep(lab.instruments(), fields, out=".", name="sweep", resume=True)
    assert (lab.swept_at, list(result.field)) == ([0.02], fields)
    assert result.impedance[:, 0] == pytest.approx([99, 100, 101])
    assert not result.saved.changes.edited

    record = Path("sweep/acquisition.json")
    record.write_text(record.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(InputError, match="has version 2"):
        acquire.measure_sweep(lab.instruments(), fields, out=".", name="sweep", resume=True)
