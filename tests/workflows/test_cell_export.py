"""Errors here are distances from the TRUE surface impedance, not from the data."""

import json
import re

import numpy as np
import pytest

from cstbridge import Corrections, Wire, campaign, check, export, load_model, simulate_dipole
from cstbridge.dipole.solver import solve_dipole
from cstbridge.wire import MagneticWire, fit_wire, simulate_wire
from tests.support import cell, known_wires
from tests.support.numbers import relative_error
from tests.support.outside import program, shared

WIRE = Wire(cell.DIAMETER, cell.LENGTH)
AUTO = Corrections(quantity="s21", cell="auto")
SHORT, LONG = " ".join(cell.SIZE), "--diameter 18.6um --length 25mm"
REAL_WIRES = {
    "raw_S21.csv": f"{SHORT} --quantity s21",
    "cobalt_3.97Oe_Z.csv": SHORT,
    "Field5.5Oe_ZeroStrain.csv": LONG,
    "ZeroField_1.7%Strain.csv": LONG,
}


def exported(known, corrections=AUTO):
    return export((known.frequency, known.s[:, 1, 0]), known.sample, corrections=corrections)


@pytest.mark.slow
def test_forty_wires_in_cells_that_the_fit_did_not_make():
    wires = [known_wires.known_wire(seed, program("nec2c")) for seed in range(40)]
    scores = [known_wires.scores(known, exported(known)) for known in wires]
    found = {key: np.array([each[key] for each in scores]) for key in scores[0]}
    limits = [0.17 if "two_resonances" in known.name else 0.12 for known in wires]
    assert np.median(found["error"]) < 0.04
    assert (found["error"] < limits).all()
    assert found["below_2_ghz"].max() < 0.07
    assert np.mean(found["error"] < found["half_width"]) >= 0.9
    assert np.mean(found["error"] < found["between_bounds"]) >= 0.9
    assert np.median(found["half_width"]) < 0.15
    assert found["half_width"].max() < 0.4
    assert found["least_resistance"].min() > 0.8


@pytest.mark.parametrize(
    ("file", "truth", "kind"),
    [
        ("biased.s2p", "biased", "line"),
        ("biased_clean_S21.csv", "biased", "line"),
        ("biased_lumped_S21.csv", "biased", "lumped"),
        ("weak_S21.csv", "weak", "line"),
        ("double_S21.csv", "double", "line"),
        ("fullwave_S21.csv", "fullwave", "line"),
    ],
)
def test_sweeps_that_others_simulated(file, truth, kind):
    result = export(shared(f"data/cell/{file}"), WIRE, corrections=AUTO)
    frequency, zeta = cell.load_table(shared(f"data/cell/{truth}_true_zeta.csv"))
    document = result.document()
    error = relative_error(result.model(frequency), zeta)
    assert error < min(0.04, document["uncertainty"]["zeta_half_width"])
    assert document["cell"]["kind"] == kind
    assert {check.verdict for check in result.checks.values()} <= {"pass", "warn"}


@pytest.mark.parametrize("name", REAL_WIRES)
def test_a_real_wire_exports_and_respects_its_dc_resistance(cli, name):
    options = f"{REAL_WIRES[name]} --band :15GHz --cell auto --json".split()
    run = cli("export", shared(f"data/wire/{name}"), *options)
    assert run.code == 0
    saved, dc = load_model(run.json["folder"]), run.json["checks"]["dc_resistance"]
    resistance = saved.model(np.linspace(0, 2 * saved.band.high, 3000)).real
    assert dc["verdict"] == "pass"
    assert (
        resistance.min() * saved.sample.length / saved.sample.perimeter > 0.8 * dc["resistance_ohm"]
    )
    assert run.json["cell_fit"]["s21_residual"] < 0.2


@pytest.fixture(scope="module")
def axial():
    return known_wires.mounted(7, "axial", "line")[0]


def test_a_later_dipole_has_a_range_that_holds_the_true_current(axial, tmp_path):
    tolerant = Corrections(quantity="s21", cell="auto", length_tolerance=0.5e-3)
    saved = exported(axial, tolerant).save(tmp_path)
    frequency = np.array([1.5e9, 2.8e9, 8.5e9])
    later = simulate_dipole(saved.folder, frequency=frequency)
    zeta = np.interp(frequency, axial.frequency, axial.zeta)
    true = abs(solve_dipole(later.dipole, frequency, zeta, np.empty(0)).centre_current)
    low, high = np.transpose(later.document()["uncertainty"]["centre_current_abs_a"])
    assert ((low < true) & (true < high) & (high < 1.25 * low)).all()
    at_export = saved.document["uncertainty"]["dipole"]["centre_current_abs_a"]
    assert at_export == pytest.approx([low[0], high[0]], rel=1e-3)
    page = (saved.folder / "report.html").read_text(encoding="utf-8")
    assert all(title in page for title in ("fitted S21", "Measurement cell", "Data weight"))


