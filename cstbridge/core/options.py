"""The options of the main job, declared once for the command line and the page."""

from cstbridge.core.errors import require_number
from cstbridge.core.parameters import Parameter
from cstbridge.core.units import FREQUENCY, LENGTH, RESISTANCE, TIME

FILE = Parameter(
    "file", None, "The measurement: a Touchstone file, a CSV table, a workbook or a VNA export."
)
COLUMNS = Parameter(
    "columns",
    None,
    "The frequency column and the two data columns, by number (1,4,5) or by name; or what each "
    "column holds (f,-,mag,deg).",
)
FORM = Parameter(
    "form",
    None,
    "Format of the data columns: real and imaginary, magnitude and degrees, or dB and degrees.",
    choices={"ri": "real, imaginary", "ma": "magnitude, degrees", "db": "dB, degrees"},
)
FREQUENCY_UNIT = Parameter(
    "frequency_unit",
    None,
    "Unit of the frequency column: Hz, kHz, MHz, GHz or THz.",
    choices={unit: unit for unit in ("Hz", "kHz", "MHz", "GHz", "THz")},
)
SHEET = Parameter("sheet", None, "Sheet to read from a workbook, by name or number.")
TRACE = Parameter("trace", None, "Trace to read, by name or number. `cstbridge read` lists them.")
Z0 = Parameter(
    "z0",
    RESISTANCE,
    "Reference impedance, if the file gives none.  [default: 50ohm]",
    typical="50ohm",
)
PHASE = Parameter(
    "phase", None, "File with the phase, if it was saved separately from the magnitude."
)
QUANTITY = Parameter(
    "quantity",
    None,
    "Quantity that the file holds, or the one to use if it holds several.",
    choices={"s21": "S21", "s11": "S11", "z": "Z in ohm", "zeta": "ζ in ohm per square"},
)
SHUNT = Parameter("shunt", None, "The device under test is in shunt to ground, not in series.")
CONJUGATE = Parameter(
    "conjugate", None, "Conjugate the data, if they use the exp(-i omega t) convention."
)

DIAMETER = Parameter(
    "diameter",
    LENGTH,
    "Diameter of the wire's metal core, without glass, e.g. 19.1um.",
    typical="19.1um",
)
LENGTH_OF_SAMPLE = Parameter(
    "length", LENGTH, "Sample length between contacts, e.g. 20mm.", typical="20mm"
)
WIDTH = Parameter("width", LENGTH, "Width of a ribbon, e.g. 1mm.", typical="1mm")
THICKNESS = Parameter("thickness", LENGTH, "Thickness of a ribbon, e.g. 20um.", typical="20um")
DIAMETER_TOLERANCE = Parameter(
    "diameter_tolerance",
    LENGTH,
    "Tolerance of the diameter (plus or minus), e.g. 0.5um.",
    or_zero=True,
    typical="0.5um",
)
LENGTH_TOLERANCE = Parameter(
    "length_tolerance",
    LENGTH,
    "Tolerance of the length (plus or minus), e.g. 0.2mm.",
    or_zero=True,
    typical="0.2mm",
)

BAND = Parameter("band", FREQUENCY, "Frequency range to use, e.g. 1MHz:15GHz or :15GHz.")
EXCLUDE = Parameter(
    "exclude",
    FREQUENCY,
    "Frequency range to exclude, e.g. 6GHz:7.6GHz. It may be repeated.",
    typical="6GHz:7.6GHz",
)
LEFT = Parameter(
    "left", None, "Two-port file of the fixture at port 1, e.g. from `cstbridge fixture`."
)
RIGHT = Parameter(
    "right", None, "Two-port file of the fixture at port 2. Its port 1 faces the VNA."
)
FIXTURE = Parameter(
    "fixture", None, "Two-port file of one half of a symmetric fixture, removed at both ports."
)
LINE_REFERENCE = Parameter(
    "line_reference",
    None,
    "Measurement of a copper wire in the same cell, to de-embed the sample as a transmission line.",
)
CELL = Parameter(
    "cell",
    None,
    "Fit and remove the measuring cell of a magnetic wire, as a transmission line or as a pure "
    "delay; auto picks the better fit. Use it in place of --delay.",
    choices={
        "auto": "automatic fit",
        "line": "transmission line",
        "lumped": "lumped wire, pure delay",
    },
)
DELAY = Parameter(
    "delay",
    TIME,
    "Electrical delay to remove, e.g. 78ps; auto estimates it.  [default: none]",
    typical="78ps",
    check=require_number,
    choices={"auto": "automatic"},
)
DELAY_TOLERANCE = Parameter(
    "delay_tolerance",
    TIME,
    "Tolerance of the delay (plus or minus), e.g. 3ps.  [default: the range that --delay auto "
    "finds]",
    or_zero=True,
    typical="3ps",
)

ORDER = Parameter(
    "order",
    None,
    "Maximum number of poles.  [default: the lowest order up to 10 that more poles would not "
    "clearly improve]",
)
WEIGHT = Parameter(
    "weight",
    None,
    "Weighting of the fit: uniform minimises the overall RMS error, relative the relative error"
    " of each point, and balanced is uniform with extra weight for sparse decades.",
    choices={kind: kind for kind in ("balanced", "uniform", "relative")},
)
DIPOLE_LENGTH = Parameter(
    "dipole_length",
    LENGTH,
    "Wire length for the dipole check, a test case to repeat in the solver.",
    typical="50mm",
)
DIPOLE_FREQUENCY = Parameter(
    "dipole_frequency",
    FREQUENCY,
    "Frequency of the dipole check.  [default: 1.5GHz, or mid-band]",
    typical="1.5GHz",
)
IGNORE_CHECKS = Parameter(
    "ignore_checks", None, "Write the solver files even if a physical check fails."
)
NAME = Parameter("name", None, "Name of the result and of its folder.  [default: from the input]")
TARGETS = Parameter("targets", None, "Solvers to write files for.", flags=("--target",))
