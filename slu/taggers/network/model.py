"""The trained network: a BiLSTM-CRF (Huang, Xu and Yu 2015) with a second output for the intent."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from purport_base.storage import load_arrays, load_json, save_arrays, save_json
from slu.encoder import Encoding
from slu.taggers.network.inputs import KnownValues, spelling
from slu.taggers.network.lstm import Array, LstmPass, Parameters
from slu.text.tokens import Words


class Reading(NamedTuple):
    """Log potentials by (word, tag), and each intent's log probability."""

    tags: Array
    intents: dict[str, float]


class Network:
    """A word enters as the sum of the `embeddings` of its features, which `names` lists.

    `transitions` has log potentials by (previous tag, tag), with a last row for the first word.
    """

    def __init__(
        self,
        names: Sequence[str],
        intents: Sequence[str],
        values: KnownValues,
        parameters: Parameters,
    ) -> None:
        self._rows = {name: row for row, name in enumerate(names)}
        self._intents = intents
        self._values = values
        self._parameters = parameters
        self.transitions = parameters["transitions"]
        # A decoder asks about one word string under several intents.
        self.read = lru_cache(maxsize=256)(self._read)

    def save(self, folder: Path) -> None:
        values = [(name, " ".join(phrase)) for name, phrase in self._values.counts]
        content = {"intents": self._intents, "values": values, "features": list(self._rows)}
        save_json(folder / "network.json", content)
        save_arrays(folder / "network.npz", **self._parameters)

    @classmethod
    def load(cls, folder: Path) -> Self:
        stored = load_json(folder / "network.json")
        values = KnownValues((name, tuple(text.split())) for name, text in stored["values"])
        parameters = load_arrays(folder / "network.npz")
        return cls(stored["features"], stored["intents"], values, parameters)

    def _read(self, words: Words, encoding: Encoding | None = None) -> Reading:
        """Score a sentence of at least one word. A network that learned from vectors needs them."""
        weights = self._parameters
        inputs = []
        for word, matches in zip(words, self._values.matches(words), strict=True):
            names = (f"word={word}", *spelling(word), *matches)
            rows = [self._rows[name] for name in names if name in self._rows]
            inputs.append(weights["embeddings"][rows].sum(axis=0))
        summed = np.array(inputs)
        if encoding:
            summed += encoding.words.astype(np.float32) @ weights["projection"]
        states = LstmPass(weights, summed[:, None]).outputs[:, 0]
        intents = states.max(axis=0) @ weights["intents"]
        intents -= np.logaddexp.reduce(intents)
        return Reading(
            states @ weights["tags"], dict(zip(self._intents, intents.tolist(), strict=True))
        )
