"""From raw sweeps to the wire's impedance: fixture, de-embedding, delay and line.

The fixture and the delay are compared with the results that Uddin et al. published with their
data. Random fixtures are chains of lossy, mismatched lines. The time is that of a whole export of
5,000 points with two fixture files, --delay auto and both size tolerances, over that of the same
two-port with nothing to remove: measured data of one wire, put inside two random fixtures. Each
is the best of 15 runs.
"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import DATA, Figure, best_times, python
from cstbridge import Corrections, Standards, Wire, solve_fixture
from cstbridge.measurement.measure import measure
from tests.support import cell
from tests.support.numbers import noise, relative_error

WIRE = DATA / "wire"
TO_15_GHZ = (None, 15e9)


def _sweeps(half, frequency, ends=(-1, 1, 0)):
    return [(frequency, cell.reflection(half, end)) for end in ends]


def _fixtures():
    tables = [f"MS11{each}.csv" for each in "SOL"]
    boards = [f"DogBonePCB_{each}.s2p" for each in ("SHORT", "OPEN", "LOAD")]
    worst = 0.0
    for names, port in ((tables, 1), (boards, 1), (boards, 2)):
        found = solve_fixture(*(WIRE / "fixture" / name for name in names), port=port)
        theirs = cell.load_two_port(WIRE / "fixture" / f"Probe_{port}.S2P")[1]
        worst = max(worst, abs(found.s - theirs).max())
    yield Figure("Fixture against the authors' two files, largest error in S", worst, "", 1e-6)

    wrong = 0
    for seed in range(50):
        rng = np.random.default_rng(seed)
        frequency = np.linspace(rng.uniform(2e9, 15e9), 20e9, 10_000)
        half = cell.random_half(rng, frequency)
        noisy = [(f, m + noise(rng, m.shape, 0.02)) for f, m in _sweeps(half, frequency)]
        ratio = solve_fixture(*noisy).s[:, 1, 0] / cell.scattering(half)[:, 1, 0]
        wrong += np.count_nonzero(ratio.real < 0)
    detail = "50 sweeps of 10,000 points that start at 2 to 15 GHz, noise 0.02"
    yield Figure("Points of a fixture with the wrong sign", wrong, "", 0, detail=detail)


def _round_trips(folder):
    frequency = np.linspace(1e7, 15e9, 500)
    s, z = 2j * np.pi * frequency, cell.wire_z(frequency)
    ends = cell.gamma(s * 3e-11), cell.gamma(1 / (s * 4e-14)), cell.gamma(48)
    real = Standards(short_inductance=3e-11, open_capacitance=4e-14, load_resistance=48)
    worst = 0.0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        halves = [cell.random_half(rng, frequency) for _ in range(2)]
        true, standards = (ends, real) if seed % 2 else ((-1, 1, 0), None)
        left, right = (solve_fixture(*_sweeps(half, frequency, true), standards) for half in halves)
        whole = cell.scattering(halves[0] @ cell.series(z) @ cell.flipped(halves[1]))
        file = cell.save(folder / "part.s2p", frequency, whole)
        found = measure(file, corrections=Corrections(left=left, right=right)).spectrum
        worst = max(worst, abs(found.values / z - 1).max())
    detail = "20 pairs, with ideal and non-ideal standards"
    yield Figure(
        "A device between two random fixtures, relative error", worst, "", 1e-9, None, detail
    )


def _delays():
    raw = cell.load_table(WIRE / "raw_S21.csv")
    z = measure(raw, corrections=Corrections("s21", delay=78e-12)).spectrum.values
    error = abs(z / cell.load_table(WIRE / "raw_Z_78ps.csv")[1] - 1).max()
    yield Figure("Z at 78 ps against the authors', relative error", error, "", 1e-6)

    auto = Corrections("s21", TO_15_GHZ, delay="auto")
    delay = measure(raw, corrections=auto).delay
    yield Figure("Automatic delay of raw_S21", delay.value * 1e12, "ps", 78, 72, str(delay))
    frequency, s21 = cell.load_table(WIRE / "cobalt_3.97Oe_S21.csv")
    errors = [
        measure((frequency, s21 * np.exp(-2j * np.pi * frequency * added)), None, auto).delay.value
        - added
        for added in np.linspace(0, 300e-12, 31)
    ]
    what = "Automatic delay of the cobalt wire with 0 to 300 ps added, largest error"
    yield Figure(what, np.abs(errors).max() * 1e12, "ps", 3)


def _line(folder):
    frequency = np.linspace(1e7, 15e9, 1500)
    z, rng = cell.wire_z(frequency), np.random.default_rng(0)
    for level in (0, 1e-4, 1e-3):
        files = []
        for name, own in (("wire", z), ("copper", cell.copper_z(frequency))):
            s = cell.scattering(cell.wire_line(frequency, own))
            s += noise(rng, s.shape, level)
            files.append(cell.save(folder / f"{name}.s2p", frequency, s))
        sample = Wire(cell.DIAMETER, cell.LENGTH)
        found = measure(files[0], None, Corrections(line_reference=files[1]), sample)
        if level:
            error = 100 * relative_error(found.spectrum.values, z)
            detail = f"it reports {100 * found.line_noise.in_z:.2g}%"
            yield Figure(f"Line method with noise of {level:g} on S", error, "%", detail=detail)
        else:
            error = 100 * abs(found.spectrum.at(1.5e9) / (302.221 - 194.312j) - 1)
            yield Figure("Line method on a simulated wire at 1.5 GHz, error", error, "%", 0.1)


def _time(folder):
    rng, frequency = np.random.default_rng(0), np.linspace(1e5, 15e9, 5000)
    z = measure(WIRE / "cobalt_3.97Oe_Z.csv").spectrum.at(frequency)
    bare = cell.scattering(cell.series(z))
    late = bare * np.exp(-2j * np.pi * frequency * 75e-12)[:, None, None]
    (s11, s12), (s21, s22) = late.transpose(1, 2, 0)
    cross = s12 * s21
    inner = cell.chain(
        (1 + s11) * (1 - s22) + cross,
        50 * ((1 + s11) * (1 + s22) - cross),
        ((1 - s11) * (1 - s22) - cross) / 50,
        (1 - s11) * (1 + s22) + cross,
    ) / (2 * s21[:, None, None])
    left, right = (cell.random_half(rng, frequency) for _ in range(2))
    chains = {"left": left, "right": right, "raw": left @ inner @ cell.flipped(right)}
    files = {
        name: cell.save(folder / f"{name}.s2p", frequency, cell.scattering(abcd))
        for name, abcd in chains.items()
    }
    export = ("-m", "cstbridge", "export", *cell.SIZE, "--out", folder)
    stages = ("--left", files["left"], "--right", files["right"], "--delay", "auto")
    stages += ("--diameter-tolerance", "0.5um", "--length-tolerance", "0.2mm")
    plain_file = cell.save(folder / "plain.s2p", frequency, bare)
    plain, staged = best_times(
        lambda: python(*export, plain_file),
        lambda: python(*export, files["raw"], *stages),
        repeats=15,  # A small difference of two times shows the noise of both.
    )
    what = "Time that de-embedding, delay and uncertainty add to an export"
    detail = f"{staged:.2f} s against {plain:.2f} s"
    yield Figure(what, 100 * (staged / plain - 1), "%", 25, detail=detail)


def run():
    yield from _fixtures()
    yield from _delays()
    with tempfile.TemporaryDirectory() as folder:
        for part in (_round_trips, _line, _time):
            yield from part(Path(folder))
