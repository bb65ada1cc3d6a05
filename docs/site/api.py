"""An MkDocs hook. Public names load lazily, so mkdocstrings cannot find them by itself."""

import importlib
import inspect
import re


def entries(match):
    module = importlib.import_module(match[1])
    members = [getattr(module, name) for name in module.__all__]
    functions = [each for each in members if inspect.isfunction(each)]
    classes = [each for each in members if inspect.isclass(each)]
    ours = [each for each in functions + classes if each.__module__.startswith("cstbridge")]
    return "\n".join([match[0], "", *(f"::: {e.__module__}.{e.__name__}\n" for e in ours)])


def on_page_markdown(markdown, page, **_):
    """Under each heading that is a module, list its functions and then its classes."""
    if page.file.src_uri != "reference/python.md":
        return markdown
    return re.sub(r"^## (cstbridge[\w.]*)\n\n.*", entries, markdown, flags=re.MULTILINE)
