"""The pictures of a bulk sample: its S-parameters at once, and the material after the fit."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from cstbridge.bulk.api.absorber import reflection_loss
from cstbridge.bulk.inputs import Sweep, read_sweep
from cstbridge.bulk.results.absorber import LIMIT_DB
from cstbridge.bulk.results.display import material_charts
from cstbridge.bulk.results.extraction import ExtractedMaterial
from cstbridge.core.band import Band, list_bands
from cstbridge.core.spectrum import Spectrum
from cstbridge.core.units import pretty, pretty_complex
from cstbridge.gui.job import Slider, Tile, Values, View, among, describe_file
from cstbridge.handoff.charts import BLACK, FREQUENCY_AXIS, Axis, Chart, Curve, decibels
from cstbridge.measurement.phase import unwrapped_phase
from cstbridge.readers import ReadOptions

MAGNITUDE, PHASE, EPS, MU, RESIDUAL, ABSORBER = range(6)
_THINNEST, _THICKEST, _STEP = 1e-4, 1e-2, 1e-5
_S_NAMES = ("S11", "S21")

# A slider changes neither of these, and each takes longer than the reflection loss.
_sweep = lru_cache(maxsize=2)(read_sweep)
_saved = lru_cache(maxsize=2)(ExtractedMaterial.saved_bulk)


def draw(view: View, values: Values, result: ExtractedMaterial | None) -> None:
    """Fill the view. Without a result, it gets only what needs no fit."""
    if layer := values.get("layer"):
        view.sliders["layer"] = Slider(min(_THINNEST, layer), max(_THICKEST, layer), _STEP, layer)
    describe_file(view, values)
    sweep = _sweep(values["file"], among(values, ReadOptions), None, "conjugate" in values)
    view.span = Band(*sweep.frequency[[0, -1]].tolist())
    view.charts |= dict(zip((MAGNITUDE, PHASE), _measured(sweep), strict=True))
    stated = {name: getattr(sweep.stated, name) for name in ("thickness", "holder", "waveguide")}
    if sizes := [f"{name} {pretty(size, 'm')}" for name, size in stated.items() if size]:
        view.facts.insert(2, ("Header", ", ".join(sizes)))
    if result:
        _add_fit(view, result)
        if layer and not result.failed:
            _add_absorber(view, result, layer)


@lru_cache(maxsize=2)
def _measured(sweep: Sweep) -> tuple[Chart, Chart]:
    waves = [Spectrum(sweep.frequency, sweep.s[name], name) for name in _S_NAMES]
    sizes = [Curve(w.frequency, decibels(w.values), w.quantity) for w in waves]
    phases = [Curve(w.frequency, np.degrees(unwrapped_phase(w)), w.quantity) for w in waves]
    return (
        Chart("Magnitude", FREQUENCY_AXIS, Axis("", "dB"), sizes),
        Chart("Unwrapped phase", FREQUENCY_AXIS, Axis("", "deg"), phases),
    )


def _add_fit(view: View, result: ExtractedMaterial) -> None:
    fit, frequency = result.fit, result.frequency
    middle = len(frequency) // 2
    for row, (name, title, symbol) in enumerate(
        (("eps", "Permittivity", "ε"), ("mu", "Permeability", "μ"))
    ):
        fitted, errors = fit.fitted[row], fit.errors[row]
        parts = material_charts(name, frequency, fitted, errors, fit.pointwise[row])
        points = [
            replace(c.curves[0], label=f"Point by point, {c.y.label}", colour=n)
            for n, c in enumerate(parts)
        ]
        lines = [replace(c.curves[1], label=c.y.label, colour=n) for n, c in enumerate(parts)]
        key = Curve(frequency, np.nan * frequency, "±2σ", colour=0)
        ends = [end for chart in parts for end in chart.y.limits or ()]
        y = Axis("", limits=(min(ends), max(ends)))
        view.charts[EPS + row] = Chart(title, FREQUENCY_AXIS, y, [*points, *lines, key])
        error = max(errors[middle].real, errors[middle].imag)
        view.tiles.append(
            Tile(
                f"{symbol} at {pretty(frequency[middle], 'Hz', 3)}",
                pretty_complex(fitted[middle]),
                f"±{error:.2g} (1σ)" if error else "fixed at 1",
            )
        )
    left = decibels(fit.faces.values - fit.predicted)
    curves = [Curve(frequency, left[:, n], name, "points") for n, name in enumerate(_S_NAMES)]
    view.charts[RESIDUAL] = Chart("Residual", FREQUENCY_AXIS, Axis("", "dB"), curves)
    view.tiles.append(Tile("Residual in S", f"{fit.residual:.2g}", f"noise {fit.faces.noise:.2g}"))


def _add_absorber(view: View, result: ExtractedMaterial, layer: float) -> None:
    absorber = reflection_loss(_saved(result), layer)
    frequency, (loss,), (bands,) = absorber.frequency, absorber.reflection_db, absorber.bands
    limit = Curve(frequency, np.full(len(frequency), LIMIT_DB), "", "dashed", BLACK)
    curves = [Curve(frequency, loss, pretty(layer, "m")), limit]
    view.charts[ABSORBER] = Chart("Reflection loss", FREQUENCY_AXIS, Axis("", "dB"), curves)
    remark = f"below {LIMIT_DB:g} dB: {list_bands(bands) or 'nowhere'}"
    view.tiles.append(Tile("Minimum reflection", f"{loss.min():.1f} dB", remark))
