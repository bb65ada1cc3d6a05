"""The ferrite's sweep and fit, beside a plain modal solution.

The peer is one 201-point sweep by mode matching on one core, with elements of degree 4 and four
layers at the corners (81 unknowns). Our sweep includes its convergence check and the modes. Our fit
has no start values and includes the refits for errors in the cell. The data for the fits come from
the peer, with complex noise of rms 1e-3; errors are the worst over the ferrites and cells below.
"""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, best_times, peak_megabytes
from cstbridge.core.parallel import job_count, map_parallel, one_blas_thread
from cstbridge.ferrite import FerriteCell, fit_ferrite, simulate_ferrite
from cstbridge.handoff.tables import touchstone_text
from tests.support.ferrite import behind_leads, modal_s, polder
from tests.support.numbers import noise

FREQUENCY = np.linspace(0.1e9, 10e9, 201)
PAPER = FerriteCell()
ALUMINA = FerriteCell(4e-3, 10e-3, 1.5e-3, 9.8 - 0.001j, 2.5e-3, 2.1 - 0.001j, 25.0)
# The cell; fm, f0, df and m; eps; whether magnitudes alone are fitted.
CASES = [
    (PAPER, (5.096e9, 1.81995e9, 58.796e6, 1.0), 13.5 - 0.01j, True),
    (replace(PAPER, leads=(0.012, 0.012)), (2.2e9, 3.9e9, 20e6, -1.0), 14.8 - 0.003j, False),
    (ALUMINA, (11.2e9, 1.1e9, 450e6, -0.7), 12.4 - 0.02j, True),
    (ALUMINA, (7.0e9, 4.5e9, 150e6, 1.0), 15.5 - 0.01j, False),
]


def plain_sweep(case):
    cell, line, eps, _ = case
    return modal_s(cell, FREQUENCY, *polder(FREQUENCY, *line), eps)


def sweep_figures(peer):
    every_core, one_core = best_times(
        lambda: simulate_ferrite(jobs=None), lambda: simulate_ferrite(jobs=1), repeats=2
    )
    detail = f"{every_core:.2f} s on {job_count(None)} cores, against {peer:.2f} s"
    yield Figure(
        "Ferrite sweep, time over the plain sweep's", every_core / peer, "x", 1 / 3, detail=detail
    )
    yield Figure(
        "Ferrite sweep on one core, likewise", one_core / peer, "x", detail=f"{one_core:.2f} s"
    )

    result, rows = simulate_ferrite(jobs=None), slice(None, None, 5)
    sweep = result.sweep
    with one_blas_thread():
        finer = modal_s(
            PAPER, FREQUENCY[rows], sweep.mu[rows], sweep.kappa[rows], sweep.eps[rows], 5, 5
        )
    errors = np.abs(result.s[rows] - finer).max(axis=(1, 2))
    worst = errors[~sweep.in_corner_band[rows]].max()
    detail = f"against mode matching of degree 5; at most {worst:.1g} outside the singular band"
    yield Figure("Ferrite sweep, median error in S", np.median(errors), "", 1e-4, detail=detail)


def fit_figures(peer, sweeps, folder):
    rng, times, errors = np.random.default_rng(0), [], []
    for index, ((cell, line, eps, magnitudes), s) in enumerate(zip(CASES, sweeps, strict=True)):
        if cell.leads:
            s = behind_leads(s, FREQUENCY, cell.leads, cell.impedance)
        file, z0 = folder / f"{index}.s2p", 50 if cell.leads else cell.impedance
        file.write_text(touchstone_text(FREQUENCY, s + noise(rng, s.shape, 1e-3), z0), "ascii")
        start = time.perf_counter()
        result = fit_ferrite(file, cell, magnitudes=magnitudes, jobs=None)
        times.append(time.perf_counter() - start)
        found = result.ferrite
        values = [found.fm, found.f0, found.df, found.m, found.eps.real]
        errors.append(100 * np.abs(np.divide(values, [*line, eps.real]) - 1))
        assert not result.failed, result
    worst, detail = np.max(errors, axis=0), f"{len(CASES)} ferrites in 3 cells, of either bias"
    yield Figure(
        "Ferrite fit, error in magnetisation, internal field, M / Ms and eps'",
        np.delete(worst, 2).max(),
        "%",
        0.5,
        detail=detail,
    )
    yield Figure("Ferrite fit, error in linewidth", worst[2], "%", 2, detail=detail)
    detail = f"the slowest of {', '.join(f'{each:.1f}' for each in times)} s, against {peer:.2f} s"
    yield Figure(
        "Ferrite fit, time over the plain sweep's", max(times) / peer, "x", 7, detail=detail
    )
    memory = peak_megabytes("-m", "cstbridge", "ferrite", "fit", folder / "0.s2p", "--out", folder)
    yield Figure("Ferrite fit, peak memory", memory, "MB", 500, detail="the whole command")


def run():
    with one_blas_thread():
        (peer,) = best_times(lambda: plain_sweep(CASES[0]), repeats=2)
    yield from sweep_figures(peer)
    with tempfile.TemporaryDirectory() as folder:
        yield from fit_figures(peer, map_parallel(plain_sweep, CASES, jobs=None), Path(folder))
