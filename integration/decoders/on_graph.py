"""Bring a domain's graph into a search: a sentence on it has exactly the graph's meaning."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from asr.lattice import Hypothesis, Lattice
from integration.decoders.candidates import Candidate, Scored, Search, Weights
from integration.decoders.context import DecodingContext
from integration.decoders.features import rank
from integration.decoders.symbol_lattice import weighted_words
from slu.corpus.example import Concept
from slu.corpus.tags import Tags, to_tags
from slu.domain.graph.readings import Reading
from slu.text.tokens import Words

Searcher = Callable[[DecodingContext, Weights], Search]
TaggingScore = Callable[[DecodingContext, Words, Tags], float]

# So many of a lattice's sentences on the graph are sought, beyond those among its best strings.
SENTENCES = 10
_READINGS = 5
# The domain's own rule chooses among the readings of one sentence. Each is this much less likely,
# in natural logs, than the one before.
_NEXT_READING = 4.0


def read_on_graph(decoding: DecodingContext, path: Hypothesis) -> list[Candidate]:
    """Return the graph's readings of a word string, which are none if it is off the graph."""
    readings = decoding.readings(path.words)[:_READINGS]
    # They share the first one's tags, so that no feature overrules their order.
    tags = _tags(readings[0]) if readings else ()
    candidates, alike = [], Counter[object]()
    for one in readings:
        # Where different words had to be guessed for two readings, neither is the domain's choice.
        guessed = tuple((edit.said, edit.wanted) for edit in one.edits if edit.wanted)
        score = -readings[0].cost - _NEXT_READING * (alike[guessed] + one.cost - readings[0].cost)
        candidates.append(Candidate(path, tags, one.intent, one.concepts, score, reading=one))
        alike[guessed] += 1
    return candidates


def read_as(path: Hypothesis, reading: Reading) -> Candidate:
    return Candidate(path, _tags(reading), reading.intent, reading.concepts, reading=reading)


def only_reading(decoding: DecodingContext, path: Hypothesis) -> Search | None:
    """Settle a search that has only this word string, if it is on the graph."""
    found = read_on_graph(decoding, path)
    return Search([Scored(candidate, candidate.tagger) for candidate in found]) if found else None


def paths_on_graph(decoding: DecodingContext, lattice: Lattice) -> Iterator[Hypothesis]:
    """Search the whole of a lattice, which has the utterance's word strings, for sentences."""
    if (graph := decoding.model.graph) and not decoding.evidence.rescoring:
        costs = zip(lattice.arcs, lattice.costs.tolist(), strict=True)
        arcs = [(arc.source, arc.target, arc.word, cost) for arc, cost in costs]
        for words, _ in graph.best_sentences(arcs, SENTENCES, decoding.caller):
            if path := decoding.evidence.path_of(words):
                yield path


def distinct(paths: Iterable[Hypothesis]) -> list[Hypothesis]:
    found: dict[Words, Hypothesis] = {}
    for path in paths:
        found.setdefault(path.words, path)
    return list(found.values())


def with_graph(search: Searcher, tagging: TaggingScore | None = None) -> Searcher:
    """Make a lattice decoder use the graph. `tagging` scores tags, if it models the words too."""

    def searched(decoding: DecodingContext, weights: Weights) -> Search:
        if not decoding.model.graph:
            return search(decoding, weights)
        if decoding.evidence.is_one_string and (
            only := only_reading(decoding, decoding.evidence.first_guess)
        ):
            return only
        if tagging and decoding.evidence.symbols is not None:
            weights = {**weights, "lm": 0.0}
        found = search(decoding, weights)
        tagged = [candidate for candidate, _ in found.ranked]
        further = paths_on_graph(decoding, weighted_words(decoding.evidence.strings, weights))
        candidates = [candidate for candidate in tagged if not decoding.readings(candidate.words)]
        for path in distinct([*(candidate.path for candidate in tagged), *further]):
            exact = read_on_graph(decoding, path)
            extra = tagging(decoding, path.words, exact[0].tags) if tagging and exact else 0.0
            candidates += (replace(one, tagger=one.tagger + extra) for one in exact)
        return Search(rank(decoding, candidates, weights), proved_best=found.proved_best)

    return searched


def _tags(reading: Reading) -> Tags:
    """Where two slots share a word, as in a script without spaces, the first has its tag."""

    def apart(concepts: Iterable[Concept]) -> Iterator[Concept]:
        end = 0
        for concept in concepts:
            if concept.span and concept.span[0] >= end:
                end = concept.span[1]
                children = tuple(apart(concept.children))
                yield replace(concept, children=children) if concept.children else concept

    return to_tags(len(reading.words), apart(reading.concepts))
