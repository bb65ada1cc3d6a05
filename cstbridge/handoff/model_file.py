"""model.json: the file in which users keep a model."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple, Protocol, runtime_checkable

from cstbridge.core.band import Band
from cstbridge.core.brief import Brief
from cstbridge.core.errors import InputError
from cstbridge.core.limits import MAX_ORDER, require_within
from cstbridge.core.samples import Ribbon, Sample, Wire
from cstbridge.core.source import Loaded, Source, load_bytes
from cstbridge.core.spectrum import Spectrum
from cstbridge.fitting.model import FirstOrder, PoleModel, SecondOrder
from cstbridge.handoff.names import safe_name

FORMAT = "cstbridge-model"
PART_FORMAT = "cstbridge-impedance"
"""A model in ohm. Its own format keeps any release from taking it for ohm per square."""
BULK_FORMAT = "cstbridge-bulk"
VERSION = 1
MODEL_FILE = "model.json"
BOUND_NAMES = {"low": "lower bound", "high": "upper bound"}

_HOW_TO_MAKE = (
    "Name a model.json first, or the folder that holds it. To make one from a measurement, run "
    "`cstbridge export FILE --diameter 19.1um --length 20mm` with your own sizes."
)


class SavedBound(NamedTuple):
    """The low or the high material: its `model` in ohm per square, and the `sample` it is for."""

    model: PoleModel
    sample: Sample | None


@dataclass(frozen=True)
class SavedModel(Brief):
    """The model.json of a surface impedance or of a lumped component.

    Attributes
    ----------
    model : PoleModel
        The surface impedance [ohm per square], or a component's impedance from `fit` [ohm].
    band : Band or None
        Where the model is valid [Hz], if the file states it.
    sample : Wire, Ribbon or None
        The measured sample, if the file states it.
    content : mapping
        The whole file.
    """

    name: str
    model: PoleModel
    band: Band | None
    sample: Sample | None
    source: Source
    content: Mapping[str, Any]

    @property
    def is_part(self) -> bool:
        """Whether the model is a lumped component's impedance, not a surface impedance."""
        return self.content.get("format") == PART_FORMAT

    def require_surface_impedance(self) -> None:
        """Refuse the model of a lumped component where a material is needed."""
        if self.is_part:
            raise InputError(
                f"{self.name} is the impedance of a device in ohm, from `cstbridge fit`. This "
                "needs a surface impedance in ohm per square: run `cstbridge export` on the "
                "measurement, with the sample's size."
            )

    @property
    def failed_checks(self) -> dict[str, str]:
        """The message of each check that the file records as failed."""
        return recorded(self.content, "fail")

    def bounds(self) -> dict[str, SavedBound]:
        """The lower and upper bound, under "low" and "high", if the file has them."""
        listed, bounds = self.content.get("uncertainty"), {}
        for name in ("low", "high"):
            entry = listed.get(name) if isinstance(listed, dict) else None
            if not isinstance(entry, dict):
                continue
            try:
                bounds[name] = SavedBound(
                    parse_model(entry.get("model")), _sample(entry.get("sample"))
                )
            except InputError as error:
                raise InputError(f"{self.source.name}, in uncertainty.{name}: {error}") from None
        return bounds

    def half_width(self) -> Spectrum | None:
        """The uncertainty of Re ζ and Im ζ from a cell fit, if the file has it."""
        listed = self.content.get("uncertainty")
        if not isinstance(listed, dict) or (table := listed.get("by_frequency")) is None:
            return None
        try:
            values = [complex(*pair) for pair in table["half_width_si"]]
            return Spectrum.of(table["frequency_hz"], values, "zeta")
        except (KeyError, TypeError, ValueError):
            raise InputError(
                f"{self.source.name}: uncertainty.by_frequency must hold the lists frequency_hz "
                "and half_width_si, as `cstbridge export` wrote them."
            ) from None


def recorded(content: Mapping[str, Any], verdict: str) -> dict[str, str]:
    """The message of each check that a model.json records with this verdict."""
    checks = content.get("checks")
    return {
        name: str(check.get("message", name))
        for name, check in (checks.items() if isinstance(checks, dict) else ())
        if isinstance(check, dict) and check.get("verdict") == verdict
    }


@runtime_checkable
class HasModel(Protocol):
    """A result that can be passed in place of its model.json, such as that of `export`."""

    def saved_model(self) -> SavedModel:
        """What `load_model` would give after `save`."""


def is_model_file(file: str | Path | Loaded) -> bool:
    """Whether a path is a hand-off folder, or a file that is meant as JSON."""
    if isinstance(file, Loaded):
        return _is_meant_as_json(Path(file.source.name), file.content)
    path = Path(file)
    try:
        if not path.is_file():
            return (path / MODEL_FILE).is_file()
        with path.open("rb") as stream:
            start = stream.read(200)
    except OSError:
        return False
    return _is_meant_as_json(path, start)


