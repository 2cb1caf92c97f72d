"""Read a sentence that differs from a template in harmless ways only.

The sentence becomes a lattice, with an arc for each phrase that may be passed over or put another
way, and the graph is searched against that. What is harmless is in the language's word classes.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from purport_base.phrases import has_phrase
from slu.domain.graph.domain_graph import DomainGraph, string_arcs
from slu.domain.graph.meanings import Caller
from slu.domain.graph.readings import Edit, Reading
from slu.domain.graph.search import Arc, EditCosts
from slu.domain.reordering import Order, in_said_order, reorderings
from slu.text.tokens import Words

# Each kind of change makes a wording this much less likely, in natural logs.
_FILLER, _ARTICLE, _CHANGE = 0.15, 0.45, 1.5
_MOST = 3.5 * _CHANGE
_LONGEST = 60


class Rewording:
    def __init__(self, graph: DomainGraph) -> None:
        self._graph = graph
        self._classes = classes = graph.language.words
        self._articles = classes.words("articles")
        self._anywhere = _Phrases([*classes.phrases("hesitations"), *self._courtesies])
        self._openers = _Phrases(classes.phrases("openers", "gerund_openers"))
        self._closers = _Phrases(classes.phrases("closers"))
        self._contractions = classes.alike("contractions", "units")
        self._synonyms = classes.synonyms
        self._alike = _Phrases([*self._contractions, *self._synonyms])
        self._omissible = dict.fromkeys(classes.words("links", "light_verbs"), _CHANGE)
        self._omissible |= dict.fromkeys(self._articles | classes.words("courtesies"), _ARTICLE)

    @property
    def fillers(self) -> tuple[Words, ...]:
        """Every phrase that may be added to a command."""
        harmless = self._classes.phrases("hesitations", "openers", "gerund_openers", "closers")
        return tuple(dict.fromkeys([*self._courtesies, *self._graph.skip_words, *harmless]))

    def readings(self, words: Words, caller: Caller, reorder: bool = True) -> list[Reading]:
        """Return the meanings of the exact words or, if they have none, of the nearest wording."""
        exact = self._graph.readings(words, caller)
        if (exact and not self._ends_in_courtesy(exact[0])) or not 0 < len(words) <= _LONGEST:
            return exact
        if found := self._harmless(self.arcs(words), caller):
            return found
        if exact or not reorder:
            return exact
        return self._reordered(words, caller)

    def is_filler(self, words: Words) -> bool:
        """Tell whether words could stand around a dialogue's short answer."""
        phrases, reached = self._around_answers, {0}
        for at in range(len(words)):
            reached |= {at + len(one) for one in phrases.at(words, at)} if at in reached else set()
        return len(words) in reached

    @cached_property
    def _around_answers(self) -> "_Phrases":
        return _Phrases([*self.fillers, *self._classes.phrases("articles", "prepositions")])

    @cached_property
    def _courtesies(self) -> list[Words]:
        """A domain's skip words stay in a wildcard that ends the sentence, as in Home Assistant."""
        listed = [*self._classes.phrases("courtesies"), *self._graph.fillers]
        return [phrase for phrase in listed if phrase not in self._graph.skip_words]

    def _ends_in_courtesy(self, reading: Reading) -> bool:
        words = reading.words
        return any(last == len(words) for _, last in reading.wildcards) and any(
            words[-len(phrase) :] == phrase for phrase in self._courtesies
        )

    def _harmless(self, arcs: Sequence[Arc], caller: Caller) -> list[Reading]:
        costs = EditCosts(
            lambda _: math.inf, lambda word: self._omissible.get(word, math.inf), None, 0.0
        )
        return self._graph.readings_of(arcs, caller, costs, self._is_harmless)

    def _is_harmless(self, reading: Reading) -> bool:
        replaced = sum(len(edit.said) for edit in reading.edits if not edit.wanted)
        return (
            sum(edit.cost for edit in reading.edits if edit.cost >= _ARTICLE) <= _MOST
            and replaced < len(reading.words)
            and all(self.is_sound(edit, reading) for edit in reading.edits)
        )

    def is_sound(self, edit: Edit, reading: Reading) -> bool:
        """Check an edit in its place: "gate a" needs its article, and a wildcard its verb."""
        if edit.said and edit.slot and edit.wanted in self._synonyms.get(edit.said, ()):
            return False
        if edit.wanted and self._classes.words("altering_verbs").intersection(edit.said):
            sentence, articles = (
                self._graph.sentence(reading),
                self._classes.words("indefinite_articles"),
            )
            return not any(has_phrase(sentence, (*edit.wanted, one)) for one in articles)
        if edit.said:
            return (
                bool(edit.slot) or not self._changes_number(edit) or self._is_named(edit, reading)
            )
        (word,) = edit.wanted
        first, last = edit.at == 0, edit.at == len(reading.words)
        if edit.slot:
            within = (concept.span for concept in reading.concepts if concept.span)
            return word in self._articles and any(a <= edit.at < b for a, b in within)
        if edit.cost < _CHANGE:
            return True
        others = sum(other.cost >= _CHANGE for other in reading.edits if not other.said)
        is_verb = word in self._classes.words("light_verbs")
        return not (reading.wildcards or last or (first and not is_verb)) and (
            len(reading.words) >= 2 * others
        )

    def _changes_number(self, edit: Edit) -> bool:
        others = self._classes.other_numbers(" ".join(edit.said))
        return " ".join(edit.wanted) in others and edit.cost >= _CHANGE

    def _is_named(self, edit: Edit, reading: Reading) -> bool:
        """Where a value says which are meant, as in "the hall lights", their number is harmless."""
        after, links = edit.at + 1, self._classes.words("compounding", "articles")
        while after < len(reading.words) and reading.words[after] in links:
            after += 1
        spans = (concept.span for concept in reading.concepts if concept.span)
        return any(last == edit.at or first == after for first, last in spans)

    def arcs(self, words: Words) -> list[Arc]:
        """Return a sentence as a lattice, with an arc for each harmless change."""
        arcs = self._graph.with_skips(string_arcs(words))
        skipped = {(arc.source, arc.target) for arc in arcs if not arc.words}

        def passing(phrases: _Phrases) -> set[tuple[int, int]]:
            places = range(len(words))
            return {(at, at + len(one)) for at in places for one in phrases.at(words, at)}

        anywhere = passing(self._anywhere) | skipped
        opening = _joined(sorted(passing(self._openers) | anywhere), 0)
        backwards = sorted(((b, a) for a, b in passing(self._closers) | anywhere), reverse=True)
        closing = {(a, b) for b, a in _joined(backwards, len(words))}
        for first, last in sorted((anywhere | opening | closing) - skipped):
            # Passing over a closing courtesy is better than leaving it in a wildcard.
            cut = (first, last) in closing and words[first:last] in self._courtesies
            cost = _FILLER * (-0.1 if cut else 1) * (last - first)
            arcs.append(Arc(first, last, words[first:last], (), cost))
        for at, word in enumerate(words):
            if word in self._articles and at + 1 < len(words):
                arcs.append(Arc(at, at + 1, (word,), (), _ARTICLE))
            for said, other, cost in self._other_ways(words, at):
                arcs.append(Arc(at, at + len(said), said, other, cost))
        return arcs

    def _other_ways(self, words: Words, at: int) -> Iterator[tuple[Words, Words, float]]:
        for phrase in self._alike.at(words, at):
            yield from ((phrase, other, _FILLER) for other in self._contractions.get(phrase, ()))
            yield from ((phrase, other, _CHANGE) for other in self._synonyms.get(phrase, ()))
        word = words[at]
        yield from (((word,), (other,), _CHANGE) for other in self._classes.other_numbers(word))
        asked = any(words[:at][-len(p) :] == p for p in self._gerund_openers)
        for ending in self._classes.words("gerund_endings") if asked else ():
            if (stem := word.removesuffix(ending)) != word:
                yield from (((word,), (verb,), _FILLER) for verb in (stem, stem + "e", stem[:-1]))

    @cached_property
    def _gerund_openers(self) -> list[Words]:
        return self._classes.phrases("gerund_openers")

    def _reordered(self, words: Words, caller: Caller) -> list[Reading]:
        """Search all the orders at once, each as a path of its own through one lattice."""
        orders: dict[Words, Order] = dict(reorderings(words, self._classes))
        final = sum(map(len, orders))
        arcs, offset = [], 0
        for other in orders:
            for arc in self.arcs(other):
                source = arc.source and arc.source + offset
                target = final if arc.target == len(other) else arc.target + offset
                cost = arc.cost + _CHANGE * (not source)
                arcs.append(Arc(source, target, arc.said, arc.words, cost))
            offset += len(other) - 1
        found = (one for one in self._harmless(arcs, caller) if not one.wildcards) if arcs else ()
        return list(filter(None, (in_said_order(r, orders[r.words], words) for r in found)))


class _Phrases:
    def __init__(self, phrases: Iterable[Words]) -> None:
        by_first = defaultdict(list)
        for phrase in dict.fromkeys(phrases):
            by_first[phrase[0]].append(phrase)
        self._by_first: Mapping[str, list[Words]] = dict(by_first)

    def at(self, words: Words, at: int) -> list[Words]:
        return [
            one for one in self._by_first.get(words[at], ()) if words[at : at + len(one)] == one
        ]


def _joined(spans: Iterable[tuple[int, int]], edge: int) -> set[tuple[int, int]]:
    """Keep the spans, in order, that an unbroken run of them joins to an edge of the sentence."""
    reached, kept = {edge}, set()
    for near, far in spans:
        if near in reached:
            reached.add(far)
            kept.add((near, far))
    return kept
