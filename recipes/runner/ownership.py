"""Keep a recipe from overwriting files that it did not write."""

import os
from collections.abc import Collection
from pathlib import Path

from purport_base.atomic import recover, remove, write_text
from purport_base.errors import OutputError
from purport_base.textfile import read_text

_LIST = ".purport-recipe"


def claim(out: Path, names: Collection[str]) -> None:
    """Record that these entries of `out` are the recipe's, unless something else is there."""
    if out.exists() and not out.is_dir():
        raise OutputError(f"{out}: this is a file. Name a folder for --out.")
    recover(out / _LIST)
    owned = _owned(out)
    if foreign := sorted(name for name in set(names) - owned if os.path.lexists(out / name)):
        raise OutputError(
            f"{out}: the recipe would overwrite {', '.join(foreign)}, which no recipe wrote. "
            "Move that away, or name another folder for --out."
        )
    if not owned.issuperset(names):
        _record(out, owned.union(names))


def drop_other_plots(out: Path, names: Collection[str]) -> None:
    """Remove an earlier run's plots, which would pass for this one's."""
    owned = _owned(out)
    if stale := {path.name for path in out.glob("*.png")} & owned - set(names):
        for name in stale:
            remove(out / name)
        _record(out, owned - stale)


def _owned(out: Path) -> set[str]:
    return set(read_text(out / _LIST).split()) if (out / _LIST).is_file() else set()


def _record(out: Path, names: Collection[str]) -> None:
    write_text(out / _LIST, "".join(f"{name}\n" for name in sorted(names)))
