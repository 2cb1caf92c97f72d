"""A domain with its lists filled from a corpus, and what each request should mean under it."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import yaml

from purport_base.atomic import write_text
from recipes.wordings.corpora import Phrase, Request
from slu.corpus.example import Concept, Example, leaves
from slu.data import read_dataset
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.symbols import Call, Open, Run
from slu.domain.graph.vocabulary import Vocabulary
from slu.text.slot_values import Value, comparable
from slu.text.tokens import Words, tokenize

# What a sentence means: its intent, and each slot with its value.
Meaning = tuple[str | None, tuple[tuple[str, str], ...]]
Domain = dict[str, Any]

NOW = datetime(2025, 3, 12, 9, 30)
# A label may take in the word before its value, or leave it out.
_LEADING = frozenset(("at", "on", "in", "for", "to", "of", "the", "a", "an", "my"))
_PRESENT = ("now", "right now", "current", "currently", "at the moment", "present")


def written_domain(topic: str) -> Domain:
    path = Path(__file__).with_name("domains") / f"{topic.partition('/')[2]}.yaml"
    return dict(yaml.safe_load(path.read_text(encoding="utf-8")))


def with_lists(domain: Domain, requests: Iterable[Request]) -> Domain:
    """Fill each empty list with its slot's labelled values, as a user would from a catalogue."""
    listed: defaultdict[str, defaultdict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for words, slot in (phrase for request in requests for phrase in request.slots):
        if (
            all(word.replace("'", "").isalnum() for word in words)
            and " ".join(words) not in _PRESENT
        ):
            listed[slot][" ".join(_bare(words))].add(" ".join(words))
    slots = {
        name: stated or [{v: sorted({v, *said})} for v, said in sorted(listed[name].items())]
        for name, stated in domain.get("slots", {}).items()
    }
    return {**domain, "slots": {name: stated or [name] for name, stated in slots.items()}}


class Scope:
    """The meanings that a domain can express. The domain is written to `path`, to train on."""

    def __init__(self, domain: Domain, path: Path) -> None:
        write_text(path, json.dumps(domain, indent=1))
        self.path, self._slots = path, domain["slots"]

    @cached_property
    def graph(self) -> DomainGraph:
        graph = read_dataset(self.path).graph
        assert graph
        return graph

    def reference(self, request: Request) -> Example | None:
        """A request must be refused unless a template has its intent, its slots and its values.

        It has no reference if only a typed value is amiss, as the labels give no such values.
        """
        own = self._literal.get(request.intent, set())
        # Words that the intent's templates have need no slot, nor does the present moment.
        slots = [one for one in request.slots if not self._is_plain(one, own)]
        if tuple(sorted(slot for _, slot in slots)) in self._slot_sets.get(request.intent, ()):
            values = tuple(Concept(slot, self._value(slot, words)) for words, slot in slots)
            unread = [self._slots[one.name] for one in values if one.value is None]
            if not unread:
                return Example(request.words, request.intent, values)
            if all(isinstance(stated, Mapping) for stated in unread):
                return None
        return Example(request.words, reject=True)

    def agrees(self, wanted: Example, intent: str | None, concepts: Sequence[Concept]) -> bool:
        return self._meaning(wanted.intent, wanted.concepts) == self._meaning(intent, concepts)

    def _meaning(self, intent: str | None, concepts: Sequence[Concept]) -> Meaning:
        def key(value: Value | None) -> str:
            return " ".join(_bare(self.graph.folding.spoken(comparable(value) or "")))

        return intent, tuple(sorted((name, key(leaf.value)) for name, leaf in leaves(concepts)))

    def _is_plain(self, phrase: Phrase, own: set[str]) -> bool:
        if phrase.slot not in self._slots and " ".join(phrase.words) not in _PRESENT:
            synonyms = self.graph.language.words.synonyms
            own = own.union(*(other for word in own for other in synonyms.get((word,), ())))
            return all({word, word.removesuffix("s")} & own for word in _bare(phrase.words))
        return " ".join(phrase.words) in _PRESENT

    @cached_property
    def _literal(self) -> dict[str | None, set[str]]:
        return {meaning.intent: own for meaning, own in Vocabulary.of(self.graph).own.items()}

    def _value(self, slot: str, words: Words) -> Value | None:
        stated, bare = self._slots[slot], _bare(words)
        if not isinstance(stated, Mapping):
            return " ".join(bare) if bare in self._listed[slot] else None
        if "type" not in stated:
            return " ".join(words)
        kind = self.graph.language.type_named(stated["type"], slot)
        said = (self.graph.language.speller.sentence(words[at:]) for at in range(len(words)))
        ways = (kind.parse(one, NOW) for one, _ in zip(said, range(len(words) - len(bare) + 1)))  # noqa: B905
        return next((parse.value for parse in ways if parse), None)

    @cached_property
    def _listed(self) -> dict[str, set[Words]]:
        return {
            name: {tokenize(one if isinstance(one, str) else next(iter(one))) for one in stated}
            for name, stated in self._slots.items()
        }

    @cached_property
    def _slot_sets(self) -> dict[str | None, set[tuple[str, ...]]]:
        def of_run(run: Run) -> set[tuple[str, ...]]:
            found: set[tuple[str, ...]] = {()}
            for symbol in run:
                if isinstance(symbol, Open) and symbol.slot:
                    found = {(*names, symbol.slot) for names in found}
                elif isinstance(symbol, Call):
                    inner = set().union(*map(of_run, self.graph.sub_graphs[symbol.name]))
                    found = {one + other for one, other in product(found, inner)}
            return {tuple(sorted(names)) for names in found}

        sets = defaultdict[str | None, set[tuple[str, ...]]](set)
        for template, meaning in zip(self.graph.templates, self.graph.meanings, strict=True):
            sets[meaning.intent] |= of_run(template)
        return dict(sets)


def _bare(words: Words) -> Words:
    while len(words) > 1 and words[0] in _LEADING:
        words = words[1:]
    return words
