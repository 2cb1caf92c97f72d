"""A likelihood ratio of free speech to the domain, from PocketSphinx's one decode.

PocketSphinx scores each frame relative to the best state that it evaluated there. So a path's
acoustic cost is already its log likelihood ratio against a loop in which any state may follow any
other, and no second search is needed.
"""

import math
from collections import defaultdict
from functools import lru_cache

import numpy as np

from asr.lattice import Arc, Lattice
from asr.lattice.forward_backward import distances
from asr.lattice.transform import one_best_path
from purport_base.backoff import SENTENCE_END, BackoffModel, NGram

_FRAME_RATE = 100
# The cost per frame at which speech is as likely foreign to the domain as not, by the recording's
# contrast in decibels. Noise raises the cost of the right words too. But a sound that hardly
# stands out is more often clatter than speech, and must fit better to be believed.
_CONTRASTS = (12.0, 16.0, 35.0)
_EVEN_COSTS = (2.5, 5.225, 3.8)
_ENTROPY_STEPS = 12
_LEAST_SHARE = 1e-5


class Background:
    def __init__(self, model: BackoffModel, lm_weight: float) -> None:
        self._usual_cost = _cost_per_word(model)
        self._lm_weight = lm_weight

    def mismatch(self, lattice: Lattice, contrast: float, by_sound: bool = False) -> float | None:
        """Return the best path's cost per frame of speech, as a share of the cost that is even.

        Foreign speech gets either words that sound unlike it, or an order of words that the domain
        does not have. So the LM cost beyond that of a usual sentence counts as well, unless the
        path is judged `by_sound` alone.
        """
        path = _best_arcs(lattice)
        words = [arc for arc in path if arc.word]
        frames = _FRAME_RATE * sum(arc.end - arc.start for arc in words)
        if not frames:
            return None
        surprise = max(0.0, sum(arc.lm for arc in path) - self._usual_cost * (len(words) + 1))
        lm_weight = 0.0 if by_sound else self._lm_weight
        cost = (sum(arc.acoustic for arc in words) + lm_weight * surprise) / frames
        return cost / float(np.interp(contrast, _CONTRASTS, _EVEN_COSTS))


def _best_arcs(lattice: Lattice) -> list[Arc]:
    """Return the best path's arcs, with the silences that `best_path` leaves out."""
    to_end = distances(lattice, min, backward=True)
    return lattice.arcs_at(one_best_path(lattice, lattice.costs + to_end[lattice.target]))


def _cost_per_word(model: BackoffModel) -> float:
    """Return the entropy per word of the model's own sentences."""
    counts = _expected_counts(model)
    cost = -sum(count * model.log_probs[ngram] for ngram, count in counts.items())
    return cost / sum(counts.values()) if counts else 0.0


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
    for _ in range(_ENTROPY_STEPS):
        following: defaultdict[NGram, float] = defaultdict(float)
        for history, mass in reached.items():
            for ngram, log_prob in successors[history]:
                share = mass * math.exp(log_prob)
                counts[ngram] += share
                if ngram[-1] != SENTENCE_END and share > _LEAST_SHARE:
                    following[model.shorten(ngram)] += share
        reached = following
    return counts
