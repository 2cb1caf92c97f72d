"""Models 3, 4 and 5, with no empty word (Brown et al. 1993; Macherey 2009, section II-B).

An array of alignments has the axes (pair, alternative, j), and holds the i of each word.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from slu.alignment.bitext import Batch, Bitext, Floats, Indices, Table

_NEGLIGIBLE = 1e-4
_MOST_CLIMBS = 20


class Cepts(NamedTuple):
    """The words of alignments in the order that they are placed: by i, then from the left.

    For each: its position, its i, whether it is the first of that i, how many words that i has
    still to place after it, and the centre of the last i before it that has words (or -1).
    """

    positions: Indices
    owners: Indices
    heads: Indices
    remaining: Indices
    centres: Indices


class FertilityModel(ABC):
    """Each e samples a number of words, then the words, then their places.

    The sum over alignments is out of reach. So EM climbs from the last best alignment by moves
    and swaps, and counts over the neighbours of the one that it reaches.
    """

    def __init__(self, bitext: Bitext, start: Callable[[Batch], Indices]) -> None:
        """`start` gives the alignments of the model before, which the first tables count."""
        self._bitext, self._width = bitext, bitext.longest + 1
        self._fertility = Table.dense(
            [self._width] * bitext.vocabulary, self._width, bitext.smoothing
        )
        self._distortion = self._distortion_table()
        self._best = {id(batch): start(batch) for batch in bitext.batches}
        for batch in bitext.batches:
            for table, cells in self._events(batch, self._best[id(batch)][:, None])[1:]:
                table.count(cells, batch.weights[:, None, None])
        self._fertility.update()
        self._distortion.update()

    def log_probs(self, batch: Batch, alignments: Indices) -> Floats:
        """Return log P(f, a | e) by (pair, alternative)."""
        events = self._events(batch, alignments)
        total: Floats = np.sum([table.logs[cells].sum(axis=2) for table, cells in events], axis=0)
        return total + self._orderings(events[1][1] % self._width)

    def iterate(self) -> float:
        """Do one step of EM, and return the log likelihood of the alignments that it counted."""
        likelihood = 0.0
        for batch in self._bitext.batches:
            nearby, scores = self._climb(batch)
            totals = np.logaddexp.reduce(scores, axis=1, keepdims=True)
            likelihood += float(totals[:, 0] @ batch.weights)
            shares = np.exp(scores - totals)
            rows, columns = np.nonzero(shares > _NEGLIGIBLE)
            weights = (shares[rows, columns] * batch.weights[rows])[:, None, None]
            for table, cells in self._events(_rows(batch, rows), nearby[rows, columns, None]):
                table.count(cells, weights)
        for table in (self._bitext.lexicon, self._fertility, self._distortion):
            table.update()
        return likelihood

    def best(self, batch: Batch) -> Indices:
        self._climb(batch)
        return self._best[id(batch)]

    @abstractmethod
    def _distortion_table(self) -> Table: ...

    @abstractmethod
    def _distortion_cells(self, batch: Batch, alignments: Indices, fertilities: Indices) -> Indices:
        """Return the cell of each word's placement."""

    def _orderings(self, fertilities: Indices) -> Floats | float:
        """Return the log of the number of ways in which the words can come to their places."""
        return 0.0

    def _events(self, batch: Batch, alignments: Indices) -> list[tuple[Table, Indices]]:
        pairs, length, width = batch.cells.shape
        words = batch.cells[np.arange(pairs)[:, None, None], np.arange(length), alignments]
        fertilities = _sums(alignments, width)
        return [
            (self._bitext.lexicon, words),
            (self._fertility, batch.targets[:, None] * self._width + fertilities),
            (self._distortion, self._distortion_cells(batch, alignments, fertilities)),
        ]

    def _climb(self, batch: Batch) -> tuple[Indices, Floats]:
        """Return each pair's last neighbourhood, with its log probabilities."""

        def around(rows: Indices) -> tuple[Indices, Floats]:
            found, repeated = neighbours(best[rows], batch.targets.shape[1])
            return found, np.where(repeated, -np.inf, self.log_probs(_rows(batch, rows), found))

        best, rows = self._best[id(batch)], np.arange(len(batch.weights))
        nearby, scores = around(rows)
        for _ in range(_MOST_CLIMBS):
            rows = rows[scores[rows].max(axis=1) > scores[rows, 0] + 1e-9]
            if not len(rows):
                break
            best[rows] = nearby[rows, scores[rows].argmax(axis=1)]
            nearby[rows], scores[rows] = around(rows)
        return nearby, scores


