"""Map a free transcript onto the sentences of a domain: a noisy channel with an n-gram source."""

import heapq
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from asr.engines.whisper.sounds import Speller, distances
from purport_base.backoff import SENTENCE_END, BackoffModel, NGram

# The cost, in natural logs, of one edit between what was heard and a sentence.
EDIT_COST = 2.0
# No language model predicts the next letter or digit, so at that cost it would drop them all.
_VALUE_EDIT_COST = 6.0
_LONGEST_SPAN = 3
_MATCHES = 8
_BEAM_WIDTH = 30
_REMEMBERED = 1 << 14


class Mapper:
    """Any span of up to three heard words may stand for a word, a pair of words, or nothing."""

    def __init__(
        self, model: BackoffModel, speller: Speller, value_words: frozenset[str] = frozenset()
    ) -> None:
        self._model, self._speller, self._value_words = model, speller, value_words
        phrases = (ngram for ngram in model.log_probs if len(ngram) <= 2)
        self._phrases = sorted(filter(model.vocabulary.issuperset, phrases))
        self._forms = [speller.form(phrase) for phrase in self._phrases]
        self._matches = lru_cache(_REMEMBERED)(self._nearest)
        self._step = lru_cache(_REMEMBERED)(model.step)

    def sentences(self, heard: NGram, count: int, word_costs: Mapping[str, float]) -> list[NGram]:
        """Return up to `count` sentences, best first. `word_costs` holds any other evidence."""
        stacks: list[dict[NGram, tuple[float, NGram]]] = [{} for _ in range(len(heard) + 1)]
        stacks[0][()] = (0.0, self._model.start)
        for first, stack in enumerate(stacks[:-1]):
            prefixes = heapq.nsmallest(_BEAM_WIDTH, stack.items(), key=lambda entry: entry[1])
            for last in range(first + 1, min(first + _LONGEST_SPAN, len(heard)) + 1):
                span = heard[first:last]
                per_edit = EDIT_COST if self._value_words.isdisjoint(span) else _VALUE_EDIT_COST
                for phrase, edits in self._matches(span):
                    own = per_edit * edits + sum(word_costs.get(word, 0.0) for word in phrase)
                    for words, (cost, history) in prefixes:
                        for word in phrase:
                            log_prob, history = self._step(history, word)
                            cost -= log_prob
                        longer, reached = words + phrase, (cost + own, history)
                        stacks[last][longer] = min(reached, stacks[last].get(longer, reached))
        ended = [
            (cost - self._step(history, SENTENCE_END)[0], words)
            for words, (cost, history) in stacks[-1].items()
            if words
        ]
        return [words for _, words in heapq.nsmallest(count, ended)]

    def _nearest(self, span: NGram) -> list[tuple[NGram, float]]:
        form = self._speller.form(span)
        (edits,) = distances([form], self._forms)
        nearest = np.argsort(edits, kind="stable")[:_MATCHES].tolist()
        matches = [(self._phrases[index], float(edits[index])) for index in nearest]
        return [*matches, ((), form.size)] if len(span) == 1 else matches
