"""The second level of the dynamic Bayesian network (Hahn 2011, eq. 18)."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Self

from purport_base.backoff import SENTENCE_END, SENTENCE_START, UNKNOWN
from purport_base.storage import load_json, save_json
from slu.taggers.generative.factored import FactoredModel, Graph
from slu.taggers.generative.kneser_ney import Context
from slu.text.slot_values import Value
from slu.text.tokens import Words
from slu.values.mention import Evidence, Mention, seen_values

# Parents: the value, and the word before.
_GRAPH: Graph = {(0, 1): [(0,)], (0,): [()]}


class DbnValues:
    """Maximises P(value | concept) P(words | value, concept), for one concept."""

    def __init__(
        self, values: Sequence[Value | None], counts: Sequence[int], model: FactoredModel
    ) -> None:
        self._values, self._counts, self._model = values, counts, model
        self._best = lru_cache(maxsize=1 << 12)(self._best_value)

    @classmethod
    def fit(cls, evidence: Evidence) -> Self:
        values = seen_values(evidence)
        counts = [0] * len(values)
        events: Counter[tuple[Context, str]] = Counter()
        for (mention, value), count in evidence.items():
            counts[number := values.index(value)] += count
            for event in _events(number, mention.words):
                events[event] += count
        return cls(values, counts, FactoredModel(_GRAPH, events, [UNKNOWN]))

    def log_prob(self, number: int, words: Words) -> float:
        """Return log P(words, value | concept) for the value of this number."""
        known = tuple(word if word in self._model.index else UNKNOWN for word in words)
        samples = (
            self._model.probability(word, context) for context, word in _events(number, known)
        )
        return math.log(self._counts[number] / sum(self._counts)) + sum(map(math.log, samples))

    def value(self, mention: Mention) -> Value | None:
        return self._best(mention.words)

    def save(self, stem: Path) -> None:
        prior = {"values": self._values, "counts": self._counts}
        save_json(stem.with_suffix(".json"), self._model.to_json() | prior)

    @classmethod
    def load(cls, stem: Path) -> Self:
        stored = load_json(stem.with_suffix(".json"))
        return cls(stored["values"], stored["counts"], FactoredModel.from_json(_GRAPH, stored))

    def _best_value(self, words: Words) -> Value | None:
        return self._values[max(range(len(self._values)), key=lambda n: self.log_prob(n, words))]


def _events(number: int, words: Words) -> Iterator[tuple[Context, str]]:
    for before, word in zip((SENTENCE_START, *words), (*words, SENTENCE_END), strict=True):
        yield (str(number), before), word
