import pickle

import numpy as np
import pytest

from cstbridge import CheckFailed, Corrections, InputError
from cstbridge.measurement.delay import Delay
from cstbridge.measurement.delay_removal import DelayWindow, common_delay, delay_window
from cstbridge.measurement.measure import measure
from tests.support import cell
from tests.support.numbers import complexes, noise
from tests.support.outside import shared

PS = 1e-12
F = np.linspace(1e6, 15e9, 1000)
Z = cell.wire_z(F)


def measured(frequency, s21, **options):
    return measure((frequency, s21), corrections=Corrections(**{"quantity": "s21", **options}))


@pytest.fixture(scope="module")
def raw():
    return cell.load_table(shared("data/wire/raw_S21.csv"))


def test_a_given_delay_gives_the_authors_impedance(raw):
    found = measured(*raw, delay=78 * PS)
    theirs = cell.load_table(shared("data/wire/raw_Z_78ps.csv"))[1]
    assert abs(found.spectrum.values / theirs - 1).max() < 1e-7
    assert not found.spikes


def test_auto_finds_the_authors_delay_and_names_the_spike(raw):
    found = measured(*raw, delay="auto", band=(None, 15e9))
    assert (found.delay.low, found.delay.high) == pytest.approx((71 * PS, 76.5 * PS), abs=0.3 * PS)
    assert found.delay.value == pytest.approx(75 * PS, abs=3 * PS)
    (spike,) = found.spikes
    assert 5.8e9 < spike.low < 6.5e9 < 7.1e9 < spike.high < 7.8e9
    assert not spike.contains(found.spectrum.frequency).any()
    assert str(spike) in found.warnings[0]


@pytest.mark.parametrize("added", [0, 11, 33, 67, 150, 300])
def test_an_added_delay_is_found(added):
    frequency, s21 = cell.load_table(shared("data/wire/cobalt_3.97Oe_S21.csv"))
    s21 = s21 * np.exp(-2j * np.pi * frequency * added * PS)
    found = measured(frequency, s21, delay="auto", band=(None, 15e9))
    assert found.delay.value / PS == pytest.approx(added, abs=3)
    assert not found.warnings


@pytest.mark.parametrize("band", [(None, 6e9), (None, 3e9), (None, 1e9), (10e9, 11e9)])
def test_a_narrow_band_gives_a_wide_window_around_the_truth(raw, band):
    found = measured(*raw, delay="auto", band=band)
    assert found.delay.low < 71 * PS < 78 * PS < found.delay.high
    assert "wide" in found.warnings[0]


@pytest.mark.parametrize("top", [3.5e9, 4e9, 4.5e9, 5e9, 6e9])
def test_ripple_above_the_resonance_does_not_pick_the_inductive_end(raw, top):
    found = measured(*raw, delay="auto", band=(None, top))
    assert found.delay.value / PS == pytest.approx(76, abs=7)


@pytest.mark.parametrize("seed", range(5))
def test_the_window_holds_the_true_delay_under_noise(seed):
    rng = np.random.default_rng(seed)
    delay, frequency = rng.uniform(0, 300 * PS), np.geomspace(1e6, 15e9, 800) if seed % 2 else F
    s21 = cell.delayed_s21(frequency, cell.wire_z(frequency), delay)
    found = measured(frequency, s21 + noise(rng, s21.shape, 3e-3), delay="auto")
    assert found.delay.low < delay < found.delay.high
    assert not found.spikes


def test_a_plain_metal_is_not_forced_to_be_capacitive():
    found = measured(F, cell.delayed_s21(F, cell.copper_z(F), 70 * PS), delay="auto")
    assert found.delay.low < 70 * PS < found.delay.high
    assert found.spectrum.values.imag.mean() > 0
    assert "plain metal" in found.warnings[0]


def test_a_resistor_is_not_forced_to_have_a_reactance():
    found = measured(F, cell.delayed_s21(F, 50, 70 * PS), delay="auto")
    assert found.delay.value / PS == pytest.approx(70, abs=0.1)


