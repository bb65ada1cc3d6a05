import pickle

import numpy as np
import pytest

from cstbridge import Corrections, InputError, Wire
from cstbridge.measurement.measure import measure
from cstbridge.readers import read
from tests.support import cell
from tests.support.numbers import noise, relative_error

F = np.linspace(1e8, 15e9, 150)
Z = cell.wire_z(F)
WIRE = Wire(cell.DIAMETER, cell.LENGTH)


def half(frequency=F):
    return cell.random_half(np.random.default_rng(3), frequency)


@pytest.fixture
def save(tmp_path):
    def two_port(name, abcd, frequency=F, z0=50):
        return cell.save(tmp_path / f"{name}.s2p", frequency, cell.scattering(abcd, z0), z0)

    return two_port


@pytest.fixture
def wire(save):
    return save("wire", half() @ cell.series(Z) @ cell.flipped(half()))


def z_of(data, **options):
    return measure(data, corrections=Corrections(**options), sample=WIRE).spectrum.values


def test_equal_halves_as_readings_survive_pickling(wire, save):
    corrections = pickle.loads(pickle.dumps(Corrections(fixture=read(save("half", half())))))
    found = pickle.loads(pickle.dumps(measure(wire, corrections=corrections)))
    assert abs(found.spectrum.values / Z - 1).max() < 1e-9
    assert found.options == {"fixture": "half.s2p"}
    assert [source.name for source in found.sources] == ["wire.s2p", "half.s2p"]


@pytest.mark.parametrize("side", ["left", "right", "fixture"])
def test_a_one_port(tmp_path, save, side):
    file = cell.save(tmp_path / "part.s1p", F, cell.reflection(half(), cell.gamma(Z)))
    assert abs(z_of(file, **{side: save("half", half())}) / Z - 1).max() < 1e-9


@pytest.mark.parametrize(("quantity", "other"), [("s11", "right"), ("s22", "left")])
def test_a_one_port_saved_in_a_two_port_file(tmp_path, save, quantity, other):
    s = cell.reflection(half(), cell.gamma(Z))[:, None, None] * np.eye(2)
    file, fixture = cell.save(tmp_path / "part.s2p", F, s), save("half", half())
    assert abs(z_of(file, quantity=quantity, fixture=fixture) / Z - 1).max() < 1e-9
    with pytest.raises(InputError, match="other port"):
        z_of(file, quantity=quantity, **{other: fixture})


def test_a_fixture_at_another_reference(wire, save):
    assert abs(z_of(wire, fixture=save("half", half(), z0=75)) / Z - 1).max() < 1e-9


def test_a_fine_grid_is_interpolated_and_a_coarse_one_refused(wire, save):
    fine, coarse = np.linspace(5e7, 16e9, 401), np.linspace(5e7, 16e9, 12)
    assert relative_error(z_of(wire, fixture=save("fine", half(fine), fine)), Z) < 1e-4
    with pytest.raises(InputError, match="too coarse"):
        z_of(wire, fixture=save("coarse", half(coarse), coarse))


def test_a_short_fixture_is_refused_until_the_band_fits(cli, wire, save):
    short = save("short", half()[:100], F[:100])
    run = cli("check", wire, "--fixture", short)
    assert run.code == 2
    assert "never extrapolated" in run.err
    assert abs(z_of(wire, fixture=short, band=(None, 10e9)) / Z[:100] - 1).max() < 1e-9


def test_one_side_alone_is_warned_of(save):
    file = save("one", cell.series(Z) @ cell.flipped(half()))
    found = measure(file, corrections=Corrections(right=save("half", half())))
    assert abs(found.spectrum.values / Z - 1).max() < 1e-9
    assert "the other side stays" in found.warnings[0]


def test_a_fixture_with_a_sign_jump_is_refused(wire, save, tmp_path):
    s = cell.scattering(half())
    s[70:] *= [[1, -1], [-1, 1]]
    with pytest.raises(InputError, match="changes sign"):
        z_of(wire, left=cell.save(tmp_path / "jump.s2p", F, s), right=save("half", half()))


@pytest.mark.parametrize("flag", ["fixture", "line_reference"])
def test_s21_alone_is_refused(save, tmp_path, flag):
    other = {flag: save("half", half())}
    s = cell.scattering(cell.series(Z))
    with pytest.raises(InputError, match="all four"):
        z_of((F, s[:, 1, 0]), quantity="s21", **other)
    with pytest.raises(InputError, match="placeholder values for S12, S22"):
        z_of(cell.save(tmp_path / "one_path.s2p", F, s * [1, 0]), **other)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--fixture wire.s2p", "given twice"),
        ("--line-reference wire.s2p", "given twice"),
        ("--fixture half.s2p --left half.s2p", "two equal halves"),
        ("--left missing.s2p", "does not exist"),
        ("--line-reference half.s2p --delay 3ps", "place of the delay"),
        ("--line-reference half.s2p", "--diameter"),
    ],
)
def test_bad_options_name_their_cause(cli, wire, save, options, cause):
    save("half", half())
    run = cli("check", wire, *options.split())
    assert run.code == 2
    assert cause in run.err


def test_the_simulated_line_is_that_of_an_independent_calculation():
    at = np.array([1.5e9])
    s = cell.scattering(cell.wire_line(at, cell.wire_z(at)))[0, :, 0]
    assert s == pytest.approx([0.734391 - 0.105970j, 0.233075 - 0.071129j], abs=2e-6)


@pytest.mark.parametrize("rows", [slice(None), slice(100, None), slice(14, 15)])
def test_the_line_method_is_exact_inside_a_fixture(save, rows):
    wire, copper = (
        save(name, (half() @ cell.wire_line(F, z) @ cell.flipped(half()))[rows], F[rows])
        for name, z in (("wire", Z), ("copper", cell.copper_z(F)))
    )
    found = z_of(wire, fixture=save("half", half()), line_reference=copper)
    assert abs(found / Z[rows] - 1).max() < 1e-8


@pytest.mark.parametrize("level", [1e-4, 1e-3])
def test_the_line_method_reports_the_noise_that_it_has(tmp_path, level):
    rng, frequency = np.random.default_rng(0), np.linspace(1e7, 15e9, 1500)
    z = cell.wire_z(frequency)
    files = []
    for name, own in (("wire", z), ("copper", cell.copper_z(frequency))):
        s = cell.scattering(cell.wire_line(frequency, own))
        files.append(cell.save(tmp_path / f"{name}.s2p", frequency, s + noise(rng, s.shape, level)))
    found = measure(files[0], corrections=Corrections(line_reference=files[1]), sample=WIRE)
    assert found.line_noise.in_s == pytest.approx(level, rel=0.15)
    assert found.line_noise.in_z == pytest.approx(relative_error(found.spectrum.values, z), rel=0.3)
