"""Read English letters aloud, with a small network trained on PocketSphinx's dictionary.

Each letter yields a chunk of no, one or two phones. As in NETtalk (Sejnowski and Rosenberg, 1987),
a perceptron predicts it from a window of letters. Here it also sees the chunks already chosen, and
a word is read from its end, as English stress and vowels depend on the suffix.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

LETTERS = " abcdefghijklmnopqrstuvwxyz'"
WEIGHTS = Path(__file__).with_suffix(".npz")
# The letters seen on each side, and the chunks remembered.
REACH, MEMORY = 6, 4
_BEAM = 3
_BATCH = 500

Codes = NDArray[np.int64]
_Values = NDArray[np.float32]


def letter_codes(words: Sequence[str]) -> Codes:
    """Return (words, letters) for words of one length, each from its last letter to its first."""
    return np.array([[LETTERS.index(letter) for letter in reversed(word)] for word in words])


def letter_inputs(codes: Codes) -> Codes:
    """Return the input units that each letter's window turns on, as (words, letters, window)."""
    padded = np.pad(codes, ((0, 0), (REACH, REACH)))
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * REACH + 1, axis=1)
    return windows + len(LETTERS) * np.arange(2 * REACH + 1)


def chunk_inputs(recent: Codes, chunks: int) -> Codes:
    """Return the input units of the last `MEMORY` chunks. Before the word they are all 0."""
    return recent + len(LETTERS) * (2 * REACH + 1) + chunks * np.arange(MEMORY)


@dataclass(frozen=True, eq=False)
class LetterToSound:
    """`chunks` names the outputs. `layers` has the weights and the bias of each layer."""

    chunks: Sequence[str]
    layers: Sequence[tuple[_Values, _Values]]

    def save(self, path: Path) -> None:
        joined = [np.vstack(layer).astype(np.float16) for layer in self.layers]
        np.savez_compressed(path, np.array(self.chunks), *joined)

    @classmethod
    def load(cls, path: Path) -> "LetterToSound":
        with np.load(path) as stored:
            chunks, *joined = stored.values()
        layers = [(rows[:-1].astype(np.float32), rows[-1].astype(np.float32)) for rows in joined]
        return cls(chunks.tolist(), layers)

    def read(self, words: Iterable[str]) -> dict[str, dict[str, float]]:
        """Return the likeliest pronunciations of each word with their probabilities, best first."""
        by_length = defaultdict(list)
        for word in sorted(words):
            by_length[len(word)].append(word)
        found: dict[str, dict[str, float]] = {}
        for alike in by_length.values():
            for first in range(0, len(alike), _BATCH):
                batch = alike[first : first + _BATCH]
                paths, scores = self._search(letter_codes(batch))
                readings = map(self._readings, paths.tolist(), np.exp(scores).tolist())
                found.update(zip(batch, readings, strict=True))
        return found

    def _search(self, codes: Codes) -> tuple[Codes, _Values]:
        """Search all words at once. Return (words, beam, letters) chunks, and their log scores."""
        (inputs, bias), *deeper = self.layers
        windows, rows = letter_inputs(codes), np.arange(len(codes))[:, None]
        paths = np.zeros((len(codes), 1, MEMORY), np.int64)
        scores = np.zeros((len(codes), 1), np.float32)
        for position in range(codes.shape[1]):
            seen = inputs[windows[:, position]].sum(axis=1) + bias
            recalled = inputs[chunk_inputs(paths[..., -MEMORY:], len(self.chunks))].sum(axis=2)
            values = (seen[:, None] + recalled).reshape(-1, len(bias))
            for weights, offsets in deeper:
                values = np.maximum(values, 0) @ weights + offsets
            values -= values.max(axis=1, keepdims=True)
            values -= np.log(np.exp(values).sum(axis=1, keepdims=True))
            extended = (scores.reshape(-1, 1) + values).reshape(len(codes), -1)
            best = np.argpartition(-extended, _BEAM)[:, :_BEAM]
            parents, chunks = np.divmod(best, len(self.chunks))
            paths, scores = np.dstack([paths[rows, parents], chunks]), extended[rows, best]
        return paths[..., MEMORY:], scores

    def _readings(self, paths: list[list[int]], probabilities: list[float]) -> dict[str, float]:
        summed = defaultdict[str, float](float)
        for path, probability in zip(paths, probabilities, strict=True):
            if phones := " ".join(self.chunks[chunk] for chunk in reversed(path) if chunk):
                summed[phones] += probability
        return dict(sorted(summed.items(), key=lambda reading: -reading[1]))


@cache
def english() -> LetterToSound:
    return LetterToSound.load(WEIGHTS)
