"""The result of `strip extract`, with its summary lines, charts and table."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.source import Source
from cstbridge.core.units import pretty
from cstbridge.fitting.model import PoleModel
from cstbridge.handoff.charts import Axis, Chart, Curve, frequency_axis, value_axis
from cstbridge.handoff.model_file import SavedModel
from cstbridge.handoff.report import Answer, Fact, Report, Section
from cstbridge.handoff.tables import Column, by_key
from cstbridge.strip.checks import at_landmarks
from cstbridge.strip.inverse.extraction import Extraction
from cstbridge.strip.inverse.resonance import ResonanceFit
from cstbridge.strip.model.forward import to_permeability
from cstbridge.strip.model.waves import Waves
from cstbridge.strip.results.display import connectors_text, line_text, magnitude_chart
from cstbridge.workflows.export.result import Export
from cstbridge.workflows.result import DEFAULT_OUT, Result, Saved


@dataclass(frozen=True, eq=False, repr=False)
class ExtractedSteel(Result):
    """A steel's measured permeability and surface impedance, and their models.

    Attributes
    ----------
    frequency : ndarray
        The points that were used [Hz].
    mu, mu_sd : ndarray
        The measured relative permeability μ′ − iμ″, and its RMS complex error [-].
    zeta : ndarray
        The measured surface impedance [ohm per square].
    fit : ResonanceFit
        The fitted permeability model, as a `Steel` under `steel`, with its standard errors.
    model : PoleModel
        The passive model of ζ that solvers get.
    hand_off : {"law", "data"}
        Whether `model` was fitted to the permeability model ("law") or to the measured ζ ("data").
    """

    kind = "strip_extract"

    extraction: Extraction
    export: Export
    hand_off: str

    @property
    def frequency(self) -> Reals:
        """The frequencies in Hz."""
        return self.extraction.frequency

    @property
    def mu(self) -> Complexes:
        """The measured mu' - i mu''."""
        return self.extraction.mu

    @property
    def mu_sd(self) -> Reals:
        """The rms complex error of `mu`."""
        return self.extraction.mu_sd

    @property
    def zeta(self) -> Complexes:
        """The measured surface impedance in ohm per square."""
        return self.extraction.zeta

    @property
    def fit(self) -> ResonanceFit:
        """mu_s, fa and fr under `steel`, and their errors."""
        return self.extraction.fit

    @property
    def model(self) -> PoleModel:
        """The exported surface impedance in ohm per square, callable with frequencies in Hz."""
        return self.export.model

    @property
    def failed(self) -> bool:
        """Whether a failed check prevents the solver files from being written."""
        return self.export.failed

    def fitted_mu(self, frequency: Reals) -> Complexes:
        """mu of the exported model (see `hand_off`). NaN outside its band, or if a check failed."""
        law = self.fit.steel
        zeta = law.zeta(frequency) if self.hand_off == "law" else self.model(frequency)
        holds = self.export.material.band.contains(frequency) & (not self.failed)
        mu = to_permeability(frequency, zeta, law.conductivity)
        return np.where(holds, mu, complex(np.nan, np.nan))

    def sources(self) -> Sequence[Source]:
        return self.export.sources()

    def report(self) -> Report:
        return self.export.report()

    def saved_model(self) -> SavedModel:
        """What `load_model` would give after `save`."""
        return self.export.saved_model()

    def values(self) -> dict[str, Any]:
        model_file = self.export.values()
        summary = model_file.pop("strip")
        return {
            **model_file,
            **summary,
            "fit": {**self.fit.document(), **self.export.fit.document()},
            **by_key(self.columns()),
        }

    def columns(self) -> list[Column]:
        return steel_columns(self.extraction)

    def save(
        self, out: str | Path = DEFAULT_OUT, name: str | None = None, overwrite: bool = False
    ) -> Saved:
        """Write the export folder `<out>/<name>/` as `export` does, with the tables of mu in it."""
        saved = self.export.save(out, name, overwrite)
        document = {**self.document(), "name": saved.document["name"], "files": saved.files}
        return Saved.of(saved.folder, saved.files, document, saved.changes)


