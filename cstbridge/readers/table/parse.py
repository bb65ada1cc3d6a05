"""Tables of any maker, from lines of text to traces."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.notes import Note
from cstbridge.readers.conditions import conditions_in_text
from cstbridge.readers.context import ReadContext, some
from cstbridge.readers.table.blocks import check_last_number, find_blocks
from cstbridge.readers.table.columns import which_columns
from cstbridge.readers.table.complex_cells import complex_blocks
from cstbridge.readers.table.groups import group_columns
from cstbridge.readers.table.layout import Layout, detect_layout
from cstbridge.readers.table.pairing import check_circuit, check_pairing
from cstbridge.readers.table.pairs import (
    Group,
    Part,
    complex_values,
    in_decibels,
    in_si,
    join_halves,
)
from cstbridge.readers.table.sections import Section, find_sections, section_titles
from cstbridge.readers.table.source import Maker, TableText
from cstbridge.readers.table.unknown_units import unit_question
from cstbridge.readers.traces import TAKEN_AS_OHMS, SweepId, Trace

_STATED_Z0 = re.compile(
    r"\b(?:z_?0|(?:reference|system|port)[ _]impedance)\s*(?:[(\[]\w+[)\]])?[\s:=,;]+"
    r"(\d+(?:[.,]\d+)?)\s*(?:ohms?|Ω|[\s,;\"]*$)",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass(frozen=True)
class Table:
    """A table's dialect, the lines that open it, its sections and their groups of columns."""

    dialect: str
    opening: str
    sections: Sequence[Section]
    groups: list[Group]


def parse_table(maker: Maker, text: TableText, context: ReadContext) -> Table:
    """Find the numbers and settle what each column is."""
    lines, separator = text.lines, text.separator
    blocks = complex_blocks(lines, separator, context)
    if blocks is None and (blocks := find_blocks(lines, detect_layout(lines, separator), context)):
        check_last_number(lines, context)
    if not blocks:
        raise context.error(
            "no rows of numbers were found. It should be a Touchstone file, a CITIfile, or a table "
            "with a column each for the frequency and two parts, such as real and imaginary."
        )
    opening = "\n".join(line[:500] for block in blocks[:3] for _, line in block.heading[:200])
    headers = [text.header(block) for block in blocks]
    if maker.relabel:
        headers = [maker.relabel(*pair, opening) for pair in zip(blocks, headers, strict=True)]
    sections = find_sections(blocks, headers, maker, context)
    groups = [
        group
        for section, title in zip(sections, section_titles(sections), strict=True)
        for group in group_columns(
            section, title, [*sections[0].words, *section.words], maker.in_hertz, context
        )
    ]
    if blocks[0].layout.decimal == ",":
        context.note("A comma is the decimal mark.")
    groups = join_halves(groups)
    check_circuit(groups, opening, context)
    if context.options.columns is None:
        check_pairing(groups, context)
    return Table(maker.name, opening, sections, groups)


def add_phase(table: Table, phases: Table, context: ReadContext, name: str) -> None:
    """Give each magnitude the phase that was saved in a table of its own."""
    sizes = [
        g for g in table.groups if g.pair() is None and {"magnitude", "db", "value"} & {*g.parts}
    ]
    angles = [
        g.parts[role] for g in phases.groups for role in ("phase", "value") if role in g.parts
    ]
    if not sizes:
        raise context.error("it has no magnitude that lacks a phase. Leave out --phase.")
    if len(angles) != len(sizes):
        raise context.error(
            f"it has {len(sizes)} magnitude column(s), but {name} has {len(angles)} of phase. "
            "--phase needs a table of frequency and phase."
        )
    for group, angle in zip(sizes, angles, strict=True):
        if not group.axis.matches(angle.axis):
            raise context.error(f"{name} is at other frequencies. Save both from one sweep.")
        if len({group.quantity, angle.column.quantity} - {None}) > 1:
            raise context.error(
                f"it holds {group.quantity}, but {name} holds {angle.column.quantity}."
            )
        size = group.parts.pop("value", None)
        if size is not None:
            group.parts["magnitude"] = size.named("magnitude")
            if np.array_equal(size.written(), angle.written()):
                raise context.error(f"{name} holds the same numbers. Give --phase the other file.")
            if context.options.form is None:
                context.note("The magnitude is taken as linear; if it is in dB, give --form db.")
        if abs(np.diff(angle.written())).max(initial=0) > 720:
            raise context.error(f"{name} does not look like a phase. Are the two files swapped?")
        # An analyser's formatted phase is in degrees.
        formatted = "formatted" in angle.column.label.lower()
        group.parts["phase"] = angle.named("phase", np.pi / 180 if formatted else None)
        group.quantity = group.quantity or angle.column.quantity
    context.note(f"The phase comes from {name}.")


def build_traces(table: Table, context: ReadContext) -> list[Trace]:
    """Every trace of a table, sweep by sweep."""
    stated = _stated_reference(table, context)
    groups = _without_cgs_twins([g for g in table.groups if g.quantity != "reference"])
    lone = {group.quantity for group in groups} - {"Z11", "Y11"}
    one_port = not any(re.fullmatch(r"[ZY][\d,]+", quantity or "") for quantity in lone)
    found: list[tuple[Group, Trace]] = []
    used: set[tuple[int, int]] = set()
    for group in groups:
        if one_port and group.quantity in ("Z11", "Y11"):
            group.quantity = group.quantity[0]
        if made := _trace(group, context):
            trace = replace(made[0], z0=context.reference(stated), z0_stated=bool(stated))
            if question := unit_question(made[1], table.sections):
                trace = replace(trace, quantity=None, unit_question=question)
            found.append((group, trace))
            used |= {(id(part.block), part.index) for part in made[1]}
    if not found:
        section = max(table.sections, key=lambda each: len(each.block.lines))
        lacking = "no pair of them gives complex values" if section.axes else "none is a frequency"
        raise context.error(
            which_columns(section.labels, lacking if section.labels else "it has one column")
        )
    _note_unread(table, used, context)
    return list(_by_sweep(_without_copies(found, context)))


