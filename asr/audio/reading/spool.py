"""Keep audio that came through a pipe, so that it can be read again, and by another process."""

import os
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import IO

from purport_base.errors import InputError

_IN_MEMORY = 1 << 23


class _TemporaryName(str):
    """The name of a file that is removed once nothing in this process refers to it."""


def spooled(stream: IO[bytes], name: str) -> bytes | str:
    """Return the bytes if they are few, and else the name of a temporary file with them."""
    data = stream.read(_IN_MEMORY)
    if len(data) < _IN_MEMORY:
        return data
    try:
        with tempfile.NamedTemporaryFile(prefix="purport-", delete=False) as file:
            path = _TemporaryName(file.name)
            weakref.finalize(path, _remove, Path(file.name), os.getpid())
            file.write(data)
            shutil.copyfileobj(stream, file)
    except OSError as error:
        raise InputError(
            f"{name}: cannot be kept in a temporary file ({error.strerror}). Free some space, or "
            "give the audio as a file."
        ) from None
    return path


def _remove(path: Path, owner: int) -> None:
    if owner == os.getpid():  # a fork shares the name, but not the file
        path.unlink(missing_ok=True)
