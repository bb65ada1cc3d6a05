"""The impedance of the wire alone, with its uncertainty, from a fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import bands_where, list_bands
from cstbridge.core.brief import Brief
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.text import Fact
from cstbridge.core.units import percent, pretty
from cstbridge.measurement.cell import model
from cstbridge.measurement.cell.bins import LOWEST, WireSweep
from cstbridge.measurement.cell.fitted import Cell
from cstbridge.measurement.cell.model import scattering, smooth_impedance
from cstbridge.measurement.cell.posterior import Posterior
from cstbridge.measurement.cell.ripple import FIRST_RESONANCE
from cstbridge.measurement.cell.search import (
    COVERAGE_FACTOR,
    Candidate,
    expected,
    half_width,
)

_QUIET = 0.013  # Ripple that moves Z by less than this leaves the points as they are.
_STANDS_OUT = 5.0
_GLITCH = 1.5
# What no covariance shows: the error of a measured point, and of the smooth wire's own form.
_LEAST_ERROR, _FORM_ERROR = 0.02, 0.03
_GRID, _REACH, _NEAR_DC = 400, 3.0, 1e5
_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Separation(Brief):
    """The wire's own `z` in ohms at the points of a `sweep`, and the `cell` that was removed.

    `smooth` is the physical wire alone. `measured` is the share of a departure from it that the
    result would keep: 1 where the points stand as they are. `half_width` holds the uncertainty of
    Re Z and Im Z as its two parts. `outside` continues Z where nothing was measured, and
    `resistance` is its value at DC.
    """

    sweep: WireSweep
    cell: Cell
    z: Spectrum
    smooth: Complexes
    measured: Reals
    half_width: Complexes
    outside: Spectrum
    resistance: float
    warnings: Sequence[str]

    @property
    def relative_stderr(self) -> float:
        """The standard error of Z over its size, as an RMS in which each decade counts alike."""
        rows = sample_rows(self.z.frequency)
        power = abs(self.half_width / self.z.values)[rows] ** 2
        decades = np.gradient(np.log(np.maximum(self.z.frequency[rows], _NEAR_DC)))
        return float(np.sqrt(np.average(power, weights=decades))) / COVERAGE_FACTOR

    def s21_of(self, z: Complexes) -> Complexes:
        """S21 at the sweep's points, of a wire of this impedance in the cell."""
        return _s21(self.cell, z, self.sweep)

    def residual(self, z: Complexes | None = None) -> float:
        """The relative RMS distance of the measured S21 from that of the wire in the cell."""
        data = self.sweep.s21.values[self.sweep.passive]
        fitted = self.s21_of(self.z.values if z is None else z)[self.sweep.passive]
        return float(np.linalg.norm(fitted - data) / np.linalg.norm(data))

    def facts(self) -> list[Fact]:
        """The lines of a summary."""
        common = f", common to {self.cell.spectra} sweeps" if self.cell.spectra > 1 else ""
        frequency, spikes = self.z.frequency, bands_where(self.z.frequency, ~self.sweep.passive)
        without = f", excluding the non-passive points at {list_bands(spikes)}" if spikes else ""
        both = "the transmission" + ("" if self.sweep.s11 is None else " and the reflection")
        ends = np.searchsorted(frequency, np.array([0.1, 0.3, 1]) * frequency[-1])
        shares = (f"{self.measured[n]:.0%} at {pretty(frequency[n], 'Hz', 3)}" for n in ends)
        of = "for the result put back in its cell (zero where the data weight is 100%)"
        return [
            ("Cell", f"{self.cell}, fitted to {both}{common}"),
            ("Ripple", self.cell.ripple_text()),
            ("Residual in S21", f"{percent(self.residual())} relative RMS {of}{without}"),
            (
                "Data weight",
                f"{', '.join(shares)}; the rest of the result comes from the physical wire model",
            ),
        ]

    def values(self) -> dict[str, Any]:
        """The `cell` entry of JSON, and `cell_fit` for what belongs to this sweep alone."""
        rows = sample_rows(self.z.frequency)
        of_sweep = {
            "s21_residual": self.residual(),
            "dc_resistance_ohm": self.resistance,
            "frequency_hz": self.z.frequency[rows],
            "measured_share": self.measured[rows],
        }
        return {"cell": self.cell, "cell_fit": of_sweep}


def sample_rows(frequency: Reals) -> Reals:
    """A few dozen rows that show a slow curve on a linear and on a logarithmic scale."""
    low, top = max(frequency[0], frequency[-1] / 1e4), frequency[-1]
    wanted = np.r_[0, np.geomspace(low, top, 25), np.linspace(low, top, 40)]
    return np.unique(np.searchsorted(frequency, np.minimum(wanted, top)))


def _s21(cell: Cell, z: Complexes, sweep: WireSweep) -> Complexes:
    frequency = np.maximum(sweep.s21.frequency, LOWEST)
    return scattering(np.array(cell.parameters), cell.kind == "line", z, frequency, sweep.z0)[0]


