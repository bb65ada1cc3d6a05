"""Endless wires along x at a pitch, in the mid-plane of a slab."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.composite.model.fields import power_shares
from cstbridge.composite.model.geometry import Slab, wavenumber
from cstbridge.composite.model.layers import Waves, incident
from cstbridge.composite.model.limits import surface_impedances
from cstbridge.composite.model.solution import SlabSolution
from cstbridge.core.constants import ETA0
from cstbridge.core.errors import InputError, require_positive
from cstbridge.core.samples import Wire
from cstbridge.core.units import pretty
from cstbridge.dipole.problem import Dipole, require_solvable, thickness_warnings

MAX_WAVELENGTHS = 100
"""The widest pitch, in wavelengths of the host."""

_THIN_PITCH = 5


def require_endless(slab: Slab, pitch: float, diameter: float, highest: float) -> list[str]:
    """Refuse what the model cannot hold up to a frequency in Hz, and return warnings."""
    require_positive("pitch", pitch)
    require_positive("diameter", diameter)
    across = f"wires {pretty(diameter, 'm')} in diameter"
    if pitch < diameter:
        raise InputError(f"At a pitch of {pretty(pitch, 'm')}, {across} overlap. Widen --pitch.")
    if slab.thickness < diameter:
        raise InputError(
            f"In a slab {pretty(slab.thickness, 'm')} thick, {across} pass through the faces. "
            "Raise --thickness."
        )
    # A wire of this length passes the dipole's limits on length, and leaves those on thickness.
    dipole = Dipole(Wire(diameter, 100 * diameter), slab.permittivity)
    require_solvable(dipole, highest, highest)
    if (size := abs(wavenumber(slab, highest)) * pitch / (2 * math.pi)) > MAX_WAVELENGTHS:
        raise InputError(
            f"At {pretty(highest, 'Hz')} the pitch is {size:,.4g} wavelengths, over the limit of "
            f"{MAX_WAVELENGTHS}. Check --pitch and its unit."
        )
    warnings = thickness_warnings(dipole, highest)
    if pitch < _THIN_PITCH * diameter:
        warnings.append(
            f"The pitch is under {_THIN_PITCH} diameters. The thin-wire model leaves out the "
            "proximity effect, so expect errors of a per cent or more in the sheet's impedance."
        )
    return warnings


def solve_endless(
    slab: Slab, pitch: float, diameter: float, frequency: float, zetas: ArrayLike
) -> SlabSolution:
    """The wires are a shunt sheet, whose impedance holds the field of every grating order."""
    require_endless(slab, pitch, diameter, frequency)
    zeta, middle = surface_impedances(zetas, frequency), np.array([slab.thickness / 2])
    step = 2 * math.pi / pitch
    # The terms fall as k²/g³, once the static sums of the wires and their images are taken out.
    g = step * np.arange(30 + int(300 * abs(wavenumber(slab, frequency)) / step))
    waves = Waves(slab, frequency, g)
    kernel = 1 / (2 * waves.gamma) - waves.reflected(middle)["tt"][:, 0, 0] / waves.k**2
    static = (1 - slab.metal * np.exp(-g[1:] * slab.thickness)) / (2 * g[1:])
    summed = math.log(pitch / (math.pi * diameter))
    summed += slab.metal * math.log(-math.expm1(-step * slab.thickness))
    inductive = kernel[0] + 2 * np.sum(kernel[1:] - static) + summed / step
    sheet = pitch * zeta / (math.pi * diameter) + 1j * waves.k0 * ETA0 * inductive
    density = incident(slab, frequency, middle) / sheet

    orders = np.arange(-(waves.k0 // step), waves.k0 // step + 1)
    leaving = Waves(slab, frequency, abs(orders) * step)
    direction = np.column_stack([orders == 0, np.sign(orders)])
    unit = np.multiply.outer([1, 0, 0], leaving.from_faces(middle)[..., 0])
    fields = np.multiply.outer(density, leaving.leaving(direction, unit))
    heat = ETA0 * abs(density) ** 2 * pitch * zeta.real / (math.pi * diameter)
    return SlabSolution(
        frequency=frequency,
        iterations=np.zeros(len(zeta), int),
        residual=np.zeros(len(zeta)),
        coefficients=np.empty((len(zeta), 1, 0), complex),
        centre_current=pitch * density[:, None],
        **power_shares(leaving, frequency, fields, heat),
    )
