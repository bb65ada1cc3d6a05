"""`strip extract`: a steel's permeability and surface impedance from two measured lines."""

from __future__ import annotations

from pathlib import Path
from typing import Unpack

from cstbridge.core.band import Range
from cstbridge.core.errors import InputError
from cstbridge.core.keywords import with_keywords
from cstbridge.measurement.measure import Measurement
from cstbridge.readers import Readable, ReadOptions
from cstbridge.readers.traces import ReadKeywords
from cstbridge.strip.checks import check_gap, check_law, check_line, check_mu_s, extraction_warnings
from cstbridge.strip.inputs.reading import on_one_grid, read_lines
from cstbridge.strip.inputs.reference import KnownSteel, known_steel
from cstbridge.strip.inverse.extraction import extract
from cstbridge.strip.model.forward import (
    Connectors,
    Steel,
    copper_zeta,
)
from cstbridge.strip.model.geometry import GeometryFactor, Microstrip
from cstbridge.strip.parameters import CONDUCTIVITY
from cstbridge.strip.results.display import connector_values, rows_fact
from cstbridge.strip.results.extraction import ExtractedSteel, steel_facts, steel_section
from cstbridge.strip.results.hand_off import exported_sample, hand_off_steel, measured_zeta
from cstbridge.workflows.export.options import ExportOptions, FitKeywords

_HAND_OFFS = {
    "law": (
        "surface impedance of the fitted permeability model; its errors and checks are against "
        "the measured zeta"
    ),
    "data": "measured surface impedance, without the noisiest points",
}
_POOR_REFERENCE, _NO_REFERENCE = 0.003, 0.1


class SteelKeywords(ReadKeywords, FitKeywords, total=False):
    """The fields of `ReadOptions` and `ExportOptions`, as keywords."""


@with_keywords
def extract_steel(
    steel: Readable,
    reference: Readable,
    strip: Microstrip,
    conductivity: float,
    *,
    geometry_factor: str | float = "wheeler",
    reference_model: Steel | str | Path | None = None,
    connectors: Connectors | None = None,
    correct_gap: bool = False,
    hand_off: str = "auto",
    diameter: float | None = None,
    band: Range | None = None,
    conjugate: bool = False,
    reading: ReadOptions | None = None,
    options: ExportOptions | None = None,
    **keywords: Unpack[SteelKeywords],
) -> ExtractedSteel:
    """A steel's permeability and surface impedance, from its microstrip and a reference line.

    Parameters
    ----------
    steel, reference : path or skrf.Network
        S11 and S21 of the steel line, and of a line of the same shape.
    strip : Microstrip
        The dimensions of both lines.
    conductivity : float
        The steel's DC conductivity [S/m].
    geometry_factor : {"wheeler", "paper"} or float
        The factor g in R = g ζ / W [-]: by Wheeler's incremental inductance rule, by Tokpanov's Eq.
        11, or your own.
    reference_model : Steel or path, optional
        The reference's metal, or a JSON file that describes it. Without it, copper.
    connectors : Connectors, optional
        The connectors' delays, if known. Otherwise they are found from the reference.
    correct_gap : bool
        Correct for the measured difference in capacitance between the two lines.
    hand_off : {"auto", "law", "data"}
        What the exported poles are fitted to: the fitted permeability model ("law") or the measured
        ζ ("data"). "auto" takes the model if its checks pass.
    diameter : float, optional
        Solvers that need a sample's shape get a round wire of this diameter [m] and the strip's
        length, in place of the strip.
    band : (float, float), optional
        The frequencies to use [Hz]. None leaves an end open.
    conjugate : bool
        Conjugate the data, if they use the exp(-iωt) convention.
    reading : ReadOptions, optional
        How to read a file that does not state its columns, format or units.
    options : ExportOptions, optional
        How to fit, and which solvers to write for.
    **keywords
        Any field of `ReadOptions` or `ExportOptions`, as in `order=4`.

    Returns
    -------
    ExtractedSteel
        The measured `mu` and `zeta`, the permeability `fit` and the passive `model`. `.save()`
        writes the solver files.
    """
    if hand_off not in ("auto", *_HAND_OFFS):
        raise InputError(f"--hand-off {hand_off!r} is not known. Give auto, law or data.")
    CONDUCTIVITY.require(conductivity)
    factor, options = GeometryFactor.of(strip, geometry_factor), options or ExportOptions()
    sample = exported_sample(strip, diameter, options)
    known = KnownSteel(copper_zeta, "copper")
    if reference_model is not None:
        known = known_steel(reference_model, conductivity)
    files = read_lines([steel, reference], reading, band, conjugate)
    one, two, notes = on_one_grid(files[0].waves, strip.length, files[1].waves, strip.length)
    if known.band and not known.band.contains(one.frequency).all():
        raise InputError(
            f"--reference-model is valid from {known.band}, but the lines were measured from "
            f"{one.band}. Keep inside it with --band."
        )
    found = extract(
        one,
        two,
        strip,
        conductivity,
        factor,
        reference_zeta=known.zeta,
        connectors=connectors,
        correct_gap=correct_gap,
    )
    checks = {
        "reference_line": check_line(found.reference, two.name, _POOR_REFERENCE, _NO_REFERENCE),
        "air_gap": check_gap(found),
        "resonance_law": check_law(found.fit),
        "static_permeability": check_mu_s(found.fit),
    }
    if hand_off == "auto":
        # Without a mu_s, the law is free to put a resonance into the noise.
        holds = checks["resonance_law"].verdict == checks["static_permeability"].verdict == "pass"
        hand_off = "law" if holds else "data"
    facts = (
        ("Steel", files[0].description),
        ("Reference", f"{files[1].description} Taken as {known.description}."),
        *notes,
        rows_fact(found.frequency),
        *steel_facts(found, connectors is not None),
        ("Exported", _HAND_OFFS[hand_off]),
    )
    chosen = {
        "geometry_factor": geometry_factor,
        "connectors": connector_values(connectors),
        "correct_gap": correct_gap,
        "band": band,
        "conjugate": conjugate,
    }
    measurement = Measurement(
        measured_zeta(found),
        (*files[0].sources, *files[1].sources, *known.sources),
        chosen,
        facts,
        (*files[0].warnings, *files[1].warnings, *extraction_warnings(found)),
    )
    section = steel_section(found, one, two)
    export = hand_off_steel(found, measurement, checks, section, hand_off, sample, options)
    return ExtractedSteel(found, export, hand_off)
