"""The bench's generator and multimeter, in the SCPI of the usual ones."""

import random

from cstbridge.acquire.bench.coil import SimulatedCoil
from cstbridge.acquire.bench.scpi import Instrument, is_on

_LARGEST_OFFSET = 10.0
_NOISE_A, _TOO_LOW_RANGE_A = 1e-5, 0.02


class Generator(Instrument):
    """Its offset drives the amplifier."""

    def __init__(self, serial: str, coil: SimulatedCoil) -> None:
        settings = {"FUNC": "SIN", "FREQ": "1000", "VOLT": "0.1", "VOLT:UNIT": "VOLT"}
        super().__init__(f"cstbridge,Bench generator,{serial},1", settings)
        self._coil, self.reports_errors = coil, False
        self.handle(
            {
                "VOLT:OFFS": self._set,
                "VOLT:OFFS?": lambda _: f"{coil.setting:+.9E}",
                "OUTP": lambda text: coil.change(output=is_on(text)),
                "OUTP?": lambda _: str(int(coil.output)),
                "OUTP:LOAD": lambda text: coil.change(expects_50_ohm="INF" not in text.upper()),
                "OUTP:LOAD?": lambda _: "50" if coil.expects_50_ohm else "9.9E+37",
            }
        )

    def _set(self, text: str) -> None:
        if not abs(volts := float(text)) <= _LARGEST_OFFSET:
            raise ValueError(text)
        self._coil.change(setting=volts)
        if self.reports_errors:
            self.errors.append('-300,"Device-specific error; overtemperature"')


class Meter(Instrument):
    """It starts as a voltmeter, and then reads nothing but noise."""

    def __init__(self, serial: str, coil: SimulatedCoil) -> None:
        super().__init__(f"cstbridge,Bench multimeter,{serial},1", {"FUNC": '"VOLT"'})
        self._coil, self._noise = coil, random.Random(0)
        self.overloads = self.is_reversed = False
        self.handle(
            {
                "CONF:CURR:DC": lambda _: self.settings.update(FUNC='"CURR"'),
                "READ?": lambda _: self._reading("CURR" in self.settings["FUNC"].upper()),
                "MEAS:CURR:DC?": lambda _: self._reading(True),
            }
        )

    def _reading(self, in_amperes: bool) -> str:
        current = self._coil.current() * in_amperes * (-1 if self.is_reversed else 1)
        if self.overloads and abs(current) > _TOO_LOW_RANGE_A:
            return "9.90000000E+37"
        return f"{current + self._noise.gauss(0, _NOISE_A):+.8E}"
