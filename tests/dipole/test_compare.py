from pathlib import Path

import numpy as np
import pytest

from cstbridge import TABLE_1, Wire, compare_with_cst
from cstbridge.dipole.problem import Dipole
from cstbridge.dipole.rings import NearField
from cstbridge.readers.cst_fields import read_cst_results
from cstbridge.readers.cst_tables import read_tables
from tests.dipole import nec
from tests.dipole.made_up import (
    DIPOLE,
    FIELD_LABELS,
    STATIONS,
    curve_text,
    field_text,
    h_field,
    model_file,
    probe_macro_text,
    probe_values,
    ring_points,
    write,
)
from tests.support.outside import program, shared
from tests.support.vba import calls_in, history_blocks

POINTS = ring_points()
GIGAHERTZ = np.linspace(0.1, 15, 150)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def compare(*texts, model=None, **options):
    files = [write(f"cst{n}.txt", text) for n, text in enumerate(texts)]
    return compare_with_cst(model or model_file(), files, **options).document()


def test_probes_of_our_own_macro_with_a_12_percent_offset(cli):
    case = ("--length", "30mm", "--frequency", "2GHz")
    made = cli("dipole", model_file(), *case, "--json").json
    project, export = (
        Path(made["folder"], made["files"][role]).read_text(encoding="ascii")
        for role in ("dipole_macro", "probe_macro")
    )
    calls = calls_in(history_blocks(project)["define probes around the wire"])
    points = np.array([float(c.arguments[0]) for c in calls if c.method.endswith("pos")])
    points = points.reshape(-1, 3) * 1e-3
    h = h_field(points, dipole=Dipole(Wire(19.1e-6, 30e-3)), frequency=2e9)
    write("probes.txt", probe_macro_text(export, points, h, 2e9))

    run = cli("compare", "wire.json", "probes.txt", "--json")
    found = run.json
    assert (run.code, found["warnings"]) == (0, [])
    assert (found["length_m"], found["frequency_hz"]) == (30e-3, 2e9)
    assert found["position_m"] == pytest.approx([0.005, 0.01, 0.015, 0.02, 0.025])
    assert found["difference"] == pytest.approx([-0.12] * 5, abs=2e-4)
    assert found["phase_difference_deg"] == pytest.approx([0] * 5, abs=0.01)
    assert found["checks"]["field"]["verdict"] == "warn"
    assert "12.0% below" in found["checks"]["field"]["message"]
    assert {"field.csv", "plot.png"} <= {path.name for path in Path(found["folder"]).iterdir()}


def test_a_right_field_passes_though_the_wave_ripples_it():
    found = compare(field_text(POINTS, h_field(POINTS, scale=1)))
    assert found["checks"]["field"]["verdict"] == "pass"
    assert found["largest_ripple"] == pytest.approx(15 / 9.55 / 376.73 / 0.1583, rel=2e-3)


def test_ripple_from_the_mesh_is_measured_and_warned_of():
    points = ring_points(count=12)
    found = compare(field_text(points, h_field(points, scale=1, ripple=0.2, wave=0)))
    assert found["ripple"] == pytest.approx([0.2] * 9, abs=1e-4)
    assert found["mean_difference"] == pytest.approx(0, abs=1e-4)
    assert "varies around the wire" in found["checks"]["field"]["message"]


@pytest.mark.parametrize(
    "save",
    [
        lambda h: field_text(POINTS, h, order=[0, 1, 2, 3, 5, 7, 4, 6, 8]),
        lambda h: field_text(POINTS, h, order=[2, 1, 0, 8, 7, 6, 5, 4, 3]).replace(".", ","),
        lambda h: field_text(POINTS * 1e3, h).replace("[mm]", "[um]"),
        lambda h: "\n".join(
            [
                "#" + ";".join(FIELD_LABELS),
                *(";".join(row.split()) for row in field_text(POINTS, h).splitlines()[2:]),
            ]
        ),
    ],
)
def test_a_field_is_read_by_label(save):
    assert compare(save(h_field(POINTS)))["difference"] == pytest.approx([-0.12] * 9, abs=2e-4)


