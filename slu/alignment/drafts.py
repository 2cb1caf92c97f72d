"""A sentence whose concepts are being placed, whichever aligner places them."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from heapq import nlargest

from slu.corpus.example import NESTING, Concept, Example, leaves
from slu.text.slot_values import Value, comparable
from slu.text.tokens import Span, Words, tokenize

Label = tuple[str, str | None]


class Draft:
    """`labels` lists the leaves that came without a span, and `spans` has those placed so far.

    `free` holds the positions of the words that no concept has. A value that stands in the
    sentence word for word is placed at once.
    """

    def __init__(self, example: Example, closeness: Callable[[str, Label], float]) -> None:
        self._example, self._closeness = example, closeness
        self.words, self.intent = example.words or (), example.intent
        self.given = [concept for concept in example.concepts if concept.span]
        self._loose = list(leaves(concept for concept in example.concepts if not concept.span))
        self.labels = [label_of(name, leaf) for name, leaf in self._loose]
        self.spans: dict[int, Span] = {}
        taken = (range(*concept.span) for concept in self.given if concept.span)
        self.free = set(range(len(self.words))).difference(*taken)
        for index, label in sorted(enumerate(self.labels), key=lambda x: -len(x[1][1] or "")):
            if span := self._literal_span(label):
                self.place(index, span)

    @property
    def unplaced(self) -> list[int]:
        """The labels that still need words, while there are words to give."""
        return [i for i in range(len(self.labels)) if i not in self.spans and self.free]

    def closest(self, indices: Iterable[int], count: int) -> list[int]:
        """Return, in order, the `count` labels that go most closely with some free word."""

        def closeness(index: int) -> float:
            return max(self._closeness(self.words[j], self.labels[index]) for j in self.free)

        indices = list(indices)
        return indices if len(indices) <= count else sorted(nlargest(count, indices, closeness))

    def place(self, index: int, span: Span) -> None:
        self.spans[index] = span
        self.free.difference_update(range(*span))

    def grow(self, index: int, belongs: Sequence[bool]) -> None:
        """Widen a span over the free words beside it that belong to it."""
        first, last = self.spans[index]
        while first - 1 in self.free and belongs[first - 1]:
            first -= 1
        while last in self.free and belongs[last]:
            last += 1
        self.place(index, (first, last))

    def finished(self) -> Example:
        found = [(self._loose[i][0], self._loose[i][1].value, s) for i, s in self.spans.items()]
        found += [("", None, concept.span) for concept in self.given if concept.span]
        placed = self.given + _nest(sorted(found, key=lambda leaf: leaf[2]), self.words)
        placed.sort(key=lambda concept: concept.span or (0, 0))
        return replace(self._example, concepts=tuple(placed))

    def _literal_span(self, label: Label) -> Span | None:
        words, value = self.words, tokenize(label[1] or "")
        spans = [
            (first, first + len(value))
            for first in range(len(words))
            if value and words[first : first + len(value)] == value
            if self.free.issuperset(range(first, first + len(value)))
        ]
        # Of two mentions, the word before tells `from boston` from `to boston`.
        return max(
            spans,
            key=lambda span: span[0] and self._closeness(words[span[0] - 1], label),
            default=None,
        )


def label_of(name: str, leaf: Concept) -> Label:
    return name, comparable(leaf.value)


def _nest(found: list[tuple[str, Value | None, Span]], words: Words) -> list[Concept]:
    """Put neighbouring leaves under their common parent. One without a name only parts them."""
    concepts = []
    for (name, nested), run in itertools.groupby(found, lambda x: x[0].partition(NESTING)[:2]):
        members = list(run)
        if nested:
            inner = [(path.partition(NESTING)[2], value, span) for path, value, span in members]
            first, last = members[0][2][0], members[-1][2][1]
            text = " ".join(words[first:last])
            children = tuple(_nest(inner, words))
            concepts.append(Concept(name, None, text, (first, last), children=children))
        elif name:
            concepts += [
                Concept(name, value, " ".join(words[slice(*span)]), span)
                for _, value, span in members
            ]
    return concepts
