"""Names for the arrays that the stages pass on, and a way to thin them."""

from collections.abc import Sequence
from typing import Any, Protocol, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import NDArray

# mypy loses the dtype in most NumPy arithmetic, so these names tell the reader and no more.
Reals = NDArray[Any]
Complexes = NDArray[Any]
Mask = NDArray[np.bool_]
Item = TypeVar("Item")


@runtime_checkable
class NetworkLike(Protocol):
    """The attributes of a scikit-rf `Network` that cstbridge uses."""

    f: Any
    s: Any
    z0: Any


def subsample(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many items, evenly from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[place] for place in places]
