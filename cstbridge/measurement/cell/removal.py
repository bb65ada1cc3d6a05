"""From a sweep to its wire: choosing among the fits, and what to refuse or warn of."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cstbridge.core.constants import C0
from cstbridge.core.errors import CheckFailed
from cstbridge.core.parallel import one_blas_thread
from cstbridge.core.units import percent, pretty
from cstbridge.measurement.cell import model
from cstbridge.measurement.cell.bins import WireSweep
from cstbridge.measurement.cell.fitted import Cell
from cstbridge.measurement.cell.model import Prior
from cstbridge.measurement.cell.posterior import Posterior
from cstbridge.measurement.cell.refusals import (
    conductivity_of,
    is_magnetic_wire,
    require_band,
    require_fixed,
    require_magnetic_wire,
)
from cstbridge.measurement.cell.search import (
    CLOSE_WIRE,
    Candidate,
    Hypothesis,
    Kind,
    candidates,
    close_call,
    expected,
    half_width,
    hypotheses,
)
from cstbridge.measurement.cell.separation import Separation, separation_of

_POOR_RESIDUAL, _VISIBLE = 0.25, 0.08
_OWN_RIPPLE, _LEAST_OWN_RIPPLE = 0.75, 0.04
_LOWEST_CONDUCTIVITY = 1.5e5  # S/m; a quarter of that of an amorphous alloy.
_SLOWEST = 2.5  # A delay over that of light along the wire. No board gives more.
_MOST_DISAGREEMENT = 0.07

_OTHER_MOUNTING = (
    "If the wire was mounted again, or another delay was removed from this file, give the sweeps "
    "different names in a manifest's `sample` column."
)


def separate(sweep: WireSweep, asked: Kind | Cell | None = None) -> Separation:
    """Fit the wire together with a cell of either kind or of one, or in a cell that is known."""
    require_band(sweep)
    # Far from the answer a trial may overflow, and is then rejected for its cost.
    with one_blas_thread(), np.errstate(all="ignore"):
        if isinstance(asked, Cell):
            result = _in_known_cell(sweep, asked)
        else:
            found = candidates(sweep, hypotheses(sweep), asked)
            require_magnetic_wire(found[0].fit, sweep.sample)
            chosen, rivals = choose(found, asked)
            result = separation_of(sweep, cell_of(chosen, found), chosen, rivals)
            result = _warned(result, _doubtful_resonance(chosen, rivals))
    require_fixed(result.z, result.half_width)
    return _warned(result, _implausible(result))


def _warned(result: Separation, warnings: Sequence[str]) -> Separation:
    return replace(result, warnings=(*result.warnings, *warnings))


def _in_known_cell(sweep: WireSweep, cell: Cell) -> Separation:
    held = Prior(np.array(cell.parameters), 1e-4 * model.CELL_SCALE)
    quiet = _without_shared_ripple(sweep, cell)
    found = candidates(quiet, [Hypothesis(cell.kind, held)])
    # A wrong cell can pass unseen, as the wire makes up for it. The sweep's own fit shows that.
    own = candidates(sweep, hypotheses(sweep), cell.kind)
    if disagrees(own, found[0].fit, 0, sweep):
        raise CheckFailed(
            "This sweep does not share the cell of the others: fitted alone, it gives a clearly "
            f"different wire. {_OTHER_MOUNTING}"
        )
    require_magnetic_wire(found[0].fit, sweep.sample, cell_is_known=True)
    result = replace(separation_of(quiet, cell, found[0], found), sweep=sweep)
    warnings = _doubtful_resonance(found[0], found)
    # A sweep from another mounting keeps its ripple, and gains that of the others.
    if found[0].fit.ripples[0].size > max(_OWN_RIPPLE * cell.ripple, _LEAST_OWN_RIPPLE):
        warnings.append(f"This sweep does not share the ripple of the others. {_OTHER_MOUNTING}")
    return _warned(result, warnings)


def disagrees(own: Sequence[Candidate], fit: Posterior, index: int, sweep: WireSweep) -> bool:
    """Whether wire number `index` of a fit lies clearly outside a sweep's `own` uncertainty."""
    if not is_magnetic_wire(own[0].fit, sweep.sample):
        return False  # Its own fit says nothing.
    bins = own[0].fit.ripples[0].frequency
    frequency = np.linspace(bins[0], bins[-1], 200)
    z = expected(own[0], own, frequency)
    apart = np.linalg.norm(fit.impedance(frequency, index) - z)
    allowed = np.linalg.norm(half_width(own[0], own, frequency))
    return bool((apart - allowed) / np.linalg.norm(z) > _MOST_DISAGREEMENT)


