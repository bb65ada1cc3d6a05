"""What programs may rely on. `python -m tests.release.surface` pins what has been added since."""

import inspect
import json
import typing
from pathlib import Path

import cstbridge
from cstbridge.core.keywords import keywords_of
from tests.support.commands import all_commands, options_of

PINNED = Path(__file__).with_name("surface.json")


def public_objects(module=cstbridge):
    for name in module.__all__:
        thing = getattr(module, name)
        yield f"{module.__name__}.{name}", thing
        if inspect.ismodule(thing):
            yield from public_objects(thing)


def is_made_by_users(name, thing):
    """Whether it is called by users. A result or an alias is public only as a type."""
    if inspect.isclass(thing):
        is_type = issubclass(thing, cstbridge.Result) or typing.is_typeddict(thing)
        return not (is_type or name.startswith("cstbridge.types."))
    return not typing.get_origin(thing)


def parameters(thing):
    """Each name, after a * if it must be named and before a ? if it may be left out."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    listed = [
        "*" * (each.kind is each.KEYWORD_ONLY) + each.name + "?" * (each.default is not each.empty)
        for each in found
        if each.kind is not each.VAR_KEYWORD
    ]
    keywords = keywords_of(thing) if hasattr(thing, "__wrapped__") else ()
    return listed + [f"*{name}?" for name in keywords]


def flags(command):
    """In the same notation: arguments, then options."""
    arguments = [each for each in command.params if each not in options_of(command)]
    listed = [f"argument{n}" + "?" * (not each.required) for n, each in enumerate(arguments, 1)]
    for option in options_of(command):
        flag, *other_spellings = option.opts
        listed += [f"*{flag}" + "?" * (not option.required), *(f"*{s}?" for s in other_spellings)]
    return listed


def surface():
    python = {
        name: parameters(thing) if is_made_by_users(name, thing) else []
        for name, thing in public_objects()
    }
    commands = {f"cstbridge {name}": flags(each) for name, each in all_commands().items()}
    return {name: " ".join(words) for name, words in (python | commands).items()}


def breaks(old, new):
    """Why a call that was right for `old` could fail with `new`."""
    old, new = old.split(), new.split()
    now = {word.strip("*?"): word for word in new}
    faults = []
    for place, word in enumerate(old):
        name = word.strip("*?")
        if name not in now:
            faults.append(f"{name} is gone")
        elif not word.startswith("*") and (now[name][0] == "*" or new.index(now[name]) != place):
            faults.append(f"{name} has moved")
    required = {word.strip("*") for word in old if not word.endswith("?")}
    return faults + [
        f"{name} is now required"
        for name, word in now.items()
        if not word.endswith("?") and name not in required
    ]


def pinned():
    return json.loads(PINNED.read_text(encoding="utf-8"))


def broken_promises():
    now = surface()
    faults = {
        name: breaks(old, now[name]) if name in now else ["is gone"]
        for name, old in pinned().items()
    }
    return {name: found for name, found in faults.items() if found}


if __name__ == "__main__":
    if faults := broken_promises():
        raise SystemExit(f"This would break users' programs: {faults}")
    PINNED.write_text(json.dumps(surface(), indent=1) + "\n", encoding="utf-8", newline="\n")
