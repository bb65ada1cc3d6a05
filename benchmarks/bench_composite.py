"""Coupled wires beside nec2c, on 10 mm by 19.1 um wires with the published model, in a host of 3.

A mat is 1 mm thick and has 3 random wires per square of their length. It resonates at 8.3 GHz.
Times are CPU seconds on one core, but for the two cores' gain, and ours include all checks and
geometry. nec2c's time is for one frequency of the same 100 wires, with 21 segments a wire. Each
large mat runs in a process of its own, whose peak is the memory. The gain of two cores is from the
best of three turns, and includes starting the workers.

Errors are relative L2 distances of the wires' centre currents at resonance. nec2c converges only
if its segments are shorter than the gaps, so it judges tilted wires 8 to 12 mm long that keep
0.4 mm apart. For 100 wires the truth is our dense solve with 24 terms a wire. The balance of power
is between the extinction, the heat in the wires, and the far field integrated over a sphere, or in
a cell the sum of the orders that leave.
"""

import os
import shutil
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, best_times, python
from cstbridge import TABLE_1
from cstbridge.composite import scatter_from_wires
from cstbridge.composite.model.filling import random_cell
from cstbridge.composite.model.geometry import Slab
from cstbridge.composite.model.solver import Solver
from cstbridge.core.parallel import one_blas_thread
from cstbridge.physics.surface import round_wire_zeta
from tests.composite import nec
from tests.composite.wires import DIAMETER, LENGTH, RESONANCE, imbalance, kinds, solve, strewn
from tests.support.numbers import relative_error

NEC2C = shutil.which("nec2c")


def timed(work):
    """What the work returns, and its CPU seconds with those of the programs that it runs."""
    start = sum(os.times()[:4])
    return work(), sum(os.times()[:4]) - start


def nec_currents(wires, segments):
    return nec.centre_currents(NEC2C, wires, 3, RESONANCE, TABLE_1(RESONANCE), segments)


def worst(what, errors, unit, limit):
    name = max(errors, key=errors.get)
    detail = f"the worst of {len(errors)}: {name}; median {np.median([*errors.values()]):.2g}"
    return Figure(what, errors[name], unit, limit, detail=detail)


def accuracy_figures():
    errors = {}
    for count, segments in ((3, 201), (10, 121), (30, 81)):
        wires, host = strewn(count, z=(0, 3), tilt=0.4, lengths=(8, 12), gap=0.4)
        ours = solve(wires, host, RESONANCE).centre_current[0]
        errors[f"{count} wires of {segments} segments"] = 100 * relative_error(
            ours, nec_currents(wires, segments)
        )
    yield worst("3 to 30 wires against nec2c", errors, "%", 0.5)

    errors, copper, lost = {}, {}, {"dense": {}, "fast": {}}
    for name, (wires, space, frequency) in kinds(80).items():
        zetas = [TABLE_1(frequency), round_wire_zeta(frequency, DIAMETER / 2, 58e6)]
        found = {m: solve(wires, space, frequency, zetas, method=m, terms=8) for m in lost}
        pairs = zip(found["fast"].centre_current, found["dense"].centre_current, strict=True)
        errors[name], copper[name] = (100 * relative_error(*pair) for pair in pairs)
        for method, solution in found.items():
            lost[method][name] = imbalance(wires, space, solution)
    yield worst("the fast path against the dense one", errors, "%", 0.5)
    yield worst("the same with copper, whose resonance is sharper", copper, "%", None)
    yield worst("balance of power, dense", lost["dense"], "relative", 1e-5)
    yield worst("balance of power, fast", lost["fast"], "relative", 1e-3)


def filling_figures():
    slab = Slab(2e-3, 3 - 0.05j)
    cells = [random_cell(slab, LENGTH, DIAMETER, 4e-5, "planar", 0.5e-3, 0, n) for n in range(6)]
    found, seconds = timed(lambda: [solve(*cell, 9e9) for cell in cells])
    mean = np.mean([[s.reflection, s.transmission, s.scattered, s.absorbed] for s in found], axis=0)
    miss = abs(mean[:, 0] - [-0.573 + 0.057j, 0.345 - 0.319j, 0.060, 0.387]).max()
    iterations = np.mean([each.iterations for each in found])
    detail = f"6 cells of 1,000 wires, each in {seconds / 6:.1f} s and {iterations:.0f} iterations"
    yield Figure(
        "a random slab's R, T and powers against another code", miss, "", 0.015, None, detail
    )


