"""The spectra are those of the wire model with 1% of noise: 5,000 points each, at 100 fields swept
up and down. Our times are those of the whole command with default options, the best of three runs.
The peer, timed once, is one process that loads each file and runs scikit-rf's `vector_fit` of order
10, with no check and no output. The 2,000 spectra are the same 200, named for ten temperatures.
Memory is the peak of the largest process.
"""

import json
import math
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, peak_megabytes, python
from cstbridge.wire import MagneticWire, simulate_wire

ROWS, TEMPERATURES = 5000, 10
PEER = """
import sys, pathlib, numpy
from benchmarks.bare_fit import vector_fit
for file in pathlib.Path(sys.argv[1]).iterdir():
    rows = numpy.loadtxt(file, delimiter=",")
    vector_fit(rows[:, 0], rows[:, 1] + 1j * rows[:, 2])
"""


def write_spectra(folder, count):
    folder.mkdir()
    frequency, noise = np.linspace(1e6, 15e9, ROWS), np.random.default_rng(0)
    wire = MagneticWire(anisotropy=500.0, easy_axis=math.radians(60))
    for field in np.linspace(-5000, 5000, count // 2).round():
        for direction, lag in (("up", -100), ("down", 100)):
            z = simulate_wire(wire, frequency, field=field + lag).impedance
            z = z * (1 + noise.normal(0, 0.01 / np.sqrt(2), (ROWS, 2)) @ [1, 1j])
            file = folder / f"wire_{field:.0f}Apm_{direction}.csv"
            np.savetxt(file, np.column_stack([frequency, z.real, z.imag]), "%.9g", ",")


def command(folder, out, jobs):
    options = f"--diameter 30um --length 5mm --name wires --json --jobs {jobs} --out"
    return ("-m", "cstbridge", "campaign", folder, *options.split(), out)


def timed(*arguments):
    """Seconds on the clock, seconds of CPU in all its processes, and what Python printed."""
    start, before = time.perf_counter(), sum(os.times()[2:4])
    printed = python(*arguments)
    return time.perf_counter() - start, sum(os.times()[2:4]) - before, printed


def afresh(spectra, out, jobs):
    shutil.rmtree(out, ignore_errors=True)
    return timed(*command(spectra, out, jobs))


def times(spectra, scratch, count):
    turns = [
        (afresh(spectra, scratch / "one", 1), afresh(spectra, scratch / "two", 2)) for _ in range(3)
    ]
    (one, one_cpu, _), (two, two_cpu, _) = map(min, zip(*turns, strict=True))
    peer, peer_cpu, _ = timed("-c", PEER, spectra)
    detail = f"{one:.1f} s against {two:.1f} s; CPU {one_cpu:.1f} s and {two_cpu:.1f} s"
    yield Figure(f"Two jobs against one, {count} spectra", one / two, "x", None, 1.7, detail)
    detail = f"{one:.1f} s against {peer:.1f} s; CPU {one_cpu:.1f} s and {peer_cpu:.1f} s"
    yield Figure("Time of one job against the peer", one / peer, "x", 0.7, detail=detail)

    first, second = (sorted((scratch / out).rglob("model.json")) for out in ("one", "two"))
    same = sum(a.read_bytes() == b.read_bytes() for a, b in zip(first, second, strict=True))
    yield Figure("Models that are the same with one job and two", same, "", at_least=count)
    again, _, printed = timed(*command(spectra, scratch / "two", 2))
    fitted = json.loads(printed)["fitted"]
    yield Figure("Fits in a rerun with nothing changed", fitted, "", 0, detail=f"{again:.1f} s")


def sizes(spectra, scratch, count):
    many, total = scratch / "many", TEMPERATURES * count
    many.mkdir()
    for file in spectra.iterdir():
        for step in range(TEMPERATURES):
            os.link(file, many / f"{file.stem}_{300 + 10 * step}K.csv")
    small = peak_megabytes(*command(spectra, scratch / "small", 2))
    large = peak_megabytes(*command(many, scratch / "large", 2))
    detail = f"{large:.0f} MB against {small:.0f} MB"
    what = f"Peak memory at {total:,} spectra against {count}"
    yield Figure(what, large / small, "x", 1.3, detail=detail)
    report = (scratch / "large" / "wires" / "report.html").stat().st_size / 1e6
    yield Figure(f"Size of the report at {total:,} spectra", report, "MB", 20)


def run(count=200):
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        write_spectra(scratch / "spectra", count)
        yield from times(scratch / "spectra", scratch, count)
        yield from sizes(scratch / "spectra", scratch, count)


if __name__ == "__main__":
    for figure in run(int(sys.argv[1])):
        print(figure)
