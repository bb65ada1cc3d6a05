"""From columns that each hold one part to complex values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.notes import one_of
from cstbridge.readers.context import ReadContext
from cstbridge.readers.sweeps import SweepRows
from cstbridge.readers.table.blocks import Block
from cstbridge.readers.table.labels import Column

FORMS = {"ri": ("real", "imag"), "ma": ("magnitude", "phase"), "db": ("db", "phase")}
_BASE_UNITS = {"Z": "ohms are", "Y": "siemens are", "zeta": "ohms per square are"}


_Formula = Callable[[Reals, Reals, Reals], Complexes]
_PAIRS: dict[tuple[str, str], _Formula] = {
    ("real", "imag"): lambda a, b, w: a + 1j * b,
    ("magnitude", "phase"): lambda a, b, w: a * np.exp(1j * b),
    ("db", "phase"): lambda a, b, w: 10 ** (a / 20) * np.exp(1j * b),
}
# What an LCR meter shows: series elements give Z, parallel ones Y. w is the angular frequency.
_ELEMENTS: dict[tuple[str, str], _Formula] = {
    ("real", "Ls"): lambda r, henry, w: r + 1j * w * henry,
    ("real", "Cs"): lambda r, farad, w: r - 1j / (w * farad),
    ("real", "Lp"): lambda g, henry, w: g - 1j / (w * henry),
    ("real", "Cp"): lambda g, farad, w: g + 1j * w * farad,
    ("Rp", "Lp"): lambda r, henry, w: 1 / r - 1j / (w * henry),
    ("Rp", "Cp"): lambda r, farad, w: 1 / r + 1j * w * farad,
    ("Rp", "Xp"): lambda r, x, w: 1 / r - 1j / x,
    ("Ls", "Q"): lambda henry, q, w: w * (abs(henry / q) + 1j * henry),
    ("Ls", "D"): lambda henry, d, w: w * (abs(henry * d) + 1j * henry),
    ("Cs", "Q"): lambda farad, q, w: (abs(1 / (farad * q)) - 1j / farad) / w,
    ("Cs", "D"): lambda farad, d, w: (abs(d / farad) - 1j / farad) / w,
    ("Lp", "Q"): lambda henry, q, w: (abs(1 / (henry * q)) - 1j / henry) / w,
    ("Lp", "D"): lambda henry, d, w: (abs(d / henry) - 1j / henry) / w,
    ("Cp", "Q"): lambda farad, q, w: w * (abs(farad / q) + 1j * farad),
    ("Cp", "D"): lambda farad, d, w: w * (abs(farad * d) + 1j * farad),
}


PAIRS = {**_PAIRS, **_ELEMENTS}
"""The roles that give a complex value, with their formula."""


def complex_from(form: str, first: Reals, second: Reals) -> Complexes:
    """The values of a pair in the form "ri", "ma" or "db", with the angle in degrees."""
    return _PAIRS[FORMS[form]](first, second if form == "ri" else np.radians(second), first)


@dataclass(frozen=True, eq=False)
class Axis:
    """A frequency column in Hz, and the sweeps in it."""

    frequency: Reals
    lines: Reals
    sweeps: Sequence[SweepRows]

    def matches(self, other: "Axis") -> bool:
        """Whether both have the same frequencies, row for row."""
        mine, theirs = self.frequency, other.frequency
        return self is other or (mine.shape == theirs.shape and np.allclose(mine, theirs, 1e-6, 0))


@dataclass(frozen=True, eq=False)
class Part:
    """One column of a block. Its cells are checked only if it is used."""

    column: Column
    block: Block
    index: int
    axis: Axis
    context: ReadContext
    assumed: bool = False

    def written(self) -> Reals:
        """The numbers as they stand in the file."""
        return self.block.checked(self.index, len(self.axis.frequency), self.context)

    def named(self, role: str, scale: float | None = None) -> "Part":
        """The same column with its role settled."""
        return replace(
            self, column=replace(self.column, role=role, scale=self.column.scale or scale)
        )

    @property
    def title(self) -> str:
        """The label, or else the column's number."""
        return repr(self.column.label) if self.column.label else f"column {self.index + 1}"


@dataclass(eq=False)
class Group:
    """The columns of one trace, by role."""

    axis: Axis
    quantity: str | None
    tag: str
    title: str = ""
    parts: dict[str, Part] = field(default_factory=dict)

    def pair(self, form: str | None = None) -> tuple[str, str] | None:
        """The two roles that give complex values, preferring those of `form`."""
        choices = [*([FORMS[form]] if form else []), *PAIRS]
        return next((roles for roles in choices if all(r in self.parts for r in roles)), None)


def join_halves(groups: Sequence[Group]) -> list[Group]:
    """Join groups that each lack what the other has, such as a magnitude and a bare phase.

    Those with one tag and title go first. Others are joined only if there is no choice.
    """
    halves = [group for group in groups if group.pair() is None]
    taken: set[Group] = set()
    for strictness in (2, 1, 0):
        shelves: dict[tuple[str, ...], list[Group]] = {}
        for group in halves:
            if group not in taken and group.pair() is None:
                shelves.setdefault((group.tag, group.title)[:strictness], []).append(group)
        for shelf in shelves.values():
            if strictness == 2 or len(shelf) == 2:
                for earlier, later in zip(shelf, shelf[1:], strict=False):  # noqa: RUF007
                    if earlier not in taken and _join(earlier, later):
                        taken.add(later)
    return [group for group in groups if group not in taken]


