"""The six plots of the page, and the part of the frequency axis that they show."""

from typing import Any

from bokeh.models import Range1d

from cstbridge.core.band import Band
from cstbridge.gui.job import Values, View
from cstbridge.gui.plots import Plot
from cstbridge.handoff.charts import Chart

PLACES = 6


class Screen:
    """The last chart at each place. One that a view does not renew stays, marked as `stale`."""

    def __init__(self) -> None:
        self.plots = [Plot(Range1d(0, 1)) for _ in range(PLACES)]
        self.charts: dict[int, Chart] = {}
        self.stale: set[int] = set()
        self.span: Band | None = None
        self.zoom: tuple[float, float] | None = None
        self.log = False
        self._kept: tuple[Any, Any] = None, ()

    def clear(self) -> None:
        """For another measurement."""
        self.charts, self.stale, self.span, self.zoom = {}, set(), None, None

    def show(self, view: View, values: Values, is_complete: bool) -> None:
        """A complete view has all the charts that there are."""
        if view.span and view.span != self.span:
            self.span, self.zoom = view.span, None
        self.charts = {**({} if is_complete else self.charts), **view.charts}
        self.stale = self.charts.keys() - view.charts.keys()
        self._kept = values.get("band"), (*values.get("exclude", ()), *view.spikes)
        self.redraw()

    @property
    def extent(self) -> tuple[float, float]:
        """The whole frequency axis. A logarithmic one starts at the first point above DC."""
        low, high = self.span or (0.0, 1.0)
        if self.log and low <= 0:
            curves = (
                c for each in self.charts.values() if each.x.unit == "Hz" for c in each.curves
            )
            low = min((c.x[c.x > 0].min(initial=high) for c in curves), default=high / 10)
        low = low if self.log or low > high / 50 else 0.0
        return (float(low), high) if low < high else (low / 2, 2 * high or 1.0)

    @property
    def range(self) -> tuple[float, float]:
        """The part of it that is in view."""
        whole = self.extent
        low, high = self.zoom or whole
        low, high = max(low, whole[0]), min(high, whole[1])
        return (low, high) if high > low * (1 + 1e-9) else whole

    def redraw(self) -> None:
        """Each curve is thinned for the range in view, so a zoom shows every point."""
        low, high = self.range
        for place, chart in self.charts.items():
            plot, is_frequency = self.plots[place], chart.x.unit == "Hz"
            start, end = (low, high) if is_frequency else chart.curves[0].x[[0, -1]].tolist()
            plot.figure.x_range.update(start=start, end=end)
            plot.show(chart, self.log and is_frequency, *self._kept)
