"""The words that a domain's templates have, outside their slots and inside."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

from purport_base.backoff import UNKNOWN
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.meanings import Meaning
from slu.domain.graph.symbols import Call, Close, Open, Rewrite, Run
from slu.text.tokens import Words, tokenize


@dataclass(frozen=True)
class Vocabulary:
    """`own` has the words of all the templates of each meaning, and `literal` those of any.

    `phrases` are the listed values that have some other word than those. `numerals` are the words
    that stand for a number.
    """

    own: dict[Meaning, set[str]]
    literal: frozenset[str]
    phrases: frozenset[Words]
    numerals: frozenset[str]

    @classmethod
    def of(cls, graph: DomainGraph) -> Self:
        @cache
        def of_sub_graph(name: str) -> set[str]:
            return set().union(*map(outside_slots, graph.sub_graphs[name]))

        def outside_slots(run: Run) -> set[str]:
            found, depth = set[str](), 0
            for symbol in run:
                depth += isinstance(symbol, Open) - isinstance(symbol, Close | Rewrite)
                if not depth and isinstance(symbol, str):
                    found.update(graph.folding.spoken(symbol))
                elif not depth and isinstance(symbol, Call):
                    found |= of_sub_graph(symbol.name)
            return found

        own = defaultdict[Meaning, set[str]](set)
        for template, meaning in zip(graph.templates, graph.meanings, strict=True):
            own[meaning] |= outside_slots(template)
        literal = frozenset[str]().union(*own.values())
        runs = (run for of in (graph.templates, *graph.sub_graphs.values()) for run in of)
        texts = {symbol for run in runs for symbol in run if isinstance(symbol, str)}
        said = (*map(tokenize, texts), *map(graph.folding.spoken, texts))
        phrases = frozenset(words for words in said if not literal.issuperset(words))
        return cls(dict(own), literal, phrases, graph.numerals)

    def __contains__(self, word: str) -> bool:
        return word in self.literal or word in self.values

    @cached_property
    def values(self) -> frozenset[str]:
        """The words that only a slot has. The unknown word stands for a typed or a free one."""
        return frozenset([UNKNOWN]).union(*self.phrases) - self.literal

    @cached_property
    def words(self) -> list[str]:
        return sorted(self.literal | self.values)

    def value_length(self, words: Words) -> int:
        """Return how many of the first words are a listed value, at most."""
        return next((n for n in range(len(words), 0, -1) if words[:n] in self.phrases), 0)
