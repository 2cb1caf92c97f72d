"""Costs from the start and to the end of a lattice, by best path or over all paths."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from asr.lattice.graph import Lattice
from asr.lattice.sorting import Indices

Combine = Callable[[float, float], float]
Costs = NDArray[np.float64]

# From this many arcs on, SciPy does the work. Its import takes as long as a few million arcs in
# Python, so the lattice of a single command must stay well below.
LARGE = 50_000


def add_costs(first: float, second: float) -> float:
    """Return the cost of either of two events: -log(exp(-first) + exp(-second))."""
    low, high = (first, second) if first < second else (second, first)
    return low if high == math.inf else low - math.log1p(math.exp(low - high))


def forward_costs(lattice: Lattice, combine: Combine = add_costs) -> list[float]:
    """Return each state's cost from the start. `combine=min` gives the Viterbi costs."""
    costs: list[float] = distances(lattice, combine, backward=False).tolist()
    return costs


def backward_costs(lattice: Lattice, combine: Combine = add_costs) -> list[float]:
    """Return each state's cost to the end. `combine=min` gives the Viterbi costs."""
    costs: list[float] = distances(lattice, combine, backward=True).tolist()
    return costs


def distances(lattice: Lattice, combine: Combine, backward: bool) -> Costs:
    """Return `forward_costs` or `backward_costs` as an array, which the lattice keeps."""
    if combine is not min and combine is not add_costs:
        return _spread(lattice, combine, backward)
    known, key = lattice.known_distances, (combine is min, backward)
    if key not in known:
        found = _solved(lattice, combine, backward) if _for_solvers(lattice) else None
        known[key] = _spread(lattice, combine, backward) if found is None else found
    return known[key]


def excess_costs(lattice: Lattice, combine: Combine) -> Costs:
    """Return what the paths through each arc cost beyond all paths, both joined by `combine`."""
    forward, backward = (distances(lattice, combine, backward) for backward in (False, True))
    through = forward.take(lattice.source) + lattice.costs + backward.take(lattice.target)
    excess: Costs = np.maximum(through - float(backward[0]), 0.0)
    return excess


def arc_posteriors(lattice: Lattice) -> Costs:
    """Return the probability that the spoken path takes each arc (Sudoh 2005, eq. 6)."""
    return np.exp(-excess_costs(lattice, add_costs))


def losses(lattice: Lattice, viterbi: Costs, backward: bool) -> Costs:
    """Return what each arc costs beyond the best way out of its source, if `backward`, or else
    beyond the best way into its target."""
    rise = viterbi.take(lattice.target, mode="clip")  # which saves checking the bounds
    rise -= viterbi.repeat(np.diff(lattice.first_arcs))
    return (np.add if backward else np.subtract)(lattice.costs, rise, out=rise)


def rounding_margin(costs: Costs) -> float:
    """Return a bound, with much to spare, on the rounding in sums as large as these."""
    return 1e-6 + 1e-9 * float(np.abs(costs).max())


def close_arcs(lattice: Lattice, backward: bool) -> Indices:
    """Return the arcs whose loss is nothing, or so little that it may be rounding."""
    if _for_solvers(lattice) and (lowest := lattice.costs.min()) < 0:
        from asr.lattice.solvers import shortest_distances

        # Dijkstra takes no negative cost. A toll for each state passed is the same for all paths
        # between two states, and changes nothing but the rounding.
        costs = lattice.costs - lowest * (lattice.target - lattice.source)
        scale = shortest_distances(lattice, costs, backward)
        viterbi = scale + lowest * np.arange(lattice.num_states)[:: -1 if backward else 1]
    else:
        scale = viterbi = distances(lattice, min, backward)
    if not math.isfinite(margin := rounding_margin(scale)):
        return np.arange(len(lattice))
    return np.flatnonzero(losses(lattice, viterbi, backward) <= margin)


def _for_solvers(lattice: Lattice) -> bool:
    return len(lattice) >= LARGE and math.isfinite(lattice.costs.sum())


def _solved(lattice: Lattice, combine: Combine, backward: bool) -> Costs | None:
    """Leave the work to compiled code. The result is None if the sums are beyond its range."""
    from asr.lattice.solvers import log_sums, shortest_distances

    if combine is add_costs:
        viterbi = distances(lattice, min, backward)
        gains = log_sums(lattice, losses(lattice, viterbi, backward), backward)
        return None if gains is None else viterbi - gains
    if lattice.costs.min() < 0:
        return _spread(lattice, min, backward, close_arcs(lattice, backward))
    return shortest_distances(lattice, lattice.costs, backward)


def _spread(
    lattice: Lattice, combine: Combine, backward: bool, arcs: Indices | slice = slice(None)
) -> Costs:
    """Carry the states' costs along each arc in turn."""
    step = -1 if backward else 1
    near, far = (end[arcs][::step].tolist() for end in [lattice.source, lattice.target][::step])
    edges = zip(near, far, lattice.costs[arcs][::step].tolist(), strict=True)
    unreached, exp, log1p = math.inf, math.exp, math.log1p
    costs = ([0.0] + [unreached] * lattice.final)[::step]
    if combine is min:
        for here, there, weight in edges:
            if (new := costs[here] + weight) < costs[there]:
                costs[there] = new
        return np.array(costs)
    for here, there, weight in edges:
        old, new = costs[there], costs[here] + weight
        if old == unreached:
            costs[there] = new
        elif combine is not add_costs:
            costs[there] = combine(old, new)
        elif old < new:  # `add_costs`, without the call
            costs[there] = old - log1p(exp(old - new))
        else:
            costs[there] = new - log1p(exp(new - old))
    return np.array(costs)
