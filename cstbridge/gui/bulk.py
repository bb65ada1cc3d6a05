"""The job `bulk extract`: its form, and its call."""

from dataclasses import replace
from pathlib import Path

from cstbridge.bulk import parameters
from cstbridge.bulk.api.extract import extract_material
from cstbridge.bulk.api.simulate import simulate_sample
from cstbridge.bulk.inputs import Stated
from cstbridge.bulk.results.extraction import ExtractedMaterial
from cstbridge.core.command import Command
from cstbridge.core.source import Loaded
from cstbridge.gui.bulk_charts import draw
from cstbridge.gui.fields import Field, Group
from cstbridge.gui.job import BAND, FILE, NAME, READING, TRACE, Job, Values, among, solvers
from cstbridge.handoff.bulk_solvers import TARGETS
from cstbridge.readers import ReadOptions
from cstbridge.workflows.result import DEFAULT_OUT

_FROM_FILE = "as the file says"
_LAYER = replace(parameters.THICKNESS, name="layer", help="Thickness of a layer on metal.")
_SAMPLE = (
    Field(parameters.THICKNESS, "Thickness"),
    Field(parameters.THICKNESS_TOLERANCE, "Thickness ±", unset="none"),
    Field(parameters.NON_MAGNETIC, "Non-magnetic: hold μ at 1", "switch"),
)
_HOLDER = (
    Field(parameters.HOLDER, "Holder length"),
    Field(parameters.WAVEGUIDE, "Guide width"),
)
_MORE = (
    Field(parameters.EMPTY, "Empty holder", "file"),
    Field(parameters.POSITION, "Position", unset="automatic"),
    Field(parameters.FIT_HOLDER, "Fit the holder's length", "switch"),
    Field(parameters.COAX, "Airline", "pair"),
    Field(parameters.RING, "Sample ring", "pair"),
)
_TARGETS = solvers(TARGETS)


def _fit(values: Values) -> ExtractedMaterial:
    own = (field.name for field in (*_SAMPLE, *_HOLDER, *_MORE, BAND, _TARGETS))
    given = {name: values[name] for name in (*own, "conjugate") if name in values}
    return extract_material(values["file"], reading=among(values, ReadOptions), **given)


def _stated_by(file: Loaded) -> list[str]:
    stated = Stated.of(file.content)
    is_stated = {
        "thickness": stated.thickness,
        "holder": stated.holder,
        "empty": stated.holder,
        "position": stated.position is not None,
        "waveguide": stated.waveguide or stated.is_tem,
    }
    return [name for name in is_stated if is_stated[name]]


def _example() -> tuple[Loaded, str, Values]:
    sizes = {"thickness": 2e-3, "holder": 50e-3}
    file = simulate_sample(None, sizes["thickness"], holder=sizes["holder"], noise=2e-3)
    (sweep,) = file.files("demo").values()
    command = Command(("bulk", "simulate", "--holder", "50mm", "--noise", "2e-3", "--name", "demo"))
    assert isinstance(sweep.content, str)
    path = Path(DEFAULT_OUT, "demo", sweep.name)
    return Loaded.of(sweep.content.encode(), path), str(command), sizes


BULK = Job(
    "bulk",
    "Bulk sample",
    "Turn a two-port sweep of a sample in an airline or a waveguide into a passive ε and μ.",
    (
        Group("Measurement", (FILE, TRACE), layout="measurement"),
        Group("Reading options", READING, is_folded=True),
        Group("Sample", _SAMPLE),
        Group("Holder", _HOLDER),
        Group("Frequencies", (BAND,)),
        Group("Absorber on metal", (Field(_LAYER, "Layer thickness"),), layout="absorber"),
        Group("Position and air gaps", _MORE, is_folded=True),
    ),
    Group("Export", (_TARGETS, NAME)),
    ("Magnitude", "Unwrapped phase", "Permittivity", "Permeability", "Residual", "Reflection loss"),
    _fit,
    draw,
    _example,
    {"targets": ",".join(TARGETS), "layer": str(_LAYER.typical)},
    unfitted=("name", "layer"),
    stated_by=_stated_by,
)
