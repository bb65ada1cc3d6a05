"""From a user's file and sizes to the sweep and the setup that the fit takes."""

import os
import re
from collections.abc import Mapping, Sized
from dataclasses import dataclass, replace

import numpy as np

from cstbridge.bulk import parameters
from cstbridge.bulk.inverse.planes import empty_length
from cstbridge.bulk.model import Slab, gap_share
from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band, Range, bands_where, list_bands
from cstbridge.core.constants import C0
from cstbridge.core.errors import InputError
from cstbridge.core.notes import code_of
from cstbridge.core.parameters import Parameter
from cstbridge.core.source import Loaded, Source, load_bytes
from cstbridge.core.units import pretty
from cstbridge.measurement.two_port import two_port
from cstbridge.readers import Readable, ReadOptions, read
from cstbridge.readers.traces import ASSUMED_Z0, RENORMALISED

FEWEST_POINTS = 10
_MOST_POWER = 1.5  # Of a calibrated sweep, whose ideal limit is 1.
_EMPTY_PHASE = 0.2  # RMS, in radians.
_UNITS = {"meters": 1.0, "m": 1.0, "cm": 1e-2, "mm": 1e-3}
_UNITS |= {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_HEADER = re.compile(
    r"(Sample holder length|Sample thickness|Distance to sample|Sample holder Fco)[\s\"]*="
    r"(?:[\s,;\"]*([+-]?\d+[.,]?\d*(?:e[+-]?\d+)?) ?(meters|[mc]?m|[kMG]?Hz)\b)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Stated:
    """The geometry in a file's header, in metres."""

    thickness: float | None = None
    holder: float | None = None
    position: float | None = None
    waveguide: float | None = None
    warnings: tuple[str, ...] = ()
    is_tem: bool = False
    """The header gives a cut-off of 0, so the line is no waveguide."""

    @classmethod
    def of(cls, content: bytes) -> "Stated":
        """From lines such as `Sample thickness = 2.0e-003 meters`, above a table of s11r, s11i."""
        # A spreadsheet may have changed the encoding, the spaces and the line ends.
        top = re.sub(rb"[^!-~]+", b" ", content[:4000].replace(b"\0", b"")).decode()
        found, unread = {}, []
        for label, number, unit in _HEADER.findall(top):
            if number:
                found[label.lower()] = float(number.replace(",", ".")) * _UNITS[unit.lower()]
            else:
                unread.append(
                    f"The header's {label!r} has no number with a unit, and is ignored. Give it "
                    "as an option."
                )
        cutoff = found.get("sample holder fco")
        return cls(
            found.get("sample thickness"),
            found.get("sample holder length") or None,
            found.get("distance to sample"),
            C0 / (2 * cutoff) if cutoff else None,
            tuple(unread),
            cutoff == 0,
        )

    def conflicts(
        self, thickness: float, holder: float | None, waveguide: float | None
    ) -> list[str]:
        """A warning for each of the given sizes that contradicts the header."""
        sizes = {
            "thickness": (self.thickness, thickness),
            "holder length": (self.holder, holder),
            "waveguide width": (self.waveguide, waveguide),
        }
        warnings = [
            f"The header gives a {name} of {pretty(stated, 'm')}, but {pretty(given, 'm')} was "
            "given and is used."
            for name, (stated, given) in sizes.items()
            if stated and given and abs(given / stated - 1) > 1e-3
        ]
        if self.is_tem and waveguide:
            warnings.append(
                "The header gives a cut-off of 0 Hz, as for an airline, but a waveguide width of "
                f"{pretty(waveguide, 'm')} was given and is used."
            )
        return warnings


@dataclass(frozen=True, eq=False)
class Sweep:
    """The usable points of a file: S11 and S21, and S12 and S22 if both were measured."""

    frequency: Reals
    s: Mapping[str, Complexes]
    stated: Stated
    sources: tuple[Source, ...]
    description: str
    warnings: tuple[str, ...]

    @property
    def name(self) -> str:
        """The file's."""
        return self.sources[0].name


def read_sweep(
    data: Readable, options: ReadOptions | None, band: Range | None, conjugate: bool
) -> Sweep:
    """S as it is written: it refers to the empty line, whatever impedance the file states."""
    stated = Stated()
    if isinstance(data, str | os.PathLike | Loaded):
        data = Loaded(*load_bytes(data))
        stated = Stated.of(data.content)
    reading = read(data, options)
    traces = [
        t if t.as_written is None else replace(t, values=t.as_written) for t in reading.traces
    ]
    ports = two_port(
        replace(reading, traces=tuple(traces)),
        "A bulk sample",
        needs=("S11", "S21"),
        optional=("S12", "S22"),
        band=band,
        conjugate=conjugate,
    )
    # A matched line may well reflect nothing, so only the transmission shows a one-path sweep.
    two_way = len(ports.s) == 4 and ("S12" not in ports.placeholders or "S21" in ports.placeholders)
    s = {name: values for name, values in ports.s.items() if two_way or name in ("S11", "S21")}
    gains = np.abs(s["S11"]) ** 2 + np.abs(s["S21"]) ** 2 > _MOST_POWER
    if gains.sum() > len(gains) / 2:
        raise InputError(
            f"In {ports.name}, more power leaves the sample than enters it, at most points. "
            "Calibrate the analyser, and check that the columns are read correctly (--form)."
        )
    keep = (ports.frequency > 0) & ~gains
    if keep.sum() < FEWEST_POINTS:
        raise InputError(
            f"{ports.name} has {keep.sum()} points to use, and the fit needs {FEWEST_POINTS}. The "
            f"file covers {ports.whole}. Widen --band, or sweep more points."
        )
    warnings = [*reading.warnings, *stated.warnings]
    if gains.any():
        warnings.append(
            f"In {ports.name}, the points at {list_bands(bands_where(ports.frequency, gains))} "
            "show a gain of over 50% and are excluded. Check the calibration there."
        )
    notes = [note for note in reading.notes if code_of(note) not in (ASSUMED_Z0, RENORMALISED)]
    return Sweep(
        ports.frequency[keep],
        {name: values[keep] for name, values in s.items()},
        stated,
        (reading.source, *reading.companions),
        " ".join([f"{ports.name}: {reading.dialect}, {', '.join(s)}.", *notes]),
        tuple(warnings),
    )


def slab_of(
    thickness: float,
    waveguide: float | None,
    coax: tuple[float, float] | None = None,
    ring: tuple[float, float] | None = None,
) -> Slab:
    """The sample in its line, once the sizes are found to fit together."""
    parameters.THICKNESS.require(thickness)
    if waveguide is not None:
        parameters.WAVEGUIDE.require(waveguide)
    if coax is None and ring is None:
        return Slab(thickness, waveguide)
    if waveguide is not None:
        raise InputError(
            "--coax and --ring describe an airline, and --waveguide a waveguide, whose air gaps "
            "are not corrected. Give one kind of line."
        )
    if coax is None:
        raise InputError("--ring needs --coax too: the air gaps lie between the two.")
    ring = coax if ring is None else ring
    _require_diameters(parameters.COAX, coax)
    _require_diameters(parameters.RING, ring)
    if ring[0] < coax[0] or ring[1] > coax[1]:
        raise InputError(
            "The sample does not fit in the airline: --ring must lie between the diameters of "
            "--coax."
        )
    return Slab(thickness, None, gap_share(coax, ring))


def _require_diameters(parameter: Parameter, pair: tuple[float, float]) -> None:
    is_pair = isinstance(pair, Sized) and len(pair) == 2
    if is_pair:
        parameter.require(*pair)
    if not is_pair or pair[0] >= pair[1]:
        raise InputError(f"{parameter.flag} takes two diameters, the inner one first.")


def require_above_cutoff(frequency: Reals, slab: Slab) -> None:
    """Refuse a sweep in which the empty guide carries no wave."""
    if slab.width and frequency[0] <= slab.cutoff * (1 + 1e-9):
        start = pretty(1.1 * slab.cutoff, "Hz", 3).replace(" ", "")
        raise InputError(
            f"The sweep starts at {pretty(frequency[0], 'Hz')}, below the cut-off of a waveguide "
            f"{pretty(slab.width, 'm')} wide ({pretty(slab.cutoff, 'Hz')}). Check that "
            f"--waveguide is the broad wall, or keep above the cut-off with --band {start}: ."
        )


def require_inside(slab: Slab, holder: float | None, position: float | None) -> None:
    """Refuse a sample that does not lie in its holder."""
    if holder is None:
        if position:
            raise InputError("--position needs the holder's length too. Give --holder or --empty.")
        return
    parameters.HOLDER.require(holder)
    sizes = f"{pretty(holder, 'm')}, and the sample is {pretty(slab.thickness, 'm')} thick"
    if holder < slab.thickness * (1 - 1e-9):
        raise InputError(
            f"The holder is shorter than the sample: it is {sizes}. --holder is the whole length "
            "between the calibration planes, with the sample."
        )
    if position is not None:
        parameters.POSITION.require(position)
        if position + slab.thickness > holder + parameters.PLANE_ERROR:
            raise InputError(
                f"At {pretty(position, 'm')} the sample would stick out of the holder, which is "
                f"{sizes}. --position is the air between port 1 and the sample."
            )


def holder_from(empty: Sweep, slab: Slab) -> float:
    """The holder's length, from a sweep of it with no sample."""
    require_above_cutoff(empty.frequency, slab)
    length, left_over = empty_length(empty.frequency, empty.s["S21"], slab)
    if left_over > _EMPTY_PHASE or np.median(np.abs(empty.s["S21"])) < 0.8:
        raise InputError(
            f"{empty.name} is not the sweep of an empty line: its S21 is not a pure delay. Check "
            "--empty and --waveguide, or give --holder."
        )
    if length < -parameters.PLANE_ERROR:
        raise InputError(
            f"The phase of {empty.name} rises with frequency, as it does in the time convention "
            "exp(-i omega t). Give --conjugate, or change it if it is given."
        )
    if length < slab.thickness:
        raise InputError(
            f"The holder is shorter than the sample: {empty.name} gives {pretty(length, 'm')} of "
            f"air, and the sample is {pretty(slab.thickness, 'm')} thick. Check --thickness, and "
            "sweep the empty holder with the sample's calibration."
        )
    return length


USUAL_BAND = Band(1e9, 18e9)


def band_for(own: Band | None, asked: Range | None) -> tuple[Band, list[str]]:
    """The band that was asked for, with any open end from the model's, and warnings on it."""
    Band.of(asked)
    low, high = asked or (None, None)
    known, warnings = own or USUAL_BAND, []
    if own is None and None in (low, high):
        warnings.append(f"The model states no band, so {known} is assumed. Choose with --band.")
    # eps is infinite at DC if it has a conductivity.
    high = known.high if high is None else high
    band = Band((known.low if low is None else low) or high / 1000, high)
    if not 0 < band.low < band.high < np.inf:
        raise InputError(f"The band {band} is empty. Give --band with both ends, as LO:HI.")
    if own and not own.contains(np.array(band)).all():
        warnings.append(
            f"The model is valid from {own}, and {band} reaches outside that. Its values there "
            "are not backed by data."
        )
    return band, warnings
