"""From users' two-port files to S11 and S21 at common frequencies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.band import Band, Range
from cstbridge.core.errors import InputError
from cstbridge.core.source import Source
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import pretty
from cstbridge.estimation import noise_rms
from cstbridge.handoff.report import Fact
from cstbridge.measurement.two_port import TwoPort, two_port
from cstbridge.readers import Readable, ReadOptions, read
from cstbridge.strip.model.waves import FEWEST_ROWS, Waves, total_delay

_FAINT, _DARK = 0.03, 1e-7
_MOST_POWER = 1.5
_SMOOTH_STEP = 0.04  # In turns of phase. A spline is then within 1e-4 of a sinusoid.


@dataclass(frozen=True, eq=False)
class LineFile:
    """The usable rows of one file, and a `description` of how it was read."""

    waves: Waves
    sources: tuple[Source, ...]
    description: str
    warnings: tuple[str, ...]


def read_lines(
    files: Sequence[Readable], options: ReadOptions | None, band: Range | None, conjugate: bool
) -> list[LineFile]:
    """S11 and S21 inside the band, without any row at 0 Hz or past the end of the signal."""
    if options and options.phase is not None and len(files) > 1:
        raise InputError(
            "--phase names one file, but each of the two lines has a phase of its own. Save each "
            "line with its phase, as a Touchstone file."
        )
    return [_read_line(data, options, band, conjugate) for data in files]


def _read_line(
    data: Readable, options: ReadOptions | None, band: Range | None, conjugate: bool
) -> LineFile:
    reading = read(data, options)
    found = two_port(
        reading,
        "A line",
        needs=("S11", "S21"),
        band=band,
        conjugate=conjugate,
        among_more_ports=True,
    )
    name, z0 = found.name, found.z0
    waves = _waves(found)
    if len(waves) < FEWEST_ROWS:
        within = f" in the band {Band.of(band)}" if band else ""
        raise InputError(
            f"{name} has {len(waves)} frequencies{within}, and a line needs {FEWEST_ROWS}. The "
            f"file runs from {found.whole}: measure more points, or widen --band."
        )
    _require_passive(waves)
    waves, faded = _above_noise(waves)
    description = " ".join(
        [
            f"{name} ({reading.dialect}), S11 and S21 in {z0:g} ohm{', conjugated' * conjugate}.",
            *reading.notes,
        ]
    )
    sources = (reading.source, *reading.companions)
    return LineFile(waves, sources, description, (*reading.warnings, *faded))


def _waves(found: TwoPort) -> Waves:
    """Each frequency above 0 Hz once, with repeats averaged."""
    s11, s21 = (Spectrum(found.frequency, found.s[name], name) for name in ("S11", "S21"))
    if len(s11):
        s11, s21 = s11.merged(), s21.merged()
    return Waves(s21.frequency, s11.values, s21.values, found.z0, found.name).rows(
        s21.frequency > 0
    )


def _require_passive(waves: Waves) -> None:
    size = np.hypot(np.abs(waves.s11), np.abs(waves.s21))
    if size.max() > np.sqrt(_MOST_POWER):
        row = int(np.argmax(size))
        raise InputError(
            f"At {pretty(waves.frequency[row], 'Hz')}, {waves.name} has |S11| = "
            f"{abs(waves.s11[row]):.3g} and |S21| = {abs(waves.s21[row]):.3g}: this is not "
            "passive. Check the calibration and --form, or exclude the point with --band."
        )


def _above_noise(waves: Waves) -> tuple[Waves, list[str]]:
    """The rows before S21 sinks into the noise, after which its phase cannot be followed."""
    size = np.abs(waves.s21)
    faint = size[size < _FAINT]
    faintest = faint[len(faint) // 2 :]
    noise = np.sqrt(2) * noise_rms(faintest, robust=False) if len(faint) > 5 else 0.0
    lost = np.flatnonzero(size < np.clip(5 * noise, _DARK, _FAINT))
    if not lost.size:
        return waves, []
    cause = f"S21 of {waves.name} is lost in the noise at {pretty(waves.frequency[lost[0]], 'Hz')}"
    if lost[0] < FEWEST_ROWS:
        raise InputError(f"{cause}. Check that both ports were connected and S21 was saved.")
    return waves.rows(slice(lost[0])), [f"{cause}, so the points from there on are excluded."]


def on_one_grid(
    first: Waves, length: float, second: Waves, second_length: float
) -> tuple[Waves, Waves, list[Fact]]:
    """Both sweeps at the frequencies of the coarser, where they overlap. Lengths are in metres."""
    if len(first) == len(second) and np.allclose(first.frequency, second.frequency, 1e-7, 0):
        return first, replace(second, frequency=first.frequency), []
    overlap = Band(max(first.band.low, second.band.low), min(first.band.high, second.band.high))
    grid = min((w.frequency[overlap.contains(w.frequency)] for w in (first, second)), key=len)
    if len(grid) < FEWEST_ROWS:
        raise InputError(
            f"{first.name} runs from {first.band} and {second.name} from {second.band}: they share "
            "too few frequencies. Measure both lines with one sweep."
        )
    note = ("Sweeps", "the frequencies differ, so the finer sweep is resampled to the coarser one")
    return _resampled(first, grid, length), _resampled(second, grid, second_length), [note]


def _resampled(waves: Waves, grid: Reals, length: float) -> Waves:
    from scipy.interpolate import CubicSpline

    row = np.searchsorted(waves.frequency, grid).clip(1, len(waves) - 1)
    below, above = waves.frequency[row - 1], waves.frequency[row]
    between = np.minimum(grid - below, above - grid) > 1e-7 * grid
    widest = np.max(above - below, where=between, initial=0.0)
    if widest and widest * total_delay(waves, length) > _SMOOTH_STEP:
        raise InputError(
            f"The two files have different frequencies, and the steps of {pretty(widest, 'Hz')} "
            f"in {waves.name} are too coarse to interpolate. Measure both lines with one sweep."
        )
    # Over S21, the sharp resonances of a mismatched line become plain sinusoids.
    ratio, inverse = CubicSpline(waves.frequency, [waves.s11 / waves.s21, 1 / waves.s21], 1)(grid)
    return replace(waves, frequency=grid, s11=ratio / inverse, s21=1 / inverse)
