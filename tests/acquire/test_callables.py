"""The run on the user's own callables. These need no extra."""

import json
import signal
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from cstbridge import InputError
from cstbridge.acquire import (
    CoilMayBeLive,
    InstrumentFault,
    Instruments,
    Stopped,
    measure_sweep,
    zero_coil,
)
from cstbridge.acquire.stopping import catching_signals
from cstbridge.handoff import staging
from cstbridge.workflows.campaign.inputs import gather
from tests.support.acquire import FREQUENCY, Lab, turning_points
from tests.support.cell import load_two_port

FOLDER = Path("exports/field_sweep")


@pytest.fixture(autouse=True)
def quick_and_in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("cstbridge.acquire.drive._LEAST_PATIENCE_S", 0)
    monkeypatch.setattr("cstbridge.acquire.drive._POLL_S", 0.001)
    monkeypatch.setattr("cstbridge.handoff.lock._WAIT_S", 0)


def failing_at(lab, count, error):
    def sweep():
        if len(lab.swept_at) == count:
            raise error
        return lab.sweep()

    return lab.instruments(sweep=sweep)


def test_three_callables_give_a_folder_that_campaign_reads_with_the_measured_field():
    lab = Lab(gain=0.95)
    three = Instruments(lab.set, lab.read, lab.sweep, lab.coil)
    result = measure_sweep(three, (-200, 200), points=3, loop=True, at=[9e7])
    lab.assert_ramped_to_zero()
    fields = 0.95 * np.array([-200, 0, 200, 200, 0, -200])
    assert result.impedance[:, 0] == pytest.approx(100 + 0.05 * fields)
    inputs = gather([result.folder])
    assert not inputs.warnings
    assert [e.values["field_a_per_m"] for e in inputs.entries] == pytest.approx(fields)
    assert [e.values["direction"] for e in inputs.entries] == 3 * ["up"] + 3 * ["down"]
    frequency, s = load_two_port(inputs.entries[1].path)
    assert (list(frequency), s[0, 1, 0], s[0, 0, 1]) == (list(FREQUENCY), 0.5, 0.25)


def test_a_measurement_is_never_written_over():
    first = measure_sweep(Lab().instruments(), [10]).folder
    assert measure_sweep(Lab().instruments(), [20]).folder.name == "field_sweep_2"
    lab = Lab()
    with pytest.raises(InputError, match="never written over"):
        measure_sweep(lab.instruments(), [10], name=first.name)
    assert len(lab.settings) == 1


@pytest.mark.parametrize("reads_back", [True, False])
def test_a_source_that_was_left_on_is_ramped_down_first(reads_back):
    lab = Lab(setting=-0.4)
    measure_sweep(lab.instruments(**{} if reads_back else {"read_source": None}), [100])
    lab.assert_ramped_to_zero()
    assert [on for on, _ in lab.switched] == [False, True, False]


@pytest.mark.parametrize(
    ("gain", "told"), [(0, "open"), (-1, "sign"), (2, "50 ohm load"), (0.8, "lower"), (60, "gain")]
)
def test_a_wrong_gain_shows_in_the_small_first_step(gain, told):
    lab = Lab(gain=gain)
    with pytest.raises(InstrumentFault, match=told):
        measure_sweep(lab.instruments(), [900])
    lab.assert_ramped_to_zero()
    assert abs(lab.path).max() <= 0.05
    assert abs(lab.path * gain).max() < 1


def test_a_gain_that_would_pass_the_limit_stops_the_run_before_it_does():
    lab = Lab(gain=1.08)
    with pytest.raises(InstrumentFault, match=r"would reach 1\.03 A"):
        measure_sweep(lab.instruments(), [100, 950])
    assert not lab.swept_at


def test_a_sweep_is_not_kept_if_the_current_failed_during_it():
    lab = Lab()

    def sweep():
        lab.gain = 0 if lab.swept_at else 1
        return lab.sweep()

    with pytest.raises(InstrumentFault, match="open"):
        measure_sweep(lab.instruments(sweep=sweep), [100, 200])
    lab.assert_ramped_to_zero()
    assert [path.name for path in FOLDER.glob("*.s2p")] == ["step_0001.s2p"]


def test_a_source_that_was_reset_is_not_sent_its_old_setting():
    lab = Lab()

    def sweep():
        lab.settings = [(-np.inf, 0.0)]
        return lab.sweep()

    with pytest.raises(InstrumentFault):
        measure_sweep(lab.instruments(sweep=sweep), [300])
    assert not lab.path.any()


@pytest.mark.parametrize("error", [ZeroDivisionError(), KeyboardInterrupt(), SystemExit(1)])
def test_any_exception_passes_through_once_the_coil_is_at_zero(error):
    lab = Lab()
    with pytest.raises(type(error)) as caught:
        measure_sweep(failing_at(lab, 1, error), [100, 200])
    lab.assert_ramped_to_zero()
    assert "1 of 2 sweeps are saved" in caught.value.__notes__[-1]


def test_a_sweep_that_hangs_is_abandoned():
    lab, never = Lab(), threading.Event()
    with pytest.raises(InstrumentFault, match="analyser did not answer"):
        measure_sweep(lab.instruments(sweep=never.wait, timeout=0.01), [200])
    never.set()
    lab.assert_ramped_to_zero()


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP", "SIGTSTP"])
def test_a_signal_at_every_step_does_not_cut_the_ramp_down(name):
    number, lab = getattr(signal, name, signal.SIGINT), Lab()

    def set_source(value):
        lab.set(value)
        if lab.path.max() > 0.3:
            signal.raise_signal(number)

    before = signal.signal(number, signal.default_int_handler)
    try:
        with pytest.raises(Stopped) as caught:
            measure_sweep(lab.instruments(set_source=set_source), [900])
        assert signal.getsignal(number) is signal.default_int_handler
    finally:
        signal.signal(number, before)
    lab.assert_ramped_to_zero()
    assert (caught.value.signal, lab.switched[-1][0]) == (number, False)
    assert lab.path.max() < 0.36


