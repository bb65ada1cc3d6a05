"""Each plot of a report as a file of its own, for a paper or a talk."""

import re
from collections.abc import Sequence

from cstbridge.core.errors import InputError
from cstbridge.handoff.charts import Picture
from cstbridge.handoff.folder import File

_GREEK = str.maketrans({"ζ": "zeta", "μ": "mu", "ε": "eps", "κ": "kappa", "α": "alpha"})


def checked_format(text: str) -> str:
    """`svg` for `SVG` or `.svg`."""
    format = str(text).lower().removeprefix(".")
    if format not in ("svg", "pdf", "png"):
        raise InputError(f"Figures are saved as svg, pdf or png, not as {text!r}.")
    return format


def figure_files(pictures: Sequence[Picture], format: str) -> dict[str, File]:
    """The files by role, numbered in the order of the report."""
    from cstbridge.handoff.drawing import figure_file

    format = checked_format(format)
    if not pictures:
        raise InputError("This result has no curves to plot.")
    files = {}
    for number, picture in enumerate(pictures, 1):
        words = re.findall(r"[a-z\d]+", picture.title.translate(_GREEK).lower())
        name = "_".join([f"figure_{number}", *words])[:40].rstrip("_")
        files[f"figure_{number}"] = File(f"{name}.{format}", figure_file(picture, format))
    return files
