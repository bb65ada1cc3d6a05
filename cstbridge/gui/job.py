"""What the page needs to know of a job, such as `export`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeVar

from cstbridge.core import options
from cstbridge.core.band import Band
from cstbridge.core.source import Loaded
from cstbridge.core.text import Fact
from cstbridge.gui.fields import Field, Group
from cstbridge.handoff.charts import Chart
from cstbridge.readers import Reading, ReadOptions
from cstbridge.workflows.read import read_traces

Options = TypeVar("Options")
Values = Mapping[str, Any]
"""The arguments that the user gave, in SI by their names in Python."""

FILE = Field(options.FILE, "Measurement", "file")
TRACE = Field(options.TRACE, "Trace", "text", "automatic")
BAND = Field(options.BAND, "Band", "range")
NAME = Field(options.NAME, "Name", "text", "the file's name")
READING = (
    Field(options.FORM, "Data format", "text", "as the file says"),
    Field(options.FREQUENCY_UNIT, "Frequency unit", "text", "as the file says"),
    Field(options.COLUMNS, "Columns", "text", "automatic"),
    Field(options.SHEET, "Sheet", "text", "automatic"),
    Field(options.Z0, "Reference", unset="as the file says"),
    Field(options.PHASE, "Phase file", "file"),
    Field(options.CONJUGATE, "Conjugate: the data use exp(−iωt)", "switch"),
)


_SPELLED = {"feko": "Feko", "openems": "openEMS", "touchstone": "Touchstone"}


def solvers(names: Iterable[str]) -> Field:
    """A box to tick for each of a job's targets."""
    choices = {name: _SPELLED.get(name, name.upper()) for name in names}
    return Field(replace(options.TARGETS, choices=choices), "Solvers", "several")


class Slider(NamedTuple):
    """The ends, the step and the position of a slider, in SI."""

    low: float
    high: float
    step: float
    value: float


class Tile(NamedTuple):
    """A headline figure."""

    label: str
    value: str
    remark: str = ""


@dataclass
class View:
    """What is drawn. A job fills it step by step, so that an error keeps what came before it.

    `charts` are by their place on the page, and `span` is the file's range of frequency. The fit
    leaves out the `spikes` by itself.
    """

    traces: Sequence[str] = ()
    facts: list[Fact] = field(default_factory=list)
    span: Band | None = None
    spikes: Sequence[Band] = ()
    charts: dict[int, Chart] = field(default_factory=dict)
    sliders: dict[str, Slider] = field(default_factory=dict)
    tiles: list[Tile] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Job:
    """A form, the public function that it calls, and the pictures.

    `fit` gives the result. `draw` fills a view from the values, and from their result once there
    is one. `example` gives a file, the command that writes it, and its values. The fields in
    `unfitted` do not change the model. `plots` are the titles of the places, and None for a place
    that its left neighbour takes.
    """

    name: str
    title: str
    purpose: str
    groups: Sequence[Group]
    export: Group
    plots: Sequence[str | None]
    fit: Callable[[Values], Any]
    draw: Callable[[View, Values, Any], None]
    example: Callable[[], tuple[Loaded, str, Values]]
    initial: Mapping[str, str]
    unfitted: Sequence[str] = ("name",)
    stated_by: Callable[[Loaded], Sequence[str]] = lambda file: ()
    """The fields whose values a measurement's own header replaces."""

    @cached_property
    def fields(self) -> Mapping[str, Field]:
        """Every field, by name."""
        return {field.name: field for g in (*self.groups, self.export) for field in g.fields}


def among(values: Values, kind: type[Options]) -> Options:
    """The options of this dataclass, from those of the values that are its fields."""
    names = {each.name for each in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in values.items() if name in names})


@lru_cache(maxsize=4)
def read(file: Loaded, reading: ReadOptions) -> Reading:
    """The file's traces, which are kept for the next picture."""
    return read_traces(file, reading=reading).reading


def describe_file(view: View, values: Values) -> None:
    """Give the view all the file's traces, and how it was read."""
    whole = read(values["file"], among({**values, "trace": None}, ReadOptions))
    view.traces = [trace.label or trace.quantity or "unnamed" for trace in whole.traces]
    frequency = whole.traces[0].frequency
    span = Band(*frequency[[0, -1]].tolist())
    view.facts = [("Format", whole.dialect), ("Sweep", f"{len(frequency):,} points, {span}")]
    view.facts += [("", note) for note in whole.assumptions(values.get("quantity"))]
