"""The best path, and distinct word strings in order of cost."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from asr.lattice.forward_backward import close_arcs, distances, losses, rounding_margin
from asr.lattice.graph import Hypothesis, Lattice
from asr.lattice.prefixes import (
    START,
    Move,
    Prefix,
    PrefixScorer,
    Token,
    Tokens,
    next_moves,
    posterior,
    steps,
    take,
)
from asr.lattice.sorting import Indices

# The first beam keeps at least this many arcs besides each state's best, and each next one more.
FEWEST_ARCS = 500

# A way on from a prefix: its lowest total cost, and a word with its moves or else the last token.
_Option = tuple[float, int, list[Move] | Token]


def best_path(lattice: Lattice) -> Hypothesis:
    """Return the path of lowest cost."""
    if not (path := _only_best_path(lattice)):
        return next(ranked_hypotheses(lattice))

    def probability() -> float:
        string = Prefix()
        for word in filter(None, lattice.word[path[::-1]].tolist()):
            string = Prefix(string, word)
        return PrefixScorer(lattice).posterior(string)

    return _hypothesis(lattice, path, float(lattice.costs[path[::-1]].cumsum()[-1]), probability)


def n_best(lattice: Lattice, n: int) -> list[Hypothesis]:
    """Return the `n` best distinct word strings, or all of them if there are fewer."""
    return list(itertools.islice(ranked_hypotheses(lattice), n))


def ranked_hypotheses(lattice: Lattice) -> Iterator[Hypothesis]:
    """Yield every distinct word string, lazily, by the cost of its best path.

    This is A* search over word prefixes. A prefix holds all the states that it can reach, so no
    string comes twice however many alignments it has. The search runs within a beam, and starts
    again with a wider one when that is used up, which changes neither the order nor the ties.
    """
    given, scorer = 0, PrefixScorer(lattice)
    for beam, arcs in _beams(lattice):
        for last, string in itertools.islice(_search(lattice, arcs, beam, scorer), given, None):
            given += 1
            path, token = [], last
            while token[3]:
                path.append(token[2])
                token = token[3]
            if beam < math.inf:
                yield _hypothesis(lattice, path, last[0], partial(scorer.posterior, string))
            else:
                yield _hypothesis(lattice, path, last[0], partial(posterior, lattice, last[1]))


def _only_best_path(lattice: Lattice) -> list[int] | None:
    """Return the best path's arcs from the end, or None if another path may tie with it."""
    best = close_arcs(lattice, backward=False)
    reached, entering = lattice.target[best], np.zeros(lattice.num_states, np.intp)
    entering[reached] = best
    before, states = lattice.source[entering].data, [state := lattice.final]
    while state := before[state]:
        states.append(state)
    on_path = np.array(states)
    tied = np.bincount(reached)[on_path].max() > 1
    return None if tied else entering[on_path].tolist()


def _beams(lattice: Lattice) -> Iterator[tuple[float, Indices]]:
    """Yield ever wider beams, each with the arcs that a path within it may take."""
    to_end, rivals = distances(lattice, min, backward=True), max(lattice.final // 16, FEWEST_ARCS)
    if lattice.final + rivals < len(lattice) and math.isfinite(margin := rounding_margin(to_end)):
        loss = losses(lattice, to_end, backward=True)
        while (count := lattice.final + rivals) < len(lattice):
            beam = float(np.partition(loss, count)[count])
            yield beam, np.flatnonzero(loss <= beam + 2 * margin)
            rivals *= 5
    yield math.inf, np.arange(len(lattice))


def _search(
    lattice: Lattice, arcs: Indices, beam: float, scorer: PrefixScorer
) -> Iterator[tuple[Token, Prefix]]:
    """Yield each string within `beam` of the best, after its token in the final state."""
    viterbi = distances(lattice, min, backward=True)
    pruned, to_end = beam < math.inf, viterbi.tolist()
    limit = to_end[0] + beam + rounding_margin(viterbi) if pruned else math.inf
    kept, firsts = steps(lattice, arcs), np.searchsorted(arcs, lattice.first_arcs).tolist()
    leaving = [kept[first:stop] for first, stop in itertools.pairwise(firsts)].__getitem__
    # Of equal estimates the newest goes first, or a lattice of ties would be searched in breadth.
    age = itertools.count(0, -1)
    queue: list[tuple[float, int, Prefix, int, list[Move] | Token]] = []
    excess, prefix = 0.0, Prefix()
    tokens: Tokens = {0: START}
    while True:
        if len(tokens) == 1:  # where the way does not fork, there is nothing to queue
            ((state, token),) = tokens.items()
            while len(ways := leaving(state)) == 1:
                word, state, cost, arc = ways[0]
                token = (token[0] + cost, token[1] + cost, arc, token)
                prefix = Prefix(prefix, word) if word else prefix
            tokens = {state: token}
        options: list[_Option] = []
        for word, moves in next_moves(tokens, leaving).items():
            estimate = min([token[0] + step[2] + to_end[step[1]] for step, token in moves])
            if estimate <= limit:
                options.append((estimate, word, moves))
        if ending := tokens.get(lattice.final):
            options.append((ending[0], 0, ending))
        # Measured from the best option, so that rounding cannot put the best one behind.
        lowest = min([option[0] for option in options])
        if pruned and len({excess + (option[0] - lowest) for option in options}) < len(options):
            # A tie goes to the word with the first arc, and that arc may have been pruned.
            options.sort(key=lambda o: scorer.first_arc(prefix, o[1]) if o[1] else math.inf)
        for estimate, word, way in reversed(options):
            heapq.heappush(queue, (excess + (estimate - lowest), next(age), prefix, word, way))
        while True:
            if not queue or queue[0][0] > beam:
                return
            excess, _, prefix, word, way = heapq.heappop(queue)
            if isinstance(way, list):
                break
            yield way, prefix
        prefix, tokens = Prefix(prefix, word), {}
        for step, token in way:
            if token[0] + step[2] + to_end[step[1]] <= limit:
                take(tokens, step, token)


def _hypothesis(
    lattice: Lattice, backwards: Sequence[int], cost: float, probability: Callable[[], float]
) -> Hypothesis:
    path = lattice.arcs_at(backwards)
    return Hypothesis.deferred(
        arcs=tuple([arc for arc in reversed(path) if arc.word]),
        cost=cost,
        acoustic=sum([arc.acoustic for arc in path]),
        lm=sum([arc.lm for arc in path]),
        posterior=probability,
    )
