"""Network analysers through scikit-rf's drivers, with what those get wrong put right.

They open without a timeout, rebuild any sweep as a linear one and assume 50 ohms. The R&S driver
triggers one sweep of an average, and the PNA driver takes Keysight's S21 for S12. Nothing here
resets an analyser, or changes its sweep or calibration.
"""

import itertools
import logging
from abc import ABC, abstractmethod
from contextlib import ExitStack, suppress
from typing import Any, ClassVar

import numpy as np

from cstbridge.acquire.callables import as_scattering
from cstbridge.acquire.faults import InstrumentFault
from cstbridge.acquire.link import Link
from cstbridge.acquire.setup import Setup
from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.extras import require_extra
from cstbridge.measurement.networks import Scattering


class Analyser(ABC):
    """Channel 1 of an analyser."""

    DRIVER: ClassVar[tuple[str, str]]
    AXIS: ClassVar[str]
    IMPEDANCE: ClassVar[str] = "SENS:CORR:IMP:INP:MAGN?"
    FORMAT: ClassVar[str] = "FORM"

    def __init__(self, setup: Setup) -> None:
        self._setup, self._ports, self._link = setup, setup.ports, Link(setup.analyser)
        self._restore = ExitStack()
        self._is_idle = False

    def open(self) -> dict[str, Any]:
        """Connect, and give the identity and the settings that a measurement depends on."""
        link = self._link
        identity = link.identify()
        link.close()  # An analyser may allow only one session.
        with link.explaining("its set-up, which needs channel 1 to be active"):
            self._vna = self._driver()
            self._channel = channel = self._vna.ch1
            self._keep(self.FORMAT, "FORM:BORD")
            self._vna.query_format = self._module("").ValuesFormat.BINARY_64
            self._averages = channel.averaging_count if channel.averaging_on else 1
            self._prepare()
            frequency = self._axis()
            self._z0 = self._setup.reference_impedance or self._impedance()
            is_corrected = link.query("SENS1:CORR:STAT?").lstrip("+") in ("1", "ON")
            link.require_no_error("its set-up")
        self._is_idle = True
        return {
            "analyser": identity,
            "ports": list(self._ports),
            "points": frequency.size,
            "band_hz": [frequency[0], frequency[-1]],
            "averages": self._averages,
            "correction": is_corrected,
            "reference_impedance_ohm": self._z0,
        }

    def sweep(self) -> Scattering:
        """A new sweep, with a new average, at the frequencies that the analyser reports."""
        self._is_idle = False
        with self._link.explaining("a sweep"):
            self._channel.clear_averaging()
            s = self._measure()
            frequency = self._axis()
            self._link.require_no_error("a sweep")
        self._is_idle = True
        return as_scattering((frequency, s, self._z0))

    def close(self) -> None:
        """Put back what we changed, unless the analyser has failed or is still sweeping."""
        if self._is_idle:
            with suppress(Exception):
                self._restore.close()
                self._link.query("*OPC?")
        self._link.close()

    @abstractmethod
    def _prepare(self) -> None:
        """Make the channel measure every S-parameter of the ports."""

    @abstractmethod
    def _measure(self) -> Complexes:
        """Sweep, and give S of the shape (points, ports, ports)."""

    @staticmethod
    def _module(name: str) -> Any:
        return require_extra("instruments", f"skrf.vi.vna{name}", "Driving an analyser")

    def _driver(self) -> Any:
        link, maker = self._link, getattr(self._module(self.DRIVER[0]), self.DRIVER[1])

        class Driver(maker):  # type: ignore[misc,valid-type]
            def _setup_scpi(self) -> None:  # Between opening and the constructor's first query.
                link.adopt(self._resource)
                # On a socket this waits 0.1 s, or for ever if the other end has closed.
                self._resource.clear = lambda: None
                super()._setup_scpi()

        # It logs a warning for every model that it does not list, such as a ZNB.
        logger = logging.getLogger("skrf.vi")
        with ExitStack() as quiet:
            quiet.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.ERROR)
            return Driver(link.connection.address, link.connection.library)

    def _keep(self, *headers: str) -> None:
        for header in headers:
            self._restore.callback(self._link.write, f"{header} {self._link.query(f'{header}?')}")

    def _axis(self) -> Reals:
        return np.asarray(self._vna.query_values(self.AXIS), float)

    def _impedance(self) -> float:
        answers = {self._link.query(self.IMPEDANCE.format(port=port)) for port in self._ports}
        real, *imaginary = map(float, min(answers).split(","))
        if len(answers) > 1 or any(imaginary):
            raise InstrumentFault(
                "The analyser's ports have unequal or complex reference impedances, which a "
                "Touchstone file cannot hold. Give them one real impedance."
            )
        return real

    def _matrix(self, traces: Any) -> Complexes:
        """From the traces in the order S11, S12, S21, S22."""
        count = len(self._ports)
        return np.asarray(traces, complex).reshape(count, count, -1).transpose(2, 0, 1)


