"""The inverse, on slabs that its own model did not make."""

from dataclasses import replace

import numpy as np
import pytest

from cstbridge import InputError
from cstbridge.bulk import extract_material
from cstbridge.bulk.inputs import Stated
from tests.support.bulk import (
    CASES,
    WR90,
    Case,
    cole_cole,
    constant,
    gilbert,
    l2_errors,
    random_in_wr90,
    within_two_errors,
)

GUIDE, LOW_LOSS = CASES["waveguide"], CASES["low loss"]


def extracted(case, network=None, **options):
    return extract_material(network or case.network(points=201), **{**case.options, **options})


def errors_of(result, case):
    return l2_errors(result.fit.fitted, case.truth(result.frequency))


def test_other_laws_are_recovered_better_than_point_by_point_and_within_their_errors():
    covered = []
    for name, case in CASES.items():
        result = extracted(case, case.network())
        truth, fitted = case.truth(result.frequency), slice(2 - case.non_magnetic)
        errors = errors_of(result, case)[fitted]
        assert errors.max() < 0.008, name
        assert (errors < l2_errors(np.array([result.eps, result.mu]), truth)[fitted]).all(), name
        assert {check.verdict for check in result.checks.values()} == {"pass"}, name
        assert result.material.eps(result.frequency) == pytest.approx(result.eps_fit)
        assert result.material.mu(result.frequency) == pytest.approx(result.mu_fit)
        assert result.fit.faces.position == pytest.approx(case.air[0], abs=1e-5)
        covered.append(within_two_errors(result.fit.fitted, result.fit.errors, truth))
    assert 0.8 < np.mean(covered) < 0.99


def test_the_half_wave_points_leave_no_spike():
    result = extracted(LOW_LOSS)
    truth = LOW_LOSS.truth(result.frequency)
    assert np.abs(result.fit.fitted / truth - 1).max() < 0.015 < np.abs(result.mu - 1).max()


@pytest.mark.parametrize("seed", range(4))
def test_the_branch_is_found_in_a_waveguide(seed):
    case = random_in_wr90(seed)
    assert errors_of(extracted(case), case).max() < 0.008


def test_the_branch_is_found_again_after_an_opaque_resonance():
    case = Case(constant(12 - 0.1j), gilbert(1.0, 6e9, 0.08), 12e-3)
    result = extracted(case)
    assert result.checks["transmission"].verdict == "warn"
    assert errors_of(result, case).max() < 0.01


def test_air_gaps_are_corrected_with_a_warning():
    eps, share = cole_cole(13, 2, 4e9, 0.3), 1 - np.log(6.96 / 3.08) / np.log(7 / 3.04)
    seen = Case(lambda f: 1 / (share + (1 - share) / eps(f)), constant(2 - share), 3e-3)
    result = extracted(seen, coax=(3.04e-3, 7e-3), ring=(3.08e-3, 6.96e-3))
    assert errors_of(result, replace(seen, eps=eps, mu=constant(2))).max() < 0.003
    assert np.median(np.abs(result.eps / eps(result.frequency) - 1)) < 0.01
    assert any("air gap" in warning for warning in result.warnings)


def test_the_holder_is_fitted_or_taken_from_an_empty_sweep():
    case = replace(GUIDE, mu=constant(1), thickness=3e-3, non_magnetic=True)
    empty = replace(case, eps=constant(1)).network()
    for options in ({"holder": 38.5e-3, "fit_holder": True}, {"holder": None, "empty": empty}):
        result = extracted(case, **options)
        assert result.fit.faces.holder == pytest.approx(38e-3, abs=1e-5)
        assert errors_of(result, case).max() < 0.003


def test_the_thickness_tolerance_is_the_change_that_it_makes():
    plain, told = extracted(GUIDE), extracted(GUIDE, thickness_tolerance=50e-6)
    thicker = extracted(GUIDE, thickness=GUIDE.thickness + 50e-6)
    added = np.sqrt(abs(told.eps_fit_sd) ** 2 - abs(plain.eps_fit_sd) ** 2)
    assert added.mean() == pytest.approx(abs(thicker.eps_fit - plain.eps_fit).mean(), rel=0.3)


def test_a_one_path_sweep_needs_its_position():
    network = GUIDE.network(points=201)
    network.s[:, :, 1] = 0
    with pytest.raises(InputError, match="`position`"):
        extracted(GUIDE, network)
    assert errors_of(extracted(GUIDE, network, position=10e-3), GUIDE).max() < 0.003


