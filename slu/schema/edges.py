"""Move the edges of tagged values to where their grammars put them.

A tagger that cuts "two hundred" after "two" would else give a value that was never said.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from slu.corpus.example import NESTING, Concept, leaves
from slu.corpus.tags import Resolver
from slu.grammars import ValueType
from slu.schema.frames import Frame
from slu.schema.slots import Slot
from slu.text.tokens import Span, Words

# How many words a tagger may have left off either edge.
_REACH = 8
_STRAY_REACH = 2


@dataclass(frozen=True)
class Edges:
    """One sentence under one intent. `carrier` has the words that training saw outside slots."""

    words: Words
    intent: str | None
    frame: Frame
    slots: Mapping[str, Slot]
    carrier: Collection[str]
    resolve: Resolver

    def fitted(
        self, siblings: Sequence[Concept], room: Span, parent: str = ""
    ) -> tuple[Concept, ...]:
        """Fit each typed leaf into the room between its neighbours."""
        done: list[Concept] = []
        siblings = self._joined(siblings, parent)
        ends = [*(_span(concept)[0] for concept in siblings[1:]), room[1]]
        for concept, end in zip(siblings, ends, strict=False):
            name, span = parent + concept.name, _span(concept)
            free = (_span(done[-1])[1] if done else room[0], end)
            if concept.children:
                children = self.fitted(concept.children, free, name + NESTING)
                edges = [*span, *(edge for _, leaf in leaves(children) for edge in _span(leaf))]
                span = (min(edges), max(edges))
                concept = replace(concept, text=self._text(span), span=span, children=children)
            elif (phrase := self._with_strays(name, self._phrase(name, span, free), free)) != span:
                concept = self._leaf(concept.name, parent, phrase)
            done.append(concept)
        return tuple(done)

    def _joined(self, siblings: Sequence[Concept], parent: str) -> list[Concept]:
        """Make one value of two halves of a phrase, in a slot that does not repeat."""
        joined = list(siblings[:1])
        for concept in siblings[1:]:
            name, (first, last) = parent + concept.name, (_span(joined[-1])[0], _span(concept)[1])
            once = concept.name == joined[-1].name and self.frame.most.get(name, 0) < 2
            kinds = self._types(name, (first, last)) if once else ()
            gap = self.words[_span(joined[-1])[1] : _span(concept)[0]]
            near = len(gap) < _STRAY_REACH and not any(word in self.carrier for word in gap)
            if any(near or last - first in kind.lengths(self.words[first:last]) for kind in kinds):
                joined[-1] = self._leaf(concept.name, parent, (first, last))
            else:
                joined.append(concept)
        return joined

    def _phrase(self, name: str, span: Span, room: Span) -> Span:
        """Return the phrase with the most words outside `carrier`; of equals, the nearest."""

        def telling(first: int, last: int) -> set[int]:
            return {at for at in range(first, last) if self.words[at] not in self.carrier}

        needed = telling(*span)
        phrases = [
            (first, first + length)
            for kind in self._types(name, span)
            for first in range(max(room[0], span[0] - _REACH), min(needed, default=span[1] - 1) + 1)
            for length in kind.lengths(self.words[first : min(room[1], span[1] + _REACH)])
            if first + length > span[0] and needed <= telling(first, first + length)
        ]
        return max(
            phrases,
            key=lambda p: (len(telling(*p)), -abs(p[0] - span[0]) - abs(p[1] - span[1])),
            default=span,
        )

    def _with_strays(self, name: str, span: Span, room: Span) -> Span:
        """Take in a numeral left beside a phrase: "twenty um five" has no value, rather than 5."""
        kinds, found = self._types(name, span), [span[0], span[1] - 1]
        for side in (range(span[0] - 1, room[0] - 1, -1), range(span[1], room[1])):
            near = takewhile(lambda at: self.words[at] not in self.carrier, side[:_STRAY_REACH])
            found += (at for at in near if any(self.words[at] in kind.numerals for kind in kinds))
        return min(found), max(found) + 1

    def _types(self, name: str, span: Span) -> Sequence[ValueType]:
        slot, phrase = self.slots.get(name), self._text(span)
        return slot.types_for(self.intent, phrase) if slot and phrase not in slot.values else ()

    def _leaf(self, name: str, parent: str, span: Span) -> Concept:
        value = self.resolve(parent + name, self.words[slice(*span)])
        return Concept(name, value, self._text(span), span)

    def _text(self, span: Span) -> str:
        return " ".join(self.words[slice(*span)])


def _span(concept: Concept) -> Span:
    assert concept.span is not None
    return concept.span
