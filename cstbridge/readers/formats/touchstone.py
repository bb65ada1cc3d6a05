"""Touchstone 1 and 2.

scikit-rf's parser takes the number of ports from the file's name, scales version 1's Y the wrong
way and names no line in its errors, so the format is read here. Tests compare the two.
"""

import math
import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.units import FREQUENCY
from cstbridge.readers.cells import LARGEST_VALUE, not_a_number
from cstbridge.readers.context import ReadContext
from cstbridge.readers.network import network_traces, network_values
from cstbridge.readers.table.blocks import check_last_number, ragged_row
from cstbridge.readers.table.layout import Layout, detect_layout, tidy
from cstbridge.readers.table.pairs import FORMS
from cstbridge.readers.traces import Trace
from cstbridge.readers.waves import current_driven

_KINDS = {"unit": FREQUENCY.units, "letter": ("s", "y", "z", "g", "h"), "form": FORMS}
_KEYWORD = re.compile(r'["\s]*\[([^\]]*)\]([^!"]*)')
_PORT_IMPEDANCE = re.compile(r"\s*!\s*port impedance(.*)", re.IGNORECASE)
_ONLY_NUMBERS = re.compile(r"\s*!([\s\d.eE+-]*\d[\s\d.eE+-]*)")
_NOISE_WIDTH = 5


@dataclass
class _Content:
    """A file taken apart: `counts` and `lines` describe each line that gave `numbers`."""

    option: dict[str, str] = field(default_factory=dict)
    keywords: dict[str, str] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    port_impedances: list[str] = field(default_factory=list)
    numbers: "array[float]" = field(default_factory=lambda: array("d"))
    counts: list[int] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def is_touchstone(text: Sequence[str], name: str) -> bool:
    """Whether an option line or a version comes before the first row."""
    named = bool(re.search(r"\.([syz]\d+p|ts)$", name, re.IGNORECASE))
    for line in text[:20000]:
        start = line.lstrip(' \t"')
        if start.lower().startswith("[version]"):
            return True
        if start.startswith("#"):
            option = parse_option_line(start)
            said = option.keys() - {"unknown"}
            if len(said) > 2 and ("form" in said or named) and "r" in said:
                return True
            if "unknown" not in option and (named or {"form", "letter"} <= said or len(said) > 2):
                return True
            if "unknown" not in option and option.get("form") in ("ri", "ma"):
                return True
        elif re.match(r"[+-]?[\d.,]+(e[+-]?\d+)?[\s,;]+[+-]?[\d.]", start, re.IGNORECASE):
            break
    return False


def read_touchstone(text: Sequence[str], context: ReadContext) -> tuple[str, list[Trace]]:
    """The dialect and the traces."""
    content = _take_apart(text, context)
    option, version_2 = content.option, "version" in content.keywords
    context.self_described("a Touchstone file")
    letter, form, hertz = settle_option_line(option, context)
    if "mixed-mode order" in content.keywords:
        raise context.error("it holds mixed-mode parameters. Save single-ended ones.")
    if not content.counts:
        raise context.error("it has an option line but no rows of numbers. Save it again.")
    ports, records, lines = _records(content, form, context)
    if letter in "GH" and ports != 2:
        raise context.error(f"the option line says {letter}, which only a two-port has.")
    check_last_number(text, context)
    values = network_values(form, records[:, 1::2], records[:, 2::2], lines, context)
    matrix = _matrix(values, ports, content, context)
    references = _references(content, ports, len(records), context)
    if letter != "S" and not version_2:
        ohms = context.reference(None) if references is None else references
        unit = np.where(current_driven(letter, ports), np.atleast_2d(ohms), 1 / ohms)
        matrix = matrix * np.sqrt(unit[:, :, None] * unit[:, None, :])
        context.note(
            f"Version 1 stores {letter} normalised to the reference impedance, so the values were "
            "denormalised."
        )
    traces = network_traces(records[:, 0] * hertz, letter, matrix, references, lines, context)
    measured = re.search(r"Measurements?: *(S\d\d)\b", " ".join(content.comments))
    if ports == 1 and letter == "S" and measured and measured[1][1] != measured[1][2]:
        context.note(f"A comment says that this one-port file holds {measured[1]}.")
        traces = [replace(trace, quantity=measured[1], label=measured[1]) for trace in traces]
    return f"Touchstone {1 + version_2}, {ports}-port {letter} {form.upper()}", traces


