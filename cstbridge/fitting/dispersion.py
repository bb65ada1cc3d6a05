"""A bulk material's permittivity and permeability as sums of poles, and their passivity."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.core.arrays import Complexes
from cstbridge.core.band import list_bands
from cstbridge.core.checks import Check
from cstbridge.core.constants import EPS0
from cstbridge.core.errors import InputError
from cstbridge.fitting.model import FirstOrder, PoleModel, SecondOrder
from cstbridge.fitting.passivity import check_passivity, term_scale


@dataclass(frozen=True)
class Dispersion:
    """A relative eps or mu: inf + conductivity / (eps0 s) + the sum of the terms, with s = iω.

    Call it with frequencies in Hz. Loss is a negative imaginary part.

    Parameters
    ----------
    inf : float
        The value at infinite frequency [-].
    first_order : tuple of FirstOrder
        Debye terms.
    second_order : tuple of SecondOrder
        Lorentz terms, if their gamma1 is 0.
    conductivity : float
        The DC conductivity, for a permittivity [S/m].
    """

    inf: float = 1.0
    first_order: tuple[FirstOrder, ...] = ()
    second_order: tuple[SecondOrder, ...] = ()
    conductivity: float = 0.0

    @classmethod
    def of_admittivity(cls, model: PoleModel) -> Dispersion:
        """The permittivity whose s eps0 (eps - 1) is this stable model, in S/m."""
        first = [FirstOrder(t.alpha0, -t.gain / EPS0) for t in model.first_order]
        second = [
            SecondOrder(t.delta0, t.delta1, (t.gamma1 - t.gain * t.delta1) / EPS0, -t.gain / EPS0)
            for t in model.second_order
        ]
        # The terms cancel at DC, and rounding must not leave a trace of gain.
        margin = 1e-13 * term_scale(model)
        conductivity = model.zeta_inf + sum(term.gain for term in model.terms) + margin
        return cls(1 + model.inductance / EPS0, tuple(first), tuple(second), conductivity)

    def __call__(self, frequency: ArrayLike) -> Complexes:
        s = 2j * np.pi * np.asarray(frequency, dtype=float)
        return np.asarray(self.pole_model(frequency) + self.conductivity / (EPS0 * s))

    @property
    def pole_model(self) -> PoleModel:
        """The constant and the terms as a `PoleModel`, without the conductivity."""
        return PoleModel(self.inf, 0.0, self.first_order, self.second_order)

    def times_s(self) -> PoleModel:
        """s eps or s mu, which is positive real if the material is passive, as an impedance is."""
        constant, first, second = self.conductivity / EPS0, [], []
        for debye in self.first_order:
            constant += debye.beta0
            if debye.alpha0:
                first.append(FirstOrder(debye.alpha0, -debye.alpha0 * debye.beta0))
        for term in self.second_order:
            constant += term.gamma1
            slope = term.gamma0 - term.gamma1 * term.delta1
            if term.delta0:
                offset = -term.gamma1 * term.delta0
                second.append(SecondOrder(term.delta0, term.delta1, offset, slope))
            else:  # Drude's term, whose pole at DC cancels.
                first.append(FirstOrder(term.delta1, slope))
        return PoleModel(constant, self.inf, tuple(first), tuple(second))


@dataclass(frozen=True)
class BulkMaterial:
    """An isotropic material.

    Parameters
    ----------
    eps : Dispersion
        The relative permittivity.
    mu : Dispersion
        The relative permeability; by default 1.
    """

    eps: Dispersion
    mu: Dispersion = field(default_factory=Dispersion)

    def __post_init__(self) -> None:
        if self.mu.conductivity:
            raise InputError("A conductivity belongs to eps, and mu has none.")

    @property
    def parts(self) -> dict[str, Dispersion]:
        """The permittivity and the permeability, by name."""
        return {"eps": self.eps, "mu": self.mu}

    def document(self) -> dict[str, Any]:
        """The `model` entry of model.json."""
        entry = asdict(self)
        del entry["mu"]["conductivity"]
        return entry


@dataclass(frozen=True)
class AnisotropicMaterial:
    """A non-magnetic material with a diagonal permittivity tensor.

    Parameters
    ----------
    eps_x, eps_y, eps_z : Dispersion
        The relative permittivity along each axis.
    """

    eps_x: Dispersion
    eps_y: Dispersion
    eps_z: Dispersion

    @property
    def parts(self) -> dict[str, Dispersion]:
        """The three permittivities, by name."""
        return {"eps_x": self.eps_x, "eps_y": self.eps_y, "eps_z": self.eps_z}

    def document(self) -> dict[str, Any]:
        """The `model` entry of model.json."""
        return asdict(self)


AnyMaterial = BulkMaterial | AnisotropicMaterial


def check_bulk_passivity(material: AnyMaterial) -> Check:
    """The proof for a surface impedance, on s eps and on s mu."""
    for name, part in material.parts.items():
        if part.inf <= 0:
            return Check("fail", f"{name} at infinite frequency is {part.inf:g}, not above zero.")
        check = check_passivity(part.times_s())
        if check.verdict != "fail":
            continue
        if not check.figures:
            return Check("fail", f"In {name}: {check.message}")
        bands = check.figures["negative_bands_hz"]
        where = f" at {list_bands(bands)}" if bands else ""
        message = f"The loss {name}'' is negative{where}, so the material would create energy."
        return Check("fail", message, {"negative_bands_hz": bands})
    return Check(
        "pass", "The poles are stable, and eps'' and mu'' are not negative at any frequency."
    )
