"""Word confidences and expected n-gram counts, from the posteriors of a lattice's arcs."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from asr.lattice.forward_backward import Costs, add_costs, arc_posteriors, backward_costs
from asr.lattice.graph import Arc, Lattice, Seconds
from asr.lattice.merge import TimedWord
from asr.lattice.sorting import Indices
from purport_base.backoff import SENTENCE_END, SENTENCE_START, NGram


@dataclass(frozen=True)
class Word:
    """A recognised word. Times are seconds, or None where the input has none."""

    word: str
    start: Seconds | None
    end: Seconds | None
    confidence: float


def in_sequence(timed_words: Iterable[TimedWord]) -> tuple[Word, ...]:
    """Make words of which none starts before the one before it has ended."""
    words = []
    reached = -math.inf
    for word, start, end, confidence in timed_words:
        if math.isnan(start + end):
            words.append(Word(word, None, None, confidence))
            continue
        start = max(start, reached)
        reached = max(end, start)
        words.append(Word(word, start, reached, confidence))
    return tuple(words)


class _Spans:
    """The times and posteriors of one word's arcs."""

    def __init__(self, *columns: NDArray[np.float64]) -> None:
        self._rows = np.array(columns)
        # Arcs are roughly in order of time, so these bound the ones that can meet an interval.
        self._earliest_start = np.minimum.accumulate(columns[0][::-1])[::-1].copy()
        self._latest_end = np.maximum.accumulate(columns[1])

    def overlapping(self, start: float, end: float) -> NDArray[np.float64]:
        first = self._latest_end.searchsorted(start, "right")
        rows = self._rows[:, first : self._earliest_start.searchsorted(end)]
        return rows.compress((rows[0] < end) & (rows[1] > start), axis=1)


class WordPosteriors:
    """The confidence of any word arc of one lattice.

    With times, it is the highest summed posterior that the word's arcs reach at one instant of
    the arc (C_max of Wessel et al. 2001). Without times, an arc lasts one unit from its expected
    position in the sentence, widened by half a unit on both sides.
    """

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self._positions = None if lattice.timed else _expected_positions(lattice)
        self._spans: dict[str, _Spans] = {}
        self._known: dict[tuple[str, float, float], float] = {}

    def confidence(self, arc: Arc) -> float:
        """Return the recogniser's own figure for the arc if it gave one, else the posterior."""
        if not math.isnan(arc.confidence):
            return arc.confidence
        key = (arc.word, *self._interval(arc))
        if key not in self._known:
            self._known[key] = self._peak(*key)
        return self._known[key]

    def words(self, arcs: Iterable[Arc]) -> tuple[Word, ...]:
        """Describe a path's word arcs. No word starts before the one before it has ended."""
        return in_sequence(
            TimedWord(arc.word, arc.start, arc.end, self.confidence(arc)) for arc in arcs
        )

    def _interval(self, arc: Arc) -> tuple[float, float]:
        if self._positions is None:
            # A word of no length must still overlap itself.
            return round(arc.start, 4), max(round(arc.end, 4), round(arc.start, 4) + 1e-4)
        position = float(self._positions[arc.source])
        return position - 0.5, position + 1.5

    def _peak(self, word: str, start: float, end: float) -> float:
        if word not in self._spans:
            self._spans[word] = self._spans_of(word)
        starts, ends, posteriors = self._spans[word].overlapping(start, end)
        # Not `np.unique`, whose first call imports `numpy.ma`.
        instants = np.array(list(set(np.maximum(starts, start).tolist())))[:, None]
        mass = ((starts <= instants) & (instants < ends)) @ posteriors
        return min(1.0, float(mass.max(initial=0.0)))

    def _spans_of(self, word: str) -> _Spans:
        """Give `_interval` and the posterior of each of a word's arcs."""
        lattice, arcs = self._lattice, self._arcs[word]
        if self._positions is None:
            starts, ends = _rounded(np.array([lattice.start[arcs], lattice.end[arcs]]))
            return _Spans(starts, np.maximum(ends, starts + 1e-4), self._posteriors[arcs])
        positions = self._positions[lattice.source[arcs]]
        return _Spans(positions - 0.5, positions + 1.5, self._posteriors[arcs])

    @cached_property
    def _posteriors(self) -> Costs:
        return arc_posteriors(self._lattice)

    @cached_property
    def _arcs(self) -> dict[str, Indices]:
        ids, vocabulary = self._lattice.word, self._lattice.vocabulary
        order = np.argsort(ids.astype(np.min_scalar_type(len(vocabulary))), kind="stable")
        stops = np.cumsum(np.bincount(ids, minlength=len(vocabulary))).tolist()
        return {w: order[a:b] for w, a, b in zip(vocabulary, [0, *stops], stops, strict=False)}


def _rounded(times: NDArray[np.float64]) -> NDArray[np.float64]:
    """Round as `round(time, 4)` does, which differs from numpy next to a half."""
    rounded = times.round(4)
    doubtful = np.abs(times - rounded) > 4.99e-5
    rounded[doubtful] = [round(time, 4) for time in times[doubtful].tolist()]
    return rounded


def expected_ngram_counts(lattice: Lattice, order: int, floor: float = 0.0) -> dict[NGram, float]:
    """Return how often each n-gram up to `order` occurs, on average over the paths.

    Sentence marks take part in n-grams. Histories less probable than `floor` are dropped.
    """
    to_end = backward_costs(lattice)
    masses: list[defaultdict[NGram, float]] = [defaultdict(float) for _ in to_end]
    masses[0][(SENTENCE_START,)] = 1.0
    longest: defaultdict[NGram, float] = defaultdict(float)
    for arc, cost in zip(lattice.arcs, lattice.costs.tolist(), strict=True):
        share = math.exp(to_end[arc.source] - cost - to_end[arc.target])
        for history, mass in masses[arc.source].items():
            mass *= share
            if mass <= floor:
                continue
            if arc.word:
                ngram = (*history, arc.word)[-order:]
                longest[ngram] += mass
                history = ngram[1:] if len(ngram) == order else ngram
            masses[arc.target][history] += mass
    for history, mass in masses[lattice.final].items():
        longest[(*history, SENTENCE_END)[-order:]] += mass
    counts: defaultdict[NGram, float] = defaultdict(float)
    for ngram, mass in longest.items():
        for first in range(len(ngram)):
            counts[ngram[first:]] += mass
    return dict(counts)


def _expected_positions(lattice: Lattice) -> NDArray[np.float64]:
    """Return the mean number of words on the paths into each state."""
    reach = [0.0] + [math.inf] * lattice.final
    positions = [0.0] * lattice.num_states
    columns = lattice.source, lattice.target, lattice.word != 0, lattice.costs
    for source, target, spoken, cost in zip(*(column.tolist() for column in columns), strict=True):
        cost += reach[source]
        reach[target] = add_costs(reach[target], cost)
        share = math.exp(reach[target] - cost)
        positions[target] += share * (positions[source] + spoken - positions[target])
    return np.array(positions)