def separation_of(
    sweep: WireSweep, cell: Cell, chosen: Candidate, rivals: Sequence[Candidate]
) -> Separation:
    """The wire of the `chosen` fit, with the measured points put back where the cell is quiet."""
    fit, length = chosen.fit, sweep.sample.length
    frequency = np.maximum(sweep.s21.frequency, LOWEST)
    low, top = frequency[[0, -1]]
    # What varies slowly is worked out on a grid, so that memory does not grow with the terms.
    grid = np.union1d(np.geomspace(low, top, _GRID), np.linspace(low, top, _GRID))

    def at_points(values: Complexes) -> Complexes:
        return np.asarray(np.interp(frequency, grid, values))

    on_grid = expected(chosen, rivals, grid)
    smooth = smooth_impedance(fit.smooth(), frequency, length)
    fitted = smooth * at_points(on_grid / smooth_impedance(fit.smooth(), grid, length))
    z, kept = _with_quiet_points(sweep, cell, fit, fitted)

    width = at_points(half_width(chosen, rivals, grid))
    least = np.hypot(_LEAST_ERROR, _FORM_ERROR * (1 - kept))
    # What is kept as measured keeps its ripple too.
    least = np.hypot(least, abs(z / fitted - 1) / 2) * (1 + 1j) / np.sqrt(2)
    shares = [least, *(cell.tabled(frequency)[:1] if cell.table else [])]
    parts = np.array([width, *(share * abs(z) for share in shares)]).view(float)
    width = np.linalg.norm(parts, axis=0).view(complex)

    beyond = _not_measured(frequency)
    return Separation(
        sweep,
        cell,
        Spectrum(sweep.s21.frequency, z, "Z"),
        smooth,
        kept + (1 - kept) * at_points(_resolution(fit, grid)),
        width,
        Spectrum(beyond, expected(chosen, rivals, beyond), "Z"),
        float(np.exp(fit.smooth()[model.RESISTANCE])),
        cell.warnings,
    )


def _not_measured(frequency: Reals) -> Reals:
    """Frequencies below the band, in its gaps and above it, fewer than the points inside."""
    top, count = frequency[-1], np.clip(len(frequency) // 8, 30, 5000)
    grid = np.r_[np.geomspace(_NEAR_DC, top / 20, 20), np.linspace(top / 15, _REACH * top, count)]
    gaps = np.diff(frequency, prepend=0, append=np.inf)[np.searchsorted(frequency, grid)]
    return np.asarray(grid[gaps > np.minimum(top / 20, grid / 2)])


def _with_quiet_points(
    sweep: WireSweep, cell: Cell, fit: Posterior, fitted: Complexes
) -> tuple[Complexes, Reals]:
    """Z that gives the measured S21 wherever the cell is quiet, and the share of it that is kept.

    Elsewhere Z stays the fit's. This keeps what is too sharp for the fit's own terms.
    """

    def linearised(z: Complexes) -> tuple[Complexes, Complexes]:
        s21 = _s21(cell, z, sweep)
        return s21, (_s21(cell, z * (1 + _STEP), sweep) / s21 - 1) / _STEP

    frequency, ripple = sweep.s21.frequency, fit.ripples[0]
    s21, sensitivity = linearised(fitted)
    residual = np.log(sweep.s21.values / s21)
    in_z = np.interp(frequency, ripple.frequency, np.sqrt(ripple.variance)) / abs(sensitivity)
    # A feature far above the ripple is the wire's, where the fixture has no resonances.
    standing = np.maximum(1 - (_STANDS_OUT**2 / ripple.excess(fit.residual[0])) ** 2, 0)
    standing *= np.clip(5 * (1 - ripple.frequency / FIRST_RESONANCE), 0, 1)
    quiet = 1 / (1 + (in_z / _QUIET) ** 4)
    kept = np.maximum(quiet, np.interp(frequency, ripple.frequency, standing))
    kept = np.where(sweep.passive & (abs(residual) < _GLITCH), kept, 0)

    z, target = fitted, s21 * np.exp(kept * np.nan_to_num(residual, neginf=0))
    for _ in range(5):  # Newton's method
        step = np.log(target / s21) / sensitivity
        z = z * np.exp(step / np.maximum(abs(step), 1))
        s21, sensitivity = linearised(z)
    solved = abs(s21 / target - 1) < 1e-3
    return np.where(solved, z, fitted), np.where(solved, kept, 0)


def _resolution(fit: Posterior, frequency: Reals) -> Reals:
    """The share of the prior's variance of δ that the data remove, at each frequency."""
    wire = fit.problem.wires[0]
    basis = wire.basis(frequency)
    terms = slice(len(fit.x) - len(basis), None)
    basis = basis * fit.prior.std[terms, None]
    left = np.linalg.solve(fit.normal_equations[0][terms, terms], basis)
    return np.asarray(
        1 - np.sum(basis.conj() * left, axis=0).real / np.sum(abs(basis) ** 2, axis=0)
    )