def _trace(group: Group, context: ReadContext) -> tuple[Trace, list[Part]] | None:
    column = next(iter(group.parts.values())).column
    name = f"{group.quantity or ''} {group.tag}".strip() or f"channel {column.channel}" * bool(
        column.channel
    )
    trace = Trace(
        group.axis.frequency,
        None,
        group.quantity,
        label=", ".join(filter(None, (name, group.title))),
        conditions=conditions_in_text(f"{group.title} {column.label}"),
        quantity_assumed=all(
            part.column.quantity_assumed and (part.column.scale in (None, 1) or role == "phase")
            for role, part in group.parts.items()
        ),
        sweep=SweepId(settings=_settings_in(group.title)),
    )
    if paired := complex_values(group, context):
        values, parts = paired
        doubt = ""
        if group.quantity is None and group.tag:
            doubt = f"{parts[0].title} is not known to be an impedance or an S-parameter."
        elif group.quantity is None and not any(part.column.unknown for part in parts):
            unnamed = "The header names no quantity" if parts[0].column.label else "No header"
            text = f"{unnamed}: values too large for S are ohms, unless --quantity is given."
            context.note(Note(TAKEN_AS_OHMS, text))
        return replace(trace, values=values, doubt=doubt, form_assumed=parts[0].assumed), parts
    part = next((group.parts[r] for r in ("magnitude", "db", "value") if r in group.parts), None)
    if part is None:
        part = next(iter(group.parts.values()))
        doubt = f"It has {part.title}, but not the second column needed for a complex value."
        return (replace(trace, doubt=doubt), [part]) if group.quantity else None
    if part.column.role == "value" and context.options.form is None:
        doubt = f"It has one value per row ({part.title}), in no stated format, and no phase."
        return replace(trace, doubt=doubt, magnitude=_unnamed_magnitude(part, context)), [part]
    size = in_si(part, context)
    if part.column.role == "db" or in_decibels(part, context):
        size = 10 ** (np.minimum(size, 6000) / 20)
    return replace(trace, magnitude=size), [part]


def _settings_in(title: str) -> tuple[tuple[str, float], ...]:
    """What the title of a block sets, as `current [mA] = 400` does."""
    pieces = (piece.partition("=") for piece in title.split(", "))
    number = Layout(None, mixed=True).number
    values = ((name.strip(), number(value.strip())) for name, _, value in pieces)
    return tuple((name, value) for name, value in values if value is not None)


def _unnamed_magnitude(part: Part, context: ReadContext) -> Reals | None:
    """A lone column passes for a magnitude only if its label names a quantity."""
    size = in_si(part, context)
    return size if part.column.quantity and size.min() >= 0 else None


def _stated_reference(table: Table, context: ReadContext) -> float | None:
    """The reference impedance in the lines above the table, or in CST's column of it."""
    references = [complex_values(g, context) for g in table.groups if g.quantity == "reference"]
    ohms = {complex(v) for pair in references if pair for v in np.unique(pair[0])[[0, -1]]}
    if len(ohms) > 1 or any(value.imag for value in ohms):
        raise context.error(
            "its reference impedance is complex or varies. Renormalise the S-parameters before "
            "the export, or export Touchstone."
        )
    match = _STATED_Z0.search(table.opening)
    return ohms.pop().real if ohms else float(match[1].replace(",", ".")) if match else None


def _without_cgs_twins(groups: list[Group]) -> list[Group]:
    in_si_too = any(g.quantity == "zeta" and "cgs" not in g.tag for g in groups)
    return [g for g in groups if not (in_si_too and g.quantity == "zeta" and "cgs" in g.tag)]


def _without_copies(
    found: list[tuple[Group, Trace]], context: ReadContext
) -> list[tuple[Group, Trace]]:
    """Two traces on a screen often show the same data in two ways, and both are saved."""
    kept: list[tuple[Group, Trace]] = []
    for group, trace in found:
        if kept and kept[-1][0].axis is group.axis and kept[-1][1].label == trace.label:
            earlier = kept[-1][1].values
            if earlier is not None and trace.values is not None and (earlier == trace.values).all():
                context.note("A trace that repeats the one before it is read once.")
                continue
        kept.append((group, trace))
    return kept


def _by_sweep(found: list[tuple[Group, Trace]]) -> Iterator[Trace]:
    by_axis: dict[object, list[tuple[Group, Trace]]] = {}
    for group, trace in found:
        by_axis.setdefault(group.axis, []).append((group, trace))
    for members in by_axis.values():
        for sweep in members[0][0].axis.sweeps:
            yield from (sweep.select(trace) for _, trace in members)


def _note_unread(table: Table, used: set[tuple[int, int]], context: ReadContext) -> None:
    stepped = {label for group in table.groups for label, _ in group.axis.sweeps[0].id.settings}
    for section in table.sections:
        block, columns = section.block, section.columns
        if not any((id(block), index) in used for index in range(len(columns))):
            context.warn(f"The {len(block.lines):,} rows from line {block.lines[0]} give no trace.")
            continue
        unread = [
            column.label or str(index + 1)
            for index, column in enumerate(columns)
            if (id(block), index) not in used
            and column.role not in ("frequency", "condition")
            and column.quantity != "reference"
            and column.label not in stepped
            and not np.isnan(block.column(index)).all()
        ]
        if unread:
            context.note(f"Columns not read: {some(unread)}.")
