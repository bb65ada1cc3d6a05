"""How well a least-squares fit determines its parameters."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.estimation.residuals import effective_variance

State = Literal["fitted", "fixed", "at_bound", "undetermined"]


@dataclass(frozen=True)
class Estimate:
    """One parameter of a fit.

    Attributes
    ----------
    value : float
        The value in SI.
    stderr : float or None
        One standard error in the same unit, within which the true value lies in 68% of fits. None
        where the fit did not vary the parameter.
    state : {"fitted", "fixed", "at_bound", "undetermined"}
        "fixed" was given or assumed, "at_bound" lies at an end of its physical range, and
        "undetermined" is too poorly constrained for its value or its error to be trusted.
    """

    value: float
    stderr: float | None = None
    state: State = "fitted"

    @property
    def uncertainty(self) -> float | None:
        """`stderr`, under its name in JSON."""
        return self.stderr

    @property
    def fixed_by_data(self) -> bool:
        """Whether the data determine the value."""
        return self.state in ("fitted", "at_bound")


def covariance(
    jacobian: Reals, residual: Complexes | None = None, *, variances: Reals | None = None
) -> Reals:
    """The covariance of the parameters at a least-squares minimum.

    A direction that the data do not determine gets a huge variance, where a pseudo-inverse would
    give it none. With the Jacobian alone, each row must have been divided by its noise.

    Parameters
    ----------
    jacobian : ndarray, shape (rows, unknowns)
        Real: a complex point has one row for each part. The rows may be in any order.
    residual : ndarray, shape (points, ...), optional
        Real or complex, in the order of the sweep and weighted as the Jacobian is. It gives the
        `effective_variance` of the noise, taken as equal in all rows.
    variances : ndarray, shape (rows,), optional
        In place of `residual`: the variance of each row, for weights that are not the noise's.
    """
    rows, unknowns = jacobian.shape
    scale = np.linalg.norm(jacobian, axis=0)
    scale[scale == 0] = 1.0
    missing = max(unknowns - rows, 0)
    scaled = np.vstack([jacobian / scale, np.zeros((missing, unknowns))])
    left, singular, directions = np.linalg.svd(scaled, full_matrices=False)
    root = directions.T / np.maximum(singular, 1e-14) / scale[:, None]
    if variances is not None:
        root = root @ (left.T * np.sqrt(np.append(variances, np.ones(missing))))
    elif residual is not None:
        root = root * np.sqrt(effective_variance(residual, unknowns))
    return np.asarray(root @ root.T)
