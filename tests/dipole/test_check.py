import json
import re

import numpy as np
import pytest

from cstbridge import TABLE_1, InputError, Metal, Wire, simulate_dipole
from cstbridge.core.band import Band
from cstbridge.core.spectrum import Spectrum
from cstbridge.dipole.solver import solve_dipole
from cstbridge.fitting.published import TABLE_1_WIRE
from cstbridge.handoff.expected_probes import probes
from cstbridge.handoff.material import Material
from cstbridge.workflows.dipole.check import check_dipole
from tests.support.numbers import complexes
from tests.support.outside import shared
from tests.support.vba import STRING, calls_in, check_macro, history_blocks

MATERIAL = Material("wire 4Oe", TABLE_1, Band(1e5, 15e9), TABLE_1_WIRE)
ROWS = np.linspace(1e5, 15e9, 2000)
MEASURED = Spectrum(ROWS, 1.1 * TABLE_1(ROWS), "zeta")


def arguments_of(calls, owner, method):
    return [call.arguments for call in calls if (call.owner, call.method) == (owner, method)]


def calls_of(result):
    macro = result.files("wire")["dipole_macro"].data.decode().replace("\r\n", "\n")
    return [call for block in history_blocks(macro).values() for call in calls_in(block)]


def test_solves_with_the_fit_and_with_the_measurement():
    check = check_dipole(MATERIAL, MEASURED)
    entry = check.document()
    assert (entry["length_m"], entry["diameter_m"], entry["frequency_hz"]) == (0.05, 19.1e-6, 1.5e9)
    fit, measured = (complexes(entry[key]["centre_current_a"]) for key in ("fit", "measured"))
    assert fit == pytest.approx(7.891e-6 + 23.04e-6j, rel=3e-3)
    alone = solve_dipole(check.dipole, 1.5e9, 1.1 * TABLE_1(1.5e9)).centre_current[0]
    assert measured == pytest.approx(alone, rel=1e-5)
    assert entry["difference"] == pytest.approx(abs(fit / measured - 1))
    assert check.columns()["|H_phi|, fit [A/m]"][5] == pytest.approx(0.1583, rel=3e-3)
    assert [len(chart.curves) for chart in check.section().pictures] == [2, 2]
    assert "with the measured zeta" in check.facts()[1][1]
    assert not check.warnings


def test_nothing_is_interpolated_across_an_excluded_band():
    check = check_dipole(MATERIAL, MEASURED.rows(abs(ROWS - 1.5e9) > 1e8))
    assert check.document()["measured"] is None
    assert "nothing was measured" in check.facts()[1][1]


def test_a_band_without_1_5_ghz_is_checked_in_its_middle():
    check = check_dipole(Material("low", TABLE_1, Band(1e3, 9e3), TABLE_1_WIRE), None)
    assert (check.frequency, check.warnings) == (5e3, ())


def test_a_frequency_outside_the_band_is_warned_of_and_the_table_reaches_it():
    check = check_dipole(MATERIAL, MEASURED, frequency=20e9)
    assert "outside the fitted band" in check.warnings[0]
    assert b'FittingValue ""20""' in check.files()["dipole_macro"].data


@pytest.mark.parametrize("diameter", [0.02, 0.06])
def test_a_rod_is_left_out_with_the_reason(diameter):
    check = check_dipole(Material("rod", TABLE_1, MATERIAL.band, Wire(diameter, 1)), MEASURED)
    assert "thick" in check.warnings[0]
    assert check.document()["skipped"] == check.section().text == check.warnings[0]
    assert check.files() == check.columns() == {}


def test_a_negative_length_is_an_error():
    with pytest.raises(InputError, match="length"):
        check_dipole(MATERIAL, None, length=-1)


def test_the_project_macro_is_valid_and_builds_the_case():
    files = check_dipole(MATERIAL, None, length=0.015).files()
    endings = ["dipole.mcr", "export_probes.mcr", "expected_probes.csv", "verify.py"]
    assert [file.name for file in files.values()] == [f"wire 4Oe_{end}" for end in endings]
    calls = check_macro(files["dipole_macro"].data)
    for owner, method, expected in [
        ("Units", "Geometry", ["mm"]),
        ("Background", "Type", ["Normal"]),
        ("Boundary", "Zmax", ["expanded open"]),
        ("Material", "Name", ["wire 4Oe"]),
        ("Cylinder", "Material", ["wire 4Oe"]),
        ("Cylinder", "OuterRadius", ["0.00955"]),
        ("Cylinder", "Zrange", ["-7.5", "7.5"]),
        ("PlaneWave", "Normal", ["1", "0", "0"]),
        ("PlaneWave", "EVector", ["0", "0", "1"]),
        ("FDSolver", "TDCompatibleMaterials", ["False"]),
        ("FDSolver", "AddSampleInterval", ["1.5", "1.5", "1", "Single", "True"]),
    ]:
        assert arguments_of(calls, owner, method) == [expected]
    criteria = arguments_of(calls, "MeshAdaption3D", "AddStopCriterion")
    assert [name for name, *_, active in criteria if active == "True"] == ["All Probes"]
    assert arguments_of(calls, "Probe", "Zpos") == [[z] for z in ("-5", "0", "5") for _ in range(4)]


@pytest.mark.slow
def test_the_probe_macro_is_valid_and_calls_only_what_cst_has():
    material = Material("it's µ", TABLE_1, MATERIAL.band, TABLE_1_WIRE)
    data = check_dipole(material, None).files()["probe_macro"].data
    check_macro(data)
    api = json.loads(shared("reference/cst-api.json").read_text(encoding="utf-8"))
    code = re.sub(rf"{STRING}|'.*", "0", data.decode()).replace("csbRuns(LBound(csbRuns))", "0")
    calls = re.findall(r"(\w+)\.(\w+)\(([^()]*)\)", code.replace("csbResult.", "Result1DComplex."))
    assert len(calls) == len(re.findall(r"\w\.[A-Za-z]", code)) > 10
    for owner, method, arguments in calls:
        assert len(re.findall(r"[^,]+", arguments)) in api[owner][method]


@pytest.mark.parametrize("length", [1e-3, 0.0126, 0.05, 0.0501, 3])
def test_probes_stay_beside_the_wire(length):
    places = {probe.z for probe in probes(Wire(2e-5, length))}
    assert 3 <= len(places) < 100
    assert 0 in places
    assert max(places) == -min(places) < length / 2


def test_an_oblique_wave_in_a_host_reaches_the_macro():
    options = {"angle": 1.0, "amplitude": 2.0, "permittivity": 4}
    calls = calls_of(simulate_dipole(Metal(), diameter=2e-5, **options))
    normal, e = (
        np.array(*arguments_of(calls, "PlaneWave", m), float) for m in ("Normal", "EVector")
    )
    assert [normal[2], normal @ e, e[2]] == pytest.approx([np.cos(1), 0, 2 * np.sin(1)], abs=1e-10)
    assert arguments_of(calls, "Background", "Epsilon") == [["4"]]
    assert arguments_of(calls, "Cylinder", "Material") == [["PEC"]]


def test_a_metals_table_holds_its_bessel_value():
    result = simulate_dipole(Metal(58e6), diameter=2e-5, frequency=1e8)
    rows = arguments_of(calls_of(result), "Material", "AddTabulatedSurfaceImpedanceFittingValue")
    f, r, x, _ = np.array(rows, float).T
    assert np.interp(0.1, f, r + 1j * x) == pytest.approx(result.zeta[0], rel=1e-8)
