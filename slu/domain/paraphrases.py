"""Propose meanings for a sentence that is off the graph, by aligning it to the nearest templates.

Values come only from words that were said: no edit puts one in, or reaches into one.
"""

import math
from collections.abc import Iterator
from itertools import combinations, groupby, islice, pairwise
from typing import NamedTuple

from slu.corpus.example import leaves
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.meanings import Caller
from slu.domain.graph.readings import Edit, Reading
from slu.domain.graph.search import Arc, Beam, EditCosts
from slu.domain.graph.vocabulary import Vocabulary
from slu.domain.reordering import in_said_order
from slu.domain.rewording import Rewording
from slu.text.tokens import Span, Words

_TEMPLATES, _PER_MEANING, _ORDERS, _LONGEST = 12, 2, 6, 30
# The search's costs, which only choose the alignments. An added word costs more than any harmless
# change. A missing one costs less, and least if it has no meaning or stands elsewhere.
_EDIT, _MISSING, _SLIGHT, _IN_WILDCARD = 3.0, 2.0, 0.75, 2.7
# The best path so far may end at a value that was not said, so the beam is wide.
_BEAM = Beam(5 * _EDIT, 200)
_SHORTEST_SLIP = 5


class Alignment(NamedTuple):
    """`reading` is of the words as they were said, and `aligned` of them in the template's order.

    `edits` are those of `aligned` that are not harmless.
    """

    reading: Reading
    aligned: Reading
    edits: tuple[Edit, ...]


