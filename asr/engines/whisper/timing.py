"""Word times from where the decoder looked, by dynamic time warping."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

FRAMES_PER_SECOND = 50


def token_edges(attention: Sequence[NDArray[np.float32]], frames: int) -> list[int]:
    """Share the first `frames` frames out among the tokens, in order, for the most attention.

    Return the frame at which each token starts, and then `frames`.
    """
    looks = np.array(attention, np.float64)[:, :frames]
    # Some frames draw every token's attention, and must not count for more than the others.
    looks /= np.sqrt((looks**2).sum(axis=0)) + 1e-12
    return best_partition(looks)


def best_partition(gains: NDArray[np.float64]) -> list[int]:
    """Cut the columns into one run for each row, such that the runs' gains sum to the most."""
    until = np.pad(gains.cumsum(axis=1), ((0, 0), (1, 0)))
    totals = [until[0]]
    for row in until[1:]:
        totals.append(row + np.maximum.accumulate(totals[-1] - row))
    edges = [gains.shape[1]]
    for row, before in zip(until[:0:-1], totals[-2::-1], strict=True):
        edges.append(int(np.argmax((before - row)[: edges[-1] + 1])))
    return [0, *reversed(edges)]
