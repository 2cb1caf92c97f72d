"""What may fill a typed slot: a grammar rule, within bounds or near a list of names."""

import math
import random
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Self

from slu.grammars.rules import ANY_TIME, Parse, Rules
from slu.grammars.sampling import Sampler
from slu.text.digits import Speller
from slu.text.slot_values import Value
from slu.text.tokens import Words

_SAMPLES = 4000
_SAID_NUMBERS = 1200
# The usual way to say a range's numbers is this much commoner than the grammar's other ways.
_USUAL_PER_OTHER, _MOST_USUAL_PER_OTHER = 2, 20
_SNAP = 1 / 3
_LISTED_SHARE = 0.5


class Bounds(NamedTuple):
    """From `low` to `high`, on a grid if there is a `step`. Values are multiplied by `scale`."""

    low: float
    high: float
    step: float | None = None
    scale: float = 1

    @property
    def size(self) -> int:
        return int((self.high - self.low) / (self.step or 1) + 1e-9) + 1

    def number(self, index: int) -> float:
        return _plain(self.low + index * (self.step or 1))

    def holds(self, value: Value) -> bool:
        if not isinstance(value, int | float) or not self.low <= value <= self.high:
            return False
        return not self.step or self.number(round((value - self.low) / self.step)) == value


@dataclass(frozen=True)
class ValueType:
    """`wider` is a rule that shows where a phrase ends: "two point five" is not the cardinal 2."""

    rules: Rules
    rule: str
    bounds: Bounds | None = None
    names: tuple[str, ...] = ()
    wider: str | None = None

    def parse(self, words: Words, now: datetime = ANY_TIME) -> Parse | None:
        """Return the value of exactly these words, and log P(words | type), if they have one."""
        for log_prob, value in self.rules.parses(self.rule, words, now).get(len(words), ()):
            if self.names:
                return self._snapped(log_prob, str(value))
            if not self.bounds:
                return Parse(log_prob, value)
            if isinstance(value, int | float) and self.bounds.holds(value):
                return Parse(-math.log(self.bounds.size), _plain(value * self.bounds.scale))
        return None

    def spelling_distance(self, words: Words) -> float:
        """Return the share of the spelled letters that differ from the nearest of the names."""
        spelled = self.rules.parses(self.rule, words, ANY_TIME).get(len(words), ())
        return next((self._nearest(_letters_of(str(value)))[0] for _, value in spelled), 1.0)

    def lengths(self, words: Words) -> list[int]:
        """Return how many of the first words can be one phrase, with a valid value or not."""
        rules = filter(None, (self.rule, self.wider))
        return sorted({end for rule in rules for end in self.rules.parses(rule, words, ANY_TIME)})

    def phrases(self, speller: Speller) -> list[Words]:
        """Return a sample of the type's phrases, with repeats. Each of its words is in one."""
        # A short range is said in full, so its samples only find the less usual wordings.
        few = self.bounds and self.bounds.step and self.bounds.size <= _SAID_NUMBERS // 4
        valued = _sample(self.rules, self.rule, _SAMPLES // 4 if few else _SAMPLES)
        sampled = [words for words, value in valued if not self.bounds or self.bounds.holds(value)]
        if self.names:
            spelled = [words for words in map(tuple, self._letters) if self.parse(words)]
            return sampled + spelled * -(-len(sampled) // max(1, len(spelled)))
        if not self.bounds:
            return sampled
        usual = [words for words in _said(self.bounds, speller) if self.parse(words)]
        others = [words for words in sorted(set(sampled) - set(usual)) if self.parse(words)]
        # Where the grammar seldom says them, as with "a dozen", they are rarer still.
        counts = Counter(sampled)
        odds = sum(counts[words] for words in usual) / max(
            1, sum(counts[words] for words in others)
        )
        per_other = min(max(_USUAL_PER_OTHER, odds), _MOST_USUAL_PER_OTHER)
        return usual * (1 + int(per_other * len(others)) // max(1, len(usual))) + others

    def to_json(self) -> dict[str, object]:
        return {"rule": self.rule, "bounds": self.bounds, "names": self.names, "wider": self.wider}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], rules: Rules) -> Self:
        bounds = Bounds(*stored["bounds"]) if stored["bounds"] else None
        return cls(rules, stored["rule"], bounds, tuple(stored["names"]), stored["wider"])

    @cached_property
    def numerals(self) -> frozenset[str]:
        """The words that stand for a number by themselves, but for those as slight as "a"."""
        productions = self.rules.productions
        listed = (p for rule in self.rules.reachable([self.rule]) for p in productions[rule])
        words = (p.symbols[0] for p in listed if len(p.symbols) == 1 and p.expression.isdecimal())
        return frozenset(word for word in words if isinstance(word, str) and len(word) > 2)

    @cached_property
    def _letters(self) -> list[str]:
        return list(map(_letters_of, self.names))

    @cached_property
    def _nearest(self) -> Callable[[str], tuple[float, int]]:
        """Finds the nearest name's number, and the share of the letters that differ from it."""
        from rapidfuzz import process
        from rapidfuzz.distance import Levenshtein

        scorer, names = Levenshtein.normalized_distance, self._letters
        return lru_cache(4096)(lambda heard: process.extractOne(heard, names, scorer=scorer)[1:])

    def _snapped(self, log_prob: float, heard: str) -> Parse:
        """Take the nearest name, if two thirds of the letters agree (Macherey 2009, table X)."""
        distance, index = self._nearest(_letters_of(heard))
        log_prob += math.log(1 - _LISTED_SHARE)
        if not distance:
            log_prob = max(log_prob, math.log(_LISTED_SHARE / len(self.names)))
        return Parse(log_prob, self.names[index] if distance <= _SNAP + 1e-9 else heard)


@lru_cache(maxsize=8)
def _sample(rules: Rules, rule: str, count: int) -> tuple[tuple[Words, Value], ...]:
    """A domain's many ranges share one rule."""
    return tuple(Sampler(rules, rule, random.Random(0)).phrases(count))


def _said(bounds: Bounds, speller: Speller) -> list[Words]:
    """Say every number of a small range, and of a large one numbers of every length."""
    indices = set(range(min(bounds.size, _SAID_NUMBERS)))
    if bounds.size > _SAID_NUMBERS:
        rng = random.Random(0)
        spread = (int(bounds.size ** rng.random()) - 1 for _ in range(_SAID_NUMBERS))
        indices = {*range(100), *spread, bounds.size - 1}
    try:
        return [speller.said(bounds.number(index)) for index in sorted(indices)]
    except ValueError:
        return []


def _letters_of(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold())))


def _plain(number: float) -> float:
    number = round(number, 9)
    return int(number) if number == int(number) else number
