"""Every released name imports from where it was, and takes the arguments that it took."""

import importlib
from functools import reduce
from pathlib import Path

from tests.interface.freeze import parameters

RELEASED = [
    line.split() for line in (Path(__file__).parent / "released.txt").read_text().splitlines()
]


def breaks(then, now):
    """List the ways in which a call that fitted the parameters `then` can fail `now`."""
    names = [one.strip("*=") for one in now]
    for position, one in enumerate(then):
        if (name := one.strip("*=")) not in names:
            yield f"{name} is gone"
        elif "=" in one and "=" not in now[names.index(name)]:
            yield f"{name} has lost its default"
        elif "*" not in one and (names.index(name) != position or "*" in now[position]):
            yield f"{name} has moved"
    known = {one.strip("*=") for one in then}
    yield from (f"{one} is needed" for one in now if "=" not in one and one.strip("*") not in known)


def test_the_released_names_and_arguments_are_all_there():
    found = []
    for module, name, *then in RELEASED:
        try:
            thing = reduce(getattr, name.split("."), importlib.import_module(module))
        except (ImportError, AttributeError):
            found.append(f"{module} {name} is gone")
        else:
            found += [f"{module} {name}: {why}" for why in breaks(then, parameters(thing))]
    assert not found, "\n".join(found)


def test_each_kind_of_break_is_seen():
    assert not list(breaks(["a", "b=", "*c="], ["a", "b=", "c=", "*d="]))
    assert list(breaks(["a", "b=", "c=", "*d="], ["a", "x", "b", "*c="])) == [
        *("b has lost its default", "c has moved", "d is gone", "x is needed"),
    ]
