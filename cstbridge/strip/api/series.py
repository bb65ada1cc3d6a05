"""`strip extract` on a manifest: a steel's permeability against the bias field."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from cstbridge.core.errors import InputError
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.readers.conditions import FIELD
from cstbridge.strip.api.extract import extract_steel
from cstbridge.strip.inputs.series import read_series
from cstbridge.strip.model.geometry import Microstrip
from cstbridge.strip.results.series import SteelSeries


def extract_steel_series(
    manifest: str | Path,
    strip: Microstrip,
    conductivity: float,
    *,
    reference: str | Path | None = None,
    progress: Progress = no_progress,
    **settings: Any,
) -> SteelSeries:
    """A steel at each bias field, from its sweep and the copper line's sweep at that field.

    Parameters
    ----------
    manifest : path
        A table with the columns `file`, `reference` and a field, such as `field [Oe]`.
    strip : Microstrip
        The dimensions of both lines.
    conductivity : float
        The steel's DC conductivity [S/m].
    reference : path, optional
        The copper line for the manifest's rows that name none.
    progress : callable, optional
        Called with the number of fields done and the total.
    **settings
        Any keyword of `extract_steel`. It applies to every field.

    Returns
    -------
    SteelSeries
        The steel at each `field`. `.save()` writes the tables and one material library.
    """
    series = read_series(Path(manifest), None if reference is None else Path(reference))
    steels = []
    for pair in series.pairs:
        own: dict[str, Any] = settings | ({"band": pair.band} if pair.band else {})
        try:
            steels.append(extract_steel(pair.steel, pair.reference, strip, conductivity, **own))
        except InputError as error:
            place = f"{series.source.name}, at {series.scales[FIELD].text(pair.field)}"
            raise InputError(f"{place}: {error}") from None
        progress(len(steels), len(series.pairs))
    return SteelSeries(series, steels)
