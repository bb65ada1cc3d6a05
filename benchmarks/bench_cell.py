"""The error is the exported model's relative RMS error against the true surface impedance. The 60
seeded wires come from the exchange and helical solvers, with a spread of fields or two resonances
in some. Their cells are lines with unequal ends (36), the lumped model of Uddin et al. (12) and
nec2c's full-wave solution (12), each with random fixture reflections and resonances. Only S21 is
given. The real wires have no known truth, and are used up to 15 GHz.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import DATA, Figure, best_times, peak_megabytes, python
from cstbridge import CheckFailed, Corrections, Wire, campaign, export
from cstbridge.wire import MagneticWire, fit_wire
from tests.support import cell, known_wires
from tests.support.numbers import relative_error

SHORT, LONG = Wire(19.1e-6, 20e-3), Wire(18.6e-6, 25e-3)
FILES = ("biased.s2p", "biased_clean_S21.csv", "biased_lumped_S21.csv", "weak_S21.csv")
FILES += ("double_S21.csv", "fullwave_S21.csv")
REAL = {
    "raw_S21": (SHORT, "s21"),
    "cobalt_3.97Oe_Z": (SHORT, "z"),
    "Field5.5Oe_ZeroStrain": (LONG, "z"),
    "ZeroField_1.7%Strain": (LONG, "z"),
}
AUTO = Corrections(quantity="s21", cell="auto")


def exported(known, corrections=AUTO):
    return export((known.frequency, known.s[:, 1, 0]), known.sample, corrections=corrections)


def error_with_a_delay(known):
    try:
        return known.error(exported(known, Corrections(quantity="s21", delay="auto")).model)
    except CheckFailed:
        return np.nan


def seeded_wires():
    wires = [known_wires.known_wire(seed, "nec2c") for seed in range(100, 160)]
    scores = [known_wires.scores(known, exported(known)) for known in wires]
    found = {key: 100 * np.array([each[key] for each in scores]) for key in scores[0]}
    error, width = found["error"], found["half_width"]
    has_two = np.array(["two_resonances" in known.name for known in wires])
    paper = 100 * np.array([error_with_a_delay(known) for known in wires])
    detail = f"`--delay auto`: {np.nanmedian(paper):.0f}%, and {np.nanmax(paper):.0f}% at worst"
    yield Figure("Median error", np.median(error), "%", 4, detail=detail)
    yield Figure("Worst error, one resonance", error[~has_two].max(), "%", 12)
    yield Figure("Worst error, two resonances", error[has_two].max(), "%", 17)
    yield Figure("Worst error below 2 GHz", found["below_2_ghz"].max(), "%", 7)
    yield Figure(
        "Errors within the stated uncertainty", 100 * np.mean(error < width), "%", None, 90
    )
    yield Figure("Median stated uncertainty", np.median(width), "%", 15)
    yield Figure("Largest stated uncertainty", width.max(), "%", 40)
    least = found["least_resistance"].min()
    yield Figure(
        "Lowest Re ζ up to twice the top frequency, over the true DC value", least, "%", None, 80
    )


def files_of_others():
    errors = {}
    for name in FILES:
        truth = f"{Path(name).stem.split('_')[0]}_true_zeta.csv"
        frequency, zeta = cell.load_table(DATA / "cell" / truth)
        model = export(DATA / "cell" / name, SHORT, corrections=AUTO).model
        errors[name] = 100 * relative_error(model(frequency), zeta)
    detail = ", ".join(f"{Path(name).stem} {error:.1f}%" for name, error in errors.items())
    yield Figure(
        "Worst of six sweeps simulated elsewhere", max(errors.values()), "%", 12, None, detail
    )


def campaigns(scratch):
    errors = []
    for seed in range(6):
        wire, kind = ("axial", "helical", "weak")[seed % 3], ("line", "fullwave")[seed % 2]
        sweeps = known_wires.mounted(100 + seed, wire, kind, "nec2c", (0.3, 0.6, 1, 2, 4, 10))
        (folder := scratch / str(seed)).mkdir()
        for number, known in enumerate(sweeps):
            s21 = known.s[:, 1, 0]
            table = np.column_stack([known.frequency, s21.real, s21.imag])
            np.savetxt(folder / f"wire_{number + 1}Oe.csv", table, delimiter=",")
        result = campaign(folder, sweeps[0].sample, corrections=AUTO, out=scratch / "out")
        errors += [k.error(m.model) for k, m in zip(sweeps, result.materials, strict=True)]
    detail = f"median {100 * np.median(errors):.1f}%"
    yield Figure(
        "Worst error in six campaigns of six fields", 100 * max(errors), "%", 5, None, detail
    )


def real_wires():
    for name, (sample, quantity) in REAL.items():
        file, options = DATA / "wire" / f"{name}.csv", {"quantity": quantity, "band": (None, 15e9)}
        with_cell = Corrections(**options, cell="auto")
        result = export(file, sample, corrections=with_cell)
        delay = "auto" if quantity == "s21" else 0.0  # The authors removed theirs from Z.
        paper = export(file, sample, corrections=Corrections(**options, delay=delay))
        found, apart = result.document(), paper.checks["line_effect"].figures["difference"]
        detail = (
            f"{found['cell']['kind']}, ±{100 * found['uncertainty']['zeta_half_width']:.0f}%; "
            f"the model from a pure delay differs by {100 * apart:.0f}%"
        )
        residual = 100 * found["cell_fit"]["s21_residual"]
        yield Figure(f"{name}: residual in S21", residual, "%", detail=detail)
        if quantity == "z":
            wire = MagneticWire(diameter=sample.diameter, length=sample.length)
            before = fit_wire(file, wire, corrections=Corrections(**options)).error
            after = fit_wire(file, wire, corrections=with_cell)
            detail = f"{100 * before:.0f}% without; {100 * after.s21_residual:.0f}% in S21"
            what = f"{name}: residual of `wire fit --cell auto`"
            yield Figure(what, 100 * after.error, "%", 70 * before, detail=detail)


def whole_command(scratch):
    options = "--quantity s21 --diameter 19.1um --length 20mm --band :15GHz --overwrite --out"
    command = (
        "-m",
        "cstbridge",
        "export",
        DATA / "wire" / "raw_S21.csv",
        *options.split(),
        scratch,
    )
    routes = ("--cell", "auto"), ("--delay", "auto")
    ours, peer = best_times(*(partial(python, *command, *route) for route in routes), repeats=5)
    detail = f"{ours:.2f} s against {peer:.2f} s"
    yield Figure(
        "Time of `export --cell auto` against `--delay auto`", ours / peer, "x", 1.3, None, detail
    )
    yield Figure("Its peak memory", peak_megabytes(*command, *routes[0]), "MB", 300)


def run():
    yield from seeded_wires()
    yield from files_of_others()
    with tempfile.TemporaryDirectory() as scratch:
        yield from campaigns(Path(scratch))
        yield from real_wires()
        yield from whole_command(Path(scratch))
