"""The commands against reference values, which were computed by another program at 9 GHz."""

from pathlib import Path

import numpy as np
import pytest

from cstbridge import TABLE_1, InputError, Metal, simulate_dipole
from cstbridge.composite import dilute_permittivity, reflect_from_slab, scatter_from_wires
from tests.composite.typed import MODEL, ONE, THREE, numbers, table

AT_9_GHZ = "--permittivity 3-0.05j --frequency 9GHz"
SLAB = f"--thickness 2mm {AT_9_GHZ}"


@pytest.fixture
def composite(cli):
    def run(command, options, model=MODEL):
        return cli("composite", command, model, *options.split(), "--json")

    return run


@pytest.mark.parametrize(
    ("orientation", "expected"),
    [
        ("aligned", [2.9496 - 0.4142j, 3 - 0.05j, 3 - 0.05j]),
        ("planar", [2.9748 - 0.2321j, 2.9748 - 0.2321j, 3 - 0.05j]),
        ("random", [2.9865 - 0.1598j] * 3),
    ],
)
def test_the_dilute_rule(composite, orientation, expected):
    options = f"--length 10mm --fraction 1e-6 --orientation {orientation} {AT_9_GHZ}"
    found = composite("bulk", options).json
    assert numbers(found["polarisability_m3"]) == pytest.approx([-42.39e-9 - 348.51e-9j], rel=3e-3)
    assert numbers(found["permittivity"][0]) == pytest.approx(expected, abs=1e-3)
    assert found["warnings"] == []
    assert "material" not in found


def test_short_random_wires_give_a_third_of_the_static_polarisability():
    case = {"diameter": 1e-6, "frequency": 1e6}
    eps = dilute_permittivity(Metal(), 0.01, 1e-9, "random", **case).permittivity
    alpha = np.pi * 0.01**3 / (6 * (np.log(4 * 0.01 / 1e-6) - 7 / 3))
    assert eps[0] - 1 == pytest.approx([1e-9 / (np.pi * 0.25e-12 * 0.01) * alpha / 3] * 3, rel=0.01)


def test_the_count_of_wires_is_warned_of_and_not_their_fraction():
    def warnings(length, fraction):
        return dilute_permittivity(MODEL, length, fraction, frequency=9e9).warnings

    assert warnings(1e-3, 1e-4) == []
    assert "holds 3.49 of them" in warnings(10e-3, 1e-5)[0]


def test_three_coupled_wires(composite, pictures):
    found = composite("sample", f"--wires {table(THREE)} --permittivity 3 --frequency 9GHz").json
    currents = [81.92 - 2.55j, 38.94 - 16.50j, -16.97 - 26.98j]
    assert 1e6 * numbers(found["wire_current_a"]) == pytest.approx(currents, rel=3e-3)
    areas = [1e6 * found[f"{name}_m2"][0] for name in ("extinction", "absorption", "backscatter")]
    assert areas == pytest.approx([188.1, 59.11, 182.4], rel=5e-3)
    folder = Path(found["folder"])
    assert (folder / "plot.png").read_bytes().startswith(b"\x89PNG")
    again = composite("sample", f"--wires {folder}/currents.csv --permittivity 3 --frequency 9GHz")
    assert again.json["wire_current_a"] == found["wire_current_a"]


def test_the_picture_shows_the_dipoles_current_along_a_lone_wire():
    case = {"permittivity": 3, "frequency": 12e9}
    [picture] = scatter_from_wires(MODEL, [[0, 0, 0, 0.03, 0, 0]], **case).report().pictures
    dipole = simulate_dipole(MODEL, length=0.03, **case)
    expected = np.interp(picture.ends[..., 0].mean(axis=1), dipole.positions, abs(dipole.current))
    assert picture.values == pytest.approx(expected, abs=0.01 * expected.max())


