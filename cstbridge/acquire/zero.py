"""`acquire zero`: bring a coil to zero, as after a kill or a cut cable."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from cstbridge.acquire.callables import Instruments
from cstbridge.acquire.drive import Drive
from cstbridge.acquire.run import rig_of
from cstbridge.acquire.stopping import catching_signals
from cstbridge.core.units import pretty
from cstbridge.handoff.report import Answer, Report
from cstbridge.workflows.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class CoilAtZero(Result):
    """The meter has confirmed that the coil is at zero.

    Attributes
    ----------
    current : float
        The meter's last reading [A].
    """

    kind: ClassVar[str] = "acquire_zero"

    current: float

    def values(self) -> Mapping[str, Any]:
        return {"current_a": self.current}

    def report(self) -> Report:
        return Report("The coil is at zero", [Answer("Meter", pretty(self.current, "A", 2))])


def zero_coil(setup: str | Path | Instruments) -> CoilAtZero:
    """Ramp the coil to zero from wherever it is, confirm that on the meter, and switch it off.

    It needs no analyser, and no signal interrupts it. If it fails, it raises `CoilMayBeLive`.

    Parameters
    ----------
    setup : str, Path or Instruments
        A setup file, or your own callables.

    Returns
    -------
    CoilAtZero
        The meter's last reading, as `current`.
    """
    rig = rig_of(setup)
    with catching_signals() as stop, rig.reserved(urgent=True):
        return CoilAtZero(Drive(rig, stop).to_zero())
