"""What a template means beside its slots, and the context in which it applies."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from slu.grammars.rules import ANY_TIME
from slu.text.slot_values import Value


class Condition(NamedTuple):
    """The fact `key` has one of `values`, or any value if there are none. It may set a `slot`."""

    key: str
    values: tuple[Value, ...] = ()
    slot: str | None = None


class Meaning(NamedTuple):
    """`intent` is None in a template of what must be refused. `fixed` slots have no words.

    The facts of the caller and of the values that were said must meet `requires`, and none of
    `excludes`. If there are `keywords`, one must be said.
    """

    intent: str | None = None
    fixed: tuple[tuple[str, Value], ...] = ()
    requires: tuple[Condition, ...] = ()
    excludes: tuple[Condition, ...] = ()
    keywords: tuple[str, ...] = ()

    def allows(self, facts: Mapping[str, Value]) -> bool:
        """A fact that may be anything and only fills a slot, such as the area, may be absent."""
        return all(
            (not values or facts[key] in values) if key in facts else bool(slot and not values)
            for key, values, slot in self.requires
        ) and not any(key in facts and facts[key] in values for key, values, _ in self.excludes)


@dataclass(frozen=True)
class Caller:
    """What the caller knows: `facts` such as its area, the time, and the slots it asked for."""

    facts: Mapping[str, Value] = field(default_factory=dict)
    now: datetime = ANY_TIME
    expected: tuple[str, ...] = ()


ANY_CALLER = Caller()
