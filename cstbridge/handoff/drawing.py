"""Drawing charts with matplotlib. Only code that draws imports this module."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from cstbridge.core.arrays import Reals
from cstbridge.core.text import printable
from cstbridge.handoff.charts import (
    COLOURS,
    Axis,
    Chart,
    ColourMap,
    Curve,
    Picture,
    Segments,
    rows_to_draw,
)

_SIZE = (5.4, 3.5)
_MOST_LINES_AS_VECTORS = 1200
_LONGEST_LEGEND = 15
_LEGEND_BESIDE: dict[str, Any] = {
    "loc": "upper left",
    "bbox_to_anchor": (1.0, 1.03),
    "fontsize": 8,
    "handlelength": 1.2,
    "handletextpad": 0.5,
    "frameon": False,
}
_PREFIXED_UNITS = {"Hz", "m", "s", "A", "V", "H", "A/m", "Pa", "W"}
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.3},
    "dashed": {"linewidth": 1.3, "linestyle": "--"},
    "steps": {"linewidth": 1.5, "drawstyle": "steps-post"},
    "points": {"linestyle": "", "marker": "o", "markersize": 3.5, "alpha": 0.6, "mew": 0},
    "markers": {"linewidth": 1, "marker": "o", "markersize": 4},
}
_MANY_POINTS = 200
_DOTS: dict[str, Any] = {"linewidth": 3.6, "solid_capstyle": "round", "alpha": 0.5, "snap": False}
_SETTINGS: Any = {
    "path.simplify": False,  # It would drop the dots.
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Segoe UI", "Helvetica", "Arial"],
    "text.parse_math": False,  # A user's $ is text.
    "svg.fonttype": "none",
    "svg.hashsalt": "cstbridge",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 9),
    "grid.color": "#e4e7eb",
}


@contextmanager
def _our_style() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        # A name in another script is drawn by the browser, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        warnings.filterwarnings("ignore", "Creating legend")  # That it was slow, on a busy machine.
        yield


def svg(picture: Picture) -> bytes:
    """One picture for a report. Its margins are fixed: measuring them would draw it twice."""
    with _our_style():
        figure = Figure(figsize=_SIZE)
        width = 0.82
        if _legend_is_beside(picture):
            longest = max(len(curve.label) for curve in picture.curves)
            width = min(max(0.77 - 0.0125 * longest, 0.45), 0.62)
        axes = figure.add_axes((0.145, 0.14, width, 0.77))
        _draw(axes, picture)
        # Long numbers on the y axis would run into its label.
        ticks = axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))
        room = 0.015 * max(max(map(len, ticks), default=0) - 5, 0)
        left, bottom, wide, high = axes.get_position(original=True).bounds
        axes.set_position((left + room, bottom, wide - room, high))
        axes.xaxis.set_label_coords(0.145 + (room + width) / 2, 0.06, figure.transFigure)
        axes.yaxis.set_label_coords(0.04, 0.525, figure.transFigure)
        data = io.BytesIO()
        figure.savefig(data, format="svg", metadata={"Date": None, "Creator": None, "Type": None})
    return data.getvalue()


def figure_of(pictures: Sequence[Picture], figure: Figure | None = None) -> Figure:
    """The pictures in one figure, two to a row."""
    columns = min(len(pictures), 2)
    rows = math.ceil(len(pictures) / columns)
    with _our_style():
        figure = Figure() if figure is None else figure
        figure.set_size_inches(_SIZE[0] * columns, _SIZE[1] * rows)
        figure.set_layout_engine("constrained")
        for index, picture in enumerate(pictures, start=1):
            _draw(figure.add_subplot(rows, columns, index), picture)
    return figure


def png(pictures: Sequence[Picture]) -> bytes:
    """The pictures as one PNG file."""
    data = io.BytesIO()
    with _our_style():
        figure_of(pictures).savefig(data, format="png", dpi=120, metadata={"Software": None})
    return data.getvalue()


def figure_file(picture: Picture, format: str) -> bytes:
    """One picture for a paper: no date in the file, and text that stays text."""
    data = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    with _our_style(), matplotlib.rc_context({"pdf.fonttype": 42}):
        figure_of([picture]).savefig(data, format=format, dpi=300, metadata=undated)
    return data.getvalue()


def _draw(axes: Axes, picture: Picture) -> None:
    is_map = isinstance(picture, ColourMap)
    xs, ys = [curve.x for curve in picture.curves], [curve.y for curve in picture.curves]
    if isinstance(picture, ColourMap):
        xs, ys = [picture.x_values], [picture.y_values]
    if isinstance(picture, Segments):
        xs = ys = [picture.ends]
    x_unit, x_label = _unit_and_label(picture.x, xs)
    y_unit, y_label = _unit_and_label(picture.y, ys)
    if picture.x.log:
        axes.set_xscale("log")
    if picture.y.log:
        axes.set_yscale("log")
    if isinstance(picture, ColourMap):
        _draw_map(axes, picture, x_unit, y_unit)
    if isinstance(picture, Segments):
        _draw_segments(axes, picture, x_unit)
    for index, curve in enumerate(picture.curves):
        _draw_curve(axes, picture, curve, index, x_unit, y_unit)
    if isinstance(picture, Chart) and not picture.plane:
        _shade(axes, picture, x_unit)
    if picture.x.limits:
        axes.set_xlim(picture.x.limits[0] / x_unit, picture.x.limits[1] / x_unit)
    if picture.y.limits:
        axes.set_ylim(picture.y.limits[0] / y_unit, picture.y.limits[1] / y_unit)
    for axis, ours, limits in (
        (axes.xaxis, picture.x, axes.get_xlim()),
        (axes.yaxis, picture.y, axes.get_ylim()),
    ):
        if ours.log:
            _log_ticks(axis, ours, limits, narrow=axis is axes.xaxis and _legend_is_beside(picture))
        elif ours.whole:
            axis.set_major_locator(ticker.MaxNLocator(6, integer=True, min_n_ticks=1))
        else:
            axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
            if not 1e-3 < max(map(abs, limits)) < 1e5:
                # A common factor would stand at the axis's end, under the title.
                axis.set_major_formatter("{x:g}")
    axes.grid(not is_map)
    axes.set_axisbelow(True)
    if isinstance(picture, Chart) and picture.plane:
        axes.set_aspect("equal", adjustable="datalim")
    if isinstance(picture, Chart) and picture.plane == "smith":
        _draw_smith_grid(axes)
    axes.set_title(printable(picture.title), loc="left", fontsize=10.5, fontweight="bold", y=1.0)
    axes.set_xlabel(printable(x_label))
    axes.set_ylabel(printable(y_label))
    handles, labels = axes.get_legend_handles_labels()
    if _legend_is_beside(picture):
        # Of a long family, enough members to read the rest from.
        shown = slice(None, None, math.ceil(len(labels) / _LONGEST_LEGEND))
        axes.legend(handles[shown], labels[shown], **_LEGEND_BESIDE)
    elif handles:
        axes.legend(fontsize=8.5, framealpha=0.85, edgecolor="none")


def _draw_smith_grid(axes: Axes) -> None:
    """The circles of constant resistance and reactance, in units of the reference impedance."""

    def reflection(z: Any) -> Any:
        return (z - 1) / (z + 1)

    along = np.tan(np.linspace(0, np.pi / 2, 80))
    steps = np.array([0.2, 0.5, 1, 2, 5])
    reactances = np.concatenate([steps, -steps])
    lines = [r + 1j * np.concatenate([-along[::-1], along]) for r in (0, *steps)]
    for line in map(reflection, lines + [along + 1j * x for x in (0, *reactances)]):
        axes.plot(line.real, line.imag, color="#c8cdd4", linewidth=0.7, zorder=0)
    labels = [(reflection(r) + 0.05j, f"{r:g}") for r in steps]
    labels += [(1.12 * reflection(1j * x), f"{x:+g}j") for x in reactances]
    for place, text in labels:
        axes.text(place.real, place.imag, text, size=7, color="#666666", ha="center", va="center")
    axes.update_datalim([(-1.1, -1.1), (1.1, 1.1)])
    axes.set_axis_off()


def _legend_is_beside(picture: Picture) -> bool:
    """A long legend would cover the curves."""
    return isinstance(picture, Chart) and sum(bool(curve.label) for curve in picture.curves) > 5


def _unit_and_label(axis: Axis, values: Sequence[Reals]) -> tuple[float, str]:
    """The size of the unit that the axis is drawn in, and its label."""
    if axis.unit not in _PREFIXED_UNITS:
        return 1.0, f"{axis.label} ({axis.unit})" if axis.unit else axis.label
    if axis.log:
        return 1.0, axis.label  # Each tick carries its own prefix.
    largest = max((np.abs(v[np.isfinite(v)]).max(initial=0) for v in values), default=0)
    power = int(np.clip(3 * math.floor(math.log10(largest) / 3), -15, 12)) if largest else 0
    return 10.0**power, f"{axis.label} ({ticker.EngFormatter.ENG_PREFIXES[power]}{axis.unit})"


def _log_ticks(axis: Any, ours: Axis, limits: tuple[float, float], narrow: bool) -> None:
    decades = math.log10(limits[1] / limits[0])
    if decades < 0.7:
        axis.set_major_locator(ticker.MaxNLocator(5))
    else:
        steps = (1.0, 2.0, 5.0) if decades < 2 else (1.0,)
        axis.set_major_locator(
            ticker.LogLocator(subs=steps, numticks=5 if narrow and decades > 2 else 8)
        )
    axis.set_minor_locator(ticker.NullLocator())
    prefixed = ours.unit in _PREFIXED_UNITS
    axis.set_major_formatter(ticker.EngFormatter(ours.unit) if prefixed else "{x:g}")


def _draw_curve(
    axes: Axes, picture: Picture, curve: Curve, index: int, x_unit: float, y_unit: float
) -> None:
    choice = index if curve.colour is None else curve.colour
    colour = (
        matplotlib.colormaps["viridis"](0.9 * choice)
        if isinstance(choice, float)
        else COLOURS[choice % len(COLOURS)]
    )
    rows = rows_to_draw(curve.x, curve.y, picture.x.log)
    x, y = curve.x[rows] / x_unit, curve.y[rows] / y_unit
    if picture.y.log:
        y = np.where(y > 0, y, np.nan)
    if curve.spread is not None:
        low, high = (edge[rows] / y_unit for edge in curve.spread)
        axes.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0)
    # matplotlib leaves a label that starts with an underscore out of the legend.
    label = f" {curve.label}" if curve.label.startswith("_") else curve.label
    style = _STYLES["markers" if len(x) == 1 else curve.style]
    if style is _STYLES["points"] and len(x) > _MANY_POINTS:
        # One line of round-capped dots draws several times faster than as many markers.
        axes.plot([], [], color=colour, label=printable(label), **style)
        x = np.column_stack(
            [x, x + 1e-6 * (x if picture.x.log else np.ptp(x)), np.full(len(x), np.nan)]
        ).ravel()
        y, label, style = np.repeat(y, 3), "", _DOTS
    axes.plot(x, y, color=colour, label=printable(label), **style)


def _shade(axes: Axes, chart: Chart, x_unit: float) -> None:
    left, right = axes.get_xlim()
    for index, (low, high) in enumerate(chart.shaded):
        ends = np.clip([low / x_unit, high / x_unit], left, right)
        label = "" if index else chart.shaded_label
        axes.axvspan(*ends, color="#888888", alpha=0.15, linewidth=0, label=label)
    axes.set_xlim(left, right)


def _draw_segments(axes: Axes, picture: Segments, unit: float) -> None:
    z_unit, z_label = _unit_and_label(picture.z, [picture.values])
    order, count = np.argsort(picture.values), len(picture.values)  # The largest lie on top.
    lines = LineCollection(
        list(picture.ends[order] / unit),
        array=picture.values[order] / z_unit,
        cmap="plasma_r",
        clim=(0, picture.values.max() / z_unit or 1),
        linewidth=float(np.clip(60 / math.sqrt(count), 0.3, 3)),
        capstyle="round",
        rasterized=count > _MOST_LINES_AS_VECTORS,
    )
    axes.add_collection(lines)
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    axes.figure.colorbar(lines, ax=axes, label=z_label, pad=0.03)


def _draw_map(axes: Axes, picture: ColourMap, x_unit: float, y_unit: float) -> None:
    z_unit, z_label = _unit_and_label(picture.z, [picture.values])
    values = picture.values / z_unit
    reach = np.nanmax(np.abs(values))
    low, high = (-reach, reach) if picture.signed else (None, None)
    if picture.z.limits:
        low, high = (limit / z_unit for limit in picture.z.limits)
    mesh = axes.pcolormesh(
        picture.x_values / x_unit,
        picture.y_values / y_unit,
        values,
        cmap="RdBu_r" if picture.signed else "viridis",
        norm="log" if picture.z.log else "linear",
        vmin=low,
        vmax=high,
        shading="nearest",
        rasterized=True,
    )
    axes.figure.colorbar(mesh, ax=axes, label=z_label, pad=0.03)
