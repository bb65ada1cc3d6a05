from dataclasses import replace

import numpy as np
import pytest

from cstbridge.core.constants import MU0, OERSTED
from cstbridge.film import Film, Stripline, design_film_fixture, simulate_film
from cstbridge.workflows.paths import expanded
from tests.support.film import FILM, LINE, PERMALLOY, SPACED, plain_green

WINDOW = (742.47 * OERSTED, 1342.47 * OERSTED)
INSULATING = replace(FILM, conductivity=0.0)


def widths(line, film, method=None):
    found = simulate_film(
        line, film, PERMALLOY, frequency=9.5e9, field=WINDOW, method=method
    ).values()
    return found["z_half_width_a_per_m"] / OERSTED, found["apparent_half_width_a_per_m"] / OERSTED


@pytest.mark.parametrize(
    ("line", "film", "method", "expected"),
    [
        (LINE, FILM, "given-current", (30.5, 35.5)),
        (LINE, FILM, "self-consistent", (34.3, 40.3)),
        (LINE, INSULATING, "given-current", (30.4, 34.0)),
        (SPACED, FILM, "given-current", (27.8, 29.7)),
        (replace(LINE, thickness=16e-6), FILM, None, (28.3, 31.9)),
    ],
)
def test_widths_in_z_and_in_s21(line, film, method, expected):
    assert widths(line, film, method) == pytest.approx(expected, abs=0.1)


def test_a_film_too_thin_to_load_the_line_shows_its_intrinsic_width():
    assert widths(SPACED, Film(1e-9, 7e-3, 4.5e6)) == pytest.approx((27.14, 27.14), abs=0.05)


def test_s21_is_wider_than_z_by_the_radiation_damping():
    in_z, in_s21 = widths(SPACED, INSULATING)
    assert in_s21 - in_z == pytest.approx(1.04, abs=0.05)


def test_a_frequency_sweep_shows_the_same_line():
    found = simulate_film(SPACED, Film(1e-9, 7e-3), PERMALLOY, field=1042.47 * OERSTED).values()
    half_width = 0.008 * 28e9 * (1.042_47e-1 + 0.5)
    assert found["resonance_frequency_hz"] == pytest.approx(9.5e9, rel=1e-5)
    assert found["intrinsic_half_width_hz"] == pytest.approx(half_width, rel=1e-4)
    assert found["apparent_half_width_hz"] == pytest.approx(half_width, rel=5e-3)


def test_fixtures_trade_broadening_for_signal():
    found = design_film_fixture(LINE, FILM, PERMALLOY, widths=[20e-6, 100e-6], spacers=[0, 100e-6])
    width = 27.14 * (1 + found.broadening)
    assert (width[0, 0], *width[1]) == pytest.approx((53.9, 40.3, 28.4), abs=0.15)
    assert (found.signal[0, 0], *found.signal[1]) == pytest.approx((0.56, 0.27, 0.036), rel=0.02)


def test_a_sweep_that_misses_the_resonance_has_no_apparent_width():
    found = simulate_film(
        SPACED, FILM, PERMALLOY, frequency=9.5e9, field=(0.2 / MU0, 0.3 / MU0)
    ).document()
    assert found["apparent_half_width_a_per_m"] is None
    assert "No resonance" in found["warnings"][0]


def test_a_falling_sweep_through_zero_finds_the_resonance():
    (sweep,) = simulate_film(
        Stripline(1e-3, spacer=50e-6), FILM, PERMALLOY, frequency=6e9, field=(5e4, -5e4), points=301
    ).sweeps
    assert sweep.sweep.values == pytest.approx(sweep.sweep.values[::-1])
    assert 0 < sweep.broadening < 0.1


def test_the_command_prints_the_base_case(cli):
    command = (
        "film simulate --strip-width 100um --substrate 200um --spacer 0 --line-impedance 50ohm "
        "--thickness 60nm --length 7mm --conductivity 4.5MS/m --magnetisation 10kG --damping 0.008 "
        "--gyromagnetic 2.8MHz/Oe --frequency 9.5GHz --field 740Oe:1340Oe --points 151 --json"
    )
    run = cli(*command.split())
    assert (run.code, run.json["checks"]["convergence"]["verdict"]) == (0, "pass")
    assert run.json["field_a_per_m"][75] == pytest.approx(1040 * OERSTED)
    assert run.json["s21"][75] == pytest.approx([-0.2114, 0.0547], abs=1e-4)
    assert run.json["z_ohm_per_m"][75] == pytest.approx([16002, 13503], abs=2)
    assert run.json["resonance_field_a_per_m"] / OERSTED == pytest.approx(1042.47, abs=0.01)
    assert np.array(run.json["frequency_hz"]) == pytest.approx(9.5e9)


