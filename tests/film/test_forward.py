from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cstbridge.core.constants import MU0, OERSTED
from cstbridge.film import Film, FilmMagnetism, Stripline
from cstbridge.film.model.convergence import ENOUGH, converge
from cstbridge.film.model.forward import LoadedLine, reflections
from cstbridge.film.model.quadrature import Resolution
from cstbridge.physics.polder import polder
from tests.support.film import FILM, LINE, PERMALLOY, SPACED, adaptive_impedance

X_BAND = np.array([9.5e9])
GIVEN, GALERKIN = Resolution(0), Resolution(32)


def ohm_per_cm(resolution, oersted, film=FILM):
    loaded = LoadedLine.of(LINE, film, resolution)
    return loaded.impedance(PERMALLOY, X_BAND, np.array([oersted * OERSTED]))[0] / 100


def test_the_empty_line_has_the_papers_reactance_and_that_of_conformal_mapping():
    empty = LoadedLine.of(LINE, FILM, GALERKIN).empty_impedance(X_BAND)[0]
    assert empty / 100 == pytest.approx(331.9j, abs=0.2)
    # Hammerstad and Jensen's air-filled microstrip, good to 0.01% for w/d = 0.5.
    shape = 6 + (2 * np.pi - 6) * np.exp(-((30.666 / 0.5) ** 0.7528))
    inductance = MU0 / (2 * np.pi) * np.log(shape / 0.5 + np.sqrt(17))
    assert empty.imag == pytest.approx(2 * np.pi * 9.5e9 * inductance, rel=2e-4)


def test_series_impedances_of_the_base_case():
    assert ohm_per_cm(GIVEN, 1040) == pytest.approx(159.07 + 129.25j, abs=0.01)
    assert ohm_per_cm(GALERKIN, 1040) == pytest.approx(160.02 + 135.03j, abs=0.01)
    assert ohm_per_cm(GALERKIN, 0, Film(40e-9, 7e-3)).imag == pytest.approx(331.1, abs=0.3)


@pytest.mark.parametrize("film", [FILM, Film(3e-6, 7e-3, 2e6)])
def test_galerkins_integrals_agree_with_adaptive_quadrature(film):
    field, loaded = 1020 * OERSTED, LoadedLine.of(SPACED, film, Resolution(4, 4))
    expected = adaptive_impedance(SPACED, film, PERMALLOY, 9.5e9, field, 4, 25, tolerance=1e-9)
    assert loaded.impedance(PERMALLOY, X_BAND, np.array([field]))[0] == pytest.approx(
        expected, rel=1e-7
    )


def test_the_reflection_has_its_pole_at_the_damon_eshbach_wave():
    lossless, k = replace(PERMALLOY, damping=0.0), np.array([1e6])
    frequency = 10.411705e9 * np.array([1 - 1e-6, 1 + 1e-6])
    lossy, larmor = lossless.reduced_fields(frequency, np.full(2, 1000 * OERSTED))
    mu, mua = polder(larmor, 1.0, lossy)
    for below, above in reflections(k, np.ones(1), mu, mua, np.zeros(2), 60e-9):
        assert below.real * above.real < -1e6


@given(
    width=st.floats(10e-6, 3e-3),
    spacer=st.sampled_from([0, 1e-6, 50e-6]),
    strip=st.sampled_from([0, 17e-6]),
    thickness=st.floats(1e-9, 1e-6),
    conductivity=st.sampled_from([0, 1e4, 6e6]),
    damping=st.floats(1e-3, 0.5),
    gigahertz=st.floats(0.05, 60),
)
def test_any_film_only_absorbs(width, spacer, strip, thickness, conductivity, damping, gigahertz):
    line, film = Stripline(width, None, spacer, strip), Film(thickness, 5e-3, conductivity)
    magnetism, frequency = replace(PERMALLOY, damping=damping), np.full(5, gigahertz * 1e9)
    field = magnetism.resonance_field(frequency) * [0, 0.9, 1, 1.1, 5]
    loaded = LoadedLine.of(line, film, Resolution(8))
    impedance = loaded.impedance(magnetism, frequency, field)
    s21, s11, shorted, z_in = (
        loaded.observed(each, frequency, impedance)
        for each in ("S21", "S11", "S11 shorted", "Z shorted")
    )
    assert (impedance.real > 0).all()
    assert (abs(s21) ** 2 + abs(s11) ** 2 < 1).all()
    assert shorted == pytest.approx(s11 - s21**2 / (1 + s11))
    assert shorted == pytest.approx((z_in - 50) / (z_in + 50))