def _is_meant_as_json(path: Path, data: bytes) -> bool:
    # Byte-order marks and the zeros of UTF-16 may come before the brace.
    opens_object = data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{")
    return opens_object or path.suffix.lower() == ".json"


def load_model(file: str | Path | Loaded) -> SavedModel:
    """Read a saved model. Passivity is not checked here.

    Parameters
    ----------
    file : path
        A model.json, or the export folder that holds it.

    Returns
    -------
    SavedModel
        The `model`, its `band` [Hz] and `sample`, and the whole file as `content`.
    """
    path, source, content = open_model_file(file)
    try:
        if content["format"] == BULK_FORMAT:
            raise InputError(
                "this is a bulk material, not a surface impedance. Use it with `check`, `render` "
                "and the `bulk` commands, or in Python with the functions of `cstbridge.bulk`."
            )
        name = parse_name(content, source)
        model = parse_model(content.get("model"))
        band, sample = parse_band(content.get("band_hz")), _sample(content.get("sample"))
        if sample and content["format"] == PART_FORMAT:
            raise InputError(
                f'a model in ohm has no "sample". One in ohm per square is a "{FORMAT}".'
            )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return SavedModel(safe_name(name), model, band, sample, source, content)


def open_model_file(file: str | Path | Loaded) -> tuple[Path, Source, dict[str, Any]]:
    """The path, source and content of a model.json in any of its formats."""
    if isinstance(file, Loaded):
        path = Path(file.source.name)
    elif (Path(file) / MODEL_FILE).is_file():
        path = file = Path(file) / MODEL_FILE
    elif (path := Path(file)).is_dir():
        raise InputError(f"The folder {path} holds no {MODEL_FILE}. {_HOW_TO_MAKE}")
    data, source = load_bytes(file)
    if not _is_meant_as_json(path, data):
        raise InputError(f"{path} is not a {MODEL_FILE}. {_HOW_TO_MAKE}")
    try:
        return path, source, _parse(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_name(content: Mapping[str, Any], source: Source) -> str:
    """The name in the file, or else the file's own."""
    name = content.get("name") or source.stem
    if not isinstance(name, str):
        raise InputError('"name" must be text.')
    return name


def _parse(data: bytes) -> dict[str, Any]:
    try:
        try:
            content = json.loads(data)
        except UnicodeDecodeError:
            # Typed in an editor that saves a Windows code page; only the name can be affected.
            content = json.loads(data.decode("cp1252", errors="replace"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"this is not valid JSON ({error}). Give the model.json that `cstbridge export` wrote."
        ) from None
    if not isinstance(content, dict) or content.get("format") not in (
        FORMAT,
        PART_FORMAT,
        BULK_FORMAT,
    ):
        raise InputError(
            f'this is not a cstbridge model: it lacks "format": "{FORMAT}". {_HOW_TO_MAKE}'
        )
    version = content.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f'"version" must be a whole number such as {VERSION}, not {version!r}.')
    if version > VERSION:
        raise InputError(
            f"this is version {version} of the model format, and this cstbridge reads up to "
            f"version {VERSION}. Install a newer cstbridge."
        )
    return content


def parse_number(value: object, where: str) -> float:
    """`where` names the entry, for a message."""
    # 1e100 is far past any physical coefficient, and keeps every product of them finite.
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e100:
        raise InputError(f"{where} must be a finite number, but it is {repr(value)[:40]}.")
    return float(value)


def parse_entries(value: object, where: str, known: list[str]) -> dict[str, Any]:
    """An object with no key that we do not know: a misspelt term must not be left out unseen."""
    if not isinstance(value, dict) or not value:
        raise InputError(f"{where} must be an object with {', '.join(known)}.")
    for key in value:
        if key not in known:
            raise InputError(f"{where} has the unknown key {key!r}. It takes {', '.join(known)}.")
    return value


def _terms(entries: Mapping[str, Any], key: str, kind: type) -> tuple[Any, ...]:
    listed = entries.get(key, [])
    if not isinstance(listed, list):
        raise InputError(f"model.{key} must be a list of terms.")
    names = [field.name for field in fields(kind)]
    terms = []
    for index, entry in enumerate(listed):
        where = f"model.{key}[{index}]"
        given = parse_entries(entry, where, names)
        terms.append(kind(*(parse_number(given.get(name), f"{where}.{name}") for name in names)))
    return tuple(terms)


def parse_model(value: object) -> PoleModel:
    """The entry "model"."""
    entries = parse_entries(value, '"model"', [field.name for field in fields(PoleModel)])
    model = PoleModel(
        parse_number(entries.get("zeta_inf", 0.0), "model.zeta_inf"),
        parse_number(entries.get("inductance", 0.0), "model.inductance"),
        _terms(entries, "first_order", FirstOrder),
        _terms(entries, "second_order", SecondOrder),
    )
    rates = [term.alpha0 for term in model.first_order]
    rates += [
        rate for term in model.second_order for rate in (abs(term.delta0) ** 0.5, term.delta1)
    ]
    for rate in rates:
        if rate and not 1e-30 < abs(rate) < 1e30:
            raise InputError(
                f"a pole at {rate:g} rad/s is not plausible for a material. Check the exponents "
                "of alpha0, delta0 and delta1."
            )
    require_within("poles", model.order, MAX_ORDER, "Use a model of lower order.")
    return model


def parse_band(value: object) -> Band | None:
    """The entry "band_hz"."""
    if value is None:
        return None
    if not isinstance(value, list) or len(value) != 2:
        raise InputError('"band_hz" must be [lowest, highest].')
    low, high = (parse_number(end, '"band_hz"') for end in value)
    if not 0 <= low < high < math.inf:
        raise InputError('"band_hz" must be [lowest, highest], from zero up.')
    return Band(low, high)


def _sample(value: object) -> Sample | None:
    if not value:
        return None
    if not isinstance(value, dict):
        raise InputError('"sample" must be an object, such as {"diameter_m": ..., "length_m": ...}')

    def size(name: str) -> float:
        return parse_number(value.get(f"{name}_m"), f"sample.{name}_m")

    if "width_m" in value:
        return Ribbon(size("width"), size("thickness"), size("length"))
    return Wire(size("diameter"), size("length"))
