"""The current on a wire with a surface impedance, from Pocklington's equation."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from numpy.typing import ArrayLike

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.brief import Brief
from cstbridge.core.errors import InputError
from cstbridge.core.limits import MAX_SWEEP_POINTS, require_within
from cstbridge.core.parallel import Progress, no_progress
from cstbridge.core.units import pretty
from cstbridge.dipole.galerkin import Tube, gauss_rule, orders, tube
from cstbridge.dipole.problem import Dipole, require_solvable

TOLERANCE = 1e-3
"""The estimated error, relative to the current, at which refinement stops."""

MAX_MATRIX_ENTRIES = 1e9
"""The limit on a sweep: its points times the entries of the matrix that each needs."""

_LADDER = np.array([18, 27, 40, 60, 90, 135, 200, 300, 400])
_ENTRIES_AT_ONCE = 100_000
_WIDEST_PANEL = 12.0


@dataclass(frozen=True, eq=False)
class Response(Brief):
    """One entry for each `frequency` (Hz), in the order given.

    `centre_current` and `current[frequency, position]` are in A (peak) along +x.
    `polarisability` (m³) is ∫I dx/(iωεE), with the host's ε and the wave's E along the wire at its
    centre. The cross-sections are in m²; in a lossy host `scattering` includes the heat that the
    wire's own field leaves there. `error` is the estimated relative error of the current, and
    `unknowns` the number of terms that it took.
    """

    frequency: Reals
    centre_current: Complexes
    current: Complexes
    polarisability: Complexes
    scattering: Reals
    absorption: Reals
    extinction: Reals
    error: Reals
    unknowns: Reals


def solve_dipole(
    dipole: Dipole,
    frequency: ArrayLike,
    zeta: ArrayLike,
    positions: ArrayLike = (),
    *,
    tolerance: float = TOLERANCE,
    progress: Progress = no_progress,
) -> Response:
    """Solve at each pair of `frequency` (Hz) and `zeta` (ohm per square); either may be one value.

    `positions` are where `current` is wanted, in metres from the end at −x. Each pair gets its own
    resolution, so its result does not depend on the others.
    """
    hertz, zetas = _pairs(frequency, zeta)
    require_solvable(dipole, hertz.min(), hertz.max())
    angles = _angles(dipole, positions)
    size = np.pi * dipole.wavelengths(1.0) * hertz
    # Two thirds of the terms, which the error estimate uses, must still follow the wave.
    rung = np.searchsorted(_LADDER, 0.75 * size + 8)
    _require_affordable(_LADDER[rung], len(hertz))
    if len(hertz) * _LADDER[-1] ** 2 > MAX_MATRIX_ENTRIES:
        # A high impedance needs more terms than the length does, and a few points show how many.
        some = np.linspace(0, len(hertz) - 1, 5).astype(int)
        trial = solve_dipole(dipole, hertz[some], zetas[some], tolerance=tolerance)
        _require_affordable(trial.unknowns / len(_families(dipole)), len(hertz))

    found: dict[str, Complexes] = {}
    done = 0
    for step, terms in enumerate(_LADDER):
        for panel in _panels(size, np.flatnonzero(rung == step)):
            geometry = tube(dipole.wire.diameter / dipole.wire.length, int(terms))
            matrices = _matrices_over(dipole, geometry, size[panel])
            for rows in np.array_split(panel, _chunks(len(panel), terms)):
                part = _respond(
                    dipole, geometry, matrices(size[rows]), hertz[rows], zetas[rows], angles
                )
                _store(found, part, rows, len(hertz))
                again = rows[(part.error > tolerance) & (terms < _LADDER[-1])]
                rung[again] += 1
                done += len(rows) - len(again)
                progress(done, len(hertz))
    return Response(**found)


def _require_affordable(terms: Reals, points: int) -> None:
    entries, advice = points * float(np.mean(terms**2)), "Lower --points, or shorten the wire."
    require_within("matrix entries in this sweep", entries, MAX_MATRIX_ENTRIES, advice)


def _pairs(frequency: ArrayLike, zeta: ArrayLike) -> tuple[Reals, Complexes]:
    try:
        hertz, zetas = np.broadcast_arrays(
            np.atleast_1d(np.asarray(frequency, float)), np.asarray(zeta, complex)
        )
    except (TypeError, ValueError):
        raise InputError("Give one zeta for each frequency, or a single value of either.") from None
    if hertz.ndim != 1 or not hertz.size:
        raise InputError("Frequency and zeta must be numbers or flat lists, and not empty.")
    require_within("points in a sweep", hertz.size, MAX_SWEEP_POINTS, "Lower --points.")
    bad = np.flatnonzero(~(abs(zetas) < 1e30))
    if bad.size:
        raise InputError(
            f"zeta is {zetas[bad[0]]:.3g} at {pretty(hertz[bad[0]], 'Hz')}, which is not "
            "physical. Check the material."
        )
    return hertz, zetas


def _angles(dipole: Dipole, positions: ArrayLike) -> Reals:
    """θ of each position."""
    x = 2 * np.asarray(positions, float).ravel() / dipole.wire.length - 1
    if not (abs(x) <= 1 + 1e-9).all():
        raise InputError("Positions must lie between 0 and the wire's length, in metres.")
    return np.asarray(np.arccos(np.clip(x, -1, 1)))


def _chunks(count: int, terms: int) -> int:
    return min(count, math.ceil(count * terms**2 / _ENTRIES_AT_ONCE))


def _store(found: dict[str, Complexes], part: Response, rows: Reals, count: int) -> None:
    for field in fields(part):
        values = getattr(part, field.name)
        if field.name not in found:
            found[field.name] = np.empty((count, *values.shape[1:]), values.dtype)
        found[field.name][rows] = values


def _panels(size: Reals, rows: Reals) -> Iterator[Reals]:
    """The rows in groups that are near enough in |k|h to share one interpolation."""
    # Very short wires are grouped by decades, or their faint radiation would drown in rounding.
    keys = np.where(size[rows] > 1e-3, size[rows] // _WIDEST_PANEL, np.log10(size[rows]) // 3)
    return (rows[keys == key] for key in np.unique(keys))


def _families(dipole: Dipole) -> tuple[int, ...]:
    """A broadside wave drives no odd current."""
    return (0, 1) if dipole.direction[0] else (0,)


def _matrices_over(dipole: Dipole, geometry: Tube, sizes: Reals) -> Callable[[Reals], Complexes]:
    """A function from some of these |k|h to P[row, family], exact to about twelve digits."""

    def exactly(wanted: Reals) -> Complexes:
        turn = dipole.index / abs(dipole.index)
        return np.array([geometry.electrodynamic(s * turn, _families(dipole)) for s in wanted])

    distinct = np.unique(sizes)
    low, width = distinct[0], distinct[-1] - distinct[0]
    count = int(width + 6 * width ** (1 / 3) + 9)
    if len(distinct) <= count:
        known = exactly(distinct)
        return lambda wanted: known[np.searchsorted(distinct, wanted)]

    nodes = chebpts1(count)
    samples = exactly(low + width * (nodes + 1) / 2)
    to_series = np.linalg.inv(chebvander(nodes, count - 1))

    def interpolated(wanted: Reals) -> Complexes:
        weights = chebvander(2 * (wanted - low) / width - 1, count - 1) @ to_series
        flat = weights @ samples.reshape(count, -1).view(float)
        return np.asarray(flat.view(complex).reshape(-1, *samples.shape[1:]))

    return interpolated


def _around(ka: Complexes) -> Complexes:
    """J0: the mean of a plane wave around the tube. The series is ample for a thin wire."""
    return np.asarray(np.polyval([-1 / 2304, 1 / 64, -1 / 4, 1], ka**2))


def _wave(family: int, phase: Complexes) -> Complexes:
    """The even part of exp(−i phase), or its odd part without the factor −i."""
    return np.asarray(np.sin(phase) if family else np.cos(phase))


def _power(matrix: Reals, c: Complexes) -> Reals:
    """c* matrix c for each row, where the matrix is real and symmetric."""
    return np.asarray(np.sum(c.conj() * (matrix @ c[..., None])[..., 0], axis=1).real)


def _radiated(geometry: Tube, family: int, c: Complexes, k: Reals, radius: float) -> Reals:
    """Twice the power in the far field over η, from the pattern and not from the matrix."""
    x, weights = geometry.transform_rule(family)
    count = int(k.max() / 2 + 2 * k.max() ** (1 / 3)) + 5
    cosine, weight = (half[count:] for half in gauss_rule(2 * count))
    waves = _wave(family, k[:, None, None] * np.outer(cosine, x))
    current = c @ weights.T
    pattern = waves @ np.stack([current.real, current.imag], axis=-1)
    sine_squared = 1 - cosine**2
    ring = _around(radius * np.outer(k, np.sqrt(sine_squared))) ** 2
    return np.asarray(k**2 / (4 * np.pi) * ((pattern**2).sum(-1) * ring @ (weight * sine_squared)))


def _solve(matrix: Complexes, drive: Complexes) -> tuple[Complexes, Reals]:
    """The coefficients, and the square of how far they move without the last third of them."""
    fewer = 2 * drive.shape[1] // 3
    c = np.linalg.solve(matrix, drive[..., None])[..., 0]
    change = c.copy()
    change[:, :fewer] -= np.linalg.solve(matrix[:, :fewer, :fewer], drive[:, :fewer, None])[..., 0]
    return c, np.sum(abs(change) ** 2, axis=1)


def _respond(
    dipole: Dipole,
    geometry: Tube,
    electrodynamic: Complexes,
    hertz: Reals,
    zeta: Complexes,
    angles: Reals,
) -> Response:
    """The response with one number of terms. It is solved for E h = 1 V, and scaled at the end."""
    wire, eta, (cosine, sine) = dipole.wire, dipole.wave_impedance, dipole.direction
    half, families = wire.length / 2, _families(dipole)
    k: Complexes = dipole.wavenumber(1.0) * half * hertz
    k = k.real if dipole.is_lossless else k
    load = zeta * half / wire.perimeter
    ring = _around(k * sine * wire.radius / half)
    places = np.concatenate([[np.pi / 2], angles])

    current = np.zeros((len(k), len(places)), complex)
    scattered, absorbed, taken, moved, norm = np.zeros((5, len(k)))
    for family in families:
        x, weights = geometry.transform_rule(family)
        overlap = geometry.overlap(family)
        drive = ring[:, None] * _wave(family, np.outer(k * cosine, x)) @ weights
        outside = electrodynamic[:, family] * (1j * eta * k)[:, None, None]
        outside -= (1j * eta / k)[:, None, None] * geometry.electrostatic(family)
        c, change = _solve(outside + load[:, None, None] * overlap, drive)

        shapes = np.sin(np.outer(orders(geometry.terms, family), places)) * (places % np.pi > 0)
        current += (-1j) ** family * c @ shapes
        if family == 0:
            moment = np.pi / 2 * c[:, 0]
        if dipole.is_lossless:
            scattered += eta.real * _radiated(geometry, family, c, k, wire.radius / half)
        else:
            scattered += _power(outside.real, c)
        absorbed += load.real * _power(overlap, c)
        taken += np.sum(drive.conj() * c, axis=1).real
        moved += change
        norm += np.sum(abs(c) ** 2, axis=1)

    current *= dipole.amplitude * sine * half
    area = (sine * half) ** 2 / (1 / eta).real
    return Response(
        frequency=hertz,
        centre_current=current[:, 0],
        current=current[:, 1:],
        polarisability=moment * half**3 * eta / (1j * k),
        scattering=scattered * area,
        absorption=absorbed * area,
        extinction=taken * area,
        error=np.sqrt(moved / norm),
        unknowns=np.full(len(k), geometry.terms * len(families)),
    )