def _implausible(result: Separation) -> list[str]:
    """Signs that something else than the wire and its line is in the sweep."""
    warnings, sample = [], result.sweep.sample
    if (residual := result.residual()) > _POOR_RESIDUAL:
        warnings.append(
            f"The cell fit has a residual of {percent(residual)} in S21, which is more than a "
            "fixture's usual ripple. Look at the residual in the report: the band may exceed the "
            "calibrated range."
        )
    if (delay := result.cell.whole_delay) > _SLOWEST * sample.length / C0:
        warnings.append(
            f"The sweep has a delay of {pretty(delay, 's', 3)}, which is too long for this wire "
            "alone. Check --length, and remove any feed lines with --fixture: their loss and "
            "mismatch are attributed to the wire, and the uncertainty does not include that error."
        )
    if (conductivity := conductivity_of(result.resistance, sample)) < _LOWEST_CONDUCTIVITY:
        warnings.append(
            "At this size the wire would have a conductivity of "
            f"{pretty(conductivity, 'S/m', 2)}, less than any metal. Check --diameter, which is "
            "that of the metal core, and the contacts."
        )
    return warnings


def choose(found: Sequence[Candidate], asked: Kind | None) -> tuple[Candidate, list[Candidate]]:
    """The best of the kind that is asked for, and its rivals.

    The user's word rules the other kind out, unless the data favour it.
    """
    chosen = next(each for each in found if asked in (None, each.hypothesis.kind))
    rivals = [c for c in found if asked in (None, c.hypothesis.kind) or c.score > chosen.score]
    return chosen, rivals


def cell_of(chosen: Candidate, found: Sequence[Candidate]) -> Cell:
    """The cell of one fit, and how it compares with the best of the other kind."""
    fit, kind = chosen.fit, chosen.hypothesis.kind
    columns, ripple = fit.problem.slices[0], fit.ripples[0]
    other = next((each for each in found if each.hypothesis.kind != kind), None)
    lead, warnings = None if other is None else chosen.score - other.score, []
    if lead is not None and lead < -close_call(found[0]):
        warnings.append(
            f"The data clearly favour the other kind of cell over --cell {kind}, and the "
            "uncertainty includes the difference between the two. --cell auto chooses the more "
            "likely one."
        )
    elif lead is not None and lead < 1.5 * close_call(chosen) and found[0] is chosen:
        warnings.append(
            "The data do not clearly distinguish a transmission line from a lumped wire. A "
            "measurement of all four S-parameters, or a campaign of several fields in one "
            "mounting, helps to decide."
        )
    resonances: list[float] = []
    for hertz in ripple.resonance_frequencies.tolist():
        resonances += [hertz] if all(abs(hertz / old - 1) > 0.08 for old in resonances) else []
    return Cell(
        kind,
        fit.x[columns].tolist(),
        fit.covariance[columns, columns].tolist(),
        ripple.size,
        sorted(resonances),
        lead,
        len(fit.problem.wires),
        warnings=warnings,
    )


def _without_shared_ripple(sweep: WireSweep, cell: Cell) -> WireSweep:
    _, of_s21, *of_s11 = cell.tabled(sweep.s21.frequency)
    s11 = sweep.s11 + of_s11[0] if of_s11 and sweep.s11 is not None else None
    return replace(sweep, s21=replace(sweep.s21, values=sweep.s21.values * np.exp(of_s21)), s11=s11)


def _doubtful_resonance(chosen: Candidate, rivals: Sequence[Candidate]) -> list[str]:
    """Where the same cell is about as likely with a second resonance as without it."""
    pair = [each for each in rivals if each.hypothesis is chosen.hypothesis]
    wires = sorted((each.fit.smooth() for each in pair), key=len)
    if len(pair) < 2 or abs(pair[0].score - pair[1].score) > CLOSE_WIRE:
        return []
    frequency = chosen.fit.ripples[0].frequency
    one, two = (each.fit.impedance(frequency) for each in pair)
    if np.linalg.norm(one - two) < _VISIBLE * np.linalg.norm(one):
        return []
    centre = np.exp(wires[1][[model.RESONANCE, model.SECOND_RESONANCE]].max())
    return [
        f"A feature near {pretty(centre, 'Hz', 2)} may be a resonance of the wire or the "
        "fixture's ripple. The result lies between the two, and the uncertainty covers both."
    ]
