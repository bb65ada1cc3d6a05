"""The bench's network analyser, in the SCPI of each maker whose driver we use."""

import time
from collections.abc import Callable

import numpy as np

from cstbridge.acquire.bench.coil import CONSTANT, SimulatedCoil
from cstbridge.acquire.bench.sample import scattering
from cstbridge.acquire.bench.scpi import Instrument
from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.limits import MAX_SWEEP_POINTS

_NOISE = 1e-4
_SETTINGS = {
    "FREQ:STAR": "1000000",
    "FREQ:STOP": "15000000000",
    "SWE:POIN": "401",
    "SWE:TYPE": "LOG",
    "AVER": "0",
    "AVER:COUN": "4",
    "CORR": "1",
    "BWID": "1000",
    "FORM:BORD": "NORM",
}


class Analyser(Instrument):
    """A sweep takes its time, and sees the field that the coil has as it starts."""

    def __init__(self, serial: str, coil: SimulatedCoil, sweep_time: float) -> None:
        super().__init__(f"cstbridge, Bench analyser, {serial}, 1", _SETTINGS)
        self.settings["SWE:TIME"] = str(sweep_time)
        self.z0, self.sweeps, self.reports_errors = 50.0, 0, False
        self.before_sweep: Callable[[], None] = lambda: None
        self._coil, self._noise = coil, np.random.default_rng(0)
        self._s: Complexes | None = None
        self.handle({"AVER:CLE": lambda _: None})

    def frequency(self) -> Reals:
        """The points of the sweep."""
        start, stop, count = (
            float(self.settings[k]) for k in ("FREQ:STAR", "FREQ:STOP", "SWE:POIN")
        )
        if not (0 < start < stop < 1e12 and 1 <= count <= MAX_SWEEP_POINTS):
            raise ValueError
        spacing = np.geomspace if self.settings["SWE:TYPE"].upper()[:3] == "LOG" else np.linspace
        return np.asarray(spacing(start, stop, int(count)))

    def _sweep(self, count: int = 1) -> None:
        """`count` sweeps. The noise falls with as many of them as are averaged."""
        self.before_sweep()
        end = time.perf_counter() + count * float(self.settings["SWE:TIME"])
        s = scattering(self.frequency(), CONSTANT * self._coil.current(), self.z0)
        averaged = (
            min(count, int(self.settings["AVER:COUN"])) if self.settings["AVER"] == "1" else 1
        )
        noise = self._noise.normal(0, _NOISE / max(2 * averaged, 1) ** 0.5, (*s.shape, 2))
        self._s = s + noise @ [1, 1j]
        time.sleep(max(0, end - time.perf_counter()))
        self.sweeps += 1
        if self.reports_errors:
            self.errors.append('-300,"Device-specific error; source unlevelled"')

    def _trace(self, name: str) -> Complexes:
        """The last sweep's values of a parameter such as S21."""
        if self._s is None:
            raise ValueError
        return self._s[:, "12".index(name[-2]), "12".index(name[-1])]

    def _numbers(self, values: Reals | Complexes) -> bytes | str:
        """In the chosen format, with each complex number as two."""
        reals = np.ascontiguousarray(values).ravel().view(float)
        form = (self.settings.get("FORM") or self.settings["FORM:DATA"]).upper()
        if form.startswith("ASC"):
            return ",".join(map(repr, reals.tolist()))
        order = "<" if self.settings["FORM:BORD"].upper().startswith("SWAP") else ">"
        data = reals.astype(f"{order}f{4 if '32' in form else 8}").tobytes()
        return f"#{len(str(len(data)))}{len(data)}".encode() + data


class RohdeSchwarz(Analyser):
    """Its group of S-parameters comes by rows: S11, S12, S21, S22."""

    def __init__(self, serial: str, coil: SimulatedCoil, sweep_time: float) -> None:
        super().__init__(serial, coil, sweep_time)
        self.settings |= {"FORM": "ASC,0", "INIT:CONT": "1", "SWE:COUN": "1", "INST:NSEL": "1"}
        self.settings |= {"INST:PORT:COUN": "2", "CALC:PAR:DEF:SGR": ""}
        self.handle(
            {
                "INIT": lambda _: self._sweep(int(self.settings["SWE:COUN"])),
                "CALC:DATA:STIM?": lambda _: self._numbers(self.frequency()),
                "CALC:DATA:SGR?": self._group,
                "CALC:PAR:DEL:SGR": lambda _: self.settings.update({"CALC:PAR:DEF:SGR": ""}),
                **dict.fromkeys(("PORT1:ZREF?", "PORT2:ZREF?"), lambda _: f"{self.z0:g},0"),
            }
        )

    def _group(self, _: str) -> bytes | str:
        ports = self.settings["CALC:PAR:DEF:SGR"].split(",")
        return self._numbers(np.array([self._trace(a + b) for a in ports for b in ports]))


