"""Read a sentence that says in other words what a template does. This needs a text encoder."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import combinations, groupby, islice

from purport_base.backoff import UNKNOWN
from slu.corpus.example import leaves, walk
from slu.domain.difference import Difference
from slu.domain.equivalence import Equivalence
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.meanings import Caller
from slu.domain.graph.readings import Edit, Reading
from slu.domain.graph.search import Beam, EditCosts
from slu.domain.graph.vocabulary import Vocabulary
from slu.domain.reordering import in_said_order
from slu.domain.rewording import HARMFUL, Rewording
from slu.encoder import Encoder
from slu.text.tokens import Span, Words, name_words

_TEMPLATES, _ORDERS = 12, 6
_LONGEST = 20
# The cost of a missing word that has no meaning or stands elsewhere, and of one in a wildcard.
_SLIGHT, _FREE = 0.5, 1.8
# The best path so far may end at a value that was not said, so the beam is wide.
_BEAM = Beam(10.0, 200)
# A paraphrase counts as so many harmless changes.
_COST = 4.0


class Paraphrasing(Rewording):
    """Values are read by the graph alone, so a paraphrase must say each as it is listed."""

    def __init__(self, graph: DomainGraph, encoder: Encoder) -> None:
        super().__init__(graph)
        self._equivalence = Equivalence(self._classes, encoder)
        self._slight = self._classes.words(
            "articles", "prepositions", "plain_words", "plain_nouns", "plain_verbs", "asking"
        )

    def readings(self, words: Words, caller: Caller, reorder: bool = True) -> list[Reading]:
        """Like other orders, paraphrases take long to try, and are tried only with `reorder`."""
        found = super().readings(words, caller, reorder)
        if found or not (reorder and 0 < len(words) <= _LONGEST and self._may_be_read(words)):
            return found
        found = self._paraphrased(words, caller)
        for order in () if found else islice(dict.fromkeys(self._orders(words)), _ORDERS):
            moved = self._paraphrased(tuple(words[at] for at in order), caller)
            found += filter(
                None, (in_said_order(r, order, words) for r in moved if not r.wildcards)
            )
        # A paraphrase that fits two meanings has none.
        if len(set(map(_meaning, found))) != 1:
            return []
        return [replace(found[0], cost=_COST)]

    def _may_be_read(self, words: Words) -> bool:
        """A language with no classes for paraphrases keeps the cautious rule."""
        return "turning" in self._classes.groups and UNKNOWN not in words

    def _paraphrased(self, words: Words, caller: Caller) -> list[Reading]:
        """Align to the nearest templates. No edit puts in a value."""

        def missing(word: str) -> float:
            is_slight = word in words or word in self._slight
            return math.inf if word in self._unguessed else _SLIGHT if is_slight else HARMFUL

        costs = EditCosts(
            lambda _: HARMFUL, missing, lambda _, word: HARMFUL + missing(word) / 4, _FREE
        )
        nearest = self._graph.nearest_to(self._arcs(words), _TEMPLATES, costs, caller, None, _BEAM)
        return list(filter(self._means_the_same, nearest))

    def _means_the_same(self, reading: Reading) -> bool:
        if not self._keeps_values(reading, harmful := self._harmful(reading)):
            return False
        names = (reading.intent or "", *(name for name, _ in walk(reading.concepts)))
        own = self._vocabulary.own[self._graph.meanings[reading.template]]
        return self._equivalence.holds(
            Difference.of(reading, harmful, self._classes),
            own.union(*map(name_words, names)) - self._vocabulary.values,
            self._known,
        )

    def _keeps_values(self, reading: Reading, harmful: tuple[Edit, ...]) -> bool:
        """No value may be guessed or broken."""
        spans = [leaf.span for _, leaf in leaves(reading.concepts) if leaf.span]
        if any(edit.slot or any(a < edit.at < b for a, b in spans) for edit in harmful):
            return False
        return all(self._is_clear(span, reading, harmful) for span in reading.wildcards)

    def _is_clear(self, wildcard: Span, reading: Reading, harmful: tuple[Edit, ...]) -> bool:
        """A wildcard could take another command's words, as in "remove [an hour from] timer"."""
        first, last = wildcard
        inside = reading.words[first:last]
        return (
            first > 0
            and self._classes.words("turning", "negations").isdisjoint(inside)
            and self._classes.words("prepositions", "particles").isdisjoint((inside[0], inside[-1]))
            and not any(not edit.said and edit.at in wildcard for edit in reading.edits)
            and not any(not edit.wanted and edit.at in (first - 1, last) for edit in harmful)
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
        """Yield each run of words of a value, with its preposition and article."""
        kinds = {at: -1 for at, word in enumerate(words) if word in self._vocabulary.values}
        for at, word in enumerate(words):
            lengths = (n for kind in self._graph.types for n in kind.lengths(words[at:]))
            if at not in kinds and word not in self._articles:
                kinds |= dict.fromkeys(range(at, at + max(lengths, default=0)), at)
        bound = self._articles | self._classes.words("prepositions")
        for kind, run in groupby(range(len(words)), kinds.get):
            first, *others = run
            end = first + 1 + len(others)
            while first and words[first - 1] in bound and first - 1 not in kinds:
                first -= 1
            if kind is not None:
                yield first, end

    @cached_property
    def _vocabulary(self) -> Vocabulary:
        return Vocabulary.of(self._graph)

    @cached_property
    def _unguessed(self) -> frozenset[str]:
        return self._vocabulary.values - self._articles | {UNKNOWN}

    @cached_property
    def _known(self) -> frozenset[str]:
        return self._vocabulary.literal | self._vocabulary.values


def _meaning(reading: Reading) -> tuple[str | None, ...]:
    values = sorted(repr((name, leaf.value)) for name, leaf in leaves(reading.concepts))
    return reading.intent, *values
