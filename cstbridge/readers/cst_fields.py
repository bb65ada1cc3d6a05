"""What CST computed: H probes, H fields and its fit of a material, each known by its label."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.errors import InputError
from cstbridge.core.source import Source
from cstbridge.core.units import FREQUENCY, LENGTH, Dimension, parse_quantity, pretty
from cstbridge.readers.cst_tables import CstTable, read_tables

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"
_POINT = rf"{_NUMBER}[\s,;]+{_NUMBER}[\s,;]+{_NUMBER}"
# "H-Field (Y; 25 -10 25) [pw]", or "H-Field (0 0 1.64)(X) [1]".
_PROBE = re.compile(
    rf"\bh[- _]?field\s*\(\s*(?:([xyz])\s*;\s*)?{_POINT}\s*\)(?:\s*\(([xyz])\))?", re.IGNORECASE
)
_MATERIAL = re.compile(
    r"^(?!eps|mue?\b).*\bfit\b|surface.?imp|zeta|^z_?s?(?![\w,])|^re(sis|ac)tance", re.IGNORECASE
)
_PARTS = {
    "im": r"[\[(/]\s*im(ag\w*)?\b[^\])]*[\])]?|''|^im\b|^reactance",
    "re": r"[\[(/]\s*re(al)?\b[^\])]*[\])]?|'|^re\b|^resistance",
    "phase": r"[\[(/]\s*(phase|arg)\b[^\])]*[\])]?",
    "magnitude": r"\[\s*mag[^\]]*\]|/abs\b.*",
}
_COORDINATE = re.compile(r"([xyz])\s*[\[(/]\s*([^\])]+?)\s*[\])]?", re.IGNORECASE)
_COMPONENT = re.compile(r"H_?([xyz])\W?(re|im)\s*(?:[\[(]\s*(.*?)\s*[\])])?", re.IGNORECASE)
_FIELD_UNITS = Dimension("magnetic field", "1A/m", {"A/m": 1.0})
_DEFAULT_METRES_PER_UNIT = 1e-3

Curve = tuple[Reals, Reals]
"""Ascending frequencies in Hz, and a value at each."""


@dataclass(frozen=True, eq=False)
class Probe:
    """One `component` (0, 1, 2 for x, y, z) of H in A/m at a `point` in metres."""

    point: tuple[float, ...]
    component: int
    frequency: Reals
    values: Complexes
    has_phase: bool


@dataclass(frozen=True, eq=False)
class FieldSamples:
    """`h[row, component]` in A/m at `points[row, axis]` in metres. NaN was not exported."""

    points: Reals
    h: Complexes


@dataclass
class CstResults:
    """Everything in some exports.

    `fit` maps "re" and "im" to CST's surface impedance in ohm per square. `parameters` are the
    numbers that head the probes, where the probe macro records its case.
    """

    sources: list[Source] = field(default_factory=list)
    probes: list[Probe] = field(default_factory=list)
    fields: list[FieldSamples] = field(default_factory=list)
    fit: dict[str, Curve] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Column:
    table: CstTable
    label: str
    part: str | None
    curve: Curve


def read_cst_results(files: Sequence[str | Path]) -> CstResults:
    """Read the files together, as CST saves real and imaginary parts in separate ones."""
    results = CstResults()
    probes: dict[tuple[tuple[float, ...], int], list[_Column]] = defaultdict(list)
    material: list[_Column] = []
    for file in files:
        tables, source, warnings = read_tables(file)
        results.warnings += warnings
        results.sources.append(source)
        columns = [c for table in tables if _is_curve(table) for c in _columns(table)]
        fields = [_field(table) for table in tables if not _is_curve(table)]
        results.fields += fields
        unknown = []
        for column in columns:
            if key := _probe_key(column):
                probes[key].append(column)
                results.parameters.update(column.table.parameters)
            elif _MATERIAL.search(column.label) and column.part:
                material.append(column)
            else:
                unknown.append(column.label)
        _require_useful(source, unknown, len(unknown) < len(columns) + len(fields), results)

    results.probes = [_probe(key, columns, results) for key, columns in probes.items()]
    if probes and "metres_per_unit" not in results.parameters:
        results.notes.append("probe positions are taken to be in mm")
    radius = results.parameters.get("probe_radius_m")
    if radius and not any(radius in probe.point[:2] for probe in results.probes):
        results.warnings.append(
            f"The dipole macro put its probes {pretty(radius, 'm')} from the axis, but no label "
            "has that position. The positions in the labels are used, so the result is inaccurate "
            "if CST rounded them."
        )
    if material:
        results.fit = _fit(material, results)
    results.notes = list(dict.fromkeys(results.notes))
    results.warnings = list(dict.fromkeys(results.warnings))
    return results


def _require_useful(source: Source, unknown: list[str], useful: bool, results: CstResults) -> None:
    if not unknown:
        return
    names = f'"{unknown[0][:80]}"' + (f" and {len(unknown) - 1} more" if unknown[1:] else "")
    if not useful:
        raise InputError(
            f"{source.name} holds {names}: no H probe, H field or surface impedance. Give the file "
            "that the probe macro wrote, an ASCII export of an H-field monitor, or the curves "
            "under 1D Results\\Materials\\...\\Surface Impedance."
        )
    results.warnings.append(
        f"These results in {source.name} are ignored, as they are neither H probes nor "
        f"impedances: {names}."
    )


def _is_curve(table: CstTable) -> bool:
    return table.labels[0].lower().startswith("freq")


def _unit(text: str, dimension: Dimension, table: CstTable, label: str) -> float:
    try:
        return parse_quantity(f"1{text}", dimension)
    except InputError:
        raise InputError(
            f'{table.place}: "{label}" does not name a unit of {dimension.name}. Export it again.'
        ) from None


def _columns(table: CstTable) -> list[_Column]:
    unit = re.sub(r"^freq\w*|[\s/\[\]()]|\bin\b", "", table.labels[0], flags=re.IGNORECASE)
    hertz = table.numbers[:, 0] * _unit(unit, FREQUENCY, table, table.labels[0])
    order = np.argsort(hertz, kind="stable")
    columns = []
    for label, values in zip(table.labels[1:], table.numbers[order, 1:].T, strict=True):
        parts = (part for part, mark in _PARTS.items() if re.search(mark, label, re.IGNORECASE))
        columns.append(_Column(table, label, next(parts, None), (hertz[order], values)))
    return columns


def _probe_key(column: _Column) -> tuple[tuple[float, ...], int] | None:
    match = _PROBE.search(column.label)
    if not match or not (match[1] or match[5]):
        return None
    metres = column.table.parameters.get("metres_per_unit", _DEFAULT_METRES_PER_UNIT)
    x, y, z = (metres * float(match[group]) + 0.0 for group in (2, 3, 4))
    radius = column.table.parameters.get("probe_radius_m", 0.0)
    if not (x and y) and abs(abs(x + y) - radius) < label_rounding(radius):
        x, y = (float(np.sign(value)) * radius for value in (x, y))
    return (x, y, z), "xyz".index((match[1] or match[5]).lower())


def label_rounding(radius: float) -> float:
    """How far, in metres, a label may misplace a probe that stands `radius` from the wire's axis.

    CST's rounding is not documented. This allows three decimals of a millimetre, or four digits.
    """
    return min(0.5e-6, radius / 2) + 1e-3 * radius


def _parts(columns: Sequence[_Column], results: CstResults) -> dict[str, Curve]:
    """The curves as "re" and "im" where they can be, or else as "magnitude"."""
    latest = {column.part or "magnitude": column for column in columns}
    if len(latest) < len(columns):
        results.warnings.append(
            "The exports hold several runs of the same curve. The last of each is used."
        )
    parts = {part: column.curve for part, column in latest.items()}
    if "magnitude" not in parts or parts.keys() >= {"re", "im"}:
        return {part: parts[part] for part in ("re", "im") if part in parts}
    hertz, size = parts["magnitude"]
    # CST writes [Magnitude] over values in dB too. Only those can be negative.
    if "db" in latest["magnitude"].label.lower() or (size < 0).any():
        size = 10 ** (np.minimum(size, 600) / 20)
        results.notes.append("magnitudes are read as dB")
    else:
        results.notes.append("magnitudes are read as linear, not dB")
    if "phase" not in parts:
        return {"magnitude": (hertz, size)}
    at, phase = parts["phase"]
    phase = phase if "rad" in latest["phase"].label.lower() else np.radians(phase)
    values = size * np.exp(1j * np.interp(hertz, at, np.unwrap(phase)))
    return {"re": (hertz, values.real), "im": (hertz, values.imag)}


def _probe(
    key: tuple[tuple[float, ...], int], columns: Sequence[_Column], results: CstResults
) -> Probe:
    parts = _parts(columns, results)
    if "magnitude" in parts:
        return Probe(*key, *parts["magnitude"], has_phase=False)
    if len(parts) < 2 or not np.array_equal(parts["re"][0], parts["im"][0]):
        raise InputError(
            f'{columns[0].table.place}: "{columns[0].label}" is only one part of a complex '
            "value. Give the real and the imaginary part, at the same frequencies, or run the "
            "probe macro."
        )
    return Probe(*key, parts["re"][0], parts["re"][1] + 1j * parts["im"][1], has_phase=True)


def _fit(columns: Sequence[_Column], results: CstResults) -> dict[str, Curve]:
    """CST plots the table that it was given beside its fit, and only the fit is news."""
    fitted = [column for column in columns if re.search(r"\bfit\b", column.label, re.IGNORECASE)]
    if not fitted:
        results.notes.append(f'"{columns[0].label}" is taken to be the fit')
    parts = _parts(fitted or columns, results)
    if not parts or "magnitude" in parts:
        raise InputError(
            f"{columns[0].table.place}: the surface impedance lacks its real and imaginary parts. "
            "Export Z' (Fit) and Z'' (Fit)."
        )
    return parts


def _field(table: CstTable) -> FieldSamples:
    points: dict[str, Reals] = {}
    parts: dict[tuple[str, str], Reals] = {}
    for label, values in zip(table.labels, table.numbers.T, strict=True):
        if match := _COORDINATE.fullmatch(label):
            points[match[1].lower()] = values * _unit(match[2], LENGTH, table, label)
        elif match := _COMPONENT.fullmatch(label):
            unit = _unit(match[3] or "A/m", _FIELD_UNITS, table, label)
            parts[match[1].lower(), match[2].lower()] = values * unit
    return FieldSamples(*_complete(table, points, parts))


def _complete(
    table: CstTable, points: Mapping[str, Reals], parts: Mapping[tuple[str, str], Reals]
) -> tuple[Reals, Complexes]:
    whole = [axis for axis in "xyz" if (axis, "re") in parts and (axis, "im") in parts]
    if len(points) < 3 or len(whole) < 2:
        raise InputError(
            f"{table.place}: the columns are {', '.join(table.labels)[:160]}. An H field has x, y, "
            "z and HxRe, HxIm and so on. Export the complex field of an H-field monitor."
        )
    h = np.full((len(table.numbers), 3), np.nan, complex)
    for axis in whole:
        h[:, "xyz".index(axis)] = parts[axis, "re"] + 1j * parts[axis, "im"]
    return np.column_stack([points[axis] for axis in "xyz"]), h
