"""The Python interface reads as people expect: keywords, short signatures and reprs, and types."""

import dataclasses
import inspect
import re
import sys
import typing

import numpy as np
import pytest

import cstbridge
from cstbridge import Result
from cstbridge.core.keywords import keywords_of, option_objects
from cstbridge.types import Check
from tests.release.surface import is_made_by_users, public_objects
from tests.release.test_docstrings import CALLABLES, entries

PUBLIC = dict(public_objects())
FUNCTIONS = {name: thing for name, thing in CALLABLES.items() if inspect.isfunction(thing)}
CLASSES = {name: thing for name, thing in PUBLIC.items() if inspect.isclass(thing)}


def members(hint):
    """The hint, and all that it is made of."""
    yield hint
    for part in typing.get_args(hint):
        for each in part if isinstance(part, list) else [part]:
            yield from members(each)


def attribute_hints(kind):
    """The type of each attribute that the docstring lists."""
    declared = typing.get_type_hints(kind)
    for name in entries(inspect.getdoc(kind) or "", "Attributes"):
        member = inspect.getattr_static(kind, name, None)
        getter = getattr(member, "fget", None) or getattr(member, "func", None)
        yield typing.get_type_hints(getter)["return"] if getter else declared.get(name)


def ours(hints):
    kinds = (each for hint in hints for each in members(hint) if inspect.isclass(each))
    return {kind for kind in kinds if kind.__module__.startswith("cstbridge.")}


def our_classes():
    """Those that a public function or class takes or returns."""
    hints = [typing.get_type_hints(Result.save)["return"], *attribute_hints(Result)]
    for thing in CALLABLES.values():
        signature = inspect.signature(thing, eval_str=True)
        hints += [
            signature.return_annotation,
            *(p.annotation for p in signature.parameters.values()),
        ]
    return ours(hints)


def shown_classes():
    """The public dataclasses, and those of their attributes. A check's figures are few."""
    attributes = ours(hint for kind in CLASSES.values() for hint in attribute_hints(kind))
    return filter(dataclasses.is_dataclass, {*CLASSES.values(), *attributes} - {Check})


def test_every_class_in_a_signature_can_be_imported_from_a_public_module():
    hidden = our_classes() - set(CLASSES.values())
    assert not sorted(f"{kind.__module__}.{kind.__name__}" for kind in hidden), (
        "List them in the method's __init__.pyi, or in cstbridge/types.py."
    )


def test_so_can_every_alias_that_a_signature_names():
    public = {name.rpartition(".")[2] for name in PUBLIC}
    hidden = {
        f"{word} in {name}"
        for name, thing in CALLABLES.items()
        for parameter in inspect.signature(thing).parameters.values()
        for word in re.findall(r"\w+", str(parameter.annotation))
        if typing.get_origin(vars(sys.modules[thing.__module__]).get(word))
        and word not in {*public, *dir(np.typing)}
    }
    assert not sorted(hidden)


def test_signatures_are_short():
    """Without `from __future__ import annotations`, Python spells out every alias and module."""
    texts = {name: str(inspect.signature(thing)) for name, thing in CALLABLES.items()}
    spelt_out = re.compile(r"\b(cstbridge|numpy|collections|typing)\.| at 0x")
    assert not [name for name, text in texts.items() if spelt_out.search(text) or len(text) > 800]


def has_own_repr(kind):
    return not hasattr(kind.__repr__, "__wrapped__")  # As the one that `dataclass` writes is.


def is_large(hint):
    """Whether its repr would print a whole array, file or document."""
    for each in members(hint):
        kind = typing.get_origin(each) or each
        if kind in (np.ndarray, bytes) or (each is not hint and each is typing.Any):
            return True
        if dataclasses.is_dataclass(kind) and not has_own_repr(kind):
            hints = typing.get_type_hints(kind)
            if any(is_large(hints[field.name]) for field in dataclasses.fields(kind)):
                return True
    return False


def test_no_public_class_prints_its_arrays():
    large = sorted(
        f"{kind.__module__}.{kind.__name__}" for kind in shown_classes() if is_large(kind)
    )
    assert not large, "Derive them from cstbridge.core.brief.Brief."


def test_a_result_echoes_a_line_and_prints_its_summary(tmp_path):
    frequency = np.geomspace(1e6, 1e10, 30)
    result = cstbridge.fit((frequency, 5 + 1e-8j * frequency), order=1)
    assert re.fullmatch(r"<FittedPart: Impedance of .*checks passed>", repr(result))
    assert str(result).count("\n") > 5
    shown = [result.fit, result.measurement, result.saved_model(), result.save(tmp_path)]
    assert max(len(repr(each).replace(str(tmp_path), "")) for each in shown) < 260
    assert repr(cstbridge.Corrections(band=(None, 2.0))) == "Corrections(band=(None, 2.0))"


@pytest.mark.parametrize("name", [name for name, f in FUNCTIONS.items() if option_objects(f)])
def test_options_are_keywords_that_a_type_checker_sees(name):
    function = FUNCTIONS[name]
    parameters = inspect.signature(function, eval_str=True).parameters
    assert hasattr(function, "__wrapped__"), "Decorate it with @with_keywords."
    (declared,) = typing.get_args(parameters["keywords"].annotation)
    assert set(declared.__annotations__) == set(keywords_of(function)) - set(parameters)


def test_every_class_of_options_is_known_as_one():
    takers = {kind for function in FUNCTIONS.values() for kind in option_objects(function).values()}
    named = {k for n, k in CLASSES.items() if n.endswith("Options") and is_made_by_users(n, k)}
    assert named <= takers, "Derive them from cstbridge.core.keywords.Options."
