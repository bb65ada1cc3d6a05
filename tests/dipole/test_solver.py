import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from cstbridge import TABLE_1, InputError, Wire
from cstbridge.core.constants import C0, EPS0, ETA0
from cstbridge.dipole.galerkin import static_kernel
from cstbridge.dipole.problem import Dipole, thickness_warnings
from cstbridge.dipole.solver import solve_dipole
from tests.dipole import nec
from tests.support.numbers import relative_error
from tests.support.outside import program

WIRE = Wire(19.1e-6, 50e-3)
BROADSIDE = Dipole(WIRE)


def test_field_along_the_published_wire():
    response = solve_dipole(BROADSIDE, 1.5e9, TABLE_1(1.5e9), np.arange(1, 6) * 5e-3)
    h_phi = abs(response.current[0]) / WIRE.perimeter
    assert h_phi == pytest.approx([0.1583, 0.2683, 0.3451, 0.3907, 0.4059], rel=3e-3)


@pytest.mark.parametrize(
    ("frequency", "zeta", "microamperes", "within"),
    [
        (1.5e9, TABLE_1(1.5e9), 7.891 + 23.040j, 3e-3),
        (10e9, TABLE_1(10e9), -15.11 + 3.74j, 3e-3),
        (2.9e9, 0, 452 - 21j, 1e-2),
    ],
)
def test_centre_current_of_an_independent_galerkin_code(frequency, zeta, microamperes, within):
    current = solve_dipole(BROADSIDE, frequency, zeta).centre_current[0]
    assert current * 1e6 == pytest.approx(microamperes, rel=within)


@pytest.mark.parametrize("degrees", [90, 55, 160])
@pytest.mark.parametrize("wavelengths", [0.05, 0.47, 1.3, 5])
def test_agrees_with_nec2c_along_the_wire(wavelengths, degrees):
    dipole, frequency = Dipole(WIRE, angle=np.radians(degrees)), wavelengths * C0 / WIRE.length
    zeta, segments = TABLE_1(frequency), 201
    output = nec.run(program("nec2c"), nec.deck(dipole, [frequency], [zeta], segments))
    ours = solve_dipole(dipole, frequency, zeta, nec.centres(dipole, segments))
    assert relative_error(ours.current, nec.currents(output, segments)) < 0.01


@pytest.mark.parametrize("distance", [1e-6, 0.3, 50])
def test_static_kernel_is_the_mean_around_the_tube(distance):
    def inverse(phi):
        return 1 / (4 * np.pi**2 * np.hypot(distance, 2 * np.sin(phi / 2)))

    mean = quad(inverse, 0, np.pi, points=[1e-6, 1e-4, 1e-2])[0]
    assert static_kernel(np.array([distance]), 1.0) == pytest.approx(mean, rel=1e-8)


@given(
    decades=st.floats(-8, 0.8),
    degrees=st.floats(1, 179),
    zeta=st.sampled_from([0, 0.01 + 0.01j, 1 - 2j, 30j, 200]),
    host=st.sampled_from([1, 4]),
    diameter=st.sampled_from([19.1e-6, 0.4e-3]),
)
def test_extinction_is_scattering_plus_absorption(decades, degrees, zeta, host, diameter):
    dipole = Dipole(Wire(diameter, 50e-3), host, np.radians(degrees))
    found = solve_dipole(dipole, 10**decades * C0 / 50e-3, zeta)
    assert found.scattering > 0
    assert found.scattering + found.absorption == pytest.approx(found.extinction, rel=1e-5, abs=0)


def test_short_wire_scatters_by_rayleighs_law_and_obeys_the_optical_theorem():
    found = solve_dipole(BROADSIDE, 1e6, TABLE_1(1e6))
    k, alpha = 2 * np.pi * 1e6 / C0, found.polarisability
    assert found.scattering == pytest.approx(k**4 * abs(alpha) ** 2 / (6 * np.pi), rel=1e-6, abs=0)
    assert found.extinction == pytest.approx(-k * alpha.imag, rel=1e-9, abs=0)


def test_static_polarisability_follows_the_slender_body_series():
    """Landau and Lifshitz give (4π/3) h³ / (ln(4h/a) − 7/3), up to terms in 1/ln²."""
    wire = Wire(1e-9, 0.1)
    series = 4 * np.pi / 3 * 0.05**3 / (np.log(4 * 0.05 / wire.radius) - 7 / 3)
    assert solve_dipole(Dipole(wire), 1e3, 0).polarisability == pytest.approx(series, rel=3e-3)


def test_very_resistive_wire_follows_ohms_law():
    found = solve_dipole(Dipole(WIRE, amplitude=3.0), 1.5e9, 1e4)
    assert found.centre_current == pytest.approx(3.0 * WIRE.perimeter / 1e4, rel=1e-3)


def test_long_wire_in_a_lossy_host_carries_the_current_of_an_endless_one():
    from scipy.special import hankel2, jv

    dipole, frequency, zeta = Dipole(Wire(1e-4, 0.3), 4 - 2j), 10e9, 0.5 + 0.2j
    k = dipole.wavenumber(frequency)
    ka = k * dipole.wire.radius
    outside = k * dipole.wave_impedance / 4 * jv(0, ka) * hankel2(0, ka)
    endless = jv(0, ka) / (zeta / dipole.wire.perimeter + outside)
    assert solve_dipole(dipole, frequency, zeta).centre_current == pytest.approx(endless, rel=1e-4)


