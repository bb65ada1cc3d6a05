"""Lines that are no Lorentzians, widths that no film has, and the ways to name the input."""

from dataclasses import replace

import numpy as np
import pytest

from cstbridge import InputError
from cstbridge.core.constants import MU0, OERSTED
from cstbridge.film import FieldMap, FilmMagnetism, MapOptions, fit_film, simulate_film
from cstbridge.film.inputs import prepare
from tests.support.film import FILM, PERMALLOY, SPACED

TRUTH = FilmMagnetism(1 / MU0, 0.01)
FREQUENCY = np.array([[6e9], [12e9], [18e9]])


def sweeps(shape, truth=TRUTH, rms=1e-5):
    detuning = np.linspace(-9, 9, 91)
    field = truth.resonance_field(FREQUENCY) + detuning * truth.half_width(FREQUENCY)
    noise = np.random.default_rng(0).normal(0, rms, field.shape)
    return FieldMap.of(FREQUENCY, field, 1 - 0.01 * shape(detuning) + noise)


def lorentzian(x):
    return 1 / (1 + x**2)


@pytest.mark.parametrize("rms", [1e-5, 2e-4])
@pytest.mark.parametrize(
    "shape", [lambda x: 2 * x / (1 + x**2) ** 2, lambda x: (1 + 2 * x - x**2) / (1 + x**2) ** 2]
)
def test_a_lock_ins_derivative_on_an_offset_gives_no_damping(shape, rms):
    result = fit_film(sweeps(shape, rms=rms), bias=8e4)
    assert result.failed
    assert "derivative" in result.shape.message
    assert result.apparent is result.material() is None


@pytest.mark.parametrize("rms", [1e-5, 5e-4])
@pytest.mark.parametrize("shape", [lorentzian, lambda x: x * lorentzian(x)])
def test_absorption_and_dispersion_pass(shape, rms):
    assert fit_film(sweeps(shape, rms=rms)).shape.verdict == "pass"


def test_two_overlapping_modes_warn():
    result = fit_film(sweeps(lambda x: lorentzian(2 * x - 2) + lorentzian(2 * x + 2)))
    assert result.shape.verdict == "warn"


def test_a_negative_dh0_is_held_at_zero():
    truth = replace(TRUTH, inhomogeneous=-8 * OERSTED)
    result = fit_film(sweeps(lorentzian, truth), gyromagnetic=28e9, bias=50 * OERSTED)
    h = truth.larmor_field(FREQUENCY)
    through_zero = np.sum(h * truth.half_width(FREQUENCY)) / np.sum(h**2)
    document = result.document()
    assert document["apparent"]["dh0_a_per_m"] == 0
    assert "dh0_a_per_m" in document["apparent"]["held"]
    assert document["material"]["alpha"] == pytest.approx(through_zero, rel=0.01)
    assert sum("fixed at 0" in w or "outside the measured" in w for w in document["warnings"]) == 2
    inside = replace(result, bias=(0, 0, 1000 * OERSTED))
    assert not any("outside" in warning for warning in inside.report().warnings)


def test_widths_that_fall_with_frequency_give_no_negative_alpha():
    truth = replace(TRUTH, damping=-0.002, inhomogeneous=30 * OERSTED)
    found = fit_film(sweeps(lorentzian, truth)).apparent.magnetism
    assert found.damping == 0
    assert found.inhomogeneous == pytest.approx(truth.half_width(12e9), rel=0.02)


def test_one_signed_column_is_called_what_it_is(tmp_path):
    rows = "".join(f"{f},{h},{np.sin(h):.4f}\n" for f in (6, 9) for h in range(100, 130))
    (tmp_path / "a.csv").write_text(f"frequency [GHz],field [Oe],S21\n{rows}")
    with pytest.raises(InputError, match=r"one column for S21.*lock-in"):
        fit_film(tmp_path / "a.csv")


def test_a_folder_a_pattern_a_generator_and_a_simulation_are_inputs(tmp_path):
    rows = "".join(f"{h},{-1 - h / 1000}\n" for h in range(100, 130))
    for name in ("py_6GHz.csv", "py_9GHz.csv"):
        (tmp_path / name).write_text(f"field [Oe],S21 [dB]\n{rows}")
    simulation = simulate_film(SPACED, FILM, PERMALLOY, frequency=[6e9, 9e9], points=31)
    forms = (tmp_path, f"{tmp_path}/py_*.csv", tmp_path.glob("*"), tuple(tmp_path.glob("*")))
    for data in (*forms, simulation.field_map()):
        found = prepare(data, MapOptions(), "none", None).sweeps
        assert [each.held for each in found] == [6e9, 9e9]
