"""A linear model over named features, and the n-gram counts that sentence models read."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from purport_base.backoff import SENTENCE_END, SENTENCE_START, NGram
from purport_base.storage import load_arrays, load_json, save_arrays, save_json
from slu.text.tokens import Words

ORDER = 3

# Counts of one sentence, or expected counts over a recogniser's alternatives.
NGramCounts = Mapping[NGram, float]
Features = Mapping[str, float]


def ngram_counts(words: Words) -> NGramCounts:
    padded = (SENTENCE_START, *words, SENTENCE_END)
    return Counter(
        padded[first:last]
        for last in range(2, len(padded) + 1)
        for first in range(max(0, last - ORDER), last)
    )


def feature_matrix(rows: Sequence[Features], names: Sequence[str]) -> Any:
    """Return a sparse matrix with a column for each of `names`."""
    from scipy.sparse import csr_matrix

    index = {name: column for column, name in enumerate(names)}
    columns: list[int] = []
    values: list[float] = []
    starts = [0]
    for row in rows:
        for name, value in row.items():
            if name in index:
                columns.append(index[name])
                values.append(value)
        starts.append(len(columns))
    return csr_matrix((values, columns, starts), shape=(len(rows), len(names)), dtype=float)


@dataclass(frozen=True, eq=False)
class LinearModel:
    """`weights` has a row for each feature and a column for each label.

    `scales` multiplies each feature's value, as inverse document frequencies do.
    """

    labels: Sequence[Any]
    names: Sequence[str]
    scales: NDArray[np.float32]
    weights: NDArray[np.float32]
    bias: NDArray[np.float32]

    @classmethod
    def empty(cls, labels: Sequence[Any] = ()) -> "LinearModel":
        nothing = np.zeros((0, len(labels)), np.float32)
        return cls(labels, [], nothing.ravel(), nothing, nothing.sum(axis=0))

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.names)}

    def scores(self, features: Features, unit_length: bool = False) -> NDArray[np.float64]:
        known = [
            (self._rows[name], value) for name, value in features.items() if name in self._rows
        ]
        rows = [row for row, _ in known]
        values = np.array([value for _, value in known], dtype=np.float64) * self.scales[rows]
        if unit_length:
            values /= np.linalg.norm(values) or 1.0
        scores: NDArray[np.float64] = values @ self.weights[rows] + self.bias
        return scores

    def save(self, path: Path) -> None:
        save_json(path.with_suffix(".json"), {"labels": self.labels, "features": self.names})
        arrays = {"scales": self.scales, "weights": self.weights, "bias": self.bias}
        save_arrays(path.with_suffix(".npz"), **arrays)

    @classmethod
    def load(cls, path: Path) -> "LinearModel":
        stored = load_json(path.with_suffix(".json"))
        return cls(stored["labels"], stored["features"], **load_arrays(path.with_suffix(".npz")))
