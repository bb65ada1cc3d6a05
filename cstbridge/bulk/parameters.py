"""The sizes of a bulk sample and of its holder."""

from cstbridge.core.parameters import Parameter
from cstbridge.core.units import LENGTH

_SIZES = (1e-7, 10.0)

PLANE_ERROR = 1e-3
"""How far a calibration plane may lie from where it is said to be, in metres."""

THICKNESS = Parameter(
    "thickness", LENGTH, "Sample thickness along the line, e.g. 2mm.", _SIZES, typical="2mm"
)
THICKNESS_TOLERANCE = Parameter(
    "thickness_tolerance",
    LENGTH,
    "Standard uncertainty of the thickness, e.g. 10um. It is added to the error bars.",
    (0.0, 1.0),
    typical="10um",
)
HOLDER = Parameter(
    "holder",
    LENGTH,
    "Holder length between the calibration planes, including the sample, e.g. 50mm.",
    _SIZES,
    typical="50mm",
)
POSITION = Parameter(
    "position",
    LENGTH,
    "Distance from the calibration plane of port 1 to the sample, e.g. 10mm.",
    (-PLANE_ERROR, 10.0),
    typical="10mm",
)
WAVEGUIDE = Parameter(
    "waveguide",
    LENGTH,
    "Broad-wall width of a rectangular waveguide in its TE10 mode, e.g. 22.86mm.",
    (1e-5, 10.0),
    typical="22.86mm",
)
COAX = Parameter(
    "coax", LENGTH, "Inner and outer diameter of the coaxial airline, e.g. 3.04mm,7mm.", _SIZES
)
RING = Parameter(
    "ring", LENGTH, "Inner and outer diameter of the toroidal sample, e.g. 3.06mm,6.98mm.", _SIZES
)
EMPTY = Parameter(
    "empty", None, "Measurement of the empty holder, which gives its length in place of --holder."
)
FIT_HOLDER = Parameter(
    "fit_holder", None, "Also fit the holder's length, within 1 mm of the given value."
)
NON_MAGNETIC = Parameter(
    "non_magnetic", None, "Fix the permeability at 1, and fit only the permittivity."
)