class Paraphrases:
    def __init__(self, graph: DomainGraph, rewording: Rewording, vocabulary: Vocabulary) -> None:
        self._graph, self._rewording, self._vocabulary = graph, rewording, vocabulary
        self._classes = graph.language.words
        self._articles = self._classes.words("articles")
        self._unguessed = vocabulary.values - self._articles

    def alignments(
        self, words: Words, caller: Caller, intent: str | None = None
    ) -> list[Alignment]:
        """Return the nearest wording of each of the nearest templates, or of one intent's."""
        if not 0 < len(words) <= _LONGEST:
            return []
        found = self._nearest(words, caller, intent)
        if not any(map(self._uses_all_values, found)):
            for order in islice(dict.fromkeys(self._orders(words)), _ORDERS):
                moved = self._nearest(tuple(words[at] for at in order), caller, intent)
                for one in filter(self._uses_all_values, moved):
                    if not one.aligned.wildcards and (
                        said := in_said_order(one.aligned, order, words)
                    ):
                        found.append(one._replace(reading=said))
        return found

    def nearest(self, words: Words, caller: Caller, intent: str | None) -> Alignment | None:
        """Align to an intent's nearest template at any price, to show where a sentence fails."""
        found = self._aligned(words, caller, intent, _EDIT) if len(words) <= _LONGEST else ()
        return next(iter(found), None)

    def wording(self, reading: Reading) -> Words:
        """Return a reading in its template's words, but with one preposition before a value."""
        sentence, prepositions = self._graph.sentence(reading), self._classes.words("prepositions")
        unsaid = prepositions & {edit.wanted[0] for edit in reading.edits if not edit.said}
        pairs = pairwise((*sentence, ""))
        return tuple(word for word, then in pairs if word not in unsaid or then not in prepositions)

    def _nearest(self, words: Words, caller: Caller, intent: str | None) -> list[Alignment]:
        """A domain may have many templates of one meaning, which must not add up."""
        found: list[Alignment] = []
        for one in filter(self._keeps_values, self._aligned(words, caller, intent, math.inf)):
            alike = [other for other in found if _slots(other.reading) == _slots(one.reading)]
            if len(alike) < _PER_MEANING and all(other.edits != one.edits for other in alike):
                found.append(one)
            if len(found) == _TEMPLATES:
                break
        return found

    def _aligned(
        self, words: Words, caller: Caller, intent: str | None, missing_value: float
    ) -> Iterator[Alignment]:
        def missing(word: str) -> float:
            is_slight = word in words or word in self._classes.closed
            return missing_value if word in self._unguessed else _SLIGHT if is_slight else _MISSING

        def added(word: str) -> float:
            return _EDIT * (1 + (word in self._unguessed))

        arcs = [*self._rewording.arcs(words), *self._slips(words)]
        costs = EditCosts(added, missing, None, _IN_WILDCARD)
        for reading in self._graph.nearest_meanings(arcs, costs, caller, intent, _BEAM):
            edits = (edit for edit in reading.edits if not self._is_harmless(edit, reading))
            yield Alignment(reading, reading, tuple(edits))

    def _is_harmless(self, edit: Edit, reading: Reading) -> bool:
        is_slight = edit.cost < _EDIT if edit.said else self._articles.issuperset(edit.wanted)
        return is_slight and self._rewording.is_sound(edit, reading)

    def _slips(self, words: Words) -> Iterator[Arc]:
        """Offer the domain's words that are one slip of the keys from a long word that it lacks."""
        from rapidfuzz import process
        from rapidfuzz.distance import OSA

        known = self._vocabulary.words
        for at, word in enumerate(words):
            if len(word) >= _SHORTEST_SLIP and word not in self._vocabulary:
                for other, *_ in process.extract(word, known, scorer=OSA.distance, score_cutoff=1):
                    if other[0] == word[0] and other not in self._classes.other_numbers(word):
                        yield Arc(at, at + 1, (word,), (other,), _EDIT)

    def _uses_all_values(self, found: Alignment) -> bool:
        added = (word for edit in found.edits if not edit.wanted for word in edit.said)
        return not any(word in self._unguessed or word in self._graph.numerals for word in added)

    def _keeps_values(self, found: Alignment) -> bool:
        reading = found.aligned
        spans = [leaf.span for _, leaf in leaves(reading.concepts) if leaf.span]
        for edit in (edit for edit in found.edits if not (edit.said and edit.wanted)):
            if edit.slot or any(first < edit.at < last for first, last in spans):
                return False
        # "A" is a number only before the word that the template has there.
        counted = {
            last for first, last in spans if self._articles.issuperset(reading.words[first:last])
        }
        if any(edit.at in counted for edit in found.edits):
            return False
        is_synonym = (e.slot and e.said and e.cost < _EDIT for e in found.edits)
        return not any(is_synonym) and all(self._is_bounded(w, found) for w in reading.wildcards)

    def _is_bounded(self, wildcard: Span, found: Alignment) -> bool:
        """Only the template's own words, or function words, show where a wildcard ends."""
        (first, last), closed = wildcard, self._classes.closed
        inside = found.aligned.words[first:last]
        beside = (
            word
            for edit in found.edits
            if edit.at in ((first - 1, last) if edit.said else wildcard)
            for word in edit.said or edit.wanted
        )
        return (
            first > 0
            and not any(
                e.said and first - (e.said[0] in self._articles) <= e.at < last
                for e in found.aligned.edits
            )
            and closed.issuperset(beside)
            and self._classes.negations.keys().isdisjoint(inside)
            and self._classes.words("prepositions", "particles").isdisjoint((inside[0], inside[-1]))
        )

    def _orders(self, words: Words) -> Iterator[tuple[int, ...]]:
        """An alignment keeps the order, so two values that changed places are changed back."""
        places = tuple(range(len(words)))
        for (first, after), (second, end) in combinations(self._value_phrases(words), 2):
            before, one, between = places[:first], places[first:after], places[after:second]
            other, rest = places[second:end], places[end:]
            yield (*before, *other, *one, *between, *rest)
            yield (*before, *between, *other, *rest, *one)
            yield (*before, *between, *other, *one, *rest)

    def _value_phrases(self, words: Words) -> Iterator[Span]:
        """Yield the words of each value, with its preposition and article."""
        starts: dict[int, int] = {}
        for at, word in enumerate(words):
            if at not in starts and word not in self._classes.closed:
                typed = (n for kind in self._graph.types for n in kind.lengths(words[at:]))
                length = max([self._vocabulary.value_length(words[at:]), *typed])
                starts |= dict.fromkeys(range(at, at + length), at)
        bound = self._articles | self._classes.words("prepositions")
        for start, run in groupby(range(len(words)), starts.get):
            first, *others = run
            end = first + 1 + len(others)
            while first and words[first - 1] in bound and first - 1 not in starts:
                first -= 1
            if start is not None:
                yield first, end


def _slots(reading: Reading) -> tuple[object, ...]:
    """Two readings that differ in a guessed article only, as in "[some] sugar", are one."""
    filled = ((name, leaf.span or leaf.value) for name, leaf in leaves(reading.concepts))
    return reading.intent, *filled
