"""Find an encoder's files: in a folder, in the hub's cache, or on the hub."""

import hashlib
import importlib.util
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from purport_base.errors import ModelError, UsageError

SHORT_NAMES = {"minilm": "Xenova/all-MiniLM-L6-v2"}
TOKENIZER = "tokenizer.json"
# The quantised network is over twice as quick, so it is taken where there is one.
_NETWORKS = ("onnx/model_quantized.onnx", "model_quantized.onnx", "onnx/model.onnx", "model.onnx")
_LIBRARIES = ("huggingface_hub", "onnx", "onnxruntime", "tokenizers")
_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")
_ELSEWHERE = "PURPORT_ENCODER"
ADVICE = (
    f"Give minilm, or a folder or a name on the hub that has {TOKENIZER} and model.onnx or "
    "onnx/model.onnx."
)


class EncoderSource(NamedTuple):
    """What a model records of its encoder.

    `name` is one on the hub, whose commit is `revision`, or else a folder's absolute path.
    `checksum` is the SHA-256 of the tokenizer's file and then the `network`'s.
    """

    name: str
    revision: str | None
    network: str
    checksum: str


def find_source(name: str) -> EncoderSource:
    """Resolve what `--encoder` names. The hub is asked only for what its cache lacks."""
    _check_libraries()
    if name not in SHORT_NAMES and name.strip() and Path(name).expanduser().exists():
        folder = Path(name).expanduser().resolve()
        if not (network := _network_in(folder)):
            raise ModelError(f"{name}: this is not the folder of a text encoder. {ADVICE}")
        return EncoderSource(str(folder), None, network, _checksum(folder, network))
    if not _HUB_NAME.fullmatch(name := SHORT_NAMES.get(name, name)):
        raise UsageError(f"there is no encoder '{name}', nor any such folder. {ADVICE}")
    remedy = (
        f"Check the name and the network. Or run 'hf download {name} --local-dir DIR' where "
        "there is one, and give --encoder DIR."
    )
    folder = _hub_folder(name, None, _NETWORKS, remedy)
    if not (network := _network_in(folder)):
        raise ModelError(f"{name}: this is not a text encoder in ONNX. {ADVICE}")
    return EncoderSource(name, folder.name, network, _checksum(folder, network))


def folder_of(source: EncoderSource) -> Path:
    """Return a folder with the very files that a model was trained with."""
    _check_libraries()
    if (chosen := os.environ.get(_ELSEWHERE)) and _holds(Path(chosen).expanduser(), source):
        return Path(chosen).expanduser()
    remedy = f"set {_ELSEWHERE} to a folder with a copy of it"
    if chosen:
        remedy += f" ({chosen} has none)"
    folder = Path(source.name)
    if source.revision:
        advice = f"The model needs its revision {source.revision}. Connect once, or {remedy}."
        folder = _hub_folder(source.name, source.revision, (source.network,), advice)
    if not _holds(folder, source):
        state = "has changed since the model was trained" if folder.exists() else "is missing"
        raise ModelError(
            f"{folder}: the model's encoder {state}. Put it back, {remedy}, or train again."
        )
    return folder


def _check_libraries() -> None:
    if lacking := [one for one in _LIBRARIES if not importlib.util.find_spec(one)]:
        raise UsageError(
            f"a text encoder needs {', '.join(lacking)}. "
            "Install it with: pip install 'purport[encoder]'"
        )


def _hub_folder(name: str, revision: str | None, networks: tuple[str, ...], remedy: str) -> Path:
    """Fetch the tokenizer and the first of some networks. The hub's client draws the progress."""
    from huggingface_hub import hf_hub_download, try_to_load_from_cache
    from huggingface_hub.utils import EntryNotFoundError, LocalEntryNotFoundError

    try:
        cached = try_to_load_from_cache(name, TOKENIZER, revision=revision)
        if isinstance(cached, str) and _network_in(Path(cached).parent, networks):
            return Path(cached).parent
        folder = Path(hf_hub_download(name, TOKENIZER, revision=revision)).parent
        for network in networks:
            try:
                hf_hub_download(name, network, revision=revision)
                break
            except LocalEntryNotFoundError:  # the hub was not reached
                raise
            except EntryNotFoundError:
                continue
    except Exception as error:  # the hub's client has no common base class
        raise ModelError(
            f"{name}: this encoder is not in the cache, and cannot be fetched from huggingface.co "
            f"({type(error).__name__}). {remedy}"
        ) from None
    return folder


def _network_in(folder: Path, networks: tuple[str, ...] = _NETWORKS) -> str | None:
    present = (network for network in networks if (folder / network).is_file())
    return next(present, None) if (folder / TOKENIZER).is_file() else None


def _holds(folder: Path, source: EncoderSource) -> bool:
    with suppress(ModelError):
        return _checksum(folder, source.network) == source.checksum
    return False


def _checksum(folder: Path, network: str) -> str:
    digest = hashlib.sha256()
    for path in (folder / TOKENIZER, folder / network):
        try:
            digest.update(path.read_bytes())
        except OSError as error:
            raise ModelError(f"{path}: cannot be read ({error.strerror}). {ADVICE}") from None
    return digest.hexdigest()
