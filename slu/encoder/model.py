"""The encoder as the models use it: word strings in, vectors out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from purport_base.storage import load_json, save_json
from slu.encoder.background import BACKGROUND
from slu.encoder.files import EncoderSource, find_source, folder_of
from slu.encoder.transformer import Tokens, Transformer
from slu.text.tokens import Words

Vectors = NDArray[np.float32]

_FILE = "encoder.json"
_BATCH_TOKENS = 512
_REMEMBERED = 256


@dataclass(frozen=True, eq=False)
class Encoding:
    """`layers` has each layer's mean over the tokens, at unit length.

    `words` has a row for each word, from the inner layers. A word past the encoder's reach has
    zeros.
    """

    layers: Vectors
    words: NDArray[np.float16]

    @property
    def meaning(self) -> Vectors:
        """The sentence's vector as the encoder was trained to give it."""
        last: Vectors = self.layers[-1]
        return last

    @property
    def joined(self) -> Vectors:
        """All the layers as one vector, at unit length."""
        joined: Vectors = self.layers.ravel() / np.float32(len(self.layers) ** 0.5)
        return joined


class Encoder:
    """Its files are opened at the first use, or by `open`.

    A quantised network rounds by the range of a whole batch. So that a result does not depend on
    earlier utterances, a vector from a batch is never remembered apart from that batch.
    """

    def __init__(self, source: EncoderSource) -> None:
        self.source = source
        self._alone = lru_cache(_REMEMBERED)(lambda words: self.encode([words])[0])
        self._together = lru_cache(1)(lambda all: dict(zip(all, self.encode(all), strict=True)))
        self._batch: ContextVar[dict[Words, Encoding] | None] = ContextVar("batch", default=None)

    def open(self) -> None:
        _ = self._transformer

    def read(self, words: Words) -> Encoding:
        return (self._batch.get() or {}).get(words) or self._alone(words)

    def batch(self, strings: Iterable[Words]) -> AbstractContextManager[None]:
        """Encode some strings together, each once. Within the block, `read` has them at hand."""
        distinct = tuple(dict.fromkeys(strings))
        return self._holding(dict(self._together(distinct)) if len(distinct) > 1 else None)

    def remembering(self) -> AbstractContextManager[None]:
        """Within the block, `read_all` encodes no sentence twice."""
        return self._holding({})

    def read_all(self, sentences: Sequence[Words]) -> list[Encoding]:
        """Return `read` of each sentence. Those not at hand are encoded together."""
        if (known := self._batch.get()) is None:
            known = {}
        new = [words for words in dict.fromkeys(sentences) if words not in known]
        known.update(zip(new, self.encode(new), strict=True))
        return [known[words] for words in sentences]

    def encode(self, sentences: Sequence[Words]) -> list[Encoding]:
        """Run the network. A batch has sentences of one length, so nothing is padded."""
        tokens = list(map(self._transformer.tokens, sentences))
        by_length = defaultdict(list)
        for index, one in enumerate(tokens):
            by_length[len(one.ids)].append(index)
        found = {}
        for length, indices in by_length.items():
            size = 1 + _BATCH_TOKENS // length
            for batch in (indices[first : first + size] for first in range(0, len(indices), size)):
                states = self._transformer.states([tokens[index] for index in batch])
                for index, own in zip(batch, states, strict=True):
                    found[index] = _pooled(own, tokens[index], len(sentences[index]))
        return [found[index] for index in range(len(sentences))]

    def nearness(self, cosine: float) -> float:
        """Rescale a cosine so that unrelated sentences have 0, as encoders differ much in that."""
        return (cosine - self._unrelated) / (1 - self._unrelated)

    def save(self, folder: Path) -> None:
        save_json(folder / _FILE, self.source._asdict())

    @staticmethod
    def load(folder: Path) -> "Encoder":
        return _shared(EncoderSource(**load_json(folder / _FILE)))

    @contextmanager
    def _holding(self, encodings: dict[Words, Encoding] | None) -> Iterator[None]:
        token = self._batch.set(encodings)
        try:
            yield
        finally:
            self._batch.reset(token)

    @cached_property
    def _unrelated(self) -> float:
        vectors = np.array([one.meaning for one in self.encode(BACKGROUND)])
        return min(float(np.median(vectors @ vectors.T)), 1 - 1e-3)

    @cached_property
    def _transformer(self) -> Transformer:
        return Transformer(folder_of(self.source), self.source.network)


def open_encoder(name: str) -> Encoder:
    """Open what `--encoder` names: `minilm`, a name on the hub, or a folder."""
    (encoder := _shared(find_source(name))).open()
    return encoder


def unit_length(vectors: Vectors) -> Vectors:
    lengths = np.sqrt(np.square(vectors).sum(axis=-1, keepdims=True))
    scaled: Vectors = vectors / np.maximum(lengths, 1e-12)
    return scaled


@lru_cache(maxsize=4)
def _shared(source: EncoderSource) -> Encoder:
    """The parts of a model read one sentence in turn, and share the work through one object."""
    return Encoder(source)


def _pooled(states: Vectors, tokens: Tokens, length: int) -> Encoding:
    """`states` is by (token, layer, dimension)."""
    inner = states[:, :-1] if states.shape[1] > 1 else states
    owned = (tokens.owners == np.arange(length)[:, None]).astype(np.float32)
    sums = (owned @ inner.reshape(len(inner), -1)).reshape(length, *inner.shape[1:])
    words = unit_length(sums).reshape(length, inner[0].size) / np.sqrt(inner.shape[1])
    return Encoding(unit_length(states.sum(axis=0)), words.astype(np.float16))
