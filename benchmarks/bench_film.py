"""The film's self-consistent sweep and its fit, beside adaptive quadrature.

The peer is `scipy.integrate.quad_vec` on the same Galerkin integrals with the same current orders,
field by field, to a relative 1e-4. It is timed on five fields spread over the sweep, without the
empty line's contribution. Our sweep has 150 fields, and includes its tables, its convergence check
and its Lorentzian fits. Our fit of four noisy traces includes the search for the resonances and the
refit for an uncertain spacer. The film is 60 nm of permalloy on a strip 100 um wide, at 9.5 GHz.

The slowest kind of fit has no spacer and a trace that reaches H + Ms/2 = h, where the model needs
all of its 128 current orders. Its time is given in units of its own sweep's time, averaged over its
four frequencies.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, best_times, peak_megabytes
from cstbridge.core.constants import MU0, OERSTED
from cstbridge.core.parallel import one_blas_thread
from cstbridge.film import Film, FilmMagnetism, Stripline, fit_film, simulate_film
from cstbridge.film.model.quadrature import quadrature
from tests.support.film import FILM, FREQUENCIES, LINE, PERMALLOY, SPACED, adaptive_impedance

POINTS, EVERY = 150, 30
TIMED = slice(EVERY // 2, None, EVERY)
HIGH_FREQUENCIES = [10e9, 20e9, 30e9, 40e9]
# The line, and the k w/2 at which the peer stops: the spacer, or else the tolerance, ends the tail.
LINES = {"no spacer": (LINE, 2000), "33 um spacer": (SPACED, 25)}
CASES = [
    (LINE, FILM, PERMALLOY, FREQUENCIES),
    (SPACED, FILM, PERMALLOY, FREQUENCIES),
    (
        Stripline(60e-6, 127e-6, 10e-6, 17e-6),
        Film(30e-9, 4e-3, 3e6),
        FilmMagnetism(1.9 / MU0, 0.005, 29.5e9, 4 * OERSTED),
        [8e9, 14e9, 22e9, 30e9],
    ),
    (
        Stripline(300e-6, 250e-6, 20e-6),
        Film(200e-9, 5e-3),
        FilmMagnetism(0.175 / MU0, 6e-4),
        [4e9, 8e9, 12e9, 16e9],
    ),
]


def from_cold(work, *arguments, **options):
    quadrature.cache_clear()
    return work(*arguments, **options)


def traces(line, film, magnetism, frequencies, seed=0):
    return simulate_film(
        line, film, magnetism, frequency=frequencies, points=POINTS, noise=1e-3, seed=seed
    )


def speed_figures(name, line, end):
    sweep = partial(from_cold, simulate_film, line, FILM, PERMALLOY, frequency=9.5e9, points=POINTS)
    fit = partial(from_cold, fit_film, traces(line, FILM, PERMALLOY, FREQUENCIES).field_map())
    result, theirs = sweep(), []
    orders = result.convergence.resolution.orders

    def peer():
        for field in result.field[TIMED]:
            theirs.append(adaptive_impedance(line, FILM, PERMALLOY, 9.5e9, field, orders, end))

    ours, fitting = best_times(sweep, lambda: fit(line, FILM))
    adaptive = EVERY * best_times(peer, repeats=1)[0]
    signal = np.abs(result.impedance - result.empty_impedance).max()
    apart = np.abs(result.impedance[TIMED] - theirs).max() / signal
    yield Figure(
        f"Film sweep, {name}, speed over adaptive quadrature",
        adaptive / ours,
        "x",
        at_least=50,
        detail=f"{ours:.3f} s against {adaptive:.1f} s, with {orders} orders; "
        f"they agree to {apart:.1g} of the signal",
    )
    yield Figure(
        f"Film fit of four traces, {name}", fitting / ours, "sweeps", 20, detail=f"{fitting:.2f} s"
    )


def slowest_fit_figure():
    data, fits = traces(LINE, FILM, PERMALLOY, HIGH_FREQUENCIES).field_map(), []
    sweeps = [partial(from_cold, traces, LINE, FILM, PERMALLOY, f) for f in HIGH_FREQUENCIES]
    fitting, *each = best_times(
        lambda: fits.append(from_cold(fit_film, data, LINE, FILM)), *sweeps, repeats=1
    )
    error = fits[0].intrinsic.magnetism.damping / PERMALLOY.damping - 1
    return Figure(
        "Film fit of four traces, no spacer, 10 to 40 GHz",
        fitting / np.mean(each),
        "sweeps",
        20,
        detail=f"{fitting:.1f} s against sweeps of {min(each):.2f} to {max(each):.2f} s, with "
        f"{fits[0].full.convergence.resolution.orders} orders; alpha is {abs(error):.1%} off",
    )


def recovery_figures():
    errors = []
    for seed, (line, film, truth, frequencies) in enumerate(CASES):
        result = fit_film(traces(line, film, truth, frequencies, seed).field_map(), line, film)
        found = result.intrinsic.magnetism
        errors.append([found.damping / truth.damping, found.magnetisation / truth.magnetisation])
    alpha, ms = 100 * np.abs(np.array(errors) - 1).max(axis=0)
    detail = f"the worst of {len(CASES)} films and lines, with noise of 1e-3"
    yield Figure("Film fit, error in alpha", alpha, "%", 2.5, detail=detail)
    yield Figure("Film fit, error in Ms", ms, "%", 0.3, detail=detail)


def memory_figure(folder):
    saved = traces(*CASES[0]).save(folder, "traces")
    geometry = "--strip-width 100um --thickness 60nm --length 7mm --conductivity 4.5MS/m"
    arguments = [saved.folder / saved.files["table"], *geometry.split(), "--out", folder]
    memory = peak_megabytes("-m", "cstbridge", "film", "fit", *arguments)
    return Figure("Film fit, peak memory", memory, "MB", 500, detail="the whole command")


def run():
    with one_blas_thread():
        for name, (line, end) in LINES.items():
            yield from speed_figures(name, line, end)
        yield slowest_fit_figure()
    yield from recovery_figures()
    with tempfile.TemporaryDirectory() as folder:
        yield memory_figure(Path(folder))
