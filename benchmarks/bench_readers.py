"""Reading a clean table of 500,000 rows beside `numpy.loadtxt`, and a two-port of 50,000 rows
beside scikit-rf's Touchstone parser. Our times include the checksum and every check. Memory is
the peak that `tracemalloc` sees. Refusals are timed from the call to the error.

The last two figures save 300 seeded random passive impedances (30 to 801 points, up to 3% noise)
with no header, as real and imaginary parts and as magnitude and degrees. A file is flagged if
reading it gives a warning or an error that names `--form`.
"""

import tempfile
import time
import tracemalloc
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
from skrf.io.touchstone import Touchstone

from benchmarks.harness import Figure, best_times
from cstbridge import InputError
from cstbridge.core.limits import MAX_FILE_BYTES, MAX_ROWS
from cstbridge.readers import read


def save(path, rows, ports=None):
    frequency = np.linspace(1e6, 2e10, rows)
    z = 20 + 300 / (1 + 2e9 / (1j * frequency))
    parts = [z.real, z.imag] if ports is None else [z.real / 400, z.imag / 400] * ports**2
    style = {"delimiter": ","} if ports is None else {"header": "Hz S RI R 50"}
    np.savetxt(path, np.column_stack([frequency, *parts]), fmt="%.9e", **style)
    return path


def peak_bytes(path):
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def speed(kind, small, large, peer, peer_name, target):
    ours, theirs, fifth = best_times(lambda: read(large), lambda: peer(large), lambda: read(small))
    detail = f"{ours:.2f} s against {theirs:.2f} s"
    yield Figure(f"{kind}: time over {peer_name}", ours / theirs, "x", target, detail=detail)
    yield Figure(f"{kind}: time for 5 x the rows", ours / fifth, "x", 7.5)
    peak = peak_bytes(large)
    growth = peak / peak_bytes(small)
    yield Figure(f"{kind}: memory for 5 x the rows", growth, "x", 6, detail=f"{peak / 1e6:.0f} MB")


def oversized(folder):
    """Each kind of file that is past a limit."""
    path = folder / "large"
    with path.open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    yield "a file over 256 MB", path
    path.write_bytes(b"1.000000000e+06,2.000000000e+01,1.500000000e+00\r\n" * (MAX_ROWS + 1))
    yield "2,000,001 rows", path
    path.write_bytes((b"1.000000000e+06," * 160_000 + b"1\n") * 3)
    yield "160,001 columns", path
    path.write_bytes(b"1.234," * 10_000_000)
    yield "one line of 60 MB", path
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(MAX_FILE_BYTES // 2**20 + 1):
            sheet.write(bytes(2**20))
    yield "a workbook that unpacks past 256 MB", path


def refusal_time(path):
    start = time.perf_counter()
    with suppress(InputError):
        read(path)
        return np.inf
    return time.perf_counter() - start


def random_impedance(rng):
    low, points = 10 ** rng.uniform(5, 9), rng.choice([30, 101, 801])
    high, ohms = low * 10 ** rng.uniform(0.3, 5), 10 ** rng.uniform(-0.5, 3)
    frequency = (np.geomspace, np.linspace)[rng.integers(2)](low, high, points)
    z = np.full(points, ohms * rng.uniform(0.02, 1), dtype=complex)
    for _ in range(rng.integers(1, 4)):
        s = 1j * frequency / np.exp(rng.uniform(np.log(low / 3), np.log(high * 3)))
        resonance = 1 / (1 + 10 ** rng.uniform(-0.5, 1.3) * (s + 1 / s))
        terms = (s / (s + 1), 1 / (s + 1), resonance, np.sqrt(s), 1j * frequency / high)
        z += ohms * 10 ** rng.uniform(-1, 1) * terms[rng.integers(len(terms))]
    noise = rng.choice([0, 0.003, 0.03]) * (rng.normal(size=(points, 2)) @ [1, 1j])
    return frequency, z * (1 + noise)


def is_questioned(path, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", fmt="%.9e")
    try:
        return "--form" in " ".join(read(path).warnings)
    except InputError as error:
        return "--form" in str(error)


def questions(path):
    rng = np.random.default_rng(1)
    spectra = [random_impedance(rng) for _ in range(300)]
    needless = [is_questioned(path, f, z.real, z.imag) for f, z in spectra]
    missed = [not is_questioned(path, f, abs(z), np.angle(z, deg=True)) for f, z in spectra]
    yield Figure("No header, real and imaginary: flagged", 100 * np.mean(needless), "%", 15)
    yield Figure("No header, magnitude and degrees: not flagged", 100 * np.mean(missed), "%", 0)


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tables = save(folder / "a.csv", 100_000), save(folder / "b.csv", 500_000)
        yield from speed("Table", *tables, lambda p: np.loadtxt(p, delimiter=","), "loadtxt", 2)
        networks = save(folder / "a.s2p", 10_000, 2), save(folder / "b.s2p", 50_000, 2)
        yield from speed("Touchstone", *networks, Touchstone, "scikit-rf", 1.2)
        for kind, path in oversized(folder):
            yield Figure(f"Refusing {kind}", refusal_time(path), "s", 2)
        yield from questions(folder / "bare.csv")
