"""A hidden folder in which new files and folders wait, until they take the place of the old ones.

Its writer holds a lock, so one that is unlocked was left by a kill. The journal is written when
everything new is whole: with it, whoever finds the leftover finishes the moves, and without it the
old files were never touched.
"""

import json
import os
import re
import shutil
import sys
import uuid
from contextlib import suppress
from pathlib import Path

if sys.platform != "win32":
    import fcntl

_NAME = re.compile(r"\.purport-[0-9a-f]{12}\.partial")
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2
# On NFS a lock does not keep out its own process.
_OURS: set[str] = set()


class Staging:
    """Put the entries in `new`, and `commit`. `close` must follow, whatever happens."""

    def __init__(self, folder: Path, name: str | None = None) -> None:
        self.folder = folder
        self._root = folder / (name or _fresh_name())
        self.new = self._root / "new"
        self.unwanted: set[str] = set()
        self._lock: int | None = None

    def open(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        while True:
            _OURS.add(self._root.name)
            self._root.mkdir()
            # Until it is locked, another process may take it for a leftover.
            with suppress(FileNotFoundError):
                self._take_lock(wait=True)
                self.new.mkdir()
                return
            self.close()

    def commit(self) -> None:
        entries = sorted(self.new.iterdir())
        for entry in entries:
            if (target := self.folder / entry.name).exists():
                _check_same_kind(entry, target)
                _flush(entry)
        if not self._holds_lock():
            raise OSError("another process took the temporary files away")
        if len(entries) == 1 and not self.unwanted and not entries[0].is_dir():
            entries[0].replace(self.folder / entries[0].name)
            return
        inodes = {entry.name: entry.lstat().st_ino for entry in entries}
        draft = self._root / "draft"
        draft.write_text(json.dumps(dict.fromkeys(self.unwanted) | inodes), encoding="ascii")
        draft.rename(self._root / "journal")
        self._finish()

    def close(self) -> None:
        """Finish a commit that was interrupted, and remove the rest."""
        try:
            with suppress(OSError, ValueError):
                if self._holds_lock():
                    self._finish()
            # Old data that could not be put back is the only copy.
            if all(os.path.lexists(self.folder / old.name) for old in self._root.glob("old/*")):
                self._discard()
        finally:
            self._release()

    def adopt(self) -> None:
        """Close this staging folder if its writer is dead."""
        try:
            if sys.platform != "win32" and self._root.lstat().st_uid == os.getuid():
                self._take_lock(wait=False)
                self.close()
        except OSError:
            self._release()

    def _finish(self) -> None:
        if not (journal := self._root / "journal").exists():
            return
        for name, inode in json.loads(journal.read_bytes()).items():
            entry, target = self.new / Path(name).name, self.folder / Path(name).name
            if inode is None:
                target.unlink(missing_ok=True)
            # After an exchange, what lies under the new entry's name is the old one.
            elif entry.exists() and (entry.lstat().st_ino == inode or not target.exists()):
                self._move(entry, target)
        journal.unlink()

    def _move(self, entry: Path, target: Path) -> None:
        if not (entry.is_dir() and target.is_dir()):
            entry.replace(target)
        elif not exchange(entry, target):
            (old := self._root / "old" / target.name).parent.mkdir(exist_ok=True)
            target.rename(old)
            try:
                entry.rename(target)
            except OSError:
                old.rename(target)
                raise

    def _discard(self) -> None:
        # Under another name, so that a writer whose lock cannot be seen from here loses everything
        # at once, and notices.
        doomed = self._root.with_name(_fresh_name())
        with suppress(OSError):
            (self._root / "journal").unlink(missing_ok=True)
            self._root = self._root if self._root.name in _OURS else self._root.rename(doomed)
        shutil.rmtree(self._root, ignore_errors=True)

    def _take_lock(self, wait: bool) -> None:
        if sys.platform == "win32":
            return
        self._lock = os.open(self._root / "lock", os.O_RDWR | os.O_CREAT, 0o600)
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except OSError:
            if not wait:  # a file system with no locks can be written, but not tidied
                raise

    def _holds_lock(self) -> bool:
        return self._lock is None or (self._root / "lock").exists()

    def _release(self) -> None:
        _OURS.discard(self._root.name)
        if (lock := self._lock) is not None:
            self._lock = None
            os.close(lock)


def adopt_leftovers(folder: Path) -> int:
    """Finish or remove what killed writers left in a folder. Return its number of entries."""
    try:
        names = os.listdir(folder)  # noqa: PTH208 (a Path for each entry would be slow)
    except OSError:
        return 0
    for name in filter(_NAME.fullmatch, names):
        if name not in _OURS and not (folder / name).is_symlink():
            Staging(folder, name).adopt()
    return len(names)


def exchange(one: Path, other: Path) -> bool:
    """Swap two names in one step, if the system and the file system can."""
    if sys.platform != "linux":
        return False
    import ctypes

    rename = getattr(ctypes.CDLL(None), "renameat2", None)
    arguments = (_AT_FDCWD, bytes(one), _AT_FDCWD, bytes(other), _RENAME_EXCHANGE)
    return rename is not None and rename(*arguments) == 0


def _fresh_name() -> str:
    return f".purport-{uuid.uuid4().hex[:12]}.partial"


def _check_same_kind(entry: Path, target: Path) -> None:
    """Fail before the first move, and not between two."""
    if entry.is_dir() != target.is_dir():
        raise OSError(f"{target.name} is a {'folder' if target.is_dir() else 'file'}")


def _flush(entry: Path) -> None:
    """Put new data on the disk before the old goes. Some file systems only now find it full."""
    for path in entry.rglob("*") if entry.is_dir() else [entry]:
        if path.is_file() and not path.is_symlink():
            with suppress(PermissionError), path.open("rb+") as stream:
                os.fsync(stream.fileno())
