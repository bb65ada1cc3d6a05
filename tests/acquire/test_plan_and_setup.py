"""All that is checked before an instrument is connected."""

import re
from pathlib import Path

import numpy as np
import pytest

from cstbridge import InputError
from cstbridge.acquire import Coil, plan_sweep, write_setup
from cstbridge.acquire.setup import load_setup
from tests.support.acquire import Lab

# A dry run connects to nothing, so these need not be addresses.
FILLED = {
    "current": "1.5A",
    "setting": "2V",
    "ramp_rate": "30A/min",
    "constant": "12.566Oe/A",
    "gain": "500mA/V",
    "address": "none",
}


@pytest.fixture
def filled(tmp_path):
    path = write_setup(tmp_path / "lab.toml")
    text = path.read_text(encoding="utf-8")
    path.write_text(re.sub(r'(?m)^(\w+) = ""', lambda m: f'{m[1]} = "{FILLED[m[1]]}"', text))
    return path


def test_the_shipped_setup_has_no_limit_and_no_address(cli):
    assert cli("acquire", "setup").code == 0
    run = cli("acquire", "run", "setup.toml", "--field", "0")
    assert run.code == 2
    assert re.search(r"fill in (.*?)\. No limit", run.err)[1].split(", ") == [
        *("limits.current", "limits.setting", "limits.ramp_rate", "coil.constant", "source.gain"),
        *("source.address", "meter.address", "analyser.address"),
    ]
    Path("setup.toml").write_text("mine")
    assert cli("acquire", "setup").code == 2
    assert Path("setup.toml").read_text() == "mine"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_it_serves_once_it_is_filled_in_and_each_optional_key_is_known(filled, encoding):
    text = re.sub(r"(?m)^# (\w+ = )", r"\1", filled.read_text())
    filled.write_text(text, encoding=encoding)
    setup = load_setup(filled)
    assert (setup.coil.ramp_rate, setup.coil.gain, setup.coil.max_setting) == (0.5, 0.5, 2)
    assert setup.coil.constant == pytest.approx(1000, rel=1e-4)
    assert (setup.shunt, setup.reference_impedance, setup.coil.zero) == (0.1, 50, 5e-3)


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ('current = "1.5A"', "current = 1.5", "limits.current: '1.5' has no unit"),
        ('current = "1.5A"', 'current = "-1A"', "limits.current must be above zero"),
        ('current = "1.5A"', "current = 1.5A", "not valid TOML"),
        ('setting = "2V"', 'setting = "2A"', "not a unit of voltage"),
        ("# tolerance", "tolerence", "Did you mean limits.tolerance"),
        ('gain = "500mA/V"', 'gain = "0A/V"', "gain must be above zero"),
        ("OFFS {value}", "OFFS 1", "must contain {value} once"),
        ('on = "OUTP ON"', 'on = "OUTP ON;*OPC?"', "is a query"),
        ("ports = [1, 2]", "ports = [2, 1]", "ascending"),
    ],
)
def test_a_slip_in_the_setup_is_named(filled, old, new, told):
    filled.write_text(filled.read_text().replace(old, new))
    with pytest.raises(InputError, match=re.escape(told)):
        load_setup(filled)


def test_a_dry_run_prints_the_path_and_writes_nothing(cli, filled):
    options = "--field 100A/m,0,-0.2kA/m --loop --saturate 0.9kA/m --dry-run --json"
    plan = cli("acquire", "run", filled, *options.split()).json
    assert plan["field_a_per_m"] == [900, 100, 0, -200, -900, -200, 0, 100]
    assert plan["direction"] == ["", "down", "down", "down", "", "up", "up", "up"]
    assert plan["setting"][0] == pytest.approx(1.8, rel=1e-4)
    assert not Path("exports").exists()


def test_each_pass_of_a_list_has_its_own_label():
    plan = plan_sweep(Lab().instruments(), [0, 5, 5, 2, -3, 4])
    assert [p.direction for p in plan.path] == ["up", "up", "up", "down", "down", "up 2"]
    assert plan_sweep(Lab().instruments(), (-0.3, 0.6), points=10).path[3].field == 0


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ({"field": [0, -1001]}, "over the limit of 1 A"),
        ({"field": [600]}, "setting of 0.6, over the limit of 0.5"),
        ({"field": [0, 100], "saturate": 2000}, "Keep `saturate` under 500 A/m"),
        ({"field": [0, 100], "saturate": 50}, "at least as strong"),
        ({"field": [0, np.nan]}, "finite"),
        ({"field": (None, 5), "points": 3}, "both ends"),
        ({"field": (0, 5), "points": 10**9}, "from 2 to"),
        ({"field": ["1kA/m"]}, "number in SI"),
        ({"field": [1], "settle": -1}, "settle"),
    ],
)
def test_a_bad_plan_is_refused(arguments, told):
    with pytest.raises(InputError, match=told):
        plan_sweep(Lab(max_setting=0.5).instruments(), **arguments)


@pytest.mark.parametrize("tau", [1e-3, 0.05, 3])
def test_the_steps_of_a_ramp_keep_an_rl_coil_under_its_rate(tau):
    """The current is integrated in small steps, with the gain at the top of its tolerance."""
    coil = Coil(constant=1, max_current=2, max_setting=2, ramp_rate=0.7, time_constant=tau)
    current, steepest = 0.0, 0.0
    for number in range(1, 40 + int(8 * tau / coil.pause(coil.step))):
        for _ in range(100):
            slope = (1.1 * number * coil.step - current) / tau
            current += slope * coil.pause(coil.step) / 100
            steepest = max(steepest, slope)
    assert 0.9 * 0.7 < steepest <= 0.7
