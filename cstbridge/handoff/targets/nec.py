"""NEC-2: the dipole check as a deck, which holds one frequency because a load card does."""

import math

from cstbridge.core.errors import InputError
from cstbridge.core.samples import Wire
from cstbridge.dipole.problem import Dipole, require_solvable
from cstbridge.dipole.solver import solve_dipole
from cstbridge.handoff.folder import File
from cstbridge.handoff.targets.target import Job, Target

# NEC's kernel is at its best on segments about this many radii long.
_RADII_PER_SEGMENT = 10
_SEGMENTS_PER_WAVELENGTH = (20, 100)
"""The fewest that follow the wave, and enough on the thinnest wire."""
_FEWEST_SEGMENTS, _USUAL_SEGMENTS, _MOST_SEGMENTS = 11, 401, 1501
# In wavelengths. On shorter segments, rounding swamps NEC's sines and cosines.
_SHORTEST_SEGMENT = 2e-6

# Past these, nec2c and our solver can be more than 1% apart.
_LEAST_SLENDERNESS, _LEAST_WAVELENGTHS, _LEAST_SEGMENTS_PER_WAVELENGTH = 100, 1e-6, 30


def _dipole(job: Job) -> Dipole:
    assert isinstance(job.material.sample, Wire), "see _obstacle"
    return Dipole(Wire(job.material.sample.diameter, job.dipole_length))


def _segment_count(dipole: Dipole, frequency: float) -> int:
    """An odd number, so that one segment lies at the centre."""
    wavelengths = dipole.wavelengths(frequency)
    fewest, enough = (wavelengths * count for count in _SEGMENTS_PER_WAVELENGTH)
    best = min(
        dipole.wire.length / (_RADII_PER_SEGMENT * dipole.wire.radius),
        wavelengths / _SHORTEST_SEGMENT,
        max(enough, _USUAL_SEGMENTS),
    )
    return min(math.floor(max(best, fewest, _FEWEST_SEGMENTS)) | 1, _MOST_SEGMENTS)


def _files(job: Job) -> dict[str, File]:
    dipole, frequency = _dipole(job), job.dipole_frequency
    wire, segments = dipole.wire, _segment_count(dipole, frequency)
    zeta = complex(job.material.model(frequency))
    case = {
        "length_m": wire.length,
        "radius_m": wire.radius,
        "frequency_hz": frequency,
        "segments": segments,
        "load_ohm": zeta / wire.perimeter * wire.length / segments,
        "centre_current_a": complex(solve_dipole(dipole, frequency, zeta).centre_current[0]),
    }
    return {"nec": job.file("_dipole.nec", "nec/dipole.nec.j2", dipole=case)}


def _obstacle(job: Job) -> str | None:
    if not isinstance(job.material.sample, Wire):
        advice = "" if job.material.sample else " For one, give --diameter and --length."
        return f"needs a round wire, but this material has no wire diameter and length.{advice}"
    try:
        require_solvable(_dipole(job), job.dipole_frequency, job.dipole_frequency)
    except InputError as error:
        return f"needs a dipole that can be solved (--dipole-length, --dipole-frequency). {error}"
    return None


def _warnings(job: Job) -> list[str]:
    dipole = _dipole(job)
    wire, wavelengths = dipole.wire, dipole.wavelengths(job.dipole_frequency)
    segments = _segment_count(dipole, job.dipole_frequency)
    if wire.length < _LEAST_SLENDERNESS * wire.diameter:
        reason = f"under {_LEAST_SLENDERNESS} diameters long"
    elif wavelengths < _LEAST_WAVELENGTHS:
        reason = f"only {wavelengths:.2g} wavelengths long"
    elif segments < _LEAST_SEGMENTS_PER_WAVELENGTH * wavelengths:
        reason = f"{wavelengths:.3g} wavelengths long on {segments} segments"
    else:
        return []
    return [
        f"NEC's current on the dipole may be wrong by more than 1%: the wire is {reason}. See "
        "--dipole-length and --dipole-frequency."
    ]


TARGET = Target(_files, _obstacle, _warnings)
