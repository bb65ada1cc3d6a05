"""From a saved model and the options to the material that is rendered."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from cstbridge.core.band import Band, Range, require_range
from cstbridge.core.checks import Check, failures
from cstbridge.core.errors import CheckFailed, InputError, require_positive
from cstbridge.core.samples import Sample, require_sample
from cstbridge.core.source import Source
from cstbridge.core.units import pretty
from cstbridge.fitting.model import PoleModel
from cstbridge.fitting.verdicts import check_model
from cstbridge.handoff.material import Material
from cstbridge.handoff.model_file import (
    BOUND_NAMES,
    FORMAT,
    VERSION,
    HasModel,
    SavedBound,
    SavedModel,
    load_model,
)
from cstbridge.handoff.tables import json_text, plain
from cstbridge.workflows.dipole.common import DEFAULT_LENGTH
from cstbridge.workflows.export.options import ExportOptions
from cstbridge.workflows.render.result import Rendered

Renderable = str | Path | SavedModel | HasModel | PoleModel

_BAND_WITHOUT_POLES = Band(1e6, 1e10)
_WIDEST_BAND = Band(1e-9, 1e18)


def render_model(
    model: Renderable,
    sample: Sample | None = None,
    *,
    targets: Sequence[str] = ("cst",),
    templates: str | Path | None = None,
    band: Range | None = None,
    dipole_length: float | None = None,
    dipole_frequency: float | None = None,
    ignore_checks: bool = False,
) -> Rendered:
    """Prepare solver files for a model that was fitted before.

    Parameters
    ----------
    model : path, result or PoleModel
        A model.json, its folder, a result that has a model, or a model.
    sample : Wire or Ribbon, optional
        The sample's size; by default the one in the file.
    targets : sequence of str, or str
        The solvers to write files for: a list of names, or a text such as "cst,hfss" or "all".
    templates : path, optional
        A folder of your own templates, which replace the built-in ones or add targets.
    band : (float, float), optional
        The frequency range of the tables [Hz]; by default the one in the file.
    dipole_length : float, optional
        The length of the wire in the dipole check [m]; by default the one in the file.
    dipole_frequency : float, optional
        The frequency of the dipole check [Hz]; by default the one in the file.
    ignore_checks : bool
        Write the files even if a check fails.

    Returns
    -------
    Rendered
        The checked material. `.save()` writes the solver files.

    Raises
    ------
    CheckFailed
        If the model is unstable, is not passive, or failed a check when it was fitted.
    """
    options = ExportOptions(targets=targets, templates=templates)
    require_sample(sample)
    if band is not None:
        require_range(band)
    saved = _as_saved(model, sample, band)
    if sample:
        saved.require_surface_impedance()
    checks = {**_recorded_checks(saved), **check_model(saved.model)}
    checks |= {name: Check("fail", text) for name, text in saved.failed_checks.items()}
    bounds = {name: _resized(bound, saved.sample, sample) for name, bound in saved.bounds().items()}
    checks |= _failures_of(bounds)
    notes = _require_passing(saved, checks, ignore_checks)
    material = Material(
        saved.name, saved.model, _band(saved, band), sample or saved.sample, saved.is_part
    )
    for each in (material.model, *(bound.model for bound in bounds.values())):
        _require_finite(each, material.band)

    length, frequency = (_of_dipole(saved, key) for key in ("length_m", "frequency_hz"))
    for what, value in (("length", dipole_length), ("frequency", dipole_frequency)):
        if value is not None:
            require_positive(f"dipole's {what}", value)
    options = replace(
        options,
        dipole_length=dipole_length or length or DEFAULT_LENGTH,
        dipole_frequency=dipole_frequency or frequency,
    )
    pairs = [
        (saved.band, material.band),
        (saved.sample, material.sample),
        (length, options.dipole_length),
        (frequency, options.dipole_frequency),
    ]
    is_altered = any(stated is not None and stated != used for stated, used in pairs)
    notes += _material_notes(saved, material, band)
    return Rendered(saved, material, options, checks, notes, is_altered, bounds)


def _as_saved(model: Renderable, sample: Sample | None, band: Range | None) -> SavedModel:
    if isinstance(model, PoleModel):
        low, high = band or (None, None)
        stated = None if low is None or high is None else Band(low, high)
        content = {"format": FORMAT, "version": VERSION, "model": model.document()}
        source = Source.of("model", json_text(content).encode())
        content |= plain({"sample": sample, "band_hz": stated})
        return SavedModel(source.name, model, stated, sample, source, content)
    if isinstance(model, HasModel):
        return model.saved_model()
    if isinstance(model, str | Path):
        return load_model(model)
    if isinstance(model, SavedModel):
        return model
    raise InputError(
        f"A {type(model).__name__} cannot be rendered. Give a model.json, the result of `export` "
        "or a PoleModel."
    )


def _resized(bound: SavedBound, measured: Sample | None, given: Sample | None) -> SavedBound:
    """A bound keeps the sizes at the ends of their tolerances, except those the user changed."""
    if given is None:
        return bound
    if not (bound.sample and measured and type(bound.sample) is type(measured) is type(given)):
        return bound._replace(sample=given)
    changed = asdict(given).items() - asdict(measured).items()
    return bound._replace(sample=replace(bound.sample, **dict(changed)))


def _failures_of(bounds: Mapping[str, SavedBound]) -> dict[str, Check]:
    return {
        f"{name}_{key}": replace(check, message=f"In the {BOUND_NAMES[name]}: {check.message}")
        for name, bound in bounds.items()
        for key, check in check_model(bound.model).items()
        if check.verdict == "fail"
    }


def _recorded_checks(saved: SavedModel) -> dict[str, Check]:
    """The doubts of the fit, which whoever gets the files should see too."""
    recorded = saved.content.get("checks")
    return {
        name: Check("warn", str(check.get("message", name)))
        for name, check in (recorded.items() if isinstance(recorded, dict) else ())
        if isinstance(check, dict) and check.get("verdict") == "warn"
    }


def _require_passing(saved: SavedModel, checks: Mapping[str, Check], ignore: bool) -> list[str]:
    failed = failures(checks)
    if failed and not ignore:
        causes = "".join(f"\n  {name}: {checks[name].message}" for name in failed)
        raise CheckFailed(
            f"{saved.source.name} fails a physical check, so nothing was "
            f"written.{causes}\nCorrect the model or fit it again; --ignore-checks writes the "
            "files anyway."
        )
    return (
        ["A check failed, but the solver files were written because of --ignore-checks."]
        if failed
        else []
    )


def _of_dipole(saved: SavedModel, key: str) -> float | None:
    dipole = saved.content.get("dipole")
    value = dipole.get(key) if isinstance(dipole, dict) else None
    return float(value) if isinstance(value, int | float) and 0 < value < 1e100 else None


def _band_of_poles(model: PoleModel) -> Band:
    """Round ends, from where the model is flat to past its last pole."""
    poles = np.abs(model.poles[model.poles != 0]) / (2 * np.pi)
    if not poles.size:
        return _BAND_WITHOUT_POLES
    poles = np.clip(poles, _WIDEST_BAND.low * 1e3, _WIDEST_BAND.high / 10)
    low = 10.0 ** math.floor(math.log10(poles.min() / 100))
    return Band(low, float(f"{2 * poles.max():.1g}"))


def _band(saved: SavedModel, asked: Range | None) -> Band:
    default = saved.band or _band_of_poles(saved.model)
    low, high = asked or (None, None)
    band = Band(default.low if low is None else low, default.high if high is None else high)
    if not 0 <= band.low < band.high * (1 - 1e-9):
        raise InputError(f"The band {band} is empty. Give --band LO:HI, the lower frequency first.")
    if not _WIDEST_BAND.contains(np.array([band.low or band.high, band.high])).all():
        raise InputError(f"The band {band} reaches outside {_WIDEST_BAND}. Give another --band.")
    return band


def _require_finite(model: PoleModel, band: Band) -> None:
    poles = model.poles
    undamped = np.abs(poles[poles.real == 0]) / (2 * np.pi)
    inside = undamped[band.contains(undamped)]
    if inside.size:
        raise InputError(
            f"The model is infinite at {pretty(inside[0], 'Hz')}, which no table can hold. "
            "Give that pole some damping, or give a --band without it."
        )


def _material_notes(saved: SavedModel, material: Material, asked: Range | None) -> list[str]:
    notes = []
    if saved.band is None and (asked is None or None in asked):
        basis = "chosen from its poles" if saved.model.order else "a default"
        notes.append(
            f"The model states no band, so the tables cover {material.band}, {basis}. Give the "
            "band in which it is valid with --band LO:HI."
        )
    if saved.band and not saved.band.contains(np.array(material.band)).all():
        notes.append(
            f"The model was fitted over {saved.band}. Outside that it is extrapolated, and no "
            "measurement supports the tables."
        )
    measured, used = saved.sample, material.sample
    if measured and used and _cross_section(used) != _cross_section(measured):
        notes.append(
            f"The model was measured on a {measured}. Its surface impedance is valid for another "
            "cross-section only if the skin depth is much smaller than both."
        )
    return notes


def _cross_section(sample: Sample) -> dict[str, float]:
    return {key: size for key, size in sample.document().items() if key != "length_m"}
