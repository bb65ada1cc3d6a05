"""The page in headless Chromium at 1366 x 768, with the server and the browser on this machine.

The data are the measured `raw_S21.csv`, and the same interpolated to 100,000 points. Each time on
the page is taken in the browser, from the event to the frame that shows the answer. A release is
the end of a drag: of the band's upper edge with a cell fit, or of the slider with a pure delay. It
is timed alternately with `export` on the same file and options, in a process that has run it
before. Times are medians.
"""

import shutil
import statistics
import tempfile
from pathlib import Path

import numpy as np

import cstbridge
from benchmarks.harness import DATA, Figure, best_times
from tests.support import browser

WIRE = cstbridge.Wire(19.1e-6, 20e-3)
SPIKE = "6GHz:7.6GHz"
RAW = DATA / "wire" / "raw_S21.csv"
# Starts at the next such event, and ends with the first frame after the condition holds.
STOPWATCH = """([event, condition]) => {
  window.taken = new Promise(end => addEventListener(event, async () => {
    const start = performance.now();
    do await new Promise(requestAnimationFrame); while (!eval(condition));
    await new Promise(requestAnimationFrame);
    setTimeout(() => end((performance.now() - start) / 1000));
  }, {once: true}));
}"""
READY = "document.body.dataset.status == 'ready'"
SLIDE = """([value, event]) => {
  const slider = document.querySelector('[data-slides=delay]');
  slider.value = value;
  slider.dispatchEvent(new Event(event, {bubbles: true}));
}"""


def _timed(user, event, condition, action):
    user.page.evaluate(STOPWATCH, [event, condition])
    action()
    return user.page.evaluate("taken")


def _slide(user, delay, event="input"):
    user.page.evaluate(SLIDE, [delay, event])


def _slider_step(user, delay):
    shown = f"Math.abs(page.state.sliders.delay.value - {delay}) < 1e-15"
    return _timed(user, "input", shown, lambda: _slide(user, delay))


def _python(file, **corrections):
    def call():
        cstbridge.export(file, WIRE, quantity="s21", exclude=SPIKE, **corrections)

    return best_times(call, repeats=1)[0]


def _ratio(what, pairs, at_most=None):
    page, call = map(statistics.median, zip(*pairs, strict=True))
    detail = f"{page:.2f} s against {call:.2f} s"
    return Figure(f"{what}, against the Python call", page / call, "x", at_most, detail=detail)


def _open(user, file):
    user.page.set_input_files("#picker", file)
    user.settled()
    user.click("#problem-file button:text-is('S21')")


def _band_releases(user, file, edge, shares):
    for share in shares:
        user.hold("#plot-2 .marks", edge, edge := share)
        taken = _timed(user, "pointerup", READY, user.page.mouse.up)
        yield taken, _python(file, cell="auto", band=tuple(user.page.evaluate("page.state.band")))


def _delay_figures(user, file, size, delays, at_most):
    user.click("button[data-while=delay]")
    band, pairs, idle = tuple(user.page.evaluate("page.state.band")), [], []
    for delay in delays:
        idle += [_slider_step(user, delay + step) for step in (3e-13, 2e-13, 1e-13, 0.0)]
        taken = _timed(user, "change", READY, lambda delay=delay: _slide(user, delay, "change"))
        pairs.append((taken, _python(file, delay=delay, band=band)))
    yield _ratio(f"{size}: release of the delay's slider", pairs, at_most)
    _slide(user, 74e-12, "change")
    busy = [_slider_step(user, delay) for delay in (75e-12, 76e-12, 77e-12)]
    _slide(user, 77e-12, "change")
    for state, times in (("", idle), (" while a fit runs", busy)):
        yield Figure(
            f"{size}: the data follow the slider{state}", 1e3 * statistics.median(times), "ms"
        )


def run():
    with (
        tempfile.TemporaryDirectory() as folder,
        browser.server() as address,
        browser.chromium(shutil.which("chromium")) as chromium,
    ):
        user = browser.User(chromium, address)
        _open(user, RAW)
        user.click("button[data-while=cell]")
        user.drag("#plot-2 .marks", 1, 0.8)
        user.type(exclude=SPIKE, diameter="19.1um", length="20mm")
        _python(RAW, cell="auto")
        pairs = _band_releases(user, RAW, 0.8, (0.72, 0.78, 0.7, 0.76, 0.74))
        yield _ratio("5,000 points: release of the band's edge", pairs, 1.5)
        yield from _delay_figures(user, RAW, "5,000 points", (73e-12, 75e-12, 72e-12), 1.5)

        large, (frequency, *parts) = Path(folder, "large.csv"), np.loadtxt(RAW, delimiter=",").T
        dense = np.linspace(*frequency[[0, -1]], 100_000)
        columns = [dense, *(np.interp(dense, frequency, part) for part in parts)]
        np.savetxt(large, np.transpose(columns), "%.10g", ",")
        user.click("button[data-while=cell]")
        _open(user, large)
        pairs = _band_releases(user, large, 0.74, (0.7,))
        yield _ratio("100,000 points: release of the band's edge", pairs)
        user.hold("#plot-2 .marks", 0.1, 0.6)
        zoom = _timed(user, "pointerup", "page.state.zoom", user.page.mouse.up)
        yield Figure("100,000 points: a zoom", 1e3 * zoom, "ms", 500)
        user.click("#whole")
        yield from _delay_figures(user, large, "100,000 points", (73e-12,), None)
        assert not user.errors, user.errors
