"""Fixtures in which the steel hardly shows."""

import re

import numpy as np
import pytest

from cstbridge import InputError
from cstbridge.strip import Connectors, Microstrip, Steel, extract_steel, simulate_strip
from cstbridge.strip.checks import check_mu_s
from cstbridge.strip.inverse.extraction import extract
from cstbridge.strip.model.waves import Waves
from tests.support.commands import all_commands, options_of
from tests.support.strip import PAPER, STRIP, SWEEP, write_line


def simulated(seed):
    """A random steel in a noisy fixture. An odd seed gives a short line near 50 ohm."""
    rng, is_short = np.random.default_rng(seed), seed % 2

    def draw(low, high):
        return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.2g}")

    height = draw(0.5e-3, 2e-3)
    width = float(f"{height * (draw(1.5, 2.2) if is_short else draw(1, 20)):.2g}")
    strip = Microstrip(
        width, height, draw(1e-4, 6e-4), draw(0.005, 0.06) if is_short else draw(0.02, 0.4)
    )
    return simulate_strip(
        Steel(draw(2, 1000), draw(1e7, 1e9), draw(2e8, 5e9), draw(1e6, 1e7)),
        strip,
        connectors=Connectors(draw(2e-11, 3e-10), draw(2e-11, 3e-10)),
        noise=draw(3e-4, 2e-2),
        seed=seed,
        points=int(rng.choice([101, 201, 401, 1000])),
        band=(1e6, draw(3e8, 3e9)),
    )


def fit_of(made):
    waves = [Waves(made.frequency, s[:, 0, 0], s[:, 1, 0]) for s in (made.s_steel, made.s_copper)]
    return extract(*waves, made.strip, made.steel.conductivity, made.factor).fit


@pytest.mark.parametrize("seed", [533, 809, 919, 1000, 1131, 1214, 1404, 7393])
def test_a_mu_s_that_is_far_off_is_called_undetermined(seed):
    fit = fit_of(made := simulated(seed))
    assert abs(fit.steel.mu_s - made.steel.mu_s) > 3.5 * fit.mu_s_sd
    assert (fit.undetermined, check_mu_s(fit).verdict) == (("mu_s", "fa", "fr"), "warn")


@pytest.mark.parametrize("seed", [2031, 2120, 3336, 4554])
def test_so_is_an_fr_and_its_lower_bound_holds(seed):
    fit = fit_of(made := simulated(seed))
    assert "fr" in fit.undetermined
    assert fit.fr_at_least < made.steel.fr


@pytest.mark.slow
def test_what_is_called_determined_lies_within_its_error_bars():
    scores = []
    for made in map(simulated, range(80)):
        try:
            fit = fit_of(made)
        except InputError:
            continue
        scores += [
            (getattr(fit.steel, name) - getattr(made.steel, name)) / getattr(fit, f"{name}_sd")
            for name in {"mu_s", "fa", "fr"}.difference(fit.undetermined)
        ]
    assert len(scores) > 100
    assert np.abs(scores).max() < 4


def test_the_result_says_that_mu_s_is_undetermined(tmp_path):
    made = simulated(1404)
    files = made.files("lines")
    lines = [tmp_path / files[metal].name for metal in ("steel", "copper")]
    for line in lines:
        line.write_bytes(files[line.stem].data)
    found = extract_steel(*lines, made.strip, made.steel.conductivity)
    assert (found.hand_off, found.export.checks["static_permeability"].verdict) == ("data", "warn")
    assert re.search(r"mu_s +undetermined", str(found))


def test_advice_names_only_the_commands_own_options(tmp_path):
    waves = PAPER.but(gap=0.15, law=(10, 2e8, 1e9)).waves(SWEEP[::8], 1e-4)
    lines = [write_line(tmp_path / f"{each.name}.s2p", each) for each in waves]
    found = extract_steel(*lines, STRIP, 2.3e6, hand_off="data")
    advised = set(re.findall(r"--[a-z][\w-]*", str(found)))
    assert "--s21-delay" in advised
    assert advised <= {option.opts[0] for option in options_of(all_commands()["strip extract"])}
