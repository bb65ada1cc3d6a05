"""`film simulate`: what the analyser shows of a film on a microstrip."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from cstbridge.core.arrays import Complexes
from cstbridge.core.band import Range, sweep
from cstbridge.core.errors import InputError
from cstbridge.core.limits import require_within
from cstbridge.core.noise import noisy, require_noise
from cstbridge.core.parallel import Progress, no_progress, one_blas_thread
from cstbridge.core.units import pretty
from cstbridge.film.inverse.lorentzian import Lorentzian, each_resonance, fit_lorentzian
from cstbridge.film.model.convergence import converge, method_for
from cstbridge.film.model.forward import LoadedLine
from cstbridge.film.model.parts import Film, FilmMagnetism, Stripline
from cstbridge.film.model.sweeps import FmrSweep, Swept, by_polarity, oersted
from cstbridge.film.parameters import FIELD, FREQUENCY
from cstbridge.film.results.simulation import FilmSimulation, SimulatedSweep

Values: TypeAlias = float | list[float] | Range
"""One value, a list of them, or a tuple (low, high) to sweep."""
MAX_POINTS = 200_000
MAX_SWEEPS = 500
USUAL_REACH = 11.0
"""How far a sweep with no given range goes to either side, in intrinsic half widths."""

_MOST_WORK = 2e9  # points times nodes: a few minutes


def simulate_film(
    line: Stripline,
    film: Film,
    magnetism: FilmMagnetism,
    *,
    frequency: Values | None = None,
    field: Values | None = None,
    points: int = 151,
    method: str | None = None,
    noise: float = 0.0,
    seed: int = 0,
    progress: Progress = no_progress,
) -> FilmSimulation:
    """S21, S11 and the series impedance of a film on a microstrip, against field or frequency.

    One of `frequency` and `field` is fixed, at one value or at each of a list. The other is a range
    (low, high), or None for a sweep around the resonance.

    Parameters
    ----------
    line : Stripline
        The microstrip under the film.
    film : Film
        The film's size and conductivity.
    magnetism : FilmMagnetism
        The film's magnetisation and damping.
    frequency : float, list or (float, float), optional
        The fixed or swept frequency [Hz].
    field : float, list or (float, float), optional
        The swept or fixed field along the strip [A/m].
    points : int
        The number of points in each sweep.
    method : {"self-consistent", "given-current"}, optional
        How the strip's current is found. By default "self-consistent", or "given-current" for a
        thick strip.
    noise : float
        RMS of the complex noise to add to each S-parameter [-].
    seed : int
        The seed of the random noise.
    progress : callable, optional
        Called with the number of steps done and the total.

    Returns
    -------
    FilmSimulation
        `s21`, `s11` and the series `impedance` at each point, and the linewidths of each sweep.
    """
    magnetism.require_physical()
    require_noise(noise, seed)
    chosen = method_for(line, method)
    plans = planned_sweeps(magnetism, frequency, field, points)
    hertz = np.concatenate([plan.frequency for plan in plans])
    fields = np.concatenate([plan.field for plan in plans])
    with one_blas_thread():
        convergence = converge(line, film, magnetism, hertz, fields, chosen)
        loaded = LoadedLine.of(line, film, convergence.resolution)
        work = len(hertz) * len(loaded.wavenumber)
        require_within("points times nodes", work, _MOST_WORK, "Lower --points.")
        impedance = loaded.impedance(magnetism, hertz, fields, progress)
        waves = np.array(
            [loaded.observed(quantity, hertz, impedance) for quantity in ("S21", "S11")]
        )
        s21, s11 = noisy(waves, noise, seed)
        by_sweep = (values.reshape(len(plans), -1) for values in (s21, s11, impedance))
        sweeps = [_measured(magnetism, *parts) for parts in zip(plans, *by_sweep, strict=True)]
    empty = loaded.empty_impedance(hertz)
    return FilmSimulation(line, film, magnetism, chosen, noise, sweeps, empty, convergence)


def _measured(
    magnetism: FilmMagnetism, plan: FmrSweep, s21: Complexes, s11: Complexes, impedance: Complexes
) -> SimulatedSweep:
    own = own_line(magnetism, plan.swept, plan.held)
    fits = [own and _apparent(replace(plan, values=values), *own) for values in (s21, impedance)]
    centre, width = own or (None, None)
    return SimulatedSweep(replace(plan, values=s21), s11, impedance, centre, width, *fits)


def _apparent(curve: FmrSweep, centre: float, width: float) -> Lorentzian | None:
    """Against field, the usual fit: one Lorentzian on a constant, over the whole sweep."""
    ascending = curve.rows(slice(None, None, 1 if curve.x[0] < curve.x[-1] else -1))
    for part in by_polarity(ascending):
        for line in each_resonance(part):
            if abs(abs(line.centre) - centre) < 3 * max(width, line.width):
                return (
                    fit_lorentzian(part, line.centre, line.width) if part.swept == "field" else line
                )
    return None


def own_line(magnetism: FilmMagnetism, swept: Swept, held: float) -> tuple[float, float] | None:
    """The film's resonance and half width along a sweep, if it has one."""
    if swept == "field":
        centre, width = magnetism.resonance_field(held), magnetism.half_width(held)
    else:
        centre = magnetism.resonance_frequency(held)
        width = magnetism.half_width(centre) * magnetism.slope(centre) if centre > 0 else centre
    return (float(centre), float(width)) if centre > 0 else None


def planned_sweeps(
    magnetism: FilmMagnetism, frequency: Values | None, field: Values | None, points: int
) -> list[FmrSweep]:
    """The sweeps to solve, still without values."""
    frequency_held = frequency is not None and not isinstance(frequency, tuple)
    if frequency_held == (field is not None and not isinstance(field, tuple)):
        raise InputError(
            "Fix one of --frequency and --field and sweep the other, as in --frequency 9.5GHz "
            "--field 700Oe:1400Oe, or --frequency 2GHz:12GHz --field 500Oe."
        )
    swept: Swept = "field" if frequency_held else "frequency"
    held, ends = (frequency, field) if frequency_held else (field, frequency)
    held_parameter, swept_parameter = (FREQUENCY, FIELD) if frequency_held else (FIELD, FREQUENCY)
    values = np.atleast_1d(np.asarray(held, float)).tolist()
    if not values:
        raise InputError("The list of frequencies or fields is empty.")
    require_within("sweeps", len(values), MAX_SWEEPS, "Give fewer values.")
    require_within("points in all", len(values) * points, MAX_POINTS, "Lower --points.")
    plans = []
    for value in values:
        held_parameter.require(value)
        span = ends if isinstance(ends, tuple) else _around_resonance(magnetism, swept, value)
        swept_parameter.require(*(end for end in span if end is not None))
        x = sweep(span, points, swept_parameter.flag)
        plans.append(FmrSweep(swept, x, value, np.zeros(points, complex)))
    return plans


def _around_resonance(magnetism: FilmMagnetism, swept: Swept, held: float) -> Range:
    own = own_line(magnetism, swept, held)
    if own is None:
        at = pretty(held, "Hz") if swept == "field" else oersted(held)
        raise InputError(f"The film has no resonance at {at}. Give --{swept} as a range LO:HI.")
    centre, width = own
    lowest = 0.0 if swept == "field" else centre / 20
    return max(centre - USUAL_REACH * width, lowest), centre + USUAL_REACH * width
