"""A user at the page, in Chromium."""

import json
import shlex
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

from cstbridge.core.limits import MAX_FILE_BYTES
from cstbridge.workflows.example import example_spectrum, example_sweep, write_example
from tests.support import browser, outside

ZETA = "#plot-2 .marks"
SIZE = {"diameter": "19.1um", "length": "20mm"}


def table(spectrum, header=""):
    rows = [
        f"{f},{v.real},{v.imag}" for f, v in zip(spectrum.frequency, spectrum.values, strict=True)
    ]
    return "\n".join([*filter(None, [header]), *rows]).encode()


def downloaded_and_commanded(user, cli):
    """The zip's files, its model.json, and the one that the page's command writes."""
    with zipfile.ZipFile(user.download()) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    program, *arguments = shlex.split(user.text("#command"))
    run = cli(*arguments, "--json")
    assert (program, run.code) == ("cstbridge", 0), run.err
    folder = Path(run.json["folder"])
    assert set(files) == {f"{folder.name}/{path.name}" for path in folder.iterdir()}
    ours = files[f"{folder.name}/model.json"]
    assert json.loads(ours) == json.loads((folder / "model.json").read_bytes())
    return ours


def test_a_raw_sweep_becomes_the_model_of_the_shown_command_and_reopens(user, cli):
    raw = Path(shutil.copy(outside.shared("data/wire/raw_S21.csv"), "."))
    assert user.drop(raw) == "stopped"
    user.click("#problem-file button:text-is('S21')")
    user.drag(ZETA, 1, 0.75)
    user.click("button[data-tool=exclude]")
    user.drag(ZETA, 0.3, 0.38)
    user.click("button[data-while=cell]")
    user.click("[name=targets][value=hfss]")
    assert user.type(**SIZE) == "ready"

    model = downloaded_and_commanded(user, cli)
    options = json.loads(model)["source"]["options"]
    assert options["band"] == [None, pytest.approx(15e9, rel=0.005)]
    assert options["exclude"] == [pytest.approx([6e9, 7.6e9], rel=0.01)]
    assert (options["cell"], options["targets"]) == ("auto", ["cst", "hfss"])
    command = user.text("#command")

    user.page.goto(user.page.url.partition("?")[0])
    assert user.settled() == "empty"
    assert user.drop(("model.json", model)) == "stopped"
    assert raw.name in user.text("#problem-file")
    assert user.drop(raw) == "ready"
    assert user.text("#command") == command


def test_a_bulk_sample_becomes_the_model_of_the_shown_command(user, cli):
    cli("bulk", "simulate", "--holder", "50mm", "--noise", "2e-3", "--points", "61", "--name", "d")
    user.drop(Path(shutil.copy("exports/d/sample.s2p", ".")))
    user.click("[data-job=bulk]")
    user.type(holder="50mm", name="my sample")
    user.drag(ZETA.replace("2", "0"), 0, 0.1)
    assert user.type(thickness="2mm") == "ready"
    downloaded_and_commanded(user, cli)

    command = user.text("#command")
    user.drag("[data-slides=layer]", 0.2, 0.4)
    layer = user.page.input_value("[name=layer]")
    (expected,) = cli("bulk", "absorber", "exports/my sample", "--thickness", layer, "--json").json[
        "layers"
    ]
    assert layer != "2mm"
    assert user.curve(5, user.text("#head-5 .key"))[1] == pytest.approx(expected["reflection_db"])
    assert user.text("#command") == command


def test_the_data_follow_the_slider_and_the_fit_waits_for_its_release(user):
    sweep = example_sweep()
    user.drop(("sweep.csv", table(sweep, "f [Hz],Re S21,Im S21")))
    user.click("button[data-while=delay]")
    user.hold("[data-slides=delay]", 0.5, 0.35)
    delay = float(user.page.input_value("[data-slides=delay]"))
    user.page.wait_for_function(
        "delay => Math.abs(page.state.sliders.delay.value / delay - 1) < 1e-6", arg=delay
    )
    z = 100 / (sweep.values * np.exp(2j * np.pi * sweep.frequency * delay)) - 100
    assert user.curve(2, "Resistance")[1] == pytest.approx(z.real)
    assert user.page.get_attribute("body", "data-status") == "busy"
    user.page.mouse.up()
    assert user.settled() == "stopped"  # It asks for the sample's size.
    assert user.page.locator("#problem-diameter .problem").count() == 1

    # A zoom, the logarithmic axis and the readout all place a frequency where Bokeh draws it.
    user.click("button[data-log=true]")
    user.page.wait_for_function("page.state.log")
    user.drag(ZETA, 0.5, 1)
    user.page.wait_for_function("page.state.zoom")
    user.painted()
    box = user.page.locator(ZETA).bounding_box()
    x = user.page.evaluate(
        "Bokeh.index.find_one(marks.plots[2].figure).frame.x_scale.compute(1.001e9)"
    )
    user.page.mouse.move(user.page.locator("#plot-2 .root").bounding_box()["x"] + x, box["y"] + 20)
    assert user.text("#readout").startswith("1.000933 GHz")
    assert f"{z.real[40]:.4g}" in user.text("#readout")


