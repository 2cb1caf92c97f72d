"""Confusion networks and minimum-Bayes-risk decoding, by the recursion of Xu et al. 2011."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from asr.lattice.forward_backward import forward_costs
from asr.lattice.graph import EPSILON, Arc, Lattice, Seconds
from asr.lattice.merge import ConfusionBin, TimedWord
from asr.lattice.posteriors import Word, in_sequence
from asr.lattice.search import best_path

_ALIGN, _INSERT, _DELETE = range(3)
# Makes a word go into an empty bin rather than between two bins, where it would be lost.
_INSERTION_BIAS = 1e-5
_MAX_ROUNDS = 50
_NEGLIGIBLE = 1e-12
# A state is aligned at most this many positions, two to a word, beyond the stretch of the best
# path that it runs beside. Without a bound, time grows with the square of a recording's length.
_BAND = 16

# The first position that a state may be aligned to, and the one after its last.
_Band = tuple[int, int]


@dataclass(frozen=True)
class ConfusionNetwork:
    """Bins of competing words, likeliest first, and the string of their winners.

    `risk` bounds from above the expected number of word errors in that string.
    """

    bins: tuple[ConfusionBin, ...]
    words: tuple[Word, ...]
    risk: float


class _Bin:
    """The mass of each word that is aligned to one position, and its mass-weighted times."""

    def __init__(self) -> None:
        self.mass: defaultdict[str, float] = defaultdict(float)
        self._timed: defaultdict[str, list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])

    def add(self, arc: Arc, mass: float) -> None:
        self.mass[arc.word] += mass
        if not math.isnan(arc.start + arc.end):
            sums = self._timed[arc.word]
            sums[:] = sums[0] + mass, sums[1] + mass * arc.start, sums[2] + mass * arc.end

    def winner(self, holder: str) -> str:
        best = max(self.mass, key=self.mass.__getitem__)
        return best if self.mass[best] > self.mass.get(holder, 0.0) + _INSERTION_BIAS else holder

    def times(self, words: Sequence[str]) -> tuple[Seconds, Seconds]:
        mass, start, end = (sum(self._timed[word][i] for word in words) for i in range(3))
        return (start / mass, end / mass) if mass else (math.nan, math.nan)


def confusion_network(lattice: Lattice, decode: bool = True) -> ConfusionNetwork:
    """Align all paths to the string of least expected word error (Xu et al. 2011, figure 6).

    The search starts from the best path, and `decode=False` stays with it. Times are not needed.
    """
    forward = forward_costs(lattice)
    # The probability that a path into an arc's target comes by that arc.
    shares = [
        math.exp(min(0.0, forward[arc.target] - forward[arc.source] - cost))
        for arc, cost in zip(lattice.arcs, lattice.costs.tolist(), strict=True)
    ]
    best = best_path(lattice)
    words, stretches = best.words, _stretches(lattice, best.arcs)
    # The position that follows each word of the best path, as the string changes.
    places = [2 * index for index in range(len(words) + 1)]
    for rounds_left in reversed(range(_MAX_ROUNDS)):
        # An empty position on each side of every word takes the insertions.
        string = [EPSILON, *(item for word in words for item in (word, EPSILON))]
        starts = [max(0, place - _BAND) for place in places]
        stops = [min(place + 1 + _BAND, len(string)) + 1 for place in (*places[:-1], len(string))]
        bands = [(starts[first], stops[last]) for first, last in stretches]
        risk, moves = _edit_distance(lattice, shares, string, bands)
        bins = _align(lattice, shares, moves, bands)
        winners = [slot.winner(holder) for slot, holder in zip(bins, string, strict=True)]
        if winners == string or not decode or not rounds_left:
            break
        words = tuple(word for word in winners if word)
        kept = [0, *itertools.accumulate(map(bool, winners))]
        places = [2 * kept[place] for place in places]
    return ConfusionNetwork(_finished(bins), _timed_words(bins, string), risk)


def _stretches(lattice: Lattice, path: Sequence[Arc]) -> list[tuple[int, int]]:
    """Count a path's words up to where each state can last leave it, and can first join it."""
    leaves, joins = [0] * lattice.num_states, [len(path)] * lattice.num_states
    for index, arc in enumerate(path):
        joins[arc.source], leaves[arc.target] = index, index + 1
    for arc in lattice.arcs:
        leaves[arc.target] = max(leaves[arc.target], leaves[arc.source])
    for arc in reversed(lattice.arcs):
        joins[arc.source] = min(joins[arc.source], joins[arc.target])
    return list(zip(leaves, joins, strict=True))


