"""`film simulate` over strip widths and spacers: what a stronger signal costs in broadening."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

from cstbridge.core.band import Range
from cstbridge.core.errors import InputError
from cstbridge.core.limits import require_within
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.film.api.simulate import USUAL_REACH, simulate_film
from cstbridge.film.model.parts import Film, FilmMagnetism, Stripline
from cstbridge.film.results.fixtures import FilmFixtures
from cstbridge.film.results.simulation import FilmSimulation

MAX_FIXTURES = 1000


def design_film_fixture(
    line: Stripline,
    film: Film,
    magnetism: FilmMagnetism,
    *,
    widths: Sequence[float] | None = None,
    spacers: Sequence[float] | None = None,
    frequency: float = 9.5e9,
    field: Range | None = None,
    points: int = 151,
    method: str | None = None,
    progress: Progress = no_progress,
) -> FilmFixtures:
    """The linewidth broadening and the signal for each strip width and spacer.

    Parameters
    ----------
    line : Stripline
        The line, apart from its width and spacer. If it gives no substrate, that is twice each
        width.
    film : Film
        The film's size and conductivity.
    magnetism : FilmMagnetism
        The film's magnetisation and damping.
    widths, spacers : sequence of float, optional
        The strip widths and the gaps to the film to compare [m]; by default the line's own.
    frequency : float
        The frequency of each field sweep [Hz].
    field : (float, float), optional
        The ends of each sweep [A/m]; by default around the resonance.
    points : int
        The number of points in each sweep.
    method : {"self-consistent", "given-current"}, optional
        How the strip's current is found. By default "self-consistent", or "given-current" for a
        thick strip.
    progress : callable, optional
        Called with the number of steps done and the total.

    Returns
    -------
    FilmFixtures
        The `broadening` and `signal` for each width and spacer, and the sweeps behind them.
    """
    widths = [line.width] if widths is None else [float(width) for width in widths]
    spacers = [line.spacer] if spacers is None else [float(spacer) for spacer in spacers]
    if not widths or not spacers:
        raise InputError("The list of strip widths or of spacers is empty.")
    require_within(
        "fixtures",
        len(widths) * len(spacers),
        MAX_FIXTURES,
        "Compare fewer strip widths or spacers.",
    )
    require_within("points in all", len(widths) * len(spacers) * points, 1e6, "Lower --points.")
    lines = [replace(line, width=w, spacer=s) for w, s in itertools.product(widths, spacers)]

    def solved(line: Stripline, ends: Range | None) -> FilmSimulation:
        return simulate_film(
            line,
            film,
            magnetism,
            frequency=float(frequency),
            field=ends,
            points=points,
            method=method,
        )

    fixtures = []
    for varied in lines:
        fixture = solved(varied, field)
        own = fixture.sweeps[0]
        if field is None and own.resonance and own.intrinsic_width and not own.apparent:
            reach = 5 * USUAL_REACH * own.intrinsic_width  # The fixture may have spread the line.
            fixture = solved(varied, (max(own.resonance - reach, 0), own.resonance + reach))
        fixtures.append(fixture)
        progress(len(fixtures), len(lines))
    return FilmFixtures(widths, spacers, fixtures)
