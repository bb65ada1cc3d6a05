"""From the user's files and values to materials, frequencies and wires."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cstbridge.composite.model.adaptive import safe_spacing
from cstbridge.composite.model.geometry import Wires
from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.band import Band, Range
from cstbridge.core.errors import InputError
from cstbridge.core.limits import MAX_SWEEP_POINTS, require_within
from cstbridge.core.samples import Wire
from cstbridge.core.source import Source, load_bytes
from cstbridge.core.units import pretty, pretty_complex
from cstbridge.handoff.campaign_folder import CAMPAIGN_FILE, FORMAT, VERSION
from cstbridge.readers.context import some
from cstbridge.readers.manifest import CONDITIONS
from cstbridge.readers.wire_table import WireTable, read_wire_table
from cstbridge.workflows.campaign.branches import Setting
from cstbridge.workflows.dipole.conductor import Conductor, WireMaterial
from cstbridge.workflows.dipole.simulate import frequencies_of
from cstbridge.workflows.result import Result

CompositeMaterial: TypeAlias = WireMaterial | Result
"""What a dipole may be made of, a campaign's folder, or the result of `campaign`."""


@dataclass(frozen=True)
class Materials:
    """What the wires are made of: one conductor, or one for each of a campaign's `settings`."""

    name: str
    conductors: Sequence[Conductor]
    sources: Sequence[Source]
    settings: Sequence[Setting] = ()
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, material: CompositeMaterial) -> "Materials":
        """Read the files, if there are any."""
        place: Any = material
        if isinstance(material, Result) and material.kind == "campaign":
            place = place.folder or ""
        if isinstance(place, str | Path):
            path = Path(place)
            path = path / CAMPAIGN_FILE if (path / CAMPAIGN_FILE).is_file() else path
            if path.name == CAMPAIGN_FILE:
                return _campaign(path)
        conductor = Conductor.of(place)
        return cls(conductor.subject, [conductor], conductor.sources)

    def __len__(self) -> int:
        return len(self.conductors)

    def __str__(self) -> str:
        if not self.settings:
            return str(self.conductors[0])
        return f"the campaign {self.name}, with {len(self):,} materials from {self.band}"

    @property
    def band(self) -> Band | None:
        """The frequencies that all the models were fitted over."""
        bands = [each.band for each in self.conductors if each.band]
        return Band(max(b.low for b in bands), min(b.high for b in bands)) if bands else None

    @property
    def faults(self) -> list[str]:
        """A warning for each check that a model fails."""
        return list(dict.fromkeys(fault for each in self.conductors for fault in each.faults))

    def diameter(self, given: float | None) -> float:
        """That of the metal core in metres: by default, of the wire that was measured."""
        found = sorted({each.wire(given, 1.0).diameter for each in self.conductors})
        if len(found) > 1:
            raise InputError(
                f"The campaign {self.name} holds wires of {len(found)} diameters, from "
                f"{pretty(found[0], 'm')} to {pretty(found[-1], 'm')}, and a composite has one. "
                "Make a campaign of each wire, or give --diameter."
            )
        return found[0]

    def frequencies(
        self, frequency: ArrayLike | None, band: Range | None, points: int | None
    ) -> Reals:
        """As `dipole` takes them, but a composite is not solved outside the measured band."""
        hertz = frequencies_of(frequency, band, points, self.band)
        if hertz.ndim != 1 or not hertz.size or not np.all((hertz > 0) & (hertz < np.inf)):
            raise InputError("--frequency must be one number above zero, or a flat list of such.")
        require_within("points", hertz.size * len(self), MAX_SWEEP_POINTS, "Lower --points.")
        if self.band and not self.band.contains(hertz).all():
            advice = "Narrow --band" if band else "Give a --frequency inside it"
            raise InputError(
                f"{self.name} was fitted from {self.band}, and {Band(hertz.min(), hertz.max())} "
                f"is not inside that band. No measurement supports a result there. {advice}."
            )
        return hertz

    def zeta(self, frequency: Reals, diameter: float) -> Complexes:
        """Ohm per square, as [frequency, condition]."""
        return np.column_stack([each.zeta(frequency, diameter / 2) for each in self.conductors])

    def spacing(self, frequency: Reals, diameter: float, length: float, tolerance: float) -> Reals:
        """How far apart the solved points may lie in Hz. Without a tolerance, all are solved."""
        if not tolerance:
            return np.zeros(len(frequency))
        return safe_spacing(frequency, lambda hertz: self.zeta(hertz, diameter), diameter, length)

    def shaped(self, rows: Reals) -> Reals:
        """An array over conditions as the user gets it: a single model has no such axis."""
        return rows if self.settings else np.asarray(rows[0])

    def warnings(self, diameter: float) -> list[str]:
        """Why these materials may not describe wires of this diameter."""
        wire = Wire(diameter, 1e3 * diameter)
        found = (text for each in self.conductors for text in each.warnings(wire, np.empty(0)))
        doubts = (text for each in self.conductors for text in each.doubts)
        return [*self.notes, *self.faults, *dict.fromkeys([*doubts, *found])]


