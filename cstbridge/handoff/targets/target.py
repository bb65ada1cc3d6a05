"""What a target is, and the values that its templates get."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from cstbridge.fitting.model import PoleModel
from cstbridge.handoff.folder import File
from cstbridge.handoff.material import Material
from cstbridge.handoff.names import ascii_name
from cstbridge.handoff.templates import render
from cstbridge.physics.surface import zeta_per_ohm

# CST's dialog offers 0.1, at which it stops at too low an order to follow a microwire.
ERROR_LIMIT = 1e-4

_LONGEST_IDENTIFIER = 40


def identifier(name: str) -> str:
    """The name as any solver takes it for a variable: a letter, then letters, digits and _."""
    word = "".join(c if c.isalnum() else "_" for c in ascii_name(name).replace("+", "p"))
    word = word if word[0].isalpha() else f"m_{word}"
    if len(word) <= _LONGEST_IDENTIFIER:
        return word
    # Long names often differ only at the end, and one must not replace the other in a solver.
    ending = f"_{zlib.crc32(name.encode(errors='replace')):08x}"
    return word[: _LONGEST_IDENTIFIER - len(ending)] + ending


def material_values(material: Material) -> dict[str, Any]:
    """A material as plain data in SI. docs/reference/template-values.md lists the keys."""
    model, sample = material.model, material.sample
    return {
        "name": material.name,
        "solver_name": material.solver_name,
        "identifier": identifier(material.name),
        "band_hz": list(material.band),
        "band_text": str(material.band),
        "sample": sample and {**sample.document(), "perimeter_m": sample.perimeter},
        "sample_text": "measured part" if material.is_part else str(sample or ""),
        "model": {**asdict(model), "order": model.order},
        "rows": [
            {"frequency_hz": hertz, "resistance": zeta.real, "reactance": zeta.imag}
            for hertz, zeta in material.table.pairs()
        ],
        "error_limit": ERROR_LIMIT,
    }


@dataclass(frozen=True)
class Job:
    """A material to write, and the dipole check's length in metres and frequency in Hz."""

    material: Material
    dipole_length: float
    dipole_frequency: float

    @cached_property
    def values(self) -> dict[str, Any]:
        """What each template of a target gets."""
        return material_values(self.material)

    def file(self, ending: str, template: str, **more: Any) -> File:
        """The file `<name><ending>` from a template."""
        return File(self.material.name + ending, render(template, **self.values, **more))


@dataclass(frozen=True)
class Target:
    """A program that takes a material. `<its name>/steps.txt.j2` is its part of the README.

    `files` gives its files by role, the main one under the target's name. `obstacle` says why it
    cannot take a job, as the end of a sentence that starts with its name, or gives None.
    """

    files: Callable[[Job], dict[str, File]]
    obstacle: Callable[[Job], str | None] = lambda job: None
    warnings: Callable[[Job], Sequence[str]] = lambda job: ()


def lacks_length(job: Job) -> str | None:
    """The obstacle of a target that gives the impedance of the sample itself."""
    if job.material.sample or job.material.is_part:
        return None
    return (
        "needs the size of a sample, and this material has only an impedance per square. "
        "For a wire, give --diameter and --length."
    )


def sample_impedance(material: Material) -> PoleModel:
    """Z in ohm between the ends of the material's sample, or of the part."""
    if material.is_part:
        return material.model
    assert material.sample, "see lacks_length"
    return material.model.scaled(1 / zeta_per_ohm(material.sample))
