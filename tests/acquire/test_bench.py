"""The commands against our own bench on loopback, through real PyVISA. Its log is the judge."""

import errno
import itertools
import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import cstbridge
from cstbridge.acquire import Bench, link
from cstbridge.acquire.bench.sample import REVERSE_DRIFT
from cstbridge.acquire.choices import DRIVERS
from cstbridge.acquire.scpi_rig import ScpiRig
from cstbridge.handoff import staging
from tests.support import outside
from tests.support.acquire import BENCH_RATE_A_PER_S, assert_safe, logged, turning_points
from tests.support.cell import SIZE, load_two_port
from tests.support.numbers import relative_error

FOLDER = Path("exports/field_sweep")
RUN = ("acquire", "run", "bench.toml", "--field", "125A/m,250A/m")  # 0.1 A and 0.2 A
PROGRAM = (sys.executable, "-m", "cstbridge")
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(cstbridge.__file__).parents[1])}


def edit_setup(old, new):
    text, count = re.subn(old, new, Path("bench.toml").read_text())
    assert count
    Path("bench.toml").write_text(text)


@pytest.fixture
def start(cli):
    """Start a bench, with timeouts that a busy machine cannot reach."""
    outside.package("pyvisa_py")
    with ExitStack() as running:

        def start(points=21, **options):
            bench = running.enter_context(Bench("bench.toml", "log.csv", sweep_time=0, **options))
            bench.analyser.settings["SWE:POIN"] = str(points)
            edit_setup(r'timeout = "\w+"', 'timeout = "60s"')
            return bench

        yield start


def at_second_sweep(bench, action):
    bench.analyser.before_sweep = lambda: bench.analyser.sweeps == 1 and action()


@pytest.fixture
def fall_silent(monkeypatch):
    """Start a fault at the second sweep. Only from then on has its instrument a short timeout."""
    configure, sweep, sessions, short = link.configure, ScpiRig.sweep, [], set()

    def shortening(resource, timeout):
        sessions.append((resource.resource_name, resource))
        configure(resource, 0.2 if resource.resource_name in short else timeout)

    def fall_silent(bench, fault):
        def failing(rig, stop):
            if next(calls) == 1:
                short.add(bench.addresses[fault.partition("-")[2]])
                [resource for name, resource in sessions if name in short][-1].timeout = 200
                bench.fail(fault)
                if fault.startswith("dropped"):  # The next session is answered as usual.
                    short.clear()
            return sweep(rig, stop)

        calls = itertools.count()
        monkeypatch.setattr(ScpiRig, "sweep", failing)
        return short.clear

    monkeypatch.setattr(link, "configure", shortening)
    return fall_silent


def test_a_run_and_then_campaign_give_the_benchs_wire(cli, start):
    bench = start(points=121)
    run = cli("acquire", "run", "bench.toml", "--field", "0:1kA/m", "--points", 3, "--json")
    assert (run.code, run.json["warnings"]) == (0, [])
    assert_safe(bench, 0.8)
    assert not bench.coil.output
    assert run.json["field_a_per_m"] == pytest.approx([0, 497.5, 995], abs=0.1)
    fitted = cli("campaign", run.json["folder"], *SIZE, "--cell", "auto", "--jobs", 1, "--json")
    assert (fitted.code, fitted.json["warnings"], len(fitted.json["materials"])) == (0, [], 3)
    frequency = np.geomspace(1e6, 15e9, 200)
    for material in fitted.json["materials"]:
        model = cstbridge.load_model(Path(fitted.json["folder"], material["files"]["model"])).model
        truth = bench.zeta(frequency, material["conditions"]["field_a_per_m"])
        assert relative_error(model(frequency), truth) < 0.05


@pytest.mark.parametrize("driver", DRIVERS)
def test_each_drivers_traps_are_mended(cli, start, driver):
    bench = start(points=201, driver=driver)
    analyser = bench.analyser
    analyser.z0 = 75
    analyser.settings |= {"AVER": "1", "AVER:COUN": "16", "CORR": "0"}
    before = dict(analyser.settings)
    run = cli("acquire", "run", "bench.toml", "--field", "0", "--json")
    assert "correction was off" in run.json["warnings"][0]
    frequency, s = load_two_port(FOLDER / "step_0001.s2p")
    assert frequency == pytest.approx(np.geomspace(1e6, 15e9, 201), rel=1e-12)
    assert "# Hz S RI R 75" in (FOLDER / "step_0001.s2p").read_text()
    # One sweep leaves a noise of 1e-4 in each S, and S21 for S12 would leave 1e-3.
    assert np.std(s[:, 0, 1] - REVERSE_DRIFT * s[:, 1, 0]) < 0.5e-4
    assert not [line for line in analyser.heard if re.search("RST|PRES", line)]
    assert not analyser.errors
    assert {key for key in before if analyser.settings[key] != before[key]} <= {"CALC:PAR:SEL"}
    assert len(getattr(analyser, "traces", [1])) == 1


