"""The quantities of a steel, its microstrip and the connectors. Typical values are the paper's."""

import math

from cstbridge.core import units
from cstbridge.core.parameters import Parameter

_SIZES = (1e-9, 1e3)
_FREQUENCIES = (1e-6, math.inf)
_CONNECTOR_DELAYS = (-1e-6, 1e-6)

MU_S = Parameter(
    "mu_s",
    None,
    "Static susceptibility, which is the relative permeability minus 1.",
    (0, 1e9),
    key="mu_s",
    typical="100",
)
FA = Parameter(
    "fa",
    units.FREQUENCY,
    "Relaxation frequency of the permeability.",
    _FREQUENCIES,
    key="fa_hz",
    typical="200MHz",
)
FR = Parameter(
    "fr",
    units.FREQUENCY,
    "Resonance frequency of the permeability.",
    _FREQUENCIES,
    key="fr_hz",
    typical="1GHz",
)
CONDUCTIVITY = Parameter(
    "conductivity",
    units.CONDUCTIVITY,
    "DC conductivity of the steel, usually 1 to 10 MS/m.",
    (1e3, 1e10),
    key="conductivity_s_per_m",
    typical="2.3MS/m",
)
OF_STEEL = (MU_S, FA, FR, CONDUCTIVITY)

WIDTH = Parameter(
    "width",
    units.LENGTH,
    "Width of the strip, e.g. 12mm.",
    _SIZES,
    key="width_m",
    typical="12mm",
    flags=("--width", "--strip-width"),
)
HEIGHT = Parameter(
    "height",
    units.LENGTH,
    "Substrate height, from the ground to the strip.",
    _SIZES,
    key="height_m",
    typical="0.75mm",
    flags=("--height", "--substrate"),
)
THICKNESS = Parameter(
    "thickness",
    units.LENGTH,
    "Thickness of the strip conductor.",
    _SIZES,
    key="thickness_m",
    typical="0.65mm",
    flags=("--thickness", "--strip-thickness"),
)
LENGTH = Parameter(
    "length",
    units.LENGTH,
    "Length of the line without its connectors, e.g. 300mm.",
    _SIZES,
    key="length_m",
    typical="300mm",
)
OF_MICROSTRIP = (WIDTH, HEIGHT, THICKNESS, LENGTH)
SECOND_LENGTH = Parameter("second_length", units.LENGTH, "Length of the second line.", _SIZES)

PERMITTIVITY = Parameter(
    "permittivity",
    None,
    "Relative permittivity of the substrate.",
    (1, 1e4),
    typical="4.4",
    flags=("--permittivity", "--substrate-eps", "--eps"),
)
LINE_IMPEDANCE = Parameter(
    "impedance",
    units.RESISTANCE,
    "Characteristic impedance of the copper line.",
    (1e-3, 1e5),
    key="impedance_ohm",
    flags=("--line-impedance",),
)
LINE_DELAY = Parameter(
    "delay", units.TIME, "Delay of the copper line.", key="delay_s", flags=("--line-delay",)
)
LOSS_TANGENT = Parameter(
    "loss_tangent", None, "Loss tangent of the line.", (0, 1), key="loss_tangent", typical="0.027"
)
OF_LINE = (LINE_IMPEDANCE, LINE_DELAY, LOSS_TANGENT)

S11_DELAY = Parameter(
    "s11",
    units.TIME,
    "Delay that the connectors add to S11, e.g. 42ps.",
    _CONNECTOR_DELAYS,
    key="s11_delay_s",
    flags=("--s11-delay",),
)
S21_DELAY = Parameter(
    "s21",
    units.TIME,
    "Delay that the connectors add to S21, e.g. 42ps.",
    _CONNECTOR_DELAYS,
    key="s21_delay_s",
    flags=("--s21-delay",),
)
OF_CONNECTORS = (S11_DELAY, S21_DELAY)
