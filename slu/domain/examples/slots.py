"""What fills each slot of a domain, with the values that examples add."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from functools import cache, lru_cache

from slu.corpus.dataset import SlotKey
from slu.corpus.example import NESTING, Concept
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.meanings import Caller, Meaning
from slu.domain.graph.symbols import Call, Close, Facts, Fill, Open, Phrase, Symbol, Wildcard
from slu.domain.sampling import slot_contents
from slu.grammars import ValueType
from slu.grammars.rules import ANY_TIME
from slu.grammars.written_values import form_of, readings
from slu.text.slot_values import Value, comparable
from slu.text.tokens import Words, tokenize

# Follows a slot's words, as the "a" that counts may not end a sentence.
_NEXT_WORD = "qqq"


class DomainSlots:
    """A slot's contents are the sub-graphs that fill it: its list, type, wildcard or frame.

    `declared` has those that the domain defines for a slot and may use in no template. A slot that
    only the examples have gets a list, which `graph` then holds.
    """

    def __init__(self, graph: DomainGraph, declared: Mapping[SlotKey, str]) -> None:
        self._sub_graphs, self._types = dict(graph.sub_graphs), list(graph.types)
        self._lists = dict(graph.lists)
        self.graph = replace(
            graph, sub_graphs=self._sub_graphs, types=self._types, lists=self._lists
        )
        # A wildcard reads any words, so it could not tell where a value is.
        self._closed = {
            name: tuple(run for run in runs if not any(isinstance(s, Wildcard) for s in run))
            for name, runs in graph.sub_graphs.items()
        }
        unused = replace(
            graph,
            templates=[(Open(slot), Call(name), Close()) for (_, slot), name in declared.items()],
            meanings=[Meaning(intent) for intent, _ in declared],
        )
        self._contents: defaultdict[SlotKey, dict[str, int]] = defaultdict(dict)
        for source in (graph, unused):
            for key, names in slot_contents(source, nesting=True).items():
                self._contents[key] |= names
        self._fixed = defaultdict(list)
        for slot, value in (pair for meaning in graph.meanings for pair in meaning.fixed):
            self._fixed[slot].append(value)
        self._new: dict[str, str] = {}
        # By sub-graph, the value of each phrase that examples add.
        self.added: defaultdict[str, dict[Words, Value]] = defaultdict(dict)
        self.key = lru_cache(maxsize=None, typed=True)(self._key)
        self.read = cache(self._read)
        self._symbols = cache(self._reachable)
        self._graph_of = cache(self._alone)
        self._values = cache(self._listed_values)
        self._of_domain = cache(self._domain_contents)

    def contents(self, intent: str | None, slot: str) -> tuple[str, ...]:
        """An intent that lacks a slot borrows it from the others."""
        new = self._new.get(_last(slot))
        return self._of_domain(intent, slot) or ((new,) if new else ())

    def new_list(self, slot: str, types: Iterable[ValueType] = ()) -> str:
        """As in a template, a slot that is named for a type takes that type."""
        language, name = self.graph.language, _last(slot)
        if name not in self._new:
            named = [language.type_named(name, "")] if name in language.types else []
            kinds = list(types) or named
            self._types += (kind for kind in kinds if kind not in self._types)
            self._new[name] = called = f"{{{name}}}"
            runs = tuple((Phrase(self._types.index(kind)),) for kind in kinds)
            self._sub_graphs[called] = self._closed[called] = runs
            self._lists[name] = (*self._lists.get(name, ()), called)
        return self._new[name]

    def is_new(self, name: str) -> bool:
        return name in self._new.values()

    def is_open(self, name: str) -> bool:
        return bool(self._symbols(name, Wildcard))

    def nests(self, name: str) -> bool:
        return any(isinstance(s, Open) and s.slot for s in self._symbols(name, Open))

    def types(self, name: str) -> list[ValueType]:
        return [self._types[s.type] for s in self._symbols(name, Phrase) if isinstance(s, Phrase)]

    def facts(self, name: str, value: Value | None) -> Facts:
        fills = (s for s in self._symbols(name, Fill) if isinstance(s, Fill))
        return next((fill.facts for fill in fills if fill.value == value), ())

    def phrases(self, name: str, words: Words, now: datetime) -> dict[tuple[int, int], Concept]:
        """Find the runs of words that a sub-graph reads, each taken as far as it goes."""
        spoken, graph = self.graph.folding.spoken, self._graph_of(name)
        said = [spoken(word) for word in words]
        found: dict[tuple[int, int], Concept] = {}
        end = 0
        for first in range(len(words)):
            room = graph.longest_beginning([word for one in said[first:] for word in one])
            for last in range(len(words), max(first, end), -1):
                concept = None
                if (value := self.added[name].get(words[first:last])) is not None:
                    concept = Concept("", value)
                elif sum(map(len, said[first:last])) <= room:
                    concept = self.read(name, words[first:last], now)
                if concept:
                    found[first, last], end = concept, last
                    break
        return found

    def values(self, slot: str, names: Iterable[str], label: Value) -> list[Value]:
        """List the values that a label may stand for, as the domain writes them."""
        key = self.key(label)
        found = [value for value in self._fixed[slot] if self.key(value) == key]
        for name in names:
            found += self._values(name).get(key, ())
            for kind in self.types(name):
                forms = readings(str(label), form) if (form := form_of(kind)) else ()
                found += (value for value in forms if _is_within(kind, value))
            words = tokenize(str(label).replace("_", " "))
            if (value := self.added[name].get(words)) is not None:
                found.append(value)
            elif (said := self.read(name, words, ANY_TIME)) and said.value is not None:
                found += [] if self.is_relative(name, words) else [said.value]
        return found

    def is_relative(self, name: str, words: Words) -> bool:
        """Tell words such as "tomorrow", whose value depends on when they are said."""
        later = ANY_TIME.replace(year=ANY_TIME.year + 1, hour=13)
        return bool(self.types(name)) and (
            self.read(name, words, ANY_TIME) != self.read(name, words, later)
        )

    def _key(self, value: Value | None) -> Words:
        """`Living_Room` is `living room`, and `15` is `fifteen`."""
        text = (comparable(value) or "").replace("_", " ")
        return self.graph.language.speller.sentence(tuple(text.split()))

    def _read(self, name: str, words: Words, now: datetime) -> Concept | None:
        said = (*self.graph.language.speller.sentence(words), _NEXT_WORD)
        found = self._graph_of(name).readings(said, Caller(now=now))
        return next((concept for reading in found for concept in reading.concepts), None)

    def _alone(self, name: str) -> DomainGraph:
        run = (Open("_"), Call(name), Close(), f" {_NEXT_WORD}")
        return DomainGraph([run], [Meaning("_")], self._closed, self._types, self.graph.language)

    def _domain_contents(self, intent: str | None, slot: str) -> tuple[str, ...]:
        keys = [(intent, slot)] if (intent, slot) in self._contents else []
        keys = keys or [key for key in self._contents if key[1] == slot]
        keys = keys or [key for key in self._contents if _last(key[1]) == _last(slot)]
        names = dict.fromkeys(name for key in keys for name in self._contents[key])
        return tuple(filter(self._has_words, names))

    def _has_words(self, name: str) -> bool:
        """A list counts as words even while it is empty."""
        called = (s.name for s in self._symbols(name, Call) if isinstance(s, Call))
        return (
            any(tokenize(str(text)) for text in self._symbols(name, str))
            or bool(self.types(name) or self.is_open(name))
            or not all(map(self._sub_graphs.get, (name, *called)))
        )

    def _listed_values(self, name: str) -> dict[Words, list[Value]]:
        fills = (s for s in self._symbols(name, Fill) if isinstance(s, Fill))
        return {self.key(fill.value): [fill.value] for fill in fills if fill.value is not None}

    def _reachable(self, name: str, kind: type) -> tuple[Symbol, ...]:
        def within() -> Iterator[Symbol]:
            for symbol in (symbol for run in self._sub_graphs[name] for symbol in run):
                if isinstance(symbol, kind):
                    yield symbol
                if isinstance(symbol, Call):
                    yield from self._symbols(symbol.name, kind)

        return tuple(dict.fromkeys(within()))


def _last(slot: str) -> str:
    return slot.rpartition(NESTING)[2]


def _is_within(kind: ValueType, value: Value) -> bool:
    if not kind.bounds or not isinstance(value, int | float):
        return True
    return kind.bounds.holds(round(value / (kind.bounds.scale or 1), 9))