def parse_option_line(line: str) -> dict[str, str]:
    """The option line's words by kind. Whatever follows R is the reference."""
    text = re.sub(r'[;"]|,(?!\d)|(?<!\d),', " ", tidy(line).partition("!")[0].lower()).strip()[1:]
    option = {}
    if reference := re.search(
        r"\br(?![a-z])[\s=]*((?:\(?[\d.,]+[\d.,ej+-]*\)?\s*)*)(ohms?)?", text
    ):
        option["r"] = reference[1].replace(",", ".")
        text = text[: reference.start()] + text[reference.end() :]
    for word in text.split():
        kind = next((kind for kind, words in _KINDS.items() if word in words), "unknown")
        option["unknown" if kind in option else kind] = word
    return option


def settle_option_line(option: dict[str, str], context: ReadContext) -> tuple[str, str, float]:
    """The parameter, the form and the unit in Hz. What is left out has the standard's default."""
    if "unknown" in option:
        raise context.error(
            f"{option['unknown']!r} in the option line cannot be read. "
            "It should be like '# Hz S RI R 50', with S, Y, Z, H or G."
        )
    form = option.get("form") or context.options.form or "ma"
    hertz = context.hertz(FREQUENCY.units.get(option.get("unit", "")))
    if hertz is None:
        context.warn("The option line has no frequency unit, which by the standard means GHz.")
    if "form" not in option and context.options.form is None:
        context.warn(
            "The option line has no data format, which by the standard means magnitude and angle."
        )
    return option.get("letter", "s").upper(), form, hertz or 1e9


def _take_apart(text: Sequence[str], context: ReadContext) -> _Content:
    content = _Content()
    keyword, has_option, in_impedances = "", False, False
    layout: Layout | None = None
    for number, line in enumerate(text, 1):
        words = line.partition("!")[0].split()
        lead = words[0].lstrip('"')[:1] if words else ""
        if not lead:
            in_impedances = _comment(line.strip('"'), content, in_impedances)
        elif lead == "#":
            option = parse_option_line(line)
            if not has_option and (len(option) > 1 or "unknown" not in option):
                content.option, has_option = option, True
            elif content.counts and "unknown" not in option and option not in ({}, content.option):
                raise context.error(
                    "a second, different option line. Save one sweep a file.", number
                )
        elif lead == "[" and (match := _KEYWORD.match(line)):
            keyword = " ".join(match[1].lower().split())
            content.keywords[keyword] = match[2].strip(" \t,;").lower()
            if keyword in ("noise data", "end"):
                break
        elif keyword in ("reference", "begin information") and len(words) < 99:
            content.keywords[keyword] += " " + " ".join(words)
        elif has_option or keyword:
            try:
                row = list(map(float, words))
            except ValueError:
                layout = layout or detect_layout([row.partition("!")[0] for row in text])
                row = _careful_row(line.partition("!")[0], number, layout, context)
            if row:
                content.numbers.extend(row)
                content.counts.append(len(row))
                content.lines.append(number)
    if keyword == "noise data":
        context.note("The noise parameters are not read.")
    return content


def _comment(line: str, content: _Content, in_impedances: bool) -> bool:
    """Keep a comment. HFSS's port impedances may run on over the comments that follow."""
    if match := _PORT_IMPEDANCE.match(line):
        if content.counts:
            content.port_impedances.append(match[1].replace("!", " "))
        return bool(content.counts)
    if in_impedances and (match := _ONLY_NUMBERS.fullmatch(line)):
        content.port_impedances.append(match[1])
        return True
    if not content.counts:
        content.comments.append(line)
    return False


def _careful_row(line: str, number: int, layout: Layout, context: ReadContext) -> list[float]:
    """A row with decimal commas, pasted signs or a spreadsheet's separators; or its error."""
    row = []
    for index, cell in enumerate(filter(None, layout.cells(line))):
        value = layout.number(cell)
        if value is None:
            raise not_a_number(f"{context.name}, line {number}", index, cell)
        row.append(value)
    return row


