"""What a column holds, going by its label."""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache

from cstbridge.core.constants import ETA0
from cstbridge.core.errors import InputError
from cstbridge.readers.conditions import Condition, condition_of_header
from cstbridge.readers.table.spelling import (
    LOGARITHM,
    PREFIXES,
    Unit,
    has_lost_symbol,
    has_unknown_unit,
    length_divided_by,
    plain,
    split_units,
)
from cstbridge.readers.traces import parameter_name


@dataclass(frozen=True)
class Column:
    """A column's `role`, such as "frequency", "real" or "Ls", and the `quantity` it is part of.

    The role "value" is a part that the label does not name, and "other" is no part of a trace.
    `scale` turns the numbers into SI and is None if the label has no unit. `tag` is what else
    the label says, which tells two traces of one quantity apart. `place` is its rank in --columns.
    `channel` is the number of an instrument's channel or trace. An element is known to be
    `in_series` only if the label says so.

    `unknown` says why the numbers cannot be turned into SI, and `per_length` is the length in
    metres that they are divided by. A `loss` is in dB of either sign.
    """

    label: str = ""
    role: str = "value"
    quantity: str | None = None
    scale: float | None = None
    negated: bool = False
    tag: str = ""
    condition: Condition | None = None
    place: int = 0
    warning: str = ""
    unknown: str = ""
    per_length: float | None = None
    loss: bool = False
    angular: bool = False
    channel: str = ""
    in_series: bool = False
    quantity_assumed: bool = False

    @property
    def is_part(self) -> bool:
        """Whether the label names one part of a complex value."""
        return self.role not in ("frequency", "condition", "value", "other")

    @property
    def measures(self) -> str:
        """The kind of its unit. A scale holds only among roles of one kind."""
        if self.role in ("frequency", "phase"):
            return self.role
        return self.role[0] if self.role[0] in "LC" else "size"


def _table(entries: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in entries.items() for word in words.split()}


_ROLES = _table(
    {
        "frequency": "f fr frq freq frequency frequencies frequenz frequence frecuencia frequenza "
        "frequencia stimulus частота 频率",
        "real": "re real realteil reel reelle reale 实部",
        "imag": "im imag imaginary imaginar imaginarteil imaginaire imaginaria img 虚部",
        "magnitude": "mag magn magnitude abs absolute mod modulus module modul amp ampl amplitude "
        "betrag lin linear linmag модуль",
        "db": "db db20 logmag logm mlog",
        "phase": "phase ph phs pha phz ang cang angle arg theta phi θ φ fase winkel фаза 相位",
        "other": "u unc uncertainty std stdev sd sigma err error residual swr vswr delay time "
        "index idx pnt pt point no dbm db10 loss rl",
    }
)
_QUANTITIES = _table(
    {
        "Z": "z zin zw impedance impedanz",
        "Y": "y yin admittance",
        "zeta": "zeta ζ ς",
        "S11": "reflection",
        "S21": "transmission",
        "reference": "refimp",
    }
)
_ELEMENTS = _table(
    {
        "real Z": "r zr rs esr resistance widerstand",
        "imag Z": "x zi xs reactance reaktanz",
        "real Y": "g gp conductance",
        "imag Y": "b bp susceptance",
        "Ls Z": "l ls inductance",
        "Cs Z": "c cs capacitance",
        "Lp Y": "lp",
        "Cp Y": "cp",
        "Rp Y": "rp",
        "Xp Y": "xp",
        "Q -": "q",
        "D -": "d",
    }
)
_IN_PARALLEL = {"real Z": "Rp Y", "imag Z": "Xp Y", "Ls Z": "Lp Y", "Cs Z": "Cp Y"}
_PARALLEL, _SERIES = {"p", "par", "para", "prl", "parallel"}, {"s", "ser", "series"}
_CHANNEL = re.compile(r"(?<![a-z])(?:trc|tr|trace|ch|chan|channel)[ _]?(\d+)")
_IDLE = set(("part of the in value values data formatted trace series unwrapped raw").split())  # noqa: SIM905
_NAMED_PORT = r"([^,()\[\]]+(?:\(\d+\))?)"
_PARAMETER = re.compile(
    r"(?<![a-z])([szy])(?:_?\{?(\d)(?:\(1\))?[,_]?(\d)(?:\(1\))?\}?(?!\d)|(\d+),(\d+)"
    rf"|t?[(\[]{_NAMED_PORT},{_NAMED_PORT}[)\]]|(zm(?:in|ax)\(\d+\)),(zm(?:in|ax)\(\d+\)))"
)
_PART = "real|imag|phase|re|im|mag|abs|ang|arg|db|mod|phz"
_JOINED = re.compile(rf"(?<![a-z])(?:({_PART})(zeta|[zy]|[szy]\d\d)|(zeta|[zy])({_PART}))(?![a-z])")
_ANGULAR = re.compile(
    r"(?:angular|circular|radian|ang\.?)[ _]*freq\w*|kreisfrequenz|pulsation|(?:угловая|круговая) "
    r"частота|角频率|^2[ *]*(?:pi|π)[ *]*f\b|^(?:freq\w*[ _,]*)?omega(?=\W*$| *[(\[/_])"
)
_OVER_TWO_PI = re.compile(r"/ *\(?2[ *]*(?:pi|π)\)?")
_LOSS = re.compile(
    r"(?P<S11>(?:return|reflection)[ _]?loss|\brl(?=[\W_]*db))"
    r"|(?P<S21>(?:insertion|transmission)[ _]?loss|\bil(?=[\W_]*db))"
)
_NOT_THE_SAMPLES = re.compile(r"delta|δ|\bz[0o]\b")


