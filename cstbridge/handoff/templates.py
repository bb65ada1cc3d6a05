"""Rendering the jinja2 templates: ours, and a lab's own in their place."""

import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import jinja2
import jinja2.meta

from cstbridge.core.errors import InputError
from cstbridge.core.limits import require_within
from cstbridge.core.version import __version__
from cstbridge.handoff.escaping import FILTERS
from cstbridge.handoff.sandbox import (
    MAX_OUTPUT,
    MAX_SECONDS,
    MAX_SECONDS_FOR_A_REPORT,
    Sandbox,
    TooSlow,
    plain_data,
)

_PACKAGE = Path(__file__).parent.parent
# A wheel holds the templates inside the package; a checkout holds them beside it.
BUILT_IN = next(path for path in (_PACKAGE, _PACKAGE.parent) if (path / "templates").is_dir())
BUILT_IN /= "templates"

NOT_RUN_IN_CST = (
    "The macros are checked against CST's documented interface and have not been run in CST."
)

SUFFIX = ".j2"

Environment = TypeVar("Environment", bound=jinja2.Environment)


def _configured(kind: type[Environment], loader: jinja2.BaseLoader) -> Environment:
    environment = kind(
        loader=loader,
        undefined=jinja2.StrictUndefined,
        autoescape=jinja2.select_autoescape(["html.j2"], default_for_string=False),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(FILTERS)
    environment.globals.update(version=__version__, not_run_in_cst=NOT_RUN_IN_CST)
    return environment


@cache
def _environment() -> jinja2.Environment:
    return _configured(jinja2.Environment, jinja2.FileSystemLoader(BUILT_IN))


@cache
def _parts(template: str) -> frozenset[str]:
    """One of our templates, and all that it includes."""
    tree = _environment().parse((BUILT_IN / template).read_text(encoding="utf-8"))
    included = filter(None, jinja2.meta.find_referenced_templates(tree))
    return frozenset({template}).union(*map(_parts, included))


class Lab:
    """A folder of a lab's templates, which has been found to compile.

    `names` are their paths inside it, and `used` those that have been rendered.
    """

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.names = self._list()
        self.used: list[str] = []
        ours = jinja2.FileSystemLoader(BUILT_IN)
        # Notepad may put a byte-order mark first.
        theirs = jinja2.FileSystemLoader(self.folder, encoding="utf-8-sig")
        loader = jinja2.ChoiceLoader([theirs, ours, jinja2.PrefixLoader({"built-in": ours})])
        self._sandbox = _configured(Sandbox, loader)
        for name in self.names:
            with self._blaming(name):
                self._sandbox.get_template(name)

    def _list(self) -> list[str]:
        try:
            if not self.folder.is_dir():
                raise InputError(f"--templates: {self.folder} is not a folder. Check its name.")
            found = [path for depth in ("*", "*/*") for path in self.folder.glob(depth + SUFFIX)]
        except OSError as error:
            raise InputError(f"--templates: cannot read {self.folder}: {error.strerror}.") from None
        names = sorted(path.relative_to(self.folder).as_posix() for path in found)
        return [name for name in names if not name.startswith(".") and "/." not in name]

    def replaces(self, template: str) -> bool:
        """Whether any of a template's text would be the lab's."""
        return template in self.names or not _parts(template).isdisjoint(self.names)

    def render(self, template: str, values: Mapping[str, Any]) -> str:
        """The text of a template, made in the sandbox."""
        self.used.append(template)
        data, pieces, size = plain_data(values), [], 0
        is_report = template.startswith("report/")
        self._sandbox.allow(MAX_SECONDS_FOR_A_REPORT if is_report else MAX_SECONDS)
        with self._blaming(template):
            for piece in self._sandbox.get_template(template).generate(data):
                pieces.append(piece)
                size += len(piece)
                require_within("characters", size, MAX_OUTPUT, "Look for an endless loop")
        return "".join(pieces)

    @contextmanager
    def _blaming(self, template: str) -> Iterator[None]:
        try:
            yield
        # A template is a program, and can raise anything.
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            places = [
                f"{frame.filename}, line {frame.lineno}"
                for frame in frames
                if frame.filename.endswith(SUFFIX)
            ]
            raise (TooSlow if isinstance(error, TooSlow) else InputError)(
                f"The template {places[-1] if places else self.folder / template} is broken: "
                f"{_cause(error)}. Correct it, or leave out --templates."
            ) from None


def _cause(error: Exception) -> str:
    if isinstance(error, UnicodeDecodeError):
        return "it is not saved as UTF-8"
    if isinstance(error, jinja2.TemplateNotFound):
        return f"the folder has no template {error.name!r}"
    if isinstance(error, jinja2.exceptions.SecurityError):
        return f"the sandbox does not allow this ({error})"
    return (str(error) or type(error).__name__).rstrip(".")


_lab: ContextVar[Lab | None] = ContextVar("lab", default=None)


@contextmanager
def lab_templates(folder: str | Path | None) -> Iterator[None]:
    """Inside this block, `render` takes a template from `folder` if it is there."""
    current = _lab.get()
    if folder is None or (current and current.folder == Path(folder)):
        yield
        return
    lab = Lab(folder)
    token = _lab.set(lab)
    try:
        yield
    except ValueError as error:
        if isinstance(error, InputError) or not lab.used:
            raise
        # Our code reads on in what some templates give, as when it packs VBA into a macro.
        cause = "it lacks a part that the built-in template has"
        if isinstance(error, UnicodeEncodeError):
            cause = "CST reads only ASCII; pass other text through the filter one_line"
        raise InputError(
            f"The text of the template {lab.folder / lab.used[-1]} cannot be used: {cause}."
        ) from None
    finally:
        _lab.reset(token)


def render(template: str, /, **values: Any) -> str:
    """The text of a template, named by its path under `templates/`."""
    lab = _lab.get()
    if lab and lab.replaces(template):
        return lab.render(template, values)
    return _environment().get_template(template).render(values)