def test_a_host_scales_frequency_and_impedance():
    inside = solve_dipole(Dipole(WIRE, 4), 1e9, 0.5 + 0.1j)
    vacuum = solve_dipole(BROADSIDE, 2e9, 1 + 0.2j)
    assert inside.centre_current == pytest.approx(2 * vacuum.centre_current, rel=1e-10)
    assert inside.polarisability == pytest.approx(vacuum.polarisability, rel=1e-10)


def test_polarisability_is_the_integral_of_the_current_over_the_field_along_the_wire():
    dipole, x = Dipole(WIRE, 4 - 0.1j, 1.0, 2.0), np.linspace(0, 0.05, 4001)
    found = solve_dipole(dipole, 3e9, 0.7, x)
    moment = np.trapezoid(found.current[0], x) / (2j * np.pi * 3e9)
    expected = moment / (EPS0 * (4 - 0.1j) * 2.0 * np.sin(1.0))
    assert found.polarisability == pytest.approx(expected, rel=1e-4)
    assert found.current[0, 0] == found.current[0, -1] == 0


def test_absorption_is_the_heat_in_the_wire():
    x = np.linspace(0, 0.05, 2001)
    found = solve_dipole(Dipole(WIRE, angle=0.7), 8e9, 0.4 - 0.3j, x)
    heat = 0.4 / WIRE.perimeter * np.trapezoid(abs(found.current[0]) ** 2, x)
    assert found.absorption == pytest.approx(heat * ETA0, rel=1e-5)


@pytest.mark.parametrize("dipole", [BROADSIDE, Dipole(WIRE, 4 - 0.5j, 0.6)])
def test_a_sweep_equals_its_points_solved_singly(dipole):
    frequency = np.concatenate([np.linspace(15e9, 1e9, 150), np.geomspace(10, 1e9, 150)])
    swept = solve_dipole(dipole, frequency, TABLE_1(frequency))
    for row in range(3, 300, 31):
        single = solve_dipole(dipole, frequency[row], TABLE_1(frequency[row]))
        for name in ("centre_current", "polarisability", "scattering", "extinction"):
            assert getattr(swept, name)[row] == pytest.approx(getattr(single, name)[0], 1e-8, 0)


@pytest.mark.parametrize("zeta", [0, 1e3, 400j])
def test_the_error_estimate_covers_the_true_error(zeta):
    x = np.linspace(0, 0.05, 51)
    found = solve_dipole(BROADSIDE, 2.9e9, zeta, x)
    finer = solve_dipole(BROADSIDE, 2.9e9, zeta, x, tolerance=3e-5)
    assert finer.unknowns > found.unknowns
    assert 0 < relative_error(found.current, finer.current) < found.error[0] <= 1e-3


def test_a_wave_along_the_axis_drives_nothing():
    found = solve_dipole(Dipole(WIRE, angle=np.pi), 1.5e9, 1)
    assert found.centre_current[0] == found.extinction[0] == 0


@pytest.mark.parametrize(
    ("solve", "reason"),
    [
        (lambda: Dipole(WIRE, 4 + 0.1j), "has gain"),
        (lambda: Dipole(WIRE, -2), "real part above zero"),
        (lambda: Dipole(WIRE, angle=4), "between 0deg and 180deg"),
        (lambda: solve_dipole(BROADSIDE, 0, 1), "above zero"),
        (lambda: solve_dipole(BROADSIDE, 1e9, np.nan), "not physical"),
        (lambda: solve_dipole(BROADSIDE, [1e9, 2e9], [1, 2, 3]), "one zeta for each"),
        (lambda: solve_dipole(BROADSIDE, 1e9, 1, [5]), "Positions"),
        (lambda: solve_dipole(BROADSIDE, 1e12, 1), "limit of 100"),
        (lambda: solve_dipole(BROADSIDE, np.full(100_000, 5e11), 1), "Lower --points"),
        (lambda: solve_dipole(BROADSIDE, np.full(900_000, 1e9), 1e4), "Lower --points"),
        (lambda: solve_dipole(Dipole(Wire(0.02, 0.05)), 1e6, 1), "no end caps"),
        (lambda: solve_dipole(Dipole(Wire(1e-3, 0.05)), 1e11, 1), "ka is 1.05"),
        (lambda: solve_dipole(Dipole(WIRE, 4 - 90j, 0.1), 15e9, 1), "nepers"),
    ],
)
def test_refusals_give_the_reason(solve, reason):
    with pytest.raises(InputError, match=reason):
        solve()


def test_only_a_thick_wire_is_warned_of():
    assert not thickness_warnings(BROADSIDE, 15e9)
    assert "25 diameters" in thickness_warnings(Dipole(Wire(2e-3, 0.05)), 1e9)[0]
    assert "ka is 0.157" in thickness_warnings(Dipole(Wire(1e-3, 0.1)), 15e9)[0]
