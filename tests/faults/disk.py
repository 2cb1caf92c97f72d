"""Look at a folder, and make writes fail."""

import resource
import sys
from contextlib import contextmanager


def contents(folder, hidden=True):
    paths = (path for path in folder.rglob("*") if hidden or ".partial" not in str(path))
    return {str(p.relative_to(folder)): p.is_file() and p.read_bytes() for p in paths}


@contextmanager
def files_up_to(size):
    """Have the kernel fail any write past `size` bytes of a file, as a full disk would."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    # Python would keep a compiled module that was cut short.
    bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        sys.dont_write_bytecode = bytecode
