"""Turn a domain's own sentences into others that are close to them, and must be refused."""

from collections.abc import Iterator
from typing import NamedTuple

from slu.corpus.example import leaves
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.readings import Reading
from slu.text.tokens import Words

# A word that no domain has, for a value that is not listed and for a language without classes.
STRANGER = "zorblat"
_BEFORE = {"negations": "negation", "questions": "question", "reports": "report"}
_AFTER = {"conditions": "condition", "corrections": "correction", "times": "time"}


class NearMiss(NamedTuple):
    kind: str
    words: Words


def near_misses(graph: DomainGraph, command: Reading, turn: int) -> Iterator[NearMiss]:
    """Yield one of each kind that applies. `turn` chooses among the phrases of a class."""
    classes, words = graph.language.words, command.words

    def pick(name: str) -> list[Words]:
        # Of the negations, only the first few can stand before a command.
        phrases = classes.phrases(name)[: 3 if name == "negations" else None]
        return [phrases[turn % len(phrases)]] if phrases else []

    for name, kind in _BEFORE.items():
        yield from (NearMiss(kind, (*phrase, *words)) for phrase in pick(name))
    for name, kind in _AFTER.items():
        yield from (NearMiss(kind, (*words, *phrase)) for phrase in pick(name))
    yield NearMiss("unknown word", (STRANGER, *words) if turn % 2 else (*words, STRANGER))
    free = {at for span in command.wildcards for at in range(*span)}
    opposites = classes.alike("opposites")
    for at, word in enumerate(words):
        for other in opposites.get((word,), ()) if at not in free else ():
            yield NearMiss("opposite", (*words[:at], *other, *words[at + 1 :]))
    types = {span: graph.types[kind] for _, span, kind in command.filled if kind is not None}
    for _, leaf in leaves(command.concepts):
        if not leaf.span or leaf.span[0] in free:
            continue
        before, value, after = (
            words[: leaf.span[0]],
            words[slice(*leaf.span)],
            words[leaf.span[1] :],
        )
        if leaf.span not in types:
            yield NearMiss("unlisted value", (*before, STRANGER, *after))
            for modifier in pick("modifiers"):
                yield NearMiss("changed value", (*before, *modifier, *value, *after))
        elif bounds := types[leaf.span].bounds:
            beyond = graph.folding.spoken(str(int(bounds.high) + 1))
            yield NearMiss("out of range", (*before, *beyond, *after))
