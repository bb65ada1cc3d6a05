"""CITIfile, with its frequencies as a list or as segments."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.limits import MAX_ROWS, require_within
from cstbridge.readers.cells import LARGEST_VALUE, not_a_number
from cstbridge.readers.context import ReadContext, some
from cstbridge.readers.network import network_values
from cstbridge.readers.sweeps import Setting, split_sweeps
from cstbridge.readers.table.blocks import ragged_row
from cstbridge.readers.table.labels import parse_label
from cstbridge.readers.table.layout import Layout, tidy
from cstbridge.readers.table.pairs import complex_from
from cstbridge.readers.traces import Trace

_FORMS = {"RI": "ri", "MAGANGLE": "ma", "MA": "ma", "DBANGLE": "db"}
_Lines = Iterator[tuple[int, str]]


@dataclass
class _Package:
    """The declarations of one package, and the lists that follow them in the same order."""

    name: str = ""
    variables: list[tuple[str, str]] = field(default_factory=list)
    axes: list[Reals] = field(default_factory=list)
    declared: list[tuple[str, str]] = field(default_factory=list)
    arrays: list[tuple[Reals, Reals]] = field(default_factory=list)


def is_citi(text: Sequence[str]) -> bool:
    """Whether a line near the top says CITIFILE."""
    return any(line.lstrip()[:8].upper() == "CITIFILE" for line in text[:100])


def read_citi(text: Sequence[str], context: ReadContext) -> tuple[str, list[Trace]]:
    """The dialect and the traces of every package."""
    packages = [_Package()]
    lines = ((n, tidy(line).strip().upper()) for n, line in enumerate(text, 1) if line.strip())
    for number, line in lines:
        keyword, *rest = line.split() or [""]
        package = packages[-1]
        if keyword == "CITIFILE" and package.declared:
            packages.append(_Package())
        elif keyword == "NAME":
            package.name = " ".join(rest)
        elif keyword in ("VAR", "DATA") and len(rest) > 1:
            (package.variables if keyword == "VAR" else package.declared).append(
                (rest[0], rest[-1])
            )
        elif keyword == "VAR_LIST_BEGIN":
            package.axes.append(_list(lines, "VAR_LIST_END", number, context, 1)[0][:, 0])
        elif keyword == "SEG_LIST_BEGIN":
            package.axes.append(
                _segments(_list(lines, "SEG_LIST_END", number, context, 3)[0], context)
            )
        elif keyword == "BEGIN":
            package.arrays.append(_list(lines, "END", number, context))
    traces = [
        replace(trace, label=f"{trace.label}, {package.name}") if len(packages) > 1 else trace
        for package in packages
        for trace in _traces(package, context)
    ]
    if not traces:
        raise context.error("it holds no S, Z or Y data. Save the measured traces.")
    return "CITIfile", traces


def _list(
    lines: _Lines, end: str, opened: int, context: ReadContext, width: int | None = None
) -> tuple[Reals, Reals]:
    """The rows of numbers up to the keyword `end`, and their lines."""
    rows: list[list[float | None]] = []
    numbers: list[int] = []
    layout = Layout(",")
    for number, line in lines:
        if line == end and rows:
            return np.array(rows), np.array(numbers)
        if line.startswith(("!", "#", "COMMENT")):
            continue
        cells = line.removeprefix("SEG").replace(",", " ").split()
        row = [layout.number(cell) for cell in cells]
        for column, value in enumerate(row):
            if value is None or abs(value) >= LARGEST_VALUE:
                raise not_a_number(f"{context.name}, line {number}", column, cells[column])
        width = width or len(row)
        if len(row) != width or not row:
            raise ragged_row(context, number, len(row), width, False)
        rows.append(row)
        numbers.append(number)
    raise context.error(f"this list has no {end}, so the file is truncated. Save it again.", opened)


def _segments(rows: Reals, context: ReadContext) -> Reals:
    counts = np.maximum(rows[:, 2], 0)
    require_within(f"points in {context.name}", counts.sum(), MAX_ROWS, "Save fewer points.")
    return np.concatenate([np.linspace(a, b, max(int(count), 0)) for a, b, count in rows.tolist()])


def _traces(package: _Package, context: ReadContext) -> list[Trace]:
    names = [name for name, _ in package.variables]
    axis = next((place for place, name in enumerate(names) if name.startswith("FREQ")), None)
    if axis is None or len(package.axes) != len(names):
        raise context.error(
            "it does not list its frequencies. Save it with them, or as Touchstone."
        )
    rows = math.prod(map(len, package.axes))
    if len(package.arrays) != len(package.declared) or not package.arrays:
        raise context.error(
            f"it declares {len(package.declared)} lists of data but holds {len(package.arrays)}. "
            "It may be truncated: save it again."
        )
    for numbers, lines in package.arrays:
        if len(numbers) != rows:
            raise context.error(
                f"this list has {len(numbers)} rows for {rows} frequencies.", lines[0]
            )
    grids = [grid.ravel() for grid in np.meshgrid(*package.axes, indexing="ij")]
    frequency = grids[axis] * (context.hertz(1.0) or 1.0)
    settings = [Setting(*pair) for pair in zip(names, grids, strict=True) if pair[0] != names[axis]]
    found, references, unread = [], set(), []
    for (name, form), (numbers, lines) in zip(package.declared, package.arrays, strict=True):
        quantity = {"S": "S11", "Z": "Z", "Y": "Y"}.get(name) or parse_label(name).quantity
        if name.startswith("PORTZ"):
            _require_pairs(form, numbers, lines, context)
            references |= set(complex_from(_FORMS[form], *numbers.T).tolist())
        elif quantity is None:
            unread.append(name)
        else:
            found.append(_trace(frequency, quantity, form, numbers, lines, context))
    if unread:
        context.note(f"Lists not read: {some(unread)}.")
    if len(references) > 1 or any(ohms.imag for ohms in references):
        raise context.error("its port impedances are complex or unequal. Save it as Touchstone 2.")
    stated = references.pop().real if references else None
    if len(found) == 1 and re.fullmatch("[ZY]11", found[0].label):
        found = [replace(found[0], quantity=found[0].label[0])]
    found = [replace(t, z0=context.reference(stated), z0_stated=stated is not None) for t in found]
    sweeps = split_sweeps(frequency, package.arrays[0][1], context, settings)
    return [sweep.select(trace) for sweep in sweeps for trace in found]


def _trace(
    frequency: Reals, quantity: str, form: str, numbers: Reals, lines: Reals, context: ReadContext
) -> Trace:
    if form in ("MAG", "DB"):
        size = numbers[:, 0] if form == "MAG" else 10 ** (np.minimum(numbers[:, 0], 6000) / 20)
        return Trace(frequency, None, quantity, label=quantity, magnitude=size)
    _require_pairs(form, numbers, lines, context)
    context.self_described("a CITIfile")
    values = network_values(_FORMS[form], numbers[:, 0], numbers[:, 1], lines, context)
    return Trace(frequency, values, quantity, label=quantity)


def _require_pairs(form: str, numbers: Reals, lines: Reals, context: ReadContext) -> None:
    is_pairs = form in _FORMS and numbers.shape[1] == 2
    if is_pairs and np.isfinite(complex_from(_FORMS[form], *numbers.T)).all():
        return
    raise context.error(
        f"this list, in the form {form[:20]}, is not finite pairs in RI, MAGANGLE or DBANGLE.",
        lines[0],
    )
