"""How an export fits, and what it hands off."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

from cstbridge.core.keywords import Options
from cstbridge.handoff.folder import File
from cstbridge.handoff.material import Material
from cstbridge.handoff.names import MAX_NAME_LENGTH
from cstbridge.handoff.targets.choice import Choice, target_names
from cstbridge.handoff.targets.target import Job
from cstbridge.measurement.corrections import CorrectionKeywords
from cstbridge.workflows.dipole.common import DEFAULT_LENGTH, default_frequency

if TYPE_CHECKING:
    from cstbridge.handoff.model_file import SavedBound
    from cstbridge.workflows.export.uncertainty import Bound


@dataclass(frozen=True, kw_only=True)
class ExportOptions(Options):
    """How an export fits, and what it writes.

    An unknown target, or a template that does not compile, raises an error on construction.

    Parameters
    ----------
    order : int, optional
        The maximum number of poles. None takes the lowest order up to 10 that more poles would not
        clearly improve.
    weight : {"balanced", "uniform", "relative"}
        "uniform" minimises the overall RMS error, and "relative" the relative error of each point.
        "balanced" is uniform, but shares a tenth of the weight equally among the decades.
    dipole_length : float
        The length of the wire in the dipole check [m].
    dipole_frequency : float, optional
        The frequency of the dipole check [Hz]; by default 1.5 GHz, or mid-band.
    targets : sequence of str, or str
        The solvers to write files for: a list of names, or a text such as "cst,hfss" or "all".
    templates : path, optional
        A folder of your own templates, which replace the built-in ones or add targets.
    ignore_checks : bool
        Write the solver files even if a physical check fails.
    """

    order: int | None = None
    weight: str = "balanced"
    dipole_length: float = DEFAULT_LENGTH
    dipole_frequency: float | None = None
    targets: Sequence[str] = ("cst",)
    templates: str | Path | None = None
    ignore_checks: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "targets", target_names(self.targets, self.templates))


class FitKeywords(TypedDict, total=False):
    """The fields of `ExportOptions`, as keywords."""

    order: int | None
    weight: str
    dipole_length: float
    dipole_frequency: float | None
    targets: Sequence[str]
    templates: str | Path | None
    ignore_checks: bool


class ExportKeywords(CorrectionKeywords, FitKeywords, total=False):
    """The fields of `ReadOptions`, `Corrections` and `ExportOptions`, as keywords."""


def choose_targets(material: Material, options: ExportOptions) -> Choice:
    """The targets that this material gets, with their `warnings`, `files()` and `readme()`."""
    frequency = options.dipole_frequency
    if frequency is None:
        frequency = default_frequency(material.band)
    job = Job(material, options.dipole_length, frequency)
    return Choice.of(job, options.targets, options.templates)


def target_files(material: Material, options: ExportOptions) -> dict[str, File]:
    """The files of the chosen targets by role. `choose_targets` also tells what was left out."""
    return choose_targets(material, options).files()


def bound_files(
    bounds: Mapping[str, Bound | SavedBound], options: ExportOptions, material: Material
) -> dict[str, File]:
    """The files of every target for the lower and upper bound of a material, by role."""
    files: dict[str, File] = {}
    stem = material.name[: MAX_NAME_LENGTH - len("_high")]
    for name, bound in bounds.items():
        moved = replace(material, name=f"{stem}_{name}", model=bound.model, sample=bound.sample)
        files |= {f"{name}_{role}": file for role, file in target_files(moved, options).items()}
    return files
