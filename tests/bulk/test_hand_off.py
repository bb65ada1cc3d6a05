"""The solver files say what the model says, and a typed-in model serves every command."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from cstbridge import FirstOrder
from cstbridge.bulk import BulkMaterial, Dispersion, extract_material, render_material
from cstbridge.bulk.model import Slab
from tests.support.bulk import CASES, EPS0
from tests.support.openems import slab_in_openems
from tests.support.vba import check_macro

TYPED = {
    "format": "cstbridge-bulk",
    "version": 1,
    "model": {
        "eps": {"inf": 6, "conductivity": 0.3, "first_order": [{"alpha0": 2e10, "beta0": 6e10}]},
        "mu": {
            "inf": 1.2,
            "first_order": [{"alpha0": 1e10, "beta0": 1e10}],
            "second_order": [{"delta0": 2e21, "delta1": 2e10, "gamma0": 1e21, "gamma1": 0}],
        },
    },
}


def typed_values(frequency):
    s = 2j * np.pi * frequency
    eps = 6 + 0.3 / (EPS0 * s) + 6e10 / (2e10 + s)
    return eps, 1.2 + 1e10 / (1e10 + s) + 1e21 / (2e21 + 2e10 * s + s**2)


@pytest.fixture
def typed(cli):
    Path("typed.json").write_text(json.dumps(TYPED))
    run = cli("render", "typed.json", "--target", "all", "--band", "1GHz:18GHz", "--json")
    return {role: Path(run.json["folder"], name) for role, name in run.json["files"].items()}


def test_every_table_and_formula_is_the_model(typed):
    comsol = np.loadtxt(typed["comsol"], comments="%").T
    frequency, macro = comsol[0], typed["material_macro"].read_text()
    assert frequency[[0, -1]] == pytest.approx([1e9, 18e9])
    formulas = dict(line.split() for line in typed["comsol_formula"].read_text().splitlines())
    for index, (name, values) in enumerate(
        zip(("eps", "mu"), typed_values(frequency), strict=True)
    ):
        assert comsol[1 + 2 * index] - 1j * comsol[2 + 2 * index] == pytest.approx(values)
        expected = np.column_stack([frequency / 1e9, values.real, -values.imag])
        assert np.loadtxt(typed[f"{name}_table"]) == pytest.approx(expected)
        pattern = rf'Value{name.capitalize()} ""(.*?)"", ""(.*?)"", ""(.*?)""'
        assert np.array(re.findall(pattern, macro), float) == pytest.approx(expected)
        real, tangent = (
            np.loadtxt(typed[f"hfss_{name}{end}"], skiprows=1)[:, 1] for end in ("", "_tan_delta")
        )
        assert real * (1 - 1j * tangent) == pytest.approx(values)
        formula = formulas[f"{name}_r"].replace("[1/Hz]", "").replace("^", "**")
        assert eval(formula, {"pi": np.pi, "i": 1j, "freq": frequency}) == pytest.approx(values)


@pytest.mark.slow
def test_the_macro_calls_csts_documented_interface(typed):
    calls = check_macro(typed["material_macro"].read_bytes())
    switches = {call.method: call.arguments for call in calls}
    assert switches["UseGeneralDispersionEps"] == switches["UseGeneralDispersionMu"] == ["True"]
    assert switches["Sigma"] == ["0"]


@pytest.mark.parametrize("source", ["typed", "resonant"])
@pytest.mark.slow
def test_openems_gives_the_models_slab(source, typed, tmp_path):
    frequency, file = np.linspace(1e9, 18e9, 69), typed["openems"]
    values = typed_values(frequency)
    if source != "typed":
        result = extract_material(CASES[source].network(), **CASES[source].options)
        saved = render_material(result, targets="openems").save()
        file = saved.folder / saved.files["openems"]
        values = result.material.eps(frequency), result.material.mu(frequency)
    expected = Slab(3e-3).scattering(frequency, *values)
    error = np.abs(slab_in_openems(file, 3e-3, frequency, tmp_path) - expected).max()
    assert error < 5e-3


def test_the_advised_time_step_keeps_a_coarse_mesh_stable(tmp_path):
    material = BulkMaterial(Dispersion(8.0), Dispersion(0.15, (FirstOrder.from_gain(3e9, 6),)))
    saved = render_material(material, targets="openems").save(tmp_path)
    frequency = np.linspace(1e9, 18e9, 18)
    found = slab_in_openems(saved.folder / saved.files["openems"], 3e-3, frequency, tmp_path, 0.25)
    expected = Slab(3e-3).scattering(frequency, material.eps(frequency), material.mu(frequency))
    assert np.abs(found - expected).max() < 0.02


def test_a_typed_model_is_checked_and_absorbs(cli, typed):
    assert cli("check", "typed.json", "--json").json["checks"]["passivity"]["verdict"] == "pass"
    run = cli("bulk", "absorber", "typed.json", "--thickness", "1mm:5mm", "--json")
    assert len(run.json["layers"]) == 41
    assert "states no band" in run.json["warnings"][0]
    assert "bulk material" in cli("dipole", "typed.json").err


@pytest.mark.parametrize(
    ("old", "new", "code", "cause"),
    [
        ('"beta0": 60000000000.0', '"beta0": -6e11', 3, "eps'' is negative"),
        ('"inf": 1.2', '"inf": 0', 3, "not above zero"),
        ('"inf": 1.2', '"inf": 1.2, "conductivity": 1', 2, "unknown key 'conductivity'"),
        ('"alpha0": 20000000000.0', '"alpha0": "2e10"', 2, "in eps"),
        ('"version": 1', '"version": 2', 2, "newer cstbridge"),
    ],
)
def test_a_bad_model_is_refused_by_every_command(cli, old, new, code, cause):
    Path("bad.json").write_text(json.dumps(TYPED).replace(old, new))
    for command in ("check", "render", "bulk absorber --thickness 2mm", "bulk simulate"):
        run = cli(*command.split(), "bad.json")
        assert (run.code, cause in run.err) == (code, True), command
    assert not Path("exports").exists()


def test_render_joins_a_hand_off_and_keeps_what_is_there(cli):
    cli("bulk", "simulate", "--points", "51", "--noise", "1e-3", "--name", "demo")
    cli("bulk", "extract", "exports/demo/sample.s2p", "--thickness", "2mm", "--target", "cst")
    before = {path: path.read_bytes() for path in Path("exports/sample").glob("[!.]*")}
    assert cli("render", "exports/sample", "--target", "openems").code == 0
    assert Path("exports/sample/sample_openems.xml").exists()
    wider = cli("render", "exports/sample", "--band", ":30GHz", "--json").json
    assert Path(wider["folder"]).name == "sample_render"
    assert "reaches outside" in wider["warnings"][0]
    assert before == {path: path.read_bytes() for path in before}
