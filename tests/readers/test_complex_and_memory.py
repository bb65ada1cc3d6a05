"""Cells that hold a complex number, and tables that are handed over in memory."""

import io

import numpy as np
import pytest

from cstbridge import Corrections, InputError, ReadOptions, Wire, convert, fit_impedance
from tests.readers.files import S11, F, Z, ri, save_xlsx
from tests.readers.test_units import assert_is_z

WIRE = Wire(20e-6, 10e-3)


def lines(form):
    return "".join(
        form.format(f=f, z=z) + "\n" for f, z in zip(F.tolist(), Z.tolist(), strict=True)
    )


def saved_by_numpy(**options):
    stream = io.StringIO()
    np.savetxt(stream, np.column_stack([F, Z]), **options)
    return stream.getvalue()


COMPLEX = {
    "python": "f (Hz),Z\n" + lines("{f},{z}"),
    "no header": lines("{f} {z}"),
    "numpy": saved_by_numpy(),
    "numpy with commas": saved_by_numpy(delimiter=",", header="f,Z"),
    "matlab": "f,Z\n" + lines("{f},{z.real}{z.imag:+}i"),
    "matlab's display": lines("  {f}   {z.real} + {z.imag}i"),
    "quoted": lines('"{f}","{z}"'),
    "decimal commas": "f;Z\n" + lines("{f};{z.real}{z.imag:+}i").replace(".", ","),
    "beside real columns": "n,f,Z,phase\n" + lines("1,{f},{z},{z.real}"),
    "a column of words": "f,Z,remark\n" + lines("{f},{z},ok"),
    "a remark inside": lines("{f},{z}").replace("\n", "\n# paused\n", 3),
}


@pytest.mark.parametrize("kind", COMPLEX)
def test_complex_cells(kind, impedance):
    assert_is_z(impedance(COMPLEX[kind]))


def test_complex_cells_in_every_shape(impedance):
    text = "f (MHz),Z (kohm)\n1,(1-2j)\n2,-3j\n3,4\n4,(1e-1+-2E-1j)\n5,1 - 2i\n"
    assert impedance(text).values.tolist() == [1e3 - 2e3j, -3e3j, 4e3, 100 - 200j, 1e3 - 2e3j]


def test_complex_cells_in_a_workbook(tmp_path):
    table = [("f", "Z"), *((f, f"{z.real}{z.imag:+}i") for f, z in zip(F, Z, strict=True))]
    assert_is_z(convert(save_xlsx(tmp_path / "z.xlsx", a=table), WIRE).z)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (COMPLEX["python"][:-9], "line 41"),
        (COMPLEX["matlab"].rpartition("+")[0], "line 41.*truncated"),
        (COMPLEX["python"].replace("1000000.0", "", 1), "line 2.*no frequency"),
        ("1e6,1+2j\n2e6,1+2e999j\n3e6,1+2j\n", "line 2"),
        (lines("{z},{f}"), "column 1 is complex"),
        ("f,|Z|\n" + lines("{f},{z}"), "holds complex numbers"),
    ],
)
def test_damaged_complex_cells(text, message, impedance):
    with pytest.raises(InputError, match=message):
        impedance(text)


def test_an_array_with_a_row_for_each_frequency():
    named = np.rec.fromarrays([F / 1e6, *ri(Z)], names="f_MHz,R,X")
    for table in (np.column_stack([F, *ri(Z)]), np.column_stack([F, Z]), named):
        assert_is_z(convert(table, WIRE).z)
    for table in (np.array([F, *ri(Z)]), F, np.zeros((0, 3)), np.array([["a", "b"]]), np.array(1)):
        with pytest.raises(InputError, match="a row for each frequency"):
            convert(table, WIRE)


def test_a_data_frame_is_read_by_its_labels():
    frame = pytest.importorskip("pandas").DataFrame
    labelled = frame({"X (kohm)": Z.imag / 1e3, "f (GHz)": F / 1e9, "R": Z.real})
    tables = [labelled, labelled.set_index("f (GHz)"), frame({"f": F, "S11": S11})]
    for table in (*tables, frame({"Z": Z}, index=F), frame(np.column_stack([F, *ri(Z)]))):
        assert_is_z(convert(table, WIRE).z)
    with pytest.raises(InputError):
        convert(frame(), WIRE)


def test_swapped_arrays_are_refused():
    for call in (lambda: convert((Z, F), WIRE), lambda: fit_impedance(Z, F)):
        with pytest.raises(InputError, match="frequencies first"):
            call()


def test_gigahertz_in_an_array_get_a_warning():
    assert "taken as Hz" in convert((F / 1e9, Z), WIRE).measurement.warnings[0]
    told = convert((F / 1e9, Z), WIRE, reading=ReadOptions(frequency_unit="GHz"))
    assert_is_z(told.z)
    assert not told.measurement.warnings


@pytest.mark.parametrize(
    "gap", [(1e7, 2e8), "10MHz:200MHz", ["10MHz:0.2GHz"], ("10MHz", 2e8), np.array([[1e7, 2e8]])]
)
def test_a_range_in_any_natural_form(gap):
    kept = convert((F, Z), WIRE, corrections=Corrections(band=":0.5GHz", exclude=gap)).z.frequency
    assert kept.tolist() == [f for f in F if f < 1e7 or 2e8 < f < 5e8]


@pytest.mark.parametrize(
    "options",
    [
        {"band": 3e9},
        {"band": "3GHz"},
        {"band": (1, 2, 3)},
        {"band": [(1, 2)]},
        {"exclude": 1e9},
        {"exclude": (1, 2, 3)},
        {"quantity": 21},
        {"length_tolerance": "1mm"},
    ],
)
def test_a_correction_of_the_wrong_type_is_our_error(options):
    with pytest.raises(InputError):
        Corrections(**options)


@pytest.mark.parametrize("options", [{"columns": [1, 2, 3]}, {"frequency_unit": 1e9}, {"z0": "50"}])
def test_an_answer_of_the_wrong_type_is_our_error(options):
    with pytest.raises(InputError, match="must be"):
        convert((F, Z), WIRE, reading=ReadOptions(**options))
