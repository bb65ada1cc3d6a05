"""A part in series, in shunt or on one port, in two-ports built from chain matrices."""

import re

import numpy as np
import pytest

from cstbridge import Corrections, InputError
from cstbridge.measurement.measure import measure
from tests.support import cell
from tests.support.numbers import noise
from tests.support.outside import shared

F = np.linspace(1e7, 6e9, 201)
Z = 20 + 400 / (1 + 2j * (F / 1e9 - 1e9 / F))
SERIES, SHUNT = cell.series(Z), cell.chain(1, 0, 1 / Z, 1)


@pytest.fixture
def two_port(tmp_path):
    def save(abcd, name="part.s2p", z0=50, frequency=F):
        return cell.save(tmp_path / name, frequency, cell.scattering(abcd, z0), z0)

    return save


def between_lines(abcd, delay):
    half = cell.line(1j * np.pi * F * delay, 50)
    return half @ abcd @ half


@pytest.mark.parametrize("z0", [50, 75])
def test_a_shunt_part_is_refused_as_series_and_read_with_the_flag(z0, two_port, cli):
    file = two_port(SHUNT, z0=z0)
    refused = cli("convert", file, *cell.SIZE)
    assert refused.code == 2
    assert "--shunt" in refused.err
    assert "--shunt" in cli("read", file).out
    found = cli("convert", file, *cell.SIZE, "--shunt", "--json").json
    np.testing.assert_allclose(np.array(found["z_ohm"]) @ [1, 1j], Z, rtol=1e-7)
    assert (found["source"]["options"], found["warnings"]) == ({"shunt": True}, [])


def test_a_series_part_is_refused_as_shunt(two_port):
    with pytest.raises(InputError, match="Leave out --shunt"):
        measure(two_port(SERIES), None, Corrections(shunt=True))


def test_a_shunt_part_loses_its_fixture_and_its_delay(two_port):
    rng = np.random.default_rng(1)
    left, right = cell.random_half(rng, F), cell.random_half(rng, F)
    file = two_port(left @ between_lines(SHUNT, 60e-12) @ cell.flipped(right))
    halves = {"left": two_port(left, "left.s2p"), "right": two_port(right, "right.s2p")}
    found = measure(file, None, Corrections(shunt=True, delay=60e-12, **halves))
    np.testing.assert_allclose(found.spectrum.values, Z, rtol=1e-6)
    assert not found.warnings
    no_delay = measure(file, None, Corrections(shunt=True, **halves))
    np.testing.assert_allclose(found.at_delay(0).values, no_delay.spectrum.values)
    for corrections in (Corrections(), Corrections(**halves)):
        assert "Give --shunt" in " ".join(measure(file, None, corrections).warnings)


@pytest.mark.parametrize("measured", [[0, 1], [0]], ids=["two-port", "one path"])
@pytest.mark.parametrize("shunt", [False, True])
def test_the_mounting_shows_behind_unequal_lossy_lines(shunt, measured, tmp_path):
    f = np.linspace(1e9, 6e9, 101)
    z = 20 + 400 / (1 + 2j * (f / 2e9 - 2e9 / f))
    left, right = (cell.line(2e-7 * f**0.5 + 2j * np.pi * f * t, 50) for t in (60e-12, 290e-12))
    s = cell.scattering(left @ (cell.chain(1, 0, 1 / z, 1) if shunt else cell.series(z)) @ right)
    s += noise(np.random.default_rng(4), s.shape, 1e-3)
    file = cell.save(tmp_path / "lines.s2p", f, s * np.isin([0, 1], measured))
    (warning,) = (
        w for w in measure(file, None, Corrections(shunt=not shunt)).warnings if "shunt" in w
    )
    assert ("Give --shunt" if shunt else "Leave out --shunt") in warning
    delay = 1e-12 * float(re.search(r"--delay ([\d.]+)ps", warning)[1])
    assert delay == pytest.approx(350e-12, abs=2e-12)
    assert not measure(file, None, Corrections(shunt=shunt, delay=delay)).warnings


def test_what_shunt_cannot_do_is_refused(two_port):
    for options in ({"delay": "auto"}, {"line_reference": "copper.s2p"}):
        with pytest.raises(InputError, match="need a wire in series"):
            Corrections(shunt=True, **options)
    for data, quantity in (((F, Z), None), (two_port(SHUNT), "s11")):
        with pytest.raises(InputError, match="--shunt turns S21 into Z"):
            measure(data, None, Corrections(quantity, shunt=True))


def test_no_series_part_in_a_fixture_passes_for_shunt(two_port):
    rng = np.random.default_rng(2)
    for _ in range(60):
        low = 10 ** rng.uniform(5, 9.7)
        f = np.linspace(low, low * 10 ** rng.uniform(0.02, np.log10(2e10 / low)), 60)
        z = cell.wire_z(f) * 10 ** rng.uniform(-2, 1.5)
        part = cell.series(z) if rng.random() < 0.5 else cell.wire_line(f, z)
        whole = cell.random_half(rng, f) @ part @ cell.flipped(cell.random_half(rng, f))
        assert "shunt" not in " ".join(measure(two_port(whole, frequency=f)).warnings)


@pytest.mark.parametrize(
    "name", ["impedance/bead_blm15bd182_series.s2p", "wire/fixture/Probe_2.S2P"]
)
def test_real_series_files_raise_no_doubt(name):
    assert not measure(shared(f"data/{name}")).warnings


def test_a_reflection_with_the_other_port_connected_gets_a_warning(two_port):
    (warning,) = measure(two_port(SERIES), None, Corrections("s11")).warnings
    assert "the other port is connected" in warning


@pytest.mark.parametrize("port", [1, 2])
def test_a_part_on_one_port_of_a_two_port_is_pointed_out(port, tmp_path):
    s = noise(np.random.default_rng(3), 4 * len(F), 1e-4).reshape(-1, 2, 2)
    s[:, port - 1, port - 1], s[:, 2 - port, 2 - port] = cell.gamma(Z), 0.999
    file = cell.save(tmp_path / "one.s2p", F, s)
    with pytest.raises(InputError, match=f"only noise.*--quantity s{port}{port}"):
        measure(file)
    found = measure(file, None, Corrections(f"s{port}{port}"))
    np.testing.assert_allclose(found.spectrum.values, Z, rtol=1e-7)
    assert not found.warnings


def test_a_large_impedance_in_series_is_not_taken_for_noise(two_port):
    found = measure(two_port(cell.series(1e3 * Z)))
    np.testing.assert_allclose(found.spectrum.values, 1e3 * Z, rtol=1e-6)
    assert not found.warnings


def test_an_s_parameter_above_one_gets_a_warning():
    found = measure((F, 1.1 * np.exp(-1j * F / 1e9)), None, Corrections("s11"))
    assert "|S11| is about 1.1" in found.warnings[0]


def test_a_band_that_excludes_nothing_is_not_reported_as_applied():
    found = measure((F, Z), None, Corrections(exclude=[(7e9, 8e9), (1e9, 2e9)]))
    assert found.excluded == ((1e9, 2e9),)
    assert "7 GHz" not in dict(found.facts)["Points used"]
    assert found.warnings[0].startswith("--exclude 7 GHz to 8 GHz matches no point")
