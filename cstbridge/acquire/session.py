"""One run on the instruments, which ends with the coil at zero however it ends."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from cstbridge.acquire.drive import Drive
from cstbridge.acquire.faults import CoilMayBeLive, cause_of
from cstbridge.acquire.plan import Point, SweepPlan
from cstbridge.acquire.rig import Rig
from cstbridge.acquire.stopping import Stop, in_background
from cstbridge.core.errors import InputError
from cstbridge.core.parallel import Progress
from cstbridge.handoff.acquisition_folder import AcquisitionFolder, Measured, now
from cstbridge.measurement.networks import Scattering

Notify = Callable[[str], object]


class Session:
    """Measures the steps that a folder lacks. `sweeps` holds each step's, by its number."""

    def __init__(
        self,
        rig: Rig,
        plan: SweepPlan,
        folder: AcquisitionFolder,
        sweeps: dict[int, Scattering],
        stop: Stop,
    ) -> None:
        self._rig, self._plan, self._folder = rig, plan, folder
        self._sweeps, self._stop, self._drive = sweeps, stop, Drive(rig, stop)
        self._has_begun = False

    def run(self, progress: Progress, notify: Notify | None) -> None:
        """Whatever this raises, the coil is at zero, unless it is `CoilMayBeLive`."""
        try:
            try:
                self._measure_all(progress)
            except CoilMayBeLive:
                raise
            except BaseException as error:
                self._after_failure(error, notify)
                raise
            self._drive.to_zero()
            self._stop.check()
        except BaseException as error:
            if self._has_begun:
                with suppress(Exception):  # The disk may be the cause.
                    self._folder.note_stop(cause_of(error))
                error.add_note(self._how_to_go_on())
            raise

    def _after_failure(self, error: BaseException, notify: Notify | None) -> None:
        if not self._drive.may_be_on():
            return
        try:
            if notify:  # On another thread, since a console or a pipe can block.
                in_background(lambda: notify("Ramping the coil to zero. Please wait."))
        finally:
            try:
                self._drive.to_zero()
            except CoilMayBeLive as live:
                live.add_note(f"Why the run ended: {cause_of(error)}")
                raise
        error.add_note("The coil is at zero, as the meter confirms.")

    def _how_to_go_on(self) -> str:
        if not self._sweeps:
            return "No sweep was saved."
        return (
            f"{len(self._sweeps)} of {len(self._plan.steps)} sweeps are saved in "
            f"{self._folder.path}. To continue, run the same command with --resume."
        )

    def _measure_all(self, progress: Progress) -> None:
        plan, drive, total = self._plan, self._drive, len(self._plan.steps)
        first = next((point.step for point in plan.steps if point.step not in self._sweeps), None)
        self._stop.check()
        self._folder.begin(self._rig.describe(self._stop), first)
        self._has_begun = True
        if first is None:  # The run before failed only on its way to zero, or in its report.
            return
        progress(len(self._sweeps), total)
        drive.start(plan.test_current, plan.peak, plan.settle)
        for point, current, is_due in self._stops():
            drive.move(current)
            self._stop.wait(plan.settle)
            reading = drive.reading()
            if is_due:
                self._measure(point, reading)
                progress(len(self._sweeps), total)

    def _stops(self) -> Iterator[tuple[Point, float, bool]]:
        """The path up to the last sweep that is due.

        A wire remembers where the field turned. So a resumed run stops at each earlier turning
        point, and ramps through the points between them.
        """
        path, currents = self._plan.path, self._plan.currents
        due = [bool(point.step) and point.step not in self._sweeps for point in path]
        last = max(index for index, is_due in enumerate(due) if is_due)
        for index, (point, here) in enumerate(zip(path[: last + 1], currents, strict=False)):
            before = currents[index - 1] if index else 0.0
            if due[index] or (here - before) * (currents[index + 1] - here) <= 0:
                yield point, here, due[index]

    def _measure(self, point: Point, before: float) -> None:
        time, sweep = now(), self._rig.sweep(self._stop)
        after = self._drive.reading(at_once=True)
        if self._sweeps:
            _require_alike(next(iter(self._sweeps.values())), sweep)
        field = (before + after) / 2 * self._plan.coil.constant + 0.0
        step = Measured(point.step, point.direction, point.field, field, before, after, time)
        self._folder.add(step, sweep)
        self._sweeps[point.step] = sweep


def _require_alike(first: Scattering, sweep: Scattering) -> None:
    if first.s.shape != sweep.s.shape or not np.allclose(
        [*first.frequency, first.z0], [*sweep.frequency, sweep.z0], rtol=1e-9, atol=0
    ):
        raise InputError(
            "The analyser's frequencies, ports or reference impedance are not those of the earlier "
            "sweeps. Set them back."
        )
