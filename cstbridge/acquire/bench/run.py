"""`acquire bench`: the simulated instruments on their ports, with a setup file and a log."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.acquire.bench import coil, sample
from cstbridge.acquire.bench.analyser import ANALYSERS
from cstbridge.acquire.bench.scpi import Server
from cstbridge.acquire.bench.source_and_meter import Generator, Meter
from cstbridge.acquire.choices import DRIVERS, FAULTS
from cstbridge.core.arrays import Complexes
from cstbridge.core.errors import InputError
from cstbridge.core.limits import require_between
from cstbridge.handoff.current_log import current_log, starts_with
from cstbridge.handoff.folder import write_file
from cstbridge.handoff.record import checksum_of

_TICK_S, _SHUTDOWN_POLL_S = 0.005, 0.05
_HEADING = "# The setup of a simulated cstbridge bench."
_SETUP = f"""{_HEADING} Its addresses are valid only while it runs.
# Its wire is 19.1 um by 20 mm, with 0.8 MS/m, 0.8 T, a damping of 0.02, and an anisotropy field of
# 250 A/m at 60 degrees to the axis.

[limits]
current = "1A"
setting = "2V"
ramp_rate = "2A/s"

[coil]
constant = "{coil.CONSTANT:g}A/m/A"
time_constant = "{coil.TIME_CONSTANT:g}s"

[source]
address = "%(source)s"
model = "Bench generator"
gain = "{coil.GAIN:g}A/V"
timeout = "3s"
prepare = ["OUTP:LOAD INF", "FUNC DC"]
set = "VOLT:OFFS {{value}}"
get = "VOLT:OFFS?"
on = "OUTP ON"
off = "OUTP OFF"

[meter]
address = "%(meter)s"
model = "Bench multimeter"
timeout = "3s"
prepare = ["CONF:CURR:DC 2"]
read = "READ?"

[analyser]
address = "%(analyser)s"
model = "Bench analyser"
driver = "%(driver)s"
timeout = "%(timeout)ds"
"""


class Bench:
    """A simulated coil, source, meter and analyser, which listen inside a `with` block.

    Parameters
    ----------
    setup : str or Path
        The setup file to write. Its limits allow 1.25 kA/m.
    log : str or Path, optional
        A CSV file, to which each change of the coil's current is appended.
    driver : str
        The analyser's SCPI dialect: "rohde-schwarz", "keysight-pna" or "copper-mountain".
    sweep_time : float
        The duration of one sweep [s].
    faults : iterable of str
        The faults to simulate, such as "open-coil" or "silent-analyser". `fail` and `mend` change
        them later.
    fault_after : int
        The number of good sweeps before the faults start.
    overwrite : bool
        Replace a setup file that no bench has written.
    """

    def __init__(
        self,
        setup: str | Path,
        log: str | Path | None = None,
        *,
        driver: str = DRIVERS[0],
        sweep_time: float = 0.4,
        faults: Iterable[str] = (),
        fault_after: int = 0,
        overwrite: bool = False,
    ) -> None:
        self.setup, self.log = Path(setup), None if log is None else Path(log)
        self._due, self._fault_after = list(faults), fault_after
        for flag, names, known in (("--driver", [driver], DRIVERS), ("--fault", self._due, FAULTS)):
            if unknown := [name for name in names if name not in known]:
                raise InputError(
                    f"{flag} does not know {unknown[0]!r}. Choose from {', '.join(known)}."
                )
        require_between("--sweep-time", sweep_time, 0, 600, "s")
        require_between("--fault-after", fault_after, 0, math.inf)
        if self.log and self.log.resolve() == self.setup.resolve():
            raise InputError("--setup and --log must be two files.")
        self._values = {"driver": driver, "timeout": 5 + 10 * sweep_time}
        self._overwrite, self._running = overwrite, ExitStack()
        self._append: Callable[[float, float], None] = lambda seconds, amperes: None
        # A bench that is started again has the same instruments, so a run on it can be resumed.
        serial = checksum_of(bytes(self.setup.resolve()))[:8]
        self.coil = coil.SimulatedCoil(lambda seconds, amperes: self._append(seconds, amperes))
        self.source, self.meter = Generator(serial, self.coil), Meter(serial, self.coil)
        self.analyser = ANALYSERS[driver](serial, self.coil, sweep_time)
        self.analyser.before_sweep = self._fail_if_due
        self.addresses: dict[str, str] = {}

    def __enter__(self) -> Self:
        with ExitStack() as running:
            if self.log:
                self._append = running.enter_context(current_log(self.log))
            ended = threading.Event()
            ticker = threading.Thread(target=self._tick, args=[ended], daemon=True)
            ticker.start()
            running.callback(ticker.join)
            running.callback(ended.set)
            for role in ("source", "meter", "analyser"):
                server = running.enter_context(Server(getattr(self, role)))
                threading.Thread(
                    target=server.serve_forever, args=[_SHUTDOWN_POLL_S], daemon=True
                ).start()
                running.callback(server.shutdown)
                self.addresses[role] = server.address
            if not self._fault_after:
                self._fail_if_due()
            may_replace = self._overwrite or starts_with(self.setup, _HEADING)
            write_file(self.setup, _SETUP % (self.addresses | self._values), overwrite=may_replace)
            self._running = running.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def fail(self, fault: str) -> None:
        """Start a fault, such as "open-coil"."""
        self._change(fault, True)

    def mend(self, fault: str) -> None:
        """End a fault."""
        self._change(fault, False)

    @staticmethod
    def zeta(frequency: ArrayLike, field: float) -> Complexes:
        """The wire's true ζ in ohm per square, at frequencies in Hz and one field in A/m."""
        return sample.wire_zeta(np.asarray(frequency, float), field)

    def _change(self, fault: str, fails: bool) -> None:
        part, state = FAULTS[fault]
        change = self.coil.change if part == "coil" else vars(getattr(self, part)).update
        change(**{name: value == fails for name, value in state.items()})

    def _fail_if_due(self) -> None:
        while self._due and self.analyser.sweeps >= self._fault_after:
            self.fail(self._due.pop())

    def _tick(self, ended: threading.Event) -> None:
        while not ended.wait(_TICK_S):
            self.coil.current()
