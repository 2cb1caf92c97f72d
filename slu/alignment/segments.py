"""Align concepts that are listed in spoken order, under a class bigram model trained by EM.

The sentence is a bigram of words in which each concept stands as one symbol, and the concept's
own words are a bigram of its kind (the state-specific n-grams of Wang 2005, eq. 8-9). So `from`
predicts an origin without being part of it, and origins and destinations share their cities.
"""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from slu.alignment.bitext import Floats, Indices
from slu.alignment.segment_lattice import SegmentLattice, Steps
from slu.alignment.sentences import Sentence
from slu.text.tokens import Span, shape

# Bigrams would hold on to the errors of the start, so the first iterations do without them.
_UNIGRAM_ITERATIONS, _BIGRAM_ITERATIONS = 3, 7
# A context backs off with this count for each outcome that it has had.
_BACK_OFF = 3.0
# A value's token is weighed by this power of the share of its sentences that have the concept.
_ASSOCIATION = 0.4
# At the start, a value's token is weighed by this power of its count: values are the rarer words.
_RARITY = -0.5
_CONTINUING_AT_FIRST = 0.3
# A listed phrase is this many times likelier to be in a value than the counts say.
_LISTED_ODDS = 5.0

_EDGE = 0


class LeftOutCounts:
    """P(outcome | context) for each event, from the expected counts at all other tokens.

    If a token's own count were in, a rare word would prove whatever it was first taken for.
    """

    def __init__(self, tokens: Indices, outcomes: Indices, *context: Indices) -> None:
        self._context = _combined(*context)
        self._pair = _combined(self._context, outcomes)
        self._own_context = _combined(self._context, tokens)
        self._own_pair = _combined(self._pair, tokens)
        self._context_of_pair = np.zeros(self._pair.max() + 1, np.intp)
        self._context_of_pair[self._pair] = self._context

    def __call__(self, counts: Floats, lower: Floats | float) -> Floats:
        """Interpolate with the probabilities `lower`, in the manner of Witten and Bell."""

        def others(cells: Indices, own: Indices) -> Floats:
            left = np.bincount(cells, counts)[cells] - np.bincount(own, counts)[own]
            return np.asarray(left.clip(0), float)

        seen = np.minimum(np.bincount(self._pair, counts), 1)
        rest = 1 + _BACK_OFF * np.bincount(self._context_of_pair, seen)[self._context]
        pairs, total = others(self._pair, self._own_pair), others(self._context, self._own_context)
        return (pairs + rest * lower) / (total + rest)


class _Cells:
    """What each cell of the lattice reads. Tokens and concepts are numbered as symbols together."""

    def __init__(self, sentences: Sequence[Sentence], lattice: SegmentLattice) -> None:
        symbols: dict[Hashable, int] = {None: _EDGE}

        def numbered(rows: Iterable[Iterable[Hashable]]) -> tuple[Indices, Indices]:
            """Join rows, each between edges. Return that, and where each cell's row begins."""
            listed = [[symbols.setdefault(s, len(symbols)) for s in (None, *r, None)] for r in rows]
            return np.concatenate(listed), np.cumsum([0, *map(len, listed)])[lattice.sentence]

        tokens, first = numbered(s.tokens for s in sentences)
        self.place = first + lattice.position
        self.previous, self.token = tokens[self.place], tokens[self.place + 1]
        concepts, first = numbered([(s.concepts[c],) for c in s.wanted] for s in sentences)
        self.concept, self.next = (concepts[first + lattice.begun + step] for step in (0, 1))
        self.counts = np.bincount(np.append(tokens, concepts))
        self.classes = _numbers(map(_word_class, symbols, self.counts.tolist()))
        kinds = _numbers(kind for s in sentences for kind in (None, *s.wanted.values(), None))
        self.kind = kinds[first + lattice.begun]
        self.intent = _numbers(s.intent for s in sentences)[lattice.sentence]
        self.sentence = lattice.sentence
        places = [(s, j) for s in sentences for j in range(len(s.tokens) + 2)]
        self.free = np.array([j not in s.placed for s, j in places])[self.place]
        self.listed = np.array([j in s.listed for s, j in places])[self.place]

    def association(self) -> Floats:
        """Return the share of the sentences with a cell's token that also have its kind."""

        def sentences_with(things: Indices) -> Indices:
            _, firsts = np.unique(_combined(things, self.sentence), return_index=True)
            return np.bincount(things[firsts])[things]

        together = sentences_with(_combined(self.token, self.kind))
        return (together + 0.5) / (sentences_with(self.token) + 1)