@pytest.mark.parametrize("shift", [0, 0.025])
@pytest.mark.parametrize(("roll", "axis"), [(0, "z"), (1, "x"), (2, "y")])
def test_the_wire_is_found_in_a_grid(roll, axis, shift):
    across = np.arange(-3, 4) * 40e-6
    grid = np.array([[x, y, z] for x in across for y in across for z in np.arange(-6, 7) * 5e-3])
    points, h = np.roll(grid + np.array([0, 0, shift]), roll, 1), np.roll(h_field(grid), roll, 1)
    found = compare(field_text(points, h))
    assert (found["axis"], sum(found["centre_m"])) == (axis, shift)
    assert found["difference"] == pytest.approx([-0.12] * 9, abs=1e-3)


def test_a_wire_elsewhere_needs_its_centre(cli):
    moved = field_text(POINTS + np.array([0.02, -0.03, 0.004]), h_field(POINTS))
    refused = cli("compare", model_file(), write("h.txt", moved))
    assert refused.code == 2
    assert "--centre" in refused.err
    found = cli("compare", "wire.json", "h.txt", "--centre", "20mm,-30mm,4mm", "--json").json
    assert found["mean_difference"] == pytest.approx(-0.12, abs=2e-4)


def test_field_away_from_the_wire_agrees_with_nec2c():
    """At 2 mm Ampere's law is far off, so this holds the Biot-Savart integral and the signs."""
    dipole, frequency = Dipole(DIPOLE.wire, angle=1.0), 8e9
    zeta = complex(TABLE_1(frequency))
    cards = nec.deck(dipole, [frequency], [zeta], 201)
    output = nec.run(program("nec2c"), cards.replace("XQ", "NH 0 1 1 9 2e-3 0 -0.02 0 0 0.005"))
    rows = [row.split() for row in output.split("NEAR MAGNETIC FIELDS")[1].splitlines()]
    table = np.array([row for row in rows if len(row) == 9 and row[0] == "0.0020"], float)
    field = NearField(dipole, frequency, zeta)
    ours = [field.scattered(z, np.array([2e-3]))[0] for z in STATIONS]
    assert ours == pytest.approx(table[:, 5] * np.exp(1j * np.radians(table[:, 6])), rel=0.01)


def test_the_circulation_of_the_wave_is_that_of_a_plane_wave():
    field, turn = NearField(DIPOLE, 10e9, 1), np.exp(2j * np.pi * np.arange(32) / 32)
    h_y = -np.exp(-1j * DIPOLE.wavenumber(10e9) * 3e-3 * turn.real) / DIPOLE.wave_impedance
    assert field.incident(0, np.array([3e-3]))[1] == pytest.approx(np.mean(h_y * turn.real), 1e-4)


def test_points_on_one_side_are_warned_of():
    line = ring_points(radius=1e-4, count=1)
    found = compare(field_text(line, h_field(line, scale=1)))
    assert "do not surround" in found["warnings"][0]
    assert found["ripple"] == [None] * 9


@pytest.mark.parametrize(
    "views",
    [
        {"[Real Part]": np.real, "[Imaginary Part]": np.imag},
        {"[Magnitude]": abs, "[Phase / deg]": lambda v: np.angle(v, deg=True)},
        {"[Magnitude]": lambda v: 20 * np.log10(abs(v))},
        {"[Magnitude]": abs},
    ],
)
def test_probes_exported_by_hand_in_any_view(views):
    probes, slope = probe_values(POINTS, h_field(POINTS)), np.array([0.999, 1.001])
    texts = [
        "".join(
            curve_text([1.49, 1.51], {f"{label} {mark}": view(value * slope)})
            for label, value in probes.items()
        )
        for mark, view in views.items()
    ]
    found = compare(*texts)
    assert found["difference"] == pytest.approx([-0.12] * 9, abs=1e-3)
    assert (found["phase_difference_deg"][0] is None) == (len(views) == 1)


def test_the_other_form_of_a_probes_name():
    label = "H-Field (0.5 0 1.64)(Y) [1]"
    text = curve_text([1.5], {f"{label} [Re]": [1], f"{label} [Im]": [2]})
    (probe,) = read_cst_results([write("p.txt", text)]).probes
    assert probe.point == pytest.approx((0.5e-3, 0, 1.64e-3))
    assert (probe.component, probe.values[0]) == (1, 1 + 2j)


