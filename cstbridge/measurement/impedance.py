"""From what a file holds to the one trace that is meant, and from that trace to Z."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.errors import InputError
from cstbridge.core.notes import one_of
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import pretty, pretty_complex
from cstbridge.readers.traces import Reading, Trace, listing, parameter_name
from cstbridge.readers.waves import looks_like_s, s_from_immittance

_QUANTITIES = ("s21", "s11", "z", "zeta")
_BY_DEFAULT = ("Z", "Y", "zeta", "S21")


def choose_trace(reading: Reading, quantity: str | None = None) -> Trace:
    """The one trace that `--quantity` means, with complex values and its quantity settled.

    Without a quantity, Z goes before Y, zeta and S21: a two-port is a part in series. Values
    that the file does not name are ohms, unless they look like an S-parameter.
    """
    wanted = _parse_quantity(quantity)
    traces = s_traces(reading)
    candidates = _candidates(reading, traces, wanted)
    candidates = [trace for trace in candidates if trace.values is not None] or candidates
    if candidates[0].values is None:
        raise _no_phase(reading, candidates[0])
    if len(candidates) > 1:
        raise InputError(
            f"{reading.source.name} holds {len(candidates)} traces that could be used: "
            f"{listing(candidates, traces)}. Choose one with --trace, as in --trace "
            f"{traces.index(candidates[0]) + 1}."
        ).offering(one_of(trace=(str(traces.index(each) + 1) for each in candidates)))
    trace = _settled(reading, candidates[0], wanted)
    _refuse_placeholder(reading, trace, traces)
    return trace


def measured_with(reading: Reading, trace: Trace) -> dict[str, Complexes]:
    """The other S-parameters of the sweep that `trace` is from, by name, without placeholders."""
    return {
        other.quantity: other.values
        for other in s_traces(reading)
        if other.quantity != trace.quantity
        and other.quantity is not None
        and re.fullmatch(r"S\d\d", other.quantity)
        and other.values is not None
        and not is_placeholder(other.values)
        and not other.doubt
        and not trace.doubt
        and (other.sweep, other.conditions) == (trace.sweep, trace.conditions)
        and np.array_equal(other.frequency, trace.frequency)
    }


def to_impedance(trace: Trace, *, shunt: bool = False) -> Spectrum:
    """Z in ohms, or zeta as it is.

    A reflection gives z0 (1 + S)/(1 - S), and a transmission 2 z0 (1 - S)/S for a part in series
    or z0 S/(2 (1 - S)) for one in `shunt`.
    """
    values, quantity = trace.values, trace.quantity
    if values is None or quantity is None:
        raise InputError("An impedance needs complex values and their quantity. Give --quantity.")
    if quantity in ("Z", "zeta"):
        return Spectrum(trace.frequency, values, quantity)
    with np.errstate(all="ignore"):
        if quantity == "Y":
            z = 1 / values
        elif not trace.is_s:
            raise InputError(f"{quantity} alone does not give an impedance. Leave out --trace.")
        elif is_reflection(quantity):
            z = trace.z0 * (1 + values) / (1 - values)
        elif shunt:
            z = trace.z0 * values / (2 * (1 - values))
        else:
            z = 2 * trace.z0 * (1 - values) / values
    infinite = np.flatnonzero(~np.isfinite(z))
    if infinite.size:
        row = infinite[0]
        raise InputError(
            f"{quantity} is {pretty_complex(values[row])} at "
            f"{pretty(trace.frequency[row], 'Hz')}, an open circuit, so Z is infinite there "
            f"({infinite.size} of {z.size} points). Remove such points, or check that this is the "
            "trace that was measured."
        )
    return Spectrum(trace.frequency, z, "Z")


def s_matrix(
    reading: Reading, ports: int, *, as_written: bool = False
) -> tuple[Reals, Complexes, float]:
    """Frequency in Hz, S of shape (rows, ports, ports), and the reference impedance in ohms.

    A one-port may be given as Z, as Y, or as the only trace if it looks like an S-parameter.
    `as_written` keeps a solver's own port impedances as the reference, as a waveguide needs.
    """
    name, traces = reading.source.name, s_traces(reading)
    if ports == 1 and not any(trace.quantity == "S11" for trace in traces):
        traces = _as_reflections(traces)
    needed = _names("S", ports)
    found = [[trace for trace in traces if trace.quantity == each] for each in needed]
    missing = [each for each, matches in zip(needed, found, strict=True) if not matches]
    if missing:
        for trace in traces:
            _refuse_unknown_unit(reading, trace)
        raise InputError(
            f"{name} lacks {', '.join(missing)}: it holds {_held(reading.traces)}. Save the whole "
            f"{ports}-port as a Touchstone file, or name the columns with --columns."
        )
    for matches in found:
        if len(matches) > 1:
            raise InputError(
                f"{name} holds {matches[0].quantity} {len(matches)} times: "
                f"{listing(matches, traces)}. Choose with --trace, or save one sweep a file."
            )
    chosen = [matches[0] for matches in found]
    if as_written:
        chosen = [t if t.as_written is None else replace(t, values=t.as_written) for t in chosen]
    return chosen[0].frequency, _stacked(reading, chosen, ports), chosen[0].z0


def _parse_quantity(text: str | None) -> str | None:
    if text is None:
        return None
    word = text.strip().upper()
    if word == "ZETA":
        return "zeta"
    if not re.fullmatch(r"[ZY]|S[1-9][1-9]", word):
        raise InputError(f"--quantity {text!r} is not known. Give z, s11, s21 or zeta.")
    return word


def _names(letter: str, ports: int) -> list[str]:
    numbers = range(1, ports + 1)
    return [parameter_name(letter, row, column) for row in numbers for column in numbers]


def is_reflection(quantity: str | None) -> bool:
    """Whether this is S11, S22 and so on."""
    return bool(re.fullmatch(r"S(\d+),?\1", quantity or ""))


def _held(traces: Sequence[Trace]) -> str:
    names = list(dict.fromkeys(trace.quantity or "an unnamed trace" for trace in traces))
    return ", ".join(names[:9]) + (" and more" if len(names) > 9 else "")


def _stacked(reading: Reading, traces: Sequence[Trace], ports: int) -> Complexes:
    columns = []
    for trace in traces:
        if trace.values is None:
            raise _no_phase(reading, trace)
        if not np.array_equal(trace.frequency, traces[0].frequency):
            raise InputError(
                f"In {reading.source.name}, {trace.quantity} and {traces[0].quantity} are at "
                "different frequencies. Save them from one sweep."
            )
        columns.append(trace.values)
    return np.stack(columns, axis=-1).reshape(-1, ports, ports)


def s_traces(reading: Reading) -> list[Trace]:
    """The file's traces, with a two-port's Z, Y, H or G matrix turned into S."""
    by_name = {trace.quantity: trace for trace in reading.traces}
    for letter in "ZYHG":
        names = _names(letter, 2)
        if len(reading.traces) == 4 and set(names) == set(by_name):
            first = by_name[names[0]]
            matrix = _stacked(reading, [by_name[name] for name in names], 2)
            s = s_from_immittance(letter, matrix, first.z0).reshape(-1, 4)
            return [
                replace(first, values=values, quantity=name, label=name)
                for name, values in zip(_names("S", 2), s.T, strict=True)
            ]
    return list(reading.traces)


def _as_reflections(traces: list[Trace]) -> list[Trace]:
    if len(traces) > 1 or (values := traces[0].values) is None or traces[0].unit_question:
        return traces
    trace = traces[0]
    if trace.quantity in ("Z", "Y"):
        values = s_from_immittance(trace.quantity, values[:, None, None], trace.z0).ravel()
    elif not (is_reflection(trace.quantity) if trace.quantity else looks_like_s(values)):
        return traces
    return [replace(trace, values=values, quantity="S11")]


def _candidates(reading: Reading, traces: list[Trace], wanted: str | None) -> list[Trace]:
    def holding(quantity: str | None) -> list[Trace]:
        return [trace for trace in traces if trace.quantity == quantity]

    name = reading.source.name
    if wanted is not None:
        choices = [holding(wanted), holding("Y") if wanted == "Z" else [], holding(None)]
        choices.append([trace for trace in traces if trace.quantity_assumed])
        whole = [each for each in choices if any(trace.values is not None for trace in each)]
        found = next(filter(None, [*whole, *choices]), [])
        if not found:
            raise InputError(
                f"{name} says that it holds {_held(traces)}, not {wanted}. Leave out --quantity "
                "or give one of those. If a table's header is wrong, replace it with --columns."
            )
        return found
    if len(traces) > 1 and holding("S33"):
        raise InputError(
            f"{name} has more than two ports. Say where the device under test is with --quantity: "
            "s11 for a device on port 1, s21 for one in series between ports 1 and 2."
        ).offering(one_of(quantity=("s11", "s21")))
    complete = {trace.quantity for trace in traces if trace.values is not None}
    # With power reaching port 2, S11 alone is no impedance, even if S21 lacks its phase.
    if any(t.magnitude is not None and np.median(t.magnitude) > 0.05 for t in holding("S21")):
        complete.add("S21")
    return next((holding(each) for each in _BY_DEFAULT if each in complete), traces)


def _no_phase(reading: Reading, trace: Trace) -> InputError:
    cause = trace.doubt or f"It holds the magnitude of {trace.quantity or 'a trace'} but no phase."
    return InputError(
        f"{reading.source.name} cannot give complex values. {cause} Save real and imaginary parts "
        "(a Touchstone file has them), name a pair with --columns, or give a separately saved "
        "phase with --phase FILE."
    )


def _refuse_unknown_unit(reading: Reading, trace: Trace) -> None:
    if trace.unit_question:
        raise InputError(f"{reading.source.name}: {trace.unit_question}")


def _settled(reading: Reading, trace: Trace, wanted: str | None) -> Trace:
    _refuse_unknown_unit(reading, trace)
    name, values = reading.source.name, trace.values
    if wanted is None and trace.doubt:
        raise InputError(
            f"{name}: {trace.doubt} Say what it is with --quantity z|s11|s21|zeta."
        ).offering(one_of(quantity=_QUANTITIES))
    is_overruled = trace.quantity_assumed and wanted and (wanted, trace.quantity) != ("Z", "Y")
    if values is None or (trace.quantity is not None and not is_overruled):
        return trace
    if wanted is None and looks_like_s(values):
        raise InputError(
            f"{name} does not say what it holds, and its values (the first is "
            f"{pretty_complex(values[0])}) look like an S-parameter. Give --quantity s21 "
            "or s11; or --quantity z if they are ohms, or zeta if ohms per square."
        ).offering(one_of(quantity=_QUANTITIES))
    trace = replace(trace, quantity=wanted or "Z")
    if trace.is_s and trace.form_assumed and not looks_like_s(values):
        raise InputError(
            f"As real and imaginary parts, the values in {name} reach {abs(values).max():.3g}: too "
            f"large for {wanted}. Give --form ma or db (--columns f,mag,rad for radians), "
            "--quantity z if they are ohms, or --form ri if this is meant."
        ).offering(one_of(form=("ma", "db", "ri"), quantity=("z",)))
    return trace


def is_placeholder(values: Complexes | None) -> bool:
    """Programs fill the columns that were not measured with 0 or 1."""
    if values is None or len(values) < 2 or (values != values[0]).any():
        return False
    return bool(abs(values[0]) < 1e-9 or values[0].real == 1 or values[0] == -1)


def _refuse_placeholder(reading: Reading, trace: Trace, traces: list[Trace]) -> None:
    if trace.values is None or not trace.is_s or not is_placeholder(trace.values):
        return
    if len(traces) == 1 and trace.quantity == "S11" and trace.values[0].real < 1:
        return  # An ideal load or short.
    measured = [t for t in traces if t.is_s and not is_placeholder(t.values)]
    advice = (
        f"The file has data in {_held(measured)}: give --quantity {_held(measured[:1]).lower()}."
        if measured
        else "Save the trace that was measured."
    )
    raise InputError(
        f"In {reading.source.name}, {trace.quantity} is {pretty_complex(trace.values[0])} at "
        f"every point, so it is a placeholder and not a measurement. {advice}"
    )
