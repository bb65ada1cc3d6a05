"""A model as solvers take it: a name and a table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.band import Band
from cstbridge.core.samples import Sample
from cstbridge.core.spectrum import Spectrum
from cstbridge.fitting.model import PoleModel
from cstbridge.handoff.names import ascii_name

TABLE_TOLERANCE = 1e-3
"""How far straight lines between a table's rows may stray from the model, relative to it."""

_ROWS_PER_DECADE = 4
_MOST_HALVINGS = 40


@dataclass(frozen=True)
class Material:
    """A model with the name and band that solvers get.

    Attributes
    ----------
    model : PoleModel
        The surface impedance [ohm per square], or a lumped component's impedance [ohm].
    band : Band
        Where the model is valid [Hz].
    sample : Wire, Ribbon or None
        The measured sample. A lumped component has none.
    is_part : bool
        Whether the model is that of a lumped component.
    """

    name: str
    model: PoleModel
    band: Band
    sample: Sample | None = None
    is_part: bool = False

    @property
    def solver_name(self) -> str:
        """The name in ASCII."""
        return ascii_name(self.name)

    @cached_property
    def table(self) -> Spectrum:
        """Samples of the model over the band."""
        frequency = table_frequencies(self.model, self.band)
        return Spectrum(frequency, self.model(frequency), "Z" if self.is_part else "zeta")


def table_frequencies(model: PoleModel, band: Band, z0: float | None = None) -> Reals:
    """Few frequencies, but so placed that interpolation stays within `TABLE_TOLERANCE`.

    With `z0`, the table's reader interpolates the reflection against that impedance.
    """
    poles = model.poles / (2 * np.pi)
    lowest = band.low or min(band.high / 1e3, *np.abs(poles[poles != 0]) / 10, band.high)
    count = max(int(_ROWS_PER_DECADE * np.log10(band.high / lowest)), 2 * model.order + 8)
    # Rows on and beside each resonance keep a narrow one from hiding between two rows.
    resonances = poles.imag[:, None] + poles.real[:, None] * np.array([-1, 0, 1])
    seeds = np.concatenate([np.geomspace(lowest, band.high, count)[1:-1], resonances.ravel()])
    rows = np.array([band.low, band.high])
    fractions = np.array([0.2, 0.5, 0.8])[:, None]
    for _ in range(_MOST_HALVINGS):
        # Ten digits survive any file, so a row that is read back is the row that was sampled.
        seeds = np.array([float(f"{seed:.10g}") for seed in seeds])
        rows = np.union1d(rows, seeds[(seeds > band.low) & (seeds < band.high)])
        values = model(rows)
        truth = model(rows[:-1] + fractions * np.diff(rows))
        # A reflection is linear in 1 / (Z + z0).
        listed = values if z0 is None else 1 / (values + z0)
        between = listed[:-1] + fractions * np.diff(listed)
        error = np.abs((between if z0 is None else 1 / between - z0) - truth)
        # Only three points of each step are tried, so they are held to less than the tolerance.
        allowed = 0.8 * TABLE_TOLERANCE * np.maximum(np.abs(truth), 1e-9 * np.abs(values).max())
        coarse = (error > allowed).any(axis=0)
        if not coarse.any():
            break
        seeds = (rows[:-1] + np.diff(rows) / 2)[coarse]
    return rows