def test_the_case_comes_from_the_models_dipole_check_unless_an_option_says_otherwise():
    model = model_file(dipole={"length_m": 0.06, "frequency_hz": 3e9})
    text = field_text(POINTS, h_field(POINTS, dipole=Dipole(Wire(19.1e-6, 0.06)), frequency=3e9))
    assert compare(text, model=model)["mean_difference"] == pytest.approx(-0.12, abs=2e-4)
    assert compare(text, model=model, frequency=1e9)["frequency_hz"] == 1e9


def test_a_metal_stands_in_for_the_model(cli):
    write("h.txt", field_text(POINTS, h_field(POINTS, zeta=0)))
    assert "-12.0% in |H_phi|" in cli("compare", "h.txt", "--perfect", "--diameter", "19.1um").out


def test_zeros_and_repeats_are_not_dropped_in_silence():
    h = h_field(POINTS, wave=0)
    h[3] = 0
    found = compare(field_text(POINTS[:8], 2 * h[:8]), field_text(POINTS, h))
    assert found["mean_difference"] == pytest.approx(-0.12, abs=2e-4)
    assert "exactly zero at 2" in found["warnings"][-2]
    assert "7 of the points are given more than once" in found["warnings"][-1]


@pytest.mark.parametrize(("scale", "verdict"), [(1.002, "pass"), (1.04, "warn")])
def test_csts_fit_of_the_material(scale, verdict):
    zeta = TABLE_1(GIGAHERTZ * 1e9)
    curves = {
        "Z'' (Fit)": scale * zeta.imag,
        "Z' (Fit)": scale * zeta.real,
        "Z' (Data list)": zeta.real,
    }
    found = compare("".join(curve_text(GIGAHERTZ, {k: v}) for k, v in curves.items()))
    assert found["material_fit"]["error"] == pytest.approx(scale - 1)
    assert found["checks"]["material_fit"]["verdict"] == verdict


def test_a_fit_in_the_old_layout_is_compared_inside_the_models_band():
    def block(label, values):
        rows = (f"{f:24.8g}{v:32.10g}" for f, v in zip(GIGAHERTZ, values, strict=True))
        return "\n".join([f"{'Frequency / GHz':>24}{label:>32}", "-" * 70, *rows, "", ""])

    zeta = TABLE_1(GIGAHERTZ * 1e9) * np.where(GIGAHERTZ > 10.05, 5, 1.01)
    text = block("Z' (Fit)/real", zeta.real) + block("Z'' (Fit)/real", zeta.imag)
    found = compare(text, model=model_file(band_hz=[1e5, 1e10]))
    assert found["material_fit"]["error"] == pytest.approx(0.01)
    assert "band: 50" in found["notes"][0]


@pytest.mark.parametrize(
    ("name", "count", "label", "first"),
    [
        ("hash_header", 1, "S1,1 (inl=50) [Magnitude]", [0.01, -0.010493280441626]),
        ("hash_multiblock", 4, "S1,1 (2298) [Magnitude]", [0.1, -0.2111464197955]),
        ("hash_crlf_db", 1, "S1,1 (Mesh Pass=2) [Magnitude / dB]", [2, -10.039731748985]),
        ("fixed_width_multiblock", 5, "SZmax(1),Zmax(2) (dz=-6)/arg,degrees", [4, -171.43959]),
    ],
)
def test_real_curves_are_read_and_named_as_not_comparable(cli, name, count, label, first):
    file = shared(f"data/cst-exports/plot1d_{name}.txt")
    tables, *_ = read_tables(file)
    assert (len(tables), tables[0].labels[1], list(tables[0].numbers[0])) == (count, label, first)
    run = cli("compare", model_file(), file)
    assert run.code == 2
    assert label in run.err


def test_a_real_field_of_a_cavity_is_read_and_has_no_wire_in_it(cli):
    file = shared("data/cst-exports/field_h_complex.txt")
    (field,) = read_cst_results([file]).fields
    table = np.loadtxt(file, skiprows=2)
    assert field.points == pytest.approx(table[:, :3] / 1e3)
    assert field.h == pytest.approx(table[:, 3::2] + 1j * table[:, 4::2])
    assert field.h.any()
    run = cli("compare", model_file(), file)
    assert run.code == 2
    assert "None of the 200 points" in run.err


