"""Read a Whisper model as Transformers or CTranslate2 saved it, with neither of them."""

import json
import math
import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

_SAFETENSORS_TYPES = {"F32": "<f4", "F16": "<f2", "BF16": "<u2", "F64": "<f8"}
_CTRANSLATE2_TYPES = ("<f4", "i1", "<i2", "<i4", "<f2", "<u2")
# Transformers' name for a part, and CTranslate2's. It stacks some projections in one matrix.
_CTRANSLATE2_NAMES = {
    r"layers\.(\d+)": r"layer_\1",
    r"embed_positions\.weight": "position_encodings.encodings",
    "embed_tokens": "embeddings",
    r"layer_norm\.weight": "layer_norm.gamma",
    r"layer_norm\.bias": "layer_norm.beta",
    "self_attn_layer_norm": "self_attention.layer_norm",
    "encoder_attn_layer_norm": "attention.layer_norm",
    "final_layer_norm": "ffn.layer_norm",
    r"self_attn\.[qkv]_proj": "self_attention.linear_0",
    r"self_attn\.out_proj": "self_attention.linear_1",
    r"encoder_attn\.q_proj": "attention.linear_0",
    r"encoder_attn\.[kv]_proj": "attention.linear_1",
    r"encoder_attn\.out_proj": "attention.linear_2",
    "fc1": "ffn.linear_0",
    "fc2": "ffn.linear_1",
}
_STACKED = {"self_attn": "qkv", "encoder_attn": "kv"}


@dataclass(frozen=True)
class _Tensor:
    """Where an array lies in a file. The type `<u2` stands for bfloat16, which NumPy lacks."""

    file: Path
    offset: int
    dtype: str
    shape: tuple[int, ...]

    def read(self) -> Floats:
        values = np.fromfile(self.file, self.dtype, math.prod(self.shape), offset=self.offset)
        if self.dtype == "<u2":
            values = (values.astype(np.uint32) << 16).view(np.float32)
        return values.astype(np.float32, copy=False).reshape(self.shape)


class Checkpoint:
    """Weights by their names in Transformers, read one at a time, and the model's settings."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        files = safetensors_files(folder)
        self._from_transformers = bool(files)
        if files:
            self._tensors = {k: v for file in files for k, v in _safetensors(file).items()}
        else:
            self._tensors = _ctranslate2(folder / "model.bin")
        self._config = self._json("config.json") | self._json("generation_config.json")

    def __getitem__(self, name: str) -> Floats:
        if self._from_transformers:
            return self._tensors[name].read()
        stored = _ctranslate2_name(name)
        values = self._tensors[stored].read()
        if scale := self._tensors.get(f"{stored}_scale"):
            values = values / scale.read().reshape(-1, *[1] * (values.ndim - 1))
        found = re.search(r"(\w+)\.([qkv])_proj", name)
        if found and found[2] in (stack := _STACKED[found[1]]):
            values = np.split(values, len(stack))[stack.index(found[2])]
        return values

    def __contains__(self, name: str) -> bool:
        return (name if self._from_transformers else _ctranslate2_name(name)) in self._tensors

    def layers(self, side: str) -> int:
        count = 1
        while f"{side}.layers.{count}.fc1.weight" in self:
            count += 1
        return count

    @property
    def heads(self) -> int:
        if self._from_transformers:
            return int(self._config["decoder_attention_heads"])
        return int(self._tensors["encoder.num_heads"].read())

    @property
    def alignment_heads(self) -> list[tuple[int, int]]:
        """The (layer, head) pairs that follow the audio. Else all those of the upper layers do.

        A distilled model often lists its teacher's, in layers that it does not have.
        """
        layers = self.layers("decoder")
        listed = [(layer, head) for layer, head in self._config.get("alignment_heads") or ()]
        if listed and all(layer < layers and head < self.heads for layer, head in listed):
            return listed
        return [(n, head) for n in range(layers // 2, layers) for head in range(self.heads)]

    @property
    def tokens(self) -> list[str]:
        """The tokens in the order of their numbers, in GPT-2's printable form."""
        if listed := self._json("vocabulary.json"):
            return list(listed)
        if (lines := self._folder / "vocabulary.txt").is_file():
            return lines.read_text(encoding="utf-8").removesuffix("\n").split("\n")
        if whole := self._json("tokenizer.json"):
            added = {token["content"]: token["id"] for token in whole["added_tokens"]}
            numbers = whole["model"]["vocab"] | added
        else:
            numbers = self._json("vocab.json") | self._json("added_tokens.json")
        if not numbers:
            raise ValueError("it has no tokenizer.json or vocab.json; copy its base model's")
        names = {number: token for token, number in numbers.items()}
        return [names.get(number, "") for number in range(max(names) + 1)]

    def _json(self, name: str) -> Any:
        path = self._folder / name
        return json.loads(path.read_bytes()) if path.is_file() else {}


def safetensors_files(folder: Path) -> list[Path]:
    whole = folder / "model.safetensors"
    return [whole] if whole.is_file() else sorted(folder.glob("model-*-of-*.safetensors"))


def _safetensors(file: Path) -> Mapping[str, _Tensor]:
    with file.open("rb") as stream:
        (size,) = _unpack(stream, "Q")
        if size > file.stat().st_size:
            raise ValueError(f"{file.name} is damaged")
        header = json.loads(stream.read(size))
    return {
        name.removeprefix("model."): _Tensor(
            file,
            8 + size + entry["data_offsets"][0],
            _SAFETENSORS_TYPES[entry["dtype"]],
            tuple(entry["shape"]),
        )
        for name, entry in header.items()
        if name != "__metadata__"
    }


def _ctranslate2(file: Path) -> dict[str, _Tensor]:
    with file.open("rb") as stream:

        def text() -> str:
            return stream.read(_unpack(stream, "H")[0])[:-1].decode().replace("/", ".")

        _unpack(stream, "I")
        if text() != "WhisperSpec":
            raise ValueError(f"{file.name} holds no Whisper")
        tensors = {}
        for _ in range(_unpack(stream, "II")[1]):
            name = text()
            *shape, kind, size = _unpack(stream, f"{_unpack(stream, 'B')[0]}IBI")
            tensors[name] = _Tensor(file, stream.tell(), _CTRANSLATE2_TYPES[kind], tuple(shape))
            stream.seek(size, 1)
        for _ in range(_unpack(stream, "I")[0]):
            alias, original = text(), text()
            tensors[alias] = tensors[original]
            if scale := tensors.get(f"{original}_scale"):
                tensors[f"{alias}_scale"] = scale
    return tensors


def _ctranslate2_name(name: str) -> str:
    for pattern, replacement in _CTRANSLATE2_NAMES.items():
        name = re.sub(pattern, replacement, name)
    return name


def _unpack(stream: IO[bytes], layout: str) -> tuple[int, ...]:
    return struct.unpack(f"<{layout}", stream.read(struct.calcsize(f"<{layout}")))