def _campaign(path: Path) -> Materials:
    data, source = load_bytes(path)
    try:
        content = json.loads(data)
        if content["format"] != FORMAT or content["version"] > VERSION:
            raise InputError(
                f"{path} is not a campaign of version {VERSION}, the newest that this cstbridge "
                "reads. Install a newer cstbridge."
            )
        if not content["complete"]:
            raise InputError(f"The campaign in {path.parent} was stopped. Run it again to its end.")
        good = [entry for entry in content["materials"] if entry["status"] == "ok"]
        failed = [str(entry["name"]) for entry in content["materials"] if entry["status"] != "ok"]
        conductors = [Conductor.of(path.parent / entry["files"]["model"]) for entry in good]
        settings = [
            Setting(
                "",
                conductor.sample,
                {key: float(v) for key, v in entry["conditions"].items() if key in CONDITIONS},
                str(entry["direction"] or ""),
            )
            for entry, conductor in zip(good, conductors, strict=True)
        ]
        name = str(content["name"])
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} is damaged. Run `cstbridge campaign` again.") from None
    if not good:
        raise InputError(f"No material of the campaign in {path.parent} passed its checks.")
    notes = [f"These materials failed in the campaign and are left out: {some(failed)}."]
    found = Materials(name, conductors, [source], settings, notes if failed else ())
    if found.band and found.band.low > found.band.high:
        raise InputError(f"The materials of {name} share no frequency. Name one of their folders.")
    return found


def require_dielectric(permittivity: Any) -> complex:
    """The host's permittivity, unless no dielectric has it. The solvers refuse one with gain."""
    try:
        host = complex(permittivity)
    except (TypeError, ValueError):
        raise InputError("--permittivity must be one number, such as 3 or 3-0.05j.") from None
    if not host.real >= 1:
        raise InputError(
            f"--permittivity is {pretty_complex(host)}, but the real part of a dielectric's "
            "relative permittivity is 1 or more."
        )
    return host


def require_choice(flag: str, value: Any, choices: Sequence[str]) -> str:
    """The value in lower case, if it is one of the choices."""
    if (word := str(value).strip().lower()) not in choices:
        raise InputError(f"{flag} must be {' or '.join(choices)}, but it is {value!r}.")
    return word


def require_whole(flag: str, value: Any, least: int) -> None:
    """Refuse anything but a whole number from `least` up."""
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{flag} must be a whole number of {least} or more, not {value!r}.")


def wires_from(
    wires: str | Path | ArrayLike, diameter: float, unit: str | None, sheet: str | None
) -> tuple[Wires, WireTable]:
    """The wires of a table or an array, and how they were read."""
    if isinstance(wires, str | Path):
        table = read_wire_table(wires, unit, sheet)
        return Wires(table.ends, diameter, table.source.name, table.lines), table
    try:
        ends = np.array(wires, dtype=float)
    except (TypeError, ValueError):
        ends = np.empty(0)
    if ends.shape[1:] not in ((2, 3), (6,)) or unit or sheet:
        raise InputError(
            "--wires must be a file, or an array in metres with x1, y1, z1, x2, y2, z2 in each "
            "row. Only a file takes --unit and --sheet."
        )
    table = WireTable(Source.of("wires", ends.tobytes()), ends.reshape(-1, 2, 3))
    return Wires(table.ends, diameter), table


def mirrored(wires: Wires) -> Wires:
    """With x and y exchanged, so that the wave's E lies along what was y."""
    return replace(wires, ends=wires.ends[..., [1, 0, 2]])
