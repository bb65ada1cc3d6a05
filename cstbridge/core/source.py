"""Where data came from."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

from cstbridge.core.brief import Brief
from cstbridge.core.errors import InputError
from cstbridge.core.limits import MAX_FILE_BYTES


@dataclass(frozen=True)
class Source:
    """A file's name and checksum. `path` is None for data that were passed in memory.

    `parts` are the sheet and the trace that the user chose in it.
    """

    name: str
    sha256: str
    path: Path | None = None
    parts: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, content: bytes, path: Path | None = None) -> "Source":
        """The source that holds these bytes."""
        return cls(name, hashlib.sha256(content).hexdigest(), path)

    @property
    def stem(self) -> str:
        """The name without its extension."""
        return Path(self.name).stem if self.path else self.name

    def within(self, part: str) -> "Source":
        """One sheet or trace of this source."""
        return replace(self, parts=(*self.parts, part))


@dataclass(frozen=True, eq=False)
class Loaded(Brief):
    """A file's content in memory, which can be passed in place of its path."""

    content: bytes
    source: Source

    @classmethod
    def of(cls, content: bytes, path: Path) -> "Loaded":
        """From bytes that are not on disk, such as an upload. The limits on size apply."""
        require_file_size(path, len(content))
        if not content.strip():
            raise InputError(f"{path} is empty. Save it again.")
        return cls(content, Source.of(path.name, content, path))


def require_file_size(path: str | Path, size: float) -> None:
    """Refuse a file of more bytes than the limit."""
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_FILE_BYTES // 2**20} MB for a file. "
            "Save fewer points."
        )


def load_bytes(file: str | Path | Loaded) -> tuple[bytes, Source]:
    """A file's content, or an error that says why there is none."""
    if isinstance(file, Loaded):
        return file.content, file.source
    path = Path(file)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        require_file_size(path, path.stat().st_size)
        with path.open("rb") as stream:
            # A pipe has no size, so the read is bounded too.
            content = stream.read() if path.is_file() else stream.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    return content, replace(Loaded.of(content, path).source, path=path.resolve())
