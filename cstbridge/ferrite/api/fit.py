"""`cstbridge ferrite fit`: the permeability tensor from one sweep of the loaded cell."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, Unpack

from cstbridge.core.band import Range
from cstbridge.core.checks import failures
from cstbridge.core.constants import FREE_ELECTRON
from cstbridge.core.errors import InputError, require_positive
from cstbridge.core.keywords import with_keywords
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.ferrite.checks import (
    FerriteValues,
    fit_checks,
    fit_warnings,
)
from cstbridge.ferrite.inputs import measured, with_each_z0
from cstbridge.ferrite.inverse import unknowns as u
from cstbridge.ferrite.inverse.candidates import FAR_OFF
from cstbridge.ferrite.inverse.fit import FitOptions, fit_sweep
from cstbridge.ferrite.inverse.sensitivity import sensitivities
from cstbridge.ferrite.model.cell import FerriteCell
from cstbridge.ferrite.model.tensor import Ferrite
from cstbridge.ferrite.model.threads import part_of, threaded_map
from cstbridge.ferrite.results.cst import CstFerrite, to_cst
from cstbridge.ferrite.results.fit import FerriteFit
from cstbridge.ferrite.results.simulation import FerriteSimulation
from cstbridge.readers import Readable, ReadOptions, read
from cstbridge.readers.traces import ReadKeywords

MOST_ROUNDS = 200


@dataclass(frozen=True)
class FerriteStart:
    """Data-sheet values for a fit to start from. Any may be left out.

    Parameters
    ----------
    magnetisation, field, linewidth : float, optional
        Ms, the internal static field, and the full linewidth [A/m].
    damping : float, optional
        Gilbert damping [-].
    eps : complex, optional
        Relative permittivity [-].
    """

    magnetisation: float | None = None
    field: float | None = None
    linewidth: float | None = None
    damping: float | None = None
    eps: complex | None = None

    def unknowns(self, gyromagnetic: float) -> dict[int, float]:
        """The values that are given, by their place among the fit's unknowns."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        ferrite = Ferrite(**{"linewidth": 0.0, **given}, gyromagnetic=gyromagnetic)
        values = {
            "magnetisation": (u.FM, ferrite.fm),
            "field": (u.F0, ferrite.f0),
            # A line that starts narrow and in the wrong place gives a descent nothing to follow.
            "linewidth": (u.DF, max(ferrite.df, ferrite.fm / 20)),
            "damping": (u.DF, max(ferrite.df, ferrite.fm / 20)),
            "eps": (u.EPS, ferrite.eps.real),
        }
        return dict(values[name] for name in given)


def _signs(cell: FerriteCell, bias_sign: int | None) -> tuple[int, ...]:
    if bias_sign in (1, -1):
        return (bias_sign,)
    if bias_sign is not None:
        raise InputError(f"--bias-sign must be +1 or -1, not {bias_sign!r}.")
    if cell.symmetric:
        raise InputError(
            "The cell is symmetric, so S21 = S12 and the data cannot give the sign of the bias, "
            "nor of kappa. Give it with --bias-sign +1 or -1, or use two different dielectrics."
        )
    return (1, -1)


@with_keywords
def fit_ferrite(
    data: Readable | FerriteSimulation,
    cell: FerriteCell | None = None,
    *,
    start: FerriteStart | None = None,
    magnitudes: bool = False,
    conjugate: bool = False,
    debye: bool = False,
    loss: Literal["auto", "linewidth", "damping", "both"] = "auto",
    saturated: bool = False,
    bias_sign: int | None = None,
    noise: float | None = None,
    band: Range | None = None,
    frequency: float | None = None,
    gyromagnetic: float = FREE_ELECTRON,
    rounds: int = FitOptions.rounds,
    reading: ReadOptions | None = None,
    jobs: int | None = 1,
    progress: Progress = no_progress,
    **keywords: Unpack[ReadKeywords],
) -> FerriteFit:
    """Fit the permeability tensor and the permittivity to a two-port sweep of the loaded cell.

    Parameters
    ----------
    data : path, skrf.Network or FerriteSimulation
        The sweep. A simulation brings its own cell.
    cell : FerriteCell, optional
        By default that of Lezaca, Queffelec and Chevalier (2011).
    start : FerriteStart, optional
        Starting values, which are tried before the random ones.
    magnitudes : bool
        Fit |S| and ignore the phase.
    conjugate : bool
        Conjugate the data, if they use the exp(-iωt) convention.
    debye : bool
        Add a Debye relaxation to the permittivity.
    loss : {"auto", "linewidth", "damping", "both"}
        A constant linewidth, Gilbert damping or their sum; "auto" lets the data choose.
    saturated : bool
        Fix |M/Ms| at 1.
    bias_sign : {1, -1}, optional
        The direction of the bias. Without it, both are tried.
    noise : float, optional
        The RMS error of S, calibration included [-]. Without it, it is estimated.
    band : (float, float), optional
        The frequencies to use [Hz]. None leaves an end open.
    frequency : float, optional
        The frequency at which the CST material's losses are matched [Hz]; by default at the
        resonance.
    gyromagnetic : float
        The gyromagnetic ratio γ/2π [Hz/T].
    rounds : int
        The maximum number of sets of random starts.
    reading : ReadOptions, optional
        How to read a file that does not state its columns, format or units.
    jobs : int or None
        The number of CPU cores to use; None takes all.
    progress : callable, optional
        Called with the number of steps done and the total.
    **keywords
        Any field of `ReadOptions`, as in `frequency_unit="MHz"`.

    Returns
    -------
    FerriteFit
        The fitted `ferrite`, the fit's covariance and residual, and the closest CST material.
    """
    if isinstance(data, FerriteSimulation):
        cell = cell or data.cell
        data = data.reading()
    cell = cell or FerriteCell()
    if loss not in ("auto", "linewidth", "damping", "both"):
        raise InputError(f"--loss must be auto, linewidth, damping or both, not {loss!r}.")
    if not 1 <= rounds <= MOST_ROUNDS:
        raise InputError(f"--rounds must lie between 1 and {MOST_ROUNDS}, but it is {rounds}.")
    for option, value in (("--noise", noise), ("--frequency", frequency)):
        if value is not None:
            require_positive(option, value)
    centre = (start or FerriteStart()).unknowns(gyromagnetic)
    file = read(data, reading)
    sweep, warnings = measured(file, cell, band, magnitudes, conjugate)
    options = FitOptions(_signs(cell, bias_sign), loss, debye, saturated, centre, noise, rounds)

    with threaded_map(jobs) as map_fn:
        estimate = fit_sweep(
            cell, with_each_z0(sweep, cell), options, map_fn, part_of(progress, 0, 70)
        )
        progress(70, 100)
        errors = sensitivities(cell, estimate, map_fn) if estimate.residual < FAR_OFF else []
    progress(100, 100)

    ferrite, checks = u.to_ferrite(estimate.x, gyromagnetic), fit_checks(estimate, errors, options)
    if failures(checks):
        cst = CstFerrite(None, ("No CST macro is written for a fit that failed its checks.",))
    else:
        saturated_within = min(max(3 * FerriteValues.stderr(estimate).m, 0.005), 0.02)
        cst = to_cst(ferrite, sweep.frequency, frequency, saturated_within)
    warnings += [*fit_warnings(estimate, sweep.z0), *cst.warnings]
    notes = (*file.notes, *["The data were conjugated."] * conjugate)
    return FerriteFit(ferrite, cell, estimate, errors, checks, cst, file.source, notes, warnings)
