"""The series impedance of a microstrip under a film, and what the analyser sees of it.

The Green function at the strip is the empty line's plus the film's echo,

    G(k) = G0(K) + F² R / 2K,    R = (K - P)/(K (1 + E) + P (1 - E)),    K = |k|,

where P = iωμ0 hx/ez at the film's near face. Only R depends on the field.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.constants import MU0
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.film.model.parts import Film, FilmMagnetism, Stripline
from cstbridge.film.model.quadrature import Resolution, quadrature
from cstbridge.physics.polder import polder

Observable = Literal["S21", "S11", "S11 shorted", "Z", "Z shorted"]
"""S21 and S11 of the through line; Z per metre; S11 and Z at a line that ends behind the film."""

_CACHE_FRIENDLY = 8192
_BLOCK = 2**18
_DIFFERENCE_STEP = 1e-6  # of the line's width
_NEGLIGIBLE_ECHO = 1e-13


@dataclass(frozen=True, eq=False)
class LoadedLine:
    """A film on a line, with all that does not depend on field or frequency worked out."""

    line: Stripline
    film: Film
    wavenumber: Reals
    transparency: Reals
    echo: Reals
    even: Reals
    odd: Reals
    place: Reals
    factors: Complexes
    empty: Reals

    @classmethod
    def of(cls, line: Stripline, film: Film, resolution: Resolution) -> "LoadedLine":
        """The parts of the Galerkin integrals that are the same at every field and frequency.

        Nodes that the spacer hides from the film are dropped.

        Parameters
        ----------
        line : Stripline
            The cross-section [m].
        film : Film
            Its size [m] and conductivity [S/m].
        resolution : Resolution
            The orders of the current, and the density of the nodes in k.
        """
        table = quadrature(resolution)
        k = 2 * table.x / line.width
        d, s, ts = line.height, line.spacer, line.thickness
        p, q = _thickness_factors(k * ts)
        scale = 1 / (2 * np.pi * k * line.width)  # dk/dx over 2π and 2K
        direct = 2 * scale * (q - p**2 - p**2 * np.expm1(-2 * k * d))
        reach = p * np.exp(-k * s)
        seen = slice(max(np.count_nonzero(reach**2 > _NEGLIGIBLE_ECHO), 1))
        echo = scale * (reach * np.expm1(-k * (2 * d + ts))) ** 2
        empty = np.concatenate([direct @ table.even, np.zeros(table.odd.shape[1])])
        transparency = -np.expm1(-2 * k * (d + ts + s))
        by_node = (k, transparency, echo, table.even, table.odd)
        k, transparency, echo, even, odd = (values[seen] for values in by_node)
        factors = table.factors[:, :, seen]
        return cls(line, film, k, transparency, echo, even, odd, table.place, factors, empty)

    def empty_impedance(self, frequency: Reals) -> Complexes:
        """The series impedance without the film, in ohm/m."""
        return np.asarray(2j * np.pi * frequency * MU0 * self._solve(self.empty[None])[0][0])

    def impedance(
        self,
        magnetism: FilmMagnetism,
        frequency: Reals,
        field: Reals,
        progress: Progress = no_progress,
    ) -> Complexes:
        """The series impedance 1/(M⁻¹)₀₀, with Mmn = (iωμ0/2π) ∫ G(k) Jm(kw/2) Jn(kw/2) dk.

        Parameters
        ----------
        magnetism : FilmMagnetism
            The film's Ms, α, γ, ΔH0 and anisotropy field.
        frequency : ndarray
            [Hz].
        field : ndarray
            The applied field along the strip, one for each frequency [A/m].
        progress : callable
            Told of the points done and their total.

        Returns
        -------
        ndarray
            [Ω/m].

        References
        ----------
        Kostylev, J. Appl. Phys. 119, 013901 (2016). Among its misprints, the sign before i in
        Eq. 11 must be plus, Eq. 23 lacks a factor i, and Eqs. 25 and 26 lack 1/2π.
        """
        lossy, larmor = magnetism.reduced_fields(frequency, field)
        reduced = np.empty(len(frequency), complex)
        for at in self._blocks(len(frequency)):
            echoes = self._echoes(frequency[at], lossy[at], larmor[at])
            reduced[at] = self._solve(self._integrals(echoes))[0]
            progress(at.stop, len(frequency))
        return np.asarray(2j * np.pi * frequency * MU0 * reduced)

    def impedance_and_slopes(self, frequency: Reals, lossy: Complexes, larmor: Reals) -> Complexes:
        """Three rows: Z in ohm/m, and its derivatives by the two `FilmMagnetism.reduced_fields`.

        Z is stationary in the current j, so dZ = jᵀ dM j. That needs the spectrum of j alone, and
        no second matrix, whose cost grows as the square of the orders.
        """
        rows = np.empty((3, len(frequency)), complex)
        for at in self._blocks(len(frequency)):
            echoes = self._echoes(frequency[at], lossy[at], larmor[at])
            rows[0, at], current = self._solve(self._integrals(echoes))
            even, odd = (current[:, n::2] @ self.factors[:, n::2] for n in (0, 1))
            spectrum = np.array([((even + odd) ** 2).sum(0), ((even - odd) ** 2).sum(0)])
            step = _DIFFERENCE_STEP * lossy[at].imag
            for row, moved in enumerate([(step, 0), (0, step)], 1):
                ahead = self._echoes(frequency[at], lossy[at] + moved[0], larmor[at] + moved[1])
                rows[row, at] = np.einsum("spk,spk->p", ahead - echoes, spectrum) / step
        return np.asarray(2j * np.pi * frequency * MU0 * rows)

    def current_density(
        self, magnetism: FilmMagnetism, frequency: Reals, field: Reals, position: Reals
    ) -> tuple[Reals, Complexes]:
        """The current per width for a total of 1 A: without the film, and with it at each point.

        Parameters
        ----------
        magnetism : FilmMagnetism
            The film's Ms, α, γ, ΔH0 and anisotropy field.
        frequency, field : ndarray
            Of each point [Hz], [A/m].
        position : ndarray
            x from the strip's centre, inside its edges [m]. y points from the ground to the film,
            z along a positive field, and x, y, z are right-handed.

        Returns
        -------
        empty : ndarray, shape (positions,)
        loaded : ndarray, shape (points, positions)
            [1/m].
        """
        lossy, larmor = magnetism.reduced_fields(frequency, field)
        currents = [self._solve(self.empty[None])[1]]
        for at in self._blocks(len(frequency)):
            echoes = self._echoes(frequency[at], lossy[at], larmor[at])
            currents.append(self._solve(self._integrals(echoes))[1])
        # Tm(u)/sqrt(1 - u²) has the spectrum π i^m Jm(kw/2). A reversed field mirrors the current.
        orders, angle = np.arange(len(self.place)), np.arccos(2 * position / self.line.width)
        phases = (-1j * np.append(1, np.where(field < 0, -1, 1)))[:, None] ** orders
        shapes = np.cos(np.outer(orders, angle)) / (np.pi * self.line.width / 2 * np.sin(angle))
        density = (np.concatenate(currents) * phases) @ shapes
        return density[0].real, density[1:]

    def observed(self, observable: Observable, frequency: Reals, impedance: Complexes) -> Complexes:
        """What is measured at the ends of the film, a length of line between two empty ones.

        S21 = (1 − r²) e/(1 − r² e²), where r is the mismatch at each end and e = exp(−γl).

        Parameters
        ----------
        observable : Observable
            The quantity, and how the line ends.
        frequency : ndarray
            [Hz].
        impedance : ndarray
            The series impedance under the film [Ω/m].

        Returns
        -------
        ndarray
            S [-], "Z" [Ω/m] or "Z shorted" [Ω].

        References
        ----------
        Kostylev, J. Appl. Phys. 119, 013901 (2016).
        """
        if observable == "Z":
            return impedance
        empty = self.empty_impedance(frequency)
        ratio = np.sqrt(impedance / empty)  # Zf/Zc
        passage = np.exp(-ratio * empty * self.film.length / self.line.impedance)
        mismatch = (ratio - 1) / (ratio + 1)
        twice = passage**2
        if observable == "Z shorted":
            return np.asarray(self.line.impedance * ratio * (1 - twice) / (1 + twice))
        if observable == "S11 shorted":
            return np.asarray((mismatch - twice) / (1 - mismatch * twice))
        wave = (1 - mismatch**2) * passage if observable == "S21" else mismatch * (1 - twice)
        return np.asarray(wave / (1 - mismatch**2 * twice))

    def _blocks(self, count: int) -> list[slice]:
        rows = max(_BLOCK // max(4 * len(self.wavenumber), self.place.size // 4), 1)
        return [slice(start, min(start + rows, count)) for start in range(0, count, rows)]

    def _echoes(self, frequency: Reals, lossy: Complexes, larmor: Reals) -> Complexes:
        """The film's part of G, by sign of k, point and node."""
        k, count = self.wavenumber, len(frequency)
        mu, mua = polder(larmor, 1.0, lossy)
        eddy = 2j * np.pi * frequency * MU0 * self.film.conductivity
        echoes = np.empty((2, count, len(k)), complex)
        rows = max(_CACHE_FRIENDLY // len(k), 1)
        for start in range(0, count, rows):
            at = slice(start, start + rows)
            columns = (mu[at, None], mua[at, None], eddy[at, None])
            plus, minus = reflections(k, self.transparency, *columns, self.film.thickness)
            echoes[0, at], echoes[1, at] = plus * self.echo, minus * self.echo
        return echoes

    def _integrals(self, echoes: Complexes) -> Complexes:
        """M/(iωμ0), by point and pair of orders."""
        plus, minus = np.concatenate([echoes.real, echoes.imag], axis=1)
        count = echoes.shape[1]
        # The weights are real, and a real product takes half the work of a complex one.
        parts = np.hstack([(plus + minus) @ self.even, (plus - minus) @ self.odd])
        return np.asarray(self.empty + parts[:count] + 1j * parts[count:])

    def _solve(self, integrals: Complexes) -> tuple[Complexes, Complexes]:
        """1/(M⁻¹)₀₀, and the current of each order. Only that of order 0 carries a net current."""
        total = np.eye(len(self.place))[:, :1]
        current = np.linalg.solve(integrals.take(self.place, axis=1), total)[:, :, 0]
        return 1 / current[:, 0], current / current[:, :1]


def reflections(
    k: Reals,
    transparency: Reals,
    mu: Complexes,
    mua: Complexes,
    eddy: Complexes,
    thickness: float,
) -> tuple[Complexes, Complexes]:
    """The film's echo R = (K − P)/(K (1 + E) + P (1 − E)), at +k and at −k.

    K − P is written out, since for a thin film the difference would lose its digits.

    Parameters
    ----------
    k : ndarray
        The wavenumber across the strip, above zero [1/m].
    transparency : ndarray
        1 − E, where E = exp(−2k h) and h is the film's height above the ground [-].
    mu, mua : ndarray
        The diagonal and the off-diagonal relative permeability [-].
    eddy : ndarray
        iωμ0σ [1/m²].
    thickness : float
        The film's [m].

    Returns
    -------
    plus, minus : ndarray
        [-]. They differ, as the film is not reciprocal.

    References
    ----------
    Kostylev, J. Appl. Phys. 119, 013901 (2016).
    """
    determinant = mu**2 - mua**2
    inverse_t = _x_coth_x((k * thickness) ** 2 + eddy * determinant / mu * thickness**2) / thickness
    numerator = (determinant - 1) * k - eddy * mu / k
    denominator = 2 * (mu * inverse_t + determinant * k) - numerator * transparency
    gyration = 2 * mua * k
    skew = gyration * (1 - transparency)
    return (numerator + gyration) / (denominator + skew), (numerator - gyration) / (
        denominator - skew
    )


def _x_coth_x(square: Complexes) -> Complexes:
    """x/tanh(x) from x². The series spares most nodes a complex root and exponential."""
    values = 1 + square * (1 / 3 + square * (-1 / 45 + square * (2 / 945)))
    large = np.abs(square.real) + np.abs(square.imag) > 1e-2
    x = np.sqrt(square[large])
    thin = x.real < 20  # Beyond that tanh is 1 to the last digit.
    x[thin] /= np.tanh(x[thin])
    values[large] = x
    return np.asarray(values)


def _thickness_factors(y: Reals) -> tuple[Reals, Reals]:
    """The means p of exp(-K y) and q of exp(-K |y - y'|) over the strip's thickness."""
    small = y < 1e-3
    safe = np.where(small, 1.0, y)
    p = np.where(small, 1 - y / 2 + y**2 / 6 - y**3 / 24, -np.expm1(-safe) / safe)
    return p, np.where(small, 1 - y / 3 + y**2 / 12 - y**3 / 60, 2 * (1 - p) / safe)
