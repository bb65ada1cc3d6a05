"""The pictures of a campaign's report. Each holds a bounded number of curves."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cstbridge.core.arrays import Reals, subsample
from cstbridge.core.units import pretty
from cstbridge.handoff.charts import Axis, Chart, ColourMap, Curve, value_axis
from cstbridge.handoff.report import Section, Table
from cstbridge.readers.conditions import FIELD
from cstbridge.workflows.campaign.curves import Curves, Line, Peak, reference_text
from cstbridge.workflows.campaign.wording import Scale, conditions_text

_MOST_SPECTRA, _MOST_LINES, _MOST_MAPS, _MOST_MAP_ROWS, _MOST_MARKERS = 30, 12, 4, 300, 60
_LONGEST_LABEL = 22


def sections_of(curves: Curves, scales: Mapping[str, Scale]) -> list[Section]:
    """The curves along each condition, the spectra, the map, the sensitivity and the dipole."""
    sections = [_along(curves, key, scales[key]) for key in curves.lines]
    sections.append(_spectra(curves, scales))
    sections += [_maps(curves, scales), _sensitivity(curves, scales)] if curves.lines else []
    sections.append(_dipole(curves, scales))
    return [section for section in sections if section.pictures]


def slope_text(peak: Peak, scale: Scale) -> str:
    """`-12.3 % per Oe`."""
    return f"{100 * peak.slope * scale.size:+.3g}% per {_step_unit(scale)}"


def _step_unit(scale: Scale) -> str:
    return {"%": "% of strain", "degC": "K"}.get(scale.unit, scale.unit)


def _whole_sweeps(lines: Sequence[Line], most: int = _MOST_LINES) -> list[Line]:
    """Few enough lines to draw, with each pass up still beside its pass down."""
    if len(lines) <= most:
        return list(lines)
    passes = Counter(line.sweep for line in lines)
    chosen = subsample(list(passes), max(most // max(passes.values()), 1))
    return subsample([line for line in lines if line.sweep in chosen], most)


def _some_of(shown: int, total: int, what: str) -> str:
    return f" {shown} of the {total:,} {what} are drawn, evenly spread." if shown < total else ""


def _short(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else f"…{label[1 - _LONGEST_LABEL :]}"


def _frequency_axis(curves: Curves) -> Axis:
    return Axis("Frequency", "Hz", log=curves.is_log)


def _axis(scale: Scale) -> Axis:
    return Axis(scale.word.capitalize(), scale.unit.replace("degC", "°C"))


def _size_axis(curves: Curves) -> Axis:
    axis = value_axis(curves.quantity)
    return Axis(f"|{axis.label}|", axis.unit)


def _shown(scale: Scale, values: Reals) -> Reals:
    return (values - scale.offset) / scale.size


def _curve(line: Line, x: Reals, y: Reals) -> Curve:
    if len(x) <= _MOST_MARKERS:
        return Curve(x, y, _short(line.label), "markers")
    return Curve(x, y, _short(line.label), "dashed" if line.is_downward else "line")


def _spectra(curves: Curves, scales: Mapping[str, Scale]) -> Section:
    members = curves.members
    order = sorted(
        range(len(members)),
        key=lambda row: [members[row].conditions.get(key, 0.0) for key in reversed(list(scales))],
    )
    rows = subsample(order, _MOST_SPECTRA)
    swept = {key: scales[key] for key in curves.lines}
    labels = [
        f"{conditions_text(each.conditions, swept)} {each.setting.direction}".strip()
        for each in (members[row] for row in rows)
    ]
    if not all(labels) or len(set(labels)) < len(labels):
        labels = [members[row].name for row in rows]
    axis, charts = value_axis(curves.quantity), []
    for title, name, part in (("Resistance", "Re", np.real), ("Reactance", "Im", np.imag)):
        drawn = [
            Curve(
                curves.grid,
                part(curves.spectra[row]),
                _short(label),
                colour=place / (len(rows) - 1) if len(rows) > 7 else place,
            )
            for place, (row, label) in enumerate(zip(rows, labels, strict=True))
        ]
        y = Axis(f"{name} {axis.label}", axis.unit)
        charts.append(Chart(title, _frequency_axis(curves), y, drawn))
    text = "The measured data after the corrections, averaged over narrow bands."
    return Section("Spectra", text + _some_of(len(rows), len(members), "spectra"), charts)


def _along(curves: Curves, key: str, scale: Scale) -> Section:
    lines, size = _whole_sweeps(curves.lines[key]), _size_axis(curves)
    symbol, charts = size.label.strip("|"), []
    kind = "GMI" if key == FIELD else "Impedance"
    for hertz, values in zip(curves.at, curves.chosen.T, strict=True):
        if np.isnan(values).all():
            continue
        where, xs = pretty(hertz, "Hz"), [_shown(scale, line.x) for line in lines]
        sizes = [_curve(n, x, np.abs(values[n.rows])) for n, x in zip(lines, xs, strict=True)]
        ratios = [_curve(n, x, 100 * n.ratio(values)) for n, x in zip(lines, xs, strict=True)]
        ratio = Axis(f"Δ{symbol}/{symbol}", "%")
        charts.append(
            Chart(f"{kind} ratio Δ{symbol}/{symbol} at {where}", _axis(scale), ratio, ratios)
        )
        charts.append(Chart(f"{size.label} at {where}", _axis(scale), size, sizes))
    text = (
        "These are measured values, and --at chooses the frequencies. The ratio is the change of "
        f"{size.label} from its value at {reference_text(key)}, divided by that value. Each "
        "sample, each pass up or down and each value of the other conditions has a curve of its "
        "own."
    )
    text += _some_of(len(lines), len(curves.lines[key]), "curves")
    return Section(f"Against {scale.word}", text, charts)


def _maps(curves: Curves, scales: Mapping[str, Scale]) -> Section:
    key = FIELD if FIELD in curves.lines else next(iter(curves.lines))
    lines, scale, size = curves.lines[key], scales[key], _size_axis(curves)
    longest = max(len(line.rows) for line in lines)
    shown = _whole_sweeps([line for line in lines if 2 * len(line.rows) >= longest], _MOST_MAPS)
    axes, maps = (_frequency_axis(curves), _axis(scale)), []
    for line in shown:
        places = subsample(range(len(line.rows)), _MOST_MAP_ROWS)
        grid = curves.grid, _shown(scale, line.x[places])
        sizes, ratio = np.abs(curves.spectra[line.rows]), 100 * line.ratio(curves.spectra)
        ending = f": {_short(line.label)}" if line.label else ""
        if np.isfinite(ratio).any():
            maps.append(ColourMap(size.label + ending, *axes, size, *grid, sizes[places]))
            z = Axis("Ratio", "%")
            maps.append(ColourMap(f"Ratio{ending}", *axes, z, *grid, ratio[places], signed=True))
    text = "Each row is one measured spectrum." + _some_of(len(shown), len(lines), "passes")
    return Section(f"{scale.word.capitalize()} and frequency", text, _on_one_scale(maps))


def _on_one_scale(maps: Sequence[ColourMap]) -> list[ColourMap]:
    """The maps with one colour scale for each quantity, so that passes can be compared."""
    scaled = []
    for each in maps:
        values = np.concatenate([other.values.ravel() for other in maps if other.z == each.z])
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        if each.signed:
            low, high = min(low, -high), max(high, -low)
        scaled.append(replace(each, z=replace(each.z, limits=(low, high) if low < high else None)))
    return scaled


def _sensitivity(curves: Curves, scales: Mapping[str, Scale]) -> Section:
    charts, rows = [], []
    for key, lines in curves.lines.items():
        scale = scales[key]
        drawn = [
            Curve(
                curves.grid,
                100 * scale.size * np.fmax.reduce(np.abs(line.slopes(curves.spectra))),
                _short(line.label),
            )
            for line in _whole_sweeps(lines)
        ]
        y = Axis("Steepest slope", f"% per {_step_unit(scale)}")
        charts.append(Chart(f"Sensitivity to {scale.word}", _frequency_axis(curves), y, drawn))
        for column in (None, *range(len(curves.at))):
            if peak := curves.peak(key, column):
                where = pretty(peak.frequency, "Hz", 3) + (" (peak)" if column is None else "")
                ends = " to ".join(map(scale.text, peak.between))
                name = curves.members[peak.line.rows[peak.step]].name
                rows.append([where, slope_text(peak, scale), ends, peak.line.label, name])
    return Section(
        "Peak sensitivity",
        "The sensitivity is the steepest slope of the ratio between two neighbouring spectra. "
        "Noise adds to it where the steps are small, and so does a resonance of the fixture that "
        "moves.",
        charts,
        Table(["Frequency", "Slope", "Between", "Curve", "First material"], rows),
    )


def _by_material(curves: Curves, values: Reals) -> list[Curve]:
    numbers = np.arange(1.0, len(values) + 1)
    if len(values) > _MOST_LINES:
        return [Curve(numbers, values, style="points")]
    names = [_short(member.name) for member in curves.members]
    return [Curve(numbers[[row]], values[[row]], name) for row, name in enumerate(names)]


def _dipole(curves: Curves, scales: Mapping[str, Scale]) -> Section:
    responses = [member.dipole for member in curves.members]
    cases = [(each.length, each.frequency) for each in responses if each]
    if not cases:
        return Section("")
    # The default frequency follows a material's band. Only like cases can be compared.
    length, hertz = max(dict.fromkeys(cases), key=cases.count)
    current = np.array(
        [each.current if each and each.frequency == hertz else np.nan for each in responses]
    )
    parts = (
        ("Current at the centre", Axis("|I|", "A"), np.abs(current)),
        ("Phase of the current", Axis("Phase", "deg"), np.degrees(np.angle(current))),
    )
    charts = []
    for key, lines in curves.lines.items():
        scale, shown = scales[key], _whole_sweeps(lines)
        for title, y, values in parts:
            drawn = [_curve(line, _shown(scale, line.x), values[line.rows]) for line in shown]
            charts.append(Chart(title, _axis(scale), y, drawn))
    if not charts:
        x = Axis("Material number in the workbook", whole=True)
        charts = [Chart(title, x, y, _by_material(curves, values)) for title, y, values in parts]
    text = (
        f"The dipole is a wire of each fitted material, {pretty(length, 'm')} long, at broadside "
        f"incidence of a 1 V/m plane wave at {pretty(hertz, 'Hz')}. Conditions that give the same "
        "current need only one simulation."
    )
    if left_out := int(np.isnan(current).sum()):
        text += f" {left_out:,} have no dipole result, and are not drawn; see --dipole-frequency."
    return Section("Dipole current for each condition", text, charts)
