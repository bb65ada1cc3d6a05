"""Warnings on file names whose numbers can be read in two ways."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from cstbridge.readers.conditions import TEMPERATURE, conditions_in_text, quantities_in

FREQUENCY_KEY, CURRENT_KEY = "frequency_hz", "current_a"

_OTHERS = {
    key: re.compile(rf"(?P<sign>(?<=[_ =])-)?(?<![\d.])(?P<number>\d+(?:[.,p]\d+)?)[ _]?{unit}")
    for key, unit in (
        (FREQUENCY_KEY, r"(?P<unit>(?i:[kmg]hz))"),
        (CURRENT_KEY, r"(?P<unit>m?A)(?![a-z/\d])"),
    )
}
_WHOLE_PART = re.compile(r"(?<![\d.])(\d{1,3})[_-]$")
# What stands before a number that counts runs, ends a date, or is part of a sample's name.
_NO_WHOLE_PART = re.compile(
    r"(?:(?<![a-z])(?:run|scan|no|nr|rep|step)[ _-]?|\d[-:]|\d{4}_\d\d_)\d+.$|^0\d+.$"
    r"|[^\W\d_](?<!field)(?<!(?<![a-z])[hbft])(?!0.$)\d+.$",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class _Doubt:
    """What a name is `read` as, its `other` reading, and the spellings that `settle` it."""

    kind: str
    read: str
    other: str
    settle: str


def name_warnings(names: Iterable[str], keys: Collection[str]) -> list[str]:
    """One warning for each kind of doubt on the quantities `keys` that these names give."""
    found = [
        (name, key, match)
        for name in dict.fromkeys(names)
        for key, match in _quantities(name)
        if key in keys
    ]
    starts = {_before(match).removesuffix("+") for _, _, match in found}
    has_temperatures = any(key == TEMPERATURE and not _is_like_a_label(m) for _, key, m in found)
    kinds: dict[str, dict[str, _Doubt]] = {}
    for name, _, match in found:
        doubt = _of_the_number(match) or _of_the_sign(match, starts)
        if not has_temperatures and _is_like_a_label(match):
            text = match["number"] + match["unit"]
            clear = f"{match['number']}degC" if match["unit"] == "C" else f"{match['number']}p0K"
            settle = f"{clear} for a temperature, or a label that does not look like one"
            doubt = _Doubt("label", f"the temperature {text}", "a label", settle)
        if doubt:
            kinds.setdefault(doubt.kind, {}).setdefault(name, doubt)
    return [_warning(doubts) for doubts in kinds.values()]


def _warning(doubts: dict[str, _Doubt]) -> str:
    name, doubt = next(iter(doubts.items()))
    more = f" The same applies to {len(doubts) - 1:,} more." if len(doubts) > 1 else ""
    return (
        f"{name} is read as {doubt.read}, but may mean {doubt.other}.{more} In the name, write "
        f"{doubt.settle}; or give the value in a column of the table or of a campaign's manifest."
    )


def _quantities(name: str) -> Iterator[tuple[str, re.Match[str]]]:
    for part in name.split("/"):
        known = conditions_in_text(part)
        yield from ((key, match) for key, match in quantities_in(part) if key in known)
        for key, pattern in _OTHERS.items():
            yield from ((key, match) for match in pattern.finditer(part))


def _before(match: re.Match[str]) -> str:
    return match.string[: match.start()]


def _is_like_a_label(match: re.Match[str]) -> bool:
    """As in sample_2C, but not in T=2C."""
    is_named = re.search(r"(?i:(?<![a-z])t|temp[a-z]*)[ _=]?$", _before(match))
    return not is_named and bool(re.fullmatch(r"\d[CK]", match[0]))


def _of_the_number(match: re.Match[str]) -> _Doubt | None:
    number, unit, before = match["number"], match["unit"], _before(match)
    if _THOUSANDS.fullmatch(number):
        sign = "-" * bool(match["sign"])
        small, large = f"{sign}{float(number.replace(',', '.')):g}", sign + number.replace(",", "")
        settle = f"{large}{unit} or {small.replace('.', 'p')}{unit}"
        return _Doubt("comma", f"{small} {unit}", f"{large} {unit}", settle)
    whole = _WHOLE_PART.search(before)
    if whole and number.isdecimal() and not match["sign"] and not _NO_WHOLE_PART.search(before):
        sign = "-" * bool(re.search(r"(?:^|[_ =])-$", before[: whole.start()]))
        first, alone = f"{sign}{int(whole[1])}", int(number)
        settle = f"{first}p{number}{unit} or {whole[1]}_{alone}p0{unit}"
        return _Doubt("decimal", f"{alone} {unit}", f"{first}.{number} {unit}", settle)
    return None


def _of_the_sign(match: re.Match[str], starts: Collection[str]) -> _Doubt | None:
    """A dash after a word is in doubt only beside a name that has the word without it."""
    before, number, unit = _before(match), match["number"], match["unit"]
    is_dash = before.endswith("-") and before[:-1] in starts
    if match["sign"] or not (is_dash or re.search(r"[_ =]n$", before)):
        return None
    settle = f"_-{number}{unit} or _{number}{unit}"
    return _Doubt("sign", f"+{number} {unit}", f"-{number} {unit}", settle)
