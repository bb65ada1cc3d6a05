"""Coupled wires against reference values, the dipole, nec2c, symmetry and the balance of power."""

import pickle

import numpy as np
import pytest
from scipy.optimize import brentq

from cstbridge import TABLE_1, Wire
from cstbridge.composite.model import equations, preconditioner
from cstbridge.composite.model.endless import solve_endless
from cstbridge.composite.model.geometry import Cell, Host, Slab, Wires
from cstbridge.composite.model.layers import bare_slab
from cstbridge.composite.model.solver import Solver
from cstbridge.core.constants import C0
from cstbridge.core.errors import CheckFailed
from cstbridge.dipole.problem import Dipole
from cstbridge.dipole.solver import solve_dipole
from cstbridge.physics.surface import round_wire_zeta
from tests.composite import nec
from tests.composite.wires import DIAMETER, HOST, RESONANCE, imbalance, in_mm, kinds, solve, strewn
from tests.support.numbers import relative_error
from tests.support.outside import program

LOSSY = 3 - 0.05j
KINDS = kinds(16)
TILTED = in_mm([-5, 0, 0.2, 5, 1, 1.9], [0, -3, 1.8, 3, 5, 0.05])
both_paths = pytest.mark.parametrize("method", ["dense", "fast"])


@both_paths
def test_three_wires_give_the_reference_values(method):
    wires = in_mm([-5, 0, 0, 5, 0, 0], [-3, 2, 1, 5, 8, 1], [0, -6, 2, 6, -6, 10])
    found = solve(wires, HOST, 9e9, method=method)
    currents = [81.92 - 2.55j, 38.94 - 16.50j, -16.97 - 26.98j]
    assert found.centre_current[0] * 1e6 == pytest.approx(currents, rel=3e-3)
    areas = np.ravel([found.extinction, found.absorption, found.backscatter])
    assert areas * 1e6 == pytest.approx([188.1, 59.11, 182.4], rel=5e-3)


@both_paths
def test_eight_terms_hold_a_crossing_at_30_um(method):
    wires = in_mm([-5, 0, 0, 5, 0, 0], [1, -2, 0.03, 7, 6, 0.03])
    found = solve(wires, HOST, RESONANCE, method=method, terms=8).centre_current[0]
    assert found * 1e6 == pytest.approx([57.05 - 3.83j, 45.06 - 24.66j], rel=5e-3)


@both_paths
@pytest.mark.parametrize(
    ("metal", "width", "expected"),
    [
        (False, 6e-3, [-0.7497 - 0.0447j, 0.1763 - 0.4215j, 0]),
        (True, 6e-3, [-0.4297 + 0.3395j, 0, 0]),
        (False, 40e-3, [-0.3407 - 0.1607j, 0.5853 - 0.5374j, 0.1163]),
    ],
)
def test_a_lattice_gives_the_reference_values(method, metal, width, expected):
    cell = Cell(Slab(2e-3, LOSSY, metal), (12e-3, width))
    found = solve(in_mm([-5, 0, 1, 5, 0, 1]), cell, 9e9, method=method)
    assert np.ravel([found.reflection, found.transmission, found.scattered]) == pytest.approx(
        expected, abs=2e-3
    )


@pytest.mark.parametrize(
    ("metal", "expected"),
    [(False, [-0.0977 + 0.3822j, 0.8284 + 0.0054j]), (True, [-0.7471 + 0.645j, 0])],
)
def test_endless_wires_give_the_reference_values(metal, expected):
    found = solve_endless(Slab(2e-3, LOSSY, metal), 5e-3, DIAMETER, 9e9, TABLE_1(9e9))
    assert [found.reflection[0], found.transmission[0]] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("metal", [False, True])
def test_the_grating_lobes_of_endless_wires_carry_the_missing_power(metal):
    found = solve_endless(Slab(3e-3, 3.0, metal), 50e-3, DIAMETER, 9e9, TABLE_1(9e9))
    assert found.scattered[0] > 1e-3
    assert found.absorbed == pytest.approx(found.heat, abs=1e-12)


