"""A table of wires, as people and spreadsheets write it."""

import numpy as np
import openpyxl
import pytest

from cstbridge import InputError
from cstbridge.readers.wire_table import read_wire_table
from tests.composite.typed import HEADER

ENDS = np.array([[-5, 0, 1.25, 5, 0, 1.25], [-3, 2.5, 1, 5, 8, 1]]).reshape(2, 2, 3) / 1e3
MM = "-5,0,1.25,5,0,1.25\n-3,2.5,1,5,8,1\n"
SEMICOLONS = MM.replace(",", ";").replace(".", ",")
NAMES = ("x1", "y1", "z1", "x2", "y2", "z2")


def header(form, separator=","):
    return separator.join(form.format(name) for name in NAMES) + "\n"


def read(tmp_path, text, **options):
    (tmp_path / "wires.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_wire_table(tmp_path / "wires.csv", **options)


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\n-5e-3,0,1.25e-3,5e-3,0,1.25e-3\n-.003,0.0025,0.001,0.005,0.008,0.001",
        header("{}_mm") + MM,
        header("{}_mm").replace("1", "0").replace("2", "1") + MM,
        header("{} (MM)", ";").upper() + SEMICOLONS,
        (header("{} / millimetres", "\t") + SEMICOLONS.replace(";", "\t")).encode("utf-16"),
        "# " + header("{} [mm]", " ") + MM.replace(",", "  "),
        "Mat 3, second try\n\n" + header("{}") + "mm,mm,mm,mm,mm,mm\n" + MM + "\nEnd of list\n",
        (header("{} [µm]") + "-5000,0,1250,5000,0,1250\n-3000,2500,1000,5000,8000,1000").encode(
            "cp1252"
        ),
        header("{}") + "-5 mm,0,1.25mm,0.5 cm,0,1250um\n-3mm,2.5mm,1mm,5mm,8mm,1mm",
        "no,x1_mm,x2_mm,y1_mm,y2_mm,z1_cm,z2_mm,note\n1,-5,5,0,0,0.125,1.25,a\n2,-3,5,2.5,8,.1,1,",
        ",".join(f"{end} {axis} in mm" for end in ("Start", "End") for axis in "XYZ") + "\n" + MM,
    ],
)
def test_a_table_gives_its_wires_in_metres(tmp_path, text):
    assert read(tmp_path, text).ends == pytest.approx(ENDS, abs=1e-15)


@pytest.mark.parametrize("top", ["", header("{}", ";")])
def test_a_missing_unit_is_asked_for_and_never_guessed(tmp_path, top):
    with pytest.raises(InputError, match="no unit"):
        read(tmp_path, top + SEMICOLONS)
    assert read(tmp_path, top + SEMICOLONS, unit="mm").ends == pytest.approx(ENDS)


def test_a_workbook_with_two_sheets_asks_which(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["notes"])
    sheet = book.create_sheet("mat")
    for row in [[f"{name} [mm]" for name in NAMES], *(1e3 * ENDS).reshape(2, 6).tolist()]:
        sheet.append([None, *row])
    book.save(tmp_path / "wires.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        read_wire_table(tmp_path / "wires.xlsx")
    assert read_wire_table(tmp_path / "wires.xlsx", sheet="mat").ends == pytest.approx(ENDS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (header("{}_mm") + MM + "1,2,3,4,5\n", "line 4: column 6 is empty"),
        (header("{}_mm") + MM + "1,2,#REF!,4,5,6\n", "line 4: column 3 holds '#REF!'"),
        (header("{}_mm") + MM + "nan,nan,nan,nan,nan,nan\n", "line 4: column 1"),
        (header("{}_mm") + MM + "7\n", "line 4: column 2 is empty"),
        (header("{}_mm") + MM.replace(".", ","), "line 2: .*decimal commas"),
        (header("{}_mm").replace("z2", "z1") + MM, "two columns for z1"),
        ("x1_mm,y1_mm,x2_mm,y2_mm\n0,0,5,5\n", "no column for z1, z2"),
        (header("{} [Hz]") + MM, "unit of the column"),
        (header("{}_mm"), "lists no wire"),
        ("frequency,Z\n1,2\n", "no header"),
    ],
)
def test_a_damaged_table_is_refused_with_the_place(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_a_column_of_diameters_is_not_dropped_unseen(tmp_path):
    text = header("{}_mm").replace("\n", ",diameter_um\n") + MM.replace("\n", ",20\n")
    assert "one diameter" in read(tmp_path, text).warnings[0]
