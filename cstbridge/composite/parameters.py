"""The quantities that describe a composite, and the accuracy that is asked of it."""

from cstbridge.core.parameters import Parameter
from cstbridge.core.units import LENGTH

_SIZES = (1e-7, 100.0)

WIRE_LENGTH = Parameter("length", LENGTH, "Length of each wire, e.g. 10mm.", _SIZES, typical="10mm")
FRACTION = Parameter(
    "fraction", None, "Volume fraction of the metal, e.g. 1e-6.", (1e-15, 0.1), typical="1e-6"
)
THICKNESS = Parameter("thickness", LENGTH, "Thickness of the sheet.", _SIZES, typical="2mm")
PITCH = Parameter(
    "pitch",
    LENGTH,
    "Pitch of infinitely long wires along x, in the mid-plane.",
    _SIZES,
    typical="5mm",
)
CELL = Parameter("cell", LENGTH, "Periods in x and y at which --wires are repeated.", _SIZES)
COVER = Parameter(
    "cover",
    LENGTH,
    "Minimum distance of a random wire from each face of the sheet.",
    _SIZES,
    or_zero=True,
    typical="0.5mm",
)
LAYER = Parameter(
    "layer", LENGTH, "Minimum thickness of the exported layer.", _SIZES, typical="0.1mm"
)
STANDARD_ERROR = Parameter(
    "standard_error",
    None,
    "Average over random cells until the standard error of R and T is below this.",
    (1e-4, 0.5),
    typical="0.005",
)
TOLERANCE = Parameter(
    "tolerance",
    None,
    "Error allowed where a sweep is interpolated. With 0, every point is solved.",
    (1e-9, 0.05),
    or_zero=True,
    typical="1e-3",
)

CELL_WIRES = 1000
"""The wires in a random cell. Several such cells take less time than one huge cell."""
