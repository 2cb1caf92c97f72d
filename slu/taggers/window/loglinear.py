"""The CRF and MaxEnt taggers. CRFsuite trains them; the search here decodes with their weights."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from purport_base.storage import load_arrays, load_json, save_arrays, save_json
from slu.corpus.options import TrainingOptions
from slu.corpus.tags import Tags, allowed_transitions
from slu.encoder import Encoder, open_encoder
from slu.taggers.chain import BEAM, Matrix, best_taggings, log_softmax
from slu.taggers.network import Network, Reading, train_network
from slu.taggers.protocol import TaggerData, Tagging
from slu.taggers.window.crfsuite import Item, Weights, train_weights
from slu.taggers.window.features import (
    OWN_WORD,
    Unit,
    WindowFeatures,
    corpus_features,
    training_items,
    training_sentences,
)
from slu.taggers.window.linear_chain import LinearChain
from slu.taggers.window.scores import Query, WindowScores
from slu.taggers.window.vectors import VectorChain
from slu.taggers.window.weights import SparseWeights
from slu.text.tokens import Words

_PREVIOUS = "previous="
_START = "<s>"
_SENTENCES_FOR_NETWORK = 500
_NETWORK_SHARE = 0.55
_VECTOR_SHARE, _WINDOW_BESIDE_VECTORS = 0.4, 0.25
_MOST_SENTENCES_FOR_VECTORS = 1000
_ITERATIONS = 80
# Beside a network or a graph, further iterations take long and gain next to nothing.
_ITERATIONS_BESIDE_NETWORK, _ITERATIONS_BESIDE_GRAPH = 30, 20
# A batch of this many words stays in the processor's cache.
_BATCH_WORDS = 512


class CrfTagger:
    """A linear-chain conditional random field (Hahn 2011, eq. 2 and 6; Deoras 2013, eq. 7).

    Given a corpus with marked spans, it also trains a `network` that reads the whole sentence.
    `k_best` then uses a weighted mean of both models' log potentials. `position_scores` leaves
    the network out: the window model is trained apart, and is a complete tagger by itself.

    An `encoder` feeds the network. With too few sentences for one, `vectors` takes its place.
    """

    left = 2
    right = 2
    normalised = False
    _takes_network = True

    def __init__(
        self,
        tags: Tags,
        features: WindowFeatures,
        weights: SparseWeights,
        transitions: Matrix,
        network: Network | None = None,
        encoder: Encoder | None = None,
        vectors: VectorChain | None = None,
    ) -> None:
        """`transitions` is by (previous tag, tag), with a last row for the first word."""
        self.tags = tags
        self.network = network
        self._encoder, self._vectors = encoder, vectors
        self._features = features
        self._weights = weights
        self._transitions = np.where(allowed_transitions(tags), transitions, -np.inf)
        self._unit_scores = lru_cache(maxsize=50_000)(lambda u: weights.total(features.names(u)))
        self._window = WindowScores(features, weights, (self.left, self.right))

    @classmethod
    def fit(cls, data: TaggerData) -> Self:
        sentences, tags = training_sentences(data)
        items = training_items(sentences, data, (cls.left, cls.right))
        # From templates or guessed spans, a network would learn how the labels were made.
        marked = not (data.generated or data.aligned)
        wanted = cls._takes_network and "network" in data.options.features
        # With no slots a network would serve the intents only, and the encoder does that better.
        wanted = wanted and (len(tags) > 1 or not data.options.encoder)
        wide = marked and wanted and len(sentences) >= _SENTENCES_FOR_NETWORK
        iterations = _ITERATIONS_BESIDE_NETWORK if wide else _ITERATIONS
        iterations = _ITERATIONS_BESIDE_GRAPH if data.beside_graph else iterations
        if len(tags) > 1:
            weights, transitions = cls._train(items, tags, iterations, data.options)
        else:
            weights, transitions = as_arrays({}, {}, tags)
        window = (tags, corpus_features(sentences, data), weights, transitions)
        name = data.options.encoder
        if not (name and marked and cls._takes_network and len(tags) > 1):
            return cls(*window, train_network(sentences, tags) if wide else None)
        encoder = open_encoder(name)
        if not wide:
            sentences = sentences[:: 1 + (len(sentences) - 1) // _MOST_SENTENCES_FOR_VECTORS]
        encodings = encoder.read_all([sentence.words for sentence in sentences])
        if wide:
            return cls(*window, train_network(sentences, tags, encodings), encoder)
        return cls(*window, None, encoder, VectorChain.fit(sentences, encodings, tags))

    def network_reading(self, words: Words) -> Reading | None:
        if not (self.network and words):
            return None
        return self.network.read(words, self._encoder.read(words) if self._encoder else None)

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        return self._tag_batch([(words, intent)], k)[0]

    def k_best_all(self, queries: Sequence[Query], k: int) -> list[list[Tagging]]:
        """Return `k_best` of each (words, intent). Sentences of one length are tagged together."""
        by_length = defaultdict(list)
        for index, (words, _) in enumerate(queries):
            by_length[len(words)].append(index)
        found: dict[int, list[Tagging]] = {}
        for length, indices in by_length.items():
            size = 1 + _BATCH_WORDS // max(length, 1)
            for batch in (indices[first : first + size] for first in range(0, len(indices), size)):
                taggings = self._tag_batch([queries[index] for index in batch], k)
                found.update(zip(batch, taggings, strict=True))
        return [found[index] for index in range(len(queries))]

    def position_scores(self, before: Words, word: str, after: Words, intent: str | None) -> Matrix:
        units = self._features.units(before, word, after, intent, (self.left, self.right))
        return self._scores(units, word)

    def save(self, folder: Path) -> None:
        content = {"tags": self.tags, "features": list(self._weights.rows)}
        settings = self._features.to_json() | {"network": bool(self.network)}
        settings |= {"encoder": True} if self._encoder else {}
        save_json(folder / "features.json", settings | content)
        save_arrays(folder / "weights.npz", transitions=self._transitions, **self._weights.arrays)
        for part in (self.network, self._encoder, self._vectors):
            if part:
                part.save(folder)

    @classmethod
    def load(cls, folder: Path) -> Self:
        stored = load_json(folder / "features.json")
        tags, arrays = tuple(stored["tags"]), load_arrays(folder / "weights.npz")
        weights = SparseWeights(stored["features"], arrays, len(tags))
        network = Network.load(folder) if stored.get("network") else None
        encoder = Encoder.load(folder) if stored.get("encoder") else None
        vectors = VectorChain.load(folder) if encoder and not network else None
        features = WindowFeatures.from_json(stored)
        return cls(tags, features, weights, arrays["transitions"], network, encoder, vectors)

    @cached_property
    def _chain(self) -> LinearChain:
        if not (other := self.network or self._vectors):
            return LinearChain(self._transitions)
        return LinearChain(self._blended(self._transitions, other.transitions))

    def _blended(self, window: Matrix, other: NDArray[np.floating]) -> Matrix:
        if self._vectors:
            return _WINDOW_BESIDE_VECTORS * window + _VECTOR_SHARE * other.astype(np.float64)
        return (1 - _NETWORK_SHARE) * window + _NETWORK_SHARE * other.astype(np.float64)

    def _sentence_scores(self, words: Words, intent: str | None) -> NDArray[np.float32]:
        if reading := self.network_reading(words):
            return reading.tags
        assert self._vectors and self._encoder
        return self._vectors.scores(self._encoder.read(words), intent)

    def _tag_batch(self, queries: Sequence[Query], k: int) -> list[list[Tagging]]:
        scores = self._window.batch(queries)
        if (self.network or self._vectors) and len(scores):
            others = [self._sentence_scores(*query) for query in queries]
            scores = self._blended(scores, np.stack(others, axis=1))
        name = self.tags.__getitem__
        return [
            [Tagging(tuple(map(name, path)), min(0.0, log_prob)) for path, log_prob in paths]
            for paths in self._chain.k_best(scores, k, BEAM)
        ]

    def _scores(self, units: Sequence[Unit], word: str) -> Matrix:
        scores: Matrix = self._transitions + sum(map(self._unit_scores, units))
        return scores

    @classmethod
    def _train(
        cls, items: Iterable[Item], tags: Tags, iterations: int, options: TrainingOptions
    ) -> tuple[SparseWeights, Matrix]:
        if "transition" not in options.features:
            items = _single_words(items, ())
        return as_arrays(*train_weights(items, iterations, options.sigma), tags)


class MaxEntTagger(CrfTagger):
    """A MaxEnt model of each tag given the one before and both sides (Deoras 2013, eq. 9-10).

    Hahn 2011 calls it a maximum entropy Markov model (eq. 2-3). Its compound features also join
    the word with the tag before (Macherey 2009, eq. 29).
    """

    normalised = True
    _takes_network = False

    def _tag_batch(self, queries: Sequence[Query], k: int) -> list[list[Tagging]]:
        """Normalising gives each word transitions of its own, so sentences go one by one."""
        found = []
        for words, intent in queries:
            positions = self._features.sentence_units(words, intent, (self.left, self.right))
            steps = list(map(self._scores, positions, words))
            found.append(best_taggings(steps, self.tags, k, normalised=True))
        return found

    def _scores(self, units: Sequence[Unit], word: str) -> Matrix:
        scores = super()._scores(units, word)
        if "compound" in self._features.kinds:
            for row, previous in enumerate((*self.tags, _START)):
                if (name := _compound(previous, OWN_WORD + word)) in self._weights.rows:
                    scores[row] += self._weights.total([name])
        return log_softmax(scores, axis=1)

    @classmethod
    def _train(
        cls, items: Iterable[Item], tags: Tags, iterations: int, options: TrainingOptions
    ) -> tuple[SparseWeights, Matrix]:
        positions = _single_words(items, options.features)
        weights, _ = train_weights(positions, iterations, options.sigma)
        state = {key: w for key, w in weights.items() if not key[0].startswith(_PREVIOUS)}
        transition = {
            (name.removeprefix(_PREVIOUS), tag): weight
            for (name, tag), weight in weights.items()
            if name.startswith(_PREVIOUS)
        }
        return as_arrays(state, transition, tags)


class LeftMaxEntTagger(MaxEntTagger):
    """The MaxEnt tagger with left context only, which needs a smaller lattice expansion."""

    right = 0


def _single_words(items: Iterable[Item], kinds: Sequence[str]) -> Iterator[Item]:
    """Make each word a sequence of its own, over which a CRF is a MaxEnt classifier."""
    for rows, tags in items:
        for names, previous, tag in zip(rows, (_START, *tags), tags, strict=False):
            history = [_PREVIOUS + previous] if "transition" in kinds else []
            if "compound" in kinds:
                own = (name for name in names if name.startswith(OWN_WORD) and " " not in name)
                history += [_compound(previous, name) for name in own]
            yield [names + history], (tag,)


def _compound(previous: str, feature: str) -> str:
    return f"after {previous} {feature}"


def as_arrays(state: Weights, transition: Weights, tags: Tags) -> tuple[SparseWeights, Matrix]:
    index = {tag: column for column, tag in enumerate(tags)}
    transitions = np.zeros((len(tags) + 1, len(tags)))
    for (previous, tag), weight in transition.items():
        transitions[index.get(previous, -1), index[tag]] = weight
    return SparseWeights.from_pairs(state, tags), transitions
