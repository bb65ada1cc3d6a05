"""The result of `bulk simulate`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.checks import Check
from cstbridge.handoff.charts import Axis, Chart, Curve, decibels, frequency_axis
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Fact, Report, Section
from cstbridge.handoff.tables import touchstone_text
from cstbridge.workflows.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedSample(Result):
    """The S-parameters of a sample in its holder.

    Attributes
    ----------
    frequency : ndarray
        The frequencies [Hz].
    s : ndarray
        The S-parameters, of shape (points, 2, 2), referred to the empty line [-].
    """

    kind = "bulk_simulate"

    frequency: Reals
    s: Complexes
    facts: Sequence[Fact]
    checks: Mapping[str, Check]
    warnings: Sequence[str]

    def values(self) -> Mapping[str, Any]:
        s = {f"s{i + 1}{j + 1}": self.s[:, i, j] for j in (0, 1) for i in (0, 1)}
        return {"frequency_hz": self.frequency, **s}

    def report(self) -> Report:
        curves = [Curve(self.frequency, decibels(self.s[:, i, 0]), f"S{i + 1}1") for i in (0, 1)]
        axis = frequency_axis(self.frequency)
        chart = Chart("Reflection and transmission", axis, Axis("|S|", "dB"), curves)
        section = Section(
            "S-parameters", "They are referred to the impedance of the empty line.", [chart]
        )
        return Report("A simulated bulk sample", self.facts, self.checks, self.warnings, [section])

    def files(self, name: str) -> dict[str, File]:
        comments = ["Simulated, not measured. S refers to the empty line."]
        comments += [f"{label}: {text}" for label, text in self.facts]
        return {
            "touchstone": File("sample.s2p", touchstone_text(self.frequency, self.s, 50, comments))
        }
