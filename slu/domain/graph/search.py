"""Search a domain graph against a word lattice, with or without edits.

A forward pass composes the two, state by state of the lattice. A backward A* pass then gives the
paths in order of cost (Soong and Huang 1991). The edits are those of Wagner and Fischer 1974.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from slu.domain.graph.automaton import Automaton, Position, Step
from slu.domain.graph.states import CharactersRead, Events, State
from slu.domain.graph.symbols import Wildcard
from slu.text.tokens import Words

_MAX_EXPANSIONS = 50_000


class Arc(NamedTuple):
    """An arc from a lower to a higher state. The graph reads `words` where `said` was said."""

    source: int
    target: int
    said: Words
    words: Words
    cost: float = 0.0


@dataclass(frozen=True)
class EditCosts:
    """The cost of a word too many, too few, or in place of another, and of one in a wildcard.

    An edit of infinite cost is not made. `replaced` takes the word that was said first.
    """

    added: Callable[[str], float] = lambda _: 1.0
    missing: Callable[[str], float] = lambda _: 1.0
    replaced: Callable[[str, str], float] | None = lambda _, __: 1.0
    free: float = 0.4


class Move(NamedTuple):
    """One step of a path. `wanted` is what the graph has there, where that is not what was said."""

    said: Words
    events: Events
    wanted: Words | None = None
    cost: float = 0.0


class Path(NamedTuple):
    cost: float
    moves: tuple[Move, ...]


class Beam(NamedTuple):
    """At each state of the lattice, keep the `width` best positions within `cost` of the best."""

    cost: float = math.inf
    width: int = 1_000_000


EXHAUSTIVE = Beam()


class _Token:
    """A position in the graph at a state of the lattice, with every way to get there."""

    __slots__ = ("cost", "ways")

    def __init__(self) -> None:
        self.cost = math.inf
        self.ways: list[tuple[_Token, Move]] = []

    def reach(self, source: "_Token", move: Move) -> bool:
        self.ways.append((source, move))
        if better := source.cost + move.cost < self.cost:
            self.cost = source.cost + move.cost
        return better


_Tokens = defaultdict[Position, _Token]


class GraphSearch:
    """The composition of one lattice with the graph. `final` is the lattice's last state."""

    def __init__(
        self,
        automaton: Automaton,
        start: State,
        arcs: Sequence[Arc],
        final: int,
        edits: EditCosts | None = None,
        beam: Beam = EXHAUSTIVE,
    ) -> None:
        self._automaton = automaton
        self._edits = edits
        self._beam = beam
        self._steps: defaultdict[Words, dict[Position, list[Step]]] = defaultdict(dict)
        self._first, self._last = _Token(), _Token()
        self._first.cost = 0.0
        leaving = defaultdict(list)
        for arc in arcs:
            leaving[arc.source].append(arc)
        tokens: defaultdict[int, _Tokens] = defaultdict(lambda: defaultdict(_Token))
        tokens[0][start] = self._first
        for state in range(final):
            if state in tokens:
                active = self._active(tokens.pop(state))
                for arc in leaving[state]:
                    self._cross(active, arc, tokens[arc.target])
        for position, token in self._active(tokens[final], last=True):
            for events in automaton.ends(position):
                self._last.reach(token, Move((), events))

    def paths(self, key: Callable[[Move], Hashable]) -> Iterator[Path]:
        """Yield paths, cheapest first. Of those whose moves have the same keys, only the best."""
        order = count(0, -1)  # of equals the newest goes on, so that a path is soon complete
        queue: list[tuple[float, int, _Token, float, tuple[Move, ...], tuple[Hashable, ...]]]
        queue = [(self._last.cost, 0, self._last, 0.0, (), ())] if self._last.ways else []
        seen: set[Hashable] = set()
        while queue and len(seen) < _MAX_EXPANSIONS:
            _, _, token, cost, moves, keys = heapq.heappop(queue)
            if (token, keys) in seen:
                continue
            seen.add((token, keys))
            if token is self._first:
                yield Path(cost, moves)
            for source, move in token.ways:
                rest, own = cost + move.cost, key(move)
                entry = source, rest, (move, *moves), (own, *keys) if own else keys
                heapq.heappush(queue, (round(source.cost + rest, 9), next(order) - 1, *entry))

    def _active(self, tokens: _Tokens, last: bool = False) -> list[tuple[Position, _Token]]:
        """Prune, and add the positions that missing words lead to."""
        if not tokens or (not self._edits and (last or self._beam is EXHAUSTIVE)):
            return list(tokens.items())
        order = count()
        queue = sorted((token.cost, next(order), position) for position, token in tokens.items())
        limit, width = queue[0][0] + self._beam.cost, self._beam.width
        active: dict[Position, _Token] = {}
        while queue and len(active) < width and queue[0][0] <= limit:
            if (position := heapq.heappop(queue)[2]) in active:
                continue
            token = active[position] = tokens[position]
            if last and self._automaton.ends(position):
                last = False
                limit, width = token.cost + self._beam.cost, len(active) + self._beam.width
            if self._edits and isinstance(position, State):
                for word, state, events in self._automaton.next_words.expected(position):
                    cost = self._edits.missing(word)
                    allowed = cost < math.inf and (last or token.cost + cost <= limit)
                    if allowed and tokens[state].reach(token, Move((), events, (word,), cost)):
                        heapq.heappush(queue, (token.cost + cost, next(order), state))
            if last:  # no beam may cut off every way to the end
                limit, width = math.inf, min(_MAX_EXPANSIONS, width + 1)
        return list(active.items())

    def _cross(self, active: list[tuple[Position, _Token]], arc: Arc, target: _Tokens) -> None:
        edits, said = self._edits, arc.said
        wanted = None if arc.words == said else arc.words
        known = self._steps[arc.words]
        for position, token in active:
            if (steps := known.get(position)) is None:
                steps = known[position] = self._stepped(position, arc.words)
            for following, events in steps if arc.words or _between_words(position, said) else ():
                cost = arc.cost
                if (edits or wanted) and _is_free(events):
                    if wanted:
                        continue
                    cost += edits.free if edits else 0.0
                target[following].reach(token, Move(said, events, wanted, cost))
        if edits and len(said) == 1 and wanted is None:
            self._edit(edits, active, arc, target)

    def _edit(
        self, edits: EditCosts, active: list[tuple[Position, _Token]], arc: Arc, target: _Tokens
    ) -> None:
        (word,) = arc.said
        added = arc.cost + edits.added(word)
        best = min((token.cost for token in target.values()), default=math.inf)
        limit = min(best, active[0][1].cost + added) + self._beam.cost if active else 0.0
        for position, token in active:
            if not isinstance(position, State) or token.cost + arc.cost > limit:
                continue
            if added < math.inf:
                target[position].reach(token, Move(arc.said, (), (), added))
            if not edits.replaced:
                continue
            for other, state, events in self._automaton.next_words.replacements(position, word):
                cost = math.inf if other == word else arc.cost + edits.replaced(word, other)
                if cost < math.inf and token.cost + cost <= limit:
                    target[state].reach(token, Move(arc.said, events, (other,), cost))

    def _stepped(self, position: Position, words: Words) -> list[Step]:
        step = self._automaton.step
        if len(words) == 1:
            return step(position, words[0])
        steps: list[Step] = [(position, ())]
        for word in words:
            steps = [(to, (*seen, *new)) for at, seen in steps for to, new in step(at, word)]
        return steps


def _between_words(position: Position, said: Words) -> bool:
    """Nothing that was said is passed over inside a typed phrase: "twenty um five" is no number."""
    return not said or isinstance(position, State)


def _is_free(events: Events) -> bool:
    return any(
        isinstance(event, Wildcard) or (isinstance(event, CharactersRead) and event.free)
        for event in events
    )
