"""What a user would type: the published wire, and tables of wires."""

from pathlib import Path

import numpy as np

MODEL = Path(__file__).resolve().parents[2] / "exports" / "table1"
HEADER = "x1_m,y1_m,z1_m,x2_m,y2_m,z2_m"
THREE = [(-5, 0, 0, 5, 0, 0), (-3, 2, 1, 5, 8, 1), (0, -6, 2, 6, -6, 10)]
ONE = [(-5, 0, 1, 5, 0, 1)]


def table(millimetres, name="wires.csv"):
    np.savetxt(name, np.array(millimetres) / 1e3, delimiter=",", header=HEADER, comments="")
    return name


def numbers(pairs):
    return np.dot(pairs, [1, 1j])
