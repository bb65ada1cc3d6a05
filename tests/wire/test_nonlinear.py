import math

import numpy as np
import pytest
from scipy import special

from cstbridge import CheckFailed, InputError
from cstbridge.core.constants import MU0
from cstbridge.physics.surface import zeta_per_ohm
from cstbridge.wire import MagneticWire, WireSolver
from cstbridge.wire.model import transient
from cstbridge.wire.model.linear import surface_tensor
from cstbridge.wire.model.nonlinear import _has_settled, respond, respond_when_warm
from cstbridge.wire.model.transient import Drive, Resolution, Transient
from cstbridge.wire.model.waveforms import PHASES, wall_radius

BASE = MagneticWire().at()
SIX = WireSolver(cycles=6)
HELICAL = {"anisotropy": 500, "easy_axis": math.radians(60)}


@pytest.mark.parametrize(
    ("frequency", "z", "peak", "third"),
    [
        (1e6, 16.11 + 5.65j, 0.502, 0.263),
        (1e7, 47.71 + 15.56j, 1.224, 0.308),
        (1e8, 138.58 + 26.53j, 2.583, 0.172),
        (1e9, 96.80 - 78.44j, 1.876, 0.001),
    ],
)
def test_cycle_six_meets_the_check_table(frequency, z, peak, third):
    response = respond(BASE, Drive(frequency, 15e-3), SIX)
    assert response.impedance == pytest.approx(z, rel=1e-3)
    assert response.peak_voltage == pytest.approx(peak, rel=0.01)
    assert abs(response.harmonics[2] / response.harmonics[0]) == pytest.approx(third, abs=0.002)
    assert response.power == pytest.approx(response.supplied_power, rel=2e-3)
    assert response.length_error < 1e-12


def test_the_modulus_peaks_near_340_mhz():
    solver = WireSolver(cycles=6, cells=64, steps=128)
    z = [abs(respond(BASE, Drive(f, 15e-3), solver).impedance) for f in (3.1e8, 3.4e8, 3.7e8)]
    assert max(z) == z[1] == pytest.approx(200, rel=0.01)


def test_a_run_goes_on_until_z_has_stopped_creeping():
    response = respond(BASE, Drive(1e8, 15e-3), WireSolver())
    assert response.settled
    assert response.impedance == pytest.approx(139.03 + 26.46j, rel=1e-3)


@pytest.mark.parametrize(
    ("properties", "drive", "z"),
    [
        (HELICAL, Drive(1e7, 15e-3, 250), 12.54 + 7.08j),
        ({}, Drive(1e7, 15e-3, 100), 30.24 + 22.28j),
        ({}, Drive(1e7, 1e-5, 100), 33.85 + 28.75j),
    ],
)
def test_biased_wires_meet_their_check_values(properties, drive, z):
    assert respond(MagneticWire(**properties).at(), drive, SIX).impedance == pytest.approx(
        z, rel=2e-3
    )


@pytest.mark.parametrize(
    ("properties", "drive"),
    [
        ({}, Drive(1e9, 1e-5, 1000)),
        ({}, Drive(1e6, 1e-8, -50)),
        ({**HELICAL, "exchange": 0}, Drive(1e8, 1e-5, 250)),
        ({"magnetisation": 0}, Drive(1e10, 1.0)),
    ],
)
def test_a_small_current_meets_the_linear_model(properties, drive):
    wire = MagneticWire(**properties).at()
    linear = surface_tensor(wire, drive.frequency, drive.field).zeta[0] / zeta_per_ohm(wire.sample)
    assert respond(wire, drive, WireSolver()).impedance == pytest.approx(linear, rel=2e-3)


def test_a_tilted_wire_starts_at_rest():
    wire = MagneticWire(**HELICAL).at()
    cycle = Transient(wire, Drive(1e7, 0.0, 250), Resolution(64, 64)).advance()
    assert abs(cycle.voltage).max() < 1e-10


def test_refining_converges_at_second_order():
    drive, coarsest = Drive(1e7, 15e-3), Resolution(32, 128)
    z = [Transient(BASE, drive, coarsest.scaled(n)).advance().harmonics(1)[0] for n in (1, 2, 4, 8)]
    changes = abs(np.diff(z))
    assert changes[:-1] / changes[1:] == pytest.approx([4, 4], rel=0.2)


def test_a_finer_accuracy_refines_the_run():
    response = respond(BASE, Drive(1e6, 15e-3), WireSolver(cycles=2, accuracy=5e-4))
    assert response.resolution == Resolution(256, 1024)
    assert response.refinement < 5e-4


