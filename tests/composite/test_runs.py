"""Long runs: other processes, a stop and a resume, a solve that fails, and a campaign's map."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from cstbridge.composite import dilute_permittivity, reflect_from_slab, scatter_from_wires
from cstbridge.composite.api import solving
from cstbridge.composite.model import solver
from cstbridge.handoff.charts import ColourMap
from tests.composite.typed import MODEL, THREE, numbers, table

CAMPAIGN = Path(__file__).parents[1] / "release" / "campaign-1" / "library"
SWEEP = ["--permittivity", "3", "--band", "7GHz:10GHz", "--points", "7", "--json"]
WIRES = np.array(THREE) / 1e3


@pytest.fixture
def solves(monkeypatch):
    """The frequencies that are solved. An exception that is put first is raised at the fifth."""
    calls, solve = [], solver.Solver.solve

    def counted(self, frequency, zetas):
        if len(calls) == 5 and isinstance(calls[0], BaseException):
            raise calls[0]
        calls.append(frequency)
        return solve(self, frequency, zetas)

    monkeypatch.setattr(solver.Solver, "solve", counted)
    return calls


def test_a_stopped_run_goes_on_and_gives_the_same_digits(cli, solves):
    command = ["composite", "sample", MODEL, "--wires", table(THREE), *SWEEP, "--jobs", "1"]
    whole = cli(*command, "--out", "whole").json
    solves[:] = [KeyboardInterrupt()]
    stopped = cli(*command)
    assert (stopped.code, stopped.out) == (130, "")
    [kept] = Path("exports").iterdir()
    kept.write_bytes(
        kept.read_bytes()[:-20]
    )  # As a kill in the middle of the last write leaves it.
    solves.clear()
    resumed = cli(*command).json
    assert (resumed["solver"]["reused"], len(solves)) == (3, 5)
    assert resumed["backscatter_m2"] == whole["backscatter_m2"]
    assert not kept.exists()


def test_a_checkpoint_never_serves_another_material_or_host(tmp_path):
    first = scatter_from_wires(MODEL, WIRES, checkpoint=tmp_path)
    assert scatter_from_wires(MODEL, WIRES, checkpoint=tmp_path).effort.reused == 1
    for other in (
        scatter_from_wires(MODEL, WIRES, permittivity=2, checkpoint=tmp_path),
        scatter_from_wires(
            CAMPAIGN / "materials/wire_2", WIRES, diameter=19.1e-6, checkpoint=tmp_path
        ),
    ):
        assert other.effort.reused == 0
        assert other.absorption != first.absorption


@pytest.mark.parametrize("seconds_alone", [0, 10])
def test_a_solve_that_does_not_converge_gives_no_number(cli, monkeypatch, seconds_alone):
    monkeypatch.setattr(solving, "_SECONDS_ALONE", seconds_alone)
    monkeypatch.setattr("cstbridge.composite.model.equations.TOLERANCE", 1e-30)
    monkeypatch.setattr("cstbridge.composite.model.equations.MAX_ITERATIONS", 2)
    run = cli("composite", "sample", MODEL, "--wires", table(THREE), "--solver", "fast", "--json")
    assert (run.code, run.out, "converge" in run.err) == (3, "", True)
    assert not list(Path().glob("exports/*/*"))


def test_other_processes_give_the_same_digits(monkeypatch, solves):
    case = {"permittivity": 3, "frequency": [9e9, 7e9, 8e9]}
    steps = []
    alone = scatter_from_wires(MODEL, WIRES, **case, progress=lambda *step: steps.append(step))
    assert steps == sorted(steps)
    assert steps[-1] == (4, 4)
    monkeypatch.setattr(solving, "_SECONDS_ALONE", 0)
    solves.clear()
    assert scatter_from_wires(MODEL, WIRES, **case, jobs=2).extinction.tolist() == [
        *alone.extinction
    ]
    assert len(solves) == 1  # Only the picture's, which is not worth a process.


def test_a_cluster_gives_the_same_digits():
    distributed = pytest.importorskip("distributed")
    here = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", scheduler_kwargs=here, host="127.0.0.1"
    ) as cluster:
        found = scatter_from_wires(MODEL, WIRES, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 1
    assert found.wire_current.tolist() == scatter_from_wires(MODEL, WIRES).wire_current.tolist()


@pytest.fixture
def campaign(tmp_path):
    """The stored campaign, as a sweep of the field alone."""
    folder = shutil.copytree(CAMPAIGN, tmp_path / "library")
    content = json.loads((folder / "campaign.json").read_text())
    for material in content["materials"]:
        del material["conditions"]["strain"]
    (folder / "campaign.json").write_text(json.dumps(content))
    return folder


def test_a_campaign_gives_what_each_of_its_materials_gives(cli, campaign, monkeypatch):
    made, own = [], solver.OwnMatrices
    monkeypatch.setattr(solver, "OwnMatrices", lambda *a: made.append(1) or own(*a))
    case = f"--wires {table([(-20, 0, 1, 20, 0, 1)])} --cell 45mm,9mm --thickness 2mm --json"
    sweep = "--band 1GHz: --points 4 --jobs 1"
    found = cli("composite", "slab", campaign, *case.split(), *sweep.split()).json
    assert len(made) == 1, "The geometry is computed once."
    wires = {"wires": "wires.csv", "cell": (45e-3, 9e-3), "frequency": found["frequency_hz"]}
    for entry in found["materials"]:
        single = reflect_from_slab(campaign / "materials" / entry["name"], 2e-3, **wires)
        assert numbers(entry["reflection"]) == pytest.approx(single.reflection, abs=1e-9)
    assert found["materials"][0]["reflection"] != found["materials"][1]["reflection"]
    rows = Path(found["folder"], "response.csv").read_text().splitlines()
    assert rows[0].startswith("material,field [Oe],frequency [Hz],Re reflection")
    assert [row.split(",")[1] for row in rows[1:]] == ["2.0"] * 4 + ["4.0"] * 4


def test_a_campaign_is_drawn_as_a_map(campaign):
    found = dilute_permittivity(campaign, 0.04, 1e-8, band=(1e9, 3e9), points=5)
    picture = found.report().pictures[0]
    assert isinstance(picture, ColourMap)
    assert (picture.y.unit, picture.y_values.tolist()) == ("Oe", [2, 4])
    assert picture.values.tolist() == (-found.permittivity[..., 0].imag).tolist()
    assert scatter_from_wires(campaign, WIRES).wire_current.shape == (2, 3)


def test_a_stopped_campaign_is_refused(cli, campaign):
    stopped = {"format": "cstbridge-campaign", "version": 1, "complete": False}
    (campaign / "campaign.json").write_text(json.dumps(stopped))
    run = cli("composite", "slab", campaign, "--thickness", "2mm", "--pitch", "5mm")
    assert (run.code, "Run it again" in run.err) == (2, True)
