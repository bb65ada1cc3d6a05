"""What a further stage, such as the dipole check, adds to an export."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cstbridge.core.arrays import Complexes
from cstbridge.handoff.folder import File
from cstbridge.handoff.material import Material
from cstbridge.handoff.report import Fact, Section
from cstbridge.handoff.workbook import Sheet


@dataclass(frozen=True, eq=False)
class Addition:
    """Entries for model.json, the summary, the report and the workbook.

    `files` makes solver files by role, once the material has its final name. They go only into a
    folder for `target`, or into every folder if that is None. `edges` are the lowest and
    highest zeta at each measured point, to be shaded.
    """

    values: Mapping[str, Any] = field(default_factory=dict)
    facts: Sequence[Fact] = ()
    warnings: Sequence[str] = ()
    sections: Sequence[Section] = ()
    sheets: Sequence[Sheet] = ()
    files: Callable[[Material], Mapping[str, File]] | None = None
    target: str | None = "cst"
    edges: tuple[Complexes, Complexes] | None = None
