"""A domain as a graph, and the questions that it answers."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from purport_base.backoff import UNKNOWN
from slu.corpus.example import leaves, walk
from slu.domain.graph.automaton import Automaton, Position
from slu.domain.graph.folding import Folding, is_unspaced, plain_letters
from slu.domain.graph.meanings import ANY_CALLER, Caller, Meaning
from slu.domain.graph.readings import Reader, Reading
from slu.domain.graph.search import EXHAUSTIVE, Arc, Beam, EditCosts, GraphSearch, Move, Path
from slu.domain.graph.states import CharactersRead, Parsed, State, States
from slu.domain.graph.symbols import End, Fill, Open, Run, SubGraph
from slu.domain.language import Language
from slu.grammars import ValueType
from slu.text.slot_values import Value, number_or_text
from slu.text.tokens import Words

# Arcs of (source, target, word, cost) from state 0 to the last state, in topological order.
WordArcs = Sequence[tuple[int, int, str, float]]

_FACT = re.compile(r"(\w+)\s*[=:]\s*(.+)")
_UNIT_COSTS = EditCosts()
_EDIT_BEAM = Beam(2.5, 200)
_LATTICE_BEAM = Beam(20.0, 200)
# Two wildcards can share out a long sentence in more ways than anyone wants to hear of.
_MAX_PATHS, _MAX_FILLINGS = 400, 80


@dataclass(frozen=True, eq=False)
class DomainGraph:
    """Templates, each with its meaning, that call sub-graphs by name and types by number.

    `lists` has the names of the sub-graphs that stand for each list. `skip_words` may be said
    anywhere, and `fillers` are harmless. `favoured` is the slot whose longest value settles a
    choice among readings. `places` has each template's line, while the domain's file is at hand.
    The last templates, as many as `examples`, were made from labelled examples.
    """

    templates: Sequence[Run]
    meanings: Sequence[Meaning]
    sub_graphs: Mapping[str, SubGraph]
    types: Sequence[ValueType]
    language: Language
    lists: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    skip_words: tuple[Words, ...] = ()
    fillers: tuple[Words, ...] = ()
    favoured: str | None = None
    places: Sequence[str] = ()
    examples: int = 0
    _starts: dict[str | None, State] = field(default_factory=dict, init=False, repr=False)

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__} | {"_starts": {}}

    def readings(self, words: Words, caller: Caller = ANY_CALLER) -> list[Reading]:
        """Return each meaning that the templates give exactly these words, best first."""
        return self.readings_of(self.with_skips(string_arcs(words)), caller)

    def readings_of(
        self,
        arcs: Sequence[Arc],
        caller: Caller,
        edits: EditCosts | None = None,
        allows: Callable[[Reading], bool] | None = None,
    ) -> list[Reading]:
        """Return each meaning of one word string, whose arcs may offer other wordings of it."""
        paths = islice(self._search(arcs, edits, EXHAUSTIVE).paths(_derivation), _MAX_PATHS)
        return self._ranked(list(filter(allows, self._read(paths, caller))), caller)

    def best_sentences(
        self, lattice: WordArcs, k: int, caller: Caller = ANY_CALLER, beam: Beam = _LATTICE_BEAM
    ) -> list[tuple[Words, float]]:
        """Return the `k` cheapest word strings of a lattice that lie on the graph, with costs."""
        search = self._search(self.with_skips(_lattice_arcs(lattice)), None, beam)
        found: dict[Words, float] = {}
        for path in islice(search.paths(lambda move: move.said), _MAX_PATHS):
            words = tuple(word for move in path.moves for word in move.said)
            if words not in found and (
                any(self._read([path], caller)) or self.readings(words, caller)
            ):
                found[words] = path.cost
            if len(found) == k:
                break
        return list(found.items())

    def nearest(
        self,
        lattice: WordArcs,
        k: int = 1,
        edits: EditCosts = _UNIT_COSTS,
        caller: Caller = ANY_CALLER,
        intent: str | None = None,
        beam: Beam = _EDIT_BEAM,
    ) -> list[Reading]:
        """Return the `k` sentences of the graph that cost least to reach from a lattice by edits.

        `beam` is in the units of the costs. With an `intent`, only its templates count.
        """
        search = self._search(self.with_skips(_lattice_arcs(lattice)), edits, beam, intent)
        found: dict[Words, Reading] = {}
        for reading in self._read(islice(search.paths(_derivation), _MAX_PATHS), caller):
            found.setdefault(self.sentence(reading), reading)
            if len(found) == k:
                break
        return list(found.values())

    def nearest_meanings(
        self, arcs: Sequence[Arc], edits: EditCosts, caller: Caller, intent: str | None, beam: Beam
    ) -> Iterator[Reading]:
        """Yield the nearest wording of each template with each set of values, cheapest first."""
        paths = self._search(arcs, edits, beam, intent).paths(_filling)
        return self._read(islice(paths, _MAX_FILLINGS), caller)

    def is_example(self, template: int) -> bool:
        return template >= len(self.templates) - self.examples

    def longest_beginning(self, words: Sequence[str]) -> int:
        """Return how many of the first words can begin a sentence."""
        positions: set[Position] = {self._start(None)}
        for at, word in enumerate(words):
            positions = {to for one in positions for to, _ in self._automaton.step(one, word)}
            if not positions:
                return at
        return len(words)

    def sentence(self, reading: Reading) -> Words:
        """Return the graph's own words for a reading. The unknown word is a slot left unsaid."""
        return self.folding.spoken(reading.written)

    def facts(self, labels: Iterable[str]) -> dict[str, Value]:
        """Read what a caller knows from labels such as `area=Kitchen`, or a listed area alone."""
        found: dict[str, Value] = {}
        for label in labels:
            if fact := _FACT.fullmatch(label):
                found[fact[1]] = self._listed(fact[1], fact[2]) or number_or_text(fact[2])
            elif area := self._listed("area", label):
                found["area"] = area
        return found

    def with_skips(self, arcs: Sequence[Arc]) -> list[Arc]:
        """Add an arc that passes over each run of skip words."""
        found, leaving = list(arcs), defaultdict(list)
        for arc in arcs if self.skip_words else ():
            leaving[arc.source].append(arc)
        for arc in arcs if self.skip_words else ():
            for phrase in self._skips_by_word.get(arc.said[:1], ()):
                ends = _ends_of(phrase[1:], arc.target, arc.cost, leaving)
                found += (Arc(arc.source, end, phrase, (), cost) for end, cost in ends)
            if arc.said and (rest := self._without_skips(arc.said[0])) != arc.said[0]:
                found += [arc._replace(words=(rest,))] if rest else []
        return found

    @cached_property
    def fixes_slots(self) -> bool:
        return any(meaning.fixed or meaning.requires for meaning in self.meanings)

    @cached_property
    def numerals(self) -> frozenset[str]:
        """The words that numbers are made of, in the domain's types or in its language."""
        rules, name = self.language.rules, self.language.names.get("cardinal")
        used = (
            p for rule in rules.reachable([name] if name else []) for p in rules.productions[rule]
        )
        words = {word for one in used for word in one.symbols if isinstance(word, str)}
        numerals = frozenset(words - self.language.words.closed)
        return numerals.union(*(kind.numerals for kind in self.types))

    @cached_property
    def folding(self) -> Folding:
        alike = self.language.words.alike("spellings").items()
        return Folding(self.language.speller, {w[0]: [o[0] for o in others] for w, others in alike})

    @cached_property
    def _automaton(self) -> Automaton:
        return Automaton(States(self.sub_graphs, self.folding), self.types, self.folding)

    @cached_property
    def _articles(self) -> frozenset[str]:
        return self.language.words.words("articles")

    @cached_property
    def _skips_by_word(self) -> dict[Words, list[Words]]:
        found = defaultdict(list)
        for phrase in self.skip_words:
            found[phrase[:1]].append(phrase)
        return dict(found)

    def _listed(self, name: str, text: str) -> Value | None:
        """Return the value that a list has for some text."""
        wanted = plain_letters(text)
        for run in (run for called in self.lists.get(name, ()) for run in self.sub_graphs[called]):
            match run:
                case (str(said), Fill(value)) if plain_letters(said) == wanted:
                    return value
        return None

    def _without_skips(self, word: str) -> str:
        """In a script without spaces, a skip word is a part of what is taken for a word."""
        for phrase in self.skip_words if is_unspaced(word) else ():
            word = word.replace("".join(phrase), "")
        return word

    def _search(
        self, arcs: Sequence[Arc], edits: EditCosts | None, beam: Beam, intent: str | None = None
    ) -> GraphSearch:
        final = max((arc.target for arc in arcs), default=0)
        return GraphSearch(self._automaton, self._start(intent), arcs, final, edits, beam)

    def _start(self, intent: str | None) -> State:
        if intent not in self._starts:
            self._starts[intent] = self._automaton.states.start(
                tuple(
                    (*run, End(number))
                    for number, run in enumerate(self.templates)
                    if intent in (None, self.meanings[number].intent)
                )
            )
        return self._starts[intent]

    def _read(self, paths: Iterable[Path], caller: Caller) -> Iterator[Reading]:
        def parse(phrase: Parsed) -> Value | None:
            if found := self.types[phrase.type].parse(phrase.words, caller.now):
                return found.value
            raise ValueError(phrase)

        for cost, moves in paths:
            try:
                reading = Reader(self.meanings, parse, caller).read(moves, cost)
            except ValueError:
                continue
            if reading and not self._is_cut(reading):
                yield reading

    def _is_cut(self, reading: Reading) -> bool:
        """A wildcard may not take part of a number, nor may the "a" that counts end a sentence."""
        words, wildcards = reading.words, reading.wildcards
        if words and words[-1] in self._articles:
            ending = (
                c for _, c in leaves(reading.concepts) if c.span == (len(words) - 1, len(words))
            )
            if any(isinstance(concept.value, int) for concept in ending):
                return True
        for _, (first, last), number in reading.filled if wildcards else ():
            for start, end in wildcards if number is not None else ():
                kind = self.types[number or 0]
                if start == last and max(kind.lengths(words[first:end]), default=0) > last - first:
                    return True
                earlier = range(max(start, first - 4), first) if end == first else ()
                if any(last - at in kind.lengths(words[at:last]) for at in earlier):
                    return True
        return False

    def _ranked(self, readings: list[Reading], caller: Caller) -> list[Reading]:
        # An example's slots generalise, but not over a sentence that the domain spells out.
        spelled = [r.cost for r in readings if not r.wildcards and not self.is_example(r.template)]
        if self.examples and spelled:
            cost = min(spelled)
            readings = [r for r in readings if r.cost < cost or not self.is_example(r.template)]
        if len(readings) > 1:
            readings.sort(key=lambda reading: self._preference(reading, caller))
        distinct: dict[object, Reading] = {}
        for reading in readings:
            values = sorted(repr((name, leaf.value)) for name, leaf in leaves(reading.concepts))
            distinct.setdefault((reading.intent, *values), reading)
        return list(distinct.values())

    def _preference(self, reading: Reading, caller: Caller) -> tuple[object, ...]:
        """Lower is better. From the favoured slot to the wildcards' length, it is as in hassil."""
        from rapidfuzz.distance import Indel

        words, wildcards = reading.words, reading.wildcards
        favoured = [
            len(concept.text)
            for concept in reading.concepts
            if concept.name == self.favoured and concept.span not in wildcards
        ]
        skips = [edit for edit in reading.edits if edit.said in self.skip_words]
        edges = {edit.at + len(edit.said) for edit in skips if not edit.at}
        edges |= {edit.at for edit in skips if edit.at + len(edit.said) == len(words)}
        return (
            round(reading.cost, 6),
            not any(name in caller.expected for name, _ in walk(reading.concepts)),
            -max(favoured, default=-1),
            len(wildcards),
            -reading.literal,
            # A wildcard that opens or ends the sentence keeps its skip words.
            any(edges.intersection(span) for span in wildcards),
            sum(len(word) for span in wildcards for word in words[slice(*span)]),
            reading.intent is not None,
            reading.unplaced,
            Indel.distance(" ".join(words), " ".join(self.sentence(reading))),
            len(reading.filled),
            reading.intent if self.favoured else "",
            reading.template,
        )


