"""Smoothed distributions for many states at once, where related states lend each other counts."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slu.taggers.chain import Matrix

Numbers = NDArray[np.intp]
# What an outcome depends on, nearest first. Backing off drops the last.
History = tuple[str, ...]
# A state, a history and an outcome.
Event = tuple[str, History, str]
Counts = Mapping[Event, float]
# For each state, the ever wider groups that it belongs to.
Ties = Mapping[str, Sequence[str]]

_DISCOUNT = 0.6
# Every distribution gives this many counts to the one that it backs off to.
_STRENGTH = 1.0
# A count of n is worth n to this power in the distributions that it backs off to.
_DAMPING = 0.5
# How far a state trusts its group under the same history, against itself under a shorter one.
_GROUP_TRUST = 0.5


class TiedModel:
    """P(outcome | state, history) by absolute discounting, which suits fractional counts too.

    What is discounted goes to the state's group and to the shorter history. In the end it goes to
    every outcome alike, of which each gets `floor`.
    """

    def __init__(self, ties: Ties, counts: Counts, floor: float) -> None:
        self.counts, self._floor = counts, floor
        self.index = {state: number for number, state in enumerate(ties)}
        chains = _chains(ties)
        depth = max(map(len, chains), default=1)
        self._size = 1 + max(map(max, chains), default=0)
        # A column for each state, with its widest group in the last row. Group 0 is padding.
        padded = [[0] * (depth - len(chain)) + chain for chain in chains]
        self._groups = np.array(padded, int).reshape(-1, depth).T
        self._own = np.array([depth - len(chain) for chain in chains], int), np.arange(len(chains))
        self._seen: defaultdict[History, defaultdict[str, defaultdict[int, float]]] = defaultdict(
            lambda: defaultdict(lambda: defaultdict(float))
        )
        for (state, history, outcome), count in counts.items():
            chain, lent = chains[self.index[state]], min(count, count**_DAMPING)
            for length in range(len(history) + 1):
                seen = self._seen[history[:length]][outcome]
                for group in chain:
                    seen[group] += lent
            seen[chain[0]] += count - lent
        self._masses = lru_cache(maxsize=1 << 11)(self._masses_after)
        self._table = lru_cache(maxsize=1 << 12)(self._table_of)

    def probabilities(self, history: History, outcome: str) -> Matrix:
        """Return the outcome's probability in each state."""
        while history and history not in self._seen:
            history = history[:-1]
        found: Matrix = self._table(history, outcome)[self._own]
        return found

    def leftover(self) -> Matrix:
        """Return the probability that each state leaves to outcomes in general, with no history."""
        rest: Matrix = self._masses(())[1].prod(axis=0)
        return rest

    def _masses_after(self, history: History) -> tuple[Matrix, Matrix]:
        """Return each group's total count, and the share of it that is discounted."""
        totals, spared = [_STRENGTH] * self._size, [_STRENGTH] * self._size
        for seen in self._seen[history].values():
            for group, count in seen.items():
                totals[group] += count
                spared[group] += _DISCOUNT * min(1.0, count)
        total = np.array(totals)[self._groups]
        return total, np.array(spared)[self._groups] / total

    def _table_of(self, history: History, outcome: str) -> Matrix:
        kept = np.zeros(self._size)
        for group, count in self._seen[history].get(outcome, {}).items():
            kept[group] = count - _DISCOUNT * min(1.0, count)
        total, rest = self._masses(history)
        table: Matrix = kept[self._groups] / total
        shorter = self._table(history[:-1], outcome) if history else None
        table[-1] += rest[-1] * (self._floor if shorter is None else shorter[-1])
        for row in range(len(table) - 2, -1, -1):
            lower = table[row + 1]
            if shorter is not None:
                lower = shorter[row] + _GROUP_TRUST * (1 - rest[row + 1]) * (lower - shorter[row])
            table[row] += rest[row] * lower
        return table


def counts_to_json(counts: Counts) -> list[str]:
    """One line for each event. No part of an event holds a tab."""
    return ["\t".join((repr(n), state, outcome, *h)) for (state, h, outcome), n in counts.items()]


def counts_from_json(stored: Iterable[Any]) -> Counts:
    rows = (line.split("\t") for line in stored)
    return {(state, tuple(history), outcome): float(n) for n, state, outcome, *history in rows}


def _chains(ties: Ties) -> list[list[int]]:
    """Number each state and its groups from 1, but no group that adds no state to the last."""
    paths = [(state, *groups) for state, groups in ties.items()]
    members = Counter(path[level:] for path in paths for level in range(len(path)))
    numbers: dict[tuple[str, ...], int] = {}
    return [
        [
            numbers.setdefault(path[level:], len(numbers) + 1)
            for level in range(len(path))
            if not level or members[path[level:]] > members[path[level - 1 :]]
        ]
        for path in paths
    ]
