"""`strip line`: the impedance, delay, loss and effective permittivity of a line."""

from __future__ import annotations

from typing import Unpack

from cstbridge.core.band import Range
from cstbridge.core.errors import InputError
from cstbridge.core.keywords import with_keywords
from cstbridge.core.parallel import one_blas_thread
from cstbridge.core.units import pretty
from cstbridge.readers import Readable, ReadOptions
from cstbridge.readers.traces import ReadKeywords
from cstbridge.strip.inputs.reading import on_one_grid, read_lines
from cstbridge.strip.inverse.permittivity import one_line, two_lines
from cstbridge.strip.model.forward import Connectors
from cstbridge.strip.model.geometry import Microstrip
from cstbridge.strip.parameters import LENGTH, SECOND_LENGTH
from cstbridge.strip.results.display import (
    rows_fact,
)
from cstbridge.strip.results.line import MeasuredLine


@with_keywords
def measure_line(
    data: Readable,
    length: float | Microstrip,
    *,
    second: Readable | None = None,
    second_length: float | None = None,
    connectors: Connectors | None = None,
    band: Range | None = None,
    conjugate: bool = False,
    reading: ReadOptions | None = None,
    **keywords: Unpack[ReadKeywords],
) -> MeasuredLine:
    """The impedance, delay, loss and effective permittivity of a uniform line.

    Parameters
    ----------
    data : path or skrf.Network
        The line's S11 and S21.
    length : float or Microstrip
        The line's length without the connectors [m]. A `Microstrip` gives the substrate's
        permittivity too.
    second : path or skrf.Network, optional
        A line that differs only in its length. It cancels the connectors.
    second_length : float, optional
        The length of that line [m].
    connectors : Connectors, optional
        The connectors' delays, if known. Otherwise they are found from the ripple of S11.
    band : (float, float), optional
        The frequencies to use [Hz]. None leaves an end open.
    conjugate : bool
        Conjugate the data, if they use the exp(-iωt) convention.
    reading : ReadOptions, optional
        How to read a file that does not state its columns, format or units.
    **keywords
        Any field of `ReadOptions`, as in `frequency_unit="MHz"`.

    Returns
    -------
    MeasuredLine
        `eps_eff` against frequency, and the impedance, delay and loss tangent as `line`.
    """
    strip = length if isinstance(length, Microstrip) else None
    metres = length.length if isinstance(length, Microstrip) else length
    LENGTH.require(metres)
    if (second is None) != (second_length is None):
        raise InputError("A second line needs both --second FILE and --second-length.")
    inputs = read_lines([data] if second is None else [data, second], reading, band, conjugate)
    facts = [("Input", f"{inputs[0].description} Length {pretty(metres, 'm', 6)}.")]
    with one_blas_thread():
        if second_length is None:
            found = one_line(inputs[0].waves, metres, connectors)
        else:
            SECOND_LENGTH.require(second_length)
            other = inputs[1]
            one, two, notes = on_one_grid(inputs[0].waves, metres, other.waves, second_length)
            found = two_lines(one, metres, two, second_length, connectors)
            facts += [("Second", f"{other.description} Length {pretty(second_length, 'm', 6)}.")]
            facts += notes
    facts.append(rows_fact(found.frequency))
    return MeasuredLine(found, tuple(inputs), tuple(facts), connectors is not None, strip)
