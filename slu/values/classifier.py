"""A log-linear classifier of a slot's values (Hahn 2011, section III-2b)."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from slu.sentence.linear import Features, LinearModel, feature_matrix
from slu.text.slot_values import Value
from slu.values.mention import Evidence, Mention, seen_values

_INVERSE_PENALTY = 10.0
_NEIGHBOUR_WEIGHT = 0.3
_PIECE_WEIGHT = 0.4


@dataclass(frozen=True)
class ValueClassifier:
    """Reads the concept's words, their character trigrams, and the word on each side."""

    model: LinearModel

    @classmethod
    def fit(cls, evidence: Evidence) -> Self:
        from sklearn.linear_model import LogisticRegression

        values = seen_values(evidence)
        rows = [_features(mention) for mention, _ in evidence]
        names = sorted({name for row in rows for name in row})
        targets = [values.index(value) for _, value in evidence]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # convergence notes that a user cannot act on
            learner = LogisticRegression(C=_INVERSE_PENALTY)
            learner.fit(feature_matrix(rows, names), targets, list(evidence.values()))
        signs = np.array([-0.5, 0.5]) if len(values) == 2 else 1.0
        arrays = (np.ones(len(names)), learner.coef_.T * signs, learner.intercept_ * signs)
        return cls(LinearModel(values, names, *(array.astype(np.float32) for array in arrays)))

    def value(self, mention: Mention) -> Value | None:
        best: Value | None = self.model.labels[int(self.model.scores(_features(mention)).argmax())]
        return best

    def save(self, stem: Path) -> None:
        self.model.save(stem)

    @classmethod
    def load(cls, stem: Path) -> Self:
        return cls(LinearModel.load(stem))


def _features(mention: Mention) -> Features:
    text = f" {' '.join(mention.words)} "
    return {
        f"phrase={text}": 1.0,
        **{f"word={word}": 1.0 for word in mention.words},
        **{f"piece={text[i : i + 3]}": _PIECE_WEIGHT for i in range(len(text) - 2)},
        f"before={mention.before}": _NEIGHBOUR_WEIGHT,
        f"after={mention.after}": _NEIGHBOUR_WEIGHT,
    }