@pytest.mark.parametrize(
    ("temperature", "wall", "z"),
    [(300, 8.08e-6, 16.11 + 5.65j), (350, 6.89e-6, 17.94 + 6.05j), (400, 5.45e-6, 19.81 + 6.29j)],
)
def test_a_warmer_wire_has_a_faster_wall(temperature, wall, z):
    response = respond(MagneticWire().at(temperature), Drive(1e6, 15e-3), WireSolver(cycles=2))
    waves = response.waveforms
    assert np.interp(1.25e-6, waves.frame_time, waves.wall) == pytest.approx(wall, abs=0.05e-6)
    assert response.impedance == pytest.approx(z, rel=5e-3)


def test_the_nodes_of_a_small_wave_are_no_wall():
    radii = np.linspace(0, 1, 50)
    assert wall_radius(radii, np.tanh(20 * (radii - 0.7))) == pytest.approx(0.7, abs=1e-3)
    assert math.isnan(wall_radius(radii, 0.3 * np.sin(9 * radii)))


def test_the_heat_equation_meets_the_lumped_wire():
    wire, drive = MagneticWire(magnetisation=0).at(), Drive(100.0, 15e-3)
    waves = respond(wire, drive, WireSolver(cycles=10, cells=16, steps=512)).waveforms
    steady = drive.current**2 * wire.resistance / 2 / (wire.sample.perimeter * wire.length * 200)
    time_constant = 7700 * 301.49 * wire.radius / (2 * 200)
    assert waves.rise[-1] == pytest.approx(steady * -math.expm1(-0.1 / time_constant), rel=1e-3)


def test_continuous_drive_finds_the_steady_temperature():
    response = respond_when_warm(
        MagneticWire(), 300.0, Drive(1e6, 15e-3), WireSolver(steps=256, cells=64)
    )
    assert response.wire.temperature == pytest.approx(320.1, abs=0.1)


def test_a_wire_that_would_leave_the_table_is_refused():
    solver = WireSolver(cycles=2, cells=32, steps=128)
    with pytest.raises(InputError, match="would heat past 500 K"):
        respond_when_warm(MagneticWire(), 300.0, Drive(1e6, 0.1), solver)


def test_a_step_that_fails_is_reported():
    run = Transient(BASE, Drive(1e6, 15e-3), Resolution(32, 64))
    run.coefficients.spin[5] = np.nan
    with pytest.raises(CheckFailed, match="does not converge"):
        run.advance()


def test_a_cycle_with_too_many_steps_is_reported(monkeypatch):
    monkeypatch.setattr(transient, "MAX_STEPS", 100)
    with pytest.raises(CheckFailed, match="limit of 100 time steps"):
        respond(BASE, Drive(1e6, 15e-3), SIX)


def test_a_short_run_has_settled_only_if_it_stands_still():
    assert _has_settled(np.array([1.1, 1 + 1e-8, 1]))
    assert not _has_settled(np.array([1.1, 1 + 1e-5, 1]))


@pytest.mark.parametrize(("frequency", "field"), [(1e6, 1000), (1e8, 5000)])
def test_a_small_current_has_the_bessel_profile(frequency, field):
    wire, current = MagneticWire(exchange=0).at(), 1e-5
    response = respond(wire, Drive(frequency, current, field), WireSolver())
    omega, ms, a = 2 * np.pi * frequency, wire.magnetisation, wire.radius
    stiffness = wire.gamma * (field + wire.anisotropy) + 1j * wire.damping * omega
    normal = stiffness + wire.gamma * ms
    chi = wire.gamma * ms * normal / (stiffness * normal - omega**2)
    k = np.sqrt(-1j * omega * MU0 * wire.conductivity * (1 + chi))
    waves, surface = response.waveforms, current / (2 * np.pi * a)
    h = surface * special.jv(1, k * waves.radius) / special.jv(1, k * a)
    h = h * np.exp(1j * np.radians(PHASES))[:, None]
    assert waves.h_phi == pytest.approx(h.imag, abs=0.005 * surface)
    assert waves.m_phi * ms == pytest.approx((chi * h).imag, abs=0.005 * abs(chi) * surface)
    assert waves.m_z == pytest.approx(1)

    on_axis = wire.length * surface * k / (wire.conductivity * special.jv(1, k * a))
    assert response.ohmic == pytest.approx(on_axis, rel=0.005)
    assert response.inductive == pytest.approx(on_axis * (special.jv(0, k * a) - 1), rel=0.005)


@pytest.mark.parametrize(
    ("properties", "drive"), [({}, Drive(1e6, 15e-3)), (HELICAL, Drive(1e8, 15e-3, 250))]
)
def test_the_ohmic_and_inductive_parts_add_up_to_the_voltage(properties, drive):
    solver = WireSolver(cycles=2, cells=64, steps=256)
    response = respond(MagneticWire(**properties).at(), drive, solver)
    waves, peak = response.waveforms, response.peak_voltage
    assert waves.ohmic + waves.inductive == pytest.approx(waves.voltage, abs=1e-4 * peak)
    assert response.ohmic + response.inductive == pytest.approx(response.harmonics[0], rel=1e-5)
