"""Every macro is executed in LibreOffice's Basic, under an English and a German locale."""

import re
from dataclasses import replace
from functools import cache

import jinja2
import numpy as np
import pytest

from cstbridge import TABLE_1, FirstOrder, Metal, compare_with_cst, simulate_dipole
from cstbridge.bulk import BulkMaterial, Dispersion, render_material
from cstbridge.core.spectrum import Spectrum
from cstbridge.fitting.dispersion import AnisotropicMaterial
from cstbridge.handoff.cst_gyrotropic import Relaxation, gyrotropic_macro
from cstbridge.handoff.cst_library import library_macro
from cstbridge.handoff.cst_permeability import permeability_macro
from cstbridge.handoff.templates import BUILT_IN
from tests.dipole.made_up import h_field, probe_values, ring_points
from tests.handoff.targets.judges import WIRE, texts
from tests.handoff.test_cst_gyrotropic import GARNET
from tests.support.basic import LOCALES, Macro, check_run, run_macros
from tests.support.strip import biased_series
from tests.support.vba import check_macro

MU = Spectrum(np.array([1e6, 1e8, 2.5e9]), np.array([250.5 - 3.25j, 40.5 - 60.75j, 1.5 - 2j]), "mu")
ABSORBER = BulkMaterial(Dispersion(9.0, conductivity=0.5), Dispersion(1, (FirstOrder(1e10, 2e10),)))
COMPOSITE = AnisotropicMaterial(ABSORBER.eps, ABSORBER.mu, Dispersion(3.5))
DEBYE_GARNET = replace(GARNET, permittivity=12.5, relaxation=Relaxation(3, 5e-11))


def dipole(role, material=WIRE, **options):
    return simulate_dipole(material, **options).files("wire")[role].data


def library(count):
    return [replace(WIRE, name=f"m{n}", model=TABLE_1.scaled(1 + n / 50)) for n in range(count)]


# A new kind of macro joins with one line: a function that gives its bytes.
MACROS = {
    "material": lambda: texts(replace(WIRE, name='it\'s "µ"'), "cst")["material_macro"].encode(),
    "library": lambda: b"".join(library_macro(library(2), "sweep")),
    "steel series": lambda: biased_series().files("bias")["library_macro"].data,
    "dipole": lambda: dipole("dipole_macro"),
    "lossy host": lambda: dipole("dipole_macro", Metal(), diameter=2e-5, permittivity=4 - 0.1j),
    "permeability": lambda: permeability_macro("steel", MU, 2.3e6).data,
    "bulk": lambda: render_material(ABSORBER).files("absorber")["material_macro"].data,
    "composite": lambda: render_material(COMPOSITE).files("sheet")["material_macro"].data,
    "gyrotropic": lambda: gyrotropic_macro(DEBYE_GARNET).data,
}


def solved(scale=1.0, label=None, places=slice(None)):
    """The probe macro in a project whose probes read `scale` times the field of Ampere's law."""
    points = ring_points(radius=14.325e-6)[places]
    values = probe_values(points, scale * h_field(points, scale=1))
    folder = "1D Results\\Probes\\H-Field\\"
    results = {
        folder + (label(name) if label else name): [(1.35, 0j), (1.5, value), (1.65, 0j)]
        for name, value in values.items()
    }
    results[f"{folder}H-Field (Abs; 0.014325 0 0) [pw]"] = [(1.5, 7 + 0j)]
    results[f"{folder}Probe Signals\\H-Field (Y; 0.014325 0 0) [pw]"] = [(1.5, 7 + 0j)]
    return Macro(dipole("probe_macro"), results)


def rounded_in_the_other_style(label):
    return re.sub(r"\((.); (.*)\)", r"(\2)(\1)", label).replace("0.014325", "0.014")


def planted(macro, right, wrong):
    assert right in macro.data
    return replace(macro, data=macro.data.replace(right, wrong))


@cache
def macros():
    made = {name: Macro(make()) for name, make in MACROS.items()}
    material, probes = made["material"], solved()
    return made | {
        "probes": probes,
        "rounded labels": solved(label=rounded_in_the_other_style),
        "coarse mesh": solved(0.88 * np.exp(-0.1j)),
        "reversed wave": solved(-1),
        "a ring is missing": solved(places=slice(4, None)),
        "not solved": Macro(probes.data),
        "unknown method": planted(material, b".FrqType", b".FrequencyType"),
        "undeclared name": planted(material, b"Dim csbText As", b"Dim csbOther As"),
        "comma in a call": planted(material, b'""1.0""', b"CStr(1.5)"),
        "comma in the file": planted(probes, b"Str(csbRe)", b"CStr(csbRe)"),
    }


@cache
def runs(locale):
    return run_macros(macros(), locale)


@cache
def parsed(name):
    return [
        call._replace(arguments=[each.removesuffix("%") for each in call.arguments])
        for call in check_macro(macros()[name].data)
    ]


@pytest.fixture(params=LOCALES)
def ran(request):
    return runs(request.param)


def table_of(rows):
    """Hz and the complex values in rows of GHz, two parts and a weight."""
    gigahertz, first, second, weight = np.array(rows, float).T
    assert (weight == 1).all()
    return gigahertz * 1e9, first + 1j * second


