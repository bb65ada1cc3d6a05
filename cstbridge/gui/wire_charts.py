"""The pictures of a wire: the data at once, and the fit when it is there."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from cstbridge.core.arrays import subsample
from cstbridge.core.errors import CstbridgeError, InputError
from cstbridge.core.samples import Sample, sample_of
from cstbridge.core.source import Loaded
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import percent, pretty
from cstbridge.gui.job import Slider, Tile, Values, View, among, describe_file, read
from cstbridge.handoff.charts import (
    BLACK,
    FREQUENCY_AXIS,
    Axis,
    Chart,
    Curve,
    complex_curves,
    decibels,
    value_axis,
)
from cstbridge.handoff.material import table_frequencies
from cstbridge.measurement.corrections import Corrections
from cstbridge.measurement.delay import picoseconds
from cstbridge.physics.surface import zeta_per_ohm
from cstbridge.readers import ReadOptions
from cstbridge.workflows.dipole.check import DipoleCheck
from cstbridge.workflows.export.result import Export
from cstbridge.workflows.preview import Preview, dc_check
from cstbridge.workflows.stages import broken
from cstbridge.workflows.tolerances import zeta_band

MAGNITUDE, PHASE, ZETA, RESIDUAL, DIPOLE = 0, 1, 2, 4, 5
_GREEN = 2


def sample_in(values: Values) -> Sample | None:
    """The wire or the ribbon."""
    return sample_of(*map(values.get, ("diameter", "length", "width", "thickness")))


def draw(view: View, values: Values, result: Export | None) -> None:
    """Fill the view. Without a result, it gets only what needs no fit."""
    corrections, sample = among(values, Corrections), None
    with suppress(InputError):  # The fit says what is missing.
        sample = sample_in(values)
    unmoved = replace(corrections, delay=None, delay_tolerance=None, cell=None, exclude=())
    describe_file(view, values)
    preview = _preview(values["file"], among(values, ReadOptions), unmoved)
    view.span = preview.sweep.inner.band
    view.facts.insert(2, ("Values", preview.sweep.trace.quantity or ""))
    delay = 0.0
    with suppress(CstbridgeError):  # The fit says why Auto finds none, and the slider still works.
        delay, view.spikes = preview.delay(corrections)
    corrections = replace(corrections, exclude=(*corrections.exclude, *view.spikes))
    view.sliders["delay"] = _delay_slider(preview, delay)
    if preview.wave:
        view.charts |= {MAGNITUDE: _magnitude(preview, result), PHASE: _phase(preview, delay)}
    if not (corrections.cell or corrections.line_reference):
        zeta = preview.impedance(delay, sample)
    elif result:
        zeta = result.fit.data
    else:
        return  # Only the export can remove a line.
    view.charts[ZETA] = _impedance(zeta, sample, corrections, result)
    if result:
        _add_fit(view, result)


@lru_cache(maxsize=2)
def _preview(file: Loaded, reading: ReadOptions, corrections: Corrections) -> Preview:
    return Preview.of(read(file, reading), corrections)


def _delay_slider(preview: Preview, delay: float) -> Slider:
    """From zero to twice the slope of the phase, and no less than a turn at the top frequency."""
    reach = max(2 * abs(preview.slope), 2 / max(preview.sweep.inner.band.high, 1.0))
    step = 10.0 ** np.floor(np.log10(reach / 500))
    low, high = (np.round(end / step) * step for end in (min(0, 2 * preview.slope), reach))
    return Slider(min(low, delay), max(high, delay), step, delay)


def _magnitude(preview: Preview, result: Export | None) -> Chart:
    sweep, wave = preview.sweep, preview.wave
    assert wave is not None
    has_fixture = sweep.corrections.has_fixture and sweep.raw.quantity == wave.quantity
    label = "De-embedded" if has_fixture else "Measured"
    curves = [Curve(wave.frequency, decibels(wave.values), label, colour=0)]
    if has_fixture:
        curves.insert(0, Curve(wave.frequency, decibels(sweep.raw.values), "Raw", colour=_GREEN))
    if result and (found := result.measurement.separation):
        fitted = decibels(found.s21_of(found.z.values))
        curves.append(Curve(found.z.frequency, fitted, "Cell fit", colour=BLACK))
    return Chart(f"|{wave.quantity}|", FREQUENCY_AXIS, Axis("", "dB"), curves)


def _phase(preview: Preview, delay: float) -> Chart:
    frequency = preview.sweep.inner.frequency
    curves = [Curve(frequency, preview.phase(), "Measured", colour=0)]
    if delay:
        label = f"Without {picoseconds(delay)}"
        curves.append(Curve(frequency, preview.phase(delay), label, colour=_GREEN))
    return Chart("Unwrapped phase", FREQUENCY_AXIS, Axis("", "deg"), curves)


def _impedance(
    zeta: Spectrum, sample: Sample | None, corrections: Corrections, result: Export | None
) -> Chart:
    curves = complex_curves(zeta.frequency, zeta.values, ("Resistance", "Reactance"))
    if result:
        fitted = result.fit.data.frequency
        if band := zeta_band(result.measurement, sample, result.model):
            for colour, part in enumerate((np.real, np.imag)):
                spread = part(band.lowest), part(band.highest)
                label = "" if colour else "Uncertainty"
                curves.append(Curve(fitted, np.nan * fitted, label, colour=colour, spread=spread))
        # The solver gets the model between the points too, and inside an exclusion.
        sweep = np.union1d(fitted, table_frequencies(result.model, result.fit.data.band))
        model = complex_curves(sweep, result.model(sweep), ("Fit, Re", "Fit, Im"), "dashed")
        curves += [replace(curve, colour=BLACK) for curve in model]
    shaded = ()
    if sample and (check := dc_check(zeta, sample, corrections)):
        shaded = check.figures["bands_hz"]
        if ohms := check.figures["resistance_ohm"]:
            few = zeta.frequency[subsample(range(len(zeta)), 50)]
            level = np.full(len(few), ohms * zeta_per_ohm(sample))
            curves.append(Curve(few, level, "DC value", "dashed", _GREEN))
    title = "Surface impedance ζ" if zeta.quantity == "zeta" else "Impedance Z"
    y = value_axis(zeta.quantity)
    return Chart(title, FREQUENCY_AXIS, y, curves, shaded, "Resistance below its DC value")


def _add_fit(view: View, result: Export) -> None:
    fit, parts = result.fit, {k: v for each in result.additions for k, v in each.values.items()}
    view.charts[RESIDUAL] = _residual(result)
    view.tiles = [Tile("Fit error", percent(fit.error), f"relative RMS, order {fit.order}")]
    uncertainty = parts.get("uncertainty", {})
    width = uncertainty.get("zeta_half_width")
    told = (
        ("not stated", "no cell fit or tolerance")
        if width is None
        else (f"±{percent(width)}", "of ζ, RMS over the band")
    )
    view.tiles.insert(0, Tile("Uncertainty", *told))
    dipole: DipoleCheck | None = parts.get("dipole")
    if dipole and dipole.response:
        view.charts[DIPOLE] = _current(dipole)
        spread = uncertainty.get("dipole")
        remark = " to ".join(pretty(end, "A", 3) for end in spread.size) if spread else ""
        current = pretty(abs(dipole.response.centre_current[0]), "A", 3)
        view.tiles.append(Tile("Dipole current", current, remark or "at its centre, in 1 V/m"))
    if (delay := result.measurement.delay).low < delay.high:
        window = " to ".join(map(picoseconds, (delay.low, delay.high)))
        view.tiles.append(Tile("Delay", picoseconds(delay.value), window))
    else:
        view.tiles.append(Tile("Points fitted", f"{len(fit.data):,}", str(fit.data.band)))


def _residual(result: Export) -> Chart:
    """That of S21 after a cell fit, where the poles only have to follow a smooth curve."""
    data, title = result.fit.data, "Residual of ζ"
    fitted = result.model(data.frequency)
    if found := result.measurement.separation:
        data, fitted, title = found.sweep.s21, found.s21_of(found.z.values), "Residual of S21"
    size = abs(fitted if found else data.values)
    left = 100 * (data.values - fitted) / np.maximum(size, 1e-3 * size.mean())
    # No line is drawn across points that the fit left out.
    is_gap = np.isnan(broken(result.measurement, data, left.real))
    left[is_gap | ~found.sweep.passive if found else is_gap] = complex(np.nan, np.nan)
    return Chart(title, FREQUENCY_AXIS, Axis("", "%"), complex_curves(data.frequency, left))


def _current(dipole: DipoleCheck) -> Chart:
    assert dipole.response is not None
    fit, *measured = 1e6 * abs(dipole.response.current)
    curves = [Curve(dipole.positions, fit, "Fit")]
    curves += [Curve(dipole.positions, each, "Measured", "dashed", BLACK) for each in measured]
    title = f"Dipole current at {pretty(dipole.frequency, 'Hz')}"
    return Chart(title, Axis("Position", "m"), Axis("", "µA"), curves)
