"""IOB tags for concepts. A nested word has one part per level, as in `I-from>B-station`."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from purport_base.errors import DataError
from slu.corpus.example import NESTING, Concept
from slu.text.slot_values import Value
from slu.text.tokens import Span, Words

OUTSIDE = "O"
Tags = tuple[str, ...]
# Gives the value of some words under a concept's full name.
Resolver = Callable[[str, Words], Value | None]

_SYMBOL_JOINT = "|"
_LEVEL_PREFIX = re.compile(f"(^|{NESTING})[BI]-")
_NAME = re.compile(r"[^\s|>]+")


class TaggedSentence(NamedTuple):
    words: Words
    tags: Tags
    intent: str | None = None


def checked_name(name: str, where: str) -> str:
    """Return a slot name, if tags and language models can hold it."""
    if not _NAME.fullmatch(name):
        raise DataError(f"{where}: expected a slot name without spaces, '|' or '>', not {name!r}.")
    return name


def to_tags(length: int, concepts: Iterable[Concept]) -> Tags:
    """Tag a sentence of `length` words with those concepts that have spans."""
    levels: list[list[str]] = [[] for _ in range(length)]

    def mark(concept: Concept) -> None:
        if concept.span:
            for position in range(*concept.span):
                prefix = "B" if position == concept.span[0] else "I"
                levels[position].append(f"{prefix}-{concept.name}")
            for child in concept.children:
                mark(child)

    for concept in concepts:
        mark(concept)
    return tuple(NESTING.join(parts) or OUTSIDE for parts in levels)


def to_concepts(words: Words, tags: Tags, resolve: Resolver | None = None) -> tuple[Concept, ...]:
    """Read concepts off tags. An `I-` that continues nothing begins a concept, as in CoNLL."""
    levels = [() if tag == OUTSIDE else tuple(tag.split(NESTING)) for tag in tags]

    def collect(first: int, last: int, depth: int, parent: str) -> tuple[Concept, ...]:
        found = []
        while first < last:
            end = first + 1
            if len(levels[first]) > depth:
                name = levels[first][depth][2:]
                while end < last and levels[end][depth : depth + 1] == (f"I-{name}",):
                    end += 1
                children = collect(first, end, depth + 1, parent + name + NESTING)
                text = " ".join(words[first:end])
                value = resolve(parent + name, words[first:end]) if resolve else text
                value = None if children else value
                found.append(Concept(name, value, text, (first, end), children=children))
            first = end
        return tuple(found)

    return collect(0, len(words), 0, "")


def may_follow(previous: str, tag: str) -> bool:
    """Tell whether every `I-` part of a tag continues the same part of the tag before."""
    before = previous.split(NESTING)
    continuing = True
    for depth, part in enumerate(tag.split(NESTING)):
        if not part.startswith("I-"):
            continuing = False
        elif not continuing or depth >= len(before) or before[depth][2:] != part[2:]:
            return False
    return True


def inside(tag: str) -> str:
    """Return the tag of a word that continues every concept of this one."""
    return _LEVEL_PREFIX.sub(r"\1I-", tag)


def opening(tag: str) -> str:
    """Return the tag of a word that begins every concept of this one."""
    return _LEVEL_PREFIX.sub(r"\1B-", tag)


def chunks(tags: Tags) -> list[Span]:
    """Split a sentence into its outermost concepts and the runs of words between them."""
    starts = [
        position
        for position, (previous, tag) in enumerate(zip(("", *tags), tags, strict=False))
        if (previous != OUTSIDE if tag == OUTSIDE else tag.startswith("B-") or not position)
    ]
    return list(zip(starts, [*starts[1:], len(tags)], strict=False))


def allowed_transitions(tags: Tags) -> NDArray[np.bool_]:
    """Mark the possible (previous tag, tag) pairs. The extra last row is for the first word."""
    return np.array([[may_follow(previous, tag) for tag in tags] for previous in (*tags, OUTSIDE)])


def to_symbol(word: str, tag: str) -> str:
    """Join a word and its tag into one symbol (Sudoh 2005, figure 1)."""
    return f"{word}{_SYMBOL_JOINT}{tag}"


def from_symbol(symbol: str) -> tuple[str, str]:
    """Split a symbol into word and tag. A plain word is outside any concept."""
    word, _, tag = symbol.partition(_SYMBOL_JOINT)
    return word, tag or OUTSIDE


def from_symbols(symbols: Sequence[str]) -> tuple[Words, Tags]:
    pairs = [from_symbol(symbol) for symbol in symbols]
    return tuple(word for word, _ in pairs), tuple(tag for _, tag in pairs)
