"""Sample phrases from a grammar, for the language models and taggers to learn from."""

import math
import random
from collections.abc import Iterator, Mapping

from purport_base.errors import DataError
from slu.grammars.expressions import evaluate
from slu.grammars.rules import ANY_TIME, MAX_WORDS, Production, Rules
from slu.text.slot_values import Value
from slu.text.tokens import Words

_TRIES = 30
_MAX_STEPS = 3000
_MAX_DEPTH = 3 * MAX_WORDS


class _TooLongError(Exception):
    """A derivation that shows no sign of ending."""


class Sampler:
    def __init__(self, rules: Rules, root: str, rng: random.Random) -> None:
        self._rules = rules
        self._root = root
        self._rng = rng
        self._names = rules.reachable([root])
        self._weights = {
            rule: [math.exp(production.log_prob) for production in rules.productions[rule]]
            for rule in self._names
        }
        self._steps = 0

    def phrases(self, count: int) -> Iterator[tuple[Words, Value]]:
        """Yield about `count` phrases with their values, and one more for each rare word."""
        said: set[str] = set()
        for _ in range(count):
            if sampled := self._phrase({}):
                said.update(sampled[0])
                yield sampled
        for rule, route in self._routes().items():
            for production in self._rules.productions[rule]:
                if all(s in said for s in production.symbols if isinstance(s, str)):
                    continue
                attempts = (self._phrase({**route, rule: production}) for _ in range(_TRIES))
                if sampled := next(filter(None, attempts), None):
                    said.update(sampled[0])
                    yield sampled

    def _routes(self) -> dict[str, dict[str, Production]]:
        """Return, for each rule, choices that lead to it from the root."""
        routes: dict[str, dict[str, Production]] = {self._root: {}}
        for rule in self._names:
            for production in self._rules.productions[rule]:
                for inner in production.rules:
                    routes.setdefault(inner, {**routes[rule], rule: production})
        return routes

    def _phrase(self, forced: dict[str, Production]) -> tuple[Words, Value] | None:
        self._steps = 0
        try:
            sampled = self._sample(self._root, forced, 0)
        except _TooLongError:
            return None
        return sampled if sampled and len(sampled[0]) <= MAX_WORDS else None

    def _sample(
        self, rule: str, forced: dict[str, Production], depth: int
    ) -> tuple[Words, Value] | None:
        """Each choice in `forced` is taken once. A refused value is sampled again, alike."""
        production = forced.pop(rule, None)
        production = (
            production or self._rng.choices(self._rules.productions[rule], self._weights[rule])[0]
        )
        for _ in range(_TRIES):
            self._steps += 1
            if self._steps > _MAX_STEPS or depth > _MAX_DEPTH:
                raise _TooLongError
            words: list[str] = []
            parts = {}
            for symbol in production.symbols:
                if isinstance(symbol, str):
                    words.append(symbol)
                elif sampled := self._sample(symbol.rule, forced, depth + 1):
                    words += sampled[0]
                    parts[symbol.variable] = sampled[1]
                else:
                    return None
            if (value := _value(production, parts)) is not None:
                return tuple(words), value
        return None


def _value(production: Production, parts: Mapping[str, Value]) -> Value | None:
    try:
        return evaluate(production.expression, parts, ANY_TIME)
    except TypeError as error:
        raise DataError(
            f"{production.where}: {production.expression} cannot be worked out ({error}). "
            "Check its arguments, and use join() to put text together."
        ) from None
