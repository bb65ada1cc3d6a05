import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

from cstbridge import TABLE_1, Corrections, InputError, fit_impedance
from cstbridge.fitting.least_squares import solve_above, whitening
from cstbridge.fitting.passivity import check_passivity
from cstbridge.fitting.verdicts import judge
from cstbridge.measurement.measure import measure
from tests.support.models import least_resistance, random_passive_model
from tests.support.numbers import noise, relative_error
from tests.support.outside import shared

SWEEP = np.linspace(1e5, 15e9, 1001)


def real_data(name):
    corrections = Corrections(band=(None, 15e9))
    spectrum = measure(shared(f"data/{name}"), corrections=corrections).spectrum
    return spectrum.frequency, spectrum.values


def passive_fit(frequency, values, *options):
    fit = fit_impedance(frequency, values, *options)
    assert check_passivity(fit.model).verdict == "pass"
    assert least_resistance(fit.model) >= 0
    assert fit.error == pytest.approx(relative_error(fit.model(frequency), values), abs=1e-15)
    return fit


def test_order_8_beats_csts_own_fit_of_the_cobalt_wire():
    frequency, z = real_data("wire/cobalt_3.97Oe_Z.csv")
    csts = relative_error(TABLE_1(frequency), z * np.pi * 19.1e-6 / 20e-3)
    assert csts == pytest.approx(0.1127, abs=1e-4)
    assert passive_fit(frequency, z, 8, "uniform").error < csts


@pytest.mark.parametrize(
    ("name", "scikit_rf", "best_known"),
    [
        ("cobalt_3.97Oe_Z.csv", 0.1122, 0.1076),
        ("Field5.5Oe_ZeroStrain.csv", 0.0551, 0.0507),
        ("ZeroField_1.7%Strain.csv", 0.108, 0.0942),
    ],
)
def test_order_10_is_near_the_best_known_fit_of_each_wire(name, scikit_rf, best_known):
    fit = passive_fit(*real_data(f"wire/{name}"), 10, "uniform")
    assert fit.error <= min(scikit_rf, 1.03 * best_known)


def test_the_default_fit_is_right_in_the_low_decades_too():
    fit = passive_fit(*real_data("wire/cobalt_3.97Oe_Z.csv"))
    assert fit.error < 0.1127
    low = [decade.error for decade in fit.error_by_decade if decade.band.high <= 1e9]
    assert len(low) == 4
    assert max(low) < 0.05


@pytest.mark.parametrize(
    "name", ["smd_bead.s1p", "toroid_t37_43_2turns.s1p", "bead_blm15bd182_series.s2p"]
)
def test_ferrite_parts_fit_within_half_a_percent(name):
    assert passive_fit(*real_data(f"impedance/{name}"), 10).error < 0.005


