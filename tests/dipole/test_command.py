import re
from pathlib import Path

import numpy as np
import pytest
from scipy.special import iv

from cstbridge import TABLE_1, Metal, simulate_dipole
from cstbridge.cli.dipole_options import parse_permittivity
from cstbridge.core.constants import MU0
from cstbridge.dipole.solver import solve_dipole
from cstbridge.workflows.dipole.common import solver_warnings
from tests.dipole.made_up import DIPOLE, model_file, write
from tests.support.numbers import complexes

THIN = ("--diameter", "19.1um")


def test_one_frequency_gives_the_current_along_the_wire(cli):
    bare = model_file(sample=None, band_hz=None)
    found = cli("dipole", bare, "--length", "50mm", *THIN, "--frequency", "1.5GHz", "--json").json
    assert (found["frequency_hz"], found["warnings"]) == ([1.5e9], [])
    assert complexes(found["centre_current_a"]) == pytest.approx([7.891e-6 + 23.04e-6j], rel=3e-3)
    h_phi = complexes(found["h_phi_a_per_m"])
    assert h_phi == pytest.approx(complexes(found["current_a"]) / (np.pi * 19.1e-6))
    assert np.interp(0.005, found["position_m"], abs(h_phi)) == pytest.approx(0.1583, rel=3e-3)
    assert found["checks"]["energy_balance"]["verdict"] == "pass"
    table = np.loadtxt(Path(found["folder"], "current.csv"), delimiter=",", skiprows=1)
    assert table[:, -1] == pytest.approx(abs(h_phi))


def test_the_summary_shows_the_defaults(cli):
    run = cli("dipole", "--perfect", *THIN)
    for shown in ("50 mm", "1.5 GHz", "90 deg", "1 V/m", "vacuum", "539.9 mA/m", "Solver error"):
        assert shown in run.out
    assert run.out.isascii()


def test_a_sweep_in_a_lossy_host(cli):
    options = ("--permittivity", "4-0.1j", "--angle", "60deg", "--amplitude", "2V/m")
    found = cli("dipole", model_file(), "--band", "1GHz:", "--points", 29, *options, "--json").json
    assert found["frequency_hz"] == pytest.approx(np.linspace(1e9, 15e9, 29))
    assert "position_m" not in found
    single = simulate_dipole("wire.json", frequency=1.5e9, permittivity=4 - 0.1j, angle=np.pi / 3)
    current = complexes(found["centre_current_a"])[1]
    assert current == pytest.approx(2 * single.response.centre_current[0], rel=1e-8)
    assert found["scattering_m2"][1] == pytest.approx(single.response.scattering[0], rel=1e-6)
    assert b"UNVERIFIED" in single.files("wire")["dipole_macro"].data


def test_copper_follows_the_bessel_formula():
    frequency, radius = np.array([1e3, 5e7, 1.5e9, 15e9]), 9.55e-6
    gamma = np.sqrt(2j * np.pi * frequency * MU0 * 58e6)
    zeta = gamma / 58e6 * iv(0, gamma * radius) / iv(1, gamma * radius)
    found = simulate_dipole(Metal(58e6), diameter=2 * radius, frequency=frequency)
    assert found.zeta == pytest.approx(zeta, rel=1e-9)
    assert found.zeta[0] == pytest.approx(2 / (58e6 * radius), rel=1e-4)
    assert (found.response.absorption > 0).all()


@pytest.mark.parametrize("text", ["4-0.1j", "4 - 0.1i", "4-j0.1", "4\u22121e-1J", "(4-0.1j)"])
def test_spellings_of_a_permittivity(text):
    assert parse_permittivity(text) == 4 - 0.1j