@lru_cache(maxsize=4096)
def parse_label(label: str) -> Column:
    """The meaning of a label such as `freq[Hz]`, `-Z''`, `re:Trc1_S11` or `dB(S(2,1)) []`."""
    label = label.strip()
    try:
        if condition := condition_of_header(label):
            return Column(label, "condition", condition=condition)
    except InputError as error:
        return Column(label, "other", warning=str(error))
    text = plain(label)
    units, rest = split_units(text)
    if _ANGULAR.search(rest.lower().strip()):
        return frequency_column(label)
    channel = " ".join(_CHANNEL.findall(rest.lower()))
    words, parameter = _words(_LOSS.sub(" ", rest.lower()))
    column = _from_words(Column(label, quantity=parameter, channel=channel), words)
    rates = [unit for unit in units if unit.kind in ("hertz", "angular")]
    is_axis = column.role == "value" and any(not unit.number for unit in rates)
    if LOGARITHM.search(text):
        return replace(column, role="other", unknown=f"{label!r} is a logarithm.")
    if column.role == "frequency" or is_axis:
        return replace(frequency_column(label), tag=column.tag)
    for unit in units:
        column = _with_unit(column, unit)
    if loss := _LOSS.search(rest.lower()):
        column = _as_loss(column, loss.lastgroup)
    if column.scale is None and column.quantity in ("Z", "zeta") and column.measures == "size":
        column, rest = _in_kilohms(column, rest)
    if has_unknown_unit(rest, column.tag.split()) or has_lost_symbol(label) or column.unknown:
        per_length = length_divided_by(text) if column.scale and column.quantity != "zeta" else None
        column = replace(_not_understood(column), per_length=per_length)
    elif column.quantity in ("Z", "Y", "zeta") and _NOT_THE_SAMPLES.search(text.lower()):
        column = replace(column, quantity=None, tag=f"relative {column.quantity} {column.tag}")
    return replace(column, negated=bool(re.match(r"-\s*[^\s-]|minus|neg[ _]", text.lower())))


