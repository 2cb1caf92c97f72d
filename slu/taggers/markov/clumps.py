"""The Poisson fertility model's probabilities, and their training by EM (Wang 2005, eq. 10-15)."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from slu.taggers.chain import Matrix
from slu.taggers.markov.tied import Numbers

LONGEST = 6
_ITERATIONS = 8
_BATCH_CELLS = 20_000
# How many clumps and words the priors of the lengths and the words are worth.
_PRIOR_CLUMPS, _PRIOR_WORDS = 1.0, 3.0


class Pair(NamedTuple):
    """A sentence's words and its concepts, by number. A concept may come twice.

    `hints` has a log weight for each word under each concept. A batch has these stacked.
    """

    words: Numbers
    concepts: Numbers
    hints: Matrix


@dataclass(frozen=True)
class Clumps:
    """With a column for each concept: λ, its mean number of clumps; n(length); and p(word)."""

    rates: Matrix
    lengths: Matrix
    words: Matrix

    @classmethod
    def fit(cls, pairs: Sequence[Pair], guess: Matrix) -> Self:
        """`guess` is the first p(word | concept), and the prior of the later ones."""
        concepts = guess.shape[1]
        model = cls(np.ones(concepts), np.full((LONGEST, concepts), 1 / LONGEST), guess)
        uses = np.bincount([q for pair in pairs for q in pair.concepts], minlength=concepts)
        batches = list(_batches(pairs))
        for _ in range(_ITERATIONS):
            lengths, words = model.expected_counts(batches)
            model = cls(
                (lengths.sum(axis=0) + 1) / (uses + 1),
                (lengths + _PRIOR_CLUMPS / LONGEST) / (lengths.sum(axis=0) + _PRIOR_CLUMPS),
                (words + _PRIOR_WORDS * guess) / (words.sum(axis=0) + _PRIOR_WORDS),
            )
        return model

    def scores(self, words: Numbers, concepts: Numbers, hints: Matrix | float = 0.0) -> Matrix:
        """Return log r of eq. 14 by sentence, first word, length less one, and concept."""
        count, length = words.shape
        summed = np.zeros((count, length + 1, concepts.shape[1]))
        emitted = np.log(self.words[words[:, :, None], concepts[:, None]]) + hints
        emitted.cumsum(axis=1, out=summed[:, 1:])
        scores = np.full((count, length, LONGEST, concepts.shape[1]), -np.inf)
        for size in range(1, min(length, LONGEST) + 1):
            own = np.log(self.rates * self.lengths[size - 1])[concepts][:, None]
            scores[:, : length - size + 1, size - 1] = summed[:, size:] - summed[:, :-size] + own
        return scores

    def log_prob(self, words: Sequence[int], concepts: Sequence[int]) -> float:
        """Return log P(words | concepts), summed over clumpings and alignments (eq. 15 and 16)."""
        scores = self.scores(np.array([words], int), np.array([concepts], int))
        total = _to_come(np.logaddexp.reduce(scores, axis=3))[0, 0, 0]
        return float(total - self.rates[list(concepts)].sum())

    def expected_counts(self, batches: Sequence[Pair]) -> tuple[Matrix, Matrix]:
        """Return how often each concept is expected to have each length of clump, and each word."""
        lengths, emitted = np.zeros_like(self.lengths), np.zeros_like(self.words)
        for words, concepts, hints in batches:
            scores = self.scores(words, concepts, hints)
            any_concept = np.logaddexp.reduce(scores, axis=3)
            before, after = _so_far(any_concept), _to_come(any_concept)
            length, covered = words.shape[1], np.zeros(scores[:, :, 0].shape)
            for size in range(1, min(length, LONGEST) + 1):
                places = length - size + 1
                around = np.logaddexp.reduce(before[:, :places, :-1] + after[:, size:, 1:], axis=2)
                around -= after[:, :1, 0]
                posteriors = np.exp(scores[:, :places, size - 1] + around[:, :, None])
                np.add.at(lengths[size - 1], concepts, posteriors.sum(axis=1))
                for offset in range(size):
                    covered[:, offset : offset + places] += posteriors
            np.add.at(emitted, (words[:, :, None], concepts[:, None]), covered)
        return lengths, emitted


def _so_far(clumps: Matrix) -> Matrix:
    """Sum the clumpings of the first words, by sentence, position and number of clumps."""
    count, length, _ = clumps.shape
    sums = np.full((count, length + 1, length + 1), -np.inf)
    sums[:, 0, 0] = 0.0
    for first in range(length):
        ends = sums[:, first + 1 : first + 1 + LONGEST, 1:]
        scores = clumps[:, first, : ends.shape[1], None]
        np.logaddexp(ends, sums[:, first, None, :-1] + scores, out=ends)
    return sums


def _to_come(clumps: Matrix) -> Matrix:
    """Sum the clumpings of the last words, each over n!, by the number of clumps before them."""
    count, length, _ = clumps.shape
    sums = np.full((count, length + 1, length + 1), -np.inf)
    sums[:, length] = [-math.lgamma(n + 1) for n in range(length + 1)]
    for first in reversed(range(length)):
        ends = sums[:, first + 1 : first + 1 + LONGEST, 1:]
        scores = clumps[:, first, : ends.shape[1], None]
        sums[:, first, :-1] = np.logaddexp.reduce(ends + scores, axis=1)
    return sums


def _batches(pairs: Sequence[Pair]) -> Iterator[Pair]:
    """Stack the sentences that have as many words, and as many concepts."""
    alike = defaultdict(list)
    for pair in pairs:
        alike[pair.hints.shape].append(pair)
    for (length, _), members in alike.items():
        size = 1 + _BATCH_CELLS // (length + 1) ** 2
        for first in range(0, len(members) if length else 0, size):
            yield Pair(*map(np.array, zip(*members[first : first + size], strict=True)))
