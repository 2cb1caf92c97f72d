"""What can fill a slot."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from slu.corpus.dataset import Filler
from slu.domain.graph.symbols import Facts
from slu.domain.template import Part
from slu.grammars import ValueType
from slu.text.slot_values import Value
from slu.text.tokens import Words

USUAL_UNLISTED = 0.3
_MOST_UNLISTED = 0.7


class Worded(NamedTuple):
    """A value that a template says, or that brings facts. With no `value`, it is its words."""

    part: Part
    value: Value | None
    where: str
    facts: Facts = ()


@dataclass(frozen=True, eq=False)
class ValueList:
    """Listed phrases and typed ones. `unlisted` is the share of other words, in an open list."""

    fillers: tuple[Filler, ...] = ()
    types: tuple[ValueType, ...] = ()
    unlisted: float = 0.0
    worded: tuple[Worded, ...] = ()

    @cached_property
    def by_words(self) -> dict[Words, Value | None]:
        return dict(self.fillers)


def unlisted_share(mentions: Sequence[Words]) -> float:
    """Estimate how often a new value will come, by those seen once (Good 1953)."""
    once = sum(count == 1 for count in Counter(mentions).values())
    return min(_MOST_UNLISTED, (once + USUAL_UNLISTED) / (len(mentions) + 1))