def frequency_column(label: str) -> Column:
    """A column that is known to be the frequency, with whatever its label says of the unit."""
    text = plain(label)
    units, rest = split_units(text)
    angular = bool(_ANGULAR.search(rest.lower().strip())) and not _OVER_TWO_PI.search(rest.lower())
    rest = _OVER_TWO_PI.sub(" ", _ANGULAR.sub("f", rest.lower().strip()))
    column = Column(label, "frequency", angular=angular)
    if LOGARITHM.search(text):
        return replace(column, unknown=f"{label!r} is a logarithm.")
    known = [unit for unit in units if unit.kind in ("hertz", "angular", "rate")]
    unread = _from_words(column, _words(rest)[0]).tag.split()
    if has_unknown_unit(rest, unread, strict=not known) or any(unit.compound for unit in known):
        return _not_understood(column)
    if not known:
        return _not_understood(column) if any(unit.bracketed for unit in units) else column
    unit = known[-1]
    if unit.kind == "rate":
        unit = replace(unit, kind="angular" if angular else "hertz", text="Hz")
    if angular and unit.kind == "hertz":
        return replace(column, unknown=f"{label!r} may or may not include the factor 2 pi.")
    return replace(column, scale=unit.hertz)


def _not_understood(column: Column) -> Column:
    return replace(column, unknown=f"The unit or scale in {column.label!r} is not understood.")


def _as_loss(column: Column, quantity: str | None) -> Column:
    column = replace(column, quantity=column.quantity or quantity)
    is_size = column.role in ("value", "magnitude", "db")
    return replace(column, role="db", loss=True) if is_size else column


def _in_kilohms(column: Column, rest: str) -> tuple[Column, str]:
    """A lone k is how a resistor's value is written."""
    without = re.sub(r"(?i)[(\[]k[)\]]|(?<!\d)[ _/]k$", " ", rest)
    if without == rest:
        return column, rest
    tag = " ".join(word for word in column.tag.split() if word != "k")
    return replace(column, scale=1e3, tag=tag), without


def _words(text: str) -> tuple[list[str], str | None]:
    """The label's words, and the network parameter that it names."""
    text = _JOINED.sub(lambda match: " ".join(filter(None, match.groups())), text)
    text = _CHANNEL.sub(" ", text)
    text = re.sub(r"^(s\d\d)([ri])$", lambda m: f"{m[1]} {'re' if m[2] == 'r' else 'im'}", text)
    text = re.sub(r"(?<![a-z])([rxlc])(par|parallel|ser|series)(?![a-z])", r"\1 \2", text)
    text = re.sub(r"(?<=^[rxlc]) ?(\|\||∥|//)", " parallel ", text)
    text = re.sub(r"(?<=') ?\([ab]\)", " ", text)  # ZView's Z'(a) and Z''(b).
    text = re.sub(r"(?:surface|sheet)[ _]+impedance|z_?surf(?:ace)?", "zeta", text)
    text = re.sub(r"sheet(?=[ _]+re(?:sis|ac)tance)|(?<![a-z])surf(?![a-z])", "surface", text)
    text = re.sub(r"ref(?:erence)?\.? ?imp(?:edance|\.)?", "refimp", text)
    text = re.sub(r"log[ _]?mag(?:nitude)?", "db", text)
    text = re.sub(r"='([^']*)'", r"=\1", text)
    text = re.sub(r"\|(.+)\|", r" abs \1 ", text)
    parameter = None
    if match := _PARAMETER.search(text):
        parameter, ports = _parameter(match)
        text = f"{text[: match.start()]} {text[match.end() :]} {ports}"
    text = text.replace("''", " imag ").replace("'", " real ")
    return re.findall(r"[^\W_]+ ?= ?[^\s,;)\]]+|-?\d[\d.]*[^\W_]*|[^\W_]+", text), parameter


def _parameter(match: re.Match[str]) -> tuple[str, str]:
    """`S21`, and the ports' own names where they are not plain numbers."""
    letter, *ports = (group.strip() for group in match.groups() if group)
    numbered = [re.fullmatch(r"(?:[a-z]*port|p|t)?_?(\d+)(?::1|_t1)?", port) for port in ports]
    if numbered[0] and numbered[1]:
        return parameter_name(letter.upper(), int(numbered[0][1]), int(numbered[1][1])), ""
    name = letter.upper() + ("11" if ports[0] == ports[1] else "21")
    return name, "ports=" + re.sub(r"\W", "", "to".join(ports[::-1]))


