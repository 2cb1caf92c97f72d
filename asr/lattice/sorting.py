"""Trim a graph, and put its states in topological order."""

import heapq
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from purport_base.errors import InputError

Indices = NDArray[np.intp]


class LatticeError(InputError):
    """Arcs do not form a lattice. A reader adds the file and the utterance to the message."""


def renumbered(states: Sequence[int]) -> Indices:
    """Give states small numbers from 0, in the same order. Some numbers may go unused."""
    try:
        numbers = np.array(states, dtype=np.intp)
        if int(numbers.max()) - (low := int(numbers.min())) < 4 * len(states):
            return numbers - low
    except OverflowError:
        pass
    ranks = {state: rank for rank, state in enumerate(sorted(set(states)))}
    return np.array([ranks[state] for state in states], dtype=np.intp)


def useful_arcs(source: Indices, target: Indices, start: int, end: int) -> Indices:
    """Return the arcs that lie on a path from `start` to `end`, which is the highest state."""
    entered, left = np.zeros((2, end + 1), bool)
    entered[target] = entered[start] = left[source] = left[end] = True
    # Where every arc leads to a higher state, a useless one shows as a dead end.
    useful = entered[source] & left[target] & (source < target)
    if not useful.all():
        from_start = _reachable(source, target, start, end + 1)
        useful = from_start[source] & _reachable(target, source, end, end + 1)[target]
    if not useful.any():
        raise LatticeError("no path leads from the start to a final state")
    return np.flatnonzero(useful)


def topological_numbers(source: Indices, target: Indices, start: int) -> Indices:
    """Return the new number of each state of a trimmed graph.

    The lowest ready state goes first, so a sorted lattice keeps its order.
    """
    entering = np.bincount(target, minlength=start + 1)
    if (source < target).all():
        return np.cumsum(entering > 0)
    waiting, order = entering.tolist(), []
    firsts, following = _neighbours(source, target, len(waiting))
    ready = [] if waiting[start] else [start]
    while ready:
        order.append(state := heapq.heappop(ready))
        for reached in following[firsts[state] : firsts[state + 1]]:
            waiting[reached] = left = waiting[reached] - 1
            if not left:
                heapq.heappush(ready, reached)
    if any(waiting):
        raise LatticeError("the graph has a cycle, and a lattice must be acyclic")
    numbers = np.zeros(len(waiting), np.intp)
    numbers[order] = np.arange(len(order))
    return numbers


def _neighbours(near: Indices, far: Indices, states: int) -> tuple[list[int], list[int]]:
    """Return the arcs' far ends in order of their near ones, after where each state's begin."""
    firsts = [0, *np.cumsum(np.bincount(near, minlength=states)).tolist()]
    return firsts, far[np.argsort(near, kind="stable")].tolist()


def _reachable(near: Indices, far: Indices, origin: int, states: int) -> NDArray[np.bool_]:
    firsts, following = _neighbours(near, far, states)
    seen, found = bytearray(states), [origin]
    seen[origin] = True
    for state in found:
        for reached in following[firsts[state] : firsts[state + 1]]:
            if not seen[reached]:
                seen[reached] = True
                found.append(reached)
    return np.frombuffer(seen, bool)
