"""The hand-off of any method that ends in a surface impedance."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace

from cstbridge.core.checks import Check
from cstbridge.core.notes import Note
from cstbridge.core.samples import Sample
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import percent
from cstbridge.fitting.fit import Fit, fit_spectrum
from cstbridge.fitting.kramers_kronig import check_kramers_kronig
from cstbridge.fitting.verdicts import Verdicts, judge
from cstbridge.handoff.material import Material
from cstbridge.handoff.names import name_after
from cstbridge.measurement.measure import Corrections, Measurement
from cstbridge.workflows.export.addition import Addition
from cstbridge.workflows.export.options import ExportOptions
from cstbridge.workflows.export.result import Export

_WIRE_OPTIONS = {field.name for field in fields(Corrections)} - {"band", "conjugate"} | {"phase"}


def export_zeta(
    measurement: Measurement,
    sample: Sample,
    options: ExportOptions,
    *,
    title: str,
    checks: Mapping[str, Check],
    additions: Sequence[Addition],
    advice: Mapping[str, str],
    law: Spectrum | None = None,
) -> Export:
    """Fit and check a passive model of a measured zeta, with the method's own results first.

    Parameters
    ----------
    measurement : Measurement
        Its spectrum is zeta [ohm per square].
    sample : Wire or Ribbon
        For the targets that need a part.
    options : ExportOptions
        How to fit, and what to write.
    title : str
        Of the report, before the material's name.
    checks, additions
        The method's own verdicts, and its sections, values and files.
    advice : mapping of str to str
        By option, what to try in place of the corrections that only a wire's commands have.
    law : Spectrum, optional
        zeta of a physical law that was fitted to the measurement. The poles are then fitted to
        it, and judged against the measurement.
    """
    zeta = measurement.spectrum if law is None else law
    fit = fit_spectrum(zeta, options.order, options.weight)
    verdicts = judge(fit)
    if law is not None:
        fit, verdicts = _against(measurement.spectrum, fit, verdicts)

    def advised(text: str) -> str:
        return text.without(_WIRE_OPTIONS, advice) if isinstance(text, Note) else text

    of_fit = {name: replace(c, message=advised(c.message)) for name, c in verdicts.checks.items()}
    warnings = tuple(map(advised, verdicts.warnings))
    verdicts = replace(verdicts, checks={**checks, **of_fit}, warnings=warnings)
    material = Material(name_after(measurement.sources[0]), fit.model, zeta.band, sample)
    return Export(
        material, measurement, fit, verdicts, options, tuple(additions), method_title=title
    )


def _against(data: Spectrum, of_law: Fit, verdicts: Verdicts) -> tuple[Fit, Verdicts]:
    """Judge a model of the law by the measurement: the law itself is causal by its form."""
    fit = of_law.against(data)
    error = fit.error
    # The verdict stays that on the law, as the noise of single rows is no fault of the model.
    message = (
        f"The relative RMS error is {percent(of_law.error)} against the fitted permeability "
        f"model, and {percent(error)} against the measured points with their noise."
    )
    causality = check_kramers_kronig(fit)
    checks = {
        **verdicts.checks,
        "kramers_kronig": causality.check,
        "fit": Check(
            verdicts.checks["fit"].verdict, message, {"error": error, "law_error": of_law.error}
        ),
    }
    return fit, replace(verdicts, checks=checks, causal=causality.causal)
