"""Sentence pairs as arrays, and the probability tables of the IBM models."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slu.text.tokens import Words

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
# What is generated (f), and what generates it (e).
Pair = tuple[Words, Words]
# The (j, i) of each word that an alignment links.
Links = Sequence[tuple[int, int]]

# The concept of the words that carry none. It is not an empty word: it has a place in the order.
FILLER = ""

# Bounds the arrays of the fertility models, which grow with J² (I + J).
_CELLS_AT_ONCE = 1 << 21
# Left to itself, EM drifts back to giving a concept the words around it. So a start counts often.
_START_WEIGHT = 5.0


class Table:
    """Conditional probabilities in a flat array of cells.

    `rows` names each cell's condition, and `sizes` how many outcomes that condition has. `prior`
    is the count that each condition shares evenly among them.
    """

    def __init__(self, rows: Indices, sizes: Indices, prior: float) -> None:
        self._rows, self._even, self._prior = rows, 1 / np.maximum(sizes, 1), prior
        self._counts, self._kept = np.zeros(len(rows)), np.zeros(len(rows))
        self.probabilities: Floats = self._even
        self.logs: Floats = np.log(self._even)

    @classmethod
    def dense(cls, sizes: Sequence[int] | Indices, width: int, prior: float) -> "Table":
        """Make a table whose cell for an outcome is `condition * width + outcome`."""
        return cls(np.repeat(np.arange(len(sizes)), width), np.repeat(sizes, width), prior)

    def count(self, cells: Indices, weights: Floats) -> None:
        np.add.at(self._counts, cells.ravel(), np.broadcast_to(weights, cells.shape).ravel())

    def keep(self) -> None:
        """Make the counts so far part of every later update."""
        self._kept = self._counts.copy()

    def update(self) -> None:
        """The M step. A condition that never occurred stays even."""
        prior = max(self._prior, 1e-100)
        totals = np.bincount(self._rows, self._counts)[self._rows]
        self.probabilities = (self._counts + prior * self._even) / (totals + prior)
        self.logs = np.log(self.probabilities)
        self._counts = self._kept.copy()


class Batch(NamedTuple):
    """Distinct pairs with the same lengths J and I, each with how often it occurs.

    `targets` numbers the e of each (pair, i), with 0 for the filler. `cells` gives the lexicon's
    cell for each (pair, j, i).
    """

    pairs: list[Pair]
    weights: Floats
    targets: Indices
    cells: Indices


class Bitext:
    """Batches of pairs, neither side empty, and the lexicon p(f | e) that every model shares.

    `smoothing` scales the priors of all tables. With none, EM is maximum likelihood.
    """

    def __init__(self, pairs: Sequence[Pair], smoothing: float = 1.0) -> None:
        self.smoothing = smoothing
        counted = Counter(pairs)
        sources = {f: n for n, f in enumerate(dict.fromkeys(f for p in counted for f in p[0]))}
        seen = dict.fromkeys((FILLER, *(e for pair in counted for e in pair[1])))
        targets = {e: n for n, e in enumerate(seen)}
        self.vocabulary = len(targets)
        self.longest = max(len(source) for source, _ in counted)
        self.batches = []
        for group in _same_lengths(list(counted)):
            f = np.array([[sources[word] for word in source] for source, _ in group])
            e = np.array([[targets[word] for word in target] for _, target in group])
            weights = np.array([counted[pair] for pair in group], float)
            self.batches.append(Batch(group, weights, e, e[:, None] * len(sources) + f[..., None]))
        keys = np.unique(np.concatenate([batch.cells.ravel() for batch in self.batches]))
        self.batches = [b._replace(cells=np.searchsorted(keys, b.cells)) for b in self.batches]
        self.lexicon = Table(keys // len(sources), np.full(len(keys), len(sources)), smoothing)

    def start_from(self, links: Mapping[Pair, Links]) -> None:
        """Count an alignment into the lexicon, where it stays as a prior while EM goes on."""
        for batch in self.batches:
            for pair, cells, weight in zip(batch.pairs, batch.cells, batch.weights, strict=True):
                linked = np.array([cells[link] for link in links[pair]], np.intp)
                self.lexicon.count(linked, _START_WEIGHT * weight)
        self.lexicon.keep()
        self.lexicon.update()


def _same_lengths(pairs: Sequence[Pair]) -> Iterator[list[Pair]]:
    groups = defaultdict(list)
    for pair in pairs:
        groups[len(pair[0]), len(pair[1])].append(pair)
    for (length, width), group in groups.items():
        step = max(1, _CELLS_AT_ONCE // (length**2 * (length + width)))
        yield from (group[first : first + step] for first in range(0, len(group), step))
