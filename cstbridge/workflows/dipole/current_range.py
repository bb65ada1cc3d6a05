"""What the uncertainty of zeta does to the current on a dipole."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.brief import Brief
from cstbridge.core.units import pretty
from cstbridge.dipole.solver import Response


@dataclass(frozen=True, eq=False)
class CurrentRange(Brief):
    """The (lowest, highest) `size` in A and `phase` in rad of a dipole's centre current.

    Each is one value, or one for each frequency. `field` is the same for |Hφ| in A/m, at each
    position along the wire.
    """

    size: tuple[Any, Any]
    phase: tuple[Any, Any]
    field: tuple[Reals, Reals]

    @classmethod
    def of(cls, nominal: Complexes, cases: Sequence[tuple[Response, float]]) -> "CurrentRange":
        """Over the responses of some cases, each with the perimeter of its wire in metres.

        `nominal` is the centre current at one frequency, or at each of a sweep.
        """
        shape = np.shape(nominal)
        centre = np.concatenate([each.centre_current.reshape(-1, *shape) for each, _ in cases])
        field = np.vstack([abs(each.current) / perimeter for each, perimeter in cases])
        phase = np.angle(nominal) + np.angle(centre * np.conj(nominal))
        return cls(*((each.min(axis=0), each.max(axis=0)) for each in (abs(centre), phase, field)))

    def document(self) -> dict[str, Any]:
        """Its entry in JSON: [lowest, highest], or a list of such."""
        return {
            "centre_current_abs_a": np.transpose(self.size),
            "centre_current_phase_rad": np.transpose(self.phase),
        }

    def __str__(self) -> str:
        if np.allclose(*self.size, rtol=1e-9, atol=0):
            return "none, as the stated uncertainty does not change the impedance per metre"
        if np.size(self.size[0]) > 1:
            low, high = self.size
            return (
                f"up to +-{np.max((high - low) / np.maximum(high + low, 1e-300)):.1%} in magnitude"
            )
        sizes = " to ".join(pretty(size, "A") for size in np.ravel(self.size))
        return "{}, at {:.1f} to {:.1f} deg".format(sizes, *np.degrees(np.ravel(self.phase)))


def corners(zeta: Complexes, half_width: Complexes) -> Complexes:
    """zeta with each part at either end of its range, along a new first axis. All are passive."""
    signs = itertools.product((-1, 1), repeat=2)
    cases = np.array([zeta + re * half_width.real + 1j * im * half_width.imag for re, im in signs])
    return np.asarray(np.maximum(cases.real, 0) + 1j * cases.imag)