@pytest.mark.parametrize(
    ("entries", "options", "reason"),
    [
        ({}, {"frequency": 20e9}, "outside the fitted band"),
        ({}, {"band": (1e9, 20e9), "points": 3}, "outside the fitted band"),
        ({}, {"diameter": 40e-6}, "measured on a wire 19.1 um"),
        ({}, {"length": 0.5e-3}, "too thick"),
        ({}, {"angle": 0.0}, "drives no current"),
        ({"model": TABLE_1.scaled(-1).document()}, {}, "not passive"),
    ],
)
def test_warnings_give_the_reason(tmp_path, monkeypatch, entries, options, reason):
    monkeypatch.chdir(tmp_path)
    (warning,) = simulate_dipole(model_file(**entries), **options).document()["warnings"]
    assert reason in warning


def test_a_current_that_has_not_settled_is_warned_of():
    rough = solve_dipole(DIPOLE, 1.5e9, 1e7j, tolerance=1)
    assert "not converged" in solver_warnings(DIPOLE, rough)[0]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("", "Name the wire's material"),
        ("--perfect", "Give --diameter"),
        ("wire.json --perfect", "stand in for a model"),
        ("--perfect --conductivity 58MS/m", "not both"),
        ("--conductivity 0", "conductivity must lie"),
        ("wire.json --diameter 19.1", "no unit"),
        ("wire.json --diameter 19.1mm", "too thick"),
        ("wire.json --permittivity 4+0.1j", r"has gain.*4-0\.1j"),
        ("wire.json --permittivity glass", "not a number"),
        ("wire.json --permittivity nan", "No plane wave"),
        ("wire.json --frequency 0", "above zero"),
        ("wire.json --frequency 1GHz --band 1GHz:2GHz", "not both"),
        ("wire.json --frequency 1GHz:3GHz", "one frequency is wanted.*--band"),
        ("wire.json --frequency 1GHz-3GHz", "one frequency is wanted.*--band"),
        ("wire.json --frequency 1GHz,3GHz", "one frequency is wanted.*--band"),
        ("wire.json --length 1mm:3mm", r"one length is wanted.*19\.1um\.$"),
        ("rlc.csv", "rlc.csv is not a model.json.*cstbridge export"),
        (".", "holds no model.json"),
        ("wire.json --points 5", "needs --band"),
        ("wire.json --band 2GHz:1GHz", "lower frequency first"),
        ("wire.json --band 1GHz:2GHz --points 1000001", "over the limit"),
        ("wire.json --length 1km", "over the limit"),
    ],
)
def test_bad_input_is_refused_with_the_cause(cli, arguments, reason):
    model_file()
    write("rlc.csv", "1e6,1,2\n")
    run = cli("dipole", *arguments.split())
    assert run.code == 2
    assert re.search(reason, run.err)
    assert not Path("exports").exists()


@pytest.mark.parametrize(
    "command", ["dipole MODEL", "composite slab MODEL --thickness 2mm --pitch 5mm --frequency 9GHz"]
)
@pytest.mark.parametrize(("check", "is_told"), [("dc_resistance", True), ("kramers_kronig", False)])
def test_a_warning_that_the_model_is_not_the_wire_is_repeated(cli, command, check, is_told):
    model = model_file(checks={check: {"verdict": "warn", "message": "Doubtful."}})
    found = cli(*command.replace("MODEL", model).split(), "--json").json
    assert any("export gave a warning" in text for text in found["warnings"]) == is_told


def test_a_failed_model_is_warned_of_and_gets_no_macro_unasked(cli):
    failed = {"kramers_kronig": {"verdict": "fail", "message": "Conjugated."}}
    model = model_file(name="cu", checks=failed)
    found = cli("dipole", model, "--json").json
    assert Path(found["folder"]).name == "cu_dipole"
    assert "FAILED" in found["material"]
    assert re.search("Kramers-Kronig.*Conjugated.*--ignore-checks", found["warnings"][0])
    assert "dipole_macro" not in found["files"]
    allowed = cli("dipole", model, "--ignore-checks", "--json").json
    assert allowed["files"]["dipole_macro"] == "cu_dipole.mcr"
    assert "Kramers-Kronig" in allowed["warnings"][0]
