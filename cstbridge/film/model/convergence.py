"""Choosing how finely to solve, by doubling until the answer stands still."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, get_args

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.checks import Check
from cstbridge.core.errors import InputError
from cstbridge.film.model.forward import LoadedLine
from cstbridge.film.model.parts import Film, FilmMagnetism, Stripline
from cstbridge.film.model.quadrature import Resolution

Method = Literal["self-consistent", "given-current"]

FINE, ENOUGH = 1e-3, 3e-3
"""Tolerances, as parts of the most that the film's magnetism adds to the series impedance."""

_USABLE = 0.1
_FIRST_ORDERS, _MOST_ORDERS, _MOST_DENSITY = 8, 128, 256
_LARGEST_TABLE = 16e6
_PROBES = 24
_FROZEN = 1e20  # A/m: a field in which the permeability is 1


@dataclass(frozen=True)
class Convergence:
    """A resolution, and the relative `change` of the signal when it is doubled."""

    resolution: Resolution
    change: float

    @property
    def for_current(self) -> Resolution:
        """Twice the orders, if affordable: the error in Z goes as the square of the current's."""
        finer = replace(self.resolution, orders=2 * self.resolution.orders)
        return finer if _affordable(finer) else self.resolution

    def check(self) -> Check:
        """The verdict."""
        orders, nodes = self.resolution.orders, self.resolution.nodes
        currents = f"{orders} current orders and " if orders else ""
        found = (
            f"With {currents}{nodes} nodes, doubling the resolution changes the signal by "
            f"{self.change:.1g}"
        )
        figures = {"change": self.change, "orders": orders, "nodes": nodes}
        if self.change <= ENOUGH:
            return Check("pass", f"{found} of its peak.", figures)
        advice = "Short spin waves are not resolved: a small spacer or more damping would help."
        verdict: Literal["warn", "fail"] = "warn" if self.change <= _USABLE else "fail"
        return Check(verdict, f"{found} of its peak. {advice}", figures)


def method_for(line: Stripline, method: str | None) -> Method:
    """The method asked for; otherwise self-consistent, or given-current for a thick strip."""
    if method is None:
        return "given-current" if line.thickness else "self-consistent"
    if method not in get_args(Method):
        raise InputError(f"--method must be self-consistent or given-current, not {method!r}.")
    return method  # type: ignore[return-value]


def converge(
    line: Stripline,
    film: Film,
    magnetism: FilmMagnetism,
    frequency: Reals,
    field: Reals,
    method: Method,
    tolerance: float = FINE,
) -> Convergence:
    """The coarsest resolution that holds at points spread over these, or the finest there is."""
    probes = _probes(magnetism, frequency, field)
    frequency, field = frequency[probes], field[probes]

    tones, tone = np.unique(frequency, return_inverse=True)

    @cache
    def solved(resolution: Resolution) -> tuple[Complexes, Complexes]:
        """The line without the film and without its magnetism, and what the magnetism adds.

        A metal's eddy currents can add far more than its resonance, and must not set the scale.
        """
        loaded = LoadedLine.of(line, film, resolution)
        inert = loaded.impedance(magnetism, tones, np.full(len(tones), _FROZEN))
        signal = loaded.impedance(magnetism, frequency, field) - inert[tone]
        return np.append(inert, loaded.empty_impedance(tones[:1])), signal

    def change(coarse: Resolution, fine: Resolution) -> float:
        (level, signal), (fine_level, fine_signal) = solved(coarse), solved(fine)
        peak = max(np.abs(fine_signal).max(), 1e-9 * np.abs(level).max())
        return float(
            max(np.abs(signal - fine_signal).max() / peak, np.abs(level / fine_level - 1).max())
        )

    resolution = Resolution(_FIRST_ORDERS if method == "self-consistent" else 0)
    changes = {"density": 0.0, "orders": 0.0}
    while True:
        for name in changes:
            finer = replace(resolution, **{name: 2 * getattr(resolution, name)})
            if _affordable(finer):
                changes[name] = change(resolution, finer)
                if changes[name] > tolerance:
                    resolution = finer
                    break
        else:
            return Convergence(resolution, max(changes.values()))


def _affordable(resolution: Resolution) -> bool:
    return (
        resolution.orders <= _MOST_ORDERS
        and resolution.density <= _MOST_DENSITY
        and resolution.table_size <= _LARGEST_TABLE
    )


def _probes(magnetism: FilmMagnetism, frequency: Reals, field: Reals) -> Reals:
    """Rows that lie close together at the resonance and ever further apart in its tails.

    Surface waves of every short length gather at H + Ms/2 = h, so the rows there count too.
    """
    offset = np.abs(field) - magnetism.resonance_field(frequency)
    detuning = np.arcsinh(offset / magnetism.half_width(frequency))
    wanted = np.linspace(detuning.min(), detuning.max(), _PROBES)
    inside = np.abs(field) + magnetism.anisotropy
    gathering = np.abs(inside + magnetism.magnetisation / 2 - magnetism.larmor_field(frequency))
    nearest = np.argsort(gathering / magnetism.half_width(frequency))[:2]
    return np.unique([*(np.abs(detuning - each).argmin() for each in wanted), *nearest])
