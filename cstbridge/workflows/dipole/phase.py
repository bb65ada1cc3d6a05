"""What a difference in phase between CST's field and ours is likely to mean."""

from typing import Literal, NamedTuple

import numpy as np

from cstbridge.core.arrays import Complexes

PHASE_TOLERANCE = 2.0
"""In degrees. It moves a phasor about as far as the 3% that its size is allowed."""

Finding = Literal["agrees", "offset", "conjugated", "shape"]


class PhaseAgreement(NamedTuple):
    """CST's phase less ours in degrees: the `largest`, the mean `offset`, and the `spread` left."""

    finding: Finding
    largest: float
    offset: float
    spread: float

    @classmethod
    def of(cls, theirs: Complexes, ours: Complexes) -> "PhaseAgreement":
        """From H_phi at the rings where the field is strong."""
        largest, offset, spread = _distances(theirs, ours)
        mirrored, _, mirrored_spread = _distances(theirs.conj(), ours)
        finding: Finding = "offset" if spread <= PHASE_TOLERANCE else "shape"
        if largest <= PHASE_TOLERANCE:
            finding = "agrees"
        # A short wire has one phase throughout, so only its value tells a conjugate from an offset.
        elif mirrored <= PHASE_TOLERANCE or (finding == "shape" and mirrored_spread < spread / 3):
            finding = "conjugated"
        return cls(finding, largest, offset, spread)

    def __str__(self) -> str:
        if self.finding == "agrees":
            return f"Its phase is within {self.largest:.1f} deg."
        if self.finding == "conjugated":
            return (
                f"Its phase differs by up to {self.largest:.1f} deg, and follows the conjugate of "
                "the reference. This is a real error: look for the other time convention in the "
                "export, or the wrong sign of the material's reactance."
            )
        if self.finding == "shape":
            return (
                f"Its phase has the wrong shape along the wire: {self.spread:.1f} deg remain "
                f"beyond a constant offset of {self.offset:+z.1f} deg. This is a real error, "
                "which no phase reference explains: check the material, the wave's direction and "
                "the mesh."
            )
        harmless = (
            "the plane wave's phase reference (cstbridge's phase is zero at the wire's centre)"
        )
        if 180 - abs(self.offset) <= PHASE_TOLERANCE:
            harmless = "a plane wave whose E points the other way"
        return (
            f"Its phase differs by a constant {self.offset:+.1f} deg. That may be only "
            f"{harmless}; if it is not, check the material and the mesh."
        )


def _distances(theirs: Complexes, ours: Complexes) -> tuple[float, float, float]:
    """The largest difference in degrees, the best constant one, and the largest beyond that."""
    turns = theirs * ours.conj()
    largest, spread = (
        abs(np.angle(each, deg=True)).max() for each in (turns, turns * turns.sum().conj())
    )
    return float(largest), float(np.angle(turns.sum(), deg=True)), float(spread)
