"""`bulk extract`: a passive material from the S-parameters of a sample."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Unpack

from cstbridge.bulk import parameters
from cstbridge.bulk.checks import fit_warnings, judge
from cstbridge.bulk.inputs import (
    holder_from,
    read_sweep,
    require_above_cutoff,
    require_inside,
    slab_of,
)
from cstbridge.bulk.inverse.fit import Setup, fit_slab
from cstbridge.bulk.results.extraction import ExtractedMaterial
from cstbridge.core.band import Band, Range
from cstbridge.core.brief import given
from cstbridge.core.checks import failures
from cstbridge.core.command import Command, recorded
from cstbridge.core.errors import InputError
from cstbridge.core.keywords import with_keywords
from cstbridge.core.units import pretty
from cstbridge.handoff.bulk_solvers import SolverFiles, bulk_targets
from cstbridge.readers import Readable, ReadOptions
from cstbridge.readers.traces import ReadKeywords


@with_keywords
def extract_material(
    data: Readable,
    thickness: float | None = None,
    *,
    holder: float | None = None,
    empty: Readable | None = None,
    position: float | None = None,
    fit_holder: bool = False,
    waveguide: float | None = None,
    coax: tuple[float, float] | None = None,
    ring: tuple[float, float] | None = None,
    non_magnetic: bool = False,
    thickness_tolerance: float = 0.0,
    band: Range | None = None,
    conjugate: bool = False,
    targets: Sequence[str] = ("all",),
    reading: ReadOptions | None = None,
    **keywords: Unpack[ReadKeywords],
) -> ExtractedMaterial:
    """Fit a passive, causal eps and mu to a sample in an airline, a waveguide or a beam.

    Parameters
    ----------
    data : path or skrf.Network
        A calibrated two-port sweep. S is not renormalised: it is taken as referred to the empty
        line.
    thickness : float, optional
        The sample's thickness [m]. A file's header may give it, and also the holder and the
        waveguide.
    holder : float, optional
        The length between the calibration planes [m]. Without it, S is at the sample's faces.
    empty : path or skrf.Network, optional
        A sweep of the empty holder, which gives that length.
    position : float, optional
        The length of air between port 1 and the sample [m]. Without it, S11 and S22 give it.
    fit_holder : bool
        Fit the holder's length, within ±1 mm.
    waveguide : float, optional
        The broad-wall width of a rectangular waveguide [m]. Without it, the line is TEM.
    coax, ring : (float, float), optional
        The inner and outer diameters of the airline and of the sample [m], for the air gaps.
    non_magnetic : bool
        Fix mu at 1.
    thickness_tolerance : float
        One standard error of the thickness [m], which is added to those of eps and mu.
    band : (float, float), optional
        The frequencies to use [Hz]. None leaves an end open.
    conjugate : bool
        Conjugate the data, if they use the exp(-iωt) convention.
    targets : sequence of str, or str
        The solvers to write files for: any of cst, hfss, comsol and openems, or all.
    reading : ReadOptions, optional
        How to read a file that does not state its columns, format or units.
    **keywords
        Any field of `ReadOptions`, as in `frequency_unit="MHz"`.

    Returns
    -------
    ExtractedMaterial
        The fitted `material`, with eps, mu and their standard errors at each point. Look at
        `.failed` before you use them. `.save()` writes the solver files.
    """
    names = bulk_targets(targets)
    parameters.THICKNESS_TOLERANCE.require(thickness_tolerance)
    if holder is not None and empty is not None:
        raise InputError("--holder and --empty both give the holder's length. Give one of them.")
    options = {
        "thickness": thickness,
        "holder": holder,
        "empty": empty,
        "position": position,
        "fit_holder": bool(fit_holder),
        "waveguide": waveguide,
        "coax": coax,
        "ring": ring,
        "non_magnetic": bool(non_magnetic),
        "thickness_tolerance": thickness_tolerance or None,
        "band": band,
        "conjugate": bool(conjugate),
        "targets": None if names == bulk_targets(["all"]) else names,
        **given(reading),
    }
    options = {name: v for name, v in options.items() if v is not None and v is not False}
    sweep = read_sweep(data, reading, band, conjugate)
    stated, sources, warnings = sweep.stated, sweep.sources, list(sweep.warnings)
    facts = [("Measurement", sweep.description)]
    if (thickness := stated.thickness if thickness is None else thickness) is None:
        raise InputError(f"{sweep.name} does not state the sample's thickness. Give --thickness.")
    slab = slab_of(thickness, stated.waveguide if waveguide is None else waveguide, coax, ring)
    warnings += stated.conflicts(thickness, holder, waveguide)
    require_above_cutoff(sweep.frequency, slab)
    if empty is not None:
        air = read_sweep(empty, reading, (sweep.frequency[0], sweep.frequency[-1]), conjugate)
        holder, sources = holder_from(air, slab), (*sources, *air.sources)
        facts.append(("Empty holder", f"{air.description} It gives {pretty(holder, 'm', 5)}."))
        warnings += air.warnings
    elif holder is None:
        holder = stated.holder
    if position is None and holder is not None and "S22" not in sweep.s:
        position = 0.0 if holder == thickness else stated.position
        if position is None:
            raise InputError(
                f"{sweep.name} holds no measured S12 and S22, so the sample's position in the "
                "holder cannot be found. Give --position, or measure both directions."
            )
    require_inside(slab, holder, position)

    setup = Setup(slab, holder, position, fit_holder, not non_magnetic, thickness_tolerance)
    fit = fit_slab(sweep.frequency, sweep.s, setup)
    checks = judge(fit, setup, conjugate)
    solvers = SolverFiles(fit.material, Band(*sweep.frequency[[0, -1]].tolist()), names)
    if not failures(checks):
        warnings += fit_warnings(fit, setup, stated.position if position is None else None)
        warnings += solvers.warnings()
    command = Command.of("bulk extract", data, options, parameters)
    return ExtractedMaterial(
        fit, setup, solvers, sources, facts, checks, warnings, recorded(options), command
    )
