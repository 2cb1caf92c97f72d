"""The best word strings of an acoustic lattice under the mixture, in bounded time.

Rescoring the whole lattice would split its states by every pair of general words.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from asr.engines.sphinx.mixture import History, Mixture
from asr.lattice import EPSILON, Arc, Lattice, keep_best_alignments
from purport_base.backoff import SENTENCE_END, NGram

_TOKENS, _BEAM = 10, 10.0

# A word string's cost so far, its history, and its best path's last arc with the token before.
_Token = tuple[float, History, Arc | None, "_Token | None"]


class WordString(NamedTuple):
    """`arcs` are those of the words. `acoustic` is the whole path's cost, silences included."""

    arcs: tuple[Arc, ...]
    acoustic: float

    @property
    def symbols(self) -> NGram:
        return tuple(arc.word for arc in self.arcs)


def best_strings(lattice: Lattice, model: Mixture, count: int) -> list[WordString]:
    """Pass tokens through the states in order, keeping the best few strings at each."""
    step = cache(model.step)
    tokens: list[dict[NGram, _Token]] = [{} for _ in range(lattice.num_states)]
    tokens[0][()] = (0.0, model.start, None, None)
    for state in range(lattice.final):
        kept = heapq.nsmallest(_TOKENS, tokens[state].items(), key=lambda entry: entry[1][0])
        kept = [(words, token) for words, token in kept if token[0] < kept[0][1][0] + _BEAM]
        by_word = defaultdict(list)
        for arc, cost in lattice.outgoing[state]:
            by_word[arc.word].append((arc, cost, tokens[arc.target]))
        for word, arcs in by_word.items():
            for words, token in kept:
                log_prob, history = step(token[1], word) if word else (0.0, token[1])
                so_far, longer = token[0] - log_prob, (*words, word) if word else words
                for arc, cost, reached in arcs:
                    if (rival := reached.get(longer)) is None or so_far + cost < rival[0]:
                        reached[longer] = (so_far + cost, history, arc, token)
    ended = tokens[lattice.final].values()
    best = heapq.nsmallest(count, ended, key=lambda end: end[0] - step(end[1], SENTENCE_END)[0])
    return [_traced(token) for token in best]


def _traced(token: _Token) -> WordString:
    path = []
    _, _, arc, previous = token
    while arc and previous:
        path.append(arc)
        _, _, arc, previous = previous
    return WordString(tuple(a for a in reversed(path) if a.word), sum(a.acoustic for a in path))


def scored(model: Mixture, symbols: Sequence[str]) -> tuple[list[float], set[str]]:
    """Return the cost of each symbol and of the end, and the sources that gave them."""
    costs, sources, history = [], set(), model.start
    for symbol in (*symbols, SENTENCE_END):
        log_prob, history = model.step(history, symbol)
        costs.append(-log_prob)
        sources.add(history.source)
    return costs, sources


def as_lattice(strings: Iterable[WordString], model: Mixture, lm_weight: float) -> Lattice:
    """Join the strings, as spoken words. One that comes twice keeps its lower cost."""
    arcs: list[Arc] = []
    for string in strings:
        (*costs, ending), state = scored(model, string.symbols)[0], 0
        for arc, cost in zip(string.arcs, costs, strict=True):
            word, target = model.word(arc.word), len(arcs) + 1
            arcs.append(Arc(state, target, word, arc.acoustic, cost, arc.start, arc.end))
            state = target
        silences = string.acoustic - sum(arc.acoustic for arc in string.arcs)
        arcs.append(Arc(state, -1, EPSILON, silences, ending))
    return keep_best_alignments(Lattice.from_arcs(arcs, 0, [-1], lm_weight=lm_weight))