def test_a_pure_delay_owns_up(axial):
    paper = exported(axial, Corrections(quantity="s21", delay="auto"))
    effect, of_cell = paper.checks["line_effect"], exported(axial).model(axial.frequency)
    between = relative_error(paper.model(axial.frequency), of_cell)
    assert effect.verdict == "warn"
    assert "--cell auto" in effect.message
    assert effect.figures["difference"] == pytest.approx(between, rel=0.05)
    assert effect.figures["difference"] == pytest.approx(axial.error(paper.model), rel=0.2)


def test_a_pure_delay_passes_where_it_is_right():
    known = known_wires.mounted(7, "axial", "lumped", ripple=0.3)[0]
    delay = exported(known).document()["cell"]["delay_s"]
    checks = exported(known, Corrections(quantity="s21", delay=delay)).checks
    assert checks["line_effect"].verdict == checks["dc_resistance"].verdict == "pass"


@pytest.mark.parametrize("first", [1e5, 2e7, 1e9])
def test_noise_and_a_late_start_are_not_taken_for_a_resistance_under_dc(axial, first):
    frequency, rng = np.geomspace(first, 15e9, 300), np.random.default_rng(0)
    z = simulate_wire(MagneticWire(diameter=2e-5, length=0.02), frequency, field=500).impedance
    z = z.ravel() * (1 + 0.03 * rng.normal(size=(300, 2)) @ [1, 1j])
    assert check((frequency, z), Wire(2e-5, 0.02)).checks["dc_resistance"].verdict == "pass"


def test_the_papers_curve_falls_under_its_dc_resistance():
    file, band = shared("data/wire/cobalt_3.97Oe_Z.csv"), Corrections(band=(None, 15e9))
    found = check(file, WIRE, corrections=band).checks["dc_resistance"]
    assert found.verdict == "warn"
    assert found.figures["resistance_ohm"] == pytest.approx(59.4, abs=0.2)
    assert found.figures["lowest_ratio"] < 0.6


def test_kramers_kronig_still_tests_the_measurement(axial):
    # A step in the phase alone, as a change of the analyser's band may leave.
    s21 = axial.s[:, 1, 0] * np.exp(0.4j * (abs(axial.frequency - 9e9) < 1e9))
    result = export((axial.frequency, s21), axial.sample, corrections=AUTO)
    residuals = [r.checks["kramers_kronig"].figures["residual"] for r in (exported(axial), result)]
    assert residuals[1] > 1.5 * residuals[0]


def advice_in(document):
    """The options that each message tells the user to give."""
    texts = [check["message"] for check in document["checks"].values()] + document["warnings"]
    options = (
        " ".join(re.findall(r"--(?:band|exclude|cell|delay) (?:auto|\S*\d\w+)", t)) for t in texts
    )
    return set(filter(None, options))


@pytest.mark.parametrize(
    ("name", "delay"),
    [
        *((name, "") for name in REAL_WIRES),
        ("raw_S21.csv", "--delay auto"),
        ("raw_S21.csv", "--delay 74.38ps"),
        ("cobalt_3.97Oe_Z.csv", "--delay auto"),
    ],
)
@pytest.mark.slow
def test_each_piece_of_advice_works_on_the_real_wires(cli, name, delay):
    command = ["check", shared(f"data/wire/{name}"), *REAL_WIRES[name].split(), "--json"]
    pieces = advice_in(cli(*command, *delay.split()).json)
    assert pieces
    if (name, delay) == ("cobalt_3.97Oe_Z.csv", ""):
        assert "--band :15GHz" in pieces
    for advice in pieces:
        kept = [] if "--cell" in advice else delay.split()
        run = cli(*command, *kept, *advice.split())
        assert (run.code, run.json["checks"]["fit"]["verdict"]) == (0, "pass"), advice