class _Symbols:
    """A unigram for each context, which backs off to the context's unigram of word classes."""

    def __init__(self, cells: _Cells, places: Indices, symbols: Indices, context: Indices) -> None:
        classes, sizes = cells.classes[symbols], np.bincount(cells.classes, cells.counts)
        self._class_share = sizes[classes] / sizes.sum()
        self._within_class = cells.counts[symbols] / sizes[classes]
        self._class = LeftOutCounts(places, classes, context)
        self._symbol = LeftOutCounts(places, symbols, context)

    def __call__(self, counts: Floats) -> Floats:
        return self._symbol(counts, self._class(counts, self._class_share) * self._within_class)


class _Gaps:
    """P(token or concept | the one before), which backs off to the intent's unigram."""

    def __init__(self, cells: _Cells) -> None:
        places = np.tile(cells.place, 4)
        before = np.concatenate([cells.previous, cells.previous, cells.concept, cells.concept])
        symbols = np.concatenate([cells.token, cells.next] * 2)
        self._unigram = _Symbols(cells, places, symbols, np.zeros_like(places))
        self._by_intent = LeftOutCounts(places, symbols, np.tile(cells.intent, 4))
        self._bigram = LeftOutCounts(places, symbols, before)

    def estimate(self, expected: Steps, bigrams: bool) -> Floats:
        counts = np.concatenate(expected[:4])
        unigram = self._by_intent(counts, self._unigram(counts))
        found = self._bigram(counts, unigram).reshape(4, -1)
        if not bigrams:  # but for the concepts, which only the word before can tell apart
            found[::2] = unigram.reshape(4, -1)[::2]
        return found


class _Values:
    """P(token or the value's end | the token before, kind)."""

    def __init__(self, cells: _Cells) -> None:
        places, kinds = np.tile(cells.place, 3), np.tile(cells.kind, 3)
        edges = np.full_like(cells.token, _EDGE)
        symbols = np.concatenate([cells.token, cells.token, edges])
        self._later = np.repeat([False, True, True], len(edges))
        self._goes_on = np.repeat([True, True, False], len(edges))
        self._unigram = _Symbols(cells, places, symbols, kinds)
        self._by_place = LeftOutCounts(places, symbols, kinds, self._later.astype(np.intp))
        self._length = LeftOutCounts(places, self._goes_on.astype(np.intp), kinds)
        self._bigram = LeftOutCounts(places, symbols, kinds, np.tile(cells.previous, 3))

    def estimate(self, expected: Steps, bigrams: bool) -> Floats:
        counts = np.concatenate(expected[4:])
        of_tokens, later = counts * self._goes_on, counts * self._later
        found = self._unigram(of_tokens)
        found = self._by_place(of_tokens, found) if bigrams else found
        found = np.where(self._goes_on, found, 1)
        found *= np.where(self._later, self._length(later, 0.5), 1)
        found = np.where(self._later, self._bigram(later, found), found) if bigrams else found
        return found.reshape(3, -1)


def segment(sentences: Sequence[Sentence]) -> list[dict[int, Span]]:
    """Return the tokens of each sentence's wanted concepts."""
    lattice = SegmentLattice([len(s.tokens) for s in sentences], [len(s.wanted) for s in sentences])
    cells = _Cells(sentences, lattice)
    gaps, values = _Gaps(cells), _Values(cells)
    prior, even = cells.free * cells.association() ** _ASSOCIATION, np.ones(len(cells.token))
    prior *= np.where(cells.listed, _LISTED_ODDS, 1)
    start = prior * np.where(cells.listed, 1, cells.counts[cells.token] ** _RARITY)
    weights = Steps(even, even, even, even, start, _CONTINUING_AT_FIRST * start, even)
    for bigrams in [False] * _UNIGRAM_ITERATIONS + [True] * _BIGRAM_ITERATIONS:
        counts = lattice.expected(weights)
        in_values = values.estimate(counts, bigrams) * [prior, prior, even]
        weights = Steps(*gaps.estimate(counts, bigrams), *in_values)
    found = zip(sentences, lattice.best(weights), strict=True)
    return [dict(zip(sentence.wanted, spans, strict=True)) for sentence, spans in found]


def _word_class(symbol: Hashable, count: int) -> Hashable:
    """Words with digits go by their shape, and the others by the power of two of their count."""
    if not isinstance(symbol, str):
        return (symbol,)
    return shape(symbol) if any(map(str.isdecimal, symbol)) else count.bit_length()


def _numbers(things: Iterable[Hashable]) -> Indices:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(thing, len(numbers)) for thing in things])


def _combined(*columns: Indices) -> Indices:
    """Number the distinct rows."""
    keys = np.ravel_multi_index(columns, [column.max() + 1 for column in columns])
    return np.unique(keys, return_inverse=True)[1]
