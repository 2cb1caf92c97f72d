"""A trained model, and its directory."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from asr.engines import DEFAULT_ENGINE
from integration.confidence.settings import Tuning
from integration.model.damage import MISFIT, check_parts, checksums, verify
from purport_base.atomic import copy_folder, recover, replacing
from purport_base.errors import ModelError, OutputError, PurportError
from purport_base.storage import load_json, save_json
from slu.model import TextModel

FORMAT_VERSION = 4
_FORMAT = "purport-model"
_MANIFEST = "manifest.json"
_TELLTALES = ("domain.json", "schema.json", "symbols.arpa", "tuning.json")


@dataclass(frozen=True, eq=False)
class TrainedModel:
    """The text model, the engine to use by default, and the tuning for each source of input."""

    text: TextModel
    engine: str = DEFAULT_ENGINE
    tunings: Mapping[str, Tuning] = field(default_factory=dict)

    def tuning(self, source: str) -> Tuning:
        """What was taught as a refusal, for any source and decoder, holds for all."""
        own = (of for tuning in self.tunings.values() for of in tuning.decoders.values())
        refusals = tuple(sorted({sentence for of in own for sentence in of.refusals}))
        return replace(self.tunings.get(source) or Tuning(), refusals=refusals)

    def save(self, folder: Path) -> None:
        """Write the directory whole, or not at all. The user's own files in it are kept."""
        check_destination(folder)
        with replacing(folder) as staged:
            staged.mkdir()
            self.text.save(staged)
            save_json(staged / "tuning.json", {k: t.to_json() for k, t in self.tunings.items()})
            manifest = {"format": _FORMAT, "format_version": FORMAT_VERSION, "engine": self.engine}
            save_json(staged / _MANIFEST, manifest | {"checksums": checksums(staged)})
            if folder.is_dir():
                _keep_users_files(folder, staged, _own_paths(folder))

    @classmethod
    def load(cls, folder: Path) -> "TrainedModel":
        recover(folder)
        manifest = _manifest(folder)
        with _damage_reported(folder):
            verify(folder, manifest.get("checksums", {}))
            stored = load_json(folder / "tuning.json")
            tunings = {source: Tuning.from_json(of, source) for source, of in stored.items()}
            model = cls(TextModel.load(folder), manifest["engine"], tunings)
            if "checksums" not in manifest:
                check_parts(model.text, tunings)
        if model.text.encoder:  # it lies outside the folder, so its absence is no damage
            model.text.encoder.open()
        return model


def check_destination(folder: Path) -> None:
    """Refuse to put a model where it would replace something that is not a model."""
    recover(folder)
    with suppress(OSError, ModelError):
        if not folder.exists() or not any(folder.iterdir()) or _has_models_files(folder):
            return
        if _is_ours(load_json(folder / _MANIFEST)):
            return
    raise OutputError(
        f"{folder}: this exists and is not a Purport model. Name a new or an empty folder."
    )


def _manifest(folder: Path) -> dict[str, Any]:
    with _damage_reported(folder):
        present = (folder / _MANIFEST).is_file() or _has_models_files(folder)
        manifest: Any = load_json(folder / _MANIFEST) if present else None
        if ours := _is_ours(manifest) or _has_models_files(folder):
            version = manifest.get("format_version") if _is_ours(manifest) else None
            if type(version) is not int or version < 1:
                raise ModelError(f"{_MANIFEST} does not state the format")
            if version <= FORMAT_VERSION and not isinstance(manifest.get("engine"), str):
                raise ModelError(f"{_MANIFEST} does not name the engine")
    if not ours:
        cause = f"its {_MANIFEST} is another program's" if present else f"it has no {_MANIFEST}"
        raise ModelError(
            f"{folder}: this is not a Purport model, as {cause}. "
            "Give the folder that 'purport train --out' made."
        )
    if manifest["format_version"] > FORMAT_VERSION:
        raise ModelError(
            f"{folder}: the model has format {manifest['format_version']}, and this Purport reads "
            f"up to {FORMAT_VERSION}. Upgrade Purport."
        )
    return dict(manifest)


@contextmanager
def _damage_reported(folder: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise ModelError(f"{error.filename}: cannot be read. Check its permissions.") from None
    except (MemoryError, ImportError):
        raise
    except Exception as error:  # damaged data can make a reader fail in any way
        cause = str(error) if isinstance(error, PurportError | OSError) else MISFIT
        cause = f"{error} is missing" if isinstance(error, KeyError) else cause
        cause = cause.replace(f"{folder}{os.sep}", "").partition(". ")[0].rstrip(".")
        raise ModelError(
            f"{folder}: the model is damaged ({cause}). Copy it again, or train it again."
        ) from None


def _is_ours(manifest: object) -> bool:
    return isinstance(manifest, dict) and manifest.get("format") == _FORMAT


def _has_models_files(folder: Path) -> bool:
    """Know a model whose manifest is damaged, so that it can be trained again in its place."""
    return all((folder / name).is_file() for name in _TELLTALES)


def _own_paths(folder: Path) -> set[Path]:
    """List what belongs to the model that is in a folder now."""
    try:
        names = [_MANIFEST, *load_json(folder / _MANIFEST)["checksums"]]
    except (ModelError, LookupError, TypeError):
        names = ["tagger", "values"]
    return {folder / name for name in names}


def _keep_users_files(old: Path, new: Path, own: set[Path]) -> None:
    for entry in set(old.iterdir()) - own:
        copy = new / entry.name
        if entry.is_dir() and not entry.is_symlink():
            if any(entry in path.parents for path in own):
                _keep_users_files(entry, copy, own)
            elif not copy.exists():
                new.mkdir(parents=True, exist_ok=True)
                copy_folder(entry, copy)
        elif not copy.exists():
            new.mkdir(parents=True, exist_ok=True)
            shutil.copy2(entry, copy, follow_symlinks=False)
