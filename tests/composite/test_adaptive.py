"""An interpolated sweep against every point solved."""

import numpy as np
import pytest

from cstbridge import Metal
from cstbridge.composite import reflect_from_slab, scatter_from_wires
from cstbridge.composite.model.adaptive import MARGIN, safe_spacing, sweep_adaptively
from tests.composite.typed import MODEL, ONE, THREE

X = np.linspace(1, 15, 561)


def swept(truth, spacing=np.inf, allowed=MARGIN * 1e-3):
    def solve(points):
        return truth[points, None], np.full((len(points), 1), allowed)

    found = sweep_adaptively(X, np.broadcast_to(spacing, X.shape), solve)
    return np.abs(found.values[:, 0] - truth).max(), found.solved


def line(centre, half_width):
    return 1 / (1 + 1j * (X - centre) / half_width)


def test_resonances_on_a_delay_take_few_solves():
    error, solved = swept(np.exp(-0.4j * X) * (1 - line(8.8, 0.3) - 0.3 * line(6.1, 0.1)))
    assert error < 1e-3
    assert solved.sum() < 50


def test_faint_and_strong_lines_stay_within_the_tolerance():
    rng = np.random.default_rng(0)
    for half_width in (0.02, 0.05, 0.1):
        heights, centres = 10 ** rng.uniform(-3, 0, 12), rng.uniform(1, 15, 12)
        truth = heights @ [line(centre, half_width) for centre in centres]
        assert swept(truth, 8 * half_width)[0] < 1e-3


def test_a_spike_is_found_only_where_the_spacing_asks_for_it():
    truth = line(8, 3) + (np.arange(len(X)) == 281)
    assert swept(truth)[0] > 0.9
    assert swept(truth, np.where(abs(X - 8) < 0.1, 0, np.inf))[0] < 1e-3


def test_a_cusp_is_followed_and_noise_is_not_amplified():
    assert swept(0.1 * np.sqrt(X - 7.31 + 0j))[0] < 1e-3
    noise = np.random.default_rng(0).normal(0, 0.002, (len(X), 2)) @ [1, 1j]
    assert swept(line(8.8, 0.5) + noise, allowed=0.01)[0] < 0.015


def test_a_wire_without_loss_is_solved_at_every_point():
    spacing = safe_spacing(X * 1e9, lambda hertz: np.zeros((len(hertz), 1)), 2e-5, 0.01)
    assert swept(line(8, 3), spacing)[1].all()


def test_a_sample_is_interpolated_within_its_tolerance():
    case = {"permittivity": 3, "band": (7e9, 12e9), "points": 101}
    found, exact = (
        scatter_from_wires(MODEL, np.array(THREE) / 1e3, tolerance=t, **case) for t in (1e-3, 0)
    )
    assert exact.solved.all()
    assert found.solved.sum() < 50
    for name in ("extinction", "absorption", "backscatter"):
        assert getattr(found, name) == pytest.approx(getattr(exact, name), rel=1e-3)


def test_every_point_near_a_guided_or_grazing_order_is_solved(monkeypatch):
    monkeypatch.setattr("cstbridge.composite.api.slab._FEW_WIRES", 0)
    case = {"wires": np.array(ONE) / 1e3, "cell": (12e-3, 40e-3), "diameter": 2e-5}
    found = reflect_from_slab(Metal(1e6), 2e-3, permittivity=3, band=(1e9, 8e9), points=57, **case)
    # The first order is guided from c / (40 mm sqrt 3) = 4.3 GHz, and grazes at 7.5 GHz.
    assert found.solved[found.frequency > 4.3e9].all()
    assert not found.solved.all()
