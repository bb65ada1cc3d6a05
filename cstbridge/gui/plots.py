"""Drawing a `Chart` with Bokeh. The figures stay, and only their data change."""

import math
from typing import Any

import numpy as np
from bokeh import models

from cstbridge.core.arrays import Reals
from cstbridge.core.band import Range, kept_rows
from cstbridge.handoff.charts import COLOURS, Chart, Curve, rows_to_draw

_FONT = '"Segoe UI", Inter, system-ui, sans-serif'
_MOST_MARKERS = 600
# The page lays its marks over the frame by these borders. Long labels widen the left one.
_BORDERS = {
    "min_border_top": 6,
    "min_border_right": 24,
    "min_border_bottom": 24,
    "min_border_left": 46,
}
_COLUMNS = {
    "lines": ("xs", "ys", "colour", "alpha", "width", "dash", "label"),
    "points": ("x", "y", "colour"),
    "spreads": ("xs", "ys", "colour"),
}


def _colour(curve: Curve, index: int) -> str:
    """As in the reports."""
    return COLOURS[curve.colour if isinstance(curve.colour, int) else index]


def legend(chart: Chart) -> dict[str, tuple[str, str]]:
    """The look and the colour of each entry. What follows a comma in a label is for the readout."""
    entries: dict[str, tuple[str, str]] = {}
    for index, curve in enumerate(chart.curves):
        look = curve.style if np.isfinite(curve.y).any() else "spread"
        if curve.label:
            entries.setdefault(curve.label.partition(",")[0], (look, _colour(curve, index)))
    return entries


class Plot:
    """One figure. Its x range may be shared with others."""

    def __init__(self, x_range: models.Range1d) -> None:
        self._y_range = models.Range1d(0, 1)
        self.figure = figure = models.Plot(
            x_range=x_range,
            y_range=self._y_range,
            sizing_mode="stretch_both",
            toolbar_location=None,
            outline_line_color="#c9d2dc",
            context_menu=None,
            syncable=False,  # The server has no use for its size.
            **_BORDERS,
        )
        self._x_axis = _axis(figure, "below", 0)
        self._x_axis.formatter = models.CustomJSTickFormatter(
            args={"unit": ""}, code="return tick ? page.prefixed(tick, unit) : '0'"
        )
        _axis(figure, "left", 1).ticker.desired_num_ticks = 5
        figure.js_on_change("inner_width", models.CustomJS(code="marks.align()"))
        self._sources = {
            name: models.ColumnDataSource({column: [] for column in columns}, name=name)
            for name, columns in _COLUMNS.items()
        }
        glyphs = {
            "spreads": models.Patches(
                fill_color="colour", fill_alpha=0.17, line_color=None, xs="xs", ys="ys"
            ),
            "points": models.Scatter(
                x="x", y="y", size=3.5, fill_color="colour", fill_alpha=0.45, line_color=None
            ),
            "lines": models.MultiLine(
                xs="xs",
                ys="ys",
                line_color="colour",
                line_alpha="alpha",
                line_width="width",
                line_dash="dash",
                line_join="bevel",
            ),
        }
        for name, glyph in glyphs.items():
            figure.add_glyph(self._sources[name], glyph)
        self._drawn: dict[str, dict[str, Any]] = {}
        self._is_log: bool | None = None

    def show(self, chart: Chart, log: bool, band: Range | None, exclude: tuple[Range, ...]) -> None:
        """Draw the part of a chart in the x range, scaled to the points that the fit would keep."""
        self._set_scale(log)
        self._x_axis.formatter.args = {"unit": chart.x.unit}
        x_range = self.figure.x_range
        data: dict[str, dict[str, Any]] = {
            name: {column: [] for column in columns} for name, columns in _COLUMNS.items()
        }
        kept, seen = [], []
        for index, curve in enumerate(chart.curves):
            first, last = np.searchsorted(curve.x, (x_range.start, x_range.end))
            part = slice(max(first - 1, 0), last + 1)
            x, colour = curve.x[part], _colour(curve, index)
            keep = kept_rows(x, band, exclude) if chart.x.unit == "Hz" else np.isfinite(x)
            for y in (curve.y, *(curve.spread or ())):
                kept.append(y[part][keep])
                seen.append(y[part])
            if curve.spread:
                low, high = (_thinned(x, edge[part], log) for edge in curve.spread)
                _append(data["spreads"], *np.hstack([low, high[:, ::-1]]), colour)
            if np.isfinite(curve.y).any():
                _add_line(data, curve, _thinned(x, curve.y[part], log), colour)
        for name, columns in data.items():
            if not _same(columns, self._drawn.get(name)):
                self._sources[name].data = columns
        self._drawn = data
        start, end = chart.y.limits or _limits(kept) or _limits(seen) or (0, 1)
        self._y_range.update(start=start, end=end)

    def _set_scale(self, log: bool) -> None:
        if log == self._is_log:
            return
        self._is_log = log
        ticker = (models.LogTicker if log else models.BasicTicker)(desired_num_ticks=5)
        self.figure.x_scale = models.LogScale() if log else models.LinearScale()
        self._x_axis.ticker = ticker


def _axis(figure: models.Plot, side: str, dimension: int) -> Any:
    axis = models.LinearAxis(
        axis_line_color=None,
        major_tick_line_color="#c9d2dc",
        major_tick_in=0,
        major_tick_out=3,
        minor_tick_line_color=None,
        major_label_standoff=3,
        major_label_text_color="#566170",
        major_label_text_font=_FONT,
        major_label_text_font_size="11px",
    )
    figure.add_layout(axis, side)
    figure.add_layout(models.Grid(dimension=dimension, axis=axis, grid_line_color="#edf0f4"))
    return axis


def _thinned(x: Reals, y: Reals, log: bool) -> Reals:
    rows = rows_to_draw(x, y, log)
    return np.array([x[rows], y[rows]])


def _append(columns: dict[str, Any], *row: Any) -> None:
    for column, value in zip(columns.values(), row, strict=True):
        column.append(value)


def _add_line(data: dict[str, dict[str, Any]], curve: Curve, xy: Reals, colour: str) -> None:
    """Many points are drawn as a pale line. A few keep a hidden one, for the readout."""
    alpha, width = 1.0, 1.6
    if curve.style == "points":
        alpha, width = (0.5 if xy.shape[1] > _MOST_MARKERS else 0.0), 1.0
    if not alpha:
        for x, y in xy.T[np.isfinite(xy[1])].tolist():
            _append(data["points"], x, y, colour)
    dash, width = ("dashed", 1.2) if curve.style == "dashed" else ("solid", width)
    _append(data["lines"], *xy, colour, alpha, width, dash, curve.label)


def _same(new: dict[str, Any], old: dict[str, Any] | None) -> bool:
    def content(columns: dict[str, Any]) -> list[Any]:
        return [
            v.tobytes() if isinstance(v, np.ndarray) else v for c in columns.values() for v in c
        ]

    return old is not None and content(new) == content(old)


def _limits(parts: list[Reals]) -> tuple[float, float] | None:
    values = np.concatenate([np.zeros(0), *parts])
    if not (values := values[np.isfinite(values)]).size:
        return None
    low, high = float(values.min()), float(values.max())
    margin = 0.03 * max(high - low, 1e-6 * abs(high)) or 1.0
    # In steps, so that the axis stands still under a small change.
    step = 2.0 ** math.ceil(math.log2(2 * margin))
    return math.floor((low - margin) / step) * step, math.ceil((high + margin) / step) * step
