"""The result of `strip extract` on a manifest: mu against field, and one material library."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.checks import Check
from cstbridge.core.command import Command
from cstbridge.core.source import Source
from cstbridge.core.units import pretty
from cstbridge.handoff.cst_library import library_macro
from cstbridge.handoff.folder import File
from cstbridge.handoff.names import ascii_name
from cstbridge.handoff.report import Answer, Report, Section, Table
from cstbridge.handoff.tables import Column, by_key, by_label, csv_text, json_text
from cstbridge.handoff.targets.choice import ALL
from cstbridge.handoff.templates import NOT_RUN_IN_CST, lab_templates
from cstbridge.readers.conditions import FIELD
from cstbridge.readers.context import some
from cstbridge.strip.checks import landmarks
from cstbridge.strip.inputs.series import Series
from cstbridge.strip.results.extraction import ExtractedSteel
from cstbridge.strip.results.series_charts import field_section, spectra_section
from cstbridge.workflows.campaign.wording import conditions_text, counted
from cstbridge.workflows.export.options import target_files
from cstbridge.workflows.export.result import Export
from cstbridge.workflows.result import Result

_EXPORTED = {"law": "fitted model", "data": "measured data"}
_LAW = {"mu_s": ("", ""), "fa": ("_hz", " [Hz]"), "fr": ("_hz", " [Hz]")}
_IN_THE_LIBRARY = {"material_macro", "cst", "cst_library"}


@dataclass(frozen=True, eq=False, repr=False)
class SteelSeries(Result):
    """A steel at each bias field, in the order of the manifest.

    Attributes
    ----------
    field : ndarray
        The bias field of each sweep [A/m].
    steels : sequence of ExtractedSteel
        Each with its measured `mu`, its `fit` and its `model`.
    mu_s : ndarray
        The static susceptibility of each fitted permeability model [-]. It is NaN where it is
        undetermined.
    at : ndarray
        Up to three frequencies across the band [Hz].
    mu : ndarray
        The fitted μ′ − iμ″ for each field and each frequency in `at` [-]. It is NaN outside a
        sweep's band.
    """

    kind = "strip_extract"
    table_file = "mu_against_field.csv"

    series: Series
    steels: Sequence[ExtractedSteel]

    @property
    def field(self) -> Reals:
        """The bias fields in A/m."""
        return np.array([pair.field for pair in self.series.pairs])

    @property
    def mu_s(self) -> Reals:
        """The static susceptibility at each field, or NaN where it is undetermined."""
        return np.asarray(self._estimates("mu_s")[0])

    @cached_property
    def at(self) -> Reals:
        """The frequencies of `mu`, in Hz."""
        frequency = self.steels[0].frequency
        return frequency[landmarks(frequency)]

    @cached_property
    def mu(self) -> Complexes:
        """The fitted permeability for each field and each frequency in `at`."""
        return np.array([steel.fitted_mu(self.at) for steel in self.steels])

    @property
    def failed(self) -> bool:
        """Whether a failed check kept a material out of the library."""
        return any(steel.failed for steel in self.steels)

    def sources(self) -> Sequence[Source]:
        return [self.series.source, *(each for steel in self.steels for each in steel.sources())]

    def _estimates(self, name: str) -> Reals:
        """A parameter of the law in each row, and its standard error."""
        return np.transpose(
            [
                (np.nan, np.nan)
                if steel.failed or name in steel.fit.undetermined
                else (getattr(steel.fit.steel, name), getattr(steel.fit, f"{name}_sd"))
                for steel in self.steels
            ]
        )

    @cached_property
    def _exports(self) -> list[Export]:
        """Under the materials' names. The command is the series', and stands in its report."""
        return [
            replace(each, material=replace(each.material, name=pair.name), made_by=Command())
            for pair, each in zip(self.series.pairs, (s.export for s in self.steels), strict=True)
        ]

    @cached_property
    def _labels(self) -> list[str]:
        return [
            f"{conditions_text(each.conditions, self.series.scales)} {each.direction}".strip()
            for each in (pair.setting for pair in self.series.pairs)
        ]

    @property
    def _has_library(self) -> bool:
        in_cst = not {"cst", ALL}.isdisjoint(self._exports[0].options.targets)
        return in_cst and not all(steel.failed for steel in self.steels)

    def columns(self) -> list[Column]:
        columns = [
            Column(FIELD, "field [A/m]", self.field),
            Column(None, "material", [pair.name for pair in self.series.pairs]),
        ]
        for name, (key, unit) in _LAW.items():
            value, stderr = self._estimates(name)
            columns += [
                Column(name + key, name + unit, value),
                Column(f"{name}_sd{key}", f"sd {name}{unit}", stderr),
            ]
        for hertz, mu in zip(self.at, self.mu.T, strict=True):
            columns += [
                Column(None, f"mu' at {pretty(hertz, 'Hz')}", mu.real),
                Column(None, f"mu'' at {pretty(hertz, 'Hz')}", -mu.imag),
            ]
        return columns

    def values(self) -> Mapping[str, Any]:
        materials = [
            {
                **steel.document(),
                "name": pair.name,
                "solver_name": ascii_name(pair.name),
                "status": "failed" if steel.failed else "ok",
                "conditions": pair.setting.conditions,
                "direction": pair.setting.direction or None,
            }
            for pair, steel in zip(self.series.pairs, self.steels, strict=True)
        ]
        return {**by_key(self.columns()), "at_hz": self.at, "mu": self.mu, "materials": materials}

    def files(self, name: str) -> dict[str, File]:
        tables = [
            {"field [A/m]": np.full(len(steel.frequency), field), **by_label(steel.columns())}
            for field, steel in zip(self.field, self.steels, strict=True)
        ]
        spectra = {label: np.hstack([each[label] for each in tables]) for label in tables[0]}
        files = super().files(name) | {"mu_table": File("mu.csv", csv_text(spectra))}
        with lab_templates(self._exports[0].options.templates):
            if self._has_library:
                good = [each.material for each in self._exports if not each.failed]
                macro = b"".join(library_macro(good, ascii_name(name)))
                files["library_macro"] = File(f"{name}_library.mcr", macro)
            for number, (pair, each) in enumerate(
                zip(self.series.pairs, self._exports, strict=True), 1
            ):
                own = _material_files(each, pair.setting.conditions)
                files |= {f"{role}_{number}": file for role, file in own.items()}
        return files

    def report(self) -> Report:
        series, good = self.series, sum(not steel.failed for steel in self.steels)
        ends = dict.fromkeys(map(series.scales[FIELD].text, (self.field.min(), self.field.max())))
        facts = [
            *(Answer(f"mu_s at {label}", text) for label, text in self._mu_s_at_the_ends()),
            Answer("Materials", f"{good:,} ok, {len(self.steels) - good:,} failed"),
            ("Input", f"{counted(len(self.steels), 'pair')} of sweeps in {series.source.name}"),
            ("Field", " to ".join(ends)),
            ("Strip", str(self.steels[0].extraction.strip)),
        ]
        sections = [
            field_section(series, self._estimates("mu_s"), self.at, self.mu),
            spectra_section(self.field, self._labels, self.steels),
            Section(
                "Fitted permeability model at each field", table=self._table(), in_summary=True
            ),
        ]
        footer = NOT_RUN_IN_CST if self._has_library else ""
        title = "Permeability against bias field"
        return Report(title, facts, self._checks(), self._warnings(), sections, footer)

    def _law_texts(self, name: str) -> list[str]:
        def text(value: float, digits: int) -> str:
            return f"{value:.{digits}g}" if name == "mu_s" else pretty(value, "Hz", digits)

        return [
            "undetermined" if np.isnan(value) else f"{text(value, 4)} +- {text(stderr, 2)}"
            for value, stderr in self._estimates(name).T
        ]

    def _mu_s_at_the_ends(self) -> list[tuple[str, str]]:
        size, texts = np.abs(self.field), self._law_texts("mu_s")
        rows = dict.fromkeys([int(size.argmin()), int(size.argmax())])
        return [(self._labels[row], texts[row]) for row in rows]

    def _table(self) -> Table:
        exported = [
            "failed" if steel.failed else _EXPORTED[steel.hand_off] for steel in self.steels
        ]
        columns = [self._labels, *map(self._law_texts, _LAW), exported]
        return Table(["Field", *_LAW, "Exported"], list(zip(*columns, strict=True)))

    def _checks(self) -> dict[str, Check]:
        """The worst verdict of each check, with the message of the first field that got it."""
        checks = {}
        for name in self.steels[0].checks:
            each = [steel.checks[name] for steel in self.steels]
            worst = min(each, key=lambda check: ("fail", "warn", "pass").index(check.verdict))
            rows = [row for row, check in enumerate(each) if check.verdict == worst.verdict]
            checks[name] = Check(worst.verdict, self._told(rows, worst.message))
        return checks

    def _warnings(self) -> list[str]:
        """Warnings that differ only in their numbers are given once."""
        kinds: dict[str, dict[int, str]] = {}
        for row, steel in enumerate(self.steels):
            for text in steel.warnings:
                kind = re.sub(r"[\d.,]+( [kMGmun]?(Hz|m))?", "", text)[:40]
                kinds.setdefault(kind, {})[row] = text
        told = [self._told(list(texts), next(iter(texts.values()))) for texts in kinds.values()]
        return [*self.series.warnings, *told]

    def _told(self, rows: Sequence[int], text: str) -> str:
        labels = [self._labels[row] for row in rows]
        where = "every field" if len(rows) == len(self.steels) else some(labels, 4)
        return f"At {where}. " * (len(rows) > 1) + f"At {labels[0]}: {text}"


def _material_files(export: Export, conditions: Mapping[str, float]) -> dict[str, File]:
    """A material's model, and its solver files but those that the library macro stands in for."""
    made = {} if export.failed else target_files(export.material, export.options)
    files = {role: file for role, file in made.items() if role not in _IN_THE_LIBRARY}
    model = f"{export.material.name}_model.json"
    names = {role: file.name for role, file in files.items()} | {"model": model}
    document = {**export.document(), "conditions": conditions, "files": names}
    return files | {"model": File(model, json_text(document, indent=2))}