def steel_facts(found: Extraction, given_connectors: bool) -> list[Fact]:
    """The set-up, the reference line and the three parameters."""
    line = found.reference
    how = "as given" if given_connectors else "found on the reference and removed"
    errors = found.mu_sd / np.abs(found.fit.steel.permeability(found.frequency))
    noise = f"{found.noise:.1e} on S; in one point of mu, {at_landmarks(found.frequency, errors)}"
    return [
        ("Strip", f"{found.strip}; {pretty(found.conductivity, 'S/m')}; {found.factor}"),
        ("Line", line_text(line.line)),
        ("Connectors", connectors_text(line.connectors if line.separated else None, how)),
        ("Noise", noise if found.noise > 1e-9 else "none"),
        *_law_facts(found.fit),
    ]


def _law_facts(fit: ResonanceFit) -> list[Fact]:
    steel = fit.steel
    texts = {
        "mu_s": f"{steel.mu_s:.4g} +- {fit.mu_s_sd:.2g}",
        "fa": f"{pretty(steel.fa, 'Hz')} +- {pretty(fit.fa_sd, 'Hz', 2)}",
        "fr": f"{pretty(steel.fr, 'Hz')} +- {pretty(fit.fr_sd, 'Hz', 2)}",
    }
    vague = {
        "mu_s": f"undetermined; the best fit has {steel.mu_s:.2g}, but may be far off",
        "fa": "undetermined",
        "fr": "undetermined"
        + f", above about {pretty(fit.fr_at_least, 'Hz', 2)}" * ("mu_s" not in fit.undetermined),
    }
    return [
        Answer(name, vague[name] if name in fit.undetermined else text)
        for name, text in texts.items()
    ]


def steel_columns(found: Extraction) -> list[Column]:
    """The measured and fitted values. A table has mu' and mu'' where JSON has mu' - i mu''."""
    frequency, mu, law = found.frequency, found.mu, found.fit.steel
    fitted = law.permeability(frequency)
    return [
        Column("frequency_hz", "Frequency [Hz]", frequency),
        Column("mu", None, mu),
        Column(None, "mu'", mu.real),
        Column(None, "mu''", -mu.imag),
        Column("mu_fit", None, fitted),
        Column(None, "fitted mu'", fitted.real),
        Column(None, "fitted mu''", -fitted.imag),
        Column("mu_sd", "sd mu", found.mu_sd),
        Column("zeta_si", "zeta [ohm/sq]", found.zeta),
        Column("zeta_sd", "sd zeta [ohm/sq]", found.zeta_sd),
        Column("zeta_fit_si", None, law.zeta(frequency)),
    ]


def steel_section(found: Extraction, steel: Waves, reference: Waves) -> Section:
    """mu and zeta against the law, what the law leaves, and the two measurements."""
    frequency, law = found.frequency, found.fit.steel
    x, fitted = frequency_axis(frequency), law.permeability(frequency).conj()
    low, high = min(0, *fitted.real), max(*fitted.real, *fitted.imag)
    mu_axis = Axis("μ", limits=(low - 0.2 * (high - low), high + 0.4 * (high - low)))
    mu = _against_law(frequency, found.mu.conj(), found.mu_sd, fitted, ("μ′", "μ″"))
    parts = ("Resistance", "Reactance")
    zeta = _against_law(frequency, found.zeta, found.zeta_sd, law.zeta(frequency), parts)
    residual = (found.zeta - law.zeta(frequency)) / np.maximum(found.zeta_sd / np.sqrt(2), 1e-12)
    residuals = [
        Curve(frequency, part, label, "points")
        for part, label in zip((residual.real, residual.imag), parts, strict=True)
    ]
    charts = [
        Chart("Permeability", x, mu_axis, mu),
        Chart("Surface impedance", x, value_axis("zeta"), zeta),
        Chart("Fit residuals", Axis("Frequency", "Hz"), Axis("Residual", "σ"), residuals),
        magnitude_chart({"steel": steel, "reference": reference}),
    ]
    text = (
        "μ = μ′ − iμ″. Points are measured; lines are the fitted model μ = 1 + μs/(1 + i f/fa − "
        "(f/fr)²). The band is one standard deviation of a point. If the model fits, the residual "
        "has no trend and stays within about ±3."
    )
    return Section("Permeability of the steel", text, charts)


def _against_law(
    frequency: Reals, measured: Complexes, stderr: Reals, law: Complexes, labels: tuple[str, str]
) -> list[Curve]:
    curves, of_a_part = [], stderr / np.sqrt(2)
    for colour, part in enumerate((np.real, np.imag)):
        line = part(law)
        curves += [
            Curve(frequency, part(measured), labels[colour], "points", colour),
            Curve(frequency, line, colour=colour, spread=(line - of_a_part, line + of_a_part)),
        ]
    return curves
