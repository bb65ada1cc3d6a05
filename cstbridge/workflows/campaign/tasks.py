"""The work on one file or one spectrum. It needs no file of the user's, and writes none."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from cstbridge.core.command import Command
from cstbridge.core.errors import InputError
from cstbridge.core.samples import Sample
from cstbridge.core.source import Loaded
from cstbridge.core.spectrum import Spectrum
from cstbridge.handoff.campaign_folder import spectrum_file
from cstbridge.handoff.folder import File
from cstbridge.handoff.model_file import MODEL_FILE
from cstbridge.handoff.readme import readme_file
from cstbridge.handoff.tables import json_text
from cstbridge.handoff.template_bundle import unpacked
from cstbridge.measurement.cell.common import common_cell
from cstbridge.measurement.cell.source import wire_sweep
from cstbridge.measurement.corrections import Corrections
from cstbridge.measurement.deembedding import deembed
from cstbridge.measurement.delay_removal import delay_window
from cstbridge.measurement.sweep import select
from cstbridge.readers import Reading, ReadOptions, Trace, read
from cstbridge.workflows.export.options import ExportOptions
from cstbridge.workflows.export.result import Export
from cstbridge.workflows.export.run import export

# The library macro stands in for these, so only a full hand-off has them.
_CST_EXTRAS = re.compile(
    r"(low_|high_)?(cst|cst_library|(material|dipole|probe)_macro)|expected_probes|verify_script"
)


def spectra_in(reading: Reading) -> list[Reading]:
    """A long table as one reading for each sweep, in order. Any other file stays whole."""
    if len({tuple(trace.conditions.items()) for trace in reading.traces}) < 2:
        return [reading]
    visits: Counter[Any] = Counter()
    spectra: dict[Any, list[Trace]] = {}
    for trace in reading.traces:
        conditions = tuple(trace.conditions.items())
        visits[kind := (conditions, trace.quantity, trace.values is None)] += 1
        spectra.setdefault((conditions, visits[kind]), []).append(trace)
    return [replace(reading, traces=tuple(traces)) for traces in spectra.values()]


def _require_one_sweep(reading: Reading) -> None:
    """Refuse a long table whose sweeps differ in no condition that we know."""
    found = [s for s in dict.fromkeys(t.sweep for t in reading.traces) if s.number or s.settings]
    if len(found) > 1:
        column = found[0].settings[-1][0] if found[0].settings else None
        raise InputError(
            f"{reading.source.name} holds {len(found):,} sweeps"
            + (f" at values of {column!r}" if column else "")
            + ", but no column of field, strain, stress or temperature tells them apart. Add one "
            "such as 'field [Oe]' (for a coil, its current times its field per ampere), or list "
            "the sweeps in a manifest with the columns file, trace (1, 2, ...) and field [Oe]."
        )


@dataclass(frozen=True, eq=False)
class SurveyTask:
    """Finding the spectra in a file, and the delays that each allows if that is "auto"."""

    file: Loaded
    reading: ReadOptions
    corrections: Corrections

    def __call__(self) -> list[dict[str, Any]]:
        """For each spectrum its `conditions`, and a `window` or a `problem`, as JSON keeps them."""
        spectra = spectra_in(read(self.file, self.reading))
        if len(spectra) == 1:
            _require_one_sweep(spectra[0])
        return [
            {"conditions": dict(each.traces[0].conditions), **self._window(each)}
            for each in spectra
        ]

    def _window(self, spectrum: Reading) -> dict[str, Any]:
        if self.corrections.delay != "auto":
            return {}
        try:
            delay = delay_window(spectrum, None, self.corrections).delay
        except InputError as error:
            return {"problem": str(error)}
        return {"window": delay and asdict(delay)}


@dataclass(frozen=True, eq=False)
class CellTask:
    """The joint fit of one cell to some `sweeps` of a mounted `sample`."""

    sweeps: Sequence[tuple[Loaded | Reading, ReadOptions, Corrections]]
    sample: Sample | None

    def __call__(self) -> dict[str, Any]:
        """The fields of the `Cell`, as JSON keeps them."""
        usable, errors = [], []
        for data, reading, corrections in self.sweeps:
            try:
                sweep = deembed(select(read(data, reading), reading, corrections))
                usable.append(wire_sweep(sweep, self.sample))
            except InputError as error:  # It fails again on its own, with this message.
                errors.append(error)
        if not usable:
            raise errors[0]
        asked = self.sweeps[0][2].cell
        assert isinstance(asked, str)
        return asdict(common_cell(usable, None if asked == "auto" else asked))


@dataclass(frozen=True)
class Fitted:
    """The `files` of a material's folder, what its input was `read_as`, and if a check `failed`."""

    files: Sequence[File]
    read_as: str
    failed: bool


@dataclass(frozen=True, eq=False)
class FitTask:
    """An export of one spectrum. `options` are the fields of `ExportOptions` but the templates."""

    name: str
    data: Loaded | Reading
    sample: Sample | None
    conditions: Mapping[str, float]
    reading: ReadOptions
    corrections: Corrections
    options: Mapping[str, Any]
    templates: Mapping[str, bytes]
    full: bool

    def __call__(self) -> Fitted:
        with unpacked(self.templates) if self.templates else nullcontext() as templates:
            options = ExportOptions(**self.options, templates=templates)
            result = export(
                self.data,
                self.sample,
                reading=self.reading,
                corrections=self.corrections,
                options=options,
            )
            # The command is the campaign's, and stands in its report.
            named = replace(result.material, name=self.name)
            result = replace(result, material=named, made_by=Command())
            files, document = self._files(result), result.document()
        document["source"]["options"].pop("templates", None)  # A temporary folder.
        # A warning that names the templates' temporary folder is the campaign's to give.
        warnings = [w for w in document["warnings"] if not templates or str(templates) not in w]
        names = {role: file.name for role, file in files.items()} | {"model": MODEL_FILE}
        document |= {"warnings": warnings, "conditions": self.conditions, "files": names}
        record = File(MODEL_FILE, json_text(document, indent=2))
        read_as = " ".join(f"{text.rstrip('.')}." for _, text in result.measurement.input_facts)
        spectrum = spectrum_file(_with_gaps(result))
        unlisted = [record, spectrum]
        if files and not self.full:
            unlisted.append(readme_file("handoff/campaign_material.txt.j2", name=self.name))
        return Fitted([*files.values(), *unlisted], read_as, result.failed)

    def _files(self, result: Export) -> dict[str, File]:
        if self.full:
            return result.files(self.name)
        # The dipole's files are all extras, and slow to make.
        needed = tuple(each for each in result.additions if "dipole" not in each.values)
        files = {} if result.failed else replace(result, additions=needed).solver_files()
        return {role: file for role, file in files.items() if not _CST_EXTRAS.fullmatch(role)}


def _with_gaps(result: Export) -> Spectrum:
    """The measured zeta with a NaN in each band that was left out, so that no line crosses it."""
    zeta = result.fit.data.merged()
    inside = [g for g in result.measurement.excluded if zeta.band.low < g.low < zeta.band.high]
    middles = sorted((gap.low + min(gap.high, zeta.band.high)) / 2 for gap in inside)
    rows = np.searchsorted(zeta.frequency, middles)
    frequency = np.insert(zeta.frequency, rows, middles)
    return Spectrum(frequency, np.insert(zeta.values, rows, complex(np.nan, np.nan)), "zeta")
