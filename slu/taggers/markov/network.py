"""One frame's network over some words: the sum over all its readings, and the best of them.

A reading is a sequence of fillers. Its probability is summed over the places where a postamble
may hand over to a preamble (Wang 2005, eq. 17).
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slu.corpus.tags import OUTSIDE, Tags
from slu.taggers.chain import Matrix
from slu.taggers.markov.segments import Runs
from slu.taggers.trellis import Step, Trellis, joined

# The best ways to tag the words of a slot from a first word to an end, with their log shares.
Contents = Callable[[int, int, int], Sequence[tuple[Tags, float]]]

# Fillers, and pairs of neighbours, whose log posterior is below this are not searched.
_BEAM = 13.0
_FILLERS, _FILLERS_PER_WORD = 60, 3
# A filler is linked to this many of those after it, so that time grows with length and no faster.
_NEIGHBOURS = 200
_START, _END = 0, -1


@dataclass(frozen=True)
class Network:
    """`transitions` holds P(slot | slot before), and `fillers` is as from `Fillers.spans`.

    The frame's edge counts as a last slot, which has no filler.
    """

    transitions: Matrix
    postambles: Runs
    preambles: Runs
    fillers: Matrix

    @cached_property
    def ready(self) -> Matrix:
        """Sum the readings of the first words that stop after each slot's preamble."""
        length, longest, slots = self.fillers.shape
        ready = np.empty((length + 1, slots + 1))
        # A filler that begins at one word adds to the rows of all the words where it may end.
        filled = np.full((length + longest + 1, slots + 1), -np.inf)
        filled[0, -1] = 0.0
        post, pre = self.postambles, self.preambles
        in_post = in_pre = post_ended = pre_ended = np.full(slots + 1, -np.inf)
        for at in range(length + 1):
            left = np.logaddexp(filled[at] + post.empty, post_ended)
            with np.errstate(divide="ignore"):
                entered = np.log(np.exp(left - left.max()) @ self.transitions) + left.max()
            ready[at] = np.logaddexp(entered + pre.empty, pre_ended)
            if at < length:
                ends = filled[at + 1 : at + 1 + longest, :-1]
                np.logaddexp(ends, ready[at, :-1] + self.fillers[at], out=ends)
                in_post = np.logaddexp(filled[at] + post.first[at], in_post + post.next[at])
                in_pre = np.logaddexp(entered + pre.first[at], in_pre + pre.next[at])
                post_ended, pre_ended = in_post + post.end[at], in_pre + pre.end[at]
        return ready

    @property
    def log_prob(self) -> float:
        return float(self.ready[-1, -1])

    def best(self, k: int, contents: Contents) -> list[tuple[Tags, float]]:
        """Return the `k` best taggings, each with its log probability together with the words."""
        steps = self._steps(contents)
        length = len(self.fillers)

        def finish(node: int) -> float:
            if node == _END:
                return 0.0
            return max((s for s, _, following in steps[node] if following == _END), default=-np.inf)

        trellis = Trellis(length, _START, lambda _, node: steps[node], finish)
        return [(joined(path), score) for score, path in itertools.islice(trellis.paths(), k)]

    def _reversed(self) -> "Network":
        fillers = np.full_like(self.fillers, -np.inf)
        for more in range(min(fillers.shape[:2])):
            fillers[: len(fillers) - more, more] = self.fillers[: len(fillers) - more, more][::-1]
        backwards = self.preambles.reversed(), self.postambles.reversed()
        return Network(self.transitions.T, *backwards, fillers)

    def _steps(self, contents: Contents) -> dict[int, list[Step[int]]]:
        """Link the likely fillers. A step is a carrier phrase and the filler after it."""
        length, longest, edge = self.fillers.shape
        to_come = np.concatenate(
            [self._reversed().ready[::-1], np.full((longest, edge + 1), -np.inf)]
        )
        ends = np.arange(length)[:, None] + np.arange(1, longest + 1)
        onward = self.fillers + to_come[ends, :-1]
        posteriors = (self.ready[:-1, None, :-1] + onward).ravel() - self.log_prob
        likely = np.flatnonzero(posteriors > -_BEAM)
        most = _FILLERS + _FILLERS_PER_WORD * length
        likely = np.sort(likely[np.argsort(-posteriors[likely])[:most]])
        found = firsts, mores, slots = np.unravel_index(likely, self.fillers.shape)

        # The frame's start is left like a filler, and its end is entered like one.
        sources = [(edge, 0), *zip(slots.tolist(), (firsts + mores + 1).tolist(), strict=True)]
        before = [0.0, *(self.ready[firsts, slots] + self.fillers[found]).tolist()]
        targets, starts = np.append(slots, edge), np.append(firsts, length)
        own, after = np.append(self.fillers[found], 0.0), np.append(onward[found], 0.0)

        steps: defaultdict[int, list[Step[int]]] = defaultdict(list)
        for node, (slot, end) in enumerate(sources):
            nearest = int(starts.searchsorted(end))
            later = np.arange(nearest, min(nearest + _NEIGHBOURS, len(starts)))
            trails = self.postambles.starting_at(end, starts[later[-1]] - end)[:, slot, None]
            leads = self.preambles.ending_at(starts[later], targets[later], end)
            carrier = np.logaddexp.reduce(trails + leads, axis=0)
            with np.errstate(divide="ignore"):
                carrier += np.log(self.transitions[slot, targets[later]])
            kept = before[node] + carrier + after[later] - self.log_prob > -_BEAM
            kept[-1] = carrier[-1] > -np.inf  # however flat the odds, some reading must be left
            for target, score in zip(later[kept].tolist(), carrier[kept].tolist(), strict=True):
                between = (OUTSIDE,) * (starts.item(target) - end)
                if target == len(likely):
                    steps[node].append((score, between, _END))
                    continue
                span = starts.item(target), sources[target + 1][1]
                for tags, share in contents(targets.item(target), *span):
                    steps[node].append(
                        (score + own.item(target) + share, between + tags, target + 1)
                    )
        return steps
