"""A passive model of a permittivity tensor.

s eps0 (eps - 1) is positive real if the material is passive, as an impedance is. So the passive fit
of an impedance serves, and its L >= 0 keeps eps at infinite frequency from falling below 1.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band
from cstbridge.core.constants import EPS0
from cstbridge.core.spectrum import Spectrum
from cstbridge.fitting.dispersion import AnisotropicMaterial, Dispersion
from cstbridge.fitting.model import PoleModel

FEWEST_POINTS = 3
_ORDERS = (4, 10, 16, 24)
_WORTH_MORE_POLES = 0.75
_EVEN_POINTS, _LOG_POINTS = 200, 60

Miss = Callable[[int, Complexes], Reals]
"""From an axis and a permittivity along it to the error that this makes at each frequency."""


@dataclass(frozen=True, eq=False)
class FittedTensor:
    """The `models` of s eps0 (eps - 1) in S/m along x, y and z, fitted at each `frequency`.

    `miss[frequency]` is the largest of their errors.
    """

    models: Sequence[PoleModel]
    frequency: Reals
    miss: Reals

    @property
    def material(self) -> AnisotropicMaterial:
        """The fitted models as relative permittivities along x, y and z."""
        return AnisotropicMaterial(*map(Dispersion.of_admittivity, self.models))

    @property
    def band(self) -> Band:
        """The frequency range of the fit [Hz]."""
        return Band(float(self.frequency[0]), float(self.frequency[-1]))


def fitting_grid(frequency: Reals) -> Reals:
    """The ascending points of a sweep, with enough between them to hold a fit to the whole band."""
    low, high = frequency[0], frequency[-1]
    added = []
    for start, end in pairwise(frequency):
        even = _EVEN_POINTS * (end - start) / (high - low)
        if (logarithmic := _LOG_POINTS * np.log(end / start) / np.log(high / low)) > 1.5:
            added.append(np.geomspace(start, end, round(max(even, logarithmic)) + 1)[1:-1])
        else:
            added.append(np.linspace(start, end, round(even) + 1)[1:-1])
    return np.unique(np.concatenate([frequency, *added]))


def fit_tensor(frequency: Reals, eps: Complexes, miss: Miss, goal: float) -> FittedTensor:
    """Fit `eps[frequency, axis]` with as few poles as bring `miss` below the `goal`."""
    fits: list[tuple[PoleModel, Reals]] = []
    for axis in range(3):
        same = (fit for other, fit in enumerate(fits) if np.all(eps[:, other] == eps[:, axis]))
        fits.append(next(same, None) or _fit_axis(frequency, eps[:, axis], axis, miss, goal))
    return FittedTensor([fit[0] for fit in fits], frequency, np.max([fit[1] for fit in fits], 0))


def _fit_axis(
    frequency: Reals, eps: Complexes, axis: int, miss: Miss, goal: float
) -> tuple[PoleModel, Reals]:
    from cstbridge.fitting.fit import fit_spectrum

    def judged(model: PoleModel) -> tuple[PoleModel, Reals]:
        return model, miss(axis, Dispersion.of_admittivity(model)(frequency))

    is_host = np.all(eps == eps[0])
    if is_host and not eps[0].imag:
        return judged(PoleModel(0.0, EPS0 * float(eps[0].real - 1)))
    data = Spectrum(frequency, 2j * np.pi * frequency * EPS0 * (eps - 1), "Y")
    most = _ORDERS[0] if is_host else len(frequency) // 2
    best = None
    for order in sorted({min(order, most, len(frequency) - 2) for order in _ORDERS}):
        fit = judged(fit_spectrum(data, order, "relative").model)
        if best is None or fit[1].max() < _WORTH_MORE_POLES * best[1].max():
            best = fit
        elif order > _ORDERS[1]:
            break
        if best[1].max() <= goal:
            break
    assert best is not None
    return best