def test_a_sharp_passive_resonance_is_no_spike():
    z = Z + 900 / (1 + 30j * (F / 4e9 - 4e9 / F))
    assert len(measured(F, cell.delayed_s21(F, z, 70 * PS), delay="auto").spectrum) == len(F)


def test_a_delay_leaves_data_given_as_z():
    z = 100 / cell.delayed_s21(F, Z, 40 * PS) - 100
    assert measured(F, z, quantity="z", delay=40 * PS).spectrum.values == pytest.approx(Z)
    assert measured(F, z, quantity="z", delay="auto").delay.value / PS == pytest.approx(40, abs=4)


def test_a_reflection_takes_a_given_delay_only():
    s11 = cell.gamma(Z) * np.exp(-2j * np.pi * F * 40 * PS)
    assert measured(F, s11, quantity="s11", delay=40 * PS).spectrum.values == pytest.approx(Z)
    with pytest.raises(InputError, match="in series"):
        measured(F, s11, quantity="s11", delay="auto")


def test_nothing_is_removed_unasked_but_the_user_is_told():
    s21 = cell.delayed_s21(F, Z, 70 * PS)
    found = measured(F, s21)
    assert found.spectrum.values == pytest.approx(100 / s21 - 100)
    assert "--delay auto" in found.warnings[0]
    assert not measured(F, cell.delayed_s21(F, Z, 0)).warnings


def test_the_other_time_convention_is_named():
    s21 = cell.delayed_s21(F, Z, 70 * PS).conj()
    assert "--conjugate" in measured(F, s21, delay="auto").warnings[-1]
    assert not measured(F, s21, delay="auto", conjugate=True).warnings


def test_data_with_gain_have_no_window():
    with pytest.raises(CheckFailed, match="no delay"):
        measured(F, 1.1 * np.exp(-2j * np.pi * F * 70 * PS), delay="auto")


def window(name, low, high):
    return DelayWindow(name, Delay((low + high) / 2 * PS, low * PS, high * PS, "auto", 0.0))


def test_files_that_agree_share_what_all_allow():
    delay = common_delay([window("a", 70, 78), window("b", 72, 80)])
    assert np.divide((delay.low, delay.value, delay.high), PS) == pytest.approx((72, 75, 78))
    assert not delay.warnings


def test_files_that_disagree_are_outvoted_and_named():
    windows = [window("odd", 90, 95), window("a", 70, 78), window("b", 72, 80)]
    delay = common_delay([*windows, DelayWindow("gain", None)])
    assert np.divide((delay.low, delay.value, delay.high), PS) == pytest.approx((72, 75, 90))
    assert "odd allows" in delay.warnings[0]
    assert "gain allows none" in delay.warnings[0]


def test_a_common_delay_is_what_each_file_reports(raw):
    found = delay_window(raw, corrections=Corrections("s21", (None, 15e9)))
    delay = pickle.loads(pickle.dumps(common_delay([found, window("b", 74, 80)])))
    each = measured(*raw, delay=delay, band=(None, 15e9))
    assert each.delay == delay
    assert each.spikes


@pytest.mark.parametrize("command", ["convert", "check"])
def test_the_commands_report_the_delay(cli, tmp_path, command):
    s = cell.scattering(cell.series(Z))[::10]
    s[:, 1, 0] = cell.delayed_s21(F, Z, 70 * PS)[::10]
    file = cell.save(tmp_path / "wire.s2p", F[::10], s)
    run = cli(command, file, *cell.SIZE, "--delay", "70ps", "--delay-tolerance", "3ps", "--json")
    delay = [run.json["delay"][key] / PS for key in ("low_s", "value_s", "high_s")]
    assert (run.code, delay) == (0, pytest.approx([67, 70, 73]))
    if command == "convert":
        assert complexes(run.json["z_ohm"]) == pytest.approx(Z[::10])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--delay 78", "no unit"),
        ("--delay soon", "auto"),
        ("--delay 78s", "Check the unit"),
        ("--delay-tolerance -3ps", "zero or more"),
    ],
)
def test_bad_delays_name_their_cause(cli, options, cause):
    run = cli("check", "wire.s2p", *options.split())
    assert run.code == 2
    assert cause in run.err
