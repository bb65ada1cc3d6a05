import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cstbridge import InputError
from cstbridge.core.spectrum import Spectrum
from cstbridge.readers import read
from cstbridge.wire import MagneticWire, WireSolver, drive_wire, fit_wire, simulate_wire
from tests.support.numbers import complexes
from tests.support.outside import shared

SIZE = ("--diameter", "30um", "--length", "5mm")
ROUGH = WireSolver(cycles=6, cells=64, steps=128)


def test_linear_prints_the_tensor_and_saves_a_field_range_as_a_long_table(cli):
    wire = ("--anisotropy", "202.525J/m3", "--easy-axis", "60deg")
    sweep = ("--field", "0:500A/m", "--field-points", 3, "--band", "10MHz:1GHz", "--points", 3)
    document = cli("wire", "linear", *wire, *sweep, "--json").json
    assert (document["frequency_hz"][4], document["field_a_per_m"][4]) == (1e8, 250)
    middle = [complexes(document[key][4]) for key in ("z_ohm", "zeta_si", "zeta_off_diagonal")]
    assert middle == pytest.approx([29.067 + 23.234j, 0.54789 + 0.43796j, 0.33913 + 0.3652j], 1e-4)
    assert "Exchange is neglected" in document["warnings"][0]

    traces = read(Path(document["folder"], document["files"]["table"])).traces
    assert [trace.conditions for trace in traces] == [{"field_a_per_m": h} for h in (0, 250, 500)]
    assert traces[2].values == pytest.approx(complexes(document["z_ohm"][6:]))


def test_a_list_of_values_is_a_sweep(monkeypatch, cli):
    def stop(wire, frequency, current, **others):
        raise InputError(f"{frequency} {current}")

    monkeypatch.setattr("cstbridge.wire.api.nonlinear.drive_wire", stop)
    run = cli("wire", "nonlinear", "--frequency", "1MHz,10MHz", "--current", "1mA,2mA")
    assert "[1000000.0, 10000000.0] [0.001, 0.002]" in run.err


def test_the_summary_shows_which_values_are_defaults():
    summary = str(simulate_wire(MagneticWire(damping=0.02), 1e9, temperature=400))
    assert "500 kS/m (CoFeSiB default)" in summary
    assert "0.02\n" in summary
    assert summary.isascii()


def test_the_linear_table_is_input_to_export_and_fit(cli):
    wire = MagneticWire(magnetisation=5e5, anisotropy=300, damping=0.02, exchange=6e-12)
    simulated = simulate_wire(wire, np.geomspace(1e6, 1e10, 60), field=1000)
    table, field = Path("impedance.csv"), ("--field", "1kA/m")
    table.write_bytes(simulated.files("w")["table"].data)

    exported = cli("export", table, *SIZE, "--order", 4, "--json").json
    assert exported["fit"]["error"] < 0.05
    assert exported["checks"]["passivity"]["verdict"] == "pass"

    document = cli("wire", "fit", table, *SIZE, *field, "--easy-axis", 0, "--json").json
    found = [entry["value"] for entry in document["parameters"].values()]
    assert found == pytest.approx([1 / 1.3e-6, 5e5, 300, 0.02, 6e-12], 1e-4, 0)
    assert document["undetermined"] == document["missed_bands_hz"] == []


def test_nonlinear_prints_lists_and_draws_the_run(cli, pictures):
    drive = ("--frequency", "1MHz", "--current", "15mA")
    document = cli("wire", "nonlinear", *drive, "--json").json
    assert document["frequency_hz"] == [1e6]
    assert complexes(document["z_ohm"]) == pytest.approx([16.11 + 5.65j], rel=1e-3)
    assert document["peak_voltage_v"] == pytest.approx([0.502], rel=0.01)
    assert document["harmonic_ratios"][0][:3] == pytest.approx([1, 0, 0.263], abs=0.002)
    assert document["change_per_cycle"][0] < 1e-4
    verdicts = [check["verdict"] for check in document["checks"].values()]
    assert verdicts == ["warn", "pass", "pass", "pass"]
    assert "warm the wire by about 19 K" in document["warnings"][0]
    assert Path(document["folder"], "plot.png").stat().st_size > 10_000


def test_a_current_sweep_names_the_largest_linear_drive():
    result = drive_wire(MagneticWire(), 1e7, [5e-3, 1e-3, 15e-3], field=100, solver=ROUGH)
    document = result.document()
    assert document["departure_from_linear"] == pytest.approx([0.002, 0.03, 0.17], abs=0.004)
    assert document["largest_linear_current_a"] == [1e-3]
    assert document["linear_limits"][0]["crossing_current_a"] == pytest.approx(2.8e-3, rel=0.1)
    assert "up to 1 mA" in str(result)


def test_exchange_under_a_tilted_axis_is_not_taken_for_nonlinearity():
    wire = MagneticWire(anisotropy=500, easy_axis=np.pi / 3)
    point = drive_wire(wire, 1e8, 1e-5, field=250, solver=ROUGH).points[0]
    assert point.departure < 1e-5
    assert abs(point.linear / simulate_wire(wire, 1e8, field=250).impedance[0] - 1) > 0.005


