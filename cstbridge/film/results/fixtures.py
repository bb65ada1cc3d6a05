"""The result of `film simulate` over strip widths and spacers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.checks import Check
from cstbridge.core.units import percent, pretty
from cstbridge.film.model.sweeps import oersted
from cstbridge.film.parameters import SPACER, STRIP_WIDTH, SUBSTRATE
from cstbridge.film.results.display import magnetism_text, model_warnings, row_columns
from cstbridge.film.results.simulation import FilmSimulation
from cstbridge.handoff.charts import Axis, Chart, Curve, family_colour
from cstbridge.handoff.report import Answer, Fact, Report, Section, Table
from cstbridge.handoff.tables import Column
from cstbridge.workflows.result import Result

_TOLERATED = (0.02, 0.05, 0.1)
_LISTED = 30
_COLUMNS = {
    **{parameter.key: parameter.label for parameter in (STRIP_WIDTH, SPACER, SUBSTRATE)},
    "intrinsic_half_width_a_per_m": "intrinsic half width [A/m]",
    "apparent_half_width_a_per_m": "apparent half width [A/m]",
    "broadening": "broadening",
    "signal": "signal",
}


@dataclass(frozen=True, eq=False, repr=False)
class FilmFixtures(Result):
    """One field sweep for each pair of a strip width and a spacer.

    Attributes
    ----------
    widths, spacers : sequence of float
        The sizes that were compared [m].
    broadening : ndarray, shape (widths, spacers)
        The apparent linewidth over the intrinsic one, minus 1 [-]. NaN where no resonance shows.
    signal : ndarray, shape (widths, spacers)
        The depth of the dip in S21, relative to its background [-].
    fixtures : sequence of FilmSimulation
        The sweeps, width by width.
    """

    kind: ClassVar[str] = "film_fixtures"
    table_file = "fixtures.csv"

    widths: Sequence[float]
    spacers: Sequence[float]
    fixtures: Sequence[FilmSimulation]

    @property
    def broadening(self) -> Reals:
        """The apparent linewidth over the intrinsic one, minus 1, by width and spacer, or NaN."""
        return self._grid([fixture.sweeps[0].broadening for fixture in self.fixtures])

    @property
    def signal(self) -> Reals:
        """The relative depth of the dip in S21, by width and spacer. NaN if none shows."""
        return self._grid([fixture.sweeps[0].signal for fixture in self.fixtures])

    def _grid(self, values: Sequence[float | None]) -> Reals:
        return np.array(values, float).reshape(len(self.widths), -1)

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {**fixture.line.document(), **fixture.sweeps[0].document(fixture.magnetism)}
            for fixture in self.fixtures
        ]

    def values(self) -> Mapping[str, Any]:
        first = self.fixtures[0]
        return {
            "method": first.method,
            "film": {**first.film.document(), **first.magnetism.document()},
            "frequency_hz": first.sweeps[0].sweep.held,
            "fixtures": self._rows(),
        }

    def columns(self) -> list[Column]:
        return row_columns(self._rows(), _COLUMNS)

    def report(self) -> Report:
        first = self.fixtures[0]
        line, own = first.line, first.sweeps[0]
        substrate = (
            "twice the strip's width" if line.substrate is None else pretty(line.height, "m")
        )
        header = ("Strip width", "Spacer", "Half width in S21", "Broadening", "Relative dip depth")
        rows = [_cells(fixture) for fixture in self.fixtures]
        facts = [
            ("Line", f"{pretty(line.impedance, 'ohm')}, substrate {substrate}"),
            ("Film", f"{first.film}; {magnetism_text(first.magnetism)}"),
            ("Method", f"{first.method}, at {own.sweep}"),
            Answer("Intrinsic", f"half width {oersted(own.intrinsic_width or 0.0, 4)}"),
            *self._advice(),
        ]
        warnings = [
            text for f in self.fixtures for text in model_warnings(f.line, f.film, f.method)
        ]
        if lacking := np.count_nonzero(np.isnan(self.signal)):
            warnings.append(f"No resonance shows in the sweep for {lacking} of the fixtures.")
        text = (
            "A thicker spacer reduces the broadening, but also the depth of the dip. A wider "
            "strip helps close to the film; behind a wide spacer it can couple more, and broaden "
            "more."
        )
        return Report(
            "Broadening and signal for each fixture",
            facts,
            {"convergence": self._convergence()},
            list(dict.fromkeys(warnings)),
            [
                Section(
                    "Fixtures",
                    text,
                    self._charts(),
                    Table(header, rows),
                    in_summary=len(rows) <= _LISTED,
                )
            ],
        )

    def _convergence(self) -> Check:
        worst = max(self.fixtures, key=lambda fixture: fixture.convergence.change)
        check, (width, spacer, *_) = worst.convergence.check(), _cells(worst)
        return replace(check, message=f"Worst at strip {width}, spacer {spacer}. {check.message}")

    def _advice(self) -> list[Fact]:
        """The strongest signal for each of a few amounts of broadening."""
        facts: list[Fact] = []
        for most in _TOLERATED:
            signal = np.where(np.abs(self.broadening) <= most, self.signal, 0).ravel()
            if signal.any():
                width, spacer, _, _, dip = _cells(self.fixtures[int(signal.argmax())])
                facts.append(
                    Answer(
                        f"Broadening <= {most:.0%}",
                        f"the deepest dip is {dip}, with a strip of {width} and a spacer of "
                        f"{spacer}",
                    )
                )
        return facts

    def _charts(self) -> list[Chart]:
        signal, broadening = 100 * self.signal, 100 * self.broadening
        by_width = len(self.spacers) > 1
        x, family = (self.spacers, self.widths) if by_width else (self.widths, self.spacers)
        if not by_width:
            signal, broadening = signal.T, broadening.T

        def curves(xs: Reals, ys: Reals) -> list[Curve]:
            name = "strip" if by_width else "spacer"
            return [
                Curve(
                    along,
                    up,
                    f"{name} {pretty(size, 'm', 3)}",
                    "markers",
                    family_colour(n, len(family)),
                )
                for n, (size, along, up) in enumerate(zip(family, xs, ys, strict=True))
            ]

        if np.isnan(signal).all():
            return []
        stepped = np.broadcast_to(x, signal.shape)
        step = Axis("Spacer", "m") if by_width else Axis("Strip width", "m", log=True)
        dip = Axis("Relative dip depth", "%", log=True)
        wider = Axis("Broadening", "%", log=bool(np.nanmin(broadening) > 0))
        return [
            Chart("Broadening against signal", dip, wider, curves(signal, broadening)),
            Chart("Broadening", step, wider, curves(stepped, broadening)),
            Chart("Signal", step, dip, curves(stepped, signal)),
        ]


def _cells(fixture: FilmSimulation) -> list[str]:
    sizes = [pretty(fixture.line.width, "m", 3), pretty(fixture.line.spacer, "m", 3)]
    own = fixture.sweeps[0]
    if own.apparent is None or own.broadening is None or own.signal is None:
        return [*sizes, "none", "none", "none"]
    return [*sizes, oersted(own.apparent.width, 4), f"{own.broadening:+.1%}", percent(own.signal)]
