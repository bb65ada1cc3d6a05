"""`acquire run`: step the field, and save a sweep of the analyser at each step."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.acquire.callables import CallableRig, Instruments
from cstbridge.acquire.plan import SweepPlan, make_plan
from cstbridge.acquire.result import Acquisition
from cstbridge.acquire.rig import Rig
from cstbridge.acquire.scpi_rig import ScpiRig
from cstbridge.acquire.session import Session
from cstbridge.acquire.setup import load_setup
from cstbridge.acquire.stopping import catching_signals
from cstbridge.core.errors import InputError, require_positive
from cstbridge.core.limits import require_within
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.handoff.acquisition_folder import (
    ACQUISITION_FILE,
    MANIFEST,
    AcquisitionFolder,
    acquisition_folder,
)
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import report_html
from cstbridge.measurement.impedance import s_matrix
from cstbridge.measurement.networks import Scattering
from cstbridge.readers import read
from cstbridge.workflows.result import DEFAULT_OUT, Saved

_MOST_FREQUENCIES = 6


def rig_of(setup: str | Path | Instruments) -> Rig:
    """It is not yet connected."""
    if isinstance(setup, Instruments):
        return CallableRig(setup)
    if not isinstance(setup, str | Path):
        raise InputError("Give the path of a setup file, or your callables as `Instruments`.")
    return ScpiRig(load_setup(setup))


def plan_sweep(
    setup: str | Path | Instruments,
    field: ArrayLike,
    *,
    points: int | None = None,
    loop: bool = False,
    saturate: float | None = None,
    settle: float | None = None,
) -> SweepPlan:
    """What `measure_sweep` would do, checked against the limits. Nothing is connected.

    Parameters
    ----------
    setup : str, Path or Instruments
        A setup file, or your own callables.
    field : array_like
        The fields in the order of measuring, or the two ends of a range with `points` [A/m].
    points : int, optional
        How many evenly spaced fields the range has.
    loop : bool
        Measure the same fields again on the way back.
    saturate : float, optional
        Go to this field first, on the side that each pass comes from [A/m].
    settle : float, optional
        The wait before each sweep [s]. The default is ten time constants of the coil, or 1 s.

    Returns
    -------
    SweepPlan
        The `path` of fields, the `peak` current and the minimum `duration`.
    """
    return make_plan(rig_of(setup).coil, field, points, loop, saturate, settle)


def measure_sweep(
    setup: str | Path | Instruments,
    field: ArrayLike,
    *,
    points: int | None = None,
    loop: bool = False,
    saturate: float | None = None,
    settle: float | None = None,
    at: ArrayLike = (),
    out: str | Path = DEFAULT_OUT,
    name: str | None = None,
    resume: bool = False,
    progress: Progress = no_progress,
    notify: Callable[[str], object] | None = None,
) -> Acquisition:
    """Step a coil's field, and save a sweep of the analyser at each step.

    However the call ends, it first ramps the coil to zero. If that fails, it raises
    `CoilMayBeLive`. Signals are caught only if it is called from the main thread.

    Parameters
    ----------
    setup : str, Path or Instruments
        A setup file, or your own callables.
    field : array_like
        The fields in the order of measuring, or the two ends of a range with `points` [A/m].
    points : int, optional
        How many evenly spaced fields the range has.
    loop : bool
        Measure the same fields again on the way back.
    saturate : float, optional
        Go to this field first, on the side that each pass comes from [A/m].
    settle : float, optional
        The wait before each sweep [s]. The default is ten time constants of the coil, or 1 s.
    at : array_like
        Up to six frequencies for the GMI curves [Hz].
    out : str or Path
        The sweeps are saved in `<out>/<name>/` as they come.
    name : str, optional
        The folder's name. The default is field_sweep, with a number if that is taken.
    resume : bool
        Continue a stopped run of the same plan. Without a name, it is the latest.
    progress : callable, optional
        Called with the number of sweeps done and the total.
    notify : callable, optional
        Called with a sentence when a run that ends early starts its ramp to zero.

    Returns
    -------
    Acquisition
        The `sweeps`, the measured `field` of each, and the `folder` that `campaign` can read.
    """
    rig = rig_of(setup)
    plan = make_plan(rig.coil, field, points, loop, saturate, settle)
    asked = np.ravel(at).tolist()
    require_within("frequencies", len(asked), _MOST_FREQUENCIES, "Give fewer with --at.")
    for hertz in asked:
        require_positive("--at", hertz)
    with acquisition_folder(out, name, plan.stored(), resume) as folder:
        sweeps = {step.step: _saved_sweep(folder.path / step.file) for step in folder.measured}
        # A run that has all its sweeps may still have ended with the coil on.
        if len(sweeps) < len(plan.steps) or not folder.was_complete:
            with catching_signals() as stop, rig.reserved():
                Session(rig, plan, folder, sweeps, stop).run(progress, notify)
        in_order = [sweeps[step.step] for step in folder.measured]
        result = Acquisition(
            folder.path, folder.measured, in_order, folder.record, asked, rig.coil.zero
        )
        return replace(result, saved=_finish(result, folder))


def _saved_sweep(path: Path) -> Scattering:
    return Scattering(path.name, *s_matrix(read(path), ports=int(path.suffix[2])))


def _finish(result: Acquisition, folder: AcquisitionFolder) -> Saved:
    from cstbridge.handoff.drawing import png

    report = result.cached_report
    files = {
        "report": File("report.html", report_html(report)),
        "plot": File("plot.png", png(report.pictures)),
    }
    try:
        folder.finish(files.values())
    except InputError as error:
        error.add_note("Every sweep is saved. To write the rest, run again with --resume.")
        raise
    names = {"manifest": MANIFEST, "acquisition": ACQUISITION_FILE}
    names |= {role: file.name for role, file in files.items()}
    return Saved.of(folder.path, names, {**result.document(), "files": names}, folder.changes)