def test_a_temperature_sweep_can_pass_between_processes():
    result = drive_wire(MagneticWire(), 1e6, 15e-3, temperature=[300, 400], solver=ROUGH)
    assert pickle.loads(pickle.dumps(result)).document() == result.document()
    assert result.impedance == pytest.approx([16.11 + 5.65j, 19.81 + 6.29j], rel=0.01)


def test_every_point_of_a_sweep_has_its_profiles_and_voltage_parts():
    result = drive_wire(MagneticWire(), [1e6, 1e7], 15e-3, temperature=[300, 400], solver=ROUGH)
    document, files = result.document(), result.files("w")
    parts = complexes(document["ohmic_voltage_v"]) + complexes(document["inductive_voltage_v"])
    assert parts == pytest.approx(15e-3 * result.impedance, rel=1e-4)
    assert files["voltage_parts"].data.count(b"\n") == 5

    table = np.loadtxt(files["profiles"].data.splitlines(), delimiter=",", skiprows=1)
    kelvin, _, hertz, _, phase, radius, h_phi, m_phi, m_z = table.T
    rows = (kelvin == 400) & (hertz == 1e6) & (phase == 90)
    assert h_phi[rows] == pytest.approx(document["profiles"][2]["h_phi_a_per_m"][1])
    assert h_phi[rows][-1] == pytest.approx(15e-3 / (2 * np.pi * 15e-6), rel=0.01)
    assert radius[rows][np.argmax(m_phi[rows] > 0)] == pytest.approx(5.45e-6, abs=0.7e-6)
    assert np.hypot(m_phi, m_z)[rows] == pytest.approx(1, abs=0.01)
    titles = [picture.title for picture in result.report().pictures]
    assert {"First harmonic against temperature", "Hφ at peak current, by frequency"} < {*titles}


def test_a_mesh_that_is_too_coarse_fails_its_check():
    solver = WireSolver(cycles=1, cells=16, steps=64)
    result = drive_wire(MagneticWire(diameter=1e-3), 1e9, 1e-3, solver=solver)
    assert result.failed
    assert result.document()["checks"]["settling"]["verdict"] == "warn"


def test_the_fit_says_where_it_misses_a_real_wire():
    wire = MagneticWire(diameter=19.1e-6, length=0.02)
    result = fit_wire(shared("data/wire/cobalt_3.97Oe_Z.csv"), wire)
    assert result.field == pytest.approx(315.9, abs=0.1)
    assert result.wire.resistance == pytest.approx(59.5, rel=0.1)
    assert any(band.low < 1e7 < band.high for band in result.missed_bands)
    assert "easy_axis" in result.undetermined
    assert result.report().checks["agreement"].verdict == "warn"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("linear --temperature 273K", "283 K to 500 K"),
        ("nonlinear --temperature 400K:600K", "283 K to 500 K"),
        ("linear --diameter 30", "no unit"),
        ("linear --diameter 30mm", "no longer than it is thick"),
        ("linear --frequency 0", "but it is 0 Hz"),
        ("linear --band 1MHz:", "both ends"),
        ("linear --frequency 1GHz --band 1MHz:1GHz", "not both"),
        ("linear --frequency 1GHz --points 5", "needs a range"),
        ("linear --field 0:1kA/m --points 100000", "over the limit"),
        ("linear --damping nan", "damping"),
        ("nonlinear --current 0", "but it is 0 A"),
        ("nonlinear --cycles 0", "--cycles"),
        ("nonlinear --cycles 1000000", "over the limit"),
        ("nonlinear --cells 2000 --steps 50000 --cycles 100", "over the limit"),
        ("nonlinear --band 1MHz:1GHz --current 1mA:2mA --points 40", "over the limit"),
        ("fit short.csv", "8 frequencies or more"),
        ("fit short.csv --anisotropy 200J/m3", "--magnetisation"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, arguments, cause):
    Path("short.csv").write_text("f [Hz],Re Z [ohm],Im Z [ohm]\n1e6,9,1\n2e6,10,2\n3e6,11,3\n")
    run = cli("wire", *arguments.split())
    assert run.code == 2
    assert cause in " ".join(run.err.split())
    assert not Path("exports").exists()


def test_an_impedance_that_no_wire_has_is_refused():
    with pytest.raises(InputError, match="surface impedance must be"):
        fit_wire(Spectrum.of(np.geomspace(1e6, 1e9, 9), np.full(9, 1e15), "Z"))


def test_without_numba_the_message_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    run = cli("wire", "nonlinear")
    assert run.code == 2
    assert "extra 'nonlinear'" in run.err and '"numba' in run.err


def test_nothing_but_a_nonlinear_run_imports_numba():
    modules = ", ".join(f"cstbridge.wire.api.{n}" for n in ("linear", "nonlinear", "fit"))
    code = f"import sys, {modules}; sys.exit('numba' in sys.modules)"
    assert (
        subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2]).returncode == 0
    )


def test_a_wire_at_room_temperature_has_the_defaults_of_300_k():
    assert MagneticWire().at(293.15) == replace(MagneticWire().at(300), temperature=293.15)
    assert "values for 300 K" in str(simulate_wire(MagneticWire(), 1e6, temperature=293.15))
