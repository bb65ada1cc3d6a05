"""A ferrite as CST's gyrotropic material, with everything that changes on the way."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.units import percent, pretty
from cstbridge.ferrite.model.tensor import Ferrite
from cstbridge.handoff.cst_gyrotropic import GyrotropicMaterial, Relaxation, gyrotropic_macro
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Fact


@dataclass(frozen=True)
class CstFerrite:
    """The `material`, or None if CST's model cannot hold the ferrite. `warnings` say why not,
    or how the material differs from the ferrite."""

    material: GyrotropicMaterial | None
    warnings: tuple[str, ...] = ()

    def fact(self) -> Fact:
        """One line for the summary."""
        if self.material is None:
            return ("CST", "no macro; the tensor is saved as a table")
        axis = "+y" if self.material.bias[1] > 0 else "-y"
        return (
            "CST",
            f"gyrotropic material, bias along {axis}, damping "
            f"{self.material.damping:.4g}, losses matched at "
            f"{pretty(self.material.reference_frequency, 'Hz')}",
        )

    def files(self, name: str) -> dict[str, File]:
        """The macro, if there is one."""
        if self.material is None:
            return {}
        notes = [warning.rstrip(".") for warning in self.warnings]
        return {"material_macro": gyrotropic_macro(replace(self.material, name=name), notes)}

    def document(self) -> dict[str, Any]:
        """The `cst` entry in JSON."""
        if self.material is None:
            return {"macro": False}
        return {
            "macro": True,
            "alpha": self.material.damping,
            "reference_frequency_hz": self.material.reference_frequency,
        }


def _obstacle(ferrite: Ferrite, m_tolerance: float) -> str | None:
    if ferrite.model != "polder" or abs(ferrite.m) < 1 - m_tolerance:
        return f"a partly magnetised ferrite (m = {ferrite.signed_m:.4g})"
    if not (ferrite.field and ferrite.magnetisation):
        return "a ferrite without an internal field or without magnetisation"
    return None


def to_cst(
    ferrite: Ferrite, frequency: Reals, matched: float | None, m_tolerance: float = 0.0
) -> CstFerrite:
    """The nearest material that CST holds, whose losses are the ferrite's at `matched` Hz.

    By default that is the resonance, or the nearest end of the sweep. An |m| within
    `m_tolerance` of 1 counts as saturated.
    """
    if obstacle := _obstacle(ferrite, m_tolerance):
        reason = (
            f"CST's gyrotropic model cannot represent {obstacle}, so no macro is written. The "
            "tensor table holds mu, kappa and eps against frequency."
        )
        return CstFerrite(None, (reason,))
    low, high = float(frequency.min()), float(frequency.max())
    matched = matched or min(max(ferrite.f0, low), high)
    relaxation = Relaxation(ferrite.debye_strength, ferrite.debye_time)
    material = GyrotropicMaterial(
        name="ferrite",
        magnetisation=ferrite.magnetisation,
        bias=(0.0, float(np.copysign(ferrite.field, ferrite.signed_m)), 0.0),
        damping=ferrite.width_at(matched) / (2 * matched),
        reference_frequency=matched,
        gyromagnetic=ferrite.gyromagnetic,
        permittivity=ferrite.eps.real,
        loss_tangent=0.0 if relaxation.strength else -ferrite.eps.imag / ferrite.eps.real,
        relaxation=relaxation if relaxation.strength else None,
    )
    warnings = []
    if ferrite.linewidth and (low, high) != (matched, matched):
        ends = [percent(2 * material.damping * f / ferrite.width_at(f)) for f in (low, high)]
        warnings.append(
            "CST's linewidth is proportional to frequency, and this ferrite's is not. They are "
            f"equal at {pretty(matched, 'Hz')}; at the ends of the sweep CST's is {ends[0]} and "
            f"{ends[1]} of the ferrite's. Give your design frequency with --frequency."
        )
    if abs(ferrite.m) < 1 - 5e-5:
        warnings.append(f"The CST macro takes |m| = {abs(ferrite.m):.4f} as saturated, |m| = 1.")
    if relaxation.strength and ferrite.eps.imag:
        warnings.append(
            "CST's Debye model takes no other electric loss, so the macro leaves out a constant "
            f"eps'' of {-ferrite.eps.imag:.2g}."
        )
    return CstFerrite(material, tuple(warnings))
