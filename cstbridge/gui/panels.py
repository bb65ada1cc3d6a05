"""The page's HTML. Every text goes through Jinja's escaping."""

import re
from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from cstbridge.core.arguments import FLAG_AND_NEXT_WORD
from cstbridge.core.command import Command
from cstbridge.core.limits import MAX_FILE_BYTES
from cstbridge.core.notes import Change, changes_of
from cstbridge.core.version import __version__
from cstbridge.gui.job import Job
from cstbridge.gui.plots import legend
from cstbridge.gui.problems import RESULT, Problem
from cstbridge.gui.screen import PLACES, Screen
from cstbridge.gui.session import JOBS, Shown
from cstbridge.handoff.report import Report, check_title

_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=[kMGmunp]?(?:Hz|m|s|A|ohm)\b)")
_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("page")),
    undefined=jinja2.StrictUndefined,
    autoescape=True,
    auto_reload=False,
    trim_blocks=True,
    lstrip_blocks=True,
)


def template(name: str) -> jinja2.Template:
    """One of those in page/."""
    return _ENVIRONMENT.get_template(f"{name}.html.j2")


def page_values(key: str) -> dict[str, Any]:
    """What index.html.j2 needs beside Bokeh's own values. `key` names the tab to the server."""
    settings = {"key": key, "largestFile": MAX_FILE_BYTES}
    return {"settings": settings, "jobs": JOBS.values(), "places": PLACES, "version": __version__}


def with_controls(job: Job, message: str) -> Markup:
    """A message in which each flag is a link to its control."""
    fields = {field.parameter.flag: field for field in job.fields.values()}

    def link(match: re.Match[str]) -> str:
        if (field := fields.get(match[1])) is None:
            return match[0]
        label = field.label.partition(":")[0]
        return str(Markup('<a href="#" data-field="{}">{}</a>').format(field.name, label)) + (
            match[0].removeprefix(match[1])
        )

    message = _BEFORE_A_UNIT.sub("\N{NO-BREAK SPACE}", message.replace("+-", "±"))
    return Markup(FLAG_AND_NEXT_WORD.sub(link, str(escape(message))))


def buttons(shown: Shown, message: str) -> list[tuple[str, Change]]:
    """The label and the change of each button that a message offers."""
    fields, traces = shown.work.job.fields, shown.view.traces
    offered = [change for change in changes_of(message) if change.keys() <= fields.keys()]
    is_one_question = len(offered) > 1 and len({tuple(change) for change in offered}) == 1

    def told(name: str, value: Any) -> str:
        if name == "trace" and 0 < int(value) <= len(traces):
            value = f"{value}, {traces[int(value) - 1]}"
        words = fields[name].told(value)
        return words if is_one_question else f"{fields[name].label.partition(':')[0]}: {words}"

    def label(change: Change) -> str:
        named = {name: v for name, v in change.items() if v is not None} or change
        return "; ".join(told(*each) for each in named.items())

    return [(label(change), change) for change in offered[:12]]


def _problems(shown: Shown, refusal: Problem | None) -> dict[str, str]:
    """The message at each place. What stops the picture also stops the fit, and is told once."""
    work = shown.work
    problems = {name: str(error) for name, error in work.errors.items()}
    if stopped := shown.problem or (shown.outcome and shown.outcome.problem):
        problems.setdefault(stopped.place, stopped.message)
    return problems | ({refusal.place: refusal.message} if refusal else {})


def _command(shown: Shown) -> str:
    result, name = shown.result, shown.work.values.get("name")
    if not result:
        return ""
    return str(Command((*result.made_by.words, *(("--name", name) if name else ()))))


def _no_download(job: Job, problems: dict[str, str]) -> str:
    """Why there is nothing to download, if that is so."""
    labels = [job.fields[name].label.partition(":")[0] for name in problems if name in job.fields]
    if labels:
        return f"See the message beside {' and '.join(labels)}."
    return problems.get(RESULT, "Open a measurement first.")


def _verdict(report: Report) -> tuple[str, str]:
    """The worst verdict, and the count of each. A result with a warning has not simply passed."""
    worst, counts = next(iter(report.tally), "pass"), [*report.tally.values()]
    if count := len(report.warnings):
        counts.append(f"{count} {'other ' * ('warn' in report.tally)}warning{'s' * (count > 1)}")
    return "warn" if count and worst == "pass" else worst, ", ".join(counts)


@cache
def _form(job: Job) -> dict[str, str]:
    macros: Any = template("form").module
    return {
        "form": macros.form(job),
        "export-form": macros.rows(job.export),
        "empty": macros.empty(job),
    }


def state(
    shown: Shown, reported: Shown | None, refusal: Problem | None, screen: Screen, is_busy: bool
) -> dict[str, Any]:
    """All that page.js shows. `reported` is the last view that had an outcome."""
    work, view, job = shown.work, shown.view, shown.work.job
    problems = _problems(shown, refusal)
    helpers = {"linked": partial(with_controls, job), "buttons": partial(buttons, shown)}
    macros: Any = template("parts").make_module(
        {**helpers, "check_title": check_title, "legend": legend, "work": work, "view": view}
    )
    result = shown.result
    if is_busy:
        status = "busy"
    else:
        status = "empty" if not work.texts.get("file") else "ready" if result else "stopped"
    html = _form(job) | {"reading": macros.reading(), "choices-trace": macros.traces()}
    for name, field in job.fields.items():
        html[f"problem-{name}"] = macros.problem(problems.get(name), not work.texts.get(name))
        if field.kind == "file":
            html[f"choices-{name}"] = macros.files(field)
    html["result"] = macros.result(reported, status, problems, problems.get(RESULT))
    plots = []
    for place, title in enumerate(job.plots):
        chart = screen.charts.get(place)
        html[f"head-{place}"] = macros.plot_head(title, chart)
        plots.append(
            {
                "look": "none"
                if title is None
                else "blank"
                if not chart
                else "stale"
                if place in screen.stale
                else "fresh",
                "xUnit": chart and chart.x.unit,
                "yUnit": chart and chart.y.unit,
                "shaded": chart.shaded if chart else (),
            }
        )
    return {
        "job": job.name,
        "status": status,
        "html": html,
        "isFitted": bool(result),
        "texts": {name: work.texts.get(name, "") for name in job.fields},
        "sliders": {name: slider._asdict() for name, slider in view.sliders.items()},
        "band": work.values.get("band") or (None, None),
        "exclude": work.values.get("exclude", ()),
        "spikes": view.spikes,
        "extent": screen.extent,
        "range": screen.range,
        "zoom": screen.zoom,
        "log": screen.log,
        "verdict": result and _verdict(result.cached_report),
        "plots": plots,
        "command": _command(shown),
        "example": work.example,
        "download": status == "ready"
        and not work.errors
        and ("report" if result.failed else "all"),
        "noDownload": _no_download(job, problems),
    }