class RohdeSchwarz(Analyser):
    """ZNB, ZNA, ZVA and their kin."""

    DRIVER, AXIS, IMPEDANCE = (
        (".rohde_schwarz", "ZVA"),
        "CALC1:DATA:STIM?",
        "SENS1:PORT{port}:ZREF?",
    )

    def _prepare(self) -> None:
        self._keep("INIT1:CONT", "SENS1:SWE:COUN")
        self._link.send("INIT1:CONT 0", f"SENS1:SWE:COUN {self._averages}")
        self._channel.create_sparam_group(self._ports)
        self._restore.callback(self._link.write, "CALC1:PAR:DEL:SGR")

    def _measure(self) -> Complexes:
        self._channel.sweep()
        values = self._vna.query_values("CALC1:DATA:SGR? SDAT", container=np.array)
        return self._matrix(values[::2] + 1j * values[1::2])


class KeysightPna(Analyser):
    """Each S-parameter is read from a trace of its own name, so that no order is assumed."""

    DRIVER, AXIS = (".keysight", "PNA"), "CALC1:X?"

    def _prepare(self) -> None:
        self._keep("TRIG:SOUR", "SENS1:SWE:MODE", "SENS1:SWE:GRO:COUN")
        self._names = [f"CSTBRIDGE_S{a}{b}" for a, b in itertools.product(self._ports, repeat=2)]
        left_by_a_stopped_run = self._channel.measurement_names
        for name in self._names:
            if name not in left_by_a_stopped_run:
                self._channel.create_measurement(name, name.partition("_")[2])
            self._restore.callback(self._channel.delete_measurement, name)
        by_sweep = self._link.query("SENS1:AVER:MODE?").startswith("SWE")
        self._link.send(
            "SENS1:SWE:MODE HOLD",
            "TRIG:SOUR IMM",
            f"SENS1:SWE:GRO:COUN {self._averages if by_sweep else 1}",
            f"CALC1:PAR:SEL '{self._names[0]}'",
        )

    def _measure(self) -> Complexes:
        # The driver's own sweep sets a timeout of its choosing, and fixes the sweep time.
        self._link.write("SENS1:SWE:MODE GRO")
        self._link.query("*OPC?")
        traces = []
        for name in self._names:
            self._link.write(f"CALC1:PAR:SEL '{name}'")
            traces.append(self._channel.active_trace_sdata)
        return self._matrix(traces)


class CopperMountain(Analyser):
    """Its driver reads the axis and each S-parameter by name, and completes an average."""

    DRIVER, AXIS, FORMAT = (".cmt.cobalt", "Cobalt"), "SENS1:FREQ:DATA?", "FORM:DATA"

    def _prepare(self) -> None:
        """The driver does this for each sweep."""

    def _measure(self) -> Complexes:
        return np.asarray(self._channel.get_snp_network(self._ports).s)


ANALYSERS: dict[str, type[Analyser]] = {
    "rohde-schwarz": RohdeSchwarz,
    "keysight-pna": KeysightPna,
    "copper-mountain": CopperMountain,
}
