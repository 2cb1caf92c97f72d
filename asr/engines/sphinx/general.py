"""PocketSphinx's own trigram of general English."""

import math
import struct
from functools import cache
from pathlib import Path

import numpy as np

from purport_base.backoff import LOG_ZERO, SENTENCE_END, SENTENCE_START, NGram
from purport_base.errors import EngineError

# The model's file opens with a mark, the order, three counts and three quantisation tables. The
# unigrams follow, and it ends with their words.
_HEADER = struct.Struct("<20s4I")
_MARK, _TABLES = b"Trie Language Model\x03", 3 * 4 * 2**16
_UNIGRAM = np.dtype([("score", "<f4"), ("backoff", "<f4"), ("bigrams", "<u4")])
_WORD_BYTES = 16
_UNIT = math.log(1.0001)
# The log probability of a word that the model lacks: that of its rarest.
_UNLISTED = -17.0


class GeneralModel:
    start: NGram = (SENTENCE_START,)

    def __init__(self) -> None:
        from pocketsphinx import NGramModel, get_model_path

        self._path = Path(get_model_path("en-us/en-us.lm.bin"))
        self._model = NGramModel.readfile(str(self._path))

    def step(self, history: NGram, word: str) -> tuple[float, NGram]:
        return self._log_prob([word, *reversed(history)]), (*history, word)[-2:]

    def unigram(self, word: str) -> float:
        return self._log_prob([word])

    def _log_prob(self, backwards: list[str]) -> float:
        score: float = _UNIT * self._model.prob(backwards)
        return score if score > LOG_ZERO else _UNLISTED

    def commonest(self, count: int) -> list[str]:
        """Return words by falling probability. The binding cannot list them."""
        with self._path.open("rb") as file:
            mark, size, *_ = _HEADER.unpack(file.read(_HEADER.size))
            if mark != _MARK:
                raise EngineError(f"{self._path}: expected a trie model. Reinstall pocketsphinx.")
            scores = np.fromfile(file, _UNIGRAM, size, offset=_TABLES)["score"]
            file.seek(-_WORD_BYTES * size, 2)
            words = file.read().decode("latin-1").rsplit("\0", size + 1)[1:-1]
        likely = np.flatnonzero(scores >= np.sort(scores)[-(count + 2) :][0])
        ranked = map(words.__getitem__, likely[np.argsort(-scores[likely], kind="stable")].tolist())
        return [word for word in ranked if word not in (SENTENCE_START, SENTENCE_END)][:count]


@cache
def general_model() -> GeneralModel:
    return GeneralModel()
