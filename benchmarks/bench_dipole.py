"""The wire dipole beside nec2c, on the 50 mm by 19.1 um wire with the model of Uddin et al.

Both sweep 2,000 points over 1-15 GHz; nec2c has 101 segments and one load card per frequency, and
its time leaves out writing the deck and reading the numbers. Our time includes all geometry.
Accuracy is the centre current's largest error, against our solver at a 30 times smaller
tolerance, and again against nec2c with 601 segments at 8 of the points. Agreement is the relative
RMS difference of the current along lossy wires 0.05 to 5 wavelengths long, at four angles.
"""

import itertools
import json
import shutil
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, best_times, peak_megabytes, python
from cstbridge import TABLE_1, Wire, simulate_dipole
from cstbridge.core.constants import C0
from cstbridge.dipole.galerkin import tube
from cstbridge.dipole.problem import Dipole
from cstbridge.dipole.solver import TOLERANCE, solve_dipole
from cstbridge.physics.surface import round_wire_zeta
from tests.dipole import nec
from tests.support.numbers import relative_error

WIRE = Wire(19.1e-6, 50e-3)
DIPOLE = Dipole(WIRE)
SWEEP = np.linspace(1e9, 15e9, 2000)
NEC2C = shutil.which("nec2c")


def nec_currents(dipole, frequency, zeta, segments):
    return nec.currents(nec.run(NEC2C, nec.deck(dipole, frequency, zeta, segments)), segments)


def largest_error(values, truth):
    return float(np.max(abs(np.divide(values, truth) - 1)))


def our_sweep():
    tube.cache_clear()
    return simulate_dipole(TABLE_1, diameter=WIRE.diameter, frequency=SWEEP).response


def sweep_figures(folder):
    model = Path(folder, "model.json")
    content = {"format": "cstbridge-model", "version": 1, "model": TABLE_1.document()}
    model.write_text(json.dumps(content), encoding="utf-8")
    command = ["-m", "cstbridge", "dipole", model, "--diameter", "19.1um", "--out", folder]
    command += ["--band", "1GHz:15GHz", "--points", "2000"]
    cards, printed = nec.deck(DIPOLE, SWEEP, TABLE_1(SWEEP), 101), []
    ours, theirs, whole = best_times(
        our_sweep,
        lambda: printed.append(nec.run(NEC2C, cards)),
        lambda: python(*command),
        repeats=2,
    )
    times = f"{ours:.2f} s against {theirs:.1f} s"
    yield Figure("2,000-point sweep: nec2c's time over ours", theirs / ours, "x", None, 10, times)
    times = f"{whole:.1f} s with start-up, table, report and plot"
    yield Figure("the same over that of the whole command", theirs / whole, "x", detail=times)
    yield Figure("memory of the whole command", peak_megabytes(*map(str, command)), "MB", 300)

    found, coarse = our_sweep(), nec.currents(printed[0], 101)[:, 50]
    converged = solve_dipole(DIPOLE, SWEEP, TABLE_1(SWEEP), tolerance=TOLERANCE / 30)
    some = slice(125, None, 250)
    fine = nec_currents(DIPOLE, SWEEP[some], TABLE_1(SWEEP[some]), 601)[:, 300]
    for name, rows, truth in (
        ("our converged result", slice(None), converged.centre_current),
        ("nec2c with 601 segments", some, fine),
    ):
        errors = [largest_error(each[rows], truth) for each in (found.centre_current, coarse)]
        detail = f"{errors[0]:.3%} against {errors[1]:.3%}"
        yield Figure(
            f"our error over nec2c's, against {name}", errors[0] / errors[1], "x", 1, None, detail
        )

    single = [solve_dipole(DIPOLE, f, TABLE_1(f)).centre_current[0] for f in SWEEP[::40]]
    gap = largest_error(found.centre_current[::40], single)
    yield Figure("sweep against its points solved one by one", gap, "relative", at_most=1e-9)
    gap = largest_error(found.scattering + found.absorption, found.extinction)
    yield Figure("scattering plus absorption against extinction", gap, "relative", at_most=1e-6)


def reference_figures():
    along = solve_dipole(DIPOLE, 1.5e9, TABLE_1(1.5e9), np.arange(1, 6) * 5e-3)
    perfect = solve_dipole(DIPOLE, [1.5e9, 2.9e9], 0).centre_current
    found = [
        *abs(along.current[0]) / WIRE.perimeter,
        along.centre_current[0] * 1e6,
        solve_dipole(DIPOLE, 10e9, TABLE_1(10e9)).centre_current[0] * 1e6,
        abs(perfect[0]) / WIRE.perimeter,
    ]
    known = [0.1583, 0.2683, 0.3451, 0.3907, 0.4059, 7.891 + 23.04j, -15.11 + 3.74j, 0.5398]
    what = "largest difference from a 2,000-cell Galerkin code"
    yield Figure(what, 100 * largest_error(found, known), "%", at_most=0.3)
    resonant = 100 * largest_error(perfect[1] * 1e6, 452 - 21j)
    yield Figure("the same at resonance", resonant, "%", at_most=1)


def agreement_figure():
    wavelengths = np.array([0.05, 0.2, 0.47, 1, 1.48, 2.5, 3.7, 5])
    frequency, segments, distances = wavelengths * C0 / WIRE.length, 201, []
    materials = (TABLE_1(frequency), round_wire_zeta(frequency, WIRE.radius, 58e6))
    for zeta, degrees in itertools.product(materials, (90, 60, 30, 170)):
        dipole = Dipole(WIRE, angle=np.radians(degrees))
        ours = solve_dipole(dipole, frequency, zeta, nec.centres(dipole, segments)).current
        distances += map(relative_error, ours, nec_currents(dipole, frequency, zeta, segments))
    detail = f"{len(distances)} cases of microwire and copper; median {np.median(distances):.2%}"
    what = "largest difference from nec2c with 201 segments"
    return Figure(what, 100 * max(distances), "%", at_most=1, detail=detail)


def run():
    if NEC2C is None:
        raise SystemExit("The dipole benchmark needs the program nec2c.")
    yield from reference_figures()
    yield agreement_figure()
    with tempfile.TemporaryDirectory() as folder:
        yield from sweep_figures(folder)
