"""A domain graph's file in a model."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from purport_base.storage import load_json, save_json
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.meanings import Condition, Meaning
from slu.domain.graph.symbols import frozen, sub_graph_from_json
from slu.domain.language import Language
from slu.grammars import Rules, ValueType


def save_graph(graph: DomainGraph, path: Path) -> None:
    # The language is kept whole, as a list that is given later may name any of its types.
    rules = graph.language.rules.to_json(graph.language.rules.productions)
    for kind in graph.types:
        if kind.rule not in rules:
            rules |= kind.rules.to_json([kind.rule])
    stored: dict[str, object] = {
        "templates": graph.templates,
        "meanings": graph.meanings,
        "sub_graphs": graph.sub_graphs,
        "lists": graph.lists,
        "types": [kind.to_json() for kind in graph.types],
        "skip_words": graph.skip_words,
        "fillers": graph.fillers,
        "favoured": graph.favoured,
        "language": graph.language.to_json(),
        "rules": rules,
    }
    stored |= {"examples": graph.examples} if graph.examples else {}
    save_json(path, stored, indent=None)


def load_graph(path: Path) -> DomainGraph:
    stored = load_json(path)
    rules = Rules.from_json(stored["rules"])
    meanings = [
        Meaning(intent, fixed, _conditions(requires), _conditions(excludes), keywords)
        for intent, fixed, requires, excludes, keywords in frozen(stored["meanings"])
    ]
    return DomainGraph(
        sub_graph_from_json(stored["templates"]),
        meanings,
        {name: sub_graph_from_json(runs) for name, runs in stored["sub_graphs"].items()},
        [ValueType.from_json(kind, rules) for kind in stored["types"]],
        Language.from_json(stored["language"], rules),
        {name: tuple(called) for name, called in stored["lists"].items()},
        frozen(stored["skip_words"]),
        frozen(stored["fillers"]),
        stored["favoured"],
        examples=stored.get("examples", 0),
    )


def _conditions(stored: Iterable[Any]) -> tuple[Condition, ...]:
    return tuple(Condition(*condition) for condition in stored)
