"""A back-off n-gram model: estimated by the SLU layer, used by the recognisers too."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

SENTENCE_START = "<s>"
SENTENCE_END = "</s>"
UNKNOWN = "<unk>"

NGram = tuple[str, ...]

# ARPA's customary stand-in for log(0), as a natural log.
LOG_ZERO = -99 * math.log(10)
_MOST_KNOWN_STEPS = 10_000


@dataclass(frozen=True, eq=False)
class BackoffModel:
    """Natural-log probabilities of n-grams, and back-off weights of their histories."""

    log_probs: Mapping[NGram, float]
    backoffs: Mapping[NGram, float]

    @cached_property
    def order(self) -> int:
        return max(map(len, self.log_probs), default=1)

    @cached_property
    def vocabulary(self) -> frozenset[str]:
        """The words of the model, without the sentence marks and the unknown word."""
        words = {ngram[0] for ngram in self.log_probs if len(ngram) == 1}
        return frozenset(words - {SENTENCE_START, SENTENCE_END, UNKNOWN})

    @cached_property
    def histories(self) -> frozenset[NGram]:
        """Every history that the model can tell from a shorter one."""
        found = {ngram[:length] for ngram in self.log_probs for length in range(len(ngram))}
        for history, weight in self.backoffs.items():
            if weight and len(history) < self.order:
                found.update(history[:length] for length in range(len(history) + 1))
        return frozenset(found)

    @property
    def start(self) -> NGram:
        return self.shorten((SENTENCE_START,))

    def shorten(self, history: NGram) -> NGram:
        """Drop the words of a history that no later probability depends on."""
        while history and history not in self.histories:
            history = history[1:]
        return history

    def step(self, history: NGram, word: str) -> tuple[float, NGram]:
        """Return log P(word | history) and the history that follows."""
        if (word,) not in self.log_probs:
            word = UNKNOWN
        ngram = full = (*history, word)
        log_prob = 0.0
        while ngram not in self.log_probs:
            if len(ngram) == 1:
                return LOG_ZERO, ()
            log_prob += self.backoffs.get(ngram[:-1], 0.0)
            ngram = ngram[1:]
        return log_prob + self.log_probs[ngram], self.shorten(full)

    def score(self, words: Iterable[str]) -> float:
        """Return the log probability of a whole sentence, its end included."""
        total, history, known = 0.0, self.start, self._known_steps
        if len(known) > _MOST_KNOWN_STEPS:
            known.clear()
        for word in (*words, SENTENCE_END):
            if not (step := known.get((history, word))):
                step = known[history, word] = self.step(history, word)
            total += step[0]
            history = step[1]
        return total

    @cached_property
    def _known_steps(self) -> dict[tuple[NGram, str], tuple[float, NGram]]:
        """A recogniser's alternatives differ in a few words, and take the same steps elsewhere."""
        return {}

    def renamed(self, names: Mapping[str, str], order: int) -> "BackoffModel":
        """Keep the n-grams, up to `order`, of the words in `names`, under those new names."""
        names = {**names, SENTENCE_START: SENTENCE_START, SENTENCE_END: SENTENCE_END}

        def kept(table: Mapping[NGram, float], longest: int) -> dict[NGram, float]:
            return {
                tuple(map(names.__getitem__, ngram)): value
                for ngram, value in table.items()
                if len(ngram) <= longest and all(map(names.__contains__, ngram))
            }

        return BackoffModel(kept(self.log_probs, order), kept(self.backoffs, order - 1))
