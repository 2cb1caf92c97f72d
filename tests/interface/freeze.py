"""List the interface of the checkout in the working folder, as `released.txt` holds it.

At a release: python -m tests.interface.freeze > tests/interface/released.txt
"""

import ast
import importlib
import inspect
from pathlib import Path

PACKAGES = ("asr", "integration", "purport", "purport_base", "recipes", "slu")
# The docs show these too.
DOCUMENTED = {"asr.utterance": ["Recognised"]}


def exports():
    for path in sorted(path for package in PACKAGES for path in Path(package).rglob("*.py")):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
                module = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
                yield module, ast.literal_eval(node.value)
    yield from DOCUMENTED.items()


def parameters(thing):
    """Name a callable's parameters: `*` marks a keyword-only one, and `=` one with a default."""
    ours = getattr(thing, "__module__", "").partition(".")[0] in PACKAGES
    if not (ours and (inspect.isclass(thing) or inspect.isroutine(thing))):
        return []
    try:
        listed = inspect.signature(thing).parameters.values()
    except ValueError:  # an exception
        return []
    return [
        "*" * (one.kind is one.KEYWORD_ONLY) + one.name + "=" * (one.default is not one.empty)
        for one in listed
        if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD) and not one.name.startswith("_")
    ]


def members(thing):
    bases = thing.__mro__ if inspect.isclass(thing) else ()
    ours = (base for base in bases if base.__module__.partition(".")[0] in PACKAGES)
    return sorted({name for base in ours for name in vars(base) if not name.startswith("_")})


def lines():
    for module, names in exports():
        for name in names:
            thing = getattr(importlib.import_module(module), name)
            yield module, name, *parameters(thing)
            for member in members(thing):
                yield module, f"{name}.{member}", *parameters(getattr(thing, member))


if __name__ == "__main__":
    for line in lines():
        print(*line)