def _from_words(column: Column, words: list[str]) -> Column:
    roles = [_ROLES[word] for word in words if word in _ROLES]
    named = [_QUANTITIES[word] for word in words if word in _QUANTITIES]
    quantity = named[0] if named else column.quantity
    if column.quantity and named and not (named[0] in "ZY" and column.quantity in ("S11", "S22")):
        quantity = column.quantity if column.quantity[0] in (named[0][0], "Z", "Y") else None
    rest = [w for w in words if w not in _ROLES and w not in _QUANTITIES and w not in _IDLE]
    if "other" in roles and len(roles) > 1 and words[-1] == "u":
        roles.remove("other")  # Keysight's unit of a linear value.
    role: str | None = next((name for name in ("other", "phase", "db") if name in roles), None)
    role = role or next((name for name in roles if name != "frequency"), None)
    element = next((word for word in rest if word in _ELEMENTS), None)
    if element and role is None and not roles:
        rest.remove(element)
        meaning = _ELEMENTS[element]
        if _PARALLEL & set(rest):
            meaning = _IN_PARALLEL.get(meaning, meaning)
        role, implied = meaning.split()
        in_series = element in ("rs", "ls", "cs", "esr") or bool(_SERIES & set(words))
        column = replace(column, in_series=in_series)
        rest = [word for word in rest if word not in {*_PARALLEL, *_SERIES, "factor"}]
        if quantity in (None, "Z", "Y", "S11", "S22"):
            quantity = None if implied == "-" else implied
        elif quantity.startswith("S"):
            role = "other"
    if quantity == "Z" and "surface" in rest:
        quantity, rest = "zeta", [word for word in rest if word != "surface"]
    role = role or ("frequency" if roles else "value")
    return replace(column, role=role, quantity=quantity, tag=" ".join(rest))


def _with_unit(column: Column, unit: Unit) -> Column:
    if unit.kind in ("hertz", "angular", "rate"):
        return replace(column, tag=f"{column.tag} {unit.number}{unit.text}".strip())
    if unit.kind in ("deg", "rad"):
        if unit.factor is None:
            return replace(column, tag=f"{column.tag} {unit.number}{unit.text}".strip())
        scale = unit.factor * (1.0 if unit.kind == "rad" else math.pi / 180)
        return column if column.role == "other" else replace(column, role="phase", scale=scale)
    if unit.kind == "element":
        column = _in_element_units(column, unit)
    elif unit.kind == "cgs":
        column = replace(column, scale=ETA0, tag=f"{column.tag} cgs".strip())
    else:
        column = _in_ohms(column, unit.text, unit.kind == "square")
    if column.scale is None:
        return column
    column = replace(column, scale=column.scale * (unit.factor or 1.0))
    return _not_understood(column) if unit.factor is None or unit.compound else column


def _in_element_units(column: Column, unit: Unit) -> Column:
    """Henries, farads or siemens. A lone letter may be something else, as in `Z(f)`."""
    role, letter = column.role, unit.text[-1].lower()
    if unit.text.lower() == "siemens" and column.quantity is None:
        column = replace(column, quantity="Y")
    wanted = {"L": "h", "C": "f"}.get(role[0], "s" if (column.quantity or "-")[0] == "Y" else "")
    if letter == wanted:
        return replace(column, scale=PREFIXES[unit.text[:-1].lower() if len(unit.text) < 3 else ""])
    if role == "value" and letter == "s":
        column = replace(column, role="other")
    return _not_understood(column) if unit.bracketed and len(unit.text) > 1 else column


def _in_ohms(column: Column, unit: str, per_square: bool) -> Column:
    prefix = unit[0] if unit[0] in "kKmMuU" else ""
    if unit.startswith("MOHM"):
        return _not_understood(column)  # In capitals, milli and mega are the same.
    scale = 1e6 if prefix == "M" else PREFIXES[prefix.lower()]
    if column.role == "other":
        return replace(column, scale=scale)
    quantity = column.quantity
    if per_square:
        quantity = "zeta"
    elif quantity in ("S11", "S22") or (quantity is None and "zs" not in column.tag.split()):
        quantity = "Z"
    elif (quantity or "").startswith("S"):
        quantity = None
    tag = column.tag if column.quantity else column.tag.replace("zs", "", per_square).strip()
    return replace(column, quantity=quantity, scale=scale, tag=tag)
