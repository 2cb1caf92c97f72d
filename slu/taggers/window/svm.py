"""Local SVM classifiers that move forward and backward (Hahn 2011, section II-D)."""

import warnings
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np

from purport_base.storage import load_arrays, load_json, save_arrays, save_json
from slu.corpus.tags import Tags, allowed_transitions
from slu.taggers.chain import Matrix, best_taggings, log_softmax
from slu.taggers.protocol import TaggerData, Tagging
from slu.taggers.window.features import (
    WindowFeatures,
    corpus_features,
    training_items,
    training_sentences,
)
from slu.taggers.window.weights import Design, Indices, SparseWeights
from slu.text.tokens import Words

_SIDES = (2, 2)
_COST = 0.2
_NEGLIGIBLE = 1e-3
# Margins become probabilities through a softmax of this sharpness.
_SHARPNESS = 3.0


class SvmTagger:
    """One linear SVM for each tag and direction, against all the other tags.

    The forward classifiers see the tag before, and the backward ones the tag after. A tagging
    scores the mean of the two directions' log probabilities, which is a chain and is searched
    exactly. `weights` and `decisions` have the forward columns first, then the backward ones.
    `decisions` has a row for each neighbouring tag, and a last one for the sentence's edge.
    """

    def __init__(
        self, tags: Tags, features: WindowFeatures, weights: SparseWeights, decisions: Matrix
    ) -> None:
        self.tags = tags
        self._features = features
        self._weights = weights
        self._decisions = decisions
        self._forbidden = np.where(allowed_transitions(tags), 0.0, -np.inf)
        self._unit_scores = lru_cache(maxsize=50_000)(lambda u: weights.total(features.names(u)))

    @classmethod
    def fit(cls, data: TaggerData) -> Self:
        from scipy.sparse import csr_matrix, hstack

        sentences, tags = training_sentences(data)
        design = Design.from_items(training_items(sentences, data, _SIDES), tags)
        words, columns = np.arange(len(design.targets)), []
        marks = np.full(len(words), float("transition" in data.options.features))
        for neighbours in design.neighbours(len(tags)):
            decided = csr_matrix((marks, (words, neighbours)), (len(words), len(tags) + 1))
            matrix = hstack([design.matrix, decided], format="csr")
            columns += [_one_against_rest(matrix, design.targets, tag) for tag in range(len(tags))]
        weights, known = hstack(columns, format="csr"), len(design.names)
        state = SparseWeights.from_matrix(design.names, weights[:known])
        decisions = weights[known:-1].toarray() + weights[-1].toarray()
        return cls(tags, corpus_features(sentences, data), state, decisions)

    def directions(self, words: Words, intent: str | None) -> list[tuple[Matrix, Matrix]]:
        """For each word, return log P(tag | tag before) and log P(tag | tag after)."""
        found = []
        for units in self._features.sentence_units(words, intent, _SIDES):
            margins = _SHARPNESS * (self._decisions + sum(map(self._unit_scores, units)))
            forward, backward = np.hsplit(margins, 2)
            found.append((log_softmax(forward, axis=1), log_softmax(backward, axis=1)))
        return found

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        directions = self.directions(words, intent)
        steps = [forward + self._forbidden for forward, _ in directions]
        for step, (_, backward) in zip(steps[1:], directions, strict=False):
            step[:-1] += backward[:-1].T
        if steps:
            steps[-1] += directions[-1][1][-1]
        return best_taggings([step / 2 for step in steps], self.tags, k)

    def save(self, folder: Path) -> None:
        content = {"tags": self.tags, "features": list(self._weights.rows)}
        save_json(folder / "features.json", self._features.to_json() | content)
        save_arrays(folder / "weights.npz", decisions=self._decisions, **self._weights.arrays)

    @classmethod
    def load(cls, folder: Path) -> Self:
        stored = load_json(folder / "features.json")
        tags, arrays = tuple(stored["tags"]), load_arrays(folder / "weights.npz")
        weights = SparseWeights(stored["features"], arrays, 2 * len(tags))
        return cls(tags, WindowFeatures.from_json(stored), weights, arrays["decisions"])


def _one_against_rest(matrix: Any, targets: Indices, tag: int) -> Any:
    """Return a sparse column of weights, with the bias last."""
    from scipy.sparse import csc_matrix
    from sklearn.svm import LinearSVC

    own = targets == tag
    if own.all() or not own.any():
        weights = np.append(np.zeros(matrix.shape[1]), 1.0 if own.any() else -1.0)
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # convergence notes that a user cannot act on
            svm = LinearSVC(C=_COST, dual=True, tol=0.1, random_state=0).fit(matrix, own)
        weights = np.append(svm.coef_[0], svm.intercept_)
    return csc_matrix(np.where(np.abs(weights) < _NEGLIGIBLE, 0.0, weights)[:, None])
