"""What a fit minimises, and how its error is stated."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band
from cstbridge.core.errors import InputError
from cstbridge.core.spectrum import Spectrum

WEIGHTS = ("balanced", "uniform", "relative")
_DECADES_SHARE = 0.1


@dataclass(frozen=True)
class DecadeError:
    """The relative error over the `rows` of one decade, whose `band` is in Hz."""

    band: Band
    rows: int
    error: float

    def document(self) -> dict[str, Any]:
        """An entry of `error_by_decade`."""
        low, high = self.band
        return {"from_hz": low, "to_hz": high, "rows": self.rows, "error": self.error}


def decade_of(frequency: Reals) -> Reals:
    """The power of ten below each ascending frequency.

    A row at 0 Hz joins the first decade, and a sweep that ends on a power of ten does not open a
    new decade with its last row.
    """
    positive = frequency[frequency > 0]
    logarithm = np.log10(np.maximum(frequency, positive[0]))
    last = max(np.ceil(logarithm[-1] - 1e-9) - 1, np.floor(logarithm[0] + 1e-9))
    return np.asarray(np.minimum(np.floor(logarithm + 1e-9), last), dtype=int)


def row_weights(spectrum: Spectrum, weight: str) -> Reals:
    """w such that the sum of w |model - data|² is the squared relative error to minimise."""
    if weight not in WEIGHTS:
        raise InputError(f"The weight must be one of {', '.join(WEIGHTS)}, not {weight!r}.")
    power = np.abs(spectrum.values) ** 2
    uniform = np.full(len(power), 1 / power.sum())
    if weight == "uniform":
        return uniform
    # A row or a decade of zeros has no relative error, and must not take over the fit.
    smallest = power[power > 0].min()
    if weight == "relative":
        return _normalised(1 / np.maximum(power, smallest), power)
    _, decade = np.unique(decade_of(spectrum.frequency), return_inverse=True)
    decade_power = np.maximum(np.bincount(decade, power), smallest)
    by_decade = 1 / (len(decade_power) * decade_power[decade])
    return _normalised((1 - _DECADES_SHARE) * uniform + _DECADES_SHARE * by_decade, power)


def _normalised(weights: Reals, power: Reals) -> Reals:
    return np.asarray(weights / (weights @ power))


def relative_error(values: Complexes, data: Complexes) -> float:
    """|values - data| / |data| in the L2 norm."""
    size = np.linalg.norm(data)
    return float(np.linalg.norm(values - data) / size) if size else np.inf


def largest_error(spectrum: Spectrum, fitted: Complexes) -> tuple[float, float]:
    """The largest |fitted - data| / |data| of any point that is not 0, and its frequency in Hz."""
    size = np.abs(spectrum.values)
    errors = np.abs(fitted - spectrum.values) / np.where(size > 0, size, np.inf)
    return float(errors.max()), float(spectrum.frequency[errors.argmax()])


def errors_by_decade(spectrum: Spectrum, fitted: Complexes) -> tuple[DecadeError, ...]:
    """The relative error in each decade that holds a row."""
    decades = decade_of(spectrum.frequency)
    return tuple(
        DecadeError(
            Band(10.0**power, 10.0 ** (power + 1)),
            int(np.count_nonzero(rows := decades == power)),
            relative_error(fitted[rows], spectrum.values[rows]),
        )
        for power in np.unique(decades).tolist()
    )
