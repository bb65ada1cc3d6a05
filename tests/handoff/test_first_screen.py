"""A summary and a report lead with the answer."""

import html
import pickle
import re

import numpy as np
import pytest

from cstbridge import Wire, export, fit
from cstbridge.handoff import drawing
from cstbridge.handoff.charts import FREQUENCY_AXIS, Axis, Chart, Curve
from cstbridge.handoff.report import report_html, summary_text
from cstbridge.measurement.corrections import Corrections

FREQUENCY = np.geomspace(1e6, 1e10, 81)
Z = 40 + 300 / (1 + 1j * FREQUENCY / 1e9)
SPIKE = 60  # At 1 GHz.


@pytest.fixture(scope="module")
def result():
    z = np.where(np.arange(len(Z)) == SPIKE, 1.25 * Z, Z)
    corrections = Corrections(diameter_tolerance=1e-6)
    return export((FREQUENCY, z), Wire(20e-6, 20e-3), corrections=corrections, order=1)


def test_the_error_is_named_with_its_maximum_and_where_that_lies(result):
    found = result.document()["fit"]
    spike = 1.25 * Z[SPIKE] * np.pi * 20e-6 / 20e-3
    assert found["max_error"] == pytest.approx(abs(result.model(1e9) / spike - 1))
    assert found["max_error_frequency_hz"] == pytest.approx(1e9)
    assert re.search(r"% relative RMS \(maximum 19% at 1 GHz\)", str(result))


def test_the_answer_and_every_verdict_fit_a_terminal_of_30_by_100(result):
    lines = str(result).splitlines()
    assert max(map(len, lines)) <= 100
    assert [line[:13].strip() for line in lines[2:5]] == ["Model", "Fit error", "Uncertainty"]
    assert len(re.findall("PASS|WARN|FAIL", "\n".join(lines[:30]))) == len(result.checks)
    assert re.search(r"^  1 MHz to 10 MHz +20 +[\d.]+%$", str(result), re.MULTILINE)


def test_an_answer_that_would_scroll_away_is_repeated(result):
    report = result.report()
    assert summary_text(report, height=200) == summary_text(report)
    assert "Uncertainty" in "".join(summary_text(report, height=30).splitlines()[-5:])
    assert pickle.loads(pickle.dumps(report)).answer == report.answer


def test_the_page_leads_with_the_answer_the_verdicts_and_a_plot(result, monkeypatch):
    monkeypatch.setattr("cstbridge.handoff.report._data_uri", lambda picture: "")
    lead, details = report_html(result.report()).split("<h2>", 1)
    text = html.unescape(re.sub("<[^>]*>", "", lead))
    assert "relative RMS" in text and "zeta ±5%" in text and lead.count("<img") == 1
    assert lead.count('class="badge"') == len(result.checks) + len(result.warnings)
    assert "Points used" in details and "Points used" not in lead


def test_no_scale_factor_hides_under_a_title():
    chart = Chart("Residual", FREQUENCY_AXIS, Axis("Residual"), [Curve(FREQUENCY, 1e-8 * Z.real)])
    figure = drawing.figure_of([chart])
    figure.draw_without_rendering()
    [axes] = figure.axes
    assert not axes.yaxis.get_offset_text().get_text()
    assert "2e-06" in [label.get_text().replace("−", "-") for label in axes.get_yticklabels()]


def test_a_device_of_high_order_hears_nothing_of_materials():
    frequency = np.geomspace(1e3, 1e10, 41)
    [warning] = fit((frequency, np.sqrt(1j * frequency)), order=11).warnings
    assert "Order 11" in warning and "CST" not in warning
