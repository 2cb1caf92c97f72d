"""The fitted verifier, as `python -m recipes.verifier` writes it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Features = Mapping[str, float]
Array = NDArray[np.float64]

SHIPPED = Path(__file__).with_name("weights.json")


class WordFeatures(NamedTuple):
    """One word in which two sentences differ."""

    word: str
    features: Features

    @property
    def key(self) -> str:
        return f"-{self.word}" if "missing" in self.features else self.word


class Comparison(NamedTuple):
    """The features of two sentences as wholes, and of each word in which they differ."""

    whole: Features
    words: Sequence[WordFeatures] = ()


class Usage(NamedTuple):
    """How requests on many subjects use a word. All three are 0 for a word that they seldom have.

    `frequency` is on a log scale. `spread` is the share of the subjects that have the word outside
    their slots, and `in_slots` the share of its uses that are in one.
    """

    frequency: float = 0.0
    spread: float = 0.0
    in_slots: float = 0.0


@dataclass(frozen=True, eq=False)
class Network:
    """A regression with one hidden layer. `hidden` is by (input, unit), and `direct` by input."""

    inputs: Sequence[str]
    direct: Array
    hidden: Array
    output: Array

    def matrix(self, rows: Sequence[Features]) -> Array:
        """Arrange features by (row, input). The input `bias` is 1, and one that is absent 0."""
        matrix = np.zeros((len(rows), len(self.inputs)))
        columns = self._columns
        for number, row in enumerate(rows):
            for name in row.keys() & columns.keys():
                matrix[number, columns[name]] = row[name]
        matrix[:, columns["bias"]] = 1.0
        return matrix

    def __call__(self, matrix: Array) -> Array:
        scores: Array = matrix @ self.direct + np.tanh(matrix @ self.hidden) @ self.output
        return scores

    def to_json(self) -> dict[str, object]:
        rows = np.column_stack([self.direct, self.hidden]).round(3).tolist()
        inputs = dict(zip(self.inputs, rows, strict=True))
        return {"inputs": inputs, "output": self.output.round(3).tolist()}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        rows = np.array(list(stored["inputs"].values()))
        return cls(list(stored["inputs"]), rows[:, 0], rows[:, 1:], np.array(stored["output"]))

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.inputs)}


class Scorer(NamedTuple):
    """A comparison's log odds are the score of the whole, less a cost for each word that differs.

    No cost is below zero, so no word makes up for another. It is a deep set (Zaheer et al. 2017,
    theorem 2). `offsets` adds to the cost of some common words, by their keys.
    """

    whole: Network
    word: Network
    offsets: Mapping[str, float]

    def log_odds(
        self, comparisons: Sequence[Comparison], usage: Mapping[str, Usage]
    ) -> list[float]:
        wholes = self.whole(self.whole.matrix([one.whole for one in comparisons])).tolist()
        words = [word for one in comparisons for word in one.words]
        sums = self.word(self.word.matrix([with_usage(word, usage) for word in words]))
        costs = iter(np.logaddexp(0, sums + [self.offsets.get(w.key, 0.0) for w in words]).tolist())
        return [
            w - sum(islice(costs, len(one.words)))
            for w, one in zip(wholes, comparisons, strict=True)
        ]

    def to_json(self) -> dict[str, object]:
        offsets = {
            key: round(offset, 1) for key, offset in self.offsets.items() if round(offset, 1)
        }
        return {"whole": self.whole.to_json(), "word": self.word.to_json(), "offsets": offsets}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Scorer":
        return cls(
            Network.from_json(stored["whole"]), Network.from_json(stored["word"]), stored["offsets"]
        )


@dataclass(frozen=True, eq=False)
class VerifierWeights:
    """`scorers` has one for each kind of comparison.

    `rewording` is what the log probability of a meaning loses by each unit of a harmless
    rewording's cost.
    """

    scorers: Mapping[str, Scorer]
    usage: Mapping[str, Usage]
    rewording: float

    def log_odds(self, kind: str, comparisons: Sequence[Comparison]) -> list[float]:
        return self.scorers[kind].log_odds(comparisons, self.usage) if comparisons else []

    def to_json(self) -> dict[str, object]:
        scorers = {kind: scorer.to_json() for kind, scorer in self.scorers.items()}
        usage = {word: [round(number, 2) for number in of] for word, of in self.usage.items()}
        return {"rewording": round(self.rewording, 4), "scorers": scorers, "usage": usage}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        scorers = {kind: Scorer.from_json(one) for kind, one in stored["scorers"].items()}
        usage = {word: Usage(*numbers) for word, numbers in stored["usage"].items()}
        return cls(scorers, usage, stored["rewording"])


def with_usage(word: WordFeatures, usage: Mapping[str, Usage]) -> Features:
    if (found := usage.get(word.word)) is None:
        return {**word.features, "rare": 1.0}
    return {**word.features, **found._asdict()}


def scorer_kind(kind: str, has_encoder: bool) -> str:
    return f"{kind}, with an encoder" if has_encoder else kind


@cache
def shipped_weights() -> VerifierWeights:
    return VerifierWeights.from_json(json.loads(SHIPPED.read_bytes()))
