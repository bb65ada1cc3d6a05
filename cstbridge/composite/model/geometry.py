"""Straight wires, and the space that holds them. Lengths are in metres."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.constants import C0
from cstbridge.core.errors import InputError, require_positive
from cstbridge.dipole.problem import require_host

_FARTHEST = 1e7


@dataclass(frozen=True, eq=False)
class Wires:
    """Wires of one `diameter`, with `ends[wire, end, axis]`.

    Messages name the file `source` and each wire's row in it, which `rows` gives.
    """

    ends: Reals
    diameter: float
    source: str = ""
    rows: Sequence[int] | None = None

    def __post_init__(self) -> None:
        require_positive("diameter", self.diameter)
        ends = np.array(self.ends, float)
        if ends.shape[1:] != (2, 3) or not len(ends):
            raise InputError("Give at least one wire, with x, y and z for each of its two ends.")
        object.__setattr__(self, "ends", ends)
        if (bad := np.flatnonzero(~(abs(ends) < _FARTHEST).all(axis=(1, 2)))).size:
            raise InputError(
                f"{self.named(bad[0])} has a coordinate that is missing or past 10,000 km."
            )
        if (bad := np.flatnonzero(self.lengths == 0)).size:
            raise InputError(f"{self.named(bad[0])} has no length: its two ends are one point.")

    def __len__(self) -> int:
        return len(self.ends)

    def named(self, *indices: int) -> str:
        """The subject of a message about one or two wires, such as `Wires 3 and 7`."""
        numbers = sorted(self.rows[i] if self.rows is not None else i + 1 for i in indices)
        listed, s = " and ".join(map(str, numbers)), "s" * (len(numbers) > 1)
        if self.source:
            return f"The wire{s} in row{s} {listed} of {self.source}"
        return f"Wire{s} {listed}"

    @property
    def radius(self) -> float:
        """Of the metal."""
        return self.diameter / 2

    @cached_property
    def lengths(self) -> Reals:
        """[wire]."""
        return np.asarray(np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1))

    @cached_property
    def halves(self) -> Reals:
        """Half of each length."""
        return self.lengths / 2

    @cached_property
    def centres(self) -> Reals:
        """[wire, axis]."""
        return np.asarray(self.ends.mean(axis=1))

    @cached_property
    def tangents(self) -> Reals:
        """Unit vectors from end 1 to end 2."""
        return np.asarray((self.ends[:, 1] - self.ends[:, 0]) / self.lengths[:, None])

    @property
    def is_level(self) -> bool:
        """Whether every wire lies in a plane of constant z."""
        return bool(abs(self.tangents[:, 2]).max() < 1e-9)

    def points(self, along: Reals) -> Reals:
        """[wire, point, axis] at these places, from −1 at end 1 to 1 at end 2."""
        arms = self.halves[:, None] * self.tangents
        return np.asarray(self.centres[:, None] + along[:, None] * arms[:, None])


@dataclass(frozen=True)
class Host:
    """An endless host of this relative permittivity."""

    permittivity: complex = 1.0

    def __post_init__(self) -> None:
        require_host(self.permittivity)


@dataclass(frozen=True)
class Slab:
    """A host that fills 0 < z < `thickness`, with air in front, and air or `metal` behind."""

    thickness: float
    permittivity: complex = 1.0
    metal: bool = False

    def __post_init__(self) -> None:
        require_positive("thickness", self.thickness)
        require_host(self.permittivity)


@dataclass(frozen=True)
class Cell:
    """A `slab` whose wires repeat with the periods `size` along x and y."""

    slab: Slab
    size: tuple[float, float]

    def __post_init__(self) -> None:
        if len(self.size) != 2:
            raise InputError("A cell has two sides, as in --cell 12mm,6mm.")
        for side in self.size:
            require_positive("side of the cell", side)

    @property
    def permittivity(self) -> complex:
        """The slab's."""
        return self.slab.permittivity

    @property
    def area(self) -> float:
        """In m²."""
        return self.size[0] * self.size[1]


Space = Host | Cell


def wavenumber(medium: Host | Slab | Cell, frequency: float) -> complex:
    """The host's k in rad/m, at a frequency in Hz."""
    return 2 * math.pi * frequency * cmath.sqrt(medium.permittivity) / C0
