"""Score text that grows by tokens under a model of spoken words."""

import bisect
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from purport_base.backoff import SENTENCE_END, BackoffModel, NGram

_REMEMBERED = 1 << 14
# Whisper's likeliest tokens are joined by the first ones of this many of the model's words.
_EXPECTED = 40
_LAST_BYTE = b"\xff"


@dataclass(frozen=True)
class Weights:
    """`lm` scales the model's log probabilities, and each word earns `word_bonus`."""

    lm: float
    word_bonus: float


class OpenModel:
    """An n-gram model whose log probabilities are at least `unknown`, and then scaled."""

    def __init__(self, model: BackoffModel, unknown: float, scale: float = 1.0) -> None:
        self._model, self.unknown, self.scale = model, scale * unknown, scale
        self.start = model.start
        self.step = lru_cache(_REMEMBERED)(self._step)
        following: defaultdict[NGram, list[tuple[bytes, float]]] = defaultdict(list)
        for ngram, log_prob in model.log_probs.items():
            if ngram[-1] in model.vocabulary:
                following[ngram[:-1]].append((ngram[-1].encode(), log_prob))
        self._following = {history: sorted(words) for history, words in following.items()}

    def score(self, words: NGram) -> float:
        total, history = 0.0, self.start
        for word in (*words, SENTENCE_END):
            log_prob, history = self.step(history, word)
            total += log_prob
        return total

    def look_ahead(self, history: NGram, begun: bytes) -> float:
        """Return the log probability of the likeliest word that begins so."""
        best, backed_off = self.step(history, "")[0], 0.0
        for first in range(len(history) + 1):
            listed = (log_prob for _, log_prob in self.listed(history[first:], begun))
            best = max(best, self.scale * (backed_off + max(listed, default=-math.inf)))
            backed_off += self._model.backoffs.get(history[first:], 0.0)
        return best

    def listed(self, history: NGram, begun: bytes) -> list[tuple[bytes, float]]:
        """Return the words that begin so, of those that the model lists after a history."""
        words = self._following.get(history, [])
        first, last = (bisect.bisect_left(words, (edge,)) for edge in (begun, begun + _LAST_BYTE))
        return words[first:last]

    def _step(self, history: NGram, word: str) -> tuple[float, NGram]:
        log_prob, history = self._model.step(history, word)
        return max(self.scale * log_prob, self.unknown), history


class Prefix(NamedTuple):
    """Text up to some token. `words` and `settled` cover it up to its last space, before `tail`.

    `score` adds an estimate for the tail. Prefixes with one `key` differ in their writing only.
    """

    words: NGram
    history: NGram
    settled: float
    tail: bytes
    score: float
    key: object


class Fusion:
    """`read` gives the spoken words of written text. With no `model`, any text scores zero."""

    def __init__(
        self,
        read: Callable[[str], NGram],
        encode: Callable[[str], list[int]],
        model: OpenModel | None,
        weights: Weights,
    ) -> None:
        self._read, self._encode, self._model, self._weights = read, encode, model, weights
        self.start = Prefix((), model.start if model else (), 0.0, b"", 0.0, None)
        # One token can mend a word that was unknown until then.
        self.most_gain = weights.word_bonus - (weights.lm * model.unknown / 2 if model else 0)
        self._whole = lru_cache(_REMEMBERED)(self._score_whole)
        self._begun = lru_cache(_REMEMBERED)(self._score_begun)
        self._expected = lru_cache(_REMEMBERED)(self._expected_tokens)

    def extended(self, prefix: Prefix, piece: bytes) -> Prefix:
        words, history, settled, tail = prefix[:4]
        if piece.startswith(b" "):
            new, history, score = self._whole(history, tail)
            words, settled, tail = words + new, settled + score, b""
        tail += piece
        new, ending, estimate = self._begun(history, tail)
        return Prefix(words, history, settled, tail, settled + estimate, (words + new, ending))

    def ended(self, prefix: Prefix) -> float:
        """Score the text as a whole sentence, which must have a word."""
        words, history, score = self._whole(prefix.history, prefix.tail)
        if not prefix.words + words:
            return -math.inf
        end = self._model.step(history, SENTENCE_END)[0] if self._model else 0.0
        return prefix.settled + score + self._weights.lm * end

    def expected(self, prefix: Prefix) -> list[int]:
        """Return tokens that the model would have next, however unlikely Whisper finds them."""
        return self._expected(prefix.history, prefix.tail) if self._model else []

    def _score_whole(self, history: NGram, text: bytes) -> tuple[NGram, NGram, float]:
        words = self._read(text.decode(errors="ignore"))
        return words, *self._score_words(history, words)

    def _score_words(self, history: NGram, words: NGram) -> tuple[NGram, float]:
        score = self._weights.word_bonus * len(words)
        for word in words if self._model else ():
            assert self._model
            log_prob, history = self._model.step(history, word)
            score += self._weights.lm * log_prob
        return history, score

    def _score_begun(self, history: NGram, tail: bytes) -> tuple[NGram, bytes, float]:
        """Return the tail's whole words, the rest of it, and their score."""
        words, begun = self._parted(tail)
        history, score = self._score_words(history, words)
        if not begun:
            return words, tail[-1:], score
        ahead = self._model.look_ahead(history, begun) if self._model else 0.0
        return words, begun, score + self._weights.word_bonus + self._weights.lm * ahead

    def _parted(self, tail: bytes) -> tuple[NGram, bytes]:
        """Part the whole words from one that may go on. A token may end within a character."""
        text = tail.decode(errors="ignore")
        words, loose = self._read(text), tail.removeprefix(text.encode())
        if words and text[-1].isalpha():
            return words[:-1], words[-1].encode() + loose
        return words, loose

    def _expected_tokens(self, history: NGram, tail: bytes) -> list[int]:
        assert self._model
        rests = []
        if begun := self._parted(tail)[1]:
            listed = self._model.listed((), begun)[:_EXPECTED]
            rests = [word[len(begun) :].decode(errors="ignore") for word, _ in listed]
        following = self._model.listed(self._whole(history, tail)[1], b"")
        for word, _ in sorted(following, key=lambda entry: -entry[1])[:_EXPECTED]:
            rests.append(" " + (word.decode() if tail else word.decode().capitalize()))
        return list({self._encode(rest)[0] for rest in rests if rest})
