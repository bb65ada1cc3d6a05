from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from cstbridge.core.constants import MU0
from cstbridge.ferrite import FerriteCell, FerriteStart, fit_ferrite
from cstbridge.ferrite.inputs import measured
from cstbridge.handoff.tables import csv_text, touchstone_text
from cstbridge.readers import read
from tests.support.ferrite import behind_leads, modal_s, polder
from tests.support.numbers import complexes, noise

CELL = FerriteCell(length=5e-3, right_eps=20 - 0.01j)
OPTIONS = ("--length", "5mm", "--right-eps", "20-0.01j", "--jobs", 1)
FREQUENCY = np.linspace(0.5e9, 7e9, 24)
FM, F0, DF, EPS = 3.5e9, 2e9, 3e8, 12 - 0.02j
START = FerriteStart(0.14 / MU0, 0.065 / MU0, eps=13)


def sweep(m=1.0, eps=EPS, df=DF, alpha=0.0, cell=CELL, frequency=FREQUENCY):
    """Noisy S from the independent solver."""
    s = modal_s(cell, frequency, *polder(frequency, FM, F0, df, m, alpha), eps, layers=2)
    if cell.leads:
        s = behind_leads(s, frequency, cell.leads, cell.impedance)
    return s + noise(np.random.default_rng(1), s.shape, 1e-3)


def network(s, z0=18.4, frequency=FREQUENCY):
    return SimpleNamespace(f=frequency, s=s, z0=np.full((len(s), 2), z0), name="cell")


def assert_recovered(fit, m):
    assert [fit["fm_hz"], fit["f0_hz"], fit["m"], fit["eps"][0]] == pytest.approx(
        [FM, F0, m, EPS.real], rel=0.005
    )
    assert fit["df_hz"] == pytest.approx(DF, rel=0.02)


@pytest.fixture(scope="module")
def saturated():
    return sweep(m=-1.0)


def test_the_command_finds_a_ferrite_with_no_start_values(cli, saturated):
    Path("cell.s2p").write_text(touchstone_text(FREQUENCY, saturated, 18.4))
    run = cli("ferrite", "fit", "cell.s2p", *OPTIONS, "--json")
    result, fit = run.json, run.json["fit"]
    assert run.code == 0
    assert_recovered(fit, -1)
    assert abs(fit["fm_hz"] - FM) < 4 * fit["uncertainty"]["fm_hz"] < 0.005 * FM
    assert [fit["residual"], fit["noise"]] == pytest.approx([1e-3, 1e-3], rel=0.25)
    mu, kappa = polder(FREQUENCY, FM, F0, DF, -1)
    assert complexes(result["mu"]) == pytest.approx(mu, abs=0.05)
    assert complexes(result["kappa"]) == pytest.approx(kappa, abs=0.05)
    # A sample that is entered 1% too long must be about that much less dense.
    assert -0.03 < result["sensitivity"]["length"]["shift"]["eps"][0] / EPS.real < -0.005
    # Saturation must not hide the shift of fm, which a sample entered too short shows in full.
    short = FerriteCell(length=4.95e-3, right_eps=20 - 0.01j)
    other = fit_ferrite("cell.s2p", short, start=START, rounds=1, loss="linewidth").ferrite
    shift = result["sensitivity"]["length"]["shift"]["fm_hz"]
    assert -shift == pytest.approx(other.fm - fit["fm_hz"], rel=0.3)
    assert '""-71' in Path(result["folder"], result["files"]["material_macro"]).read_text()


def test_magnitudes_behind_leads_give_a_partly_magnetised_ferrite_with_gilbert_damping():
    cell = FerriteCell(length=5e-3, right_eps=20 - 0.01j, leads=(0.01, 0.015))
    s = sweep(m=0.7, df=0, alpha=DF / (2 * F0), cell=cell)
    result = fit_ferrite(network(s, 50), cell, start=START, magnitudes=True)
    fit = result.document()["fit"]
    assert_recovered(fit, 0.7)
    assert fit["loss"] == "damping"
    assert "material_macro" not in result.files("a")
    assert any("partly magnetised" in warning for warning in result.report().warnings)


