"""The measurement files that a file name, a folder or a pattern means."""

import glob
import os
import re
from pathlib import Path
from typing import Any

from cstbridge.core.errors import InputError
from cstbridge.handoff.acquisition_folder import ACQUISITION_FILE
from cstbridge.handoff.campaign_folder import CAMPAIGN_FILE, MATERIALS
from cstbridge.handoff.folder import our_files
from cstbridge.readers.context import some

CURRENT_FILE = "current.csv"
"""It lies beside the sweeps of `film simulate`, whose folder is input to `film fit`."""

_MEASUREMENT = re.compile(r"\.(csv|tsv|txt|dat|prn|asc|s\d+p|ts|cti|citi|xls[xmb]?|ods)", re.I)
_NO_MEASUREMENT = re.compile(r"\.|~\$|(readme|notes?|licen[cs]e)\b", re.IGNORECASE)


def expanded(given: str | Path, not_inputs: set[Path], warnings: list[str]) -> list[Path]:
    """The files that a file, a folder or a pattern means. It adds to `warnings`."""
    path = Path(os.path.expanduser(given))  # noqa: PTH111 (keeps a name such as ~1.csv)
    if path.is_dir():
        return _in_folder(path, not_inputs, warnings)
    if path.exists() or not re.search(r"[*?]|\[.*\]", str(path)):
        return [] if _is_film_current(path) else [path]  # A shell's *.csv names it too.
    # Brackets in the name of a folder that exists, as in "run [2]", are no pattern.
    base = next((parent for parent in path.parents if parent.is_dir()), Path())
    pattern = str(path.relative_to(base))
    names = glob.glob(pattern, root_dir=base, recursive=True)  # noqa: PTH207 (skips hidden files)
    matches = [base / name for name in sorted(names, key=_natural)]
    files = [each for each in matches if each.is_file() and _is_wanted(each, not_inputs)]
    if not files:
        raise InputError(f"No file matches {given}. Check the pattern and the folder.")
    return files


def _in_folder(folder: Path, not_inputs: set[Path], warnings: list[str]) -> list[Path]:
    paths = sorted(folder.iterdir(), key=lambda path: _natural(path.name))
    paths = [path for path in paths if _is_wanted(path, not_inputs)]
    files = [path for path in paths if not path.is_dir() and _MEASUREMENT.fullmatch(path.suffix)]
    below = f'"{folder / "**" / "*.csv"}"'
    if not files:
        raise InputError(
            f"{folder} holds no table, workbook or Touchstone file. For other endings or for "
            f"the folders below it, give a pattern such as {below}."
        )
    chosen = set(files)
    others = [path for path in paths if path not in chosen and not _holds_results(path)]
    if others:
        warnings.append(
            f"Not read in {folder}: {some([path.name for path in others])}. A pattern such as "
            f"{below} takes other endings, and the folders below."
        )
    return files


def _holds_results(path: Path) -> bool:
    return (path / CAMPAIGN_FILE).is_file() or any(path.glob(f"*/{CAMPAIGN_FILE}"))


def _is_film_current(path: Path) -> bool:
    return path.name == CURRENT_FILE and path.name in our_files(path.parent)


def _is_wanted(path: Path, not_inputs: set[Path]) -> bool:
    """Hidden files, Excel's lock files, fixtures, and our own reports and records are not."""
    owners = [path.parent, *(each.parent for each in path.parents if each.name == MATERIALS)]
    is_output = path.suffix in (".xlsx", ".json", ".html", ".mcr") or len(owners) > 1
    describes_sweeps = path.suffix in (".json", ".html", ".png", ".svg", ".pdf")
    return not (
        _NO_MEASUREMENT.match(path.name)
        or path.resolve() in not_inputs
        or _is_film_current(path)
        or (is_output and any((owner / CAMPAIGN_FILE).is_file() for owner in owners))
        or (describes_sweeps and (path.parent / ACQUISITION_FILE).is_file())
    )


def _natural(name: str) -> tuple[list[Any], str]:
    """A key by which run2 comes before run10, the same on every system."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name
