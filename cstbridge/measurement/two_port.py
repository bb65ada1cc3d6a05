"""The S-parameters of a two-port, from a file that may hold only some of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band, Range
from cstbridge.core.errors import InputError
from cstbridge.measurement.impedance import is_placeholder, s_traces
from cstbridge.measurement.networks import Scattering
from cstbridge.readers.traces import Reading, Trace, listing

S_NAMES = ("S11", "S12", "S21", "S22")


@dataclass(frozen=True, eq=False)
class TwoPort:
    """S-parameters by name, at ascending `frequency` in Hz and against `z0` ohms.

    A real array is a magnitude that was saved without its phase. `placeholders` are those that a
    one-path analyser filled with 0 or 1. `whole` is the file's band, before any was chosen.
    """

    name: str
    frequency: Reals
    s: Mapping[str, Complexes]
    z0: float
    whole: Band
    placeholders: tuple[str, ...]

    def network(self) -> Scattering:
        """All four as a matrix."""
        matrix = np.stack([self.s[name] for name in S_NAMES], axis=-1).reshape(-1, 2, 2)
        return Scattering(self.name, self.frequency, matrix, self.z0)


def two_port(
    reading: Reading,
    purpose: str,
    *,
    needs: Sequence[str] = S_NAMES,
    optional: Sequence[str] = (),
    band: Range | None = None,
    conjugate: bool = False,
    needs_phase: bool = True,
    among_more_ports: bool = False,
) -> TwoPort:
    """The S-parameters that a method uses. A file may hold them as a Z or Y matrix too.

    Parameters
    ----------
    reading : Reading
        The file.
    purpose : str
        What needs them, to start a sentence with: "Removing a fixture".
    needs, optional : sequence of str
        The parameters that the file must hold, and those that are taken if it does.
    band : (float, float), optional
        The frequencies to keep [Hz].
    conjugate : bool
        For data in the exp(-iωt) convention.
    needs_phase : bool
        If False, a magnitude alone will do.
    among_more_ports : bool
        Take ports 1 and 2 of a larger network, which is otherwise refused.
    """
    name, traces = reading.source.name, s_traces(reading)
    held = [trace.quantity or "an unnamed trace" for trace in traces]
    if "S33" in held and not among_more_ports:
        raise InputError(f"{name} has more than two ports. {purpose} needs a two-port.")
    wanted = [quantity for quantity in (*needs, *optional) if quantity in held]
    if not wanted or not set(needs) <= set(wanted):
        raise _lacking(name, traces, purpose, needs)
    chosen = {quantity: _only(name, traces, quantity, needs_phase) for quantity in wanted}
    first = chosen[wanted[0]]
    for quantity, trace in chosen.items():
        if not np.array_equal(trace.frequency, first.frequency):
            raise InputError(
                f"In {name}, {quantity} and {wanted[0]} are at different frequencies. Save them "
                "from one sweep."
            )
    values = {
        quantity: np.asarray(trace.magnitude)
        if trace.values is None
        else trace.values.astype(complex)
        for quantity, trace in chosen.items()
    }
    keep = Band.of(band).contains(first.frequency)
    return TwoPort(
        name,
        first.frequency[keep],
        {quantity: s[keep].conj() if conjugate else s[keep] for quantity, s in values.items()},
        first.z0,
        Band(float(first.frequency[0]), float(first.frequency[-1])),
        tuple(quantity for quantity, s in values.items() if is_placeholder(s)),
    )


def _lacking(name: str, traces: Sequence[Trace], purpose: str, needs: Sequence[str]) -> InputError:
    for trace in traces:
        if trace.unit_question:
            return InputError(f"{name}: {trace.unit_question}")
    held = list(dict.fromkeys(trace.quantity or "an unnamed trace" for trace in traces))
    wanted = {0: "S-parameters", 4: "all four S-parameters"}.get(len(needs), " and ".join(needs))
    return InputError(
        f"{purpose} needs {wanted}, but {name} holds {', '.join(held[:9])}"
        f"{' alone' * (len(held) == 1)}. Save the whole two-port as a Touchstone file, or name the "
        "columns with --columns."
    )


def _only(name: str, traces: Sequence[Trace], quantity: str, needs_phase: bool) -> Trace:
    matches = [trace for trace in traces if trace.quantity == quantity]
    if len(matches) > 1:
        raise InputError(
            f"{name} holds {quantity} {len(matches)} times: {listing(matches, traces)}. Save one "
            "sweep a file."
        )
    [trace] = matches
    if trace.values is None and (needs_phase or trace.magnitude is None):
        raise InputError(
            f"{name} does not hold the complex values of {quantity}. "
            f"{trace.doubt + ' ' if trace.doubt else ''}Save real and imaginary parts, as a "
            "Touchstone file has them."
        )
    return trace