def test_a_debye_relaxation_is_found_in_a_file_that_is_wrongly_labelled_50_ohm():
    s = sweep(eps=EPS + 3 / (1 + 2j * np.pi * FREQUENCY * 6e-11))
    result = fit_ferrite(
        network(s, 50), CELL, start=START, debye=True, saturated=True, loss="linewidth"
    )
    assert_recovered(result.document()["fit"], 1)
    relaxation = (result.ferrite.debye_strength, result.ferrite.debye_time)
    assert relaxation == pytest.approx((3, 6e-11), rel=0.03)
    assert "referred to the empty cell's 18.4 ohm" in result.warnings[0]


def test_a_wrong_length_fails_and_is_named(saturated):
    cell = FerriteCell(length=5.2e-3, right_eps=20 - 0.01j)
    result = fit_ferrite(network(saturated), cell, start=START, rounds=1, loss="linewidth")
    assert result.failed
    assert "Likely cause: --length 200 um too high" in result.checks["residual"].message
    assert "material_macro" not in result.files("a")


def test_data_of_no_ferrite_fail_even_if_they_look_like_noise():
    s = noise(np.random.default_rng(0), (12, 2, 2), 0.4)
    assert fit_ferrite(network(s, frequency=FREQUENCY[:12]), CELL, rounds=1).failed


def test_a_sweep_far_below_the_resonance_does_not_pass_for_an_answer():
    frequency = np.linspace(1e7, 1e8, 10)
    data = network(sweep(frequency=frequency), frequency=frequency)
    result = fit_ferrite(data, CELL, rounds=1, loss="linewidth")
    assert [result.checks[name].verdict for name in ("residual", "determined")] == ["pass", "fail"]


def test_rows_and_traces_that_cannot_be_used_are_left_out_with_a_warning(saturated, tmp_path):
    one_way = saturated * [1, 0]
    data, warnings = measured(read(network(one_way, 50, 3 * FREQUENCY)), CELL, None, False)
    assert (data.entries, len(data.frequency)) == ((0, 2), 18)
    assert "no data for S12, S22" in warnings[0]
    assert "6 points are excluded" in warnings[1]

    decibels = 20 * np.log10(np.abs(saturated))
    columns = {"S21 (dB)": decibels[:, 1, 0], "S12 (dB)": decibels[:, 0, 1]}
    (tmp_path / "scalar.csv").write_text(csv_text({"Frequency (Hz)": FREQUENCY, **columns}))
    data, warnings = measured(read(tmp_path / "scalar.csv"), CELL, None, False)
    assert data.values == pytest.approx(np.abs(saturated).reshape(-1, 4)[:, 1:3])
    assert "magnitudes alone" in warnings[-1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("one.s1p", "one-port"),
        ("cell.s2p --right-eps 1.07", "cannot give the sign of the bias"),
        ("cell.s2p --width 400mm", "first higher mode"),
        ("cell.s2p --band 1GHz:2GHz", "a fit needs 10"),
        ("cell.s2p --loss none", "--loss must be"),
        ("cell.s2p --noise 0", "above zero"),
        ("cell.s2p --bias-sign up", "not a sign"),
        ("half.csv", "complex values of S12"),
        ("gain.s2p", "passive cell"),
    ],
)
def test_bad_input_is_refused_with_the_cause(cli, saturated, options, words):
    files = {"cell.s2p": saturated, "one.s1p": saturated[:, :1, :1], "gain.s2p": 30 * saturated}
    for name, s in files.items():
        Path(name).write_text(touchstone_text(FREQUENCY, s))
    half = {"f [Hz]": FREQUENCY, "S21": saturated[:, 1, 0], "Re S12": saturated[:, 0, 1].real}
    Path("half.csv").write_text(csv_text(half))
    run = cli("ferrite", "fit", *options.split())
    assert run.code == 2
    assert words in run.err
