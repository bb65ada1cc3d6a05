"""MDIF, as Keysight ADS and AWR Microwave Office write it.

Each block from BEGIN to END is one sweep, at the values of the VAR lines. Lines that start with
`%` name the columns, and a record may run over several lines. An option line is Touchstone's;
without one, the numbers are Hz and real and imaginary parts.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.readers.cells import LARGEST_VALUE, not_a_number
from cstbridge.readers.conditions import conditions_in_text
from cstbridge.readers.context import ReadContext, some
from cstbridge.readers.formats.touchstone import parse_option_line, settle_option_line
from cstbridge.readers.network import network_traces, network_values
from cstbridge.readers.table.layout import Layout, tidy
from cstbridge.readers.table.pairs import complex_from
from cstbridge.readers.traces import SweepId, Trace

_VARIABLE = re.compile(r'VAR\s+([^\s(=]+)\s*(?:\(\w+\))?\s*=\s*"?([^"]*)', re.IGNORECASE)
_ENTRY = re.compile(r"([nsyz])(?:\[(\d+),(\d+)\]|(\d+)_(\d+)|(\d)(\d))([xyri]?)")
_NUMBER = Layout(None, mixed=True).number


@dataclass
class _Block:
    """What stands between BEGIN, at `line`, and END. `lines` has the line of each number."""

    name: str
    line: int
    variables: dict[str, str]
    option: dict[str, str] | None = None
    labels: list[str] = field(default_factory=list)
    numbers: list[float] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def is_mdif(text: Sequence[str]) -> bool:
    """Whether a named BEGIN near the top leads to an option line or to `%` and labels."""
    top = "\n".join(line[:200] for line in text[:300])
    pattern = r"^\s*BEGIN[ \t]+(?:ACDATA|\S+\s*\n(?:\s*(?:[!#]|VAR |REM ).*\n)*\s*%)"
    return bool(re.search(pattern, top, re.IGNORECASE | re.MULTILINE))


def read_mdif(text: Sequence[str], context: ReadContext) -> tuple[str, list[Trace]]:
    """The dialect and the traces of every block of network parameters."""
    context.self_described("an MDIF file")
    sweeps = []
    unread: dict[str, None] = {}
    for block in _blocks(text, context):
        if traces := _traces(block, context):
            sweeps.append((block.variables, traces))
        else:
            unread[block.name] = None
    if not sweeps:
        raise context.error(
            "this MDIF file has no block with the frequency and then a whole S, Y or Z matrix, "
            "labelled as n11x n11y or S[1,1](complex). Save it as Touchstone."
        )
    if unread:
        context.note(f"Blocks not read: {some(list(unread))}.")
    found = []
    for number, (variables, traces) in enumerate(sweeps, 1):
        values = {name: _NUMBER(value) for name, value in variables.items()}
        settings = tuple((name, value) for name, value in values.items() if value is not None)
        words = [f"{name} = {variables[name]}" for name in values if values[name] is None]
        sweep = SweepId(number if len(sweeps) > 1 and not settings else 0, settings)
        for trace in traces:
            label = ", ".join([trace.label, *words])
            trace = replace(trace, label=label, conditions=conditions_in_text(label))
            found.append(trace.in_sweep(sweep))
    return "MDIF", found


def _blocks(text: Sequence[str], context: ReadContext) -> Iterator[_Block]:
    variables: dict[str, str] = {}
    block = None
    for number, written in enumerate(text, 1):
        line = tidy(written).partition("!")[0].strip()
        keyword, *rest = line.upper().split() or ["REM"]
        if variable := _VARIABLE.match(line):
            variables[variable[1]] = variable[2].strip()
        elif keyword == "REM":
            continue
        elif block is None:
            if keyword == "BEGIN":
                block = _Block(" ".join(rest), number, variables)
            elif _NUMBER(keyword) is not None:
                raise context.error("this row is outside MDIF's BEGIN and END.", number)
        elif keyword == "END":
            yield replace(block, variables=dict(variables))
            block = None
        elif line.startswith("#"):
            # ADS may wrap the options, and add a frequency conversion: # AC(GHz S MA R 50 FC 1 0)
            block.option = parse_option_line(re.sub(r"(?i)AC ?\(|\bFC\b.*|\)", " ", line))
        elif line.startswith("%") or (block.labels and not block.numbers and line[0].isalpha()):
            block.labels += line.lstrip("%").lower().split()
        else:
            for column, cell in enumerate(line.split()):
                value = _NUMBER(cell)
                if value is None or abs(value) >= LARGEST_VALUE:
                    raise not_a_number(f"{context.name} (MDIF), line {number}", column, cell)
                block.numbers.append(value)
                block.lines.append(number)
    if block:
        raise context.error("this MDIF block has no END, so the file is truncated.", block.line)


def _traces(block: _Block, context: ReadContext) -> list[Trace]:
    """The block's S matrix, or else its Z or Y matrix. Nothing if it has none."""
    entries, references, width = _columns(block)
    letter = next((name for name in "NSZY" if name in entries), None)
    if letter is None or not block.labels[0].startswith("f") or not block.numbers:
        return []
    places, ports = entries[letter], max(map(max, entries[letter]))
    if len(places) != ports**2 or min(map(min, places)) < 1:
        return []
    records, lines = _records(block, width, context)
    option = {"unit": "hz", "form": "ri"} if block.option is None else block.option
    stated_letter, form, hertz = settle_option_line(option, context)
    letter = stated_letter if letter == "N" else letter
    columns = np.array([places[key] for key in sorted(places)])
    values = network_values(form, records[:, columns], records[:, columns + 1], lines, context)
    ohms: Complexes | None = None
    if len(references) == ports:
        real, imag = records[:, references], records[:, np.add(references, 1)]
        ohms = complex_from(form, real, imag)
    elif option.get("r"):
        ohms = np.array([[_NUMBER(option["r"].strip()) or 0]], dtype=complex)
    if letter != "S" and block.option is not None and (ohms is None or (ohms != 1).any()):
        raise context.error(
            f"MDIF does not say whether {letter} is normalised to the reference. Save "
            "S-parameters, or a Touchstone file.",
            block.line,
        )
    matrix = values.reshape(-1, ports, ports)
    return network_traces(records[:, 0] * hertz, letter, matrix, ohms, lines, context)


