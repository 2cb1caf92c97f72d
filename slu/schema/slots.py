"""One slot's values: those that are listed, and those that its types work out."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any, Self

from slu.grammars import Rules, ValueType
from slu.grammars.rules import ANY_TIME, Parse
from slu.text.slot_values import Value
from slu.text.tokens import Words

# How alike, out of 100, stray words and a listed value must be to be taken for it.
_NEAR_MISS = 80
# The log probability of a word in a typed slot that cannot read it.
_STRAY_WORD = -8.0


@dataclass(frozen=True)
class Slot:
    """A slot's value for each phrase, and its types by intent. A `closed` one takes no others."""

    values: Mapping[str, Value | None]
    closed: bool
    types: Mapping[str, tuple[ValueType, ...]] = field(default_factory=dict)

    @cached_property
    def known(self) -> frozenset[Value | None]:
        return frozenset(self.values.values())

    @property
    def snaps(self) -> bool:
        """Whether a value may be a listed name in place of the one that was said."""
        return any(kind.names for kind in self._all_types)

    def types_for(self, intent: str | None, phrase: str) -> tuple[ValueType, ...]:
        """An intent that has no types for this slot borrows the others', for unlisted words."""
        if intent in self.types:
            return self.types[intent or ""]
        return () if phrase in self.values else self._all_types

    def resolve(
        self, phrase: str, intent: str | None = None, now: datetime = ANY_TIME
    ) -> Value | None:
        """Map a synonym to its value, and a near miss too if only one value is near.

        Words that a typed slot cannot read have no value: a number that is nearly right is wrong.
        """
        if parse := self._parse(phrase, intent, now):
            return parse.value
        if phrase in self.values:
            return self.values[phrase]
        if self.known == {None} or (self.types and self.closed):
            return None
        if self.closed:
            from rapidfuzz import fuzz, process

            near = process.extract(
                phrase, list(self.values), scorer=fuzz.ratio, score_cutoff=_NEAR_MISS, limit=None
            )
            values = {self.values[text] for text, score, _ in near if score == near[0][1]}
            if len(values) == 1:
                return values.pop()
        return phrase

    def log_prob(self, words: Words, intent: str | None) -> float:
        """Return log P(words | slot), where all listed phrases are equally likely."""
        if self.types:
            phrase = " ".join(words)
            if parse := self._parse(phrase, intent, ANY_TIME):
                return parse.log_prob
            if phrase not in self.values:
                return _STRAY_WORD * len(words)
        return -math.log(len(self.values) or 1)

    def spelling_distance(self, phrase: str) -> float:
        """Return the share of a phrase's letters that differ from the nearest name or known phrase.

        It is 0 where the slot has nothing to compare with, as for a number.
        """
        if phrase in self.values:
            return 0.0
        if self.types:
            words, listed = tuple(phrase.split()), (k for k in self._all_types if k.names)
            return min((kind.spelling_distance(words) for kind in listed), default=0.0)
        return self._nearest(phrase) if self.values else 0.0

    def to_json(self) -> dict[str, object]:
        types = {name: [kind.to_json() for kind in kinds] for name, kinds in self.types.items()}
        return {"closed": self.closed, "values": self.values, "types": types}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], rules: Rules) -> Self:
        types = {
            intent: tuple(ValueType.from_json(kind, rules) for kind in kinds)
            for intent, kinds in stored.get("types", {}).items()
        }
        return cls(stored["values"], stored["closed"], types)

    @cached_property
    def _all_types(self) -> tuple[ValueType, ...]:
        return tuple(dict.fromkeys(kind for kinds in self.types.values() for kind in kinds))

    @cached_property
    def _nearest(self) -> Callable[[str], float]:
        from rapidfuzz import process
        from rapidfuzz.distance import Levenshtein

        scorer, known = Levenshtein.normalized_distance, list(self.values)
        return lru_cache(4096)(lambda heard: process.extractOne(heard, known, scorer=scorer)[1])

    def _parse(self, phrase: str, intent: str | None, now: datetime) -> Parse | None:
        if not self.types:
            return None
        parses = (kind.parse(tuple(phrase.split()), now) for kind in self.types_for(intent, phrase))
        return max(filter(None, parses), key=lambda parse: parse.log_prob, default=None)
