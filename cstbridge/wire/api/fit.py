"""`wire fit`: the linear model against a measured spectrum, with its misses in plain view."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from cstbridge.core.errors import InputError
from cstbridge.core.keywords import with_keywords
from cstbridge.core.limits import require_between
from cstbridge.core.parallel import Progress, no_progress, one_blas_thread
from cstbridge.core.source import Source
from cstbridge.core.spectrum import Spectrum
from cstbridge.measurement.corrections import CorrectionKeywords
from cstbridge.measurement.measure import Corrections, measure
from cstbridge.physics.surface import to_zeta, zeta_per_ohm
from cstbridge.readers import Readable, ReadOptions
from cstbridge.readers.conditions import FIELD, conditions_from_name
from cstbridge.wire.inverse import PARAMETERS, fit_properties
from cstbridge.wire.model.linear import surface_tensor
from cstbridge.wire.model.properties import (
    COLDEST,
    MagneticWire,
)
from cstbridge.wire.parameters import FIELD as AXIAL_FIELD
from cstbridge.wire.parameters import FREQUENCY
from cstbridge.wire.results.fit import WireFit

_LEAST_ROWS = 8


def _axial_field(field: float | None, source: Source) -> tuple[float, str]:
    if field is not None:
        return field, "given"
    named = conditions_from_name(source.name).get(FIELD)
    return (0.0, "assumed") if named is None else (named, "from the file's name")


@with_keywords
def fit_wire(
    data: Readable,
    wire: MagneticWire | None = None,
    *,
    field: float | None = None,
    temperature: float = COLDEST,
    reading: ReadOptions | None = None,
    corrections: Corrections | None = None,
    progress: Progress = no_progress,
    **keywords: Unpack[CorrectionKeywords],
) -> WireFit:
    """Fit the small-signal model of a magnetic wire to a measured impedance.

    Parameters
    ----------
    data : path, skrf.Network or (frequency, values)
        The measurement. Arrays are in Hz and ohm.
    wire : MagneticWire, optional
        The properties that it gives are fixed. The rest of conductivity, magnetisation, anisotropy,
        easy axis, damping and exchange are fitted.
    field : float, optional
        The axial DC bias field [A/m]. Without it, the file's name gives it, or it is 0.
    temperature : float
        From 283 to 500 [K]. It sets the default of each property that `wire` does not give.
    reading : ReadOptions, optional
        How to read a file that does not state its columns, format or units.
    corrections : Corrections, optional
        The band to use, and the fixture and the cell or delay to de-embed.
    progress : callable, optional
        Called with the number of steps done and the total.
    **keywords
        Any field of `ReadOptions` or `Corrections`, as in `band=(None, 15e9)`.

    Returns
    -------
    WireFit
        The fitted `wire`, the `estimates` with their standard errors, and the relative RMS `error`.
    """
    wire = wire or MagneticWire()
    if wire.anisotropy_energy is not None and wire.magnetisation is None:
        raise InputError(
            "An anisotropy energy cannot be fixed while the magnetisation is fitted. Give "
            "--magnetisation too, or --anisotropy as a field."
        )
    if corrections and corrections.cell and not {"diameter", "length"} <= wire.given:
        raise InputError("--cell needs the wire's size. Give --diameter and --length.")
    start = wire.at(temperature)
    measurement = measure(data, reading, corrections, start.sample)
    field, origin = _axial_field(field, measurement.sources[0])
    AXIAL_FIELD.require(field)

    zeta = to_zeta(measurement.spectrum, start.sample)
    zeta = zeta.rows((zeta.frequency > 0) & (zeta.values != 0))
    distinct = zeta.merged() if len(zeta) else zeta
    distinct = distinct.rows(distinct.values != 0)
    if len(distinct) < _LEAST_ROWS:
        raise InputError(
            f"A fit needs {_LEAST_ROWS} frequencies or more, but {measurement.sources[0].name} "
            f"gives {len(distinct)}. Widen --band, or measure more points."
        )
    FREQUENCY.require(*distinct.band, name="measured frequency")
    for size in (abs(zeta.values).min(), abs(zeta.values).max()):
        require_between("surface impedance", size, 1e-30, 1e12, "ohm/sq")
    free = [name for name in PARAMETERS if name not in wire.given]
    systematic = measurement.separation.relative_stderr if measurement.separation else 0.0
    with one_blas_thread():
        best, estimates = fit_properties(distinct, start, field, free, progress, systematic)

    per_ohm = zeta_per_ohm(start.sample)
    model = surface_tensor(best, distinct.frequency, field, progress).zeta / per_ohm
    model = model[np.searchsorted(distinct.frequency, zeta.frequency)]
    measured = Spectrum(zeta.frequency, zeta.values / per_ohm, "Z")
    return WireFit(measurement, measured, model, best, wire.given, field, origin, estimates)