def _columns(block: _Block) -> tuple[dict[str, dict[tuple[int, int], int]], list[int], int]:
    """The first column of each matrix entry by letter, those of PortZ, and the count of all."""
    entries: dict[str, dict[tuple[int, int], int]] = {}
    references, width = [], 0
    for label in block.labels:
        name, _, kind = label.partition("(")
        entry = _ENTRY.fullmatch(name)
        is_pair = kind.startswith(("complex", "3")) or bool(entry and not entry[8] and not kind)
        if entry and (is_pair or entry[8] in ("x", "r")):
            row, column = (int(port) for port in entry.groups()[1:7] if port)
            entries.setdefault(entry[1].upper(), {})[row, column] = width
        elif is_pair and name.startswith("portz["):
            references.append(width)
        width += 1 + is_pair
    return entries, references, width


def _records(block: _Block, width: int, context: ReadContext) -> tuple[Reals, Reals]:
    """One row of numbers for each frequency, and the line where it starts."""
    lines = np.array([*block.lines, 0])
    ends = np.arange(width, len(block.numbers) + width, width)
    last = np.minimum(ends, len(block.numbers))
    whole = (ends == last) & (lines[last - 1] != lines[last])
    if not whole.all():
        raise context.error(
            f"this row lacks the {width} numbers that MDIF's labels name. Correct or remove it.",
            lines[ends[whole.argmin()] - width],
        )
    return np.reshape(block.numbers, (-1, width)), lines[:-1:width]
