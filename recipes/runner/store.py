"""The cache on disk. An entry is written whole or not at all, and a damaged one is absent."""

import gzip
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from integration.model import TrainedModel
from purport_base.atomic import replacing, scratch_in
from recipes.runner.codec import decode, encode
from recipes.runner.keys import content_digest

_DAMAGE = (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError)


def pack(value: object) -> bytes:
    """Gzip's checksum is what shows damage later."""
    return gzip.compress(encode(value), compresslevel=1, mtime=0)


@dataclass(frozen=True)
class Store:
    """Values by stage and key, and models by the hash of their files."""

    folder: Path

    def get(self, stage: str, key: str) -> Any:
        """Return the value, or None."""
        try:
            return decode(gzip.decompress(self._path(stage, key).read_bytes()))
        except _DAMAGE:
            return None

    def has(self, stage: str, key: str) -> bool:
        """Check an entry without building its value, which takes far longer."""
        try:
            return bool(gzip.decompress(self._path(stage, key).read_bytes()))
        except _DAMAGE:
            return False

    def put(self, stage: str, key: str, packed: bytes) -> None:
        with replacing(self._path(stage, key)) as staged:
            staged.write_bytes(packed)

    def put_model(self, model: TrainedModel) -> str:
        return self._put_folder(model.save)

    def put_model_files(self, files: Mapping[Path, bytes | None]) -> str:
        """Store a model that a worker saved. None stands for a folder, ahead of what it holds."""

        def write(folder: Path) -> None:
            folder.mkdir()
            for name, content in files.items():
                if content is None:
                    (folder / name).mkdir()
                else:
                    (folder / name).write_bytes(content)

        return self._put_folder(write)

    def _put_folder(self, write: Callable[[Path], None]) -> str:
        """Workers keep a model by its path, so the path has to change with the content."""
        with scratch_in(self.folder / "models") as scratch:
            write(fresh := scratch / "model")
            name = content_digest(fresh)
            if not self.has_model(name):
                with replacing(self.model_folder(name)) as staged:
                    fresh.rename(staged)
        return name

    def has_model(self, name: str) -> bool:
        folder = self.model_folder(name)
        return folder.is_dir() and content_digest(folder) == name

    def model_folder(self, name: str) -> Path:
        return self.folder / "models" / name

    def _path(self, stage: str, key: str) -> Path:
        return self.folder / stage / f"{key}.json.gz"
