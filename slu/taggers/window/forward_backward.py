"""A linear chain's expected counts over many sentences at once, for training."""

import itertools
from collections.abc import Iterator

import numpy as np

from slu.taggers.chain import Matrix
from slu.taggers.window.weights import Indices

# Scores are raised to this far below a word's best, so that no sum underflows to zero.
_FLOOR = -100.0


def position_major(lengths: Indices, words: int) -> Iterator[tuple[Indices, list[slice]]]:
    """Group sentences of like length. Yield a group's words, and each position's place among them.

    Words are ordered by position, longest sentence first, so that one step serves every sentence.
    """
    order = np.argsort(-lengths, kind="stable")
    starts, lengths = (np.cumsum(lengths) - lengths)[order], lengths[order]
    groups = np.cumsum(lengths) // words
    for group in np.unique(groups):
        firsts, sizes = starts[groups == group], lengths[groups == group]
        rows = [firsts[sizes > position] + position for position in range(sizes[0])]
        ends = np.cumsum([len(block) for block in rows]).tolist()
        yield np.concatenate(rows), list(map(slice, [0, *ends], ends))


def expectations(
    scores: Matrix, links: Matrix, blocks: list[slice]
) -> tuple[float, Matrix, Matrix]:
    """Return the summed log Z' (Hahn 2011, eq. 11), and the expected tags and transitions.

    This is the scaled forward-backward algorithm. It overwrites `scores`.
    """
    peaks = scores.max(axis=1, keepdims=True)
    scores -= peaks
    weights = np.exp(np.maximum(scores, _FLOOR, out=scores), out=scores)
    log_z, steps = peaks.sum(), links[:-1]
    forward = np.empty_like(weights)
    earlier = [slice(a.start, a.start + b.stop - b.start) for a, b in itertools.pairwise(blocks)]
    for block, before in zip(blocks, (None, *earlier), strict=True):
        forward[block] = weights[block] * (forward[before] @ steps if before else links[-1])
        total = forward[block].sum(axis=1, keepdims=True)
        forward[block] /= total
        weights[block] /= total
        log_z += np.log(total).sum()
    pairs = np.zeros_like(links)
    for block, before in zip(blocks[:0:-1], earlier[::-1], strict=True):
        pairs[:-1] += forward[before].T @ weights[block]
        backward = weights[block] @ steps.T
        forward[before] *= backward
        weights[before] *= backward
    pairs *= links
    pairs[-1] = forward[blocks[0]].sum(axis=0)
    return float(log_z), forward, pairs
