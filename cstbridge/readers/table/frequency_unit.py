"""The unit of a table's frequency: from its label, the user, a comment, or its size."""

from collections.abc import Sequence

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.notes import one_of
from cstbridge.core.units import pretty
from cstbridge.readers.context import ReadContext
from cstbridge.readers.table.labels import Column
from cstbridge.readers.table.remarks import frequency_units_in
from cstbridge.readers.table.spelling import LOGARITHM

LOWEST_TOP = 1e5
"""A sweep that ends below this is likelier to be in MHz or GHz than in Hz."""

_LOWEST_TOP_OF_A_SPECTROMETER, _HIGHEST_TOP = 1e3, 2e12
_SURELY_HERTZ = 1e8  # In kHz, such a sweep would end above 100 GHz.
_ANSWERS = one_of(frequency_unit=("GHz", "MHz", "kHz", "Hz"))
_ASK = "Give --frequency-unit GHz, MHz, kHz or Hz"


def hertz_per_unit(
    column: Column,
    written: Reals,
    remarks: Sequence[str],
    in_hertz: bool,
    has_header: bool,
    context: ReadContext,
) -> float:
    """What turns the `written` numbers into Hz. `remarks` are the lines above the table."""
    if column.unknown and LOGARITHM.search(column.label):
        raise context.error(f"{column.unknown} Save the frequency itself.")
    assumed = 1 / (2 * np.pi) if column.angular and not column.unknown else None
    if (scale := context.hertz(column.scale or assumed)) and (column.scale or not assumed):
        return scale
    if column.unknown:
        raise context.error(
            f"{column.unknown} {_ASK} for an ordinary frequency, or name another unit in "
            "--columns, as in f[1e4 Hz] or f[Grad/s]."
        ).offering(_ANSWERS)
    low, top = written.min(), written.max()
    if assumed:
        if top < LOWEST_TOP:
            raise context.error(
                f"{column.label!r} has no unit, and {low:g} to {top:g} is implausible in rad/s. "
                "Name the unit in --columns, as in f[Grad/s],re,im or f[rad/s],re,im."
            )
        context.note(f"{column.label!r} has no unit and is taken as rad/s.")
        return assumed
    if in_hertz:
        return 1.0
    if stated := _from_remarks(remarks, top, context):
        return stated
    if top < LOWEST_TOP and not (column.label and _is_spectrometers(written)):
        raise context.error(
            f"the frequency has no unit, and {low:g} to {top:g} is implausible in Hz. {_ASK}; or "
            "--columns if that column is not the frequency."
        ).offering(_ANSWERS)
    # A table with no header at all is in Hz by convention.
    if top < (_SURELY_HERTZ if has_header else LOWEST_TOP):
        context.warn(
            f"The frequency ends at {top:g} with no unit. If not Hz, give --frequency-unit."
        )
    context.note("The frequency has no unit and is taken as Hz.")
    return 1.0


def _from_remarks(remarks: Sequence[str], top: float, context: ReadContext) -> float | None:
    units = frequency_units_in(remarks)
    if not units:
        return None
    names = " and ".join(unit.text for unit in units)
    if len(units) > 1:
        raise context.error(f"the frequency has no unit, and the text above names {names}. {_ASK}.")
    if top * units[0].hertz > max(_HIGHEST_TOP, 100 * units[0].hertz):
        raise context.error(
            f"the text above the table names {names}, but the sweep would then end at "
            f"{pretty(top * units[0].hertz, 'Hz')}. {_ASK}."
        )
    context.note(f"The frequency is in {names}, as the text above the table says.")
    return units[0].hertz


def _is_spectrometers(written: Reals) -> bool:
    """An impedance spectrometer steps down by equal ratios, in Hz. A network analyser goes up."""
    if len(written) < 5 or written.min() <= 0 or written[0] < _LOWEST_TOP_OF_A_SPECTROMETER:
        return False
    steps = np.diff(np.log(written))
    usual = np.median(steps)
    return bool(usual < 0 and np.mean(abs(steps / usual - 1) < 0.2) > 0.9)
