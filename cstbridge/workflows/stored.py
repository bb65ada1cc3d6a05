"""From a saved model back to the call that made it."""

from __future__ import annotations

import os
from dataclasses import fields
from pathlib import Path
from typing import Any

from cstbridge.core.command import FILES
from cstbridge.core.errors import InputError
from cstbridge.core.source import Loaded
from cstbridge.handoff.model_file import BULK_FORMAT, FORMAT, load_model, open_model_file
from cstbridge.measurement.corrections import Corrections
from cstbridge.readers import ReadOptions
from cstbridge.workflows.export.options import ExportOptions


def load_arguments(file: str | Path, folder: str | Path = ".") -> dict[str, Any]:
    """The arguments that made a saved model, to repeat the fit or to vary it.

    Parameters
    ----------
    file : path
        A model.json of `export`, `fit` or `bulk.extract_material`, or the folder that holds it.
    folder : path
        Where the measurement and any fixture files are. A model.json has only their names, and
        cannot point outside this folder.

    Returns
    -------
    dict
        The keyword arguments of that function, as in `export(**load_arguments("exports/wire"))`.
    """
    content, left = stored_options(file)
    left |= {name: _inside(folder, left[name]) for name in ("file", *FILES) if name in left}
    arguments = {"data": left.pop("file"), "reading": _taken(ReadOptions, left)}
    if content["format"] != BULK_FORMAT:
        arguments["corrections"] = _taken(Corrections, left)
    if content["format"] == FORMAT:
        arguments |= {"sample": load_model(file).sample, "options": _taken(ExportOptions, left)}
    return left | arguments  # An option that is named "data" must not replace the measurement.


def stored_options(file: str | Path | Loaded) -> tuple[dict[str, Any], dict[str, Any]]:
    """A model.json's content, and its options with the measurement's name as "file"."""
    path, _, content = open_model_file(file)
    source = content.get("source")
    options = source.get("options") if isinstance(source, dict) else None
    if not (source and isinstance(options, dict)) or "strip" in content:
        raise InputError(f"{path} does not record the options that made it. Give them again.")
    # The model may come from anyone, so a file is known only by its name.
    return content, {
        name: Path(str(value)).name if name in ("file", *FILES) else _tuples(value)
        for name, value in {**options, "file": source.get("file")}.items()
    }


def _inside(folder: str | Path, name: str) -> Path:
    """A name alone can still lead elsewhere: "..", or "D:file" on Windows."""
    path = Path(folder, name)
    # Path.resolve would also refuse a link that the user has put in the folder.
    if not Path(os.path.abspath(path)).is_relative_to(os.path.abspath(folder)):  # noqa: PTH100
        raise InputError(
            f"The model names {name!r}, which lies outside the folder {folder}. Correct the name "
            "under `source` in its model.json."
        )
    return path


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _taken(kind: type, options: dict[str, Any]) -> Any:
    """An object of this kind, whose fields are removed from the options."""
    own = {f.name: options.pop(f.name) for f in fields(kind) if f.name in options}
    return kind(**own)
