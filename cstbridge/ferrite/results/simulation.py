"""The result of `ferrite simulate`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.checks import Check
from cstbridge.core.source import Source
from cstbridge.core.units import pretty, pretty_complex
from cstbridge.ferrite.checks import convergence_check, corner_band_check
from cstbridge.ferrite.model.cell import FerriteCell
from cstbridge.ferrite.model.forward import (
    CellSweep,
)
from cstbridge.ferrite.model.modes import FieldProfile
from cstbridge.ferrite.model.tensor import Ferrite
from cstbridge.ferrite.results import display
from cstbridge.ferrite.results.cst import CstFerrite
from cstbridge.handoff.charts import FREQUENCY_AXIS, Axis, Chart, Curve, decibels
from cstbridge.handoff.folder import File
from cstbridge.handoff.report import Answer, Fact, Report, Section
from cstbridge.handoff.tables import Column, by_key, by_label, csv_text, touchstone_text
from cstbridge.readers.traces import Reading, Trace
from cstbridge.workflows.result import Result


@dataclass(frozen=True, repr=False, eq=False)
class FerriteSimulation(Result):
    """The loaded cell over a sweep.

    Attributes
    ----------
    frequency : ndarray
        The sweep [Hz].
    s : ndarray, shape (points, 2, 2)
        S-parameters at the ports [-].
    z0 : float
        Their reference impedance [ohm].
    beta : ndarray, shape (points, 2, modes)
        Propagation constants forward and backward, least damped first [1/m].
    sweep
        μ, κ and ε at each point, and the estimated error of S there.
    cst : CstFerrite
        The closest material that CST can represent, if there is one.
    """

    kind: ClassVar[str] = "ferrite_simulate"

    ferrite: Ferrite
    cell: FerriteCell
    sweep: CellSweep
    s: Complexes
    z0: float
    beta: Complexes
    profile: FieldProfile
    cst: CstFerrite
    noise: float

    @property
    def frequency(self) -> Reals:
        """The frequencies in Hz."""
        return self.sweep.frequency

    def _s_parameters(self) -> dict[str, Complexes]:
        s = self.s
        return {"S11": s[:, 0, 0], "S21": s[:, 1, 0], "S12": s[:, 0, 1], "S22": s[:, 1, 1]}

    def reading(self) -> Reading:
        """The S-parameters as `fit_ferrite` takes them."""
        source = Source.of("simulation", self.frequency.tobytes() + self.s.tobytes())
        traces = (
            Trace(self.frequency, s, name, self.z0) for name, s in self._s_parameters().items()
        )
        return Reading(source, "simulation", tuple(traces), (), ())

    def values(self) -> Mapping[str, Any]:
        sweep, profile = self.sweep, self.profile
        return {
            **by_key(self.columns()),
            **{name.lower(): column for name, column in self._s_parameters().items()},
            "z0_ohm": self.z0,
            "beta_forward_per_m": self.beta[:, 0],
            "beta_backward_per_m": self.beta[:, 1],
            "mesh_error": sweep.error,
            "corner_band": sweep.in_corner_band,
            "field": {
                "frequency_hz": profile.frequency,
                "x_m": profile.x,
                "forward": profile.forward,
                "backward": profile.backward,
            },
            "ferrite": self.ferrite,
            "cell": self.cell,
            "cst": self.cst,
        }

    def _input_facts(self) -> list[Fact]:
        added = f", noise of {self.noise:g} RMS added" if self.noise else ""
        return [
            *display.ferrite_facts(self.ferrite),
            *display.cell_facts(self.cell, self.z0),
            ("Sweep", display.sweep_text(self.frequency) + added),
        ]

    def report(self) -> Report:
        row = np.abs(self.frequency - self.profile.frequency).argmin()
        nearest, (forward, backward) = self.frequency[row], self.beta[row, :, 0]
        modes = (
            f"{pretty_complex(forward, 5)} /m forward, {pretty_complex(backward, 5)} /m backward"
        )
        forward_db, backward_db = decibels(self.s[:, 1, 0]), decibels(self.s[:, 0, 1])
        most = np.abs(forward_db - backward_db).argmax()
        nonreciprocity = (
            f"largest at {pretty(self.frequency[most], 'Hz')}, where S21 is "
            f"{forward_db[most]:z.2f} dB and S12 is {backward_db[most]:z.2f} dB"
        )
        facts = [
            Answer("Nonreciprocity", nonreciprocity),
            *self._input_facts(),
            Answer("Dominant mode", f"at {pretty(nearest, 'Hz')}, beta is {modes}"),
            self.cst.fact(),
        ]
        return Report(
            "Ferrite in a loaded stripline",
            facts,
            self._checks(),
            self.cst.warnings,
            self._sections(),
            display.FOOTER,
        )

    def _checks(self) -> dict[str, Check]:
        return {
            "convergence": convergence_check(self.sweep),
            "corner_band": corner_band_check(self.sweep),
        }

    def _sections(self) -> list[Section]:
        frequency, sweep, cell, profile = self.frequency, self.sweep, self.cell, self.profile
        band = display.shading(frequency, sweep.in_corner_band)

        def chart(title: str, y: Axis, curves: list[Curve]) -> Chart:
            return Chart(title, FREQUENCY_AXIS, y, curves, band, "Corner singularity")

        shown = {name: s for name, s in self._s_parameters().items() if name != "S22"}
        sizes = display.s_curves(frequency, {n: decibels(s) for n, s in shown.items()})
        phases = display.s_curves(frequency, {n: np.angle(s, deg=True) for n, s in shown.items()})
        ways = {"forward": self.beta[:, 0, 0], "backward": -self.beta[:, 1, 0]}
        field = Chart(
            f"Field across the cell at {pretty(profile.frequency, 'Hz')}",
            Axis("x", "m"),
            Axis("Normalised |Ey|"),
            [Curve(profile.x, np.abs(getattr(profile, way)), way) for way in ways],
            [(cell.left_width, cell.left_width + cell.width)],
            "ferrite",
        )
        phase = [Curve(frequency, beta.real, way) for way, beta in ways.items()]
        decay = [Curve(frequency, -beta.imag, way) for way, beta in ways.items()]
        error = [Curve(frequency, sweep.error + 1e-12)]
        return [
            Section(
                "S-parameters",
                "S21 and S12 differ because the ferrite pushes the field towards one slab going "
                "forward and towards the other coming back. |S22| equals |S11|.",
                [
                    chart("Magnitude", Axis("|S|", "dB"), sizes),
                    chart("Phase", Axis("Phase", "deg"), phases),
                ],
            ),
            Section(
                "Modes",
                "The least damped mode in each direction, counted along its own direction. "
                "A jump is where another mode becomes the least damped.",
                [
                    field,
                    chart("Phase constant", Axis("Re β", "1/m"), phase),
                    chart("Attenuation", Axis("−Im β", "1/m", log=True), decay),
                ],
            ),
            display.tensor_section(self.ferrite, frequency),
            Section(
                "Convergence",
                "How much S changed on the last refinement of the mesh. Outside the band of the "
                "corner singularity, the remaining error is smaller than this.",
                [chart("Change in S", Axis("|ΔS|", log=True), error)],
            ),
        ]

    def columns(self) -> list[Column]:
        sweep = self.sweep
        return display.tensor_columns(self.frequency, sweep.mu, sweep.kappa, sweep.eps)

    def files(self, name: str) -> dict[str, File]:
        profile = self.profile
        comments = [f"{label}: {text}" for label, text in self._input_facts()]
        comments += [check.message for check in self._checks().values() if check.verdict != "pass"]
        touchstone = touchstone_text(self.frequency, self.s, self.z0, comments)
        modes = {
            f"beta {way} {mode + 1} [1/m]": self.beta[:, index, mode]
            for index, way in enumerate(("forward", "backward"))
            for mode in range(self.beta.shape[2])
        }
        field = {"x [m]": profile.x, "Ey forward": profile.forward, "Ey backward": profile.backward}
        return {
            "touchstone": File(f"{name}.s2p", touchstone),
            "tensor": File(f"{name}_tensor.csv", csv_text(by_label(self.columns()))),
            "modes": File(
                f"{name}_modes.csv", csv_text({"Frequency [Hz]": self.frequency, **modes})
            ),
            "field": File(f"{name}_field.csv", csv_text(field)),
            **self.cst.files(name),
        }
