"""Sparse weights by feature and tag, and the matrix of features that they are trained on."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from slu.corpus.tags import Tags
from slu.taggers.chain import Matrix
from slu.taggers.window.crfsuite import Item, Weights

Indices = NDArray[np.intp]


class SparseWeights:
    """A row for each of `names`. `arrays` holds them as compressed sparse rows."""

    def __init__(
        self, names: Sequence[str], arrays: Mapping[str, NDArray[Any]], width: int
    ) -> None:
        self.rows = {name: row for row, name in enumerate(names)}
        self.arrays = {key: arrays[key] for key in ("starts", "columns", "weights")}
        self.width = width
        self._starts = arrays["starts"].astype(np.intp)
        self._counts = np.append(np.diff(self._starts), 0)  # an unknown feature has row -1
        self._columns = arrays["columns"].astype(np.intp)
        self._weights = arrays["weights"].astype(np.float64)

    @classmethod
    def from_pairs(cls, weights: Weights, tags: Tags) -> Self:
        index = {tag: column for column, tag in enumerate(tags)}
        entries = sorted(weights.items())
        names, starts = np.unique([name for (name, _), _ in entries], return_index=True)
        arrays = {
            "starts": np.append(starts, len(entries)),
            "columns": np.array([index[tag] for (_, tag), _ in entries], dtype=np.int32),
            "weights": np.array([weight for _, weight in entries]),
        }
        return cls(names.tolist(), arrays, len(tags))

    @classmethod
    def from_matrix(cls, names: Sequence[str], matrix: Any) -> Self:
        """Take the rows of a scipy matrix that are not empty."""
        matrix = matrix.tocsr()
        used = np.flatnonzero(np.diff(matrix.indptr))
        matrix = matrix[used]
        arrays = {
            "starts": matrix.indptr,
            "columns": matrix.indices,
            "weights": matrix.data.astype(np.float32),
        }
        return cls([names[row] for row in used.tolist()], arrays, matrix.shape[1])

    def total(self, names: Iterable[str]) -> Matrix:
        """Sum the rows of some features."""
        scores = np.zeros(self.width)
        for name in names:
            if (row := self.rows.get(name)) is not None:
                entries = slice(self._starts[row], self._starts[row + 1])
                scores[self._columns[entries]] += self._weights[entries]
        return scores

    def totals(self, groups: Sequence[Sequence[str]]) -> Matrix:
        """Return the `total` of each group of features, end to end."""
        names = itertools.chain.from_iterable(groups)
        rows = np.fromiter(map(self.rows.get, names, itertools.repeat(-1)), np.intp)
        size = len(groups) * self.width
        cells = np.arange(0, size, self.width).repeat(list(map(len, groups)))
        counts = self._counts[rows]
        entries = (self._starts[rows] + counts - counts.cumsum()).repeat(counts)
        entries += np.arange(len(entries))
        sums = np.bincount(
            cells.repeat(counts) + self._columns[entries], self._weights[entries], size
        )
        return sums.astype(np.float64, copy=False)  # a sum of nothing comes as integers


class Design(NamedTuple):
    """`matrix` has a row for each word of the corpus, and a column for each of `names`."""

    matrix: Any
    names: list[str]
    targets: Indices
    lengths: Indices

    @classmethod
    def from_items(cls, items: Iterable[Item], tags: Tags) -> "Design":
        from scipy.sparse import csr_matrix

        index = {tag: column for column, tag in enumerate(tags)}
        ids: defaultdict[str, int] = defaultdict(lambda: len(ids))
        columns: list[int] = []
        starts, targets, lengths = [0], [], []
        for rows, labels in items:
            for names in rows:
                columns += map(ids.__getitem__, names)
                starts.append(len(columns))
            targets += [index[tag] for tag in labels]
            lengths.append(len(labels))
        shape = (len(targets), len(ids))
        matrix = csr_matrix((np.ones(len(columns)), columns, starts), shape=shape)
        return cls(matrix, list(ids), np.array(targets, np.intp), np.array(lengths, np.intp))

    def neighbours(self, edge: int) -> tuple[Indices, Indices]:
        """Return the tag before and the tag after each word, with `edge` beyond a sentence."""
        ends = np.cumsum(self.lengths)
        before, after = np.roll(self.targets, 1), np.roll(self.targets, -1)
        before[ends - self.lengths], after[ends - 1] = edge, edge
        return before, after
