"""What a picture shows, as plain values. `drawing` turns them into pixels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.spectrum import Spectrum

Style = Literal["line", "dashed", "points", "markers", "steps"]

_MOST_POINTS = 1200
# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS: tuple[str, ...] = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#333333",
)
COLOURS += ("#8c6d31", "#7b4fb5", "#999999", "#a3b800", "#a50f15")

BLACK = 6
"""The colour of a model, a limit or a sum beside coloured curves. The numbers below it are hues."""


@dataclass(frozen=True)
class Axis:
    """A label and a unit, as plain text. Values in Hz, m, s, A, V or H get a prefix when drawn.

    An axis that counts things has `whole` numbers as its ticks.
    """

    label: str
    unit: str = ""
    log: bool = False
    limits: tuple[float, float] | None = None
    whole: bool = False


@dataclass(frozen=True, eq=False)
class Curve:
    """One series, with an optional shaded `spread` (low, high) around it.

    Curves with the same `colour` number belong together, as data and their fit do. A float from
    0 to 1 picks from a colour ramp, for a family of curves.
    """

    x: Reals
    y: Reals
    label: str = ""
    style: Style = "line"
    colour: int | float | None = None
    spread: tuple[Reals, Reals] | None = None


@dataclass(frozen=True)
class Chart:
    """Curves on one pair of axes. `shaded` ranges of x are greyed.

    A complex `plane` has one scale on both axes, and Smith's has its circles for a grid.
    """

    title: str
    x: Axis
    y: Axis
    curves: Sequence[Curve]
    shaded: Sequence[tuple[float, float]] = ()
    shaded_label: str = ""
    plane: Literal["complex", "smith"] | None = None


@dataclass(frozen=True, eq=False)
class ColourMap:
    """`values[row, column]` over `y_values[row]` and `x_values[column]`, with curves on top."""

    title: str
    x: Axis
    y: Axis
    z: Axis
    x_values: Reals
    y_values: Reals
    values: Reals
    curves: Sequence[Curve] = ()
    signed: bool = False


@dataclass(frozen=True, eq=False)
class Segments:
    """Straight lines from `ends[line, 0]` to `ends[line, 1]`, each (x, y), coloured by `values`.

    Both axes have one scale, and the colours start at zero.
    """

    title: str
    x: Axis
    y: Axis
    z: Axis
    ends: Reals
    values: Reals
    curves: Sequence[Curve] = ()


Picture = Chart | ColourMap | Segments

FREQUENCY_AXIS = Axis("Frequency", "Hz")


def is_log_sweep(frequency: Reals) -> bool:
    """Whether the points crowd towards the low end, unlike those of a linear sweep."""
    return bool(np.median(frequency) < 0.2 * frequency.max())


def frequency_axis(frequency: Reals) -> Axis:
    """Logarithmic if the sweep spans more than a decade and a half."""
    positive = frequency[frequency > 0]
    return Axis("Frequency", "Hz", log=bool(positive.size and positive.max() > 30 * positive.min()))


def value_axis(quantity: str) -> Axis:
    """The axis for a spectrum's values."""
    known = {"Z": Axis("Z", "Ω"), "zeta": Axis("ζ", "Ω/sq"), "Y": Axis("Y", "S")}
    return known.get(quantity, Axis(quantity))


def decibels(values: Complexes) -> Reals:
    """20 log10 |values|, with a floor so that a zero can be drawn."""
    return np.asarray(20 * np.log10(np.maximum(np.abs(values), 1e-6)))


def family_colour(index: int, count: int) -> int | float:
    """Distinct colours for a few curves, and a ramp for many."""
    return index if count <= BLACK else index / (count - 1)


def complex_curves(
    x: Reals, values: Complexes, labels: tuple[str, str] = ("Re", "Im"), style: Style = "line"
) -> list[Curve]:
    """The real part in the first colour and the imaginary part in the second."""
    return [Curve(x, values.real, labels[0], style, 0), Curve(x, values.imag, labels[1], style, 1)]


def complex_chart(title: str, spectrum: Spectrum) -> Chart:
    """The real and imaginary parts against frequency."""
    curves = complex_curves(spectrum.frequency, spectrum.values, ("Real", "Imaginary"))
    return Chart(title, frequency_axis(spectrum.frequency), value_axis(spectrum.quantity), curves)


def rows_to_draw(x: Reals, y: Reals, log: bool) -> Reals:
    """Few enough rows to draw quickly, with the highest and lowest of each stretch kept."""
    rows = np.flatnonzero(x > 0) if log else np.arange(len(x))
    if len(rows) <= _MOST_POINTS:
        return rows
    position = np.log(x[rows]) if log else x[rows]
    travelled = np.concatenate([[0], np.cumsum(np.abs(np.diff(position)))])
    stretch = (travelled / max(travelled[-1], 1e-300) * _MOST_POINTS / 2).astype(int)
    by_height = np.lexsort((y[rows], stretch))
    starts = np.flatnonzero(np.diff(stretch, prepend=-1))
    return np.asarray(rows[np.unique(by_height[np.concatenate([starts, starts - 1])])])
