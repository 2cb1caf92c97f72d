"""Exact search over a chain of tags.

A sentence is a list of score matrices, one for each word, indexed by (previous tag, tag). The
first has a single row.
"""

import heapq
import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from slu.corpus.tags import Tags
from slu.taggers.protocol import Tagging

Matrix = NDArray[np.float64]

# Taggings this far below the best, in natural logs, change no decision and no confidence.
BEAM = 12.0


def best_taggings(
    scores: Sequence[Matrix], tags: Tags, k: int, normalised: bool = False
) -> list[Tagging]:
    """Search matrices that each have a row for every tag, and a last row for the first word."""
    steps = [step[:-1] if position else step[-1:] for position, step in enumerate(scores)]
    log_z = 0.0 if normalised else log_partition(steps)
    return [
        Tagging(tuple(tags[tag] for tag in path), min(0.0, score - log_z))
        for path, score in k_best_paths(steps, k, BEAM)
    ]


def log_softmax(scores: Matrix, axis: int) -> Matrix:
    shifted: Matrix = scores - scores.max(axis=axis, keepdims=True)
    shifted -= np.log(np.exp(shifted).sum(axis=axis, keepdims=True))
    return shifted


def log_partition(steps: Sequence[Matrix]) -> float:
    """Return the log of the summed weight of all tag sequences: Z(W) in Deoras 2013, eq. 7."""
    forward, log_scale = np.zeros(1), 0.0
    for step in steps:
        scores = forward[:, None] + step
        peak = scores.max()
        with np.errstate(divide="ignore"):
            forward = np.log(np.exp(scores - peak).sum(axis=0))
        log_scale += peak
    return float(log_scale + np.log(np.exp(forward).sum()))


def k_best_paths(
    steps: Sequence[Matrix], k: int, beam: float = np.inf
) -> list[tuple[list[int], float]]:
    """Return the `k` best tag sequences within `beam` of the best, with their scores.

    This is A* search with the exact Viterbi score of the rest of the sentence.
    """
    if not steps:
        return [([], 0.0)]
    rest = [np.zeros(steps[-1].shape[1])]
    for step in steps[:0:-1]:
        rest.append((step + rest[-1]).max(axis=1))
    rest.reverse()
    best = float((steps[0][0] + rest[0]).max())
    age = itertools.count(0, -1)
    queue: list[tuple[float, int, list[int]]] = [(0.0, next(age), [])]
    paths: list[tuple[list[int], float]] = []
    while queue and len(paths) < k:
        loss, _, prefix = heapq.heappop(queue)
        position = len(prefix)
        if position == len(steps):
            paths.append((prefix, best - loss))
            continue
        totals = steps[position][prefix[-1] if prefix else 0] + rest[position]
        losses = loss + (totals.max() - totals)
        for tag in np.flatnonzero(losses < beam).tolist()[::-1]:
            heapq.heappush(queue, (float(losses[tag]), next(age), [*prefix, tag]))
    return paths
