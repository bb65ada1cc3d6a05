"""The current across the strip, with and without the film."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.core.arrays import Complexes, Reals, subsample
from cstbridge.core.brief import Brief
from cstbridge.core.constants import OERSTED
from cstbridge.core.units import pretty
from cstbridge.film.model.convergence import Method
from cstbridge.film.model.forward import LoadedLine
from cstbridge.film.model.parts import FilmMagnetism
from cstbridge.film.model.sweeps import oersted
from cstbridge.handoff.charts import BLACK, Axis, Chart, Curve, family_colour
from cstbridge.handoff.report import Section

# Chebyshev's nodes integrate the infinite edges exactly, and every order that the model has.
_ANGLES = np.pi * (np.arange(200)[::-1] + 0.5) / 200
_DRAWN = 6


@dataclass(frozen=True, eq=False)
class StripCurrent(Brief):
    """The current per width in 1/m for a total of 1 A, at each `position` in m from the centre.

    `loaded` has a row for each `frequency` (Hz) and `field` (A/m); `empty` is without the film.
    """

    width: float
    frequency: Reals
    field: Reals
    position: Reals
    empty: Reals
    loaded: Complexes

    @classmethod
    def of(
        cls, loaded: LoadedLine, magnetism: FilmMagnetism, frequency: Reals, field: Reals
    ) -> "StripCurrent":
        """At these points."""
        position = loaded.line.width / 2 * np.cos(_ANGLES)
        density = loaded.current_density(magnetism, frequency, field, position)
        return cls(loaded.line.width, frequency, field, position, *density)

    @property
    def weight(self) -> Reals:
        """The width in m that each position stands for in an integral."""
        return np.asarray(self.width / 2 * np.sin(_ANGLES) * np.pi / len(_ANGLES))

    def document(self) -> dict[str, Any]:
        """The `current` entry in JSON."""
        return {
            "frequency_hz": self.frequency,
            "field_a_per_m": self.field,
            "position_m": self.position,
            "weight_m": self.weight,
            "empty_per_m": self.empty,
            "with_film_per_m": self.loaded,
        }

    def table(self) -> dict[str, ArrayLike]:
        """A row for each point and position."""
        columns = {
            "frequency [Hz]": self.frequency[:, None],
            "field [Oe]": self.field[:, None] / OERSTED,
            "position [m]": self.position,
            "weight [m]": self.weight,
            "j/I without film [1/m]": self.empty,
            "j/I with film [1/m]": self.loaded,
        }
        return {
            label: np.broadcast_to(values, self.loaded.shape).ravel()
            for label, values in columns.items()
        }

    def section(self, method: Method) -> Section:
        """The modulus and the phase of a few of the points."""
        rows: Sequence[int] = subsample(range(len(self.loaded)), _DRAWN)
        moduli, phases = [], []
        for index, row in enumerate(rows):
            label = f"{pretty(self.frequency[row], 'Hz')}, {oersted(self.field[row])}"
            density, colour = self.width * self.loaded[row], family_colour(index, len(rows))
            moduli.append(Curve(self.position, np.abs(density), label, colour=colour))
            phases.append(Curve(self.position, np.angle(density, deg=True), label, colour=colour))
        moduli.append(Curve(self.position, self.width * self.empty, "No film", "dashed", BLACK))
        x = Axis("Distance from the strip's centre", "m")
        charts = [
            Chart("Current across the strip", x, Axis("|j| / mean |j|", limits=(0, 3)), moduli),
            Chart("Phase relative to the total current", x, Axis("Phase", "deg"), phases),
        ]
        text = (
            "The current is shown at the point of each sweep that is nearest to the resonance. "
            "The film is above the strip and a positive field points out of the page. The current "
            "is infinite at a sharp edge. "
        )
        if method == "given-current":
            text += "This method assumes the current of a lone strip, with or without the film."
        else:
            text += "Surface spin waves are not reciprocal, so the film makes it asymmetric."
        return Section("Current distribution", text, charts)
