"""`fit`: a part with no geometry, against the circuit that made its data."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import skrf

import cstbridge
from tests.handoff.targets import judges
from tests.support.outside import program, shared

SWEEP = np.geomspace(1e5, 1e9, 201)


def choke(frequency):
    s = 2j * np.pi * np.asarray(frequency)
    return 1 / (1 / (0.5 + s * 10e-6) + s * 2e-12 + 1 / 8e3)


def crystal(frequency):
    s = 2j * np.pi * frequency
    return 1 / (1 / (8 + s * 12.665e-3 + 1 / (s * 20e-15)) + s * 4e-12)


def capacitor(frequency):
    return 0.02 + 2j * np.pi * frequency * 1e-9 + 1 / (2j * np.pi * frequency * 1e-9)


def lossless(frequency):
    return 1 / (2j * np.pi * frequency * 1e-12 + 1 / (2j * np.pi * frequency * 1e-7))


CIRCUITS = [
    (choke, SWEEP),
    (crystal, np.linspace(9.99e6, 10.03e6, 401)),
    (capacitor, SWEEP),
    (lossless, SWEEP),
]


def network_of(z):
    return skrf.Network(frequency=skrf.Frequency.from_f(SWEEP, unit="Hz"), s=(z - 50) / (z + 50))


@pytest.fixture
def saved(cli):
    network_of(choke(SWEEP)).write_touchstone("choke")
    run = cli("fit", "choke.s1p", "--json")
    assert (run.code, run.err) == (0, "")
    return run.json


def test_the_command_writes_a_model_in_ohm_and_says_how_to_use_it_in_cst(saved):
    folder, files = Path(saved["folder"]), saved["files"]
    assert (saved["format"], saved["fit"]["order"]) == ("cstbridge-impedance", 2)
    assert {check["verdict"] for check in saved["checks"].values()} == {"pass"}
    assert cstbridge.load_model(folder).model(SWEEP) == pytest.approx(choke(SWEEP), rel=1e-6)
    readme = (folder / files["readme"]).read_text()
    assert all(text in readme for text in ("Lumped Element", files["spice"], files["touchstone"]))
    report = (folder / files["report"]).read_text(encoding="utf-8")
    assert all(title in report for title in ("Bode", "Nyquist", "Smith"))
    assert "/sq" not in report + readme


def test_check_and_render_read_the_model(saved, cli):
    assert "in ohm," in cli("check", saved["folder"]).out
    again = cli("render", saved["folder"], "--out", "other", "--json").json
    for role in ("spice", "touchstone"):
        first, second = (Path(each["folder"], each["files"][role]) for each in (saved, again))
        assert first.read_bytes() == second.read_bytes()
    assert cstbridge.load_model(again["folder"]).is_part


@pytest.mark.parametrize(
    "command",
    [
        "render {} --target hfss",
        "render {} --diameter 20um --length 10mm",
        "dipole {} --diameter 20um --frequency 100MHz",
        "fit choke.s1p --target comsol",
    ],
)
def test_ohms_are_never_taken_for_ohms_per_square(saved, cli, command):
    run = cli(*command.format(saved["folder"]).split())
    assert run.code == 2
    assert "impedance of a device in ohm" in run.err


def test_ohms_per_square_are_never_taken_for_ohms():
    with pytest.raises(cstbridge.InputError, match="cstbridge export"):
        cstbridge.fit((SWEEP, choke(SWEEP)), corrections=cstbridge.Corrections(quantity="zeta"))


def test_a_failed_check_holds_back_the_circuit_and_its_advice_works(cli):
    network_of(choke(SWEEP).conj()).write_touchstone("mirrored")
    run = cli("fit", "mirrored.s1p", "--json")
    assert (run.code, set(run.json["files"])) == (3, {"report", "model"})
    assert "--conjugate" in run.err
    assert "spice" in cli("fit", "mirrored.s1p", "--conjugate", "--json").json["files"]


def test_a_poor_fit_names_a_band_that_works_and_never_the_wires_delay(cli):
    frequency = np.linspace(1e7, 1e9, 201)
    z = np.where(frequency < 8.5e8, 20 + 2e-7j * frequency, -300 - 100j)
    np.savetxt("part.csv", np.column_stack([frequency, z.real, z.imag]), delimiter=",")
    run = cli("fit", "part.csv", "--quantity", "z")
    assert run.code == 3
    assert "--delay auto" not in run.out + run.err
    [flags] = re.findall(r"With (.*) the fit passes", run.err)
    assert cli("fit", "part.csv", "--quantity", "z", *flags.split()).code == 0


def test_a_delay_is_removed_and_its_tolerance_is_stated():
    delayed = network_of(choke(SWEEP))
    delayed.s = delayed.s * np.exp(-2j * np.pi * SWEEP * 80e-12)[:, None, None]
    corrections = cstbridge.Corrections(delay=80e-12, delay_tolerance=1e-12)
    part = cstbridge.fit(delayed, corrections=corrections)
    assert part.model(SWEEP) == pytest.approx(choke(SWEEP), rel=1e-5)
    off = network_of(choke(SWEEP)).s[:, 0, 0] * np.exp(2j * np.pi * SWEEP * 1e-12)
    change = np.linalg.norm(50 * (1 + off) / (1 - off) - choke(SWEEP))
    stated = part.document()["uncertainty"]["of_delay"]
    assert stated == pytest.approx(change / np.linalg.norm(choke(SWEEP)), rel=0.02)


def test_a_network_gives_poles_residues_and_a_network_back():
    part = cstbridge.fit(network_of(choke(SWEEP)))
    # The zeros of (R + sL)(sC + G) + 1.
    poles = np.roots([10e-6 * 2e-12, 10e-6 / 8e3 + 0.5 * 2e-12, 1 + 0.5 / 8e3])
    assert np.sort(part.poles) == pytest.approx(np.sort(poles), rel=1e-6)
    frequency = np.linspace(1e6, 5e8, 7)
    terms = (part.residues / (2j * np.pi * frequency[:, None] - part.poles)).sum(axis=1)
    assert terms == pytest.approx(choke(frequency), rel=1e-5)
    for sweep in (frequency, skrf.Frequency(1, 500, 7, "MHz")):
        assert part.to_network(sweep, z0=75).z[:, 0, 0] == pytest.approx(choke(frequency), 1e-5)
    assert [axes.get_title("left")[:4] for axes in part.plot().axes] == ["Bode"] * 2 + [
        "Nyqu",
        "Smit",
    ]
    with pytest.raises(cstbridge.InputError, match="ascending"):
        part.to_network(frequency[::-1])


def test_an_exports_network_is_the_impedance_of_its_sample():
    result = cstbridge.export((SWEEP, choke(SWEEP)), cstbridge.Ribbon(1e-3, 2e-5, 1e-2))
    assert result.to_network().z[:, 0, 0] == pytest.approx(choke(SWEEP), rel=1e-5)


@pytest.mark.parametrize(("circuit", "frequency"), CIRCUITS)
def test_interpolating_the_touchstone_file_gives_the_circuit(circuit, frequency):
    text = cstbridge.fit((frequency, circuit(frequency))).solver_files()["touchstone"].data.decode()
    hertz, real, imaginary = np.loadtxt(text.splitlines(), comments=("!", "#"), unpack=True)
    between = np.geomspace(frequency[0], frequency[-1], 4001)
    s11 = np.interp(between, hertz, real + 1j * imaginary)
    assert 50 * (1 + s11) / (1 - s11) == pytest.approx(circuit(between), rel=1.1e-3)


@pytest.mark.parametrize(("circuit", "frequency"), CIRCUITS)
def test_ngspice_gives_the_circuit(circuit, frequency):
    hertz, z = judges.part_impedance(
        program("ngspice"), cstbridge.fit((frequency, circuit(frequency)))
    )
    assert z == pytest.approx(circuit(hertz), rel=1e-3)


@pytest.mark.parametrize("name", ["crystal.csv", "lossless_lc.csv", "bead.s1p"])
def test_the_known_hard_cases_fit_and_pass(cli, name):
    cases = json.loads(shared("data/cases/cases.json").read_text())
    [expected] = [case["expect"] for case in cases if case["file"] == name]
    run = cli("fit", shared(f"data/cases/{name}"), "--order", 10, "--json")
    assert run.code == 0
    assert run.json["fit"]["error"] <= expected.get("fit_error", 1e-6)
    model = cstbridge.load_model(run.json["folder"]).model
    for hertz, *ohms in expected.get("values", {}).get("z_ohm", []):
        assert model(hertz) == pytest.approx(complex(*ohms), rel=1e-4)