class Model3(FertilityModel):
    """Each word is placed by d(j | i, I, J), whatever the others do."""

    def _distortion_table(self) -> Table:
        self._first_row: dict[tuple[int, ...], int] = {}
        sizes: list[int] = []
        for length, width in dict.fromkeys(batch.cells.shape[1:] for batch in self._bitext.batches):
            self._first_row[length, width] = len(sizes)
            sizes += [length] * width
        return Table.dense(sizes, self._width, self._bitext.smoothing)

    def _distortion_cells(self, batch: Batch, alignments: Indices, fertilities: Indices) -> Indices:
        rows = self._first_row[batch.cells.shape[1:]] + alignments
        return rows * self._width + np.arange(alignments.shape[2])

    def _orderings(self, fertilities: Indices) -> Floats:
        log_factorials = np.array([math.lgamma(n + 1) for n in range(self._width)])
        total: Floats = log_factorials[fertilities].sum(axis=2)
        return total


class Model4(FertilityModel):
    """A first word is placed relative to the centre before, and the others to the word before.

    The two classes of e are the filler and everything else.
    """

    def _distortion_table(self) -> Table:
        return Table.dense([2 * self._width] * 4, 2 * self._width, self._bitext.smoothing)

    def _distortion_cells(self, batch: Batch, alignments: Indices, fertilities: Indices) -> Indices:
        placed = cepts(alignments, fertilities)
        anchors = np.where(placed.heads, placed.centres, np.roll(placed.positions, 1, axis=2))
        filler = np.take_along_axis(batch.targets[:, None] == 0, placed.owners, axis=2)
        rows = 2 * filler + placed.heads
        cells: Indices = (2 * rows + 1) * self._width + placed.positions - anchors
        return cells


class Model5(FertilityModel):
    """As Model 4, but among the vacant places that leave room for the rest, so nothing is lost."""

    def _distortion_table(self) -> Table:
        # A row is (vacancies up to the centre, or the last for a later word; open places).
        sizes = np.tile(np.arange(self._width), self._width + 1)
        return Table.dense(sizes, self._width, self._bitext.smoothing)

    def _distortion_cells(self, batch: Batch, alignments: Indices, fertilities: Indices) -> Indices:
        placed, length = cepts(alignments, fertilities), alignments.shape[2]
        anchors = np.where(placed.heads, placed.centres, np.roll(placed.positions, 1, axis=2))
        own, passed = np.zeros_like(anchors), np.zeros_like(anchors)
        # The places vacant at a step are those of that word and of the ones placed later.
        for later in range(length):
            vacant, steps = placed.positions[..., later, None], np.s_[..., : later + 1]
            own[steps] += vacant < placed.positions[steps]
            passed[steps] += vacant <= anchors[steps]
        skipped = np.where(placed.heads, 0, passed)
        places = length - np.arange(length) - skipped - placed.remaining
        rows = np.where(placed.heads, passed, self._width) * self._width + places
        cells: Indices = rows * self._width + own - skipped
        return cells


def neighbours(alignments: Indices, width: int) -> tuple[Indices, Indices]:
    """Return each alignment, its moves and its swaps, and mark those that repeat the first."""
    length = alignments.shape[1]
    moved, goal = np.divmod(np.arange(length * width), width)
    left, right = np.triu_indices(length, 1)
    found = np.repeat(alignments[:, None], 1 + len(moved) + len(left), axis=1)
    moves, swaps = np.split(np.arange(1, found.shape[1]), [len(moved)])
    found[:, moves, moved] = goal
    found[:, swaps, left], found[:, swaps, right] = alignments[:, right], alignments[:, left]
    unchanged = (alignments[:, moved] == goal, alignments[:, left] == alignments[:, right])
    return found, np.hstack([np.zeros((len(alignments), 1), bool), *unchanged])


def cepts(alignments: Indices, fertilities: Indices) -> Cepts:
    steps = np.arange(alignments.shape[2])
    owners, positions = np.divmod(np.sort(alignments * len(steps) + steps, axis=2), len(steps))
    before = np.roll(owners, 1, axis=2)
    heads = (owners != before) | (steps == 0)
    remaining = np.take_along_axis(fertilities.cumsum(axis=2), owners, axis=2) - steps - 1
    middles = -(-_sums(alignments, fertilities.shape[2], steps) // np.maximum(fertilities, 1))
    centres = np.where(steps, np.take_along_axis(middles, before, axis=2), -1)
    return Cepts(positions, owners, heads, remaining, centres)


def _sums(alignments: Indices, width: int, values: Indices | None = None) -> Indices:
    """Count the words of each i, or sum a value of theirs."""
    pairs, alternatives, _ = alignments.shape
    offsets = width * np.arange(pairs * alternatives).reshape(pairs, alternatives, 1)
    weights = None if values is None else np.broadcast_to(values, alignments.shape).ravel()
    totals = np.bincount((alignments + offsets).ravel(), weights, pairs * alternatives * width)
    return totals.astype(np.intp).reshape(pairs, alternatives, width)


def _rows(batch: Batch, rows: Indices) -> Batch:
    return Batch([], batch.weights[rows], batch.targets[rows], batch.cells[rows])