def test_the_command_compares_fixtures(cli):
    command = "film simulate --strip-width 100um,1mm --spacer 30um:90um --fixture-points 2 --json"
    run = cli(*command.split())
    pairs = [(each["strip_width_m"], each["spacer_m"]) for each in run.json["fixtures"]]
    assert pairs == [(1e-4, 3e-5), (1e-4, 9e-5), (1e-3, 3e-5), (1e-3, 9e-5)]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--frequency 9.5GHz --field 1000Oe", "Fix one of"),
        ("--frequency 1GHz:9GHz --field 0:1000Oe", "Fix one of"),
        ("--frequency 0:9GHz --field 100Oe", "but it is 0 Hz"),
        ("--frequency 9,5GHz", "decimal point"),
        ("--field 700Oe:", "both ends"),
        ("--field 0", "no resonance"),
        ("--band 1GHz:9GHz --frequency 5GHz", "not both"),
        ("--noise 2", "--noise"),
        ("--damping 0", "--damping"),
        ("--damping nan", "damping"),
        ("--thickness 60m", "it is 60 m. Check the value and its unit"),
        ("--spacer -1um", "must be 0, or from"),
        ("--points 900000", "limit"),
        ("--method exact", "--method"),
        ("--spacer 0:1mm --frequency 6GHz,9GHz", "one --frequency"),
    ],
)
def test_bad_options_are_refused(cli, arguments, cause):
    run = cli("film", "simulate", *arguments.split())
    assert run.code == 2
    assert cause in run.err


def pulse_current(line, film, frequency, field, pulses=300):
    """Point matching in x, with the ground as an image: none of the product's bases or tables."""
    edges = -line.width / 2 * np.cos(np.linspace(0, np.pi, pulses + 1))
    x = -line.width / 2 * np.cos((np.arange(pulses) + 0.5) * np.pi / pulses)
    u, image = edges - x[:, None], 2 * line.height
    primitive = u * np.log(np.hypot(u, image) / np.abs(u)) + image * np.arctan(u / image)
    matrix = np.diff(primitive, axis=1) + 0j
    if film:
        step = 0.005 / line.spacer
        k = (np.arange(-1600, 1600) + 0.5) * step
        empty = -np.expm1(-2 * abs(k) * line.height) / (2 * abs(k))
        echo = plain_green(k, line, film, PERMALLOY, frequency, field) - empty
        waves = np.exp(-1j * np.outer(x, k))
        matrix += step * (waves * echo) @ waves.conj().T * np.diff(edges)
    density = np.linalg.solve(matrix, np.ones(pulses))
    return x, density / (density @ np.diff(edges))


@pytest.mark.parametrize("substrate", [20e-6, 200e-6])
def test_the_current_across_the_strip_agrees_with_point_matching(substrate):
    line = Stripline(100e-6, substrate, spacer=10e-6)
    current = simulate_film(line, FILM, PERMALLOY, frequency=9.5e9, points=31).current
    assert current.field == pytest.approx([1042.47 * OERSTED], rel=1e-4)
    inner = np.abs(current.position) < 0.49 * line.width
    for film, ours in ((None, current.empty), (FILM, current.loaded[0])):
        theirs = np.interp(current.position, *pulse_current(line, film, 9.5e9, current.field[0]))
        assert ours[inner] == pytest.approx(theirs[inner], rel=0.003)
        assert ours @ current.weight == pytest.approx(1)
    assert abs(current.loaded[0] / current.loaded[0, ::-1] - 1).max() > 0.03


def test_far_from_the_ground_the_empty_strip_has_maxwells_current():
    result = simulate_film(replace(SPACED, substrate=10e-3), FILM, PERMALLOY, frequency=9.5e9)
    rows = np.loadtxt(result.files("s")["current"].data.splitlines(), delimiter=",", skiprows=1)
    _, _, x, weight, empty, real, imaginary = rows.T
    assert empty == pytest.approx(1 / (np.pi * np.sqrt(50e-6**2 - x**2)), rel=1e-4)
    assert weight @ (real + 1j * imaginary) == pytest.approx(1)
    assert result.document()["current"]["empty_per_m"] == pytest.approx(empty)


def test_a_reversed_field_mirrors_the_current():
    fields = [1000 * OERSTED, -1000 * OERSTED]
    forward, backward = simulate_film(SPACED, FILM, PERMALLOY, field=fields).current.loaded
    assert backward == pytest.approx(forward[::-1])
    assert backward != pytest.approx(forward, rel=1e-3)


def test_a_saved_folder_stands_for_its_sweeps_and_a_users_own_current_file_counts(tmp_path):
    saved = simulate_film(SPACED, FILM, PERMALLOY, frequency=9.5e9, points=21).save(tmp_path)
    assert [path.name for path in expanded(saved.folder, set(), [])] == ["sweep.csv"]
    assert expanded(saved.folder / "current.csv", set(), []) == []
    own = (saved.folder / "current.csv").rename(tmp_path / "current.csv")
    assert expanded(tmp_path, set(), []) == [own]