class KeysightPna(Analyser):
    """Its SnP data come as in a Touchstone file: S11, S21, S12, S22."""

    def __init__(self, serial: str, coil: SimulatedCoil, sweep_time: float) -> None:
        super().__init__(serial, coil, sweep_time)
        self.settings |= {"FORM": "ASC,0", "SWE:MODE": "CONT", "SWE:GRO:COUN": "1"}
        self.settings |= {"TRIG:SOUR": "IMM", "AVER:MODE": "SWE", "SYST:ACT:CHAN": "1"}
        self.settings |= {"CALC:PAR:SEL": "'CH1_S11_1'", "MMEM:STOR:TRAC:FORM:SNP": "RI"}
        self.settings |= {"SYST:CAP:HARD:PORT:COUN": "2", "DISP:WIND:CAT": '"1"'}
        self.traces = {"CH1_S11_1": "S11"}
        self.handle(
            {
                "SWE:MODE": self._set_mode,
                "CORR:IMP:INP:MAGN?": lambda _: f"{self.z0:+E}",
                "CALC:X?": lambda _: self._numbers(self.frequency()),
                "CALC:DATA?": self._selected,
                "CALC:DATA:SNP:PORTS?": self._snp,
                "CALC:PAR:EXT": self._define,
                "CALC:PAR:DEL": lambda name: self.traces.pop(name.strip("'\"")) and None,
                "CALC:PAR:CAT:EXT?": lambda _: f'"{",".join(map(",".join, self.traces.items()))}"',
                "DISP:WIND:TRAC2:FEED": lambda _: None,
            }
        )

    def _set_mode(self, mode: str) -> None:
        counts = {"SIN": 1, "GRO": int(self.settings["SWE:GRO:COUN"])}
        if count := counts.get(mode.upper()[:3]):
            self._sweep(count)
        self.settings["SWE:MODE"] = "HOLD" if count else mode

    def _define(self, text: str) -> None:
        name, parameter = (part.strip("'\" ") for part in text.split(","))
        if name in self.traces:
            raise ValueError(name)
        self.traces[name] = parameter

    def _selected(self, _: str) -> bytes | str:
        name = self.settings["CALC:PAR:SEL"].split(",")[0].strip("'\"")
        return self._numbers(self._trace(self.traces[name]))

    def _snp(self, text: str) -> bytes | str:
        ports = text.strip("'\"").split(",")
        traces = [self._trace(a + b) for b in ports for a in ports]
        parts = [part for trace in traces for part in (trace.real, trace.imag)]
        return self._numbers(np.array([self.frequency(), *parts]))


class CopperMountain(Analyser):
    """It gives each S-parameter by name."""

    def __init__(self, serial: str, coil: SimulatedCoil, sweep_time: float) -> None:
        super().__init__(serial, coil, sweep_time)
        self.settings |= {
            "FORM:DATA": "ASC",
            "INIT:CONT": "1",
            "DISP:SPL": "1",
            "DISP:WIND:ACT": "",
        }
        self.settings |= {"SERV:CHAN:COUN": "16", "SERV:CHAN:ACT": "1", "SERV:CHAN:TRAC:ACT": "1"}
        self.settings |= {"TRIG:SOUR": "INT", "TRIG:SCOP": "ALL", "TRIG:AVER": "0"}
        self.settings |= {"CALC:PAR:COUN": "1", "CALC:PAR:SEL": "", "CALC:PAR:SPOR": "1"}
        self.settings |= {"CALC:PAR:DEF": "S11", "CALC:PAR2:DEF": "S22"}
        self.handle(
            {
                "TRIG:SING": self._trigger,
                "CORR:IMP:INP:MAGN?": lambda _: f"{self.z0:g}",
                "FREQ:DATA?": lambda _: self._numbers(self.frequency()),
                "DATA:CORR?": lambda name: self._numbers(self._trace(name)),
            }
        )

    def _trigger(self, _: str) -> None:
        averages = self.settings["AVER"] == self.settings["TRIG:AVER"] == "1"
        self._sweep(int(self.settings["AVER:COUN"]) if averages else 1)


ANALYSERS: dict[str, type[Analyser]] = {
    "rohde-schwarz": RohdeSchwarz,
    "keysight-pna": KeysightPna,
    "copper-mountain": CopperMountain,
}