def _records(content: _Content, form: str, context: ReadContext) -> tuple[int, Reals, Reals]:
    """The number of ports, one row of numbers for each frequency, and the line where it starts."""
    numbers = np.frombuffer(content.numbers)
    counts, lines = np.array(content.counts), np.array(content.lines)
    offsets = np.cumsum(counts) - counts
    # A simulator may write any large negative number for a magnitude of zero in dB.
    usable = np.isfinite(numbers) & ((numbers if form == "db" else abs(numbers)) < LARGEST_VALUE)
    if not usable.all():
        place = int(usable.argmin())
        row = np.searchsorted(offsets, place, "right") - 1
        raise not_a_number(
            f"{context.name}, line {lines[row]}", place - offsets[row], str(numbers[place])
        )
    ports = _ports(content, counts, offsets, context)
    full = content.keywords.get("matrix format", "full") == "full"
    size = 1 + (2 * ports**2 if full else ports * (ports + 1))
    if ports == 2 and "version" not in content.keywords:
        noise = np.flatnonzero(counts != _NOISE_WIDTH).max(initial=-1) + 1
        if 0 < noise < len(counts) and numbers[offsets[noise]] <= numbers[offsets[noise] - size]:
            context.note(f"The noise parameters from line {lines[noise]} are not read.")
            numbers, counts, offsets = numbers[: offsets[noise]], counts[:noise], offsets[:noise]
    starts = np.arange(0, len(numbers), size)
    rows = np.searchsorted(offsets, starts, "right") - 1
    whole = np.isin(starts + size, np.append(offsets, len(numbers)))
    if not whole.all():
        row = rows[whole.argmin()]
        found = counts[row:][: max(np.searchsorted(offsets, size), 1)].sum()
        raise ragged_row(context, lines[row], found, size, row == rows[-1])
    stated = content.keywords.get("number of frequencies", str(len(starts)))
    if stated != str(len(starts)):
        raise context.error(
            f"it states {stated[:20]} frequencies but holds {len(starts)}. It may be truncated: "
            "save it again, or correct [Number of Frequencies]."
        )
    return ports, numbers.reshape(-1, size), lines[rows]


def _ports(content: _Content, counts: Reals, offsets: Reals, context: ReadContext) -> int:
    """From the keyword, or the rows: only a line that starts with a frequency has an odd count."""
    if stated := re.fullmatch(r"[1-9]\d{0,3}", content.keywords.get("number of ports", "")):
        return int(stated[0])
    extension = re.search(r"\.[syz]([1-9]\d{0,3})p$", context.name, re.IGNORECASE)
    sizes = np.diff([*offsets[counts % 2 == 1][:10], counts.sum()])[:9].tolist()
    fitting = [size for size in sizes if size > 1 and 2 * math.isqrt(size // 2) ** 2 + 1 == size]
    if fitting and (len(fitting) > len(sizes) / 2 or not extension):
        ports = math.isqrt(max(fitting, key=fitting.count) // 2)
        if extension and int(extension[1]) != ports:
            context.warn(f"The name says {extension[1]} port(s), but the rows hold {ports}.")
        return ports
    if extension:
        return int(extension[1])
    raise context.error(
        f"rows of {counts[0]} numbers do not match any number of ports. Save it again.",
        content.lines[0],
    )


def _matrix(values: Complexes, ports: int, content: _Content, context: ReadContext) -> Complexes:
    shape = content.keywords.get("matrix format", "full")
    if shape == "full":
        matrix = values.reshape(-1, ports, ports)
        by_rows = ports != 2 or content.keywords.get("two-port data order") == "12_21"
        return matrix if by_rows else matrix.transpose(0, 2, 1)
    if shape not in ("lower", "upper"):
        raise context.error(f"[Matrix Format] is {shape[:20]!r}. It must be Full, Lower or Upper.")
    rows, columns = np.tril_indices(ports) if shape == "lower" else np.triu_indices(ports)
    matrix = np.empty((len(values), ports, ports), dtype=complex)
    matrix[:, rows, columns] = matrix[:, columns, rows] = values
    return matrix


def _references(content: _Content, ports: int, rows: int, context: ReadContext) -> Complexes | None:
    """The ports' impedances: HFSS's comments, or [Reference], or the option line's R."""
    stated = (content.keywords.get("reference") or content.option.get("r", "")).split()
    generalised = re.search(r"not renormali[sz]ed", " ".join(content.comments), re.IGNORECASE)
    from_comments = bool(content.port_impedances) and bool(generalised or not stated)
    if generalised and not from_comments:
        context.warn(
            "The data are not renormalised, and the ports' impedances are not in the file."
        )
    try:
        if from_comments:
            pairs = np.array(" ".join(content.port_impedances).replace(",", ".").split(), float)
            ohms = pairs.view(complex).reshape(rows, -1)
            ohms = ohms[:, :: ports + 1] if ohms.shape[1] == ports**2 else ohms
        elif stated:
            ohms = np.array([[complex(word.replace(",", ".")) for word in stated]])
        else:
            return None
        if ohms.shape[1] in (1, ports) and np.isfinite(ohms).all() and ohms.all():
            return ohms
    except ValueError:
        pass
    place = "'Port Impedance' comments" if from_comments else "reference impedances"
    raise context.error(f"its {place} do not give one value for each port. Save it again.")
