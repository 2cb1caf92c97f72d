"""Sample labelled sentences from a domain graph, for the language models and the taggers."""

import random
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from purport_base.backoff import UNKNOWN
from purport_base.errors import DataError
from slu.corpus.dataset import Dataset, Filler, SlotKey
from slu.corpus.example import NESTING, Concept, Example
from slu.corpus.sampler import CyclicSampler
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.folding import is_unspaced
from slu.domain.graph.meanings import ANY_CALLER, Meaning
from slu.domain.graph.readings import Reader, Reading
from slu.domain.graph.search import Move
from slu.domain.graph.states import CharactersRead, Event, Parsed
from slu.domain.graph.symbols import Call, Close, End, Open, Phrase, Run, Wildcard
from slu.domain.graph.trie import Gap, Written
from slu.grammars import ValueType
from slu.text.slot_values import Value
from slu.text.tokens import Words, tokenize

_SENTENCES = 3000
# Examples are all that a model has of their intent. Templates stay with it, in the graph.
_PER_INTENT_OF_EXAMPLES, _PER_INTENT_OF_TEMPLATES = 150, 60
# Sampling goes on until each choice was taken, up to this many sentences or values in all.
_MAX_SAMPLES = 100_000
# However many phrases a list's types have, its own values are sampled once for this many.
_TYPED_PER_LISTED = 4
_UNKNOWN_LENGTHS = (1, 1, 2, 2, 3, 4)
_ASIDE_SHARE = 0.1
_CHUNKS = re.compile(r"\s+|\S+")
# Text that stays in one word with the slot before it, such as a possessive or a plural.
_ENDING = re.compile(r"['\u2019].*|[a-z]{1,2}")


