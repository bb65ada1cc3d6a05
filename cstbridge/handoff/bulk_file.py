"""The model.json of a bulk material."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeAlias, runtime_checkable

from cstbridge.core.band import Band
from cstbridge.core.brief import Brief
from cstbridge.core.checks import Check
from cstbridge.core.errors import CheckFailed, InputError
from cstbridge.core.source import Source
from cstbridge.core.text import Answer, Fact
from cstbridge.fitting.dispersion import (
    AnisotropicMaterial,
    AnyMaterial,
    BulkMaterial,
    Dispersion,
    check_bulk_passivity,
)
from cstbridge.handoff import model_file
from cstbridge.handoff.model_file import BULK_FORMAT, VERSION, recorded
from cstbridge.handoff.names import safe_name
from cstbridge.handoff.tables import json_text, plain

_TERMS = ["first_order", "second_order"]
_KEYS = {"eps": ["inf", "conductivity", *_TERMS], "mu": ["inf", *_TERMS]}
_AXES = ["eps_x", "eps_y", "eps_z"]


@dataclass(frozen=True)
class SavedBulk(Brief):
    """The model.json of a bulk material.

    Attributes
    ----------
    material : BulkMaterial or AnisotropicMaterial
        The relative permittivity and permeability.
    band : Band or None
        Where the material is valid [Hz], if the file states it.
    content : mapping
        The whole file.
    """

    name: str
    material: AnyMaterial
    band: Band | None
    source: Source
    content: Mapping[str, Any]

    @property
    def isotropic(self) -> BulkMaterial:
        """The material, for a command that needs an isotropic one."""
        if isinstance(self.material, AnisotropicMaterial):
            raise InputError(
                f"{self.name} is anisotropic, and this command needs an isotropic material. For "
                "a sheet of a wire composite, run `cstbridge composite slab` on the wire's model."
            )
        return self.material

    @property
    def placement(self) -> str:
        """Where in a structure the material belongs, if the file says."""
        return str(self.content.get("placement") or "")

    def passivity(self) -> dict[str, Check]:
        """The passivity check, which needs no measured data."""
        return {"passivity": check_bulk_passivity(self.material)}

    def require_sound(self) -> dict[str, Check]:
        """Check passivity, and refuse a material that fails it or whose fit failed a check."""
        checks = self.passivity()
        if checks["passivity"].verdict == "fail":
            raise CheckFailed(f"{self.name} is not passive. {checks['passivity'].message}")
        for message in recorded(self.content, "fail").values():
            raise CheckFailed(f"{self.name} failed a check when it was fitted: {message}")
        return checks

    def doubts(self) -> list[str]:
        """What the checks said of the data when the material was fitted."""
        openings = {"fail": "failed a check", "warn": "had a warning"}
        return [
            f"The data behind this model {opening} when it was fitted: {message}"
            for verdict, opening in openings.items()
            for message in recorded(self.content, verdict).values()
        ]

    def fact(self) -> Fact:
        """A line for a summary."""
        *others, last = (f"{p.pole_model.order} in {n}" for n, p in self.material.parts.items())
        band = f", {self.band}" if self.band else ""
        return Answer(
            "Model",
            f"{self.name}, a bulk material of order {', '.join(others)} and {last}{band}",
        )


@runtime_checkable
class HasBulk(Protocol):
    """A result that can be passed in place of a bulk material's model.json."""

    def saved_bulk(self) -> SavedBulk:
        """What the file would give after `save`."""


BulkLike: TypeAlias = str | Path | BulkMaterial | AnisotropicMaterial | SavedBulk | HasBulk


def is_bulk_file(file: str | Path) -> bool:
    """Whether a model.json, or the one in a folder, holds a bulk material."""
    return bool(model_file.open_model_file(file)[2]["format"] == BULK_FORMAT)


def as_saved(model: BulkLike) -> SavedBulk:
    """A material from a file, a folder, a result or memory. Passivity is not checked here."""
    if isinstance(model, SavedBulk):
        return model
    if isinstance(model, HasBulk):
        return model.saved_bulk()
    if isinstance(model, AnyMaterial):
        content = plain({"format": BULK_FORMAT, "version": VERSION, "model": model})
        source = Source.of("material", json_text(content).encode())
        return SavedBulk("material", _material(content["model"]), None, source, content)
    if not isinstance(model, str | Path):
        raise InputError(
            f"A {type(model).__name__} is not a bulk material. Give the path of a model.json, the "
            "result of `extract_material`, or a BulkMaterial."
        )
    path, source, content = model_file.open_model_file(model)
    try:
        if content["format"] != BULK_FORMAT:
            raise InputError(
                'this is an impedance, not a bulk material: it lacks "format": '
                f'"{BULK_FORMAT}". Give the model.json that `cstbridge bulk extract` wrote.'
            )
        name = safe_name(model_file.parse_name(content, source))
        band = model_file.parse_band(content.get("band_hz"))
        return SavedBulk(name, _material(content.get("model")), band, source, content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _material(value: object) -> AnyMaterial:
    if isinstance(value, dict) and not value.keys().isdisjoint(_AXES):
        axes = model_file.parse_entries(value, '"model"', _AXES)
        return AnisotropicMaterial(*(_dispersion(name, axes.get(name)) for name in _AXES))
    parts = model_file.parse_entries(value, '"model"', list(_KEYS))
    return BulkMaterial(*(_dispersion(name, parts.get(name, {"inf": 1.0})) for name in _KEYS))


def _dispersion(name: str, value: object) -> Dispersion:
    entries = model_file.parse_entries(value, f"model.{name}", _KEYS[name.partition("_")[0]])
    inf = model_file.parse_number(entries.get("inf"), f"model.{name}.inf")
    conductivity = entries.get("conductivity", 0.0)
    try:
        poles = model_file.parse_model({key: entries.get(key, []) for key in _TERMS})
    except InputError as error:
        raise InputError(f"in {name}, {error}") from None
    return Dispersion(
        inf,
        poles.first_order,
        poles.second_order,
        model_file.parse_number(conductivity, f"model.{name}.conductivity"),
    )
