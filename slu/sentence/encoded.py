"""The intent classifier of a model with an encoder: kernel ridge regression on its vectors."""

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, zip_longest
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from purport_base.storage import load_arrays, save_arrays
from slu.encoder import Encoder, Encoding, Vectors
from slu.encoder.background import BACKGROUND
from slu.sentence.intents import sentence_features, weighted_features
from slu.sentence.kernel import kernel_ridge
from slu.sentence.linear import LinearModel, NGramCounts, ngram_counts
from slu.sentence.scope import Scope
from slu.text.tokens import Words, name_words

Labelled = tuple[Words, str]

_FILE = "encoded"
# Time and memory grow with the centres, so a larger corpus has only some of its examples as such.
_MOST_CENTRES, _MOST_EXAMPLES = 3000, 30_000
_PENALTY = 0.03
_NGRAM_SHARE = 0.07
# In a small corpus, least squares favours the larger intents. This power of their size undoes it.
_BALANCE = 0.15
# The Gaussian kernel falls by this many natural logs between two unrelated sentences.
_FALL = 1.5
# The softmax's sharpness has a log-normal prior, which a few examples move little.
_SHARPNESS = np.geomspace(3.0, 30.0, 41)
_ENOUGH_HELD = 300
_USUAL_SHARPNESS, _SHARPNESS_SPREAD = 8.0, 0.15


@dataclass(frozen=True, eq=False)
class EncodedIntents:
    """The kernel is a Gaussian one on the vectors, plus a linear one on the n-grams.

    `weights` is by (centre, intent), and `ngrams` is the linear part, by feature.
    """

    centres: Vectors
    weights: Vectors
    decay: float
    ngrams: LinearModel
    scope: Scope

    @classmethod
    def fit(cls, encoder: Encoder, examples: Iterable[Labelled], generated: bool = False) -> Self:
        """Sentences that were `generated` from templates are too alike to calibrate on."""
        from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

        examples = _by_turns(examples)[:_MOST_EXAMPLES]
        labels = sorted({intent for _, intent in examples})
        said = set(examples)
        names = [one for name in labels if (one := (name_words(name), name))[0] and one not in said]
        sentences, intents = zip(*names, *examples, strict=True)
        targets = np.searchsorted(labels, intents)
        encodings, background = encoder.read_all(sentences), encoder.encode(BACKGROUND)
        features, scales, counts = weighted_features(list(map(ngram_counts, sentences)))
        counts = counts.astype(np.float32)
        with threadpool_limits(1):  # more threads would change the rounding
            vectors, unrelated = _joined(encodings), _joined(background)
            decay = _FALL / max(1 - float(np.median(unrelated @ unrelated.T)), 1e-3)
            # Rounded as they will be stored, so that saving changes nothing.
            centres = vectors[:_MOST_CENTRES].astype(np.float16).astype(np.float32)
            kernel = (1 - _NGRAM_SHARE) * _gaussian(vectors, centres, decay)
            columns = counts[: len(centres)].T.tocsr()
            for first in range(0, len(kernel), _MOST_CENTRES):
                rows = slice(first, first + _MOST_CENTRES)
                kernel[rows] += _NGRAM_SHARE * (counts[rows] @ columns).toarray()
            sizes = np.bincount(targets)
            heights = (np.median(sizes) / sizes) ** (
                _BALANCE if len(targets) < _MOST_CENTRES else 0
            )
            indicators = np.diag(heights).astype(np.float32)[targets]
            weights, left_out = kernel_ridge(kernel, indicators, _PENALTY)
            real = slice(len(names), None)
            meanings = [np.array([e.meaning for e in of]) for of in (encodings[real], background)]
            scope = Scope.fit(meanings[0], targets[real], meanings[1])
        # A centre that is left out still has its own basis function, which its neighbours then
        # misuse if they are no centres. So its scores are worse than a new sentence's.
        held = slice(len(centres), None) if len(targets) - len(centres) >= _ENOUGH_HELD else real
        weights *= _USUAL_SHARPNESS if generated else _sharpness(left_out[held], targets[held])
        linear = (scales, _NGRAM_SHARE * (columns @ weights), np.zeros(len(labels)))
        ngrams = LinearModel(labels, features, *(array.astype(np.float32) for array in linear))
        return cls(centres, (1 - _NGRAM_SHARE) * weights, decay, ngrams, scope)

    @property
    def has_many_examples(self) -> bool:
        return len(self.centres) >= _MOST_CENTRES

    def scores(
        self, counts: NGramCounts, strings: Sequence[tuple[Encoding, float]]
    ) -> dict[str, float]:
        """Return each intent's log probability, from word strings with their posteriors.

        The kernel is averaged over the strings, as the n-gram counts are.
        """
        encodings, shares = zip(*strings, strict=True)
        kernel = np.array(shares, np.float32) @ _gaussian(
            _joined(encodings), self.centres, self.decay
        )
        scores = self.ngrams.scores(sentence_features(counts), unit_length=True)
        scores += kernel @ self.weights / sum(shares)
        scores -= np.logaddexp.reduce(scores)
        return dict(zip(self.ngrams.labels, scores.tolist(), strict=True))

    def save(self, folder: Path) -> None:
        self.ngrams.save(folder / f"{_FILE}-ngrams")
        save_arrays(
            folder / f"{_FILE}.npz",
            centres=self.centres.astype(np.float16),
            weights=self.weights,
            means=self.scope.means,
            settings=np.array([self.decay, self.scope.slope, self.scope.even]),
        )

    @classmethod
    def load(cls, folder: Path) -> Self:
        arrays = load_arrays(folder / f"{_FILE}.npz")
        decay, slope, even = arrays["settings"].tolist()
        return cls(
            arrays["centres"].astype(np.float32),
            arrays["weights"],
            decay,
            LinearModel.load(folder / f"{_FILE}-ngrams"),
            Scope(arrays["means"], slope, even),
        )


def _by_turns(examples: Iterable[Labelled]) -> list[Labelled]:
    """Order the distinct examples so that any first part has all that a rare intent offers."""
    rng, by_intent = random.Random(0), defaultdict(list)
    for example in dict.fromkeys(examples):
        by_intent[example[1]].append(example)
    queues = [rng.sample(own, len(own)) for own in by_intent.values()]
    return list(filter(None, chain.from_iterable(zip_longest(*queues))))


def _joined(encodings: Sequence[Encoding]) -> Vectors:
    return np.array([encoding.joined for encoding in encodings])


def _gaussian(vectors: Vectors, centres: Vectors, decay: float) -> Vectors:
    kernel: Vectors = np.exp(decay * (vectors @ centres.T - 1))
    return kernel


def _sharpness(scores: Vectors, targets: NDArray[np.intp]) -> float:
    """Choose the softmax under which the left-out examples are likeliest."""
    margins = scores - np.take_along_axis(scores, targets[:, None], axis=1)
    margins = margins[np.bincount(targets)[targets] > 1].astype(np.float64)
    losses = np.array([np.log(np.exp(value * margins).sum(axis=1)).sum() for value in _SHARPNESS])
    losses += (np.log(_SHARPNESS / _USUAL_SHARPNESS) / _SHARPNESS_SPREAD) ** 2 / 2
    return float(_SHARPNESS[losses.argmin()])
