"""The best path, and distinct word strings in order of cost."""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator

from asr.lattice.forward_backward import add_costs, backward_costs
from asr.lattice.graph import Arc, Hypothesis, Lattice

# The paths that reach one state with one word prefix: the cost of the best, that of them all,
# and the best one's last arc and token before it. Plain tuples, as a search makes very many.
_Token = tuple[float, float, Arc | None, "_Token | None"]
_Tokens = dict[int, _Token]
# An arc with its weighted cost, and the token that takes it.
_Move = tuple[Arc, float, _Token]


def best_path(lattice: Lattice) -> Hypothesis:
    """Return the path of lowest cost."""
    return next(ranked_hypotheses(lattice))


def n_best(lattice: Lattice, n: int) -> list[Hypothesis]:
    """Return the `n` best distinct word strings, or all of them if there are fewer."""
    return list(itertools.islice(ranked_hypotheses(lattice), n))


def ranked_hypotheses(lattice: Lattice) -> Iterator[Hypothesis]:
    """Yield every distinct word string, lazily, by the cost of its best path.

    This is A* search over word prefixes. A prefix holds all the states that it can reach, so no
    string comes twice however many alignments it has.
    """
    to_end = backward_costs(lattice, min)
    total = backward_costs(lattice)[0]
    # Of equal estimates the newest goes first, or a lattice of ties would be searched in breadth.
    age = itertools.count(0, -1)
    queue: list[tuple[float, int, list[_Move] | _Token]] = []
    excess = 0.0
    tokens: _Tokens = {0: (0.0, 0.0, None, None)}
    while True:
        options: list[tuple[float, list[_Move] | _Token]] = [
            (min([token[0] + cost + to_end[arc.target] for arc, cost, token in moves]), moves)
            for moves in _next_moves(lattice, tokens).values()
        ]
        if ending := tokens.get(lattice.final):
            options.append((ending[0], ending))
        # Measured from the best option, so that rounding cannot put the best one behind.
        lowest = min([estimate for estimate, _ in options])
        for estimate, option in reversed(options):
            heapq.heappush(queue, (excess + (estimate - lowest), next(age), option))
        excess, _, option = heapq.heappop(queue)
        while not isinstance(option, list):
            yield _hypothesis(option, total)
            if not queue:
                return
            excess, _, option = heapq.heappop(queue)
        tokens = {}
        for move in option:
            _take(tokens, *move)


def _next_moves(lattice: Lattice, tokens: _Tokens) -> dict[str, list[_Move]]:
    """Follow epsilon arcs within `tokens`, and return the moves that read each next word."""
    moves: defaultdict[str, list[_Move]] = defaultdict(list)
    pending, outgoing = sorted(tokens), lattice.outgoing
    while pending:
        state = heapq.heappop(pending)
        token = tokens[state]
        for arc, cost in outgoing[state]:
            if arc.word:
                moves[arc.word].append((arc, cost, token))
                continue
            if arc.target not in tokens:
                heapq.heappush(pending, arc.target)
            _take(tokens, arc, cost, token)
    return moves


def _take(reached: _Tokens, arc: Arc, cost: float, token: _Token) -> None:
    best, summed = token[0] + cost, token[1] + cost
    if old := reached.get(arc.target):
        summed = add_costs(summed, old[1])
        if old[0] <= best:
            reached[arc.target] = (old[0], summed, old[2], old[3])
            return
    reached[arc.target] = (best, summed, arc, token)


def _hypothesis(last: _Token, total: float) -> Hypothesis:
    path = []
    cost, summed, arc, previous = last
    while arc and previous:
        path.append(arc)
        _, _, arc, previous = previous
    return Hypothesis(
        arcs=tuple(arc for arc in reversed(path) if arc.word),
        cost=cost,
        acoustic=sum(arc.acoustic for arc in path),
        lm=sum(arc.lm for arc in path),
        posterior=math.exp(min(0.0, total - summed)),
    )
