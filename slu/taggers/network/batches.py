"""Training batches, varied on every pass so that the network cannot learn a corpus by heart."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slu.corpus.classes import refilled, slot_spans
from slu.corpus.tags import TaggedSentence, Tags
from slu.encoder import Encoding, Vectors
from slu.taggers.network.inputs import KnownValues, Value, spelling
from slu.taggers.network.loss import NO_INTENT
from slu.text.tokens import Words

BATCH = 32
_SWAP = 0.25
# A word seen n times is hidden with probability _RARE / (_RARE + n), plus _HIDE.
_RARE = 1.0
_HIDE = 0.05
_HIDE_VALUES = 0.15


class Batch(NamedTuple):
    """Sentences of one length. `features` is sparse, by (time and sentence, one of `rows`).

    `vectors` has the encoder's, with the same first axis.
    """

    rows: NDArray[np.intp]
    features: Any
    tags: NDArray[np.intp]
    intents: NDArray[np.intp]
    vectors: Vectors | None


class _Varied(NamedTuple):
    """A sentence, its own values, and its words' places among those of the whole corpus."""

    sentence: TaggedSentence
    values: list[Value]
    places: list[int]


class Batches:
    """Swaps some slot values for others, and hides some words and some value matches.

    A value that is swapped in brings the vectors that it had in its own sentence.
    """

    def __init__(
        self, sentences: Sequence[TaggedSentence], tags: Tags, encodings: Sequence[Encoding] = ()
    ) -> None:
        self._rng = random.Random(0)
        starts = accumulate((len(sentence.words) for sentence in sentences), initial=0)
        self._sentences = [(s, slot_spans(s), at) for s, at in zip(sentences, starts, strict=False)]
        self._vectors = np.vstack([one.words for one in encodings]) if encodings else None
        self._fillers: defaultdict[str, list[tuple[Words, int]]] = defaultdict(list)
        for sentence, spans, start in self._sentences:
            for name, first, last in spans:
                self._fillers[name].append((sentence.words[first:last], start + first))
        self.values = KnownValues((n, p) for n, of in self._fillers.items() for p, _ in of)
        self.intents = sorted({s.intent for s in sentences if s.intent is not None})

        counts = Counter(word for sentence in sentences for word in sentence.words)
        spelt = {word: spelling(word) for word in counts}
        sharing = Counter(name for names in spelt.values() for name in names)
        self.names = [
            *(f"word={word}" for word in counts),
            *(name for name, words in sharing.items() if words > 1),
            *(f"value={place}" for place in "BIES"),
            *(f"value={place}-{name}" for name in self._fillers for place in "BIES"),
        ]
        self._rows = rows = {name: row for row, name in enumerate(self.names)}
        self._words = {
            word: (
                rows[f"word={word}"],
                [rows[name] for name in spelt[word] if name in rows],
                _HIDE + _RARE / (_RARE + count),
            )
            for word, count in counts.items()
        }
        self._tags = {tag: index for index, tag in enumerate(tags)}
        self._intents: dict[str | None, int] = {name: i for i, name in enumerate(self.intents)}

    def one_pass(self) -> Iterator[tuple[float, Batch]]:
        """Yield every sentence once, in batches, with the share of the pass that is done."""
        by_length = defaultdict(list)
        for entry in self._rng.sample(self._sentences, len(self._sentences)):
            varied = self._swapped(*entry)
            by_length[len(varied.places)].append(varied)
        groups = [g[i : i + BATCH] for g in by_length.values() for i in range(0, len(g), BATCH)]
        self._rng.shuffle(groups)
        for done, group in enumerate(groups):
            yield done / len(groups), self._batch(group)

    def _swapped(
        self, sentence: TaggedSentence, spans: Sequence[tuple[str, int, int]], start: int
    ) -> _Varied:
        own = [(name, sentence.words[first:last]) for name, first, last in spans]
        places = list(range(start, start + len(sentence.words)))
        if not own or self._rng.random() >= _SWAP:
            return _Varied(sentence, own, places)
        chosen = [self._rng.choice(self._fillers[name]) for name, _ in own]
        varied = refilled(sentence, spans, [phrase for phrase, _ in chosen])
        # Under a parent slot, a longer value can need a tag that the corpus never has.
        if not all(tag in self._tags for tag in varied.tags):
            return _Varied(sentence, own, places)
        swapped = list(zip(spans, chosen, strict=True))
        for (_, first, last), (phrase, at) in reversed(swapped):
            places[first:last] = range(at, at + len(phrase))
        return _Varied(varied, [(name, phrase) for (name, _, _), (phrase, _) in swapped], places)

    def _batch(self, group: Sequence[_Varied]) -> Batch:
        from scipy.sparse import csr_matrix

        sample = self._rng.random
        matches: list[list[list[str]]] = [
            self.values.matches(s.words, own) if sample() > _HIDE_VALUES else [[]] * len(s.words)
            for s, own, _ in group
        ]
        entries: list[int] = []
        starts = [0]
        for time in range(len(matches[0])):
            for (sentence, _, _), matched in zip(group, matches, strict=True):
                row, spelt, hidden = self._words[sentence.words[time]]
                if sample() > hidden:
                    entries.append(row)
                entries += spelt
                entries += map(self._rows.__getitem__, matched[time])
                starts.append(len(entries))
        rows, columns = np.unique(np.array(entries, np.intp), return_inverse=True)
        ones = np.ones(len(entries), np.float32)
        places = np.array([varied.places for varied in group]).T.ravel()
        return Batch(
            rows,
            csr_matrix((ones, columns, starts), shape=(len(starts) - 1, len(rows))),
            np.array([[self._tags[tag] for tag in sentence.tags] for sentence, _, _ in group]).T,
            np.array([self._intents.get(sentence.intent, NO_INTENT) for sentence, _, _ in group]),
            None if self._vectors is None else self._vectors[places].astype(np.float32),
        )
