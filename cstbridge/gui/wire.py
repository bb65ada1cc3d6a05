"""The job `export`: its form, and its call."""

from dataclasses import asdict

from cstbridge.core import options
from cstbridge.core.source import Loaded
from cstbridge.fitting.published import TABLE_1_WIRE
from cstbridge.gui.fields import Field, Group
from cstbridge.gui.job import BAND, FILE, NAME, READING, TRACE, Job, Values, among, solvers
from cstbridge.gui.wire_charts import draw, sample_in
from cstbridge.handoff.targets.choice import TARGETS
from cstbridge.measurement.corrections import Corrections
from cstbridge.readers import ReadOptions
from cstbridge.workflows.example import example_sweep_file
from cstbridge.workflows.export.options import ExportOptions
from cstbridge.workflows.export.result import Export
from cstbridge.workflows.export.run import export
from cstbridge.workflows.result import DEFAULT_OUT


def _fit(values: Values) -> Export:
    return export(
        values["file"],
        sample_in(values),
        reading=among(values, ReadOptions),
        corrections=among(values, Corrections),
        options=among(values, ExportOptions),
    )


def _example() -> tuple[Loaded, str, Values]:
    values = {**asdict(TABLE_1_WIRE), "cell": "auto"}
    return example_sweep_file(DEFAULT_OUT), "cstbridge example", values


_READING = (
    Field(options.QUANTITY, "Quantity", "text", "as the file says"),
    *READING,
    Field(options.SHUNT, "The sample is in shunt", "switch"),
)
_SIZE = Field(options.DIAMETER, "Diameter"), Field(options.LENGTH_OF_SAMPLE, "Length")
_CELL = (
    Field(options.CELL, "Cell model", "text"),
    Field(options.DELAY, "Delay"),
    Field(options.DELAY_TOLERANCE, "Delay tolerance", unset="automatic"),
)
_FIXTURES = (
    Field(options.LEFT, "Port 1", "file"),
    Field(options.RIGHT, "Port 2", "file"),
    Field(options.FIXTURE, "Both ports", "file"),
    Field(options.LINE_REFERENCE, "Copper wire", "file"),
)
_MORE_SIZES = (
    Field(options.DIAMETER_TOLERANCE, "Diameter ±", unset="none"),
    Field(options.LENGTH_TOLERANCE, "Length ±", unset="none"),
    Field(options.WIDTH, "Ribbon width"),
    Field(options.THICKNESS, "Ribbon thickness"),
)
_FIT = (
    Field(options.ORDER, "Highest order", "count", "automatic"),
    Field(options.WEIGHT, "Weights", "text", ExportOptions.weight),
    Field(options.DIPOLE_LENGTH, "Dipole length", unset=str(options.DIPOLE_LENGTH.typical)),
    Field(options.DIPOLE_FREQUENCY, "Dipole frequency", unset="automatic"),
    Field(options.IGNORE_CHECKS, "Export even if a check fails", "switch"),
)

WIRE = Job(
    "wire",
    "Wire",
    "Turn a sweep of a wire or a ribbon into a passive surface impedance.",
    (
        Group("Measurement", (FILE, TRACE), layout="measurement"),
        Group("Reading options", _READING, is_folded=True),
        Group("Sample", _SIZE),
        Group("Frequencies", (BAND, Field(options.EXCLUDE, "Exclude", "ranges", "none"))),
        Group("Cell removal", _CELL, layout="cell"),
        Group("Fixtures to de-embed", _FIXTURES, is_folded=True),
        Group("Tolerances and ribbons", _MORE_SIZES, is_folded=True),
        Group("Fit and dipole", _FIT, is_folded=True),
    ),
    Group("Export", (solvers(TARGETS), NAME)),
    ("Magnitude", "Unwrapped phase", "Surface impedance", None, "Residual", "Dipole current"),
    _fit,
    draw,
    _example,
    {"targets": ",".join(ExportOptions.targets)},
)
