"""What the model cannot hold, refused before the work starts, and what it holds less well."""

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.composite.model.geometry import Cell, Space, Wires, wavenumber
from cstbridge.composite.model.neighbours import Links
from cstbridge.core.arrays import Complexes
from cstbridge.core.errors import InputError
from cstbridge.core.limits import require_within
from cstbridge.core.samples import Wire
from cstbridge.core.units import pretty
from cstbridge.dipole.problem import Dipole, require_solvable, thickness_warnings

MAX_WIRES = 100_000

MAX_WAVELENGTHS = 20
"""The longest wire, in wavelengths of the host."""

_MOST_NEPERS = 30
# Nearer than this many diameters, the charge is no longer even around a wire.
_THIN_GAP = 2
# So that rounding does not refuse wires that just touch.
_SLACK = 1 - 1e-9


def require_wires(wires: Wires, space: Space, lowest: float, highest: float) -> list[str]:
    """Refuse too many wires, and any that is too thick, too long or outside. Return warnings."""
    require_within("wires", len(wires), MAX_WIRES, "Solve a smaller part, or a periodic cell.")
    shortest, longest = int(wires.lengths.argmin()), int(wires.lengths.argmax())
    dipoles = []
    for index in (shortest, longest):
        try:
            dipoles.append(Dipole(Wire(wires.diameter, wires.lengths[index]), space.permittivity))
            require_solvable(dipoles[-1], lowest, highest)
        except InputError as error:
            raise InputError(f"{wires.named(index)} cannot be solved. {error.args[0]}") from None
    if (size := dipoles[1].wavelengths(highest)) > MAX_WAVELENGTHS:
        raise InputError(
            f"{wires.named(longest)} is {size:.3g} wavelengths long at {pretty(highest, 'Hz')}, "
            f"over the limit of {MAX_WAVELENGTHS}. Shorten it, or lower the frequency."
        )
    if isinstance(space, Cell):
        _require_inside(wires, space.slab.thickness)
    else:
        _require_lit(wires, abs(wavenumber(space, highest).imag))
    return thickness_warnings(dipoles[0], highest)


def _require_inside(wires: Wires, thickness: float) -> None:
    heights = wires.ends[..., 2]
    cover = np.minimum(heights, thickness - heights).min(axis=1)
    if (bad := np.flatnonzero(cover < wires.radius * _SLACK)).size:
        z = max(heights[bad[0]], key=lambda each: abs(each - thickness / 2))
        raise InputError(
            f"{wires.named(bad[0])} passes through a face of the slab: its axis reaches z = "
            f"{pretty(z, 'm')}. The slab fills z from 0 to {pretty(thickness, 'm')}, and each "
            f"axis must stay a radius ({pretty(wires.radius, 'm')}) inside."
        )


def _require_lit(wires: Wires, attenuation: float) -> None:
    nepers = attenuation * abs(wires.ends[..., 2]).max(axis=1)
    if nepers.max() > _MOST_NEPERS:
        raise InputError(
            f"{wires.named(int(nepers.argmax()))} lies {nepers.max():.3g} nepers of the host's "
            f"loss from z = 0, where the wave is 1 V/m. The limit is {_MOST_NEPERS}. Move the "
            "wires nearer to z = 0, and check their unit."
        )


def overlapping(wires: Wires, near: Links) -> Links:
    """The links whose axes are nearer than a diameter."""
    return near.take(near.gap < wires.diameter * _SLACK)


def require_apart(wires: Wires, near: Links) -> list[str]:
    """Refuse wires that overlap, and warn of those that nearly touch."""
    bad = overlapping(wires, near)
    if count := len(bad.gap):
        first, second, offset, *_, gap = (
            field[np.lexsort((bad.second, bad.first))[0]] for field in bad
        )
        apart = wires.centres[second] - wires.centres[first]
        if first == second:
            clash = f"{wires.named(first)} overlaps its own copy in the next cell"
        else:
            across = np.linalg.norm(offset - apart) > wires.radius
            clash = f"{wires.named(first, second)} overlap" + " across the cell's edge" * bool(
                across
            )
        others = len(set(zip(bad.first, bad.second, strict=True))) - 1
        distance = pretty(gap, "m") if gap > 1e-6 * wires.diameter else "0 m"
        raise InputError(
            f"{clash}: the axes are {distance} apart, and the diameter is "
            f"{pretty(wires.diameter, 'm')}. The wires are insulated, so move them apart."
            + f" Other pairs that overlap: {others:,}."
            * bool(others)
        )
    tight = near.gap < _THIN_GAP * wires.diameter
    # Where wires only cross, the tight stretch is too short to matter.
    if count := int(np.sum(tight & near.are_parallel(wires))):
        return [
            f"Parallel wires lie within {_THIN_GAP} diameters of each other, axis to axis, in "
            f"{count:,} place{'s' * (count > 1)}. The thin-wire model leaves out the proximity "
            "effect, so the currents of those wires may be off by several per cent."
        ]
    return []


def surface_impedances(zetas: ArrayLike, frequency: float) -> Complexes:
    """The zetas as a flat array, if a wire can have them."""
    values = np.asarray(zetas, complex).ravel()
    if not values.size:
        raise InputError("Give at least one zeta.")
    if (bad := values[~(abs(values) < 1e15)]).size:
        raise InputError(
            f"zeta is {bad[0]:.3g} at {pretty(frequency, 'Hz')}, which no wire has. "
            "Check the material."
        )
    return values
