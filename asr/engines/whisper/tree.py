"""The token strings that Whisper has scored on one recording, as a tree of shared prefixes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

# The decoder's memory for one call grows with its number of tokens.
_BATCH = 96


class Step(NamedTuple):
    """A token after the node `parent`, or first if that is negative.

    If it `asks`, its prediction has the likeliest next tokens and those that are `wanted`.
    """

    parent: int
    token: int
    asks: bool = True
    wanted: Sequence[int] = ()


class Prediction(NamedTuple):
    """Log probabilities of next tokens, and where in the audio the decoder looked for them."""

    log_probs: dict[int, float]
    attention: NDArray[np.float32]


class Decoder(Protocol):
    def extend(self, steps: Sequence[Step]) -> list[Prediction]: ...

    def log_probs(self, node: int, tokens: Sequence[int]) -> list[float]: ...


@dataclass(eq=False)
class Node:
    """A token string. It has no `prediction` before the decoder has run on it."""

    token: int
    parent: "Node | None" = None
    asks: bool = True
    number: int = -1
    prediction: Prediction | None = None
    wanted: list[int] = field(default_factory=list)
    children: dict[int, "Node"] = field(default_factory=dict)

    def child(self, token: int, asks: bool = True) -> "Node":
        if token not in self.children:
            self.children[token] = Node(token, self, asks)
        return self.children[token]

    def path(self, tokens: Iterable[int]) -> list["Node"]:
        """Return this node and those that the tokens lead through."""
        nodes = [self]
        for token in tokens:
            nodes.append(nodes[-1].child(token))
        return nodes

    @property
    def frame(self) -> int:
        """Where the decoder looked most for the next token."""
        assert self.prediction
        return int(self.prediction.attention.argmax())

    @property
    def log_probs(self) -> dict[int, float]:
        assert self.prediction
        return self.prediction.log_probs


class Tree:
    """Runs the decoder on each node once, on as many at a time as it can."""

    def __init__(self, decoder: Decoder, end: int) -> None:
        self._decoder, self._end, self._size = decoder, end, 0

    def predict(self, nodes: Iterable[Node]) -> None:
        """Give predictions to these nodes and their ancestors."""
        new: list[Node] = []
        for node in nodes:
            lacking: list[Node] = []
            above: Node | None = node
            while above and above.number < 0:
                lacking.append(above)
                above = above.parent
            for one in reversed(lacking):
                one.number = self._size + len(new)
                new.append(one)
        self._size += len(new)
        for first in range(0, len(new), _BATCH):
            batch = new[first : first + _BATCH]
            steps = [
                Step(n.parent.number if n.parent else -1, n.token, n.asks, [*n.children, *n.wanted])
                for n in batch
            ]
            asking = (node for node in batch if node.asks)
            for node, prediction in zip(asking, self._decoder.extend(steps), strict=True):
                node.prediction = prediction

    def scores(self, strings: Sequence[tuple[Node, Sequence[int]]]) -> list[float]:
        """Return the log probability of each token string after its node, with its end."""
        paths = [start.path(tokens) for start, tokens in strings]
        for path in paths:
            path[-1].wanted.append(self._end)
        self.predict(path[-1] for path in paths)
        return [
            sum(map(self.log_prob, path, [*tokens, self._end]))
            for path, (_, tokens) in zip(paths, strings, strict=True)
        ]

    def log_prob(self, node: Node, token: int) -> float:
        if token not in node.log_probs:
            (node.log_probs[token],) = self._decoder.log_probs(node.number, [token])
        return node.log_probs[token]