def string_arcs(words: Words) -> list[Arc]:
    return [Arc(at, at + 1, (word,), (word,)) for at, word in enumerate(words)]


def is_sayable(sentence: Words) -> bool:
    return bool(sentence) and UNKNOWN not in sentence


def _lattice_arcs(lattice: WordArcs) -> list[Arc]:
    return [Arc(s, t, said := (word,) if word else (), said, cost) for s, t, word, cost in lattice]


def _ends_of(
    rest: Words, state: int, cost: float, leaving: Mapping[int, list[Arc]]
) -> Iterator[tuple[int, float]]:
    if not rest:
        yield state, cost
    for arc in leaving.get(state, ()) if rest else ():
        if arc.said in ((), rest[:1]):
            yield from _ends_of(rest[len(arc.said) :], arc.target, cost + arc.cost, leaving)


def _derivation(move: Move) -> Hashable:
    """Tell paths apart by their way through the graph, and by what its wildcards took."""
    if any(isinstance(event, CharactersRead) and event.free for event in move.events):
        return move.said, move.events
    return tuple(event for event in move.events if not isinstance(event, CharactersRead))


def _filling(move: Move) -> Hashable:
    """Tell paths apart by their template and their slots' values, whatever their wording."""
    if any(isinstance(event, CharactersRead) and event.free for event in move.events):
        return move.said
    return tuple(event for event in move.events if isinstance(event, Open | Fill | Parsed | End))
