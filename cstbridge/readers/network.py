"""A network's matrices as traces."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.notes import Note, one_of
from cstbridge.readers.context import USUAL_Z0, ReadContext
from cstbridge.readers.sweeps import split_sweeps
from cstbridge.readers.table.pairs import complex_from
from cstbridge.readers.traces import RENORMALISED, Trace, parameter_name
from cstbridge.readers.waves import renormalised


def network_values(
    stated: str, first: Reals, second: Reals, lines: Reals, context: ReadContext
) -> Complexes:
    """The complex values of pairs in the form that a file states, with a row for each line.

    Some programs state MA whatever they write. Only then may --form overrule the file.
    """
    given = context.options.form
    negative = (first < -1e-6).reshape(len(lines), -1).any(axis=1) & (stated == "ma")
    # No magnitude changes much while its phase stays within a degree.
    like_parts = (
        stated != "ri"
        and 0 < abs(second).max() <= 1.05
        and abs(first).max() <= 1.05
        and np.ptp(first, axis=0).max() > 0.2
    )
    if given in (None, stated) and negative.any():
        raise context.error(
            "a magnitude is negative, so the pairs are not magnitude and angle as the file "
            "states. Give --form ri if they are real and imaginary parts, or --form db if dB.",
            lines[negative.argmax()],
        ).offering(one_of(form=("ri", "db")))
    if given is None and like_parts:
        context.warn(
            f"The file states the form {stated.upper()}, but its angles stay within a degree, as "
            f"if they were real and imaginary parts. Give --form ri if so, or else --form {stated}."
        )
    elif given not in (None, stated):
        if not (negative.any() or like_parts):
            raise context.error(f"the file states that its form is {stated}. Leave out --form.")
        context.note(f"--form {given} replaces the file's {stated.upper()}.")
    return complex_from(given or stated, first, second)


def question_copies(traces: Sequence[Trace], context: ReadContext) -> list[Trace]:
    """Put a doubt on each transmission that repeats a reflection, as some programs write it."""
    reflections = {(t.sweep, t.quantity): t for t in traces if t.quantity in ("S11", "S22")}
    checked = []
    for trace in traces:
        for name in ("S11", "S22") if trace.quantity in ("S21", "S12") else ():
            if _is_copy(trace, reflections.get((trace.sweep, name))) and not trace.doubt:
                doubt = f"{trace.quantity} equals {name} at every point, so one of them is a copy."
                context.warn(f"{doubt} Check which was measured.")
                trace = replace(trace, doubt=doubt)
        checked.append(trace)
    return checked


def _is_copy(trace: Trace, other: Trace | None) -> bool:
    ours, theirs = trace.values, None if other is None else other.values
    if ours is None or theirs is None or ours.shape != theirs.shape:
        return False
    if abs(ours[0] - theirs[0]) > 1e-5 * abs(ours[0]):
        return False
    # Constants are no copies: 2 z0 in series gives S11 = S21 = 1/2, and placeholders are alike.
    return bool((ours != ours[0]).any()) and np.allclose(ours, theirs, rtol=1e-5, atol=0)


def network_traces(
    frequency: Reals,
    letter: str,
    matrix: Complexes,
    references: Complexes | None,
    lines: Reals,
    context: ReadContext,
) -> list[Trace]:
    """One trace for each entry of an S, Z, Y, H or G `matrix` of shape (rows, ports, ports).

    `references` are the ports' impedances in ohms, for all rows or for each, if any are stated.
    """
    _require_finite(matrix, lines, context)
    ports, written, stated = matrix.shape[1], None, None
    if references is not None and (references == references.flat[0].real).all():
        stated = float(references.flat[0].real)
    elif references is not None and letter == "S":
        z0 = context.options.z0 or USUAL_Z0
        written = matrix
        matrix = renormalised(matrix, np.broadcast_to(references, (len(frequency), ports)), z0)
        _require_finite(matrix, lines, context)
        text = (
            "The port impedances are complex, unequal or frequency-dependent (the first is "
            f"{complex(references.flat[0]):.6g} ohm). `read` lists S as written; other commands "
            f"use it renormalised to {z0:g} ohm."
        )
        context.note(Note(RENORMALISED, text))
    traces = []
    for column, row in np.ndindex(ports, ports):
        name = parameter_name(letter, row + 1, column + 1) if ports > 1 or letter == "S" else letter
        traces.append(
            Trace(
                frequency,
                matrix[:, row, column],
                name,
                context.reference(stated),
                name,
                as_written=None if written is None else written[:, row, column],
                z0_stated=stated is not None,
            )
        )
    return [
        sweep.select(trace) for sweep in split_sweeps(frequency, lines, context) for trace in traces
    ]


def _require_finite(matrix: Complexes, lines: Reals, context: ReadContext) -> None:
    finite = np.isfinite(matrix).all(axis=(1, 2))
    if not finite.all():
        raise context.error(
            "this row gives no finite value. Correct or remove it.", lines[finite.argmin()]
        )
