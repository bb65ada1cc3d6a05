"""A finished campaign."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cstbridge.core.arrays import subsample
from cstbridge.core.checks import Check, Verdict
from cstbridge.core.errors import InputError
from cstbridge.core.units import percent, pretty
from cstbridge.core.version import __version__
from cstbridge.handoff.campaign_folder import FORMAT, VERSION
from cstbridge.handoff.record import Changes
from cstbridge.handoff.report import OUTCOMES, Answer, Fact, Report, Section, Table
from cstbridge.handoff.templates import NOT_RUN_IN_CST
from cstbridge.measurement.cell.fitted import Cell
from cstbridge.measurement.delay import Delay
from cstbridge.readers.conditions import FIELD
from cstbridge.readers.context import some
from cstbridge.workflows.campaign.curves import Curves
from cstbridge.workflows.campaign.member import Member
from cstbridge.workflows.campaign.mountings import Mounting
from cstbridge.workflows.campaign.offsets import FieldOffset, offset_section
from cstbridge.workflows.campaign.pictures import sections_of, slope_text
from cstbridge.workflows.campaign.wording import Scale, conditions_text, counted
from cstbridge.workflows.result import DEFAULT_OUT, Result, Saved

MOST_LINES = 8
_WORST_FIRST: tuple[Verdict, ...] = ("fail", "warn", "pass")


@dataclass(frozen=True, eq=False, repr=False)
class Campaign(Result):
    """A material library, which has already been saved.

    Attributes
    ----------
    materials : sequence of Member
        In the order of the input, each with its `name`, `model`, relative RMS `error` and `checks`.
    curves : Curves or None
        The measured values against each condition, such as the field.
    field_offsets : sequence of FieldOffset
        For each sample, the `centre` of its field sweeps with its `field` and `stderr` [A/m].
    folder : Path or None
        None if no input gave a model, and so nothing was written.
    names : mapping of str to str
        The name of each file in the folder, by its role.
    """

    kind = "campaign"

    name: str
    materials: Sequence[Member]
    curves: Curves | None
    scales: Mapping[str, Scale]
    mountings: Sequence[Mounting]
    input_facts: Sequence[Fact]
    notes: Sequence[str]
    folder: Path | None
    names: Mapping[str, str]
    changes: Changes = field(default_factory=Changes)
    field_offsets: Sequence[FieldOffset] = ()

    @property
    def unusable(self) -> list[Member]:
        """The materials whose input could not be used."""
        return [member for member in self.materials if member.unusable]

    @property
    def failed(self) -> bool:
        """Whether a physical check kept a material out of the library."""
        return any(member.message and not member.unusable for member in self.materials)

    @property
    def saved(self) -> Saved | None:
        """The folder and its files."""
        if self.folder is None:
            return None
        return Saved.of(self.folder, self.names, self.document(), self.changes)

    def save(
        self, out: str | Path = DEFAULT_OUT, name: str | None = None, overwrite: bool = False
    ) -> Saved:
        """A campaign is saved as it runs, so this only confirms its folder."""
        saved = self.saved
        if saved is None or saved.folder.resolve() != Path(out, name or self.name).resolve():
            raise InputError("A campaign saves itself as it runs. Give `out` to `campaign`.")
        return saved

    def values(self) -> dict[str, Any]:
        curves = self.curves
        peaks = [curves.peak(key) for key in curves.lines] if curves else []
        rows = dict(zip(curves.members, curves.chosen, strict=True)) if curves else {}
        key = "zeta_si" if curves and curves.quantity == "zeta" else "z_ohm"
        return {
            "format": FORMAT,
            "version": VERSION,
            "complete": True,
            "name": self.name,
            "written_by": f"cstbridge {__version__}",
            "folder": self.folder,
            "files": self.names,
            "fitted": sum(bool(each.material) and not each.reused for each in self.materials),
            "reused": sum(each.reused for each in self.materials),
            "at_hz": curves.at if curves else [],
            "materials": [{**each.document(), key: rows.get(each)} for each in self.materials],
            "delays": [each for each in self.mountings if isinstance(each.found, Delay)],
            "cells": [each for each in self.mountings if isinstance(each.found, Cell)],
            "sensitivity": [peak for peak in peaks if peak],
            "field_offsets": self.field_offsets,
        }

    def report(self) -> Report:
        return self._report

    @cached_property
    def _report(self) -> Report:
        facts = [*self._failures(), *self.input_facts, *self._how_it_was_read(), *self._outcome()]
        sections = sections_of(self.curves, self.scales) if self.curves else []
        footer = NOT_RUN_IN_CST if "library_macro" in self.names else ""
        title = f"Campaign {self.name}"
        if self.curves:
            sections += offset_section(self.curves, self.field_offsets, self.scales)
        sections.append(self._table())
        return Report(title, facts, self._checks(), self._warnings(), sections, footer)

    def _setting_text(self, member: Member) -> str:
        words = conditions_text(member.conditions, self.scales), member.setting.direction
        return ", ".join(filter(None, words))

    def _how_it_was_read(self) -> list[Fact]:
        facts: list[Fact] = []
        for key, scale in self.scales.items():
            values = sorted(
                {each.conditions[key] for each in self.materials if key in each.conditions}
            )
            span = " to ".join(dict.fromkeys(map(scale.text, (values[0], values[-1]))))
            facts.append((scale.word.capitalize(), f"{counted(len(values), 'value')}, {span}"))
        lines = [
            f"{each.source}: {self._setting_text(each) or 'none'}"
            for each in subsample(self.materials, MOST_LINES)
        ]
        if hidden := len(self.materials) - len(lines):
            lines.append(f"and {hidden:,} more, in the report's table")
        facts += _under("Conditions", lines)
        facts += [("First file", each.read_as) for each in self.materials if each.read_as][:1]
        several = len(self.mountings) > 1
        for label, kind, verb in (("Delay", Delay, "found from"), ("Cell", Cell, "fitted for")):
            lines = [
                f"{each.found}, {verb} {counted(each.count, 'spectrum', 'spectra')}"
                + (f" of {each.sample}" if several and each.sample else "")
                for each in self.mountings
                if isinstance(each.found, kind)
            ]
            facts += _under(label, lines)
        lone = [f"{m.own_cell}, fitted for {m.name} alone" for m in self.materials if m.own_cell]
        facts += _under("Cell", subsample(lone, MOST_LINES))
        lines = [
            f"{each.sample}: " * (len(self.field_offsets) > 1) + each.text(self.scales[FIELD])
            for each in subsample(self.field_offsets, MOST_LINES)
        ]
        facts += _under("Field offset", lines)
        return facts

    def _outcome(self) -> list[Fact]:
        good = [each for each in self.materials if each.status == "ok"]
        counts = f"{len(good):,} ok, {len(self.materials) - len(good):,} failed"
        if reused := sum(each.reused for each in self.materials):
            counts += f"; {reused:,} kept from an earlier run"
        facts: list[Fact] = [Answer("Materials", counts)]
        if errors := {each.name: each.error for each in good if each.error is not None}:
            worst = max(errors, key=errors.__getitem__)
            median = percent(float(np.median(list(errors.values()))))
            facts.append(
                Answer(
                    "Fit error",
                    f"median {median} relative RMS, worst {percent(errors[worst])} ({worst})",
                )
            )
        if widths := {each.name: each.half_width for each in good if each.half_width}:
            worst = max(widths, key=widths.__getitem__)
            median = percent(float(np.median(list(widths.values()))))
            text = f"zeta +-{median} (median), at worst +-{percent(widths[worst])} ({worst})"
            facts.append(Answer("Uncertainty", text))
        peaks = [self.curves.peak(key) for key in self.curves.lines] if self.curves else []
        steepest = []
        for peak in filter(None, peaks):
            scale = self.scales[peak.line.key]
            steepest.append(
                f"{slope_text(peak, scale)} at {pretty(peak.frequency, 'Hz', 3)}, between "
                + " and ".join(map(scale.text, peak.between))
                + (f" ({peak.line.label})" if peak.line.label else "")
            )
        return [*facts, *(Answer(*fact) for fact in _under("Peak sensitivity", steepest))]

    def _failures(self) -> list[Fact]:
        causes = self.causes()
        if len(causes) > MOST_LINES:
            causes[MOST_LINES:] = [f"and {len(causes) - MOST_LINES:,} more causes"]
        return [Answer(*fact) for fact in _under("Failed", causes)]

    def causes(self) -> list[str]:
        """Each distinct cause of failure, with the inputs that it affected."""
        struck: dict[str, list[str]] = {}
        spectra = Counter(each.source for each in self.materials)
        for each in sorted(self.materials, key=lambda each: not each.unusable):
            if each.message:
                whole_file = spectra[each.source] == 1
                struck.setdefault(each.message, []).append(each.source if whole_file else each.name)
        listed = (
            (some([name[-60:] for name in names], 4), cause) for cause, names in struck.items()
        )
        return [
            cause if cause.startswith(names) else f"{names}: {cause}" for names, cause in listed
        ]

    def _checks(self) -> dict[str, Check]:
        verdicts: dict[str, dict[Verdict, list[str]]] = {}
        for member in self.materials:
            for name, check in member.checks.items():
                verdicts.setdefault(name, {}).setdefault(check.verdict, []).append(member.name)
        checks = {}
        if lost := [each.name for each in self.materials if each.message]:
            total = counted(len(self.materials), "spectrum", "spectra")
            message = f"No material for {len(lost):,} of {total}: {some(lost, 3)}."
            checks["library"] = Check("fail", message, {"failed": len(lost)})
        for name, found in verdicts.items():
            worst = next(verdict for verdict in _WORST_FIRST if verdict in found)
            counts = {str(verdict): len(found.get(verdict, ())) for verdict in _WORST_FIRST}
            parts = [
                f"{counts[verdict]:,} {OUTCOMES[verdict]}"
                + ("" if verdict == "pass" else f" ({some(found[verdict], 3)})")
                for verdict in _WORST_FIRST
                if verdict in found
            ]
            checks[name] = Check(worst, f"{', '.join(parts)}.", {"materials": counts})
        return dict(sorted(checks.items(), key=lambda each: _WORST_FIRST.index(each[1].verdict)))

    @cached_property
    def _common_warnings(self) -> list[str]:
        good = [each for each in self.materials if each.status == "ok"]
        counts = Counter(warning for each in good for warning in set(each.warnings))
        return [each for each in good[0].warnings if counts[each] == len(good)] if good else []

    def _warnings(self) -> list[str]:
        warnings = list(self.notes)
        for each in self.mountings:
            whose = f"{each.sample}: " if len(self.mountings) > 1 and each.sample else ""
            warnings += [whose + warning for warning in each.found.warnings]
        common = self._common_warnings
        own = [m.name for m in self.materials if not m.message and set(m.warnings) - set(common)]
        warnings += common
        if own:
            warnings.append(f"The report's table has further warnings on {some(own, 3)}.")
        return list(dict.fromkeys(warnings))

    def _table(self) -> Section:
        ranked = sorted(
            self.materials,
            key=lambda each: (
                not each.message,
                _WORST_FIRST.index(each.verdict),
                -(np.inf if each.error is None else each.error),
            ),
        )
        rows = [
            [
                each.name,
                "unusable" if each.unusable else each.verdict,
                "" if each.error is None else percent(each.error),
                str(each.model.order) if each.model else "",
                self._setting_text(each).replace(" ", "\u00a0").replace(",\u00a0", ", "),
                " ".join(text for text in each.remarks if text not in self._common_warnings),
            ]
            for each in ranked
        ]
        return Section(
            "Errors and verdicts",
            "The worst come first. A material that failed is in neither the library nor the "
            "curves. --full gives each material a report of its own, which shows the fit.",
            table=Table(
                ["Material", "Verdict", "RMS error", "Order", "Conditions", "Remarks"],
                rows,
            ),
        )


def _under(label: str, lines: Sequence[str]) -> list[Fact]:
    return [("" if place else label, line) for place, line in enumerate(lines)]