FIELD = field_text(POINTS, h_field(POINTS))
PROBE = "H-Field (Y; 0.015 0 0) [pw]"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("1 2 3\n4 5 6\n", "not a CST ASCII export"),
        (FIELD.replace(" H", " E"), "H-field monitor"),
        (FIELD.replace("[mm]", "[km/h]"), "unit of length"),
        (FIELD[:-40], "line 38: this row has 6 numbers"),
        (FIELD.replace("  -20  ", "  nan  ", 1), "line 3: column 3"),
        (FIELD.replace("HzIm [A/m]", ""), "labels do not match"),
        (field_text(POINTS, 0 * h_field(POINTS)), "zero at every point"),
        (curve_text([1.5], {f"{PROBE} [Re]": [1]}), "only one part"),
        (curve_text([3, 4], {f"{PROBE} [Magnitude]": [1, 1]}), "not 1.5 GHz"),
        (curve_text([30, 40], {"Z' (Fit)": [1, 1]}), "share no frequency"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_bad_export_is_refused_with_the_cause(cli, text, reason):
    run = cli("compare", model_file(), write("bad.txt", text))
    assert run.code == 2
    assert reason in run.err
    assert not Path("exports").exists()


def test_a_probe_with_an_unknown_name_is_not_dropped_in_silence():
    probes = probe_values(POINTS, h_field(POINTS))
    text = "".join(curve_text([1.5], {f"{k} [Magnitude]": [abs(v)]}) for k, v in probes.items())
    assert '"mine (Y; ' in compare(text.replace("H-Field", "mine", 1))["warnings"][0]


ALONG = np.exp(1j * POINTS[:, 2:] / 0.1)


@pytest.mark.parametrize(
    ("change", "finding", "words"),
    [
        (lambda h: h * np.exp(0.02j), "agrees", "within 1.1 deg"),
        (lambda h: 1j * h, "offset", "constant +90.0 deg. That may be only the plane wave's phase"),
        (lambda h: -h, "offset", "E points the other way"),
        (np.conj, "conjugated", "real error"),
        (lambda h: h * ALONG, "shape", "11.5 deg remain beyond a constant offset of +0.0"),
        (lambda h: 1j * h * ALONG, "shape", "real error"),
    ],
)
def test_the_verdict_names_what_is_wrong_with_the_phase(change, finding, words):
    check = compare(field_text(POINTS, change(h_field(POINTS, scale=1))))["checks"]["field"]
    assert (check["phase"], check["verdict"] == "pass") == (finding, finding == "agrees")
    assert words in check["message"]


def test_a_conjugate_is_found_behind_another_phase_reference_on_a_long_wire():
    h = h_field(POINTS, scale=1, dipole=Dipole(DIPOLE.wire, angle=1.0), frequency=8e9)
    found = compare(field_text(POINTS, 1j * h.conj()), angle=1.0, frequency=8e9)
    assert found["checks"]["field"]["phase"] == "conjugated"


def test_a_pass_on_magnitudes_says_that_it_knows_no_phase():
    probes = probe_values(POINTS, h_field(POINTS, scale=1))
    text = "".join(curve_text([1.5], {f"{k} [Magnitude]": [abs(v)]}) for k, v in probes.items())
    check = compare(text)["checks"]["field"]
    assert (check["verdict"], check["phase"]) == ("pass", None)
    assert "no phase" in check["message"]


@pytest.mark.parametrize("text", [FIELD, curve_text([1, 2], {"Z' (Fit)": [1, 1]})], ids=len)
def test_a_model_that_failed_its_export_is_warned_of(text):
    model = model_file(checks={"kramers_kronig": {"verdict": "fail", "message": "Conjugated."}})
    assert "failed the Kramers-Kronig check" in compare(text, model=model)["warnings"][0]


def test_the_model_comes_first_and_names_the_folder(cli):
    model, field = model_file(name="cu"), write("h.txt", FIELD)
    assert "Put wire.json before h.txt" in cli("compare", field, model).err
    assert "cstbridge export" in cli("compare", field, field).err
    assert "--band" not in cli("compare", model, field, "--frequency", "1GHz:3GHz").err
    assert Path(cli("compare", model, field, "--json").json["folder"]).name == "cu_compare"
