"""The result of `acquire run`: the magneto-impedance curve, as the analyser saw it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from cstbridge.core.arrays import Complexes, Reals, subsample
from cstbridge.core.units import percent, pretty
from cstbridge.handoff.acquisition_folder import Measured
from cstbridge.handoff.charts import Axis, Chart, Curve, decibels, family_colour, frequency_axis
from cstbridge.handoff.report import Answer, Fact, Report, Section, Table
from cstbridge.handoff.tables import Column, by_key
from cstbridge.measurement.networks import Scattering
from cstbridge.workflows.result import Result, Saved

# Above these, a wire's cell is no longer short against the wavelength.
_USUAL_HZ = (1e7, 1e8, 5e8)
_DRIFT = 0.002  # Of the largest current.
_MOST_SPECTRA, _MOST_ROWS = 6, 21
_FIELD_AXIS = Axis("Field", "A/m")


@dataclass(frozen=True, eq=False, repr=False)
class Acquisition(Result):
    """The sweeps of a finished run, in the order of its plan.

    Attributes
    ----------
    folder : Path
        Where they are saved. `cstbridge.campaign` takes it as it is.
    field : ndarray
        The measured field of each sweep [A/m].
    sweeps : sequence of Scattering
        Each has `frequency` [Hz], `s` of the shape (points, ports, ports), and `z0` [ohm].
    at : ndarray
        The measured frequencies nearest to those that were asked for [Hz].
    impedance : ndarray
        Z for each sweep and each frequency in `at`, with the cell not yet de-embedded [ohm].
    saved : Saved
        The folder and the names of its files.
    """

    kind: ClassVar[str] = "acquire_run"
    table_file = "magnetoimpedance.csv"

    folder: Path
    steps: Sequence[Measured]
    sweeps: Sequence[Scattering]
    record: Mapping[str, Any]
    asked: Sequence[float]
    zero_current: float
    saved: Saved | None = None

    @property
    def field(self) -> Reals:
        """The measured field of each sweep, in A/m."""
        return np.array([step.field_a_per_m for step in self.steps])

    @cached_property
    def _labels(self) -> list[str]:
        """The fields to four digits of the strongest, so that a meter's noise at zero is 0."""
        digits = max(0, 4 - math.ceil(math.log10(abs(self.field).max() or 1)))
        return [f"{round(field, digits) + 0.0:.{digits}f}" for field in self.field.tolist()]

    @cached_property
    def _rows(self) -> list[int]:
        frequency = self.sweeps[0].frequency
        return sorted({int(abs(frequency - hertz).argmin()) for hertz in self.asked or _USUAL_HZ})

    @property
    def at(self) -> Reals:
        """The frequencies of `impedance`, in Hz."""
        return self.sweeps[0].frequency[self._rows]

    @property
    def _is_two_port(self) -> bool:
        return bool(self.sweeps[0].s.shape[1] == 2)

    @cached_property
    def impedance(self) -> Complexes:
        """Z in ohm: of a sample in series from S21, or of a one-port from S11."""
        s, z0 = np.array([sweep.s[self._rows, -1, 0] for sweep in self.sweeps]), self.sweeps[0].z0
        with np.errstate(all="ignore"):
            z = 2 * z0 * (1 - s) / s if self._is_two_port else z0 * (1 + s) / (1 - s)
        return np.where(np.isfinite(z), z, np.nan)

    @cached_property
    def _ratio(self) -> Reals:
        """The change of |Z| from its value at the strongest field."""
        size = np.abs(self.impedance)
        with np.errstate(all="ignore"):
            ratio = size / size[abs(self.field).argmax()] - 1
        return np.where(np.isfinite(ratio), ratio, np.nan)

    def columns(self) -> list[Column]:
        return [
            Column("field_a_per_m", "field [A/m]", self.field),
            Column("direction", "direction", [step.direction for step in self.steps]),
            *(
                Column(None, f"Z at {pretty(hertz, 'Hz', 9)} [ohm]", z)
                for hertz, z in zip(self.at, self.impedance.T, strict=True)
            ),
        ]

    def values(self) -> Mapping[str, Any]:
        return {
            **{key: self.record[key] for key in ("plan", "instruments", "breaks")},
            "steps": [vars(step) for step in self.steps],
            **by_key(self.columns()),
            "at_hz": self.at,
            "z_ohm": self.impedance,
            "ratio": self._ratio,
        }

    def report(self) -> Report:
        field, frequency = self.field, self.sweeps[0].frequency
        instruments = self.record["instruments"]
        band = f"{pretty(frequency[0], 'Hz')} to {pretty(frequency[-1], 'Hz')}"
        span = f"{self._labels[field.argmin()]} to {self._labels[field.argmax()]} A/m"
        facts = [
            *self._largest_change(),
            Answer(
                "Measured", f"{len(field)} sweeps, from {span}. It ended with the coil at zero."
            ),
            ("Each sweep", f"{frequency.size} points from {band}"),
            *(
                (r.title(), instruments[r])
                for r in ("source", "meter", "analyser")
                if r in instruments
            ),
        ]
        origin = "S21, for a sample in series" if self._is_two_port else "S11"
        text = (
            f"Z comes from {origin}, and still includes the cell. `cstbridge campaign` removes "
            "that. The GMI ratio is (|Z| − |Z_ref|)/|Z_ref|, with Z_ref at the strongest field."
        )
        sections = [Section("Magneto-impedance", text, self._charts(), self._table(), True)]
        return Report("Measured field sweep", facts, {}, self._warnings(), sections)

    def _largest_change(self) -> list[Fact]:
        size = np.nan_to_num(np.abs(self._ratio))
        if not size.any():
            return []
        row, column = np.unravel_index(size.argmax(), size.shape)
        where = f"{self._labels[row]} A/m and {pretty(self.at[column], 'Hz')}"
        change = percent(self._ratio[row, column])
        return [Answer("Largest GMI ratio", f"{change} at {where}, with the cell not yet removed")]

    def _warnings(self) -> list[str]:
        warnings = []
        if self.record["instruments"].get("correction") is False:
            warnings.append(
                "The analyser's error correction was off, so the sweeps are uncalibrated."
            )
        drifts = np.array([abs(s.current_after_a - s.current_before_a) for s in self.steps])
        peak = max(abs(step.current_before_a) for step in self.steps)
        if drifts.max() > max(_DRIFT * peak, self.zero_current / 5):
            warnings.append(
                f"The current changed by {pretty(drifts.max(), 'A', 2)} during the sweep of step "
                f"{self.steps[int(drifts.argmax())].step}, whose field is the mean. A longer "
                "--settle helps, unless the coil is warming up."
            )
        low, high = self.sweeps[0].frequency[[0, -1]]
        if outside := [pretty(hertz, "Hz") for hertz in self.asked if not low <= hertz <= high]:
            warnings.append(
                f"--at {', '.join(outside)} lies outside the sweep, so its nearest end is shown."
            )
        return warnings + [
            f"The run was resumed at step {each['before_step']}, after the field's path was "
            f"replayed. {each['cause']}"
            for each in self.record["breaks"]
        ]

    def _table(self) -> Table:
        header = [
            "Field [A/m]",
            "Direction",
            *(f"|Z| at {pretty(f, 'Hz', 3)} [ohm]" for f in self.at),
        ]
        rows = [
            [
                self._labels[i],
                self.steps[i].direction,
                *(f"{abs(z):.4g}" for z in self.impedance[i]),
            ]
            for i in subsample(range(len(self.steps)), _MOST_ROWS)
        ]
        return Table(header, rows)

    def _charts(self) -> list[Chart]:
        directions = np.array([step.direction for step in self.steps])
        passes = list(dict.fromkeys(directions.tolist()))

        def against_field(values: Reals) -> list[Curve]:
            return [
                Curve(
                    self.field[directions == name],
                    values[directions == name, column],
                    f"{pretty(hertz, 'Hz', 3)}, {name}" if name in passes[:2] else "",
                    "dashed" if name.startswith("down") and len(passes) > 1 else "markers",
                    family_colour(column, len(self.at)),
                )
                for column, hertz in enumerate(self.at)
                for name in passes
            ]

        shown = subsample(np.argsort(abs(self.field)).tolist(), _MOST_SPECTRA)
        frequency, name = self.sweeps[0].frequency, "|S21|" if self._is_two_port else "|S11|"
        spectra = [
            Curve(frequency, decibels(self.sweeps[i].s[:, -1, 0]), f"{self._labels[i]} A/m")
            for i in shown
        ]
        return [
            Chart("Impedance", _FIELD_AXIS, Axis("|Z|", "Ω"), against_field(abs(self.impedance))),
            Chart("GMI ratio", _FIELD_AXIS, Axis("ΔZ/Z", "%"), against_field(100 * self._ratio)),
            Chart("Sweeps", frequency_axis(frequency), Axis(name, "dB"), spectra),
        ]
