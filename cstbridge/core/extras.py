"""Optional packages, and the command that adds them to this installation."""

import importlib
import re
import sys
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from cstbridge.core.errors import InputError


def require_extra(extra: str, module: str, needed_by: str) -> ModuleType:
    """Import a module of an extra, or say how to install it. `needed_by` starts the sentence."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{needed_by} needs the extra '{extra}', which cannot be loaded ({error}). "
            + _install_advice(_requirements(extra) or [module.partition(".")[0]])
        ) from None


def _requirements(extra: str) -> list[str]:
    """The extra's own packages: the wheel or clone that cstbridge came from may be gone."""
    from importlib import metadata

    try:
        lines = metadata.requires("cstbridge") or []
    except metadata.PackageNotFoundError:  # A clone that was never installed.
        return []
    marked = (line.partition(";") for line in lines)
    return [name.strip() for name, _, marker in marked if re.search(f"== .{extra}.", marker)]


def _install_advice(requirements: list[str]) -> str:
    packages = " ".join(f'"{requirement}"' for requirement in requirements)
    has_space = " " in sys.executable
    python = f'"{sys.executable}"' if has_space else sys.executable
    environment, aside = Path(sys.prefix), ""
    if (environment / "pipx_metadata.json").exists():
        command = f"pipx inject {environment.name}"
    elif _made_by_uv(environment) and not find_spec("pip"):
        command = f"uv pip install --python {python}"
    else:
        command = f"{python} -m pip install"
        if has_space and sys.platform == "win32":
            aside = " (in PowerShell, with & in front)"
    return f"Install it with this command{aside}:\n  {command} {packages}"


def _made_by_uv(environment: Path) -> bool:
    settings = environment / "pyvenv.cfg"
    return settings.exists() and b"\nuv = " in settings.read_bytes()
