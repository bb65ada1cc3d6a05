"""A composite's response against the field, strain, stress or temperature of a campaign."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cstbridge.composite.inputs import Materials
from cstbridge.core.arrays import Reals, subsample
from cstbridge.core.band import Band
from cstbridge.core.units import pretty
from cstbridge.handoff.charts import (
    FREQUENCY_AXIS,
    Axis,
    Chart,
    ColourMap,
    Curve,
    Picture,
    family_colour,
    frequency_axis,
)
from cstbridge.handoff.report import Answer, Fact, Section, Table
from cstbridge.workflows.campaign.branches import sweeps, varied
from cstbridge.workflows.campaign.wording import Scale, conditions_text, scales_for

_MOST_CURVES, _MOST_MAPS, _MOST_ROWS_IN_A_SUMMARY = 12, 3, 12


def sweep_axis(frequency: Reals) -> Axis:
    """Linear for an even sweep, which has too few points in its lowest decades for a log axis."""
    is_even = np.allclose(np.diff(frequency, 2), 0, atol=1e-9 * frequency.max())
    return FREQUENCY_AXIS if is_even else frequency_axis(frequency)


class Tuned(NamedTuple):
    """A quantity's `axis` and its `values[condition, frequency]`."""

    axis: Axis
    values: Reals

    @property
    def most_tuned(self) -> int:
        """The index of the frequency at which the conditions change it most."""
        return int(np.ptp(self.values, axis=0).argmax())

    def text(self, value: float) -> str:
        """In ASCII, with the unit."""
        return f"{value:.4g} {self.axis.unit}".replace(" %", "%").replace("²", "^2").strip()


@dataclass(frozen=True, eq=False)
class Tuning:
    """The text and the pictures for the `materials` of a campaign."""

    materials: Materials
    frequency: Reals

    @cached_property
    def _scales(self) -> dict[str, Scale]:
        return scales_for(setting.conditions for setting in self.materials.settings)

    @cached_property
    def _varied(self) -> dict[str, Scale]:
        return {key: self._scales[key] for key in varied(self.materials.settings)}

    @cached_property
    def labels(self) -> list[str]:
        """Each material's conditions, or its name if those do not tell them apart."""
        labels = [
            f"{conditions_text(each.conditions, self._varied)} {each.direction}".strip()
            for each in self.materials.settings
        ]
        if all(labels) and len(set(labels)) == len(labels):
            return labels
        return [conductor.name for conductor in self.materials.conductors]

    @cached_property
    def _order(self) -> list[int]:
        settings = self.materials.settings
        return sorted(
            range(len(settings)),
            key=lambda row: [
                settings[row].conditions.get(key, 0) for key in reversed(self._varied)
            ],
        )

    def columns(self) -> dict[str, Reals]:
        """The first columns of a long table."""
        settings = self.materials.settings
        columns = {"material": np.array([each.name for each in self.materials.conductors])}
        for key, scale in self._scales.items():
            values = [scale.shown(each.conditions.get(key, np.nan)) for each in settings]
            columns[f"{scale.word} [{scale.unit}]"] = np.array(values)
        if any(each.direction for each in settings):
            columns["direction"] = np.array([each.direction for each in settings])
        return {label: np.repeat(each, len(self.frequency)) for label, each in columns.items()}

    def answers(self, quantities: Sequence[Tuned]) -> list[Fact]:
        """Where the conditions change each quantity most, and how far they move a peak."""
        answers: list[Fact] = []
        for tuned in quantities:
            column = tuned.values[:, tuned.most_tuned]
            low, high = (
                f"{tuned.text(column[row])} ({self.labels[row]})"
                for row in (column.argmin(), column.argmax())
            )
            at = pretty(self.frequency[tuned.most_tuned], "Hz")
            answers.append(Answer(tuned.axis.label, f"tunes from {low} to {high} at {at}"))
        peaks = self.frequency[quantities[0].values.argmax(axis=1)]
        if self.frequency.min() < peaks.min() < peaks.max() < self.frequency.max():
            answers.insert(1, Answer("Its peak", f"moves from {Band(peaks.min(), peaks.max())}"))
        return answers

    def sections(self, quantities: Sequence[Tuned]) -> list[Section]:
        """The pictures of each quantity, with the maps first, and a table of the conditions."""
        pictures = [picture for tuned in quantities for picture in self._pictures(tuned)]
        pictures.sort(key=lambda picture: not isinstance(picture, ColourMap))
        if len(self.frequency) > 1:
            first = quantities[0]
            header = [f"{first.axis.label}, highest", "At"]
            cells = [
                [first.text(v.max()), pretty(self.frequency[v.argmax()], "Hz")]
                for v in first.values
            ]
        else:
            header = [tuned.axis.label for tuned in quantities]
            cells = [
                [q.text(q.values[row, 0]) for q in quantities] for row in range(len(self.labels))
            ]
        rows = [[self.labels[row], *cells[row]] for row in self._order]
        text = "The wires stay in place, and take each material of the campaign in turn."
        in_summary = len(rows) <= _MOST_ROWS_IN_A_SUMMARY
        return [Section("Tuning", text, pictures, Table(["Condition", *header], rows), in_summary)]

    def _pictures(self, tuned: Tuned) -> Iterator[Picture]:
        axis, name = sweep_axis(self.frequency), tuned.axis.label
        point = tuned.most_tuned
        limits = float(tuned.values.min()), float(tuned.values.max())
        colours = replace(tuned.axis, limits=limits if limits[0] < limits[1] else None)
        order = np.argsort(self.frequency)
        for key, scale in self._varied.items():
            passes = self._passes(key)
            along = Axis(scale.word.capitalize(), scale.unit.replace("degC", "°C"))
            for label, rows, x in subsample(passes, _MOST_MAPS if len(order) > 1 else 0):
                title, values = f"{name}: {label}" if label else name, tuned.values[rows][:, order]
                yield ColourMap(title, axis, along, colours, self.frequency[order], x, values)
            curves = [
                Curve(x, tuned.values[rows, point], label, "markers")
                for label, rows, x in subsample(passes, _MOST_CURVES)
            ]
            if curves:
                title = f"{name} at {pretty(self.frequency[point], 'Hz')}"
                yield Chart(title, along, tuned.axis, curves)
        if len(order) > 1:
            rows = subsample(self._order, _MOST_CURVES)
            curves = [
                Curve(
                    self.frequency[order],
                    tuned.values[row, order],
                    self.labels[row][-22:],
                    colour=family_colour(place, len(rows)),
                )
                for place, row in enumerate(rows)
            ]
            yield Chart(f"{name} by condition", axis, tuned.axis, curves)

    def _passes(self, key: str) -> list[tuple[str, list[int], Reals]]:
        """The label, rows and ascending values of each pass along a condition."""
        settings, found = self.materials.settings, []
        others = {other: scale for other, scale in self._varied.items() if other != key}
        for passes in sweeps(settings, key):
            for direction, rows in passes.items():
                rows = sorted(rows, key=lambda row: settings[row].conditions[key])
                x = np.array([self._scales[key].shown(settings[r].conditions[key]) for r in rows])
                label = f"{conditions_text(settings[rows[0]].conditions, others)} {direction}"
                found += [(label.strip(), rows, x)] if len(rows) > 1 else []
        return found
