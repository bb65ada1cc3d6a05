"""The error is the relative RMS error over all points up to 15 GHz, and every model is proved
passive. The peer is scikit-rf's `vector_fit` with 2 real poles, 4 pairs and a term in s, which is
not passive. For the whole command it is `benchmarks/bare_fit.py`: that fit and one saved plot.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.bare_fit import vector_fit
from benchmarks.harness import DATA, Figure, best_times, peak_megabytes, python
from cstbridge import TABLE_1, Corrections, fit_impedance
from cstbridge.fitting.passivity import check_passivity
from cstbridge.fitting.weights import relative_error
from cstbridge.measurement.measure import measure

COBALT = DATA / "wire" / "cobalt_3.97Oe_Z.csv"
# The lowest passive errors, in %, that a slow search had found before this method.
BEST_KNOWN = {"cobalt_3.97Oe_Z": 10.76, "Field5.5Oe_ZeroStrain": 5.07, "ZeroField_1.7%Strain": 9.42}
PARTS = ("smd_bead.s1p", "toroid_t37_43_2turns.s1p", "bead_blm15bd182_series.s2p")


def rows_of(file):
    spectrum = measure(file, corrections=Corrections(band=(None, 15e9))).spectrum
    return spectrum.frequency, spectrum.values


def table_1(rows, noise):
    frequency = np.linspace(1e5, 15e9, rows)
    scatter = np.random.default_rng(0).normal(0, noise / np.sqrt(2), (rows, 2)) @ [1, 1j]
    return frequency, TABLE_1(frequency) / 3.00022e-3 * (1 + scatter)


def error_of(data, *options):
    fit = fit_impedance(*data, *options)
    return 100 * fit.error if check_passivity(fit.model).verdict == "pass" else np.inf


def accuracy(wires):
    cobalt = wires[COBALT.stem]
    yield Figure(
        "Cobalt wire, uniform, order 8",
        error_of(cobalt, 8, "uniform"),
        "%",
        11.27,
        detail="CST's own fit: 11.27%",
    )
    for name, data in wires.items():
        peer = 100 * relative_error(vector_fit(*data), data[1])
        detail = f"scikit-rf {peer:.2f}%; best known {BEST_KNOWN[name]}%"
        target = min(peer, 1.03 * BEST_KNOWN[name])
        error = error_of(data, 10, "uniform")
        yield Figure(f"{name}, uniform, order 10", error, "%", target, detail=detail)
    default = fit_impedance(*cobalt)
    low = max(decade.error for decade in default.error_by_decade if decade.band.high <= 1e9)
    order = f"order {default.order}"
    yield Figure("Cobalt wire, default options", 100 * default.error, "%", 11.27, detail=order)
    yield Figure("The same, worst decade below 1 GHz", 100 * low, "%", 5, detail="CST: 218%")
    yield from past_the_band(wires)
    yield Figure(
        "Table 1 of Uddin et al. without noise, order 10", error_of(table_1(5000, 0), 10), "%", 0.01
    )
    for name in PARTS:
        yield Figure(
            f"{name}, order 10", error_of(rows_of(DATA / "impedance" / name), 10), "%", 0.5
        )


def past_the_band(wires):
    rises, costs = [], []
    for frequency, z in wires.values():
        default = fit_impedance(frequency, z)
        inside, outside = (np.linspace(*ends, 20_001) for ends in ((0.5, 1), (1, 1.5)))
        peaks = [np.abs(default.model(frequency[-1] * part)).max() for part in (inside, outside)]
        rises.append(peaks[1] / peaks[0])
        costs.append(default.error / fit_impedance(frequency, z, default.order).error - 1)
    what = "Three wires, default fit: peak up to 1.5 x the top frequency, over the last octave's"
    yield Figure(what, max(rises), "x", 2)
    yield Figure(
        "The same: increase in error over a fit at a fixed order", 100 * max(costs), "%", 4
    )


def fit_times(wires):
    synthetic = {"Table 1, 1% noise": table_1(5000, 0.01), "Table 1, no noise": table_1(5000, 0)}
    ratios = []
    for name, data in {**wires, **synthetic}.items():
        fit = partial(fit_impedance, *data, 10, "uniform")
        ours, peer = best_times(fit, partial(vector_fit, *data))
        what = f"Time of an order-10 fit: {name}, {len(data[0]):,} points"
        yield Figure(what, ours / peer, "x", 0.6, detail=f"{ours:.3f} s against {peer:.3f} s")
        ratios.append(ours / peer)
    yield Figure("Time of an order-10 fit: the median of these", np.median(ratios), "x", 0.3)


def whole_command(scratch):
    def command(file):
        options = "--diameter 19.1um --length 20mm --band :15GHz --overwrite --out"
        return ("-m", "cstbridge", "export", file, *options.split(), scratch)

    bare = partial(python, "benchmarks/bare_fit.py", COBALT, scratch / "plot.png")
    ours, peer = best_times(partial(python, *command(COBALT)), bare, repeats=5)
    detail = f"{ours:.2f} s against {peer:.2f} s"
    yield Figure("Time of `export` on the cobalt wire", ours / peer, "x", 2, detail=detail)
    yield Figure("Its peak memory", peak_megabytes(*command(COBALT)), "MB", 300)

    files = [scratch / f"{rows}.csv" for rows in (5000, 50_000)]
    for file in files:
        frequency, z = table_1(int(file.stem), 0.01)
        np.savetxt(file, np.column_stack([frequency, z.real, z.imag]), delimiter=",")
    small, large = best_times(*(partial(python, *command(file)) for file in files), repeats=2)
    detail = f"{large:.2f} s against {small:.2f} s"
    yield Figure("Time at 50,000 points against 5,000", large / small, "x", 10, detail=detail)
    yield Figure("Peak memory at 50,000 points", peak_megabytes(*command(files[1])), "MB", 300)


def run():
    wires = {name: rows_of(DATA / "wire" / f"{name}.csv") for name in BEST_KNOWN}
    yield from accuracy(wires)
    yield from fit_times(wires)
    with tempfile.TemporaryDirectory() as scratch:
        yield from whole_command(Path(scratch))
