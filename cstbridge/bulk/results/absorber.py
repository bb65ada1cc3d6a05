"""The result of `bulk absorber`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cstbridge.core.arrays import Reals, subsample
from cstbridge.core.band import Band, list_bands
from cstbridge.core.checks import Check
from cstbridge.core.source import Source
from cstbridge.core.units import pretty
from cstbridge.handoff.bulk_file import SavedBulk
from cstbridge.handoff.charts import (
    BLACK,
    Axis,
    Chart,
    ColourMap,
    Curve,
    family_colour,
    frequency_axis,
)
from cstbridge.handoff.report import Answer, Report, Section, Table
from cstbridge.handoff.tables import Column
from cstbridge.workflows.result import Result

LIMIT_DB = -10.0
_MOST_LISTED = 6
_LOSS = "Reflection loss"


@dataclass(frozen=True, eq=False, repr=False)
class Absorber(Result):
    """The reflection of layers on metal, at normal incidence.

    Attributes
    ----------
    frequency : ndarray
        The frequencies [Hz].
    thickness : ndarray
        The thickness of each layer [m].
    reflection_db : ndarray
        The reflection 20 log10 |Γ|, with a row for each layer [dB].
    bands : list of list of (float, float)
        For each layer, the bands where the reflection is below -10 dB [Hz].
    """

    kind = "bulk_absorber"
    table_file = "reflection_loss.csv"

    saved: SavedBulk
    frequency: Reals
    thickness: Reals
    reflection_db: Reals
    map: tuple[Reals, Reals, Reals]
    checks: Mapping[str, Check]
    warnings: Sequence[str]

    @cached_property
    def bands(self) -> list[list[Band]]:
        return [_bands_below(self.frequency, row) for row in self.reflection_db]

    def sources(self) -> Sequence[Source]:
        return [self.saved.source]

    def subject(self) -> str:
        return self.saved.name

    def columns(self) -> Sequence[Column]:
        return [
            Column(None, "frequency [Hz]", self.frequency),
            *(
                Column(None, f"reflection at {1e3 * thickness:.9g} mm [dB]", row)
                for thickness, row in zip(self.thickness, self.reflection_db, strict=True)
            ),
        ]

    def values(self) -> Mapping[str, Any]:
        layers = zip(self.thickness, self.reflection_db, self.bands, strict=True)
        return {
            "frequency_hz": self.frequency,
            "layers": [
                {"thickness_m": thickness, "reflection_db": row, "bands_hz": bands}
                for thickness, row, bands in layers
            ],
        }

    def report(self) -> Report:
        widths = [max((b.high - b.low for b in bands), default=0.0) for bands in self.bands]
        rows = [
            (
                pretty(thickness, "m"),
                f"{row.min():.1f} dB at {pretty(self.frequency[row.argmin()], 'Hz')}",
                list_bands(bands) or "nowhere",
            )
            for thickness, row, bands in zip(
                self.thickness, self.reflection_db, self.bands, strict=True
            )
        ]
        listed = subsample(range(len(rows)), _MOST_LISTED)
        facts = [self.saved.fact()]
        facts += [Answer(rows[i][0], f"{rows[i][1]}; below -10 dB: {rows[i][2]}") for i in listed]
        if len(rows) > 1 and max(widths):
            widest = rows[int(np.argmax(widths))][0]
            facts.append(Answer("Widest band", f"{pretty(max(widths), 'Hz')}, with {widest}"))
        section = Section(
            _LOSS,
            "The layer is backed by metal, and the incidence is normal. Below -10 dB it absorbs "
            "more than 90% of the power.",
            [self._curves(listed), self._map()],
            Table(("Thickness", "Minimum reflection", "Below -10 dB"), rows),
        )
        title = f"{_LOSS} of {self.saved.name} on metal"
        return Report(title, facts, self.checks, self.warnings, [section])

    def _curves(self, layers: Sequence[int]) -> Chart:
        curves = [
            Curve(
                self.frequency,
                self.reflection_db[layer],
                pretty(self.thickness[layer], "m"),
                colour=family_colour(index, len(layers)),
            )
            for index, layer in enumerate(layers)
        ]
        curves.append(Curve(self.frequency[[0, -1]], np.full(2, LIMIT_DB), "", "dashed", BLACK))
        return Chart(
            "Metal-backed layers", frequency_axis(self.frequency), Axis(_LOSS, "dB"), curves
        )

    def _map(self) -> ColourMap:
        frequency, thickness, decibels = self.map
        return ColourMap(
            "Against thickness and frequency",
            frequency_axis(frequency),
            Axis("Thickness", "m"),
            Axis(_LOSS, "dB"),
            frequency,
            thickness,
            np.maximum(decibels, -30.0),  # Or one deep null would take the whole colour scale.
        )


def _bands_below(frequency: Reals, decibels: Reals) -> list[Band]:
    """With each edge interpolated between its two points."""
    below = decibels < LIMIT_DB
    last = np.flatnonzero(np.diff(below))
    share = (LIMIT_DB - decibels[last]) / (decibels[last + 1] - decibels[last])
    crossings = frequency[last] + share * (frequency[last + 1] - frequency[last])
    edges = np.concatenate([frequency[:1][below[:1]], crossings, frequency[-1:][below[-1:]]])
    return [Band(low, high) for low, high in edges.reshape(-1, 2).tolist()]
