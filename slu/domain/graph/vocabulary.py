"""The words that a domain's templates have, outside their slots and inside."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple, Self

from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.meanings import Meaning
from slu.domain.graph.symbols import Call, Close, Open, Rewrite, Run
from slu.text.tokens import tokenize


class Vocabulary(NamedTuple):
    """`own` has the words of all the templates of each meaning, and `literal` those of any.

    `values` are the words that only a slot has.
    """

    own: dict[Meaning, set[str]]
    literal: frozenset[str]
    values: frozenset[str]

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
                    found.update(tokenize(symbol))
                elif not depth and isinstance(symbol, Call):
                    found |= of_sub_graph(symbol.name)
            return found

        own = defaultdict[Meaning, set[str]](set)
        for template, meaning in zip(graph.templates, graph.meanings, strict=True):
            own[meaning] |= outside_slots(template)
        literal = frozenset[str]().union(*own.values())
        runs = (run for of in (graph.templates, *graph.sub_graphs.values()) for run in of)
        texts = {symbol for run in runs for symbol in run if isinstance(symbol, str)}
        values = frozenset(word for text in texts for word in tokenize(text)) - literal
        return cls(dict(own), literal, values)
