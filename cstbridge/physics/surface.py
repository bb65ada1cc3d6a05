"""Between the impedance Z of a sample and the surface impedance zeta of its material."""

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.constants import ETA0, MU0
from cstbridge.core.errors import InputError
from cstbridge.core.samples import Sample
from cstbridge.core.spectrum import Spectrum

_LARGE_ARGUMENT = 1e6


def zeta_per_ohm(sample: Sample) -> float:
    """zeta / Z: the perimeter over the length, which is one over the number of squares."""
    return sample.perimeter / sample.length


def to_zeta(spectrum: Spectrum, sample: Sample | None) -> Spectrum:
    """The surface impedance in ohm per square, from Z or from zeta itself."""
    if spectrum.quantity == "zeta":
        return spectrum
    if spectrum.quantity != "Z":
        raise InputError(f"A surface impedance comes from Z, not from {spectrum.quantity}.")
    if sample is None:
        raise InputError(
            "Turning Z into a surface impedance needs the sample's size. Give --diameter and "
            "--length for a wire, or --width, --thickness and --length for a ribbon. For a bead, "
            "a choke or another lumped component, use `cstbridge fit`, which needs no size."
        )
    return Spectrum(spectrum.frequency, spectrum.values * zeta_per_ohm(sample), "zeta")


def to_cgs(zeta: Complexes) -> Complexes:
    """zeta in Gaussian units, where the impedance of free space is 1."""
    return zeta / ETA0


def bessel_ratio(u: Complexes) -> Complexes:
    """g = z J0(z)/J1(z) with z² = u, which is σaζ for one wave J1(z r/a) in a round wire.

    The Bessel functions are the scaled ones, as the plain ones overflow for a radius of some 700
    skin depths.

    Parameters
    ----------
    u : ndarray
        (ka)², complex [-].
    """
    from scipy.special import jve

    z = np.sqrt(np.where(abs(u) < 1e-18, 1e-18, u))
    large = abs(z) > _LARGE_ARGUMENT
    # SciPy's Bessel functions lose their digits where the asymptote is already exact.
    small = np.where(large, 1, z)
    ratio = np.asarray(small * jve(0, small) / jve(1, small))
    ratio[large] = z[large] / np.tan(z[large] - np.pi / 4) + 0.5
    return ratio


def round_wire_zeta(
    frequency: Reals, radius: float, conductivity: float, permeability: complex | Complexes = 1.0
) -> Complexes:
    """ζ = k J0(ka)/(σ J1(ka)) of a round wire, with k² = −iωμ0μσ.

    It tends to 2/(σa) at DC and to √(iωμ0μ/σ) for a thin skin.

    Parameters
    ----------
    frequency : ndarray
        [Hz].
    radius : float
        a [m].
    conductivity : float
        σ [S/m].
    permeability : complex or ndarray
        μ′ − iμ″, relative [-].

    Returns
    -------
    ndarray
        The surface impedance [Ω per square].
    """
    omega = 2 * np.pi * np.asarray(frequency, dtype=float)
    square = -1j * omega * MU0 * permeability * conductivity * radius**2
    return bessel_ratio(square) / (conductivity * radius)
