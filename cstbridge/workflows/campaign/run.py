"""The stages of a campaign, joined up."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import Literal, Unpack

from cstbridge.core.errors import InputError, require_positive
from cstbridge.core.keywords import with_keywords
from cstbridge.core.limits import require_within
from cstbridge.core.parallel import Progress, job_count, no_progress
from cstbridge.core.samples import Sample
from cstbridge.core.source import Source, load_bytes
from cstbridge.core.units import FREQUENCY, parse_quantity
from cstbridge.handoff.campaign_folder import CampaignFolder
from cstbridge.handoff.folder import origin_of
from cstbridge.handoff.names import check_name, safe_name
from cstbridge.handoff.report import Fact
from cstbridge.handoff.targets.lab import unused_warnings
from cstbridge.handoff.templates import Lab
from cstbridge.measurement.corrections import TWO_PORTS, Corrections
from cstbridge.readers import ReadOptions, read
from cstbridge.readers.context import some
from cstbridge.workflows.campaign import plan
from cstbridge.workflows.campaign.cluster import ClusterWorkers
from cstbridge.workflows.campaign.finish import assembled, write
from cstbridge.workflows.campaign.fitting import Fitting
from cstbridge.workflows.campaign.inputs import Inputs, gather
from cstbridge.workflows.campaign.mountings import with_cells, with_delays
from cstbridge.workflows.campaign.result import Campaign
from cstbridge.workflows.campaign.wording import counted
from cstbridge.workflows.campaign.workers import LocalWorkers, Workers
from cstbridge.workflows.export.options import ExportKeywords, ExportOptions
from cstbridge.workflows.result import DEFAULT_OUT

MAX_FREQUENCIES = 12

_READING_SHARE, _STEPS = 0.1, 1000


@with_keywords
def campaign(
    inputs: str | Path | Iterable[str | Path],
    sample: Sample | Mapping[str, float] | None = None,
    *,
    reading: ReadOptions | None = None,
    corrections: Corrections | None = None,
    options: ExportOptions | None = None,
    at: Iterable[float | str] = (),
    field_offset: float | Literal["auto"] | None = None,
    full: bool = False,
    out: str | Path = DEFAULT_OUT,
    name: str | None = None,
    overwrite: bool = False,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = no_progress,
    **keywords: Unpack[ExportKeywords],
) -> Campaign:
    """Fit every spectrum as `export` does, and write the material library `<out>/<name>/`.

    A file that fails is listed in the result, and raises no error.

    Parameters
    ----------
    inputs : path or iterable of paths
        Files, folders, patterns or manifests.
    sample : Wire, Ribbon or mapping, optional
        The sample's size [m]. It may give only some dimensions, as in {"length": 0.02}, if a
        manifest has the rest.
    reading : ReadOptions, optional
        How to read a file that does not state its columns, format or units.
    corrections : Corrections, optional
        The band to use, and the fixture and the cell or delay to de-embed.
    options : ExportOptions, optional
        How to fit, and which solvers to write for.
    at : iterable of float or str
        The frequencies of the GMI curves [Hz], or texts such as "900MHz".
    field_offset : float or "auto", optional
        Subtract this from every field [A/m]. "auto" takes the offset found from each sample's
        ascending and descending sweeps.
    full : bool
        Write a complete export folder for each material.
    out : path
        The folder that the library goes into.
    name : str, optional
        The name of the library's folder; by default taken from the input.
    overwrite : bool
        Replace a library that came from another input.
    jobs : int or None
        The number of CPU cores to use; None takes all. With more than one, a script needs
        `if __name__ == "__main__":`.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    progress : callable, optional
        Called with the number of steps done and the total.
    **keywords
        Any field of `ReadOptions`, `Corrections` or `ExportOptions`, as in
        `band=(None, 15e9), cell="auto", order=8`.

    Returns
    -------
    Campaign
        The fitted `materials`, the `curves` against field or other conditions, and the `folder`.
    """
    reading, options = reading or ReadOptions(), options or ExportOptions()
    frequencies = _checked_frequencies(at)
    _require_offset(field_offset)
    corrections, fixtures = _with_fixtures_read(corrections or Corrections())
    given = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    found = gather(given, fixtures)
    if reading.phase is not None and len(found.entries) > 1:
        raise InputError("--phase belongs to one file. Give a manifest with a `phase` column.")
    sizes = sample if isinstance(sample, Mapping) else asdict(sample) if sample else {}
    files = plan.items_of(found.entries, sizes, reading, corrections)
    folder = _folder(found, fixtures, reading, Path(out), name, overwrite)

    workers: Workers = ClusterWorkers(scheduler) if scheduler else LocalWorkers(job_count(jobs))
    with folder, closing(workers):
        # Only what this run uses is kept for the next.
        earlier, known = dict(folder.surveys), folder.surveys
        known.clear()
        items = plan.surveyed(files, workers, earlier, known, _part(progress, 0, _READING_SHARE))
        items, delays = with_delays(plan.with_names(plan.with_directions(items)))
        items, cells = with_cells(items, workers, earlier, known)
        mountings = [*delays, *cells]
        fitting = Fitting(folder, options, full)
        members = fitting.members(items, workers, _part(progress, _READING_SHARE, 0.98))
        notes = list(found.warnings)
        notes += unused_warnings(Lab(options.templates)) if options.templates else []
        facts = _input_facts(found, items)
        result = assembled(
            folder, members, mountings, frequencies, options, facts, notes, field_offset
        )
        if result.folder:
            write(result, folder, options.templates, workers)
    return replace(result, changes=folder.changes)


def _require_offset(offset: float | str | None) -> None:
    if offset not in (None, "auto") and (isinstance(offset, str) or not math.isfinite(offset or 0)):
        raise InputError(f"--field-offset must be a field or auto, not {offset!r}.")


def _hertz(value: float | str) -> float:
    if isinstance(value, str):
        return parse_quantity(value, FREQUENCY)
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(
            f"`at` takes frequencies such as 9e8 or '900MHz', not {value!r}."
        ) from None


def _checked_frequencies(at: Iterable[float | str]) -> list[float]:
    given = at if isinstance(at, Iterable) and not isinstance(at, str) else [at]
    frequencies = [_hertz(each) for each in given]
    require_within("frequencies in --at", len(frequencies), MAX_FREQUENCIES, "Give fewer.")
    for hertz in frequencies:
        require_positive("frequency in --at", hertz, or_zero=True)
    return frequencies


def _with_fixtures_read(corrections: Corrections) -> tuple[Corrections, list[Path]]:
    """The corrections with each two-port read once and ready to travel, and their files."""
    paths = []
    for option in TWO_PORTS:
        if (data := getattr(corrections, option)) is not None:
            reading = read(data)
            paths += [reading.source.path] if reading.source.path else []
            reading = replace(reading, source=replace(reading.source, path=None))
            corrections = replace(corrections, **{option: reading})  # type: ignore[arg-type]
    return corrections, paths


def _folder(
    found: Inputs,
    fixtures: Sequence[Path],
    reading: ReadOptions,
    out: Path,
    name: str | None,
    overwrite: bool,
) -> CampaignFolder:
    paths = [*found.manifests, *(entry.path for entry in found.entries)]
    chosen = tuple(str(part) for part in (reading.sheet, reading.trace) if part is not None)
    origin = _origin(paths, chosen)
    if name is None:
        stem = found.stem[:50].removesuffix("campaign").rstrip("_- ")
        stem = safe_name(f"{stem}_campaign".lstrip("_"))[:70]
        place = CampaignFolder.place(out, stem, origin, overwrite)
    else:
        place = out / check_name(name)
    phases = [entry.values["phase"] for entry in found.entries if "phase" in entry.values]
    inputs = [Source(path.name, "", path.resolve()) for path in (*paths, *phases, *fixtures)]
    return CampaignFolder(place, origin, inputs, overwrite)


def _origin(paths: Sequence[Path], chosen: tuple[str, ...]) -> list[str]:
    """A campaign is the same one if any file lies in the same place, or all have the same content.

    One equal file is not enough: two samples' folders may hold the same manifest. Another
    `chosen` sheet or trace of the same files is another campaign.
    """
    sources = []
    for path in dict.fromkeys(path.resolve() for path in paths):
        try:
            sources.append(load_bytes(path)[1])
        except InputError:  # It is reported with the other files that fail.
            sources.append(Source(path.name, "", path))
    sources = [replace(source, parts=chosen) for source in sources]
    by_content, _ = origin_of("campaign", sources)
    return [by_content, *(origin_of("campaign", [source])[1] for source in sources)]


def _part(progress: Progress, start: float, end: float) -> Progress:
    """One stage's share of the whole bar."""
    return lambda done, total: progress(
        int(_STEPS * (start + (end - start) * done / total)), _STEPS
    )


def _input_facts(found: Inputs, items: Sequence[plan.Item]) -> list[Fact]:
    text = counted(len(found.entries), "file")
    if len(items) > len(found.entries):
        text = f"{len(items):,} spectra in {text}"
    if found.manifests:
        text += f", listed in {some([path.name for path in found.manifests])}"
    ways = {
        "a long table's columns"
        if item.part is not None
        else "the manifest"
        if key in item.entry.stated
        else "the files' names and titles"
        for item in items
        for key in item.setting.conditions
    }
    text += f"; conditions from {' and '.join(sorted(ways))}" if ways else ""
    samples = list(dict.fromkeys(item.setting.sample for item in items if item.setting.sample))
    return [("Input", text), *([("Sample", some(samples, 3))] if samples else [])]
