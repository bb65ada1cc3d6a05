"""`film fit`: from measured sweeps to the film's magnetisation and damping."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, Unpack

import numpy as np

from cstbridge.core.errors import InputError
from cstbridge.core.keywords import with_keywords
from cstbridge.core.parallel import Progress, no_progress, one_blas_thread
from cstbridge.core.units import pretty
from cstbridge.film.checks import kittel_check, shape_check
from cstbridge.film.inputs import FilmMeasurement, Measurements, Reference, prepare
from cstbridge.film.inverse.full_model import FilmFixture, fit_full_model
from cstbridge.film.inverse.kittel import Fixed, Resonance, fit_kittel
from cstbridge.film.inverse.survey import survey
from cstbridge.film.model.convergence import method_for
from cstbridge.film.model.parts import Film, Stripline
from cstbridge.film.model.sweeps import oersted
from cstbridge.film.parameters import ANISOTROPY, GYROMAGNETIC, SPACER_TOLERANCE
from cstbridge.film.results.display import x_text
from cstbridge.film.results.fit import FilmFit
from cstbridge.film.results.simulation import FilmSimulation
from cstbridge.readers.field_map import FieldMap, MapKeywords, MapOptions

__all__ = ["FieldMap", "MapOptions", "fit_film"]


@with_keywords
def fit_film(
    data: Measurements | FilmSimulation,
    line: Stripline | None = None,
    film: Film | None = None,
    *,
    gyromagnetic: float | None = None,
    anisotropy: float | Literal["fit"] | None = None,
    reference: Reference = None,
    termination: str | None = None,
    method: str | None = None,
    spacer_tolerance: float = SPACER_TOLERANCE.default,
    bias: float | tuple[float, float, float] | None = None,
    options: MapOptions | None = None,
    progress: Progress = no_progress,
    **keywords: Unpack[MapKeywords],
) -> FilmFit:
    """A film's resonances and apparent parameters; with `line` and `film`, its intrinsic ones too.

    Parameters
    ----------
    data : path, sequence of paths, FieldMap or FilmSimulation
        The sweeps. A path may be a file, a folder or a pattern.
    line : Stripline, optional
        The microstrip under the film.
    film : Film, optional
        The film's size and conductivity.
    gyromagnetic : float, optional
        The gyromagnetic ratio γ/2π [Hz/T]. It is fitted unless given.
    anisotropy : float or "fit", optional
        An anisotropy field that adds to the applied field [A/m]. By default 0, unless the data
        clearly need one.
    reference : float, path, "median" or "none", optional
        The background to divide by: the sweep at this field [A/m], a file, or the median of the
        sweeps. By default the median, if that helps.
    termination : {"matched", "short"}, optional
        The line's termination, for S11 and Z. By default a short if |S11| is over 0.5.
    method : {"self-consistent", "given-current"}, optional
        How the strip's current is found. By default "self-consistent", or "given-current" for a
        thick strip.
    spacer_tolerance : float
        The fit is repeated with the spacer this much wider [m].
    bias : float or (float, float, float), optional
        Saving also writes a CST material at this field [A/m], along z or as x, y, z.
    options : MapOptions, optional
        What to read from the files.
    progress : callable, optional
        Called with the number of steps done and the total.
    **keywords
        Any field of `MapOptions` or `ReadOptions`, as in `band=(4e9, 12e9)`.

    Returns
    -------
    FilmFit
        The `resonances`, and the `apparent` and `intrinsic` magnetisation and damping.
    """
    known = _known(gyromagnetic, anisotropy)
    SPACER_TOLERANCE.require(spacer_tolerance)
    if line and not film:
        raise InputError("The model of the line needs the film too: give --thickness and --length.")
    if bias is not None and not isinstance(bias, tuple):
        bias = (0.0, 0.0, bias)
    if bias is not None and not 0 < math.hypot(*bias) < 1e9:
        raise InputError("--bias must be a field that saturates the film, such as 500Oe.")
    chosen = method_for(line, method) if line else None
    if isinstance(data, FilmSimulation):
        data = data.field_map()

    with one_blas_thread():
        measured = prepare(data, options or MapOptions(), reference, termination)
        found = survey(measured.sweeps, measured.background, known, progress)
        _require_enough(found.resonances, measured, known)
        apparent = fit_kittel(found.resonances, known)
        shape, kittel = shape_check(found.resonances), kittel_check(found.resonances, apparent)
        apparent = None if "fail" in (shape.verdict, kittel.verdict) else apparent
        fixture = full = None
        if line and film and chosen and apparent:
            fixture = FilmFixture(line, film, chosen, measured.observable, spacer_tolerance)
            full = fit_full_model(
                measured.sweeps,
                measured.background,
                found.resonances,
                apparent,
                known,
                fixture,
                progress,
            )
    return FilmFit(measured, found, known, shape, kittel, apparent, film, fixture, full, bias)


def _known(gyromagnetic: float | None, anisotropy: float | str | None) -> Fixed:
    if gyromagnetic is not None:
        GYROMAGNETIC.require(gyromagnetic)
    if anisotropy == "fit":
        return Fixed(gyromagnetic, fit_anisotropy=True)
    if isinstance(anisotropy, str):
        raise InputError(f"--anisotropy must be a field such as 5Oe, or fit, not {anisotropy!r}.")
    ANISOTROPY.require(anisotropy or 0.0)
    return Fixed(gyromagnetic, anisotropy)


def _require_enough(
    resonances: Sequence[Resonance], measured: FilmMeasurement, known: Fixed
) -> None:
    sweeps, name = measured.sweeps, measured.sources[0].name
    swept = sweeps[0].swept
    if not resonances:
        low, high = min(sweep.x[0] for sweep in sweeps), max(sweep.x[-1] for sweep in sweeps)
        raise InputError(
            f"No resonance was found in the {len(sweeps)} {swept} sweep(s) of "
            f"{name}{' and the other files' if len(measured.sources) > 1 else ''}, from "
            f"{x_text(low, swept)} to {x_text(high, swept)}. A line must stand out from the "
            "noise, with both flanks in the sweep and several points on it. Widen or refine the "
            "sweep, or divide out an uneven background with --reference."
        )
    # Frequencies within a part in 200 of each other say the same.
    count = len(
        np.unique(
            np.round(
                200
                * np.log(
                    [resonance.frequency / resonances[0].frequency for resonance in resonances]
                )
            )
        )
    )
    if count < known.fewest_frequencies:
        listed = "; ".join(
            f"{pretty(resonance.frequency, 'Hz')} and {oersted(resonance.field)}, half width "
            f"{x_text(resonance.line.width, swept)}"
            for resonance in resonances[:3]
        )
        remedy = (
            "leave out --anisotropy fit"
            if known.gyromagnetic
            else "fix gamma, as in --gyromagnetic 28GHz/T"
        )
        other = "the anisotropy" if known.gyromagnetic else "gamma"
        raise InputError(
            f"Too few frequencies for the unknowns: separating Ms from {other} takes "
            f"{known.fewest_frequencies}, and there are resonances at {count} ({listed}). "
            f"Measure at more frequencies, or {remedy}."
        )
