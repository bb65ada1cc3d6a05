"""A few seeded fits of each method. `python -m benchmarks coverage` runs enough for a figure."""

from functools import partial

import numpy as np
import pytest

from cstbridge.core.parallel import one_blas_thread
from tests.support import coverage


@pytest.mark.parametrize(
    ("method", "fits"),
    [
        pytest.param(partial(coverage.strip_pulls, smoothing=5), 32, id="strip"),
        pytest.param(coverage.line_pulls, 40, id="line"),
        pytest.param(coverage.film_pulls, 12, id="film"),
        pytest.param(coverage.ferrite_pulls, 8, id="ferrite"),
        pytest.param(coverage.wire_pulls, 16, id="wire"),
    ],
)
@pytest.mark.slow
def test_the_errors_are_as_large_as_the_standard_errors_say(method, fits):
    with one_blas_thread():
        pulls = [pull for seed in range(fits) for pull in method(seed).values()]
    # A fit's parameters are correlated, so it counts as two independent pulls. The RMS of n has a
    # standard deviation of 1/sqrt(2n), and 2.5 of those are allowed.
    assert np.sqrt(np.mean(np.square(pulls))) == pytest.approx(1, abs=2.5 / np.sqrt(4 * fits))


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(48, id="the working mesh is wrong at a point that outweighs the rest"),
        pytest.param(42, id="a point lies on a resonance that the others cannot place"),
        pytest.param(56, id="the working mesh prefers the wrong law of the linewidth"),
        pytest.param(39, id="both laws fit"),
    ],
)
def test_a_ferrite_line_too_narrow_for_its_sweep_stays_within_its_stated_errors(seed):
    with one_blas_thread():
        pulls = coverage.narrow_ferrite_pulls(seed)
    assert len(pulls) == 4
    assert max(map(abs, pulls.values())) < 3
