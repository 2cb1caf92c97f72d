"""An n-gram model for each state, of the words that the state emits in a run (Wang 2005, eq. 9)."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from purport_base.backoff import SENTENCE_END, SENTENCE_START, UNKNOWN
from slu.taggers.categories import number_class
from slu.taggers.chain import Matrix
from slu.taggers.markov.tied import Counts, History, Numbers, TiedModel, Ties
from slu.text.tokens import Words

# Templates are tidier than speech. In their models this share of the events is left to chance:
# an unknown word, any known word, or an early end.
TEMPLATE_SLIPS = 0.02
_UNKNOWN_SLIPS, _EARLY_ENDS = 0.4, 0.3


class Vocabulary:
    """A word with digits stands as its shape. Words seen once show where unknown ones occur."""

    def __init__(self, words: Iterable[str], rare: Collection[str] = ()) -> None:
        self.words = sorted(set(words) - {UNKNOWN})
        self._known, self._rare = frozenset(self.words), rare

    @classmethod
    def fit(cls, said: Iterable[Words], listed: Iterable[Words], generated: bool) -> "Vocabulary":
        counts = Counter(number_class(word) for words in said for word in words)
        rare = () if generated else {word for word, count in counts.items() if count == 1}
        return cls([*counts, *(number_class(word) for words in listed for word in words)], rare)

    @property
    def shapes(self) -> set[str]:
        return {token for token in self.words if any(map(str.isdecimal, token))}

    def __len__(self) -> int:
        return len(self.words)

    def tokens(self, words: Words) -> Words:
        return tuple(t if (t := number_class(word)) in self._known else UNKNOWN for word in words)

    def masked(self, words: Words) -> Words:
        return tuple(UNKNOWN if token in self._rare else token for token in self.tokens(words))

    def log_spellings(self, words: Words) -> Matrix:
        """Return log P(word | token) for each word: any digit is as likely as another."""
        return np.array([-math.log(10) * sum(map(str.isdecimal, word)) for word in words])

    def with_masked(self, history: History, outcome: str) -> Iterator[tuple[History, str]]:
        """Yield an event, and its like with the unknown word for rare ones."""
        yield history, outcome
        if not (outcome in self._rare or any(word in self._rare for word in history)):
            return
        *before, last = (UNKNOWN if word in self._rare else word for word in (*history, outcome))
        yield tuple(before), last


def bigrams(tokens: Words) -> Iterator[tuple[History, str]]:
    for before, token in zip((SENTENCE_START, *tokens), (*tokens, SENTENCE_END), strict=True):
        yield (before,), token


class Runs(NamedTuple):
    """Log probabilities by word and state: to begin with it, to go on to it, to end after it."""

    first: Matrix
    next: Matrix
    end: Matrix
    empty: Matrix

    def part(self, start: int, stop: int, states: list[int]) -> "Runs":
        first, following, end = (scores[start:stop, states] for scores in self[:3])
        return Runs(first, following, end, self.empty[states])

    def reversed(self) -> "Runs":
        """The same runs, read from their last word to their first."""
        return Runs(self.end[::-1], np.roll(self.next[::-1], 1, 0), self.first[::-1], self.empty)

    def starting_at(self, start: int, most: int) -> Matrix:
        """Score the runs of 0 to `most` words from a position, in each state."""
        words = slice(start, start + most)
        steps = np.concatenate([self.first[words][:1], self.next[words][1:]])
        return np.concatenate([self.empty[None], steps.cumsum(axis=0) + self.end[words]])

    def ending_at(self, stops: Numbers, states: Numbers, earliest: int) -> Matrix:
        """Score a state's runs up to a stop in each column, with a row for each start."""
        words, lasts = slice(earliest, stops.max()), stops - earliest
        columns = np.arange(len(stops))
        scores = np.full((lasts.max() + 1, len(stops)), -np.inf)
        if lasts.any():
            summed = self.next[words, states].cumsum(axis=0)
            ends = summed[lasts - 1, columns] + self.end[stops - 1, states]
            before = np.arange(len(summed))[:, None] < lasts
            scores[:-1][before] = (self.first[words, states] - summed + ends)[before]
        scores[lasts, columns] = self.empty[states]
        return scores


class SegmentModel:
    """The n-grams of all states. `slips` is the share of events that is left to chance.

    `floor` scales the probability of what no state has seen.
    """

    def __init__(
        self,
        ties: Ties,
        counts: Counts,
        vocabulary: Vocabulary,
        slips: float = 0.0,
        floor: float = 1.0,
    ) -> None:
        self.tied = TiedModel(ties, counts, floor / (len(vocabulary) + 2))
        self._vocabulary, self.slips = vocabulary, slips

    def probabilities(self, history: History, token: str) -> Matrix:
        found = self.tied.probabilities(history, token)
        if not self.slips:
            return found
        chance = {UNKNOWN: _UNKNOWN_SLIPS, SENTENCE_END: _EARLY_ENDS}.get(token)
        chance = chance or (1 - _UNKNOWN_SLIPS - _EARLY_ENDS) / len(self._vocabulary)
        return (1 - self.slips) * found + self.slips * chance

    def runs(self, words: Words) -> Runs:
        """Score a sentence's words under the bigrams of every state."""
        tokens = self._vocabulary.tokens(words)
        before = (SENTENCE_START, *tokens)

        def logs(events: Iterable[tuple[str, str]]) -> Matrix:
            rows = [self.probabilities((word,), token) for word, token in events]
            return np.log(rows).reshape(len(rows), len(self.tied.index))

        spellings = self._vocabulary.log_spellings(words)[:, None]
        ends = logs((word, SENTENCE_END) for word in before)
        first = logs((SENTENCE_START, token) for token in tokens)
        following = logs(zip(before, tokens, strict=False))
        return Runs(first + spellings, following + spellings, ends[1:], ends[0])
