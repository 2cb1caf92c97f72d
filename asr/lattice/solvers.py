"""Forward and backward costs of a large lattice, by SciPy's compiled routines."""

import itertools

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dtrsv
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from asr.lattice.graph import Lattice

_BLOCK = 96
# The logs of the numbers in one block stay within this of zero, so their products fit a float.
_RANGE = 300.0


def shortest_distances(
    lattice: Lattice, costs: NDArray[np.float64], backward: bool
) -> NDArray[np.float64]:
    """Return the Viterbi costs, for arc costs of which none is negative."""
    # Made from its three arrays, the matrix keeps parallel arcs apart, and arcs that cost nothing.
    graph = csr_matrix((costs, lattice.target, lattice.first_arcs), (lattice.num_states,) * 2)
    found: NDArray[np.float64] = (
        dijkstra(graph.T, indices=lattice.final) if backward else dijkstra(graph, indices=0)
    )
    return found


def log_sums(
    lattice: Lattice, losses: NDArray[np.float64], backward: bool
) -> NDArray[np.float64] | None:
    """Return the log of the sum of exp(-loss) over the paths between each state and one end.

    With the arcs' probabilities in a matrix A, the sums solve the triangular system x = Ax + b.
    They overflow in a long lattice, so it is solved by blocks of states, each on its own scale.
    The result is None where even one block's sums are too far apart.
    """
    near, far, final = lattice.source, lattice.target, lattice.final
    if not backward:
        near, far = final - far, final - near
        blocks = (near // _BLOCK).astype(np.min_scalar_type(final // _BLOCK))
        order = np.argsort(blocks, kind="stable")
        near, far, losses = near[order], far[order], losses[order]
    # Now each arc leads from `near` up to `far`, and `near`'s blocks are in order.
    bounds = np.array([*range(0, final, _BLOCK), final], near.dtype)
    edges = zip(bounds.tolist(), np.searchsorted(near, bounds).tolist(), strict=True)
    logs = np.zeros(final + 1)
    for (first, begin), (stop, end) in reversed(list(itertools.pairwise(edges))):
        size, reached = stop - first, far[begin:end]
        beyond, exponents = reached >= stop, logs.take(reached)
        known = exponents[beyond]
        if (scale := known.max()) - known.min() > _RANGE:
            return None
        exponents -= scale * beyond + losses[begin:end]
        # The states beyond the block share one last column, whose sum is 1.
        cells = (near[begin:end] - first) * (size + 1) + (np.minimum(reached, stop) - first)
        matrix = np.bincount(cells, -np.exp(exponents), (size + 1) ** 2).reshape(size + 1, -1)
        ending = np.zeros(size + 1)
        ending[size] = 1.0
        sums = np.log(dtrsv(matrix.T, ending, lower=1, trans=1, diag=1)[:size])
        if not sums.max() <= _RANGE:
            return None
        logs[first:stop] = sums + scale
    return logs if backward else logs[::-1]