def test_a_waveguides_own_port_impedance_is_not_renormalised():
    network = GUIDE.network(points=201)
    network.z0 = np.outer(377 / np.sqrt(1 - (6.557e9 / network.f) ** 2), [1, 1])
    assert errors_of(extracted(GUIDE, network), GUIDE).max() < 0.003


def test_a_header_gives_the_geometry(cli, tmp_path):
    network = GUIDE.network(points=101)
    s = network.s.transpose(0, 2, 1).reshape(-1, 4).view(float)
    header = (
        "Sample holder length =\t5.3000e-002 meters\nSample thickness =\t1.8000e-002 meters\n"
        "Distance to sample =\t1.0000e-002 meters\nSample holder Fco =\t6.5571e+000 GHz\n \n"
        "frequency\ts11r\ts11i\ts21r\ts21i\ts12r\ts12i\ts22r\ts22i"
    )
    rows = np.column_stack([network.f, s])
    np.savetxt(tmp_path / "a.txt", rows, "%.4f", "\t", header=header, comments="")
    result = extract_material(tmp_path / "a.txt")
    assert errors_of(result, GUIDE).max() < 0.003
    assert not result.warnings
    holder, guide = extract_material(tmp_path / "a.txt", holder=0.054, waveguide=0.023).warnings[:2]
    assert "53 mm, but 54 mm" in holder and "22.86 mm, but 23 mm" in guide
    assert Stated.of(header.encode()).conflicts(0.018, 0.053, 0.02286) == []
    assert "airline" in Stated.of(b"Sample holder Fco = 0 GHz").conflicts(0.018, None, 0.023)[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_header_survives_other_spaces_line_ends_and_units(encoding):
    text = "Sample\xa0holder length =\t53\xa0mm\rSample thickness =;1,8e-002 meters\r"
    stated = Stated.of(f"{text}Distance to sample = unknown".encode(encoding))
    assert (stated.holder, stated.thickness) == pytest.approx((0.053, 0.018))
    assert "Distance to sample" in stated.warnings[0]


@pytest.mark.parametrize("noise", [2e-3, 0])
def test_an_opaque_sample_fails_without_solver_files(cli, noise):
    replace(CASES["dark"], thickness=60e-3).network(noise=noise, points=101).write_touchstone("a")
    run = cli("bulk", "extract", "a.s2p", "--thickness", "60mm", "--holder", "95mm", "--json")
    assert (run.code, "opaque" in run.err) == (3, True)
    assert set(run.json["files"]) == {"report", "workbook", "table", "model"}
    for command in (["render"], ["bulk", "absorber", "--thickness", "2mm"]):
        refused = cli(*command, run.json["folder"])
        assert (refused.code, "opaque" in refused.err) == (3, True)


@pytest.mark.parametrize("name", ["waveguide", "low loss", "conducting"])
def test_the_other_time_convention_fails_and_its_advice_works(name):
    case = CASES[name]
    network = case.network(points=101)
    network.s = network.s.conj()
    check = extracted(case, network).checks["convention"]
    assert (check.verdict, "give --conjugate" in check.message) == ("fail", True)
    assert errors_of(extracted(case, network, conjugate=True), case).max() < 0.003


def test_a_metal_plate_fails_and_still_has_a_report(tmp_path):
    network = GUIDE.network(points=21)
    network.s[:] = -np.eye(2)
    result = extract_material(network, 2e-3)
    assert result.checks["transmission"].verdict == "fail"
    assert (result.save(tmp_path).folder / "report.html").exists()


def test_a_forgotten_holder_fails():
    check = extracted(GUIDE, holder=None).checks["residual"]
    assert (check.verdict, "--holder" in check.message) == ("fail", True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"waveguide": WR90 / 2}, "below the cut-off"),
        ({"holder": 10e-3}, "holder is shorter than the sample"),
        ({"position": 40e-3}, "stick out"),
        ({"position": 1e-3, "holder": None}, "needs the holder"),
        ({"thickness": None}, "does not state the sample's thickness"),
        ({"thickness": "2mm"}, "must be a number"),
        ({"band": (20e9, None)}, "has 0 points"),
        ({"waveguide": None, "ring": (3e-3, 7e-3)}, "needs `coax`"),
        ({"waveguide": None, "coax": (3.04e-3, 7e-3), "ring": (3e-3, 7e-3)}, "does not fit"),
        ({"holder": None, "empty": GUIDE.network(points=51)}, "not the sweep of an empty line"),
        ({"targets": "nec"}, "does not support a bulk material"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        extracted(GUIDE, **options)
