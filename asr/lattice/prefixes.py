"""The states that a word prefix reaches, and the paths by which it does."""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable

from asr.lattice.forward_backward import add_costs, distances
from asr.lattice.graph import Lattice
from asr.lattice.sorting import Indices

# An arc's word, target, weighted cost and index. Plain tuples, as a search makes very many.
Step = tuple[int, int, float, int]
# The paths that reach one state with one word prefix: the cost of the best, that of them all,
# and the best one's last arc and token before it.
Token = tuple[float, float, int, "Token | None"]
Tokens = dict[int, Token]
Move = tuple[Step, Token]

START: Token = (0.0, 0.0, -1, None)


def steps(lattice: Lattice, arcs: Indices) -> list[Step]:
    columns = lattice.word[arcs], lattice.target[arcs], lattice.costs[arcs], arcs
    return list(zip(*(column.tolist() for column in columns), strict=True))


def next_moves(tokens: Tokens, leaving: Callable[[int], Iterable[Step]]) -> dict[int, list[Move]]:
    """Follow epsilon arcs within `tokens`, and return the moves that read each next word."""
    moves: defaultdict[int, list[Move]] = defaultdict(list)
    pending = sorted(tokens)
    while pending:
        state = heapq.heappop(pending)
        token = tokens[state]
        for step in leaving(state):
            if step[0]:
                moves[step[0]].append((step, token))
                continue
            if step[1] not in tokens:
                heapq.heappush(pending, step[1])
            take(tokens, step, token)
    return moves


def take(reached: Tokens, step: Step, token: Token) -> None:
    _, target, cost, arc = step
    best, summed = token[0] + cost, token[1] + cost
    if old := reached.get(target):
        summed = add_costs(summed, old[1])
        if old[0] <= best:
            reached[target] = (old[0], summed, old[2], old[3])
            return
    reached[target] = (best, summed, arc, token)


def posterior(lattice: Lattice, summed: float) -> float:
    """Return the probability of some complete paths, given the cost of them all."""
    return math.exp(min(0.0, float(distances(lattice, add_costs, backward=True)[0]) - summed))


class Prefix:
    """A word prefix. Its tokens in the whole lattice are found only when they are needed."""

    __slots__ = ("before", "tokens", "word")

    def __init__(self, before: "Prefix | None" = None, word: int = 0) -> None:
        self.before, self.word = before, word
        self.tokens: Tokens | None = None


class PrefixScorer:
    """Follows given words through all of a lattice, for what a pruned search cannot tell."""

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self._by_word: dict[int, dict[int, list[Step]]] = {}

    def posterior(self, string: Prefix) -> float:
        return posterior(self._lattice, self._tokens(string)[self._lattice.final][1])

    def first_arc(self, prefix: Prefix, word: int) -> int:
        """Return the lowest index of an arc that can read `word` after `prefix`."""
        found = (self._leaving(state).get(word) for state in self._tokens(prefix))
        return min(arcs[0][3] for arcs in found if arcs)

    def _tokens(self, prefix: Prefix) -> Tokens:
        unknown, known = [], prefix
        while known.tokens is None and known.before:
            unknown.append(known)
            known = known.before
        tokens = known.tokens = known.tokens or self._closed({0: START})
        for longer in reversed(unknown):
            reached: Tokens = {}
            for state in sorted(tokens):
                for step in self._leaving(state).get(longer.word, ()):
                    take(reached, step, tokens[state])
            tokens = longer.tokens = self._closed(reached)
        return tokens

    def _closed(self, tokens: Tokens) -> Tokens:
        next_moves(tokens, lambda state: self._leaving(state).get(0, ()))
        return tokens

    def _leaving(self, state: int) -> dict[int, list[Step]]:
        if state not in self._by_word:
            lattice, found = self._lattice, defaultdict(list)
            arcs = slice(*lattice.first_arcs[state : state + 2].tolist())
            columns = (row[arcs].tolist() for row in (lattice.word, lattice.target, lattice.costs))
            for step in zip(*columns, itertools.count(arcs.start), strict=False):
                found[step[0]].append(step)
            self._by_word[state] = found
        return self._by_word[state]
