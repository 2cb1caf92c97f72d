"""A probabilistic context-free grammar with a value on each production (Wang 2005, eq. 17)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, lru_cache
from itertools import takewhile
from typing import Any, NamedTuple, Self

from slu.grammars.expressions import evaluate, is_relative
from slu.text.slot_values import Value
from slu.text.tokens import Words

# The reference time where only the words matter, as in training.
ANY_TIME = datetime(2024, 1, 1)
MAX_WORDS = 40
# An outer rule may refuse the likeliest value of a part, so a few others are kept.
_VALUES_PER_SPAN = 4


class Reference(NamedTuple):
    """A part that another rule fills. The expression knows its value as `variable`."""

    rule: str
    variable: str


@dataclass(frozen=True)
class Production:
    """One way to say a rule. `where` is its line, for messages in training."""

    symbols: tuple[str | Reference, ...]
    expression: str
    log_prob: float
    where: str = field(default="", compare=False)

    @property
    def rules(self) -> list[str]:
        return [symbol.rule for symbol in self.symbols if isinstance(symbol, Reference)]


class Parse(NamedTuple):
    """A value, with the log probability of its likeliest derivation."""

    log_prob: float
    value: Value


# The parses that end after each number of words, best first.
Chart = Mapping[int, Sequence[Parse]]
_Symbols = tuple[str | Reference, ...]
# Each run of symbols that would complete a phrase that has begun.
Rests = frozenset[_Symbols]


def whole_phrase(rule: str) -> Rests:
    return frozenset([(Reference(rule, ""),)])


class Rules:
    """Productions by rule. None is empty, and no rule begins with itself."""

    def __init__(self, productions: Mapping[str, Sequence[Production]]) -> None:
        self.productions = productions
        self._parsed = lru_cache(maxsize=20_000)(self._parse)
        self.after = lru_cache(maxsize=20_000)(self._after)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rules) and self.productions == other.productions

    def __hash__(self) -> int:
        return len(self.productions)

    def __reduce__(self) -> tuple[type[Self], tuple[object]]:
        return type(self), (self.productions,)

    def parses(self, rule: str, words: Words, now: datetime) -> Chart:
        """Parse every beginning of `words` as the rule."""
        known = tuple(takewhile(self.words.__contains__, words[:MAX_WORDS]))
        try:
            return self._chart(rule, known, now)
        except RecursionError:  # a long phrase through very deep rules
            return {}

    def reachable(self, roots: Iterable[str]) -> list[str]:
        """List these rules and all that they use, nearest first."""
        found = list(dict.fromkeys(roots))
        for rule in found:
            used = (name for production in self.productions[rule] for name in production.rules)
            found += [name for name in dict.fromkeys(used) if name not in found]
        return found

    @cached_property
    def words(self) -> frozenset[str]:
        listed = (p for productions in self.productions.values() for p in productions)
        return frozenset(s for p in listed for s in p.symbols if isinstance(s, str))

    def to_json(self, roots: Iterable[str]) -> dict[str, object]:
        return {
            rule: [[p.symbols, p.expression, p.log_prob] for p in self.productions[rule]]
            for rule in self.reachable(roots)
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        def production(symbols: list[Any], expression: str, log_prob: float) -> Production:
            parts = tuple(s if isinstance(s, str) else Reference(*s) for s in symbols)
            return Production(parts, expression, log_prob)

        return cls({rule: tuple(production(*p) for p in listed) for rule, listed in stored.items()})

    @cached_property
    def _by_first_word(self) -> dict[tuple[str, str | None], list[Production]]:
        """A production that begins with a rule is listed under None."""
        table = defaultdict(list)
        for rule, productions in self.productions.items():
            for production in productions:
                head = production.symbols[0]
                table[rule, head if isinstance(head, str) else None].append(production)
        return dict(table)

    @cached_property
    def _relative(self) -> frozenset[str]:
        """The rules whose values may depend on the reference time."""
        own = {
            r for r, of in self.productions.items() if any(is_relative(p.expression) for p in of)
        }
        return frozenset(r for r in self.productions if own and own & {*self.reachable([r])})

    def _after(self, rests: Rests, word: str) -> Rests:
        """Read one word. An empty run in the result means that the phrase may end there."""
        found: set[_Symbols] = set()
        for head, *tail in filter(None, rests) if word in self.words else ():
            if isinstance(head, Reference):
                keys = ((head.rule, word), (head.rule, None))
                own = frozenset(p.symbols for key in keys for p in self._by_first_word.get(key, ()))
                found.update((*rest, *tail) for rest in self.after(own, word))
            elif head == word:
                found.add(tuple(tail))
        return frozenset(found)

    def _chart(self, rule: str, words: Words, now: datetime) -> Chart:
        if rule not in self._relative:
            return self._parsed(rule, words, ANY_TIME, None)
        # One instant in two time zones is equal to itself, but may fall on two dates.
        return self._parsed(rule, words, now, now.utcoffset())

    def _parse(self, rule: str, words: Words, now: datetime, _zone: object) -> Chart:
        if not words:
            return {}
        best: defaultdict[int, dict[Value, float]] = defaultdict(dict)
        for head in (words[0], None):
            for production in self._by_first_word.get((rule, head), ()):
                for end, log_prob, parts in self._matches(production, words, now):
                    try:
                        value = evaluate(production.expression, parts, now)
                    except TypeError:  # training reports the rules that always do this
                        continue
                    if value is not None:
                        best[end][value] = max(log_prob, best[end].get(value, log_prob))
        return {
            end: sorted(map(Parse, of.values(), of), key=lambda p: -p.log_prob)[:_VALUES_PER_SPAN]
            for end, of in best.items()
        }

    def _matches(
        self, production: Production, words: Words, now: datetime
    ) -> list[tuple[int, float, dict[str, Value]]]:
        partial: list[tuple[int, float, dict[str, Value]]] = [(0, production.log_prob, {})]
        for symbol in production.symbols:
            if isinstance(symbol, str):
                partial = [
                    (at + 1, p, v) for at, p, v in partial if words[at : at + 1] == (symbol,)
                ]
            else:
                partial = [
                    (at + length, log_prob + parse.log_prob, parts | {symbol.variable: parse.value})
                    for at, log_prob, parts in partial
                    for length, parses in self._chart(symbol.rule, words[at:], now).items()
                    for parse in parses
                ]
            if len(partial) > MAX_WORDS * _VALUES_PER_SPAN:
                partial = _likeliest(partial)
        return partial


def _likeliest(
    partial: list[tuple[int, float, dict[str, Value]]],
) -> list[tuple[int, float, dict[str, Value]]]:
    """Keep a few matches for each end, as several ambiguous parts in a row would multiply."""
    by_end = defaultdict(list)
    for match in sorted(partial, key=lambda match: -match[1]):
        by_end[match[0]].append(match)
    return [match for matches in by_end.values() for match in matches[:_VALUES_PER_SPAN]]