def test_a_plan_past_a_limit_is_refused_before_anything_is_sent(cli, start):
    bench = start()
    run = cli("acquire", "run", "bench.toml", "--field", "0:1.3kA/m", "--points", 3)
    assert (run.code, "over the limit of 1 A" in run.err) == (2, True)
    assert cli(*RUN, "--dry-run").code == 0
    assert bench.source.heard + bench.meter.heard + bench.analyser.heard == []


def test_swapped_addresses_set_nothing(cli, start):
    bench = start()
    edit_setup(bench.addresses["source"], bench.addresses["analyser"])
    run = cli(*RUN)
    assert (run.code, "not a Bench generator" in run.err) == (2, True)
    assert set(bench.analyser.heard) == {"*IDN?"}


def test_the_log_shows_a_step_that_is_not_ramped(start):
    bench = start()
    bench.coil.change(output=True, setting=0.5)
    times, currents = logged(bench)
    assert currents[-1] == pytest.approx(0.4975)
    rise = 0.4975 * -np.expm1(-(times - times[0]) / 0.02)
    assert currents == pytest.approx(rise, abs=1e-4)


@pytest.mark.parametrize(
    ("fault", "told"),
    [
        ("overloaded-meter", "meter is overloaded"),
        ("clipping", "clipping"),
        ("analyser-error", "unlevelled"),
        ("source-error", "overtemperature"),
    ],
)
def test_a_fault_ends_at_zero(cli, start, fault, told):
    bench = start(faults=[fault], fault_after=int(fault != "clipping"))
    run = cli(*RUN[:-1], "100A/m,250A/m,300A/m")
    assert (run.code, told in run.err, "coil is at zero" in run.err) == (3, True, True)
    assert_safe(bench, 0.1)
    assert not bench.coil.output


def test_an_open_coil_is_not_chased(cli, start):
    bench = start(faults=["open-coil"], fault_after=1)
    run = cli(*RUN[:-1], "250A/m,0A/m,1kA/m")
    assert (run.code, "circuit may be open" in run.err) == (3, True)
    assert_safe(bench, 0.2)
    settings = [float(line.split()[1]) for line in bench.source.heard if "OFFS " in line]
    after_the_break = settings[settings.index(0, settings.index(0.4)) :]
    assert 0 < max(after_the_break) < 0.15
    assert (bench.coil.setting, bench.coil.output) == (0, False)


@pytest.mark.parametrize("told", ["twice the voltage", "sign is wrong"])
def test_a_generator_for_50_ohms_or_a_reversed_meter_is_caught_in_the_test_step(cli, start, told):
    bench = start(faults=["reversed-meter"] * ("sign" in told))
    if "twice" in told:
        edit_setup('"OUTP:LOAD INF", ', "")
    run = cli(*RUN)
    assert (run.code, told in run.err) == (3, True)
    assert_safe(bench, 0.01)
    assert logged(bench)[1].max() < 0.11


def test_a_supply_without_an_error_queue_reads_its_own_shunt_for_a_one_port(cli, start):
    bench = start()
    bench.source.handle({"MEAS:VOLT?": lambda _: f"{0.1 * bench.coil.current():E}V"})
    edit_setup(bench.addresses["meter"], bench.addresses["source"])
    edit_setup('model = "Bench multimeter"\n', 'shunt = "0.1ohm"\n')
    edit_setup(r'prepare = \["CONF.*\nread = .*', 'read = "MEAS:VOLT?"')
    edit_setup("gain = ", "errors = false\ngain = ")
    edit_setup("driver = ", "ports = [1]\ndriver = ")
    run = cli(*RUN[:-1], "125A/m", "--at", "1MHz", "--json")
    assert_safe(bench, 0.1)
    assert (run.json["steps"][0]["file"], bench.meter.heard) == ("step_0001.s1p", [])
    assert run.json["field_a_per_m"] == pytest.approx([124.375], rel=1e-4)
    assert "SYST:ERR?" not in bench.source.heard
    wire = bench.zeta(1e6, 124.375) * 20e-3 / (np.pi * 19.1e-6)
    assert complex(*run.json["z_ohm"][0][0]) == pytest.approx(wire[0] + 50, rel=0.005)


