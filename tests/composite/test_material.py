"""The exported material, judged from its files by formulas that the product does not use."""

import re
from pathlib import Path

import numpy as np
import pytest

from cstbridge import TABLE_1, PoleModel, check
from cstbridge.bulk import render_material
from cstbridge.composite import dilute_permittivity, reflect_from_slab
from cstbridge.composite.inverse.layer import Layer
from cstbridge.composite.model.geometry import Slab
from cstbridge.handoff.model_file import parse_model
from tests.composite.typed import MODEL, ONE, numbers, table
from tests.support.bulk import C0
from tests.support.openems import slab_in_openems

EPS0 = 8.8541878128e-12


def stack(frequency, layers, on_metal):
    """R and T of (eps, thickness) layers, by Fresnel's coefficients from the back to the front."""
    indices = [1, *(np.sqrt(eps + 0j) for eps, _ in layers)]
    r = -1 if on_metal else (indices[-1] - 1) / (indices[-1] + 1)
    t = 1 + r
    for front, inside, (_, thickness) in reversed(list(zip(indices, indices[1:], layers))):  # noqa: B905
        passage = np.exp(-2j * np.pi * frequency / C0 * inside * thickness)
        face, back = (front - inside) / (front + inside), r * passage**2
        r, t = (face + back) / (1 + face * back), t * passage * (1 + face) / (1 + face * back)
    return np.array([r, t])


def table_in(macro, frequency):
    """eps[axis, frequency], interpolated linearly as CST's frequency-domain solver does."""
    lines = re.findall(r"AddDispersionFittingValueXYZEps (.*)", macro.read_text())
    rows = np.array([re.findall(r'""([^", ]+)""', line) for line in lines], float).T
    return [np.interp(frequency / 1e9, rows[0], rows[n] - 1j * rows[n + 1]) for n in (1, 3, 5)]


@pytest.mark.parametrize("backing", ["air", "metal"])
def test_the_exported_layer_gives_a_lattices_r_and_t(cli, backing):
    options = f"--wires {table(ONE)} --cell 12mm,6mm --backing {backing} --permittivity 3-0.05j"
    options += " --thickness 2mm --band 1GHz:15GHz --points 15 --jobs 1 --json"
    found = cli("composite", "slab", MODEL, *options.split()).json
    assert all(found["solved"])
    hertz, material, host = np.array(found["frequency_hz"]), found["material"], 3 - 0.05j
    front, back = material["layer_m"]
    assert (front, back) == (0.9e-3, 1.1e-3)
    waves = numbers([found["reflection"], found["transmission"]])
    xx, yy, zz = table_in(Path(found["folder"], found["files"]["material_macro"]), hertz)
    from_json = 1 + parse_model(material["x"])(hertz) / (2j * np.pi * hertz * EPS0)
    for eps in (xx, from_json, numbers(found["permittivity"])[:, 0]):
        layers = [(host, front), (eps, back - front), (host, 2e-3 - back)]
        assert np.abs(stack(hertz, layers, backing == "metal") - waves).max() < 0.005
    assert [*yy, *zz] == pytest.approx([host] * 30, abs=0.06)
    assert 0 < material["error"] < 0.005
    assert all(check(parse_model(material[axis])).failed is False for axis in "xyz")

    assert "z = 900 um to 1.1 mm" in Path(found["folder"], "README.txt").read_text()
    rendered = cli("render", found["folder"], "--target", "cst,hfss,comsol", "--out", "again")
    assert rendered.code == cli("check", found["folder"]).code == 0
    [macro] = Path("again").glob("*/*.mcr")
    assert macro.read_bytes() == Path(found["folder"], macro.name).read_bytes()
    assert "anisotropic" in cli("bulk", "absorber", found["folder"], "--thickness", "1mm").err


@pytest.mark.parametrize("on_metal", [False, True])
def test_a_thick_layer_is_found_again_on_its_own_branch(on_metal):
    hertz = np.linspace(0.5e9, 15e9, 120)
    eps = 3 + 12 / (1 - (hertz / 11e9) ** 2 + 0.5j * hertz / 11e9) * 0.3 + 6
    waves = stack(hertz, [(3, 1e-3), (eps, 6e-3), (3, 2e-3)], on_metal)
    layer = Layer(Slab(9e-3, 3, on_metal), 1e-3, 7e-3)
    assert layer.permittivity(hertz, waves.T[None])[0] == pytest.approx(eps, rel=1e-5)


def test_a_few_points_still_give_a_material_for_the_whole_band():
    case = {"permittivity": 3, "length": 0.01, "fraction": 2e-6, "orientation": "planar"}
    material = dilute_permittivity(MODEL, **case, band=(5e9, 12e9), points=2).material
    exact = dilute_permittivity(MODEL, **case, frequency=np.linspace(5e9, 12e9, 30))
    for part, values in zip(material.parts.values(), exact.permittivity.T, strict=True):
        assert part(exact.frequency) == pytest.approx(values, rel=2e-3)


def test_openems_takes_each_axis_of_the_tensor(tmp_path):
    found = dilute_permittivity(MODEL, 0.01, 1e-6, "aligned", permittivity=3, band=(7e9, 11e9))
    saved = render_material(found.material, targets="openems", band=(7e9, 11e9)).save(tmp_path)
    hertz = found.frequency[::10]
    waves = slab_in_openems(saved.folder / saved.files["openems"], 4e-3, hertz, tmp_path, 0.25)
    expected = stack(hertz, [(found.permittivity[::10, 0], 4e-3)], False)
    assert np.abs(expected - stack(hertz, [(3, 4e-3)], False)).max() > 0.05
    assert np.abs(waves.T - expected).max() < 0.005


def test_a_wire_that_gives_energy_is_not_exported_unasked():
    active = PoleModel(-0.01, TABLE_1.inductance)
    case = {"pitch": 5e-3, "diameter": 2e-5, "band": (1e9, 2e9), "points": 3}
    found = reflect_from_slab(active, 2e-3, **case)
    assert (found.absorbed < 0).all()
    assert "material_macro" not in found.files("sheet")
    assert "not passive" in found.warnings[0]
