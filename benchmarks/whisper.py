"""From a WAV file to its meaning with Whisper, beside faster-whisper's words alone."""

import json
import shutil
from collections.abc import Iterator
from contextlib import closing
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import purport
from asr.engines.whisper.checkpoint import Checkpoint
from asr.engines.whisper.models import converted_model, fetched
from benchmarks.conditions import Conditions
from benchmarks.corpora import coffee_model, coffee_recordings
from benchmarks.lines import Line
from benchmarks.timing import side_by_side
from purport_base.isolation import ChildProcess

_ORDERS = 20
_MOST_MEGABYTES = 600


def measure(conditions: Conditions) -> Iterator[Line]:
    name = "openai/whisper-tiny" if conditions.tiny else "openai/whisper-base"
    converted_model(name)
    files = [str(path) for path in coffee_recordings(conditions, conditions.size(_ORDERS, 1))]
    folder, peers_model = coffee_model(conditions), conditions.scratch / "ctranslate2"
    with closing(ChildProcess("The model could not be converted.")) as converter:
        converter.call(write_ctranslate2, fetched(name), peers_model)
    with (
        closing(ChildProcess("Purport failed.")) as ours,
        closing(ChildProcess("faster-whisper failed.")) as peer,
    ):

        def understand(file: str) -> None:
            ours.call(_understand, folder, f"whisper:{name}", file)

        def transcribe(file: str) -> None:
            peer.call(faster_whisper_words, peers_model, file)

        understand(files[0])
        transcribe(files[0])
        turns = [side_by_side(partial(understand, f), partial(transcribe, f), 1) for f in files]
        own, peers = np.sum(turns, axis=0).tolist()
        work = f"Wav to meaning, {name}"
        yield Line(work, "faster-whisper's `transcribe`", own, peers, at_most=1)
        peak = ours.call(_peak_megabytes)
    yield Line(f"{work}: peak memory of both processes", "a budget", peak, _MOST_MEGABYTES, "MB", 1)


def faster_whisper_words(folder: Path, file: str) -> str:
    """With its own defaults, but in 8-bit integers on one thread, and told the language."""
    segments, _ = _faster_whisper(folder).transcribe(file, language="en")
    return "".join(segment.text for segment in segments)


def write_ctranslate2(source: Path, target: Path) -> None:
    """Convert for the peer. CTranslate2's own converter needs PyTorch."""
    from ctranslate2.specs import WhisperSpec

    weights = Checkpoint(source)

    def linear(part: Any, *names: str) -> None:
        matrices = [weights[f"{name}.weight"] for name in names]
        part.weight = np.concatenate(matrices)
        part.bias = np.concatenate(
            [
                weights[f"{name}.bias"] if f"{name}.bias" in weights else 0 * matrix[:, 0]
                for name, matrix in zip(names, matrices, strict=True)
            ]
        )

    def norm(part: Any, name: str) -> None:
        part.gamma, part.beta = weights[f"{name}.weight"], weights[f"{name}.bias"]

    def attention(part: Any, name: str, stacks: list[str]) -> None:
        for projection, stack in zip(part.linear, stacks, strict=True):
            linear(projection, *(f"{name}.{kind}_proj" for kind in stack.split()))
        norm(part.layer_norm, f"{name}_layer_norm")

    heads = weights.heads
    spec = WhisperSpec(weights.layers("encoder"), heads, weights.layers("decoder"), heads)
    linear(spec.encoder.conv1, "encoder.conv1")
    linear(spec.encoder.conv2, "encoder.conv2")
    for side, stack in (("encoder", spec.encoder), ("decoder", spec.decoder)):
        stack.position_encodings.encodings = weights[f"{side}.embed_positions.weight"]
        norm(stack.layer_norm, f"{side}.layer_norm")
        for number, layer in enumerate(stack.layer):
            name = f"{side}.layers.{number}"
            attention(layer.self_attention, f"{name}.self_attn", ["q k v", "out"])
            if side == "decoder":
                attention(layer.attention, f"{name}.encoder_attn", ["q", "k v", "out"])
            linear(layer.ffn.linear_0, f"{name}.fc1")
            linear(layer.ffn.linear_1, f"{name}.fc2")
            norm(layer.ffn.layer_norm, f"{name}.final_layer_norm")
    spec.decoder.embeddings.weight = weights["decoder.embed_tokens.weight"]
    spec.decoder.projection.weight = spec.decoder.embeddings.weight
    spec.register_vocabulary(weights.tokens)
    settings = json.loads((source / "generation_config.json").read_bytes())
    spec.config.suppress_ids = settings["suppress_tokens"]
    spec.config.suppress_ids_begin = settings["begin_suppress_tokens"]
    spec.config.lang_ids = sorted(settings["lang_to_id"].values())
    spec.config.alignment_heads = weights.alignment_heads
    spec.validate()
    spec.optimize("int8")
    target.mkdir()
    spec.save(str(target))
    shutil.copy(source / "tokenizer.json", target)


@cache
def _faster_whisper(folder: Path) -> Any:
    from faster_whisper import WhisperModel

    return WhisperModel(str(folder), "cpu", compute_type="int8", cpu_threads=1)


_model = cache(purport.load)


def _understand(folder: Path, engine: str, file: str) -> None:
    _model(folder).understand(file, asr=engine)


def _peak_megabytes() -> float:
    """Add up the high-water marks of this process and of its engine."""
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    reports = (Path(f"/proc/{process.pid}/status").read_text() for process in processes)
    return sum(int(report.partition("VmHWM:")[2].split()[0]) for report in reports) / 1024
