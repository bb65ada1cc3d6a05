"""The verdicts and warnings of a composite, and their thresholds."""

from collections.abc import Sequence

import numpy as np

from cstbridge.composite.inverse.layer import Layer
from cstbridge.composite.inverse.material import FittedTensor
from cstbridge.composite.model.dilute import number_density
from cstbridge.composite.model.geometry import Cell, Slab, Wires
from cstbridge.core.arrays import Reals
from cstbridge.core.checks import Check, Verdict
from cstbridge.core.constants import C0
from cstbridge.core.samples import Wire
from cstbridge.core.units import percent, pretty

# Wires in a cube of one wire's length, from which the dilute rule is 5% off at resonance.
_CROWDED = {"aligned": 0.5, "planar": 1.0, "random": 1.0}
_IMBALANCE = {"dense": 1e-5, "fast": 1e-3}
_FAILED_IMBALANCE = 0.02
_DOUBTFUL_MISS, _DOUBTFUL_MISS_OF_A_SHEET = 0.02, 0.005
USELESS_MISS = 0.15
_DIFFUSE_POWER = 0.02
_FEW_POINTS = 21
# Shorter wires, in wavelengths of the host, scatter too little to matter.
_SCATTERING_LENGTH = 0.2


def wires_per_cube(wire: Wire, fraction: float) -> float:
    """How many wires lie in a cube whose edge is one wire's length."""
    return number_density(wire, fraction) * wire.length**3


def crowding_warnings(wire: Wire, fraction: float, orientation: str) -> list[str]:
    """The count decides, as thin wires are crowded at a tiny fraction."""
    count, limit = wires_per_cube(wire, fraction), _CROWDED[orientation]
    if count < limit:
        return []
    return [
        f"The wires are too close for the dilute rule: a cube of one wire's length holds "
        f"{count:.3g} of them. The rule ignores their coupling, and near resonance it is about 5% "
        f"off at {limit:g} in a cube and 10% or more beyond {3 * limit:g}. It is valid below a "
        f"fraction of {fraction * limit / count:.2g}. `cstbridge composite slab` couples the wires."
    ]


def energy_balance(slab: Slab, unexplained: Reals, method: str) -> dict[str, Check]:
    """The power that does not leave comes from the fields, and the heat from the currents."""
    is_lossless = complex(slab.permittivity).imag == 0
    residual = float(np.max(np.abs(unexplained) if is_lossless else np.maximum(-unexplained, 0)))
    if residual <= _IMBALANCE[method]:
        within = f"equals the heat in the wires within {max(residual, 1e-15):.0e}"
        relation = within if is_lossless else "is at least the heat in the wires"
        text = f"The absorbed power {relation}."
        return {"energy_balance": Check("pass", text, {"residual": residual})}
    text = (
        f"The absorbed power and the heat in the wires differ by {residual:.2g} of the incident "
        "power, so R and T may be off by as much."
    )
    verdict: Verdict = "fail" if residual > _FAILED_IMBALANCE else "warn"
    return {"energy_balance": Check(verdict, text, {"residual": residual})}


def averaging(error: float, wanted: float, cells: int) -> dict[str, Check]:
    """Whether the random cells reached the standard error that was asked for."""
    text = f"After {cells} random cells, the standard error of R and T is at most {error:.2g}"
    if error < wanted:
        return {"averaging": Check("pass", f"{text}.", {"standard_error": error})}
    text += f", which is still above {wanted:g}. Give more --cell-wires."
    return {"averaging": Check("warn", text, {"standard_error": error})}


def cell_warnings(cells: Sequence[Cell], length: float, frequency: Reals) -> list[str]:
    """A cell that is narrower than a wavelength has no diffracted order to scatter into."""
    width = min(max(cell.size) for cell in cells)
    scatters = length * frequency * abs(cells[0].slab.permittivity) ** 0.5 / C0 > _SCATTERING_LENGTH
    lacking = frequency[scatters & (frequency * width < C0)]
    if not lacking.size:
        return []
    return [
        f"The random cells are only {pretty(width, 'm', 3)} wide, less than a wavelength at "
        f"{pretty(lacking.min(), 'Hz', 3)}. They omit the diffuse scattering there, and the "
        "standard error does not include that. Give more --cell-wires."
    ]


def tilt_warnings(wires: Wires) -> list[str]:
    """What a diagonal tensor that is found at normal incidence cannot hold."""
    x, y, z = (wires.tangents * wires.lengths[:, None] ** 1.5).T
    total, warnings = np.sum(wires.lengths**3), []
    if abs(x @ y) > 0.05 * total:
        warnings.append(
            "The wires lie mostly at an angle to x and y, so the sheet turns the polarisation. "
            "That power is counted as scattered, and a diagonal permittivity cannot reproduce it."
        )
    if z @ z > 0.01 * total:
        warnings.append(
            "Some wires are tilted out of the plane. Normal incidence does not give the "
            "permittivity along z, so that of the host is stated."
        )
    return warnings


def material_fit(fit: FittedTensor, layer: Layer | None) -> Check:
    """How far the passive model misses a slab's R and T, or a dilute permittivity."""
    worst, where = float(fit.miss.max()), float(fit.frequency[fit.miss.argmax()])
    figures, at = {"error": worst, "at_hz": where}, f"at {pretty(where, 'Hz')}"
    if layer:
        text = f"The exported layer gives the sheet's R and T within {worst:.2g} (worst {at})."
    else:
        text = f"The exported model gives the permittivity within {percent(worst)} (worst {at})."
    if worst > (_DOUBTFUL_MISS_OF_A_SHEET if layer and layer.is_sheet else _DOUBTFUL_MISS):
        advice = "Narrow --band for a closer material."
        if layer and layer.is_sheet:
            thinner = pretty((layer.back - layer.front) / 4, "m", 2).replace(" ", "")
            advice = f"A thinner layer is closer but needs a finer mesh: try --layer {thinner}."
        elif layer:
            advice = f"One uniform layer does not describe these wires well. {advice}"
        return Check("warn", f"{text} {advice}", figures)
    if len(fit.frequency) < _FEW_POINTS:
        unchecked = f"It is unchecked between the {len(fit.frequency)} points: give more --points."
        return Check("warn", f"{text} {unchecked}", figures)
    return Check("pass", text, figures)


def diffuse_warnings(frequency: Reals, scattered: Reals) -> list[str]:
    """A uniform layer has no diffuse scattering, and absorbs that power instead."""
    if scattered.max() < _DIFFUSE_POWER:
        return []
    return [
        f"The exported material turns diffuse scattering into heat. That is up to "
        f"{scattered.max():.0%} of the incident power, at "
        f"{pretty(frequency[scattered.argmax()], 'Hz')}."
    ]
