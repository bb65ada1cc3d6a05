"""From bytes to lines of text."""

import codecs
import re
from contextlib import suppress
from functools import lru_cache

from cstbridge.core.errors import InputError
from cstbridge.core.limits import MAX_LINE_LENGTH, MAX_ROWS, require_within

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    rb"\x80[\x02-\x05]|c(copy_reg|__builtin__|builtins|os|posix|nt|skrf[\w.]*)\n|\([dl]p0\n": (
        "a Python pickle, which is never opened because it can run code"
    ),
    rb"\x89HDF|MATLAB \d|\x93NUMPY": "a binary data file",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!": "a compressed archive",
    rb"%PDF|\x89PNG|\xff\xd8\xff|GIF8": "a picture or a PDF",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
# One header is too little for statistics, but it has a word for the frequency.
_FREQUENCY_WORDS = (("астота", "cp1251"), ("Гц", "cp1251"), ("频率", "gb18030"))
_SAMPLE = 4096
_ROW = re.compile(r"""["'\s]*[+-]?[\d.]""")
_NOT_ASCII = re.compile(r"[^\0-\x7f\u3000-\u303f\uff00-\uff60]+")  # Nor full-width punctuation.
_CODE_PAGES = (
    *("cp1252", "latin-1", "cp1250", "cp1251", "cp1253", "mac-roman"),
    *("cp437", "cp850", "gbk", "cp932", "cp949"),
)
_SYMBOLS = re.compile("[\ufeff\u03a9\u2126\u00b5\u03bcωθφζ°º′″−×·¹²³⁰⁴-⁹⁻□äé]+|[а-яА-Я]{2,}")


def decode(content: bytes, name: str) -> str:
    """The text of a file, with `\\n` for every kind of line end."""
    for signature, kind in _NOT_TEXT.items():
        if re.match(signature, content):
            raise _not_text(name, kind)
    text = repair_symbols(_characters(content, name)).lstrip("\ufeff").rstrip("\x00\x1a")
    if len(_CONTROL.findall(text, 0, _SAMPLE)) > min(len(text), _SAMPLE) / 50:
        raise _not_text(name, "a binary file")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text


def split_lines(text: str, name: str) -> list[str]:
    """The lines of a text, unless there are too many or one is too long."""
    # A line over the limit must cross one of these places.
    for place in range(MAX_LINE_LENGTH, len(text), MAX_LINE_LENGTH):
        start, end = text.rfind("\n", 0, place) + 1, text.find("\n", place)
        length = (len(text) if end < 0 else end) - start
        advice = "Save one row for each frequency."
        require_within(f"characters in one line of {name}", length, MAX_LINE_LENGTH, advice)
    count = text.count("\n") + 1 if len(text) > MAX_ROWS else 0
    if count > MAX_ROWS:
        # Lines of words at either end are no rows.
        ends = text[:100_000].split("\n")[:-1] + text[-100_000:].split("\n")[1:]
        count -= sum(not _ROW.match(line) for line in ends)
        count -= text.count("\n\n", 100_000, -100_000)
        require_within(f"rows in {name}", count, MAX_ROWS, "Save fewer points.")
    return text.split("\n")


def repair_symbols(text: str) -> str:
    """`kΩ` for `kÎ©`: what a spreadsheet makes of UTF-8 when it takes it for a code page."""
    if text.isascii() or all(_repaired(run) == run for run in _NOT_ASCII.findall(text, 0, 65536)):
        return text
    return _NOT_ASCII.sub(lambda run: _repaired(run[0]), text)


@lru_cache(maxsize=256)
def _repaired(run: str, rounds: int = 2) -> str:
    for page in _CODE_PAGES if rounds else ():
        with suppress(UnicodeError):
            if _SYMBOLS.fullmatch(symbols := _repaired(run.encode(page).decode(), rounds - 1)):
                return symbols
    return run


def _not_text(name: str, kind: str) -> InputError:
    return InputError(f"{name} is {kind}. Save the data as Touchstone, CSV or a workbook.")


def _characters(content: bytes, name: str) -> str:
    encoding = next((each for mark, each in _MARKS if content.startswith(mark)), None)
    try:
        return content.decode(encoding or _wide_encoding(content[:_SAMPLE]) or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(
                f"{name} is truncated or damaged: not valid {encoding.upper()}. Save it again."
            ) from None
    return content.removeprefix(codecs.BOM_UTF8).decode(_code_page(content), errors="replace")


def _wide_encoding(sample: bytes) -> str | None:
    """UTF-16 without a mark shows as a zero beside each digit."""
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) < len(sample) / 4 or min(even, odd) > len(sample) / 16:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(content: bytes) -> str:
    """A legacy encoding. Only labels and titles depend on it, as digits are the same in all."""
    sample = content[:65536]
    if not re.search(rb"[\x80-\xff]{2}", sample):
        return "cp1252"  # Lone symbols such as a degree sign are too few to detect anything by.
    for word, page in _FREQUENCY_WORDS:
        if word.encode(page) in sample:
            return page
    from charset_normalizer import from_bytes

    words = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    pages = ["cp1252", "cp1251", "cp1250", "gb18030", "cp932", "cp949", "big5"]
    best = from_bytes(words, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"