def test_advice_is_applied_and_bad_input_keeps_the_work(user):
    wire = example_spectrum()
    mirrored = type(wire)(wire.frequency[::4], wire.values[::4].conj(), "Z")
    user.drop(("wire.csv", table(mirrored, "f [Hz],Re Z,Im Z")))
    user.type(**SIZE)
    assert user.page.locator(".check.fail").count() > 0
    user.click(".check.fail .offers button")
    assert user.page.locator(".check.fail").count() == 0
    assert "--conjugate" in (command := user.text("#command"))

    assert user.drop(("empty.csv", b"")) == "ready"
    assert "empty.csv" in user.text("#problem-file")
    user.page.evaluate(f"files.upload([{{name: 'huge.csv', size: {MAX_FILE_BYTES + 1}}}], '')")
    assert user.settled() == "ready"
    assert "huge.csv" in user.text("#problem-file")
    assert user.text("#command") == command

    user.page.click("summary:has-text('Fixtures')")
    assert user.drop(("half.s2p", b"no numbers"), on="#field-left") == "stopped"
    assert "half.s2p" in user.text("#problem-left")
    user.page.select_option("[name=left]", "")

    assert user.type(length="20") == "stopped"
    assert "'20'" in user.text("#problem-length")
    assert user.text("#command") == ""
    user.page.reload()
    assert user.settled() == "stopped"
    assert user.type(length="20mm") == "ready"
    assert user.text("#command") == command


def test_a_hostile_name_stays_text(user, cli):
    name = "-<img src=x onerror=alert(1)>'\"$(x) {{7*7}}.csv"
    label = "<script>alert(2)</script>"
    user.page.on("dialog", lambda dialog: user.errors.append(dialog.message))
    assert (
        user.drop((f"../../{name}", f"f [{label}],Re Z,Im Z\n1,2,3\n2,3,4\n".encode())) == "stopped"
    )
    assert name in user.text("#problem-file")
    wire = example_spectrum()
    content = table(wire.rows(slice(None, None, 4)), "f [Hz],Re Z,Im Z")
    Path(name).write_bytes(content)
    user.drop((f"..\\..\\{name}", content))
    assert user.type(**SIZE) == "ready"
    assert user.page.input_value("[name=file]") == name
    assert user.page.locator("body img, aside script").count() == 0
    downloaded_and_commanded(user, cli)


def test_the_file_named_at_the_start_is_on_the_page(chromium, tmp_path):
    with browser.server(write_example(tmp_path)) as address:
        user = browser.User(chromium, address)
        assert user.page.input_value("[name=file]") == "synthetic_wire.csv"
        assert user.curve(2, "Resistance")[1] == pytest.approx(example_spectrum().values.real)
    user.page.wait_for_selector("#lost")
    user.page.close()


def test_the_example_runs_and_its_sizes_do_not_pass_to_the_users_file(user):
    assert user.click("#example") == "ready"
    assert user.page.input_value("[name=diameter]") == "19.1um"
    assert user.drop(("mine.csv", table(example_spectrum(), "f [Hz],Re Z,Im Z"))) == "stopped"
    assert user.page.input_value("[name=diameter]") == ""


def test_a_click_on_download_waits_for_the_edit_that_it_ends(user):
    user.click("#example")
    for name, text in {"name": "mine", "length": "21mm"}.items():
        user.page.fill(f"[name={name}]", text)
        with zipfile.ZipFile(user.download()) as archive:
            model = json.loads(archive.read("mine/model.json"))
    assert model["sample"]["length_m"] == 0.021

    user.page.fill("[name=length]", "21")
    user.page.click("#download", delay=300)  # The refusal comes while the button is down.
    assert "Length" in user.page.wait_for_selector("#download-problem").text_content()


def test_a_warning_is_counted_in_the_badge_and_is_in_view(user):
    user.click("#example")
    assert user.page.get_attribute("#status", "class") == "pass"
    user.type(diameter="19.1mm")
    warnings = user.page.locator(".report .warning")
    assert user.page.get_attribute("#status", "class") == "warn"
    assert f"{warnings.count()} warning" in user.text("#status")
    last, panel = warnings.last.bounding_box(), user.page.locator("#result").bounding_box()
    assert last["y"] + last["height"] <= panel["y"] + panel["height"]


def test_the_numbers_from_before_a_wrong_value_are_marked_as_old(user):
    user.click("#example")
    user.type(length="20")
    assert "out of date" in user.text("#result.stale") and "yet" not in user.text("#result h2")
    user.type(length="20mm")
    assert "out of date" not in user.text("#result")
