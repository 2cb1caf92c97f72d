"""A sub-graph as a tree of letters, which is built as far as it is walked."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import Any, NamedTuple

from slu.domain.graph.folding import Folding
from slu.domain.graph.symbols import SOFT_SPACE, Run, Symbol

_CHUNKS = re.compile(r"\s+|\S+")
_MAX_SPELLINGS = 32


class Gap(IntEnum):
    """What parts two letters. Only a `HARD` gap needs a space in the input.

    Of several in a row the greatest counts, so none is needed after the apostrophe of "l'".
    """

    NONE = 0
    SOFT = 1
    HARD = 2
    ELIDED = 3


class Written(NamedTuple):
    """Text as the domain has it. It follows its letters."""

    text: str
    tag: str = "written"


# A string is one letter.
Label = Gap | Written | Symbol


class Node:
    """`letters` and `exits` are the arcs that read a letter, and all others."""

    __slots__ = ("_rests", "exits", "final", "letters")

    letters: dict[str, "Node"]
    exits: list[tuple[Label, "Node"]]
    final: bool

    def __init__(self, rests: list[tuple[tuple[Label, ...], int]]) -> None:
        self._rests = rests

    def __getattr__(self, name: str) -> Any:
        """Only called for an attribute that is not set yet."""
        groups = defaultdict(list)
        for labels, at in self._rests:
            groups[labels[at] if at < len(labels) else None].append((labels, at + 1))
        self.final = groups.pop(None, None) is not None
        children = [(label, Node(rests)) for label, rests in groups.items() if label is not None]
        self.letters = {label: child for label, child in children if isinstance(label, str)}
        self.exits = [(label, child) for label, child in children if not isinstance(label, str)]
        return object.__getattribute__(self, name)

    def texts(self) -> Iterator[tuple[Written, "Node"]]:
        """Yield each text whose letters lead through here, with the node after it."""
        yield from ((label, child) for label, child in self.exits if isinstance(label, Written))
        for child in self.letters.values():
            yield from child.texts()


def trie(runs: Iterable[Run], folding: Folding) -> Node:
    return Node([(labels, 0) for run in runs for labels in _spelled(run, folding)])


def _spelled(run: Run, folding: Folding) -> Iterator[tuple[Label, ...]]:
    places = [place for symbol in run for place in _places(symbol, folding)]
    for choice in itertools.islice(itertools.product(*places), _MAX_SPELLINGS):
        yield tuple(itertools.chain(*choice))


def _places(symbol: Symbol, folding: Folding) -> Iterator[list[tuple[Label, ...]]]:
    """Yield the ways to fill each place. Words that one text holds may be written together."""
    if not isinstance(symbol, str):
        yield [(symbol,)]
        return
    chunks = _CHUNKS.findall(symbol)
    for at, chunk in enumerate(chunks):
        if chunk.isspace():
            soft = 0 < at < len(chunks) - 1 or chunk == SOFT_SPACE
            yield [(Gap.SOFT if soft else Gap.HARD,)]
        else:
            yield [(*letters, Written(chunk)) for letters in folding.variants(chunk)]
            if chunk.endswith(("'", "\u2019")):
                yield [(Gap.ELIDED,)]
