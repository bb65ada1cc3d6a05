"""The wire as a uniform transmission line, with a copper wire as the reference."""

from dataclasses import dataclass, replace

import numpy as np

from cstbridge.core.arrays import Complexes
from cstbridge.core.errors import InputError
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import pretty
from cstbridge.estimation import noise_rms
from cstbridge.measurement.networks import Scattering
from cstbridge.measurement.phase import phase_line, unwrapped_phase

_PROBE = 1e-7
_FEWEST_ROWS = 8


@dataclass(frozen=True)
class LineNoise:
    """The rms scatter `in_s` of the two files, and the relative L2 error `in_z` that it gives.

    `gain` is that error for each unit of noise on every S-parameter. The first two are None for
    a sweep that is too short to show its scatter.
    """

    in_s: float | None
    in_z: float | None
    gain: float

    def document(self) -> dict[str, float | None]:
        """The `line` entry of JSON."""
        return {"noise_in_s": self.in_s, "noise_in_z": self.in_z, "noise_gain": self.gain}


def series_impedance(line: Scattering) -> Complexes:
    """θ Zc in ohms: the line's whole series impedance, with its external inductance."""
    from skrf.network import s2a

    blocked = np.abs(line.s[:, 1, 0] * line.s[:, 0, 1]) < 1e-24
    if blocked.any():
        raise InputError(
            f"{line.name} does not transmit at {pretty(line.frequency[blocked][0], 'Hz')}, so it "
            "cannot be a transmission line there. Exclude that band, or check the file."
        )
    (a, b), (c, d) = s2a(line.s, line.z0).transpose(1, 2, 0)
    cosh, sinh = (a + d) / 2, np.sqrt(b * c)
    sinh = np.where((b * sinh.conj()).real < 0, -sinh, sinh)  # Zc = B / sinh θ has Re Zc > 0.
    # Dividing by the determinant keeps noise in A from swamping a small θ.
    wave = Spectrum(line.frequency, np.sqrt(cosh**2 - sinh**2) / (cosh + sinh), "S21")
    turns = np.round(phase_line(wave)[1] / (2 * np.pi))
    theta = -np.log(np.abs(wave.values)) - 1j * (unwrapped_phase(wave) - 2 * np.pi * turns)
    lumped = np.abs(sinh) < 1e-9
    return np.asarray(b * np.where(lumped, 1, theta / np.where(lumped, 1, sinh)))


def line_impedance(
    wire: Scattering, copper: Scattering, copper_internal: Complexes
) -> tuple[Spectrum, LineNoise]:
    """The wire's own Z. Both lines share their external inductance, so it cancels."""
    lines = (wire, copper)
    totals = [series_impedance(line) for line in lines]
    z = totals[0] - totals[1] + copper_internal
    gains = np.array([_response(*each) for each in zip(lines, totals, strict=True)])
    gains /= np.linalg.norm(z)
    noise = LineNoise(None, None, float(np.linalg.norm(gains)))
    if len(z) >= _FEWEST_ROWS:
        scatter = np.array([noise_rms(line.s, order=4) for line in lines])
        in_z = float(np.linalg.norm(gains * scatter))
        noise = replace(noise, in_s=float(np.sqrt(np.mean(scatter**2))), in_z=in_z)
    return Spectrum(wire.frequency, z, "Z"), noise


def _response(line: Scattering, total: Complexes) -> float:
    """The L2 change of the series impedance for unit noise on each S-parameter."""
    nudges = _PROBE * np.eye(4).reshape(4, 2, 2)
    changes = [series_impedance(replace(line, s=line.s + nudge)) - total for nudge in nudges]
    return float(np.linalg.norm(changes)) / _PROBE