def test_a_closing_console_is_held_open_until_the_coil_is_at_zero():
    lab, at_close, never = Lab(), [], threading.Event()

    def windows():
        at_close.append((stop.on_console_event(0), stop.on_console_event(2), lab.read()))

    closing = threading.Thread(target=windows)
    with catching_signals() as stop, pytest.raises(Stopped, match="console"):
        measure_sweep(lab.instruments(sweep=lambda: closing.start() or never.wait()), [300])
    closing.join()
    never.set()
    assert at_close == [(False, True, 0)]


def test_a_source_that_misses_steps_on_the_way_down_never_jumps():
    lab, calls = Lab(setting=0.5), iter(range(1000))

    def set_source(value):
        if next(calls) == 4:
            raise TimeoutError
        lab.set(value)

    assert zero_coil(lab.instruments(set_source=set_source)).current == 0
    assert np.ptp(np.diff(lab.path)) < 1e-12


def test_the_output_stays_on_if_the_meter_does_not_read_zero():
    lab = Lab(setting=0.2)
    with pytest.raises(CoilMayBeLive, match="set to zero, but the meter reads 100 mA"):
        zero_coil(lab.instruments(read_current=lambda: lab.read() + 0.1))
    assert (lab.get(), lab.switched) == (0, [])


def test_a_read_back_past_the_limit_is_not_sent_unless_the_meter_agrees():
    lab = Lab()
    zero_coil(lab.instruments(read_source=lambda: 1000))
    assert not lab.path.any()
    lab = Lab(setting=1.2)
    zero_coil(lab.instruments())
    lab.assert_ramped_to_zero()


def test_a_resumed_run_replays_the_turns_and_measures_only_what_is_missing():
    fields, lab = [-100, 0, 200, 100, 0, 150], Lab()
    with pytest.raises(OSError, match="cable"):
        measure_sweep(failing_at(lab, 5, OSError("cable")), fields, saturate=300)
    assert "stopped after 5 of 6 sweeps" in gather([FOLDER]).warnings[0]
    with pytest.raises(InputError, match=r"it had 7 fields, and now has 14\. .*loop=True"):
        measure_sweep(Lab().instruments(), fields, saturate=300, loop=True, resume=True)
    (FOLDER / "step_0002.s2p").unlink()
    kept = {path: path.read_bytes() for path in FOLDER.glob("*.s2p")}
    for changes, told in [({"saturate": 400}, "plan"), ({"saturate": 300, "settle": 1}, "plan")]:
        with pytest.raises(InputError, match=f"its {told} changed"):
            measure_sweep(Lab().instruments(), fields, resume=True, **changes)
    with pytest.raises(InputError, match="its instruments changed"):
        measure_sweep(Lab().instruments(names={"meter": "B"}), fields, saturate=300, resume=True)

    lab = Lab()
    result = measure_sweep(lab.instruments(), fields, saturate=300, resume=True)
    assert turning_points(lab.path, 1e-9) == pytest.approx([-0.3, 0.2, 0, 0.15])
    assert (lab.swept_at, list(result.field)) == ([0, 0.15], fields)
    assert result.impedance[:, 0] == pytest.approx(100 + 0.05 * np.array(fields))
    assert {path: path.read_bytes() for path in kept} == kept
    [recorded] = json.loads((FOLDER / "acquisition.json").read_text())["breaks"]
    assert gather([FOLDER]).warnings == []
    assert (recorded["before_step"], recorded["cause"]) == (2, "OSError: cable.")


def test_a_second_run_is_kept_from_the_source_and_the_folder(tmp_path):
    lab, other, names = Lab(), Lab(), {"source": str(tmp_path)}

    def sweep():
        with pytest.raises(InputError, match="driving the source"):
            measure_sweep(other.instruments(names=names), [5], name="another")
        with pytest.raises(InputError, match="driving the source"):
            zero_coil(other.instruments(names=names))
        with pytest.raises(InputError, match="is writing"):
            measure_sweep(other.instruments(), [5], resume=True)
        return lab.sweep()

    measure_sweep(lab.instruments(sweep=sweep, names=names), [100])
    assert (len(other.settings), len(lab.swept_at)) == (1, 1)


def test_a_manifest_that_is_open_in_excel_costs_no_sweep(monkeypatch):
    def retried(step, *paths):
        if FOLDER.resolve() / "manifest.csv" in paths and len(lab.swept_at) == 2:
            raise PermissionError(13, "in use")
        step(*paths)

    lab = Lab()
    monkeypatch.setattr(staging, "retried", retried)
    measure_sweep(lab.instruments(), [10, 20, 30])
    assert (len(lab.swept_at), len(gather([FOLDER]).entries)) == (3, 3)


@pytest.mark.parametrize(
    ("sweep", "told"),
    [
        ((FREQUENCY, np.ones(4)), "shape"),
        ((FREQUENCY, np.full((4, 1, 1), 9.91e37)), "not valid numbers"),
        ((np.ones(4), np.ones((4, 1, 1))), "do not ascend"),
        (SimpleNamespace(f=FREQUENCY, s=np.ones((4, 2, 2)), z0=[50, 75]), "one real reference"),
        (None, "must be a scikit-rf Network"),
    ],
)
def test_a_sweep_that_no_touchstone_file_can_hold_is_refused(sweep, told):
    with pytest.raises((InputError, InstrumentFault), match=told):
        measure_sweep(Lab().instruments(sweep=lambda: sweep), [10])
