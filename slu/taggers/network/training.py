"""Train the network by stochastic gradient descent, with dropout."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from slu.corpus.tags import TaggedSentence, Tags, allowed_transitions
from slu.encoder import Encoding
from slu.taggers.network.batches import Batches
from slu.taggers.network.loss import gradients
from slu.taggers.network.lstm import Array
from slu.taggers.network.model import Network

_EMBEDDING = 96
_STATE = 128
_DROPOUT = 0.35
_RATE = 0.004
_EMBEDDING_RATE = 3.0  # times _RATE, since each row is seldom updated
_PROJECTION_RATE = 2.0
_MEMORY = 0.99
# Passes are as many as it takes to read this many words, within bounds.
_WORDS = 1_250_000
_PASSES = (2, 25)


def train_network(
    sentences: Sequence[TaggedSentence], tags: Tags, encodings: Sequence[Encoding] = ()
) -> Network:
    """Train on sentences of at least one word each. `tags` orders the network's outputs.

    With the sentences' `encodings`, a projection of each word's vector is added to its input.
    """
    from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

    rng = np.random.default_rng(0)
    batches = Batches(sentences, tags, encodings)
    allowed = allowed_transitions(tags)
    parts = tag_parts(tags)
    weights = _initial(rng, len(batches.names), len(parts), len(tags), len(batches.intents))
    if encodings:
        weights["projection"] = np.zeros((encodings[0].words.shape[1], _EMBEDDING), np.float32)
    squares = {name: np.zeros_like(array) for name, array in weights.items()}

    def dropout(*shape: int) -> Array:
        return np.divide(rng.random(shape, np.float32) > _DROPOUT, 1 - _DROPOUT, dtype=np.float32)

    def descend(name: str, rows: slice | NDArray[np.intp], gradient: Array, rate: float) -> None:
        """RMSProp: divide the step by the gradient's recent size."""
        square = _MEMORY * squares[name][rows] + (1 - _MEMORY) * gradient * gradient + 1e-12
        squares[name][rows] = square
        weights[name][rows] -= rate * gradient / np.sqrt(square)

    passes = int(np.clip(_WORDS // sum(len(s.words) for s in sentences), *_PASSES))
    # More threads gain nothing on matrices this small, and would change the rounding.
    with threadpool_limits(1):
        for finished in range(passes):
            for share, (rows, features, tagged, intents, vectors) in batches.one_pass():
                progress = (finished + share) / passes
                rate = _RATE * min(0.02 + 20 * progress, 1 - progress)
                kept = dropout(*tagged.shape, _EMBEDDING)
                inputs = features @ weights["embeddings"][rows]
                if vectors is not None:
                    inputs += vectors @ weights["projection"]
                inputs = inputs.reshape(kept.shape) * kept
                current = weights | {"tags": weights["parts"] @ parts}
                d_inputs, found = gradients(
                    current, inputs, tagged, intents, allowed, dropout(*tagged.shape, 2 * _STATE)
                )
                found["parts"] = found.pop("tags") @ parts.T
                d_inputs = (d_inputs * kept).reshape(tagged.size, -1)
                if vectors is not None:
                    descend(
                        "projection", slice(None), vectors.T @ d_inputs, rate * _PROJECTION_RATE
                    )
                for name, gradient in found.items():
                    descend(name, slice(None), gradient, rate)
                descend("embeddings", rows, features.T @ d_inputs, rate * _EMBEDDING_RATE)
    weights["tags"] = weights.pop("parts") @ parts
    return Network(batches.names, batches.intents, batches.values, weights)


def tag_parts(tags: Tags) -> Array:
    """Mark which parts each tag has. A tag's weights are the sum of its parts' weights.

    So a rare `B-arrive.day` learns from `I-arrive.day`, `B-arrive.time` and `B-depart.day`.
    """
    owned = [
        {f"tag={tag}", f"place={tag[0]}", f"slot={tag[2:]}", *re.split(r"[._>]", tag[2:])}
        for tag in tags
    ]
    names = sorted(set().union(*owned))
    parts = np.array([[name in own for own in owned] for name in names], np.float32)
    parts /= np.sqrt(parts.sum(axis=0))
    return parts


def _initial(
    rng: "np.random.Generator", features: int, parts: int, tags: int, intents: int
) -> dict[str, Array]:
    def noise(scale: float, *shape: int) -> Array:
        return scale * rng.standard_normal(shape, np.float32)

    gate_bias = np.zeros((2, 1, 4 * _STATE), np.float32)
    gate_bias[..., _STATE : 2 * _STATE] = 0.5  # remember, until there is reason to forget
    return {
        "embeddings": noise(0.05, features, _EMBEDDING),
        "input": noise(0.07, 2, _EMBEDDING, 4 * _STATE),
        "recurrent": noise(0.04, 2, _STATE, 4 * _STATE),
        "gate_bias": gate_bias,
        "parts": noise(0.05, 2 * _STATE, parts),
        "intents": noise(0.05, 2 * _STATE, intents),
        "transitions": np.zeros((tags + 1, tags), np.float32),
    }