def _join(earlier: Group, later: Group) -> bool:
    quantities = {earlier.quantity, later.quantity} - {None}
    both = replace(earlier, parts={**later.parts, **earlier.parts})
    if len(quantities) > 1 or both.pair() is None or not earlier.axis.matches(later.axis):
        return False
    earlier.parts, earlier.quantity = both.parts, earlier.quantity or later.quantity
    return True


def complex_values(group: Group, context: ReadContext) -> tuple[Complexes, list[Part]] | None:
    """A group's complex values in SI and the two columns behind them, if it has a pair."""
    form = context.options.form
    roles = group.pair(form)
    if roles is None:
        return None
    first, second = (group.parts[role] for role in roles)
    if roles == FORMS["ma"] and in_decibels(first, context, second):
        first, roles = first.named("db"), FORMS["db"]
    if form and roles != FORMS[form]:
        raise context.error(
            f"--form {form} contradicts the header, which has {first.title} and {second.title}. "
            "Leave out --form, or replace the header with --columns, as in --columns f,mag,deg."
        )
    for part in (first, second):
        _question_nines(part, context)
    omega = 2 * np.pi * group.axis.frequency if roles in _ELEMENTS else group.axis.frequency
    values = PAIRS[roles](in_si(first, context), in_si(second, context), omega)
    if roles[0] == "db" and first.column.scale:
        values = values * first.column.scale
    finite = np.isfinite(values)
    if not finite.all():
        raise context.error(
            f"{first.title} and {second.title} give no finite value. Correct or remove that row.",
            group.axis.lines[np.argmin(finite)],
        )
    return values, [first, second]


def _question_nines(part: Part, context: ReadContext) -> None:
    """Some meters mark an overload by filling the display with nines."""
    size = abs(part.written())
    row = size.argmax()
    if (
        size[row] >= 9999
        and f"{size[row]:.6e}"[:5] == "9.999"
        and size[row] > 100 * np.median(size)
    ):
        context.warn(
            f"Line {part.axis.lines[row]} has {size[row]:g} in {part.title}, far from the other "
            "rows. If it marks an overload, remove that row."
        )


def in_decibels(magnitude: Part, context: ReadContext, phase: Part | None = None) -> bool:
    """Whether a column called a magnitude is in dB, as CST's may be."""
    if context.options.form == "db":
        return True
    negative = magnitude.written() < 0
    if not negative.any():
        return False
    is_s = (magnitude.column.quantity or "").startswith("S")
    if context.options.form is None and is_s and negative.mean() > 0.5:
        taken = f"{magnitude.title} is negative, so it is taken as dB."
        if phase is None or np.hypot(magnitude.written(), phase.written()).max() > 1.05:
            context.note(taken)
        else:
            context.warn(
                f"The magnitude in {taken} Confirm that with --form db; for real and imaginary "
                "parts give --columns f,re,im."
            )
        return True
    raise context.error(
        f"the magnitude in {magnitude.title} is negative. If it is in dB, give --form db; "
        "for real and imaginary parts give --columns f,re,im.",
        magnitude.axis.lines[np.argmax(negative)],
    ).offering(one_of(form=("db",)))


def in_si(part: Part, context: ReadContext) -> Reals:
    """A column's numbers in SI, a phase in radians."""
    column, written = part.column, part.written()
    scale = None if column.role == "db" else column.scale
    if scale is None and column.role == "phase":
        scale = _degrees(part, context)
    if scale is None and column.role[0] in "LC":
        unit, usual = ("H", "L[uH]") if column.role[0] == "L" else ("F", "C[pF]")
        if np.median(abs(written)) > 0.01:
            raise context.error(
                f"{part.title} has no unit, and is large for {unit}. Give the unit in the header "
                f"or with --columns, as in --columns f,R,{usual}."
            )
        context.note(f"{part.title} has no unit and is taken as {unit}.")
    negated = column.negated
    if column.loss and column.role == "db":
        # A loss is positive by definition, but is as often written as S in dB.
        negated = bool(np.median(written) > 0)
        context.note(f"{part.title} is taken as {'minus ' * negated}{column.quantity} in dB.")
    elif scale is None and column.tag and not column.unknown and column.quantity in _BASE_UNITS:
        context.note(
            f"{part.title} has no recognised unit, so {_BASE_UNITS[column.quantity]} assumed."
        )
    factor = (scale or 1.0) * (-1 if negated else 1)
    return written if factor == 1 else written * factor


def _degrees(phase: Part, context: ReadContext) -> float:
    reach = abs(phase.written()).max()
    if 0 < reach <= 2.001 * np.pi:
        doubt = f"The phase in {phase.title} has no unit and stays within {reach:.3g}."
        if context.options.form is None:
            raise phase.context.error(
                f"{doubt} If it is in degrees, give --form ma or --form db; if in radians, label "
                "it 'phase [rad]' or give --columns f,mag,rad."
            ).offering(one_of(form=("ma", "db")))
        context.warn(f"{doubt} It is taken as degrees; for radians give --columns f,mag,rad.")
    elif context.options.form is None:
        context.note(f"The phase in {phase.title} is taken as degrees.")
    return np.pi / 180
