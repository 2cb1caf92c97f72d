"""Every way to give the concepts of a corpus one run of tokens each, in order, as flat arrays."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slu.alignment.bitext import Floats, Indices
from slu.text.tokens import Span


class Steps(NamedTuple):
    """A weight or an expected count for each step that a cell allows.

    In the gaps, the token or the next concept follows a gap's token or the last concept. In the
    last concept's value, the token opens or continues it, or else the value has closed before it.
    """

    token_after_token: Floats
    concept_after_token: Floats
    token_after_concept: Floats
    concept_after_concept: Floats
    opening: Floats
    continuing: Floats
    closing: Floats


class _Forward(NamedTuple):
    """Log scores by cell: in the gap or the value before its token, or opening the value there."""

    gap: Floats
    value: Floats
    entering: Floats


class SegmentLattice:
    """A cell is a sentence, a position in it, and how many of its concepts have begun.

    A sentence has one more position than tokens, for its end. Cells are sorted by position, and
    then from the longest sentence down, so each position is one slice for the whole corpus, and
    a cell's predecessor has the same place in the slice before.
    """

    def __init__(self, lengths: Sequence[int], concepts: Sequence[int]) -> None:
        self._lengths, self._concepts = np.array(lengths), np.array(concepts)
        order = np.argsort(-self._lengths, kind="stable")
        sentence = np.repeat(order, self._concepts[order] + 1)
        begun = np.concatenate([np.arange(count + 1) for count in self._concepts[order]])
        sizes = [(self._lengths[sentence] >= j).sum() for j in range(max(lengths) + 1)]
        self.sentence: Indices = np.concatenate([sentence[:size] for size in sizes])
        self.begun: Indices = np.concatenate([begun[:size] for size in sizes])
        self.position: Indices = np.repeat(np.arange(len(sizes)), sizes)
        self._slices = [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]).tolist())]
        self._ended = self.position == self._lengths[self.sentence]
        self._complete = self.begun == self._concepts[self.sentence]

    def expected(self, weights: Steps) -> Steps:
        """Return how often each step is taken, by the forward-backward algorithm."""
        w = self._logs(weights)
        before = self._forward(w, np.logaddexp)
        # The log score of each step and of all that follows it.
        onward = np.zeros((len(w), len(self.position)))
        gap = value = np.zeros(0)
        for at in reversed(self._slices):
            ends = np.where(self._complete[at][len(gap) :], 0.0, -np.inf)
            gap, value = np.append(gap, ends), np.append(value, np.full(len(ends), -np.inf))
            entered = np.roll(value + w.opening[at], -1)
            onward[:6, at] = [
                row[at] + rest
                for row, rest in zip(w[:6], (gap, entered, gap, entered, value, value), strict=True)
            ]
            onward[6, at] = w.closing[at] + np.logaddexp(*onward[2:4, at])
            gap, value = np.logaddexp(*onward[:2, at]), np.logaddexp(*onward[5:, at])
        totals = np.zeros(len(self._lengths))
        first = self.begun[self._slices[0]] == 0
        totals[self.sentence[self._slices[0]][first]] = gap[first]
        closed = before.value + w.closing
        so_far = [
            before.gap,
            before.gap,
            closed,
            closed,
            before.entering,
            before.value,
            before.value,
        ]
        return Steps(*np.exp(onward + so_far - totals[self.sentence]))

    def best(self, weights: Steps) -> list[list[Span]]:
        """Return the tokens of each sentence's concepts on its best path."""
        w = self._logs(weights)
        gap, value, entering = self._forward(w, np.maximum)
        closed = value + w.closing
        gap_follows_value = closed + w.token_after_concept > gap + w.token_after_token
        concept_follows_value = closed + w.concept_after_concept > gap + w.concept_after_token
        opens = entering + w.opening > value + w.continuing
        found: list[list[Span]] = [[] for _ in self._lengths]
        for place in np.flatnonzero(self._complete[self._slices[0]]).tolist():
            sentence, end = self.sentence[place], 0  # `end` is that of the value we are in, or 0
            for position in range(self._lengths[sentence], -1, -1):
                cell = self._slices[position].start + place
                if not end:
                    end = position if gap_follows_value[cell] else 0
                elif opens[cell]:
                    found[sentence].insert(0, (position, end))
                    end, place = position if concept_follows_value[cell - 1] else 0, place - 1
        return found

    def _logs(self, weights: Steps) -> Steps:
        """Close the steps that begin a concept too many, or that put the end into a value."""
        in_value, more = ~self._ended & (self.begun > 0), ~self._complete
        allowed = (True, more, True, more, in_value, in_value, True)
        with np.errstate(divide="ignore"):
            return Steps(*(np.log(w * mask) for w, mask in zip(weights, allowed, strict=True)))

    def _forward(self, w: Steps, join: Callable[[Floats, Floats], Floats]) -> _Forward:
        found = _Forward(*np.zeros((3, len(self.position))))
        gap = np.where(self.begun[self._slices[0]], -np.inf, 0.0)
        value = np.full(len(gap), -np.inf)
        for at in self._slices:
            now = Steps(*(row[at] for row in w))
            found.gap[at] = gap = gap[: at.stop - at.start]
            found.value[at] = value = value[: at.stop - at.start]
            closed = value + now.closing
            leaving = join(gap + now.concept_after_token, closed + now.concept_after_concept)
            found.entering[at] = entering = np.roll(leaving, 1)
            gap = join(gap + now.token_after_token, closed + now.token_after_concept)
            value = join(entering + now.opening, value + now.continuing)
        return found
