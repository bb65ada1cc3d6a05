"""Instruments that the user's own drivers stand behind."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from cstbridge.acquire.coil import Coil
from cstbridge.acquire.faults import InstrumentFault
from cstbridge.acquire.stopping import Stop, watched
from cstbridge.core.brief import Brief
from cstbridge.core.errors import InputError, require_positive
from cstbridge.handoff.lock import source_locked
from cstbridge.measurement.networks import Scattering

_METER_TIMEOUT_S = 10.0


@dataclass(frozen=True)
class Instruments(Brief):
    """Any three callables in place of a setup file, as from PyMeasure or QCoDeS.

    `read_current` and `sweep` run on other threads, so that one that hangs cannot keep the coil
    on. The source's callables run on yours, and must have a timeout of their own.

    Parameters
    ----------
    set_source : callable
        Takes the source's new setting [V or A], and returns when it is applied.
    read_current : callable
        Gives a new reading of the coil's current [A].
    sweep : callable
        Measures, and gives a scikit-rf Network, or (frequency, S) or (frequency, S, z0) in Hz and
        ohms. S has the shape (points, 2, 2) or (points, 1, 1), with S21 in `S[:, 1, 0]`.
    coil : Coil
        The coil's constant, the source's gain and the limits.
    read_source : callable, optional
        Gives the source's present setting [V or A]. Without it, a source that was left on is taken
        to be at the meter's reading divided by the gain.
    switch : callable, optional
        Takes True or False, and switches the source's output. It is called at zero current.
    names : mapping of str to str
        The identities of the "source", "meter" and "analyser". A resumed run compares them, and
        the source's name is locked against a second run.
    timeout : float
        The longest time that a sweep may take [s].
    """

    set_source: Callable[[float], object]
    read_current: Callable[[], float]
    sweep: Callable[[], Any]
    coil: Coil
    _: KW_ONLY
    read_source: Callable[[], float] | None = None
    switch: Callable[[bool], object] | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    timeout: float = 600.0

    def __post_init__(self) -> None:
        optional = filter(None, (self.read_source, self.switch))
        if not all(map(callable, (self.set_source, self.read_current, self.sweep, *optional))):
            raise InputError("Instruments takes functions, such as `lambda: meter.reading`.")
        if not isinstance(self.coil, Coil):
            raise InputError("Instruments needs a `Coil`, which states the limits.")
        require_positive("timeout", self.timeout)


class CallableRig:
    """The `Rig` of `Instruments`."""

    def __init__(self, instruments: Instruments) -> None:
        self._own, self.coil = instruments, instruments.coil

    def reserved(self, *, urgent: bool = False) -> AbstractContextManager[None]:
        name = self._own.names.get("source")
        return source_locked(name, urgent=urgent) if name else nullcontext()

    def describe(self, stop: Stop) -> Mapping[str, Any]:
        return {str(role): str(name) for role, name in self._own.names.items()}

    def set(self, setting: float) -> None:
        self._own.set_source(setting)

    def source_error(self) -> str:
        return ""

    def setting(self) -> float | None:
        return float(self._own.read_source()) if self._own.read_source else None

    def switch(self, on: bool) -> None:
        if self._own.switch:
            self._own.switch(on)

    def current(self) -> float:
        return float(watched(self._own.read_current, "meter", _METER_TIMEOUT_S))

    def sweep(self, stop: Stop) -> Scattering:
        return as_scattering(watched(self._own.sweep, "analyser", self._own.timeout, stop))


def as_scattering(sweep: Any) -> Scattering:
    """A copy of a sweep that a Touchstone file can hold."""
    try:
        hertz, matrix, *rest = (sweep.f, sweep.s, sweep.z0) if hasattr(sweep, "z0") else sweep
        frequency, s = np.array(hertz, float), np.array(matrix, complex)
        z0 = np.unique(np.asarray(rest or 50, complex))
    except (TypeError, ValueError):
        raise InputError("A sweep must be a scikit-rf Network, or (frequency, S).") from None
    if frequency.ndim != 1 or s.shape not in [(frequency.size or -1, n, n) for n in (1, 2)]:
        raise InputError(
            f"A sweep of {frequency.size} frequencies has S of the shape {s.shape}. It must be "
            "(points, 2, 2), with S21 in S[:, 1, 0], or (points, 1, 1) for a reflection."
        )
    if z0.size != 1 or z0.imag.any() or not 0 < z0[0].real < np.inf:
        raise InputError("A sweep must have one real reference impedance for all its ports.")
    if not (frequency[0] >= 0 and frequency[-1] < 1e30 and (np.diff(frequency) > 0).all()):
        raise InstrumentFault("The analyser's frequencies do not ascend. Set a frequency sweep.")
    if not (np.abs(s) < 1e30).all():
        raise InstrumentFault("The analyser's sweep has points that are not valid numbers.")
    return Scattering("sweep", frequency, s, float(z0[0].real))