def test_a_sweep_equals_its_points_solved_singly_and_ignores_the_fields_sign():
    loaded = LoadedLine.of(SPACED, FILM, Resolution(8))
    frequency, field = np.linspace(2e9, 20e9, 3000), np.linspace(1e3, 3e5, 3000)
    whole = loaded.impedance(PERMALLOY, frequency, field)
    for row in (0, 1300, 2999):
        single = loaded.impedance(PERMALLOY, frequency[[row]], -field[[row]])
        assert single[0] == pytest.approx(whole[row], rel=1e-12)


def test_a_vanishing_strip_thickness_meets_the_thin_strip():
    thin, thick = (
        LoadedLine.of(replace(SPACED, thickness=each), FILM, GIVEN).impedance(
            PERMALLOY, X_BAND, np.array([8e4])
        )
        for each in (0, 1e-9)
    )
    assert thick == pytest.approx(thin, rel=1e-4)


def test_a_metals_eddy_currents_do_not_hide_the_error_of_its_resonance():
    frequency = np.full(12, 18e9)
    detuning = PERMALLOY.half_width(frequency) * np.linspace(-11, 11, 12)
    field = PERMALLOY.resonance_field(frequency) + detuning
    chosen = converge(LINE, FILM, PERMALLOY, frequency, field, "self-consistent", ENOUGH).resolution
    ours, finer = (
        LoadedLine.of(LINE, FILM, each).impedance(PERMALLOY, frequency, field)
        for each in (chosen, Resolution(64))
    )
    assert abs(ours - finer).max() < ENOUGH * abs(finer - finer[-1]).max()


def test_sharp_spin_waves_get_more_nodes_and_too_sharp_ones_fail():
    line, garnet = Stripline(50e-6, spacer=5e-6), Film(3e-6, 3e-3)

    def convergence(damping):
        magnetism = FilmMagnetism(1750 * OERSTED, damping)
        field = magnetism.resonance_field(9.5e9) - np.array([30, 60]) * OERSTED
        return converge(line, garnet, magnetism, np.full(2, 9.5e9), field, "given-current")

    assert convergence(2e-4).resolution.density > 1
    assert convergence(2e-4).check().verdict == "pass"
    assert convergence(1e-8).check().verdict == "fail"


@pytest.mark.parametrize("orders", [0, 16])
def test_the_slopes_from_the_stationary_current_are_those_of_the_impedance(orders):
    loaded = LoadedLine.of(LINE, FILM, Resolution(orders))
    frequency, field = np.full(3, 9.5e9), np.array([900, 1040, 1100]) * OERSTED
    lossy, larmor = PERMALLOY.reduced_fields(frequency, field)
    z, by_lossy, by_larmor = loaded.impedance_and_slopes(frequency, lossy, larmor)
    assert z == pytest.approx(loaded.impedance(PERMALLOY, frequency, field))
    for slope, (a, b) in ((by_lossy, (1e-7, 0)), (by_larmor, (0, 1e-7))):
        ahead, behind = (
            loaded.impedance_and_slopes(frequency, lossy + sign * a, larmor + sign * b)[0]
            for sign in (1, -1)
        )
        assert slope == pytest.approx((ahead - behind) / 2e-7, rel=1e-4)
