"""The words and axes that the film's reports share."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.constants import MU0, OERSTED
from cstbridge.core.units import pretty
from cstbridge.film.inverse.kittel import MagnetismFit
from cstbridge.film.model.convergence import Method
from cstbridge.film.model.parts import Film, FilmMagnetism, Stripline
from cstbridge.film.model.sweeps import FmrSweep, Swept, oersted
from cstbridge.handoff.charts import FREQUENCY_AXIS, Axis
from cstbridge.handoff.tables import Column

FIELD_AXIS = Axis("Field", "Oe")


def x_text(x: float, swept: Swept, digits: int = 4) -> str:
    """A place or a width along a sweep."""
    return oersted(x, digits) if swept == "field" else pretty(x, "Hz", digits)


def x_axis(sweep: FmrSweep) -> Axis:
    """The axis for `drawn_x`."""
    return FIELD_AXIS if sweep.swept == "field" else FREQUENCY_AXIS


def drawn_x(sweep: FmrSweep) -> Reals:
    """In oersted or hertz."""
    return sweep.x / OERSTED if sweep.swept == "field" else sweep.x


def magnetism_text(magnetism: FilmMagnetism) -> str:
    """The parameters in a line, without those that are zero."""
    parts = [
        f"mu0 Ms {magnetism.magnetisation * MU0:.5g} T",
        f"alpha {magnetism.damping:.4g}",
        f"gamma {magnetism.gyromagnetic / 1e9:.5g} GHz/T",
    ]
    fields = {"dH0": magnetism.inhomogeneous, "anisotropy": magnetism.anisotropy}
    return ", ".join(parts + [f"{name} {oersted(size)}" for name, size in fields.items() if size])


def model_warnings(line: Stripline, film: Film, method: Method) -> list[str]:
    """Where the model is used beyond what it assumes."""
    warnings = []
    if line.thickness and method == "self-consistent":
        warnings.append(
            "The current is self-consistent across the strip's width only, and uniform through "
            "its thickness. Kostylev (2016) treats a thick strip only with a given current "
            "distribution."
        )
    if film.length < line.width:
        warnings.append(
            "The film is shorter than the strip is wide, but the model neglects the film's ends."
        )
    return warnings


def estimate_text(estimate: MagnetismFit) -> list[str]:
    """Two lines: where the film resonates, and how wide. Errors are one standard deviation."""

    def entry(label: str, name: str, size: float, unit: str) -> str:
        found = estimate.estimates[name]
        value, error = found.value / size, found.stderr
        if error is None:
            return f"{label} {value:.5g}{unit} (fixed)"
        decimals = min(max(1 - math.floor(math.log10(max(error / size, 1e-12))), 0), 7)
        if found.state == "at_bound":
            free = f"{getattr(estimate.unbounded, name) / size:.{decimals}f}"
            return f"{label} 0{unit} (fixed; if fitted it is {free} +- {error / size:.{decimals}f})"
        return f"{label} {value:.{decimals}f} +- {error / size:.{decimals}f}{unit}"

    places = [
        entry("mu0 Ms", "magnetisation", 1 / MU0, " T"),
        entry("gamma", "gyromagnetic", 1e9, " GHz/T"),
    ]
    if estimate.magnetism.anisotropy:
        places.append(entry("Hk", "anisotropy", OERSTED, " Oe"))
    widths = [entry("alpha", "damping", 1.0, "")]
    if "inhomogeneous" in estimate.errors:
        widths.append(entry("dH0", "inhomogeneous", OERSTED, " Oe"))
    return [", ".join(places), ", ".join(widths)]


def row_columns(rows: Sequence[Mapping[str, Any]], labels: Mapping[str, str]) -> list[Column]:
    """A table of the keys in `labels`, for values that JSON lists row by row."""
    return [
        Column(None, label, np.array([row[key] for row in rows], float))
        for key, label in labels.items()
    ]