def _edit_distance(
    lattice: Lattice, shares: Sequence[float], string: Sequence[str], bands: Sequence[_Band]
) -> tuple[float, list[bytes]]:
    """Return the averaged edit distance, and each arc's move at each position (figure 4).

    An arc's moves run from the start of its source's band to the end of its target's.
    """
    # At the start all words so far are deleted, and every second position holds one.
    rows = {0: [float(position // 2) for position in range(*bands[0])]}
    moves, inserted = [], 1 + _INSERTION_BIAS
    for arc, share in zip(lattice.arcs, shares, strict=True):
        source, target, own = arc[:3]
        before, first, (kept, stop) = rows[source], bands[source][0], bands[target]
        rows.pop(source - 1, None)  # arcs are sorted by source
        move = bytearray([_INSERT]) * (stop - first)
        if own:
            row = [best := before[0] + inserted]
            ahead = [*before[1:], math.inf]
            for word, left, above in zip(string[first : stop - 1], before, ahead, strict=False):
                deleted = best + 1 if word else best
                best = left if word == own else left + 1
                if (cost := above + inserted) < best:
                    best = cost
                else:
                    move[len(row)] = _ALIGN
                if deleted < best:
                    best, move[len(row)] = deleted, _DELETE
                row.append(best)
        else:
            row = before.copy()
        for word in string[first + len(row) - 1 : stop - 1]:
            move[len(row)] = _DELETE
            row.append(row[-1] + bool(word))
        sums = rows.get(target) or [0.0] * (stop - kept)
        rows[target] = [a + share * b for a, b in zip(sums, row[kept - first :], strict=True)]
        moves.append(bytes(move))
    return rows[lattice.final][-1], moves


def _align(
    lattice: Lattice, shares: Sequence[float], moves: Sequence[bytes], bands: Sequence[_Band]
) -> list[_Bin]:
    """Send the probability back along the moves, and gather it by position (figure 5)."""
    bins = [_Bin() for _ in range(bands[-1][1] - 1)]
    masses: list[defaultdict[int, float]] = [defaultdict(float) for _ in range(lattice.num_states)]
    masses[lattice.final][len(bins)] = 1.0
    for arc, share, move in zip(lattice.arcs[::-1], shares[::-1], moves[::-1], strict=True):
        first = bands[arc.source][0]
        for position, mass in masses[arc.target].items():
            if (mass := mass * share) < _NEGLIGIBLE:
                continue
            while move[position - first] == _DELETE:
                position -= 1
                bins[position].mass[EPSILON] += mass
            if move[position - first] == _ALIGN:
                position -= 1
                bins[position].add(arc, mass)
            masses[arc.source][position] += mass
    for position, mass in masses[0].items():
        for slot in bins[:position]:
            slot.mass[EPSILON] += mass
    return bins


def _finished(bins: Sequence[_Bin]) -> tuple[ConfusionBin, ...]:
    """Sort each bin, and drop those that hold no word."""
    return tuple(
        ConfusionBin(
            tuple(sorted(((w, min(p, 1.0)) for w, p in slot.mass.items()), key=lambda x: -x[1])),
            *slot.times(list(slot.mass)),
        )
        for slot in bins
        if any(slot.mass)
    )


def _timed_words(bins: Sequence[_Bin], string: Sequence[str]) -> tuple[Word, ...]:
    return in_sequence(
        TimedWord(word, *slot.times([word]), min(slot.mass.get(word, 0.0), 1.0))
        for slot, word in zip(bins, string, strict=True)
        if word
    )
