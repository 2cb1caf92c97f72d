"""A trained model, and its directory."""

import shutil
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from asr.engines import DEFAULT_ENGINE
from integration.settings import Tuning
from purport_base.atomic import replacing
from purport_base.errors import ModelError, OutputError, PurportError
from purport_base.storage import load_json, save_json
from slu.model import TextModel

FORMAT_VERSION = 2
_FORMAT = "purport-model"
_MANIFEST = "manifest.json"
_DAMAGE = (
    *(OSError, ValueError, LookupError, TypeError, AttributeError, EOFError),
    *(zipfile.BadZipFile, zlib.error, PurportError),
)


@dataclass(frozen=True, eq=False)
class TrainedModel:
    """The text model, the engine to use by default, and the tuning for each source of input."""

    text: TextModel
    engine: str = DEFAULT_ENGINE
    tunings: Mapping[str, Tuning] = field(default_factory=dict)

    def tuning(self, source: str) -> Tuning:
        return self.tunings.get(source) or Tuning()

    def save(self, folder: Path) -> None:
        """Write the directory whole, or not at all. The user's own files in it are kept."""
        check_destination(folder)
        with replacing(folder) as staged:
            staged.mkdir()
            self.text.save(staged)
            save_json(staged / "tuning.json", {k: t.to_json() for k, t in self.tunings.items()})
            manifest = {"format": _FORMAT, "format_version": FORMAT_VERSION, "engine": self.engine}
            save_json(staged / _MANIFEST, manifest)
            for entry in folder.iterdir() if folder.is_dir() else ():
                if not (copy := staged / entry.name).exists():
                    if entry.is_dir() and not entry.is_symlink():
                        shutil.copytree(entry, copy, symlinks=True)
                    else:
                        shutil.copy2(entry, copy, follow_symlinks=False)

    @classmethod
    def load(cls, folder: Path) -> "TrainedModel":
        if not (folder / _MANIFEST).is_file():
            raise ModelError(
                f"{folder}: this is not a Purport model, as it has no {_MANIFEST}. "
                "Give the folder that 'purport train --out' made."
            )
        try:
            manifest = load_json(folder / _MANIFEST)
            if manifest["format_version"] <= FORMAT_VERSION:
                tunings = load_json(folder / "tuning.json")
                return cls(
                    TextModel.load(folder),
                    manifest["engine"],
                    {source: Tuning.from_json(stored) for source, stored in tunings.items()},
                )
        except _DAMAGE as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise ModelError(
                f"{folder}: the model is damaged ({cause}). Copy it again, or train it again."
            ) from None
        raise ModelError(
            f"{folder}: the model has format {manifest['format_version']}, and this Purport reads "
            f"up to {FORMAT_VERSION}. Upgrade Purport."
        )


def check_destination(folder: Path) -> None:
    """Refuse to put a model where it would replace something that is not a model."""
    try:
        if not folder.exists() or not any(folder.iterdir()):
            return
        if load_json(folder / _MANIFEST)["format"] == _FORMAT:
            return
    except _DAMAGE:
        pass
    raise OutputError(
        f"{folder}: this exists and is not a Purport model. Name a new or an empty folder."
    )
