"""How often the words of a language model come in its own sentences."""

import math
from collections import defaultdict
from functools import lru_cache

from purport_base.backoff import SENTENCE_END, BackoffModel, NGram

_LONGEST, _LEAST_SHARE = 12, 1e-5


def word_frequencies(model: BackoffModel) -> dict[str, float]:
    """Return how often one of the model's own sentences has each word."""
    frequencies: defaultdict[str, float] = defaultdict(float)
    for (*_, word), count in _expected_counts(model).items():
        if word in model.vocabulary:
            frequencies[word] += count
    return frequencies


@lru_cache(maxsize=1)
def _expected_counts(model: BackoffModel) -> dict[NGram, float]:
    """Return how often one of the model's own sentences takes each n-gram that it lists."""
    successors: defaultdict[NGram, list[tuple[NGram, float]]] = defaultdict(list)
    for ngram, log_prob in model.log_probs.items():
        successors[ngram[:-1]].append((ngram, log_prob))
    reached = {model.start: 1.0}
    counts: defaultdict[NGram, float] = defaultdict(float)
    for _ in range(_LONGEST):
        following: defaultdict[NGram, float] = defaultdict(float)
        for history, mass in reached.items():
            for ngram, log_prob in successors[history]:
                share = mass * math.exp(log_prob)
                counts[ngram] += share
                if ngram[-1] != SENTENCE_END and share > _LEAST_SHARE:
                    following[model.shorten(ngram)] += share
        reached = following
    return counts