def test_endless_wires_on_thin_metal_backing_equal_their_mirror_image():
    # Two gratings 0.1 mm apart in air, driven in opposition, have a closed form.
    pitch, height, k = 5e-3, 0.05e-3, 2 * np.pi * 1e8 / C0
    found = solve_endless(Slab(2 * height, 1.0, True), pitch, DIAMETER, 1e8, 0)
    spacing = np.log(pitch / (np.pi * DIAMETER) * 2 * np.sinh(2 * np.pi * height / pitch))
    current = 2 * np.sin(k * height) * np.exp(-2j * k * height) / (2e-7 * k * C0 * spacing)
    assert found.centre_current[0, 0] == pytest.approx(current, rel=1e-3)


def test_far_apart_wires_of_many_lengths_are_dipoles():
    lengths = np.geomspace(2e-3, 40e-3, 40)
    ends = [[[-each / 2, 1e3 * n, 0], [each / 2, 1e3 * n, 0]] for n, each in enumerate(lengths)]
    found = solve(Wires(ends, DIAMETER), Host(LOSSY), 9e9)
    for index in (0, 13, 22, 38):
        length = lengths[index]
        alone = solve_dipole(
            Dipole(Wire(DIAMETER, length), LOSSY), 9e9, TABLE_1(9e9), [0.2 * length]
        )
        assert found.current([0.2])[0, index] == pytest.approx(alone.current[0], rel=2e-3)


@pytest.mark.parametrize(("count", "segments"), [(3, 121), (12, 81)])
def test_loaded_wires_agree_with_nec2c(count, segments):
    wires, host = strewn(count, 3, z=(0, 3), tilt=0.4, lengths=(8, 12), gap=0.4)
    theirs = nec.centre_currents(
        program("nec2c"), wires, 3, RESONANCE, TABLE_1(RESONANCE), segments
    )
    assert relative_error(solve(wires, host, RESONANCE).centre_current[0], theirs) < 5e-3


@pytest.mark.parametrize("kind", KINDS)
def test_the_fast_path_equals_the_dense_one_and_both_keep_the_power(kind):
    wires, space, frequency = KINDS[kind]
    dense, fast = (solve(wires, space, frequency, method=m, terms=10) for m in ("dense", "fast"))
    assert fast.iterations[0] > 0
    assert relative_error(fast.centre_current, dense.centre_current) < 5e-3
    assert imbalance(wires, space, dense) < 1e-5
    assert imbalance(wires, space, fast) < 1e-3


def test_a_long_wire_on_a_narrow_grid_keeps_the_power():
    wire = in_mm([0, 0, 0, 40, 0, 26])
    assert imbalance(wire, HOST, solve(wire, HOST, 9e9, 0.05, method="fast")) < 1e-3


def test_thick_wires_keep_the_power():
    wires = Wires(strewn(5, gap=0.6)[0].ends, 0.2e-3)
    assert imbalance(wires, HOST, solve(wires, HOST, RESONANCE, 0)) < 1e-5


@both_paths
def test_a_current_that_is_nearly_all_reactive_keeps_its_extinction(method):
    wires, host = strewn(10)
    found = solve(
        wires, host, 3e8, round_wire_zeta(3e8, DIAMETER / 2, 58e6), method=method, terms=8
    )
    assert imbalance(wires, host, found) < 1e-3


def test_metal_equals_mirrored_wires():
    size = (12e-3, 40e-3)
    mirrored = Wires([*TILTED.ends, *(TILTED.ends * [1, 1, -1] + [0, 0, 4e-3])], DIAMETER)
    on_metal = solve(TILTED, Cell(Slab(2e-3, LOSSY, True), size), 9e9, method="dense", terms=24)
    twice = solve(mirrored, Cell(Slab(4e-3, LOSSY), size), 9e9, method="dense", terms=24)
    assert on_metal.reflection == pytest.approx(twice.reflection - twice.transmission, abs=1e-4)


def test_the_width_of_the_split_changes_nothing():
    cell = Cell(Slab(2e-3, LOSSY), (12e-3, 9e-3))
    wide, narrow = (
        Solver(TILTED, cell, 9e9, highest, method="dense", terms=16).solve(9e9, TABLE_1(9e9))
        for highest in (9e9, 25e9)
    )
    assert relative_error(wide.centre_current, narrow.centre_current) < 3e-4


