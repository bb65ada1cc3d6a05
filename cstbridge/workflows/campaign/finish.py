"""From the fitted materials to the curves, the library macro, the workbook and the report."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from cstbridge.core.units import pretty
from cstbridge.handoff.campaign_folder import MATERIALS, CampaignFolder
from cstbridge.handoff.cst_library import library_macro
from cstbridge.handoff.folder import File
from cstbridge.handoff.names import ascii_name
from cstbridge.handoff.report import Fact, Report, report_html
from cstbridge.handoff.targets.choice import ALL
from cstbridge.handoff.templates import lab_templates, render
from cstbridge.handoff.workbook import summary_sheet, workbook_bytes
from cstbridge.readers.context import some
from cstbridge.workflows.campaign.curves import Curves, curves_of
from cstbridge.workflows.campaign.member import Member
from cstbridge.workflows.campaign.mountings import Mounting
from cstbridge.workflows.campaign.offsets import (
    Removal,
    offset_sheet,
    offset_warnings,
    offsets_of,
    without_offsets,
)
from cstbridge.workflows.campaign.result import Campaign
from cstbridge.workflows.campaign.sheets import sheets_of
from cstbridge.workflows.campaign.wording import counted, scales_for
from cstbridge.workflows.campaign.workers import Workers
from cstbridge.workflows.export.options import ExportOptions


def assembled(
    folder: CampaignFolder,
    members: Sequence[Member],
    mountings: Sequence[Mounting],
    at: Sequence[float],
    options: ExportOptions,
    facts: Sequence[Fact],
    warnings: Sequence[str],
    removal: Removal = None,
) -> Campaign:
    """The result, with the names of the files that `write` will give it."""
    # A slip such as a missing --diameter must not replace the last good run's library.
    has_models = any(member.material for member in members)
    homes = folder.settle({m.name for m in members if m.status == "ok"}) if has_models else {}
    members = [replace(member, folder=homes.get(member.name, "")) for member in members]
    scales = scales_for(member.conditions for member in members)

    def drawn(members: Sequence[Member]) -> Curves | None:
        good = [member for member in members if member.status == "ok"]
        return curves_of(good, folder.spectrum, at, scales) if good else None

    curves = drawn(members)
    offsets = offsets_of(curves, removal) if curves else []
    if removal is not None:
        members = without_offsets(members, offsets, removal)
        curves = drawn(members)
    place = folder.path if has_models else None
    names = dict(folder.names) if place else {}
    if not curves or {"cst", ALL}.isdisjoint(options.targets):
        names.pop("library_macro", None)
    notes = [*warnings, *_notes(members, curves), *offset_warnings(offsets, removal)]
    notes += _left_over(folder) if place else ["Nothing was written."]
    result = Campaign(folder.name, members, curves, scales, mountings, facts, notes, place, names)
    return replace(result, field_offsets=offsets)


def _notes(members: Sequence[Member], curves: Curves | None) -> list[str]:
    notes = []
    if bare := [each.source for each in members if not each.conditions and not each.unusable]:
        notes.append(
            f"No condition is known for {some(bare, 3)}. Put it in the name, as in wire_4Oe.csv, "
            "or in a manifest."
        )
    if coded := [each.name for each in members if each.material and _is_coded(each.name)]:
        notes.append(
            f"Solvers get names in ASCII, so {coded[0]} is {ascii_name(coded[0])} in CST "
            f"({counted(len(coded), 'such name')}). For readable ones, rename the files or give a "
            "manifest with a `name` column in Latin letters."
        )
    if curves:
        missing = np.isnan(curves.chosen).sum(axis=0)
        notes += [
            f"Nothing was measured at {pretty(hertz, 'Hz')} in {count:,} of "
            f"{counted(len(curves.members), 'spectrum', 'spectra')}, so the curves have no point "
            "there. Choose other frequencies with --at."
            for hertz, count in zip(curves.at, missing, strict=True)
            if count
        ]
    return notes


def _is_coded(name: str) -> bool:
    """Whether a letter has no ASCII spelling but its code."""
    return any(re.match(r"u[0-9a-f]{4}", ascii_name(c)) for c in name if not c.isascii())


def _left_over(folder: CampaignFolder) -> list[str]:
    others = folder.others()
    if not others:
        return []
    return [
        f"These folders under {MATERIALS} are from an earlier run. They are kept, and are not in "
        f"the library: {some(others)}."
    ]


def _page(report: Report, templates: str | Path | None) -> str:
    with lab_templates(templates):
        return report_html(report)


def write(
    result: Campaign, folder: CampaignFolder, templates: str | Path | None, workers: Workers
) -> None:
    """Write the campaign's own files. Idle workers make the report and the workbook meanwhile."""
    report, in_cst = result.cached_report, ascii_name(result.name)
    page = workers.aside(partial(_page, report, templates))
    sheets = [*sheets_of(result.materials, result.curves, result.scales), summary_sheet(report)]
    sheets += offset_sheet(result.field_offsets)
    workbook = workers.aside(partial(workbook_bytes, sheets))
    materials = [m.material for m in result.materials if m.material and m.status == "ok"]
    with lab_templates(templates):
        values = {"name": result.name, "folder": in_cst, "files": result.names}
        readme = render("handoff/campaign.txt.j2", **values, count=len(materials))
        files: dict[str, Iterable[bytes]] = {}
        if "library_macro" in result.names:
            files["library_macro"] = library_macro(materials, in_cst)
        files["readme"] = [File("", readme.replace("\n", "\r\n")).data]
        # Lazily, so that the workers go on while the macro is written.
        files["report"] = (File("", made()).data for made in [page])
        files["workbook"] = (made() for made in [workbook])
        folder.finish(files, result.document())
