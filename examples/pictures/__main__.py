"""Draw the manual's pictures: `python -m examples.pictures [MODULE...]`, in a clone.

It needs the extras `test` and `judges`, and Chromium.
"""

import importlib
import sys
from pathlib import Path

from PIL import Image

HERE = Path(__file__).resolve().parent
FOLDER = HERE.parents[1] / "docs" / "pictures"

if __name__ == "__main__":
    for name in sys.argv[1:] or sorted(path.stem for path in HERE.glob("[!_]*.py")):
        importlib.import_module(f"examples.pictures.{name}").draw(FOLDER)
    for path in FOLDER.glob("*.png"):
        picture = Image.open(path)
        if picture.mode != "P":  # A palette makes it a third of the size.
            picture.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(
                path, optimize=True
            )
