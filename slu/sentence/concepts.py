"""A sentence-level concept classifier: is this concept anywhere in the utterance?"""

import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from slu.corpus.example import Example, leaves
from slu.encoder import Encoder, Vectors
from slu.sentence.encoded_concepts import EncodedConcepts, Strings
from slu.sentence.linear import Features, LinearModel, NGramCounts, feature_matrix
from slu.text.slot_values import Value

if TYPE_CHECKING:
    from slu.schema import Schema

_MIN_LABEL_COUNT = 3
_MAX_VALUES = 300
_MIN_FEATURE_MASS = 1.0
_INVERSE_PENALTY = 1.0
# Under the L1 penalty a larger value is a cheaper weight: words are trusted before phrases.
_SCALE_BY_LENGTH = {1: 1.5, 2: 0.9, 3: 0.6}
_ENCODED_SHARE = 0.3


class ConceptOdds(NamedTuple):
    """Log odds that a slot is present, and that it is present with a given value."""

    names: dict[str, float]
    values: dict[tuple[str, Value | None], float]


@dataclass(frozen=True)
class ConceptClassifier:
    """A sparse logistic regression for each slot, and for each common value of a closed slot.

    It reads expected n-gram counts, as the semantic tuple classifiers of Henderson et al. 2012 do.
    `encoded` scores the same labels again, from the vectors of the best word strings.
    """

    model: LinearModel
    encoded: EncodedConcepts | None = None

    @classmethod
    def fit(
        cls, counts: Sequence[NGramCounts], examples: Sequence[Example], schema: "Schema"
    ) -> "ConceptClassifier":
        from sklearn.linear_model import LogisticRegression

        holders: defaultdict[tuple[Value | None, ...], set[int]] = defaultdict(set)
        for row, example in enumerate(examples):
            for name, leaf in leaves(example.concepts):
                holders[(name,)].add(row)
                if (slot := schema.slots.get(name)) and slot.closed and not slot.types:
                    holders[name, leaf.value].add(row)
        common = [k for k, rows in holders.items() if _MIN_LABEL_COUNT <= len(rows) < len(examples)]
        values = sorted((k for k in common if len(k) == 2), key=lambda k: -len(holders[k]))
        labels = [label for label in common if len(label) == 1] + values[:_MAX_VALUES]

        rows = [_features(c, example.context) for c, example in zip(counts, examples, strict=True)]
        mass: Counter[str] = Counter()
        for features in rows:
            mass.update(features)
        names = sorted(name for name, total in mass.items() if total >= _MIN_FEATURE_MASS)
        matrix = feature_matrix(rows, names)
        weights = np.zeros((len(names), len(labels)), np.float32)
        bias = np.zeros(len(labels), np.float32)
        for column, label in enumerate(labels):
            present = np.zeros(len(rows), bool)
            present[list(holders[label])] = True
            learner = LogisticRegression(
                C=_INVERSE_PENALTY, l1_ratio=1.0, solver="liblinear", tol=0.01, random_state=0
            )
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # convergence notes that a user cannot act on
                learner.fit(matrix, present)
            weights[:, column], bias[column] = learner.coef_[0], learner.intercept_[0]
        return cls(LinearModel(labels, names, np.ones(len(names), np.float32), weights, bias))

    def with_vectors(
        self, encoder: Encoder, heard: Sequence[tuple[Strings, Example]]
    ) -> "ConceptClassifier":
        present = np.zeros((len(heard), len(self.model.labels)), bool)
        for row, (_, example) in zip(present, heard, strict=True):
            items = {(name, leaf.value) for name, leaf in leaves(example.concepts)}
            held = {*items, *((name,) for name, _ in items)}
            row[:] = [label in held for label in self.model.labels]
        return replace(self, encoded=EncodedConcepts.fit(encoder, [s for s, _ in heard], present))

    def odds(
        self, counts: NGramCounts, context: Sequence[str] = (), encoded: Vectors | None = None
    ) -> ConceptOdds:
        """`encoded` has the log odds from the encoder's vectors."""
        scores = self.model.scores(_features(counts, context))
        if encoded is not None:
            scores += _ENCODED_SHARE * (encoded - scores)
        scored = list(zip(self.model.labels, scores.tolist(), strict=True))
        return ConceptOdds(
            {label[0]: score for label, score in scored if len(label) == 1},
            {(label[0], label[1]): score for label, score in scored if len(label) == 2},
        )


def _features(counts: NGramCounts, context: Sequence[str]) -> Features:
    # The root lifts n-grams that only the recogniser's weaker hypotheses hold.
    features = {
        " ".join(ngram): _SCALE_BY_LENGTH[len(ngram)] * min(count, 1.0) ** 0.5
        for ngram, count in counts.items()
    }
    return features | {f"context|{label}": 1.0 for label in context}
