from pathlib import Path

import numpy as np
import openpyxl
import pytest

from cstbridge import InputError, Wire, campaign
from cstbridge.workflows.campaign.symmetry import centre_of, loop_of
from tests.support.hysteresis import FREQUENCY, impedance, measured_loop
from tests.workflows.campaign.made_up import QUICK, write, write_sweep

EARTH = 35.0


def centre(passes):
    return centre_of([loop_of(*passes)])


def even_loop(offset, count=41, change=lambda fields, z, sense: z):
    fields = np.linspace(-1000, 1000, count)
    return [
        (fields, change(fields, impedance(fields[::sense] - offset)[::sense], sense))
        for sense in (1, -1)
    ]


def drift_and_noise(times):
    return (10 + times / 1e4 + 1e-3 * np.sin(times**2 + times[0]))[:, None]


def test_the_standard_error_holds_the_truth_under_hysteresis_noise_and_uneven_steps():
    rng, scores, stderrs = np.random.default_rng(0), [], []
    for easy_axis in [0.4, 1.2] * 5:
        offset = rng.uniform(-50, 50)
        found = centre(measured_loop(rng, offset, 31, 0.02, easy_axis))
        stderrs.append(found.stderr)
        scores.append((found.field - offset) / found.stderr)
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.3
    assert np.median(stderrs) < EARTH / 10


def test_hysteresis_is_not_taken_for_an_offset():
    (fields, up), down = measured_loop(np.random.default_rng(1), 0.0, easy_axis=0.4)
    assert abs(fields[np.argmax(abs(up[:, 20]))]) > 50
    found = centre([(fields, up), down])
    assert abs(found.field) < 3 * found.stderr < 3


def test_one_large_jump_does_not_hide_the_symmetry():
    found = centre(measured_loop(np.random.default_rng(2), EARTH, 25, easy_axis=0.8))
    assert found.field == pytest.approx(EARTH, abs=2)


def test_a_steady_drift_is_not_taken_for_an_offset():
    def drifting(fields, z, sense):
        return z * np.exp(0.05 * (sense * fields / 4000 + (sense < 0) / 2))[:, None]

    assert centre(even_loop(EARTH, 61, drifting)).field == pytest.approx(EARTH, abs=0.3)


@pytest.mark.parametrize(
    ("offset", "change", "reason"),
    [
        (0, lambda fields, z, sense: z * (1 + 0.1 * np.tanh(fields / 200))[:, None], "not mirror"),
        (700, lambda fields, z, sense: z, "not mirror"),
        (0, lambda fields, z, sense: 0 * z + 10, "too little"),
        (0, lambda fields, z, sense: 0 * z + drift_and_noise(sense * fields), "too little"),
        (0, lambda fields, z, sense: 0 * z + 10 + np.sin(fields**2 + sense)[:, None], "too little"),
    ],
)
def test_curves_that_cannot_give_an_offset_say_why(offset, change, reason):
    found = centre(even_loop(offset, 61, change))
    assert found.field is None
    assert reason in found.reason


def test_a_campaign_reports_its_offset_and_removes_it_without_fitting_again(cli):
    lines = ["file,field [A/m]"]
    up, down = measured_loop(np.random.default_rng(2), EARTH, count=13, noise=3e-4)
    applied = [*up[0], *down[0][-2::-1]]
    for number, (field, z) in enumerate(zip(applied, [*up[1], *down[1][-2::-1]], strict=True)):
        lines.append(f"{write(f'run{number}.csv', z, FREQUENCY)},{field}")
    Path("loop.csv").write_text("\n".join(lines))

    first = campaign("loop.csv", Wire(20e-6, 20e-3), order=2)
    (found,) = first.document()["field_offsets"]
    assert abs(found["offset_a_per_m"] - EARTH) < found["stderr_a_per_m"] < EARTH / 2
    assert [each.conditions["field_a_per_m"] for each in first.materials] == applied
    assert "--field-offset auto removes it" in " ".join(str(first).split())
    assert any(picture.title.startswith("Symmetry") for picture in first.report().pictures)

    second = cli("campaign", "loop.csv", *QUICK, "--field-offset", "auto", "--json").json
    fields = [each["conditions"]["field_a_per_m"] for each in second["materials"]]
    assert fields == pytest.approx(np.array(applied) - found["offset_a_per_m"])
    assert second["fitted"] == 0
    book = openpyxl.load_workbook(Path(second["folder"], second["files"]["workbook"]))
    assert book["Field offset"]["F2"].value == pytest.approx(found["offset_a_per_m"])
    assert book["Against field"]["C2"].value == pytest.approx(fields[0])


def test_a_single_pass_gives_no_offset_but_takes_a_known_one(cli):
    write_sweep("sweep", 2)
    run = cli("campaign", "sweep", *QUICK, "--field-offset", "auto", "--json").json
    assert run["field_offsets"][0]["offset_a_per_m"] is None
    assert any("cannot tell an offset from hysteresis" in text for text in run["warnings"])
    assert run["materials"][0]["conditions"] == {"field_a_per_m": 0}

    run = cli("campaign", "sweep", *QUICK, "--field-offset", "-30A/m", "--json").json
    assert run["materials"][0]["conditions"] == {"field_a_per_m": 30}
    assert run["materials"][0]["field_offset_a_per_m"] == -30
    with pytest.raises(InputError, match="must be a field or auto"):
        campaign("sweep", field_offset=float("nan"))
