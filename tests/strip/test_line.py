import re

import numpy as np
import pytest

from cstbridge import InputError
from cstbridge.core.source import Source
from cstbridge.readers.traces import Reading, Trace
from cstbridge.strip import measure_line
from tests.support.numbers import complexes
from tests.support.outside import shared
from tests.support.strip import LINES, PAPER, SWEEP

GIGAHERTZ = [1e9, 3e9, 5e9]


def test_rexolite_has_its_permittivity_and_no_spikes(cli):
    file = shared("data/lines/airline_rexolite.txt")
    run = cli("strip", "line", file, "--length", "149.89mm", "--json")
    frequency, eps = np.array(run.json["frequency_hz"]), complexes(run.json["eps_eff"])
    assert run.code == 0
    # Eleven half-wave points. Above them, a higher mode of the airline resonates in |S21| itself.
    rows = (frequency > 3e8) & (frequency < 7.5e9)
    assert np.abs(eps[rows].real - 2.475).max() < 0.01
    assert np.abs(eps[rows].imag).max() < 0.01
    assert run.json["impedance_ohm"] == pytest.approx(50 / np.sqrt(2.475), rel=0.005)


@pytest.mark.parametrize("lengths", [(100, 200), (200, 100)])
def test_the_pair_of_fr4_microstrips(lengths):
    first, second = (shared(f"data/lines/microstrip_fr4_{mm}mm.s2p") for mm in lengths)
    line = measure_line(first, lengths[0] / 1e3, second=second, second_length=lengths[1] / 1e3)
    eps = np.interp(GIGAHERTZ, line.frequency, line.eps_eff.real)
    assert eps == pytest.approx([3.33, 3.34, 3.38], abs=0.02)
    loss = np.interp(GIGAHERTZ, line.frequency, line.propagation.attenuation)
    assert loss == pytest.approx([2.7, 7.7, 13.0], rel=0.06)


def test_one_matched_line_says_that_its_connectors_stay_in():
    line = measure_line(shared("data/lines/microstrip_fr4_100mm.s2p"), 0.1)
    assert line.connectors is None
    assert "--second" in line.report().warnings[0]


def test_the_files_of_simulate_give_its_line_back(cli):
    simulate = ["strip", "simulate", "--points", 101, "--substrate-eps", 3.5, "--name", "a"]
    truth = cli(*simulate, "--s11-delay", "125ps", "--s21-delay", "42ps", "--json").json["line"]
    sizes = ["--length", "300mm", "--width", "12mm", "--height", "0.75mm", "--thickness", "0.65mm"]
    found = cli("strip", "line", "exports/a/copper.s2p", *sizes, "--json").json
    assert {key: found[key] for key in truth} == pytest.approx(truth, rel=1e-6, abs=0)
    assert complexes(found["eps_substrate"]).real == pytest.approx(3.5, rel=1e-6)
    assert not found["warnings"]


def test_a_steel_line_is_not_passed_off_as_a_plain_one(tmp_path):
    steel, copper = (measure_line(file, 0.3) for file in PAPER.write(tmp_path, rms=1e-3))
    assert steel.line.loss_tangent > 0.027
    assert steel.document()["includes_conductors"]
    assert "magnetic" in steel.report().warnings[0]
    assert not copper.report().warnings


def test_a_sweep_below_the_first_half_wave_point_warns(tmp_path):
    line = measure_line(PAPER.write(tmp_path)[1], 0.3, band=(None, 2e8))
    assert "first half-wave point at 249 MHz" in line.report().warnings[0]


def test_a_nearly_matched_line_says_what_a_connectors_reflection_would_do(tmp_path):
    bench = LINES["50 ohm"].but(impedance=42.0)
    clean, padded = (
        measure_line(bench.but(pad=pad).write(tmp_path)[1], 0.25) for pad in (0, 0.1e-12)
    )
    stated = float(re.search(r"eps_eff by ([\d.]+)%", clean.report().warnings[0])[1]) / 100
    assert abs(padded.eps_eff[-1] / clean.eps_eff[-1] - 1) == pytest.approx(stated, rel=0.25)


def test_a_table_of_s11_and_s21_from_zero_hertz_is_read(tmp_path):
    s11, s21 = PAPER.s(SWEEP, steel=False)
    rows = np.column_stack([SWEEP / 1e6, s11.real, s11.imag, s21.real, s21.imag])
    header = "Frequency (MHz),S11 Re,S11 Im,S21 Re,S21 Im"
    np.savetxt(
        tmp_path / "a.csv", [[0, 0, 0, 1, 0], *rows], delimiter=",", header=header, comments=""
    )
    assert measure_line(tmp_path / "a.csv", 0.3).line.impedance == pytest.approx(9.7, rel=1e-6)


def test_a_table_that_lacks_a_phase_says_so(cli, tmp_path):
    rows = [f"{n},0.1,0.2,-3" for n in range(1, 20)]
    text = "\n".join(["Frequency (MHz),S11 Re,S11 Im,S21 (dB)", *rows])
    (tmp_path / "a.csv").write_text(text, "utf-8")
    run = cli("strip", "line", "a.csv", "--length", "300mm")
    assert (run.code, "complex values of S21" in run.err) == (2, True), run.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--length 3m", "light needs"),
        ("--length 300", "unit"),
        ("--length 300mm --band 2GHz:", "0 frequencies"),
        ("--length 300mm --width 12mm", "--height"),
        ("--length 300mm --second steel.s2p", "--second-length"),
        ("--length 300mm --second steel.s2p --second-length 300mm", "differ in length"),
        ("--length 300mm --second steel.s2p --second-length 200mm", "swapped"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, tmp_path, options, cause):
    PAPER.write(tmp_path, SWEEP[::10])
    run = cli("strip", "line", "copper.s2p", *options.split())
    assert (run.code, cause in run.err) == (2, True), run.err


@pytest.mark.parametrize("low", [1e7, 6e8])
def test_a_conjugated_line_is_named_and_mended(low):
    frequency = np.linspace(low, 1e9, 60)
    s21 = np.exp((2j - 0.02) * np.pi * frequency * 2e-9)
    traces = (Trace(frequency, 0 * s21, "S11"), Trace(frequency, s21, "S21"))
    data = Reading(Source.of("line", b""), "arrays", traces, (), ())
    with pytest.raises(InputError, match=r"negative delay.*conjugate=True"):
        measure_line(data, 0.3)
    eps = measure_line(data, 0.3, conjugate=True).values()["eps_eff"]
    assert eps.real == pytest.approx((2e-9 * 299792458 / 0.3) ** 2, rel=0.01)
