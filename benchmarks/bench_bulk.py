"""Cole-Cole and Gilbert slabs, cascaded by scikit-rf with noise of 2e-3 on each S. An error is
|found - truth| / |truth| over the sweep, the worse of eps and mu. The point-by-point extraction is
given the fit's phase branch and sample position.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.bench_export import COBALT
from benchmarks.harness import DATA, Figure, best_times, peak_megabytes, python
from cstbridge.bulk import extract_material
from cstbridge.bulk.model import Slab
from tests.support.bulk import CASES, l2_errors, random_in_wr90, within_two_errors
from tests.support.openems import slab_in_openems


def accuracy():
    covered, ratios = {}, []
    for name, case in CASES.items():
        fits = [extract_material(case.network(seed), **case.options).fit for seed in range(5)]
        truth, free = case.truth(fits[0].faces.frequency), slice(2 - case.non_magnetic)
        ours = np.array([l2_errors(fit.fitted, truth)[free] for fit in fits])
        peer = np.array([l2_errors(fit.pointwise, truth)[free] for fit in fits])
        detail = f"point by point {100 * peer.max():.2f}%"
        yield Figure(f"Error, worst of 5 seeds: {name}", 100 * ours.max(), "%", 0.8, detail=detail)
        ratios.append((ours / peer).max())
        covered[name] = 100 * np.mean([within_two_errors(f.fitted, f.errors, truth) for f in fits])
        if name == "low loss":
            worst, spike = (
                100 * max(np.abs(getattr(fit, values) / truth - 1).max() for fit in fits)
                for values in ("fitted", "pointwise")
            )
            detail = f"point by point {spike:.0f}%"
            yield Figure("Its worst point, with mu free", worst, "%", 1.5, detail=detail)
    yield Figure("Worst ratio of the error to the point-by-point error", max(ratios), "x", 1)
    detail = ", ".join(f"{name} {share:.0f}%" for name, share in covered.items())
    mean = np.mean(list(covered.values()))
    yield Figure("Values within 2 standard errors", mean, "%", at_least=80, detail=detail)


def branches():
    wrong = warned = silent = 0
    for seed in range(60):
        case = random_in_wr90(seed)
        result = extract_material(case.network(seed, points=201), **case.options)
        # The next branch is tens of per cent away.
        is_wrong = l2_errors(result.fit.fitted, case.truth(result.frequency)).max() > 0.05
        told = result.failed or result.checks["branch"].verdict != "pass"
        wrong, warned, silent = wrong + is_wrong, warned + told, silent + (is_wrong and not told)
    what = "Of 60 random magnetic samples in WR-90, wrong with no warning"
    yield Figure(
        what, silent, "", 0, detail=f"{wrong} wrong; {warned} with a warning or a failed check"
    )


def real_samples():
    empty = {"empty": DATA / "bulk" / "empty_nov7.dat", "band": (2e9, 18e9)}
    for name, result in {
        "Rexolite": extract_material(DATA / "lines" / "airline_rexolite.txt", 149.89e-3),
        "HDPE": extract_material(DATA / "bulk" / "hdpe_10p04mm.dat", 10.04e-3, **empty),
    }.items():
        ours, peer = (np.abs(mu - 1).max() for mu in (result.mu_fit, result.mu))
        detail = f"point by point {peer:.2g}"
        yield Figure(f"Measured {name}: deviation of mu from 1", ours, "", 0.01, detail=detail)


def in_openems(scratch):
    frequency = np.linspace(1e9, 18e9, 69)
    for name in ("absorber", "resonant"):
        result = extract_material(CASES[name].network(), **CASES[name].options)
        saved, material = result.save(scratch, name), result.material
        found = slab_in_openems(
            saved.folder / saved.files["openems"], 3e-3, frequency, saved.folder
        )
        ours = Slab(3e-3).scattering(frequency, material.eps(frequency), material.mu(frequency))
        yield Figure(f"S in openEMS against the model: {name}", abs(found - ours).max(), "", 5e-3)


def whole_command(scratch):
    def command(points):
        CASES["absorber"].network(points=points).write_touchstone(scratch / f"p{points}")
        options = "--thickness 2mm --holder 37mm --overwrite --out".split()  # noqa: SIM905
        return ("-m", "cstbridge", "bulk", "extract", scratch / f"p{points}.s2p", *options, scratch)

    options = "--diameter 19.1um --length 20mm --band :15GHz --overwrite --out"
    commands = (
        command(401),
        command(4010),
        ("-m", "cstbridge", "export", COBALT, *options.split(), scratch),
    )
    small, large, peer = best_times(*(partial(python, *each) for each in commands))
    what = "Time of `bulk extract` on the absorber, 401 points, against `export` of the cobalt wire"
    yield Figure(what, small / peer, "x", 1.5, detail=f"{small:.2f} s against {peer:.2f} s")
    yield Figure("Its peak memory", peak_megabytes(*commands[0]), "MB", 300)
    yield Figure(
        "Time at 4,010 points against 401", large / small, "x", 10, detail=f"{large:.2f} s"
    )
    yield Figure("Peak memory at 4,010 points", peak_megabytes(*commands[1]), "MB", 300)


def run():
    yield from accuracy()
    yield from branches()
    yield from real_samples()
    with tempfile.TemporaryDirectory() as scratch:
        yield from in_openems(Path(scratch))
        yield from whole_command(Path(scratch))
