"""From a manifest to the pairs of sweeps, one pair for each bias field."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from cstbridge.core.band import Range
from cstbridge.core.errors import InputError
from cstbridge.core.limits import require_within
from cstbridge.core.source import Source, load_bytes
from cstbridge.readers.conditions import FIELD, conditions_from_name
from cstbridge.readers.context import some
from cstbridge.readers.manifest import CONDITIONS, read_manifest
from cstbridge.workflows.campaign.branches import Setting
from cstbridge.workflows.campaign.inputs import Entry, doubts_on_names, entries_of
from cstbridge.workflows.campaign.names import distinct_names
from cstbridge.workflows.campaign.wording import Scale, scales_for

MAX_PAIRS = 500

_REFERENCE = {r"(reference|ref\.?|copper)([ _]?(file|line|sweep))?": "reference"}
_TAKEN = {*CONDITIONS, "reference", "name", "sample", "direction", "band"}
_NAMED_WITHIN = 0.05  # A name holds the field that was set, and a manifest may hold the measured.


@dataclass(frozen=True)
class Pair:
    """The two sweeps of one row, the `name` of their material, and the row's own `band`."""

    name: str
    steel: Path
    reference: Path
    setting: Setting
    band: Range | None

    @property
    def field(self) -> float:
        """In A/m."""
        return self.setting.conditions[FIELD]


@dataclass(frozen=True)
class Series:
    """The `pairs` in the order of the manifest, and the `scales` that show their conditions."""

    source: Source
    pairs: Sequence[Pair]
    scales: dict[str, Scale]
    warnings: Sequence[str]


def read_series(path: Path, common_reference: Path | None) -> Series:
    """The rows of a manifest. Those without a reference get the common one."""
    manifest = read_manifest(path, _REFERENCE)
    if manifest is None:
        raise InputError(
            f"{load_bytes(path)[1].name} needs --reference, the copper line. For a series over "
            "bias field, give a manifest with the columns file, reference and field [Oe]."
        )
    name, entries = manifest.source.name, entries_of(path, manifest)
    require_within("rows of the manifest", len(entries), MAX_PAIRS, "Split the series.")
    if others := sorted(manifest.keys - _TAKEN):
        raise InputError(
            f"{name}: a series is one strip, read in one way, so it takes no column for "
            f"{some(others)}. Remove each such column, and give its option instead."
        )
    if faults := [fault for entry in entries if (fault := _fault(entry, name, common_reference))]:
        raise InputError("\n".join(faults[:8]))
    scales = scales_for(entry.values for entry in entries)
    pairs = [
        Pair(
            material,
            entry.path,
            entry.values.get("reference", common_reference),
            _setting(entry),
            entry.values.get("band"),
        )
        for entry, material in zip(entries, _names(entries, scales[FIELD]), strict=True)
    ]
    warnings = [*doubts_on_names(entries), *_reference_warnings(pairs, scales[FIELD])]
    if manifest.unused:
        warnings.append(f"{name}: these columns are not known or used: {some(manifest.unused)}.")
    return Series(manifest.source, pairs, scales, warnings)


def _fault(entry: Entry, name: str, common_reference: Path | None) -> str:
    if entry.problem:
        return entry.problem
    if FIELD not in entry.values:
        return f"{name} gives {entry.label} no field. Put it in a column such as 'field [Oe]'."
    if "reference" not in entry.values and common_reference is None:
        return (
            f"{name} gives {entry.label} no copper line. Name the copper sweep of the same field "
            "in a column 'reference'."
        )
    return ""


def _setting(entry: Entry) -> Setting:
    conditions = {key: entry.values[key] for key in CONDITIONS if key in entry.values}
    return Setting(entry.group, None, conditions, entry.values.get("direction", ""), in_order=True)


def _names(entries: Sequence[Entry], scale: Scale) -> list[str]:
    wishes = []
    for entry in entries:
        stem = entry.values.get("name") or entry.path.stem
        field = f"_{scale.in_a_name(entry.values[FIELD])}"
        direction = f"_{entry.values.get('direction', '')}".rstrip("_")
        wishes.append([(stem, ""), (stem, field), (stem, field + direction)])
    return distinct_names(wishes)


def _reference_warnings(pairs: Sequence[Pair], scale: Scale) -> list[str]:
    fields: dict[Path, set[float]] = {}
    for pair in pairs:
        fields.setdefault(pair.reference.resolve(), set()).add(pair.field)
    shared = [path.name for path, each in fields.items() if len(each) > 1]
    misnamed = [
        f"{path.name} at {scale.text(min(each))}"
        for path, each in fields.items()
        if len(each) == 1 and (named := conditions_from_name(path).get(FIELD)) is not None
        if not math.isclose(named, min(each), rel_tol=_NAMED_WITHIN)
    ]
    warnings = []
    if shared:
        warnings.append(
            f"One reference sweep serves several fields: {some(shared, 3)}. The field can change "
            "the reference line and its connectors too, and that change is then attributed to the "
            "steel. Measure the copper line at each field."
        )
    if misnamed:
        warnings.append(
            f"The name of a reference gives another field than its row: {some(misnamed, 3)}. Check "
            "that each steel sweep has the copper sweep of its own field."
        )
    return warnings
