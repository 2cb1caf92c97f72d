"""Costs from the start and to the end of a lattice, by best path or over all paths."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from asr.lattice.graph import Lattice

Combine = Callable[[float, float], float]


def add_costs(first: float, second: float) -> float:
    """Return the cost of either of two events: -log(exp(-first) + exp(-second))."""
    low, high = (first, second) if first < second else (second, first)
    return low if high == math.inf else low - math.log1p(math.exp(low - high))


def forward_costs(lattice: Lattice, combine: Combine = add_costs) -> list[float]:
    """Return each state's cost from the start. `combine=min` gives the Viterbi costs."""
    source, target, weights = _edges(lattice)
    return _spread([0.0] + [math.inf] * lattice.final, source, target, weights, combine)


def backward_costs(lattice: Lattice, combine: Combine = add_costs) -> list[float]:
    """Return each state's cost to the end. `combine=min` gives the Viterbi costs."""
    source, target, weights = _edges(lattice, step=-1)
    return _spread([math.inf] * lattice.final + [0.0], target, source, weights, combine)


def excess_costs(lattice: Lattice, combine: Combine) -> NDArray[np.float64]:
    """Return what the paths through each arc cost beyond all paths, both joined by `combine`."""
    forward = np.array(forward_costs(lattice, combine))
    backward = np.array(backward_costs(lattice, combine))
    through: NDArray[np.float64] = (
        forward[lattice.source] + lattice.costs + backward[lattice.target]
    )
    return np.maximum(through - float(backward[0]), 0.0)


def arc_posteriors(lattice: Lattice) -> NDArray[np.float64]:
    """Return the probability that the spoken path takes each arc (Sudoh 2005, eq. 6)."""
    return np.exp(-excess_costs(lattice, add_costs))


def _edges(lattice: Lattice, step: int = 1) -> tuple[list[int], list[int], list[float]]:
    source, target, costs = lattice.source[::step], lattice.target[::step], lattice.costs[::step]
    return source.tolist(), target.tolist(), costs.tolist()


def _spread(
    costs: list[float], near: list[int], far: list[int], weights: list[float], combine: Combine
) -> list[float]:
    """Carry the states' costs along each arc in turn. `combine` is called only where it adds."""
    lowest, unreached = combine is min, math.inf
    for here, there, weight in zip(near, far, weights, strict=True):
        old, new = costs[there], costs[here] + weight
        if not (lowest or old == unreached):
            costs[there] = combine(old, new)
        elif new < old:
            costs[there] = new
    return costs
