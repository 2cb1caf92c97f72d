"""Place concepts on the words that they occur with, by φ² (Sudoh 2005, section 6)."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from slu.alignment.drafts import Draft, Label, label_of
from slu.corpus.example import Example, leaves

_FLOOR = 1e-12
# The search is exponential in the concepts, so longer sets go in groups of this size.
_GROUP = 10
# A neighbour joins a span if it goes with the concept nearly as closely as the span's own word,
# and with no other concept of the sentence more closely.
_GROWTH = 0.6


class Cooccurrence:
    """How closely words and concepts go together over the sentences of a corpus."""

    def __init__(self, examples: Sequence[Example]) -> None:
        self._sentences = len(examples)
        self._words: Counter[str] = Counter()
        self._labels: Counter[Label] = Counter()
        self._pairs: Counter[tuple[str, Label]] = Counter()
        for example in examples:
            words = set(example.words or ())
            labels = {label_of(name, leaf) for name, leaf in leaves(example.concepts)}
            self._words.update(words)
            self._labels.update(labels)
            self._pairs.update(itertools.product(words, labels))

    def phi_squared(self, word: str, label: Label) -> float:
        """Sudoh 2005, eq. 7, but zero where the two avoid each other: the square hides that."""
        a = self._pairs[word, label]
        b = self._words[word] - a
        c = self._labels[label] - a
        d = self._sentences - a - b - c
        if a * d <= b * c:
            return 0.0
        return (a * d - b * c) ** 2 / ((a + b) * (a + c) * (b + d) * (c + d))


def best_assignment(scores: NDArray[np.float64]) -> list[int]:
    """Give each concept (column) a word (row) of its own, for the highest sum of scores.

    Sudoh 2005, eq. 8, by dynamic programming over the words and the sets of concepts placed.
    There must be at least as many words as concepts.
    """
    length, count = scores.shape
    sets = np.arange(1 << count)
    best = np.where(sets == 0, 0.0, -np.inf)
    placed = np.full((length, len(sets)), -1)
    for position in range(length):
        before = best.copy()
        for concept in range(count):
            holding = sets[sets >> concept & 1 == 1]
            gain = before[holding ^ 1 << concept] + scores[position, concept]
            better = gain > best[holding]
            best[holding[better]] = gain[better]
            placed[position, holding[better]] = concept
    positions, left = [0] * count, len(sets) - 1
    for position in reversed(range(length)):
        if (concept := int(placed[position, left])) >= 0:
            positions[concept] = position
            left ^= 1 << concept
    return positions


def place_by_phi(draft: Draft, statistics: Cooccurrence) -> None:
    """Give each concept a word, and then the neighbours that go with it."""
    spans, free, unplaced = draft.spans, draft.free, draft.unplaced
    closeness = np.array(
        [[statistics.phi_squared(word, label) for label in draft.labels] for word in draft.words]
    )
    unplaced.sort(key=lambda index: -closeness[sorted(free), index].max())
    unplaced = unplaced[: len(free)]
    for first in range(0, len(unplaced), _GROUP):
        group, rows = unplaced[first : first + _GROUP], sorted(free)
        scores = np.log(closeness[np.ix_(rows, group)] + _FLOOR)
        for index, row in zip(group, best_assignment(scores), strict=True):
            draft.place(index, (rows[row], rows[row] + 1))
    for index in unplaced:
        own = np.where(closeness[:, index] >= closeness.max(axis=1), closeness[:, index], 0.0)
        needed = _GROWTH * float(closeness[spans[index][0], index]) or math.inf
        draft.grow(index, (own >= needed).tolist())
