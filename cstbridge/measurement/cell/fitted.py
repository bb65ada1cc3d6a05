"""A fitted cell as plain numbers, which a campaign can store and send to its workers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.units import percent, pretty
from cstbridge.measurement.delay import picoseconds


@dataclass(frozen=True)
class Cell:
    """The fitted model of the measuring cell. `estimates()` gives its values in SI.

    Attributes
    ----------
    kind : {"line", "lumped"}
        A transmission line, or a lumped wire behind a pure delay.
    parameters, covariance : sequence
        The fit's internal parameters, and their covariance.
    ripple : float
        The RMS ripple from reflections, in ln S21 at 15 GHz [-].
    resonances : sequence of float
        The fixture's resonances [Hz].
    lead : float or None
        The log probability by which the data favour this kind. None if the other did not fit.
    spectra : int
        The number of spectra that share this cell.
    table : sequence
        For a shared cell. Its rows are the frequency [Hz], then the real and imaginary parts of
        the relative uncertainty of Z and of the shared ripple.
    """

    kind: Literal["line", "lumped"]
    parameters: Sequence[float]
    covariance: Sequence[Sequence[float]]
    ripple: float
    resonances: Sequence[float]
    lead: float | None
    spectra: int = 1
    table: Sequence[Sequence[float]] = ()
    warnings: Sequence[str] = ()

    @property
    def whole_delay(self) -> float:
        """The total delay in seconds, of the line and of everything outside it."""
        return self.parameters[-1] + (math.exp(self.parameters[1]) if self.kind == "line" else 0)

    def tabled(self, frequency: Reals) -> list[Complexes]:
        """The relative uncertainty of Z, then the ripple of each S-parameter, from `table`."""
        hertz, *parts = np.array(self.table)
        pairs = zip(parts[::2], parts[1::2], strict=True)
        return [np.interp(frequency, hertz, real + 1j * imaginary) for real, imaginary in pairs]

    def estimates(self) -> Mapping[str, tuple[float, float] | None]:
        """Each value in SI with its standard error, by its JSON key."""
        inductance, delay, *others = self.parameters
        variance = [row[n] for n, row in enumerate(self.covariance)]
        direct = [(x, math.sqrt(v)) for x, v in zip(others, variance[2:], strict=True)]

        def of_logarithm(value: float, variance: float) -> tuple[float, float]:
            return math.exp(value), math.exp(value) * math.sqrt(max(variance, 0))

        of_ratio = variance[0] + variance[1] - 2 * self.covariance[0][1]
        line = {
            "impedance_ohm": of_logarithm(inductance - delay, of_ratio),
            "delay_s": of_logarithm(delay, variance[1]),
            "inductance_h": of_logarithm(inductance, variance[0]),
            "pad_capacitance_f": direct[0],
            "joint_inductance_h": direct[1],
            "loss_tangent": direct[2],
            "extra_delay_s": direct[3],
        }
        return line if self.kind == "line" else {**dict.fromkeys(line), "delay_s": direct[3]}

    def document(self) -> dict[str, Any]:
        """The `cell` entry of JSON."""
        estimates = self.estimates()
        return {
            "kind": self.kind,
            **{key: each and each[0] for key, each in estimates.items()},
            "stderr": {key: each and each[1] for key, each in estimates.items()},
            "log_odds": self.lead,
            "ripple_rms": self.ripple,
            "fixture_resonances_hz": self.resonances,
            "spectra": self.spectra,
        }

    def __str__(self) -> str:
        return cell_text(self.document())

    def ripple_text(self) -> str:
        """The ripple in words."""
        listed = ", ".join(pretty(hertz, "Hz", 3) for hertz in self.resonances)
        resonances = f"; taken as fixture resonances: {listed}" if listed else ""
        return f"{percent(self.ripple)} RMS in S21 at 15 GHz{resonances}"


def cell_text(cell: Mapping[str, Any]) -> str:
    """The `cell` entry of JSON in words."""
    found = {key: (cell[key], stderr) for key, stderr in cell["stderr"].items()}
    delay, stderr = found["delay_s"]
    delay_text = f"{1e12 * delay:.1f} +- {1e12 * stderr:.1f} ps"
    if cell["kind"] == "lumped":
        return f"a lumped wire with a pure delay of {delay_text}"
    text = (
        "a transmission line of {:.1f} +- {:.1f} ohm and ".format(*found["impedance_ohm"])
        + delay_text
    )
    extra = found["extra_delay_s"][0]
    if abs(extra) > delay / 10:
        told = (
            "of it is missing from the data, as after a port extension"
            if extra < 0
            else "of extra delay outside the wire"
        )
        text += f" ({picoseconds(round(abs(extra), 12))} {told})"
    return text
