"""Find the recording that a list of labels names, though the list was made on another machine."""

import unicodedata
from pathlib import Path, PureWindowsPath

from asr.audio import AUDIO_SUFFIXES
from purport_base.errors import DataError

# Where corpora keep the recordings that their tables name with no folder.
_USUAL_FOLDERS = ("audio", "clips", "wav", "wavs", "recordings")


class ListedFiles:
    """The files named by the labels in one folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._entries: dict[Path, dict[str, list[Path]]] = {}
        self._names: dict[Path, tuple[str, ...]] = {}

    def find(self, name: str, where: str) -> Path | None:
        """Take the name as it stands, or as Windows reads it. Of a full path, try shorter ends."""
        if _exists(self._folder / name):
            return self._folder / name
        written = PureWindowsPath(name.strip().strip('"'))
        parts = written.parts[bool(written.anchor) :]
        tries = [parts[start:] for start in range(len(parts) if written.anchor else 1)]
        tries += [(usual, *parts) for usual in _USUAL_FOLDERS if len(parts) == 1]
        found = next(filter(None, map(self._follow, filter(None, tries))), None)
        folded = tuple(map(_folded, parts))
        if found and (other := self._names.setdefault(found, folded)) != folded:
            raise DataError(
                f"{where}: both '{name}' and '{'/'.join(other)}' lead to {found}. "
                f"Give paths that count from {self._folder}."
            )
        return found

    def _follow(self, parts: tuple[str, ...]) -> Path | None:
        path = self._folder
        for part in parts:
            if not _exists(path / part):
                fitting = self._listing(path).get(_folded(part), [])
                if len(fitting) != 1:
                    return None
                part = fitting[0].name
            path /= part
        return path if path.is_file() else None

    def _listing(self, folder: Path) -> dict[str, list[Path]]:
        """Key a folder's entries by name in any case, and its recordings by their stems too."""
        if folder not in self._entries:
            listing = self._entries[folder] = {}
            try:
                entries = sorted(folder.iterdir())
            except OSError:
                entries = []
            for entry in entries:
                listing.setdefault(_folded(entry.name), []).append(entry)
                if entry.suffix.lower() in AUDIO_SUFFIXES:
                    listing.setdefault(_folded(entry.stem), []).append(entry)
        return self._entries[folder]


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # such as a name that is too long
        return False


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
