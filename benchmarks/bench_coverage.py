"""How often the true value lies within one standard error (nominally 68%), in seeded fits.

The materials are known. Each percentage pools the method's parameters. Smoothed noise is averaged
over five neighbouring points, or three for the film. The strip's data come from chain matrices and
the broad ferrite's from mode matching; the others come from our own forward models, so they test
the statistics alone. Narrow ferrite lines are 0.2 to 20 MHz wide, on sweeps with steps of 20 to 410
MHz.
"""

from functools import partial

import numpy as np

from benchmarks.harness import Figure
from cstbridge.core.parallel import map_parallel
from tests.support import coverage

FIRST_SEED = 100  # The tests take those below.
CASES = {
    "Steel strip": (coverage.strip_pulls, 400),
    "Steel strip, smoothed noise": (partial(coverage.strip_pulls, smoothing=5), 200),
    "Line's eps_eff": (coverage.line_pulls, 600),
    "Film": (coverage.film_pulls, 200),
    "Film, smoothed noise": (partial(coverage.film_pulls, smoothing=3), 120),
    "Wire": (coverage.wire_pulls, 200),
    "Wire, smoothed noise": (partial(coverage.wire_pulls, smoothing=5), 160),
    "Ferrite": (coverage.ferrite_pulls, 120),
}
NARROW_FITS = 90


def fits(method, count):
    return list(map_parallel(method, range(FIRST_SEED, FIRST_SEED + count), jobs=None))


def coverage_figure(what, found):
    names = dict.fromkeys(name for fit in found for name in fit)
    pulls = {name: np.abs([fit[name] for fit in found if name in fit]) for name in names}
    pooled = np.concatenate(list(pulls.values()))
    shares = ", ".join(f"{name} {np.mean(each < 1):.0%}" for name, each in pulls.items())
    detail = f"{len(found)} fits: {shares}; at worst {pooled.max():.1f} standard errors off"
    return Figure(what, 100 * np.mean(pooled < 1), "%", 76, 60, detail)


def run():
    for what, case in CASES.items():
        yield coverage_figure(what, fits(*case))
    narrow = [fit for fit in fits(coverage.narrow_ferrite_pulls, NARROW_FITS) if fit]
    yield coverage_figure("Ferrite, narrow line", narrow)
    worst = max(abs(fit["df"]) for fit in narrow)
    detail = f"{NARROW_FITS - len(narrow)} more fits fail their residual check, and are excluded"
    yield Figure(
        "Ferrite, narrow line: worst error in linewidth", worst, "standard errors", 4, None, detail
    )
