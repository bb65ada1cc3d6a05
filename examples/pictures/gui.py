"""The page with the example, a band and an exclusion. It needs the extra `judges` and Chromium."""

import io
import shutil
from pathlib import Path

from PIL import Image

from tests.support import browser


def draw(folder: Path) -> None:
    with browser.server() as address, browser.chromium(shutil.which("chromium")) as chromium:
        user = browser.User(chromium, address)
        user.click("#example")
        user.drag("#plot-2 .marks", 1, 14 / 15)
        user.type(exclude="6GHz:7GHz")
        user.page.evaluate("document.activeElement.blur()")
        user.page.hover("#plot-2 .marks", position={"x": 410, "y": 8})
        user.painted()
        picture = Image.open(io.BytesIO(user.page.screenshot())).convert("RGB")
    picture.quantize(method=Image.Quantize.FASTOCTREE).save(folder / "gui.png", optimize=True)
