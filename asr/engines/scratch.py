"""A temporary folder for the files that an engine's process reads."""

import os
import shutil
import tempfile
import weakref
from pathlib import Path


class Scratch:
    """Goes on `remove`, or with its last reference. A fork's copy leaves the folder alone."""

    def __init__(self, prefix: str) -> None:
        self.path = Path(tempfile.mkdtemp(prefix=prefix))
        self.remove = weakref.finalize(self, _remove, self.path, os.getpid())


def _remove(path: Path, owner: int) -> None:
    if owner == os.getpid():
        shutil.rmtree(path, ignore_errors=True)
