"""What a campaign keeps in memory of each material."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from cstbridge.core.brief import Brief
from cstbridge.core.checks import Check, Verdict, failures
from cstbridge.fitting.model import PoleModel
from cstbridge.handoff.campaign_folder import MATERIALS
from cstbridge.handoff.material import Material
from cstbridge.handoff.model_file import load_model
from cstbridge.handoff.report import check_title
from cstbridge.measurement.cell.fitted import cell_text
from cstbridge.workflows.campaign.branches import Setting
from cstbridge.workflows.campaign.plan import Item
from cstbridge.workflows.campaign.workers import Failure


@dataclass(frozen=True)
class DipoleResponse:
    """The dipole check with the fit: `current` at the centre in A, `polarisability` in m³."""

    length: float
    frequency: float
    current: complex
    polarisability: complex

    def document(self) -> dict[str, Any]:
        """The `dipole` entry of a material."""
        return {
            "length_m": self.length,
            "frequency_hz": self.frequency,
            "centre_current_a": self.current,
            "polarisability_m3": self.polarisability,
        }


@dataclass(frozen=True, eq=False)
class Member(Brief):
    """One material of a campaign, or the `message` on why there is none.

    It is `unusable` if its input could not be read or fitted, and `reused` if an earlier run made
    it. `error` is the relative error of the fit, and `delay` the one removed, in seconds.
    `half_width` is the relative uncertainty of zeta, if one is stated.
    `field_offset` in A/m has been subtracted from its field. `own_cell` describes a cell that was
    fitted to this spectrum alone.
    Its `files` lie in `folder`, under the campaign's `materials`.
    """

    name: str
    source: str
    setting: Setting
    message: str | None = None
    unusable: bool = False
    reused: bool = False
    material: Material | None = None
    error: float | None = None
    delay: float | None = None
    dipole: DipoleResponse | None = None
    checks: Mapping[str, Check] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    read_as: str | None = None
    files: Mapping[str, str] = field(default_factory=dict)
    folder: str = ""
    half_width: float | None = None
    field_offset: float | None = None
    own_cell: str = ""

    @classmethod
    def failed(cls, item: Item, failure: Failure) -> "Member":
        """An item that gave no model."""
        return cls(item.name, item.entry.label, item.setting, failure.message, not failure.physical)

    @classmethod
    def load(
        cls, item: Item, folder: Path, read_as: str, reused: bool, ignore_checks: bool
    ) -> "Member":
        """An item from the folder that was written for it."""
        saved = load_model(folder)
        content, cell = saved.content, saved.content.get("cell")
        assert saved.band is not None
        checks = {
            name: Check(each["verdict"], "" if each["verdict"] == "pass" else each["message"])
            for name, each in content["checks"].items()
        }
        failed = [] if ignore_checks else failures(checks)
        causes = [f"{check_title(name)} check failed: {checks[name].message}" for name in failed]
        return cls(
            item.name,
            item.entry.label,
            item.setting,
            message=" ".join(causes) or None,
            reused=reused,
            material=Material(item.name, saved.model, saved.band, saved.sample),
            error=content["fit"]["error"],
            delay=content["delay"]["value_s"],
            dipole=_dipole(content.get("dipole", {})),
            checks=checks,
            warnings=tuple(content["warnings"]),
            read_as=read_as,
            files=content["files"],
            half_width=content.get("uncertainty", {}).get("zeta_half_width"),
            own_cell=cell_text(cell) if cell and cell["spectra"] == 1 else "",
        )

    @property
    def status(self) -> Literal["ok", "failed"]:
        """Only a material that is "ok" is in the library and in the curves."""
        return "ok" if self.message is None else "failed"

    @property
    def conditions(self) -> Mapping[str, float]:
        """In SI, under the keys field_a_per_m, strain, stress_pa and temperature_k."""
        return self.setting.conditions

    @property
    def model(self) -> PoleModel | None:
        """zeta in ohm per square, callable on Hz."""
        return self.material.model if self.material else None

    @property
    def verdict(self) -> Verdict:
        """The worst of the verdicts."""
        verdicts = {check.verdict for check in self.checks.values()}
        if self.message or "fail" in verdicts:
            return "fail"
        return "warn" if "warn" in verdicts else "pass"

    @property
    def remarks(self) -> list[str]:
        """The cause of a failure, or else every doubt and warning."""
        doubts = [f"{check_title(n)}: {c.message}" for n, c in self.checks.items() if c.message]
        return [self.message] if self.message else [*doubts, *self.warnings]

    def document(self) -> dict[str, Any]:
        """The entry under `materials` in JSON."""
        material = self.material
        return {
            "name": self.name,
            "source": self.source,
            "status": self.status,
            "message": self.message,
            "conditions": self.conditions,
            "field_offset_a_per_m": self.field_offset,
            "direction": self.setting.direction or None,
            "error": self.error,
            "zeta_half_width": self.half_width,
            "order": material and material.model.order,
            "band_hz": material and material.band,
            "sample": self.setting.sample,
            "delay_s": self.delay,
            "solver_name": material and material.solver_name,
            "checks": {name: {"verdict": check.verdict} for name, check in self.checks.items()},
            "dipole": self.dipole,
            "read_as": self.read_as,
            "warnings": self.warnings,
            "files": {
                role: f"{MATERIALS}/{self.folder}/{file}" for role, file in self.files.items()
            },
            "reused": self.reused,
        }


def _dipole(entry: Mapping[str, Any]) -> DipoleResponse | None:
    if "fit" not in entry:
        return None
    current, polarisability = entry["fit"]["centre_current_a"], entry["fit"]["polarisability_m3"]
    return DipoleResponse(
        entry["length_m"], entry["frequency_hz"], complex(*current), complex(*polarisability)
    )
