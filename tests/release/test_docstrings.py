"""Every public name has a numpydoc docstring that gives each argument, with its unit."""

import dataclasses
import inspect
import re

import pytest

from cstbridge import Result
from tests.release.surface import is_made_by_users, public_objects

CALLABLES = {
    name: thing
    for name, thing in public_objects()
    if is_made_by_users(name, thing)
    if inspect.isfunction(thing) or (inspect.isclass(thing) and not issubclass(thing, Exception))
}
RETURNED = {
    inspect.signature(thing, eval_str=True).return_annotation for thing in CALLABLES.values()
}
RESULTS = [kind for kind in RETURNED if inspect.isclass(kind) and issubclass(kind, Result)]
HOLDS_NUMBERS = re.compile(r"\b(float|complex|ndarray|NDArray|ArrayLike)\b")
# A measurement may be arrays too, but says itself what they hold.
IS_A_FILE = re.compile(r"\bPath(Like)?\b")


def entries(docstring, section):
    """The text on each name in a section."""
    body = re.search(rf"^{section}\n-+\n(.*?)(?:\n\n\w+\n-+\n|\Z)", docstring, re.M | re.S)
    found = re.findall(r"^\**(\w[\w, ]*?)(?: : .*)?\n((?: +.*\n?)+)", body[1] if body else "", re.M)
    return {name: text for names, text in found for name in names.split(", ")}


def faults(thing):
    described = entries(inspect.getdoc(thing), "Parameters")
    parameters = inspect.signature(thing, eval_str=True).parameters
    found = [f"{name} is no argument" for name in described if name not in parameters]
    for name, parameter in parameters.items():
        annotation = str(parameter.annotation)
        needs_unit = HOLDS_NUMBERS.search(annotation) and not IS_A_FILE.search(annotation)
        if name not in described:
            found.append(f"{name} is not described")
        elif needs_unit and not re.search(r"\[[^]]+\]", described[name]):
            found.append(f"{name} has no [unit]; a plain number has [-]")
    return found


@pytest.mark.parametrize("name", CALLABLES)
def test_every_argument_is_described_with_its_unit(name):
    assert faults(CALLABLES[name]) == []


@pytest.mark.parametrize("kind", sorted(RESULTS, key=str), ids=lambda kind: kind.__name__)
def test_a_result_lists_attributes_that_it_has(kind):
    listed = set(entries(inspect.getdoc(kind), "Attributes"))
    assert listed
    assert listed <= {*dir(kind), *(field.name for field in dataclasses.fields(kind))}


def test_each_kind_of_fault_is_found():
    def function(length: float, width: float, height: float, name: str):
        """Summary.

        Parameters
        ----------
        length, depth : float
            Along the strip [m].
        width : float
            Across it.
        name : str
            Any text.

        Returns
        -------
        height : float
            Not an argument's entry [m].
        """

    assert faults(function) == [
        "depth is no argument",
        "width has no [unit]; a plain number has [-]",
        "height is not described",
    ]
