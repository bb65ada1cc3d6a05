"""A result's folder as one file, for a download."""

import io
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path


def zipped(save: Callable[[Path], Path]) -> tuple[str, bytes]:
    """The name and the bytes of a zip of the folder that `save` makes under a path."""
    buffer = io.BytesIO()
    with tempfile.TemporaryDirectory(prefix="cstbridge-", ignore_cleanup_errors=True) as out:
        folder = save(Path(out))
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(folder.rglob("*")):
                archive.write(path, path.relative_to(folder.parent))
    return f"{folder.name}.zip", buffer.getvalue()
