"""From a user's file to the impedance of the sample: the first half of most commands."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from cstbridge.core.band import Band, list_bands
from cstbridge.core.brief import Brief
from cstbridge.core.constants import COPPER_CONDUCTIVITY
from cstbridge.core.errors import InputError
from cstbridge.core.samples import Sample, Wire, require_sample
from cstbridge.core.source import Source
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.text import Fact
from cstbridge.core.units import percent, pretty, pretty_complex
from cstbridge.measurement.cell.removal import separate
from cstbridge.measurement.cell.separation import Separation
from cstbridge.measurement.cell.source import wire_sweep
from cstbridge.measurement.corrections import Corrections
from cstbridge.measurement.deembedding import deembed
from cstbridge.measurement.delay import Delay, picoseconds
from cstbridge.measurement.delay_removal import delay_hint, delayed_wave, settle_delay
from cstbridge.measurement.impedance import is_reflection, to_impedance
from cstbridge.measurement.line import LineNoise, line_impedance
from cstbridge.measurement.phase import advanced
from cstbridge.measurement.sweep import Sweep, select
from cstbridge.physics.surface import round_wire_zeta, zeta_per_ohm
from cstbridge.readers import Readable, ReadOptions, Trace, read

__all__ = ["Corrections", "Measurement", "Stages", "measure", "remove_cell"]

_NOISY_LINE = 0.05


@dataclass(frozen=True, eq=False)
class Stages:
    """An S-parameter at `z0` ohms on its way: `raw`, then `inner` with the delay still in it.

    `raw` is None if no fixture was removed. Both keep the rows of any spikes. The part is in
    series unless it is in `shunt`.
    """

    raw: Spectrum | None
    inner: Spectrum
    z0: float
    shunt: bool = False


@dataclass(frozen=True, eq=False)
class Measurement(Brief):
    """A measurement after de-embedding, at the points that the user chose.

    Attributes
    ----------
    spectrum : Spectrum
        The impedance Z [ohm] or the surface impedance ζ [ohm per square].
    sources : tuple of Source
        The files that were read, starting with the measured one.
    excluded, spikes : tuple of Band
        The ranges excluded inside `spectrum`, and those of them that an automatic delay found
        as non-passive spikes [Hz].
    stages : Stages or None
        The de-embedding steps. None if nothing was removed.
    separation : Separation or None
        The cell fit, if Z came from one.
    diameter_tolerance, length_tolerance : float
        The tolerances of the sample's size [m].
    facts, input_facts, step_facts : tuple
        The report's lines: all, those on reading the file, and those on de-embedding.
    """

    spectrum: Spectrum
    sources: tuple[Source, ...]
    options: Mapping[str, Any]
    facts: tuple[Fact, ...] = ()
    warnings: tuple[str, ...] = ()
    excluded: tuple[Band, ...] = ()
    delay: Delay = field(default_factory=Delay)
    spikes: tuple[Band, ...] = ()
    stages: Stages | None = None
    line_noise: LineNoise | None = None
    diameter_tolerance: float = 0.0
    length_tolerance: float = 0.0
    input_facts: tuple[Fact, ...] = ()
    step_facts: tuple[Fact, ...] = ()
    separation: Separation | None = None

    def source_document(self) -> dict[str, Any]:
        """The `source` entry of JSON."""
        source, *others = ({"file": each.name, "sha256": each.sha256} for each in self.sources)
        return {**source, "options": self.options, **({"other_files": others} if others else {})}

    def values(self) -> dict[str, Any]:
        """The `delay` entry of JSON, and those of the line reference or the cell fit."""
        delay = {**self.delay.document(), "spikes_hz": self.spikes}
        line = {"line": self.line_noise} if self.line_noise else {}
        return {"delay": delay, **line, **(self.separation.values() if self.separation else {})}

    def at_delay(self, delay: float) -> Spectrum:
        """`spectrum` as it would be with another delay removed, in seconds."""
        if delay == self.delay.value:
            return self.spectrum
        if self.stages is None or self.line_noise or self.separation:
            raise InputError("No delay was removed from this measurement. Give one, even if 0.")
        return _corrected(self.stages, delay, self.spikes)


def measure(
    data: Readable,
    reading: ReadOptions | None = None,
    corrections: Corrections | None = None,
    sample: Sample | None = None,
) -> Measurement:
    """Read a measurement, keep the band, remove the fixture and the cell, and turn it into Z.

    Only a cell fit and a line reference need the `sample`.
    """
    found = read(data, reading)
    return remove_cell(deembed(select(found, reading, corrections or Corrections())), sample)


def remove_cell(sweep: Sweep, sample: Sample | None) -> Measurement:
    """Z of the part alone: by a cell fit, a copper reference, a pure delay, or as it is."""
    require_sample(sample)
    corrections, z0 = sweep.corrections, sweep.trace.z0
    base = Measurement(
        sweep.inner,
        (sweep.reading.source, *sweep.reading.companions, *sweep.others),
        sweep.options,
        sweep.facts,
        sweep.warnings,
        sweep.excluded,
        diameter_tolerance=corrections.diameter_tolerance or 0.0,
        length_tolerance=corrections.length_tolerance or 0.0,
    )
    raw = sweep.raw if corrections.has_fixture else None
    if corrections.cell is not None:
        result = _without_cell(base, sweep, sample, raw)
    elif corrections.line_reference is not None:
        result = _as_line(replace(base, stages=Stages(raw, sweep.inner, z0)), sweep, sample)
    else:
        if corrections.has_delay:
            stages = Stages(raw, delayed_wave(sweep), z0, corrections.shunt)
            result = _without_delay(base, stages, *settle_delay(sweep, corrections))
        else:
            kept = None if raw is None else Stages(raw, sweep.inner, z0, corrections.shunt)
            result = replace(base, spectrum=sweep.impedance(sweep.inner), stages=kept)
        hint = delay_hint(sweep, result.spectrum, result.delay)
        result = replace(result, warnings=(*result.warnings, *hint))
    input_facts = tuple(_input_facts(sweep, corrections))
    facts = (*input_facts, _rows_used(sweep, result), *result.facts)
    return replace(result, facts=facts, input_facts=input_facts, step_facts=result.facts)


def _without_cell(
    base: Measurement, sweep: Sweep, sample: Sample | None, raw: Spectrum | None
) -> Measurement:
    asked = sweep.corrections.cell
    found = separate(wire_sweep(sweep, sample), None if asked == "auto" else asked)
    return replace(
        base,
        spectrum=found.z,
        facts=(*base.facts, *found.facts()),
        warnings=(*base.warnings, *found.warnings),
        stages=Stages(raw, found.sweep.s21, sweep.trace.z0),
        separation=found,
    )


def _corrected(stages: Stages, delay: float, spikes: tuple[Band, ...]) -> Spectrum:
    wave = advanced(stages.inner, delay)
    for spike in spikes:
        wave = wave.rows(~spike.contains(wave.frequency))
    return to_impedance(
        Trace(wave.frequency, wave.values, wave.quantity, stages.z0), shunt=stages.shunt
    )


def _without_delay(
    base: Measurement, stages: Stages, delay: Delay, spikes: tuple[Band, ...]
) -> Measurement:
    how = {"auto": "estimated from the data", "common": "common to all files"}.get(delay.method)
    text = f"{delay} removed" + (f", {how}" if how else "")
    if is_reflection(stages.inner.quantity):
        text += " (round trip)"
    if delay.phase_slope is not None:
        text += f"; the slope of the phase alone gives {picoseconds(delay.phase_slope)}"
    warnings = list(delay.warnings)
    if spikes:
        warnings.append(f"Excluded as non-passive spikes: {list_bands(spikes)}.")
    return replace(
        base,
        spectrum=_corrected(stages, delay.value, spikes),
        facts=(*base.facts, ("Delay", text)),
        warnings=(*base.warnings, *warnings),
        excluded=tuple(sorted((*base.excluded, *spikes))),
        delay=delay,
        spikes=spikes,
        stages=stages,
    )


def _as_line(base: Measurement, sweep: Sweep, sample: Sample | None) -> Measurement:
    if not isinstance(sample, Wire):
        raise InputError(
            "--line-reference needs the --diameter and --length of a round wire, to add back the "
            "copper's own impedance."
        )
    assert sweep.network is not None and sweep.reference is not None
    copper = round_wire_zeta(sweep.inner.frequency, sample.radius, COPPER_CONDUCTIVITY)
    z, noise = line_impedance(sweep.network, sweep.reference, copper / zeta_per_ohm(sample))
    text = f"noise of 1e-4 on S would give {percent(1e-4 * noise.gain)} in Z"
    warnings = ["The --line-reference method is verified on simulated data only."]
    if noise.in_z is not None:
        text = f"{percent(noise.in_z)} in Z before fitting, from {noise.in_s:.1e} on S; {text}"
        if noise.in_z > _NOISY_LINE:
            warnings.append(
                f"With --line-reference, the noise on S gives a noise of {percent(noise.in_z)} in "
                "Z. Average more sweeps, or lower the analyser's IF bandwidth."
            )
    facts = (
        ("Reference line", f"{sweep.reference.name}, taken as a copper wire of the same size"),
        ("Noise", text),
    )
    return replace(
        base,
        spectrum=z,
        facts=(*base.facts, *facts),
        warnings=(*base.warnings, *warnings),
        line_noise=noise,
    )


def _rows_used(sweep: Sweep, result: Measurement) -> Fact:
    used, total = len(result.spectrum), len(sweep.trace.frequency)
    rows = f"{used:,} of {total:,}" if used < total else f"{total:,}"
    without = f", excluding {list_bands(result.excluded)}" if result.excluded else ""
    return "Points used", f"{rows}, {result.spectrum.band}{without}"


def _input_facts(sweep: Sweep, corrections: Corrections) -> list[Fact]:
    found, trace = sweep.reading, sweep.trace
    assert trace.values is not None
    unit = {"Z": " ohm", "Y": " S", "zeta": " ohm/sq"}.get(trace.quantity or "", "")
    first = (
        f"{trace.quantity} = {pretty_complex(trace.values[0])}{unit} "
        f"at {pretty(trace.frequency[0], 'Hz')}"
    )
    if trace.is_s or corrections.has_delay or corrections.cell:
        place = "a device in shunt" if corrections.shunt else "a device in series"
        place = "a one-port" if is_reflection(sweep.inner.quantity) else place
        first += f", taken as {'a line' if sweep.reference else place} in a {trace.z0:g} ohm system"
    if corrections.conjugate:
        first += ", then conjugated"
    assumed = found.assumptions(corrections.quantity)
    notes = [("Read as", " ".join(assumed))] if assumed else []
    return [("Input", f"{found.source.name} ({found.dialect})"), *notes, ("First point", first)]
