"""The exported CST table of the cobalt wire, up to 15 GHz, in NGSolve's finite elements.

The wire is the inner conductor of a 3-D coax, and then an axisymmetric dipole of 50 mm. Each figure
is the worst at 1.5, 3 and 10 GHz; for a deliberately wrong table it is the best. It needs the extra
`judges`.
"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import DATA, Figure, python
from cstbridge import load_model, simulate_dipole
from tests.support.field_solver import centre_current, coax_impedance

DIAMETER, LENGTH, DIPOLE = 19.1e-6, 20e-3, 50e-3
FREQUENCIES = np.array([1.5e9, 3e9, 10e9])
COBALT = [DATA / "wire/cobalt_3.97Oe_Z.csv", "--diameter", "19.1um", "--length", "20mm"]


def run():
    with tempfile.TemporaryDirectory() as out:
        options = ["--band", ":15GHz", "--name", "wire", "--out", out]
        python("-m", "cstbridge", "export", *COBALT, *options)
        folder = Path(out, "wire")
        z = load_model(folder).model(FREQUENCIES) * LENGTH / (np.pi * DIAMETER)
        current = simulate_dipole(folder, frequency=FREQUENCIES).response.centre_current

        def errors(solve, table, length, ours):
            theirs = [solve(table, hertz, DIAMETER, length) for hertz in FREQUENCIES]
            return 100 * abs(theirs / ours - 1)

        table, spoilt = folder / "wire_cst_table.txt", folder / "spoilt.txt"
        worst = errors(coax_impedance, table, LENGTH, z).max()
        yield Figure("NGSolve's Z against the model's", worst, "%", 0.2)
        worst = errors(centre_current, table, DIPOLE, current).max()
        yield Figure("NGSolve's centre current against `dipole`", worst, "%", 0.2)
        for name, scale in {
            "conjugated": (1, 1, -1),
            "in cgs": (1, 1 / 376.73, 1 / 376.73),
        }.items():
            np.savetxt(spoilt, np.loadtxt(table) * scale)
            best = errors(coax_impedance, spoilt, LENGTH, z).min()
            yield Figure(f"Z from the table {name}", best, "%", at_least=0.2)
