"""The steel strip's extraction: its accuracy, its error bars, and its time beside the passive fit.

The data come from chain matrices with lossy copper, for four steels on lines of 10, 25, 50 and
90 ohm: 1,000 points from 1 MHz to 1 GHz, complex noise of rms 1e-3, and connector delays of 42 to
300 ps that the extraction has to find. The lines with real data need `../shared`.
"""

import itertools

import numpy as np

from benchmarks.harness import DATA, Figure, best_times
from cstbridge.fitting.fit import fit_spectrum
from cstbridge.strip import measure_line
from cstbridge.strip.results.hand_off import law_zeta, measured_zeta
from tests.support.strip import LINES, PAPER, STEELS, SWEEP

RUNS = 25
GIGAHERTZ = [1e9, 3e9, 5e9]


def accuracy_figures():
    errors, scores, rows = [], [], []
    cases = itertools.product(LINES.values(), STEELS, range(RUNS))
    for seed, (line, steel, _) in enumerate(cases):
        bench = line.but(**steel)
        found = bench.extract(rms=1e-3, seed=seed)
        fit = found.fit
        error = np.subtract([fit.steel.mu_s, fit.steel.fa], bench.law[:2])
        errors.append(100 * np.abs(error) / bench.law[:2])
        scores.append(np.abs(error) / [fit.mu_s_sd, fit.fa_sd])
        rows.append(np.mean(np.abs(found.mu - bench.mu(SWEEP)) < found.mu_sd))
    for name, each in zip(("mu_s", "fa"), np.transpose(errors), strict=True):
        detail = f"of {len(each)} runs; median {np.median(each):.2f}%"
        yield Figure(f"Steel, worst error in {name}", each.max(), "%", 2, detail=detail)
    for width, claim, margin in ((1, 68.3, 7), (2, 95.4, 3)):
        share = 100 * np.mean(np.array(scores) < width)
        what = f"Steel, mu_s and fa within {width} sd of the truth"
        yield Figure(what, share, "%", claim + margin, claim - margin, f"nominally {claim}%")
    detail = "nominally 63.2%, as mu_sd is the rms of a complex error"
    yield Figure(
        "Steel, points within mu_sd of the truth", 100 * np.mean(rows), "%", 66, 60, detail
    )


def time_figures():
    few, many = (PAPER.waves(np.linspace(1e6, 1e9, rows), 1e-3) for rows in (1000, 10_000))
    found = PAPER.invert(*few)
    law, data = law_zeta(found), measured_zeta(found)
    short, long, *fits = best_times(
        lambda: PAPER.invert(*few),
        lambda: PAPER.invert(*many),
        lambda: fit_spectrum(law),
        lambda: fit_spectrum(data),
        repeats=5,
    )
    detail = f"{short:.3f} s, against {fits[0]:.2f} s to fit the model and {fits[1]:.2f} s the data"
    what = "Extraction of 1,000 points, time over the quicker passive fit's"
    yield Figure(what, short / min(fits), "x", 1, detail=detail)
    what = "Extraction of 10,000 points, time over that of 1,000"
    yield Figure(what, long / short, "x", 12, detail=f"{long:.2f} s")


def line_figures(folder):
    airline = measure_line(folder / "airline_rexolite.txt", 0.14989)
    short, long = (folder / f"microstrip_fr4_{mm}mm.s2p" for mm in (100, 200))
    pair = measure_line(short, 0.1, second=long, second_length=0.2)
    for name, line, known, within in (
        ("Rexolite airline", airline, 2.475, 0.01),
        ("FR-4 microstrips", pair, [3.33, 3.34, 3.38], 0.02),
    ):
        eps = np.interp(GIGAHERTZ, line.frequency, line.eps_eff.real)
        detail = f"{', '.join(f'{each:.4f}' for each in eps)} at 1, 3 and 5 GHz, against {known}"
        yield Figure(
            f"{name}, error in eps_eff", np.abs(eps - known).max(), "", within, None, detail
        )


def run():
    yield from accuracy_figures()
    yield from time_figures()
    if (DATA / "lines").is_dir():
        yield from line_figures(DATA / "lines")
