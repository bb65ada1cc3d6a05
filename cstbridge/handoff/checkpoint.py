"""The finished solves of a long run, kept on disk so that a killed run can go on."""

import base64
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from cstbridge.core.arrays import Complexes
from cstbridge.handoff.disk import explaining


class Checkpoint:
    """Flat arrays by key, in a hidden file of `folder` that is named after the `problem`.

    Each is a line with a checksum, so one that a kill cut short counts as missing. Without a folder
    they stay in memory.
    """

    def __init__(self, folder: Path | None, problem: str) -> None:
        self.path = folder and folder / f".cstbridge-{problem[:16]}.solves"
        self.arrays: dict[str, Complexes] = {}
        with suppress(OSError):
            for line in self.path.read_bytes().splitlines() if self.path else ():
                content, _, checksum = line.rpartition(b" ")
                if content and checksum == b"%08x" % zlib.crc32(content):
                    key, data = content.split()
                    self.arrays[key.decode()] = np.frombuffer(base64.b64decode(data), "<c16")

    def add(self, key: str, array: Complexes) -> None:
        """Keep one more. The key has no spaces."""
        self.arrays[key] = array = np.asarray(array, "<c16").ravel()
        if self.path:
            content = b"%s %s" % (key.encode(), base64.b64encode(array.tobytes()))
            with explaining(self.path.parent, "What is solved so far is kept."):
                self.path.parent.mkdir(parents=True, exist_ok=True)
                with self.path.open("ab") as stream:
                    stream.write(b"\n%s %08x" % (content, zlib.crc32(content)))


def discard_checkpoint(path: Path | None) -> None:
    """Remove the file, once the result that it served is saved."""
    if path:
        with suppress(OSError):
            path.unlink()
