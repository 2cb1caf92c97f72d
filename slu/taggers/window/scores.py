"""Sum the weights of the window features, for every word of many sentences at once."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from purport_base.backoff import SENTENCE_END, SENTENCE_START
from slu.taggers.chain import Matrix
from slu.taggers.window.features import Sides, WindowFeatures
from slu.taggers.window.weights import SparseWeights
from slu.text.tokens import Words

# A word string, and the intent to read it under.
Query = tuple[Words, str | None]
Key = TypeVar("Key", bound=Hashable)

_REMEMBERED_BYTES = 24_000_000


class WindowScores:
    """Remembers what a run of words adds at each place in the window, as runs recur."""

    def __init__(self, features: WindowFeatures, weights: SparseWeights, sides: Sides) -> None:
        self._width, self._sides = weights.width, sides
        self._runs: dict[int, _Sums[Words]] = {}
        for size in features.run_sizes:
            offsets = range(-sides[0], sides[1] + 2 - size)
            self._runs[size] = _Sums(weights, [partial(features.run_names, o) for o in offsets])

        def under_intent(key: tuple[str | None, str]) -> list[str]:
            return [name for unit in features.intent_units(*key) for name in features.names(unit)]

        self._intents = _Sums(weights, [under_intent])

    def batch(self, queries: Sequence[Query]) -> Matrix:
        """Score sentences of one length, by (position, sentence, tag)."""
        sentences, intents = zip(*queries, strict=True)
        (left, right), length, count = self._sides, len(sentences[0]), len(sentences)
        if not length:
            return np.zeros((0, count, self._width))
        words = [word for column in zip(*sentences, strict=True) for word in column]
        scores = self._intents.of(list(zip(intents * length, words, strict=True)))[:, 0]
        padded = [SENTENCE_START] * left * count + words + [SENTENCE_END] * right * count
        for size, sums in self._runs.items():
            found = sums.of(list(zip(*(padded[i * count :] for i in range(size)), strict=False)))
            for place in range(found.shape[1]):
                scores += found[place * count : (place + length) * count, place]
        return scores.reshape(length, count, self._width)


class _Sums(Generic[Key]):
    """A key's weights at several places. Each of `places` names the features that it has there."""

    def __init__(
        self, weights: SparseWeights, places: Sequence[Callable[[Key], list[str]]]
    ) -> None:
        self._weights, self._places = weights, places
        self._shape = (-1, len(places), weights.width)
        self._capacity = _REMEMBERED_BYTES // (8 * len(places) * weights.width + 300)
        self._known: dict[Key, bytes] = {}

    def of(self, keys: Sequence[Key]) -> Matrix:
        """Return a new array by (key, place, tag)."""
        if len(known := self._known) > self._capacity:
            known = self._known = {}  # not cleared, as another thread may be reading it
        if new := list(set(keys).difference(known)):
            sums = self._weights.totals([names(key) for key in new for names in self._places])
            known.update(zip(new, map(np.ndarray.tobytes, sums.reshape(self._shape)), strict=True))
        # Joining bytes is several times quicker than stacking small arrays.
        return np.frombuffer(bytearray().join(map(known.__getitem__, keys))).reshape(self._shape)
