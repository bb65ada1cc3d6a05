"""The measured impedance against the conditions: its values, its ratio and its sensitivity."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band
from cstbridge.core.brief import Brief
from cstbridge.core.spectrum import Spectrum
from cstbridge.handoff.charts import is_log_sweep
from cstbridge.physics.surface import zeta_per_ohm
from cstbridge.readers.conditions import FIELD, TEMPERATURE
from cstbridge.workflows.campaign.branches import sweeps, varied
from cstbridge.workflows.campaign.member import Member
from cstbridge.workflows.campaign.wording import Scale, conditions_text

_CELLS, _POINTS_IN_A_CELL = 200, 15
_DEFAULT_PLACES = (0.1, 0.35, 0.7)


@dataclass(frozen=True, eq=False)
class Line:
    """One pass along the condition `key`: the `rows` of the materials, at ascending `x` in SI.

    `reference` is the row that the ratio refers to. The passes of one `sweep` share that number.
    """

    key: str
    label: str
    rows: list[int]
    x: Reals
    reference: int
    sweep: int
    is_downward: bool

    def ratio(self, values: Complexes) -> Reals:
        """(|Z| - |Z_ref|) / |Z_ref|, from values with a row for every material."""
        with np.errstate(all="ignore"):
            ratio = np.abs(values[self.rows]) / np.abs(values[self.reference]) - 1
        return np.where(np.isfinite(ratio), ratio, np.nan)

    def slopes(self, values: Complexes) -> Reals:
        """The change of the ratio between neighbours, for each SI unit of the condition."""
        return np.diff(self.ratio(values), axis=0) / np.diff(self.x)[:, None]


@dataclass(frozen=True, eq=False)
class Peak:
    """The steepest `slope` of the ratio: on a `line`, from its point `step` to the next."""

    line: Line
    step: int
    frequency: float
    slope: float

    @property
    def between(self) -> tuple[float, float]:
        """The two values of the condition, in SI."""
        return float(self.line.x[self.step]), float(self.line.x[self.step + 1])

    def document(self) -> dict[str, Any]:
        """An entry under `sensitivity` in JSON."""
        return {
            "condition": self.line.key,
            "curve": self.line.label,
            "frequency_hz": self.frequency,
            "between": self.between,
            "ratio_per_si_unit": self.slope,
        }


@dataclass(frozen=True, eq=False)
class Curves(Brief):
    """The measured `quantity`, Z or zeta, with a row for each of the `members`.

    `chosen` holds it at the frequencies `at`, and `spectra` its means over the cells around
    `grid`. Where nothing was measured it is NaN.
    """

    members: Sequence[Member]
    quantity: str
    at: Reals
    chosen: Complexes
    grid: Reals
    is_log: bool
    spectra: Complexes
    lines: Mapping[str, Sequence[Line]]

    def peak(self, key: str, column: int | None = None) -> Peak | None:
        """Where the ratio is steepest along a condition: at `at[column]`, or at any frequency."""
        frequency, values = self.grid, self.spectra
        if column is not None:
            frequency, values = self.at[[column]], self.chosen[:, [column]]
        peaks = []
        for line in self.lines[key]:
            slopes = line.slopes(values)
            if np.isfinite(slopes).any():
                step, cell = divmod(int(np.nanargmax(np.abs(slopes))), len(frequency))
                peaks.append(Peak(line, step, float(frequency[cell]), float(slopes[step, cell])))
        return max(peaks, key=lambda peak: abs(peak.slope), default=None)


def curves_of(
    members: Sequence[Member],
    spectrum_of: Callable[[str], Spectrum],
    at: Sequence[float],
    scales: Mapping[str, Scale],
) -> Curves:
    """The curves of materials that are ok. Their spectra are loaded one at a time."""
    bands = np.array([member.material.band for member in members if member.material])
    first = spectrum_of(members[0].name).frequency
    is_log = is_log_sweep(first)
    lowest = bands[:, 0].min() or (first[first > 0][0] if is_log else 0.0)
    spaced: Any = np.geomspace if is_log else np.linspace
    count = _CELLS * _POINTS_IN_A_CELL
    fine = spaced(lowest, bands[:, 1].max(), 2 * count + 1)[1::2].reshape(_CELLS, -1)
    grid = fine[:, _POINTS_IN_A_CELL // 2]
    frequency = np.array(sorted(set(at)) or _round_frequencies(grid, bands), dtype=float)

    in_ohms = all(member.setting.sample for member in members)
    chosen = np.empty((len(members), len(frequency)), dtype=complex)
    spectra = np.empty((len(members), _CELLS), dtype=complex)
    for row, member in enumerate(members):
        zeta, sample = spectrum_of(member.name), member.setting.sample
        size = zeta_per_ohm(sample) if in_ohms and sample else 1.0
        chosen[row] = _measured_at(zeta, frequency) / size
        spectra[row] = _measured_at(zeta, fine).mean(axis=1) / size
    keys = varied([member.setting for member in members])
    lines = {key: found for key in keys if (found := list(_lines(members, key, scales)))}
    quantity = "Z" if in_ohms else "zeta"
    return Curves(members, quantity, frequency, chosen, grid, is_log, spectra, lines)


def _measured_at(spectrum: Spectrum, frequency: Reals) -> Complexes:
    values = np.interp(frequency, spectrum.frequency, spectrum.values)
    return np.where(spectrum.band.contains(frequency), values, complex(np.nan, np.nan))


def _round_frequencies(grid: Reals, bands: Reals) -> list[float]:
    """Three frequencies with few digits, in the band that most of the materials have."""
    inside = grid[Band(*np.median(bands, axis=0)).contains(grid)]
    inside = inside if inside.size else grid
    wanted = [inside[int(place * len(inside))] for place in _DEFAULT_PLACES]
    for digits in range(1, 13):
        rounded = sorted({float(f"{hertz:.{digits}g}") for hertz in wanted})
        if len(rounded) == len(wanted) and inside[0] <= rounded[0] and rounded[-1] <= inside[-1]:
            break
    return rounded


def _lines(members: Sequence[Member], key: str, scales: Mapping[str, Scale]) -> Iterator[Line]:
    settings = [member.setting for member in members]
    others = {other: scales[other] for other in varied(settings) if other != key}
    distinct = dict.fromkeys((each.group, each.sample) for each in settings)
    samples = {sample: number for number, sample in enumerate(distinct, 1)}
    groups = [group for group, _ in samples]

    def value(row: int) -> float:
        return settings[row].conditions[key]

    def distance(row: int) -> float:
        """As is usual: from the strongest field, the lowest temperature, or no load."""
        return -abs(value(row)) if key == FIELD else abs(value(row))

    def place(passes: Mapping[str, Sequence[int]]) -> list[float]:
        first = settings[next(iter(passes.values()))[0]]
        held = [first.conditions.get(other, 0.0) for other in reversed(others)]
        return [samples[first.group, first.sample], *held]

    for sweep, passes in enumerate(sorted(sweeps(settings, key), key=place)):
        every = sorted(row for rows in passes.values() for row in rows)
        first = settings[every[0]]
        sample = first.group if len(set(groups)) > 1 else ""
        if groups.count(first.group) > 1:
            sample = f"{sample} size {samples[first.group, first.sample]}".strip()
        for direction, rows in passes.items():
            if len(rows) > 1:
                rows = sorted(rows, key=value)
                # A pass that stops short of the reference borrows that of another.
                reference = min([*rows, *every], key=distance)
                words = (sample, conditions_text(first.conditions, others), direction)
                x = np.array([value(row) for row in rows])
                label = ", ".join(filter(None, words))
                yield Line(key, label, rows, x, reference, sweep, "down" in direction.split())


def reference_text(key: str) -> str:
    """What the ratio along a condition refers to."""
    known = {FIELD: "the strongest field", TEMPERATURE: "the lowest temperature"}
    return known.get(key, "the smallest load")
