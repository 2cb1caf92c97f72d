"""Run Whisper: the encoder once, then the decoder over a growing tree of token strings.

This module lives in the engine's child process.
"""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import onnxruntime
from numpy.typing import NDArray

from asr.engines.whisper.mels import log_mels
from asr.engines.whisper.tree import Prediction, Step

_FIRST_ROOM = 512


class Network:
    """Nodes are numbered in the order that they were added since the last `encode`."""

    def __init__(self, folder: Path) -> None:
        self._shape = json.loads((folder / "shape.json").read_bytes())
        (means,) = _session(folder / "probe.onnx").run(None, {"x": np.ones((8, 64), np.float32)})
        overflows = not np.allclose(means, 1, atol=0.01)
        self._decoder = _session(folder / "decoder.onnx", overflows)
        self._encoder = _session(folder / "encoder.onnx", overflows)
        self._embeddings = np.load(folder / "embeddings.npy", mmap_mode="r").view(np.ndarray)
        self._audio: dict[str, NDArray[np.float32]] = {}
        self._paths: list[list[int]] = []
        self._outputs: dict[int, tuple[NDArray[np.float32], float]] = {}
        heads = self._shape["heads"]
        room = 2 * self._shape["layers"], heads, _FIRST_ROOM, self._embeddings.shape[1] // heads
        self._past = np.empty(room, np.float32)

    def encode(self, samples: NDArray[np.float32]) -> None:
        mels = log_mels(samples, self._shape["mels"])
        names = [output.name for output in self._encoder.get_outputs()]
        self._audio, self._paths, self._outputs = {}, [], {}
        self._audio = dict(zip(names, self._encoder.run(None, {"mels": mels[None]}), strict=True))

    def extend(self, steps: Sequence[Step]) -> list[Prediction]:
        """Add a node for each step, and return the predictions of those that ask for one."""
        first = len(self._paths)
        for node, step in enumerate(steps, first):
            self._paths.append([*(self._paths[step.parent] if step.parent >= 0 else ()), node])
        paths, count = self._paths[first:], len(self._paths)
        mask = np.full((len(steps), count), -np.inf, np.float32)
        for row, path in enumerate(paths):
            mask[row, path] = 0
        seen = np.flatnonzero((mask == 0).any(axis=0))
        past = self._past.take(seen[: -len(steps)], axis=2)
        asked = [row for row, step in enumerate(steps) if step.asks]
        inputs = {
            "embedded": self._embeddings[[step.token for step in steps]].astype(np.float32),
            "positions": np.array([len(path) - 1 for path in paths], np.int64),
            "mask": mask.take(seen, axis=1),
            "asked": np.array(asked, np.int64),
            **{f"past{index}": part for index, part in enumerate(past)},
        }
        new, attention, hidden, totals, tokens, log_probs = self._decoder.run(
            None, inputs | self._audio
        )
        if count > self._past.shape[2]:
            room = np.empty((*new.shape[:2], count + _FIRST_ROOM, new.shape[3]), np.float32)
            room[:, :, :first] = self._past[:, :, :first]
            self._past = room
        self._past[:, :, first:count] = new
        predictions = []
        for index, row in enumerate(asked):
            self._outputs[first + row] = hidden[index], totals[index, 0]
            known = dict(zip(tokens[index].tolist(), log_probs[index].tolist(), strict=True))
            wanted = [token for token in steps[row].wanted if token not in known]
            known.update(zip(wanted, self.log_probs(first + row, wanted), strict=True))
            predictions.append(Prediction(known, attention[row]))
        return predictions

    def log_probs(self, node: int, tokens: Sequence[int]) -> list[float]:
        """Score tokens that were not among the likeliest after a node."""
        hidden, log_total = self._outputs[node]
        logits = self._embeddings[list(tokens)].astype(np.float32) @ hidden
        return list(np.minimum(logits - log_total, 0).tolist())


def _session(path: Path, overflows: bool = False) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    # Every call has shapes of its own, so a plan of its memory is of no use to the next.
    options.enable_mem_pattern = False
    if overflows:  # as on x86 without VNNI; the remedy halves the speed
        options.add_session_config_entry("session.x64quantprecision", "1")
    return onnxruntime.InferenceSession(str(path), options, ["CPUExecutionProvider"])
