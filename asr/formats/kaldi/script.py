"""Kaldi's script files (`scp`) and the extended file names in them."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from asr.formats.kaldi.archive import ArchiveReader
from asr.formats.options import ReadOptions
from asr.formats.records import Record, failure
from asr.formats.source import Source, open_command, open_file
from purport_base.errors import InputError


def read_entries(source: Source) -> Iterator[tuple[int, str, str]]:
    """Yield (line number, key, the rest of the line) from any of Kaldi's text tables."""
    for number, line in source.lines():
        if match := re.match(r"[ \t]*([^ \t]+)(.*)", line):
            yield number, match[1], match[2].strip(" \t")


def command_of(target: str) -> str | None:
    """Return the command of a `command |` entry."""
    target = target.strip()
    return target[:-1].strip() if target.endswith("|") else None


def base_folders(script: Path | None) -> list[Path]:
    """List where a relative path may start: the script's folder, the recipe's, the current one."""
    if script is None:
        return [Path()]
    folder = Path(os.path.abspath(script)).parent  # noqa: PTH100 (links must not be followed)
    roots = [above.parent for above in (folder, *folder.parents) if above.name in ("data", "exp")]
    return list(dict.fromkeys([folder, *roots[:1], Path.cwd(), *folder.parents[:2]]))


def command_folder(command: str, bases: list[Path]) -> Path | None:
    """Choose the folder in which the relative paths of a command exist."""
    paths = [word for word in re.findall(r"""[^\s'"|<>]+""", command) if not word.startswith("/")]
    return next((base for base in bases if any(_exists(base / path) for path in paths)), None)


def locate(target: str, bases: list[Path]) -> tuple[Path, int]:
    """Resolve `file` or `file:offset`."""
    if not target:
        raise InputError("no file is named. Put its path after the id.")
    match = re.fullmatch(r"(.+):([0-9]{1,18})", target)
    name, offset = (match[1], int(match[2])) if match else (target, 0)
    for base in bases:
        if _exists(base / name):
            return base / name, offset
    places = "" if Path(name).is_absolute() else f" in {' or '.join(map(str, bases))}"
    raise InputError(f"there is no file {name}{places}. Mend the path.")


def read_script(script: Source, options: ReadOptions) -> Iterator[Record]:
    """Read the lattices that a script file points to."""
    bases = base_folders(script.path)
    current: tuple[str, ArchiveReader] | None = None
    for number, key, target in read_entries(script):
        try:
            if command := command_of(target):
                opened = open_command(command, options.allow_pipes, command_folder(command, bases))
            else:
                opened = open_file(*locate(target, bases))
            with opened as source:
                if current is None or current[0] != source.name:
                    current = source.name, ArchiveReader(source, options)
                record = current[1].one_object(key, source)
        except InputError as error:
            record = failure(f"{script.name}:{number}", key, str(error))
        yield record


def first_archive(script: Path) -> Path | None:
    """Return the file that a script's first entry points into, if there is such a file."""
    if not _exists(script) or not script.is_file():  # a pipe can be read only once
        return None
    with suppress(InputError), open_file(script) as source:
        for _, _, target in read_entries(source):
            return locate(target, base_folders(script))[0]
    return None


def _exists(path: Path) -> bool:
    # Unlike Path.exists, this takes a name that is too long for a no.
    return os.path.exists(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112
