"""The instruments of a setup file, through PyVISA."""

from collections.abc import Iterator, Mapping
from concurrent.futures import wait
from contextlib import ExitStack, contextmanager
from typing import Any

from cstbridge.acquire.analysers import ANALYSERS
from cstbridge.acquire.faults import InstrumentFault
from cstbridge.acquire.link import Link, require_visa
from cstbridge.acquire.setup import Setup
from cstbridge.acquire.stopping import Stop, in_background, watched
from cstbridge.core.errors import InputError
from cstbridge.handoff.lock import source_locked
from cstbridge.measurement.networks import Scattering

# The session's own timeout comes first and names the query. This is for a backend that hangs.
_TIMEOUTS_TO_A_HANG, _START_S = 3, 30
_CLOSE_S = 3


class ScpiRig:
    """The `Rig` of a setup file. A supply that measures its own current may be the meter too."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self.coil = setup, setup.coil
        self._source = Link(setup.source)
        is_one = setup.meter.address.casefold() == setup.source.address.casefold()
        self._meter = self._source if is_one else Link(setup.meter)
        self._analyser = ANALYSERS[setup.driver](setup)
        self._identities: dict[Link, str] = {}
        self._prepared_session = 0
        self._held, self._urgent = ExitStack(), False

    @contextmanager
    def reserved(self, *, urgent: bool = False) -> Iterator[None]:
        require_visa()
        self._urgent = urgent
        with self._held, ExitStack() as sessions:
            self._held.enter_context(source_locked(self._setup.source.address, urgent=urgent))
            # A silent analyser must not hold back the news of how the run ended.
            sessions.callback(lambda: wait([in_background(self._analyser.close)], _CLOSE_S))
            sessions.callback(self._meter.close)
            sessions.callback(self._source.close)
            yield

    def _identity(self, link: Link) -> str:
        """Nothing else is sent to an instrument before this has succeeded."""
        if link not in self._identities:
            identity = link.identify()
            if link is self._source:  # One source may have several addresses.
                self._held.enter_context(source_locked(identity, urgent=self._urgent))
            self._identities[link] = identity
        return self._identities[link]

    def describe(self, stop: Stop) -> Mapping[str, Any]:
        found = {"source": self._identity(self._source), "meter": self._identity(self._meter)}
        key = "source.get"
        try:
            if self.setting() == 0:  # Setting up a meter may break its circuit for a moment.
                key = "meter.prepare and meter.read"
                self.current()
        except InstrumentFault as fault:
            raise InputError(f"{fault} Check {key} in the setup file.") from None
        seconds = _TIMEOUTS_TO_A_HANG * self._setup.analyser.timeout + _START_S
        return {**found, **watched(self._analyser.open, "analyser", seconds, stop)}

    def set(self, setting: float) -> None:
        self._identity(self._source)
        self._source.write(self._setup.set.replace("{value}", f"{setting:.9g}"))

    def source_error(self) -> str:
        if not self._setup.source.errors:
            self.setting()  # Any answer shows that the command has arrived.
        return self._source.error()

    def setting(self) -> float:
        self._identity(self._source)
        return self._source.number(self._setup.get)

    def switch(self, on: bool) -> None:
        self._source.write("*CLS")  # What went wrong before has been reported, or is past.
        if not on:
            self._source.send(self._setup.off)
            self.setting()
            return
        self._source.send(*self._setup.source_prepare, self._setup.set.replace("{value}", "0"))
        if abs((setting := self.setting()) * self.coil.gain) > self.coil.zero:
            raise InstrumentFault(
                f"The source was set to 0, but answers {self._setup.get} with {setting:g}. Check "
                "source.set and source.get in the setup file."
            )
        self._source.send(self._setup.on)

    def current(self) -> float:
        meter = self._meter
        self._identity(meter)
        # A meter that lost its session may have restarted, and would then read volts.
        if not meter.is_open or self._prepared_session != meter.sessions:
            meter.send(*self._setup.meter_prepare)
        reading = meter.number(self._setup.read)
        self._prepared_session = meter.sessions
        meter.require_no_error(self._setup.read)
        return reading / self._setup.shunt

    def sweep(self, stop: Stop) -> Scattering:
        seconds = _TIMEOUTS_TO_A_HANG * self._setup.analyser.timeout
        return watched(self._analyser.sweep, "analyser", seconds, stop)
