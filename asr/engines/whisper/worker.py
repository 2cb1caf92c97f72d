"""Whisper's network in a child process, and the handle on it that the engine holds."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from asr.engines.whisper.tree import Prediction, Step
from purport_base.isolation import ChildProcess

if TYPE_CHECKING:
    from asr.engines.whisper.network import Network


class RemoteNetwork:
    """The methods of `Network`. The child starts with the first of them."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._process = ChildProcess(f"Whisper failed. If it does so again, remove {folder}.")

    def encode(self, samples: NDArray[np.float32]) -> None:
        self._process.call(_encode, self._folder, samples)

    def extend(self, steps: Sequence[Step]) -> list[Prediction]:
        return self._process.call(_extend, self._folder, steps)

    def log_probs(self, node: int, tokens: Sequence[int]) -> list[float]:
        return self._process.call(_log_probs, self._folder, node, tokens)

    def voice(self, samples: NDArray[np.float32]) -> float:
        """Return Silero's highest probability of a voice in any 32 ms."""
        return self._process.call(_voice, samples)

    def close(self) -> None:
        self._process.close()


@lru_cache(maxsize=1)
def _network(folder: Path) -> "Network":
    from asr.engines.whisper.network import Network

    return Network(folder)


def _encode(folder: Path, samples: NDArray[np.float32]) -> None:
    _network(folder).encode(samples)


def _extend(folder: Path, steps: Sequence[Step]) -> list[Prediction]:
    return _network(folder).extend(steps)


def _log_probs(folder: Path, node: int, tokens: Sequence[int]) -> list[float]:
    return _network(folder).log_probs(node, tokens)


def _voice(samples: NDArray[np.float32]) -> float:
    from asr.engines.whisper.voice import voice_probability

    return voice_probability(samples)