def sample_dataset(graph: DomainGraph, exact: bool = True) -> Dataset:
    """Sample about as many sentences for each intent, and list the values of each slot."""
    sampler = _Sampler(graph)
    by_intent = defaultdict(list)
    written = len(graph.templates) - graph.examples
    for number, meaning in enumerate(graph.meanings[:written]):
        by_intent[meaning.intent].append(number)
    least = _PER_INTENT_OF_TEMPLATES if exact else _PER_INTENT_OF_EXAMPLES
    per_intent = max(least, max(_SENTENCES, graph.examples) // len(by_intent))
    examples = [
        example
        for numbers in by_intent.values()
        for number in numbers
        for example in sampler.examples(number, -(-per_intent // len(numbers)))
    ]
    # An example counts as a template does, but all of them for no more than all the templates.
    each = max(1, per_intent * len(by_intent) // max(written, graph.examples))
    examples += (e for n in range(written, len(graph.templates)) for e in sampler.examples(n, each))
    lists: defaultdict[SlotKey, list[Filler]] = defaultdict(list)
    types: defaultdict[SlotKey, dict[ValueType, None]] = defaultdict(dict)
    is_open = set()
    for (intent, slot), contents in slot_contents(graph).items():
        for name, number in contents.items():
            fillers, kinds, free = sampler.contents(name, number)
            lists[intent, slot] += fillers
            types[intent, slot] |= dict.fromkeys(kinds)
            is_open |= {slot} if free else set()
    return Dataset(
        tuple(example for example in examples if not example.reject),
        {key: tuple(fillers) for key, fillers in lists.items() if fillers},
        generated=True,
        types={key: tuple(kinds) for key, kinds in types.items() if kinds},
        open=frozenset(is_open),
        speller=graph.language.speller,
        asides=(*(e.words or () for e in examples if e.reject), *sampler.with_fillers(examples)),
    )


def slot_contents(graph: DomainGraph, nesting: bool = False) -> dict[SlotKey, dict[str, int]]:
    """Name the sub-graphs that fill each innermost slot, each with a template that has it.

    With `nesting`, the slots that others nest in are there too.
    """

    def slots(run: Run) -> Iterator[tuple[str, str]]:
        for before, symbol in zip(("", *run), run, strict=False):
            if not isinstance(symbol, Call):
                continue
            if isinstance(before, Open) and before.slot:
                nested = [(before.slot + NESTING + s, name) for s, name in within(symbol.name)]
                yield from nested
                if nesting or not nested:
                    yield before.slot, symbol.name
            else:
                yield from within(symbol.name)

    @cache
    def within(name: str) -> tuple[tuple[str, str], ...]:
        return tuple(dict.fromkeys(s for run in graph.sub_graphs[name] for s in slots(run)))

    found: defaultdict[SlotKey, dict[str, int]] = defaultdict(dict)
    for number, (run, meaning) in enumerate(zip(graph.templates, graph.meanings, strict=True)):
        for slot, name in slots(run) if meaning.intent else ():
            found[meaning.intent, slot].setdefault(name, number)
    return dict(found)


class _Sampler:
    def __init__(self, graph: DomainGraph) -> None:
        self._graph = graph
        self._rng = random.Random(0)
        # Near misses are worth hearing too, so no condition holds a sentence back.
        self._meanings = [Meaning(meaning.intent, meaning.fixed) for meaning in graph.meanings]
        self._samplers: dict[str, CyclicSampler[Run]] = {}
        self._phrases: dict[int, CyclicSampler[Words]] = {}
        self._typed: dict[int, list[Words]] = {}
        self._contents: dict[str, tuple[list[Filler], list[ValueType], bool]] = {}
        self._examples: dict[tuple[Event, ...], Example] = {}
        self._unseen: set[CyclicSampler[Run]] = set()
        self._template = 0

    def examples(self, number: int, count: int) -> Iterator[Example]:
        self._template = number
        for events in self._samples((*self._graph.templates[number], End(number)), count, False):
            if events not in self._examples:
                reading = self._reading(events)
                concepts = tuple(_unvalued(concept, reading) for concept in reading.concepts)
                example = Example(
                    reading.words, reading.intent, concepts, reject=not reading.intent
                )
                self._examples[events] = example
            if self._examples[events].words:
                yield self._examples[events]

    def contents(self, name: str, number: int) -> tuple[list[Filler], list[ValueType], bool]:
        """Return a slot's phrases, its types, and whether it takes any words."""
        if name not in self._contents:
            self._template, self._samplers = number, {}
            listed: dict[Filler, None] = {}
            kinds: dict[int, None] = {}
            for events in self._samples((Open("_"), Call(name), Close()), 1, True):
                reading = self._reading(events)
                if reading.filled and (kind := reading.filled[0].type) is not None:
                    kinds[kind] = None
                elif reading.words and UNKNOWN not in reading.words:
                    listed[Filler(reading.words, reading.concepts[0].value)] = None
            typed = [Filler(words, None) for kind in kinds for words in self._typed[kind]]
            types = [self._graph.types[kind] for kind in kinds]
            self._contents[name] = [*listed, *typed], types, self._is_open(Call(name))
        return self._contents[name]

    def with_fillers(self, examples: list[Example]) -> Iterator[Words]:
        """Put skip words and fillers around some sentences, so that a recogniser expects them."""
        if phrases := (*self._graph.skip_words, *self._graph.fillers):
            sampler = CyclicSampler(phrases, self._rng)
            for _ in range(max(2 * len(phrases), round(_ASIDE_SHARE * len(examples)))):
                words = self._rng.choice(examples).words or ()
                yield (
                    (*sampler.sample(), *words)
                    if self._rng.random() < 0.5
                    else (*words, *sampler.sample())
                )

    def _samples(self, run: Run, count: int, values: bool) -> Iterator[tuple[Event, ...]]:
        """Go on until each choice was taken. Those within slots count only for `values`."""
        self._unseen = set()
        most = _MAX_SAMPLES // (1 if values else len(self._graph.templates) - self._graph.examples)
        for sampled in range(max(count, most)):
            if sampled >= count:
                self._unseen = {sampler for sampler in self._unseen if not sampler.exhausted}
                if not self._unseen:
                    return
            events: list[Event] = []
            self._walk(run, events, True, values)
            yield tuple(events)

    def _walk(self, run: Run, events: list[Event], watched: bool, values: bool) -> None:
        for symbol in run:
            if isinstance(symbol, Call):
                in_slot = bool(events) and isinstance(events[-1], Open) and bool(events[-1].slot)
                inner = watched and (values or not in_slot)
                self._walk(self._sampled_value(symbol.name, inner), events, inner, values)
            elif isinstance(symbol, Phrase):
                events.append(Parsed(symbol.type, self._phrase(symbol.type)))
            elif isinstance(symbol, Wildcard):
                events.append(f" {UNKNOWN}" * self._rng.choice(_UNKNOWN_LENGTHS) + " ")
            else:
                events.append(symbol)

    def _sampled_value(self, name: str, watched: bool) -> Run:
        """An open or empty list gives unknown words, so that taggers learn the slot's context."""
        runs = self._graph.sub_graphs[name]
        last = runs[-1][0] if runs and runs[-1] else None
        if not runs or (isinstance(last, Wildcard) and len(runs) == 1):
            return (Wildcard(),)
        if name not in self._samplers:
            items = runs[:-1] if isinstance(last, Wildcard) else runs
            typed = [run for run in items if len(run) == 1 and isinstance(run[0], Phrase)]
            copies = _TYPED_PER_LISTED * (len(items) - len(typed)) // (len(typed) or 1) - 1
            self._samplers[name] = CyclicSampler([*items, *typed * copies], self._rng)
        sampler = self._samplers[name]
        if watched:
            self._unseen.add(sampler)
        if isinstance(last, Wildcard) and self._rng.random() < last.share:
            like = self._rng.choice(runs[:-1])[0]
            length = len(like.split()) if isinstance(like, str) else 1
            return (f" {UNKNOWN}" * max(1, length + self._rng.choice((-1, 0, 0, 0, 1))) + " ",)
        return sampler.sample()

    def _phrase(self, number: int) -> Words:
        if number not in self._phrases:
            kind = self._graph.types[number]
            self._typed[number] = kind.phrases(self._graph.language.speller)
            if not self._typed[number]:
                raise DataError(
                    f"{self._where}: no phrase of the type '{kind.rule.rpartition('.')[2]}' has a "
                    "value that this slot may take. Check its bounds, and that its rules can end."
                )
            self._phrases[number] = CyclicSampler(self._typed[number], self._rng)
        return self._phrases[number].sample()

    def _is_open(self, symbol: object) -> bool:
        if not isinstance(symbol, Call):
            return isinstance(symbol, Wildcard)
        return any(self._is_open(s) for run in self._graph.sub_graphs[symbol.name] for s in run)

    def _reading(self, events: tuple[Event, ...]) -> Reading:
        try:
            reading = Reader(self._meanings, self._value, ANY_CALLER).read(_moves(events))
        except ValueError as error:
            raise DataError(
                f"{self._where}: expected {error}. Give the words one, as in ten:10."
            ) from None
        assert reading is not None
        return reading

    def _value(self, phrase: Parsed) -> Value | None:
        """Only a range can be a part of a longer value. The others are left to their types."""
        kind = self._graph.types[phrase.type]
        found = kind.parse(phrase.words) if kind.bounds else None
        return found.value if found else None

    @property
    def _where(self) -> str:
        return self._graph.places[self._template] if self._graph.places else "the lists"


def _moves(events: tuple[Event, ...]) -> list[Move]:
    """Cut the text into words. A slot's edge is that of a word, but for an ending or an elision."""
    moves: list[Move] = []
    pending: list[Event] = []
    word, edge = "", None

    def end_word() -> None:
        nonlocal word, pending
        said = tokenize(word)
        heard = CharactersRead(0, len(said[-1])) if said else None
        kept = (heard if isinstance(event, CharactersRead) else event for event in pending)
        moves.append(Move(said, tuple(event for event in kept if event is not None)))
        word, pending = "", []

    for event in events:
        if isinstance(event, Parsed):
            end_word()
            moves.append(Move(event.words, (CharactersRead(0, len(event.words[-1])), event)))
        elif not isinstance(event, str):
            pending.append(event)
            if isinstance(event, Close) or (isinstance(event, Open) and event.slot):
                edge = event
        for chunk in _CHUNKS.findall(event) if isinstance(event, str) else ():
            if chunk.isspace() or (edge and word and not _is_joined(word, edge, chunk)):
                end_word()
            edge = None
            word += chunk.strip()
            pending += (Gap.HARD,) if chunk.isspace() else (CharactersRead(0, 0), Written(chunk))
    end_word()
    return moves


def _is_joined(word: str, edge: Event, following: str) -> bool:
    if isinstance(edge, Close):
        return bool(_ENDING.fullmatch(following)) and not is_unspaced(word) and word != UNKNOWN
    return word.endswith(("'", "\u2019"))


def _unvalued(concept: Concept, reading: Reading) -> Concept:
    """A typed phrase has no value here, as its type works that out. Nor do unknown words."""
    if concept.children:
        return replace(concept, children=tuple(_unvalued(c, reading) for c in concept.children))
    typed = any(span == concept.span for _, span, _ in reading.filled)
    return replace(concept, value=None) if typed or UNKNOWN in concept.text else concept
