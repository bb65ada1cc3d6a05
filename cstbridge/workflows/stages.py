"""A measurement on its way from the analyser to Z, in pictures."""

import numpy as np

from cstbridge.core.arrays import Reals
from cstbridge.core.spectrum import Spectrum
from cstbridge.handoff.charts import Axis, Chart, Curve, decibels, value_axis
from cstbridge.handoff.report import Section
from cstbridge.measurement.delay import picoseconds
from cstbridge.measurement.measure import Measurement, Stages
from cstbridge.measurement.phase import unwrapped_phase
from cstbridge.physics.surface import zeta_per_ohm
from cstbridge.workflows.cell_report import cell_sections
from cstbridge.workflows.tolerances import ZetaBand

# A delay is a straight line only on a linear scale.
_FREQUENCY = Axis("Frequency", "Hz")
_SHADED = "The shaded band is the worst case over the delay's range and the tolerances."


def stage_sections(measurement: Measurement, band: ZetaBand | None = None) -> list[Section]:
    """Raw, de-embedded, the unwrapped phase, and the corrected result with any band around it."""
    stages = measurement.stages
    if stages and (found := measurement.separation):
        per_ohm = zeta_per_ohm(found.sweep.sample)
        edges = (band.lowest / per_ohm, band.highest / per_ohm) if band else None
        return cell_sections(found, stages.raw, edges)
    if stages is None:
        return (
            [Section("Uncertainty of ζ", _SHADED, [_corrected(measurement, band)])] if band else []
        )
    charts = [
        _magnitudes(measurement, stages),
        _phases(measurement, stages),
        _corrected(measurement, band),
    ]
    text = [f"{label}: {fact}." for label, fact in measurement.step_facts]
    if stages.raw is None:
        text.insert(0, "No fixture was given, so the raw data are taken as already de-embedded.")
    text += [_SHADED] if band else []
    return [Section("Corrections applied to the measurement", " ".join(text), charts)]


def _corrected(measurement: Measurement, band: ZetaBand | None) -> Chart:
    spectrum = band.zeta if band else measurement.spectrum
    curves = []
    for label, part in (("Resistance", np.real), ("Reactance", np.imag)):
        line = broken(measurement, spectrum, part(spectrum.values))
        spread = None
        if band:
            spread = broken(measurement, spectrum, part(band.lowest)), part(band.highest)
        curves.append(Curve(spectrum.frequency, line, label, spread=spread))
    title = "Corrected" if measurement.stages else "Measured"
    title += ", with uncertainty" if band else ""
    y = value_axis(spectrum.quantity)
    return Chart(title, _FREQUENCY, y, curves, measurement.excluded, "Excluded")


def broken(measurement: Measurement, spectrum: Spectrum, values: Reals) -> Reals:
    """Values whose line stops at each band that was left out."""
    after = np.searchsorted(spectrum.frequency, [gap.high for gap in measurement.excluded])
    line = np.array(values, dtype=float)
    line[after[(after > 0) & (after < len(line))].astype(int)] = np.nan
    return line


def _named(stages: Stages) -> dict[str, Spectrum]:
    if stages.raw is None:
        return {"Raw": stages.inner}
    return {"Raw": stages.raw, "De-embedded": stages.inner}


def _magnitudes(measurement: Measurement, stages: Stages) -> Chart:
    named = _named(stages)
    curves = [Curve(wave.frequency, decibels(wave.values), name) for name, wave in named.items()]
    y = Axis(f"|{stages.inner.quantity}|", "dB")
    title = " and ".join(named).capitalize()
    return Chart(title, _FREQUENCY, y, curves, measurement.excluded, "Excluded")


def _phases(measurement: Measurement, stages: Stages) -> Chart:
    curves = []
    for name, wave in _named(stages).items():
        # A spike may wind the phase by a whole turn, which is not the wire's.
        for spike in measurement.spikes:
            wave = wave.rows(~spike.contains(wave.frequency))
        phase = broken(measurement, wave, np.degrees(unwrapped_phase(wave)))
        curves.append(Curve(wave.frequency, phase, name))
    if delay := measurement.delay.value:
        last = curves[-1]
        curves.append(Curve(last.x, last.y + 360 * last.x * delay, f"{picoseconds(delay)} removed"))
    y = Axis(f"Phase of {stages.inner.quantity}", "deg")
    return Chart("Unwrapped phase", _FREQUENCY, y, curves, measurement.excluded)
