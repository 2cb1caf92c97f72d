"""Estimate smoothed n-gram models."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from purport_base.backoff import (
    LOG_ZERO,
    SENTENCE_END,
    SENTENCE_START,
    UNKNOWN,
    BackoffModel,
    NGram,
)

# However often a history was seen, a word that never followed it keeps this much probability.
MIN_BACKOFF = 0.01


def estimate(
    sentences: Iterable[tuple[Sequence[str], float]],
    order: int = 3,
    min_backoff: float = MIN_BACKOFF,
) -> BackoffModel:
    """Fit an interpolated Witten-Bell model to (words, weight) pairs.

    Witten and Bell 1991, method C: a history with total count c and T distinct successors leaves
    T / (T + c) to the shorter history. A count below one is that much of a distinct successor.
    Unigrams count the distinct words before them, as in Kneser and Ney 1995, and share their
    rest evenly with the unknown word.
    """
    successors: defaultdict[NGram, defaultdict[str, float]] = defaultdict(
        lambda: defaultdict(float)
    )
    for words, weight in sentences:
        padded = (SENTENCE_START, *words, SENTENCE_END)
        for word in padded[1:] if order == 1 else ():
            successors[()][word] += weight
        shifted = [padded]
        for length in range(1, order):
            following = padded[length:]
            for history, word in zip(zip(*shifted, strict=False), following, strict=False):
                successors[history][word] += weight
            shifted.append(following)
    unigrams = successors[()]
    for history, counts in successors.items():
        if len(history) == 1:
            for word, count in counts.items():
                unigrams[word] += min(1.0, count)
    unigrams[SENTENCE_END] = unigrams[SENTENCE_END] or 1.0
    unigrams[UNKNOWN] += 0.0

    probabilities: dict[NGram, float] = {}
    backoffs: dict[NGram, float] = {}
    for history in sorted(successors, key=len):
        counts = successors[history]
        total = sum(counts.values())
        distinct = sum([count if count < 1 else 1.0 for count in counts.values()])
        rest = max(min_backoff, distinct / (distinct + total))
        for word, count in counts.items():
            lower = probabilities[(*history[1:], word)] if history else 1 / len(counts)
            probabilities[(*history, word)] = (1 - rest) * count / total + rest * lower
        if history:
            backoffs[history] = math.log(rest)
    log_probs = {ngram: math.log(value) for ngram, value in probabilities.items()}
    return BackoffModel(log_probs | {(SENTENCE_START,): LOG_ZERO}, backoffs)