@pytest.mark.parametrize("order", [None, 8, 10])
def test_table_1_comes_back_with_its_own_poles(order):
    fit = passive_fit(SWEEP, TABLE_1(SWEEP), order)
    assert fit.error < 1e-4
    assert np.sort(fit.model.poles) == pytest.approx(np.sort(TABLE_1.poles), rel=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_a_random_passive_model_comes_back_passive_and_down_to_its_noise(seed):
    rng = np.random.default_rng(seed)
    frequency = np.linspace(1e6, 12e9, 2000) if seed % 2 else np.geomspace(1e6, 12e9, 401)
    truth = random_passive_model(rng, rng.integers(2, 11))(frequency)
    values = truth * (1 + noise(rng, len(truth), (0, 1e-3, 3e-2)[seed % 3]))
    fit = passive_fit(frequency, values, 10, "uniform")
    assert fit.error <= max(1.01 * relative_error(truth, values), 1e-6)


def test_noise_does_not_raise_the_automatic_order():
    values = (5 + 50 / (1 + 1j * SWEEP / 2e9)) * (1 + noise(np.random.default_rng(1), 1001, 0.02))
    assert passive_fit(SWEEP, values).order == 1


@pytest.mark.parametrize(
    "frequency",
    [np.linspace(0, 15e9, 301), np.repeat(SWEEP[::5], 3), SWEEP[::-1], np.linspace(6e9, 7e9, 21)],
    ids=["0 Hz", "repeated", "descending", "narrow"],
)
def test_ordinary_sweeps_fit(frequency):
    assert passive_fit(frequency, TABLE_1(frequency), 10).error < 1e-4


@pytest.mark.parametrize("weight", ["balanced", "relative"])
def test_five_decades_of_magnitude_fit_in_every_row(weight):
    frequency = np.geomspace(10, 2e7, 401)
    s = 2j * np.pi * frequency
    coil = 1 / (1 / (0.5 + s * 680e-6) + s * 4e-12 + 1 / 1e5)
    assert np.ptp(np.log10(abs(coil))) > 5
    model = passive_fit(frequency, coil, None, weight).model
    assert abs(model(frequency) / coil - 1).max() < 1e-3


@pytest.mark.parametrize(
    "values", [0 * SWEEP + 5, 1e-9j * SWEEP, 1e9 / (1j * SWEEP)], ids=["R", "L", "C"]
)
def test_ideal_parts_fit(values):
    assert passive_fit(SWEEP, values).error < 1e-4


def test_negative_resistance_gets_a_passive_model_and_a_warning_with_the_band():
    values = TABLE_1(SWEEP) - 0.15
    first = SWEEP[np.argmax(values.real < 0)]
    (warning,) = [w for w in judge(passive_fit(SWEEP, values)).warnings if "negative" in w]
    assert f"{first / 1e9:.4g} GHz" in warning


def test_the_same_input_gives_the_same_digits_in_any_unit():
    values = TABLE_1(SWEEP) * (1 + noise(np.random.default_rng(2), 1001, 0.02))
    model = fit_impedance(SWEEP, values).model
    assert fit_impedance(SWEEP, values).model == model
    scaled = fit_impedance(SWEEP, values * 4096).model
    assert scaled(SWEEP) == pytest.approx(4096 * model(SWEEP), rel=1e-9)


@pytest.mark.parametrize("order", [4, 7])
def test_the_last_digit_of_the_data_does_not_steer_the_search(order):
    frequency, z = real_data("wire/cobalt_3.97Oe_Z.csv")
    as_saved = fit_impedance(frequency / 3e9 * 3e9, z / 0.3 * 0.3, order).model
    assert as_saved(SWEEP) == pytest.approx(fit_impedance(frequency, z, order).model(SWEEP), 1e-9)


def test_an_order_above_10_is_warned_of():
    frequency = np.geomspace(1e3, 1e10, 101)
    fit = passive_fit(frequency, np.sqrt(1j * frequency), 12)
    assert fit.order == 12
    assert "above the usual 10" in fit.warnings[0] and "CST" in fit.warnings[0]


@pytest.mark.parametrize(("centre", "is_told"), [(15.3e9, True), (14e9, False)])
def test_a_sharp_resonance_just_above_the_band_is_warned_of(centre, is_told):
    frequency = np.linspace(1e8, 15e9, 301)
    z = 100 + 80 / (1 + 50j * (frequency / centre - centre / frequency))
    warnings = judge(passive_fit(frequency, z, 2)).warnings
    assert any("just above the band, at 15.3 GHz (Q = 50)" in each for each in warnings) == is_told


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((SWEEP[:9], SWEEP[:9], 10), "Too few points for order 10"),
        ((SWEEP[:5], SWEEP[:5]), "Too few points"),
        ((SWEEP, SWEEP, 31), "limit of 30"),
        ((SWEEP, SWEEP, 0), "from 1"),
        ((SWEEP, SWEEP, 4, "heavy"), "balanced, uniform, relative"),
        ((SWEEP, 0 * SWEEP), "not a plausible impedance"),
        ((SWEEP, SWEEP[1:]), "one length"),
        ((SWEEP, np.where(SWEEP > 1e9, np.nan, 1)), "Point 68"),
        ((-SWEEP, SWEEP), "zero or more"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        fit_impedance(*arguments)


@pytest.mark.parametrize("seed", range(5))
def test_the_constrained_solver_agrees_with_slsqp(seed):
    rng = np.random.default_rng(seed)
    a, b, rows = rng.normal(size=(30, 5)), rng.normal(size=30), rng.normal(size=(5, 8))
    floor = -0.05 * rng.random(8)
    ours = solve_above(whitening(a.T @ a, 0.3), a.T @ b, rows, floor)
    theirs = minimize(
        lambda x: np.sum((a @ x - b) ** 2) + 0.09 * x @ x,
        np.zeros(5),
        method="SLSQP",
        constraints=LinearConstraint(rows.T, floor),
        tol=1e-12,
    )
    assert ours == pytest.approx(theirs.x, abs=1e-5)
