"""The gradient of the network's loss: minus the log probability of the tags and the intent."""

import numpy as np
from numpy.typing import NDArray

from slu.taggers.network.lstm import Array, LstmPass, Parameters

NO_INTENT = -1


def gradients(
    parameters: Parameters,
    inputs: Array,
    tags: NDArray[np.intp],
    intents: NDArray[np.intp],
    allowed: NDArray[np.bool_],
    kept: Array,
) -> tuple[Array, dict[str, Array]]:
    """Return the gradients of the inputs and of the parameters, summed over a batch.

    `tags` is (time, sentence). `allowed` marks the possible transitions. `kept` is the dropout
    mask of the LSTM's outputs.
    """
    run = LstmPass(parameters, inputs)
    states = run.outputs * kept
    flat = states.reshape(tags.size, -1)
    scores = (flat @ parameters["tags"]).reshape(*tags.shape, -1)
    links = np.exp(parameters["transitions"]) * allowed
    d_scores, d_transitions = _chain_gradient(scores, links, tags)
    d_scores = d_scores.reshape(tags.size, -1)
    d_outputs = (d_scores @ parameters["tags"].T).reshape(states.shape) * kept

    peaks = run.outputs.max(axis=0)
    pooled = peaks * kept[0]
    d_intents = pooled @ parameters["intents"]
    if d_intents.size:
        d_intents = _softmax(d_intents)
        d_intents[np.arange(len(intents)), intents] -= 1
        d_intents[intents == NO_INTENT] = 0
        d_outputs += (run.outputs == peaks) * (d_intents @ parameters["intents"].T * kept[0])

    d_inputs, found = run.backward(d_outputs)
    return d_inputs, found | {
        "tags": flat.T @ d_scores,
        "transitions": d_transitions,
        "intents": pooled.T @ d_intents,
    }


def _chain_gradient(scores: Array, links: Array, tags: NDArray[np.intp]) -> tuple[Array, Array]:
    """Expected less observed counts of tags and transitions, by the scaled forward-backward."""
    length, batch, width = scores.shape
    # Double precision, as the products of small probabilities underflow in single.
    weights, steps = _softmax(scores).astype(np.float64), links[:-1].astype(np.float64)
    forward = np.empty_like(weights)
    for time in range(length):
        forward[time] = weights[time] * (forward[time - 1] @ steps if time else links[-1])
        total = forward[time].sum(axis=1, keepdims=True)
        forward[time] /= total
        weights[time] /= total
    backward = np.ones_like(weights)
    for time in range(length - 1, 0, -1):
        weights[time] *= backward[time]
        backward[time - 1] = weights[time] @ steps.T
    counts = forward * backward
    pairs = forward[:-1].reshape(-1, width).T @ weights[1:].reshape(-1, width) * steps
    pairs = np.vstack([pairs, counts[0].sum(axis=0)])
    np.subtract.at(pairs, (np.vstack([np.full(batch, width), tags[:-1]]), tags), 1)
    counts[np.arange(length)[:, None], np.arange(batch), tags] -= 1
    counts[np.abs(counts) < 1e-12] = 0  # subnormal numbers would slow every later product
    pairs[np.abs(pairs) < 1e-12] = 0
    return counts.astype(scores.dtype), pairs.astype(scores.dtype)


def _softmax(scores: Array) -> Array:
    weights: Array = np.exp(np.maximum(scores - scores.max(axis=-1, keepdims=True), -40))
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights
