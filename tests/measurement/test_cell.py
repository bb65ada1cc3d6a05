"""The cell fit's forward model against others', and the cases in which it gives no result."""

import numpy as np
import pytest
import skrf
from scipy.special import jve

from cstbridge import CheckFailed, Corrections, InputError, Ribbon, Wire, convert
from cstbridge.measurement.cell import model
from tests.support import cell, known_wires
from tests.support.numbers import noise, relative_error
from tests.support.outside import shared

F = np.linspace(1e6, 15e9, 400)
WIRE = Wire(cell.DIAMETER, cell.LENGTH)


def separated(frequency, s21, sample=WIRE, **options):
    corrections = Corrections(**{"quantity": "s21", "cell": "auto", **options})
    return convert((frequency, s21), sample, corrections=corrections)


def in_the_cell(z, seed=0):
    measure = known_wires.analyser(np.random.default_rng(seed), F)
    return measure(cell.wire_line(F, z))[:, 1, 0]


@pytest.fixture(scope="module")
def z():
    return known_wires.random_wire(np.random.default_rng(3), "axial", WIRE)(F)


def test_the_skin_factor_is_the_ratio_of_bessel_functions():
    y = np.outer(np.geomspace(1e-3, 1e6, 60), np.exp(1j * np.radians([90, 135, 180, 225, 270])))
    x = np.sqrt(y)
    assert model.skin_factor(y) == pytest.approx(x * jve(0, x) / (2 * jve(1, x)), rel=1e-3)


def test_the_line_is_a_ladder_of_many_small_sections(z):
    rows, sections = slice(None, None, 40), 1024
    inductance, delay, pad, joint = 19e-9, 88e-12, 30e-15, 0.2e-9
    ports = skrf.media.DefinedGammaZ0(skrf.Frequency.from_f(F[rows], unit="Hz"), z0=50)
    half = ports.shunt_capacitor(delay**2 / inductance / sections / 2)
    ladder = (
        half ** ports.resistor((z[rows] + 2j * np.pi * F[rows] * inductance) / sections) ** half
    )
    for _ in range(10):
        ladder = ladder**ladder
    end = ports.shunt_capacitor(pad) ** ports.inductor(joint)
    expected = (end**ladder ** end.flipped()).s
    parameters = np.array([np.log(inductance), np.log(delay), pad, joint, 0, 0])
    s21, s11 = model.scattering(parameters, True, z[rows], F[rows], 50.0)
    assert s21 == pytest.approx(expected[:, 1, 0], abs=1e-4)
    assert s11 == pytest.approx(expected[:, 0, 0], abs=1e-4)


def test_the_line_is_found_within_its_standard_errors(z):
    found = separated(F, in_the_cell(z)).document()["cell"]
    impedance = np.sqrt(cell.EXTERNAL_INDUCTANCE / cell.CAPACITANCE)
    assert found["kind"] == "line"
    for key, truth in {"impedance_ohm": impedance, "delay_s": impedance * cell.CAPACITANCE}.items():
        assert abs(found[key] - truth) < 3 * found["stderr"][key] < 0.15 * truth


def test_a_delay_that_was_removed_before_is_put_back(z):
    s21 = in_the_cell(z) * np.exp(2j * np.pi * F * 96e-12)
    result = separated(F, 100 / s21 - 100, quantity="z")
    assert relative_error(result.z.values, z) < 0.05
    assert result.document()["cell"]["extra_delay_s"] == pytest.approx(-96e-12, abs=8e-12)


@pytest.mark.parametrize(("centre", "quality"), [(0.9e9, 12), (2.2e9, 4), (3e9, 8)])
def test_a_resonance_that_no_magnetic_wire_has_survives(z, centre, quality):
    row = np.searchsorted(F, centre)
    bump = 0.8 * abs(z[row]) / (1 + 1j * quality * (F / centre - centre / F))
    found = separated(F, in_the_cell(z + bump)).z.values
    assert abs(found[row] - z[row] - bump[row]) < 0.25 * abs(bump[row])


def test_the_measured_share_follows_the_ripple(z):
    clean = cell.scattering(cell.wire_line(F, z))[:, 1, 0]
    clean += noise(np.random.default_rng(0), F.shape, 1e-4)
    quiet, rippled = (separated(F, s21).measurement.separation for s21 in (clean, in_the_cell(z)))
    assert rippled.measured[F < 0.5e9].min() > 0.95
    assert rippled.measured[F > 12e9].max() < 0.7 < quiet.measured[F > 12e9].mean()


def test_the_reflection_narrows_the_cell_and_a_fixture_is_removed_first(z, tmp_path):
    rng = np.random.default_rng(1)
    half = cell.random_half(rng, F)
    whole = known_wires.analyser(rng, F, ripple=0.3)(
        half @ cell.wire_line(F, z) @ cell.flipped(half)
    )
    fixture = cell.save(tmp_path / "half.s2p", F, cell.scattering(half))
    file = cell.save(tmp_path / "wire.s2p", F, whole)
    both = convert(file, WIRE, corrections=Corrections(fixture=fixture, cell="auto"))
    alone = separated(F, both.measurement.stages.inner.values)
    assert relative_error(both.z.values, z) < 0.04
    stderr = [each.document()["cell"]["stderr"]["delay_s"] for each in (both, alone)]
    assert stderr[0] < 0.8 * stderr[1]


def test_a_kind_that_the_data_speak_against_is_given_with_a_warning(z):
    result = separated(F, in_the_cell(z), cell="lumped")
    assert result.document()["cell"]["kind"] == "lumped"
    assert "--cell auto" in result.warnings[0]
    assert result.band.half_width > relative_error(result.z.values, z) > 0.1


def test_a_forgotten_fixture_and_a_wrong_diameter_are_named(z):
    assert (
        "--fixture" in separated(F, in_the_cell(z) * np.exp(-2j * np.pi * F * 230e-12)).warnings[-1]
    )
    assert "--diameter" in separated(F, in_the_cell(z), Wire(191e-6, 20e-3)).warnings[-1]


def test_a_row_at_dc_and_a_gap_are_ordinary(z):
    frequency, s21 = np.r_[0, F], np.r_[100 / (100 + z[0].real), in_the_cell(z)]
    result = separated(frequency, s21, exclude=(5e9, 8e9))
    assert relative_error(result.z.values, np.interp(result.z.frequency, F, z)) < 0.05


S = 2j * np.pi * F
NO_WIRES = {
    "copper": lambda: in_the_cell(cell.copper_z(F)),
    "resistor": lambda: in_the_cell(80 + 0 * S),
    "capacitor": lambda: cell.delayed_s21(F, 0.3 + S * 0.5e-9 + 1 / (S * 2e-12), 30e-12),
    "bead": lambda: cell.delayed_s21(F, 0.3 + 1 / (1 / 600 + 1 / (S * 1e-6) + S * 3e-13), 30e-12),
    "inductor": lambda: cell.delayed_s21(F, 0.5 + S * 10e-9, 0),
}


@pytest.mark.parametrize("part", NO_WIRES)
def test_no_wire_is_forced_on_another_part(part):
    with pytest.raises(CheckFailed, match=r"does not fit this sweep.* leave out"):
        separated(F, NO_WIRES[part]())


@pytest.mark.parametrize("file", ["cell/copper.s2p", "impedance/bead_blm15bd182_series.s2p"])
def test_the_command_names_the_route_for_another_part(cli, file):
    run = cli("export", shared(f"data/{file}"), *cell.SIZE, "--cell", "auto")
    assert run.code == 3
    assert "--line-reference" in run.err if "copper" in file else "cstbridge fit" in run.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--delay 78ps", "cannot be combined with --delay"),
        ("--delay auto", "cannot be combined with --delay"),
        ("--delay-tolerance 3ps", "cannot be combined with --delay-tolerance"),
        ("--shunt", "cannot be combined with --shunt"),
        ("--line-reference wire.s2p", "--line-reference"),
        ("--quantity s11", "one-port"),
        ("--band :500MHz", "too narrow"),
        ("--band 10GHz:12GHz", "too narrow"),
        ("--cell strip", "auto, line or lumped"),
    ],
)
def test_what_cannot_go_with_a_cell_fit_is_refused(cli, tmp_path, z, options, cause):
    cell.save(tmp_path / "wire.s2p", F, cell.scattering(cell.wire_line(F, z)))
    run = cli("export", "wire.s2p", *cell.SIZE, "--cell", "auto", *options.split())
    assert run.code == 2
    assert cause in run.err


@pytest.mark.parametrize("sample", [None, Ribbon(1e-3, 2e-5, 2e-2)])
def test_it_needs_a_round_wire(z, sample):
    with pytest.raises(InputError, match="wire"):
        separated(F, in_the_cell(z), sample)
