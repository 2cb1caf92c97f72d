"""Exact search over sentences whose words all share one matrix of transitions, as in a CRF.

A batch holds sentences of one length. Its scores are by (position, sentence, tag).
"""

import heapq
import itertools
from functools import cached_property

import numpy as np

from slu.taggers.chain import Matrix

# A tag for each word, and the log probability of them all.
Path = tuple[list[int], float]

# Up to this many sums in a step, finding those that can be skipped costs more than making them.
_FEW_SUMS = 20_000
# Rounding must not cut a tag that ties with the best.
_SLACK = 1e-6


class LinearChain:
    """`transitions` is by (previous tag, tag), with a last row for the first word.

    Forbidden ones are minus infinity. At least one tag must be open: allowed everywhere.
    """

    def __init__(self, transitions: Matrix) -> None:
        self._transitions = transitions
        self._into = np.ascontiguousarray(transitions[:-1].T)
        self._peak = transitions.max()
        self._factors = np.exp(transitions - self._peak)
        self._open = np.flatnonzero(np.isfinite(transitions).all(axis=0))

    @cached_property
    def _gains(self) -> Matrix:
        """The most that any previous tag gains by going to each tag in place of each open one."""
        steps = self._transitions
        return np.array([(steps - steps[:, [tag]]).max(axis=0) + _SLACK for tag in self._open])

    def k_best(self, scores: Matrix, k: int, beam: float) -> list[list[Path]]:
        """Return each sentence's `k` best paths within `beam` of its best."""
        length, count, _ = scores.shape
        if not length or k < 1:
            return [[([], 0.0)] if k > 0 else [] for _ in range(count)]
        ahead = self._best_ahead(scores)
        paths = np.empty((length, count), np.intp)
        previous = self._transitions[-1]
        best = (previous + ahead[0]).max(axis=1) - self.log_partitions(scores)
        for position in range(length):
            paths[position] = tags = (previous + ahead[position]).argmax(axis=1)
            previous = self._transitions.take(tags, axis=0)
        firsts = zip(paths.T.tolist(), best.tolist(), strict=True)
        if k == 1:
            return [[first] for first in firsts]
        return [self._rivals(ahead[:, i], first, k, beam) for i, first in enumerate(firsts)]

    def log_partitions(self, scores: Matrix) -> Matrix:
        """Return each sentence's log Z(W) (Deoras 2013, eq. 7), by the scaled forward algorithm."""
        peaks = scores.max(axis=2, keepdims=True)
        weights = scores - peaks
        np.exp(weights, out=weights)
        totals = np.empty_like(peaks)
        reached, steps = self._factors[-1], self._factors[:-1]
        for forward, total in zip(weights, totals, strict=True):
            forward *= reached
            forward /= np.add.reduce(forward, axis=1, keepdims=True, out=total)
            reached = forward @ steps
        log_z: Matrix = (np.log(totals) + peaks + self._peak).sum(axis=0)[:, 0]
        return log_z

    def _best_ahead(self, scores: Matrix) -> Matrix:
        """Return the Viterbi score of each tag together with the rest of its sentence."""
        ahead = scores.copy()
        for position in range(len(ahead) - 1, 0, -1):
            ahead[position - 1] += self._best_step(ahead[position])
        return ahead

    def _best_step(self, ahead: Matrix) -> Matrix:
        """Maximise over the next tag. One that loses after every previous tag is not tried."""
        if ahead.size * len(self._into) <= _FEW_SUMS:
            dense: Matrix = (self._into + ahead[:, :, None]).max(axis=1)
            return dense
        choice = ahead[:, self._open].argmax(axis=1)
        rows, leaders = np.arange(len(ahead)), self._open[choice]
        lead = ahead[rows, leaders][:, None]
        best: Matrix = self._into[leaders] + lead
        rivals = ahead + self._gains[choice] >= lead
        rivals[rows, leaders] = False
        rows, tags = np.divmod(np.flatnonzero(rivals), ahead.shape[1])
        if len(rows):
            starts = np.flatnonzero(np.diff(rows, prepend=-1))
            sums = self._into[tags] + ahead[rows, tags][:, None]
            rows = rows[starts]
            best[rows] = np.maximum(best[rows], np.maximum.reduceat(sums, starts))
        return best

    def _rivals(self, ahead: Matrix, best: Path, k: int, beam: float) -> list[Path]:
        """List paths in order. Each leaves an earlier one at one word, and then goes the best way.

        It leaves after the word at which that one left its own parent, so no path comes twice.
        """
        found, age = [best], itertools.count(0, -1)
        queue: list[tuple[float, int, list[int], int, int]] = []
        path, loss, free = best[0], 0.0, 0
        while len(found) < k:
            if free < len(path):
                totals = self._transitions.take([-1, *path][free:-1], axis=0) + ahead[free:]
                losses = totals.max(axis=1, keepdims=True) - totals
                losses[np.arange(len(losses)), path[free:]] = np.inf
                cells = np.flatnonzero(losses < beam - loss)
                extra = losses.take(cells)
                order = extra.argsort(kind="stable")[: k - len(found)][::-1]
                for cell, more in zip(cells[order].tolist(), extra[order].tolist(), strict=True):
                    offset, tag = divmod(cell, ahead.shape[1])
                    heapq.heappush(queue, (loss + more, next(age), path, free + offset, tag))
            if not queue:
                break
            loss, _, parent, position, tag = heapq.heappop(queue)
            path, free = [*parent[:position], tag], position + 1
            while len(path) < len(parent) and path[-1] != parent[len(path) - 1]:
                path.append(int((self._transitions[path[-1]] + ahead[len(path)]).argmax()))
            path += parent[len(path) :]
            found.append((path, best[1] - loss))
        return found