def test_a_full_disk_ends_at_zero_and_keeps_what_was_saved(cli, start, monkeypatch):
    def full(path, pieces):
        path.write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    bench = start()
    at_second_sweep(bench, lambda: monkeypatch.setattr(staging, "write_new", full))
    run = cli(*RUN)
    assert (run.code, "No space left" in run.err, "1 of 2 sweeps" in run.err) == (2, True, True)
    assert_safe(bench, 0.2)
    assert {path.name for path in FOLDER.iterdir()} == {
        *("step_0001.s2p", "manifest.csv", "acquisition.json", ".cstbridge.json")
    }


def test_a_silent_analyser_ends_at_zero_and_the_run_is_resumed(cli, start, fall_silent):
    bench = start()
    command = (*RUN[:-1], "-125A/m,125A/m", "--saturate", "200A/m", "--json")
    be_patient = fall_silent(bench, "silent-analyser")
    run = cli(*command)
    assert (run.code, "did not answer" in run.err) == (3, True)
    assert_safe(bench, 0.16)
    first = (FOLDER / "step_0001.s2p").read_bytes()

    be_patient()
    bench.mend("silent-analyser")
    identity, bench.meter.identity = bench.meter.identity, "cstbridge,Bench multimeter,another,1"
    rows = logged(bench).shape[1]
    assert "its instruments changed" in cli(*command, "--resume").err
    bench.meter.identity = identity
    sweeps = bench.analyser.sweeps
    run = cli(*command, "--resume")
    assert (run.code, len(run.json["steps"]), bench.analyser.sweeps - sweeps) == (0, 2, 1)
    assert turning_points(logged(bench)[1][rows:], 0.01) == pytest.approx([-0.16, 0.1], rel=0.01)
    assert (FOLDER / "step_0001.s2p").read_bytes() == first
    assert_safe(bench, 0.16)


@pytest.mark.parametrize("fault", ["silent-meter", "silent-source"])
def test_without_an_answer_it_still_ramps_down_and_says_what_is_unsure(
    cli, start, fall_silent, fault
):
    bench = start()
    fall_silent(bench, fault)
    run = cli(*RUN[:-1], "60A/m,125A/m")
    assert (run.code, "MAY BE LIVE" in run.err) == (3, True)
    assert_safe(bench, 0.1)
    assert bench.coil.output or fault == "silent-source"


def test_a_dead_source_is_reported_and_zero_mends_it(cli, start, fall_silent):
    bench = start()
    be_patient = fall_silent(bench, "dead-source")
    run = cli(*RUN)
    assert (run.code, "MAY BE LIVE" in run.err, "coil is at zero" in run.err) == (3, True, False)
    assert bench.coil.current() == pytest.approx(0.199)
    be_patient()
    bench.mend("dead-source")
    bench.fail("silent-analyser")
    assert cli("acquire", "zero", "bench.toml", "--json").json["current_a"] == pytest.approx(
        0, abs=1e-3
    )
    assert_safe(bench, 0.2)
    assert not bench.coil.output


def test_a_source_that_drops_its_connection_is_called_again(cli, start, fall_silent):
    bench = start()
    fall_silent(bench, "dropped-source")
    run = cli(*RUN[:-1], "125A/m,250A/m,0")
    assert (run.code, "coil is at zero" in run.err) == (3, True)
    assert_safe(bench, 0.2)


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send these to another process")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_signals_to_the_program_end_at_zero(cli, start, name):
    bench, sweeping, release = start(), threading.Event(), threading.Event()
    at_second_sweep(bench, lambda: sweeping.set() or release.wait())
    with subprocess.Popen(
        [*PROGRAM, *RUN], stderr=subprocess.PIPE, text=True, env=ENVIRONMENT
    ) as run:
        try:
            assert sweeping.wait(120)
            second = ("acquire", "zero", "bench.toml") if name == "SIGINT" else RUN
            assert "driving the source" in cli(*second).err
            while bench.coil.output and run.poll() is None:  # Again and again, through the ramp.
                run.send_signal(getattr(signal, name))
                time.sleep(0.02)
            told = run.communicate(timeout=120)[1]
        finally:
            release.set()
            run.kill()
    assert ("coil is at zero" in told, "Traceback" in told) == (True, False)
    assert run.returncode == 128 + getattr(signal, name)
    assert_safe(bench, 0.2)
    assert len(json.loads((FOLDER / "acquisition.json").read_text())["steps"]) == 1


