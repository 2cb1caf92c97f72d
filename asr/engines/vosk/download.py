"""Download a model from Vosk's list. An interrupted download goes on where it stopped."""

import hashlib
import http.client
import json
import os
import re
import sys
import urllib.request
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock

from purport_base.atomic import replacing, scratch_in
from purport_base.errors import EngineError

_SOURCE_VARIABLE = "PURPORT_VOSK_MODELS"
_VOSKS_SOURCE = "https://alphacephei.com/vosk/models"
_TIMEOUT = 30
_BLOCK_BYTES = 1 << 16
_REPORTS = 10
_PARTIAL_CONTENT = 206
_BY_HAND = "Or download a model yourself, and give its unpacked folder."


class _Listed(NamedTuple):
    name: str
    language: str
    small: bool
    obsolete: bool
    size: int
    md5: str | None


def fetch(
    codes: Sequence[str], name: str | None, home: Path, is_whole: Callable[[Path], bool]
) -> Path:
    """Put the model `name` in `home`, or else the small one of the first language that has one."""
    source = os.environ.get(_SOURCE_VARIABLE) or _VOSKS_SOURCE
    source = source.rstrip("/") if "://" in source else Path(source).resolve().as_uri()
    model = _choose(_model_list(source), codes, name)
    folder = home / model.name
    home.mkdir(parents=True, exist_ok=True)
    # Vosk would take any name that starts like a model's for the model.
    partial = home / f".{model.name}.zip.part"
    with FileLock(home / ".download.lock"):
        if is_whole(folder):  # another process has fetched it meanwhile
            return folder
        if (left_by_vosk := home / f"{model.name}.zip").is_file():
            left_by_vosk.replace(partial)
        for _ in range(2 if partial.exists() else 1):
            _download(f"{source}/{model.name}.zip", model, partial)
            unpacked = _unpack(partial, model, folder)
            partial.unlink()
            if unpacked:
                _say(f"The Vosk model is in {folder}.")
                return folder
    raise EngineError(f"{source}/{model.name}.zip: the download is damaged. Try again. {_BY_HAND}")


def _model_list(source: str) -> list[_Listed]:
    address = f"{source}/model-list.json"
    with _fetching(address), urllib.request.urlopen(address, timeout=_TIMEOUT) as reply:
        content = reply.read()
    try:
        listed = [*map(_listed, json.loads(content))]
    except (ValueError, KeyError, TypeError):
        raise EngineError(
            f"{address}: this is not a list of models. Try later. {_BY_HAND}"
        ) from None
    return [model for model in listed if re.fullmatch(r"vosk-model-[\w.-]+", model.name)]


def _listed(entry: Any) -> _Listed:
    small, obsolete = entry["type"] == "small", str(entry.get("obsolete")).lower() == "true"
    size = int(entry.get("size", 0))
    return _Listed(str(entry["name"]), str(entry["lang"]), small, obsolete, size, entry.get("md5"))


def _choose(models: Sequence[_Listed], codes: Sequence[str], name: str | None) -> _Listed:
    if name:
        if named := next((model for model in models if model.name == name), None):
            return named
        raise EngineError(
            f"the Vosk model {name} is neither cached nor listed any more. Give its folder, or "
            f"take the present one with --asr vosk:{codes[0]}."
        )
    small = [model for model in models if model.small and not model.obsolete]
    if chosen := next((one for code in codes for one in small if one.language == code), None):
        return chosen
    languages = ", ".join(sorted({model.language for model in small}))
    raise EngineError(
        f"'{codes[0]}' is no model folder, and Vosk lists no small model of that language. "
        f"Choose from {languages}. {_BY_HAND}"
    )


def _download(address: str, model: _Listed, partial: Path) -> None:
    had = partial.stat().st_size if partial.exists() else 0
    if model.size and had >= model.size:
        return
    request = urllib.request.Request(address)
    if had and model.size:
        request.add_header("Range", f"bytes={had}-")
    with _fetching(address):
        reply = urllib.request.urlopen(request, timeout=_TIMEOUT)
    had *= reply.status == _PARTIAL_CONTENT
    coming = reply.headers.get("Content-Length", "")
    total = had + int(coming) if coming.isdecimal() else model.size
    with reply, partial.open("ab" if had else "wb") as file:
        reported = None
        while True:
            if (step := _REPORTS * had // max(total, had, 1)) != reported:
                _say(f"Downloading {model.name}: {had / 1e6:.1f} of {total / 1e6:.1f} MB")
                reported = step
            with _fetching(address):
                if not (block := reply.read1(_BLOCK_BYTES)):
                    if had < total:
                        raise ConnectionError("it broke off")
                    return
            had += file.write(block)


def _unpack(packed: Path, model: _Listed, folder: Path) -> bool:
    """Return whether the zip was sound. The folder appears whole, or not at all."""
    with packed.open("rb") as stream:
        digest = hashlib.file_digest(stream, lambda: hashlib.md5(usedforsecurity=False))
    if model.md5 and digest.hexdigest() != model.md5:
        return False
    with scratch_in(folder.parent) as scratch:
        try:
            with zipfile.ZipFile(packed) as archive:
                archive.extractall(scratch)
        except (zipfile.BadZipFile, zlib.error, EOFError):
            return False
        if not (acoustics := next(scratch.rglob("final.mdl"), None)) or acoustics.parent == scratch:
            return False
        root = acoustics.parents[acoustics.parent.name == "am"]
        with replacing(folder) as staged:
            root.rename(staged)
    return True


@contextmanager
def _fetching(address: str) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise EngineError(
            f"{address}: cannot be fetched ({getattr(error, 'reason', error)}). Check the "
            f"connection and try again; what has arrived is kept. {_BY_HAND}"
        ) from None


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
