"""Real processes, really killed. Every one of them is started here."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

from cstbridge import ExportOptions, InputError, Wire, campaign
from cstbridge.workflows.campaign.workers import DIED, Failure, LocalWorkers
from tests.workflows.campaign.made_up import SIZE, solver_files, write_sweep

psutil = pytest.importorskip("psutil")

COUNT = 12
ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    write_sweep(folder / "data", COUNT)
    (folder / "templates").mkdir()
    (folder / "templates" / "ours.txt.j2").write_text("{{ name }}: {{ model.zeta_inf }}")
    return folder


def run(lab, out, **how):
    options = ExportOptions(order=2, targets="cst,ours", templates=lab / "templates")
    return campaign(lab / "data", Wire(20e-6, 20e-3), options=options, out=out, **how)


@pytest.fixture(scope="module")
def undisturbed(lab):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cstbridge.handoff.report._data_uri", lambda picture: "")
        files = solver_files(run(lab, lab / "calm").folder)
    assert len(files) == 4 * COUNT + 1
    return files


@pytest.fixture
def start(tmp_path):
    """Start `python -m ARGUMENTS`, and end it after the test."""
    started = []

    def start(*arguments, **how):
        command = [sys.executable, "-m", *map(str, arguments)]
        environment = {**os.environ, "PYTHONPATH": str(ROOT)}
        started.append(subprocess.Popen(command, cwd=tmp_path, env=environment, **how))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def workers_of(pid):
    children = psutil.Process(pid).children()
    return [c for c in children if is_running(c) and "--multiprocessing-fork" in c.cmdline()]


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def midway(start, lab, out, **how):
    options = ("--order", 2, "--target", "cst,ours", "--templates", lab / "templates", "--jobs", 2)
    process = start("cstbridge", "campaign", lab / "data", *SIZE, *options, "--out", out, **how)
    wait_for(lambda: len(list(out.glob("*/materials/wire*/model.json"))) >= 2)
    return process, workers_of(process.pid)


def test_a_killed_run_leaves_no_worker_and_goes_on(start, lab, undisturbed, tmp_path, fits):
    process, workers = midway(start, lab, tmp_path)
    process.kill()
    process.wait()
    assert len(workers) == 2
    wait_for(lambda: not any(map(is_running, workers)))
    folder = tmp_path / "data_campaign"
    assert json.loads((folder / "campaign.json").read_text())["complete"] is False
    done = len(list(folder.glob("materials/wire*")))
    assert solver_files(run(lab, tmp_path).folder) == undisturbed
    assert 0 < len(fits) == COUNT - done


@pytest.mark.skipif(os.name == "nt", reason="Ctrl-C cannot be sent to one program on Windows")
def test_ctrl_c_stops_quietly_and_the_run_goes_on(start, lab, undisturbed, tmp_path, fits):
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    process, workers = midway(start, lab, tmp_path, stderr=subprocess.PIPE, preexec_fn=listen)
    for each in (*workers, process):
        each.send_signal(signal.SIGINT)
    said = process.communicate()[1].decode()
    assert process.returncode == 130 and "same command" in said and "Traceback" not in said
    assert not any(map(is_running, workers))
    assert solver_files(run(lab, tmp_path).folder) == undisturbed
    assert 0 < len(fits) < COUNT


def test_a_killed_worker_is_replaced(lab, undisturbed, tmp_path):
    killed, earlier = [], workers_of(os.getpid())

    def kill_one(done, total):
        if done > total / 4 and not killed:
            killed.append(next(w for w in workers_of(os.getpid()) if w not in earlier))
            killed[0].kill()

    result = run(lab, tmp_path, jobs=2, progress=kill_one)
    assert killed and solver_files(result.folder) == undisturbed
    assert workers_of(os.getpid()) == earlier


def test_a_task_that_kills_or_crashes_fails_alone():
    tasks = {
        "kills": partial(os._exit, 1),
        "crashes": partial(divmod, 1, 0),
        "ok": partial(abs, -1),
    }
    with closing(LocalWorkers(2)) as workers:
        answers = dict(workers.map(tasks.items()))
    assert answers["kills"] == Failure(DIED) and answers["ok"] == 1
    assert "ZeroDivisionError" in answers["crashes"].message


def test_a_dask_cluster_gives_the_same_models_while_it_has_a_worker(
    start, lab, undisturbed, tmp_path, monkeypatch, fits
):
    distributed = pytest.importorskip("distributed")
    here = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}
    cluster = distributed.LocalCluster(
        n_workers=0, processes=False, protocol="tcp://", scheduler_kwargs=here, host="127.0.0.1"
    )
    with cluster:
        options = "--host 127.0.0.1 --no-nanny --no-dashboard --dashboard-address 127.0.0.1:0"
        arguments = (cluster.scheduler_address, *options.split(), "--nthreads", 2)
        workers = [
            start("distributed.cli.dask_worker", *arguments, "--local-directory", tmp_path)
            for _ in range(2)
        ]
        wait_for(lambda: len(cluster.scheduler.workers) == 2)

        def kill_one(done, total):
            if done > total / 2:
                workers[0].kill()

        # The workers run in another folder, where these relative paths lead nowhere.
        monkeypatch.chdir(lab)
        result = run(Path(), tmp_path, scheduler=cluster.scheduler_address, progress=kill_one)
        assert workers[0].wait() != 0
        assert solver_files(result.folder) == undisturbed

        def kill_the_last(done, total):
            if done > total / 4:
                workers[1].kill()

        monkeypatch.setattr("cstbridge.workflows.campaign.cluster._SECONDS_WITHOUT_WORKERS", 0.2)
        with pytest.raises(InputError, match="has had no workers"):
            run(Path(), tmp_path / "b", scheduler=cluster.scheduler_address, progress=kill_the_last)
    assert fits == []


def test_without_dask_the_message_names_the_extra(cli, lab, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = cli("campaign", lab / "data", *SIZE, "--scheduler", "unused")
    assert run.code == 2 and "extra 'cluster'" in run.err and '"distributed' in run.err
