"""A table in memory as the text of a file, so that the same rules and questions apply to it."""

from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from cstbridge.core.errors import InputError
from cstbridge.core.limits import MAX_ROWS, require_within
from cstbridge.core.source import Loaded, Source

_MOST_COLUMNS = 9


@runtime_checkable
class FrameLike(Protocol):
    """The attributes of a pandas `DataFrame` that cstbridge uses."""

    columns: Any
    index: Any
    to_csv: Any


def as_file(table: NDArray[Any] | FrameLike) -> Loaded:
    """The table as comma-separated text, with every digit."""
    if isinstance(table, np.ndarray):
        name, text = "array", _array_text(table)
    else:
        name, text = "DataFrame", _frame_text(table)
    return Loaded(text.encode(), Source.of(name, text.encode()))


def _frame_text(frame: FrameLike) -> str:
    require_within("rows", len(frame.index), MAX_ROWS, "Use fewer points.")
    labelled = not all(isinstance(label, int | np.integer) for label in frame.columns)
    counts_rows = frame.index.name is None and frame.index.dtype.kind in "iu"
    return str(frame.to_csv(header=labelled, index=not counts_rows, na_rep="nan"))


def _array_text(array: NDArray[Any]) -> str:
    names = array.dtype.names
    rows, width = array.shape if array.ndim == 2 else (array.size, len(names or ()))
    is_table = array.ndim == 1 if names else array.dtype.kind in "iufc"
    if not is_table or not rows or not 2 <= width <= max(rows, _MOST_COLUMNS):
        raise InputError(
            f"An array of shape {array.shape} and type {array.dtype} cannot be read. Give numbers "
            "with a row for each frequency and the columns frequency, real part and imaginary "
            "part, or a pair (frequency in Hz, complex values)."
        )
    require_within("rows", rows, MAX_ROWS, "Use fewer points.")
    lines = [",".join(map(str, row)) for row in array.tolist()]
    return "\n".join([",".join(names), *lines] if names else lines) + "\n"
