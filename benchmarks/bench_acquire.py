"""A sweep of 21 fields from −1 to 1 kA/m on the simulated bench, through PyVISA. The bench runs in
its own process with its defaults: 401 points in 0.4 s, and 0.2 s of settling. The overhead is the
time from one saved sweep to the next, less those two and less the ramp at exactly the rate limit.
So it includes the meter's readings, the transfer, the saving and the ramp's own margin. The wire's
error is the relative RMS of each fitted ζ after `campaign --cell auto`, over the measured
frequencies. The bench's cell is not the cell fit's model: its wire sags, its ends differ and its
connectors are mismatched. No real instrument was driven.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import cstbridge
from benchmarks.harness import ROOT, Figure
from cstbridge import acquire
from tests.support.numbers import relative_error

SWEEP_S, POINTS = 0.4, 21


def measured(scratch):
    setup, log, saved_at = Path(scratch, "bench.toml"), Path(scratch, "log.csv"), []
    command = [
        sys.executable,
        "-m",
        "cstbridge",
        "acquire",
        "bench",
        "--setup",
        setup,
        "--log",
        log,
    ]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as bench:
        try:
            bench.stdout.readline()
            plan = acquire.plan_sweep(setup, (-1000, 1000), points=POINTS)
            result = acquire.measure_sweep(
                setup,
                (-1000, 1000),
                points=POINTS,
                out=scratch,
                progress=lambda done, total: saved_at.append(time.perf_counter()),
            )
        finally:
            bench.terminate()
    return plan, result, np.diff(saved_at[1:]), np.loadtxt(log, delimiter=",", skiprows=1).T


def run():
    with tempfile.TemporaryDirectory() as scratch:
        plan, result, step_times, (seconds, amperes) = measured(scratch)
        wire = cstbridge.Wire(19.1e-6, 20e-3)
        fitted = cstbridge.campaign(result.folder, wire, cell="auto", out=scratch)
        frequency = result.sweeps[0].frequency
        errors = [
            relative_error(
                each.model(frequency),
                acquire.Bench.zeta(frequency, each.conditions["field_a_per_m"]),
            )
            for each in fitted.materials
        ]
    needed = SWEEP_S + plan.settle
    overhead = np.mean(step_times - needed - abs(np.diff(plan.currents)) / plan.coil.ramp_rate)
    yield Figure(
        "Overhead of a step against its sweep and settling time",
        100 * overhead / needed,
        "%",
        10,
        detail=f"{1e3 * overhead:.0f} ms against {1e3 * needed:.0f} ms",
    )
    steepest = abs(np.diff(amperes) / np.diff(seconds)).max()
    yield Figure(
        "Steepest dI/dt in the bench's log against the limit",
        100 * steepest / plan.coil.ramp_rate,
        "%",
        100,
        detail=f"{len(seconds)} log entries; the last current is {amperes[-1]:g} A",
    )
    yield Figure(
        "Worst error of the wire's ζ after `campaign --cell auto`",
        100 * max(errors),
        "%",
        5,
        detail=f"median {np.median(errors):.1%} over {len(errors)} fields",
    )
