"""The model must be right between the rows too, where no error figure looks."""

import numpy as np
import pytest

from cstbridge import fit_impedance
from cstbridge.fitting.verdicts import judge
from tests.fitting.test_fit import real_data
from tests.support.numbers import noise

SWEEP, BETWEEN = np.linspace(1e7, 6e9, 201), np.linspace(1e7, 6e9, 30_001)


def tank(frequency, centre=1e9, quality=2, peak=400, series=20):
    return series + peak / (1 + 1j * quality * (frequency / centre - centre / frequency))


def worst_between_rows(fit):
    return np.abs(fit.model(BETWEEN) / tank(BETWEEN) - 1).max()


@pytest.mark.parametrize("order", [None, 10])
@pytest.mark.parametrize("kind", ["on S21", "relative", "absolute"])
@pytest.mark.parametrize("seed", range(4))
def test_the_model_is_nowhere_further_from_the_truth_than_the_noisiest_row(seed, kind, order):
    z, scatter = tank(SWEEP), noise(np.random.default_rng(seed), len(SWEEP), 1)
    measured = {
        "on S21": 100 / (100 / (100 + z) + 2e-3 * scatter) - 100,
        "relative": z * (1 + 0.01 * scatter),
        "absolute": z + 1.2 * scatter,
    }[kind]
    fit = fit_impedance(SWEEP, measured, order)
    assert worst_between_rows(fit) < 1.2 * np.abs(measured / z - 1).max()


@pytest.mark.parametrize("row", [30, 100, 170])
def test_a_glitch_in_one_row_is_named_and_not_followed(row):
    measured = tank(SWEEP) * (1 + noise(np.random.default_rng(row), len(SWEEP), 0.005))
    measured[row] *= 1.1
    fit = fit_impedance(SWEEP, measured)
    assert worst_between_rows(fit) < 0.01
    [warning] = judge(fit).warnings
    assert "is an outlier" in warning


@pytest.mark.parametrize("rows", [31, 101])
@pytest.mark.parametrize("centre", [7.3e6, 1.27e7, 1.4554e7])
def test_a_true_resonance_between_the_rows_is_found_from_its_flanks(rows, centre):
    frequency = np.geomspace(1e4, 1e9, rows)
    z = tank(frequency, centre, quality=300, peak=3e5, series=1)
    fit = fit_impedance(frequency, z * (1 + noise(np.random.default_rng(0), rows, 1e-3)))
    term = max(fit.model.second_order, key=lambda term: term.quality)
    assert term.pole_frequency == pytest.approx(centre, rel=1e-3)
    assert term.quality == pytest.approx(300, rel=0.2)
    assert any("does not resolve" in warning for warning in judge(fit).warnings)


@pytest.mark.parametrize("weight", ["balanced", "uniform"])
def test_more_poles_never_fit_worse(weight):
    # A bead on a linear sweep: its few low rows are mostly noise, and lead a balanced fit.
    frequency = np.linspace(5e4, 2e8, 301)
    s = 1j * frequency
    z = 0.05 + 120 * s / (s + 4e7) + 60 * s / (s + 3e8) + 3 * np.sqrt(s / 1e8)
    z += noise(np.random.default_rng(4), len(z), 0.1)
    errors = np.array([fit_impedance(frequency, z, order, weight).error for order in range(1, 9)])
    assert np.all(errors <= 1.02 * np.minimum.accumulate(errors))


def test_a_noisy_bead_fits_as_well_at_order_10_as_at_order_5():
    data = real_data("cases/bead.s1p")
    assert fit_impedance(*data, 10).error <= 1.02 * fit_impedance(*data, 5).error < 0.0015


@pytest.mark.parametrize(("seed", "order"), [(8, None), (8, 10), (12, None), (22, 10)])
def test_spare_poles_make_no_spike_between_the_first_rows_of_a_linear_sweep(seed, order):
    def bead(frequency):
        s = 1j * frequency
        return 0.05 + 120 * s / (s + 4e7) + 60 * s / (s + 3e8)

    frequency, low = np.linspace(5e4, 2e8, 401), np.geomspace(5e4, 2e6, 2000)
    measured = bead(frequency) + noise(np.random.default_rng(seed), 401, 0.05)
    assert np.abs(fit_impedance(frequency, measured, order).model(low) - bead(low)).max() < 0.2
