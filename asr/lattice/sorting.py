"""Trim a graph, and put its states in topological order."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from purport_base.errors import InputError


class LatticeError(InputError):
    """Arcs do not form a lattice. A reader adds the file and the utterance to the message."""


def useful_arcs(
    arcs: Sequence[int], source: Sequence[int], target: Sequence[int], start: int, end: int
) -> list[int]:
    """Return those of some arcs, given by index, that lie on a path from `start` to `end`."""
    from_start = _reachable(_grouped(arcs, source), target, start)
    to_end = _reachable(_grouped(arcs, target), source, end)
    useful = [arc for arc in arcs if source[arc] in from_start and target[arc] in to_end]
    if not useful:
        raise LatticeError("no path leads from the start to a final state")
    return useful


def sorted_arcs(
    arcs: Sequence[int], source: Sequence[int], target: Sequence[int], start: int
) -> tuple[list[int], dict[int, int]]:
    """Return the arcs of a trimmed graph in order, and each state's new number."""
    leaving = _grouped(arcs, source)
    waiting = dict(Counter(map(target.__getitem__, arcs)))
    # The lowest ready state goes first, so a sorted lattice keeps its numbers.
    ready = [] if start in waiting else [start]
    order: list[int] = []
    number: dict[int, int] = {}
    while ready:
        state = heapq.heappop(ready)
        number[state] = len(number)
        order += leaving[state]
        for arc in leaving[state]:
            reached = target[arc]
            waiting[reached] = left = waiting[reached] - 1
            if not left:
                heapq.heappush(ready, reached)
    if len(order) < len(arcs):
        raise LatticeError("the graph has a cycle, and a lattice must be acyclic")
    return order, number


def _grouped(arcs: Iterable[int], state: Sequence[int]) -> defaultdict[int, list[int]]:
    groups = defaultdict(list)
    for arc in arcs:
        groups[state[arc]].append(arc)
    return groups


def _reachable(groups: defaultdict[int, list[int]], far: Sequence[int], origin: int) -> set[int]:
    seen, stack = {origin}, [origin]
    while stack:
        for arc in groups[stack.pop()]:
            if (state := far[arc]) not in seen:
                seen.add(state)
                stack.append(state)
    return seen