@pytest.mark.parametrize(
    ("filling", "expected", "within"),
    [
        ("--pitch 5mm", [-0.0977 + 0.3822j, 0.8284 + 0.0054j, 0], 1e-3),
        ("--pitch 5mm --backing metal", [-0.7471 + 0.6450j, 0, 0], 1e-3),
        ("--wires wires.csv --cell 12mm,6mm", [-0.7497 - 0.0447j, 0.1763 - 0.4215j, 0], 2e-3),
        ("--wires wires.csv --cell 12mm,6mm --backing metal", [-0.4297 + 0.3395j, 0, 0], 2e-3),
        ("--wires wires.csv --cell 12mm,40mm", [-0.3407 - 0.1607j, 0.5853 - 0.5374j, 0.1163], 2e-3),
    ],
)
def test_a_regular_slab(composite, filling, expected, within):
    table(ONE)
    found = composite("slab", f"{filling} {SLAB}").json
    waves = [numbers(found[key])[0] for key in ("reflection", "transmission")]
    assert [*waves, *found["scattered"]] == pytest.approx(expected, abs=within)
    assert sum(np.abs(waves) ** 2) + found["scattered"][0] + found["absorbed"][0] == pytest.approx(
        1
    )


def test_a_random_filling_is_averaged_to_the_standard_error(composite):
    filling = "--length 10mm --fraction 4e-5 --cell-wires 40 --standard-error 0.02 --jobs 1"
    found = composite("slab", f"{filling} {SLAB}").json
    [error] = found["standard_error"]
    assert 0.005 < error < 0.02
    assert found["cells"] > 4
    waves = [numbers(found[key])[0] for key in ("reflection", "transmission")]
    assert waves == pytest.approx([-0.573 + 0.057j, 0.345 - 0.319j], abs=3 * error)
    assert found["layer_m"] == [0.5e-3, 1.5e-3]


def test_wires_along_y_give_yy_what_wires_along_x_give_xx():
    case = {"permittivity": 3, "frequency": 7e9}
    along_x = reflect_from_slab(MODEL, 2e-3, wires=np.array(ONE) / 1e3, cell=(0.012, 0.006), **case)
    turned = [[0, -5e-3, 1e-3, 0, 5e-3, 1e-3]]
    along_y = reflect_from_slab(MODEL, 2e-3, wires=turned, cell=(0.006, 0.012), **case)
    assert abs(along_x.permittivity[0, 0]) > 10
    assert along_y.permittivity[0] == pytest.approx(along_x.permittivity[0, [1, 0, 2]], rel=1e-6)


@pytest.mark.parametrize(
    ("command", "options", "cause"),
    [
        ("bulk", "--length 10mm --fraction 1e-6 --frequency 16GHz", "1 MHz to 15 GHz"),
        ("bulk", "--length 10mm --fraction 5", "--fraction must be"),
        ("bulk", "--length 10mm --fraction 1e-6 --orientation flat", "aligned or planar or random"),
        ("bulk", "--length 10mm --fraction 1e-6 --permittivity 3+0.1j", "has gain"),
        ("sample", "--wires wires.csv --band 1GHz:20GHz", "Narrow --band"),
        ("sample", "--wires crossed.csv", "rows 2 and 3 of crossed.csv overlap"),
        ("slab", "--thickness 2mm", "Give one filling"),
        ("slab", "--thickness 2mm --pitch 5mm --length 10mm --fraction 1e-5", "Give one filling"),
        ("slab", "--thickness 2mm --wires wires.csv", "--wires and --cell"),
        ("slab", "--thickness 1mm --wires wires.csv --cell 12mm,6mm", "through a face"),
        ("slab", "--thickness 2mm --wires wires.csv --cell 8mm,6mm", "its own copy"),
        ("slab", "--thickness 2mm --length 10mm --fraction 1e-5 --cover 2mm", "Lower --cover"),
        ("slab", "--thickness 2mm --length 10mm --fraction 1e-5 --seed -1", "--seed must be"),
    ],
)
def test_what_cannot_be_solved_is_refused_and_leaves_nothing(composite, command, options, cause):
    table(ONE), table([*ONE, (0, -5, 1.01, 0, 5, 1.01)], "crossed.csv")
    run = composite(command, options)
    assert (run.code, run.out) == (2, "")
    assert cause in run.err
    assert not Path("exports").exists()


def test_python_is_told_of_its_own_arguments():
    with pytest.raises(InputError, match="`diameter"):
        dilute_permittivity(TABLE_1, 0.01, 1e-6)
    with pytest.raises(InputError, match="`wires` must be a file, or an array"):
        scatter_from_wires(MODEL, [1, 2, 3])
