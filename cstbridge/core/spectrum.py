"""Complex values against frequency, which know what they are."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.core.arrays import Complexes, Mask, Reals
from cstbridge.core.band import Band
from cstbridge.core.brief import Brief
from cstbridge.core.errors import InputError
from cstbridge.core.limits import MAX_ROWS, require_within


@dataclass(frozen=True, eq=False)
class Spectrum(Brief):
    """Complex values against frequency.

    Attributes
    ----------
    frequency : ndarray
        Ascending frequencies [Hz]. One may repeat, and the first may be 0.
    values : ndarray
        Finite complex values, in the exp(+iωt) convention.
    quantity : str
        "Z" [ohm], "zeta" [ohm per square], "Y" [S], or "S11", "S21" and so on.
    """

    frequency: Reals
    values: Complexes
    quantity: str

    @classmethod
    def of(cls, frequency: ArrayLike, values: ArrayLike, quantity: str) -> "Spectrum":
        """Check a caller's arrays, and sort them by frequency."""
        try:
            given = np.asarray(frequency, dtype=complex)
            numbers = np.asarray(values, dtype=complex)
        except (TypeError, ValueError) as error:
            raise InputError(f"Frequencies and values must be numbers: {error}.") from None
        if np.nan_to_num(given.imag).any():
            raise InputError(
                "The frequencies are complex. Give the frequencies first, then the values."
            )
        hertz = given.real
        if hertz.ndim != 1 or hertz.shape != numbers.shape or not hertz.size:
            raise InputError(
                "Frequencies and values must be two lists of one length, and not empty, "
                f"but their shapes are {hertz.shape} and {numbers.shape}."
            )
        require_within("rows", hertz.size, MAX_ROWS, "Use fewer points.")
        bad = np.flatnonzero(~(np.isfinite(hertz) & np.isfinite(numbers) & (hertz >= 0)))
        if bad.size:
            raise InputError(
                f"Point {bad[0] + 1} has {quantity} = {numbers[bad[0]]} at {hertz[bad[0]]:g} Hz. "
                "Values must be finite and frequencies zero or more. Correct or remove that point."
            )
        ascending = np.argsort(hertz, kind="stable")
        return cls(hertz[ascending], numbers[ascending], quantity)

    def __len__(self) -> int:
        return len(self.frequency)

    @property
    def band(self) -> Band:
        """The range from the first point to the last, in Hz."""
        return Band(float(self.frequency[0]), float(self.frequency[-1]))

    def rows(self, keep: Mask) -> "Spectrum":
        """The points where `keep` is true."""
        return replace(self, frequency=self.frequency[keep], values=self.values[keep])

    def pairs(self) -> list[tuple[float, complex]]:
        """The (frequency, value) of each point, as plain numbers."""
        return list(zip(self.frequency.tolist(), self.values.tolist(), strict=True))

    def merged(self) -> "Spectrum":
        """One point for each frequency: the mean of the points that share it."""
        hertz, first, count = np.unique(self.frequency, return_index=True, return_counts=True)
        return replace(self, frequency=hertz, values=np.add.reduceat(self.values, first) / count)

    def at(self, frequency: ArrayLike) -> Complexes:
        """Interpolate linearly between the points. The frequencies must lie inside `band`."""
        merged = self.merged()
        return np.asarray(np.interp(np.asarray(frequency, float), merged.frequency, merged.values))
