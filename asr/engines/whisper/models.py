"""Find the model that `whisper:MODEL` names, and keep it converted in the user's cache."""

import hashlib
import importlib.util
import json
import logging
import os
import re
from contextlib import closing, suppress
from pathlib import Path

from asr.engines.whisper.checkpoint import safetensors_files
from purport_base.atomic import recover, replacing
from purport_base.errors import EngineError, UsageError
from purport_base.isolation import ChildProcess

_log = logging.getLogger("purport")

# Raise this when a conversion changes, so that the old ones are not used.
_CONVERSION = 1
_LIBRARIES = ("faster_whisper", "filelock", "huggingface_hub", "onnx", "onnxruntime")
_SIZES = "sizes.json"
_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")
_HUB_FILES = [
    *("config.json", "generation_config.json", "tokenizer.json", "vocab*", "added_tokens.json"),
    *("model.safetensors", "model-*-of-*.safetensors", "model.bin"),
]
# The short names of faster-whisper.
SHORT_NAMES = {
    **{
        name: f"Systran/faster-whisper-{name}"
        for size in ("tiny", "base", "small", "medium")
        for name in (size, f"{size}.en")
    },
    **{f"large-v{n}": f"Systran/faster-whisper-large-v{n}" for n in (1, 2, 3)},
    **{
        f"distil-{name}": f"Systran/faster-distil-whisper-{name}"
        for name in ("small.en", "medium.en", "large-v2", "large-v3")
    },
    "large": "Systran/faster-whisper-large-v3",
    "distil-large-v3.5": "distil-whisper/distil-large-v3.5-ct2",
    **dict.fromkeys(("turbo", "large-v3-turbo"), "mobiuslabsgmbh/faster-whisper-large-v3-turbo"),
}
_ADVICE = "Give a whole model's folder, or a name on the hub such as openai/whisper-base."


def converted_model(name: str) -> Path:
    """Return the folder of a model in the engine's own form, fetched and converted if need be."""
    if lacking := [one for one in _LIBRARIES if not importlib.util.find_spec(one)]:
        raise UsageError(
            f"Whisper needs {', '.join(lacking)}. Install it with: pip install 'purport[whisper]'"
        )
    source = _source(name)
    target = cache_folder() / "whisper" / _entry_name(source)
    if _is_whole(target):
        return target
    from filelock import FileLock

    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{target}.lock"):
            recover(target)
            if not _is_whole(target):  # else another process made it meanwhile
                _convert(name, source if isinstance(source, Path) else fetched(source), target)
    except OSError as error:
        raise EngineError(
            f"{target.parent}: the converted model cannot be kept here ({error.strerror}). "
            "Set PURPORT_CACHE to a folder that you can write in."
        ) from None
    return target


def cache_folder() -> Path:
    if chosen := os.environ.get("PURPORT_CACHE"):
        return Path(chosen).expanduser().absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "purport"


def fetched(name: str) -> Path:
    """Return the folder of a model on the hub. Its client draws the progress of a download."""
    from huggingface_hub import snapshot_download

    try:
        return Path(snapshot_download(name, allow_patterns=_HUB_FILES))
    except Exception as error:  # the hub's client has no common base class
        with suppress(Exception):
            folder = Path(snapshot_download(name, allow_patterns=_HUB_FILES, local_files_only=True))
            if _has_weights(folder):
                return folder
        raise EngineError(
            f"{name}: this model is not in the cache, and cannot be fetched from huggingface.co "
            f"({type(error).__name__}). Check the name and the network. Or run "
            f"'hf download {name} --local-dir DIR' where there is one, and give whisper:DIR."
        ) from None


def _source(name: str) -> Path | str:
    """Return a folder, or a name on the hub."""
    folder = Path(name).expanduser()
    if folder.exists():
        return folder.resolve()
    if not _HUB_NAME.fullmatch(name := SHORT_NAMES.get(name, name)):
        raise EngineError(f"{name}: this is not a Whisper model, nor any folder. {_ADVICE}")
    return name


def _entry_name(source: Path | str) -> str:
    """A folder is converted again when its files change."""
    identity: list[object] = [_CONVERSION, str(source)]
    if isinstance(source, Path):
        files = sorted(path for path in source.glob("*") if path.is_file())
        identity += [(path.name, path.stat().st_size, path.stat().st_mtime_ns) for path in files]
    return f"{Path(source).name[:80]}-{hashlib.sha256(repr(identity).encode()).hexdigest()[:16]}"


def _has_weights(folder: Path) -> bool:
    return bool(safetensors_files(folder)) or (folder / "model.bin").is_file()


def _convert(name: str, source: Path, target: Path) -> None:
    if not _has_weights(source):
        raise EngineError(
            f"{name}: this is not a Whisper model, as it has no model.safetensors or model.bin. "
            f"{_ADVICE} Transformers' save_pretrained turns a pytorch_model.bin into the first."
        )
    _log.info(f"Converting {name} into {target}.")
    # In a child, as the memory that a conversion takes would stay with this process.
    child = ChildProcess(f"{name}: this Whisper model cannot be loaded. {_ADVICE}")
    with replacing(target) as staged, closing(child):
        staged.mkdir()
        child.call(_export, source, staged)
        sizes = {path.name: path.stat().st_size for path in staged.iterdir()}
        (staged / _SIZES).write_text(json.dumps(sizes), encoding="ascii")


def _export(source: Path, target: Path) -> None:
    from asr.engines.whisper.export import export

    try:
        export(source, target)
    except KeyError as error:
        raise ValueError(f"it lacks {error}") from None


def _is_whole(folder: Path) -> bool:
    try:
        sizes = json.loads((folder / _SIZES).read_bytes())
        return all((folder / name).stat().st_size == size for name, size in sizes.items())
    except (OSError, ValueError):
        return False