@pytest.mark.slow
def test_the_other_time_convention_is_tried(cli, axial, tmp_path):
    file = cell.save(tmp_path / "wire.s2p", axial.frequency, axial.s.conj())
    size = f"--diameter {axial.sample.diameter}m --length {axial.sample.length}m".split()
    run = cli("export", file, *size, "--cell", "auto")
    assert run.code == 3
    assert "With --conjugate the fit passes" in run.err


@pytest.mark.slow
def test_a_campaign_has_one_cell_and_goes_on_from_it(tmp_path):
    sweeps = known_wires.mounted(3, "helical", "line", biases=(0.3, 0.6, 1, 2, 4, 10))
    for number, known in enumerate(sweeps):
        table = np.column_stack([known.frequency, known.s[:, 1, 0].real, known.s[:, 1, 0].imag])
        np.savetxt(tmp_path / f"wire_{number + 1}Oe.csv", table, delimiter=",")
    (tmp_path / "wire_9Oe.csv").write_text("no sweep")
    options = {"corrections": AUTO, "out": tmp_path / "out", "name": "library"}
    result = campaign(str(tmp_path / "*.csv"), sweeps[0].sample, **options, jobs=2)
    good = [member for member in result.materials if member.status == "ok"]
    assert max(known.error(m.model) for known, m in zip(sweeps, good, strict=True)) < 0.05
    files = (result.folder / "materials").glob("*/model.json")
    cells = [json.loads(file.read_text(encoding="utf-8"))["cell"] for file in files]
    assert cells == [cells[0]] * 6
    assert result.document()["cells"][0]["impedance_ohm"] == cells[0]["impedance_ohm"]
    assert campaign(str(tmp_path / "*.csv"), sweeps[0].sample, **options).document()["fitted"] == 0


@pytest.mark.slow
def test_a_campaign_notices_a_sweep_from_another_mounting(tmp_path):
    sweeps = known_wires.mounted(3, "axial", "line", biases=(0.5, 1, 2))
    frequency, sample = sweeps[0].frequency, sweeps[0].sample
    rng = np.random.default_rng(99)
    other = known_wires.analyser(rng, frequency)(
        known_wires.line_cell(rng, sample)(frequency, sweeps[0].z)
    )
    for number, s in enumerate([*(known.s for known in sweeps), other]):
        cell.save(tmp_path / f"wire_{number + 1}Oe.s2p", frequency, s)
    result = campaign(str(tmp_path / "*.s2p"), sample, corrections=AUTO, out=tmp_path / "out")
    told = ["mounted again" in " ".join(member.remarks) for member in result.materials]
    assert told == [False, False, False, True]
    assert max(k.error(m.model) for k, m in zip(sweeps, result.materials[:3], strict=True)) < 0.05


@pytest.mark.slow
def test_a_campaign_takes_a_saturated_wire_and_notices_another_delay(tmp_path):
    sweeps = known_wires.mounted(3, "axial", "line", biases=(0.5, 1, 2, 4, 1000))
    for number, known in enumerate(sweeps):
        removed = np.exp(2j * np.pi * known.frequency * 15e-12 * (number == 2))[:, None, None]
        cell.save(tmp_path / f"wire_{number + 1}Oe.s2p", known.frequency, known.s * removed)
    result = campaign(tmp_path, sweeps[0].sample, corrections=AUTO, out=tmp_path / "out")
    told = ["another delay" in " ".join(member.remarks) for member in result.materials]
    assert told == [False, False, True, False, False]
    assert result.materials[-1].status == "ok"
    for known, member in zip(sweeps, result.materials, strict=True):
        assert member.message or known.error(member.model) < member.half_width


def test_wire_fit_finds_the_material_behind_the_cell():
    truth = {"conductivity": 8e5, "magnetisation": 5.5e5, "damping": 0.02}
    known = {"diameter": WIRE.diameter, "length": WIRE.length, "anisotropy": 100, "easy_axis": 0}
    frequency = np.linspace(1e6, 15e9, 500)
    z = simulate_wire(MagneticWire(**truth, **known), frequency, field=600).impedance.ravel()
    s = known_wires.analyser(np.random.default_rng(0), frequency)(cell.wire_line(frequency, z))
    result = fit_wire((frequency, s[:, 1, 0]), MagneticWire(**known), field=600, corrections=AUTO)
    assert result.error < 0.04
    for name, value in truth.items():
        assert abs(result.estimates[name].value - value) < 3 * result.estimates[name].stderr < value
    assert result.document()["cell"]["kind"] == "line"
