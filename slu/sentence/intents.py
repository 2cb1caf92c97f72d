"""The intent classifier: a linear SVM on word and character n-grams."""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from purport_base.backoff import UNKNOWN
from slu.sentence.linear import Features, LinearModel, NGramCounts, feature_matrix

_CHARACTER_LENGTHS = (3, 4, 5)
_CHARACTER_WEIGHT = 0.4
# Margins become probabilities through a softmax of this sharpness. Held-out sentences choose it,
# except those sampled from templates, which are too easy to show anything.
_SHARPNESS = np.arange(2.0, 8.1, 0.25)
_USUAL_SHARPNESS = 4.0
_HELD_OUT = 5
_ENOUGH_TO_HOLD_OUT = 500


@dataclass(frozen=True)
class IntentClassifier:
    model: LinearModel

    @classmethod
    def fit(
        cls, counts: Sequence[NGramCounts], intents: Sequence[str], generated: bool = False
    ) -> "IntentClassifier":
        labels = sorted(set(intents))
        if len(labels) < 2:
            return cls(LinearModel.empty(labels))
        names, scales, matrix = weighted_features(counts)
        targets = np.searchsorted(labels, intents)
        weights, bias = _train_svm(matrix, targets, len(labels))
        sharpness = _USUAL_SHARPNESS
        if not generated and len(counts) >= _ENOUGH_TO_HOLD_OUT:
            sharpness = _fit_sharpness(matrix, targets, len(labels))
        arrays = (scales, weights * sharpness, bias * sharpness)
        return cls(LinearModel(labels, names, *(array.astype(np.float32) for array in arrays)))

    @classmethod
    def fit_maxent(
        cls, counts: Sequence[NGramCounts], intents: Sequence[str]
    ) -> "IntentClassifier":
        """Fit a MaxEnt model to the same features. Loading the SVM's library would take longer."""
        from slu.taggers.window.crfsuite import train_classifier

        labels = sorted(set(intents))
        if len(labels) < 2:
            return cls(LinearModel.empty(labels))
        rows = []
        for features in map(sentence_features, counts):
            length = math.hypot(*features.values())
            rows.append({name: value / length for name, value in features.items()})
        fitted = train_classifier(rows, intents)
        names = sorted({name for name, _ in fitted})
        row_of, weights = {n: r for r, n in enumerate(names)}, np.zeros((len(names), len(labels)))
        for (name, label), weight in fitted.items():
            weights[row_of[name], labels.index(label)] = weight
        arrays = (np.ones(len(names)), weights, np.zeros(len(labels)))
        return cls(LinearModel(labels, names, *(array.astype(np.float32) for array in arrays)))

    def best(self, counts: NGramCounts) -> str | None:
        return next((intent for intent, _ in self.ranked(counts)), None)

    def ranked(self, counts: NGramCounts) -> list[tuple[str, float]]:
        """Return every intent with its log probability, best first."""
        labels = self.model.labels
        if len(labels) < 2:
            return [(label, 0.0) for label in labels]
        scores = self.model.scores(sentence_features(counts), unit_length=True)
        scores -= np.logaddexp.reduce(scores)
        return [(labels[i], float(scores[i])) for i in np.argsort(-scores, kind="stable")]


def weighted_features(counts: Sequence[NGramCounts]) -> tuple[list[str], NDArray[np.float64], Any]:
    """Return the features, their inverse document frequencies, and a unit row for each sentence."""
    from sklearn.preprocessing import normalize

    rows = [sentence_features(sentence) for sentence in counts]
    frequency = Counter(name for row in rows for name in row)
    names = sorted(frequency)
    scales = 1 + np.log((1 + len(rows)) / (1 + np.array([frequency[n] for n in names])))
    return names, scales, normalize(feature_matrix(rows, names).multiply(scales).tocsr())


def sentence_features(counts: NGramCounts) -> Features:
    features: defaultdict[str, float] = defaultdict(float)
    for ngram, count in counts.items():
        if len(ngram) > 2 or UNKNOWN in ngram:
            continue
        features[" ".join(ngram)] = presence = min(count, 1.0)
        if len(ngram) == 1 and not ngram[0].startswith("<"):
            for piece in _character_ngrams(ngram[0]):
                features[piece] += _CHARACTER_WEIGHT * presence
    return features


@lru_cache(maxsize=1 << 15)
def _character_ngrams(word: str) -> tuple[str, ...]:
    marked = f"<{word}>"
    return tuple(
        f"|{marked[first : first + length]}"
        for length in _CHARACTER_LENGTHS
        for first in range(len(marked) - length + 1)
    )


def _train_svm(
    matrix: Any, targets: NDArray[np.intp], classes: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    from sklearn.svm import LinearSVC

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # convergence notes that a user cannot act on
        svm = LinearSVC(C=1.0, dual=True, random_state=0).fit(matrix, targets)
    weights, bias = np.zeros((matrix.shape[1], classes)), np.full(classes, -1.0)
    signs = np.array([-1.0, 1.0]) if len(svm.classes_) == 2 else 1.0
    weights[:, svm.classes_] = svm.coef_.T * signs
    bias[svm.classes_] = svm.intercept_ * signs
    return weights, bias


def _fit_sharpness(matrix: Any, targets: NDArray[np.intp], classes: int) -> float:
    held_out = np.random.default_rng(0).integers(_HELD_OUT, size=len(targets)) == 0
    if len(set(targets[~held_out])) < 2:
        return _USUAL_SHARPNESS
    weights, bias = _train_svm(matrix[~held_out], targets[~held_out], classes)
    margins = matrix[held_out] @ weights + bias
    margins -= np.take_along_axis(margins, targets[held_out, None], axis=1)
    losses = [np.logaddexp.reduce(value * margins, axis=1).sum() for value in _SHARPNESS]
    return float(_SHARPNESS[np.argmin(losses)])
