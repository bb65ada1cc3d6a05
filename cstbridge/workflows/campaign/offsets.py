"""The offset of each sample's field sweeps, as the Earth's field causes, and its removal."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from cstbridge.core.arrays import subsample
from cstbridge.core.brief import Brief
from cstbridge.core.samples import Sample
from cstbridge.core.units import percent, pretty
from cstbridge.handoff.charts import Axis, Chart, Curve, value_axis
from cstbridge.handoff.report import Section, Table
from cstbridge.handoff.workbook import Sheet
from cstbridge.readers.conditions import FIELD
from cstbridge.workflows.campaign.curves import Curves, Line
from cstbridge.workflows.campaign.member import Member
from cstbridge.workflows.campaign.symmetry import FEWEST_ON_A_SIDE, Centre, centre_of, loop_of
from cstbridge.workflows.campaign.wording import Scale

Removal = float | Literal["auto"] | None
"""The offset to remove in A/m, or "auto" for the one that is found."""

_MOST_LOOPS, _MOST_CHARTS = 6, 4
_NO_LOOP = (
    "a single pass cannot tell an offset from hysteresis. It takes a pass up and a pass down, each "
    f"with {FEWEST_ON_A_SIDE} or more fields on either side of zero"
)


@dataclass(frozen=True, eq=False)
class FieldOffset(Brief):
    """The `centre` of one sample's sweeps in the applied field, and what was `removed`, in A/m.

    `mounted` is the sample's label and size. `loop` is a pass up and a pass down to draw.
    """

    sample: str
    mounted: tuple[str, Sample | None]
    centre: Centre
    removed: float | None
    loop: tuple[Line, Line] | None

    def document(self) -> dict[str, Any]:
        """An entry of `field_offsets` in JSON."""
        return {
            "sample": self.sample,
            "offset_a_per_m": self.centre.field,
            "stderr_a_per_m": self.centre.stderr,
            "mismatch": self.centre.mismatch,
            "reason": self.centre.reason or None,
            "removed_a_per_m": self.removed,
        }

    def found_text(self, scale: Scale) -> str:
        """`0.412 +- 0.005 Oe`, or why there is none."""
        field, stderr = self.centre.field, self.centre.stderr
        if field is None or stderr is None:
            return f"not determined: {self.centre.reason}"
        places = int(np.clip(1 - np.floor(np.log10(stderr / scale.size + 1e-12)), 0, 6))
        shown = [f"{round(x / scale.size, places) + 0.0:.{places}f}" for x in (field, stderr)]
        return f"{' +- '.join(shown)} {scale.unit}"

    def text(self, scale: Scale) -> str:
        """For the summary."""
        if self.removed is not None:
            removed = "it" if self.removed == self.centre.field else scale.text(self.removed)
            return f"{self.found_text(scale)}; {removed} is subtracted from every field"
        advice = "; --field-offset auto removes it" * (self.centre.field is not None)
        return self.found_text(scale) + advice


def offsets_of(curves: Curves, removal: Removal) -> list[FieldOffset]:
    """One for each sample whose field is swept. Its other conditions share it."""
    by_sample: dict[tuple[str, Sample | None], list[Line]] = {}
    for line in curves.lines.get(FIELD, ()):
        by_sample.setdefault(_mounted(curves.members[line.rows[0]]), []).append(line)
    offsets = []
    for (group, size), lines in by_sample.items():
        pairs = subsample(list(_loops(curves, lines)), _MOST_LOOPS)
        loops = [loop_of(*((n.x, curves.spectra[n.rows]) for n in pair)) for pair in pairs]
        usable = [loop for loop in loops if loop]
        unusable = "the spectra share no frequency" if loops else _NO_LOOP
        centre = centre_of(usable) if usable else Centre(reason=unusable)
        removed = centre.field if removal == "auto" else removal
        name = group or str(size or "")
        offsets.append(FieldOffset(name, (group, size), centre, removed, next(iter(pairs), None)))
    return offsets


def _mounted(member: Member) -> tuple[str, Sample | None]:
    return member.setting.group, member.setting.sample


def _loops(curves: Curves, lines: Sequence[Line]) -> Iterator[tuple[Line, Line]]:
    """Passes up and down of one sweep. One that starts from zero, as a virgin curve, is in none."""
    passes: dict[int, tuple[list[Line], list[Line]]] = {}
    for line in lines:
        is_upward = "up" in curves.members[line.rows[0]].setting.direction.split()
        spans_zero = min(np.sum(line.x < 0), np.sum(line.x > 0)) >= FEWEST_ON_A_SIDE
        if spans_zero and is_upward != line.is_downward:
            passes.setdefault(line.sweep, ([], []))[line.is_downward].append(line)
    for ups, downs in passes.values():
        yield from zip(ups, downs, strict=False)


def without_offsets(
    members: Sequence[Member], offsets: Sequence[FieldOffset], removal: Removal
) -> list[Member]:
    """The members at the field that the sample felt. A given offset holds for every sample."""
    found = {each.mounted: each.removed for each in offsets}

    def shifted(member: Member) -> Member:
        removed = found.get(_mounted(member)) if removal == "auto" else removal
        if removed is None or FIELD not in member.conditions:
            return member
        conditions = {**member.conditions, FIELD: member.conditions[FIELD] - removed}
        setting = replace(member.setting, conditions=conditions)
        return replace(member, setting=setting, field_offset=removed)

    return list(map(shifted, members))


def offset_warnings(offsets: Sequence[FieldOffset], removal: Removal) -> list[str]:
    """On an offset that was to be removed, and was not found."""
    if removal != "auto":
        return []
    reasons = [(each.sample, each.centre.reason) for each in offsets if each.centre.reason]
    return [
        f"No field offset is removed{f' for {sample}' * (len(offsets) > 1)}: {reason}. If you know "
        "it, give it as in --field-offset 0.4Oe."
        for sample, reason in (reasons if offsets else [("", "the field is not swept")])
    ]


def offset_section(
    curves: Curves, offsets: Sequence[FieldOffset], scales: Mapping[str, Scale]
) -> list[Section]:
    """Each loop beside its mirror image, if any sample has a loop."""
    looped = [each for each in offsets if each.loop]
    if not looped:
        return []
    scale = scales[FIELD]
    rows = [
        [
            each.sample,
            each.found_text(scale),
            "" if each.centre.mismatch is None else percent(each.centre.mismatch),
            "nothing" if each.removed is None else scale.text(each.removed),
        ]
        for each in offsets
    ]
    text = (
        "Hysteresis moves the passes up and down apart by equal amounts, and a stray field moves "
        "both. The offset is the applied field about which they are mirror images, so the mirrored "
        "pass down should lie on the pass up. The mismatch is their RMS difference over the RMS "
        "variation along them, at all frequencies."
    )
    charts = [_mirrored(curves, each, scale) for each in looped[:_MOST_CHARTS]]
    table = Table(["Sample", "Offset", "Mismatch", "Removed"], rows)
    return [Section("Field offset", text, charts, table)]


def _mirrored(curves: Curves, offset: FieldOffset, scale: Scale) -> Chart:
    """At the frequency where the field changes the impedance most."""
    assert offset.loop
    up, down = offset.loop
    sizes = np.abs(curves.spectra)
    with np.errstate(all="ignore"):
        cell = int(np.argmax(np.nan_to_num(sizes[up.rows].std(0) / sizes[up.rows].mean(0))))
    centre = offset.centre.field or 0.0
    drawn = [
        Curve(up.x / scale.size, sizes[up.rows, cell], "Up"),
        Curve(down.x / scale.size, sizes[down.rows, cell], "Down", "dashed"),
        Curve((2 * centre - down.x) / scale.size, sizes[down.rows, cell], "Mirrored", "points"),
    ]
    y = value_axis(curves.quantity)
    about = f"{centre / scale.size:.3g} {scale.unit}"
    title = f"Symmetry about {about}, at {pretty(curves.grid[cell], 'Hz', 3)}"
    return Chart(title, Axis("Applied field", scale.unit), Axis(f"|{y.label}|", y.unit), drawn)


def offset_sheet(offsets: Sequence[FieldOffset]) -> list[Sheet]:
    """The workbook's table, if any sample has a loop."""
    header = ["Sample", "Offset [A/m]", "Standard error [A/m]", "Mismatch", "Why there is none"]
    rows = [list(each.document().values()) for each in offsets]
    has_loop = any(each.loop for each in offsets)
    return [Sheet("Field offset", [*header, "Removed [A/m]"], rows)] if has_loop else []