def one_mat(count):
    """Print the seconds, megabytes, estimated megabytes and iterations of a mat at resonance."""
    case = strewn(count)
    with one_blas_thread():
        start = time.process_time()
        solver = Solver(*case, RESONANCE, RESONANCE)
        iterations = solver.solve(RESONANCE, TABLE_1(RESONANCE)).iterations[0]
        seconds = time.process_time() - start
    # getrusage would count the parent's memory too.
    status = Path("/proc/self/status").read_text(encoding="utf-8")
    peak = int(status.partition("VmHWM:")[2].split()[0]) / 1024
    print(seconds, peak, solver.memory / 2**20, iterations)


def speed_figures():
    wires, host = strewn(100)
    sweep = np.linspace(1e9, 15e9, 57)

    def our_sweep():
        solver = Solver(wires, host, sweep[0], sweep[-1])
        for frequency in sweep:
            solver.solve(frequency, TABLE_1(frequency))
        return solver

    solver, ours = timed(our_sweep)
    coarse, theirs = timed(lambda: nec_currents(wires, 21))
    ours /= len(sweep)
    detail = f"{ours:.3f} s against {theirs:.1f} s; all {len(sweep)} points of 1-15 GHz are solved"
    yield Figure(
        "100 wires, a frequency: nec2c's time over ours", theirs / ours, "x", None, 100, detail
    )

    spaced = strewn(100, z=(0, 3), gap=0.5)[0]
    for name, each, judged in (
        ("mat", solver, coarse),
        ("gaps of 0.5 mm", Solver(spaced, host, 1e9, 15e9), nec_currents(spaced, 21)),
    ):
        truth = solve(each.wires, host, RESONANCE, method="dense", terms=24).centre_current[0]
        found = each.solve(RESONANCE, TABLE_1(RESONANCE)).centre_current[0]
        errors = [relative_error(currents, truth) for currents in (found, judged)]
        detail = f"{errors[0]:.2%} against {errors[1]:.2%}"
        yield Figure(
            f"our error over nec2c's, 100 wires, {name}",
            errors[0] / errors[1],
            "x",
            1,
            None,
            detail,
        )

    small, large = (
        [float(word) for word in python("-m", "benchmarks.bench_composite", count).split()]
        for count in (1000, 10_000)
    )
    detail = f"{large[0]:.1f} s and {large[3]:.0f} iterations"
    yield Figure(
        "10,000 wires: our time over nec2c's for 100", large[0] / theirs, "x", 2.5, None, detail
    )
    yield Figure("their memory", large[1], "MB", 1000, detail=f"estimated as {large[2]:.0f} MB")
    yield Figure(
        "time, 1,000 to 10,000 wires", large[0] / small[0], "x", 25, None, f"from {small[0]:.1f} s"
    )
    yield Figure("memory, the same", large[1] / small[1], "x", 10, None, f"from {small[1]:.0f} MB")


def two_cores_figure():
    ends = strewn(500)[0].ends
    options = {"diameter": DIAMETER, "permittivity": 3, "band": (6e9, 11e9), "points": 100}
    one, two = best_times(
        lambda: scatter_from_wires(TABLE_1, ends, **options, tolerance=0, jobs=1),
        lambda: scatter_from_wires(TABLE_1, ends, **options, tolerance=0, jobs=2),
    )
    detail = f"{two:.1f} s against {one:.1f} s on the clock, for 500 wires at 100 frequencies"
    return Figure("a sweep on two cores: gain over one", one / two, "x", None, 1.6, detail)


def run():
    if NEC2C is None:
        raise SystemExit("The composite benchmark needs the program nec2c.")
    with one_blas_thread():
        yield from accuracy_figures()
        yield from filling_figures()
        yield from speed_figures()
    yield two_cores_figure()


if __name__ == "__main__":
    one_mat(int(sys.argv[1]))
