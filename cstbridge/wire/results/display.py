"""A wire and its conditions in words, in JSON and on the axes of charts."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.constants import MU0
from cstbridge.core.units import pretty
from cstbridge.handoff.report import Fact
from cstbridge.wire.model.properties import COLDEST, WireProperties
from cstbridge.wire.parameters import SHOWN, TEMPERATURE

PAPER = "Eason and Lee, J. Magn. Magn. Mater. (2010), doi:10.1016/j.jmmm.2009.12.023"
FROM_THE_PAPER = "(CoFeSiB default)"

_LABELS = {"gyromagnetic": "Gyromagnetic ratio", "easy_axis": "Easy axis"}


def property_label(name: str) -> str:
    """A property's name at the start of a line."""
    return _LABELS.get(name, name.capitalize())


def property_text(name: str, value: float, digits: int = 4) -> str:
    """A property's value, with the unit that its option takes."""
    if name == "magnetisation":
        return f"{MU0 * value:.{digits}g} T"
    if name == "easy_axis":
        return f"{round(math.degrees(value), 3):.{digits}g} deg"
    if name == "damping":
        return f"{value:.{digits}g}"
    if name in ("anisotropy", "exchange") and value < 1:
        return f"{value:.{digits}g} {SHOWN[name].unit}"
    return pretty(value, SHOWN[name].unit, digits)


def wire_facts(wire: WireProperties, given: Collection[str]) -> list[Fact]:
    """A line for each property, which says if it is the default."""
    facts = []
    for name in SHOWN:
        text = property_text(name, getattr(wire, name))
        facts.append((property_label(name), text if name in given else f"{text} {FROM_THE_PAPER}"))
    return facts + _room_facts(wire)


def _room_facts(wire: WireProperties) -> list[Fact]:
    """A line for a wire that is cooler than the paper's table."""
    told = (
        f"the values for {COLDEST:g} K, where the table starts, are used at "
        f"{wire.temperature:.5g} K"
    )
    return [("Defaults", told)] if wire.temperature < COLDEST else []


def wire_document(wire: WireProperties, given: Collection[str]) -> dict[str, Any]:
    """The `wire` entry in JSON."""
    return {
        **{parameter.key: getattr(wire, name) for name, parameter in SHOWN.items()},
        TEMPERATURE.key: wire.temperature,
        "defaults": [parameter.key for name, parameter in SHOWN.items() if name not in given],
    }


def span_text(values: Reals, unit: str) -> str:
    """`1 MHz`, or `1 MHz to 1 GHz, 4 points`."""
    low, high, count = values.min(), values.max(), len(np.unique(values))
    if count == 1:
        return pretty(low, unit)
    return f"{pretty(low, unit)} to {pretty(high, unit)}, {count:,} points"
