import numpy as np
import pytest

from cstbridge.core.constants import MU0, OERSTED
from cstbridge.ferrite import Ferrite, FerriteCell, simulate_ferrite
from cstbridge.ferrite.inputs import has_negative_delay, measured
from cstbridge.ferrite.results.display import tensor_section
from cstbridge.measurement.impedance import s_matrix
from cstbridge.readers import read
from tests.support.numbers import complexes
from tests.support.vba import calls_in, history_blocks


def test_the_command_prints_s_and_saves_it_as_touchstone(cli):
    run = cli("ferrite", "simulate", "--band", "1GHz:4.2GHz", "--points", 2, "--leads", 0, "--json")
    result = run.json
    assert (run.code, result["frequency_hz"]) == (0, [1e9, 4.2e9])
    assert complexes(result["s21"])[0] == pytest.approx(0.07972 - 0.31748j, abs=1e-4)
    assert result["corner_band"] == [False, True]
    assert result["checks"]["corner_band"]["verdict"] == "warn"
    _, s, z0 = s_matrix(read(f"{result['folder']}/{result['files']['touchstone']}"), 2)
    assert z0 == 50
    for index, key in enumerate(["s11", "s12", "s21", "s22"]):
        assert s.reshape(2, 4)[:, index] == pytest.approx(complexes(result[key]))


def test_noise_has_the_size_that_is_asked_and_follows_its_seed():
    clean, first, again, other = (
        simulate_ferrite(band=(1e8, 1e9), points=25, noise=rms, seed=seed).s
        for rms, seed in [(0, 0), (1e-3, 1), (1e-3, 1), (1e-3, 2)]
    )
    assert np.sqrt(np.mean(abs(first - clean) ** 2)) == pytest.approx(1e-3, rel=0.15)
    assert (first == again).all()
    assert (first != other).all()


def test_a_lossless_ferrite_in_the_corner_band_fails():
    result = simulate_ferrite(Ferrite(linewidth=0), frequency=4.3e9)
    assert result.failed
    assert "lossless ferrite has no solution" in result.report().checks["corner_band"].message
    assert "S is meaningless" in result.files("a")["touchstone"].content
    assert not simulate_ferrite(Ferrite(linewidth=0), frequency=3e9).failed


def test_rows_that_do_not_converge_are_named():
    check = simulate_ferrite(Ferrite(linewidth=0), frequency=3.535e9).report().checks["convergence"]
    assert check.verdict != "pass"
    assert "3.535 GHz" in check.message


def test_the_default_band_stays_below_a_wide_cells_cutoff():
    cell = FerriteCell(width=0.03, right_eps=4)
    assert simulate_ferrite(cell=cell, points=2).frequency[-1] == 4e9


def test_csts_model_of_the_macro_gives_the_same_tensor_at_the_matched_frequency():
    ferrite = Ferrite(field=-700 * OERSTED, damping=0.004)
    result = simulate_ferrite(ferrite, band=(2e9, 3e9), points=2, frequency=3e9)
    macro = result.files("a")["material_macro"].data.decode().replace("\r", "")
    calls = calls_in(*history_blocks(macro).values())
    written = {call.method: call.arguments[-1] for call in calls if call.arguments}
    lande, gauss, width, bias, gigahertz = (
        float(written[key])
        for key in ("DispCoeff1Mu", "DispCoeff2Mu", "DispCoeff3Mu", "DispCoeff4MuY", "GyroMuFreq")
    )
    per_oersted, f = lande * 1.399624494e6, gigahertz * 1e9
    resonance = per_oersted * (abs(bias) + 0.5j * width)
    chi = per_oersted * gauss / (resonance**2 - f**2)
    expected = (result.sweep.mu[1], result.sweep.kappa[1])
    assert (1 + chi * resonance, np.sign(bias) * chi * f) == pytest.approx(expected)
    assert "linewidth is proportional to frequency" in result.report().warnings[0]


@pytest.mark.parametrize("ferrite", [Ferrite(m=0.7), Ferrite(0.05 / MU0, model="green-sandy")])
def test_partial_magnetisation_gives_tables_and_no_macro(ferrite):
    result = simulate_ferrite(ferrite, frequency=3e9)
    assert "material_macro" not in result.files("a")
    assert "Re kappa" in result.files("a")["tensor"].content
    assert "cannot represent a partly magnetised" in result.report().warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--band 1GHz:20GHz", "first higher mode"),
        ("--band 0:1GHz", "Start --band at 1 kHz"),
        ("--band 5GHz:1GHz", "lower frequency first"),
        ("--points 1000000", "over the limit"),
        ("--length 5m", "half wavelengths"),
        ("--left-width 1nm", "Check their units"),
        ("--right-eps 36+1j", "has gain"),
        ("--eps nan", "must lie between"),
        ("--m 1.2", "--m must be from -1 to 1"),
        ("--linewidth=-3Oe", "--linewidth must be from 0"),
        ("--debye-strength 2", "--debye-time"),
        ("--model green-sandy", "only above fm"),
    ],
)
def test_bad_options_are_refused_with_the_cause(cli, options, words):
    run = cli("ferrite", "simulate", *options.split())
    assert run.code == 2
    assert words in run.err


def test_a_ferrites_conjugate_shows_a_negative_delay():
    cell = FerriteCell(leads=0.012)
    assert cell.lead_lengths == FerriteCell(leads=(0.012, 0.012)).lead_lengths
    reading = simulate_ferrite(cell=cell, band=(5e9, 7e9), points=12).reading()
    for conjugate in (False, True):
        assert has_negative_delay(measured(reading, cell, None, False, conjugate)[0]) == conjugate


def test_the_drawn_tensor_reaches_a_peak_between_two_rows():
    ferrite = Ferrite(linewidth=50)
    loss = tensor_section(ferrite, np.linspace(1e8, 1e10, 11)).pictures[0].curves[1].y
    assert loss.max() == pytest.approx(ferrite.fm / ferrite.df, rel=0.01)
