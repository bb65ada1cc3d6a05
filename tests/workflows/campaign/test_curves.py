import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot

from cstbridge import Corrections, ExportOptions, Wire, campaign
from cstbridge.core.constants import OERSTED
from cstbridge.dipole.problem import Dipole
from cstbridge.dipole.solver import solve_dipole
from cstbridge.handoff.names import ascii_name, check_name
from cstbridge.workflows.campaign.branches import Setting, sweeps
from cstbridge.workflows.campaign.names import distinct_names
from tests.workflows.campaign.made_up import FREQUENCY, impedance, write, write_sweep

WIRE, OPTIONS, FIELD = Wire(20e-6, 20e-3), ExportOptions(order=2), "field_a_per_m"


def passes(fields, in_order=True):
    (found,) = sweeps([Setting("", None, {FIELD: h}, "", in_order) for h in fields], FIELD)
    return {name: [fields[index] for index in indices] for name, indices in found.items()}


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ([3, 2, 1], {"": [3, 2, 1]}),
        ([0, 10, 100, 20, 30, 5], {"": [0, 10, 100, 20, 30, 5]}),
        ([0, 1, 2, 1, 0], {"up": [0, 1, 2], "down": [1, 0]}),
        ([0, 1, 2, 2, 1, 0], {"up": [0, 1, 2], "down": [2, 1, 0]}),
        ([0, 2, 4, 3, 1], {"up": [0, 2, 4], "down": [3, 1]}),
        ([0, 1, 2, 0, 1, 2], {"up": [0, 1, 2], "up 2": [0, 1, 2]}),
        ([0, 1, 0, -1, 0, 1], {"up": [0, 1], "down": [0, -1], "up 2": [0, 1]}),
        ([0, 0, 1, 1], {"": [0, 1], "repeat 2": [0, 1]}),
    ],
)
def test_the_passes_of_a_sweep_are_told_apart(fields, expected):
    assert passes(fields) == expected


def test_the_order_of_names_is_no_sweep():
    assert list(passes([-1, -2, -3, 0, 1, 2], in_order=False)) == [""]


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=20), st.booleans())
def test_every_spectrum_is_in_one_pass_and_no_pass_holds_a_value_twice(fields, in_order):
    found = passes(fields, in_order).values()
    assert sorted(value for values in found for value in values) == sorted(fields)
    assert all(len(set(values)) == len(values) for values in found)


def test_a_drifting_thermometer_does_not_break_a_field_sweep():
    readings = [(0, 300.1), (1, 300.2), (2, 300.0), (0, 320.3), (1, 320.1)]
    settings = [Setting("", None, {FIELD: h, "temperature_k": t}) for h, t in readings]
    assert sweeps(settings, FIELD) == [{"": [0, 1, 2]}, {"": [3, 4]}]


STEMS = st.sampled_from(["a", "A", "á", "a_1", "A_2", "a.1", "con", "", "ж" * 79 + "1", "ж" * 80])


@given(st.lists(st.tuples(STEMS, st.sampled_from(["", "_1", "_5Oe"])), max_size=12))
def test_names_differ_on_windows_and_in_cst(wanted):
    names = [check_name(name) for name in distinct_names([[wish] for wish in wanted])]
    assert len({name.casefold() for name in names}) == len(wanted)
    assert len({ascii_name(name).lower() for name in names}) == len(wanted)


def test_the_curves_follow_the_closed_form(tmp_path, pictures):
    levels = {"up": [2.0, 3.0, 1.0], "down": [2.5, 2.0, 1.0]}
    for direction, values in levels.items():
        for field, level in zip((0, 2, 10), values, strict=True):
            for strain in (0, 1):
                name = f"w_{field}Oe_{strain}%_{direction}.csv"
                write(tmp_path / "in" / name, impedance(level * (1 + strain / 4)))
    result = campaign(tmp_path / "in", WIRE, options=OPTIONS, at=[2e9], out=tmp_path)

    charts = {each.title: each.pictures for each in result.report().sections}
    ratio, size = ({c.label: c for c in chart.curves} for chart in charts["Against field"])
    assert len(size) == 4
    assert size["1% strain, down"].x == pytest.approx([0, 2, 10])
    assert size["1% strain, down"].y == pytest.approx(330 * 1.25 * np.array(levels["down"]))
    assert ratio["0% strain, up"].y == pytest.approx([100, 200, 0])
    assert [c.y[1] for c in charts["Against strain"][0].curves] == pytest.approx([25] * 6)
    assert charts["Field and frequency"][1].values[1] == pytest.approx(100)
    peak = result.curves.peak(FIELD)
    assert peak.slope * OERSTED == pytest.approx(0.5) and "up" in peak.line.label
    assert peak.between == pytest.approx((0, 2 * OERSTED))

    zeta = impedance(np.array(levels["up"]), 1.5e9) * np.pi * 1e-3
    current = solve_dipole(Dipole(Wire(20e-6, 0.05)), 1.5e9, zeta).centre_current
    drawn = {curve.label: curve for curve in charts["Dipole current for each condition"][0].curves}
    assert drawn["0% strain, up"].y == pytest.approx(abs(current), rel=1e-4)

    page = (result.folder / "report.html").read_text(encoding="utf-8")
    assert page.count("data:image/svg") == 1 + len(result.report().pictures)
    assert "12 ok, 0 failed" in str(result) and len(result.plot().axes) == 4
    pyplot.close("all")


def test_the_sensitivity_peaks_where_the_spectra_differ(tmp_path):
    resonance = impedance(1) - 30
    write(tmp_path / "a_0Oe.csv", 30 + resonance)
    write(tmp_path / "a_1Oe.csv", np.full(len(FREQUENCY), 30) + resonance / 100)
    write(tmp_path / "b_0.5Oe.csv", impedance(50))  # Another sample, which is on no curve.
    result = campaign(str(tmp_path / "*.csv"), WIRE, options=OPTIONS, out=tmp_path)
    peak = result.curves.peak(FIELD)
    assert peak.frequency == pytest.approx(2e9, rel=0.01)
    assert peak.slope * OERSTED == pytest.approx(-(330 / 33 - 1), rel=0.02)


def test_no_value_is_made_up_where_nothing_was_measured(tmp_path):
    files = write_sweep(tmp_path / "in", 2)
    gap = Corrections(exclude=[(2.5e9, 3.5e9)])
    at = [2.4e9, 3e9, 7e9]
    result = campaign(files, WIRE, corrections=gap, options=OPTIONS, at=at, out=tmp_path)
    assert np.isnan(result.curves.chosen).tolist() == [[False, True, True]] * 2
    assert "Nothing was measured at 3 GHz in 2 of 2" in result.report().warnings[0]