@pytest.mark.parametrize("name", MACROS)
def test_a_macro_runs_and_makes_the_calls_that_the_parser_finds(ran, name):
    check_run(ran[name])
    made = [call for call in ran[name].calls if call.method != "AddToHistory"]
    assert made == parsed(name)


def test_no_macro_template_is_left_out(monkeypatch):
    used, load = set(), jinja2.Environment.get_template

    def noting(environment, name, *more):
        used.add(name)
        return load(environment, name, *more)

    monkeypatch.setattr(jinja2.Environment, "get_template", noting)
    for make in MACROS.values():
        make()
    templates = [*BUILT_IN.glob("*/*.vba.j2"), *BUILT_IN.glob("*/*.mcr.j2")]
    names = {path.relative_to(BUILT_IN).as_posix() for path in templates}
    assert names <= used, "Add the new macro to MACROS"


def test_the_numbers_that_arrive_are_the_models(ran):
    for name in ("material", "dipole"):
        hertz, zeta = table_of(ran[name].arguments("AddTabulatedSurfaceImpedanceFittingValue"))
        assert (hertz[0], hertz[-1]) == WIRE.band
        assert zeta == pytest.approx(TABLE_1(hertz), rel=1e-10)
    hertz, mu = table_of(ran["permeability"].arguments("AddDispersionFittingValueMu"))
    assert [*hertz, *mu.conj()] == pytest.approx([*MU.frequency, *MU.values])
    rows = np.array(ran["composite"].arguments("AddDispersionFittingValueXYZEps"), float).T
    for column, part in zip((1, 3, 5), COMPOSITE.parts.values(), strict=True):
        assert rows[column] - 1j * rows[column + 1] == pytest.approx(part(1e9 * rows[0]))
    assert float(ran["gyrotropic"].arguments("DispCoeff2Mu")[0][0]) == pytest.approx(1780)
    # omega eps0 eps'' is 0.05563 S/m for each GHz.
    host = ran["lossy host"]
    assert float(host.arguments("Sigma")[0][0]) == pytest.approx(0.05563 * 1.5 * 0.1, rel=1e-4)
    assert host.arguments("ChangeBackgroundMaterial") == [[]]
    assert host.arguments("Epsilon") == [["4"], ["4"]]


@pytest.mark.parametrize("locale", LOCALES)
@pytest.mark.slow
def test_a_library_of_120_materials_arrives_whole(locale):
    materials = library(120)
    run = run_macros({"library": b"".join(library_macro(materials, "sweep"))}, locale)["library"]
    check_run(run)
    assert run.arguments("Name") == [[material.name] for material in materials]
    hertz, zeta = table_of(run.arguments("AddTabulatedSurfaceImpedanceFittingValue"))
    tables = np.split(np.arange(len(hertz)), np.flatnonzero(np.diff(hertz) < 0) + 1)
    for material, rows in zip(materials, tables, strict=True):
        assert zeta[rows] == pytest.approx(material.model(hertz[rows]), rel=1e-10)


def judged(run, tmp_path):
    """The macro's own verdict, and that of `compare` on its file."""
    check_run(run)
    (tmp_path / "probes.txt").write_text(run.files["wire_probes.txt"])
    found = compare_with_cst(WIRE, tmp_path / "probes.txt").document()
    return run.arguments("ReportInformationToWindow")[-1][0], found


@pytest.mark.parametrize("name", ["probes", "rounded labels"])
def test_a_right_field_passes_in_the_macro_and_in_compare(ran, name, tmp_path):
    verdict, found = judged(ran[name], tmp_path)
    assert "+0.0% overall" in verdict
    assert "PASS" in verdict
    assert (found["checks"]["field"]["verdict"], found["warnings"]) == ("pass", [])
    assert found["difference"] == pytest.approx([0] * 9, abs=2e-4)


def test_a_wrong_field_is_measured_alike_by_both(ran, tmp_path):
    verdict, found = judged(ran["coarse mesh"], tmp_path)
    overall, worst, phase = map(float, re.findall(r"[-+]\d+\.\d", verdict))
    assert (overall, found["mean_difference"]) == (-12.0, pytest.approx(-0.12, abs=2e-4))
    # The made-up field lacks the wire's distortion of the wave, about 1% at the outer rings.
    assert (worst, phase) == (pytest.approx(-12, abs=1), pytest.approx(-5.7, abs=1))
    assert "Refine the mesh" in verdict
    assert "WARN: the phase" in judged(ran["reversed wave"], tmp_path)[0]


def test_missing_probes_are_not_judged(ran, tmp_path):
    assert "NOT JUDGED: found 32 " in judged(ran["a ring is missing"], tmp_path)[0]
    assert "Run the solver first" in ran["not solved"].arguments("ReportError")[0][0]


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("unknown method", "not found: FrequencyType"),
        ("undeclared name", "Variable not defined"),
        ("comma in a call", "decimal comma"),
        ("comma in the file", "decimal comma"),
    ],
)
def test_a_planted_fault_fails(name, complaint):
    with pytest.raises(AssertionError, match=complaint):
        check_run(runs("de-DE")[name])
    if "comma" in name:
        check_run(runs("en-US")[name])
