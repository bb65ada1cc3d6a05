"""The words and pictures that both ferrite commands share."""

from collections.abc import Mapping, Sequence

import numpy as np

from cstbridge.core.arrays import Complexes, Mask, Reals
from cstbridge.core.band import Band, bands_where
from cstbridge.core.constants import MU0, OERSTED
from cstbridge.core.units import pretty, pretty_complex
from cstbridge.ferrite.model.cell import FerriteCell
from cstbridge.ferrite.model.tensor import Ferrite
from cstbridge.handoff.charts import FREQUENCY_AXIS, Axis, Chart, Curve, complex_curves
from cstbridge.handoff.report import Fact, Section
from cstbridge.handoff.tables import Column

FOOTER = (
    "The model is verified against independent solutions only, not against a measurement. "
    "Its magnetic walls ignore the fringing field beside the strip."
)

Shading = Sequence[tuple[float, float]]


def cell_facts(cell: FerriteCell, z0: float) -> list[Fact]:
    """The cell, and what S refers to."""

    def slab(width: float, eps: complex) -> str:
        return f"{pretty(width, 'm')} wide, eps {pretty_complex(eps)}" if width else "none"

    planes = "the sample's faces"
    if any(cell.lead_lengths):
        lengths = " and ".join(pretty(lead, "m") for lead in cell.lead_lengths)
        planes = f"the ends of air leads of {lengths}"
    reference = f"the empty cell's {cell.impedance:g} ohm"
    if z0 != cell.impedance:
        reference = f"{z0:g} ohm, through ideal impedance steps from {reference}"
    return [
        ("Sample", f"{pretty(cell.width, 'm')} wide, {pretty(cell.length, 'm')} long"),
        ("Left slab", slab(cell.left_width, cell.left_eps)),
        ("Right slab", slab(cell.right_width, cell.right_eps)),
        ("S-parameters", f"at {planes}, referred to {reference}"),
    ]


def sweep_text(frequency: Reals) -> str:
    """`201 points, 100 MHz to 10 GHz`."""
    band = Band(frequency.min(), frequency.max())
    return f"{len(frequency)} points, {band}" if len(frequency) > 1 else str(band)


def field_text(field: float) -> str:
    """A field in A/m, also in oersted."""
    return f"{pretty(field, 'A/m')} ({field / OERSTED:.5g} Oe)"


def magnetisation_text(magnetisation: float) -> str:
    """Ms in A/m, as data sheets give it."""
    tesla = pretty(MU0 * magnetisation, "T")
    return f"mu0 Ms {tesla} (4 pi Ms {magnetisation / OERSTED:.5g} G)"


def shading(frequency: Reals, rows: Mask) -> Shading:
    """The ranges that some rows cover, each half a step wider so that a single row shows."""
    half = np.ptp(frequency) / (2 * len(frequency))
    return [(band.low - half, band.high + half) for band in bands_where(frequency, rows)]


def s_curves(
    frequency: Reals, columns: Mapping[str, Reals], *, measured: bool = False
) -> list[Curve]:
    """A curve for each S-parameter, always in the same colour. S22 lies on S11, so it is dashed."""
    order = ("S11", "S21", "S12", "S22")
    return [
        Curve(frequency, columns[name], "", "points", n)
        if measured
        else Curve(frequency, columns[name], name, "dashed" if name == "S22" else "line", n)
        for n, name in enumerate(order)
        if name in columns
    ]


def drawn_frequencies(ferrite: Ferrite, rows: Reals) -> Reals:
    """A fine grid over the rows' band, finest at the resonance, which may fall between two rows."""
    if not ferrite.df:
        return rows  # Without loss the peak is infinite.
    low, high = rows.min(), rows.max()
    # Even steps in the phase of the line trace its peak and both flanks.
    near = ferrite.f0 + ferrite.df / 2 * np.tan(np.linspace(-1.56, 1.56, 201))
    return np.union1d(np.linspace(low, high, 801), near[(near > low) & (near < high)])


def tensor_section(ferrite: Ferrite, rows: Reals) -> Section:
    """mu and kappa over the band of these frequencies, and the permittivity if it varies."""
    frequency = drawn_frequencies(ferrite, rows)
    (mu, kappa), eps = ferrite.tensor(frequency), ferrite.permittivity(frequency)

    def chart(title: str, symbol: str, values: Complexes) -> Chart:
        curves = complex_curves(frequency, values.conj(), (f"{symbol}′", f"{symbol}″"))
        return Chart(title, FREQUENCY_AXIS, Axis(f"Relative {symbol}"), curves)

    charts = [
        chart("Permeability, diagonal element", "μ", mu),
        chart("Permeability, off-diagonal element", "κ", kappa),
    ]
    if (eps != eps[0]).any():
        charts.append(chart("Permittivity", "ε", eps))
    text = (
        "With exp(+jωt), μ = μ′ − jμ″ and likewise κ and ε. The bias is along y; "
        "μxx = μzz = μ and μxz = −jκ = −μzx."
    )
    return Section("Permeability tensor", text, charts)


def tensor_columns(
    frequency: Reals, mu: Complexes, kappa: Complexes, eps: Complexes
) -> list[Column]:
    """The material against frequency, for any solver that takes a tensor."""
    return [
        Column("frequency_hz", "Frequency [Hz]", frequency),
        Column("mu", "mu", mu),
        Column("kappa", "kappa", kappa),
        Column("eps", "eps", eps),
    ]


def ferrite_facts(ferrite: Ferrite) -> list[Fact]:
    """A ferrite that the user described."""
    size = f"{magnetisation_text(ferrite.magnetisation)}, fm {pretty(ferrite.fm, 'Hz')}"
    facts = [("Magnetisation", f"{size}, m {ferrite.signed_m:+g}")]
    if ferrite.model == "polder":
        width = field_text(ferrite.df / (MU0 * ferrite.gyromagnetic))
        damping = f" at f0, with a damping of {ferrite.damping:g}" if ferrite.damping else ""
        facts += [
            ("Internal field", f"{field_text(abs(ferrite.field))}, f0 {pretty(ferrite.f0, 'Hz')}"),
            ("Linewidth", f"{width}, df {pretty(ferrite.df, 'Hz')}{damping}"),
        ]
    else:
        facts.append(("Tensor", "Green-Sandy, which has no loss and takes no field"))
    eps = pretty_complex(ferrite.eps)
    if ferrite.debye_strength:
        eps += f" + {ferrite.debye_strength:g} / (1 + j omega {pretty(ferrite.debye_time, 's')})"
    return [*facts, ("Permittivity", eps), ("Gamma / 2 pi", pretty(ferrite.gyromagnetic, "Hz/T"))]
