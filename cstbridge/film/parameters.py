"""The quantities of a film, its magnetism and the line under it."""

from cstbridge.core import units
from cstbridge.core.parameters import GYROMAGNETIC as GYROMAGNETIC
from cstbridge.core.parameters import Parameter

STRIP_WIDTH = Parameter(
    "width",
    units.LENGTH,
    "Width of the microstrip, e.g. 100um.",
    (1e-7, 0.1),
    key="strip_width_m",
    typical="100um",
    flags=("--strip-width",),
)
SUBSTRATE = Parameter(
    "substrate",
    units.LENGTH,
    "Substrate height, from the ground to the strip.  [default: twice the width]",
    (1e-8, 1.0),
    key="substrate_m",
    flags=("--substrate", "--height"),
)
SPACER = Parameter(
    "spacer",
    units.LENGTH,
    "Gap between the strip and the film.",
    (1e-12, 0.1),
    or_zero=True,
    key="spacer_m",
    typical="0",
)
STRIP_THICKNESS = Parameter(
    "thickness",
    units.LENGTH,
    "Thickness of the strip conductor.",
    (1e-10, 0.01),
    or_zero=True,
    key="strip_thickness_m",
    typical="0",
    flags=("--strip-thickness",),
)
LINE_IMPEDANCE = Parameter(
    "impedance",
    units.RESISTANCE,
    "Characteristic impedance of the empty line.",
    (0.1, 1e4),
    key="impedance_ohm",
    typical="50ohm",
    flags=("--line-impedance",),
)
OF_LINE = (STRIP_WIDTH, SUBSTRATE, SPACER, STRIP_THICKNESS, LINE_IMPEDANCE)

FILM_LENGTHS = (1e-7, 1.0)
THICKNESS = Parameter(
    "thickness",
    units.LENGTH,
    "Thickness of the film, e.g. 60nm.",
    (1e-11, 0.01),
    key="thickness_m",
    typical="60nm",
)
LENGTH = Parameter(
    "length",
    units.LENGTH,
    "Length of the film along the strip, e.g. 7mm.",
    FILM_LENGTHS,
    key="length_m",
    typical="7mm",
)
CONDUCTIVITY = Parameter(
    "conductivity",
    units.CONDUCTIVITY,
    "Conductivity of the film, e.g. 4.5MS/m.",
    (1e-15, 1e10),
    or_zero=True,
    key="conductivity_s_per_m",
    typical="0",
)
OF_FILM = (THICKNESS, LENGTH, CONDUCTIVITY)

MAGNETISATION = Parameter(
    "magnetisation",
    units.MAGNETISATION,
    "Saturation magnetisation, as Ms (A/m), mu0 Ms (T) or 4 pi Ms (G).",
    (10.0, 1e7),
    key="ms_a_per_m",
    typical="1T",
)
DAMPING = Parameter(
    "damping", None, "Gilbert damping constant alpha.", (0, 1), key="alpha", typical="0.008"
)
INHOMOGENEOUS = Parameter(
    "inhomogeneous",
    units.FIELD,
    "Inhomogeneous broadening dH0: the half linewidth (HWHM) at 0 Hz.",
    (1e-6, 1e7),
    or_zero=True,
    key="dh0_a_per_m",
    typical="0",
)
ANISOTROPY = Parameter(
    "anisotropy",
    units.FIELD,
    "Anisotropy field, which adds to the applied field.",
    (-1e8, 1e8),
    key="hk_a_per_m",
    typical="0",
)
OF_MAGNETISM = (MAGNETISATION, DAMPING, GYROMAGNETIC, INHOMOGENEOUS, ANISOTROPY)

FREQUENCY = Parameter(
    "frequency", units.FREQUENCY, "Frequency: one value, a list, or a range to sweep.", (1e3, 1e13)
)
FIELD = Parameter(
    "field",
    units.FIELD,
    "Bias field along the strip: one value, a list, or a range to sweep.",
    (-1e9, 1e9),
)
SPACER_TOLERANCE = Parameter(
    "spacer_tolerance",
    units.LENGTH,
    "Tolerance of the spacer. The fit is repeated with the gap this much wider.",
    (1e-12, 0.01),
    or_zero=True,
    typical="5um",
)
