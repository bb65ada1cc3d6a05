"""One open page: what the user does, the work that it starts, and what comes back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from cstbridge.core.brief import given
from cstbridge.core.errors import InputError
from cstbridge.core.source import Loaded
from cstbridge.gui.bulk import BULK
from cstbridge.gui.job import Values, View
from cstbridge.gui.lane import Lane
from cstbridge.gui.problems import RESULT, Problem, told
from cstbridge.gui.wire import WIRE
from cstbridge.gui.work import Work
from cstbridge.handoff.model_file import BULK_FORMAT, is_model_file, load_model
from cstbridge.workflows.stored import stored_options

JOBS = {job.name: job for job in (WIRE, BULK)}


@dataclass(frozen=True, eq=False)
class Outcome:
    """The result of a fit of these `values`, or the problem that stopped it."""

    values: Values
    result: Any = None
    problem: Problem | None = None


@dataclass(frozen=True, eq=False)
class Shown:
    """A `view` of some `work`. `outcome` is None until that work's fit has ended."""

    work: Work
    view: View = field(default_factory=View)
    problem: Problem | None = None
    outcome: Outcome | None = None

    @property
    def result(self) -> Any:
        """That of the fit, if it has ended well."""
        return self.outcome and self.outcome.result


class Session:
    """The state of a page. All but the two lanes' tasks runs on the server's loop.

    Fits have one lane and pictures another, so the data never wait for a fit. `later` calls a
    function on the loop, and `show` puts a view on the page.
    """

    def __init__(
        self, later: Callable[[Callable[[], None]], None], show: Callable[[Shown], None]
    ) -> None:
        self._later, self._show = later, show
        self._fits, self._pictures = Lane(), Lane()
        self.works = {name: Work(job, job.initial) for name, job in JOBS.items()}
        self.work = self.works[WIRE.name]
        self.refusal: Problem | None = None
        """Why the last file or action was not taken. The work is as it was before."""
        self._outcome: Outcome | None = None
        self._fitting: Values | None = None

    @property
    def outcome(self) -> Outcome | None:
        """That of the work as it is now, and never that of an earlier one."""
        is_current = self._outcome and self._outcome.values == self.work.fitted
        return self._outcome if is_current else None

    def take(self, work: Work, fit: bool = True) -> None:
        """Go on with this work. While a slider is held, no `fit` starts."""
        self.work = self.works[work.job.name] = work
        values = work.fitted
        if values != self._fitting:
            self._fitting = values if fit and not self.outcome else None
            self._fits.submit(partial(self._fit, work, self._fitting) if self._fitting else None)
        self._pictures.submit(partial(self._draw, work, self.outcome))

    def act(self, action: Callable[[], Work], place: str = "file", fit: bool = True) -> None:
        """Take the work that an action gives. If it fails, say why and keep the work."""
        work, self.refusal = self.work, None
        try:
            work = action()
        except Exception as error:
            self.refusal = Problem(place, told(error))
        self.take(work, fit)

    def switched(self, name: str) -> Work:
        """The other job's work. If that has no file yet, it gets the user's."""
        work, file = self.works[name], self.work.file
        is_empty = not (work.texts.get("file") or self.work.example)
        return work.with_file(file, "file") if file and is_empty else work

    def with_file(self, file: Loaded, role: str = "", is_first: bool = True) -> Work:
        """The work with a file that was dropped. A model.json brings its own job and options."""
        if not is_model_file(file):
            return self.work.with_file(file, role or self.work.role_of(file, is_first))
        (content, values), job = stored_options(file), BULK
        if content["format"] != BULK_FORMAT:
            saved, job = load_model(file), WIRE
            saved.require_surface_impedance()
            values |= given(saved.sample)
        files = {**self.works[job.name].files, **self.work.files}
        checksum = str(content["source"].get("sha256"))
        try:
            return Work(job, job.initial, files).reopened(values, checksum)
        except (TypeError, ValueError):
            raise InputError(
                f"The options in {file.source.name} are not as cstbridge wrote them."
            ) from None

    def _fit(self, work: Work, values: Values) -> None:
        try:
            outcome = Outcome(values, work.job.fit(values))
            outcome.result.cached_report  # noqa: B018  Built here, and not on the loop.
        except Exception as error:
            outcome = Outcome(values, problem=Problem.of(error, work, RESULT))
        self._later(partial(self._fitted, outcome))

    def _fitted(self, outcome: Outcome) -> None:
        if outcome.values == self.work.fitted:
            self._outcome, self._fitting = outcome, None
            self._pictures.submit(partial(self._draw, self.work, outcome))

    def _draw(self, work: Work, outcome: Outcome | None) -> None:
        view, problem = View(), None
        try:
            if work.file:
                work.job.draw(view, work.values, outcome and outcome.result)
        except Exception as error:
            problem = Problem.of(error, work, "file")
        self._later(partial(self._show, Shown(work, view, problem, outcome)))
