"""Measured lumped components, fitted with `--order 10` and with each lower order.

The error is the relative RMS error over all points. ngspice runs the subcircuit over the band.
"""

import numpy as np

import cstbridge
from benchmarks.harness import DATA, Figure
from tests.handoff.targets import judges

FOLDER = DATA / "impedance"
PARTS = {
    "smd_bead.s1p": None,
    "toroid_t37_43_2turns.s1p": None,
    "bead_blm15bd182_series.s2p": None,
    "coil_680uH_magnitude.csv": cstbridge.ReadOptions(phase=FOLDER / "coil_680uH_phase.csv"),
}


def run():
    for name, reading in PARTS.items():
        part = cstbridge.fit(FOLDER / name, reading=reading, order=10)
        data, error = part.fit.data, part.fit.error
        lower = [cstbridge.fit_impedance(data.frequency, data.values, n) for n in range(1, 10)]
        best = min(fit.error for fit in lower)
        detail = f"{100 * error:.4g}% at order {part.fit.order}, against {100 * best:.4g}%"
        what = f"{name}: error over the lowest error at a lower order"
        yield Figure(what, error / best, "x", 1.02, detail=detail)
        hertz, z = judges.part_impedance("ngspice", part)
        worst = np.abs(z / part.model(hertz) - 1).max()
        yield Figure(f"{name}: ngspice against the model", 100 * worst, "%", 0.1)