def test_the_bench_command_listens_once_its_setup_is_there(cli):
    outside.package("pyvisa_py")
    Path("mine.toml").write_text("[limits]")
    assert cli("acquire", "bench", "--setup", "mine.toml").code == 2
    assert cli("acquire", "bench", "--setup", "b.toml", "--log", "mine.toml").code == 2
    assert Path("mine.toml").read_text() == "[limits]"
    command = [*PROGRAM, "acquire", "bench", "--setup", "bench.toml", "--log", "log.csv", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=ENVIRONMENT) as bench:
        try:
            addresses = json.loads(bench.stdout.readline())["addresses"]
            assert all("::127.0.0.1::" in address for address in addresses.values())
            edit_setup(r'timeout = "\w+"', 'timeout = "60s"')
            assert cli("acquire", "zero", "bench.toml").code == 0
        finally:
            bench.terminate()
    assert Path("log.csv").read_text() == "time_s,current_a\n"


def test_the_shipped_lines_run_on_the_bench(cli, start):
    bench = start()
    values = iter(["1A", "2V", "2A/s", "1250A/m/A", bench.addresses["source"], "0.5A/V"])
    rest = iter([bench.addresses["meter"], bench.addresses["analyser"]])
    text = cstbridge.acquire.write_setup("paper.toml").read_text()
    text = re.sub(r'= ""', lambda _: f'= "{next(values, None) or next(rest)}"', text)
    text = re.sub(r"(?m)^model.*|^timeout.*", "", text).replace("# time_constant", "time_constant")
    Path("bench.toml").write_text(text.replace("address =", 'timeout = "60s"\naddress ='))
    assert cli(*RUN).code == 0
    assert_safe(bench, 0.2)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_unchanged_drivers_of_scikit_rf_and_pymeasure_run_a_sweep(start):
    zva = outside.package("skrf.vi.vna.rohde_schwarz").ZVA
    generator = outside.package("pymeasure.instruments.agilent").Agilent33220A
    multimeter = outside.package("pymeasure.instruments.hp").HP34401A
    bench = start()
    visa = {
        "visa_library": "@py",
        "read_termination": "\n",
        "write_termination": "\n",
        "timeout": 6e4,
    }
    source = generator(bench.addresses["source"], **visa)
    meter, analyser = multimeter(bench.addresses["meter"], **visa), zva(bench.addresses["analyser"])
    source.write("OUTP:LOAD INF")
    meter.function_ = "DCI"
    bench.analyser.settings["SWE:TYPE"] = "LIN"  # The only kind that this driver labels rightly.
    limits = {"max_current": 1, "max_setting": 2, "ramp_rate": BENCH_RATE_A_PER_S}
    instruments = cstbridge.acquire.Instruments(
        lambda volts: (setattr(source, "offset", volts), source.complete),
        lambda: meter.reading,
        lambda: analyser.ch1.get_snp_network((1, 2)),
        cstbridge.acquire.Coil(constant=1250, gain=0.5, time_constant=0.02, **limits),
        read_source=lambda: source.offset,
        switch=lambda on: setattr(source, "output", on),
    )
    result = cstbridge.acquire.measure_sweep(instruments, [125], at=[1e6])
    assert_safe(bench, 0.1)
    assert bench.source.errors + bench.meter.errors + bench.analyser.errors == []
    wire = bench.zeta(1e6, result.field[0]) * 20e-3 / (np.pi * 19.1e-6)
    assert result.impedance[0] == pytest.approx(wire, rel=0.005)


def test_the_unchanged_pna_driver_swaps_s21_and_s12_and_loses_a_logarithmic_axis(start):
    """What `KeysightPna` avoids."""
    pna = outside.package("skrf.vi.vna.keysight").PNA
    bench = start(driver="keysight-pna")
    network = pna(bench.addresses["analyser"]).ch1.get_snp_network((1, 2))
    assert np.mean(network.s[:8, 1, 0] / network.s[:8, 0, 1]) == pytest.approx(
        REVERSE_DRIFT, abs=6e-4
    )
    assert network.f[1] > 100 * bench.analyser.frequency()[1]