def test_a_cell_equals_two_of_half_its_size_wherever_their_edges_lie():
    # The wires pass 40 um from their own copies, end to end.
    slab, wire = Slab(1e-3, LOSSY), in_mm([-5, 0, 0.1, 5, 0, 0.1])
    two = Wires([wire.ends[0] + [0.1, 0.3, 0], wire.ends[0] + [0.11004, -0.3, 0]], DIAMETER)
    one = solve(wire, Cell(slab, (10.04e-3, 6e-3)), 8e9)
    assert solve(two, Cell(slab, (20.08e-3, 6e-3)), 8e9).reflection == pytest.approx(
        one.reflection, abs=1e-3
    )


@both_paths
def test_a_grazing_order_is_the_limit_of_its_neighbours(method):
    cell, frequency = Cell(Slab(2e-3, 4.0), (12e-3, 15e-3)), C0 / 30e-3
    at, beside = (
        solve(TILTED, cell, f, method=method, terms=8) for f in (frequency, frequency * 1.00001)
    )
    assert at.reflection == pytest.approx(beside.reflection, abs=1e-3)


@pytest.mark.parametrize("tilt", [0, 0.08])
def test_the_fast_path_holds_on_a_guided_wave_of_a_lossless_slab(tilt):
    wires, cell = strewn(20, z=(0.6, 1.4), tilt=tilt, gap=0.3, slab=Slab(2e-3, 3.0))
    g = 2 * np.pi / cell.size[0]

    def first_te_mode(k0):
        inside = np.sqrt(3 * k0**2 - g**2)
        return inside * np.tan(inside * 1e-3) - np.sqrt(g**2 - k0**2)

    frequency = brentq(first_te_mode, 0.6 * g, g) * C0 / (2 * np.pi)
    dense, fast = (solve(wires, cell, frequency, method=m, terms=8) for m in ("dense", "fast"))
    beside = solve(wires, cell, frequency * 1.0001, method="dense", terms=8)
    assert relative_error(fast.centre_current, dense.centre_current) < 5e-3
    assert dense.reflection == pytest.approx(beside.reflection, abs=1e-3)


@both_paths
def test_wires_across_the_field_leave_the_bare_slab(method):
    slab = Slab(2e-3, LOSSY)
    found = solve(in_mm([0, -5, 1, 0, 5, 1]), Cell(slab, (6e-3, 12e-3)), 9e9, method=method)
    assert (found.reflection[0], found.transmission[0]) == bare_slab(slab, 9e9)


@both_paths
def test_conditions_and_frequencies_equal_those_solved_singly(method):
    solver = Solver(
        *strewn(12, z=(0.5, 1.5), slab=Slab(2e-3, LOSSY)), 8e9, 9e9, method=method, terms=8
    )
    zetas = TABLE_1(9e9) * np.linspace(0.8, 1.2, 7)
    together = solver.solve(9e9, zetas, guess=solver.solve(8.9e9, zetas[0]))
    fresh = pickle.loads(sent := pickle.dumps(solver))
    alone = fresh.solve(9e9, zetas[-1])
    assert len(sent) < 10_000
    assert relative_error(together.centre_current[-1], alone.centre_current[0]) < 5e-4
    assert together.iterations[-1] <= alone.iterations[0] / 2


def test_inverting_the_guided_orders_saves_most_iterations(monkeypatch):
    case = strewn(120, z=(0.5, 1.5), gap=0.3, slab=Slab(2e-3, 3.0))
    solver = Solver(*case, 9e9, 9e9)
    ours = solver.solve(9e9, TABLE_1(9e9))
    monkeypatch.setattr(Solver, "_coupling", lambda *_: None)
    plain = solver.solve(9e9, TABLE_1(9e9))
    assert solver.method == "fast"
    assert ours.iterations[0] < 0.6 * plain.iterations[0]
    assert ours.reflection == pytest.approx(plain.reflection, abs=1e-4)


def test_a_singular_preconditioner_is_given_up(monkeypatch):
    expected = solve(*KINDS["mat"], method="dense", terms=8)
    monkeypatch.setattr(preconditioner, "_first_terms", lambda *_: np.zeros_like)
    monkeypatch.setattr(equations, "RESTART", 30)
    found = solve(*KINDS["mat"], method="fast", terms=8)
    assert relative_error(found.centre_current, expected.centre_current) < 5e-3


def test_a_solve_that_does_not_converge_gives_no_number(monkeypatch):
    monkeypatch.setattr(equations, "MAX_ITERATIONS", 3)
    with pytest.raises(CheckFailed, match=r"did not converge at 8\.3 GHz"):
        solve(*KINDS["mat"], method="fast", terms=8)
