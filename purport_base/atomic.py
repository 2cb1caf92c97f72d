"""Write to a temporary name and rename, so that a failed write never replaces good data."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from purport_base.errors import OutputError
from purport_base.staging import Staging, adopt_leftovers

_GROUP: ContextVar[Staging | None] = ContextVar("group", default=None)
# A folder with this many entries is searched for leftovers once, and not at every write.
_CROWD = 200
_CROWDED: set[Path] = set()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a free name beside `path`; what the block puts there then takes its place.

    The block may make a file or a folder.
    """
    target = _real(path)
    with _reported(path):
        if target.is_char_device() or path.is_fifo():
            yield path  # /dev/null and pipes must be written, never replaced
            return
        with _joined(target.parent) as staging:
            _delete(staged := staging.new / target.name)
            try:
                yield staged
                staged.lstat()  # a block that made nothing has replaced nothing
            except BaseException:
                _delete(staged)
                raise


@contextmanager
def together(folder: Path) -> Iterator[None]:
    """Hold back what the block replaces or removes in `folder`, until all of it is whole."""
    with _reported(folder), _joined(_real(folder)) as staging:
        token = _GROUP.set(staging)
        try:
            yield
        finally:
            _GROUP.reset(token)


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """Yield an empty folder inside `folder`. It is removed at the end, or later after a kill."""
    with _reported(folder), _opened(_real(folder)) as staging:
        yield staging.new


def write_text(path: Path, text: str) -> None:
    """Replace a file with UTF-8 text."""
    with replacing(path) as staged:
        staged.write_text(text, encoding="utf-8", newline="\n")


def copy_folder(source: Path, target: Path) -> None:
    """Copy a tree, and stop at the first failure with its own cause, as `copytree` does not."""
    target.mkdir()
    for entry in source.iterdir():
        if entry.is_dir() and not entry.is_symlink():
            copy_folder(entry, target / entry.name)
        else:
            shutil.copy2(entry, target / entry.name, follow_symlinks=False)


def remove(path: Path) -> None:
    """Remove a file if it is there."""
    if os.path.lexists(path):
        with _reported(path), _joined(_real(path.parent)) as staging:
            staging.unwanted.add(path.name)


def recover(path: Path) -> None:
    """Before reading `path`, finish any replacement that was killed between its renames."""
    folder = _real(path).parent
    if not os.path.lexists(path):
        _CROWDED.discard(folder)
    _tidy(folder)


@contextmanager
def _joined(folder: Path) -> Iterator[Staging]:
    if (group := _GROUP.get()) and group.folder == folder:
        yield group
        return
    with _opened(folder) as staging:
        yield staging
        staging.commit()


@contextmanager
def _opened(folder: Path) -> Iterator[Staging]:
    _tidy(folder)
    staging = Staging(folder)
    try:
        staging.open()
        yield staging
    finally:
        staging.close()


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    """Name the path that the user gave, and not a temporary one within it."""
    try:
        yield
    except OSError as error:
        raise _WriteError(path, error.strerror or str(error)) from None
    except _WriteError as error:
        if any(part.endswith(".partial") for part in error.path.parts):
            raise _WriteError(path, error.cause) from None
        raise


class _WriteError(OutputError):
    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(path, cause)
        self.path, self.cause = path, cause

    def __str__(self) -> str:
        return (
            f"{self.path}: cannot be written ({self.cause}). "
            "Check the path, its permissions and the free space."
        )


def _tidy(folder: Path) -> None:
    if folder not in _CROWDED and adopt_leftovers(folder) >= _CROWD:
        _CROWDED.add(folder)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _delete(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
