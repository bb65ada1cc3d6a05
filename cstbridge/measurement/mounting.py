"""Whether the rest of a two-port agrees with where the part is taken to be.

A part in series has S11 + S21 = 1, one in shunt S21 - S11 = 1, and one that ends a port S21 = 0.
A fixture or a delay spoils all three, so a relation that fails proves nothing. Only another one
that holds does. Behind matched lines, the sum or the difference that was 1 is a pure delay.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cstbridge.core.arrays import Complexes, Mask, Reals
from cstbridge.core.errors import InputError
from cstbridge.core.spectrum import Spectrum
from cstbridge.measurement.phase import advanced, group_delay

_CONNECTED = 0.05  # The other port moves Z by about half of |S21|.
_ISOLATED = 0.01
_ROUGH_AS_NOISE = 0.4  # Of the second difference of ln|S|, whose median is about 1 for noise.
_FEWEST_ROWS = 8
_ROWS_JUDGED, _SKEWS_TRIED = 200, 401
_LOWEST_LINE_GAIN = 0.7


def mounting_warnings(
    name: str, wave: Spectrum, others: Mapping[str, Complexes], shunt: bool
) -> list[str]:
    """Doubts about the S-parameter `wave`, given the `others` at its rows, or an error."""
    row, column = wave.quantity[1], wave.quantity[-1]
    if row == column:
        through = [key for key in others if key[-1] == column and key[1] != row]
        return [text for key in through for text in _connected(name, wave, key, others[key])][:1]
    reflections = {key: others[key] for key in (f"S{column * 2}", f"S{row * 2}") if key in others}
    if not reflections:
        return []
    return (
        _isolated(name, wave, reflections)
        or _other_way(name, wave, reflections, shunt)
        or _other_way_behind_lines(name, wave, reflections, shunt)
    )


def _connected(name: str, wave: Spectrum, key: str, through: Complexes) -> list[str]:
    if np.mean(abs(through) > _CONNECTED) < 0.1:
        return []
    return [
        f"{wave.quantity} is taken as a one-port, but |{key}| of {name} reaches "
        f"{abs(through).max():.2g}: the other port is connected, and its load is part of this Z. "
        "For a device in series leave out --quantity; for one in shunt give --shunt instead."
    ]


def _isolated(name: str, wave: Spectrum, reflections: Mapping[str, Complexes]) -> list[str]:
    size = abs(wave.values)
    if len(size) < _FEWEST_ROWS or size.max() > _ISOLATED:
        return []
    port = min(reflections, key=lambda key: float(np.mean(abs(reflections[key]))))
    advice = f"For a device on port {port[1]}, give --quantity {port.lower()}."
    if np.median(abs(np.diff(np.log(np.maximum(size, 1e-300)), 2))) > _ROUGH_AS_NOISE:
        raise InputError(
            f"In {name}, {wave.quantity} is only noise, of about {np.median(size):.1g}: there is "
            f"no transmission between the ports. {advice}"
        )
    if np.median(abs(reflections[port])) > 0.8:
        return []
    return [
        f"{wave.quantity} of {name} is only {np.median(size):.1g} although port {port[1]} absorbs "
        f"power, so it may be leakage. {advice}"
    ]


def _other_way(
    name: str, wave: Spectrum, reflections: Mapping[str, Complexes], shunt: bool
) -> list[str]:
    key, reflection = next(iter(reflections.items()))
    sign = -1 if shunt else 1
    assumed, other = (wave.values + each * reflection for each in (sign, -sign))

    def holds(ratio: float, delay: float = 0.0) -> Mask:
        one = np.exp(-2j * np.pi * wave.frequency * delay)
        return np.asarray(
            (abs(other - one) < ratio * abs(assumed - one)) & (abs(assumed - one) > 0.02)
        )

    # A delay can mimic the other relation at one frequency, but not over an octave.
    octave = 2 * wave.frequency[np.argmax(wave.frequency > 0)]
    lowest = slice(max(int(np.searchsorted(wave.frequency, octave)) + 1, 3))
    is_wide = wave.frequency[-1] >= octave
    if shunt:
        found = f"{key} + {wave.quantity} = 1, as for a device in series, not in shunt"
        advice = "Leave out --shunt."
    else:
        found = f"{wave.quantity} - {key} = 1, as for a device in shunt (to ground), not in series"
        advice = "Give --shunt."
    if is_wide and holds(0.1).mean() > 0.9:
        raise InputError(
            f"{name} has {found}. {advice} If {key} is wrong, give --trace {wave.quantity}."
        )
    at_low_end = (holds(0.25, delay)[lowest].mean() > 0.9 for delay in (0.0, group_delay(wave)))
    if any(at_low_end) if is_wide else holds(0.02).all():
        return [f"At its lowest frequencies {name} has {found}. Check the mounting. {advice}"]
    return []


def _other_way_behind_lines(
    name: str, wave: Spectrum, reflections: Mapping[str, Complexes], shunt: bool
) -> list[str]:
    """The same test where a line of any length stands on each side of the part."""
    if len(wave) < _FEWEST_ROWS or wave.frequency[-1] < 1.5 * wave.frequency[0]:
        return []  # In a narrow band, a little more delay passes for the other sign.
    (key, near), *far = reflections.items()
    omega = 2 * np.pi * wave.frequency
    rows = slice(None, None, len(wave) // _ROWS_JUDGED + 1)
    # The skew is the near line's delay less the far one's. The two reflections give it.
    if far:
        skews = np.array([_delay_from_dc(replace(wave, values=near * far[0][1].conj())) / 2])
    else:
        around = group_delay(replace(wave, values=near * wave.values.conj()))
        skews = around + np.linspace(-np.pi, np.pi, _SKEWS_TRIED) / np.ptp(omega)
    deskewed = near[rows] * np.exp(1j * skews[:, None] * omega[rows])

    def as_line(sign: int) -> tuple[float, float]:
        """The RMS distance of S21 +- S11 from a line, and that line's delay."""
        skew = skews[abs(abs(wave.values[rows] + sign * deskewed) - 1).mean(axis=1).argmin()]
        mode = replace(wave, values=wave.values + sign * near * np.exp(1j * skew * omega))
        delay = _delay_from_dc(mode)
        line = _line_gain(omega, abs(mode.values)) * np.exp(-1j * omega * delay)
        return float(np.sqrt(np.mean(abs(mode.values - line) ** 2))), delay

    (assumed, _), (other, delay) = (as_line(sign) for sign in ((-1, 1) if shunt else (1, -1)))
    if assumed < (0.003 if far else 0.03) or other > min(0.25 * assumed, 0.1):
        return []
    place = "series, not in shunt" if shunt else "shunt (to ground), not in series"
    return [
        f"{key} and {wave.quantity} of {name} are those of a device in {place}, between matched "
        f"lines. {'Leave out --shunt, and give' if shunt else 'Give --shunt, and'} --delay "
        f"{abs(delay) * 1e12:.2f}ps for the lines."
    ]


def _delay_from_dc(wave: Spectrum) -> float:
    """The delay whose phase, zero at DC, is nearest to that of `wave`."""
    omega, delay = 2 * np.pi * wave.frequency, group_delay(wave)
    return delay - float(omega @ np.angle(advanced(wave, delay).values) / (omega @ omega))


def _line_gain(omega: Reals, size: Reals) -> Reals:
    """The nearest |S21| of a line whose loss grows as the root of the frequency."""
    root = np.sqrt(omega / omega[-1])
    loss = np.clip(root @ (1 - size) / (root @ root), 0, 1 - _LOWEST_LINE_GAIN)
    return np.asarray(1 - loss * root)
