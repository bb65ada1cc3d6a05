"""What lies behind the page. None of it needs Bokeh."""

import json
import queue
import threading
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from cstbridge import Corrections, InputError, Wire
from cstbridge.core.source import Loaded
from cstbridge.gui.bulk import BULK
from cstbridge.gui.session import Session
from cstbridge.gui.wire import WIRE
from cstbridge.gui.work import Work
from cstbridge.measurement.measure import measure
from cstbridge.physics.surface import to_zeta
from cstbridge.readers import read
from cstbridge.workflows.example import example_sweep
from cstbridge.workflows.preview import Preview
from tests.support.commands import all_commands, options_of


def file(name, content=b"1,2,3"):
    return Loaded.of(content, Path(name))


def test_an_older_fit_never_shows_and_the_data_do_not_wait_for_it():
    loop, shown, fitted = queue.Queue(), [], []
    started, may_end = threading.Event(), threading.Event()

    def fit(values):
        fitted.append(values["order"])
        started.set()
        assert may_end.wait(60)
        return SimpleNamespace(order=values["order"], cached_report=None)

    def run_until(condition):
        while not (shown and condition(shown[-1])):
            loop.get(timeout=60)()

    job = replace(WIRE, fit=fit, draw=lambda view, values, result: None)
    session, work = Session(loop.put, shown.append), Work(job, {}).with_file(file("a.csv"), "file")
    session.take(work.changed({"order": 1}))
    assert started.wait(60)
    for order in (2, 3):
        session.take(work.changed({"order": order}))
    run_until(lambda last: last.work.values["order"] == 3)
    assert session.outcome is None
    may_end.set()
    run_until(lambda last: last.outcome)
    assert fitted == [1, 3]
    assert [each.outcome.result.order for each in shown if each.outcome] == [3]


@pytest.mark.parametrize(("job", "command"), [(WIRE, "export"), (BULK, "bulk extract")])
def test_a_form_has_every_option_of_its_command(job, command):
    flags = {option.opts[0] for option in options_of(all_commands()[command])}
    on_page = {field.parameter.flag for field in job.fields.values()}
    of_a_folder = {"--out", "--overwrite", "--open", "--figures", "--json", "--templates"}
    assert flags - on_page <= of_a_folder
    assert on_page - flags <= {"--file", "--layer"}


def test_a_value_comes_back_from_its_text_to_the_last_digit():
    values = {
        "band": (None, 1e10 / 3),
        "exclude": ((6e9, 7.6e9), (1e9 / 7, None)),
        "delay": -78.1e-12,
        "order": 8,
        "conjugate": True,
        "targets": ("cst", "nec"),
    }
    assert Work(WIRE, {}).changed(values).values == values
    assert Work(BULK, {}).changed({"coax": (3.04e-3, 7e-3)}).values == {"coax": (3.04e-3, 7e-3)}


@pytest.mark.parametrize(
    "texts", [{"band": "3GHz:1GHz"}, {"exclude": "6,5GHz:7GHz"}, {"order": "x"}, {"length": "-1mm"}]
)
def test_a_bad_text_stops_the_fit_at_its_own_field(texts):
    work = Work(WIRE, {}).with_file(file("a.csv"), "file").typed({"diameter": "20um", **texts})
    assert (work.errors.keys(), work.fitted) == (texts.keys(), None)
    assert work.values["diameter"] == 20e-6


def test_answers_about_one_file_do_not_pass_to_the_next():
    work = Work(WIRE, {}).with_file(file("a.csv"), "file").typed({"form": "db", "length": "2mm"})
    assert work.with_file(file("b.csv"), "file").texts == {"file": "b.csv", "length": "2mm"}


def test_a_new_header_replaces_the_sizes_that_it_states():
    sizes = {"thickness": "6mm", "holder": "50mm", "waveguide": "22.86mm"}
    airline = file("b.txt", b"Sample holder length = 6.95 mm\nSample holder Fco = 0 GHz")
    work = Work(BULK, {}).with_file(file("a.s2p"), "file").typed(sizes)
    for opened in work.with_file(airline, "file"), work.with_file(airline).typed({"file": "b.txt"}):
        assert opened.texts == {"file": "b.txt", "thickness": "6mm"}
    assert work.with_file(file("c.s2p"), "file").texts == {"file": "c.s2p", **sizes}


def test_two_fixtures_of_one_name_are_not_taken_for_each_other():
    work = Work(WIRE, {}).with_file(file("half.s2p", b"left"), "left")
    with pytest.raises(InputError, match=r"half\.s2p"):
        work.with_file(file("half.s2p", b"right"), "right")


def test_a_saved_model_opens_no_file_and_waits_for_each_that_it_names(tmp_path):
    (tmp_path / "left.s2p").write_text("on the disk")
    sweep, session = file("renamed.csv"), Session(None, None)
    options = {"left": str(tmp_path / "left.s2p"), "templates": str(tmp_path), "form": "ma"}
    saved = {
        "format": "cstbridge-model",
        "version": 1,
        "model": {"zeta_inf": 1.0},
        "source": {"file": "a.csv", "sha256": sweep.source.sha256, "options": options},
    }
    session.work = session.with_file(file("model.json", json.dumps(saved).encode()))
    assert session.work.awaited == {"file": "a.csv", "left": "left.s2p"}
    session.work = session.with_file(half := file("left.s2p", b"dropped"))
    assert session.with_file(sweep).values == {
        "file": sweep,
        "left": half,
        "form": "ma",
        "targets": ("cst",),
    }


@pytest.mark.parametrize("asked", [None, 78e-12, "auto"])
def test_the_preview_is_what_an_export_fits(asked):
    wire, found = Wire(19.1e-6, 20e-3), read(example_sweep())
    corrections = Corrections(delay=asked, band=(None, 12e9))
    preview = Preview.of(found, corrections)
    shown = preview.impedance(preview.delay(corrections)[0], wire)
    fitted = to_zeta(measure(found, None, corrections).spectrum, wire)
    assert shown.band == example_sweep().band
    assert shown.at(fitted.frequency) == pytest.approx(fitted.values, rel=1e-12)
